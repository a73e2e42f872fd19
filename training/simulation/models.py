"""Problems with linear constraints, or with a sum of norms as their penalty."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.optimize import LinearConstraint

from paperlib import difference
from training.simulation import flaws, lines
from training.simulation.case import Case
from training.simulation.chance import by_weight, centres, count_between, log_uniform, one_of
from training.simulation.mixture import DIFFERENCES
from training.simulation.signals import signal
from wellposed import Term
from wellposed.request.terms import checked_sum

RECIPES = {lines.integral_equation: 3, lines.instrument: 4, lines.series: 2}
LARGEST, COLUMNS = 110, 2
TOLERANCE = 1e-3  # it suffices for the evidence, and halves the time


def draw(random: Generator) -> Case:
    case = by_weight(random, {_shaped: 3, _with_a_known_sum: 1, _trend: 2, _sum: 4, _over_a_baseline: 1})(
        random
    )
    is_usable = np.isfinite(case.y).all() and case.y.any(axis=0).all() and len(case.x) < 400
    return case.with_options(tol=TOLERANCE) if is_usable else draw(random)


def _line(random: Generator, setting: str, count: int = COLUMNS) -> Case:
    return by_weight(random, RECIPES)(random, setting, LARGEST, count)


def _shaped(random: Generator) -> Case:
    setting, is_flipped = one_of(random, ["rising", "rising", "bowed"]), random.random() < 0.5
    case, sign = _line(random, setting), -1 if is_flipped else 1
    shapes = ("increasing", "decreasing") if setting == "rising" else ("convex", "concave")
    options = one_of(random, [{}, {}, *({"L": name} for name in DIFFERENCES), {"penalty": "tv"}])
    return replace(case, x=sign * case.x, y=sign * case.y).with_options(
        constraints=shapes[is_flipped], **options
    )


def _with_a_known_sum(random: Generator) -> Case:
    case = _line(random, "nonnegative", 1)
    total = LinearConstraint(np.ones(len(case.x)), case.x.sum(), case.x.sum())
    L = one_of(random, [None, *DIFFERENCES])
    return case.with_options(constraints=total, nonnegative=random.random() < 0.7, L=L)


def _trend(random: Generator) -> Case:
    return _line(random, "trend").with_options(penalty="l1", L="second-difference")


def _sum(random: Generator) -> Case:
    is_regression = random.random() < 0.25
    case = lines.regression(random, "sum", LARGEST, 1) if is_regression else _line(random, "sum", 1)
    groups = Term("l1", groups=np.arange(len(case.x)) // random.integers(2, 9))
    with_corners = [Term("l1"), Term("l1"), Term("tv"), Term("tv"), Term("l1", L="second-difference"), groups]
    others = [*with_corners, Term("l2"), Term("l2"), *(Term("l2", L=name) for name in DIFFERENCES)]
    terms = [
        one_of(random, with_corners),
        *(one_of(random, others) for _ in range(one_of(random, [1, 1, 2]))),
    ]
    nonnegative = bool(case.x.min() >= 0 and random.random() < 0.3)
    return case.with_options(penalty=_weighted(random, terms, case), nonnegative=nonnegative)


def _over_a_baseline(random: Generator) -> Case:
    """x holds peaks and then a baseline."""
    t = centres(n := count_between(random, 50, LARGEST))
    peaks, baseline = abs(signal(random, t, n, "l1")), signal(random, t, n, "textbook")
    x = np.append(peaks / peaks.max(), log_uniform(random, 0.03, 1) * baseline / np.ptp(baseline))
    blur = np.exp(-((np.subtract.outer(t, t) * n / log_uniform(random, 0.5, 4)) ** 2))
    case = flaws.noisy(random, Case.exact(np.hstack([blur, np.eye(n)]), x[:, None]), {(0.005, 0.3): 1})
    bends = difference(n, 2) @ sparse.eye(n, 2 * n, n)
    terms = [Term("l1", L=sparse.eye(n, 2 * n)), Term("l2", L=bends)]
    return case.with_options(penalty=_weighted(random, terms, case, 0.6))


def _weighted(random: Generator, terms: list[Term], case: Case, scatter: float = 1.0) -> list[Term]:
    """So that all charge about alike for the truth, with a little roughness. `scatter` is in decades."""
    x, size = case.x[:, 0], len(case.x)
    x = x + 1e-4 * abs(x).max() * random.normal(size=size)
    values = [norm.value(x) for norm in checked_sum(terms, (size,), None, None).norms.norms]
    weights = 10 ** random.normal(0, scatter, len(terms)) / values
    return [replace(term, weight=weight) for term, weight in zip(terms, weights, strict=True)]
