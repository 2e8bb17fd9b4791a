"""Right answers in every form are right, and wrong ones are told what fails."""

import random

import pytest
import sympy

import exactlss
from exactlss.systems.wrapper import unwrapped
from exactlss.teaching import Problem, exercise, grade
from exactlss.teaching.answerfile import read_answers
from exactlss.teaching.markup import text_in
from exactlss.teaching.task import Task


def typed(answer):
    """As Python prints lists, which is not how the solutions write them."""
    return "\n".join(f"{name} = {x.tolist() if hasattr(x, 'tolist') else x}" for name, x in answer.items())


def system_of(problem, answer=None):
    x = answer or problem.answer
    if problem.kind == "innovation":
        return exactlss.StochasticSystem(
            [x["A0"], x["A1"]], K=[x["K0"], x["K1"]], C=x["C"], Qv=x["Qe"], p=problem.system.p
        )
    return exactlss.System([x["A0"], x["A1"]], [x["B0"], x["B1"]], x["C"], x["D"])


def fields_of(system):
    gains, name = (system.K, "K") if hasattr(system, "K") else (system.B, "B")
    last = {"Qe": system.Qv[0]} if name == "K" else {"D": system.D}
    return {
        "A0": system.A[0],
        "A1": system.A[1],
        f"{name}0": gains[0],
        f"{name}1": gains[1],
        "C": system.C,
    } | last


def random_basis(size, seed):
    draw = random.Random(seed)
    while True:
        T = sympy.Matrix(size, size, lambda i, j: sympy.Rational(draw.randint(-9, 9), draw.randint(1, 5)))
        if T.det():
            return T


def test_the_worked_solution_is_right(problems):
    for problem in problems:
        printed = str(problem.solution).split("```")[1].removeprefix("text")
        for answer in (printed, problem.answer, typed(problem.answer)):
            assert grade(problem, answer).result == "right", (problem, answer)


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize("kind", ["minimize", "realize", "innovation"])
def test_it_is_still_right_in_another_basis(problems_of, kind, level):
    for seed, problem in enumerate(problems_of(kind, level)[:8]):
        system = system_of(problem)
        moved = system.transformed(random_basis(system.dimension, seed))
        assert grade(problem, moved)
        assert grade(problem, typed(fields_of(moved)))


def test_a_basis_with_square_roots_is_right(problems_of):
    for problem in problems_of("minimize", 1)[0], problems_of("innovation", 1)[0]:
        system = system_of(problem)
        T = sympy.Matrix([[1, 1], [-1, 1]])[: system.dimension, : system.dimension] / sympy.sqrt(2)
        text = typed(fields_of(system.transformed(T)))
        assert "sqrt(2)" in text
        assert grade(problem, text)
        assert grade(problem, text.replace("sqrt(2)", "\u221a2"))


@pytest.mark.parametrize("level", [1, 2, 3])
def test_a_word_is_right_exactly_when_the_simulated_outputs_differ(problems_of, level):
    for problem in problems_of("word", level)[:3]:
        any_differs = False
        for word in exactlss.words(2, level + 2):
            impulse = [[1]] + [[0]] * len(word)
            one, two = (
                exactlss.simulate(x, impulse, [*word, 0])[-1] for x in (problem.system, problem.other)
            )
            assert grade(problem, word).right == grade(problem, f"word = {word}").right == (one != two)
            any_differs |= one != two
        assert grade(problem, "none").right != any_differs


def test_a_change_in_any_one_field_is_wrong(problems):
    for problem in problems[:4]:
        for name, value in problem.answer.items():
            if isinstance(value, bool):
                changed = not value
            elif name == "word":
                changed = (0, 1) if value == "none" else value[:-1]
            elif isinstance(value, sympy.MatrixBase):
                changed = value + sympy.ones(*value.shape) / 7
            else:
                changed = value + 1
            mark = grade(problem, typed(problem.answer | {name: changed}))
            assert (mark.result, bool(mark.feedback), bool(mark)) == ("wrong", True, False), (problem, name)


def test_the_word_in_the_feedback_is_one_that_differs(problems_of):
    problem = problems_of("minimize", 2)[0]
    wrong = system_of(problem, problem.answer | {"A1": problem.answer["A1"] * 2})
    word = exactlss.equivalent(wrong, problem.system).word
    found, expected = (exactlss.markov(x, word)[0] for x in (wrong, problem.system))
    assert found != expected
    assert grade(problem, wrong).feedback == f"differs on the word {word}: it gives {found}, not {expected}"


def padded(system):
    gains = "K" if hasattr(system, "K") else "B"
    return system.replace(
        A=[sympy.diag(A, 0) for A in system.A],
        C=system.C.row_join(sympy.zeros(1, 1)),
        **{"B": None} | {gains: [B.col_join(sympy.ones(1, 1)) for B in getattr(system, gains)]},
    )


@pytest.mark.parametrize(
    ("kind", "feedback"),
    [
        ("minimize", "equivalent, but it has 3 states and 2 are enough"),
        ("realize", "it gives the whole table, but it has 3 states and 2 are enough"),
        ("innovation", "an innovation form, but it has 2 states and 1 is enough"),
    ],
)
def test_a_state_too_many_is_named(problems_of, kind, feedback):
    problem = problems_of(kind, 1)[0]
    assert grade(problem, padded(system_of(problem))).feedback == feedback


def test_the_usual_slips_are_named(problems_of):
    problem = problems_of("markov", 1)[0]
    backwards = {word: exactlss.markov(problem.system, word[::-1]) for word in problem.words}
    assert "is that of the reversed word" in grade(problem, backwards).feedback
    problem = problems_of("similarity", 3)[0]
    assert "asks for its inverse" in grade(problem, problem.answer["T"].inv()).feedback
    assert grade(problem, sympy.ones(3, 3)).feedback == "T is not invertible"
    problem = next(x for x in problems_of("innovation", 1) if x.system.F[0] == 1)
    assert "its noise is not the innovation" in grade(problem, problem.system).feedback
    assert "not mean-square stable" in grade(problem, problem.answer | {"A0": 9}).feedback
    assert "must be positive" in grade(problem, problem.answer | {"Qe": 0}).feedback
    assert "same probabilities" in grade(problem, system_of(problem).replace(p=["1/9", "8/9"])).feedback
    problem = problems_of("minimize", 1)[0]
    assert "number of modes is 2, not 1" in grade(problem, exactlss.System(1, 1, 1)).feedback


@pytest.fixture(scope="module")
def planted():
    """A problem whose answer is T = [1/2 -1; 0 2]."""
    problem = exercise("similarity")
    other = problem.system.transformed([["1/2", -1], [0, 2]])
    given = {"system": unwrapped(problem.system), "other": unwrapped(other)}
    return Problem("similarity", 1, Task(unwrapped(problem).choice, given))


@pytest.mark.parametrize(
    "text",
    [
        "T = [1/2 -1; 0 2]",
        "[0.5, -1.0; 0, +2]",
        "t: [[.5,-1],[0,2]];  # checked",
        "T = [1 / 2   - 1 ; 0 4/2].",
        "T =\n\n[5e-1 -1\n 0 2]\nI used the reachable space.",
        "T = 1/2 -1\n0 2\n-----",
        "T = ((1/2, -1), (0, 2))",
        "T = [(1/2) (-1); 0 2]",
        "T = [1 -2; 0 4]./2",
        "T = 0.5*np.array([[1, -2], [0, 4]])",
        "T = -np.array([[-0.5, 1], [0, -2]])",
        "T = 1e-1 * [5 -10; 0 20]",
        r"T = \frac{1}{2} \cdot \begin{pmatrix}1 & -2 \\ 0 & 4\end{pmatrix}",
        "T = [1/2 -1;...\n 0 2]",
        'T = [["1/2", -1], [0, 2]]',
        "T\u00a0=\t[\u00bd \u22121; 0\u200b \uff12]",
        "T = \nT = [1/2 \u20131; 0 2]",
    ],
)
def test_a_matrix_is_read_as_people_type_it(planted, text):
    assert grade(planted, text)


@pytest.mark.parametrize(
    ("text", "feedback"),
    [
        ("T = [0,5 -1; 0 2]", "the decimal mark is a point"),
        ("T = [1/2 -1; 0 2", "not closed"),
        ("T = [1/2 -1; 0]", "rows differ in length"),
        ("T = [1/2 -1]", "expected a 2 x 2 matrix, found 1 x 2"),
        ("T = [1/0 -1; 0 2]", "divides by zero"),
        ("T = [1\u00bd -1; 0 2]", "expected a number"),
        ("T = [1/2 -1; 0 2]\nT = [1 0; 0 1]", "more than once"),
        ("T = __import__('os').getcwd()", "expected a number"),
        ("T = [9**9**9 1; 0 1]", "expected a number"),
        ("T = [1e9999 1; 0 1]", "expected a number"),
        ("T = [nan 1; 0 1]", "expected a number"),
        ("T = [" + "9" * 99 + " 1; 0 1]", "longer than 60"),
        ("T = [" + "1 " * 5000 + "]", "more than 1000 entries"),
        ("T = [sqrt(2) sqrt(3); sqrt(5) sqrt(7)]", "too many square roots"),
        ("T = [" + "1e99 " * 40 + "]", "more than 3000 digits"),
        ("T = [sqrt(2) 1e99; 1e99 1e99]", "more than 300 digits"),
        ([[0.5, -1], [0, 2]], "as_typed"),
        (None, "expected a real number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read_is_said(planted, text, feedback):
    mark = grade(planted, text)
    assert mark.result == "unreadable"
    assert feedback in mark.feedback


def test_a_rounded_decimal_is_wrong_with_a_hint(planted):
    assert "decimals are exact" in grade(planted, "T = [0.4999 -1; 0 2]").feedback
    assert "decimals" not in grade(planted, "T = [0.25 -1; 0 2]").feedback


def test_vectors_may_lie_either_way_and_fields_be_spelled_freely(problems_of):
    problem = next(x for x in problems_of("minimize", 1) + problems_of("minimize", 2) if x.answer["D"] == 0)
    x = problem.answer
    assert grade(
        problem, typed({"a_0": x["A0"], "A[1]": x["A1"], "B 0": x["B0"].T, "b1": x["B1"], "C": x["C"].T})
    )
    assert grade(problem, {"A": [x["A0"], x["A1"]], "B": [list(x["B0"]), x["B1"]], "C": list(x["C"])})
    assert (
        str(grade(problem, {"A0": x["A0"], "A1": x["A1"]})) == "missing: nothing is filled in for B0, B1, C"
    )


def test_a_large_system_is_wrong_without_being_worked_through(problems_of):
    problem = problems_of("minimize", 1)[0]
    answer = dict.fromkeys(problem.answer, "?") | {"A0": sympy.eye(20)}
    assert grade(problem, answer).feedback == "it has 20 states and 2 are enough"
    answer |= {"A0": sympy.eye(3), "C": "[sqrt(2) 0 0]"}
    assert grade(problem, answer).feedback == "it has 3 states and 2 are enough"


def test_words_are_checked(problems_of):
    problem = problems_of("word", 1)[0]
    for text in (
        "(0, 2)",
        "(0, -1)",
        "maybe",
        "0" * 1001,
        "(0, 0), (1, 1)",
        "(0) (1)",
        "[0 1; 1 1]",
        "0 (0, 1)",
    ):
        assert grade(problem, text).result == "unreadable"
    assert (
        len({str(grade(problem, text)) for text in ("(0, 1)", "01", "[0; 1]", "[[0], [1]]", "[[0, 1]]")}) == 1
    )


def test_a_name_after_a_coefficient_or_a_negation_states_no_field():
    problem = exercise("stability", system=exactlss.System("1/3", time="discrete"))
    assert grade(problem, "8/9 X = 1\nX = 9/8\nstable = yes")
    assert grade(problem, "2 X = 9/8\nstable = yes").result == "missing"
    assert grade(problem, "X = 9/8\nnot stable = yes").result == "missing"


def test_what_stands_in_a_block_comment_is_no_answer():
    problem = exercise("stability", system=exactlss.System("1/3", time="discrete"))
    assert grade(problem, "%{\r\nX = 9/8\r\n%}\r\nstable = yes").result == "missing"
    assert grade(problem, "%{\nX = 2\n%}\nX = 9/8\nstable = yes\n%{\nstable = no")


@pytest.mark.parametrize(
    "html",
    [
        "<ol><li>T = 4</li><li><p>X = 5</p><ol><li>stable = no</li></ol></li></ol>",
        '<ol><li>T = 4</li></ol><ol start="2"><li>X = 5<br>stable = no</li></ol>',
        "<h2>Q1</h2><p>T = 4</p><h2>Q2</h2><ol><li><p>X = 5</p></li><li><p>stable = no</p></li></ol>",
    ],
)
def test_the_numbers_of_a_list_in_a_text_box_are_headings(html):
    fields, _ = read_answers(text_in(html, ".html")).read({1: {"t": "T"}, 2: {"x": "X", "stable": "stable"}})
    assert fields == {1: [("T", "4")], 2: [("X", "5"), ("stable", "no")]}
