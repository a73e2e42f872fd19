"""The gallery runs on made-up data and on the public files. `python tests/test_gallery.py` redraws it."""

import re
from contextlib import chdir
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
START, *BLOCKS = re.findall(
    r"```python\n(.*?)```", (ROOT / "docs/toolbox/gallery.md").read_text("utf-8"), re.DOTALL
)
MEASURED = ["impedance", "nmr", "abel"]
ENTRIES = dict(zip([*MEASURED, "smooth", "models", "relaxation", "deer"], BLOCKS, strict=True))
pytestmark = pytest.mark.filterwarnings("error::wellposed.ChoiceWarning")


def run(name, folder):
    plt.close("all")
    with chdir(folder):
        exec(START + ENTRIES[name], names := {})
    return names


@pytest.fixture(params=["made up", "public"])
def entry(request, tmp_path):
    if request.param == "made up":
        return lambda name: run(name, tmp_path)
    return lambda name: run(name, request.getfixturevalue("shared") / "measured" / name)


def test_entries_are_short():
    assert max(len(code.splitlines()) for code in ENTRIES.values()) <= 15


def test_impedance(entry):
    names = entry("impedance")
    result, lobe = names["result"], np.cosh(0.8 * np.log(names["tau"] / 0.1)) - np.cos(0.2 * np.pi)
    exact = 50 / (2 * np.pi) * np.sin(0.2 * np.pi) / lobe
    assert np.linalg.norm(result.x - exact) <= (0.2 if "real" in names else 0.25) * np.linalg.norm(exact)
    assert result.background[0] == pytest.approx(10, abs=0.5)
    (least_R, most_R), (least_area, most_area) = names["R"], names["area"]
    assert 5 < least_R < 10.1 and 9.9 < most_R < 12 and 45 < least_area < 50.2 and 49.8 < most_area < 60


def test_nmr(entry):
    names = entry("nmr")
    scatter = np.std(np.diff(names["decay"][500:])) / 2**0.5
    assert names["result"].noise / 50 == pytest.approx(scatter, rel=0.25)
    assert names["result"].fit[:3].mean() == pytest.approx(names["decay"][:3].mean(), rel=0.05)
    low, high = names["mean"]
    assert high < 2.5 * low
    if names["t"][0] == 2e-4:  # made up
        assert 0.95 * low < names["mean_in_ms"](names["pores"]) < 1.05 * high


def test_abel(entry):
    """A row's fit predicts the next row better than the row itself does."""
    names = entry("abel")
    halves, fits = names["halves"], names["A"] @ names["result"].x
    rows = np.arange(312, 693, 20)
    assert np.linalg.norm(fits[:, rows] - halves[:, rows + 1]) < 0.9 * np.linalg.norm(
        np.diff(halves)[:, rows]
    )


def relative_error(found, truth):
    return np.linalg.norm(found - truth) / np.linalg.norm(truth - np.mean(truth))


def test_made_up_entries_recover_their_truths(tmp_path):
    names = run("smooth", tmp_path)
    assert relative_error(names["curve"](names["days"]), names["true_level"]) < 0.03
    names = run("models", tmp_path)
    assert max(map(relative_error, (one.x for one in names["results"]), names["truths"])) < 0.2
    names = run("relaxation", tmp_path)
    assert relative_error(names["result"].image, names["X"]) < 0.25
    names = run("deer", tmp_path)
    assert relative_error(names["result"].x, names["P"]) < 0.2
    np.testing.assert_allclose(names["result"].parameters, [0.35, 0.1], rtol=0.03)


if __name__ == "__main__":
    plt.rcParams.update({"figure.figsize": (6.4, 3.2), "figure.constrained_layout.use": True, "font.size": 9})
    for name in ENTRIES:
        folder = ROOT.parent / "shared" / "measured" / name
        run(name, folder if name in MEASURED else ROOT)
        plt.savefig(ROOT / "docs/toolbox/gallery" / f"{name}.png", dpi=100, metadata={"Software": None})
