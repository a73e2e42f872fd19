"""What the audit records about each run, beside its J."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import paperlib
from paperlib.arrays import FloatArray
from paperlib.experiments import Trial
from paperlib.rules.corner import REACH
from paperlib.rules.selection import interior_minima, interior_minimum

from .published import PAPER_RULES
from .setups import Setup

# Readings of the paper that need no new solve; ours come first. A range leaves out a share of the
# grid at its small end, and a selection takes the interior minimum of least value or of largest α.
RANGES = {"all α": 0.0, "upper ¾ of α": 0.25, "upper ½ of α": 0.5}
SELECTIONS = ("lowest minimum", "last minimum")
SEARCHES = [(span, selection) for span in RANGES for selection in SELECTIONS]


def geometric_mean(values: ArrayLike) -> float:
    return float(np.exp(np.log(np.asarray(values, float)).mean()))


@dataclass(frozen=True, eq=False)
class Observer:
    """The `observe` of an experiment. `is_base` marks the runs that a table comes from."""

    setup: Setup
    tolerance: float
    is_base: bool

    def __call__(self, trial: Trial, rule: str) -> dict[str, Any]:
        common, arc = _of_path(self, trial)
        if rule not in PAPER_RULES:
            return common
        row = common | searches(rule, trial.values[rule], trial.errors)
        if self.is_base:
            row["is_as_published"] = _is_as_published(trial, rule)
        if "l-curve" in trial.values:
            own, corner = (interior_minimum(trial.values[name]).position for name in (rule, "l-curve"))
            row["curvature"] = -trial.values["l-curve"][corner]
            row["turn"] = np.degrees(row["curvature"] * REACH * arc[-1])
            row["corner_distance"] = abs(arc[own] - arc[corner]) / arc[-1] if arc[-1] else np.nan
        return row

    def certificates(self, path: Any) -> dict[str, Any]:
        gaps = np.maximum(path.gaps, path.second.gaps)
        found = {}
        if self.is_base and callable(self.setup.get("solver")):
            gaps = np.maximum(self._duality_gaps(path), self._duality_gaps(path.second))
            found = {"is_own_solver_off": bool(gaps.max() > self.tolerance)}
        return found | {
            "gap": gaps.max(),
            "uncertified": int(np.sum(gaps > self.tolerance)),
            "negative": int(np.sum(path.second.eta < (1 - 1e-9) * path.eta)),
        }

    def _duality_gaps(self, path: Any) -> FloatArray:
        """For a solver in a cell, relative to the objective. The dual point is the residual r, shrunk."""
        R, gaps = self.setup["penalty"], []
        slopes = 2 * (self.setup["A"].T @ path.residuals.T).T / path.alphas[:, None]
        for x, slope, alpha, rho, eta in zip(
            path.solutions, slopes, path.alphas, path.rho, path.eta, strict=True
        ):
            shrink, conjugate = R.dual(slope)
            excess = (1 - shrink) ** 2 * rho + alpha * (eta + conjugate - shrink * slope @ x)
            gaps.append(max(excess, 0) / (rho + alpha * eta))
        return np.array(gaps)


def searches(rule: str, values: FloatArray, errors: FloatArray) -> dict[str, float]:
    """J as someone who searched only a part of the range would measure it, and what that part costs."""
    ratios, minima = errors / np.nanmin(errors), interior_minima(values)
    best = ratios[minima].min(initial=ratios[interior_minimum(values).position])
    row = {"minima": len(minima), "J_best_minimum": best}
    for span, share in RANGES.items():
        skipped = int(share * len(errors))
        part, loss = values[skipped:], np.fmin.reduce(ratios[skipped:])
        lowest, minima = interior_minimum(part).position, interior_minima(part)
        if rule == "l-curve":  # a bend the wrong way is no corner
            minima = minima[part[minima] < 0]
        row[f"loss, {span}"] = loss
        for name, index in zip(SELECTIONS, (lowest, minima[-1] if minima.size else lowest), strict=True):
            row[f"J, {span}, {name}"] = ratios[skipped + index] / loss
    return row


@lru_cache(maxsize=1)  # the rules of a trial follow each other
def _of_path(observer: Observer, trial: Trial) -> tuple[dict[str, Any], FloatArray]:
    """What all rules share, and the length of the L-curve up to each α."""
    path, best = trial.path, np.nanargmin(trial.errors)
    row = {"least_error": trial.errors[best], "best_is_inside": 0 < best < len(trial.errors) - 1}
    if not path.is_linear:
        row |= observer.certificates(path)
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.hypot(np.diff(np.log(path.rho)), np.diff(np.log(path.eta)))
    on_curve = np.minimum(path.eta[1:], path.eta[:-1]) > 1e-12 * path.eta.max()
    return row, np.append(0, np.cumsum(np.where(on_curve, np.nan_to_num(steps, posinf=0), 0)))


def _is_as_published(trial: Trial, rule: str) -> bool:
    """Whether the cell's formula agrees with the library's, which has tests and 50-digit checks."""
    values = paperlib.RULES_IN_PAPER[rule].values(trial.path)
    picks_alike = trial.alphas[interior_minimum(values).position] == trial.picks[rule].alpha
    ours = trial.values[rule]
    is_tie = interior_minimum(ours).position != interior_minimum(values).position and np.allclose(
        ours, values, rtol=1e-6, atol=0, equal_nan=True
    )
    return bool(picks_alike or is_tie)
