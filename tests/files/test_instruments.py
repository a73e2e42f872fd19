"""Counts above a table, mixed blanks, Windows' NaN and stray bytes: read, but never at the cost of a row."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from wellposed.files import FileError, FileNote, ReadOptions, read_array, read_matrix, read_vector

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.files.FileNote")
TABLE = np.array([[0.5, 4.5, -1.25], [1.5, 3.25, 2.5], [2.5, 2.5, 0.75], [3.5, 1.75, 8.5], [4.5, 0.5, 6.25]])


def text(rows, mark=" "):
    return "".join(mark.join(f"{value:g}" for value in row) + "\n" for row in rows)


@pytest.mark.parametrize("mark", [" ", "\t", ",", ";"])
@pytest.mark.parametrize("height", [5, 60])
@pytest.mark.parametrize(
    "above",
    [
        "{n}\n",
        "{n}|3\n",
        "{n}.0e+00\n",
        "x|y|z\n{n}\n",
        "Size|{n}|3\n",
        "title\n{n}\n\n",
        "3\n{n}\n",
        "{n}|3|0\nx|y|z\n",
        "run 12\n{n}|0|0|0|1|{n}|0\n0|0|0\n3|(F12.5)\n",
        "{n}|1\n0|0\n",
    ],
)
def test_counts_above_a_table(saved, above, height, mark):
    table = np.resize(TABLE, (height, 3)) + np.arange(height)[:, None]
    path = saved(above.format(n=height).replace("|", mark) + text(table, mark))
    with pytest.warns(FileNote, match="as counts"):
        assert_array_equal(read_matrix(path), table)
    assert_array_equal(read_matrix(path, ReadOptions(header=True)), table)
    assert_array_equal(read_vector(path, ReadOptions(column="y" if "y" in above else 2)), table[:, 1])


@pytest.mark.parametrize(
    "content",
    [
        "6\n" + text(TABLE),  # a row is lost
        "5\n0 0 0\n" + text(TABLE),  # the count may be that of the steps
        "5\n" + text(TABLE + np.array([5, 0, 0]) - np.outer(range(5), [0.5, 0, 0])),  # 5, 5.5, 6, ...
        "3 9\n4 5 6\n7 8 9\n1 2 3\n",
        "0 0 0\n4\n" + text(TABLE[1:]),
    ],
)
def test_a_short_row_that_may_be_data_is_refused(saved, content):
    with pytest.raises(FileError, match="the row ends at column"):
        read_matrix(saved(content))


def test_a_padded_count_is_a_row_if_that_is_needed(saved):
    path, column = saved("5,,\n" + text(TABLE, ",")), ReadOptions(column=2)
    assert_array_equal(read_vector(path, column, allow_missing=True), TABLE[:, 1])
    assert_array_equal(read_vector(path, column, rows=6, allow_missing=True), [np.nan, *TABLE[:, 1]])


def test_a_header_may_look_like_counts(saved):
    path = saved("5 10 20\n" + text(np.column_stack([range(1, 6), TABLE])))
    assert_array_equal(read_matrix(path, ReadOptions(header=True)), TABLE)


def test_a_small_table_above_can_still_be_had(saved):
    path = saved("5 3\n2 1\nx y z\n" + text(TABLE))
    assert read_matrix(path, ReadOptions(table=1)).tolist() == [[5, 3], [2, 1]]


@pytest.mark.parametrize("size", [[5], [5, 2]])
def test_a_size_that_looks_like_a_row_is_settled_by_the_height(saved, size):
    table = TABLE[:, : len(size)]
    path = saved(text([size, *table]))
    assert_array_equal(read_matrix(path, rows=5), table)
    assert_array_equal(read_matrix(path, rows=6), [size, *table])
    with pytest.warns(FileNote, match="may be the table's size"):
        assert len(read_matrix(path)) == 6


@given(st.integers(0, 2**32), st.integers(2, 4), st.sampled_from([3, 9, 70]), st.sampled_from([0.05, 0.4]))
def test_any_mixture_of_spaces_and_tabs(tmp_path_factory, seed, width, height, share):
    random, path = np.random.default_rng(seed), tmp_path_factory.getbasetemp() / "mixed.txt"
    table = random.integers(-999, 999, (height, width)) / random.choice([1, 4])
    gaps = random.choice(["\t", " ", "  "], table.shape, p=[1 - share, share / 2, share / 2])
    gaps[:, -1] = "\n"
    path.write_text("".join(f"{value:g}{gap}" for value, gap in zip(table.flat, gaps.flat, strict=True)))
    assert_array_equal(read_matrix(path), table)


def test_an_empty_cell_between_tabs_stays_empty(saved):
    path = saved(text(TABLE, "\t") + "5.5\t\t1.5\n")
    assert_array_equal(read_array(path, allow_missing=True)[-1], [5.5, np.nan, 1.5])
    with pytest.raises(FileError, match="line 6"):
        read_array(saved(text(TABLE, "\t") + "5.5\t\t1.5 2.5\n"), allow_missing=True)


@pytest.mark.parametrize("row", [0, 2, 4])
@pytest.mark.parametrize(("mark", "decimal"), [(" ", "."), (",", "."), (";", ","), ("\t", ",")])
def test_nan_and_infinity_as_c_prints_them(saved, row, mark, decimal):
    table = TABLE.copy()
    table[row, 1] = np.nan
    content = "x y z\n".replace(" ", mark) + text(table, mark)
    for nan in ["-1.#IND", "1.#QNAN0", "-1.#IND00e+000", "1.#SNAN", "1.#QO", "-nan(ind)", "NaNQ"]:
        path = saved(content.replace("nan", nan).replace(".", decimal))
        assert_array_equal(read_array(path, allow_missing=True), table)
        with pytest.raises(FileError, match=f"line {row + 2}, column 2.*allow_missing"):
            read_array(path)
    for infinity in ["1.#INF", "-1.#INF00", "1.#J"]:
        with pytest.raises(FileError, match=f"line {row + 2}, column 2.*not a finite"):
            read_array(saved(content.replace("nan", infinity).replace(".", decimal)), allow_missing=True)


def test_binary_lengths_around_a_table(saved):
    for length in range(256, 2048, 19):
        field = length.to_bytes(4, "little") + b"\r\n"
        path = saved(
            b"\0" * 16 + field + b"Mode=\x02demo\r\n" + field + text(TABLE).encode() + field + b"\x03"
        )
        assert_array_equal(read_matrix(path), TABLE, str(field))


def test_binary_values_are_not_taken_for_stray_bytes(saved):
    with pytest.raises(FileError, match="binary"):
        read_array(saved(b"P5\n8 8\n255\n" + bytes(range(1, 65))))
    with pytest.raises(FileError, match="line 3, column 2"):
        read_array(saved(text(TABLE).replace("2.5 0.75", "2\x07.5 0.75")))
