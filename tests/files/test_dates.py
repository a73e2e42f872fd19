"""Dates and durations as people and programs write them."""

import numpy as np
import pandas as pd
import pytest

from wellposed.files import FileError, read_positions, read_vector

MOMENTS = pd.to_datetime(["1700-03-09 06:30", "2024-03-10 18:00", "2024-12-25 00:00"])
pytestmark = pytest.mark.filterwarnings("ignore::wellposed.files.FileNote")


@pytest.mark.parametrize("mark", [None, ",", ";", "\t", " "])
@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y-%m-%d %H:%M", "%Y.%m.%d %H:%M", "%Y/%m/%d", "%Y%m%dT%H%M%S", "%Y-%m"),
        *(
            "%d.%m.%Y %H:%M",
            "%m/%d/%Y %I:%M %p",
            "%d %b %Y",
            "%d-%b-%Y %H:%M:%S",
            "%B %d %Y",
            "%a %d %B %Y %H:%M",
        ),
    ],
)
def test_each_spelling_gives_the_moments_and_leaves_the_values(saved, form, mark):
    stamps = [moment.strftime(form) for moment in MOMENTS]
    lines = stamps if mark is None else [f"{stamp}{mark}{k}.5" for k, stamp in enumerate(stamps)]
    path = saved("\n".join(["when" if mark is None else f"when{mark}level", *lines]))
    unit = "m" if "%M" in form else "D" if "%d" in form else "M"
    assert read_positions(path).tolist() == MOMENTS.to_numpy().astype(f"M8[{unit}]").astype("M8[us]").tolist()
    assert mark is None or read_vector(path).tolist() == [0.5, 1.5, 2.5]


@pytest.mark.parametrize("spell", [str, lambda one: str(one.to_pytimedelta())], ids=["pandas", "python"])
def test_durations_keep_their_hours(saved, spell):
    hours = [-3, 0, 6.5, 30]
    path = saved("\n".join(["elapsed", *map(spell, pd.to_timedelta(hours, unit="h"))]))
    assert (read_positions(path) / np.timedelta64(1, "h")).tolist() == hours


def test_a_time_in_its_own_column_and_a_zone_count(saved):
    path = saved("day,time,y\n2020-06-01,09:00+09:00,1.5\n2020-06-01,12:00Z,2.5\n")
    assert read_positions(path).astype("M8[h]").astype(str).tolist() == ["2020-06-01T00", "2020-06-01T12"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("01/02/2020\n03/04/2020\n", "line 1: .*more than one order"),
        ("13/02/20\n14/02/20\n", "more than one order"),
        ("13/02/2020\n02/14/2020\n", "line 2: .*another order"),
        ("2020-06-01T00:00+09:00\n2020-06-01T12:00\n", "line 2: .*no time zone"),
        ("2020.06.01 09:00 CST\n2020.06.02 09:00 CST\n", "CST"),
        ("2020-02-28\n2020-02-30\n", "line 2: .*not a date"),
        ("2020.13.01\n2020.13.02\n", "not a date"),
    ],
)
def test_what_the_column_does_not_settle_is_refused(saved, content, cause):
    with pytest.raises(FileError, match=cause):
        read_positions(saved(content))
