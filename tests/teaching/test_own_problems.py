"""The teacher's own systems, wording, points and kinds; exams; and the files for Canvas and Gradescope."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
import sympy

import exactlss
from exactlss.teaching import KINDS, Kind, exercise, grade

FORMATS = Path(__file__).parent.parent / "formats"
KINDS_FILE = FORMATS / "exercise-kinds-3.txt"
CART = {
    "A": [[0, 1, 0], [0, "-0.1", "9.81"], [0, 0, -2]],
    "B": [[0], [0], [1]],
    "C": [[1, 0, 0]],
    "time": "continuous",
}
TWO_BY_TWO = {
    "A": [[-1, 0, 0], [1, -2, 0], [0, 0, -3]],
    "B": [[1, 0], [0, 1], [0, 0]],
    "C": [[1, 0, 1], [0, 1, 1]],
}
SHEARS = {
    "A": [[["1/2", 2], [0, "1/2"]], [["1/2", 0], [2, "1/2"]]],
    "B": [[[1], [0]], [[0], [1]]],
    "C": [[1, 1]],
}
NO_HAND_METHOD = {
    "A": [[[-1, 0, 0], [2, -1, 0], [0, 9, -1]], [[-9, 0, 0], [40, -1, 0], [0, 0, -1]]],
    "time": "continuous",
}
FITTING = [
    (CART, "markov minimal realize similarity transfer decomposition placement observer"),
    (TWO_BY_TWO, "markov minimal minimize similarity decomposition"),
    (TWO_BY_TWO | {"time": "continuous"}, "stability lyapunov"),
    (TWO_BY_TWO | {"B": [[0, 1], [1, 0], [0, 1]]}, "placement"),
    (SHEARS | {"p": ["1/3", "2/3"]}, "markov minimal realize similarity word stability destabilize"),
    ({"A": [[[-1, -1], [9, -1]], [[-1, -9], [1, -1]]], "time": "continuous"}, "destabilize"),
    (NO_HAND_METHOD, "lyapunov"),
    (
        {"A": [[["1/2"]], [[0]]], "K": [[[1]], [[1]]], "C": 1, "F": 2, "p": ["1/2", "1/2"], "Qv": 1},
        "innovation",
    ),
    ({"transfer": "(s + 3)/(s^2 + 3 s + 2)"}, "transfer placement"),
]


def saved(document, name="mine.json"):
    Path(name).write_text(json.dumps(document))
    return name


def compiles(path):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", path]
    run = subprocess.run(command, capture_output=True, timeout=300, check=False)
    assert run.returncode == 0, run.stdout[-1000:]
    assert not re.search(b"Overfull|Missing character", Path(Path(path).stem + ".log").read_bytes())


@pytest.mark.parametrize(("document", "kinds"), FITTING)
def test_a_system_of_the_teachers_is_set_for_each_kind_that_it_fits(cli, document, kinds):
    run = cli("exercise", *kinds.split(), "--system", saved(document), "--seed", 1, "-o", "week", "--json")
    assert (run.status, run.json.get("warnings")) == (0, None), run.err
    assert cli("grade", "week", "week/solutions/sheet.txt").status == 0
    assert cli("grade", "--check", "week/solutions/sheet.txt").status == 0
    assert (r"\dot{x}" in Path("week/sheets/sheet.md").read_text()) == (
        "time" in document or "A" not in document
    )


def test_every_kind_takes_a_system_and_keeps_its_numbers():
    assert {kind for _, kinds in FITTING for kind in kinds.split()} == set(KINDS)
    problem = exercise("placement", system=exactlss.System(**CART))
    assert problem.system == exactlss.System(**CART) and "9.81" in str(problem)
    assert grade(problem, problem.answer)


@pytest.mark.parametrize(
    ("document", "kind", "need"),
    [
        (CART, "minimize", "states to spare"),
        (CART, "word", "several modes"),
        (CART, "lyapunov", "stable modes"),
        (CART, "stability", "only one solution"),
        (SHEARS, "placement", "one mode"),
        (SHEARS, "stability", "the probabilities p"),
        (SHEARS, "lyapunov", "none was found"),
        (SHEARS, "innovation", "a system with noise"),
        (TWO_BY_TWO, "transfer", "one input and one output"),
        (CART | {"C": [["sqrt(2)", 0, 0]]}, "minimal", "rational entries"),
        (CART | {"x0": [1, 0, 0]}, "minimal", "x0"),
        (NO_HAND_METHOD, "destabilize", "none was found"),
    ],
)
def test_a_system_that_does_not_fit_is_told_why(cli, document, kind, need):
    run = cli("exercise", kind, "--system", saved(document), "-o", "week")
    assert (run.status, "does not fit" in run.err, need in run.err, Path("week").exists()) == (
        2,
        True,
        True,
        False,
    ), run.err


WEEK = r"""
[[problem]]
kind = "placement"
system = "mine.json"
poles = ["-1+2i", "-1-2i", -3]
points = 2.5
title = "The cart & 50%"
wording = 'Spend $5 & 10% on \input{x}, so that $A - B K$ has these poles.'

[[problem]]
kind = "eigenpair"
level = 2

[[problem]]
kind = "transfer"
points = 4
"""


@pytest.fixture
def week(cli):
    """Sets a week for three students, and gives the command that grades it."""
    saved(CART)
    Path("week.toml").write_text(WEEK)
    Path("class.csv").write_text(
        'Student,ID,SIS Login ID\n"One, Student",101,a\n"Two, Student",102,b\n=Three,1x,c\n'
    )

    def run(*options):
        return cli(
            "exercise", "week.toml", "--kinds", KINDS_FILE, "--class", "class.csv", "-o", "week", *options
        )

    assert run("--seed", 3, "--title", "Week 1").status == 0
    return run


def solution(name):
    return next(Path("week/solutions").glob(f"{name}*.txt")).read_text()


def test_wording_points_and_an_own_kind(cli, week):
    tex = Path("week/all-sheets.tex").read_text()
    assert r"Spend \$5 \& 10\% on \textbackslash{}input\{x\}, so that $A - B K$ has" in tex
    assert "find a gain" not in tex and r"-1 \pm 2i" in tex and "(2.5 points)" in tex
    Path("in").mkdir()
    Path("in/101.txt").write_text(re.sub(r"v = (.*)", r"v = -3*\1", solution("one")))
    Path("in/102.txt").write_text(re.sub(r"(v|num) = .*", r"\1 = [0 0]", solution("two")))
    run = cli("grade", "week", "in", "--kinds", KINDS_FILE, "--partial", "--json", "--canvas", "canvas.csv")
    _, one, two = sorted(run.json["students"], key=lambda row: row["name"])
    assert (run.json["out_of"], one["points"], two["points"]) == (7.5, [2.5, 1, 4], [2.5, 0, 2])
    assert two["marks"][1]["feedback"] == "v is zero"
    assert cli("grade", "--check", "in/101.txt").status == 0
    assert "--kinds" in cli("grade", "week", "in").err
    with open("canvas.csv", newline="") as stream:
        assert list(csv.reader(stream)) == [
            ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", "Week 1"],
            ["    Points Possible", "", "", "", "", "7.5"],
            ["One, Student", "101", "101", "", "", "7.5"],
            ["Two, Student", "102", "102", "", "", "4.5"],
        ]
    assert "(3 as before)" in week("--title", "Week 1").out
    saved(CART | {"B": [[0], [0], [2]]})
    assert "another choice of problems" in week("--title", "Week 1").err


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("week.toml", "points = 4", "pionts = 4", "week.toml: problem 3: expected the keys"),
        ("week.toml", "points = 4", "points = -4", "points: expected a number above 0"),
        ("week.toml", "points = 4", 'wording = "$\\dot x$"', "single quotation marks"),
        ("week.toml", ", -3]", "]", "as many poles as states"),
        ("week.toml", '"-1-2i"', "-1", "lacks its conjugate"),
        ("week.toml", '"transfer"', '"innovation"\ntime = "continuous"', "not set in continuous time"),
        ("kinds.py", "self.A.eigenvects()", "(1 / 0)", r"kinds.py, line \d+: ZeroDivisionError"),
        ("kinds.py", "class Eigenpair(Kind):", "class Eigenpair(Kind)", "SyntaxError.*line"),
        ("kinds.py", '"value": value,', '"value": value + 1,', "its own solution is marked wrong"),
        ("kinds.py", '{"A": ', '{"level": 1, "A": ', "level: this name is taken"),
        ("kinds.py", '{"A": ', '{"b": 0.1, "A": ', "b: found the float 0.1"),
    ],
)
def test_a_teachers_slip_is_named(cli, name, old, new, message):
    saved(CART)
    for path, text in ("week.toml", WEEK), ("kinds.py", KINDS_FILE.read_text()):
        assert path != name or old in text
        Path(path).write_text(text.replace(old, new) if path == name else text)
    run = cli("exercise", "week.toml", "--kinds", "kinds.py", "-o", "week")
    assert run.status == 2 and re.search(message, run.err), run.err


def test_a_key_of_version_3_grades_its_solutions(cli):
    key, answers = FORMATS / "exercise-key-3.json", FORMATS / "exercise-answers-1-own.txt"
    run = cli("grade", key, answers, "--kinds", KINDS_FILE, "--json")
    assert (run.status, run.json["students"][0]["score"], run.json["out_of"]) == (0, 13.5, 13.5)


def test_an_exam_has_points_and_room_and_no_template_talk(cli):
    assert cli("exercise", "placement", "lyapunov", "--exam", "-o", "exam").status == 0
    paper = Path("exam/sheets/sheet.tex").read_text()
    assert (paper.count("(10 points)"), paper.count(r"\vfill"), "20 points in all" in paper) == (2, 2, True)
    assert "Name: " in paper and "plain text" not in paper
    assert "20 of 20" in cli("grade", "exam", "exam/solutions/sheet.txt").out
    assert "is the key of a sheet with another" in cli("exercise", "placement", "lyapunov", "-o", "exam").err


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_own_problems_and_exams_compile(cli, week):
    compiles("week/all-sheets.tex")
    for number, (document, kinds) in enumerate(FITTING):
        cli("exercise", *kinds.split(), "--system", saved(document), "--seed", 1, "-o", number)
        compiles(f"{number}/solutions/sheet.tex")
    plan = (f"{kind}:{level}" for kind in (*KINDS[8:], "lti-stability", "lti-minimal") for level in (1, 2, 3))
    cli(
        "exercise",
        *(x for x in plan if "destabilize" not in x),
        "--time",
        "continuous",
        "--exam",
        "--seed",
        1,
        "-o",
        "exam",
    )
    compiles("exam/sheets/sheet.tex")
    compiles("exam/solutions/sheet.tex")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bash") or os.name == "nt", reason="needs bash")
def test_the_autograder_marks_the_sheet_of_whoever_is_logged_in(cli, week):
    from exactlss.teaching.gradescope import results

    assert week("--title", "Week 1", "--gradescope", "auto.zip", "--partial").status == 0
    with zipfile.ZipFile("auto.zip") as archive:
        assert {"setup.sh", "run_autograder"} <= set(archive.namelist())
        archive.extractall("home/source")
    for folder in "submission", "results":
        Path("home", folder).mkdir()
    Path("home/submission/answers.txt").write_text(solution("one"))

    def log_in(**user):
        saved({"users": [{"id": 7, "email": "x@example.org"} | user]}, "home/submission_metadata.json")

    log_in(name="Student One")
    environment = os.environ | {
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    }
    subprocess.run(["bash", "source/run_autograder"], cwd="home", env=environment, check=True, timeout=300)
    found = json.loads(Path("home/results/results.json").read_text())
    assert [(x["score"], x["max_score"], x["visibility"]) for x in found["tests"]] == [
        (points, points, "after_published") for points in (2.5, 1, 4)
    ]
    assert "The file is readable" in found["output"]
    log_in(name="Student One", sid="102")
    assert [x["score"] for x in results(Path("home"))["tests"]] == [2.5, 0, 0]
    log_in(name="Student One", email="b")
    assert [x["score"] for x in results(Path("home"))["tests"]] == [2.5, 0, 0]
    log_in(name="Somebody Else")
    assert results(Path("home"))["score"] == 0
    Path("other.zip").write_text("mine")
    assert week("--title", "Week 1", "--gradescope", "other.zip").status == 2


def test_a_solution_may_hold_a_comparison_in_sympy_or_a_tuple():
    class Damping(Kind):
        def draw(self, random):
            return {"A": [[1, 2], [3, 4]]}

        def state(self, page):
            page.show(A=self.A)

        def solve(self, page):
            return {"turns": self.A.det() < 0, "den": (1, -5, sympy.Rational(-1, 2))}

    problem = exercise(Damping)
    assert grade(problem, "turns = yes\nden = [1 -5 -1/2]")
    assert grade(problem, "turns = no\nden = [1 -5 -1/2]").feedback == "turns is yes"
    assert grade(problem, "turns = yes\nden = [1 -5 2]").result == "wrong"


@pytest.mark.parametrize("kind", ["placement", "observer"])
def test_poles_that_no_channel_alone_can_give_are_placed(kind):
    system = exactlss.System(A=sympy.diag(5, 6, 7), B=[[1, 0], [0, 1], [1, -1]], C=[[1, 0, 1], [0, 1, -1]])
    problem = exercise(kind, system=system)
    (A,), (B,), (gain,) = system.A, system.B, problem.answer.values()
    closed = A - B * gain if kind == "placement" else A - gain * system.C
    assert closed.charpoly().all_coeffs() == list(problem.given["poles"])
    assert "alone is enough" in str(problem.solution)


@pytest.mark.parametrize(
    ("den", "answer", "is_right"),
    [
        ([1, 5, 10**13], "num = 1e-13; den = 1", False),
        ([1, 4000, 6 * 10**6, 4 * 10**9, 10**12], "num = 1\nden = [-1 4000 6e6 4e9 1e12]", False),
        ([1, 4000, 6 * 10**6, 4 * 10**9, 10**12], "num = 1\nden = [4000 6e6 4e9 1e12]", False),
        ([1, 0, 10**14], "num = 1\nden = [1 1e6 1e14]", False),
        ([1, 0, 10**14], "num = [1e-30 1e-20 1]\nden = [1 1e-8 1.0000000001e14]", True),
        ([100, 1, 200000, 1000, 0], "num = 0.01\nden = [1 0.01 2000 10 2.5e-10]", True),
        ([1, 2, 0], "num = [4e-16 1]\nden = [1 2 -3e-16]", True),
    ],
)
def test_a_tolerance_on_coefficients_does_not_depend_on_the_unit_of_time(den, answer, is_right):
    model = exactlss.from_transfer(num=[1], den=den)
    problem = exercise("transfer", system=exactlss.System(model.A, model.B, model.C, time="continuous"))
    assert grade(problem, answer, tolerance=1e-6).result == ("right" if is_right else "wrong")


def test_a_zero_that_floats_have_blurred_is_one_in_a_teachers_check():
    class Eigenvector(Kind):
        def draw(self, random):
            return {"A": sympy.Matrix([[1, 1, 1], [-1, 3, 1], [1, 0, 2]])}

        def state(self, page):
            page.show(A=self.A)

        def solve(self, page):
            page.step("Solve (A - 2 I) v = 0.")
            return {"v": sympy.Matrix([0, 1, -1])}

        def check(self, answer):
            v = answer.matrix("v", 3, 1)
            yield from ["it is no eigenvector"] * (not answer.agrees(self.A * v, 2 * v))

    assert grade(
        exercise(Eigenvector), "v = [-2.6e-16 0.7071067811865474 -0.7071067811865476]", tolerance=1e-6
    )


def test_rounding_in_a_numerator_is_not_judged_at_a_far_zero():
    model = exactlss.from_transfer("(2s + 200000) / ((s^2 + 0.2s + 12000) (s^2 + 0.01s + 80))")
    problem = exercise("transfer", system=exactlss.System(model.A, model.B, model.C, time="continuous"))
    assert grade(
        problem, "num = [1e-15 -2e-12 2 200000]\nden = [1 0.21 12080.002 136 960000]", tolerance=1e-6
    )
