"""A diagonalized convolution, but for a few terms: differences that stop at the frame, and a background.

The transform diagonalizes P = L*L + S*S, where S holds the few differences across the frame. With the
background's orthonormal columns Q projected out, the normal equations are

    (A*A + αP − WW*) x = A*y,    W = [√α S*, A*Q].

Conjugate gradients find the few numbers W*x, which are the slopes Sx and the overlaps Q*Ax. The spectrum
is P's for one fixed value of both, at first 0. It suits `auto` while they stay near that value. For a
mirrored signal, whose two ends weigh far more than an image's frame, `FreeEnds` allows for any slopes.
"""

from collections.abc import Iterator
from functools import partial
from math import comb

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from paperlib.arrays import Array, squared_norm
from paperlib.checks import UnsuitablePenalty
from paperlib.solvers.spectrum import Filter
from wellposed.operators import Convolution
from wellposed.operators.algebra import Projected, from_products
from wellposed.operators.smoothing import Differences
from wellposed.operators.structure import difference_eigenvalues
from wellposed.solvers.linear.expansion import Expansion, TikhonovFilter
from wellposed.solvers.linear.factorization import Factorization
from wellposed.solvers.linear.free_ends import FreeEnds
from wellposed.solvers.linear.spectrum import Spectrum
from wellposed.solvers.linear.structured import LARGEST_UNBANDED, Diagonalization, KnownSpectrum, blur_for
from wellposed.solvers.plain import Needs, PlainProblem

# The duality gap goes with the square of such a residual, so the first leaves only rounding.
RESIDUAL, ROUGH_RESIDUAL = 1e-8, 0.03
LARGEST_MISMATCH = 0.3  # ‖W*x − its fixed value‖² over α‖Lx‖²; more can move α by a factor of several


class EdgeCorrection(Factorization):
    name = "known spectrum with edge correction"

    @classmethod
    def supports(cls, problem: PlainProblem, needs: Needs) -> bool:
        if needs.exact_spectrum or problem.method != "tikhonov" or not problem.has_real_data:
            return False
        blur = _blur(problem)
        return blur is not None and blur.is_real and not KnownSpectrum.supports(problem, needs)

    def __init__(self, problem: PlainProblem, needs: Needs) -> None:
        super().__init__(problem, needs)
        A, L = _blur(problem), problem.smoothing
        assert A
        self.A, self.order = A, L.order if isinstance(L, Differences) else 0
        self.squares = abs(A.response) ** 2
        self.roughness = difference_eigenvalues(A, self.order) if L else np.ones(A.response.shape)
        # To choose α, a stand-in may as well be banded. A given α reports its norms from the spectrum.
        self.known = Diagonalization(
            A, 0 if needs.counts else LARGEST_UNBANDED, self.roughness if L else None
        )
        self.S = _across_frame(A.dims, self.order, A.by_cosines)
        is_line = A.by_cosines and self.order == 2 and max(A.dims) == A.shape[1]
        self.ends = FreeEnds(A) if is_line and needs.counts else None
        self.Q = problem.A.basis if isinstance(problem.A, Projected) else np.empty((A.shape[0], 0))
        self.mimics = np.reshape([A.T @ column for column in self.Q.T], self.Q.T.shape)  # Q*A

    def expand(self, y: Array) -> Iterator[Expansion]:
        A, S, mimics = self.A, self.S, self.mimics
        pull = A.response.conj() * A.transform(y.reshape(A.dims))
        edges = S.shape[0]
        latest = np.zeros(edges + len(mimics))

        def terms(x: Array) -> Array:
            return np.concatenate([S @ x, mimics @ x])

        def scales(alpha: float) -> Array:
            """From the slopes and overlaps to W*x."""
            return np.where(np.arange(len(latest)) < edges, np.sqrt(alpha), 1.0)

        def solution(alpha: float, accuracy: float) -> Array:
            nonlocal latest
            gains, scale = 1 / (self.squares + alpha * self.roughness), scales(alpha)
            x = A.inverse_transform(gains * pull).ravel()

            def response(z: Array) -> Array:
                z = scale * z
                return self._filtered(S.T @ z[:edges] + z[edges:] @ mimics, gains)

            def product(z: Array) -> Array:
                return z - scale * terms(response(z))

            system = from_products((len(latest),) * 2, product, product)
            z, failed = cg(system, scale * terms(x), scale * latest, rtol=accuracy, maxiter=100 * len(latest))
            if failed:
                raise UnsuitablePenalty(f"alpha={alpha:.3g} is too extreme to solve for with this L")
            latest = z / scale
            return x + response(z)

        def solve(factors: Filter) -> Array:
            assert isinstance(factors, TikhonovFilter)
            return np.array([solution(alpha, RESIDUAL) for alpha in factors.alphas])

        def suits(fixed: Array, alpha: float) -> bool:
            if self.ends and not len(mimics):
                return True
            x = solution(alpha, RESIDUAL if len(mimics) else ROUGH_RESIDUAL**self.order)
            fit = self.problem.A @ x  # at the minimum, α‖Lx‖² = ⟨Ax, y − Ax⟩
            mismatch = squared_norm((scales(alpha) * (terms(x) - fixed))[edges if self.ends else 0 :])
            return bool(mismatch <= LARGEST_MISMATCH * fit @ (y - fit))

        def at(fixed: Array) -> Expansion:
            spectrum, unseen = self._spectrum(y + self.Q @ fixed[edges:], fixed[:edges])
            return Expansion(spectrum, solve, suits=partial(suits, fixed), focus=focus, unseen_penalty=unseen)

        def focus(alpha: float) -> Expansion:
            return at(terms(solution(alpha, RESIDUAL)))

        yield at(latest)

    def _spectrum(self, y: Array, slopes: Array) -> tuple[Spectrum, float]:
        """‖Lx‖² + ‖Sx − slopes‖² is P's penalty on x − guess, but for a constant, which comes second."""
        if self.ends:
            return self.ends.spectrum(y), 0.0
        if not slopes.any():
            return self.known.expand(y).spectrum, 0.0
        guess = self._filtered(self.S.T @ slopes, 1 / np.where(self.roughness, self.roughness, np.inf))
        return self.known.expand(y - self.A @ guess).spectrum, float(slopes @ (slopes - self.S @ guess))

    def _filtered(self, x: Array, gains: Array) -> Array:
        bins = self.A.transform(x.reshape(self.A.dims))
        bins *= gains
        return self.A.inverse_transform(bins).ravel()


def _blur(problem: PlainProblem) -> Convolution | None:
    """A before the background was projected out, if a transform diagonalizes it and suits the penalty."""
    A = problem.A.inner if isinstance(problem.A, Projected) else problem.A
    if problem.smoothing:
        return blur_for(A, problem.smoothing)
    return A if isinstance(A, Convolution) and A.is_diagonalized else None


def _across_frame(shape: tuple[int, ...], order: int, is_mirrored: bool) -> sparse.csr_array:
    """A period leaves the differences that wrap around; a mirror, for second ones, the slope at each end."""
    if order < 1 + is_mirrored:
        return sparse.csr_array((0, np.prod(shape)))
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
