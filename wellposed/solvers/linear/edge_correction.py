"""A diagonalized convolution with differences as L, which stop at the frame where the scene goes on.

The transform diagonalizes P = L*L + S*S, where S holds the few differences across the frame.
The solution for L is that for P with the penalty ‖Sx − c‖² in place of ‖Sx‖², where c = Sx. Conjugate
gradients find that c. The spectrum is P's for one fixed c, at first 0. It suits `auto` while Sx stays
near that c.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from math import comb

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from paperlib.arrays import Array, squared_norm
from paperlib.checks import UnsuitablePenalty
from paperlib.solvers.spectrum import Filter
from wellposed.operators.algebra import from_products
from wellposed.operators.smoothing import Differences
from wellposed.operators.structure import difference_eigenvalues
from wellposed.solvers.linear.expansion import Expansion, TikhonovFilter
from wellposed.solvers.linear.factorization import Factorization
from wellposed.solvers.linear.structured import Diagonalization, KnownSpectrum, blur_for
from wellposed.solvers.plain import Needs, PlainProblem

# The duality gap goes with the square of such a residual, so the first leaves only rounding.
RESIDUAL, ROUGH_RESIDUAL = 1e-8, 0.03
LARGEST_MISMATCH = 0.3  # ‖Sx − c‖² over ‖Lx‖²; more can move the chosen α by a factor of several


class EdgeCorrection(Factorization):
    name = "known spectrum with edge correction"

    @classmethod
    def supports(cls, problem: PlainProblem, needs: Needs) -> bool:
        if needs.exact_spectrum or problem.method != "tikhonov" or not problem.has_real_data:
            return False
        blur = blur_for(problem.A, problem.smoothing)
        # With first differences and a mirror, nothing crosses the frame.
        return blur is not None and blur.is_real and not KnownSpectrum.supports(problem, needs)

    def __init__(self, problem: PlainProblem, needs: Needs) -> None:
        super().__init__(problem, needs)
        A = blur_for(problem.A, problem.smoothing)
        assert A and isinstance(problem.smoothing, Differences)
        self.A, self.order = A, (order := problem.smoothing.order)
        self.roughness, self.squares = difference_eigenvalues(A, order), abs(A.response) ** 2
        self.known = Diagonalization(A, roughness=self.roughness)
        self.S = _across_frame(A.dims, order, A.by_cosines)

    def expand(self, y: Array) -> Iterator[Expansion]:
        A, S = self.A, self.S
        pull = A.response.conj() * A.transform(y.reshape(A.dims))
        latest = np.zeros(S.shape[0])

        def solution(alpha: float, accuracy: float) -> Array:
            nonlocal latest
            gains = 1 / (self.squares + alpha * self.roughness)
            x, gains = A.inverse_transform(gains * pull).ravel(), alpha * gains

            def product(c: Array) -> Array:
                return c - S @ self._response(c, gains)

            system = from_products((len(latest),) * 2, product, product)
            latest, failed = cg(system, S @ x, latest, rtol=accuracy, maxiter=100 * len(latest))
            if failed:
                raise UnsuitablePenalty(f"alpha={alpha:.3g} is too large to solve for with this L")
            return x + self._response(latest, gains)

        def solve(factors: Filter) -> Array:
            assert isinstance(factors, TikhonovFilter)
            return np.array([solution(alpha, RESIDUAL) for alpha in factors.alphas])

        def suits(c: Array, alpha: float) -> bool:
            x = solution(alpha, ROUGH_RESIDUAL**self.order)
            fit = A @ x  # at the minimum, α‖Lx‖² = ⟨Ax, y − Ax⟩
            return bool(alpha * squared_norm(S @ x - c) <= LARGEST_MISMATCH * fit @ (y - fit))

        def pulled_to(c: Array, near: Expansion) -> Expansion:
            return replace(near, solve=solve, suits=partial(suits, c), focus=focus)

        def focus(alpha: float) -> Expansion:
            """‖Lx‖² + ‖Sx − c‖² is P's penalty on x − guess, but for a constant."""
            c = S @ solution(alpha, RESIDUAL)
            guess = self._response(c, 1 / np.where(self.roughness, self.roughness, np.inf))
            near = self.known.expand(y - A @ guess)
            return pulled_to(c, replace(near, unseen_penalty=float(c @ (c - S @ guess))))

        yield pulled_to(np.zeros(S.shape[0]), self.known.expand(y))

    def _response(self, c: Array, gains: Array) -> Array:
        bins = self.A.transform((self.S.T @ c).reshape(self.A.dims))
        bins *= gains
        return self.A.inverse_transform(bins).ravel()


def _across_frame(shape: tuple[int, ...], order: int, is_mirrored: bool) -> sparse.csr_array:
    """A mirror leaves the slope at each end; a period, the differences that wrap around."""
    stencil = [-1, 1] if is_mirrored else [(-1) ** k * comb(order, k) for k in range(order + 1)]
    index, columns = np.arange(np.prod(shape)).reshape(shape), []
    for axis, side in enumerate(shape):
        for start in (0, side - 2) if is_mirrored else range(side - order, side):
            reached = index.take(start + np.arange(len(stencil)), axis, mode="wrap")
            columns.append(np.moveaxis(reached, axis, -1).reshape(-1, len(stencil)))
    places = np.concatenate(columns)
    rows = np.repeat(np.arange(len(places)), len(stencil))
    entries = np.tile(np.array(stencil, float), len(places))
    return sparse.csr_array((entries, (rows, places.ravel())), (len(places), index.size))
