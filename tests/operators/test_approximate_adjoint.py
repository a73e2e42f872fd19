import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator

import wellposed
from paperlib import problems

PROBLEM = problems.tomo(14)
Y = problems.add_noise(PROBLEM.y, 0.02)


def with_adjoint_off_by(share):
    A = PROBLEM.A
    back = A * (1 + share + share * np.random.default_rng(0).standard_normal(A.shape))
    return LinearOperator(A.shape, lambda x: A @ x, lambda y: y @ back)


def test_it_is_refused_with_the_name_of_the_option():
    with pytest.raises(ValueError, match="approximate_adjoint=True"):
        wellposed.solve(with_adjoint_off_by(0.007), Y)


def test_the_option_does_not_excuse_a_wrong_adjoint():
    with pytest.raises(ValueError, match=r"adjoint of A is wrong.*of matvec$"):
        wellposed.solve(with_adjoint_off_by(0.5), Y, approximate_adjoint=True)


@pytest.mark.parametrize(
    "options", [{}, {"alpha": 0.1}, {"L": "first-difference"}, {"nonnegative": True}, {"penalty": "tv"}]
)
def test_the_answer_is_nearly_as_good_and_says_that_it_is_not_certified(tmp_path, options):
    """Over three draws, since in one alone the two picks of α differ by chance too."""
    ratios = []
    for y in (problems.add_noise(PROBLEM.y, 0.02, seed=seed) for seed in range(3)):
        with pytest.warns(wellposed.ChoiceWarning, match="no gap certifies"):
            found = wellposed.solve(
                with_adjoint_off_by(0.007), y, shape=(14, 14), approximate_adjoint=True, **options
            )
        exact = wellposed.solve(with_adjoint_off_by(0), y, shape=(14, 14), **options)
        assert (found.status, found.gap, exact.status) == ("uncertified", np.inf, "ok")
        ratios.append(np.linalg.norm(found.x - PROBLEM.x) / np.linalg.norm(exact.x - PROBLEM.x))
    assert np.mean(ratios) < 1.2
    found.save(tmp_path / "found.npz")
    assert wellposed.load(tmp_path / "found.npz").gap == np.inf


def test_a_matrix_needs_no_such_leave():
    assert wellposed.solve(PROBLEM.A, Y, approximate_adjoint=True).status == "ok"


def test_a_path_certifies_nothing():
    with pytest.warns(wellposed.ChoiceWarning, match="uncertified"):
        path = wellposed.path(with_adjoint_off_by(0.007), Y, alphas=[0.1, 1], approximate_adjoint=True)
    assert not path.certified.any()
