"""penalty="auto": what is tried, what is kept of it, and what is said."""

import pickle

import numpy as np
import pytest

import wellposed
from paperlib.problems import add_noise
from wellposed.auto import comparison
from wellposed.problems import kernels

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
A, T = kernels.gaussian_blur(40, 40, 0.04), np.linspace(0, 1, 40)
STEPS, SPIKES = 1.0 * (abs(T - 0.4) < 0.2), np.bincount([8, 25], [1, 2], 40)
Y = add_noise(A @ STEPS, 0.003)
OPTIONS = {
    "identity": {},
    "first-difference": {"L": "first-difference"},
    "second-difference": {"L": "second-difference"},
    "tv": {"penalty": "tv"},
    "l1": {"penalty": "l1"},
}


@pytest.fixture
def scores(monkeypatch):
    """Stands in for the judge."""
    given = {"identity": 0.9, "first-difference": 0.1, "second-difference": 0.5, "tv": 0.0, "l1": 2.0}
    monkeypatch.setattr(comparison, "log_errors", lambda tried, shape: {name: given[name] for name in tried})
    return given


@pytest.mark.parametrize("bounds", [None, (0, 0.9)])
def test_each_candidate_is_the_answer_for_its_penalty(scores, bounds):
    result = wellposed.solve(A, Y, penalty="auto", bounds=bounds)
    assert list(result.candidates) == sorted(scores, key=scores.get)
    for name, one in result.candidates.items():
        np.testing.assert_allclose(one.x, wellposed.solve(A, Y, bounds=bounds, **OPTIONS[name]).x)
        assert (one.score, result.settings["candidates"][name]) == (scores[name], np.exp(scores[name]))
    np.testing.assert_array_equal(result.x, result.candidates["tv"].x)
    assert result.settings["penalty"] == "tv" and "first-difference 1.11" in repr(result)
    assert "The penalty was chosen" in result.describe() and "1.11 times" in result.describe()


def test_each_column_has_its_own_winner_and_all_is_saved(tmp_path):
    results = wellposed.solve(A, np.c_[Y, add_noise(A @ SPIKES, 0.003)], penalty="auto")
    assert [one.settings["penalty"] for one in results] == ["tv", "l1"]
    results.save(tmp_path / "both.npz")
    for loaded, one in zip(wellposed.load(tmp_path / "both.npz"), results, strict=True):
        assert (repr(loaded), list(loaded.candidates)) == (repr(one), list(one.candidates))
        for name, candidate in one.candidates.items():
            np.testing.assert_array_equal(loaded.candidates[name].band(), candidate.band())
            assert loaded.candidates[name].score == candidate.score


def test_every_call_has_the_same_winner():
    result, path = wellposed.solve(A, Y, penalty="auto"), wellposed.path(A, Y, penalty="auto")
    compared = wellposed.compare(A, Y, penalty="auto", rules=["auto", "gcv"])
    for other in (path.choose(), pickle.loads(pickle.dumps(path)).choose(), compared["auto"]):
        assert other.settings["penalty"] == result.settings["penalty"]
        assert set(other.candidates) == set(OPTIONS)
    assert compared["gcv"].alpha == wellposed.solve(A, Y, penalty="auto", rule="gcv").alpha
    study = wellposed.experiment(A, STEPS, penalty="auto", levels=0.003, runs=2, rules="auto")
    assert len(study.runs["J"]) == 2


@pytest.mark.parametrize(
    ("options", "skipped", "reason"),
    [
        ({"y": 1j * Y}, {"tv", "l1"}, "complex y"),
        ({"method": "tsvd"}, {"tv", "l1"}, "method='tsvd'"),
        ({"background": A.sum(axis=1)}, {"first-difference", "second-difference", "tv"}, "x is not unique"),
        ({"y": 0 * Y}, set(OPTIONS) - {"identity"}, "nothing to work on"),
    ],
)
def test_skipped_candidates_are_named_with_the_reason(options, skipped, reason):
    result = wellposed.solve(**{"A": A, "y": Y, "penalty": "auto"} | options)
    assert set(result.settings["skipped"]) == skipped == set(OPTIONS) - set(result.candidates)
    assert reason in result.summary()["skipped"] and "could not try" in result.describe()


@pytest.mark.parametrize(("score", "is_shown"), [(0.1, True), (0.4, False)])
def test_a_close_runner_up_that_looks_different_is_drawn(scores, score, is_shown):
    scores["first-difference"] = score
    result = wellposed.solve(A, Y, penalty="auto")
    drawn = [panel.lines[0].get_ydata() for panel in result.plot().axes if "Runner-up" in panel.get_title()]
    np.testing.assert_array_equal(drawn, [result.candidates["first-difference"].x] * is_shown)


def test_one_that_looks_the_same_is_not(scores):
    scores.update({"tv": 1.0, "second-difference": 0.11})
    figure = wellposed.solve(A, add_noise(A @ np.cos(np.pi * T), 1e-4), penalty="auto").plot()
    assert not any("Runner-up" in panel.get_title() for panel in figure.axes)


@pytest.mark.parametrize(
    "options", [{"alpha": 1}, {"alphas": [1, 2]}, {"L": "first-difference"}, {"rule": "brs"}]
)
def test_what_fits_only_some_penalties_is_refused(options):
    with pytest.raises(ValueError, match=rf"{next(iter(options))}\b.*penalty='auto'"):
        wellposed.solve(A, Y, penalty="auto", **options)
