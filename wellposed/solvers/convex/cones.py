"""Isotropic TV with a small matrix: an interior-point method for second-order cones.

Each pixel has a cone t ≥ ‖its jumps‖, and Σt stands for TV. A bound is a cone too, with its slack as t and no
jumps. Cones are the columns of an array: s holds t above the jumps, and the dual z holds 1 above minus the
flow, or a bound's multiplier above zeros. About ten Cholesky factorizations reach any α, however
ill-conditioned A is. The steps are Mehrotra's, in the scaling of Nesterov and Todd.
"""

from dataclasses import replace
from typing import cast

import numpy as np
from scipy.linalg import lapack

from paperlib.arrays import EPS, FloatArray, squared_norm
from paperlib.operators.algebra import to_dense
from paperlib.regularizers import TV
from paperlib.solvers.certificate import Solution
from wellposed.solvers.convex.solver import Solver
from wellposed.solvers.plain import Needs, PlainProblem

AIM = 0.02  # of the tolerance, so that x shows which pixels are flat
MOST_STEPS, STAY_INSIDE = 60, 0.99


class ConeInteriorPoint(Solver):
    name = "interior point for cones"
    reference = "Mehrotra, SIAM J. Optim. 2 (1992)"
    is_iterative = True

    @classmethod
    def supports(cls, plain: PlainProblem, needs: Needs) -> bool:
        is_isotropic = isinstance(plain.penalty, TV) and plain.penalty.isotropic
        return is_isotropic and plain.has_matrix and plain.has_interior

    def __init__(self, plain: PlainProblem, tolerance: float) -> None:
        super().__init__(plain, tolerance, A := to_dense(plain.A))
        self.penalty, self.gram = cast(TV, plain.penalty), A.T @ A
        shape, size = self.penalty.shape, plain.unknowns
        rows, self.entries = np.nonzero(np.isfinite(box := self.problem.box))
        self.sides, self.bounds = 1.0 - 2 * rows, box[rows, self.entries]
        # Row k of a cone is x[heads[k]] − x[tails]. At the frame the head is the pixel itself.
        index = np.arange(size).reshape(shape)
        self.heads = np.array(
            [index.take([*range(1, n), n - 1], axis).ravel() for axis, n in enumerate(shape)]
        )
        ends = np.vstack([self.heads, index.ravel()])
        self._places = (size * ends[:, None] + ends).ravel()

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        """Where a huge α makes x flat, the Newton system loses its digits, but iterating is quick."""
        if (point := self._followed(y, alpha, start)).gap <= self.tolerance:
            return point
        other = self.fallback()
        return min(point, other.signed(other.solve(y, alpha, None)), key=lambda one: one.gap)

    def _followed(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        """Along the central path."""
        problem, size = self.problem, len(self.gram)
        x = problem.clip(problem.free.solution(y) if start is None else start.x)
        scale = np.sqrt(np.mean((y - problem.A @ x) ** 2) / np.mean(problem.norms**2))
        if not np.ptp(x):  # it may stay flat, which no interior point is
            flat = problem.certify(y, alpha, x, np.zeros(self.penalty.D.shape[0]))
            if flat.gap <= AIM * self.tolerance or not scale:
                return flat
        scale = max(scale, 0.01 * np.ptp(x))
        margin = np.minimum(scale, (problem.box[1] - problem.box[0]) / 4)
        x = np.clip(x, problem.box[0] + margin, problem.box[1] - margin)
        s = self._cones(x)
        s[0, :size] = np.sqrt((s[1:, :size] ** 2).sum(axis=0)) + scale
        s[0, size:] = np.maximum(s[0, size:] - self.sides * self.bounds, margin[self.entries])
        z, imbalance, best = np.zeros_like(s), 1.0, None
        z[0], z[0, size:] = 1, scale / s[0, size:]
        for _ in range(MOST_STEPS):
            residual = y - problem.A @ x
            left = np.vdot(s, z) / (squared_norm(residual) / alpha + s[0, :size].sum())
            if max(left, imbalance) < AIM * self.tolerance:
                point = self._certified(y, alpha, x, s, z, scale)
                best = point if best is None or point.gap < best.gap else best
                if best.gap <= self.tolerance or left < 100 * EPS:
                    break
            with np.errstate(all="ignore"):  # rounding can put a point on the edge of its cone
                step, change, ds, dz = self._step(alpha, 2 / alpha * (residual @ problem.A), s, z)
            if not step > 0 or not np.isfinite(change).all():
                break
            x, s, z, imbalance = x + step * change, s + step * ds, z + step * dz, (1 - step) * imbalance
        return best or self._certified(y, alpha, x, s, z, scale)

    def _cones(self, x: FloatArray) -> FloatArray:
        """The linear map G from x to s, which leaves the t of the pixels at 0."""
        s = np.zeros((1 + len(self.heads), len(x) + len(self.entries)))
        s[1:, : len(x)], s[0, len(x) :] = x[self.heads] - x, self.sides * x[self.entries]
        return s

    def _gathered(self, z: FloatArray) -> FloatArray:
        """Gᵀz."""
        size = len(self.gram)
        flows = z[1:, :size]
        total = np.bincount(self.heads.ravel(), flows.ravel(), size) - flows.sum(axis=0)
        return total + np.bincount(self.entries, self.sides * z[0, size:], size)

    def _step(
        self, alpha: float, descent: FloatArray, s: FloatArray, z: FloatArray
    ) -> tuple[float, FloatArray, FloatArray, FloatArray]:
        """Its length, and the changes of x, s and z."""
        size, scaling = len(self.gram), _Scaling(s, z)
        V, centre = scaling.inverse_square(), scaling.centre
        shares = V[:, 0, :size] / V[0, 0, :size]  # t is eliminated, so that the dual's 1 stays
        factor = self._factor(alpha, V[1:, 1:, :size] - shares[1:, None] * V[0, 1:, :size], V[0, 0, size:])

        def direction(aim: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
            """With dz + W⁻²ds = aim − z."""
            wanted = aim - z
            reduced = wanted.copy()
            reduced[:, :size] -= shares * wanted[0, :size]
            change = lapack.dpotrs(factor, descent + self._gathered(z + reduced))[0]
            ds = self._cones(change)
            ds[0, :size] = wanted[0, :size] / V[0, 0, :size] - (shares * ds[:, :size]).sum(axis=0)
            return change, ds, wanted - (V * ds).sum(axis=1)

        _, ds, dz = direction(np.zeros_like(z))
        moves = scaling.divide(ds), scaling.multiply(dz)
        aim = -_product(*moves)
        aim[0] += (1 - min(_reach(centre, *moves), 1)) ** 3 * np.vdot(s, z) / s.shape[1]
        change, ds, dz = direction(scaling.divide(_quotient(aim, centre)))
        return min(STAY_INSIDE * _reach(centre, scaling.divide(ds), scaling.multiply(dz)), 1), change, ds, dz

    def _factor(self, alpha: float, of_jumps: FloatArray, of_bounds: FloatArray) -> FloatArray:
        """Of 2AᵀA/α, plus these curvatures."""
        size, axes = len(self.gram), len(of_jumps)
        blocks = np.empty((axes + 1, axes + 1, size))
        blocks[:-1, :-1] = of_jumps
        blocks[-1, :-1] = blocks[:-1, -1] = -of_jumps.sum(axis=0)
        blocks[-1, -1] = of_jumps.sum(axis=(0, 1))
        matrix = (
            np.bincount(self._places, blocks.ravel(), size**2).reshape(size, size) + 2 / alpha * self.gram
        )
        diagonal = matrix.ravel()[:: size + 1]
        diagonal += 10 * EPS * diagonal + np.bincount(self.entries, of_bounds, size)
        factor, failed = lapack.dpotrf(matrix.T, overwrite_a=True, clean=False)
        return factor * np.nan if failed else factor

    def _certified(
        self, y: FloatArray, alpha: float, x: FloatArray, s: FloatArray, z: FloatArray, scale: float
    ) -> Solution:
        """Entries go onto the bounds that they press on, and flows to length 1 where x jumps."""
        problem, size, shape = self.problem, len(x), (-1, *self.penalty.shape)
        field, near, held = -z[1:, :size], x.copy(), s[0, size:] < scale * z[0, size:]
        near[self.entries[held]] = self.bounds[held]
        support = (
            np.bincount(self.entries, self.sides * z[0, size:], size).astype(float) if len(held) else None
        )
        flow, residual = self.penalty.flow(field.reshape(shape)), y - problem.A @ x
        for trial in (near, x):
            point = problem.certify(y, alpha, problem.clip(trial), flow, candidate=residual, support=support)
            if point.gap <= self.tolerance or not held.any():
                break
        lengths = np.sqrt((field**2).sum(axis=0))
        field = field / np.where(s[0, :size] > scale * (1 - lengths), np.maximum(lengths, EPS), 1)
        return replace(point, flow=self.penalty.flow(field.reshape(shape)))


class _Scaling:
    """The symmetric W of each cone with Wz = W⁻¹s, which is the `centre`."""

    def __init__(self, s: FloatArray, z: FloatArray) -> None:
        of_s, of_z = np.sqrt(_determinant(s)), np.sqrt(_determinant(z))
        unit_s, unit_z = s / of_s, z / of_z
        self.size = np.sqrt(of_s / of_z)
        self.w = (unit_s + _mirrored(unit_z)) / np.sqrt(2 + 2 * (unit_s * unit_z).sum(axis=0))
        self._mirrored_w = _mirrored(self.w)
        self.centre = self.multiply(z)

    def multiply(self, v: FloatArray) -> FloatArray:
        return self.size * _rotated(self.w, v)

    def divide(self, v: FloatArray) -> FloatArray:
        return _rotated(self._mirrored_w, v) / self.size

    def inverse_square(self) -> FloatArray:
        w = self._mirrored_w
        return (2 * w[:, None] * w - _mirrored(np.eye(len(w)))[..., None]) / self.size**2


def _mirrored(v: FloatArray) -> FloatArray:
    mirror = -v
    mirror[0] = v[0]
    return mirror


def _determinant(v: FloatArray) -> FloatArray:
    return v[0] ** 2 - (v[1:] ** 2).sum(axis=0)


def _rotated(w: FloatArray, v: FloatArray) -> FloatArray:
    """By the hyperbolic rotation that takes (1, 0) to w."""
    first = (w * v).sum(axis=0)
    rotated = v + (v[0] + first) / (1 + w[0]) * w
    rotated[0] = first
    return rotated


def _product(a: FloatArray, b: FloatArray) -> FloatArray:
    """The Jordan product (aᵀb, a₀b₁ + b₀a₁)."""
    product = a[0] * b + b[0] * a
    product[0] = (a * b).sum(axis=0)
    return product


def _quotient(a: FloatArray, b: FloatArray) -> FloatArray:
    """The v whose `_product` with b is a."""
    first = (a * _mirrored(b)).sum(axis=0) / _determinant(b)
    quotient = (a - first * b) / b[0]
    quotient[0] = first
    return quotient


def _reach(centre: FloatArray, *moves: FloatArray) -> float:
    """The longest step along each move that stays within the cones."""
    size = np.sqrt(_determinant(centre))
    back, speeds = _mirrored(centre) / size, []
    for move in moves:
        seen = _rotated(back, move)
        speeds.append(((np.sqrt((seen[1:] ** 2).sum(axis=0)) - seen[0]) / size).max())
    return 1 / float(np.max([*speeds, 1e-9]))
