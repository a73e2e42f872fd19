"""The tables of docs/toolbox/measured-data.md, from that page's own code.

    python benchmarks/measured.py FOLDER [hydrophone] [crosshole] [abel] [impedance] [nmr]

FOLDER has a folder of each of those names, with the public files that the page describes. With no names
it runs them all; crosshole takes most of the time.
"""

import io
import re
import sys
from contextlib import chdir, redirect_stdout
from pathlib import Path

import numpy as np
from timing import header, row

import wellposed

PAGE = (Path(__file__).parents[1] / "docs/toolbox/measured-data.md").read_text("utf-8")
SMOOTHINGS = {"I": None, "first differences": "first-difference", "second differences": "second-difference"}
CIRCUIT_FITS = {1: (29.1, 46.7), 2: (149.3, 503.2), 3: (1502, 4634)}


def from_page(number):
    """The names that this block of code defines."""
    with redirect_stdout(io.StringIO()):
        exec(re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)[number], names := {})
    return names


def with_limits(value, low, high):
    return f"{value:.4g} ({low:.4g} to {high:.4g})"


def hydrophone():
    names = from_page(0)
    header("rule", "α", "status", "relative error")
    for rule, result in sorted(names["picks"].items(), key=lambda pick: names["error"](pick[1])):
        row(rule, f"{result.alpha:.1e}", result.status, f"{names['error'](result):.3f}")
    print("auto's plausible range: {:.1e} to {:.1e}".format(*names["picks"]["auto"].alpha_range))


def crosshole():
    misfits = from_page(1)["misfits"]
    penalties = {name: {"L": L} for name, L in SMOOTHINGS.items()} | {"TV": {"penalty": "tv"}}
    header("section", "penalty", "misfit in ns: median", "worst", "over the best: median", "worst")
    for section in ("AM13", "AM24"):
        for name, options in penalties.items():
            chosen, best = np.transpose([misfits(section, seed, **options) for seed in range(10)])
            figures = (of(values) for values in (chosen, chosen / best) for of in (np.median, np.max))
            row(section, name, *(f"{figure:.2f}" for figure in figures))


def abel():
    misfits = from_page(2)["misfits"]
    header("L", "mean misfit", "at each row's best α", "the worst row, over its best")
    for name, L in SMOOTHINGS.items():
        best = np.min([misfits(L=L, alpha=alpha) for alpha in np.geomspace(10, 1e5, 17)], axis=0)
        chosen = misfits(L=L)
        row(name, f"{chosen.mean():.1f}", f"{best.mean():.1f}", f"{(chosen / best).max():.2f}")


def impedance():
    names = from_page(3)
    spectra = {f"dummy cell {k}": (*names["dummy_cell"](k), *fit) for k, fit in CIRCUIT_FITS.items()}
    for name, table, known in [
        ("simulated", np.loadtxt("1ZARC.csv", delimiter=",", skiprows=1)[:, 1:], (10, 50)),
        ("battery", np.loadtxt("LIB_data.txt"), ("", "")),
    ]:
        spectra[name] = (table[:, 0], table[:, 1] + 1j * table[:, 2], *known)
    header("spectrum", "status", "series resistance in Ω", "known", "polarization resistance in Ω", "known")
    for name, (f, Z, series, polarization) in spectra.items():
        result, *found = names["resistances"](f, Z)
        row(
            name,
            result.status,
            with_limits(*found[0]),
            f"{series}",
            with_limits(*found[1]),
            f"{polarization}",
        )


def nmr():
    t, decay, _, _ = np.loadtxt("sample_T2.dat").T
    T2 = np.geomspace(1e-4, 10, 100)

    def numbers(x):
        return [x.sum(), 1e3 * np.exp(np.average(np.log(T2), weights=x)), 100 * x[T2 < 0.033].sum() / x.sum()]

    header("echoes", "status", "total amplitude", "logarithmic mean of T₂ in ms", "share below 33 ms in %")
    for name, used in {"all": slice(None), "odd": slice(0, None, 2), "even": slice(1, None, 2)}.items():
        result = wellposed.solve(
            np.exp(-t[used, None] / T2), decay[used], nonnegative=True, L="auto", grid=T2
        )
        row(name, result.status, *map(with_limits, numbers(result.x), *result.interval(numbers)))


PARTS = {part.__name__: part for part in (hydrophone, crosshole, abel, impedance, nmr)}
if len(sys.argv) < 2:
    sys.exit(__doc__)
for name in sys.argv[2:] or PARTS:
    with chdir(Path(sys.argv[1]) / name):
        PARTS[name]()
