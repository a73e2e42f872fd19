"""Operators with no matrix, and how time and memory grow. Each case runs in a fresh process."""

import resource
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import fft
from scipy.sparse.linalg import LinearOperator
from timing import header, row, timed

import wellposed
from paperlib import problems
from paperlib.problems.tomography import phantom


def blurred(side, level=0.01):
    line = np.exp(-(np.arange(-12, 13) ** 2) / (2 * 2.5**2))
    A, x = (
        wellposed.Convolution(np.outer(line, line) / line.sum() ** 2, (side, side)),
        phantom(side).ravel(),
    )
    return A, x, problems.add_noise(A @ x, level)


def products_only(side, level=0.01):
    (A, x, y), calls = blurred(side, level), []
    forward, backward = (lambda v, f=f: calls.append(1) or f(v) for f in (A.matvec, A.rmatvec))
    seconds, result = timed(wellposed.solve, LinearOperator(A.shape, forward, backward, dtype=float), y)
    best = min(np.linalg.norm(wellposed.solve(A, y, alpha=a).x - x) for a in np.logspace(-7, 0, 29))
    return (
        seconds,
        f"J = {np.linalg.norm(result.x - x) / best:.2f}, {len(calls)} products, {result.status}",
    )


def periodic(side):
    A, _, y = blurred(side)
    seconds = timed(wellposed.solve, A, y, repeats=3)[0]
    complex_fft, real_fft = (
        timed(f, y.reshape(side, side) + z, repeats=5)[0] for f, z in ((fft.fft2, 0j), (fft.rfft2, 0))
    )
    return seconds, f"{seconds / complex_fft:.1f} complex or {seconds / real_fft:.1f} real FFTs"


def iterative(side, options):
    A, x, y = blurred(side)
    seconds, result = timed(wellposed.solve, A, y, **options)
    error = np.linalg.norm(result.x - x) / np.linalg.norm(wellposed.solve(A, y).x - x)
    return seconds, f"error {error:.2f} of Tikhonov's, {result.status}"


def matrix(side, options):
    problem = problems.tomo(side)
    x = problems.sparse_solution(side**2, side**2 // 20) if options.get("penalty") == "l1" else problem.x
    wellposed.solve(np.eye(3), [1, 2, 3], penalty="l1")  # loads the compiled code
    y = problems.add_noise(problem.A @ x, 0.01)
    seconds, result = timed(wellposed.solve, problem.A, y, shape=(side, side), **options)
    return seconds, result.status


def measured(function, *arguments):
    return *function(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


CASES = {
    "matrix, Tikhonov": (matrix, (16, 51), {}),
    "matrix, l1": (matrix, (16, 51), {"penalty": "l1"}),
    "matrix, TV": (matrix, (16, 51), {"penalty": "tv"}),
    "periodic convolution": (periodic, (648, 2048)),
    "products, Tikhonov": (products_only, (162, 512)),
    "products, Tikhonov, 0.1 % noise": (products_only, (512,), 0.001),
    "products, x ≥ 0": (iterative, (81, 256), {"nonnegative": True}),
}

if __name__ == "__main__":
    header("path", "unknowns", "seconds", "peak GB", "outcome")
    for name, (function, sides, *options) in CASES.items():
        for side in sides:
            with ProcessPoolExecutor(1) as pool:
                seconds, outcome, memory = pool.submit(measured, function, side, *options).result()
            row(name, f"{side}²", seconds, memory, outcome)
