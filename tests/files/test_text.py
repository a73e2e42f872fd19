import gzip
import re

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from wellposed.files import FileError, FileNote, ReadOptions, read_array, read_matrix, read_vector, rows, text

pytestmark = pytest.mark.filterwarnings("error::wellposed.files.FileNote")

A = [[1.5, -2.25, 3.0], [0.125, 1234.5, 6.0]]
Y = [1.5, -2.25, 1234.5]
MATRIX = "1.5,-2.25,3\n0.125,1234.5,6\n"
VECTOR = "1.5\n-2.25\n1234.5\n"
SPACED = MATRIX.replace(",", " ")
GERMAN = MATRIX.replace(",", ";").replace(".", ",")

RESAVED = {
    "clean": lambda text: text,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without bom": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: ("# Größe\n" + text).encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: "  " + text.replace(",", "   "),
    "non-breaking spaces": lambda text: text.replace(",", "\xa0").replace("\n", "\xa0\n"),
    "comma and tab": lambda text: text.replace(",", ",\t"),
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
    "comments": lambda text: "# a, b\n% 1 2\n" + text.replace("\n", " # first\n", 1) + "// 7\n",
    "banner": lambda text: "########\n# run\n########\n" + text,
    "blank ends": lambda text: "# y\n\n" + text + " \n\n",
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "quoted decimal comma": lambda text: re.sub(r"([-\d]+)\.(\d+)", r'"\1,\2"', text),
    "thousands": lambda text: text.replace("1234.5", '"1,234.5"'),
    "swiss thousands": lambda text: text.replace("1234.5", "1'234.5"),
    "unicode minus": lambda text: text.replace("-", "−"),
    "fortran": lambda text: text.replace("1.5", "0.15D+01").replace("-2.25", "-0.225+001"),
}


@pytest.mark.parametrize("form", RESAVED)
def test_resaved_files_read_like_clean_ones(saved, form):
    assert read_matrix(saved(RESAVED[form](MATRIX), "A.CSV")).tolist() == A
    assert read_vector(saved(RESAVED[form](VECTOR), "y.dat")).tolist() == Y
    assert read_vector(saved(RESAVED[form]("1.5,-2.25,1234.5\n"))).tolist() == Y


@pytest.mark.parametrize("content", [GERMAN, GERMAN.replace(";", " "), GERMAN.replace(";", "\t")])
def test_decimal_commas(saved, content):
    assert read_matrix(saved(content)).tolist() == A
    assert read_matrix(saved(content.replace("1234", "1.234"))).tolist() == A


@pytest.mark.parametrize(
    "content",
    [
        "a,b,c\n" + MATRIX,
        "Run 3; lab B\n\nSamples,2\na,b,c\nm,m,1/s\n" + MATRIX,
        "a,b,c\n-,[-],%\n" + MATRIX,
        "400nm,500nm,600nm\n" + MATRIX,
        "Measured on 3 March\n" + SPACED,
        "a b c\n-----\n" + SPACED,
        "Größe;Höhe;Maß\n" + GERMAN,
        "0,1,2\n" + MATRIX,
        ",0,1,2\n0,1.5,-2.25,3\n1,0.125,1234.5,6\n",
        ",a,b,c\n7,1.5,-2.25,3\n9,0.125,1234.5,6\n",
        "id,a,b,c\n1,1.5,-2.25,3\n2,0.125,1234.5,6\n",
        "index,0,1,2\n0,1.5,-2.25,3\n1,0.125,1234.5,6\n",
        '"","V1","V2","V3"\n"1",1.5,-2.25,3\n"2",0.125,1234.5,6\n',
        '"V1" "V2" "V3"\n"1" 1.5 -2.25 3\n"2" 0.125 1234.5 6\n',
        " 0 1 2\n0 1.5 -2.25 3\n1 0.125 1234.5 6\n",
        "north,1.5,-2.25,3,ok\nsouth,0.125,1234.5,6\n",
        MATRIX.replace("\n", "\n\n"),
        MATRIX.replace("\n", "\n// 7\n", 1),
        MATRIX.replace("\n", ",\n") + ",,\n",
        MATRIX.replace("-2.25", "(2.25)"),
        GERMAN.replace("-2,25", "2,25-"),
    ],
)
def test_matrix_guesses_are_right_and_announced(saved, content):
    with pytest.warns(FileNote, match="data.csv"):
        assert read_matrix(saved(content)).tolist() == A


@pytest.mark.parametrize(
    "content",
    [
        "y\n" + VECTOR,
        "Channel 1\n" + VECTOR,
        "Results, run 2\n\nvoltage (mV)\n" + VECTOR,
        "y\n" + VECTOR.replace(".", ","),
        VECTOR.replace(".", ","),
        "1,5\n-2,25\n1.234,5\n",
        'Title\n""\ny\n' + VECTOR,
        VECTOR.replace("\n", "\n\n", 1),
        "1,1.5\n2,-2.25\n3,1234.5\n",
        ",0\n0,1.5\n1,-2.25\n2,1234.5\n",
        '"","x"\n"1",1.5\n"2",-2.25\n"3",1234.5\n',
        "when,y\n2024-01-01,1.5\n2024-01-02,-2.25\n2024-01-03,1234.5\n",
        "y,1.5,-2.25,1234.5\n",
        "0,1,2\n1.5,-2.25,1234.5\n",
        '1.50\n(2.25)\n"1,234.50"\n',
        "1,5\n(2,25)\n1234,5\n",
        VECTOR + "End\n",
    ],
)
def test_vector_guesses_are_right_and_announced(saved, content):
    with pytest.warns(FileNote):
        assert read_vector(saved(content)).tolist() == Y


@pytest.mark.parametrize("line", [1, 2, 3])
@pytest.mark.parametrize(
    "bad", ["nan", "-inf", "1e999", "n/a", "#N/A", "#DIV/0!", "1.5x", "ca. 1.5", "O.5", '""', "1_0"]
)
@pytest.mark.parametrize("rest", ["", ",2.5,3.5", " 2.5 3.5"])
def test_a_bad_first_cell_is_never_a_header_or_comment(saved, line, bad, rest):
    lines = [f"{bad if number == line else 0.5}{rest}\n" for number in (1, 2, 3)]
    with pytest.raises(FileError, match=rf"data.csv, line {line}\b"):
        read_array(saved("".join(lines)))


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (read_matrix, "abc,2,3\n" + MATRIX, "line 1, column 1: 'abc'.*skip_rows=1"),
        (read_matrix, ",2,3\n" + MATRIX, "line 1, column 1: the value is missing"),
        (read_matrix, MATRIX + "1,2\n", "line 3: the row ends at column 2"),
        (read_matrix, MATRIX + "1,2,3,4\n", "line 3: the row ends at column 4"),
        (read_matrix, "2 3\n" + SPACED, "line 1: .*skip_rows=1"),
        (read_matrix, "a,b,c\n1,2,\n3,4,\n", "line 2, column 3: the value is missing"),
        (read_matrix, "a,1,2\nb,3,4\nTotal,4,6\n", "line 3: 'Total'.*skip_footer="),
        (read_matrix, "1,234;2,345\n3,456;4,567\n", "line 1, column 1: '1,234'.*decimal="),
        (read_matrix, "1,5;2.5\n3,5;4,5\n", "line 1, column 2: '2.5'.*decimal="),
        (read_matrix, "1,0.5\n2,0.7\n3,0.1\n", "column 1: .*index_column="),
        (read_vector, VECTOR + "(-2.5)\n", r"line 4, column 1: '\(-2.5\)'"),
        (read_vector, "1.5\n2.\0\0\0\0005\n3.5\n", "line 2"),
        (read_vector, "t,y\n0.1,5\n0.2,6\n", r"column=.* from 1 \(t\), 2 \(y\)"),
        (read_vector, "1,234\n5,678\n", "'1,234'.*decimal="),
        (read_vector, "1,5\n2,25\n3,7\n", "decimal='comma'. or .*delimiter='comma'"),
        (read_vector, "name,y\nA,\nB,2\nC,3\n", "line 2, column 2: the value is missing"),
        (read_vector, "name,y\nS1,oops\nS2,2\nS3,3\n", "line 2, column 2: 'oops'"),
        (read_vector, "1.5,,2.5\n", "line 1, column 2: the value is missing"),
        (read_vector, ",1.5,2.5\n", "line 1, column 1: the value is missing"),
        (read_vector, "y\n", "no numbers"),
        (read_vector, "\n\n", "no data"),
        (read_vector, b"", "is empty"),
        (read_vector, bytes(range(256)), "binary"),
        (read_vector, gzip.compress(VECTOR.encode())[:-6], "cut short"),
        (read_vector, "# Created by Octave 7\n# name: a\n1\n# name: b\n2\n", "save -v7"),
    ],
)
def test_broken_or_ambiguous_text_is_refused(saved, read, content, message):
    with pytest.raises(FileError, match=message):
        read(saved(content))


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("t,Y\n0.1,5\n0.2,6\n", {"column": "y"}, [5, 6]),
        ("# t y\n0.1 5\n0.2 6\n", {"column": "y"}, [5, 6]),
        ("0.1,5,1\nn/a,6,2\n0.3,7,3\n", {"column": "2"}, [5, 6, 7]),
        ("1,234\n5,678\n", {"decimal": "comma"}, [1.234, 5.678]),
        ("1,234\n5,678\n", {"decimal": "point"}, [1234, 5678]),
        ("1,234\n5,678\n", {"delimiter": "comma"}, [[1, 234], [5, 678]]),
        ("5:6\n7:8\n", {"delimiter": ":"}, [[5, 6], [7, 8]]),
        ("ток,u\n5,6\n7,8\n".encode("cp1251"), {"encoding": "cp1251", "column": "ток"}, [5, 7]),
        ("3\n\n" + VECTOR + "End\n\n", {"skip_rows": 2, "skip_footer": 1}, Y),
        ("400,500,600\n" + MATRIX, {"header": True}, A),
        ("0,1,2\n" + MATRIX, {"header": False}, [[0, 1, 2], *A]),
        ("10,0.5\n20,0.7\n", {"index_column": True}, [0.5, 0.7]),
        ("1,0.5\n2,0.7\n", {"index_column": False}, [[1, 0.5], [2, 0.7]]),
    ],
)
def test_options_settle_the_matter(saved, content, options, expected):
    assert read_array(saved(content), ReadOptions(**options)).tolist() == expected


def test_a_matrix_that_counts_is_not_cut(saved):
    assert read_matrix(saved("0.0,1.0,2.0\n1.0,0.5,7.0\n")).shape == (2, 3)
    with pytest.warns(FileNote, match="for data"):
        assert read_matrix(saved("1,0.5\n2,0.7\n")).shape == (2, 2)
    with pytest.warns(FileNote, match="for data"):
        assert read_matrix(saved("0,1,2\n3,4,5\n")).shape == (2, 3)
    with pytest.warns(FileNote, match="for data"):
        assert read_matrix(saved("0,1,2\n" + MATRIX), rows=3).shape == (3, 3)


def test_expected_rows_tell_a_header_from_a_leading_zero(saved):
    path = saved("0\n" + VECTOR)
    assert read_vector(path, rows=4).tolist() == [0, *Y]
    with pytest.warns(FileNote, match="for a header"):
        assert read_vector(path, rows=3).tolist() == Y
    with pytest.warns(FileNote, match="for data"):
        assert read_vector(path).tolist() == [0, *Y]


def test_expected_rows_tell_a_blank_line_from_a_missing_value(saved):
    path = saved("1.5\n\n-2.25\n1234.5\n")
    with pytest.warns(FileNote, match="blank line 2"):
        assert read_vector(path, rows=3).tolist() == Y
    with pytest.raises(FileError, match="line 2: the value is missing"):
        read_vector(path, rows=4)
    with pytest.raises(FileError, match="line 2: the value is missing"):
        read_vector(saved("y\n\n" + VECTOR), rows=4)


def test_unlabelled_totals_are_announced(saved):
    with pytest.warns(FileNote, match=r"line 3.*totals"):
        read_matrix(saved(MATRIX + "1.625,1232.25,9\n"))


def test_complex_text(saved, tmp_path):
    assert read_vector(saved("1+2j\n3\n-1.5e1-2i\n2i\n")).tolist() == [1 + 2j, 3, -15 - 2j, 2j]
    assert read_vector(saved("1 + 2i\n3 - 4i\n")).tolist() == [1 + 2j, 3 - 4j]
    values = np.array(A) * (1 - 2j)
    np.savetxt(tmp_path / "A.txt", values)
    assert_array_equal(read_matrix(tmp_path / "A.txt"), values)


def test_rows_beyond_the_sample_are_read_and_checked(saved):
    lines = [f"{k}.5,{-k}" for k in range(3000)]
    assert read_matrix(saved("\n".join(lines)))[-1].tolist() == [2999.5, -2999]
    lines[2500] = "1,"
    with pytest.raises(FileError, match="line 2501, column 2"):
        read_matrix(saved("\n".join(lines)))


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_LINES", "MAX_ENTRIES", "MAX_LINE_LENGTH"])
def test_limits_apply_to_the_unpacked_text(saved, monkeypatch, limit):
    monkeypatch.setattr(rows if limit == "MAX_ENTRIES" else text, limit, 500)
    monkeypatch.setattr(text, "CHUNK_BYTES", 50)
    with pytest.raises(FileError, match="too large"):
        read_matrix(saved(gzip.compress((b"0," * 300 + b"\n") + b"0,0\n" * 600)))


def test_messages_use_the_flag_prefix(saved):
    with pytest.raises(FileError, match="--y-column"):
        read_vector(saved(MATRIX), ReadOptions(flag_prefix="--y-"))
    with pytest.raises(FileError, match="--a-sheet does not apply"):
        read_matrix(saved(MATRIX), ReadOptions(sheet="1", flag_prefix="--a-"))
    with pytest.raises(FileError, match=r"column=.* does not apply to a matrix"):
        read_matrix(saved(MATRIX), ReadOptions(column=1))
    with pytest.raises(FileError, match=r"encoding.* 'klingon'"):
        read_matrix(saved(MATRIX), ReadOptions(encoding="klingon"))
    with pytest.raises(ValueError, match="--y-skip-rows"):
        ReadOptions(skip_rows=-1, flag_prefix="--y-")


def test_paths_that_are_not_files(tmp_path):
    with pytest.raises(FileError, match=r"absent\.csv: no such file"):
        read_matrix(tmp_path / "absent.csv")
    with pytest.raises(FileError, match="is a directory"):
        read_matrix(tmp_path)


def test_measured_data(shared):
    signal = shared / "measured/hydrophone/measured_signal.dat"
    pressure = read_vector(signal, ReadOptions(column="pressure amplitude (MPa)"))
    assert_array_equal(pressure, np.loadtxt(signal)[:, 1])
    assert read_matrix(shared / "measured/hydrophone/calibration.dat").shape == (2049, 5)
    rays = shared / "measured/crosshole/AM13_data.eas"
    with pytest.warns(FileNote, match="line 8"):
        assert_array_equal(read_matrix(rays), np.loadtxt(rays, skiprows=8))
    assert_array_equal(read_matrix(rays, ReadOptions(skip_rows=8)), np.loadtxt(rays, skiprows=8))
    choices = read_vector(shared / "reference/choices.csv", ReadOptions(column="gcv"))
    assert (len(choices), choices[0]) == (24, 3.973906e-06)


def test_a_trailing_delimiter_is_no_column_of_a_vector(saved):
    assert read_vector(saved(VECTOR.replace("\n", ",\n"))).tolist() == Y


@pytest.mark.parametrize(
    "error",
    [
        "#N/D",
        "#¡VALOR!",
        "#ЗНАЧ!",
        "#Н/Д",
        "#NV",
        "#¿NOMBRE?",
        "#NOM ?",
        "#DĚLENÍ_NULOU!",
        "#YOK",
        "Err:502",
        "#####",
    ],
)
@pytest.mark.parametrize("line", [1, 2, 4])
@pytest.mark.parametrize("rest", ["", ";2,5"])
def test_spreadsheet_errors_are_cells_in_any_language(saved, error, line, rest):
    lines = [f"{error if number == line else '0,5'}{rest}\n" for number in range(1, 5)]
    with pytest.raises(FileError, match=rf"line {line}, column 1: '{re.escape(error)}'"):
        read_array(saved("".join(lines)), ReadOptions(decimal="comma"))


@pytest.mark.parametrize("shape", [(1, 9000), (3, 4000), (400, 3), (400, 1)])
@pytest.mark.parametrize(("mark", "decimal"), [(",", "."), (" ", "."), ("\t", ","), (";", ",")])
def test_the_fast_paths_read_and_refuse_what_the_slow_one_does(saved, monkeypatch, shape, mark, decimal):
    monkeypatch.setattr(rows, "CHUNK_BYTES", 1000)
    monkeypatch.setattr(text, "CHUNK_BYTES", 3000)
    values = np.random.default_rng(0).normal(size=shape)
    cells = [[repr(value).replace(".", decimal) for value in row] for row in values.tolist()]

    def read():
        content = "".join(mark.join(["S1", *row]) + "\n" for row in cells)
        return read_matrix(saved(content), ReadOptions(index_column=True))

    assert_array_equal(read(), values)
    i, j = shape[0] * 2 // 3, shape[1] // 2
    for bad in ("1e999", "nan", "1_0", "1.2.3"):
        cells[i][j] = bad
        with pytest.raises(FileError, match=f"line {i + 1}, column {j + 2}: '{bad}'"):
            read()


def test_a_point_that_may_group_thousands_is_noted(saved):
    file = saved("10\n25\n1.700\n31\n")
    with pytest.warns(FileNote, match=r"'1.700' among whole numbers.*decimal="):
        assert read_vector(file)[2] == 1.7
    assert read_vector(file, ReadOptions(decimal="comma"))[2] == 1700
