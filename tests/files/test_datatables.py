import io
import random
import warnings
import zipfile

import numpy as np
import openpyxl
import pytest
import scipy.io

from exactlss.common.errors import InputError, LimitError
from exactlss.files.datatables.delimited import write_csv
from exactlss.files.datatables.records import Columns, read_record
from exactlss.files.datatables.table import Dialect

pytestmark = pytest.mark.filterwarnings("error")

_random = np.random.default_rng(0)
U = _random.normal(size=40).round(3)
Y = (1000 * _random.normal(size=40)).round(2)
MODES = _random.choice(["on", "off"], 40).tolist()
BODY = [[str(u), str(y), mode] for u, y, mode in zip(U, Y, MODES, strict=True)]
HEADER = ["u", "y", "mode"]
ROWS = [HEADER, *BODY]
NAMES = Columns(("y",), ("u",), "mode")
NUMBERS = Columns(("2",), ("1",), "3")


def text(rows=ROWS, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


def changed(row, column, value, rows=ROWS):
    rows = [list(cells) for cells in rows]
    rows[row][column] = value
    return rows


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def mat(**variables):
    stream = io.BytesIO()
    scipy.io.savemat(stream, variables)
    return stream.getvalue()


def saved(save, *arrays, **named):
    stream = io.BytesIO()
    save(stream, *arrays, **named)
    return stream.getvalue()


@pytest.fixture
def read(tmp_path):
    def from_file(content, columns=NAMES, known=None, **dialect):
        (tmp_path / "data").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_record(tmp_path / "data", columns, Dialect(**dialect), known)

    return from_file


def assert_clean(record):
    assert record.u.tolist() == U[:, None].tolist()
    assert record.y.tolist() == Y[:, None].tolist()
    assert record.modes.tolist() == MODES


def rezipped(data, old, new):
    source, stream = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    assert any(old in source.read(name) for name in source.namelist())
    with zipfile.ZipFile(stream, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(old, new))
    return stream.getvalue()


def open_document(rows):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr(
            "content.xml", f'<office:body><table:table table:name="data">{body}</table:table></office:body>'
        )
    return stream.getvalue()


TYPED = [HEADER, *zip(U.tolist(), Y.tolist(), MODES, strict=True)]
GROUPED = [HEADER, *([u, f"{float(y):,}", mode] for u, y, mode in BODY)]
CLEAN = {
    "csv": text(),
    "tsv": text(separator="\t"),
    "bars": text(separator=" | "),
    "spaces": text(separator=" "),
    "aligned": text([[cell.rjust(12) for cell in row] for row in ROWS], ""),
    "aligned with tabs": text([[cell + "\t" * (len(cell) < 7) for cell in row] for row in ROWS], "\t"),
    "comma and tab": text(separator=",\t"),
    "stray spaces": text([[f" {cell}\u00a0" for cell in row] for row in ROWS]),
    "quoted": text([[f'"{cell}"' for cell in row] for row in ROWS], " , "),
    "CR": text(end="\r"),
    "CRLF": text(end="\r\n"),
    "CRCRLF": text(end="\r\r\n"),
    "no last line end": text().rstrip(),
    "byte-order mark": text().encode("utf-8-sig"),
    "UTF-16": text(separator="\t").encode("utf-16"),
    "code page and units": text([["u (°C)", "y [µm]", "mode"], *BODY]).encode("cp1252"),
    "units and spaces": text([["u (V)", "y [m]", "mode"], *BODY], " "),
    "decimal commas": text(separator=";").replace(".", ","),
    "decimal commas and tabs": text(separator="\t").replace(".", ","),
    "decimal commas and spaces": text(separator=" ").replace(".", ","),
    "quoted decimal commas": text([[f'"{cell}"' for cell in row] for row in ROWS]).replace(".", ","),
    "thousands": text(GROUPED, "\t"),
    "German thousands": text(GROUPED, ";").translate({ord("."): ",", ord(","): "."}),
    "French thousands": text(GROUPED, ";").translate({ord("."): ",", ord(","): "\u202f"}),
    "typographic minus": text().replace("-", "\u2212"),
    "Fortran": text([HEADER, *([u + "D+00", y, mode] for u, y, mode in BODY)]),
    "sep line": "sep=:\n" + text(separator=":"),
    "title": 'Rig 3; "cold" run, 12 May\n\n' + text(),
    "title and spaces": "Cold run today\n" + text(separator=" "),
    "title of the same words": "y u mode\n" + text(separator=" "),
    "times with decimal commas": text([["t", *HEADER], *(["10:00:01.5", *row] for row in BODY)], ";").replace(
        ".", ","
    ),
    "padded title": "Rig 3,,\n,,\n" + text(),
    "settings above": "Output,y\nRate,1000\n10,20,x\n" + text(),
    "comments above": "# by u and y\n% 1,2,3\n" + text(),
    "header as a comment": "# " + text(separator=" "),
    "trailing commas": text(end=",,\n"),
    "trailing commas on rows": text([HEADER]) + text(BODY, end=",\n"),
    "trailing commas on the header": text([HEADER], end=",\n") + text(BODY),
    "empty rows around": "\n\n" + text([HEADER]) + ",,\n" + text(BODY) + "\n,,\n \n",
    "another case": text([[" U", "Y ", "MODE"], *([u, y, mode.upper()] for u, y, mode in BODY)]),
    "index column": text([["", *HEADER], *([str(at), *row] for at, row in enumerate(BODY))]),
    "dates": text([["date", *HEADER], *([f"2015-02-04 17:{at}:00", *row] for at, row in enumerate(BODY))]),
    "sparse notes": text([[*HEADER, "note"], [*BODY[0], '"hot,\nthen cold"'], *BODY[1:]]),
    "xlsx": workbook(notes=[["about"]], data=[["Rig 3"], [], *TYPED], other=[["t"], [1]]),
    "xlsx with numbers as text": workbook(data=[[cell.replace(".", ",") for cell in row] for row in ROWS]),
    "strict xlsx": rezipped(
        workbook(data=TYPED),
        b"schemas.openxmlformats.org/spreadsheetml/2006/main",
        b"purl.oclc.org/ooxml/spreadsheetml/main",
    ),
    "xlsx that records too small an extent": rezipped(workbook(data=TYPED), b'"A1:C41"', b'"A1:C20"'),
    "ods": open_document(TYPED),
    "names without cells": text([[*HEADER, "Comment"], *BODY], "\t"),
    "mat": mat(u=U, y=Y[:, None], mode=np.array(MODES, object), Ts=0.1, w=np.ones((3, 3, 3))),
    "mat struct": mat(log={"u": U, "y": Y, "mode": MODES}),
    "npz": saved(np.savez, u=U, y=Y, mode=MODES),
}


@pytest.mark.parametrize("form", CLEAN)
def test_reads_as_the_clean_file(read, form):
    assert_clean(read(CLEAN[form]))


NUMBERED = [[f'"{at + 1}"', *row] for at, row in enumerate(BODY)]
MENTIONED = {
    "one name short": text([HEADER, *NUMBERED]),
    "no sample in line 12;": text(ROWS[:11]) + "\n,,\n" + text(ROWS[11:]),
    "no sample in line 6;": text(ROWS[:5]) + "# paused, then, resumed\n" + text(ROWS[5:]),
    "line 2 is skipped": text([HEADER, ["V", "m/s", "-"], *BODY]),
    "line 42 is skipped.*End": text() + "End of data\n",
    "line 42 is skipped.*Total": text([*ROWS, ["Total", "12.5", ""]]),
    "line 41 is read as a sample": text(
        [[*HEADER, "w"], *([*row, "0.5"] for row in BODY[:-1]), [*BODY[-1], "Moyenne"]]
    ),
    "line 42 is skipped, as it is a total or has no time": text([["t", *HEADER], *NUMBERED, ["", *BODY[0]]]),
    "line 42 is skipped with those below, as it is a total": text(
        [*ROWS, [f"{U.sum():.3f}", f"{Y.sum():.2f}", ""], [str(U.max()), str(Y.max()), ""]]
    ),
    "line 42 is skipped, as it is a total": text([*ROWS, [str(U.mean()), str(Y.mean()), ""]]),
    "line 2 is skipped.*V 1": text([HEADER, ["V", "1", "1"], *BODY]),
    "the last column, 'note', is empty": text([[*HEADER, "note"]]) + text(BODY, end=",\n"),
    "'o(n|ff)' and 'O(N|FF)' are taken as one mode": text(changed(3, 2, MODES[2].upper())),
}


@pytest.mark.parametrize("warning", MENTIONED)
def test_reads_as_the_clean_file_and_says_what_it_assumed(read, warning):
    with pytest.warns(UserWarning, match=f"data: .*{warning}"):
        assert_clean(read(MENTIONED[warning]))


@pytest.mark.parametrize(
    "content",
    [text(), text(BODY), text(BODY, " "), "A title\n" + text(BODY), workbook(data=TYPED[1:])],
    ids=["header", "commas", "spaces", "title", "xlsx"],
)
def test_columns_by_number_are_named_so_as_to_be_found_again(read, content):
    record = read(content, NUMBERS)
    assert_clean(record)
    assert record.columns in (NAMES, Columns(("column2",), ("column1",), "column3"))
    assert_clean(read(content, record.columns))


@pytest.mark.parametrize("content", [mat(data=np.c_[U, Y]), saved(np.save, np.c_[U, Y])], ids=["mat", "npy"])
def test_one_matrix_has_numbered_columns(read, content):
    record = read(content, Columns(("2",), ("1",)))
    assert (record.u.ravel().tolist(), record.y.ravel().tolist()) == (U.tolist(), Y.tolist())


@pytest.mark.parametrize(
    "content", [mat(y=np.c_[U, Y], t=U), text([["y1", "y2", "q"], *BODY])], ids=["mat", "csv"]
)
def test_a_stem_stands_for_its_numbered_columns(read, content):
    record = read(content, Columns(("y",)))
    assert record.columns.y == ("y1", "y2")
    assert record.y.tolist() == np.c_[U, Y].tolist()


@pytest.mark.parametrize("mark", ".,")
def test_the_numbers_that_pandas_writes_above_an_array_are_names(read, mark):
    content = text([["0", "1"], *(row[:2] for row in BODY)], "," if mark == "." else ";").replace(".", mark)
    with pytest.warns(UserWarning, match="'1' is taken as the name of column 2"):
        assert read(content, Columns(("1",))).y.ravel().tolist() == Y.tolist()


def test_those_numbers_above_small_whole_ones_could_be_a_sample_too(read):
    content = text([["0", "1", "2"], *np.random.default_rng(0).integers(4, size=(40, 3)).astype(str)])
    with pytest.warns(UserWarning, match="line 1 is read as a sample; if it is a header, give --header 1"):
        assert len(read(content, Columns(("3",))).y) == 41
    assert [len(read(content, Columns(("3",)), header=line).y) for line in (0, 1)] == [41, 40]


@pytest.mark.parametrize("column", ["y", "2"])
def test_a_first_sample_of_0_and_1_under_names_is_no_header(read, column):
    assert read("t,y\n0,1\n1,0.9\n2,0.81\n", Columns((column,))).y.ravel().tolist() == [1, 0.9, 0.81]


@pytest.mark.parametrize(("separator", "mark"), [(";", "."), ("\t", ",")])
def test_three_decimals_before_an_exponent_are_no_thousands(read, separator, mark):
    content = text([["y", "q"], ["5.116e+01", "a"], ["1.250e-01", "b"]], separator).replace(".", mark)
    assert read(content, Columns(("y",))).y.ravel().tolist() == [51.16, 0.125]


def test_a_comma_and_a_space_part_whole_numbers_too(read):
    record = read("time, y\n0, 0\n0.5, 2\n1, 0.6\n1.5, 0.9\n2, 0.702\n", Columns(("y",)))
    assert record.y.ravel().tolist() == [0, 2, 0.6, 0.9, 0.702]


def test_an_underscore_matches_a_space(read):
    assert_clean(read(text(changed(0, 1, "Tank Level")), Columns(("tank_level",), ("u",), "mode")))


def test_an_exact_name_wins_over_another_case(read):
    assert_clean(read(text([["Y", "y", "mode"], *BODY]), Columns(("y",), ("Y",), "mode")))


def test_labels_that_are_numbers_compare_as_numbers(read):
    record = read("y;q\n" + "1;1\n2; 1,0\n3;02\n4;+2\n5;0,5\n", Columns(("y",), (), "q"))
    assert record.modes.tolist() == [1, 1, 2, 2, 0.5]


def test_a_mode_may_be_called_max(read):
    record = read("q,y\n" + "min,1.5\nmax,2.5\n" * 20, Columns(("y",), (), "q"))
    assert record.modes.tolist() == ["min", "max"] * 20


THOUSANDS = "y\tq\n" + "1,234\t1\n987\t2\n" * 5
PAIRS = "".join(f"{at % 7},{at}\n" for at in range(30))
REFUSED = {
    r"line 41 .*'mode': the value is missing": text(changed(40, 2, "")),
    r"line 2 .*'y': expected a finite real number, found 'err'": text(changed(1, 1, "err")),
    r"line 2 .*found 'x'": text([HEADER, ["x", "x", "on"], *BODY]),
    r"line 9 .*the ',' in '2,500' could mark decimals": text(changed(8, 1, "2,500"), "\t"),
    r"line 2 .*the '.' in '5.054' could mark decimals": text([HEADER, *[["0,5", "5.054", "on"]] * 9], ";"),
    "line 1 has 3 names, but the rows have 4": text([HEADER], end=",\n") + text(NUMBERED),
    r"line 9 .*found '1e999'": text(changed(8, 1, "1e999")),
    r"line 9 .*found '1_000'": text(changed(8, 1, "1_000")),
    r"line 9 .*found '10²'": text(changed(8, 1, "10²")),
    r"line 9 .*decimal mark '.', found '2,5'": text(changed(8, 1, "2,5"), ";"),
    r"row 8 \(data row 7\), column 'mode': the value is missing": workbook(data=changed(7, 2, None, TYPED)),
    r"row 3, column 'mode': the value is missing \('nan'\)": mat(
        u=[1, 2, 3], y=[1, 2, 3], mode=[1, 2, np.nan]
    ),
    "line 9 has 4 cells, but the others have 3": text(changed(8, 1, "2,5")),
    "line 41 has 2 cells, but the others have 3": text([*ROWS[:-1], BODY[-1][1:]], " "),
    "line 42 .* the header comes again": text() + text(),
    "line 4: a quotation mark is not closed": text(
        [[*row, '"x' if at == 3 else "x"] for at, row in enumerate(ROWS)]
    ),
    "has 3 names, but the rows have 4 cells": text([HEADER, *([*row, "7"] for row in BODY)]),
    "has 4 names, but the rows have 5 cells": text([["t", *HEADER], *([*row, "7"] for row in NUMBERED)]),
    "has 4 names, but the rows have 3 cells": text([["the u", "y", "mode"], *BODY], " "),
    "has 3 names, but the rows have 5 cells": text().replace(".", ","),
    "no column 'y'; the columns are 'u', 'out', 'mode'": text(changed(0, 1, "out")),
    "the columns have no names, so give a number from 1 to 3": text(BODY),
    "columns 1 and 2 both go by the name 'y'": text(changed(0, 0, "y")),
    "each cell of y must hold one number": mat(u=U, y=np.array([Y, Y[1:]], object), mode=MODES),
    "unequal lengths, in rows: y has 39, u has 40": mat(u=U, y=Y[1:], mode=MODES),
    "y is 2 x 40, but must have a row for each sample; save its transpose": mat(u=U, y=[U, Y], mode=MODES),
    "the sheets 'a', 'b' could each be meant": workbook(a=TYPED, b=TYPED),
    "there are no data": "\n\n",
    "no rows of numbers": text([HEADER]),
    "has 3 rows of 201 cells.*save its transpose": text([[name, *["0.5"] * 200] for name in HEADER]),
    "the file is damaged": b"\xd0\xcf\x11\xe0" + bytes(100),
    "damaged or cut short": workbook(a=TYPED)[:-100],
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals_name_the_cause_and_the_place(read, message):
    with pytest.raises(InputError, match=f"data: .*{message}"):
        read(REFUSED[message])


@pytest.mark.parametrize(
    ("content", "column", "message", "dialect", "first"),
    [
        (THOUSANDS, "y", "decimals or thousands", {"decimal": "."}, 1234),
        (THOUSANDS, "y", "--decimal", {"decimal": ","}, 1.234),
        (THOUSANDS.replace(",", ".").replace("\t", ";"), "y", "--decimal", {"decimal": ","}, 1234),
        ("3,5\n" + PAIRS, "1", "whole numbers or mark decimals", {"separator": ","}, 3),
        ("3,5\n" + PAIRS, "1", "--decimal comma", {"decimal": ","}, 3.5),
        ("3,05,1\n" + PAIRS.replace("\n", ",1\n"), "1", "mark decimals", {"separator": ","}, 3),
        ("y\n3,5\n" + PAIRS, "y", "--decimal comma", {"decimal": ","}, 3.5),
        (workbook(a=TYPED[::2], b=TYPED[:1] + TYPED[3:]), "u", "--sheet", {"sheet": "B"}, U[2]),
    ],
    ids=range(8),
)
def test_what_is_ambiguous_is_refused_until_an_option_settles_it(
    read, content, column, message, dialect, first
):
    with pytest.raises(InputError, match=message):
        read(content, Columns((column,)))
    assert read(content, Columns((column,)), **dialect).y[0, 0] == first


def test_a_stored_number_is_not_reread_in_the_style_of_text_cells(read):
    record = read(workbook(a=[["y", "u"], *[[1.234, "0,5"]] * 5]), Columns(("y",), ("u",)))
    assert (record.y[0, 0], record.u[0, 0]) == (1.234, 0.5)


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_spread_out(read):
    with pytest.raises(LimitError, match="from A1 to XFD1000000"):
        read(rezipped(workbook(data=TYPED), b'r="C41"', b'r="XFD1000000"'))


@pytest.mark.parametrize("blank", ["", "NaN", "n/a", "#DIV/0!"])
@pytest.mark.parametrize("write", [text, lambda rows: workbook(data=rows)], ids=["csv", "xlsx"])
def test_missing_values_keep_their_rows_even_in_the_last_column(read, blank, write):
    rows = [[mode, u, y if at % 4 == 1 else blank] for at, (u, y, mode) in enumerate(BODY)]
    record = read(write([["mode", "u", "y"], *rows]))
    np.testing.assert_array_equal(record.y.ravel(), np.where(np.arange(40) % 4 == 1, Y, np.nan))
    assert record.u.ravel().tolist() == U.tolist()


def test_a_row_without_its_inputs_needs_no_mode(read):
    record = read(text([HEADER, *BODY[:5], ["n/a"] * 3, *BODY[5:]]))
    assert np.isnan(record.u[5, 0])
    assert np.delete(record.modes, 5).tolist() == MODES


STAMPED = [[f"2024-03-01 10:{at:02}", u, y] for at, (u, y, _) in enumerate(BODY)]
TIMED = [[str(at / 10), u, y] for at, (u, y, _) in enumerate(BODY)]
SETTINGS = [["Writer", "2"], ["X_Dimension", "Time", "Time"], ["Delta_X", "0.1", "0.1"], ["***End***"]]


@pytest.mark.parametrize(
    ("rows", "y", "u", "warning"),
    [
        ([["time", "101", "102"], *STAMPED], "3", "2", "line 1 is taken as the header"),
        ([["time", "101", "102"], *TIMED], "102", "101", "line 1 is taken as the header"),
        ([["90001", "90002"], *(row[1:] for row in TIMED)], "2", "1", "line 1 is taken as the header"),
        ([["x-axis", "1", "2"], ["s", "V", "V"], *TIMED], "2", "1", "'1' is taken as the name of column 2"),
        ([["x-axis", "1", "2"], ["s", "V", "V"], *TIMED], "3", "2", "'2' is taken as the number"),
        (
            [["X", "A", "B", "Start", "Increment"], ["Sequence", "V", "V", "0", "1"], *TIMED],
            "B",
            "A",
            "line 2",
        ),
        (
            [*SETTINGS, ["X_Value", "A", "B", "Comment"], ["s", "V", "V"], *TIMED],
            "3",
            "2",
            "line 6 is skipped",
        ),
    ],
)
def test_headers_with_numbers_are_no_samples(read, rows, y, u, warning):
    with pytest.warns(UserWarning) as caught:
        record = read(text(rows), Columns((y,), (u,)))
    assert any(warning in str(line.message) for line in caught)
    assert (record.u.ravel().tolist(), record.y.ravel().tolist()) == (U.tolist(), Y.tolist())


def test_a_first_sample_of_whole_numbers_stays_one_and_so_does_a_total_without_repair(read):
    rows = [["0", "2"], *(row[:2] for row in BODY), [str(U.sum()), str(Y.sum() + 2)]]
    assert len(read(text(rows), Columns(("2",), ("1",)), repair=False).y) == 42
    assert len(read(text(rows[:-1]), Columns(("2",), ("1",))).y) == 41


def test_labels_that_differ_only_as_text_are_questioned(read):
    with pytest.warns(UserWarning, match=r"'1\.1' and '1\.10' are the same number"):
        read("y,q\n" + "0.5,1.1\n0.7,1.10\n" * 5, Columns(("y",), (), "q"))


def test_a_slip_among_numbered_modes(read):
    with pytest.raises(
        InputError, match=r"line 202 .*'q': expected a number, as in the other rows, found 'l'"
    ):
        read("y,q\n" + "0.5,1\n0.5,2\n" * 100 + "0.5,l\n", Columns(("y",), (), "q"))


def test_a_mode_that_is_not_known(read):
    assert_clean(read(text(), known=["ON", "Off"]))
    with pytest.raises(InputError, match=r"line 6 .*never saw the mode 'Idle'; its modes are 'on', 'off'"):
        read(text(changed(5, 2, "Idle")), known=["on", "off"])


def test_a_column_cannot_predict_itself(read):
    with pytest.raises(InputError, match="'y' is given twice"):
        read(text(), Columns(("y",), ("2",)))


@pytest.mark.parametrize(("limit", "value"), [("ENTRIES", 100), ("MODES", 1), ("FILE_BYTES", 8000)])
def test_limits(read, monkeypatch, limit, value):
    content = workbook(data=TYPED)
    assert len(content) < 8000
    monkeypatch.setenv(f"EXACTLSS_MAX_{limit}", str(value))
    with pytest.raises(LimitError, match=limit):
        read(content)


def test_written_floats_come_back_bit_for_bit_across_chunks(tmp_path):
    y = _random.normal(size=20_000) * 10.0 ** _random.integers(-300, 300, 20_000)
    modes = np.array(['a, "b"', "é"] * 10_000)
    write_csv(tmp_path / "out.csv", {"y, m": y, "q": modes})
    record = read_record(tmp_path / "out.csv", Columns(("y, m",), (), "q"))
    assert (record.y.ravel().tolist(), record.modes.tolist()) == (y.tolist(), modes.tolist())


@pytest.mark.slow
def test_one_slip_spoils_at_most_its_own_row(read):
    """Whatever character is put in or taken out, the file is refused or the other samples are unchanged."""
    chance, accepted = random.Random(0), 0
    forms = [content for content in CLEAN.values() if isinstance(content, str)]
    for _ in range(600):
        content = chance.choice(forms)
        at = chance.randrange(len(content))
        content = content[:at] + chance.choice(["", *',;\t "\n.#x']) + content[at + chance.randrange(2) :]
        try:
            with warnings.catch_warnings(record=True, action="always", category=UserWarning) as doubts:
                record = read(content)
        except InputError:
            continue
        accepted += 1
        found = set(zip(record.u.ravel(), record.y.ravel(), record.modes, strict=True))
        assert len(set(zip(U, Y, MODES, strict=True)) - found) <= 1, content
        assert len(record.y) == len(Y) or doubts, content
    assert accepted > 100
