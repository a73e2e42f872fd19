"""J and its companions for one run of one experiment."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paperlib.arrays import FloatArray
from paperlib.rules import RULES
from paperlib.rules.selection import global_minimum, interior_minima, interior_minimum

PAPER_RULES = ("simple-l", "simple-l-ratio", "quasi-optimality", "l-curve")
# J when this share of the grid, from its small end, is left out
NARROWER = {"J_without_quarter": 0.25, "J_without_half": 0.5}


def geometric_mean(values: ArrayLike) -> float:
    return float(np.exp(np.log(np.asarray(values, float)).mean()))


def pick(rule: str, values: FloatArray) -> tuple[int, str]:
    return (RULES[rule].select or interior_minimum)(values)


def score(values: Mapping[str, FloatArray], errors: FloatArray, **constants: Any) -> list[dict[str, Any]]:
    """A row per rule. J is the error at its pick over the least error on the grid."""
    ratios = errors / np.nanmin(errors)
    rows = []
    for rule, curve in values.items():
        index, status = pick(rule, curve)
        rows.append({"rule": rule, "J": ratios[index], "status": status, **constants})
    return rows


def score_in_detail(
    values: Mapping[str, FloatArray],
    errors: FloatArray,
    rho: FloatArray,
    eta: FloatArray,
    **constants: Any,
) -> list[dict[str, Any]]:
    """Adds what other selections would have given, and where each pick lies on the L-curve."""
    ratios = errors / np.nanmin(errors)
    rows = score(values, errors, best_is_inside=0 < np.nanargmin(errors) < len(errors) - 1, **constants)
    with np.errstate(divide="ignore", invalid="ignore"):
        steps = np.hypot(np.diff(np.log(rho)), np.diff(np.log(eta)))
    arc = np.append(0, np.cumsum(np.nan_to_num(steps, posinf=0)))
    corner = pick("l-curve", values["l-curve"])[0] if "l-curve" in values else None
    for row, (rule, curve) in zip(rows, values.items(), strict=True):
        minima = interior_minima(curve)
        row["J_global"] = ratios[global_minimum(curve).position]
        for name, share in NARROWER.items():
            skipped = int(share * len(curve))
            row[name] = ratios[skipped + pick(rule, curve[skipped:])[0]]
        row["J_best_minimum"] = ratios[minima].min(initial=row["J"])
        row["minima"] = len(minima)
        if corner is not None:
            row["curvature"] = -values["l-curve"][corner]
            row["corner_distance"] = abs(arc[pick(rule, curve)[0]] - arc[corner]) / arc[-1]
    return rows
