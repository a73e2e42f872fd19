"""What one call costs: a small solve beside a bare SVD with GCV, and many right-hand sides beside RidgeCV."""

import numpy as np
from apart import apart
from timing import header, row

from paperlib import problems

SMALL = {
    "ℓ²": {},
    "first differences": {"L": "first-difference"},
    "x ≥ 0": {"nonnegative": True},
    "ℓ¹": {"penalty": "l1"},
    "TV": {"penalty": "tv"},
}
COMPILE = "paperlib.solve(np.eye(200), np.arange(200.0), penalty='l1', alpha=1.0)"
RIDGE = "RidgeCV(np.logspace(-10, 0, 50), fit_intercept=False, alpha_per_target=True).fit(A, y).alpha_"
GCV = """
def gcv(alphas=np.logspace(-12, 0, 100)[:, None]):
    U, s, Vt = np.linalg.svd(A)
    left, parts = alphas / (s**2 + alphas), U.T @ y
    alpha = alphas[np.argmin(np.sum((left * parts) ** 2, axis=1) / left.sum(axis=1) ** 2)]
    return Vt.T @ (s * parts / (s**2 + alpha))
"""

header("heat(100)", "ms", "times a bare SVD with GCV")
problem = problems.heat(100)
names = {"A": problem.A, "y": problems.add_noise(problem.y, 0.01)}
peer = apart("gcv()", GCV, 15, **names).seconds
for name, options in SMALL.items():
    own = apart("paperlib.solve(A, y, **options).alpha", COMPILE, 15, options=options, **names).seconds
    row(name, 1e3 * own, own / peer)

header("1,000 right-hand sides, n = 200", "seconds", "times RidgeCV's")
problem = problems.heat(200)
names = {
    "A": problem.A,
    "y": problem.y[:, None] + 1e-3 * np.random.default_rng(0).standard_normal((200, 1000)),
}
peer = apart(RIDGE, "from sklearn.linear_model import RidgeCV", 3, **names).seconds
row("RidgeCV, 50 α", peer, 1)
for name, shared in {"an α each": False, "shared_alpha": True}.items():
    own = apart(f"paperlib.solve(A, y, shared_alpha={shared}).alpha", "", 3, **names).seconds
    row(name, own, own / peer)
