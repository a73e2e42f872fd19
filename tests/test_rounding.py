"""What a user gets must not hinge on the last bits of the problem."""

import runpy

import numpy as np
import pytest

import wellposed
from paperlib import problems

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")


@pytest.fixture(scope="module")
def disturbed(root):
    return runpy.run_path(root / "tests/last_bits.py")["disturbed"]


def test_a_disturbance_is_in_the_last_bits_and_spares_exact_numbers(disturbed):
    values = np.sqrt(np.arange(1.0, 101))
    changes = abs(disturbed(values, 1) / values - 1)
    assert changes.max() < 1e-15 and 40 < np.count_nonzero(changes) <= 90
    assert not changes[values % 1 == 0].any()


@pytest.mark.parametrize(
    ("problem", "level", "options"),
    [
        (problems.heat(40), 1e-4, {"penalty": wellposed.Lp(1.5)}),
        (problems.shaw(40), 0.02, {"penalty": wellposed.Lp(1.5)}),
        (problems.deriv2(30), 1e-4, {"penalty": "l1"}),
        (problems.deriv2(30), 1e-4, {"nonnegative": True}),
        (problems.deriv2(30), 1e-4, {"nonnegative": True, "L": "first-difference"}),
        (problems.diagonal(30), 1e-4, {"nonnegative": True, "penalty": "tv"}),
    ],
)
def test_a_path_that_reaches_the_rounding_errors_has_one_length(disturbed, problem, level, options):
    y = problems.add_noise(problem.y, level)
    paths = [wellposed.path(disturbed(problem.A, k), disturbed(y, k), **options) for k in range(1, 5)]
    assert len({len(path.alphas) for path in paths}) == 1
    assert paths[0].alphas[-1] > 1e8 * paths[0].alphas[0]
