"""The assessment of a path for a convex penalty, or for bounds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from paperlib.arrays import Array, FloatArray, squared_norm
from wellposed.arrays import dots
from wellposed.auto import pathwise
from wellposed.auto.assessment import Assessment
from wellposed.auto.features import Evidence
from wellposed.auto.hypotheses import Hypotheses
from wellposed.auto.linear import LinearAssessment
from wellposed.auto.patches import Patches, has_patches, patches
from wellposed.auto.pathwise import Nodes
from wellposed.auto.texture import Texture, texture
from wellposed.operators.algebra import is_small
from wellposed.solvers.convex.path import ConvexPath
from wellposed.solvers.linear.path import SpectralPath
from wellposed.solvers.observation import Observation

CHEAP_SVD = 600  # the side up to which it costs less than a path of ℓ¹ or TV
UNSEEN = 0.3  # a weight on the smallest α, which stands for all below it too
NEARLY_EXACT = 1e-3  # a relative error that is no cause for doubt
FILLED = 0.7  # free entries for each datum, from which a fit can follow the noise
OF_LINEAR = 0.4  # the share of the estimates for Tikhonov's method that is then the least
BLOCK = 4  # entries along each axis; smooth noise is far louder in such blocks than at the finest scale


@dataclass(eq=False)
class DataClues:
    """What the data show apart from the path. The assessments of a growing path share them."""

    observed: Observation
    tikhonov_path: Callable[[], SpectralPath] | None

    @cached_property
    def tikhonov(self) -> LinearAssessment:
        assert self.tikhonov_path
        return LinearAssessment(self.tikhonov_path())

    @cached_property
    def texture(self) -> Texture:
        return texture(self.observed)

    @cached_property
    def patches(self) -> Patches:
        return patches(self.observed)

    def loudest_noise(self) -> float:
        """The deviation of white noise that is as loud as the data's, in single entries and in blocks."""
        seen = self.observed
        sides = [1 if seen.is_stack and not k else min(BLOCK, side) for k, side in enumerate(seen.y.shape)]
        means = scipy.ndimage.uniform_filter(seen.y, sides)[tuple(slice(None, None, side) for side in sides)]
        blocks = texture(replace(seen, y=means * np.prod(sides) ** 0.5))
        return float(max(self.texture.scatter[0], blocks.scatter[0]) ** 0.5)


class ConvexAssessment(Assessment[ConvexPath]):
    """It knows only the α between the path's ends, where it interpolates the certified solutions.

    The evidence depends on where a path ends. So a path that was traced for other rules takes the hypotheses
    of its `judge`.
    """

    doubtful_risk = 0.08

    def __init__(
        self, path: ConvexPath, clues: DataClues | None = None, judge: "ConvexAssessment | None" = None
    ) -> None:
        super().__init__(path, judge)
        self.clues = clues or DataClues(path.observed, path.tikhonov)

    @property
    def tikhonov(self) -> LinearAssessment:
        """That of the same data with the nearest quadratic penalty, and no bounds."""
        return self.clues.tikhonov

    @cached_property
    def hypotheses(self) -> Hypotheses:
        if self.judge is not self:
            return self.judge.hypotheses
        nodes, consults_tikhonov = Nodes.of(self.path), not self.path.is_polyhedral or self._has_cheap_svd
        (found,) = Hypotheses.of_each(self.network, nodes.alphas, self.evidence(nodes, consults_tikhonov))
        return found.given(self.clues.observed)

    @property
    def _has_cheap_svd(self) -> bool:
        A = self.path.solver.problem.A
        return is_small(A) and min(A.shape) <= CHEAP_SVD

    @property
    def network(self) -> str:
        """The name of the one that reads this path."""
        return "denoising" if self.path.solver.is_denoiser and has_patches(self.path.observed) else "convex"

    def evidence(self, nodes: Nodes, consults_tikhonov: bool) -> Evidence:
        path, clues = self.path, self.clues
        common = self.network, path, nodes, clues.texture
        if self.network == "denoising":
            return pathwise.evidence(*common, patches=clues.patches)
        if not (consults_tikhonov and clues.tikhonov_path):
            return pathwise.evidence(*common)
        alike = self._as_free(nodes) if path.is_polyhedral else self._as_strong(nodes)
        return pathwise.evidence(*common, tikhonov=(self.tikhonov, alike))

    def _as_free(self, nodes: Nodes) -> FloatArray:
        """For each node, Tikhonov's α with as many degrees of freedom."""
        path = self.tikhonov.path
        freedom = path.freedom
        wanted = np.clip(nodes.active, 0.1, 0.999 * freedom[0])
        return np.exp(np.interp(-wanted, -freedom, np.log(path.alphas)))

    def _as_strong(self, nodes: Nodes) -> FloatArray:
        """For each node, Tikhonov's α′ that pulls on x as hard: α′⟨∇‖x‖², x⟩ = α⟨∇R(x), x⟩."""
        penalty, alphas = self.path.penalty, nodes.alphas
        if not penalty.is_quadratic:
            pull = np.array([penalty.subgradient(x) @ x for x in nodes.solutions])
            size = 2 * np.sum(nodes.solutions**2, axis=1)
            alphas = np.divide(alphas * pull, size, out=np.full_like(size, np.inf), where=size > 0)
        return np.clip(alphas, *self.tikhonov.path.alphas[[0, -1]])

    @property
    def data_energy(self) -> float:
        return float(self.path.y @ self.path.y)

    @property
    def floor(self) -> float | None:
        has_range = self.path.filled_at is not None and len(self.searched) > 2
        return float(self.searched[0]) if has_range else None

    @property
    def is_cut_short(self) -> bool:
        if self.floor or self.path.certified[0] or self.hypotheses.weights[0] < UNSEEN:
            return False
        return bool(self.hypotheses.errors[0] > NEARLY_EXACT * np.linalg.norm(self.path.points[0].x))

    @property
    def searched(self) -> FloatArray:
        return self.path.alphas[pathwise.trusted(self.path)]

    @property
    def curve(self) -> FloatArray:
        return np.where(self.path.certified & (self.path.alphas >= self.searched[0]), super().curve, np.nan)

    def rho_at(self, alphas: FloatArray) -> FloatArray:
        return pathwise.interpolation(self.path, alphas) @ self.path.rho

    def solutions(self, alphas: FloatArray) -> FloatArray:
        return pathwise.interpolation(self.path, alphas) @ self.path.solutions

    def error_of(self, u: Array, alpha: float) -> float:
        """A u that is off the interpolated path is that much more in doubt."""
        off_path = squared_norm(self.solutions(np.array([alpha]))[0] - u)
        return (super().error_of(u, alpha) ** 2 + off_path) ** 0.5

    @cached_property
    def floors(self) -> tuple[float, float]:
        """With as many free entries as data, a residual of zero is no evidence of zero noise."""
        path = self.path
        nearest = int(abs(np.log(path.alphas / self.best)).argmin())
        is_cheap = self.clues.tikhonov_path and self._has_cheap_svd
        if not is_cheap or path.active(nearest) + path.solver.problem.free.dimension < FILLED * path.rows:
            return 0.0, 0.0
        linear = self.tikhonov
        error = linear.error_of(linear.pick.solutions[0], float(linear.pick.alphas[0]))
        return OF_LINEAR * error, OF_LINEAR * linear.hypotheses.noise

    def squared_ratios(self, alphas: FloatArray) -> FloatArray:
        (own, gram), shares = self._geometry, pathwise.interpolation(self.path, alphas)
        return self.hypotheses.squared_ratios(
            dots(shares @ gram, shares), shares @ gram @ own.T, dots(own @ gram, own)
        )

    @cached_property
    def _geometry(self) -> tuple[FloatArray, FloatArray]:
        """The shares of the path's solutions in those of the hypotheses, and their Gram matrix.

        They are measured from the likeliest one, to keep the digits.
        """
        own = pathwise.interpolation(self.path, self.hypotheses.alphas)
        centred = self.path.solutions - own[self.hypotheses.weights.argmax()] @ self.path.solutions
        return own, centred @ centred.T
