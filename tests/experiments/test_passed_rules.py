"""A rule that is passed to a path needs no entry in `RULES`."""

import numpy as np
import pytest

import wellposed

problem = wellposed.problems.heat(40)
y = wellposed.problems.add_noise(problem.y, 0.01)


@pytest.mark.parametrize("penalty", ["l2", "tv"])
@pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
def test_it_chooses_as_the_same_rule_does_by_name(penalty):
    path, before = wellposed.path(problem.A, y, penalty=penalty), dict(wellposed.RULES)
    named = path.choose("heuristic-discrepancy")
    for rule in (lambda path: np.sqrt(path.rho / path.alphas), wellposed.RULES["heuristic-discrepancy"]):
        passed = path.choose(rule)
        assert (passed.alpha, passed.status) == (pytest.approx(named.alpha), named.status)
        np.testing.assert_allclose(path.values(rule), path.values("heuristic-discrepancy"))
    assert before == wellposed.RULES


@pytest.mark.parametrize("rule", [lambda path: path.rho[1:], lambda path: 1.0, lambda path: None])
def test_a_wrong_length_is_refused(rule):
    with pytest.raises(ValueError, match="one real number for each of the path's"):
        wellposed.path(problem.A, y).choose(rule)
