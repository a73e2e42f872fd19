"""Linear constraints: lower ≤ Cx ≤ upper."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from paperlib.arrays import Array, FloatArray

SLIP = 1e-9  # a violation of this share of a row's terms counts as rounding


@dataclass(frozen=True, eq=False)
class Constraints:
    """A limit is ±inf where there is none. The first `bounded` rows, if any, are those of the identity."""

    C: sparse.csr_array
    lower: FloatArray
    upper: FloatArray
    bounded: int = 0

    @classmethod
    def stacked(cls, parts: Sequence["Constraints"]) -> "Constraints":
        C = sparse.csr_array(sparse.vstack([part.C for part in parts], "csr"))
        limits = (np.concatenate([getattr(part, side) for part in parts]) for side in ("lower", "upper"))
        return cls(C, next(limits), next(limits), parts[0].bounded)

    @classmethod
    def joined(
        cls, size: int, lower: FloatArray | None, upper: FloatArray | None, others: "Constraints | None"
    ) -> "Constraints":
        """Bounds on x, if there are any, above the others."""
        rows = 0 if lower is None and upper is None else size
        limits = [
            np.full(rows, far) if one is None else one for one, far in ((lower, -np.inf), (upper, np.inf))
        ]
        bounds = cls(sparse.csr_array(sparse.eye(size))[:rows], limits[0], limits[1], rows)
        return cls.stacked([bounds, others]) if others else bounds

    def shifted(self, origin: Array) -> "Constraints":
        """For x − origin."""
        return Constraints(self.C, self.lower - self.C @ origin, self.upper - self.C @ origin, self.bounded)

    @cached_property
    def is_equality(self) -> Array:
        return self.lower == self.upper

    @cached_property
    def _inequalities(self) -> tuple[Array, FloatArray]:
        """The row of each finite limit, and 1 for a lower one or −1 for an upper one."""
        sides, rows = np.nonzero(np.isfinite([self.lower, self.upper]) & ~self.is_equality)
        return rows, np.where(sides, -1.0, 1.0)

    @cached_property
    def standard_form(self) -> tuple[sparse.csr_array, FloatArray, sparse.csr_array, FloatArray]:
        """G, h, E and e of Gx ≥ h and Ex = e."""
        (rows, signs), equal = self._inequalities, np.flatnonzero(self.is_equality)
        G = self.C[rows]
        G.data *= np.repeat(signs, np.diff(G.indptr))
        return G, np.where(signs > 0, self.lower[rows], -self.upper[rows]), self.C[equal], self.lower[equal]

    def multipliers(self, of_G: FloatArray, of_E: FloatArray) -> FloatArray:
        """One for each row, from those of the standard form. It is positive where the lower limit bears."""
        rows, signs = self._inequalities
        multipliers = np.bincount(rows, signs * of_G, len(self.lower)).astype(float)
        multipliers[self.is_equality] = of_E
        return multipliers

    def of_bounds_and_others(self, values: FloatArray) -> tuple[FloatArray | None, FloatArray]:
        return values[: self.bounded] if self.bounded else None, values[self.bounded :]

    def slackness(self, x: FloatArray, multipliers: FloatArray) -> float:
        """What these multipliers add to a duality gap: each times its row's distance from the limit."""
        bears = multipliers != 0
        limits = np.where(multipliers > 0, self.lower, self.upper)
        return float(abs(multipliers[bears]) @ abs((self.C @ x)[bears] - limits[bears]))

    def violations(self, x: FloatArray) -> FloatArray:
        """The distance of x from each row's allowed set. x may be a stack of rows."""
        values = (self.C @ x.T).T
        return np.maximum(np.maximum(self.lower - values, values - self.upper), 0) / self._row_norms

    def allows(self, x: FloatArray, scale: float = 0.0) -> Array:
        """But for rounding, in entries as large as the largest of x or as `scale`."""
        sizes = np.maximum(abs(x).max(axis=-1, keepdims=True), scale)
        return (self.violations(x) <= SLIP * sizes).all(axis=-1)

    @cached_property
    def _row_norms(self) -> FloatArray:
        return abs(self.C).sum(axis=1)
