"""From made-up runs, whose right verdicts are plain, to cells and claims."""

import numpy as np
import pandas as pd
import pytest

from support.audit import observations, statements, tables
from support.audit.claims import weighed
from support.audit.measures import RANGES, SEARCHES, searches
from support.audit.published import PAPER_RULES, published, published_rows
from support.audit.readings import Grid
from support.report import release

LEVELS = (0.0001, 0.001, 0.01, 0.05, 0.1, 0.2, 0.5)
EVERYTHING = [
    *statements.LINEAR,
    *statements.SMOOTH,
    *statements.TOTAL_VARIATION,
    *statements.POOLED,
    *(statement for table in (4, 5, 6) for statement in statements.convex(table, f"table {table}")),
]


def made_up_runs(J, variant="base", **columns):
    rows = [
        {"level": level, "run": run, "rule": rule, "J": J(level, rule) + run / 100}
        for level in LEVELS
        for run in range(3)
        for rule in PAPER_RULES
    ]
    labels = {"experiment": "l1-tomo", "mu": np.nan, "status": "ok", "is_repeat": False}
    labels |= {"edits": "", "is_paper_solver": False}
    same = {", ".join(("J", *search)): lambda runs: runs.J for search in SEARCHES}
    losses = {f"loss, {span}": 1.0 for span in RANGES}
    return pd.DataFrame(rows).assign(**labels | same | losses | columns, variant=variant)


def test_cells_pool_their_levels_and_name_a_cause():
    runs = [
        made_up_runs(lambda level, rule: 1 + level),
        made_up_runs(lambda level, rule: 60 if 0.001 < level <= 0.05 else 1.2, "fista_iterations = 9"),
        made_up_runs(lambda level, rule: 3, "size = 9"),  # fits small noise, and little else
    ]
    cells = tables.cells(pd.concat(runs), 0).set_index(["noise", "rule"])
    assert cells.reproduced["large", "simple-l"] == pytest.approx(1.21)
    assert cells.reproduced["50%", "simple-l"] == pytest.approx(1.51)
    assert (cells.low <= cells.reproduced).all() and (cells.reproduced <= cells.high).all()
    assert cells.cause["large", "simple-l"] == ""
    assert cells.cause["medium", "simple-l"].startswith("solver accuracy")
    assert cells.cause["small", "l-curve"].startswith("corner by eye")
    assert cells.cause["small", "simple-l"] == "cause unknown"


@pytest.mark.parametrize(("errors", "steps"), [((9, 2, 1.9, 1), 20), ((9, 5, 3, 1), 40), ((1, 1, 9, 9), 10)])
def test_fista_gets_the_fewest_steps_at_which_it_has_settled(errors, steps):
    sweep = [
        made_up_runs(
            lambda *_, k=k: k, f"fista_iterations = {k}", steps=k, least_error=e, is_paper_solver=True
        )
        for k, e in zip((10, 20, 30, 40), errors, strict=True)
    ]
    cells = tables.cells(pd.concat([made_up_runs(lambda *_: 1), *sweep]), 0)
    np.testing.assert_allclose(cells.paper_solver, steps + 0.01)


def test_each_search_picks_its_own_minimum():
    values = np.array([9, 1, 9, 2, 9, 9, 9, 4, 9, 9, 5, 9.0])
    errors = np.array([8, 7, 2, 6, 8, 8, 8, 5, 4, 8, 12, 8.0])
    row = searches("simple-l", values, errors)
    assert [row[", ".join(("J", *search))] for search in SEARCHES] == [3.5, 6, 1.25, 3, 1.25, 3]
    assert [row[f"loss, {span}"] for span in RANGES] == [1, 2, 2]


@pytest.mark.parametrize(
    ("centres", "expected"),
    [
        ([1, 1, 0], "holds"),
        ([1, -1], "setting-dependent"),
        ([0, 1, -1], "setting-dependent"),
        ([-1, -1, -0.05], "not-reproduced"),
        ([-1, -0.05, -0.05], "inconclusive"),
        ([-1, -1, 0.05], "inconclusive"),
        ([0.05, 1], "inconclusive"),
    ],
)
def test_verdicts_over_readings(centres, expected):
    margins = np.add.outer(centres, np.append(0, np.linspace(-0.2, 0.2, 99)))
    assert weighed("", "", "", margins, [[f"reading {k}"] for k in range(len(centres))]).verdict == expected


@pytest.mark.parametrize("margin", [-0.005, 0.005])
def test_a_tie_gets_no_verdict_either_way(margin):
    assert weighed("", "", "", np.full((1, 50), margin), [[]]).verdict == "inconclusive"


@pytest.mark.parametrize(("loss", "expected"), [(1.0, "setting-dependent"), (5.0, "holds")])
def test_a_verdict_names_the_reading_and_ignores_a_range_that_cuts_off_the_best_alpha(loss, expected):
    narrow = {"J, upper ½ of α, lowest minimum": lambda runs: 9 / runs.J, "loss, upper ½ of α": loss}
    runs = made_up_runs(lambda level, rule: 5 if rule == "l-curve" else 1, **narrow)
    (claim,) = statements.judge(statements.convex(4, "ℓ¹"), Grid.of(runs))
    assert claim.verdict == expected
    assert claim.record()["evidence"].endswith("It is missed with the grid of α without its lower half.") == (
        loss == 1
    )


@pytest.mark.parametrize("statement", EVERYTHING, ids=lambda statement: statement.claim)
def test_the_published_cells_meet_each_criterion_and_other_cells_miss_it(statement):
    rows = published_rows()
    J = rows[list(PAPER_RULES)].to_numpy()
    others = [J[:, ::-1], J[:, [1, 0, 3, 2]], 1 + 1 / J, np.ones_like(J), 5 * J, J * [9, 9, 1, 1]]
    margins, _ = statement.criterion(statements.Medians(rows, np.array([J, *others])).where(statement.rows))
    assert margins[0] > 0
    assert margins[1:].min() < 0


@pytest.mark.parametrize(
    ("ours", "other", "expected"), [(1, 9, "holds"), (9, 1, "setting-dependent"), (9, 9, "not-reproduced")]
)
def test_a_table_recurs_if_some_setting_gives_its_numbers(ours, other, expected):
    theirs = published().query("table == 4").set_index(["noise", "rule"]).published

    def times(factor):
        return lambda level, rule: (
            factor * theirs["small" if level < 0.01 else "medium" if level < 0.1 else "large", rule]
        )

    runs = pd.concat([made_up_runs(times(ours)), made_up_runs(times(other), "size = 9")])
    (claim,) = observations.observe(runs, tables.cells(runs, 0), observations.agreement)
    assert claim.verdict == expected


def test_a_rebuild_names_what_differs_from_the_release(root):
    cells, claims = (pd.read_csv(root / "results" / name) for name in ("tables.csv", "claims.csv"))
    assert release.comparison(cells, claims) == [
        f"All 160 cells and all {len(claims)} verdicts agree with the release's."
    ]
    cells.loc[0, "reproduced"] *= 1.01
    claims.loc[1, "verdict"] = "corrected"
    summary, first, last, turned = release.comparison(cells[:-1], claims)
    assert "in 2 of 160 cells and in 1 of" in summary
    assert first.startswith("Table 1, μ = 0.25, small noise, simple-l: 1.0")
    assert last.startswith("Table 6, 50% noise, l-curve: missing")
    assert turned == "“ρ′ = −αη′”: corrected, released as holds"


def test_the_reports_first_screen_names_each_correction_and_failure(root):
    claims, page = (
        pd.read_csv(root / "results/claims.csv"),
        (root / "results/report/index.html").read_text("utf-8"),
    )
    opening = page[: page.index("In brief")]
    named = claims[claims.verdict.isin(["corrected", "not-reproduced"])]
    assert opening.count("<li>") == len(named) and "<details" not in opening
    assert not named.finding.str.contains("could not confirm").any()
    assert all(
        f'id="claim-{number}"' in page and f'href="#claim-{number}"' in opening for number in named.index
    )


def test_every_latex_table_fits_the_page(root, latex_faults):
    files = sorted(root.glob("results/tables/*.tex"))
    assert all(f"\\label{{tab:{file.stem}}}" in file.read_text("utf-8") for file in files)
    assert latex_faults([file.read_text("utf-8") for file in files]) == []
