"""How well the weights of a sum are chosen: python benchmarks/sums.py [first seed] [seeds]

J is the error over the least on a grid of all weights and α. The trivial guess gives each term the weight 1.
The time is over that of the slowest term alone; for peaks on a baseline, over that at given weights.
"""

import sys
import time
import warnings
from dataclasses import replace
from itertools import product

import numpy as np
from sum_cases import FAMILIES, draw, peaks_on_a_baseline

import wellposed


def timed(case, terms):
    start = time.process_time()
    result = wellposed.solve(case.A, case.y, penalty=terms, **case.options)
    return result, time.process_time() - start


def weighted(case, weights):
    return [replace(term, weight=weight) for term, weight in zip(case.terms, weights, strict=True)]


def least_error(case, result):
    """On a grid of decades, and then of half decades around its best point. α has three points a decade."""

    def error(logs):
        terms = weighted(case, result.weights * 10.0 ** np.append(0, logs))
        alphas = result.alpha * np.logspace(-2 - max(*logs, 0), 1.5, round(3 * (3.5 + max(*logs, 0))))
        path = wellposed.path(case.A, case.y, penalty=terms, alphas=alphas, tol=0.01, **case.options)
        return np.linalg.norm(path.solutions - case.x, axis=1).min()

    others = len(case.terms) - 1
    errors = {logs: error(logs) for logs in product(range(-4, 5, others), repeat=others)}
    near = np.add(min(errors, key=errors.get), [*product((-others / 2, 0, others / 2), repeat=others)])
    return min(*errors.values(), *map(error, near))


def alone(term):
    return term.penalty if term.L is None and term.groups is None else term


def row(family, seed):
    case = draw(family, seed)
    result, seconds = timed(case, case.terms)
    even, _ = timed(case, weighted(case, np.ones(len(case.terms))))
    singles = [weighted(case, result.weights)] if family is peaks_on_a_baseline else map(alone, case.terms)
    errors = np.array([np.linalg.norm(one.x - case.x) for one in (result, even)])
    least = min(least_error(case, result), *errors)
    return [*(errors / least), seconds / max(timed(case, one)[1] for one in singles), seconds]


if __name__ == "__main__":
    warnings.simplefilter("ignore", wellposed.ChoiceWarning)
    first, count = map(int, sys.argv[1:] or (200, 8))
    print("| family | J | worst | with weights of 1 | time over one term's | seconds |\n" + "|---" * 6 + "|")
    table = {}
    for family in FAMILIES:
        table[family.__name__.replace("_", " ")] = np.array([row(family, first + k) for k in range(count)])
    for name, rows in (table | {"all": np.vstack([*table.values()])}).items():
        J, even, ratio, seconds = np.exp(np.log(rows).mean(axis=0))
        print(f"| {name} | {J:.2f} | {rows[:, 0].max():.1f} | {even:.2f} | {ratio:.0f} | {seconds:.2f} |")
