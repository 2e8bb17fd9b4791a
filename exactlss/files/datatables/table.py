"""A table of named columns, whatever file it came from, and the numbers or mode labels in each."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactlss import limits
from exactlss.common.errors import InputError, located
from exactlss.files.datatables import cells
from exactlss.files.datatables.cells import Label
from exactlss.files.documents import warn

Array = NDArray[Any]

TEXT = np.dtypes.StringDType()
_LISTED = 30
_SAMPLE = 200
# Text among labels that are otherwise numbers is a slip when it is rarer than this.
_STRAY_SHARE = 0.01


@dataclass(frozen=True)
class Dialect:
    """What the user says of a file, where the file cannot. `header` counts lines from 1, and 0 is none."""

    separator: str | None = None
    decimal: str | None = None
    header: int | None = None
    sheet: str | None = None
    time: str | None = None
    repair: bool = True


@dataclass(frozen=True, eq=False)
class Column:
    """`name` is empty if the file gives none. The cells are numbers or TEXT."""

    name: str
    load: Callable[[], Array]

    @cached_property
    def cells(self) -> Array:
        return self.load()


def name_key(name: str) -> str:
    """A header may be written as a comment."""
    return cells.folded(name).lstrip("#% ")


def _without_unit(name: str) -> str:
    return re.sub(r" ?(\([^()]*\)|\[[^][]*\])$", "", name_key(name))


def _words(name: str) -> str:
    return name_key(name).replace("_", " ")


def _last_field(name: str) -> str:
    return name_key(name).rpartition(".")[2] if re.fullmatch(r"\w+(\.\w+)+", name) else ""


def named(names: Sequence[str], wanted: str) -> list[int]:
    """The places of the names that `wanted` matches most closely."""
    key = name_key(wanted)
    ways = [
        (cells.plain, cells.plain(wanted)),
        (name_key, key),
        (_without_unit, key),
        (_last_field, key),
        (_words, _words(wanted)),
    ]
    matches = (
        [at for at, name in enumerate(names) if target and form(name) == target] for form, target in ways
    )
    return next(filter(None, matches), [])


def numbered(wanted: str) -> int | None:
    """The number, from 1, in "2" or "column2"."""
    match = re.fullmatch(r"(?:column ?)?([0-9]{1,9})", cells.folded(wanted))
    return int(match[1]) if match else None


@dataclass(frozen=True, eq=False)
class Table:
    """`lines` has the place of each row in its file. `usual_mark` holds if no cell shows the mark."""

    columns: Sequence[Column]
    lines: Array | None = None
    line_word: str = "line"
    decimal: str | None = None
    usual_mark: str = "."

    @cached_property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def title(self, at: int) -> str:
        """A name that finds this column again."""
        name = self.names[at]
        return name if named(self.names, name) == [at] else f"column{at + 1}"

    def find(self, wanted: str) -> list[int]:
        """The column of that name or number. Failing that, "y" stands for all of y1, y2, ..."""
        found, number = named(self.names, wanted), numbered(wanted)
        if len(found) > 1:
            places = " and ".join(str(at + 1) for at in found)
            raise InputError(f"columns {places} both go by the name {wanted!r}; give the number of one")
        if found and number is not None and found != [number - 1] and number <= len(self.columns):
            warn(
                f"{wanted!r} is taken as the name of column {found[0] + 1}, not as a number; "
                f"write column{number} for that"
            )
        if not found and number is not None and 1 <= number <= len(self.columns):
            return [number - 1]
        found = found or self._group(wanted)
        if found:
            return found
        if not any(self.names):
            raise InputError(
                f"there is no column {wanted!r}: the columns have no names, so give a number from 1 to "
                f"{len(self.columns)}"
            )
        listed = [repr(self.title(at)) for at in range(min(len(self.columns), _LISTED))]
        more = ", ..." if len(self.columns) > _LISTED else ""
        raise InputError(f"there is no column {wanted!r}; the columns are {', '.join(listed)}{more}")

    def has(self, wanted: str) -> bool:
        return bool(
            named(self.names, wanted)
            or 0 < (numbered(wanted) or 0) <= len(self.columns)
            or self._group(wanted)
        )

    def _group(self, stem: str) -> list[int]:
        group: list[int] = []
        while stem.strip() and len(member := named(self.names, f"{stem}{len(group) + 1}")) == 1:
            group += member
        return [] if named(self.names, f"{stem}0") else group

    def place(self, row: int, at: int) -> str:
        where = row_name(self.lines, self.line_word, row)
        return f"{where}, column {self.names[at]!r}" if self.names[at] else f"{where}, column {at + 1}"

    def refusal(self, row: int, at: int, expected: str) -> InputError:
        text = str(self.columns[at].cells[row])
        if self.names[at] and name_key(text) == name_key(self.names[at]):
            cause = "the header comes again; put each record in a file of its own"
        elif cells.is_missing(text):
            cause = f"the value is missing ({text!r})" if text else "the value is missing"
        else:
            cause = f"expected {expected}, found {text[:40]!r}"
            if row == 0 and self.lines is not None and not any(self.names):
                cause += "; if the data start lower, give the header's line with --header"
        return InputError(f"{self.place(row, at)}: {cause}")

    def readable(self, at: int) -> Array:
        """The column as doubles, with NaN for every cell that is no finite real number."""
        values = self.columns[at].cells
        if values.dtype == TEXT:
            values = _parsed(values, self.decimal or self._mark(at))
        return np.where(np.isfinite(values) & (values.imag == 0), values.real, np.nan).astype(np.float64)

    def numbers(self, at: int, *, missing: bool = False) -> Array:
        """The column as finite doubles. With `missing`, a cell that says that it has no value is NaN."""
        values, written = self.readable(at), self.columns[at].cells
        rows = np.flatnonzero(np.isnan(values))
        texts = written[rows].astype(TEXT).tolist()
        for text in (text for text in dict.fromkeys(texts) if not (missing and cells.is_missing(text))):
            expected = "a finite real number"
            if written.dtype == TEXT and cells.is_number(text):
                mark = self.decimal or self._mark(at)
                expected = (
                    f"a number with the decimal mark {mark!r}"
                    if np.isnan(cells.number(text, mark))
                    else expected
                )
            raise self.refusal(rows[texts.index(text)], at, expected)
        return values

    def _mark(self, at: int) -> str:
        """The decimal mark that the column shows, or else the one that the other columns agree on."""
        texts = self.columns[at].cells
        mark = cells.mark_shown(texts)
        if mark is None:
            samples = (column.cells[:_SAMPLE] for column in self.columns) if self.lines is not None else ()
            shown = {mark for sample in samples if (mark := cells.mark_shown(sample))}
            mark = shown.pop() if len(shown) == 1 else self.usual_mark
        # The other mark groups thousands only if some cell proves it, as 1,234.5 does.
        other = "," if mark == "." else "."
        rows = np.flatnonzero(np.strings.find(texts, other) >= 0)
        if len(rows) and cells.is_number(texts[rows[0]]) and not cells.mark_shown(texts[rows]):
            raise InputError(
                f"{self.place(rows[0], at)}: the {other!r} in {texts[rows[0]]!r} could mark decimals or "
                "thousands; give --decimal point or --decimal comma"
            )
        return mark

    def labels(self, at: int, needed: Array) -> tuple[Array, dict[Label, Label]]:
        """The label of each row in the form that is compared, and how each is most often spelled.

        Rows past the end of `needed` are left out, and a row that is not needed gets the label of one that is.
        """
        values = self.columns[at].cells
        if values.dtype != TEXT:
            self.numbers(at, missing=True)
        rows = np.where(needed, np.arange(len(needed)), needed.argmax())
        written = (values if values.dtype == TEXT else values.real)[rows].tolist()
        counts = Counter(written)
        for value in (value for value in counts if cells.is_missing(str(value))):
            raise self.refusal(rows[written.index(value)], at, "a label")
        with located(f"column {self.title(at)!r} should hold a label for each mode, not a measured signal"):
            limits.MODES.check(len(counts), "the number of different values")
        keys = {value: cells.label(value) for value in counts}
        texts = [value for value, key in keys.items() if isinstance(key, str)]
        for value in texts:
            repeats_header = name_key(value) == name_key(self.names[at]) and counts[value] == 1
            if repeats_header or sum(counts[text] for text in texts) < _STRAY_SHARE * len(written):
                raise self.refusal(rows[written.index(value)], at, "a number, as in the other rows")
        spellings: dict[Label, Label] = {}
        firsts: dict[Label, Label] = {}
        for value, _ in counts.most_common():
            key = keys[value]
            # As section numbers, 1.1 and 1.10 differ.
            if isinstance(key, float) and firsts.setdefault(key, value) != value:
                warn(
                    f"the labels {firsts[key]!r} and {value!r} are the same number, and are taken as one mode"
                )
            spelled = cells.plain(value) if isinstance(key, str) else key
            if spellings.setdefault(key, spelled) != spelled:
                warn(f"the labels {spellings[key]!r} and {spelled!r} are taken as one mode")
        kind = object if texts or max(map(abs, spellings)) > 2**53 else None  # type: ignore[arg-type]
        return np.array([keys[value] for value in written], kind), spellings


def row_name(lines: Array | None, word: str, row: int) -> str:
    return f"row {row + 1}" if lines is None else f"{word} {lines[row]} (data row {row + 1})"


def _parsed(texts: Array, mark: str) -> Array:
    """NaN where a cell is no number. Plain decimals take numpy's fast path."""
    # float() would take 1_000, and the other mark as a decimal point.
    if not any((np.strings.find(texts, stray) >= 0).any() for stray in ("_" if mark == "." else "_.")):
        try:
            with np.errstate(over="ignore"):
                pointed = texts if mark == "." else np.strings.replace(texts, ",", ".")
                return np.where(pointed == "", "nan", pointed).astype(np.float64)
        except ValueError:
            pass
    return np.array([cells.number(text, mark) for text in texts], np.float64)
