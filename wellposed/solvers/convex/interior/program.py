"""A plain problem as a cone program, and the Newton step of the interior-point method for it.

    minimize ½‖Ax − y‖² + (α/2)‖Lx‖² + (α/2) Σ t   over   t_g ≥ ‖(Kx)_g‖,  Gx ≥ h  and  Ex = e.

The slack s = (t, Gx − h, Kx) and its multiplier z lie in the `Cones`. The heads of z that belong to t stay at
α/2, and t is eliminated, which leaves a linear system in x alone.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from paperlib.arrays import Array, FloatArray
from paperlib.operators.algebra import adjoint_product
from wellposed.regularizers.norms import as_sum
from wellposed.solvers.constraints import Constraints
from wellposed.solvers.convex.interior.cones import Cones, Scaling
from wellposed.solvers.convex.interior.systems import Factor, system_for
from wellposed.solvers.plain import PlainProblem

STAY_INSIDE = 0.99


class Iterate(NamedTuple):
    """`equality` is the multiplier of Ex = e, and `lack` is Gx − h less its slack, which falls to 0."""

    x: FloatArray
    s: FloatArray
    z: FloatArray
    equality: FloatArray
    lack: FloatArray


class Pins(NamedTuple):
    """The rows that hold one entry of x, and the value that each pins it to where it is active."""

    rows: Array
    entries: Array
    values: FloatArray


class Program:
    """Everything but y and α. `rows` is G above K."""

    def __init__(self, plain: PlainProblem) -> None:
        self.L, K, groups = as_sum(plain.penalty, plain.unknowns).parts
        self.constraints = Constraints.joined(plain.unknowns, plain.lower, plain.upper, plain.constraints)
        G, self.h, self.E, self.e = self.constraints.standard_form
        self.norms = int(groups.max(initial=-1)) + 1
        self.cones = Cones(self.norms + len(self.h), groups)
        self.inequalities = slice(self.norms, self.cones.count)
        self.rows = sparse.csr_array(sparse.vstack([G, _filled(K, groups)], "csr"))
        self.rows.sort_indices()
        whole = sparse.coo_array(sparse.vstack([G, K]))
        alone = np.bincount(whole.row)[whole.row] == 1
        limits = np.append(self.h, np.zeros(K.shape[0]))[whole.row]
        self.pins = Pins(whole.row[alone], whole.col[alone], (limits / whole.data)[alone] + 0)
        self.row_norms = np.sqrt((self.rows * self.rows).sum(axis=1))
        self._transposed, self._E_transposed = self.rows.T.tocsr(), self.E.T.tocsr()
        self._row_of = np.repeat(np.arange(self.rows.shape[0]), np.diff(self.rows.indptr))
        self._owners = self.cones.owners[self.norms :]
        places = self._owners[self._row_of] * plain.unknowns + self.rows.indices
        self._column_of_cone = np.unique(places, return_inverse=True)[1]
        self.system = system_for(plain, self.L, self.rows, len(self.h), self.E)
        self.A = self.system.A

    def factor(self, alpha: float, scaling: Scaling, gain: float = 1.0) -> Factor:
        """Of gain · AᵀA + αLᵀL + MᵀM, where M is `rows` times the root of the cones' curvature."""
        tails, stretch, size = self._curvature(scaling)
        at, entries = self._row_of, self.rows.data
        along = np.bincount(self._column_of_cone, tails[at] * entries)[self._column_of_cone]
        shortening = 2 * tails / (stretch + np.sqrt(stretch))
        return self.system.factor(alpha, (entries - shortening[at] * along) / size[at], gain)

    def _curvature(self, scaling: Scaling) -> tuple[FloatArray, FloatArray, FloatArray]:
        """W⁻² without t is (I − 2wwᵀ / stretch) / size². These three, for each of the `rows`."""
        count, w = self.cones.count, scaling.w
        stretch = 1 + 2 * self.cones.tail_sums(w[count:] ** 2)
        tails = np.concatenate([np.zeros(len(self.h)), w[count:]])
        return tails, stretch[self._owners], scaling.size[self.norms :]

    def advanced(self, y: FloatArray, alpha: float, point: Iterate, refines: bool) -> tuple[Iterate, float]:
        """After one predictor-corrector step of Mehrotra's; and the length of that step.

        Near the end the system is stiff, and the step `refines` its solution once.
        """
        (x, s, z, equality, lack), cones, norms, owners = point, self.cones, self.norms, self._owners
        scaling = Scaling(cones, s, z)
        factor, (tails, stretch, size) = self.factor(alpha, scaling), self._curvature(scaling)
        shares = -2 * scaling.w[owners] * tails / stretch  # of a change in each tail, what t takes on
        compliance = scaling.size[:norms] ** 2 / (2 * scaling.w[:norms] ** 2 - 1)
        descent, bends = (
            adjoint_product(self.A, y - self.A @ x) + self._E_transposed @ equality,
            -(alpha**0.5) * (self.L @ x),
        )
        missing = self.e - self.E @ x
        lacking = np.concatenate([lack, np.zeros(len(s) - cones.count)])

        def curved(v: FloatArray) -> FloatArray:
            return (v - 2 * tails * np.bincount(owners, tails * v)[owners] / stretch) / size**2

        def direction(
            wanted: FloatArray, rounds: int
        ) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
            """The changes of x, s, z and the multiplier of Ex = e, with dz + W⁻²ds = wanted."""
            dx, moved, multiplier = np.zeros(len(x)), lacking, np.zeros(len(missing))
            dz, rest = wanted[norms:] - shares * wanted[owners] - lacking / size**2, (descent, bends, missing)
            for done in range(rounds):
                if done:
                    rest = (
                        descent - adjoint_product(self.A, self.A @ dx) + self._E_transposed @ multiplier,
                        bends - alpha**0.5 * (self.L @ dx),
                        missing - self.E @ dx,
                    )
                change, more = factor.solve(rest[0] + self._transposed @ (z[norms:] + dz), *rest[1:])
                dx, multiplier, shift = dx + change, multiplier + more, self.rows @ change
                moved, dz = moved + shift, dz - curved(shift)
            dt = wanted[:norms] * compliance - np.bincount(owners, shares * moved, norms)[:norms]
            return dx, np.append(dt, moved), np.append(np.zeros(norms), dz), multiplier

        _, ds, dz, _ = direction(-z, 1)
        moves = scaling.divide(ds), scaling.multiply(dz)
        aim = -cones.product(*moves)
        aim[: cones.count] += (1 - min(scaling.longest_step(*moves), 1)) ** 3 * (s @ z) / max(cones.count, 1)
        dx, ds, dz, multiplier = direction(scaling.divide(scaling.over_centre(aim)) - z, 1 + refines)
        step = min(STAY_INSIDE * scaling.longest_step(scaling.divide(ds), scaling.multiply(dz)), 1)
        equality = equality + step * multiplier
        return Iterate(x + step * dx, s + step * ds, z + step * dz, equality, (1 - step) * lack), step


def _filled(K: sparse.csr_array, groups: Array) -> sparse.csr_array:
    """With zeros stored so that the rows of a group have the same columns, as their combinations do."""
    members = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))), (len(groups),) * 2)
    filled = sparse.csr_array(members @ abs(K))[groups]
    if filled.nnz:
        filled.data = np.asarray(K[filled.nonzero()])
    return filled
