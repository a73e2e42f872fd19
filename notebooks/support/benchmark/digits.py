"""The benchmark's figures, cut to the digits that recur.

On another processor a few picks in a thousand move by a grid step, or change their status.
"""

import numpy as np
import pandas as pd

MANY = 50  # cases, from which the third digit of a mean J is steady
TAILS = ("worst", "99th percentile")  # these rest on single cases


def recurring(table: pd.DataFrame, cases: float | pd.Series) -> pd.DataFrame:
    """`cases` stand behind each row. Shares keep a decimal below 2 %, and the rest two or three digits."""
    rounded = table.copy()
    for name in table.select_dtypes(float):
        values = table[name].to_numpy()
        if str(name).endswith("(%)"):
            rounded[name] = np.where(values < 2, values.round(1), values.round())
        else:
            digits = 2 + ((values < 2) & (values >= 1) & (np.asarray(cases) >= MANY) & (name not in TAILS))
            rounded[name] = [float(f"{value:.{count}g}") for value, count in zip(values, digits, strict=True)]
    return rounded
