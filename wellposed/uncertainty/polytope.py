"""Bring draws within linear constraints.

Equalities condition the Gaussian. The values of the other rows are confined as entries are to their bounds,
and x follows them by least squares. Rows that depend on each other leave small violations, which a last short
move removes.
"""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from paperlib.arrays import FloatArray
from paperlib.operators import Identity
from paperlib.regularizers import L2
from paperlib.resources import progress
from wellposed.solvers.constraints import Constraints
from wellposed.solvers.convex.interior.solver import InteriorPoint
from wellposed.solvers.plain import PlainProblem
from wellposed.uncertainty.bounds import Box

SHORT = 0.15  # of the way from a draw to the middle of all
DEPENDENT = 1e-7  # a singular value of the rows' correlations
NEAREST_GAP = 1e-3


class Polytope:
    """For draws of `centre` + `factor` z. Those of a sample go to the nearest allowed point."""

    def __init__(
        self,
        centre: FloatArray,
        factor: FloatArray,
        bounds: FloatArray | None,
        others: Constraints,
        is_sample: bool,
    ) -> None:
        self.lower: FloatArray | None = None if bounds is None else bounds[0]
        self.upper: FloatArray | None = None if bounds is None else bounds[1]
        self.others, self.whole = others, Constraints.joined(len(centre), self.lower, self.upper, others)
        _, _, self.E, self.e = self.whole.standard_form
        self._onto_equalities = _regression(factor, self.E @ factor)
        centre, factor = self._conditioned(centre), factor - self._onto_equalities @ (self.E @ factor)
        limits = np.array([self.whole.lower, self.whole.upper])
        rows = np.flatnonzero(np.isfinite(limits).any(axis=0) & ~self.whole.is_equality)
        self.C, self.scale = self.whole.C[rows], float(np.linalg.norm(factor, axis=1).max())
        self.box = Box(self.C @ centre, self.C @ factor, limits[:, rows], False)
        self.is_projected = bool(len(rows)) and not is_sample
        self._following = _regression(factor, self.box.factor) if self.is_projected else np.empty(0)

    def confined(self, draws: FloatArray, random: Generator) -> FloatArray:
        draws = self._conditioned(draws)
        if self.is_projected:
            values = draws @ self.C.T
            draws = self._conditioned(
                draws + (self.box.confined(values, random) - values) @ self._following.T
            )
            draws = self._drawn_in(draws)
        outside = np.flatnonzero(~self.whole.allows(draws, self.scale))
        with progress("draws within the constraints", " draws", len(outside)) as bar:
            for row in outside:
                draws[row] = self._nearest(draws[row])
                bar.update()
        return draws if self.lower is None else draws.clip(self.lower, self.upper)

    def _conditioned(self, x: FloatArray) -> FloatArray:
        return x + (self.e - x @ self.E.T) @ self._onto_equalities.T

    def _drawn_in(self, draws: FloatArray) -> FloatArray:
        """Towards their mean, those that get inside by a short way."""
        middle, (G, h, _, _) = draws.mean(axis=0), self.whole.standard_form
        lack, room = np.maximum(h - draws @ G.T, 0), np.maximum(G @ middle - h, 0)
        lack[lack <= 1e-12 * self.scale] = 0
        shares = (lack / (lack + room + 1e-300)).max(axis=1, keepdims=True)
        return draws + np.where(shares < SHORT, shares, 0) * (middle - draws)

    def _nearest(self, draw: FloatArray) -> FloatArray:
        return self._solver.solve(draw, 1e-9, None).x

    @cached_property
    def _solver(self) -> InteriorPoint:
        A = Identity(self.whole.C.shape[1])
        plain = PlainProblem(A, L2(), self.lower, self.upper, tolerance=NEAREST_GAP, constraints=self.others)
        return InteriorPoint(plain, NEAREST_GAP)


def _regression(factor: FloatArray, of_rows: FloatArray) -> FloatArray:
    """The matrix that gives the likeliest change of x for a change of these rows' values."""
    deviations = np.linalg.norm(of_rows, axis=1)
    scales = np.divide(
        1, deviations, np.zeros(len(deviations)), where=deviations > 1e-12 * deviations.max(initial=0)
    )
    return factor @ np.linalg.pinv(scales[:, None] * of_rows, DEPENDENT) * scales
