"""Students' answers: the fields of one problem, from a file or from Python.

What is read is small by construction, so that no answer can make the grading slow.
"""

import math
import numbers
import re
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, TypeVar

from exactlss.algebra.fields import BALLS, RATIONALS
from exactlss.algebra.matrix import Matrix, matrix_of
from exactlss.algebra.precision import precision
from exactlss.common.errors import InputError, located, quoted
from exactlss.common.words import Word, checked_word
from exactlss.teaching.changes import Change, names_in
from exactlss.teaching.notation import as_record, number_text
from exactlss.teaching.typed import (
    is_formula,
    is_one_expression,
    numbers_in,
    plain,
    rows_in,
    unwrapped,
    value_and_remark,
)
from exactlss.text.entries import parse, text_of
from exactlss.text.floats import as_typed
from exactlss.text.reading import Reader

Value = TypeVar("Value")

_LONGEST_NUMBER = 60
_MOST_ENTRIES = 1000
_LONGEST_WORD = 1000
_MOST_RADICANDS = 3
# In all the numbers of one answer. Arithmetic with roots is far slower.
_MOST_DIGITS = 3000
_MOST_DIGITS_WITH_ROOTS = 300

_ROOT = re.compile(r"sqrt\(([0-9]{1,3}(?:/[0-9]{1,3})?)\)")
_ARITHMETIC = re.compile(r"(?:[-+0-9./()]|\*(?!\*)|(?<=[0-9.])[eE][-+]?[0-9]{1,2}(?![0-9]))+")
_MOST_STEPS = 10
_BITS = 64
# An entry this many times smaller than its usual size may be a zero that floats have blurred.
BLUR = 10**12
_DECIMALS = re.compile(r"\.[0-9]{2}|[0-9][eE]-[0-9]")
_VERDICTS = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}
_REASON = re.compile(r"[-( ]*+(?:because|since)\b", re.IGNORECASE)
_FRACTION_OF_FRACTIONS = re.compile("(?:/[0-9]++){3}")


def field_key(name: str) -> str:
    """A0, a_0 and A[0] are one field."""
    return re.sub("[^a-z0-9]", "", name.lower())


def written(value: Any) -> str:
    """A value as a student would type it."""
    if isinstance(value, Matrix):
        rows = "; ".join(" ".join(row) for row in value.in_rows(list(map(number_text, value.numbers()))))
        return rows if value.shape == (1, 1) else f"[{rows}]"
    if isinstance(value, tuple):
        return f"({', '.join(map(str, value))})"
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def magnitudes(matrix: Matrix) -> list[Any]:
    """The absolute values of its entries, rounded to rationals. Unlike floats, these cannot overflow."""
    with precision(_BITS):
        return list(map(abs, matrix.over(BALLS).numbers()))


class Answer:
    """The fields of the answer to one problem, which `Kind.check` reads. A reader raises InputError if its field is
    unclear, and the answer is then unreadable."""

    def __init__(
        self, fields: Iterable[tuple[str, Any]] = (), tolerance: Any = 0, in_sympy: bool = False
    ) -> None:
        self._tolerance, self._in_sympy = tolerance, in_sympy
        self._values: dict[str, list[Any]] = {}
        self._radicands: set[str] = set()
        self._digits = 0
        self._matrices: dict[str, Matrix] = {}
        self.remarks: dict[str, bool] = {}
        """What followed the values that have been read, and whether each leaves the mark standing."""
        for name, value in fields:
            if isinstance(value, Change) and not self.has(name):
                continue
            if not isinstance(value, str) or (value := "\n".join(map(plain, value.splitlines())).strip()):
                self._values.setdefault(field_key(name), []).append(value)
        self._text = " ".join(x for given in self._values.values() for x in given if isinstance(x, str))

    def has(self, name: str) -> bool:
        """Whether the field is filled in."""
        return field_key(name) in self._values

    @property
    def is_exact(self) -> bool:
        return not self._tolerance

    @property
    def has_roots(self) -> bool:
        return "sqrt" in self._text

    @property
    def has_decimals(self) -> bool:
        return bool(_DECIMALS.search(self._text))

    def agrees(self, found: Any, expected: Any, scale: Any = None) -> bool:
        """Whether two numbers or matrices are equal, or else within the tolerance that the grading allows.

        That is relative to `scale`, or else to the expected entry or, where this is zero, to the largest.
        """
        found, expected = (Reader().matrix(as_record(each), "a value") for each in (found, expected))
        if not self._tolerance or found.shape != expected.shape:
            return bool(found == expected)
        sizes, tolerance = magnitudes(expected), Reader().entry(as_typed(self._tolerance))
        whole = max(sizes, default=0) or 1
        if self._in_sympy:
            # A teacher's own check may compute what it expects from the student's floats.
            sizes = [size if size * BLUR > whole else 0 for size in sizes]
        return all(
            gap <= tolerance * (scale or size or whole)
            for gap, size in zip(magnitudes(found - expected), sizes, strict=True)
        )

    def _remark(self, name: str, remark: str, stands: object) -> None:
        if remark:
            self.remarks[f"{quoted(remark)} after {name}"] = bool(stands)

    def _stated(self, name: str, read: Callable[[Any], Value], is_working: Callable[[str], bool]) -> Value:
        """The value of a field that may be given several times. Formulas may lead up to it, but not change it."""
        if not self.has(name):
            raise InputError(f"{name} is not filled in")
        values: list[Value] = []
        for value in self._values[field_key(name)]:
            if isinstance(value, Change):
                self._remark(name, value.statement if values else "", stands=False)
            elif not (isinstance(value, str) and is_working(value)):
                values.append(read(value))
            elif values:
                is_changed = field_key(name) in map(field_key, names_in(value_and_remark(value)[0]))
                self._remark(name, f"{name} = {value}", not is_changed)
        if any(value != values[0] for value in values):
            raise InputError(f"{name} is given more than once")
        return values[0] if values else read(self._last(name))

    def _last(self, name: str) -> Any:
        return [value for value in self._values[field_key(name)] if not isinstance(value, Change)][-1]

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
            value = as_typed(value) if self._tolerance and not isinstance(value, Matrix) else value
            flat = isinstance(value, list | tuple) and not any(
                hasattr(x, "__len__") and not isinstance(x, str) for x in value
            )
            return Reader().matrix([value] if value is not None and flat and value else value, name)
        value, remark = value_and_remark(value)
        with located(name):
            found = self._chain([step.strip() for step in re.split("~?=+", value)])
        self._remark(name, remark, numbers_in(remark) <= {written(found), value.rpartition("=")[2].strip()})
        return found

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

    def _shaped(self, name: str, rows: int | None, columns: int) -> Matrix:
        if name not in self._matrices:
            self._matrices[name] = self._stated(name, partial(self._matrix, name), is_formula)
        found, value = self._matrices[name], self._last(name)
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

    def matrix(self, name: str, rows: int | None = None, columns: int = 0) -> Any:
        """A matrix, of this shape if one is given. A vector may be written as a row or as a column."""
        found = self._shaped(name, rows, columns)
        return found.public if self._in_sympy else found

    def number(self, name: str) -> Any:
        """An exact number."""
        return self.matrix(name, 1, 1)[0, 0]

    def count(self, name: str) -> int:
        """A whole number from 0 up."""
        text = text_of(self._shaped(name, 1, 1).numbers()[0])
        # A student who writes 3/3 means three out of three.
        if out_of := re.match(r"([2-9]) ?/ ?\1\b", str(self._last(name))):
            text = out_of[0]
        if not text.isdigit():
            raise InputError(f"{name}: expected a whole number, found {quoted(text)}")
        return int(text)

    def _verdict(self, name: str, value: Any) -> bool:
        own = name.lower()
        verdicts = _VERDICTS | {own: True, f"not {own}": False, f"un{own}": False}
        said = re.fullmatch(rf"(?is)[\"']?({'|'.join(map(re.escape, verdicts))})\b[\"']?(.*)", str(value))
        if not said:
            raise InputError(f"{name}: expected yes or no, found {quoted(value)}")
        remark = said[2].strip(" ,;:.!")
        self._remark(name, remark, _REASON.match(remark))
        return verdicts[said[1].lower()]

    def yes_or_no(self, name: str) -> bool:
        """True for yes."""
        return self._stated(name, partial(self._verdict, name), lambda _: False)

    def _word(self, name: str, modes: int, value: Any) -> Word | None:
        if isinstance(value, str):
            text, remark = value_and_remark(value)
            text = unwrapped(text).lower().strip(" .;\"'")
            if text in ("none", "equivalent"):
                self._remark(name, remark, _REASON.match(remark))
                return None
            if not re.fullmatch(r"[0-9 ,;()\[\]]*+", text):
                raise InputError(f"{name}: expected a word such as (0, 1), or none, found {quoted(value)}")
            self._remark(name, remark, not numbers_in(remark) and "none" not in remark.lower())
            rows = list(filter(None, (re.findall("[0-9]", row) for row in re.split(r"[;()\[\]]", text))))
            if rows[1:] and ("(" in text.lstrip("(") or max(map(len, rows)) > 1):
                raise InputError(f"{name}: expected one word, found {quoted(value)}")
            value = [int(digit) for row in rows for digit in row]
        if value is None:
            return None
        word = checked_word([value] if isinstance(value, numbers.Integral) else value, modes)
        if len(word) > _LONGEST_WORD:
            raise InputError(f"{name}: it has more than {_LONGEST_WORD} letters")
        return word

    def word(self, name: str, modes: int) -> Word | None:
        """A tuple of modes. None stands for the claim that there is no such word."""
        return self._stated(name, partial(self._word, name, modes), lambda _: False)
