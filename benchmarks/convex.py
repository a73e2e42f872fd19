"""Certified ℓ¹ and TV paths beside their peers: python benchmarks/convex.py [tomo_25.mat]

With no file it draws a tomography matrix of the same kind.
"""

import sys
import time

import celer
import cvxpy as cp
import numpy as np
import pylops
import pyproximal
from scipy import io, sparse
from sklearn.linear_model import lasso_path
from timing import header, row, timed

import wellposed
from paperlib import problems
from wellposed.solvers.convex.problem import ConvexProblem

SHAPE, TV_GAP, PATIENCE = (25, 25), 1e-5, 60

if len(sys.argv) > 1:
    stored = io.loadmat(sys.argv[1])
    A, image = stored["A"].toarray(), stored["x"].ravel().astype(float)
else:
    A, image = problems.tomo(25).A, problems.tomo(25).x
D = wellposed.difference(SHAPE)


def setting(penalty, x):
    problem, y = ConvexProblem(A, penalty), problems.add_noise(A @ x, 0.01)
    alphas = problem.largest_alpha(y) * np.logspace(0, -6, 40)
    seconds, path = timed(wellposed.path, A, y, penalty=penalty, alphas=alphas, repeats=3)
    header(f"{penalty} path", "seconds", "times ours", "largest gap", "α solved")
    row("wellposed", seconds, 1.0, path.gaps.max(), len(alphas))
    return problem, y, alphas, seconds


def clarabel(problem, y, alphas):
    """With the multipliers of its constraints as the flow for our certificate."""
    x, bound, alpha = cp.Variable(625), cp.Variable(D.shape[0]), cp.Parameter(nonneg=True)
    sides = [D @ x <= bound, -bound <= D @ x]
    model = cp.Problem(
        cp.Minimize(cp.sum_squares(sparse.csr_array(A) @ x - y) + alpha * cp.sum(bound)), sides
    )
    for alpha.value in alphas:
        model.solve("CLARABEL")
        flow = (sides[0].dual_value - sides[1].dual_value) / alpha.value
        yield problem.certify(y, alpha.value, x.value, flow).gap


def primal_dual(problem, y, alphas):
    """Chambolle and Pock's method, warm-started, until the gap is met or patience runs out."""
    norm = np.linalg.norm(A, 2)
    stacked = pylops.MatrixMult(sparse.vstack([sparse.csr_array(A) / norm, D / np.sqrt(8)]).tocsr())
    x, dual, start = np.zeros(625), np.zeros(stacked.shape[0]), time.perf_counter()
    for alpha in alphas:
        weight = alpha * np.sqrt(8) / (2 * norm**2)
        terms = pyproximal.VStack([pyproximal.L2(b=y / norm), pyproximal.L1(weight)], nn=[625, D.shape[0]])
        gap, balance = np.inf, 0.3 / np.sqrt(weight)
        while gap > TV_GAP:
            if time.perf_counter() - start > PATIENCE:
                return
            x, dual = pyproximal.optimization.primaldual.PrimalDual(
                pyproximal.Box(),
                terms,
                stacked,
                x,
                0.7 * balance,
                0.7 / balance,
                y0=dual,
                niter=200,
                returny=True,
            )
            gap = problem.certify(y, alpha, x, dual[625:] / weight).gap
        yield gap


problem, y, alphas, ours = setting(wellposed.L1(), problems.sparse_solution(625, 30))
scaled = alphas / (2 * len(y))
for name, peer in {
    "lasso_path": lambda: lasso_path(A, y, alphas=scaled, tol=1e-12, max_iter=10000),
    "celer": lambda: celer.celer_path(
        np.asfortranarray(A), y, "lasso", alphas=scaled, tol=1e-10, max_iter=20, max_epochs=5000
    ),
}.items():
    seconds, (_, solutions, *_) = timed(peer)
    gaps = [problem.certify(y, alpha, x).gap for alpha, x in zip(alphas, solutions.T, strict=True)]
    row(name, seconds, seconds / ours, max(gaps), len(gaps))

problem, y, alphas, ours = setting(wellposed.TV(SHAPE), image)
for name, peer in {"cvxpy, Clarabel": clarabel, "PyProximal": primal_dual}.items():
    seconds, gaps = timed(list, peer(problem, y, alphas))
    row(name, seconds, seconds / ours, max(gaps, default=np.nan), len(gaps))
