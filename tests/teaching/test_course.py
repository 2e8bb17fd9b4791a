"""A course platform's files, partial credit, feedback files, one-mode problems, and words that cannot be guessed."""

import json
import os
import re
import zipfile
from collections import Counter
from pathlib import Path

import pytest
import sympy

import exactlss
from exactlss.deterministic.equivalence import difference
from exactlss.deterministic.markov import parameters_along, words
from exactlss.systems.wrapper import unwrapped
from exactlss.teaching import exercise, grade
from exactlss.teaching.answerfile import fields_of
from tests.teaching.test_marks import padded, system_of
from tests.teaching.test_problems import checked_equalities, evaluate

FORMATS = Path(__file__).parent.parent / "formats"
ONE_MODE = [f"lti-{kind}" for kind in ("markov", "minimal", "minimize", "realize", "similarity", "stability")]
ROSTER = """Student,ID,SIS User ID,SIS Login ID,Section,Quiz (7)
,,,,,Manual Posting
    Points Possible,,,,,10.00
"One, Student",1001,s1,one,A,
"Two, Student",1002,s2,two,A,
"Student, Test",1999,,x,A,
"""


@pytest.fixture
def solved(cli):
    Path("roster.csv").write_text(ROSTER)
    run = cli(
        "exercise", "markov", "similarity", "--class", "roster.csv", "-o", "week", "--seed", 0, "--json"
    )
    assert run.json["warnings"] == ["line 6 of the class list is Canvas's test student, who gets no sheet"]
    assert [sheet["id"] for sheet in run.json["sheets"]] == ["1001", "1002"]
    return [Path(f"week/solutions/{sheet['file']}.txt").read_text() for sheet in run.json["sheets"]]


def graded_zip(cli, files, *options, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile("in.zip", "w", method) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return cli("grade", "week", "in.zip", "--json", *options).json["students"]


def test_a_classmates_template_is_noted_though_its_header_is_cut(cli, solved):
    theirs = sorted(Path("week/sheets").glob("*.txt"))[1].name
    answers = solved[1][solved[1].index("Problem 1") :]
    copier, owner = graded_zip(cli, {f"onestudent_1001_77001_{theirs}": answers, theirs: answers})
    assert copier["notes"][0] == "the file was uploaded under the name of Two, Student (1002)"
    assert (copier["score"], owner["score"], owner["notes"]) == (0, 2, [])


def test_a_download_belongs_to_the_id_in_its_name(cli, solved):
    files = {
        "onestudent_LATE_1001_77001_1002.txt": solved[1],
        "twostudent_1003_77002_a.txt": solved[1].partition("\n")[2],
    }
    copier, copied, stranger = graded_zip(cli, files, "--feedback", "back")
    assert (copier["score"], copied["status"], stranger["status"]) == (0, "missing", "unknown name")
    assert "bears the name 'Two, Student (1002)'" in copier["notes"][0]
    assert "the ID 1003" in stranger["notes"][0]
    first, second = (path.read_text() for path in sorted(Path("back").iterdir()))
    assert "One, Student (1001): 0 of 2" in first and "Problem 2: wrong" in first and "Two" not in first
    assert "Two, Student (1002): missing" in second
    assert graded_zip(cli, {"hw_2026_12_21.txt": solved[1]})[1]["score"] == 2


def test_a_download_is_matched_by_its_name_if_the_list_has_no_ids(cli):
    Path("class.txt").write_text("Student One\nStudent Two")
    sheets = cli("exercise", "word", "--class", "class.txt", "-o", "week", "--json").json["sheets"]
    text = Path(f"week/solutions/{sheets[0]['file']}.txt").read_text()
    assert [row["status"] for row in graded_zip(cli, {"twostudent_52_901_a.txt": text})] == [
        "missing",
        "graded",
    ]


def test_a_folder_or_a_name_line_wins_over_a_guess_from_the_file_name(cli, solved):
    nameless = [text.partition("\n")[2] for text in solved]
    folders = [
        f"Student {name}_{number}_assignsubmission_file_" for number, name in enumerate(("One", "Two"))
    ]
    for files in (
        {f"{folder}/ME_555_2.txt": text for folder, text in zip(folders, nameless, strict=True)},
        {"a/ME_555_2.txt": solved[0], "b/ME_1001_2_final.txt": solved[1]},
    ):
        assert [(row["id"], row["score"]) for row in graded_zip(cli, files)] == [("1001", 2), ("1002", 2)]
    cli("exercise", "markov", "-o", "week", "--force")
    rows = graded_zip(cli, {f"{folder}/ME_555_2.txt": "M(0) = 1" for folder in folders})
    assert [row["name"] for row in rows] == ["Student One", "Student Two"]


def test_an_id_in_the_name_of_a_file_is_the_last_clue(cli):
    Path("class.csv").write_text("Name,Student ID,Username\nOne,20231101,first\nTwo,2027,second\n")
    sheets = cli("exercise", "markov", "--class", "class.csv", "-o", "week", "--json").json["sheets"]
    one, two = (Path(f"week/solutions/{sheet['file']}.txt").read_text() for sheet in sheets)
    nameless = one.partition("\n")[2]
    for name, text, statuses in (
        ("first.txt", nameless, ["graded", "missing"]),
        ("hw1_20231101.txt", nameless, ["graded", "missing"]),
        ("first.txt", two, ["missing", "graded"]),
        ("hw 2027-01-02.txt", nameless, ["missing", "missing", "unknown name"]),
    ):
        assert [row["status"] for row in graded_zip(cli, {name: text})] == statuses


def test_canvas_gets_no_two_rows_for_one_student(cli):
    cli("exercise", "placement", "-o", "week", "--seed", 1)
    right, wrong = Path("week/solutions/sheet.txt").read_text(), "Problem 1\nK = [9 9]"
    Path("answers").mkdir()
    for name, text in {
        "one_101_551": right,
        "one_101_552": wrong,
        "two_102_553": right,
        "two_102_554": right,
    }.items():
        Path(f"answers/{name}_sheet.txt").write_text(text)
    run = cli("grade", "week", "answers", "--canvas", "canvas.csv")
    assert "one (101) has files with different scores" in run.err
    assert Path("canvas.csv").read_text().splitlines()[2:] == ["two,102,102,,,1"]


def test_a_zip_is_bounded_and_never_unpacked(cli, solved, monkeypatch):
    files = {"../1001.txt": solved[0], "1002.txt": "0" * 200_000, "__MACOSX/._1001.txt": "", "empty/": ""}
    rows = graded_zip(cli, files)
    assert [row["score"] for row in rows] == [2, None]
    assert "past the limit" in rows[1]["notes"][0]
    assert sorted(os.listdir()) == ["in.zip", "roster.csv", "week"] and not Path("../1001.txt").exists()
    assert "unusual compression" in graded_zip(cli, files, method=zipfile.ZIP_BZIP2)[0]["notes"][0]
    graded_zip(cli, {"1001.txt": solved[0], "1002.txt": solved[1]}, method=zipfile.ZIP_STORED)
    data = Path("in.zip").read_bytes().replace(b"Problem 2", b"Problem 3", 1)
    Path("in.zip").write_bytes(data)
    assert re.search("damaged in the zip.*1 unreadable, 1 graded", cli("grade", "week", "in.zip").out, re.S)
    monkeypatch.setenv("EXACTLSS_MAX_STUDENTS", "1")
    assert "the number of files is 2" in cli("grade", "week", "in.zip").err
    Path("in.zip").write_bytes(data[:200])
    assert "no zip, or is damaged" in cli("grade", "week", "in.zip").err


def test_partial_credit_is_an_option(cli, solved):
    files = {"1001.txt": re.sub(r"(M\(\d\) =).*", r"\1", solved[0])}
    assert graded_zip(cli, files)[0]["score"] == 1
    row = graded_zip(
        cli, files, "--partial", "-o", "g.csv", "--separator", "semicolon", "--feedback", "back"
    )[0]
    assert (row["score"], row["points"]) == (1.67, [0.67, 1])
    assert ";1,67;2;0,67;1;" in Path("g.csv").read_text(encoding="utf-8")
    assert "Problem 1 (2/3 of a point): missing" in min(Path("back").iterdir()).read_text()
    assert "among the answers" in cli("grade", "week", "back", "--feedback", "back/more").err


def test_half_a_solution_earns_half_and_a_copy_nothing(problems_of):
    def credit(kind, answer_to, level=1):
        problem = problems_of(kind, level)[0]
        answer = fields_of(answer_to(problem), unwrapped(problem).names)
        return unwrapped(problem).credit(answer, unwrapped(problem).mark(answer))

    assert credit("similarity", lambda x: x.answer["T"].inv(), 3) == 0.5
    assert credit("minimize", lambda x: padded(system_of(x)), 3) == 0.5
    assert credit("innovation", lambda x: x.answer | {"C": 7}) == 0.5
    assert credit("stability", lambda x: x.answer | {"X": "?"}) == 0.5
    assert credit("minimize", lambda x: x.system) == credit("innovation", lambda x: x.system) == 0


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.slow
def test_no_fixed_word_solves_many_problems(problems_of, level):
    solves, problems = Counter(), problems_of("word", level)
    for problem in problems:
        gaps = parameters_along(difference(unwrapped(problem.system), unwrapped(problem.other)), words(2, 8))
        solves.update([word for word, gap in gaps if not gap.is_zero] or ["none"])
    assert max(solves.values()) < len(problems) / 2
    # A long word taken at random seldom does.
    assert sum(solves[word] for word in words(2, 8) if len(word) == 8) < len(problems) * 2**8 / 5


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize("kind", ONE_MODE)
def test_one_mode_problems_agree_with_the_textbook(kind, level):
    problem = exercise(kind, level, seed=1)
    answer, text = problem.answer, f"{problem}{problem.solution}{problem.template}"
    assert not re.search(r"mode|word|mean|_[0s]|[AB]0|\(0,|\. A \$|\* A \$", text)
    assert checked_equalities(problem) >= {"lti-minimal": 0, "lti-minimize": 1}.get(kind, 2)
    assert grade(problem, answer) and grade(problem, str(problem.solution).split("```text")[1])
    first = next(iter(answer))
    assert grade(problem, answer | {first: "?"}).feedback.startswith(f"{first}: ")
    given = problem.system
    A = given.A[0] if given else answer["A"]
    if kind == "lti-markov":
        found = [sympy.Matrix([x]) for x in answer.values()]
        assert found == [given.C * A ** (int(name[2]) - 1) * given.B[0] for name in answer]
    elif kind == "lti-minimal":
        powers = [A**k for k in range(A.rows)]
        shown = dict(re.findall(r"mathcal\{(.)\} = (.*)", text))
        columns, rows = (evaluate(shown[name], {}).value for name in "CO")
        assert columns == sympy.Matrix.hstack(*(x * given.B[0] for x in powers))[:, : columns.cols]
        assert rows == sympy.Matrix.vstack(*(given.C * x for x in powers))[: rows.rows, :]
        assert ("PBH" in text) != answer["minimal"]
        assert answer["reachable"] == sympy.Matrix.hstack(*(x * given.B[0] for x in powers)).rank()
        assert answer["observable"] == sympy.Matrix.vstack(*(given.C * x for x in powers)).rank()
    elif kind == "lti-stability":
        assert answer["stable"] == all(abs(complex(pole)) < 1 for pole in A.eigenvals())
    elif kind != "lti-similarity":
        system = exactlss.System([answer["A"]], [answer["B"]], answer["C"], answer["D"])
        assert grade(problem, system)
        assert grade(problem, answer | {"D": 77}).feedback.startswith("differs in M(0): it gives 77")


def test_only_a_key_with_one_mode_has_version_2(cli):
    assert len(cli("exercise", "--lti", "-o", "one", "--json").json["problems"]) == 6
    cli("exercise", "word", "-o", "two")
    assert [json.loads(Path(x, "key.json").read_text())["version"] for x in ("one", "two")] == [2, 1]
    assert not re.search("(?i)mode|word|switched|_s", Path("one/sheets/sheet.md").read_text())
    assert "needs several modes" in cli("exercise", "word", "--lti", "-o", "three").err
    run = cli("grade", FORMATS / "exercise-key-2.json", FORMATS / "exercise-answers-1-lti.txt")
    assert (run.status, run.out.count("right")) == (0, 6)


@pytest.mark.parametrize("spoiled", ["1002.0", "1.002E+11", '"1002,00"'])
def test_an_id_that_was_saved_as_a_float_is_pointed_out(cli, spoiled):
    Path("roster.csv").write_text(f"Student,ID\nstudent-1,10.01\nstudent-2,{spoiled}\n")
    run = cli("exercise", "markov", "--class", "roster.csv", "-o", "week", "--json")
    (warning,) = run.json["warnings"]
    assert warning.startswith("line 3 of the class list has the ID " + spoiled.strip('"'))
