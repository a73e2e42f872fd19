"""The time of `solve` beside release 1.3, the two taking turns: python benchmarks/release.py"""

import numpy as np
from apart import apart
from timing import header, row

SETUP = """
from varied import *
from paperlib.problems import heat, shaw, tomo
paperlib.solve(np.eye(200), np.arange(200.0), penalty="l1", alpha=1.0)  # loads the compiled code
for shape in (400, (20, 20)):
    paperlib.TV(shape).prox(np.arange(400.0), 0.1)
A = {}
y = data(A, {})
"""
COLUMNS = "y = y[:, None] + 1e-3 * np.random.default_rng(0).standard_normal((len(y), {}))"
BLUR, SINE = "Convolution(bell(2, 6), ({0}, {0}), '{1}')", "np.sin(np.linspace(0, 20, A.shape[1]))"
SMALL = "heat(100).A", "heat(100).x"
# A, x, the options, and what else to set up
CASES = {
    "dense, n = 100": (*SMALL, ""),
    "dense, n = 100, L chosen": (*SMALL, "L='auto'"),
    "dense, n = 2,000": ("shaw(2000).A", "shaw(2000).x", ""),
    "x ≥ 0, n = 100": (*SMALL, "nonnegative=True"),
    "x ≥ 0, n = 900": ("tomo(30).A", "phantom(30)", "nonnegative=True"),
    "ℓ¹, n = 100": (*SMALL, "penalty='l1'"),
    "TV, n = 100": (*SMALL, "penalty='tv'"),
    "TV, n = 625, simple-L": ("tomo(25).A", "phantom(25)", "penalty='tv', shape=(25, 25), rule='simple-l'"),
    "TV deblurring, 96²": (BLUR.format(96, "reflect"), "scene(96)", "penalty='tv'"),
    "TV denoising, 256²": ("Identity((256, 256))", "scene(256), 0.1", "penalty='tv'"),
    "TV inpainting, 96²": (
        "Identity((96, 96))",
        "scene(96), 0.1",
        "penalty='tv', nan_policy='omit'",
        "y[::7] = np.nan",
    ),
    "300 columns": ("heat(200).A", "heat(200).x", "", COLUMNS.format(300)),
    "1,000 columns, one α": ("heat(200).A", "heat(200).x", "shared_alpha=True", COLUMNS.format(1000)),
    "image, 512²": (BLUR.format(512, "periodic"), "scene(512)", ""),
    "image, 256², second differences": (BLUR.format(256, "reflect"), "scene(256)", "L='second-difference'"),
    "image, 128², dark edges": (BLUR.format(128, "zero"), "scene(128)", ""),
    "signal, 20,000": ("Identity(20_000)", f"{SINE}, 0.2", "L='second-difference'"),
    "signal, 5,000, bounds": ("Identity(5000)", f"{SINE}, 0.2", "L='second-difference', bounds=(-1, 1)"),
}

if __name__ == "__main__":
    header("problem", "seconds", "times release 1.3's")
    ratios = []
    for name, (A, x, options, *more) in CASES.items():
        call, setup = f"paperlib.solve(A, y, {options}).alpha", SETUP.format(A, x) + "".join(more)
        repeats = 20 if "n = 100" in name else 2
        turns = [
            [apart(call, setup, repeats, release=one).seconds for one in (None, "1.3")] for _ in range(2)
        ]
        now, then = np.min(turns, axis=0)
        ratios.append(now / then)
        row(name, now, ratios[-1])
    row("geometric mean", "", np.exp(np.log(ratios).mean()))
