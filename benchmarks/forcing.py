"""Force a row of the plan on a random problem, and hold its answer to that of an exact solver.

The tests take a few problems for each row, and rows.py many.
"""

import warnings
from dataclasses import replace
from itertools import islice
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

import wellposed
from wellposed.request.arguments import make_task
from wellposed.search import plan
from wellposed.search.goal import Goal
from wellposed.search.workspace import Workspace

EXACT = plan.Svd, plan.Homotopy, plan.BoundedRidge, plan.DualNewton
BOUND = 1.15  # the error over the reference's
SIGNALS = {
    "smooth": lambda t, n: np.exp(-((t - 0.4) ** 2) / 0.02) + 0.3 * t,
    "steps": lambda t, n: 1.0 * (abs(t - 0.3) < 0.1) + 0.5 * (t > 0.62),
    "chirp": lambda t, n: 1 + np.sin(0.3 * n * t**2),
    "ripple": lambda t, n: 1 + 2 * t + np.sin(n * t / 9) + 0.5 * np.sin(n * t / 3),
    "peaks": lambda t, n: sum(np.exp(-(((t - c) * n / 3) ** 2)) for c in (0.2, 0.45, 0.5, 0.8)),
}
WIDTHS = {"none": 0, "mild": 0.8, "severe": 4.0}  # of the blur, in samples
PENALTIES = {
    "linear": [{}, {"L": "first-difference"}, {"L": "second-difference"}],
    "convex": [
        {"penalty": "l1"},
        {"penalty": "tv"},
        {"penalty": "tv"},
        {"penalty": "isotropic"},
        {"penalty": wellposed.Lp(1.5)},
        {"nonnegative": True},
        {"nonnegative": True, "L": "second-difference"},
    ],
}


class Case(NamedTuple):
    name: str
    A: object
    x: np.ndarray
    y: np.ndarray
    options: dict


def case(kind, seed, size):
    """A signal or an image of about this size, blurred and noisy, with each option at random."""
    random = np.random.default_rng(seed)

    def any_of(choices):
        return list(choices)[random.integers(len(choices))]

    options, signal, blur = dict(any_of(PENALTIES[kind])), any_of(SIGNALS), any_of(WIDTHS)
    boundary, level = any_of(["zero", "reflect", "periodic"]), any_of([0.002, 0.01, 0.05])
    is_image = options.get("penalty") == "isotropic" or random.random() < 0.35
    shape = (round(size**0.5),) * 2 if is_image else (size,)
    name = f"{seed}: {signal} {shape}, {blur} blur, {boundary}, {level:.1%}, {options}"
    if options.get("penalty") == "isotropic":
        options["penalty"] = wellposed.TV(shape, isotropic=True)
    x = SIGNALS[signal](np.linspace(0, 1, shape[0]), shape[0])
    x = np.outer(x, x[::-1]).ravel() if is_image else x
    A = _blur(WIDTHS[blur] / len(shape), shape, boundary)
    exact = A @ x
    sigma = np.full(len(x), level * np.sqrt(np.mean(exact**2)))
    if random.random() < 0.25:
        options["sigma"] = sigma = sigma * np.exp(random.uniform(-1, 1, len(x)))
        name += ", sigma"
    y = exact + sigma * random.standard_normal(len(x))
    if random.random() < 0.25:
        phase = np.arange(len(x)) / 8.3
        options["background"] = np.column_stack([np.sin(phase), np.cos(phase)])
        y, name = y + options["background"] @ [1, 0.5], name + ", background"
    if random.random() < 0.25:
        y[random.random(len(y)) < 0.1] = np.nan
        options["nan_policy"], name = "omit", name + ", gaps"
    return Case(name, A, x, y.reshape(shape), options)


def _blur(width, shape, boundary):
    if not width:
        return wellposed.Identity(shape)
    taps = np.exp(-((np.arange(-round(3 * width), round(3 * width) + 1) / width) ** 2) / 2)
    taps /= taps.sum()
    return wellposed.Convolution(np.outer(taps, taps) if shape[1:] else taps, shape, boundary)


def solvers():
    """Each one of the plan that is no reference itself, with the name of its table."""
    tables = {"linear": plan.LINEAR, "convex": plan.CONVEX}
    kinds = {row.solver: kind for kind, table in tables.items() for row in table}
    return [(kind, solver) for solver, kind in kinds.items() if solver not in EXACT]


def supported(kind, solver, size, number):
    """The first so many problems that the solver can take at all."""

    def is_supported(one):
        workspace = Workspace(make_task(one.A, one.y, **one.options), Goal(wellposed.RULES["auto"]).needs())
        return solver.supports(workspace.problem, workspace.needs)

    cases = (case(kind, seed, size) for seed in range(200 * number))
    return list(islice(filter(is_supported, cases), number))


def leading(kind, solvers):
    """A context in which these solvers head their table, whether they pay or not."""
    table = getattr(plan, kind.upper())
    solvers = [*solvers, plan.InteriorPoint] if solvers is EXACT else solvers  # for what no other one takes
    rows = sorted((row for row in table if row.solver in solvers), key=lambda row: solvers.index(row.solver))
    heads = [replace(row, pays=lambda problem, needs: True) for row in rows]
    return patch.object(plan, kind.upper(), heads + [row for row in table if row.solver not in solvers])


def compared(kind, solver, one):
    """The solver's result, that of the SVD or an exact convex solver, and the ratio of their errors."""
    results = []
    for solvers in ([solver], EXACT):
        with leading(kind, solvers), warnings.catch_warnings(action="ignore"):
            results.append(wellposed.solve(one.A, one.y, **one.options))
    own, reference = (np.linalg.norm(result.x.ravel() - one.x) for result in results)
    return *results, own / reference
