"""Made-up files in the shape of instruments' exports."""

import re
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from wellposed.files import FileError, FileNote, ReadOptions, read_array, read_matrix, read_vector

pytestmark = pytest.mark.filterwarnings("ignore::wellposed.files.FileNote")
Y = [4.5, 3.25, 2.5, 1.75]
NAN = np.nan


def lines(form):
    return "".join(form.format(i=i, x=400.5 + i, y=y) + "\n" for i, y in enumerate(Y))


XY = lines("{x},{y}")
POTENTIOSTAT = (
    "TAG\tEIS\nFINAL\tQUANT\t1.0E+000\tFinal (Hz)\nSTEPS\tQUANT\t1.0E+001\tPoints\n"
    "PRE\tTWO\tF\t1.5E+001\t0.0E+000\tPre\nWAIT\tTWO\tF\t1.0E+002\t0.0E+000\tWait\n"
    "REST\tTABLE\t2\n\tPt\tT\tV\tOver\n\t#\ts\tV\tbits\n\t0\t0.25\t0.31\t....\n\t1\t0.5\t0.32\t....\n"
    "EOC\tQUANT\t0.32\tOpen (V)\nSWEEP\tTABLE\n\tPt\tFreq\ty\tZimag\n\t#\tHz\tohm\tohm\n"
    + lines("\t{i}\t{x}\t{y}\t-1.5")
    + "ABORTED\tTOGGLE\tT\tAborted\n"
)
EXPORTS = {
    "two tables, units": POTENTIOSTAT,
    "the same, in German": POTENTIOSTAT.replace(".", ","),
    "many settings": "  Filter:   1\n" * 90 + "  Null: 0,3,1\n  f\ty\nEnd Comments\n" + lines("{x}\t{y}"),
    "counts above a quoted header": '"Data"\n""\n0,2,0,1,0.1\n4\n"  Freq (Hz)   y   Err"\n'
    + lines("{x}, {y}, 0"),
    "aligned settings": "Lines : 5\nE (V)      0.00\nNd         9\n\nf/Hz\ty\t\n" + lines("{x}\t{y}"),
    "more names than columns": "<S>\nDefinition=Point #, y, 0\n"
    + lines("{i},{y}")
    + "</S>\n"
    + "Lim,Value=0\n" * 40,
    "settings as a footer": "x,y\n" + XY + "\n" + "".join(f"Key {c},5\n" for c in "abcdefghijkl"),
    "settings that touch the data": "x,y\n" + XY + "Gain,5\nRate,2.5\n",
    "prose as a footer": "x y\n" + lines("{x} {y}") + "4 rows were exported\n",
    "a start and a step": "X,y,Start,Step,\nSequence,Volt,-6e-3,1e-5\n" + lines("{i},{y},"),
    "NUL padding": "probe 3\0\0\0\n\0\0\0\nx\0\0;y\0\0\n" + lines("{x};{y}") + "\0\0\0",
    "all quoted": '"x","y"\n' + lines('"{x}","{y}"'),
    "R's write.table": '"x" "y"\n' + lines('"row {i}" {x} {y}'),
    "dates": "Rate,5\nwhen,y\n" + lines("2024-01-0{i} 12:00,{y}") + "Operator: Ann\n",
}


@pytest.mark.parametrize("kind", EXPORTS)
def test_a_named_column_is_found(saved, kind):
    assert read_vector(saved(EXPORTS[kind]), ReadOptions(column="y")).tolist() == Y


def test_settings_beside_the_data(saved):
    labels = ["Length,4,", "Interval,2e-6,", ",,", "Source,CH1,"]
    content = "".join(f"{label},{i}.5,{y},\n" for i, (label, y) in enumerate(zip(labels, Y, strict=True)))
    assert read_vector(saved(content + ",,,4.5,1,\n" * 3), ReadOptions(column=5)).tolist() == [*Y, 1, 1, 1]


@pytest.mark.parametrize(
    ("content", "options"),
    [('"t","y"\n10,5\n20,7\n40,12\n', {"column": "y"}), ('"","x"\n"1",5\n"2",7\n"3",12\n', {}),
     ('"","x"\n"a",5\n"b",7\n"c",12\n', {}), ('"";"x"\n"1";5\n"2";7\n"3";12\n', {})],
)  # fmt: skip
def test_integers_from_r(saved, content, options):
    assert read_vector(saved(content), ReadOptions(**options)).tolist() == [5, 7, 12]


@pytest.mark.parametrize(
    ("first", "parting", "second"),
    [
        (XY, "##END=\n##TITLE= dark\n", "7,1\n5,2\n"),
        (XY, "# dark\n", XY),
        (XY, "\n", XY),
        (XY, "x,y\n", XY),
        (XY, "", "1,2,3\n7,5,6\n"),
        (XY, "oops,oops\n", "7.5,1\n"),
        ("# run 1\n2,2\n3,4\n4,1\n", "# run 2\n", "5,6\n7,8\n"),
        (lines("{y}"), "% dark\n", lines("{x}")),
        (lines("{y}"), "\n\n", lines("{x}")),
    ],
)
def test_several_tables_are_listed_and_each_can_be_had(saved, first, parting, second):
    content = first + parting + second
    with pytest.raises(FileError, match=r"holds 2 tables; choose with .*table=") as refusal:
        read_matrix(saved(content))
    listed = re.findall(r"(\d) \(line (\d+) to (\d+)", str(refusal.value))
    assert len(listed) == 2
    for (number, start, end), text in zip(listed, (first, second), strict=True):
        expected = np.loadtxt(text.splitlines(), delimiter=",", ndmin=2)
        assert_array_equal(
            np.loadtxt(content.splitlines()[int(start) - 1 : int(end)], delimiter=",", ndmin=2), expected
        )
        assert_array_equal(read_matrix(saved(content), ReadOptions(table=number)), expected)


def test_tables_can_be_joined(saved):
    with pytest.warns(FileNote, match=r"line 6 .* inside the table"):
        assert read_vector(saved(("x,y\n" + XY) * 2), ReadOptions(table="all", column=2)).tolist() == Y * 2


def test_tables_may_differ_in_their_delimiter(saved):
    path = saved("A\n1.5\t2\n3.5\t4\nx,y\n" + XY)
    with pytest.raises(FileError, match="holds 2 tables"):
        read_matrix(path)
    assert read_matrix(path, ReadOptions(table=1)).tolist() == [[1.5, 2], [3.5, 4]]
    with pytest.raises(FileError, match=r"line 5: .* another delimiter"):
        read_matrix(saved(XY + "1.5 2\n"))


@pytest.mark.parametrize("rest", ["over,over\n" + XY, "x,y\n" + XY, "lamp off\n" + XY, "# lamp, off\n" + XY])
def test_a_name_picks_no_table_that_may_go_on(saved, rest):
    with pytest.raises(FileError, match="holds 2 tables"):
        read_vector(saved("x,y\n" + XY + rest), ReadOptions(column="y"))


def test_a_remark_within_a_series_is_reported(saved):
    with pytest.warns(FileNote, match=r"line 3 \('# paused'\) inside"):
        assert read_vector(saved(XY.replace("402", "# paused\n402")), ReadOptions(column=2)).tolist() == Y


def test_a_footer_in_place_of_a_needed_value_is_refused(saved):
    with pytest.raises(FileError, match="line 5: 'overflow'"):
        read_vector(saved(lines("{y}") + "overflow\n"), rows=5)


@pytest.mark.parametrize(
    "content",
    [
        "7\n" + XY,
        "Points,7\n" + XY,
        "# a\n\n1,2,3\n" + XY + "9\n# b\n\nEnd\nof it\n",
        "a,b,c\n" + lines("S{i},{x},{y}") + "Total,1,2\nMean,3,4\nDone\n",
        XY * 10 + "Checksum,12\n",
    ],
)
def test_following_the_advice_leads_to_the_table(saved, content):
    options = {}
    with pytest.raises(FileError):
        read_matrix(saved(content))
    for _ in range(3):
        try:
            values = read_matrix(saved(content), ReadOptions(**options))
        except FileError as error:
            flag, count = re.search(r"give ReadOptions\((\w+)=(\d+)", str(error)).groups()
            options[flag] = int(count)
    assert values[:, 1].tolist() == Y * content.count("400.5")


def test_no_footer_is_advised_in_the_middle_of_a_table(saved):
    with pytest.raises(FileError, match=r"line 5.*correct it$"):
        read_matrix(saved(XY + "1.5\n" + XY))


@pytest.mark.parametrize(
    ("content", "rows", "expected"),
    [
        ('NA\n1.5\nNaN\n""\n#N/A\n2.5\n', None, [NAN, 1.5, NAN, NAN, NAN, 2.5]),
        ("1.5\n\n2.5\n3.5\n\n", None, [1.5, NAN, 2.5, 3.5]),
        ("1.5\n\n2.5\n3.5\n\n", 4, [1.5, NAN, 2.5, 3.5]),
        ("1.5\n\n2.5\n3.5\n\n", 5, [1.5, NAN, 2.5, 3.5, NAN]),
        ("y\n\n1.5\n2.5\n", 3, [NAN, 1.5, 2.5]),
        ("1.5\n\n2.5\n\n3.5\n", 3, [1.5, 2.5, 3.5]),
        ("1.5\n" * 40 + "\n\n" + "2.5\n" * 40, 82, [1.5] * 40 + [NAN] * 2 + [2.5] * 40),
        ("1.5,\n,\n2.5,3.5\n", 3, [[1.5, NAN], [NAN, NAN], [2.5, 3.5]]),
        ("1.5,1\n,\n2.5,3.5\n", None, [[1.5, 1], [NAN, NAN], [2.5, 3.5]]),
        ("1.5,\n2.5,\n3.5,\n4.5,1\n", None, [[1.5, NAN], [2.5, NAN], [3.5, NAN], [4.5, 1]]),
        ("name,y\nA,\nB,\nC,2\nD,\n", None, [NAN, NAN, 2, NAN]),
    ],
)
def test_missing_values_keep_their_rows(saved, content, rows, expected):
    assert_array_equal(read_array(saved(content), rows=rows, allow_missing=True), expected)


@pytest.mark.parametrize(
    ("content", "rows"),
    [
        ("\n1.5\n2.5\n\n", 3),
        ("\n1.5\n2.5\n", None),
        ("1.5\n\n2.5\n\n3.5\n", None),
        ("1.5\n\n2.5\n\n3.5\n", 4),
        ("1.5\ninf\n2.5\n", 3),
        ("y\n-\n1.5\n2.5\n", None),
        ("1.5\n#####\n2.5\n", 3),
        ("1.5\n1.5x\n2.5\n", 3),
    ],
)
def test_what_may_not_be_a_missing_value_is_refused(saved, content, rows):
    with pytest.raises(FileError, match=r"line \d"):
        read_vector(saved(content), rows=rows, allow_missing=True)


def test_random_gaps_never_shift_a_row(saved):
    random, read = np.random.default_rng(0), 0
    for _ in range(200):
        y = np.where(random.random(30) < 0.2, NAN, random.normal(size=30))
        form = random.choice(["{1}\n", "{0}.5,{1}\n", "S{0}\t{1}\n"])
        content = form.format("t", "y") + "".join(
            form.format(i, v).replace("nan", "") for i, v in enumerate(y)
        )
        with warnings.catch_warnings(action="ignore"):
            try:
                found = read_vector(saved(content), ReadOptions(column="y"), rows=30, allow_missing=True)
            except FileError:
                continue
        assert_array_equal(found, y)
        read += 1
    assert read > 180


def test_the_refusal_names_the_flag_where_it_helps(saved, tmp_path):
    np.save(tmp_path / "y.npy", [1, NAN])
    for path in (saved("1\nNA\n"), tmp_path / "y.npy"):
        with pytest.raises(FileError, match="allow_missing=True"):
            read_vector(path)
        with pytest.raises(FileError, match="--nan-policy omit"):
            read_vector(path, ReadOptions(flag_prefix="--y-"))
        assert_array_equal(read_vector(path, allow_missing=True), [1, NAN])
        with pytest.raises(FileError) as refusal:
            read_vector(path, ReadOptions(flag_prefix="--kernel-"))
        assert "--nan-policy" not in str(refusal.value)
