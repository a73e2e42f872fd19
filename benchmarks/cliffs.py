"""Time on both sides of each size at which another solver takes over: `python benchmarks/cliffs.py [word]`.

A smaller problem should never take over 3 times as long as a larger one of its kind. For each kind of
problem and each option, this prints the CPU seconds by size, and the worst such ratio.
"""

import sys
import time
import warnings

import numpy as np
from scipy import sparse

import wellposed

SIZES = (
    120,
    200,
    201,
    230,
    400,
    401,
    500,
    501,
    799,
    800,
    1000,
    1001,
    1500,
    2100,
    2101,
    2500,
    2501,
    5000,
    5001,
)
KERNEL = np.exp(-(np.arange(-12, 13) ** 2) / 18) / 7.5
KINDS = {
    "smoothing": lambda n: (wellposed.Identity(n), {"L": "second-difference"}),
    "mirrored blur": lambda n: (wellposed.Convolution(KERNEL, n, "reflect"), {}),
    "mirrored blur, L": lambda n: (wellposed.Convolution(KERNEL, n, "reflect"), {"L": "first-difference"}),
    "sparse blur": lambda n: (sparse.diags(KERNEL, range(-12, 13), (n, n), "csr"), {}),
    "TV denoising": lambda n: (wellposed.Identity(n), {"penalty": "tv"}),
}
OPTIONS = ("plain", "background", "gaps", "sigma", "nonnegative", "huber")


def with_option(option, y, t, rng):
    seasons = np.column_stack([np.sin(80 * t), np.cos(80 * t)])
    return {
        "plain": (y, {}),
        "background": (y + seasons @ [0.5, 0.2], {"background": seasons}),
        "gaps": (np.where(rng.random(len(y)) < 0.05, np.nan, y), {"nan_policy": "omit"}),
        "sigma": (y, {"sigma": 1 + t}),
        "nonnegative": (y, {"nonnegative": True}),
        "huber": (y + 2.0 * (rng.random(len(y)) < 0.02), {"loss": "huber"}),
    }[option]


def seconds(kind, option, n):
    rng, t = np.random.default_rng(0), np.linspace(0, 1, n)
    A, options = KINDS[kind](n)
    x = np.maximum(np.sin(9 * t), 0) + (abs(t - 0.5) < 0.05)
    y, more = with_option(option, A @ x + 0.05 * rng.standard_normal(n), t, rng)
    times = []
    while len(times) < 3 and sum(times) < 0.5:
        start = time.process_time()
        wellposed.solve(A, y, **options, **more)
        times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(f"{'':30}" + "".join(f"{n:7}" for n in SIZES) + "  worst")
    for kind in KINDS:
        for option in OPTIONS:
            if all(word in f"{kind} {option}" for word in sys.argv[1:]):
                seconds(kind, option, SIZES[0]), seconds(kind, option, 600)  # compiles
                times = np.array([seconds(kind, option, n) for n in SIZES])
                worst = np.max(np.maximum.accumulate(times) / times)
                cells = "".join(f"{value:7.3f}" for value in times)
                print(f"{kind + ', ' + option:30}{cells}{worst:7.1f}", flush=True)
