"""Cubic B-splines: where their knots go, their values and slopes, and their bending."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy import sparse

from paperlib.arrays import FloatArray
from wellposed.operators.differences import spaced_difference

DEGREE = 3
EVEN_SHARE = 0.25  # of the knots; they reach into gaps, where a band must have room to widen
CLOSEST = 0.01  # of the mean distance between knots


def knots_for(distinct: FloatArray, count: int) -> FloatArray:
    """About so many from the first to the last of these sorted positions, and dense where they are."""
    shares = (distinct - distinct[0]) / (distinct[-1] - distinct[0])
    measure = EVEN_SHARE * shares + (1 - EVEN_SHARE) * np.linspace(0, 1, len(distinct))
    knots = np.interp(np.linspace(0, 1, count), measure, distinct)
    # Knots within a cluster of near repeats would only make the penalty stiff.
    cells = np.round((knots - knots[0]) / (knots[-1] - knots[0]) * count / CLOSEST)
    kept = knots[np.unique(cells, return_index=True)[1]]
    return np.append(kept[:-1], knots[-1])


@dataclass(frozen=True, eq=False)
class Splines:
    """If they are periodic, the last knot is the first again. Else a curve goes on straight past its ends.

    Logarithmic splines are cubic in log t, and have their knots there.
    """

    knots: FloatArray
    is_periodic: bool = False
    is_logarithmic: bool = False

    @cached_property
    def _padded(self) -> FloatArray:
        knots = self.knots
        if not self.is_periodic:
            return np.pad(knots, DEGREE, "edge")
        turns, places = np.divmod(np.arange(-DEGREE, len(knots) + DEGREE), len(knots) - 1)
        return knots[places] + turns * (knots[-1] - knots[0])

    @property
    def size(self) -> int:
        return len(self.knots) - 1 + DEGREE * (not self.is_periodic)

    @property
    def ends(self) -> FloatArray:
        return np.exp(self.knots[[0, -1]]) if self.is_logarithmic else self.knots[[0, -1]]

    @cached_property
    def centres(self) -> FloatArray:
        """Greville's abscissae. A curve is near its coefficients there, and bends as they do."""
        return np.convolve(self._padded[1:-1], np.full(DEGREE, 1 / DEGREE), "valid")

    def periodic_bending(self) -> sparse.csr_array:
        """The L of second differences that wrap around."""
        steps = np.diff(self.centres[: self.size + 2])
        return self._wrapped(spaced_difference((self.size + 2,), 2, [steps / steps.mean()]))

    def design(self, t: FloatArray, derivative: int = 0) -> sparse.csr_array:
        """The matrix from coefficients to that derivative at these positions."""
        if self.is_periodic:
            return self._wrapped(
                self._within(self.knots[0] + (t - self.knots[0]) % np.ptp(self.knots), derivative)
            )
        inside = t.clip(*self.ends)
        rows = self._by_t(inside, derivative)
        if (t == inside).all() or derivative == 1:
            return rows
        if derivative:
            return sparse.csr_array(rows * (t == inside)[:, None])
        return sparse.csr_array(rows + self._by_t(inside, 1) * (t - inside)[:, None])

    def _by_t(self, t: FloatArray, derivative: int) -> sparse.csr_array:
        if not self.is_logarithmic:
            return self._within(t, derivative)
        rows = self._within(np.log(t), derivative)
        rows = rows - self._within(np.log(t), 1) if derivative == 2 else rows
        return sparse.csr_array(rows * (t ** -float(derivative))[:, None])

    def _within(self, u: FloatArray, derivative: int) -> sparse.csr_array:
        """A derivative is a spline of lower degree, whose coefficients are divided differences."""
        knots, degree = self._padded, DEGREE - derivative
        inner = knots[derivative : len(knots) - derivative]
        # With `extrapolate`, SciPy does not scan the positions in Python.
        rows = scipy.interpolate.BSpline.design_matrix(u, inner, degree, extrapolate=True)
        for k in range(derivative, 0, -1):
            inner, order = knots[k : len(knots) - k], DEGREE + 1 - k
            scales = order / (inner[order:] - inner[:-order])
            rows = rows @ sparse.diags([-scales, scales], [0, 1], (len(scales), len(scales) + 1))
        return sparse.csr_array(rows)

    def _wrapped(self, rows: sparse.csr_array) -> sparse.csr_array:
        wrapped = sparse.csr_array(
            (rows.data, rows.indices % self.size, rows.indptr), (rows.shape[0], self.size)
        )
        wrapped.sum_duplicates()
        return wrapped
