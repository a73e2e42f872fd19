"""The paper's own route to a path, against the toolbox's and against closed forms."""

import numpy as np
import pytest

import paperlib
import wellposed
from paperlib.experiments import BeyondThePaper

heat, tomo = paperlib.problems.heat(30).normalized(), paperlib.problems.tomo(6).normalized()
diagonal = paperlib.Diagonal((-1.0) ** np.arange(30) / np.random.default_rng(0).permutation(np.arange(1, 31)))
DESIGN = {"levels": [0.01, 0.1], "runs": 2, "alphas": np.geomspace(1e-6, 0.1, 16), "on_grid": True}
RULES = ["simple-l", "simple-l-ratio", "quasi-optimality", "l-curve", "hanke-raus"]


@pytest.mark.parametrize(
    ("A", "x", "options"),
    [
        (heat.A, heat.x, {}),
        (heat.A[:20], heat.x, {"method": "showalter"}),
        (diagonal, heat.x, {"method": "landweber"}),
        (diagonal, heat.x, {"penalty": paperlib.Lp(1.5)}),
        (tomo.A, tomo.x, {"penalty": paperlib.L1()}),
        (tomo.A, tomo.x, {"penalty": paperlib.TV((6, 6)), "tol": 1e-7}),
    ],
)
def test_both_packages_measure_the_same(A, x, options):
    ours, theirs = (
        run(A, x, rules=RULES, **DESIGN, **options).runs
        for run in (paperlib.run_experiment, wellposed.experiment)
    )
    np.testing.assert_allclose(ours["J"], theirs["J"], rtol=1e-6)
    assert ours["status"].tolist() == theirs["status"].tolist()


def test_tikhonov_solves_the_normal_equations():
    for A in (heat.A, diagonal):
        matrix = A @ np.eye(30)
        wanted = np.linalg.solve(matrix.T @ matrix + 1e-3 * np.eye(30), matrix.T @ heat.y)
        np.testing.assert_allclose(paperlib.grid_path(A, heat.y, [1e-3]).solutions[0], wanted, atol=1e-10)


@pytest.mark.parametrize("penalty", [paperlib.L1(), paperlib.TV((6, 6))])
def test_the_gap_bounds_the_excess_of_a_wrong_solution(penalty):
    path = paperlib.grid_path(tomo.A, tomo.y, [1e-3], penalty=penalty).path
    least = path.rho[0] + 1e-3 * path.eta[0]
    assert path.gaps[0] < 1e-8
    for size in (1e-4, 1e-2, 1):
        x = path.solutions[0] + size * np.random.default_rng(0).standard_normal(36)
        point = path.solver.problem.certify(tomo.y, 1e-3, x)
        assert point.gap >= 1 - least / (point.residual @ point.residual + 1e-3 * point.value) > 0


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"nonnegative": True}, "nonnegative"),
        ({"rules": ["gcv"]}, "gcv"),
        ({"rules": {"mine": wellposed.RULES["auto"]}}, "a rule that reads more"),
        ({"on_grid": False}, "on_grid"),
        ({"penalty": paperlib.Lp(1.5)}, "l1.5"),
        ({"method": "tsvd"}, "tsvd"),
    ],
)
def test_what_needs_the_toolbox_is_named(changes, named):
    with pytest.raises(BeyondThePaper, match=named):
        paperlib.run_experiment(heat.A, heat.x, **DESIGN | changes)
