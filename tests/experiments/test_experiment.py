"""`wellposed.experiment`, against loops written by hand."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import paperlib
import wellposed
from paperlib.experiments import plain_fista, random_stream
from paperlib.rules.selection import interior_minimum

heat = wellposed.problems.heat(30).normalized()
ALPHAS = np.geomspace(1e-8, 1, 33)


def runs_of(*arguments, **options):
    return pd.DataFrame(wellposed.experiment(*arguments, **options).runs)


@pytest.mark.filterwarnings("error")
def test_it_gives_what_the_normal_equations_do():
    def student(y, random):
        return random.standard_t(3, len(y))

    def largest(x, truth):
        return abs(x - truth).max()

    before = dict(wellposed.RULES)
    rules = {"mine": lambda path: path.rho * path.eta}
    options = {"rules": rules, "kind": student, "error": largest, "alphas": ALPHAS[::-1], "on_grid": True}
    runs = runs_of(heat.A, heat.x, levels=[0.01, 0.1], runs=3, seed=5, **options)
    assert list(runs) == ["level", "run", "rule", "alpha", "J", "status"] and len(runs) == 6
    assert before == wellposed.RULES
    for row in runs.itertuples():
        noise = student(heat.y, random_stream(5, row.level, row.run))
        y = heat.y + row.level * np.linalg.norm(heat.y) * noise / np.linalg.norm(noise)
        xs = [np.linalg.solve(heat.A.T @ heat.A + a * np.eye(30), heat.A.T @ y) for a in ALPHAS]
        pick = interior_minimum(np.array([np.sum((heat.A @ x - y) ** 2) * (x @ x) for x in xs]))
        errors = [largest(x, heat.x) for x in xs]
        assert (row.alpha, row.status) == (ALPHAS[pick.position], pick.status)
        assert pytest.approx(errors[pick.position] / min(errors)) == row.J


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"penalty": "tv"},
        {"L": "auto"},
        {"nonnegative": True},
        {"method": "cgls"},
        {"x0": 0.1, "sigma": 2},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore::wellposed.ChoiceWarning")
def test_by_default_a_pick_is_that_of_a_path(options):
    rules = ["auto", "quasi-optimality", "discrepancy"]
    for row in runs_of(heat.A, heat.x, levels=[0.02], runs=2, rules=rules, **options).itertuples():
        y = wellposed.problems.add_noise(heat.y, 0.02, seed=random_stream(0, 0.02, row.run))
        noise = np.linalg.norm(y - heat.y) / options.get("sigma", 1) if row.rule == "discrepancy" else None
        path = wellposed.path(heat.A, y, **options)
        result = path.choose(row.rule, noise)
        least = np.linalg.norm(path.solutions - heat.x, axis=1).min()
        assert (row.alpha, row.status) == (pytest.approx(result.alpha, rel=1e-3), result.status)
        assert row.J >= 1 and pytest.approx(np.linalg.norm(result.x - heat.x) / least, rel=0.05) == row.J


@pytest.mark.parametrize("penalty", ["l2", "l1"])
def test_a_draw_depends_only_on_its_seed_level_and_run(penalty):
    options = {"rules": ["simple-l"], "alphas": ALPHAS, "on_grid": True, "penalty": penalty}
    many = runs_of(heat.A, heat.x, levels=[0.1, 1e-05], runs=3, **options)
    few = runs_of(heat.A, heat.x, levels=[9.999999999999999e-06], runs=2, **options)
    np.testing.assert_allclose(few.J, many.J[3:5], rtol=1e-6)
    seen = runs_of(heat.A, heat.x, runs=2, observe=lambda trial, _: {"y": trial.y[0] - heat.y[0]}, **options)
    assert (seen.y / seen.level).round(9).nunique() == 6
    assert runs_of(heat.A, heat.x, levels=[0.1], runs=3, seed=1, **options).J.tolist() != many.J[:3].tolist()


def test_data_from_another_model_and_noise_that_is_not_scaled():
    def seen(trial, rule):
        return {"y": trial.y[3]}

    options = {"kind": lambda y, random: np.ones(len(y)), "relative": False, "observe": seen}
    runs = runs_of(heat.A, heat.x, y=1.1 * heat.y, levels=[0, 0.5], runs=1, rules="gcv", **options)
    np.testing.assert_allclose(runs.y, 1.1 * heat.y[3] + np.array([0, 0.5]))


@pytest.mark.parametrize("runs", [1, 8])
@pytest.mark.parametrize("penalty", ["l2", "tv"])
def test_an_image_keeps_its_shape_for_the_noise_and_the_error(runs, penalty):
    image, shapes = np.kron(np.eye(2), np.ones((3, 4))), set()
    blur = wellposed.Convolution(np.outer([1, 3, 1], [1, 3, 1]), image.shape)

    def noise(y, random):
        shapes.add(y.shape)
        return random.standard_normal(y.shape)

    def error(x, truth):
        shapes.update([x.shape, truth.shape])
        return abs(x - truth).sum()

    found = runs_of(
        blur, image, levels=[0.05], runs=runs, rules="simple-l", kind=noise, error=error, penalty=penalty
    )
    assert shapes == {(6, 8)} and len(found) == runs and (found.J >= 1).all()


@pytest.mark.parametrize(
    "form", [sparse.csr_array, pd.DataFrame, np.ndarray.tolist, sparse.linalg.aslinearoperator]
)
def test_any_form_of_A_gives_the_same(form):
    options = {"levels": [0.05], "runs": 2, "rules": "simple-l", "alphas": ALPHAS, "on_grid": True}
    np.testing.assert_allclose(
        runs_of(form(heat.A), heat.x, **options).J, runs_of(heat.A, heat.x, **options).J
    )


def test_complex_data_get_complex_noise_of_the_level():
    def noise(trial, rule):
        e = trial.y - 1j * heat.y
        return {"real": np.linalg.norm(e.real), "imaginary": np.linalg.norm(e.imag)}

    runs = runs_of(1j * heat.A, heat.x, levels=[0.1], runs=2, rules="gcv", observe=noise)
    np.testing.assert_allclose(np.hypot(runs.real, runs.imaginary), 0.1 * np.linalg.norm(heat.y))
    assert (runs.real / runs.imaginary).between(0.5, 2).all()


def test_an_own_solver_gives_what_ours_does():
    entries, penalty = np.arange(1.0, 41) ** -2, wellposed.Lp(1.5)
    rules = ["simple-l", "simple-l-ratio", "quasi-optimality", "l-curve", "hanke-raus", "discrepancy"]
    common = {"penalty": penalty, "alphas": ALPHAS, "rules": rules, "runs": 2, "on_grid": True}

    def entrywise(data, alphas):
        return penalty.prox(data / entries, alphas[:, None] / (2 * entries**2))

    ours, own = (
        runs_of(wellposed.Diagonal(entries), entries**0.8, **common, **how)
        for how in ({}, {"solver": entrywise})
    )
    pd.testing.assert_frame_equal(own, ours)


@pytest.mark.parametrize(
    ("penalty", "tolerance"),
    [
        (wellposed.L1(), 1e-4),
        (wellposed.TV(36), 1e-4),
        (wellposed.TV((6, 6)), 5e-3),
        (wellposed.Lp(1.5), 1e-4),
    ],
    ids=str,
)
def test_plain_fista_tends_to_the_exact_solutions(penalty, tolerance):
    """An image's proximal map is itself iterative."""
    problem, alphas = wellposed.problems.tomo(6).normalized(), np.array([9e-3, 9e-2])
    A, y = 3 * problem.A, wellposed.problems.add_noise(3 * problem.y, 0.05)
    exact = wellposed.path(A, y, penalty=penalty, alphas=alphas).solutions
    early, late = (plain_fista(A, penalty, steps)(np.array([y, y]), alphas) for steps in (5, 5000))
    np.testing.assert_allclose(late, exact, atol=tolerance)
    assert abs(early - exact).max() > 0.02


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"rules": {"short": lambda path: path.rho[1:]}},
            "rule 'short' must return one real number for each",
        ),
        ({"rules": {"rows": lambda path: path.solutions}}, "rule 'rows' must return"),
        ({"rules": {"none": lambda path: None}}, "rule 'none' must return"),
        ({"rules": {"three": 3}}, r"rules\['three'\] must be a name"),
        ({"rules": [len]}, "or a dict such as"),
        ({"rules": ["simpel-l"]}, "Did you mean 'simple-l'"),
        ({"rules": ["creso"], "penalty": "l1"}, "'creso' does not apply"),
        ({"rules": []}, "rules is empty"),
        ({"kind": lambda y, random: np.ones(3)}, r"kind must return a noise of the shape of y, \(30,\)"),
        ({"kind": lambda y, random: 1.0}, "kind must return a noise of the shape"),
        ({"kind": lambda y, random: 0 * y}, "noise of zeros"),
        ({"kind": lambda y, random: np.nan * y}, "noise that kind returned"),
        ({"kind": "pink"}, "kind"),
        ({"levels": []}, "levels is empty"),
        ({"levels": [-0.1]}, "levels"),
        ({"levels": [0.1, 0.1]}, "a level twice"),
        ({"runs": 0}, "runs must be at least 1"),
        ({"seed": -1}, "seed must be"),
        ({"error": lambda x, truth: x - truth}, "error must return one real number"),
        ({"error": lambda x, truth: np.nan}, "error must return a number ≥ 0"),
        ({"error": "l1"}, "error must be a function"),
        ({"observe": lambda trial, rule: {"J": 1}}, "observe must return a dict of columns other than"),
        ({"y": heat.y[1:]}, "29"),
        ({"y": 0 * heat.y}, "exact data are zero"),
        ({"on_grid": True}, "on_grid needs alphas"),
        ({"alpha": 1}, "does not take the argument 'alpha'"),
        ({"shared_alpha": True}, "does not take the argument 'shared_alpha'"),
        ({"solver": lambda data, alphas: data[0], "alphas": ALPHAS}, "solver must return a solution per α"),
        ({"solver": lambda data, alphas: data, "alphas": ALPHAS, "x0": 1}, "x0 cannot be combined"),
        ({"solver": lambda data, alphas: data, "alphas": ALPHAS, "rules": "auto"}, "'auto' does not apply"),
    ],
)
def test_bad_input_is_refused_by_name(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        wellposed.experiment(heat.A, heat.x, **{"runs": 1} | options)


def test_a_truth_of_the_wrong_size_is_refused():
    with pytest.raises(ValueError, match="x has 29 entries, but A has 30 columns"):
        wellposed.experiment(heat.A, heat.x[1:])


@pytest.mark.filterwarnings("error")
def test_a_long_experiment_shows_progress(monkeypatch):
    counted = []

    class Bar:
        def __init__(self, description, unit, total):
            counted.append(total)

        def __enter__(self):
            return self

        def __exit__(self, *_):
            pass

        def update(self):
            counted.append(1)

    monkeypatch.setattr(paperlib.experiments.run, "progress", Bar)
    study = wellposed.experiment(heat.A, heat.x, runs=2, rules="gcv")
    assert counted == [6, 1, 1, 1, 1, 1, 1]
    assert pickle.loads(pickle.dumps(study)).to_markdown() == study.to_markdown()
