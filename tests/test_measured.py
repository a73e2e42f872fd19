"""The measured data sets. The code is that of docs/toolbox/measured-data.md, so the how-tos run too."""

import re

import numpy as np
import pytest

import wellposed

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")


@pytest.fixture
def how_to(root, shared, monkeypatch):
    def run(folder, number):
        monkeypatch.chdir(shared / "measured" / folder)
        page = (root / "docs/toolbox/measured-data.md").read_text("utf-8")
        names = {}
        exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[number], names)
        return names

    return run


def test_hydrophone(how_to):
    names = how_to("hydrophone", 0)
    picks, error = names["picks"], names["error"]
    unregularized = error(wellposed.solve(names["A"], names["y"], alpha=1e-14))
    assert unregularized == pytest.approx(0.169, abs=1e-3)
    assert error(wellposed.solve(names["A"], names["y"], alpha=1.4e-3)) == pytest.approx(0.116, abs=1e-3)
    assert error(picks["auto"]) <= 0.143
    for rule in ("simple-l", "simple-l-ratio", "quasi-optimality", "l-curve"):
        assert picks[rule].status == "boundary"


@pytest.mark.parametrize(("L", "most"), [(None, 1.1), ("first-difference", 0.7), ("second-difference", 0.7)])
@pytest.mark.parametrize("section", ["AM13", "AM24"])
def test_crosshole(how_to, section, L, most):
    misfits = how_to("crosshole", 1)["misfits"]
    for seed in range(10):
        chosen, best = misfits(section, seed, L=L)
        assert chosen < 1.15 * best < most


@pytest.mark.parametrize("L", [None, "first-difference", "second-difference"])
def test_abel_rows(how_to, L):
    misfits = how_to("abel", 2)["misfits"]
    best = np.min([misfits(L=L, alpha=alpha) for alpha in np.geomspace(1e2, 1e4, 7)], axis=0)
    assert (misfits(L=L) < 1.05 * best).all()


def test_the_intervals_hold_both_resistances_of_a_dummy_cell(how_to):
    names = how_to("impedance", 3)
    _, series, polarization = names["resistances"](*names["dummy_cell"](3))
    assert series[1] < 1502 < series[2] and polarization[1:] == pytest.approx([4634, 4634], rel=0.02)


@pytest.mark.parametrize(("west", "south"), [(18.5, -34), (25, -29), (29, -25)])
def test_a_pick_that_fits_nothing_gives_way_to_one_that_does(shared, west, south):
    """Sources 18 km down grid a tile of gravity, and held-out stations judge."""
    stations = np.loadtxt(shared / "measured" / "gravity" / "south-africa-gravity.ast.xz")
    offsets = abs(stations[:, :2] - [south + 1, west + 1.25])
    latitude, longitude, height, gravity = stations[
        (offsets < [1, 1.25]).all(axis=1) & (stations[:, 2] > 0)
    ].T
    sine = np.sin(np.radians(latitude)) ** 2
    normal = 978032.53359 * (1 + 0.00193185265 * sine) / np.sqrt(1 - 0.00669438 * sine)
    y, is_held = gravity - normal + 0.1967 * height, np.random.default_rng(0).random(len(height)) < 0.25
    y -= y[~is_held].mean()
    places = np.column_stack([100.5e3 * longitude, 110.8e3 * latitude, height])
    A = 1 / np.linalg.norm(places[:, None] - places[~is_held] + [0, 0, 1.8e4], axis=2)
    x, every = wellposed.solve(A[~is_held], y[~is_held]).x, wellposed.path(A[~is_held], y[~is_held]).solutions
    misfits = np.linalg.norm(np.vstack([x, every]) @ A[is_held].T - y[is_held], axis=1)
    assert misfits[0] < 1.5 * misfits.min()
