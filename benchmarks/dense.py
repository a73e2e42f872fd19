"""Dense Tikhonov with the choice of α, beside pytikhonov, RidgeCV and one thin SVD."""

from unittest.mock import patch

import numpy as np
import pytikhonov
from sklearn.linear_model import RidgeCV
from timing import header, row, timed

import wellposed
from paperlib import problems
from wellposed.search import plan

SIZE = 3000


def with_pytikhonov(A, y):
    return pytikhonov.gcvmin(pytikhonov.TikhonovFamily(A, np.eye(A.shape[1]), y))


def with_ridge_cv(A, y):
    return RidgeCV(np.logspace(-12, 0, 25), fit_intercept=False).fit(A, y)


header("quick decay", "wellposed (s)", "RidgeCV (s)", "times faster", "α over the full SVD's")
for make in (problems.shaw, problems.gravity, problems.heat):
    problem = make(SIZE)
    A, y = problem.A, problems.add_noise(problem.y, 0.01)
    ours, result = timed(wellposed.solve, A, y, repeats=3)
    peer = timed(with_ridge_cv, A, y)[0]
    with patch.object(plan, "SKETCH_FROM", SIZE + 1):
        whole = wellposed.solve(A, y)
    row(make.__name__, ours, peer, peer / ours, result.alpha / whole.alpha)
print(f"\npytikhonov on the last of these: {timed(with_pytikhonov, A, y)[0]:.3g} s")

header("deriv2, n", "wellposed (s)", "thin SVD (s)", "share of 1.2 × SVD + 10 ms")
for size in (100, 300, 600, 800, 1000, SIZE):
    problem = problems.deriv2(size)
    y, repeats = problems.add_noise(problem.y, 1e-4), 2 + 8000 // size
    ours = timed(wellposed.solve, problem.A, y, repeats=repeats)[0]
    peer = timed(np.linalg.svd, problem.A, full_matrices=False, repeats=repeats)[0]
    row(size, ours, peer, ours / (1.2 * peer + 0.01))
