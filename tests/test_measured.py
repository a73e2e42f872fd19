"""The two measured data sets. The code is that of docs/measured-data.md, so the how-tos run too."""

import re

import numpy as np
import pytest

import paperlib

pytestmark = pytest.mark.filterwarnings("ignore::paperlib.ChoiceWarning")


@pytest.fixture
def how_to(root, shared, monkeypatch):
    def run(folder, number):
        monkeypatch.chdir(shared / "measured" / folder)
        page = (root / "docs" / "measured-data.md").read_text("utf-8")
        names = {}
        exec(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[number], names)
        return names

    return run


def test_hydrophone(how_to):
    names = how_to("hydrophone", 0)
    picks, error = names["picks"], names["error"]
    unregularized = error(paperlib.solve(names["A"], names["y"], alpha=1e-14))
    assert unregularized == pytest.approx(0.169, abs=1e-3)
    assert error(paperlib.solve(names["A"], names["y"], alpha=1.4e-3)) == pytest.approx(0.116, abs=1e-3)
    assert error(picks["auto"]) <= unregularized
    for rule in ("simple-l", "simple-l-ratio", "quasi-optimality", "l-curve"):
        assert picks[rule].status == "boundary"


def test_crosshole(how_to):
    names = how_to("crosshole", 1)
    rays, held_out = names["table"][:, :4], names["held_out"]
    assert not set(map(tuple, rays[held_out])) & set(map(tuple, rays[~held_out]))
    for name in ("smooth", "blocky"):
        result = names[name]
        assert result.status == "ok"
        assert names["misfit"](result.x) < names["misfit"](names["background"]) / 3
        assert 5 < result.x.min() < np.median(result.x) < result.x.max() < 10
