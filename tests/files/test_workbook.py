import datetime
import zipfile

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose

from wellposed.files import FileError, FileNote, ReadOptions, read_matrix, read_vector, workbook

A = [[1.5, -2.25, 3], [0.125, 1234.5, 6]]
ignore_notes = pytest.mark.filterwarnings("ignore::wellposed.files.FileNote")


@pytest.fixture
def book(tmp_path):
    def save(**sheets):
        content = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = content.create_sheet(title)
            for row in rows:
                sheet.append(row)
        content.save(tmp_path / "book.XLSX")
        return tmp_path / "book.XLSX"

    return save


@ignore_notes
@pytest.mark.parametrize(
    "rows",
    [
        A,
        [["Results"], [], ["a", "b", "c"], A[0], [], A[1]],
        [[], [None, "Results"], [None, "a", "b", "c"], *[[None, *row] for row in A]],
        [["1,5", "−2,25", 3], A[1]],
        [[datetime.date(2024, 1, day), *row] for day, row in enumerate(A, 1)],
    ],
)
def test_sheets_as_people_lay_them_out(book, rows):
    assert read_matrix(book(notes=[["Read me"]], data=rows)).tolist() == A


@ignore_notes
@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize(("writer", "name"), [("to_csv", "data.csv"), ("to_excel", "data.xlsx")])
def test_what_pandas_writes(tmp_path, writer, name, header, index):
    pandas = pytest.importorskip("pandas")
    matrix, path = np.tril(np.random.default_rng(0).normal(size=(4, 4))), tmp_path / name
    getattr(pandas.DataFrame(matrix), writer)(path, index=index, header=header)
    assert_allclose(read_matrix(path), matrix)
    getattr(pandas.Series(matrix[:, 0]), writer)(path, index=index, header=header)
    assert_allclose(read_vector(path, rows=4), matrix[:, 0])


def test_choosing_sheet_and_column(book):
    path = book(A=A, data=[["t", "y"], [0.1, 5], [0.2, 6]])
    with pytest.raises(FileError, match=r"sheet=.* from A, data"):
        read_matrix(path)
    with pytest.raises(FileError, match="no sheet 'B'"):
        read_matrix(path, ReadOptions(sheet="B"))
    with pytest.raises(FileError, match=r"delimiter=.* does not apply"):
        read_matrix(path, ReadOptions(delimiter=";"))
    assert read_matrix(path, ReadOptions(sheet="2")).tolist() == A
    assert read_vector(path, ReadOptions(sheet="data", column="y")).tolist() == [5, 6]


@pytest.mark.parametrize("cell", [None, "#DIV/0!", "=A1*2", True, datetime.date(2024, 1, 5)])
def test_bad_cells_are_named(book, cell):
    with pytest.raises(FileError, match="cell C3"):
        read_matrix(book(data=[*A, [1, 2, cell]]))


def test_no_value_of_a_column_vanishes(book):
    with pytest.raises(FileError, match=r"cell A3: the formula '=A1\*2'"):
        read_vector(book(data=[[1.5], [2.5], ["=A1*2"]]))
    with pytest.warns(FileNote, match="blank row 2"):
        read_vector(book(data=[[1.5], [None], [2.5]]))
    with pytest.raises(FileError, match="row 1: the value is missing"):
        read_vector(book(data=[[None], [1.5], [2.5]]), rows=3)


def test_a_wrong_declared_size_cuts_nothing(book, tmp_path):
    wrong = tmp_path / "wrong.xlsx"
    with zipfile.ZipFile(book(data=A)) as old, zipfile.ZipFile(wrong, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"A1:C2", b"A1:A1"))
    assert read_matrix(wrong).tolist() == A


def test_the_unpacked_size_is_limited(book, monkeypatch):
    path = book(data=[[0] * 50] * 50)
    monkeypatch.setattr(workbook, "MAX_BYTES", 2 * path.stat().st_size)
    with pytest.raises(FileError, match="too large"):
        read_matrix(path)
