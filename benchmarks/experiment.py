"""`wellposed.experiment` beside the loop over `wellposed.path` that one would write by hand."""

import time
import warnings

import numpy as np

import wellposed
from paperlib.experiments import random_stream
from paperlib.rules.selection import interior_minimum

warnings.simplefilter("ignore", wellposed.ChoiceWarning)
LEVELS, RUNS, RULES = [0.001, 0.01, 0.1], 5, ["simple-l", "quasi-optimality", "l-curve"]
ALPHAS = np.geomspace(1e-8, 0.1, 36)


def by_hand(A, x, on_grid=False, **options):
    J = []
    for level in LEVELS:
        for run in range(RUNS):
            y = wellposed.problems.add_noise(A @ x, level, seed=random_stream(0, level, run))
            path = wellposed.path(A, y, **options)
            errors = np.linalg.norm(path.solutions - x, axis=1)
            for rule in RULES:
                found = (
                    path.solutions[interior_minimum(path.values(rule)).position]
                    if on_grid
                    else path.choose(rule).x
                )
                J.append(np.linalg.norm(found - x) / errors.min())
    return J


def in_one_call(A, x, **options):
    return wellposed.experiment(A, x, levels=LEVELS, runs=RUNS, rules=RULES, **options).runs["J"]


heat, tomo = wellposed.problems.heat(100).normalized(), wellposed.problems.tomo(12).normalized()
sigma = np.arange(1.0, 301) ** -2
CASES = {
    "heat, 100": (heat.A, heat.x, {}),
    "diagonal, 300": (wellposed.Diagonal(sigma), sigma**0.8, {}),
    "diagonal, 300, on a grid": (wellposed.Diagonal(sigma), sigma**0.8, {"alphas": ALPHAS, "on_grid": True}),
    "ℓ¹, tomo 12², on a grid": (tomo.A, tomo.x, {"penalty": "l1", "alphas": ALPHAS, "on_grid": True}),
    "TV, heat": (heat.A, heat.x, {"penalty": "tv"}),
}
for name, (A, x, options) in CASES.items():
    seconds = {by_hand: [], in_one_call: []}
    for _ in range(5):
        for call, times in seconds.items():
            start = time.process_time()
            call(A, x, **options)
            times.append(time.process_time() - start)
    print(f"{name}: {min(seconds[in_one_call]) / min(seconds[by_hand]):.2f} times the loop's time")
