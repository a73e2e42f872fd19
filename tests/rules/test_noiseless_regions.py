"""Padding, black bars and saturation hold no noise, and say nothing about that of the rest."""

import numpy as np
import pytest

import wellposed
from wellposed.problems.realistic import scenes
from wellposed.solvers.levels import noiseless_share

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")


@pytest.mark.parametrize("options", [{"penalty": "tv"}, {"L": "first-difference"}], ids=str)
@pytest.mark.parametrize("bars", [[(28, 28), (0, 0)], [(0, 0), (50, 50)]], ids=str)
def test_black_bars_do_not_set_the_noise_level(options, bars):
    x = scenes.photo("camera")[60:348:4, ::4]
    y = x + 0.1 * np.random.default_rng(0).standard_normal(x.shape)
    plain, framed = (
        wellposed.solve(wellposed.Identity(one.shape), one, **options).x for one in (y, np.pad(y, bars))
    )
    inside = framed[np.pad(np.ones(x.shape, bool), bars)].reshape(x.shape)
    assert np.linalg.norm(inside - x) < 1.2 * np.linalg.norm(plain - x)


def test_the_ties_of_small_counts_are_no_such_region():
    random = np.random.default_rng(0)
    assert noiseless_share(random.poisson(0.3, 1000)) == noiseless_share(random.random(1000)) == 0
    assert noiseless_share(np.pad(random.random(600), 200)) == pytest.approx(0.4, abs=0.01)
