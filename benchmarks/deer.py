"""`fit` beside DeerLab on simulated DEER traces: python benchmarks/deer.py [first seed] [seeds]

Both fit the modulation depth, the background's decay and the time zero from the same start, on the same grid.
The data come from a grid three times as fine. The trivial guess is a flat distribution and the start's depth.
"""

import sys
import time
import warnings

import deerlab
import numpy as np
from scipy.special import fresnel

import wellposed

R, FINE = np.linspace(1.5, 7, 100), np.linspace(1.5, 7, 298)  # nm
LENGTHS = {"long": 5.0, "short": 1.8}  # µs
START, BOUNDS = [0.3, 0.1, 0.0], ([0.01, 0, -0.1], [1, 2, 0.1])
RATE = 0.000997  # per µs, for each µM and for a depth of 1


def dipolar(t, r):
    phase = 326.98 * abs(t)[:, None] / r**3 + 1e-12
    sine, cosine = fresnel(z := np.sqrt(6 * phase / np.pi))
    return (np.cos(phase) * cosine + np.sin(phase) * sine) / z


def kernel(t, r, depth, decay, zero):
    return np.exp(-decay * abs(t - zero))[:, None] * (1 - depth + depth * dipolar(t - zero, r))


def trace(seed, length):
    random, t = np.random.default_rng(seed), np.linspace(-0.2, length, 250)
    count = random.integers(1, 4)
    peaks = (FINE[:, None] - random.uniform(2.5, 5, count)) / random.uniform(0.1, 0.4, count)
    P = np.exp(-(peaks**2) / 2) @ random.uniform(0.4, 1, count)
    p = random.uniform([0.15, 0.02, -0.03], [0.5, 0.25, 0.03])
    V = kernel(t, FINE, *p) @ (P / P.sum()) + random.choice([0.003, 0.01, 0.02]) * random.standard_normal(
        len(t)
    )
    return t, V, P[::3] / P[::3].sum(), p


def ours(t, V):
    result = wellposed.fit(
        lambda p: kernel(t, R, *p), V, START, p_bounds=BOUNDS, nonnegative=True, L="second-difference"
    )
    return result.x, result.parameters[0], np.array(result.parameter_interval(0.9))[:, 0], result.status


def theirs(t, V):
    model = deerlab.dipolarmodel(t, R)
    model.mod.set(par0=START[0], lb=BOUNDS[0][0], ub=BOUNDS[1][0])
    model.conc.set(par0=START[1] / START[0] / RATE, lb=0.01, ub=5000)
    model.reftime.set(par0=START[2], lb=BOUNDS[0][2], ub=BOUNDS[1][2])
    result = deerlab.fit(model, V)
    return result.P, result.mod, result.modUncert.ci(90), "ok"


def guess(t, V):
    return np.ones(len(R)), START[0], [0, 1], "ok"


def scores(method, seed, length):
    t, V, P, p = trace(seed, length)
    start = time.process_time()
    x, depth, (low, high), status = method(t, V)
    seconds = time.process_time() - start
    return (
        abs(x / x.sum() - P).sum() / 2,
        abs(depth - p[0]),
        low <= p[0] <= high,
        high - low,
        status != "ok",
        seconds,
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    first, count = map(int, sys.argv[1:] or (100, 20))
    print(
        "| trace | method | 1 − overlap | worst | error of the depth | held (%) | width | doubts (%) | seconds |"
    )
    print("|---" * 9 + "|")
    for name, length in LENGTHS.items():
        for label, method in {"`fit`": ours, "DeerLab": theirs, "guess": guess}.items():
            rows = np.array([scores(method, first + k, length) for k in range(count)], float)
            miss, depth, held, width, doubts, seconds = rows.mean(axis=0)
            cells = f"{miss:.3f} | {rows[:, 0].max():.2f} | {depth:.4f} | {100 * held:.0f} | {width:.3f} | {100 * doubts:.0f}"
            print(f"| {name} | {label} | {cells} | {seconds:.2f} |")
