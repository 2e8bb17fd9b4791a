"""A kind of problem: what is given, a worked solution, and a check of an answer."""

from collections.abc import Iterator, Mapping
from random import Random
from types import MappingProxyType
from typing import Any

from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError
from exactlss.common.setting import TIMES
from exactlss.teaching.answers import Answer, written
from exactlss.teaching.notation import as_record
from exactlss.teaching.page import Page
from exactlss.text.entries import text_of
from exactlss.text.reading import Reader

Values = dict[str, Any]
Faults = Iterator[str]

_LONGEST_SHOWN = 30


class Near(str):
    """A fault that leaves half of the problem solved, and so earns half under partial credit.

    Examples
    --------
    >>> Near("the sign is wrong")
    'the sign is wrong'
    """

    __slots__ = ()


class Unsuitable(Exception):
    """What has been drawn makes no good problem, and another attempt is due."""


def assume(condition: object) -> None:
    """Give up this attempt at drawing a problem, unless the condition holds."""
    if not condition:
        raise Unsuitable


class Kind:
    """A kind of problem. A subclass writes `draw`, `state` and `solve`, and `check` if several answers are right.

    What `draw` or `adapt` returns is kept in the key, and the other methods find it as attributes. Matrices and
    numbers come back as sympy's, and systems as `exactlss.System`.

    Parameters
    ----------
    level : {1, 2, 3}
    continuous : bool
        Whether the time is continuous.
    **given
        What `draw` or `adapt` returned. All of these become attributes.

    Attributes
    ----------
    title : str
        The heading of the problem.
    separate : bool
        Whether each field is right or wrong by itself, and so earns its share of partial credit.

    Examples
    --------
    >>> from exactlss.teaching import exercise, grade
    >>> class Trace(Kind):
    ...     def draw(self, random):
    ...         return {"A": [[random.randint(1, 9), 1], [0, 2]]}
    ...     def state(self, page):
    ...         page.say("Find the trace of $A$.")
    ...         page.show(A=self.A)
    ...     def solve(self, page):
    ...         page.step("Add the diagonal entries.")
    ...         return {"trace": self.A.trace()}
    >>> grade(exercise(Trace), {"trace": 0})
    wrong: trace is ..., not 0
    """

    title = ""
    separate = False
    times: tuple[str, ...] = TIMES
    aliases: Mapping[str, str] = MappingProxyType({})
    """Other names that students may give to its fields."""
    conventions = ""
    """What the sheet says once, at its top."""
    one_mode = False
    case = 0.0
    """A random number in [0, 1) that is kept between the attempts of `draw`. If it picks the case (say, yes or no),
    one that is easier to draw does not come up more often."""

    def __init__(self, level: int, continuous: bool, **given: Any) -> None:
        self.level, self.continuous = level, continuous
        vars(self).update(given)

    def draw(self, random: Random) -> Values | None:
        """Draw the data of a problem.

        Parameters
        ----------
        random : random.Random
            The one source of chance to use, so that a seed gives the same problem again.

        Returns
        -------
        dict or None
            What is given, by name. None asks for another attempt.
        """
        raise InputError("it draws no problems; give it a system")

    def adapt(self, system: Any, random: Random) -> Values | None:
        """The data of a problem about a system of the teacher's. It raises InputError if the system does not fit.

        Parameters
        ----------
        system : System or StochasticSystem
        random : random.Random

        Returns
        -------
        dict or None
            As for `draw`.
        """
        raise InputError("it takes no system, as it has no method adapt")

    def state(self, page: Page) -> None:
        """Write the question and its data.

        Parameters
        ----------
        page : Page
            It takes prose with `say`, and matrices by name with `show`.
        """
        raise NotImplementedError("the kind has no method state")

    def solve(self, page: Page) -> Values:
        """Write a worked solution.

        Parameters
        ----------
        page : Page
            It takes each step with `step`, and matrices by name with `show`.

        Returns
        -------
        dict
            The value of each field of the answer.
        """
        raise NotImplementedError("the kind has no method solve")

    def fields(self) -> dict[str, str]:
        """The fields of the template, with a hint for each."""
        values = {name: as_record(value) for name, value in self.solve(Page()).items()}
        return {name: _hint(value) for name, value in values.items()}

    def parts(self) -> list[list[str]]:
        """If they are `separate`, the groups of fields that earn equal shares."""
        return [[name] for name in self.fields()]

    def check(self, answer: Answer) -> Faults:
        """Yield each fault of an answer as a sentence. This one compares every field with that of `solve`.

        Parameters
        ----------
        answer : Answer
            Its methods `matrix`, `number`, `count`, `yes_or_no` and `word` read a field by name.
        """
        for name, value in self.solve(Page()).items():
            if isinstance(expected := as_record(value), bool):
                yield from [f"{name} is {written(expected)}"] * (answer.yes_or_no(name) != expected)
            else:
                rows = [expected] if isinstance(expected, tuple) else expected
                yield from difference(answer, name, Reader().matrix(rows, name))


def _hint(value: Any) -> str:
    if isinstance(value, Matrix) and value.shape != (1, 1):
        return "a column" if value.columns == 1 else "a row" if value.rows == 1 else "a matrix"
    return "yes or no" if isinstance(value, bool) else "a number"


def shown(value: Any) -> str:
    """An entry or a matrix, short enough for feedback."""
    if isinstance(value, Matrix) and value.shape == (1, 1):
        (value,) = value.numbers()
    text = written(value) if isinstance(value, Matrix) else text_of(value)
    return text if len(text) <= _LONGEST_SHOWN else text[: _LONGEST_SHOWN - 3] + "..."


def first_difference(found: Matrix, expected: Matrix) -> str:
    place = next(i for i, entry in enumerate((found - expected).numbers()) if entry != 0)
    row, column = divmod(place, found.columns)
    return f"row {row + 1}, column {column + 1}"


def difference(answer: Answer, name: str, expected: Matrix) -> Faults:
    """The fault of a field that has only one right value."""
    found = as_record(answer.matrix(name, *expected.shape))
    if not answer.agrees(found, expected):
        if expected.shape == (1, 1):
            yield f"{name} is {shown(expected)}, not {shown(found)}"
        else:
            yield f"{name} is wrong in {first_difference(found, expected)}"
