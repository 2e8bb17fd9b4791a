"""Faults are planted in a record whose rows are numbered, so each repair can be checked row by row."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import numeric
from numeric.identification.records import read_records
from numeric.identification.repairs import Repaired
from numeric.identification.wording import Wording

T = np.arange(200)
U, Y = np.random.default_rng(0).normal(size=(2, 200))
JITTER = np.random.default_rng(1).uniform(-0.03, 0.03, 200)


def repair(y=Y, u=U, modes=None, time=None, repair=True):
    return Repaired(read_records(y, u, modes, time=time, lost_inputs=True)[0], Wording(), repair=repair)


def changed(values, rows, value):
    values = np.array(values, float)
    values[rows] = value
    return values


LOST = np.sort(np.random.default_rng(2).choice(200, 80, replace=False))


@pytest.mark.parametrize(
    ("rows", "pieces", "note"),
    [
        (T[::-1], [T], "row 0: the rows run backwards"),
        (T.repeat(2), [T], "row 1: the row repeats the time and values of another; it is left out (200 rows"),
        (np.r_[T[:120], T[100:]], [T], "row 120: the row repeats"),
        (np.r_[T[:50], 51, 50, T[52:]], [T], "row 51: the row is earlier"),
        (np.r_[T[100:], T[:100]], [T], "row 100: the row is earlier"),
        (np.random.default_rng(0).permutation(200), [T], "the rows are put in order"),
        (np.delete(T, 70), [T[:70], T[71:]], "row 70: there is a gap"),
        (LOST, np.split(LOST, 1 + np.flatnonzero(np.diff(LOST) > 1)), "there is a gap"),
    ],
)
def test_rows_come_back_in_order_with_one_warning(rows, pieces, note):
    found = repair(Y[rows], U[rows], time=(1e9 + 0.25 * (T + JITTER))[rows])
    assert [piece.y.ravel().tolist() for piece in found.pieces] == [Y[piece].tolist() for piece in pieces]
    assert len(found.notes) == 1
    assert note in found.notes[0]
    assert found.period == pytest.approx(0.25, rel=0.01)
    untouched = repair(Y[rows], U[rows], time=T[rows], repair=False)
    assert (untouched.pieces[0].y.ravel().tolist(), untouched.notes) == (Y[rows].tolist(), [])


@pytest.mark.parametrize(
    ("time", "lengths", "period", "note"),
    [
        (T + JITTER, [200], 1, None),
        ((T / 3).round(2), [200], 1 / 3, None),
        (np.datetime64("2024-03-01") + T * np.timedelta64(90, "s"), [200], 90, None),
        ([f"2024-03-01T{t // 60:02}:{t % 60:02}" for t in T], [200], 60, None),
        (T % 100, [100, 100], 1, "row 100: the time starts again"),
        (T % 100 + T // 100 / 2, [100, 100], 1, "row 100: the time starts again"),
        ((T * 0.015).round(2), [200], 0.015, "rounded"),
        (T // 10, [200], 0.1, "share each time"),
        (np.cumsum(1.5 ** (T % 10)), [200], None, "the time steps are uneven"),
        (changed(T, 30, np.nan), [30, 169], 1, "row 30: the row has no time"),
    ],
)
def test_clocks(time, lengths, period, note):
    found = repair(time=time)
    assert [len(piece.y) for piece in found.pieces] == lengths
    assert found.period == (period and pytest.approx(period, rel=0.05))
    assert note in found.notes[0] if note else not found.notes


def test_records_with_different_periods_have_none():
    found = repair([Y, Y], [U, U], time=[T, 2 * T])
    assert found.period is None
    assert "the sampling period is 2, but that of the first record is 1" in found.notes[0]


def test_the_dates_of_a_pandas_index_are_the_times():
    frame = pd.DataFrame({"y": Y, "u": U}, pd.date_range("2024-03-01", periods=200, freq="min", tz="UTC"))[
        ::-1
    ]
    found = repair(frame.y, frame.u)
    assert (found.period, found.pieces[0].y[0, 0]) == (60, Y[0])


@pytest.mark.parametrize(
    ("y", "rows"),
    [
        (changed(Y, [7, 90], 9.9e37), [7, 90]),
        (changed(Y, slice(20, 150), -9999), T[20:150]),
        (changed(800 + 250 * Y, 7, -999), [7]),
        (changed(20 + Y / 10, 7, 0), [7]),
        (changed(Y, slice(20, 60), 5000), T[20:60]),
    ],
)
def test_wild_outputs_are_left_out_and_wild_inputs_cut_the_record(y, rows):
    found = repair(y)
    assert np.flatnonzero(np.isnan(found.pieces[0].y)).tolist() == list(rows)
    assert [note.split(" (")[0] for note in found.notes] == [f"row {rows[0]}: output 0 is wild"]
    assert (
        np.concatenate([piece.rows for piece in repair(Y, y).pieces]).tolist() == np.delete(T, rows).tolist()
    )
    assert not repair(y, repair=False).notes


PULSE = changed(U / 1000, 50, 1)


@pytest.mark.parametrize(
    "signals",
    [
        {"y": numeric.simulate(numeric.System(0.01, 1, 1), PULSE, None), "u": PULSE},
        {"u": 999.0 * (T == 50)},
        {"y": changed(Y, 0, 500)},
        {"y": Y + 100 * (T % 90 == 5), "modes": T % 90 == 5},
        {"y": changed(990 + 10 * Y, 7, 999)},
        {"y": Y * 1e35},
    ],
    ids=["pulse", "one step to 999", "far start", "a mode's offset", "999 in range", "units"],
)
def test_large_values_with_a_reason_are_kept(signals):
    assert not repair(**signals).notes


@pytest.mark.parametrize("blank", [None, np.nan, pd.NA, pd.NaT])
def test_each_kind_of_missing_time_cuts_the_record(blank):
    assert [len(piece.y) for piece in repair(time=[*T[:30], blank, *T[31:]]).pieces] == [30, 169]


@pytest.mark.parametrize(("rows", "is_input"), [(T[:20], True), (T[80:100], True), (T[80:100], False)])
@pytest.mark.parametrize("wobble", [0, 0.1, 1])
def test_a_far_stretch_that_the_other_signal_does_not_share_is_wild(rows, wobble, is_input):
    faulty = changed(U, rows, 1e4 + wobble * U[rows])
    (note,) = (repair(u=faulty) if is_input else repair(y=faulty, u=Y)).notes
    assert "is wild" in note and "(20 rows in all)" in note


@pytest.mark.parametrize("is_input", [False, True])
def test_a_dropout_within_the_highest_stair_is_wild(is_input):
    u = 500.0 + (abs(T - 100) < 40) + U / 100
    y = lfilter([0, 0.1], [1, -0.9], u - 500) + 500 + Y / 100
    (note,) = (
        repair(y, changed(u, T[120:135], 0)) if is_input else repair(changed(y, T[120:135], 0), u)
    ).notes
    assert "is wild" in note
