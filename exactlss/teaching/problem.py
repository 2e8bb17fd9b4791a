"""One problem: drawn from a seed, stated, worked and marked."""

import numbers
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from random import Random
from typing import Any

from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, UndecidedError, quoted
from exactlss.common.words import Word
from exactlss.systems.boundary import as_public
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.wrapper import Wrapper, unwrapped
from exactlss.teaching.answerfile import answer_of
from exactlss.teaching.answers import Answer, written
from exactlss.teaching.kind import Given, Near, Values
from exactlss.teaching.kinds import BY_NAME, SWITCHED
from exactlss.teaching.page import Page

KINDS = tuple(SWITCHED)
LEVELS = (1, 2, 3)

# No number in a statement or in a step of its solution is past these.
_LARGEST_NUMERATOR = 99
_LARGEST_DENOMINATOR = 16
_ATTEMPTS = 100_000


@dataclass(frozen=True)
class Mark:
    """`result` is "right", "wrong", "unreadable" or "missing". A mark is true if it is right."""

    result: str
    feedback: str = ""

    @property
    def right(self) -> bool:
        return self.result == "right"

    def __bool__(self) -> bool:
        return self.right

    def __str__(self) -> str:
        return f"{self.result}: {self.feedback}" if self.feedback else self.result

    __repr__ = __str__


@dataclass(frozen=True)
class Task:
    """The record of a problem."""

    kind: str
    level: int
    given: Given

    @cached_property
    def statement(self) -> Page:
        page = Page()
        BY_NAME[self.kind].state(self.given, page)
        return page

    @cached_property
    def fields(self) -> dict[str, str]:
        return BY_NAME[self.kind].fields(self.given)

    @cached_property
    def worked(self) -> tuple[Page, Values]:
        page = Page()
        values = BY_NAME[self.kind].solve(self.given, page)
        page.say("As it is typed:", "Answer.")
        page.code(filled_in(values))
        return page, values

    @property
    def template(self) -> str:
        lines = []
        # A hint at the end of a line would hide an answer that is typed after it.
        for hint, names in groupby(self.fields, self.fields.get):
            lines += [f"# {hint}", *(f"{name} = " for name in names)]
        return "\n".join(lines)

    @property
    def aliases(self) -> dict[str, str]:
        """Other names of its fields: with one mode, A0 is A."""
        return {f"{name}0": name for name in ("A", "B") if name in self.fields}

    def mark(self, answer: Answer) -> Mark:
        answer = answer.renamed(self.aliases)
        # As in a system file, a D that is left out is zero.
        if lacking := [name for name in self.fields if name != "D" and not answer.has(name)]:
            return Mark("missing", f"nothing is filled in for {', '.join(lacking)}")
        try:
            fault = BY_NAME[self.kind].fault(self.given, answer)
        except (InputError, UndecidedError) as error:
            return Mark("unreadable", str(error))
        if fault is None:
            return Mark("right")
        hint = " (decimals are exact: a third is 1/3, not 0.33)" * answer.looks_rounded
        hint += "".join(f" (passed over as a remark: {quoted(remark)})" for remark in answer.remarks[:1])
        return Mark("wrong", type(fault)(fault + hint))

    def credit(self, answer: Answer, mark: Mark) -> Fraction:
        """The share of a point that an answer with this mark earns under partial credit."""
        if mark or not BY_NAME[self.kind].separate:
            return Fraction(1, 2) if isinstance(mark.feedback, Near) else Fraction(mark.right)
        right = sum(self.mark(answer.only(name, self.worked[1])).right for name in self.fields)
        return Fraction(right, len(self.fields))


@dataclass(frozen=True, repr=False)
class Problem(Wrapper[Task]):
    """Shows itself in a notebook, and `str` gives its Markdown. Data that its kind has no use for are None or empty."""

    kind: str
    level: int
    _inner: Task

    @property
    def system(self) -> Any:
        return as_public(self._inner.given.system)

    @property
    def other(self) -> Any:
        """The second of two systems."""
        return as_public(self._inner.given.other)

    @property
    def table(self) -> Any:
        return as_public(self._inner.given.table)

    @property
    def words(self) -> tuple[Word, ...]:
        return self._inner.given.words

    @property
    def solution(self) -> object:
        """The worked solution. It shows itself in a notebook, and `str` gives its Markdown."""
        return self._inner.worked[0]

    @property
    def answer(self) -> Values:
        """The answer that the worked solution reaches, by field."""
        return {name: _public(value) for name, value in self._inner.worked[1].items()}

    @property
    def template(self) -> str:
        """The lines to fill in, under their hints."""
        return self._inner.template

    def __str__(self) -> str:
        return str(self._inner.statement)

    __repr__ = _repr_markdown_ = __str__


def _public(value: Any) -> Any:
    if not isinstance(value, Matrix):
        return value
    return value.public[0, 0] if value.shape == (1, 1) else value.public


def filled_in(values: Values) -> list[str]:
    return [f"{name} = {written(value)}" for name, value in values.items()]


def check_choice(kind: object, level: object) -> None:
    if kind not in tuple(BY_NAME):
        raise InputError(f"kind: expected one of {', '.join(BY_NAME)}, found {quoted(kind)}")
    if not isinstance(level, numbers.Integral) or isinstance(level, bool) or int(level) not in LEVELS:
        raise InputError(f"level: expected 1, 2 or 3, found {quoted(level)}")


def _is_workable(page: Page) -> bool:
    text = str(page)
    return all(int(number) <= _LARGEST_NUMERATOR for number in re.findall("[0-9]+", text)) and all(
        int(number) <= _LARGEST_DENOMINATOR for number in re.findall(r"(?<=\}\{)[0-9]+", text)
    )


def drawn(kind: str, level: int, seed: str) -> Iterator[Task]:
    """The problems that a seed gives, one after another."""
    check_choice(kind, level)
    random = Random(f"{kind} {level} {seed}")
    case = random.random()
    for _ in range(_ATTEMPTS):
        if (given := BY_NAME[kind].draw(random, level, case)) is not None:
            problem = Task(kind, int(level), given)
            if _is_workable(problem.statement) and _is_workable(problem.worked[0]):
                yield problem
    raise UndecidedError(f"{_ATTEMPTS:,} attempts gave no more problems of the kind {kind} at level {level}")


def exercise(kind: str, level: int = 1, seed: int | str = 0) -> Problem:
    """A problem that can be worked by hand. The kind is one of KINDS, and the level 1, 2 or 3.

    With "lti-" in front, all kinds but word and innovation give a problem with one mode.

    >>> exercise("minimize", level=2, seed=7).system.dimension
    4
    """
    task = next(drawn(kind, level, str(seed)))
    return Problem(kind, task.level, task)


def grade(problem: Problem, answer: Any) -> Mark:
    """Mark an answer: a system, a matrix or a word, a dict of the template's fields, or the filled-in template.

    >>> problem = exercise("minimize")
    >>> grade(problem, problem.system)
    wrong: equivalent, but it has 3 states and 2 are enough
    >>> grade(problem, problem.answer)
    right
    """
    if not isinstance(problem, Problem):
        raise InputError(f"grade takes a problem from `exercise` first, found {quoted(problem)}")
    if isinstance(answer, AnySystem):
        source = problem.table or problem.system
        if answer.modes != source.modes:
            return Mark("wrong", f"the number of modes is {source.modes}, not {answer.modes}")
        if getattr(answer, "p", None) != getattr(source, "p", None):
            return Mark(
                "wrong", "it must be a system of the same kind, with the same probabilities if it has any"
            )
    try:
        return unwrapped(problem).mark(answer_of(answer, list(unwrapped(problem).fields)))
    except InputError as error:
        return Mark("unreadable", str(error))
