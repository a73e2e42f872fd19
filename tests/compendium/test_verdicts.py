"""From made-up runs, whose right verdicts are plain, to cells and claims."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from support.audit import agreement, observations, statements, tables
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


def like_table_4(change):
    """Runs whose medians are the published ones, after a change."""
    theirs = published().query("table == 4").set_index(["noise", "rule"]).published

    def J(level, rule):
        noise = "small" if level < 0.01 else "medium" if level < 0.1 else "large" if level < 0.5 else "50%"
        return change(theirs[noise, rule])

    return J


RIGHT, TOO_LARGE, GUESS, REVERSED = (lambda J: J), (lambda J: 9 * J), (lambda J: 1), (lambda J: 1 + 1 / J)


@pytest.mark.parametrize(
    ("ours", "with_fista", "expected"),
    [
        (RIGHT, TOO_LARGE, "holds"),
        (TOO_LARGE, RIGHT, "setting-dependent"),
        (TOO_LARGE, TOO_LARGE, "not-reproduced"),  # it keeps the order
        (GUESS, GUESS, "not-reproduced"),
        (lambda J: 1.5 + 1 / J, REVERSED, "not-reproduced"),  # it beats the guess
    ],
)
def test_a_table_recurs_if_it_beats_the_guess_and_keeps_the_order(ours, with_fista, expected):
    solver = {"steps": 9, "least_error": 1.0, "is_paper_solver": True}
    runs = [
        made_up_runs(like_table_4(ours)),
        made_up_runs(like_table_4(with_fista), "fista_iterations = 9", **solver),
    ]
    runs = pd.concat(
        [*runs, made_up_runs(like_table_4(RIGHT), "size = 9")]
    )  # found by looking, so it does not count
    (claim,) = observations.observe(runs, tables.cells(runs, 0), agreement.claims)
    assert claim.verdict == expected and "after we had seen the results" in claim.evidence


def test_the_nearest_reading_and_the_strongest_setting_are_named():
    changes = {"base": lambda J: 4 * J, "size = 9": lambda J: 1.5 * J, "size = 8": lambda J: 40 * J}
    runs = pd.concat([made_up_runs(like_table_4(change), variant) for variant, change in changes.items()])
    found = agreement.nearest(runs).set_index("setting")["typical factor"]
    assert found[["our settings", "nearest: size 9"]].tolist() == pytest.approx([4, 1.5], rel=0.05)
    strongest = agreement.effects(Grid.of(runs, resamples=0)).iloc[0]
    assert (strongest.setting, strongest["factor from ours"]) == ("size 8", pytest.approx(10, rel=0.01))


def test_the_summary_follows_from_the_cells(root):
    cells, summary = (pd.read_csv(root / "results" / name) for name in ("tables.csv", "agreement.csv"))
    assert summary.table.tolist() == [1, 2, 3, 4, 5, 6]
    for (_, table), row in zip(cells.groupby("table"), summary.to_dict("records"), strict=True):
        is_large = table.published > 3
        assert (row["large"], row["within_2_by_guessing_1"]) == (is_large.sum(), (table.published <= 2).sum())
        for prefix, ours in {"": table.reproduced, "paper_solver_": table.paper_solver}.items():
            if ours.notna().all():
                close = (ours / table.published).between(0.5, 2)
                assert row[f"{prefix}within_2"] == close.sum()
                assert row[f"{prefix}large_recurring"] == close[is_large].sum()
                order = stats.spearmanr(ours, table.published).statistic
                assert row[f"{prefix}rank_correlation"] == pytest.approx(order, abs=0.005)
                assert row[f"{prefix}within_2_low"] <= close.sum() <= row[f"{prefix}within_2_high"]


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


def test_the_front_page_is_short_and_leads_with_the_guess(root):
    claims, page = (
        pd.read_csv(root / "results/claims.csv"),
        (root / "results/report/index.html").read_text("utf-8"),
    )
    text = html.unescape(re.sub(r"<[^>]*>", " ", page.partition("<body>")[2]))
    words = re.findall(r"[^\W\d_]{2,}", text)
    assert len(words) <= 2500 and "Guessing" in words[:150]
    assert text.index("Corrections of substance") < text.index("Misprints") and "“" not in text
    named = claims[claims.verdict.isin(["corrected", "not-reproduced"])]
    assert not named.finding.str.contains("could not confirm").any()
    assert set(claims.correction[claims.verdict == "corrected"]) == {"misprint", "substance"}


@pytest.mark.parametrize("name", ["01_theory", "02_tikhonov", "03_l1", "04_lp", "05_tv"])
def test_a_notebooks_page_shows_a_result_before_any_code(root, name):
    page = (root / f"results/report/{name}.html").read_text("utf-8").partition("<body>")[2]
    assert page.index("<img") < page.index("<details>") < page.index(">seed ")
    assert ("Question." in page and "Answer." in page) or name == "01_theory"


def test_every_latex_table_fits_the_page(root, latex_faults):
    files = sorted(root.glob("results/tables/*.tex"))
    assert all(f"\\label{{tab:{file.stem}}}" in file.read_text("utf-8") for file in files)
    assert latex_faults([file.read_text("utf-8") for file in files]) == []
