"""Numbers in a heading or a preamble are not data, and data are not taken for a heading."""

import numpy as np
import openpyxl
import pytest

from wellposed.files import FileError, FileNote, ReadOptions, read_matrix, read_vector

Y = np.round(3 + np.sin(np.arange(12) / 5), 3).tolist()
SECOND = ReadOptions(column="2")
pytestmark = pytest.mark.filterwarnings("ignore::wellposed.files.FileNote")


def table(heading, first=lambda k: k):
    return heading + "\n" + "".join(f"{first(k)},{y},{y + 1}\n" for k, y in enumerate(Y, 1))


@pytest.mark.parametrize(
    "content",
    [
        table("week,2019,2020"),
        table("week,3.5,4.5"),
        table(",220.5,254.5", lambda k: k / 150),
        table(",2019,2020", lambda k: f"site {chr(64 + k)}"),
        table("date,3,4", lambda k: f"2020-01-{k:02}"),
        table('"0.5","3.5","4.5"'),
    ],
)
def test_a_heading_that_shows_itself_is_skipped_with_a_note(saved, content):
    with pytest.warns(FileNote, match="header"):
        assert read_vector(saved(content), SECOND).tolist() == Y


@pytest.mark.parametrize(
    "content",
    [
        table("400,500,600"),
        table("site,2019,2020", lambda k: chr(64 + k)),
        table(",3.5,4.5", lambda k: k / 7),
    ],
)
def test_a_doubtful_one_is_refused_until_the_option_or_the_height_settles_it(saved, content):
    with pytest.raises(
        FileError, match=r"line 1: .* may be a header; give ReadOptions\(header=True or False\)"
    ):
        read_vector(saved(content), SECOND)
    assert read_vector(saved(content), ReadOptions(column="2", header=True)).tolist() == Y
    assert read_vector(saved(content), SECOND, rows=12).tolist() == Y
    assert read_vector(saved(content), ReadOptions(column="2", header=False))[1:].tolist() == Y
    assert read_vector(saved(content), SECOND, rows=13)[1:].tolist() == Y


def test_a_sheet_shows_its_heading_by_the_type_of_the_cells(tmp_path):
    book = openpyxl.Workbook()
    for row in [["3.5", "4.5"], *([y, y + 1] for y in Y)]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    assert read_matrix(tmp_path / "book.xlsx")[:, 0].tolist() == Y


@pytest.mark.parametrize("settings", [[], [4000.4, 650.2, 1, 2, 4]])
def test_a_count_of_the_rows_below_ends_a_preamble(saved, settings):
    values = [y / 100 for y in Y]
    with pytest.warns(FileNote, match="the table's size"):
        assert read_vector(saved("\n".join(map(str, [12, *settings, *values])))).tolist() == values


@pytest.mark.parametrize(
    "values",
    [[1, 0.01, 0.004, 0.002, 0.001, 0.0005], [1234.5, *Y], [6, 5, 7, 8, 3, 4, 9, 6], [500, 3, 4, 2, 5, 3, 1]],
)
def test_a_peak_at_the_start_is_data(saved, values):
    assert read_vector(saved("\n".join(map(str, values)))).tolist() == values


@pytest.mark.parametrize("content", ["y,remark\n1.5,\n2.5,\n", "label,y\n,1.5\n,2.5\n"])
def test_an_empty_column_of_labels_is_no_missing_value(saved, content):
    with pytest.warns(FileNote, match="no numbers in column"):
        assert read_vector(saved(content)).tolist() == [1.5, 2.5]
