"""The contents of a result, which storage and plots work from."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import InitVar, dataclass, field, replace
from itertools import chain
from typing import Any, Self, TypeVar

import numpy as np
import scipy

from paperlib.arrays import Array, FloatArray
from wellposed.uncertainty import quantities
from wellposed.uncertainty.model import posterior_of
from wellposed.uncertainty.origin import Origin
from wellposed.uncertainty.posterior import Marginals, Posterior

# Files of releases up to 1.3 hold only `spread`: an entry's error over it is this multiple of Student's t.
SPREAD_FREEDOM, SPREAD_SCALE = 2, 0.62
MOST_KEPT = 2**22  # numbers in the factors of all posteriors that are stored together
LEFT_OUT = (
    "the posterior is too large to store, so band() will work after loading, but draws() and intervals "
    "will not; store those that you need beside it"
)
NOT_KEPT = (
    "this result was stored without {what}, and without the A that {it} would take; solve again, and see "
    "docs/intervals.md for what is kept"
)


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
    find_spread: InitVar[Origin | None] = None
    provenance: dict[str, Any] | None = None
    axis: Array | None = None
    outliers: Array | None = None
    candidates: dict[str, Self] | None = None
    score: float | None = None
    marginals: Marginals | None = None
    posterior: Posterior | None = None
    weights: FloatArray | None = None
    parameters: FloatArray | None = None
    parameter_limits: FloatArray | None = None
    knots: FloatArray | None = None
    seasonal_knots: FloatArray | None = None
    seasonal_patterns: FloatArray | None = None

    def __post_init__(self, find_spread: Origin | None) -> None:
        vars(self)["find_spread"] = find_spread

    def band(self, level: float = 0.9) -> tuple[Array, Array]:
        """Limits that hold about this share of the true entries, in the shape of x.

        They are the `interval` of each entry. For a complex x they hold for each of its parts.

        Examples
        --------
        >>> import numpy as np, wellposed
        >>> problem = wellposed.problems.heat(100)
        >>> y = wellposed.problems.add_noise(problem.y, 0.01)
        >>> low, high = wellposed.solve(problem.A, y).band(0.9)
        >>> bool(np.mean((low <= problem.x) & (problem.x <= high)) > 0.8)
        True
        """
        level, x = quantities.checked_level(level), self.x.ravel()
        if self.spread is None:
            marginals = self.modelled("a band", "one").marginals()
            width = abs(np.diff(marginals.limits(0.9), axis=0)[0])
            vars(self).update(marginals=marginals, spread=width / (2 * _in_spreads(0.9)))
        if self.marginals is not None:
            limits = np.array(quantities.holding(self.marginals.limits(level), x))
        else:
            assert self.spread is not None
            half = _in_spreads(level) * self.spread
            half = half * (1 + 1j) / 2**0.5 if np.iscomplexobj(x) else half
            limits = x + np.array([-half, half])
        low, high = limits if self.bounds is None else limits.clip(*self.bounds)
        return low.reshape(self.x.shape), high.reshape(self.x.shape)

    def modelled(self, what: str = "its posterior", it: str = "draws and intervals") -> Posterior:
        """The `posterior`, which is worked out when it is first needed."""
        if self.posterior is None and (origin := vars(self).get("find_spread")):
            vars(self)["posterior"] = posterior_of(origin)
        if self.posterior is None:
            raise ValueError(NOT_KEPT.format(what=what, it=it))
        return self.posterior

    def known_spread(self) -> FloatArray | None:
        """To store or draw. A result for a given α stays cheap; one that cannot have a band warns."""
        if self.posterior is not None or (self.error is not None and vars(self).get("find_spread")):
            try:
                self.modelled()
                self.band()
            except (ValueError, MemoryError) as error:
                warnings.warn(f"the band is left out: {error}", stacklevel=2)
        return self.spread

    def __getstate__(self) -> dict[str, Any]:
        """Without A, which may be large or may not pickle."""
        return vars(storable([self])[0]) | {"find_spread": None}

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


R = TypeVar("R", bound=Record)


def storable(results: Sequence[R]) -> list[R]:
    """With their error bars worked out. They keep all their posteriors, or else none and only their bands."""
    room = MOST_KEPT
    for one in chain.from_iterable(map(_with_its_rivals, results)):
        was_modelled = one.posterior is not None
        one.known_spread()
        room -= one.posterior.factor.size if one.posterior else 0
        if room < 0 and not was_modelled:  # or those of many columns would fill the memory
            vars(one)["posterior"] = None
    if room >= 0:
        return list(results)
    warnings.warn(LEFT_OUT, stacklevel=4)
    return list(map(_with_band_alone, results))


def _with_its_rivals(result: Record) -> Iterator[Record]:
    yield result
    for rival in filter(None, [result.alternative, *(result.candidates or {}).values()]):
        yield from _with_its_rivals(rival)


def _with_band_alone(result: R) -> R:
    changes: dict[str, Any] = {"posterior": None, "find_spread": None}
    if result.alternative:
        changes["alternative"] = _with_band_alone(result.alternative)
    if result.candidates:
        changes["candidates"] = {name: _with_band_alone(one) for name, one in result.candidates.items()}
    return replace(result, **changes)


def _in_spreads(level: float) -> float:
    return float(SPREAD_SCALE * scipy.special.stdtrit(SPREAD_FREEDOM, (1 + level) / 2))
