"""The table of `--interval`."""

import json

import numpy as np
import pytest
from scipy import sparse

import wellposed
from wellposed.cli import intervals

PROBLEM = wellposed.problems.heat(40)
Y = wellposed.problems.add_noise(PROBLEM.y, 0.01)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_it_has_each_sum_and_the_background(form):
    result = wellposed.solve(PROBLEM.A, Y + 3, background="constant")
    rows = intervals.rows(result, 0.9, form(np.kron(np.eye(2), np.ones(20))))
    assert [row["number"] for row in rows] == ["sum 0", "sum 1", "background 0"]
    assert rows[0]["value"] == pytest.approx(result.x[:20].sum())
    assert rows[2]["low"] < 3 < rows[2]["high"] < 3.1
    assert intervals.as_text(rows, 0.9).split()[:7] == [
        "90",
        "%",
        "intervals",
        "number",
        "value",
        "low",
        "high",
    ]


def test_columns_and_complex_numbers_go_into_json():
    rows = intervals.rows(wellposed.solve(PROBLEM.A, np.outer(Y, [1j, 2j])), 0.9)
    last = json.loads(json.dumps(rows))[-1]
    assert len(rows) == 4 and (last["column"], last["number"]) == (1, "sum of x, imaginary")
    assert last["value"] == pytest.approx(2 * PROBLEM.x.sum(), rel=0.1)
