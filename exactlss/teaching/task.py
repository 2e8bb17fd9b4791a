"""The record of one problem: drawn from a seed, stated, worked and marked."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from random import Random
from typing import Any

from exactlss.common.errors import InputError, UndecidedError, located
from exactlss.teaching.answerfile import Fields, Names, fields_of
from exactlss.teaching.answers import Answer, field_key, written
from exactlss.teaching.choice import Choice, teachers_code
from exactlss.teaching.given import given_document, given_of
from exactlss.teaching.kind import Kind, Near, Unsuitable, Values
from exactlss.teaching.notation import as_record
from exactlss.teaching.page import Page

# No number in a drawn statement or in a step of its solution is past these.
_LARGEST_NUMERATOR = 99
_LARGEST_DENOMINATOR = 16
_ATTEMPTS = 100_000
_OWN_ATTEMPTS = 2_000
# A wrong answer with decimals is tried again within each of these.
_ROUNDINGS = ("1e-9", "1e-6", "1e-3", "1e-2")


@dataclass(frozen=True)
class Mark:
    """What `grade` says of an answer. A mark is true if the answer is right.

    Parameters
    ----------
    result : {"right", "wrong", "unreadable", "missing"}
    feedback : str
        What the student is told.
    notes : tuple of str
        For the teacher: what followed a value, and whether a wrong answer is right up to rounding.

    Examples
    --------
    >>> Mark("wrong", "the rank is 2")
    wrong: the rank is 2
    """

    result: str
    feedback: str = ""
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def right(self) -> bool:
        return self.result == "right"

    def __bool__(self) -> bool:
        return self.right

    def __str__(self) -> str:
        return f"{self.result}: {self.feedback}" if self.feedback else self.result

    __repr__ = __str__


class _OnlyData(Page):
    def say(self, prose: str, lead: str = "") -> None:
        """A teacher's wording has taken its place."""


@dataclass(frozen=True)
class Task:
    choice: Choice
    given: Values = field(hash=False)

    @cached_property
    def kind(self) -> Kind:
        return self.choice.made(**self.given)

    @property
    def title(self) -> str:
        return self.choice.title or self.kind.title or self.choice.kind.capitalize()

    @cached_property
    def statement(self) -> Page:
        page = _OnlyData() if self.choice.wording else Page()
        if self.choice.wording:
            Page.say(page, self.choice.wording.strip())
        with teachers_code(self.choice.is_own):
            self.kind.state(page)
        return page

    @cached_property
    def fields(self) -> dict[str, str]:
        with teachers_code(self.choice.is_own):
            return self.kind.fields()

    @cached_property
    def worked(self) -> tuple[Page, Values]:
        page = Page()
        with teachers_code(self.choice.is_own):
            values = {name: as_record(value) for name, value in self.kind.solve(page).items()}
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
    def names(self) -> Names:
        """With one mode, A0 is A."""
        others = {f"{name}0": name for name in ("A", "B") if name in self.fields} | dict(self.kind.aliases)
        return {field_key(name): own for name, own in (others | {x: x for x in self.fields}).items()}

    def _faults(self, answer: Answer) -> list[str]:
        with teachers_code(self.choice.is_own):
            found: Any = self.kind.check(answer) or []
            faults = [found] if isinstance(found, str) else list(found)
            if not all(isinstance(fault, str) for fault in faults):
                raise TypeError("check must yield each fault as a sentence")
        return faults

    def mark(self, fields: Fields, tolerance: float = 0) -> Mark:
        answer = Answer(fields, tolerance, self.choice.is_own)
        # As in a system file, a D that is left out is zero.
        optional = () if self.choice.is_own else ("D",)
        if lacking := [name for name in self.fields if name not in optional and not answer.has(name)]:
            return Mark("missing", f"nothing is filled in for {', '.join(lacking)}")
        try:
            faults = self._faults(answer)
        except (InputError, UndecidedError) as error:
            return Mark("unreadable", str(error))
        notes = tuple(f"remark {remark}" for remark, stands in answer.remarks.items() if stands)
        if doubts := [remark for remark, stands in answer.remarks.items() if not stands]:
            notes += (f"without its remarks it is {'wrong' if faults else 'right'}",)
            return Mark("unreadable", f"the teacher must judge {' and '.join(doubts)}", notes)
        if not faults:
            return Mark("right", "", notes)
        feedback = "; ".join(faults)
        if answer.has_decimals:
            wider = (x for x in _ROUNDINGS if float(x) > tolerance)
            if enough := next(
                (x for x in wider if not self._faults(Answer(fields, float(x), self.choice.is_own))), None
            ):
                feedback += " (right up to rounding, but decimals are exact: a third is 1/3, not 0.33)"
                notes += (f"right up to rounding; --tolerance {enough} accepts it",)
        return Mark("wrong", Near(feedback) if all(isinstance(x, Near) for x in faults) else feedback, notes)

    def credit(self, fields: Fields, mark: Mark, tolerance: float = 0) -> Fraction:
        """The share of its points that an answer with this mark earns under partial credit."""
        parts = [mark]
        if not mark and self.kind.separate:
            solved = [(name, written(value)) for name, value in self.worked[1].items()]
            parts = [
                self.mark(
                    [x for x in solved if x[0] not in part] + [x for x in fields if x[0] in part], tolerance
                )
                for part in self.kind.parts()
            ]
        return sum(
            (Fraction(1, 2) if isinstance(x.feedback, Near) else Fraction(x.right) for x in parts), Fraction()
        ) / len(parts)


def filled_in(values: Values) -> list[str]:
    return [f"{name} = {written(value)}" for name, value in values.items()]


def _is_workable(task: Task) -> bool:
    return _has_small_numbers(str(task.statement)) and _has_small_numbers(str(task.worked[0]))


def _has_small_numbers(text: str) -> bool:
    return all(int(number) <= _LARGEST_NUMERATOR for number in re.findall("[0-9]+", text)) and all(
        int(number) <= _LARGEST_DENOMINATOR for number in re.findall(r"(?<=\}\{)[0-9]+", text)
    )


def _tried(choice: Choice, given: Values) -> Task:
    """A problem from the teacher's code or system is set only if its own solution, as typed, is marked right."""
    # As grading will find it in the key.
    task = Task(choice, given_of(given_document(given), choice))
    _ = task.statement
    if not (mark := task.mark(fields_of("\n".join(filled_in(task.worked[1])), task.names))):
        raise InputError(f"its own solution is marked {mark}")
    return task


def drawn(choice: Choice, seed: str) -> Iterator[Task]:
    """The problems that a seed gives, one after another."""
    random, kind = Random(f"{choice.kind} {choice.level} {seed}"), choice.made(**choice.extras)
    kind.case = random.random()
    attempts = _OWN_ATTEMPTS if choice.is_own else _ATTEMPTS
    place = f"the system does not fit {choice.kind}" if choice.source else choice.kind
    with located(place), teachers_code(choice.is_own):
        for _ in range(attempts):
            try:
                given = kind.adapt(choice.system, random) if choice.source else kind.draw(random)
            except Unsuitable:
                continue
            if given is None:
                continue
            if choice.is_own or choice.source:
                yield _tried(choice, given)
            elif _is_workable(task := Task(choice, given)):
                yield task
    raise UndecidedError(
        f"{attempts:,} attempts gave no more problems of the kind {choice.kind} at level {choice.level}"
    )
