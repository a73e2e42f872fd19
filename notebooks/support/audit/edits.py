"""Whether a notebook's experiment is still the paper's. If not, it gets no verdict.

We compare what the cells compute, not how they are written, with what the paper states and the library
provides. Sizes, seeds and grids are settings that the paper leaves open, so the notebook's own are used.
Nothing here feeds a table.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

import paperlib
from paperlib import problems
from paperlib.arrays import FloatArray

from ..workflow.jobs import stream
from .published import LEVELS, PAPER_RULES
from .setups import Setup, error_of, noisy
from .variants import listed

NAMED_PENALTIES = {"l2": paperlib.L2(), "l1": paperlib.L1()}
UNJUDGED = ("alphas", "tol", "rules", "solver")  # the solver is judged by its certificates


def _diagonal(size: int, mu: float, margin: float = 0.6, **_: Any) -> Setup:
    problem = problems.diagonal(size, 2, mu, margin=margin)
    return {"A": problem.A, "x": problem.x, "kind": "decaying"}


def _normalized(A: FloatArray, x: FloatArray) -> Setup:
    problem = problems.Problem(A, x).normalized()
    return {"A": problem.A, "x": problem.x}


def _tomo(size: int, draw: int = 0, **_: Any) -> Setup:
    problem = problems.tomo(size, seed=draw)
    return _normalized(problem.A, problem.x.reshape(size, size).T.ravel())


def _heat(size: int, **_: Any) -> Setup:
    problem = problems.heat(size)
    return _normalized(problem.A, problem.x)


def _l1(size: int, nonzeros: int, **_: Any) -> Setup:
    setup = _normalized(problems.tomo(size).A, problems.sparse_solution(size**2, nonzeros))
    return setup | {"penalty": paperlib.L1(), "error": lambda x, truth: abs(x - truth).sum()}


def _lp(**settings: Any) -> Setup:
    def error(x: FloatArray, truth: FloatArray) -> float:
        return float(np.linalg.norm(x - truth, 1.5))

    return _diagonal(**settings) | {"penalty": paperlib.Lp(1.5), "error": error}


def _tv(size: int, dimensions: int = 2, **_: Any) -> Setup:
    R = paperlib.TV((size, size) if dimensions == 2 else size**2)

    def error(x: FloatArray, truth: FloatArray) -> float:
        return abs(R.value(x) - R.value(truth)) + abs(x - truth).sum()

    return _tomo(size) | {"penalty": R, "error": error}


PAPERS: dict[str, Callable[..., Setup]] = {
    "tikhonov-diagonal": _diagonal,
    "tikhonov-tomo": _tomo,
    "tikhonov-heat": _heat,
    "l1-tomo": _l1,
    "lp-diagonal": _lp,
    "tv-tomo": _tv,
}


def of_setup(name: str, setup: Setup, settings: Mapping[str, Any]) -> list[str]:
    """The parts of a setup that differ from the paper's experiment of this name."""
    try:
        theirs = PAPERS[name](**settings)
    except TypeError:
        return ["the settings"]
    if np.shape(setup["A"]) != np.shape(theirs["A"]) or np.shape(setup["x"]) != np.shape(theirs["x"]):
        return ["the size of the problem"]
    probe = stream(0, "probe").standard_normal(len(theirs["x"]))
    exact = theirs["A"] @ theirs["x"]

    def penalty(one: Setup) -> float:
        given = one.get("penalty", "l2")
        R = NAMED_PENALTIES.get(given) if isinstance(given, str) else given
        return np.nan if R is None else R.value(probe)

    parts: dict[str, Callable[[Setup], Any]] = {
        "the operator": lambda one: one["A"] @ probe,
        "the true solution": lambda one: one["x"],
        "the noise": lambda one: [noisy(one, exact, 0.1, stream(0, run)) - exact for run in range(3)],
        "the penalty": penalty,
        "the error measure": lambda one: error_of(one | {"x": theirs["x"]}, probe),
    }
    found = [part for part, of in parts.items() if not _agree(of(setup), of(theirs))]
    known = ("A", "x", "kind", "relative", "penalty", "error", *UNJUDGED)
    return found + [f"the option {option}" for option in setup if option not in known]


def of_runs(runs: pd.DataFrame) -> list[str]:
    """What only the runs show: their levels, and rules that are missing or pick as the library's do not."""
    levels = np.unique(runs.level)
    found = [] if _agree(levels, LEVELS) else ["the noise levels"]
    intact = runs.groupby("rule").is_as_published.all()
    found += [f"the rule {rule}" for rule in PAPER_RULES if not intact.get(rule, False)]
    return found + ["the solver"] * bool("is_own_solver_off" in runs and runs.is_own_solver_off.any())


def sentence(edits: list[str]) -> str:
    return f"Edited: this is not the paper's experiment, as it differs in {listed(edits)}." if edits else ""


def _agree(ours: Any, theirs: Any) -> bool:
    same_shape = np.shape(ours) == np.shape(theirs)
    return same_shape and bool(np.allclose(ours, theirs, rtol=1e-9, atol=1e-12 * np.abs(theirs).max()))
