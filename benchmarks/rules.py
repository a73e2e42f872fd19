"""pytikhonov and scikit-learn's RidgeCV at their defaults, on the cases of notebook 06."""

from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytikhonov
import timing  # noqa: F401  (silences the peers)
import yaml
from sklearn.linear_model import RidgeCV

import wellposed
from notebooks.support.benchmark import summaries
from paperlib.experiments import Table, random_stream
from paperlib.problems import add_noise
from wellposed.problems import BENCHMARK

config = yaml.safe_load((Path(__file__).parents[1] / "config" / "config.yaml").read_text("utf-8"))
design = list(product(config["benchmark"]["kinds"], config["levels"], range(config["benchmark"]["draws"])))
rows = []
for name, entry in BENCHMARK.items():
    problem = entry.build()
    A, identity, gsvd = problem.A, np.eye(len(problem.x)), None
    left, values, right = np.linalg.svd(A, full_matrices=False)
    gains = values / (values**2 + values[0] ** 2 * np.logspace(-20, 3, 185)[:, None])
    streams = [random_stream(config["seed"], "benchmark", name, *draw) for draw in design]
    cases = [
        add_noise(problem.y, level, kind=kind, seed=random, basis=left)
        for (kind, level, _), random in zip(design, streams, strict=True)
    ]
    for y, result in zip(cases, wellposed.solve(A, np.column_stack(cases)), strict=True):
        family = pytikhonov.TikhonovFamily(A, identity, y, gsvd=gsvd)
        gsvd = family.gsvd
        solutions = {"wellposed auto": result.x, "RidgeCV": RidgeCV().fit(A, y).coef_}
        for label, choose in {
            "pytikhonov lcorner": pytikhonov.lcorner,
            "pytikhonov gcvmin": pytikhonov.gcvmin,
        }.items():
            with suppress(ValueError):  # a failure lowers the peer's count of cases
                solutions[label] = choose(family)["x_lambdah"]
        errors = {label: np.linalg.norm(x - problem.x) for label, x in solutions.items()}
        least = np.linalg.norm(gains * (y @ left) - right @ problem.x, axis=1).min()
        least = np.hypot(least, np.linalg.norm(problem.x - right @ problem.x @ right))
        rows += [
            {"rule": label, "J": error / min(least, *errors.values())} for label, error in errors.items()
        ]
print(Table(summaries.summary(pd.DataFrame(rows)).items()).to_markdown())
