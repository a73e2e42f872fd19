"""What the paper says about its tables, as criteria on medians of J.

Each criterion runs on our cells for the verdict, and on the published cells to show that it is a
fair reading. The thresholds come from the paper's own use of its words.
"""

from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np
import pandas as pd

from paperlib.study.claims import Claim, signed, verdict
from paperlib.study.scoring import PAPER_RULES, geometric_mean

SL, RATIO, QO, L = PAPER_RULES
FAILS = 3.5  # in table 1 it says "works" of 3.09 and "fails" of 3.64
GOOD = 2.0  # "quite well" and "successful" go up to 1.81, and "suboptimal" starts at 2.21
NEAR_OPTIMAL = 1.1
TIE = 1.005  # the tables have two decimals

# Takes medians with a column per rule, and rows by table, mu and noise.
Criterion: TypeAlias = Callable[[pd.DataFrame], tuple[bool, str]]


class NotRun(LookupError):
    """The configuration leaves out the cells that a statement is about."""


def rows(J: pd.DataFrame, query: str) -> pd.DataFrame:
    chosen = J.query(query)
    if chosen.empty:
        raise NotRun(query)
    return chosen


def count(query: str, test: Callable[[pd.DataFrame], pd.Series], needed: str) -> Criterion:
    """The test is true in "all", "most", "some" or "none" of the rows."""

    def criterion(J: pd.DataFrame) -> tuple[bool, str]:
        passed = test(rows(J, query))
        share = passed.mean()
        met = {"all": share == 1, "most": share > 0.5, "some": share > 0, "none": share == 0}
        return bool(met[needed]), f"{passed.sum()} of {len(passed)} rows"

    return criterion


def lower_on_average(query: str, rule: str, *rivals: str) -> Criterion:
    def criterion(J: pd.DataFrame) -> tuple[bool, str]:
        means = {name: geometric_mean(rows(J, query)[name]) for name in (rule, *rivals)}
        lowest = all(means[rule] < means[rival] for rival in rivals)
        return lowest, ", ".join(f"{name} {mean:.2f}" for name, mean in means.items())

    return criterion


def simple_rules_rise(*queries: str) -> Criterion:
    """The mean J of both simple-L rules rises from each group of rows to the next."""

    def criterion(J: pd.DataFrame) -> tuple[bool, str]:
        means = [geometric_mean(rows(J, query)[[SL, RATIO]]) for query in queries]
        return bool(np.all(np.diff(means) > 0)), ", then ".join(f"{mean:.2f}" for mean in means)

    return criterion


def leads(rule: str) -> Callable[[pd.DataFrame], pd.Series]:
    return lambda J: J[rule] <= TIE * J[list(PAPER_RULES)].min(axis=1)


def worse_simple(J: pd.DataFrame) -> pd.Series:
    return J[[SL, RATIO]].max(axis=1)


def better_simple(J: pd.DataFrame) -> pd.Series:
    return J[[SL, RATIO]].min(axis=1)


DIAGONAL, TOOLS, SUMMARY = "Section 3.1.1", "Section 3.1.2", "Section 3.5"
LP, TV, CONCLUSION = "Section 3.3", "Section 3.4", "Conclusion"
SMALL_ROUGH = "table == 1 and mu == 0.25 and noise == 'small'"
LARGE, BELOW_LARGE = "noise in ('large', '50%')", "noise in ('small', 'medium')"

# claim, where, the criterion in words, the criterion
Statement: TypeAlias = tuple[str, str, str, Criterion]

# fmt: off
ON_DIAGONAL: list[Statement] = [
    ("Both simple-L rules lead at μ = ¼ and small noise", DIAGONAL, "neither is behind another rule",
     count(SMALL_ROUGH, lambda J: worse_simple(J) <= TIE * J[[QO, L]].min(axis=1), "all")),
    ("Below 50 % noise the ratio is slightly better than simple-L at μ = ¼", DIAGONAL,
     "its geometric mean is lower",
     lower_on_average("table == 1 and mu == 0.25 and noise != '50%'", RATIO, SL)),
    ("At 50 % noise simple-L works, but is behind quasi-optimality", DIAGONAL,
     f"J is below {FAILS} and above quasi-optimality's for every μ",
     count("table == 1 and noise == '50%'", lambda J: J[SL].between(J[QO], FAILS), "all")),
    ("At 50 % noise the ratio fails", DIAGONAL, f"J is above {FAILS} for most μ",
     count("table == 1 and noise == '50%'", lambda J: J[RATIO] > FAILS, "most")),
    ("Quasi-optimality leads at high smoothness", DIAGONAL, "it is best in most rows with μ = 1",
     count("table == 1 and mu == 1", leads(QO), "most")),
    ("The L-curve often fails at small noise", DIAGONAL, f"J is above {FAILS} for most μ",
     count("table == 1 and noise == 'small'", lambda J: J[L] > FAILS, "most")),
    ("The L-curve beats all other rules only at large noise", DIAGONAL,
     "it is best in no row of small or medium noise",
     count(f"table == 1 and {BELOW_LARGE}", leads(L), "none")),
    ("Against expectation, simple-L is behind quasi-optimality at μ = ½", DIAGONAL,
     "quasi-optimality's geometric mean is lower", lower_on_average("table == 1 and mu == 0.5", QO, SL)),
    ("The simple-L rules do better for small μ", DIAGONAL, "their geometric mean rises with μ",
     simple_rules_rise(*(f"table == 1 and mu == {mu}" for mu in (0.25, 0.5, 1)))),
]
LINEAR: list[Statement] = [
    *ON_DIAGONAL,
    ("On tomo and heat the simple-L rules are competitive at small noise", TOOLS,
     "they are within a factor 1.5 of quasi-optimality on both",
     count("table in (2, 3) and noise == 'small'", lambda J: worse_simple(J) <= 1.5 * J[QO], "all")),
    ("On tomo and heat a simple-L rule sometimes beats quasi-optimality", TOOLS, "it does in some row",
     count("table in (2, 3)", lambda J: TIE * better_simple(J) < J[QO], "some")),
    ("On tomo and heat the L-curve succeeds at large noise", TOOLS, f"J is at most {GOOD:g} in every row",
     count(f"table in (2, 3) and {LARGE}", lambda J: J[L] <= GOOD, "all")),
    ("On tomo and heat the L-curve often fails otherwise", TOOLS, f"J is above {GOOD:g} in most rows",
     count(f"table in (2, 3) and {BELOW_LARGE}", lambda J: J[L] > GOOD, "most")),
    ("The simple-L rules are near optimal at low smoothness", SUMMARY,
     f"J is at most {NEAR_OPTIMAL} at μ = ¼ for small and medium noise",
     count(f"table == 1 and mu == 0.25 and {BELOW_LARGE}", lambda J: worse_simple(J) <= NEAR_OPTIMAL, "all")),
    ("For Tikhonov, simple-L edges the ratio at larger noise", SUMMARY, "its geometric mean is lower",
     lower_on_average(f"table <= 3 and {LARGE}", SL, RATIO)),
    ("For Tikhonov, the simple-L rules mostly beat the L-curve", CONCLUSION, "one of them does in most rows",
     count("table <= 3", lambda J: better_simple(J) < J[L], "most")),
    ("For Tikhonov, the simple-L rules perform like quasi-optimality", CONCLUSION,
     "both are within a factor 2 of it in most rows",
     count("table <= 3", lambda J: worse_simple(J) <= 2 * J[QO], "most")),
]
SMOOTH: list[Statement] = [
    ("With ℓ^(3/2), all rules but quasi-optimality are subpar at small noise", LP,
     f"the other three are above {GOOD:g} for every μ",
     count("table == 5 and noise == 'small'", lambda J: J[[SL, RATIO, L]].min(axis=1) > GOOD, "all")),
    ("With ℓ^(3/2), quasi-optimality is best overall", LP, "its geometric mean is the lowest",
     lower_on_average("table == 5", QO, SL, RATIO, L)),
    ("With ℓ^(3/2), the simple-L rules do best at medium to large noise", LP,
     "their geometric mean is lower there than at small and 50 % noise",
     simple_rules_rise("table == 5 and noise in ('medium', 'large')",
                       "table == 5 and noise in ('small', '50%')")),
    ("With ℓ^(3/2), the simple-L rules do better for smaller μ", LP,
     "their geometric mean is lower at μ = ¼ than at μ = 1",
     simple_rules_rise("table == 5 and mu == 0.25", "table == 5 and mu == 1")),
    ("With ℓ^(3/2), the L-curve does well at large noise", LP, f"J is at most {GOOD:g} in every row",
     count(f"table == 5 and {LARGE}", lambda J: J[L] <= GOOD, "all")),
    ("With ℓ^(3/2), the L-curve errs widely at smaller noise", LP, f"J is above {FAILS} in most rows",
     count(f"table == 5 and {BELOW_LARGE}", lambda J: J[L] > FAILS, "most")),
]
TOTAL_VARIATION: list[Statement] = [
    ("With TV, all rules are suboptimal at small and medium noise", TV, f"every J is above {GOOD:g}",
     count(f"table == 6 and {BELOW_LARGE}", lambda J: J[list(PAPER_RULES)].min(axis=1) > GOOD, "all")),
    ("With TV, quasi-optimality fares best at small and medium noise", TV, "it is best in both rows",
     count(f"table == 6 and {BELOW_LARGE}", leads(QO), "all")),
    ("With TV, the ratio leads at large noise", TV, "it is best in both rows",
     count(f"table == 6 and {LARGE}", leads(RATIO), "all")),
]
# fmt: on


def convex(table: int, name: str) -> list[Statement]:
    """The paper says these of its three convex experiments together; we test each."""
    query = f"table == {table}"
    return [
        (
            f"With {name}, the ratio is the slightly better simple-L rule",
            SUMMARY,
            "its geometric mean is lower",
            lower_on_average(query, RATIO, SL),
        ),
        (
            f"With {name}, the simple-L rules mostly beat the L-curve",
            CONCLUSION,
            "one of them does in most rows",
            count(query, lambda J: better_simple(J) < J[L], "most"),
        ),
    ]


def by_rule(cells: pd.DataFrame, column: str = "reproduced") -> pd.DataFrame:
    index = ["table", "mu", "noise"]
    return cells.fillna({"mu": 0}).pivot_table(column, index, "rule").reset_index()


def judge(statements: list[Statement], cells: pd.DataFrame) -> list[Claim]:
    """A statement about cells that were not run gets no verdict."""

    def claims() -> Iterator[Claim]:
        for claim, where, words, criterion in statements:
            try:
                holds, ours = criterion(by_rule(cells))
            except NotRun:
                continue
            fair, theirs = criterion(by_rule(cells, "published"))
            evidence = (
                f"Criterion: {words}. Ours: {ours}. "
                f"The published cells {'meet' if fair else 'miss'} it: {theirs}."
            )
            yield Claim(claim, where, verdict(holds), evidence)

    return signed(list(claims()), judge)
