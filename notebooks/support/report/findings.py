"""The report's summary: a few sentences whose numbers and adjectives all come from the results."""

from collections.abc import Iterator

import pandas as pd

from ..audit import statements, tables
from ..audit.claims import CORRECTED, HOLDS, INCONCLUSIVE, NOT_REPRODUCED, SETTING_DEPENDENT
from ..audit.published import published
from ..audit.readings import Grid
from ..audit.variants import listed

THEORY = "01_theory"
PHRASES = {  # of one claim, and of several
    HOLDS: ("holds", "hold"),
    CORRECTED: ("holds after a correction", "hold after a correction"),
    SETTING_DEPENDENT: ("depends on the settings", "depend on the settings"),
    INCONCLUSIVE: ("is inconclusive", "are inconclusive"),
    NOT_REPRODUCED: ("is not reproduced", "are not reproduced"),
}


def tally(verdicts: pd.Series) -> str:
    counts = verdicts.value_counts()
    parts = [
        f"{counts[name]} {words[int(counts[name] > 1)]}" for name, words in PHRASES.items() if name in counts
    ]
    return listed(parts)


def findings(claims: pd.DataFrame, cells: pd.DataFrame, grid: Grid) -> Iterator[str]:
    """In Markdown. A sentence on tables is left out unless all their cells can be compared with the paper."""
    agreement, cells = grid.agreement().query("is_fair"), cells.dropna(subset="published")

    def are_whole(*numbers: int) -> bool:
        return bool(cells.table.isin(numbers).sum() == published().table.isin(numbers).sum())

    def close(*numbers: int, column: str = "reproduced") -> pd.Series:
        chosen = cells[cells.table.isin(numbers)]
        return tables.is_close(chosen[column].astype(float), chosen.published)

    def span(number: int) -> str:
        counts = agreement.close[agreement.table == number]
        return f"{counts.min()} to {counts.max()}"

    def recur(hits: pd.Series) -> str:
        if hits.mean() >= 0.75:
            return "mostly recur"
        return "partly recur" if hits.mean() >= 0.5 else "mostly differ"

    theory = claims[claims.notebook == THEORY]
    failed = theory[~theory.verdict.isin([HOLDS, CORRECTED])]
    stands = not failed["where"].str.match("Theorem|Lemma|Proposition|Proof").any()
    yield (
        f"**The theorems {'stand' if stands else 'are in doubt'}.** Of {len(theory)} formulas, bounds and "
        f"remarks, {tally(theory.verdict)}."
    )
    if are_whole(1, 2, 3):
        linear = statements.Medians(grid.rows, grid.J[0, 0]).where("table <= 3")
        beaten = statements.beats(statements.L)(linear) > 0
        rivalled = statements.rivals_quasi_optimality(2)(linear) > 0
        is_good = min(beaten.mean(), rivalled.mean()) > 0.5
        yield (
            f"**For Tikhonov, simple-L {'is a good rule' if is_good else 'disappoints'}.** "
            f"It or its ratio beats the L-curve in {beaten.sum()} of {len(beaten)} rows, and both are within "
            f"a factor 2 of quasi-optimality in {rivalled.sum()}."
        )
        hits = close(1, 2, 3)
        yield (
            f"**The Tikhonov numbers {recur(hits)}:** {hits.sum()} of {len(hits)} agree within a factor 2. "
            f"For tomography, the settings that the paper leaves open give {span(2)} of {len(close(2))}."
        )
    if are_whole(4, 6):
        exact, loose = close(4, 6), close(4, 6, column="paper_solver")
        with_fista = f" With the paper's solver, FISTA for a fixed number of steps, {loose.sum()} do."
        yield (
            f"**With exact solves the ℓ¹ and TV numbers {recur(exact)}:** {exact.sum()} of {len(exact)} "
            "agree." + with_fista * bool(cells.paper_solver.notna().any())
        )
    if are_whole(5):
        yield (
            f"**The numbers for $\\ell^{{3/2}}$ {recur(close(5))}:** {close(5).sum()} of {len(close(5))} "
            f"agree, and {span(5)} with other settings."
        )
    causes, experiments = cells.cause[cells.cause != ""], claims[claims.notebook != THEORY]
    if len(experiments):
        yield (
            f"**Of {len(experiments)} statements on the experiments,** {tally(experiments.verdict)}. We know "
            f"no cause for {(causes == tables.UNKNOWN).sum()} of the {len(causes)} cells that differ."
        )
