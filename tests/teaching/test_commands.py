"""`exactlss exercise` and `exactlss grade`, as a lecturer uses them."""

import csv
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from exactlss.teaching import KINDS, key
from exactlss.teaching.output import csv_text
from exactlss.teaching.page import printable

FORMATS = Path(__file__).parent.parent / "formats"
CLASS = [f"student-{number}" for number in range(1, 9)]
AWKWARD = [
    r"\input{/etc/hostname} $x^2$ 50% #1 a_b & ~",
    "../../student",
    "=HYPERLINK(1)",
    "Étudiant O'Un <b>*2*</b> -- ^^5c",
    "Студент 学生 طالب 🙂",
]


def write_class(cli, names, *options, folder="week"):
    Path("class.txt").write_text("\n".join(names), encoding="utf-8")
    options = options or ("markov", "similarity")
    return cli("exercise", "--seed", 7, *options, "--class", "class.txt", "-o", folder, "--json")


def contents(folder):
    return {str(x.relative_to(folder)): x.read_bytes() for x in Path(folder).rglob("*") if x.is_file()}


def grades(path="grades.csv", separator=","):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream, delimiter=separator))


@pytest.fixture
def solved(cli):
    """Writes a week's sheets, and gives each student's right answers."""
    write_class(cli, CLASS)
    Path("in").mkdir()
    return {name: Path(f"week/solutions/{name}.txt").read_text(encoding="utf-8") for name in CLASS}


def test_a_sheet_has_the_conventions_and_nothing_of_the_solutions(cli):
    assert cli("exercise", "-o", "week", "--seed", "secret").status == 0
    for suffix in ("md", "tex", "txt"):
        sheet = Path(f"week/sheets/sheet.{suffix}").read_text(encoding="utf-8")
        assert len(re.findall(r"Problem \d", sheet)) == 8
        assert not re.search("secret|Step|Answer[.]", sheet)
        assert suffix == "txt" or all(
            x in sheet for x in ("numbered from $0$", "earliest first", r"\tilde{x} = T x")
        )
    blank, right = (cli("grade", "week", f"week/{part}/sheet.txt") for part in ("sheets", "solutions"))
    assert (blank.status, blank.out.count("missing")) == (1, 8)
    assert (right.status, right.out.count("right")) == (0, 8)


def test_kinds_take_levels_and_may_repeat(cli):
    run = cli("exercise", "markov", "markov", "minimal:3", "--level", 2, "-o", "week", "--json")
    assert [tuple(x.values()) for x in run.json["problems"]] == [("markov", 2), ("markov", 2), ("minimal", 3)]
    first, second, _ = json.loads(Path("week/key.json").read_bytes())["sheets"][0]["problems"]
    assert first != second
    for bad in "minimise", "word:4", "word:":
        assert cli("exercise", bad, "-o", "other").status == 2
    assert not Path("other").exists()


def test_variants_differ_and_stay_when_the_list_changes(cli):
    codes = [sheet["code"] for sheet in write_class(cli, CLASS[:4]).json["sheets"]]
    assert len(set(codes)) == 4
    write_class(cli, CLASS[::-1], folder="again")
    before, after = contents("week"), contents("again")
    own = [name for name in before if "student-" in name]
    assert len(own) == 24
    assert all(before[name] == after[name] for name in own)
    reseeded = write_class(cli, CLASS[:4], "markov", "similarity", "--seed", 1, folder="other").json["sheets"]
    assert not {sheet["code"] for sheet in reseeded} & set(codes)


def test_two_students_who_draw_the_same_sheet_are_told_apart(cli, monkeypatch):
    drawn = key.drawn
    monkeypatch.setattr(key, "drawn", lambda choice, seed: drawn(choice, re.sub(r"student-\d", "", seed)))
    assert len({sheet["code"] for sheet in write_class(cli, CLASS[:3]).json["sheets"]}) == 3


def test_a_late_student_is_added_and_nobody_is_lost(cli):
    write_class(cli, CLASS[:3])
    run = write_class(cli, CLASS[1:4])
    assert (run.status, run.json["new"]) == (0, 1)
    assert "'student-1') no longer on the list" in run.err
    write_class(cli, CLASS[:4], folder="fresh")
    assert contents("week") == contents("fresh")


def test_nothing_is_overwritten_in_silence(cli):
    write_class(cli, CLASS[:2])
    assert write_class(cli, CLASS[:2]).status == 0
    Path("week/sheets/student-1.tex").write_text("edited")
    before = contents("week")
    for options, message in [((), "student-1.tex exists with other content"), (("word",), "another choice")]:
        run = write_class(cli, CLASS[:3], *options)
        assert (run.status, contents("week")) == (2, before)
        assert message in run.err
    run = write_class(cli, CLASS[1:2], "markov", "--force")
    assert (run.status, len(run.json["problems"])) == (0, 1)
    assert "'student-1.txt') that this key is not for" in run.err
    Path("file").write_text("")
    assert cli("exercise", "markov", "-o", "file").status == 2


def test_awkward_names_stay_text(cli):
    run = write_class(cli, AWKWARD)
    assert "pdflatex cannot set 1 name" in run.err
    assert sorted(os.listdir()) == ["class.txt", "week"]
    assert sorted(sheet["name"] for sheet in run.json["sheets"]) == sorted(AWKWARD)
    tex = Path("week/all-sheets.tex").read_text(encoding="utf-8")
    assert "\\input" not in tex and "^^" not in tex and r"50\% \#1 a\_b \&" in tex
    assert not any(b"<b>" in text for name, text in contents("week").items() if name.endswith(".md"))
    assert cli("grade", "week", "week/solutions", "-o", "grades.csv").status == 0
    assert {row["name"]: row["score"] for row in grades()} == {x.replace("=", "'="): "2" for x in AWKWARD}
    assert Path("grades.csv").read_bytes().startswith(b"\xef\xbb\xbfname,")


def test_spreadsheet_cells_stay_text():
    cells = ["=1", "+1", "-1", "@x", "\t=1", "x;=1", "007", "1e5", "3/4", "TRUE", "123456789012345678"]
    found = next(csv.reader([csv_text([[*cells, "1234", "student-1", 0]])[1:]]))
    guarded = ["x;'=1" if cell == "x;=1" else f"'{cell.strip()}" for cell in cells]
    assert found == [*guarded, "1234", "student-1", "0"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.slow
def test_sheets_and_solutions_compile(cli):
    every_letter = "".join(x for x in map(chr, range(33, 0x2100)) if printable(x) == x)
    cli("exercise", *(f"{kind}:{level}" for kind in KINDS for level in (1, 2, 3)), "-o", "all")
    write_class(cli, AWKWARD, "markov", "--title", " ".join(every_letter))
    for path in "all/sheets/sheet.tex", "all/solutions/sheet.tex", "week/all-sheets.tex":
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", path]
        run = subprocess.run(command, capture_output=True, timeout=300, check=False)
        assert run.returncode == 0, run.stdout[-1000:]
        assert not re.search(b"Overfull|Missing character", Path(Path(path).stem + ".log").read_bytes())


def test_a_folder_is_graded_whatever_is_in_it(cli, solved):
    files = {
        "student-1.txt": solved["student-1"].encode("utf-16"),
        "Student 2_77_assignsubmission_file_/answers.txt": re.sub(
            "T = .*", "T = [1 2", solved["student-2"]
        ).encode(),
        "renamed.txt": re.sub("T = .*", "T = [1 1; 1 1]", solved["student-3"]).encode(),
        "student-4.txt": b"Problem 1\nT = " + b"[" * 200_000,
        "student-5.docx": b"PK\3\4",
        "student-6.txt": solved["student-6"].replace("version: 1", "version: 2").encode(),
        "student-7.txt": bytes(range(256)),
        "student-80.txt": b"name: =1+1\nProblem 1\nT = 1",
        ".DS_Store": b"",
    }
    for name, data in files.items():
        Path("in", name).parent.mkdir(exist_ok=True)
        Path("in", name).write_bytes(data)
    for _ in range(2):
        run = cli("grade", "week/key.json", "in", "-o", "in/grades.csv")
        assert run.status == 0
        assert "3 graded, 4 unreadable, 1 missing, 1 unknown name." in run.out
    rows = grades("in/grades.csv")
    assert [row["name"] for row in rows] == [*CLASS, "'=1+1"]
    assert [row["score"] for row in rows] == ["2", "1", "1", *[""] * 6]
    assert rows[1]["feedback 2"] == "unreadable: T: a square bracket is not closed"
    assert (rows[2]["problem 2 similarity"], rows[2]["feedback 2"]) == ("0", "wrong: T is not invertible")
    notes = ["name line", "past the limit", "plain text", "format version 2", "binary"]
    assert all(note in row["notes"] for note, row in zip(notes, rows[2:7], strict=True))


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs links and pipes")
def test_links_and_pipes_are_not_read(cli, solved):
    os.symlink("../week/solutions/student-1.txt", "in/student-1.txt")
    os.mkfifo("in/student-2.txt")
    os.symlink(".", "in/student-3")
    assert [row["status"] for row in cli("grade", "week", "in", "--json").json["students"][:3]] == [
        "unreadable"
    ] * 3


def test_a_file_cannot_choose_its_problems(cli, solved):
    Path("in/student-1.txt").write_text(solved["student-2"])
    Path("in/student-2.txt").write_text(solved["student-2"])
    Path("in/forged.txt").write_text("name: student-2\nProblem 2\nT = 0")
    copier, owner = cli("grade", "week", "in", "--json").json["students"][:2]
    assert (copier["score"], owner["score"]) == (0, 2)
    assert "bears the name 'student-2'" in copier["notes"][0] and "answers sheet" in copier["notes"][1]
    assert owner["notes"] == ["not graded: forged.txt"]


def test_two_different_files_of_one_student_are_not_chosen_between(cli, solved):
    for name, second in ("student-1", solved["student-1"]), ("student-2", "Problem 2\nT = 0"):
        Path(f"in/{name}.txt").write_text(solved[name])
        Path(f"in/{name} (1).txt").write_text(second)
    rows = cli("grade", "week", "in", "--json").json["students"]
    assert [(row["status"], row["score"]) for row in rows[:2]] == [("graded", 2), ("several files", None)]


def test_grades_are_not_overwritten_in_silence(cli, solved):
    arguments = ("grade", "week", "in", "-o", "grades.csv", "--separator", "semicolon")
    cli(*arguments)
    Path("in/student-1.txt").write_text(solved["student-1"])
    assert (cli(*arguments).status, grades(separator=";")[0]["status"]) == (2, "missing")
    assert (cli(*arguments, "--force").status, grades(separator=";")[0]["status"]) == (0, "graded")
    assert cli("grade", "week", "in", "-o", "week/key.json", "--force").status == 2
    assert cli("grade", "week", "nowhere").status == 2


def test_without_a_class_every_file_is_graded_on_the_one_sheet(cli):
    cli("exercise", "similarity", "-o", "week")
    Path("in").mkdir()
    right = Path("week/solutions/sheet.txt").read_text()
    Path("in/a.txt").write_text(right.replace("name: ", "name: student-1"))
    Path("in/student-2.txt").write_text(right.splitlines()[-1])
    rows = cli("grade", "week", "in", "--json").json["students"]
    assert [(row["name"], row["score"]) for row in rows] == [("student-1", 1), ("student-2", 1)]


def test_a_key_of_version_1_grades_without_the_generators(cli, monkeypatch):
    monkeypatch.delattr(key, "drawn")
    run = cli("grade", FORMATS / "exercise-key-1.json", FORMATS / "exercise-answers-1.txt", "--json")
    assert (run.status, run.json["students"][0]["score"], run.json["out_of"]) == (0, 24, 24)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('{"version": 1, "title"', '{"version": 4, "title"', "format version 4"),
        ('"sheets"', '"A"', "sheets: expected what `exactlss exercise` writes"),
        ('"kind": "markov"', '"kind": "later"', "sheet 1: problem 1: kind"),
        ('"other"', '"another"', "other: expected"),
        ('"file": "', '"file": "../', "file: expected"),
    ],
)
def test_a_damaged_key_is_refused(cli, old, new, message):
    Path("key.json").write_text((FORMATS / "exercise-key-1.json").read_text().replace(old, new, 1))
    run = cli("grade", "key.json", FORMATS / "exercise-answers-1.txt")
    assert run.status == 2
    assert message in run.err
