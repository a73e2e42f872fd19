"""Wild samples: a fit with Huber's loss shows them up, and the answer is least squares without them.

Huber's loss alone would leave each of them a pull of its threshold, which biases x if they lie on one side.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from paperlib.arrays import Array, FloatArray
from paperlib.regularizers import L1, TV
from wellposed.losses.base import Loss, Pilot
from wellposed.losses.scatter import is_scattered, quietest_steps, spikes, standing_out, typical_size

THRESHOLD = 1.345  # standard deviations, for 95 % of the efficiency of least squares
FALSE_ALARMS = 0.02  # the chance that Gaussian noise has an outlier anywhere
LARGEST_FIRST = 2.5  # times the root mean square; lesser outliers wait for a round with a better α
CONFIRMED, BEYOND_DETAIL = 2.5, 15.0  # standard deviations, in the looser fit
AS_CLOSE = 1.5  # another penalty has a say if its residual is at most so many times the best one's
TV_FREEDOM, TV_RAISES = 0.15, 2  # with more, α is so small that TV absorbs an outlier at little cost
MOST_LEVERAGE = 0.99
TRIMMED, FEWEST_TRIMMED = 0.42, 20  # a share of the data, and a count
CONCENTRATIONS, RETURNS = 3, 4  # refits
QUIETER = 3.0  # the factor by which trimming must lower the noise
STEP, MOST_CUTS, MOST_RAISES = 3.0, 3, 30  # a factor of α, and how often it may apply each way
LITTLE_REDUNDANCY = (
    "the fit follows nearly every datum, so wild samples can hardly be told from signal; check "
    "result.outliers, and mask any that you know of"
)


class Loosening(NamedTuple):
    """The best α for x leaves some signal in the residual. A smaller one leaves less, also of an outlier."""

    most_freedom: float  # of the fit, for each datum
    kept: float  # the share of the residual's degrees of freedom that must remain

    def adjusted(self, pilot: Pilot) -> Pilot:
        for _ in range(MOST_RAISES):  # "auto" may have taken the outliers for signal
            if pilot.freedom <= self.most_freedom:
                break
            pilot = pilot.with_alpha_times(STEP)
        most = min(1 - self.kept * (1 - pilot.freedom), self.most_freedom)
        for _ in range(TV_RAISES * isinstance(pilot.penalty, TV)):
            pilot = pilot.with_alpha_times(STEP) if pilot.freedom > TV_FREEDOM else pilot
        # A looser fit with TV or ℓ¹ would absorb an outlier whole, and these cut little off a peak anyway.
        for _ in range(0 if _is_sparse(pilot) else MOST_CUTS):
            if (looser := pilot.with_alpha_times(1 / STEP)).freedom > most:
                break
            pilot = looser
        return pilot


# A sharp feature of x can look like an outlier, but not to a fit that is free to follow it, or not under
# every penalty.
SEARCH, CONFIRMATION = Loosening(0.75, 0.8), Loosening(0.92, 0.3)


class Huber(Loss):
    name = "huber"
    reference = "Huber, Annals of Mathematical Statistics 35 (1964)"
    most_rounds = 10
    is_least_squares = True
    reads_residuals = True

    def check(self, y: Array, sigma: FloatArray | None) -> None:
        if sigma is not None and sigma.ndim > 1:
            raise ValueError("a covariance matrix as sigma is not supported with loss='huber'")

    def first_deviations(self, y: Array) -> FloatArray:
        return np.ones(y.shape)

    def next_deviations(self, pilots: Sequence[Pilot], deviations: FloatArray) -> FloatArray:
        """Every row is judged anew, so that one left out in an earlier round can return."""
        y, is_present = pilots[0].y, ~np.isnan(pilots[0].y)
        is_kept = np.isfinite(deviations) & is_present
        # Where the best fit follows every datum, TV or ℓ¹ may still explain them with few parameters.
        thrifty = (one for one in pilots if one is pilots[0] or _is_sparse(one))
        best = next((one for one in thrifty if one.freedom <= SEARCH.most_freedom), pilots[0])
        residual, scale = _studentized(SEARCH.adjusted(best), is_kept)
        least = typical_size(residual)
        is_wild = standing_out(residual, _cutoff(y), y) & (abs(residual) > LARGEST_FIRST * scale)
        is_wild |= spikes(residual)  # many wild data pass for loud noise, but the rest stay close together
        # If no noise shows even without the suspects, they are more likely the finest detail of Ax.
        is_detail = best.freedom > SEARCH.most_freedom and not (is_wild & is_kept).any()
        for pilot in [one for one in pilots if not _is_sparse(one)] if is_wild.any() else []:
            residual, _ = _studentized(CONFIRMATION.adjusted(SEARCH.adjusted(pilot)), is_kept & ~is_wild)
            noise = typical_size(residual)
            if pilot.is_users or noise <= AS_CLOSE * least:
                is_wild &= abs(residual) > (BEYOND_DETAIL if is_detail else CONFIRMED) * noise
        return np.where(is_wild, np.inf, 1.0)

    def reconsidered(
        self, pilot: Pilot, deviations: FloatArray, refit: Callable[[FloatArray], Sequence[Pilot]]
    ) -> FloatArray:
        """So many wild data can pass for loud noise. Then a quiet majority is scattered among them."""
        residual = pilot.y - pilot.fit
        is_kept = np.isfinite(deviations) & ~np.isnan(residual)
        loud = _root_mean_square(residual[is_kept])
        if is_kept.sum() < FEWEST_TRIMMED or QUIETER * quietest_steps(residual[is_kept]) > loud:
            return deviations
        try:
            pilot, is_wild = _trimmed(pilot, refit)
        except ValueError:  # the rest of the data leave nothing to fit, or do not determine x
            return deviations
        residual = pilot.y - pilot.fit
        is_quiet = QUIETER * typical_size(residual[~is_wild]) < _root_mean_square(residual[is_kept])
        is_better = is_quiet and pilot.freedom <= SEARCH.most_freedom and is_scattered(is_wild)
        return np.where(is_wild, np.inf, 1.0) if is_better else deviations

    def caution(self, y: Array, freedom: Callable[[], float]) -> str:
        return LITTLE_REDUNDANCY if freedom() > SEARCH.most_freedom else ""


def _trimmed(pilot: Pilot, refit: Callable[[FloatArray], Sequence[Pilot]]) -> tuple[Pilot, Array]:
    """Least trimmed squares, after which all data near its fit return; and the data that do not.

    These are the concentration steps of Rousseeuw and Van Driessen, Data Min. Knowl. Discov. 12 (2006).
    """
    for step in range(CONCENTRATIONS + RETURNS):
        residual = pilot.y - pilot.fit
        if step < CONCENTRATIONS:
            limit = float(np.nanquantile(abs(residual), 1 - TRIMMED))
        else:
            limit = _cutoff(pilot.y) * typical_size(residual)
        is_wild = abs(residual) > limit
        pilot, *_ = refit(np.where(is_wild, np.inf, 1.0))
    return pilot, is_wild


def _cutoff(y: Array) -> float:
    """The deviations that Gaussian noise is unlikely to exceed anywhere."""
    return float(-scipy.special.ndtri(FALSE_ALARMS / 2 / np.sum(~np.isnan(y))))


def _root_mean_square(values: Array) -> float:
    return float(np.sqrt(np.mean(abs(values) ** 2)))


def _studentized(pilot: Pilot, is_kept: Array) -> tuple[Array, float]:
    """The residual of Huber's fit, with the variance of the noise in every row; and the threshold's scale."""
    y, leverages = pilot.y, np.minimum(pilot.leverages, MOST_LEVERAGE)
    spreads, residual = np.sqrt(1 - leverages), y - pilot.fit
    # α suits the noise with the outliers that are still in. A lower threshold would cut off peaks of Ax.
    scale = _root_mean_square((residual / spreads)[is_kept])
    limits = THRESHOLD * scale * spreads

    def prox(point: Array) -> tuple[Array, float]:
        return point + _clipped((y - point) / 2, limits), 1.0

    residual = y - pilot.refit(prox, pilot.fit + _clipped(residual, limits))
    # What least squares would leave of each datum, had it no other outliers to contend with.
    return ((1 - leverages) * residual + leverages * _clipped(residual, limits)) / spreads, scale


def _is_sparse(pilot: Pilot) -> bool:
    return isinstance(pilot.penalty, TV | L1)


def _clipped(values: Array, limits: FloatArray) -> Array:
    """In modulus."""
    return values * np.minimum(1, limits / (abs(values) + 1e-300 * (1 + limits)))
