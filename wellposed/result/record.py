"""The contents of a result, which storage and plots work from."""

import warnings
from collections.abc import Callable
from dataclasses import InitVar, dataclass, field
from typing import Any, Self

import numpy as np
import scipy

from paperlib import checks
from paperlib.arrays import Array, FloatArray

# An entry's error over its spread follows Student's t, since the spread is itself uncertain.
BAND_FREEDOM, BAND_SCALE = 2, 0.62


@dataclass(frozen=True, eq=False)
class Curve:
    """The rule's values, ‖Ax − y‖ and R(x) along increasing α. NaN: not eligible."""

    alphas: FloatArray
    values: FloatArray
    residual_norms: FloatArray
    penalties: FloatArray


@dataclass(frozen=True, eq=False)
class Picard:
    """Singular values σ and |uᵀy|; the root mean square where an entry stands for a band."""

    singular_values: FloatArray
    coefficients: FloatArray


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """The attributes of a `Result`, which describes them."""

    x: Array
    alpha: float
    rule: str
    status: str
    message: str
    noise: float | None
    alpha_range: tuple[float, float] | None
    gap: float
    steps: int | None
    y: Array
    fit: Array
    curve: Curve
    picard: Picard | None
    settings: dict[str, Any] = field(default_factory=dict)
    alternative: Self | None = None
    background: Array | None = None
    grid: Array | tuple[Array, ...] | None = None
    error: float | None = None
    spread: FloatArray | None = None
    bounds: FloatArray | None = None
    find_spread: InitVar[Callable[[], FloatArray] | None] = None
    provenance: dict[str, Any] | None = None
    axis: Array | None = None
    outliers: Array | None = None
    candidates: dict[str, Self] | None = None
    score: float | None = None

    def __post_init__(self, find_spread: Callable[[], FloatArray] | None) -> None:
        vars(self)["find_spread"] = find_spread

    def band(self, level: float = 0.9) -> tuple[Array, Array]:
        """Limits that hold about this share of the true entries, in the shape of x.

        They cover the noise, what regularization loses, and the doubt about α. For a complex x they
        hold for the real and the imaginary part each.

        Examples
        --------
        >>> import numpy as np, wellposed
        >>> problem = wellposed.problems.heat(100)
        >>> y = wellposed.problems.add_noise(problem.y, 0.01)
        >>> low, high = wellposed.solve(problem.A, y).band(0.9)
        >>> bool(np.mean((low <= problem.x) & (problem.x <= high)) > 0.8)
        True
        """
        if not 0 < checks.positive(level, "level") < 1:
            raise ValueError(f"level must lie between 0 and 1, such as 0.9, not {level!r}")
        if self.spread is None and (find := vars(self).get("find_spread")):
            vars(self)["spread"] = find()
        if self.spread is None:
            raise ValueError(
                "this result was stored without a band; solve again, and ask for it before saving"
            )
        half = BAND_SCALE * scipy.special.stdtrit(BAND_FREEDOM, (1 + level) / 2) * self.spread
        half = half * (1 + 1j) / 2**0.5 if np.iscomplexobj(self.x) else half
        limits = self.x.ravel() + np.array([-half, half])
        low, high = limits if self.bounds is None else limits.clip(*self.bounds)
        return low.reshape(self.x.shape), high.reshape(self.x.shape)

    def known_spread(self) -> FloatArray | None:
        """To store or draw. A result for a given α stays cheap; one that cannot have a band warns."""
        if self.error is not None and vars(self).get("find_spread"):
            try:
                self.band()
            except (ValueError, MemoryError) as error:
                warnings.warn(f"the band is left out: {error}", stacklevel=2)
        return self.spread

    def __getstate__(self) -> dict[str, Any]:
        """Without A, which may be large or may not pickle."""
        return vars(self) | {"spread": self.known_spread(), "find_spread": None}

    @property
    def residual(self) -> Array:
        """y − fit."""
        return self.y - self.fit

    @property
    def residual_norm(self) -> float:
        """Over the data that are neither missing nor outliers, and without `sigma`."""
        return float(np.linalg.norm(self.residual[self.used]))

    @property
    def used(self) -> Array:
        """Which data were fitted."""
        return ~np.isnan(self.y) if self.outliers is None else ~np.isnan(self.y) & ~self.outliers

    @property
    def image(self) -> Array:
        """x in the `shape` that it was solved for."""
        return self.x.reshape(self.settings.get("shape") or self.x.shape)
