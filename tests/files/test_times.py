"""Finding and reading the column of times."""

from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from exactlss.common.errors import InputError
from exactlss.files.datatables.records import Columns, read_record
from exactlss.files.datatables.table import Dialect

pytestmark = pytest.mark.filterwarnings("error")
Y = np.sin(np.arange(30.0) ** 2).round(3)
# The record runs past midnight into a day that could be read as another month.
MOMENTS = [datetime(2024, 3, 1, 23, 50) + timedelta(seconds=90 * at) for at in range(30)]


@pytest.fixture
def times(tmp_path):
    def read(name, cells, **dialect):
        lines = [f"{name};y", *(f"{cell};{y}" for cell, y in zip(cells, Y, strict=True))]
        (tmp_path / "data").write_text("\n".join(lines))
        return read_record(tmp_path / "data", Columns(("y",)), Dialect(**dialect)).times

    return read


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S+02:00",
        "%Y/%m/%d %H:%M:%S",
        "%d.%m.%Y %H:%M:%S,000",
        "%d/%m/%y %H:%M:%S",
        "%m/%d/%Y %I:%M:%S %p",
        "%d-%b-%Y %H:%M:%S",
        "%H:%M:%S",
        "%M:%S.0",
        "%d/%m/%Y;%H:%M:%S",
    ],
)
@pytest.mark.parametrize("direction", [1, -1])
def test_dates_are_read_in_seconds_under_any_name(times, form, direction):
    found = times(
        "a;b" if ";" in form else "wann", [moment.strftime(form) for moment in MOMENTS[::direction]]
    )
    assert np.diff(found.values).tolist() == [90 * direction] * 29


def test_a_change_of_time_zone_is_no_gap(times):
    cells = [
        f"2024-03-31T{1 + at // 15 * 2:02}:{45 + at if at < 15 else at - 15:02}+0{1 + at // 15}"
        for at in range(30)
    ]
    assert set(np.diff(times("time", cells).values)) == {60}


def test_dates_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ("y", "when"),
        *zip(Y, [datetime(2024, 3, 1) + timedelta(hours=at) for at in range(30)], strict=True),
    ]:
        book.active.append(row)
    book.save(tmp_path / "data.xlsx")
    assert set(np.diff(read_record(tmp_path / "data.xlsx", Columns(("y",))).times.values)) == {3600}


@pytest.mark.parametrize(
    ("name", "values", "is_counter"),
    [
        ("Time (ms)", np.arange(30) ** 2, False),
        ("t", np.arange(30) % 15, False),
        ("elapsed_time", -np.arange(30), False),
        ("anything", np.arange(30) / 4, False),
        ("sample", np.arange(30), True),
        ("T", np.arange(30) ** 2, None),
        ("dwell time", np.arange(30) % 7, None),
        ("charge", -np.arange(30), None),
        ("step", np.arange(30) // 10, None),
    ],
)
def test_a_column_of_numbers_is_the_time_by_its_name_or_its_even_steps(times, name, values, is_counter):
    found = times(name, values)
    assert (found and found.is_counter) is is_counter
    assert times(name, values, time=name).values.tolist() == values.tolist()


def test_a_time_that_cannot_be_read_is_mentioned_or_if_asked_for_refused(times):
    cells = [f"week {at}" for at in range(30)]
    with pytest.warns(UserWarning, match="'time' does not read as a running time"):
        assert times("time", cells) is None
    with pytest.raises(InputError, match=r"line 2 .*found 'week 0'"):
        times("time", cells, time="time")


@pytest.mark.parametrize("rows", [2, 3, 4])
def test_the_times_of_a_very_short_record_are_read(tmp_path, rows):
    (tmp_path / "data").write_text("time,y\n" + "".join(f"{at / 2},{Y[at]}\n" for at in range(rows)))
    assert read_record(tmp_path / "data", Columns(("y",))).times.values.tolist() == [0, 0.5, 1, 1.5][:rows]


def test_durations_as_pandas_writes_them_run_on_into_the_next_day(times):
    found = times("t", [f"{(23 + at) // 24} days {(23 + at) % 24:02}:00:00.500000" for at in range(30)])
    assert np.diff(found.values).tolist() == [3600] * 29
