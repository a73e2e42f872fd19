"""Whether a rebuild gives the cells and verdicts of the release."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from paperlib.atomic import write_text

from ..audit.published import KEYS

CELLS, VERDICTS = (Path(__file__).with_name(f"released-{name}.csv") for name in ("cells", "verdicts"))
VALUES = {"reproduced": "", "paper_solver": ", with FISTA"}
AGREE = 1e-3  # processors differ far less, and the tables print three digits


def keep(results: Path) -> None:
    cells, claims = (pd.read_csv(results / name) for name in ("tables.csv", "claims.csv"))
    write_text(CELLS, cells[["table", *KEYS, *VALUES]].to_csv(index=False, lineterminator="\n"))
    write_text(VERDICTS, claims[["claim", "verdict"]].to_csv(index=False, lineterminator="\n"))


def comparison(cells: pd.DataFrame, claims: pd.DataFrame) -> list[str]:
    """A summary, and then a line for each difference."""
    released, verdicts = pd.read_csv(CELLS), pd.read_csv(VERDICTS)
    moved, turned = list(_cells(released, cells)), list(_verdicts(verdicts, claims))
    if not moved and not turned:
        return [f"All {len(released)} cells and all {len(verdicts)} verdicts agree with the release's."]
    summary = (
        f"This build differs from the release in {len(moved)} of {len(released)} cells "
        f"and in {len(turned)} of {len(verdicts)} verdicts:"
    )
    return [summary, *moved, *turned]


def _cells(released: pd.DataFrame, cells: pd.DataFrame) -> Iterator[str]:
    ours = released[KEYS].merge(cells.astype(dict.fromkeys(["mu", *VALUES], float)), how="left", on=KEYS)
    for (_, then), (_, now) in zip(released.iterrows(), ours.iterrows(), strict=True):
        changes = [
            f"{now[column]:.4g}{solver}, released as {then[column]:.4g}".replace("nan", "missing")
            for column, solver in VALUES.items()
            if np.isfinite(then[column]) and not abs(now[column] / then[column] - 1) <= AGREE
        ]
        if changes:
            smoothness = f", μ = {then.mu:g}" * bool(np.isfinite(then.mu))
            yield f"Table {then.table}{smoothness}, {then.noise} noise, {then.rule}: {'; '.join(changes)}"


def _verdicts(released: pd.DataFrame, claims: pd.DataFrame) -> Iterator[str]:
    then, now = (dict(zip(table.claim, table.verdict, strict=True)) for table in (released, claims))
    for claim in then | now:
        if then.get(claim) != now.get(claim):
            yield f"“{claim}”: {now.get(claim, 'no verdict')}, released as {then.get(claim, 'no verdict')}"
