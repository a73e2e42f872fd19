"""How well loss="huber" and loss="poisson" do, over several kinds of problem. It takes two minutes.

python benchmarks/losses.py [huber | poisson] [runs]
python benchmarks/losses.py huber suite 3  # the problems of `problems.BENCHMARK`, many nearly well-posed
"""

import sys
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import wellposed
from paperlib import problems
from paperlib.arrays import Array
from wellposed.problems import kernels

T = np.linspace(0, 1, 120)
WAVE = 1.6 + np.sin(8 * T) + 0.5 * np.sin(20 * T)
STEPS = np.select([T < 0.2, T < 0.45, T < 0.7], [0.2, 2.0, 0.8], 1.4)
SPIKES = np.bincount([15, 40, 47, 80, 101], [3, 1, 2, 4, 1.5], len(T))
PEAKS = np.exp(-(((T - 0.3) / 0.04) ** 2)) + 0.6 * np.exp(-(((T - 0.65) / 0.08) ** 2))
DISC = 0.3 + (np.hypot(*np.mgrid[-1:1:24j, -1:1:24j]) < 0.6)


def cases() -> Iterator[tuple[str, Any, Array, dict[str, Any]]]:
    size = len(T)
    blur, sharp = (kernels.gaussian_blur(size, size, width) for width in (0.025, 0.01))
    decay = np.exp(-np.outer(np.linspace(0.01, 3, 200), 1 / np.geomspace(0.01, 3, size)))
    yield "smoothing", wellposed.Identity(size), WAVE, {"L": "second-difference"}
    yield "TV denoising", wellposed.Identity(size), STEPS, {"penalty": "tv"}
    yield "chosen penalty", wellposed.Identity(size), STEPS, {"penalty": "auto"}
    yield "blur", blur, WAVE, {}
    yield "blur, chosen L", blur, PEAKS, {"L": "auto"}
    yield "mild blur", sharp, PEAKS, {}
    yield "mild blur of spikes", sharp, SPIKES, {}
    yield "blur, TV", blur, STEPS, {"penalty": "tv"}
    yield "spikes, ℓ¹", sharp, SPIKES, {"penalty": "l1", "nonnegative": True}
    yield "peaks, x ≥ 0", blur, PEAKS, {"nonnegative": True}
    yield "decay, x ≥ 0", decay, PEAKS, {"nonnegative": True}
    yield (
        "rows in no order",
        np.random.default_rng(0).random((200, size)) ** 4,
        PEAKS,
        {"L": "first-difference"},
    )
    for make in (problems.heat, problems.shaw, problems.phillips, problems.gravity):
        yield make.__name__, make(100).A, make(100).x, {}
    image_blur = wellposed.Convolution(np.outer(*[np.hanning(7)] * 2) / 9, DISC.shape, "reflect")
    yield "image", image_blur, DISC.ravel(), {"L": "first-difference"}


def suite() -> Iterator[tuple[str, Any, Array, dict[str, Any]]]:
    for name, family in problems.BENCHMARK.items():
        if max((problem := family.build()).A.shape) <= 450:
            yield name, problem.A, problem.x.ravel(), {}


def huber(A: Any, x: Array, options: dict[str, Any], run: int) -> dict[str, float]:
    """Errors over that of least squares on the data without wild samples. Odd runs have them on one side."""
    random, exact = np.random.default_rng(run), A @ x
    deviation = (0.003, 0.01, 0.05)[run % 3] * np.sqrt(np.mean(exact**2))
    y = exact + deviation * random.standard_normal(len(exact))
    plain = wellposed.solve(A, y, **options)
    ratios = {"clean": error(wellposed.solve(A, y, loss="huber", **options), x) / error(plain, x)}
    for share in (1, 5):
        wild, spoiled = random.choice(len(y), max(round(share * len(y) / 100), 1), replace=False), y.copy()
        signs = 1 if run % 2 else random.choice([-1, 1], len(wild))
        spoiled[wild] += signs * deviation * 10 ** random.uniform(0.8, 2.5, len(wild))
        without = wellposed.solve(A, np.ma.array(y, mask=spoiled != y), **options)
        ratios[f"{share} % wild"] = error(wellposed.solve(A, spoiled, loss="huber", **options), x) / error(
            without, x
        )
    return ratios | {"5 %, no loss": error(wellposed.solve(A, spoiled, **options), x) / error(without, x)}


def poisson(A: Any, x: Array, options: dict[str, Any], run: int) -> dict[str, float]:
    """Errors over that with sigma = √max(y, 1), by the mean count in a bin."""
    ratios = {}
    for mean in (1, 3, 10):
        truth = x * mean / np.mean(A @ x)
        y = np.random.default_rng(run).poisson(np.maximum(A @ truth, 0))
        weighted = wellposed.solve(A, y, sigma=np.sqrt(np.maximum(y, 1)), **options)
        found = wellposed.solve(A, y, loss="poisson", **options)
        ratios[f"{mean} a bin"] = error(found, truth) / error(weighted, truth)
        if found.status == "unconverged":
            print(f"unconverged at {mean} a bin: gap {found.gap:.0e}")
    return ratios


def error(result: Any, x: Array) -> float:
    return float(np.linalg.norm(result.x - x))


def report(name: str, rows: list[dict[str, float]]) -> None:
    columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
    cells = [f"{key}: {np.exp(np.log(one).mean()):.2f} ({one.max():.2f})" for key, one in columns.items()]
    print(f"{name:<20}", *(f"{cell:<25}" for cell in cells), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", wellposed.ChoiceWarning)
    runs = next((int(word) for word in sys.argv[1:] if word.isdecimal()), 4)
    for measure in [one for one in (huber, poisson) if one.__name__ in sys.argv] or [huber, poisson]:
        print(f"{measure.__doc__} Geometric mean (worst).")
        every = []
        for name, A, x, options in suite() if "suite" in sys.argv else cases():
            every += (rows := [measure(A, x, options, run) for run in range(runs)])
            report(name, rows)
        report("all", every)
