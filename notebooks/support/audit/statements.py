"""What the paper says about its tables, as criteria on medians of J.

Each criterion runs on our cells under every reading, and on the published cells, which must meet it.
The thresholds come from the paper's own use of its words.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from paperlib.arrays import Array, FloatArray

from .claims import Claim, signed, weighed
from .published import PAPER_RULES, published_rows
from .readings import Grid
from .variants import listed

SL, RATIO, QO, L = PAPER_RULES
SIMPLE = (SL, RATIO)
FAILS = 3.5  # in table 1 it says "works" of 3.09 and "fails" of 3.64
GOOD = 2.0  # "quite well" and "successful" go up to 1.81, and "suboptimal" starts at 2.21
NEAR_OPTIMAL = 1.1


class NotRun(LookupError):
    """Cells that a statement is about were left out, or come from an edited experiment."""


class Medians(NamedTuple):
    """`J[..., row, rule]`, for any number of readings and samples at once."""

    rows: pd.DataFrame
    J: FloatArray

    def mask(self, query: str) -> Array:
        chosen = self.rows.eval(query).to_numpy()
        if not chosen.any():
            raise NotRun(query)
        return chosen

    def where(self, query: str) -> "Medians":
        chosen = self.mask(query)
        return Medians(self.rows[chosen], self.J[..., chosen, :])

    def of(self, *rules: str) -> FloatArray:
        return self.J[..., [PAPER_RULES.index(rule) for rule in rules]]

    def best(self, *rules: str) -> FloatArray:
        return self.of(*rules).min(axis=-1)

    def worst(self, *rules: str) -> FloatArray:
        return self.of(*rules).max(axis=-1)

    def mean(self, *rules: str) -> FloatArray:
        return np.exp(np.log(self.of(*rules)).mean(axis=(-2, -1)))


# Gives the margins, as in `claims.weighed`, and words for the first of them.
Criterion: TypeAlias = Callable[[Medians], tuple[FloatArray, str]]
Test: TypeAlias = Callable[[Medians], FloatArray]  # a margin per row


class Statement(NamedTuple):
    claim: str
    where: str
    rows: str  # a query
    words: str  # the criterion, for the reader
    criterion: Criterion
    rules: tuple[str, ...] = PAPER_RULES  # those whose J a finding quotes


def below(smaller: Any, larger: Any) -> FloatArray:
    return np.log(larger / smaller)


def in_rows(needed: str, test: Test) -> Criterion:
    """The test is passed in "all", "most", "some" or "none" of the rows."""

    def criterion(J: Medians) -> tuple[FloatArray, str]:
        margins = np.sort(test(J), axis=-1)
        count = margins.shape[-1]
        deciding = margins[..., {"all": 0, "most": (count - 1) // 2, "some": -1, "none": -1}[needed]]
        passed = np.sum(margins.reshape(-1, count)[0] > 0)
        return -deciding if needed == "none" else deciding, f"that in {passed} of {count} rows"

    return criterion


def lower_on_average(rule: str, *rivals: str) -> Criterion:
    def criterion(J: Medians) -> tuple[FloatArray, str]:
        words = listed([f"{J.mean(name).flat[0]:.2f} for {name}" for name in (rule, *rivals)])
        return below(J.mean(rule), np.min([J.mean(rival) for rival in rivals], axis=0)), words

    return criterion


def simple_rules_rise(*queries: str) -> Criterion:
    """The mean J of both simple-L rules rises from each group of rows to the next."""

    def criterion(J: Medians) -> tuple[FloatArray, str]:
        means = np.array([J.where(query).mean(*SIMPLE) for query in queries])
        return below(means[:-1], means[1:]).min(axis=0), ", then ".join(f"{m.flat[0]:.2f}" for m in means)

    return criterion


def leads(*rules: str) -> Test:
    return lambda J: below(J.worst(*rules), J.best(*(rule for rule in PAPER_RULES if rule not in rules)))


def at_most(limit: float, *rules: str) -> Test:
    return lambda J: below(J.worst(*rules), limit)


def above(limit: float, *rules: str) -> Test:
    return lambda J: below(limit, J.best(*rules))


def beats(rival: str) -> Test:
    """One of the simple-L rules does."""
    return lambda J: below(J.best(*SIMPLE), J.best(rival))


def rivals_quasi_optimality(factor: float) -> Test:
    return lambda J: below(J.worst(*SIMPLE), factor * J.best(QO))


DIAGONAL, TOOLS, SUMMARY = "Section 3.1.1", "Section 3.1.2", "Section 3.5"
LP, TV, CONCLUSION = "Section 3.3", "Section 3.4", "Conclusion"
LARGE, BELOW_LARGE = "noise in ('large', '50%')", "noise in ('small', 'medium')"

# fmt: off
ON_DIAGONAL = [
    Statement("Both simple-L rules lead at μ = ¼ and small noise", DIAGONAL,
              "table == 1 and mu == 0.25 and noise == 'small'",
              "both have a lower J than the other two rules", in_rows("all", leads(*SIMPLE))),
    Statement("Below 50 % noise the ratio is slightly better than simple-L at μ = ¼", DIAGONAL,
              "table == 1 and mu == 0.25 and noise != '50%'",
              "the ratio has the lower geometric mean of J", lower_on_average(RATIO, SL)),
    Statement("At 50 % noise simple-L works, but is behind quasi-optimality", DIAGONAL,
              "table == 1 and noise == '50%'", f"J is below {FAILS} and above quasi-optimality's for every μ",
              in_rows("all", lambda J: np.minimum(below(J.best(QO), J.best(SL)), at_most(FAILS, SL)(J)))),
    Statement("At 50 % noise the ratio fails", DIAGONAL, "table == 1 and noise == '50%'",
              f"J is above {FAILS} for most μ", in_rows("most", above(FAILS, RATIO)), (RATIO,)),
    Statement("Quasi-optimality leads at high smoothness", DIAGONAL, "table == 1 and mu == 1",
              "it is best in most rows with μ = 1", in_rows("most", leads(QO))),
    Statement("The L-curve often fails at small noise", DIAGONAL, "table == 1 and noise == 'small'",
              f"J is above {FAILS} for most μ", in_rows("most", above(FAILS, L))),
    Statement("The L-curve beats all other rules only at large noise", DIAGONAL,
              f"table == 1 and {BELOW_LARGE}",
              "it is best in no row of small or medium noise", in_rows("none", leads(L))),
    Statement("Against expectation, simple-L is behind quasi-optimality at μ = ½", DIAGONAL,
              "table == 1 and mu == 0.5",
              "quasi-optimality has the lower geometric mean of J", lower_on_average(QO, SL)),
    Statement("The simple-L rules do better for small μ", DIAGONAL, "table == 1",
              "their geometric mean of J rises with μ",
              simple_rules_rise("mu == 0.25", "mu == 0.5", "mu == 1")),
]
LINEAR = [
    *ON_DIAGONAL,
    Statement("On tomo and heat the simple-L rules are competitive at small noise", TOOLS,
              "table in (2, 3) and noise == 'small'",
              "they are within a factor 1.5 of quasi-optimality on both",
              in_rows("all", rivals_quasi_optimality(1.5))),
    Statement("On tomo and heat a simple-L rule sometimes beats quasi-optimality", TOOLS, "table in (2, 3)",
              "one of them has the lower J in some row", in_rows("some", beats(QO))),
    Statement("On tomo and heat the L-curve succeeds at large noise", TOOLS, f"table in (2, 3) and {LARGE}",
              f"J is at most {GOOD:g} in every row", in_rows("all", at_most(GOOD, L))),
    Statement("On tomo and heat the L-curve often fails otherwise", TOOLS,
              f"table in (2, 3) and {BELOW_LARGE}",
              f"J is above {GOOD:g} in most rows", in_rows("most", above(GOOD, L))),
    Statement("The simple-L rules are near optimal at low smoothness", SUMMARY,
              f"table == 1 and mu == 0.25 and {BELOW_LARGE}",
              f"J is at most {NEAR_OPTIMAL} at μ = ¼ for small and medium noise",
              in_rows("all", at_most(NEAR_OPTIMAL, *SIMPLE))),
    Statement("For Tikhonov, simple-L edges the ratio at larger noise", SUMMARY,
              "table <= 3 and noise == '50%'",
              "its geometric mean is lower at 50 % noise, the rows in which the published cells show it",
              lower_on_average(SL, RATIO)),
    Statement("For Tikhonov, the simple-L rules mostly beat the L-curve", CONCLUSION, "table <= 3",
              "one of them has the lower J in most rows", in_rows("most", beats(L))),
    Statement("For Tikhonov, the simple-L rules perform like quasi-optimality", CONCLUSION, "table <= 3",
              "both are within a factor 2 of it in most rows", in_rows("most", rivals_quasi_optimality(2))),
]
SMOOTH = [
    Statement("With ℓ^(3/2), all rules but quasi-optimality are subpar at small noise", LP,
              "table == 5 and noise == 'small'",
              f"the other three are above {GOOD:g} for every μ",
              in_rows("all", above(GOOD, *SIMPLE, L)), SIMPLE),
    Statement("With ℓ^(3/2), quasi-optimality is best overall", LP, "table == 5",
              "it has the lowest geometric mean of J", lower_on_average(QO, *SIMPLE, L)),
    Statement("With ℓ^(3/2), the simple-L rules do best at medium to large noise", LP, "table == 5",
              "their geometric mean is lower there than at small and 50 % noise",
              simple_rules_rise("noise in ('medium', 'large')", "noise in ('small', '50%')")),
    Statement("With ℓ^(3/2), the simple-L rules do better for smaller μ", LP, "table == 5",
              "their geometric mean is lower at μ = ¼ than at μ = 1",
              simple_rules_rise("mu == 0.25", "mu == 1")),
    Statement("With ℓ^(3/2), the L-curve does well at large noise", LP, f"table == 5 and {LARGE}",
              f"J is at most {GOOD:g} in every row", in_rows("all", at_most(GOOD, L))),
    Statement("With ℓ^(3/2), the L-curve errs widely at smaller noise", LP, f"table == 5 and {BELOW_LARGE}",
              f"J is above {FAILS} in most rows", in_rows("most", above(FAILS, L))),
]
TOTAL_VARIATION = [
    Statement("With TV, all rules are suboptimal at small and medium noise", TV,
              f"table == 6 and {BELOW_LARGE}",
              f"every J is above {GOOD:g}", in_rows("all", above(GOOD, *PAPER_RULES))),
    Statement("With TV, quasi-optimality fares best at small and medium noise", TV,
              f"table == 6 and {BELOW_LARGE}", "it is best in both rows", in_rows("all", leads(QO))),
    Statement("With TV, the ratio leads at large noise", TV, f"table == 6 and {LARGE}",
              "it is best in both rows", in_rows("all", leads(RATIO))),
]
# It spans three notebooks, so the report judges it.
POOLED = [
    Statement("With convex penalties, the ratio is the slightly better simple-L rule", SUMMARY, "table >= 4",
              "its geometric mean over tables 4 to 6 is lower", lower_on_average(RATIO, SL)),
]
# fmt: on


def convex(table: int, name: str) -> list[Statement]:
    claim = f"With {name}, the simple-L rules mostly beat the L-curve"
    words = "one of them has the lower J in most rows"
    return [Statement(claim, CONCLUSION, f"table == {table}", words, in_rows("most", beats(L)))]


def margins(statement: Statement, grid: Grid) -> tuple[FloatArray, str, list[list[str]]]:
    """Under each reasonable reading; with words for ours, and what each reading changes."""
    rows = Medians(grid.rows, grid.J).mask(statement.rows)
    if rows.sum() < published_rows().eval(statement.rows).sum():
        raise NotRun(statement.rows)
    readings = grid.reasonable(rows)
    found, ours = statement.criterion(Medians(grid.rows, grid.J[readings]).where(statement.rows))
    return found, ours, list(map(grid.changes, readings))


def judge(statements: list[Statement], cells: pd.DataFrame | Grid) -> list[Claim]:
    """A statement about cells that were not run gets no verdict."""
    grid, claims = cells if isinstance(cells, Grid) else Grid.of_cells(cells), []
    for statement in statements:
        try:
            found, ours, changes = margins(statement, grid)
        except NotRun:
            continue
        theirs = statement.criterion(Medians(grid.rows, grid.published).where(statement.rows))[1]
        evidence = f"Criterion: {statement.words}. The paper's medians of J give {theirs}; ours give {ours}."
        finding = _contrast(statement, grid)
        claims.append(weighed(statement.claim, statement.where, evidence, found, changes, finding))
    return signed(claims, judge)


def _contrast(statement: Statement, grid: Grid) -> str:
    def span(J: FloatArray) -> str:
        values = Medians(grid.rows, J).where(statement.rows).of(*statement.rules)
        return f"{values.min():.1f} to {values.max():.1f}"

    rules = {(RATIO,): "ratio has", SIMPLE: "simple-L rules have"}.get(statement.rules, "rules have")
    return f"In our runs the {rules} J = {span(grid.J[0, 0])}, against {span(grid.published)} in the paper."
