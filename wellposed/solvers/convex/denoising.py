"""TV denoising of images and volumes: gradient projection on the flow, while flat regions are small."""

from dataclasses import replace

import numpy as np

from paperlib.arrays import Array, FloatArray, squared_norm
from paperlib.solvers.certificate import Solution
from wellposed.solvers.convex.splitting import SINGLE_PRECISION
from wellposed.solvers.convex.splittings import FIRST_LENGTH, TvSplitting
from wellposed.solvers.plain import Needs, PlainProblem

# Sweeps grow in step with the weight, and one costs a twentieth of a step of ADMM, which takes over.
HEAVIEST = 8.0  # the weight, over the mean jump in the data
SWEEPS_PER_WEIGHT, MOST_SWEEPS = 70, 3000


class TvDenoising(TvSplitting):
    """For an A that is a multiple of the identity."""

    name = "gradient projection"
    reference = "Beck and Teboulle, IEEE Trans. Image Process. 18 (2009)"

    @classmethod
    def supports(cls, plain: PlainProblem, needs: Needs) -> bool:
        return plain.is_denoising

    def solve(self, y: FloatArray, alpha: float, start: Solution | None) -> Solution:
        gain, problem, penalty = float(self.A.response.flat[0]), self.problem, self.penalty
        point, weight = y / gain, alpha / (2 * gain**2)
        bounds = () if self.box is None else self.box.reshape(2, -1)
        scaled, *box = (((part - point.mean()) / weight).astype(np.float32) for part in (point, *bounds))
        jump = self._variation(self._jumps(scaled)) / len(y)
        if self.tolerance >= SINGLE_PRECISION and 1 < HEAVIEST * jump < 1e10:
            field = np.zeros((len(penalty.shape), *penalty.shape), np.float32)
            if start and start.flow is not None:
                field[:] = penalty.field(start.flow)
            self._project(scaled, field, int(SWEEPS_PER_WEIGHT / jump), box)
            flow = penalty.flow(field)
            x = problem.clip(point - weight * penalty.subgradient(point, flow))
            start = problem.certify(y, alpha, x, flow, FIRST_LENGTH * point.std())
            if start.gap <= self.tolerance:
                return start
        return replace(super().solve(y, alpha, start), solver=TvSplitting.name)

    def _project(self, point: Array, field: Array, span: int, box: list[Array]) -> None:
        """Changes the field, for the weight 1. The gap falls about as 1 / count²."""
        ahead, count = field.copy(), 0
        while count < MOST_SWEEPS:
            span = max(span, 4)
            x = self.penalty.improve(point, 1.0, field, ahead, count, span, *box)
            jumps, count = self._jumps(x), count + span
            variation = self._variation(jumps)
            slack = variation - float(np.sum(field * jumps))
            excess = slack / (squared_norm(x - point) / 2 + variation) / self.tolerance
            if excess < 0.98:
                return
            span = int(count * np.clip(excess**0.45 - 1, 0.1, 1))

    def _jumps(self, x: Array) -> Array:
        return self.forward(x.reshape(self.A.dims))[: self.axes]

    def _variation(self, jumps: Array) -> float:
        sizes = np.sqrt(np.einsum("a...,a...->...", jumps, jumps)) if self.penalty.isotropic else abs(jumps)
        return float(sizes.sum())
