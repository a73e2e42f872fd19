import csv

import numpy as np
import pytest
from scipy import io

import wellposed
from paperlib import problems
from paperlib.rules import convex, selection
from paperlib.rules.corner import discrete_curvature
from wellposed.solvers.convex.path import ConvexPath
from wellposed.solvers.convex.smooth import DualNewton
from wellposed.solvers.plain import PlainProblem

PROBLEM = problems.heat(30).normalized()
Y = problems.add_noise(PROBLEM.y, 0.02)
ALPHAS = np.geomspace(1e-5, 1e-1, 9)


def by_definition(alpha):
    """Every functional from dense solves and central differences, with no SVD."""
    A, step = PROBLEM.A, 1e-3

    def inverse(a):
        return np.linalg.solve(A.T @ A + a * np.eye(30), A.T)

    xs = [inverse(alpha * np.exp(k * step)) @ Y for k in (-1, 0, 1)]
    x, velocity = xs[1], (xs[2] - xs[0]) / (2 * step)
    r, influence = Y - A @ x, A @ inverse(alpha)
    curve = np.log([[np.sum((A @ z - Y) ** 2), z @ z] for z in xs])
    first, second = (curve[2] - curve[0]) / (2 * step), np.diff(curve, 2, axis=0)[0] / step**2
    gcv = r @ r / np.trace(np.eye(30) - influence) ** 2
    return {
        "simple-l": np.sqrt(-x @ velocity),
        "simple-l-ratio": np.sqrt(-x @ velocity / (x @ x)),
        "quasi-optimality": np.linalg.norm(velocity),
        "l-curve": (first[1] * second[0] - first[0] * second[1]) / np.linalg.norm(first) ** 3,
        "hanke-raus": np.sqrt(r @ (r - influence @ r) / alpha),
        "heuristic-discrepancy": np.linalg.norm(r) / np.sqrt(alpha),
        "v-curve": np.linalg.norm(first),
        "creso": -(x @ x + 4 * x @ velocity),
        "brs": r @ r / (alpha * np.linalg.norm(x)),
        "gcv": gcv,
        "robust-gcv": gcv * (0.1 + 0.9 * np.trace(influence @ influence) / 30),
    }


@pytest.mark.parametrize("rule", by_definition(1.0))
def test_linear_functionals_match_their_definitions(rule):
    values = wellposed.path(PROBLEM.A, Y, alphas=ALPHAS).values(rule)
    np.testing.assert_allclose(values, [by_definition(a)[rule] for a in ALPHAS], rtol=1e-3)


def test_choices_match_regularization_tools(shared):
    with (shared / "reference" / "choices.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert len(rows) == 24
    for row in rows:
        data = io.loadmat(shared / "reference" / f"{row['problem']}_100.mat")
        y = data["y_noisy"][:, int(row["column"])]
        picks = wellposed.compare(data["A"], y, noise=float(row["noise_norm"]))
        assert picks["l-curve"].alpha == pytest.approx(float(row["l_curve"]), rel=0.04), row
        assert picks["discrepancy"].alpha == pytest.approx(float(row["discrepancy"]), rel=0.04), row
        if float(row["gcv"]) > 1e-11:
            assert picks["gcv"].alpha == pytest.approx(float(row["gcv"]), rel=0.04), row
        else:  # the toolbox's choice has collapsed there, and ours must not
            assert picks["gcv"].alpha > 1e-8, row


def test_convex_rules_reduce_to_the_linear_ones():
    linear = wellposed.path(PROBLEM.A, Y, alphas=ALPHAS)
    path = ConvexPath.trace(DualNewton(PlainProblem(PROBLEM.A, wellposed.L2()), 1e-6), Y, ALPHAS)
    simple, quasi = linear.values("simple-l") ** 2, linear.values("quasi-optimality") ** 2
    np.testing.assert_allclose(convex.simple_l(path), 2 * simple + quasi, rtol=1e-7)
    np.testing.assert_allclose(
        convex.simple_l_ratio(path), (2 * simple + quasi) / linear.penalties, rtol=1e-7
    )
    np.testing.assert_allclose(convex.quasi_optimality(path), quasi, rtol=1e-6)
    np.testing.assert_allclose(convex.simple_l_derivative(path), 2 * simple, rtol=1e-6)
    np.testing.assert_allclose(convex.hanke_raus(path), linear.values("hanke-raus"), rtol=1e-7)


def test_the_grid_variant_tends_to_the_derivative():
    alphas = 1e-3 * np.array([0.9999, 1])
    path = wellposed.path(PROBLEM.A, Y, penalty=wellposed.Lp(1.5), alphas=alphas)
    assert path.values("simple-l-grid")[1] == pytest.approx(path.values("simple-l-derivative")[1], rel=1e-3)


def test_trivial_zeros_are_not_eligible():
    """For A = I, x^II has the support of x unless some |y| lies between α/4 and α/2."""
    path = wellposed.path(np.eye(3), [10.0, 1.0, 0.01], penalty="l1", alphas=[0.5, 3.0, 100.0])
    np.testing.assert_allclose(path.values("simple-l"), [0.5, 2.0, np.nan])
    np.testing.assert_allclose(path.values("quasi-optimality"), [np.nan, 0.5 / 3, np.nan])


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([0, 5, 3, 4, 2, 6, 1], (4, "ok")),
        ([5, np.nan, 2, np.nan, 4], (2, "ok")),
        ([1, 2, 3, 4], (0, "boundary")),
        ([4, 5, 3, 1], (3, "boundary")),
        ([0, 1, 1 - 1e-15, 1], (0, "boundary")),
        ([np.nan, np.nan], (1, "boundary")),
        ([1], (0, "boundary")),
    ],
)
def test_the_smallest_interior_minimum(values, expected):
    assert selection.interior_minimum(np.array(values, float)) == expected


@pytest.mark.parametrize("rule", ["simple-l", "quasi-optimality", "l-curve", "auto", "robust-gcv"])
def test_refinement_finds_the_minimum_between_grid_points(rule):
    coarse = wellposed.solve(PROBLEM.A, Y, rule=rule, alphas=np.geomspace(1e-6, 0.3, 14))
    fine = wellposed.path(PROBLEM.A, Y, alphas=np.geomspace(1e-6, 0.3, 5000)).choose(rule, refine=False)
    assert coarse.alpha == pytest.approx(fine.alpha, rel=5e-3)


def test_the_automatic_corner_of_a_drawn_l():
    log_rho = np.r_[np.zeros(10), np.linspace(0.3, 5, 12), 6]
    log_eta = np.r_[np.linspace(5, 0, 10), np.zeros(12), -np.inf]
    assert np.nanargmax(discrete_curvature(np.exp(log_rho), np.exp(log_eta))) == 9


@pytest.mark.parametrize("options", [{}, {"penalty": "l1"}, {"penalty": "tv"}, {"nonnegative": True}])
def test_the_discrepancy_principle_meets_the_noise(options):
    noise = np.linalg.norm(Y - PROBLEM.y)
    result = wellposed.solve(PROBLEM.A, Y, rule="discrepancy", noise=noise, **options)
    assert result.residual_norm == pytest.approx(noise, rel=2e-3)


@pytest.mark.parametrize(
    "options",
    [{"method": name} for name in ("tikhonov", "landweber", "showalter", "tsvd", "cgls")]
    + [{"penalty": name} for name in ("l1", "tv", wellposed.Lp(1.5))]
    + [{"nonnegative": True}, {"L": "first-difference"}],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
def test_auto_is_near_the_best_alpha(options):
    A = problems.kernels.gaussian_blur(80, 80, 0.02)
    sparse = options.get("penalty") == "l1"
    x = problems.sparse_solution(80, 4) if sparse else np.maximum(problems.profiles.steps(80), 0)
    ratios = []
    for seed, level in enumerate([0.001, 0.01, 0.05, 0.1, 0.2]):
        y = problems.add_noise(A @ x, level, seed=seed)
        best = np.linalg.norm(wellposed.path(A, y, **options).solutions - x, axis=1).min()
        ratios.append(np.linalg.norm(wellposed.solve(A, y, **options).x - x) / best)
    assert np.median(ratios) < 1.5


@pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
@pytest.mark.parametrize("level", [1e-4, 1e-2, 0.2])
def test_with_a_smoothing_operator_auto_aims_at_the_error_in_x(level):
    """Aiming at the error in Lx would smooth a rough signal away."""
    x, options = problems.profiles.walk(150), {"L": "second-difference"}
    y = problems.add_noise(x, level)
    best = np.linalg.norm(wellposed.path(np.eye(150), y, **options).solutions - x, axis=1).min()
    assert np.linalg.norm(wellposed.solve(np.eye(150), y, **options).x - x) < 2 * best


def test_auto_does_not_amplify_one_isolated_tiny_singular_value():
    for size in range(200, 260, 4):  # the size moves the bands' edges
        values = np.append(np.geomspace(1, 1e-2, size), 1e-7)
        x = np.random.default_rng(size).standard_normal(size + 1)
        y = problems.add_noise(values * x, 1e-3, seed=size)
        assert abs(wellposed.solve(wellposed.Diagonal(values), y).x[-1]) < 1


@pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
@pytest.mark.parametrize("level", [1e-3, 1e-2, 0.1])
@pytest.mark.parametrize("penalty", ["l1", "tv"])
def test_auto_copes_with_a_solution_that_is_not_sparse(penalty, level):
    random = np.random.default_rng(0)
    A, x = np.eye(100), problems.profiles.bumps(100)
    if penalty == "l1":
        A, x = random.standard_normal((70, 60)), random.standard_normal(60)
    y = problems.add_noise(A @ x, level)
    best = np.linalg.norm(wellposed.path(A, y, penalty=penalty).solutions - x, axis=1).min()
    assert np.linalg.norm(wellposed.solve(A, y, penalty=penalty).x - x) < 2 * best
