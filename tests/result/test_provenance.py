"""A result says what made it."""

import pickle
from hashlib import sha256

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator

import wellposed
from paperlib import problems
from wellposed.auto import network
from wellposed.solvers.convex import inexact
from wellposed.solvers.convex.smooth import DualNewton

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
PROBLEM = problems.heat(40)
A, Y = PROBLEM.A, problems.add_noise(PROBLEM.y, 0.02)
BLUR = wellposed.Convolution(np.outer([1, 3, 1], [1, 3, 1]), (24, 24), "zero")
BLURRED = problems.add_noise(BLUR @ problems.sparse_solution(576, 8), 0.05)


def test_it_has_the_version_and_a_digest_of_all_weights():
    made = wellposed.solve(A, Y).provenance
    weights = {file.name: file.read_bytes() for file in network.folder().iterdir() if ".npz" in file.name}
    order = ["linear.npz", "convex.npz", "denoising.npz", "comparison.npz"]
    assert set(weights) == set(order)
    assert made["weights"] == sha256(b"".join(map(weights.get, order))).hexdigest()
    assert made["version"] == wellposed.__version__


def test_it_names_the_fallback_if_that_ran(monkeypatch):
    def solver(*arguments, **options):
        return wellposed.solve(*arguments, **options).provenance["solver"]

    assert [solver(BLUR, BLURRED, alpha=alpha) for alpha in (300, 1e-8)] == [
        "Golub-Kahan to full accuracy",
        "SVD",
    ]
    large = problems.shaw(800)
    assert solver(large.A, large.y, alpha=1e-3) == "randomized SVD"
    periodic = wellposed.Convolution(np.outer([1, 3, 1], [1, 3, 1]), (24, 24))
    assert solver(periodic, BLURRED, penalty="l1") == "ADMM"
    monkeypatch.setattr(inexact, "BUDGET", 0)
    monkeypatch.setattr("wellposed.solvers.convex.splitting.SETTLE", 0)
    assert solver(periodic, BLURRED, penalty="l1") == "homotopy"
    assert solver(BLUR, BLURRED, nonnegative=True, alpha=1) == "Newton with conjugate gradients"
    monkeypatch.setattr(DualNewton, "solve", lambda *_: np.linalg.cholesky([[-1]]))
    assert solver(BLUR, BLURRED, nonnegative=True, alpha=1) == "active-set least squares"


def test_a_denoiser_names_the_method_of_its_own_alpha():
    y = np.random.default_rng(0).standard_normal((48, 48))
    found = [
        wellposed.solve(wellposed.Identity(y.shape), y, penalty="tv", alpha=alpha) for alpha in (0.5, 100)
    ]
    assert [one.provenance["solver"] for one in found] == ["gradient projection", "ADMM"]


def test_columns_that_share_an_alpha_name_each_of_their_solvers():
    blur, y = wellposed.Convolution([1, 3, 1], 40), np.column_stack([Y, np.r_[np.nan, Y[1:]]])
    found = wellposed.solve(blur, y, shared_alpha=True, nan_policy="omit")
    assert found.provenance["solver"] == "known spectrum and SVD"
    assert "shared by all right-hand sides" in found.describe()


def test_it_is_saved_and_pickled(tmp_path):
    result = wellposed.solve(A, Y, penalty="tv", rule="simple-l")
    result.save(tmp_path / "result.npz")
    for copy in (wellposed.load(tmp_path / "result.npz"), pickle.loads(pickle.dumps(result))):
        assert copy.provenance == result.provenance and copy.describe() == result.describe()


def test_an_older_file_says_that_it_has_none(root):
    result = wellposed.load(root / "tests/data/result-v1.npz")
    assert result.provenance is None
    assert "no provenance" in result.describe() and wellposed.__version__ not in result.describe()


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({}, ["‖Ax − y‖² + αR(x)", "'auto', without a noise level", "solver: SVD"], ["Kindermann", "doubt"]),
        ({"rule": "simple-l"}, ["'simple-l'", "Kindermann and Raik"], []),
        ({"alpha": 0.25, "x0": 1}, ["α = 0.25 was given", "R(x − x0)"], ["chosen", "estimates"]),
        ({"rule": "discrepancy", "noise": 0.01}, ["noise of norm 0.01"], ["without a noise"]),
        ({"L": "auto"}, ["L was chosen"], []),
        ({"L": "second-difference", "nonnegative": True}, ["second differences", "x ≥ 0"], ["L was"]),
        ({"penalty": "l1"}, ["ℓ¹", "homotopy", "Osborne"], []),
        ({"penalty": wellposed.Lp(1.5)}, ["|x|^1.5"], []),
        ({"sigma": 2, "background": "constant"}, ["‖(Ax + Bc − y) / σ‖²"], []),
        ({"method": "tsvd"}, ["truncated SVD"], ["minimizing"]),
        ({"alphas": [1, 2, 3]}, ["its status is 'boundary'"], []),
    ],
)
def test_the_paragraph_says_what_was_done(options, said, unsaid):
    result = wellposed.solve(A, Y, **options)
    text = result.describe()
    assert all(
        part in text for part in [*said, f"{result.alpha:.3g}", f"paperlib {wellposed.__version__}"]
    ), text
    assert not any(part in text for part in unsaid), text


def test_an_operator_is_not_said_to_be_solved_exactly():
    assert "Golub and Meurant" in wellposed.solve(aslinearoperator(BLUR @ np.eye(576)), BLURRED).describe()
