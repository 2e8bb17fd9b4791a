"""Problems and their worked solutions, read from the text that a student sees."""

import re
from fractions import Fraction

import pytest
import sympy

import exactlss
from exactlss.teaching import exercise, grade
from exactlss.teaching.kinds import REALIZATION

NAME = r"(?:\\(?:hat|bar|tilde)\{\w\}|\\alpha|[A-Za-z])(?:_\w)?"
TOKEN = re.compile(
    rf"\\begin\{{bmatrix\}}.*?\\end\{{bmatrix\}}|\\tfrac\{{\d+\}}\{{\d+\}}|\d+|\^2|\^\{{-1\}}|\^\\top"
    rf"|M\([\d,]*\)|\\cdot|\\div|\\det|{NAME}|\S"
)
OPERATORS = {"\\cdot": "*", "\\div": "/", "/": "/", "+": "+", "-": "-", "(": "(", "{": "(", "\\det": "det("}
CLOSERS = {")": ")", "}": ")", "^2": "**2", "^{-1}": "**-1", "^\\top": ".T"}


class One:
    """A 1 x 1 matrix and a number are the same thing on paper."""

    def __init__(self, value):
        value = value if isinstance(value, sympy.MatrixBase) else sympy.Matrix([[value]])
        self.value, self.is_number = value, value.shape == (1, 1)

    def __mul__(self, other):
        return One(
            (self.value[0] if self.is_number else self.value)
            * (other.value[0] if other.is_number else other.value)
        )

    def __add__(self, other):
        return One(self.value + other.value)

    def __sub__(self, other):
        return One(self.value - other.value)

    def __neg__(self):
        return One(-self.value)

    def __truediv__(self, other):
        return One(self.value / other.value[0])

    def __pow__(self, power):
        return One(self.value**power)

    def __eq__(self, other):
        zeros = self.value.is_zero_matrix and other.value.is_zero_matrix
        return zeros or self.value == other.value

    @property
    def T(self):
        return One(self.value.T)


def evaluate(tex, known):
    """The value of an expression in TeX. Raises KeyError if it has a symbol that is not known."""
    code, values, follows_value = "", [], False
    for token in TOKEN.findall(tex):
        if token in CLOSERS:
            code, follows_value = code + CLOSERS[token], True
            continue
        if token in OPERATORS:
            code, follows_value = code + "*" * (follows_value and token in "({") + OPERATORS[token], False
            continue
        if token.startswith("\\begin"):
            rows = re.split(r"\\\\(?:\[3pt\])?", token[15:-13])
            value = One(sympy.Matrix([[evaluate(x, known).value[0] for x in row.split("&")] for row in rows]))
        elif token.startswith("\\tfrac") or token.isdigit():
            value = One(sympy.Rational(*map(int, re.findall(r"\d+", token))))
        else:
            value = known[token]
        code, follows_value = code + "*" * follows_value + f"v[{len(values)}]", True
        values.append(value)
    return eval(code + ")" * code.count("det("), {"v": values, "det": lambda x: One(x.value.det())})


def displayed_equations(text):
    for display in re.findall(r"\$\$\n(.*)\n\$\$", text):
        if "{array}{ll}" in display:
            display = re.sub(r"\\(begin|end)\{array\}(\{ll\})?|&", "", display)
        elif "{array}" in display:
            continue
        for formula in re.split(
            r"\\qquad|,? ?(?:\\quad)?\\text\{[a-z ]*\}(?:\\quad)?|\\\\\[3pt\] (?=[bc] =)| < 1", display
        ):
            # A multiple of one equation added to another is not an equation itself.
            if "=" in formula and not re.search(r"\(\{[^()]*=", formula):
                yield [side.strip() for side in re.split("=:?", formula)]


def checked_equalities(problem):
    known, count = {}, 0
    answer = problem.answer
    if problem.kind.endswith("stability"):
        known["X"] = One(answer["X"])
        known |= dict(zip("abbc", map(One, known["X"].value), strict=False))
    if problem.kind == "innovation":
        known["X"] = evaluate(re.search(r"smaller root, \$X = (.*?)\$", str(problem.solution))[1], {})
    for sides in displayed_equations(f"{problem}\n{problem.solution}"):
        values, unknown = [], []
        for side in sides:
            try:
                values.append(evaluate(side, known))
            except KeyError:
                unknown.append(side)
        # The smaller system takes over the letters of the given one.
        if problem.kind == "innovation" and len(sides) == 2 and re.fullmatch(r"[AK]_\d|C", sides[0]):
            values, unknown = values[-1:], sides[:1]
        assert values, sides
        assert all(value == values[0] for value in values), sides
        known |= dict.fromkeys(unknown, values[0])
        count += len(values) - 1
    return count


@pytest.mark.slow
def test_every_displayed_equation_of_a_solution_is_true(problems):
    for problem in problems[:3]:
        assert checked_equalities(problem) >= (0 if problem.kind == "word" else 2)


def test_the_table_in_a_search_for_a_word_is_true(problems_of):
    for problem in problems_of("word", 2) + problems_of("word", 3):
        rows = re.findall(
            r"(\([\d,]+\)) & .*?bmatrix\} & \\begin.*?bmatrix\} & (\S+) & (\S+) &", str(problem.solution)
        )
        assert len(rows) > 2
        for word, *values in rows:
            word = tuple(map(int, re.findall(r"\d", word)))
            expected = [exactlss.markov(system, word)[0] for system in (problem.system, problem.other)]
            assert [evaluate(value, {}).value[0] for value in values] == expected


def test_numbers_stay_small_in_the_statement_and_in_every_step(problems):
    for problem in problems:
        text = f"{problem}\n{problem.solution}"
        assert max(map(int, re.findall(r"\d+", text))) < 100
        assert all(int(denominator) <= 16 for denominator in re.findall(r"frac\{\d+\}\{(\d+)\}", text))
        assert not re.search(r"\d\.\d|sqrt", text)


def test_the_worked_answer_is_what_the_library_computes(problems):
    for problem in problems[:6]:
        answer, system = problem.answer, problem.system
        match problem.kind:
            case "markov":
                assert [One(x) for x in answer.values()] == [
                    One(exactlss.markov(system, w)) for w in problem.words
                ]
            case "minimal":
                found = exactlss.analyze(system)
                assert list(answer.values()) == [
                    found.reachable,
                    found.observable,
                    found.minimal == found.dimension,
                ]
            case "minimize" | "realize":
                A0, A1, B0, B1, C, D = answer.values()
                worked = exactlss.System([A0, A1], [B0, B1], C, D)
                assert worked.dimension >= 2
                if problem.kind == "minimize":
                    assert exactlss.isomorphism(worked, exactlss.minimize(system))
                    assert worked.dimension < system.dimension
                else:
                    assert exactlss.markov_table(worked, problem.table.length) == problem.table
                    assert exactlss.hankel(problem.table, 1, 1).rank() == worked.dimension
            case "similarity":
                assert system.transformed(answer["T"]) == problem.other != system
            case "word":
                word = exactlss.equivalent(system, problem.other).word
                assert (
                    answer["word"] == "none"
                    if word is None
                    else len(answer["word"]) == len(word) == problem.level + 1
                )
            case "stability":
                assert answer["stable"] == exactlss.mean_square_stable(system).holds
                if answer["stable"]:
                    assert One(answer["X"]) == One(exactlss.covariances(system).P)
            case "innovation":
                form = exactlss.innovation_form(system)
                assert form.exact and form.system.dimension == 1
                assert [answer["Qe"]] * 2 == [Qe[0] for Qe in form.Qe]
                assert [answer["C"] * answer[K] for K in ("K0", "K1")] == [
                    (form.system.C * K)[0] for K in form.K
                ]
                assert not exactlss.is_innovation_form(system)


@pytest.mark.parametrize("kind", ["similarity", "word", "transfer"])
def test_a_second_system_has_no_prime_which_would_read_as_a_transpose(problems_of, kind):
    for level in 1, 3:
        problem = problems_of(kind, level)[0]
        assert r"\tilde{A}" in str(problem)
        assert "'" not in f"{problem}{problem.solution}"


def test_seeds_differ_and_repeat(problems):
    assert len(set(map(str, problems))) == len(problems)
    assert exercise(problems[0].kind, problems[0].level, "0") == problems[0]


@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize(
    ("kind", "field", "value"),
    [("minimal", "minimal", True), ("stability", "stable", True), ("word", "word", "none")],
)
def test_both_verdicts_come_up(problems_of, kind, level, field, value):
    problems = problems_of(kind, level)
    share = Fraction(sum(problem.answer[field] == value for problem in problems), len(problems))
    assert 0 < share < Fraction(7, 8)


@pytest.mark.parametrize("kind", REALIZATION)
def test_a_higher_level_has_more_numbers_to_handle(problems_of, kind):
    work = [
        sum(
            len(re.findall(r"(?<![_\w])\d+", f"{problem}{problem.solution}"))
            for problem in problems_of(kind, level)
        )
        for level in (1, 2, 3)
    ]
    assert work[0] < work[1] < work[2]


def test_the_statement_and_the_template_give_nothing_away(problems):
    # The words around the numbers are the same whatever the answer is.
    assert len({re.sub(r"\$\$.*?\$\$|\d", "", str(problem), flags=re.S) for problem in problems}) == 1
    assert len({re.sub(r"\d", "", problem.template) for problem in problems}) == 1
    assert grade(problems[0], problems[0].template).result == "missing"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("minimise",), "kind: expected one of markov"),
        (("word", 4), "level: expected 1, 2 or 3"),
        (("word", "1"), "level"),
    ],
)
def test_an_unknown_kind_or_level_is_refused(arguments, message):
    with pytest.raises(exactlss.InputError, match=message):
        exercise(*arguments)
