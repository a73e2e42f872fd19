"""Solve one of the `interval_cases` and score its error bars."""

import time

import numpy as np

import paperlib

LEVEL, DRAWS = 0.9, 400


def solved(case):
    A = case["A"]
    return paperlib.solve(
        paperlib.Convolution(*A) if isinstance(A, tuple) else A, case["y"], **case["options"]
    )


def masks(case):
    found = np.zeros((len(case["windows"]), *case["shape"]))
    for mask, window in zip(found, case["windows"], strict=True):
        mask[window] = 1
    return found.reshape(len(found), -1)


def interval_score(low, high, truth):
    """Of Gneiting and Raftery, JASA 102 (2007): the width, plus a price for each miss. And the share held."""
    misses = np.maximum(low - truth, 0) + np.maximum(truth - high, 0)
    return np.sum(high - low + 2 / (1 - LEVEL) * misses), np.mean(misses <= 1e-9 * abs(truth).max())


def scores(case):
    """Empty if the problem is refused."""
    try:
        result, x, sums = solved(case), case["x"], masks(case)
        start = time.process_time()
        of_sums = interval_score(*result.interval(sums, LEVEL, count=DRAWS), sums @ x)
    except ValueError:
        return {}
    seconds = time.process_time() - start
    of_entries = interval_score(*np.reshape(result.band(LEVEL), (2, -1)), x)
    # The trivial guess: each entry anywhere in the range of the solution.
    guess = interval_score(*np.outer([result.x.min(), result.x.max()], sums.sum(axis=1)), sums @ x)[0]
    names = "sums", "sums_held", "entries", "entries_held", "guess", "seconds"
    return dict(zip(names, (*of_sums, *of_entries, guess, seconds), strict=True))
