"""The experiments that the notebooks' cells define, as they are and as a reader would edit them."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import io

import wellposed
from support.audit import chance, observations, statements, tables
from support.audit.lp_norm import LpNorm
from support.audit.published import PAPER_RULES, published
from support.audit.readings import Grid
from support.benchmark import summaries
from support.workflow.jobs import Piece, gathered
from support.workflow.notebook import Notebook

SMALL = {
    "02_tikhonov": {
        "points": 30,
        "diagonal": {"size": 40},
        "tomo": {"size": 8, "floor": 1e-9},
        "heat": {"size": 30, "floor": 1e-9},
    },
    "03_l1": {"size": 6, "nonzeros": 3, "points": 12, "paper_solver": None},
    "04_lp": {"size": 40},
    "05_tv": {"size": 6, "points": 12, "paper_solver": None},
}


@pytest.fixture(scope="module")
def run(root):
    """A notebook's variables after its costly runs, with some of its text replaced."""

    def variables(name, *edit, **parameters):
        notebook = Notebook(root / f"notebooks/{name}.ipynb")
        assert not edit or any(edit[0] in cell.source for cell in notebook.definitions)
        given = SMALL[name] | {"runs": 1, "repeats": 0, "variants": []} | parameters
        return notebook.run(given, lambda cell: cell.source.replace(*edit) if edit else cell.source)

    unedited = cache(variables)
    return lambda name, *edit, **given: variables(name, *edit, **given) if edit or given else unedited(name)


def test_our_table_of_published_numbers(shared):
    pd.testing.assert_frame_equal(published(), pd.read_csv(shared / "published_tables.csv"))


def test_the_phantom_is_listed_as_the_toolbox_does(run, shared):
    theirs = io.loadmat(shared / "reference/tomo_25.mat")["x"].ravel()
    ours = run("02_tikhonov", levels=[0.1])["tomo_problem"](25, 5)["x"]
    assert np.sum(np.round(4 * ours / ours.max()) != theirs) <= 20


@pytest.mark.parametrize("name", SMALL)
def test_the_cells_are_the_papers_experiment_and_its_formulas_are_the_librarys(run, name):
    names = run(name)
    assert set(names["trials"].edits) == {""}
    assert tables.cells(names["trials"], 0).published.notna().all()
    for case in names["plan"].cases:
        draw = names["plan"].one_draw(case.name, 0.01)
        for rule in PAPER_RULES:
            library = wellposed.RULES[rule].linear if name == "02_tikhonov" else wellposed.RULES[rule].convex
            with np.errstate(all="ignore"):
                np.testing.assert_allclose(draw.values[rule], library(draw.path), rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "before", "after", "experiments", "part"),
    [
        ("04_lp", "paperlib.Lp(p) if", "paperlib.Lp(1.2) if", ["lp-diagonal"], "the penalty"),
        ("04_lp", "(-1) ** i * i", "i", ["lp-diagonal"], "the true solution"),
        ("04_lp", "** -0.6", "** -0.3", ["lp-diagonal"], "the noise"),
        ("04_lp", "(x - truth, order)", "(x - truth, np.inf)", ["lp-diagonal"], "the error measure"),
        ("04_lp", "/ (2 * sigma**2))", "/ sigma)", ["lp-diagonal"], "the solver"),
        ("04_lp", "(path) / path.eta", "(path) / path.rho", ["lp-diagonal"], "the rule simple-l-ratio"),
        ("02_tikhonov", "sigma = i**-s", "sigma = i**-1.0", ["tikhonov-diagonal"], "the operator"),
        ("02_tikhonov", "s.heat(", "s.shaw(", ["tikhonov-heat"], "the operator and the true solution"),
        ("02_tikhonov", ": white_noise", ': "outliers"', ["tikhonov-tomo", "tikhonov-heat"], "the noise"),
        ("03_l1", "L1(),", 'L1(), "nonnegative": True,', ["l1-tomo"], "the option nonnegative"),
        ("03_l1", '    "simple-l": simple_l,\n', "", ["l1-tomo"], "the rule simple-l"),
        ("05_tv", "abs(R.value(x) - R.value(truth)) +", "", ["tv-tomo"], "the error measure"),
    ],
)  # fmt: skip
def test_an_edit_changes_its_table_which_says_so_and_gets_no_verdict(
    run, name, before, after, experiments, part
):
    trials = run(name, before, after)["trials"]
    usual, edited = tables.cells(run(name)["trials"], 0), tables.cells(trials, 0)
    for experiment in usual.experiment.unique():
        (then, _), (now, caption) = (tables.of_experiment(cells, experiment) for cells in (usual, edited))
        is_edited = experiment in experiments
        assert caption.endswith(f"differs in {part}.") == is_edited
        assert now.map(lambda text: "/" in str(text)).any(axis=None) != is_edited
        medians = [table.iloc[:, -4:].map(lambda text: str(text).split()[0]) for table in (then, now)]
        assert medians[0].equals(medians[1]) != is_edited
    judged = {claim.where for claim in observations.observe(trials, edited, observations.agreement)}
    assert judged == {f"Table {number}" for number in usual.table[~usual.experiment.isin(experiments)]}
    if name != "02_tikhonov":
        assert statements.judge(statements.SMOOTH + statements.TOTAL_VARIATION, Grid.of(trials)) == []


def test_other_words_for_the_same_experiment_are_no_edit(run):
    names = run("03_l1", "return abs(x - truth).sum()", "return np.linalg.norm(truth - x, 1)")
    assert set(names["trials"].edits) == {""}


@pytest.mark.parametrize("p", [1.2, 2])
def test_any_exponent_runs_and_is_certified(run, p):
    trials = run("04_lp", p=p, variants=[{"penalty": "norm", "size": 10}, {"source": "subgradient"}])[
        "trials"
    ]
    assert "the penalty and the error measure" in trials.edits.iloc[0]
    assert tables.main_runs(trials).gap.max() < 1e-6 and (trials.J >= 1).all()


def test_no_mu_or_level_is_dropped(run):
    trials = run("04_lp", mus=[0.25, 0.75])["trials"]
    cells = tables.cells(trials, 0)
    assert tables.of_experiment(cells, "lp-diagonal")[0]["μ"].tolist() == [0.25] * 4 + [0.75] * 4
    assert cells.published.notna().tolist() == [True] * 16 + [False] * 16
    assert observations.observe(trials, cells, observations.agreement) == []
    loud = tables.cells(run("04_lp", mus=[1], levels=[0.8])["trials"], 0)
    assert loud.noise.tolist() == ["large"] * 4 and "the noise levels" in loud.edits[0]


def test_a_rule_by_name_joins_or_is_refused(run):
    assert "hanke-raus" in set(run("04_lp", rules=["hanke-raus"], mus=[1])["trials"].rule)
    for rule, cause in {"mine": "is defined nowhere", "creso": "does not apply"}.items():
        with pytest.raises(ValueError, match=f"'{rule}' {cause}"):
            run("04_lp", rules=[rule])


@pytest.mark.parametrize("name", ["02_tikhonov", "04_lp"])
def test_the_quick_repeats_give_what_the_cells_do(run, name):
    names = run(name, runs=3, mus=[0.5])
    for case in names["plan"].cases:
        slow = names["trials"].query("experiment == @case.name and rule in @PAPER_RULES")
        quick = chance.runs(case.setup, (0, case.name), names["levels"], range(3))
        np.testing.assert_allclose(quick.J, slow.J, rtol=1e-6)


def test_the_runs_do_not_depend_on_how_they_are_shared_out(run, tmp_path, monkeypatch):
    plan = run("05_tv", levels=[0.01, 0.1, 0.2], runs=2)["plan"]
    pieces = [Piece(k, 4, str(tmp_path / f"{k}.csv"), "recipe") for k in range(4)]
    for piece in pieces:
        piece.store(piece.run(list(plan)))
    together = gathered(plan, from_pieces=False)
    pd.Series({"pieces": pieces, "make": False}).to_json(tmp_path / "pieces.json")
    monkeypatch.setenv("PAPERLIB_PIECES", str(tmp_path / "pieces.json"))
    apart = gathered([None] * 3, from_pieces=True)
    pd.testing.assert_frame_equal(apart, together, check_exact=True, check_dtype=False)


def test_the_norms_proximal_map_meets_its_optimality_condition():
    R, random = LpNorm(1.5), np.random.default_rng(0)
    point, weights = random.standard_normal(9), np.array([[0.1], [1], [50]]) * random.uniform(0.5, 1, 9)
    *moved, vanished = R.prox(np.tile(point, (3, 1)), weights)
    assert not vanished.any()
    for x, weight in zip(moved, weights, strict=False):
        np.testing.assert_allclose(x + weight * R.subgradient(x), point, atol=1e-12)


def test_the_derivative_and_the_curvature_formula_are_the_limits_of_the_points(run):
    names = run("04_lp", points=600, mus=[0.5], levels=[0.05])
    path = names["plan"].one_draw("lp-diagonal", 0.05).path
    slope = -np.gradient(path.eta, np.log(path.alphas))
    np.testing.assert_allclose(names["simple_l_derivative"](path)[1:-1], slope[1:-1], rtol=1e-2)
    du, dv = np.gradient(np.log(path.rho)), np.gradient(np.log(path.eta))
    by_definition = (np.gradient(dv) * du - dv * np.gradient(du)) / np.hypot(du, dv) ** 3
    by_formula = -names["by_lemma_1"](path)
    np.testing.assert_allclose(by_formula[5:-5], by_definition[5:-5], atol=0.01 * by_formula.max())


def test_a_rule_that_a_cell_registers_joins_the_realistic_cases_too(monkeypatch):
    monkeypatch.setitem(wellposed.RULES, "mine", wellposed.rules.Rule(lambda path: path.rho * path.eta))
    assert list(summaries.applicable({}, {}, ["gcv"])) == ["gcv", "mine"]
    assert list(summaries.applicable({}, {"penalty": "tv"}, ["gcv"])) == ["gcv"]
