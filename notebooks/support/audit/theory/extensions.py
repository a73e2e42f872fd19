"""Simple-L beyond Tikhonov's method: Landweber, asymptotic regularization and convex penalties."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import paperlib
from paperlib import problems
from paperlib.rules.selection import interior_minima

from ...workflow.jobs import stream
from .. import tables
from ..claims import Claim, at_most, signed, verdict

METHODS = ("landweber", "showalter")
RULES = ("simple-l", "simple-l-step", "quasi-optimality")
STEPS, AGREE = 100, 1e-8


def medians(seed: int, levels: Sequence[float], runs: int, size: int) -> pd.DataFrame:
    """Median J on the diagonal problem of table 1, with μ = ½."""
    problem = problems.diagonal(size, s=2, mu=0.5)
    sigma = np.diag(problem.A)
    design: dict[str, Any] = {
        "levels": levels,
        "runs": runs,
        "seed": (seed, "tikhonov-diagonal"),
        "kind": "decaying",
    }
    design |= {"rules": RULES, "alphas": np.geomspace(sigma[-1] ** 2, 1, 200), "on_grid": True}
    studies = {
        m: paperlib.run_experiment(paperlib.Diagonal(sigma), problem.x, method=m, **design) for m in METHODS
    }
    found = pd.concat(pd.DataFrame(one.runs).assign(experiment=m, mu=np.nan) for m, one in studies.items())
    return tables.paper_layout(tables.medians(found)).rename(columns={"experiment": "method"})


def claims(seed: int, J: pd.DataFrame | None = None) -> list[Claim]:
    """The notebooks of earlier releases pass `J`, on which the paper makes no claim."""
    problem = problems.heat(60).normalized()
    y = problems.add_noise(problem.y, 0.01, seed=stream(seed, "extensions"))
    iterates = [np.zeros(len(problem.x))]
    for _ in range(2 * STEPS):
        iterates.append(iterates[-1] + problem.A.T @ (y - problem.A @ iterates[-1]))
    x, following, doubled = (np.array(iterates[k::step][:STEPS]) for k, step in ((1, 1), (2, 1), (2, 2)))
    fit = x @ problem.A.T
    step_miss = np.abs(np.sum(x * (following - x), axis=1) / np.sum(fit * (y - fit), axis=1) - 1).max()
    filtered = paperlib.grid_path(problem.A, y, method="landweber", alphas=1 / np.arange(1, STEPS + 1))
    filter_miss = np.abs(filtered.values("simple-l")[::-1] ** 2 / np.sum(x * (doubled - x), axis=1) - 1).max()
    convex = paperlib.grid_path(problem.A, y, penalty=paperlib.TV(60), alphas=np.geomspace(1e-8, 1e-2, 25))
    objective = convex.path.rho + convex.alphas * convex.path.eta
    printed, meant = (len(interior_minima(v)) for v in (objective, convex.values("simple-l")))
    made = [
        Claim(
            "Landweber: ⟨Ax_k, y − Ax_k⟩ is ⟨x_k, x_(k+1) − x_k⟩",
            "Section 2.4",
            verdict(step_miss < AGREE),
            f"Over {STEPS} steps on the heat equation, their relative difference is "
            f"{at_most(step_miss, AGREE)}.",
        ),
        Claim(
            "Landweber: the filter form of simple-L is ⟨x_k, x_2k − x_k⟩",
            "Section 2.4",
            verdict(filter_miss < AGREE),
            f"Over {STEPS} steps on the heat equation, the relative difference between the filter and the "
            f"iteration is {at_most(filter_miss, AGREE)}.",
        ),
        Claim(
            "The convex simple-L rule minimizes the Tikhonov functional over α",
            "Sections 3.2 and 3.2.1",
            verdict(printed > 0, meant > 0),
            f"A wrong cross-reference. On a TV path that functional has {printed} interior minima; "
            f"the Bregman functional, which is meant, has {meant}.",
            finding="The text cites the Tikhonov functional where it means the Bregman form of simple-L.",
        ),
    ]
    return signed(made, claims)
