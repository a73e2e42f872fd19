"""The realistic cases by number, and the summary of the rules on them."""

from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator, svds

from wellposed.problems.realistic.families import FAMILIES, HELD_OUT
from wellposed.problems.realistic.flaws import Batch

from ..audit.measures import geometric_mean
from ..workflow.jobs import stream
from .digits import recurring

BAD, GOOD = 3.0, 1.5  # values of J
ORDERS = {"tv": 1, "first-difference": 1, "second-difference": 2}  # of the differences in the penalty


def draw(family: str, case: int, seed: int) -> tuple[Batch, dict[str, Any]]:
    """A, x, y and the options, with labels. A family's penalties take turns."""
    settings = FAMILIES[family].settings
    setting = settings[(case + list(FAMILIES).index(family)) % len(settings)]
    random = stream(seed, "realistic", family, case)
    while not has_one_solution(batch := FAMILIES[family].draw(random, setting)):
        pass
    return batch, {"family": family, "held_out": family in HELD_OUT, "setting": setting, "case": case}


def has_one_solution(batch: Batch) -> bool:
    """Whether A sees all that a convex penalty leaves free; if not, `solve` refuses."""
    options, size = batch.options, batch.A.shape[1]
    order = ORDERS.get(str(options.get("penalty", options.get("L"))))
    if not order or not (options.get("nonnegative") or "penalty" in options):
        return True
    # Differences leave free the products of a polynomial along each axis.
    lines = [
        linalg.orth(np.vander(np.linspace(-1, 1, side), order)) for side in options.get("shape") or (size,)
    ]
    weights = 1 / np.broadcast_to(options.get("sigma", 1), batch.A.shape[0])
    weighted = aslinearoperator(sparse.diags_array(weights)) @ aslinearoperator(batch.A)
    (norm,) = svds(weighted, 1, tol=1e-3, return_singular_vectors=False, rng=0)
    return bool(linalg.svdvals(weighted @ reduce(np.kron, lines)).min() > 1e-5 * norm)


def summary(trials: pd.DataFrame, by: str | list[str] = "rule") -> pd.DataFrame:
    """With the silent failures, and the doubts about answers that were good."""

    def row(group: pd.DataFrame) -> dict[str, float]:
        J, is_ok = group.J, group.status == "ok"
        return {
            "cases": len(J),
            "geometric mean": geometric_mean(J),
            "J > 10 (%)": 100 * np.mean(J > 10),
            "ok with J > 3 (%)": 100 * np.mean(is_ok & (J > BAD)),
            "doubt with J < 1.5 (%)": 100 * (~is_ok[J < GOOD]).mean(),
            "worst": J.max(),
        }

    keys = [by] if isinstance(by, str) else by
    groups = trials.groupby(keys, sort=False)
    table = pd.DataFrame([dict(zip(keys, key, strict=True)) | row(group) for key, group in groups])
    return recurring(table, table.get("cases", 0))
