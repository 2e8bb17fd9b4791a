"""Students' answers: the fields of one problem, from a file or from Python.

What is read is small by construction, so that no answer can make the grading slow.
"""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, matrix_of
from exactlss.common.errors import InputError, located, quoted
from exactlss.common.words import Word, checked_word
from exactlss.teaching.typed import (
    is_formula,
    is_hedge,
    is_one_expression,
    plain,
    rows_in,
    unwrapped,
    value_and_remark,
    verdict_of,
    without_remark,
)
from exactlss.text.entries import parse, text_of
from exactlss.text.reading import Reader

_LONGEST_NUMBER = 60
_MOST_ENTRIES = 1000
_LONGEST_WORD = 1000
_MOST_RADICANDS = 3
# In all the numbers of one answer. Arithmetic with roots is far slower.
_MOST_DIGITS = 3000
_MOST_DIGITS_WITH_ROOTS = 300

_ROOT = re.compile(r"sqrt\(([0-9]{1,3}(?:/[0-9]{1,3})?)\)")
_ARITHMETIC = re.compile(r"(?:[-+0-9./()]|\*(?!\*)|(?<=[0-9.])[eE][-+]?[0-9]{1,2}(?![0-9]))+")
_NO_WORD = re.compile(
    "(?:there is )?(?:none|no (?:such )?word)(?: exists)?|(?:(?:they|the systems) are )?equivalent"
)
_MOST_STEPS = 10
_ROUNDED = re.compile(r"\.[0-9]*(?:([1-9])\1|67|[0-9]{3}|[0-9]\.\.)")
_NAME = re.compile(r"(?<![\w.^{])[A-Za-z]\w*+(?:\{[0-9]\}|[(\[][0-9, ]++[)\]])?")
_FRACTION_OF_FRACTIONS = re.compile("(?:/[0-9]++){3}")


def field_key(name: str) -> str:
    """A0, a_0 and A[0] are one field."""
    return re.sub("[^a-z0-9]", "", name.lower())


def _changes(formula: str, name: str) -> bool:
    """As T = inv(T) does, after a value of T. An equation with the problem's own Q only checks X."""
    symbols = set(map(field_key, _NAME.findall(without_remark(formula))))
    return field_key(name) in symbols and "q" not in symbols


def _entry(number: Any) -> str:
    """Small fractions stay fractions, as in the worked steps."""
    return str(number) if getattr(number, "q", 100) < 100 else text_of(number).replace(" ", "")


def written(value: Any) -> str:
    """A value as a student would type it."""
    if isinstance(value, Matrix):
        rows = "; ".join(" ".join(row) for row in value.in_rows([_entry(x) for x in value.numbers()]))
        return rows if value.shape == (1, 1) else f"[{rows}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(str, value))})"
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


class Answer:
    """The fields of the answer to one problem. Each reader raises InputError if its field is unclear."""

    def __init__(
        self, fields: Iterable[tuple[str, Any]] = (), aliases: Mapping[str, str] | None = None
    ) -> None:
        self._aliases = aliases or {}
        self._values: dict[str, list[Any]] = {}
        self._radicands: set[str] = set()
        self._digits = 0
        self._matrices: dict[str, Matrix] = {}
        self.remarks: list[str] = []
        """What followed the numbers that have been read, and was passed over."""
        for name, value in fields:
            if not isinstance(value, str) or (value := "\n".join(map(plain, value.splitlines())).strip()):
                self._values.setdefault(field_key(name), []).append(value)
        self._text = " ".join(x for given in self._values.values() for x in given if isinstance(x, str))

    def has(self, name: str) -> bool:
        return field_key(name) in self._values

    def renamed(self, names: Mapping[str, str]) -> "Answer":
        """With the fields that are keys of `names` under their new names."""
        keys = {field_key(old): new for old, new in names.items()}
        fields = ((keys.get(key, key), x) for key, given in self._values.items() for x in given)
        return Answer(fields, {field_key(new): old for old, new in names.items()}) if keys else self

    def only(self, name: str, others: Mapping[str, Any]) -> "Answer":
        """One of its fields, in place of the same one among `others`."""
        rest = [(other, written(value)) for other, value in others.items() if other != name]
        return Answer([*rest, *((name, x) for x in self._values.get(field_key(name), []))])

    @property
    def has_roots(self) -> bool:
        return "sqrt" in self._text

    @property
    def looks_rounded(self) -> bool:
        return bool(_ROUNDED.search(self._text))

    def _value(self, name: str, *, may_have_working: bool = False) -> Any:
        given = self._values[field_key(name)]
        if may_have_working:
            values = [x for x in given if not (isinstance(x, str) and is_formula(x))] or given[-1:]
            for later in given[max(at for at, x in enumerate(given) if x is values[-1]) + 1 :]:
                if _changes(later, name) or _changes(later, self._aliases.get(field_key(name), name)):
                    raise InputError(f"{quoted(f'{name} = {later}')} changes the value; work it out")
            given = values
        if len({without_remark(x) if isinstance(x, str) else place for place, x in enumerate(given)}) > 1:
            raise InputError(f"{name} is given more than once")
        return given[0]

    def _entry(self, text: str) -> Any:
        if len(text) > _LONGEST_NUMBER:
            raise InputError(f"{quoted(text)} is longer than {_LONGEST_NUMBER} characters")
        if not _ARITHMETIC.fullmatch(_ROOT.sub("1", text)):
            raise InputError(f"expected a number such as -2, 1/3 or 0.25, found {quoted(text)}")
        if _FRACTION_OF_FRACTIONS.search(text):
            raise InputError(f"{quoted(text)} needs brackets, to show what is divided by what")
        self._radicands.update(_ROOT.findall(text))
        if len(self._radicands) > _MOST_RADICANDS:
            raise InputError("too many square roots; every problem has an answer without any")
        self._digits += sum(map(str.isdigit, text)) + sum(map(int, re.findall("[eE][-+]?([0-9]+)", text)))
        most = _MOST_DIGITS_WITH_ROOTS if self._radicands else _MOST_DIGITS
        if self._digits > most:
            raise InputError(
                f"the answer has more than {most} digits; every problem has one in small numbers"
            )
        return parse(text)

    def _matrix(self, name: str, value: Any) -> Matrix:
        if not isinstance(value, str):
            flat = isinstance(value, list | tuple) and not any(
                hasattr(x, "__len__") and not isinstance(x, str) for x in value
            )
            return Reader().matrix([value] if value is not None and flat and value else value, name)
        value, remark = value_and_remark(value)
        with located(name):
            if is_hedge(remark):
                raise InputError(
                    f"{quoted(remark.strip(' ,;'))} changes the value, or offers another; give one value"
                )
            self.remarks += [remark.strip(" ,;.")] * bool(remark)
            return self._chain([step.strip() for step in re.split("~?=+", value)])

    def _step(self, text: str) -> Matrix:
        rows = rows_in(text)
        if sum(map(len, rows)) > _MOST_ENTRIES:
            raise InputError(f"it has more than {_MOST_ENTRIES} entries")
        entries = [self._entry(cell) for row in rows for cell in row]
        if len(set(map(len, rows))) > 1:
            raise InputError("its rows differ in length")
        return matrix_of(len(rows), len(rows[0]) if rows else 0, entries)

    def _chain(self, steps: list[str]) -> Matrix:
        """The value of C B0 = 2/6 = 1/3 = 0.33. Working is passed over, but the values must be one, or round it."""
        if len(steps) > _MOST_STEPS:
            raise InputError(f"it has more than {_MOST_STEPS} = signs")
        values = {}
        for step in steps:
            try:
                values[step] = self._step(step)
            except InputError:
                is_result = step == steps[-1] and not (values and re.search("[A-Z]", step))
                if is_result or not is_one_expression(step):
                    raise
        size = math.prod([*values.values()][-1].shape)
        # A sum such as 1 + 2 has been read as a row.
        alike = [x for x in values if math.prod(values[x].shape) == size or not re.search("[-+] ", x)]
        exact = min(alike, key=lambda step: "." in step)
        found = values[exact]
        for step in alike:
            other = values[step].T if values[step].shape != found.shape and 1 in found.shape else values[step]
            places = max(map(len, re.findall(r"\.([0-9]+)", step)), default=0)
            if other.shape != found.shape or any(
                gap != 0 and (not places or abs(gap) * 10**places >= 1) for gap in (other - found).numbers()
            ):
                raise InputError(f"{quoted(exact)} and {quoted(step)} are not equal")
        return found

    def matrix(self, name: str, rows: int | None = None, columns: int = 0) -> Matrix:
        """Of this shape, if one is given. A vector may be written as a row or as a column."""
        value = self._value(name, may_have_working=True)
        if name not in self._matrices:
            self._matrices[name] = self._matrix(name, value)
        found = self._matrices[name]
        if rows is None or found.shape == (rows, columns):
            return found
        if 0 in found.shape and not rows * columns:
            return Matrix.zeros(RATIONALS, rows, columns)
        if 1 in found.shape and found.shape == (columns, rows):
            return found.T
        expected = "a number" if rows * columns == 1 else f"a {rows} x {columns} matrix"
        has_comma = isinstance(value, str) and re.search("[0-9],[0-9]", value)
        hint = "; the decimal mark is a point" * (bool(has_comma) and math.prod(found.shape) > rows * columns)
        hint += "; work out each sum" * bool(isinstance(value, str) and re.search("[0-9] [-+] [0-9]", value))
        raise InputError(f"{name}: expected {expected}, found {found.rows} x {found.columns}{hint}")

    def count(self, name: str) -> int:
        text = text_of(self.matrix(name, 1, 1).numbers()[0])
        # A student who writes 3/3 means three out of three.
        if out_of := re.match(r"([2-9]) ?/ ?\1\b", str(self._values[field_key(name)][-1])):
            text = out_of[0]
        if not text.isdigit():
            raise InputError(f"{name}: expected a whole number, found {quoted(text)}")
        return int(text)

    def yes_or_no(self, name: str) -> bool:
        value = self._value(name)
        if (verdict := verdict_of(str(value), name)) is None:
            raise InputError(f"{name}: expected yes or no, found {quoted(value)}")
        return verdict

    def word(self, name: str, modes: int) -> Word | None:
        """None stands for the claim that there is no such word."""
        value = self._value(name)
        if isinstance(value, str):
            text = unwrapped(without_remark(value)).lower().strip(" .;\"'")
            if _NO_WORD.fullmatch(text):
                return None
            if not re.fullmatch(r"[0-9 ,;()\[\]]*+", text):
                raise InputError(f"{name}: expected a word such as (0, 1), or none, found {quoted(value)}")
            value = [int(digit) for digit in text if digit.isdigit()]
        if value is None:
            return None
        word = checked_word([value] if isinstance(value, numbers.Integral) else value, modes)
        if len(word) > _LONGEST_WORD:
            raise InputError(f"{name}: it has more than {_LONGEST_WORD} letters")
        return word
