"""L="auto" against the best of the three penalties."""

import numpy as np
import pytest
from skimage import data

import wellposed
from paperlib import problems
from support.benchmark import estimates
from wellposed.problems import kernels, profiles

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
HEAT = problems.heat(40)
Y = problems.add_noise(HEAT.y, 0.01)


def mean_for_auto(name, problem_list, **options):
    rows = []
    for seed, problem in enumerate(problem_list):
        for level in (1e-3, 1e-2, 0.05):
            y = problems.add_noise(problem.y, level, seed=seed)
            rows.append(estimates.smoothings(problem.A, y, problem.x, shape=problem.shape, **options)[-1])
    return np.exp(np.mean([np.log(row[name]) for row in rows]))


@pytest.mark.parametrize("options", [{}, {"nonnegative": True}], ids=str)
def test_ordered_solutions_come_near_the_best_penalty(options):
    names = ["heat", "phillips", "blur-steps", "abel-smooth", "derivative-smooth"]
    cases = [problems.BENCHMARK[name].build() for name in names]
    cases = [problems.Problem(one.A, abs(one.x)) for one in cases]
    assert mean_for_auto("J", cases, **options) < (1.55 if options else 1.35)


def test_a_smooth_image_gets_a_difference():
    t = np.linspace(0, 1, 16)
    image = problems.Problem(
        kernels.image_blur(16, 0.08), 2 + np.add.outer(t, np.sin(3 * t)).ravel(), shape=(16, 16)
    )
    assert mean_for_auto("over the default", [image]) < 0.6


def test_entries_with_no_order_lose_nothing():
    random = np.random.default_rng(0)
    matrices = [kernels.correlated_design(80, 50, 0.9), kernels.gaussian_blur(60, 60, 0.02), HEAT.A]
    cases = [problems.Problem(A, random.standard_normal(A.shape[1])) for A in matrices]
    assert mean_for_auto("over the default", [*cases, problems.diagonal(100, s=1, mu=0.25)]) < 1.1


@pytest.mark.parametrize("rule", ["auto", "gcv"])
def test_the_result_names_its_penalty_and_is_that_penaltys(rule):
    data = np.column_stack(
        [
            Y,
            problems.add_noise(HEAT.A @ profiles.white(40), 1e-4),
            HEAT.A @ np.linspace(1, 2, 40) + Y - HEAT.y,
        ]
    )
    results = wellposed.solve(HEAT.A, data, L="auto", rule=rule)
    assert len({one.settings["L"] for one in results}) > 1
    for one, y in zip(results, data.T, strict=True):
        np.testing.assert_allclose(one.x, wellposed.solve(HEAT.A, y, L=one.settings["L"], rule=rule).x)


def test_penalties_that_the_problem_does_not_allow_are_left_out():
    assert wellposed.solve([[1.0], [2.0]], [1, 2.1], L="auto").settings["L"] is None
    assert wellposed.solve(HEAT.A, 0 * Y, L="auto").status == "no-signal"
    blur = wellposed.Convolution(np.hanning(5), 40)
    assert wellposed.solve(blur, Y, L="auto", background="constant").settings["L"] is None
    for options, message in [({"alpha": 1}, "L='auto'"), ({"penalty": "tv"}, "L is not supported")]:
        with pytest.raises(ValueError, match=message):
            wellposed.solve(HEAT.A, Y, L="auto", **options)


def test_an_image_with_uneven_errors_is_smoothed_and_not_shrunk_away():
    x = data.camera()[60:252:2, 140:332:2] / 255
    sigma = 0.07 * np.sqrt(x + 0.05)
    y = x + sigma * np.random.default_rng(0).standard_normal(x.shape)
    found = wellposed.solve(wellposed.Identity(x.shape), y, sigma=sigma, L="auto")
    assert found.settings["L"] and np.linalg.norm(found.x - x) < 0.2 * np.linalg.norm(x)
