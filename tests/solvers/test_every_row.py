"""Whichever row of the plan runs, the answer is as good as that of an exact solver."""

import numpy as np
import pytest
import scipy
from forcing import BOUND, EXACT, case, compared, leading, solvers, supported
from scipy import sparse

import wellposed
from paperlib.operators.algebra import to_dense
from wellposed.search import plan
from wellposed.solvers.linear import krylov

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
SECOND = {"L": "second-difference"}


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "solver"), solvers(), ids=[solver.__name__ for _, solver in solvers()])
def test_a_forced_row_is_near_the_reference_or_says_that_it_stopped(kind, solver):
    cases = supported(kind, solver, 520, 5 if kind == "linear" else 1)
    assert cases, "forcing.py makes no problem for this solver"
    for one in cases:
        result, _, ratio = compared(kind, solver, one)
        assert ratio <= BOUND or result.status == "unconverged", one.name


@pytest.mark.parametrize(
    ("solver", "seed", "size"),
    [(plan.Krylov, 4, 600), (plan.Krylov, 6, 1200), (plan.EdgeCorrection, 52, 1200)],
)
def test_a_steady_pick_does_not_end_a_search_above_the_signal(solver, seed, size):
    result, _, ratio = compared("linear", solver, case("linear", seed, size))
    assert (result.provenance["solver"], result.status) == (solver.name, "ok") and ratio <= BOUND


def test_a_search_that_runs_out_of_steps_above_the_signal_says_so(monkeypatch):
    x = np.sin(np.arange(3000) / 3)
    monkeypatch.setattr(krylov, "MOST_STEPS", 60)
    A, y = wellposed.Identity(3000), wellposed.problems.add_noise(x, 0.1)
    with leading("linear", [plan.Krylov]):
        result = wellposed.solve(A, y, **SECOND)
    assert np.linalg.norm(result.x - x) > BOUND * np.linalg.norm(wellposed.solve(A, y, **SECOND).x - x)
    assert result.status == "unconverged"


def test_coloured_noise_does_not_keep_a_search_going_where_A_is_blind():
    taps, x = np.exp(-(np.arange(-6, 7) ** 2) / 8), np.sin(np.arange(3000) / 40)
    A = wellposed.Convolution(taps / taps.sum(), 3000, "zero")
    noise = scipy.ndimage.gaussian_filter1d(np.random.default_rng(0).standard_normal(3000), 1)
    result = wellposed.solve(A, A @ x + 0.02 * noise)
    assert result.provenance["solver"] == plan.Krylov.name
    assert len(result.picard.singular_values) < 200  # one for each step


@pytest.mark.parametrize("blurred", [False, True])
@pytest.mark.parametrize("option", ["background", "sigma", "gaps", "all"])
def test_bands_survive_each_option_and_match_stacked_least_squares(blurred, option):
    size, random = 600, np.random.default_rng(0)
    A = wellposed.Convolution([0.2, 0.5, 0.3], size, "zero") if blurred else wellposed.Identity(size)
    t, has = np.arange(size), {name: option in (name, "all") for name in ("background", "sigma", "gaps")}
    B = np.column_stack([np.sin(t / 4), np.cos(t / 4)])[:, : 2 * has["background"]]
    sigma = np.exp(has["sigma"] * random.uniform(-1, 1, size))
    y = A @ np.sin(t / 15) + B.sum(axis=1) + 0.05 * sigma * random.standard_normal(size)
    used = random.random(size) >= 0.1 * has["gaps"]
    options = {"sigma": sigma, "background": B if B.size else None, "nan_policy": "omit", **SECOND}

    found = wellposed.solve(A, np.where(used, y, np.nan), **options)
    with leading("linear", [plan.Svd]):
        by_svd = wellposed.solve(A, np.where(used, y, np.nan), **options)
    has_transform = option == "background" and not blurred
    assert found.provenance["solver"] == (plan.EdgeCorrection if has_transform else plan.Banded).name
    errors = [np.linalg.norm(one.x - np.sin(t / 15)) for one in (found, by_svd)]
    assert max(errors) <= BOUND * min(errors)

    L = to_dense(sparse.csr_array(wellposed.difference(size, 2)))
    charges = np.hstack([found.alpha**0.5 * L, np.zeros((len(L), B.shape[1]))])
    system = np.vstack([(np.hstack([to_dense(A), B]) / sigma[:, None])[used], charges])
    exact = np.linalg.lstsq(system, np.append((y / sigma)[used], np.zeros(len(L))), rcond=None)[0]
    np.testing.assert_allclose(found.x, exact[:size], atol=1e-8)


def test_the_problem_and_not_its_solver_names_the_network():
    x = np.kron(np.eye(4), np.ones((8, 8)))
    y, options = x + 0.2 * np.random.default_rng(0).standard_normal(x.shape), {"penalty": "tv"}
    usual, other = (
        wellposed.path(wellposed.Identity(x.shape), y, **options, solver=s) for s in ("auto", "fista")
    )
    assert usual._run.assessment.network == other._run.assessment.network == "denoising"
    errors = [np.linalg.norm(path.choose("auto").x - x) for path in (usual, other)]
    assert max(errors) <= BOUND * min(errors)


def test_banded_solves_find_no_eigenvalue_in_the_null_space_that_gaps_leave():
    one = case("linear", 68, 1200)
    assert np.isnan(one.y).any()
    least = []
    for first in ([plan.Banded], EXACT):
        with leading("linear", first):
            least.append(wellposed.path(one.A, one.y, **one.options)._traced.spectrum.eigenvalues[-1])
    assert least[0] > least[1] / 100
