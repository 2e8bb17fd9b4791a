"""Answer files as students really write them: right ones score, hedged and wrong ones do not, and the rest is said."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from exactlss.teaching import exercise, grade

FORMATS = Path(__file__).parent.parent / "formats"
# The first eight problems of the key: one of each kind.
RIGHT = (FORMATS / "exercise-answers-1.txt").read_text().partition("Problem 9")[0]
T, WORD, X, NO = "T = [1 0; 2 -1]", "word = (0, 1)", "X = 16", "minimal = no"
CHANGES_OF_T = [
    "T @= S",
    "T .*= S",
    "T(1,2) = 5;",
    "T(:, 1) = v",
    "T(end) = 0",
    "T[0][1] = 5",
    "T[T < 0] = 0",
    "T[0, 1] += 1",
    "for i in range(2): T[i, i] = 0",
    "[T, E] = eig(S)",
    "T, S = S, R",
    "T.row_swap(0, 1)",
    "np.negative(T, out=T)",
    "T = 2T + S",
    "T = T(2,1) * S",
]


@pytest.fixture
def graded(cli):
    """The row and the check of the right answers, with one piece of them changed."""
    key = json.loads((FORMATS / "exercise-key-1.json").read_text())
    del key["sheets"][0]["problems"][8:]
    Path("key.json").write_text(json.dumps(key))

    def run(old, new):
        assert old in RIGHT
        Path("student-1.txt").write_text(RIGHT.replace(old, new), encoding="utf-8")
        (row,) = cli("grade", "key.json", "student-1.txt", "--json").json["students"]
        return row, cli("grade", "--check", "student-1.txt", "--json")

    return run


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("", ""),
        (T, f"% Problem 2 helps: T = 0\n{T}; % done // x = 1"),
        (X, "X = 16% checked"),
        (T, "T = [1 2; 0 -1]'"),
        (X, "X = diag([16])"),
        (T, "T = np.array([[1., 2.],\n   [0., -1.]], dtype=float).T"),
        (T, "T = sympy.Matrix([[Rational(2, 2), 0], [2, -1]])"),
        (T, "T = -1/2 * [-2 0; -4 2]"),
        (T, r"$T = \begin{bmatrix} \frac{3}{3} & 0 \\ 2 & -1 \end{bmatrix}$"),
        (T, "```\n- **T** = `[1 0; 2 -1]`\n```"),
        ("B0 = [1; 0]", "B0 = [1 0]\u2019"),
        ("Qe = 16/9", "Qe = 32/18 = 16/9 \u2248 1.78"),
        ("M(0,1) = -8", "M(0,1) = C A1 B0 = -2 - 6 = -8"),
        ("C = [1 2]\nD = 5", "C = [1,\n2] D = 5"),
        ("X = 16\nstable = yes", "X = 16 and stable = yes"),
        ("B0 = [1; 0]\nB1 = [1; 0]", "B0 = B1 = [1; 0]"),
        ("Problem ", "## Problem "),
        ("Problem ", "Q"),
        ("reachable = 2", "controllable = 2"),
        ("stable = yes", "stable = stable."),
        ("Problem ", "%% Problem #"),
        ("  # ", ": "),
        ("  # ", " is about # "),
        ("Problem 5  # Change of basis\n", "**Problem 5.** "),
        (T, f"# Problem 4\n{T}"),
        (T, f"# Problem 40: the same idea\n{T}"),
        (T, r"T = [\frac22 0; 2 -1]"),
        ("M(0,1)", "2. M(0,1)"),
        (X, "X = 1/2 X + 8, so X = 16"),
        ("Qe = 16/9", "Qe = 16/9 (1.778)"),
        (T, r"T = \left[\begin{matrix}1 & 0\\2 & -1\end{matrix}\right]"),
        (T, r"\[ T = \left( \begin{array}{cc} 1 & 0 \\[3pt] 2 & -1 \end{array} \right) \]"),
        (T, "\\begin{align*}\nT &= V W^{-1} \\\\\n &= [1 0; 2 -1]\n\\end{align*}"),
        ("C = [1 2]\nD = 5", r"\hat{C} = [1 \; 2] \qquad \hat D = \boxed{\frac{10}{2}}"),
        (T, "T = \\begin{pmatrix}\n1 & 0 \\\\\n2 & -1\n\\end{pmatrix}"),
        (NO, r"minimal = \text{no}"),
        (T, f"T = [a b; c d]\n{T}"),
    ],
    ids=str.strip,
)
def test_a_right_answer_scores_however_it_is_typed(graded, old, new):
    row, check = graded(old or T, new or T)
    assert (row["score"], row["notes"]) == (8, [])
    assert (check.status, check.json["readable"], check.json["notes"]) == (0, True, [])


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (T, "T = V' V^-1\n = [2 0; 4 -2]/2 = [1 0; 2 -1], using the inverse of V"),
        (NO, "minimal = No, because there is no way to see x = [1; 1]."),
        (NO, "minimal = no since observable = 1 < 2"),
        ("reachable = 2\nobservable = 1\n", "reachable = 2 (full rank), observable: 1; "),
        ("X = 16\nstable = yes", "X = 16, so stable = yes"),
        (T, f"Therefore, {T}"),
        (T, f"Answer: {T}"),
        (T, f"T = V W^-1\nSo we get {T}"),
        (X, "X = 32/2, so the answer is 16"),
        ("reachable = 2", "reachable = 2, the two columns are independent"),
        (T, f"{T}\nT = V W^T"),
        ("reachable = 2", "The matrix of the B has rank 2, so reachable = 2."),
        (T, f"{T} (inverted)"),
        (T, f"{T} (columns)"),
        (WORD, f"{WORD}, read backwards"),
        (NO, "minimal = no, because... wait, yes"),
        (X, "X = 16, using B0"),
        (X, f"X += 1\n{X}"),
        (T, f"T = V W^-1\nT *= 2\n{T}"),
        (T, f"{T}\nT.det()"),
        ("B0 = [1; 0]\nB1 = [1; 0]", "B0 = [1; 0]\nB1 = [1; 0]\n[B0 B1] = [1 1; 0 0]"),
        (T, f"{T}\nT[0, 0] == 1"),
        (X, f"{X}\nx[k+1] = A x[k]"),
        (X, f"{X}\nX(t+1) = alpha X(t) + Q"),
    ],
    ids=str.strip,
)
def test_prose_that_offers_no_other_value_leaves_the_mark_and_goes_to_the_notes(graded, old, new):
    row, check = graded(old, new)
    assert (row["score"], len(row["notes"]), check.status) == (8, 1, 0)


def test_the_teacher_is_told_what_the_value_alone_would_get(graded):
    for value, alone in ("16, no sorry, 5", "right"), ("5, no sorry, 16", "wrong"):
        assert graded(X, f"X = {value}")[0]["notes"][1] == f"problem 7: without its remarks it is {alone}"


@pytest.mark.parametrize(
    "heading",
    [
        "{}) ",
        "{}.\n",
        "({})\n",
        "Q{}: ",
        "## {}\n",
        r"\section*{{Problem {}}}" + "\n",
        r"\section{{Mine}}" + "\n",
    ],
)
def test_the_usual_headings_are_taken(graded, heading):
    row, _ = graded(RIGHT, re.sub(r"Problem (\d).*\n", lambda found: heading.format(found[1]), RIGHT))
    assert (row["score"], row["notes"]) == (8, [])


def test_a_notebook_and_a_text_box_are_read(cli, graded):
    first, rest = RIGHT.split(X)
    cells = [
        {"cell_type": "markdown", "source": first.splitlines(keepends=True)},
        {"cell_type": "code", "source": "raise SystemExit", "outputs": [{"text": [f"{X}\n"]}, {"data": {}}]},
        {"cell_type": "code", "source": rest, "outputs": []},
    ]
    page = "<style>X = 1</style>" + "".join(f"<p>{line}</p>" for line in RIGHT.splitlines())
    picture = r'X =&nbsp;<s>5</s> <img data-equation-content="\frac{32}{2}">'
    for name, text, score in [
        ("student-1.ipynb", json.dumps({"cells": cells}), 8),
        ("student-1.html", page.replace(X, picture), 8),
        ("student-1.html", page.replace(X, "X = 1<sup>6</sup>"), 7),
    ]:
        Path(name).write_text(text)
        assert cli("grade", "key.json", name, "--json").json["students"][0]["score"] == score
    Path("student-1.ipynb").write_text('{"cells": [1]}')
    assert "damaged" in cli("grade", "key.json", "student-1.ipynb").err


@pytest.mark.parametrize(
    "line",
    [
        "Problem 1 was much like this one.",
        "Problem 4 needs the same idea",
        "Question 2: is this the only basis?",
        "Exercise 12 in the book shows how.",
        "Exercise 9.1 is the model",
        "x0 = [1; 0]",
    ],
)
def test_a_line_that_is_not_read_changes_no_mark_and_is_noted(graded, line):
    row, check = graded("A1 = [7/5", f"{line}\nA1 = [7/5")
    number = RIGHT[: RIGHT.index("A1 = [7/5")].count("\n") + 1
    (note,) = row["notes"]
    assert row["score"] == 8
    assert note.startswith(f"not read: line {number} '{line[:10]}")
    assert (check.json["notes"], check.json["readable"]) == ([note], "x0" not in line)


@pytest.mark.parametrize(
    ("old", "new", "result"),
    [
        (T, f"{T}'", "wrong"),
        (T, "T = np.array([[1, 0], [2, -1]]).T", "wrong"),
        (T, f"T = [1 1; 0 1] % {T}", "wrong"),
        (X, "X = 5, y = 16", "unreadable"),
        (X, "X = 5, because X2 = 16", "unreadable"),
        (NO, "minimal = yes, because no state is lost", "wrong"),
        (T, f"{T}^-1", "unreadable"),
        (T, f"{T}\u207b\u00b9", "unreadable"),
        (T, "T = np.linalg.inv([[1, 0], [2, -1]])", "unreadable"),
        (T, f"{T}, all divided by 2", "unreadable"),
        (T, f"{T} (everything over 2)", "unreadable"),
        (T, f"{T}, then multiply it by -1", "unreadable"),
        (X, "X = 16, so the answer is 18", "unreadable"),
        (X, "X = 16, but it could be 21", "unreadable"),
        (X, "X = 16, correction: 18", "unreadable"),
        (X, "X = 5\nSo X = 16", "unreadable"),
        (X, "X = Q = 5\nX = 16", "unreadable"),
        (X, "X = 16 (1.5)", "unreadable"),
        (X, "X = 80/9 / 5/9", "unreadable"),
        ("observable = 1", "observable = 2/2", "unreadable"),
        (X, "X = 16%", "unreadable"),
        (X, "X = 1\u2076", "unreadable"),
        (X, "X = 16,0", "unreadable"),
        (X, "X = 5 = 16", "unreadable"),
        (X, "X = 16 = 16.5", "unreadable"),
        (X, "X = 5, 2*X = 16", "unreadable"),
        (X, "X = 16, X = 5", "unreadable"),
        (X, "X = 16, or 5", "unreadable"),
        (X, "X = 16 times 2", "unreadable"),
        (X, "X = " + "(" * 99 + " = 16", "unreadable"),
        (X, "X = 16: 5", "unreadable"),
        (X, "X = Q/(1 - alpha) = 16 > 0", "unreadable"),
        (NO, "minimal = no: it is reachable, but not observable", "unreadable"),
        (NO, "minimal = no, but it is reachable", "unreadable"),
        ("stable = yes", "stable = yes, X = 16 is positive", "unreadable"),
        (WORD, f"{WORD} (3 against 4)", "unreadable"),
        (NO, "minimal = it is not minimal (1 < 2)", "unreadable"),
        (WORD, "word = np.array([0, 1]), where they give 3 and 4", "unreadable"),
        (X, "X = 16, which is 8 divided by 1/2", "unreadable"),
        ("stable = yes", "mean-square stable = yes, no state grows", "unreadable"),
        (NO, "minimal = no, it is reachable, yes, but not observable", "unreadable"),
        (T, f"{T}, det T = -1", "unreadable"),
        (X, f"{X}\nX = alpha X + Q", "unreadable"),
        (X, "X = 16, no sorry, 5", "unreadable"),
        (X, "X = 16 no sorry -16", "unreadable"),
        (X, "X = 5, no sorry, 16", "unreadable"),
        (X, "X = I guess 5, or X = 16", "unreadable"),
        (X, "X = 16 oder 5", "unreadable"),
        (X, "X = 16, maybe even5", "unreadable"),
        ("stable = yes", "stable = stable but not asymptotically", "unreadable"),
        ("stable = yes", "stable = yes?", "unreadable"),
        (NO, "minimal = no, but it is minimal", "unreadable"),
        (NO, "minimal = no-yes", "unreadable"),
        (NO, "minimal = no idea", "unreadable"),
        (NO, "minimal = no or yes", "unreadable"),
        (NO, "minimal = no, it is minimal", "unreadable"),
        (WORD, f"{WORD}, or none", "unreadable"),
        (T, f"{T}\nT = inv(T)", "unreadable"),
        (T, f"{T};\nT = T';", "unreadable"),
        (X, f"{X}; X = X/2", "unreadable"),
        *((X, f"{X}\n{x}", "unreadable") for x in ("x -= 1", "X //= 2", "X %= 3", "X++", "X <- 15")),
        *((T, f"{T}\n{x}", "unreadable") for x in CHANGES_OF_T),
        (T, f"{T}, then T *= S", "unreadable"),
        ("M(0,1) = -8", "M(0,1) = -8\nM(0,1) += D", "unreadable"),
        (WORD, f"{WORD}\nword.reverse()", "unreadable"),
        ("B0 = [1; 0]\nB1 = [1; 0]", "B[0] = [1; 0]\nB[1] = [1; 0]\nB[0] *= 2", "unreadable"),
        ("B0 = [1; 0]\nB1 = [1; 0]", "B{0} = [1; 0]\nB{1} = [1; 0]\nB{0}(2) = 1", "unreadable"),
        ("M(0,1) = -8", "M(0,1) = -8\nM(0,1) = M(0, 1) + D", "unreadable"),
        ("Qe = 16/9", "Qe = 16/9\nQe = Q_e/2", "unreadable"),
        (NO, "minimal = no, it is reachable but it is minimal", "unreadable"),
    ],
    ids=lambda text: text[:30],
)
def test_a_wrong_or_hedged_answer_does_not_score(graded, old, new, result):
    row, check = graded(old, new)
    assert [mark["result"] for mark in row["marks"] if mark["result"] != "right"] == [result]
    if result == "unreadable":
        assert re.match(r"problem \d is unreadable: ", row["notes"][0])
        assert (check.status, check.json["readable"]) == (1, False)


def test_the_check_shows_what_it_read_and_needs_only_the_file(cli):
    Path("a.txt").write_text("Problem 1\nA0 = [1 sqrt(8); 0.5 0]'\nB0 = 1 2\nC =\nProblem 2\nstable = y")
    assert cli("grade", "--check", "a.txt").out.splitlines()[:2] == [
        "Problem 1: A0 = [1 1/2; 2*sqrt(2) 0], B0 = [1; 2], C is not filled in",
        "Problem 2: stable = yes",
    ]
    Path("a.txt").write_bytes(b"%PDF")
    run = cli("grade", "--check", "a.txt", "--json")
    assert (run.status, run.json["readable"], "plain text" in run.json["errors"][0]) == (1, False, True)
    for arguments in ("--check", "nowhere"), ("--check", "."), ("key", "--check", "a.txt"), ("a.txt",):
        assert cli("grade", *arguments).status == 2


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("D = 5", "D =", "D is not filled in"),
        (X, "X = 16, or 5", "the teacher must judge 'or 5' after X"),
        (X, "X = 15 + 1", "work out each sum"),
        (X, "X = 4\u00b2", "'4^2'"),
        ("Qe = 16/9", "Qe = 1.777...", "decimals are exact"),
    ],
)
def test_a_lost_point_says_how_the_answer_was_read(graded, old, new, said):
    (lost,) = [mark for mark in graded(old, new)[0]["marks"] if mark["result"] != "right"]
    assert said in lost["feedback"]


@pytest.mark.parametrize("line", [f"->{X}", r"\check{X} = 16"])
def test_the_check_fails_if_a_field_stands_in_a_line_that_is_not_read(graded, line):
    row, check = graded(X, line)
    assert (row["score"], check.status) == (7, 1)
    assert "start it with the field's name" in check.json["errors"][0]


def test_a_later_change_is_seen_under_the_names_of_one_mode():
    problem = exercise("lti-minimize")
    right = "\n".join(f"{name} = {np.array(value).tolist()}" for name, value in problem.answer.items())
    assert grade(problem, right).right
    assert grade(problem, right.replace("A =", "A[0] =")).right
    for change in "A = A'", "A(1, 2) = 7", "A *= 2":
        assert grade(problem, f"{right}\n{change}").result == "unreadable"


def test_a_later_change_is_seen_in_a_field_with_a_long_name():
    problem = exercise("transfer")
    right = "\n".join(f"{name} = {np.array(value).tolist()}" for name, value in problem.answer.items())
    assert grade(problem, right).right
    assert grade(problem, f"{right}\nnum = k * num").result == "unreadable"
