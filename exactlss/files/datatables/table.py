"""A table of named columns, whatever file it came from, and the numbers or mode labels in each."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactlss import limits
from exactlss.common.errors import InputError, located, warn
from exactlss.files.datatables import cells
from exactlss.files.datatables.cells import Label

Array = NDArray[Any]

TEXT = np.dtypes.StringDType()
A_NUMBER = "a finite real number"
LISTED = 30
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


def name_key(name: str) -> str:
    """A header may be written as a comment."""
    return cells.folded(name).lstrip("#% ")


@lru_cache(maxsize=2**14)
def _forms(name: str) -> tuple[str, ...]:
    """What a name is found by: itself, its key, that without a unit, a struct's field, and that with spaces for _."""
    key = name_key(name)
    field = key.rpartition(".")[2] if re.fullmatch(r"\w+(\.\w+)+", name) else ""
    return (
        cells.plain(name),
        key,
        re.sub(r" ?(\([^()]*\)|\[[^][]*\])$", "", key),
        field,
        key.replace("_", " "),
    )


def named(names: Sequence[str], wanted: str) -> list[int]:
    """The places of the names that `wanted` matches most closely."""
    plain, key, _, _, spaced = _forms(wanted)
    for way, target in enumerate([plain, key, key, key, spaced]):
        if target and (found := [at for at, name in enumerate(names) if _forms(name)[way] == target]):
            return found
    return []


def numbered(wanted: str) -> int | None:
    """The number, from 1, in "2" or "column2"."""
    match = re.fullmatch(r"(?:column ?)?([0-9]{1,9})", cells.folded(wanted))
    return int(match[1]) if match else None


@dataclass(frozen=True, eq=False)
class Table:
    """A name is empty if the file gives none. `cells` gives the numbers or the TEXT of the column at a place.

    `lines` has the place of each row in a file of text. `usual_mark` holds if no cell shows the decimal mark.
    """

    names: list[str]
    cells: Callable[[int], Array]
    decimal: str | None = None
    lines: Array | None = None
    line_word: str = "line"
    usual_mark: str = "."

    def title(self, at: int) -> str:
        """A name that finds this column again."""
        name = self.names[at]
        return name if named(self.names, name) == [at] else f"column{at + 1}"

    def find(self, wanted: str, *, optional: bool = False) -> list[int]:
        """The column of that name or number. Failing that, "y" stands for all of y1, y2, ..."""
        found, number, count = named(self.names, wanted), numbered(wanted), len(self.names)
        if len(found) > 1 and all(self.title(at) == self.names[at] for at in found):
            names = " or ".join(repr(self.names[at]) for at in found)
            raise InputError(f"{wanted!r} could be {names}; give the whole name of one")
        if len(found) > 1:
            places = " and ".join(str(at + 1) for at in found)
            raise InputError(f"columns {places} both go by the name {wanted!r}; give the number of one")
        if found and number is not None and found != [number - 1] and number <= count:
            taken = f"{wanted!r} is taken as the name of column {found[0] + 1}"
            warn(f"{taken}, not as a number; write column{number} for that")
        found = found or ([number - 1] if number and number <= count else self._group(wanted))
        if found or optional:
            return found
        if not any(self.names):
            advice = f"the columns have no names, so give a number from 1 to {count}"
            raise InputError(f"there is no column {wanted!r}: {advice}")
        listed = [repr(self.title(at)) for at in range(min(count, LISTED))] + ["..."] * (count > LISTED)
        raise InputError(f"there is no column {wanted!r}; the columns are {', '.join(listed)}")

    def _group(self, stem: str) -> list[int]:
        group: list[int] = []
        while stem.strip() and len(member := named(self.names, f"{stem}{len(group) + 1}")) == 1:
            group += member
        return [] if named(self.names, f"{stem}0") else group

    def place(self, row: int, at: int) -> str:
        return f"{row_name(self.lines, self.line_word, row)}, column {self.names[at] or at + 1!r}"

    def refusal(self, row: int, at: int, expected: str) -> InputError:
        text = str(self.cells(at)[row])
        if cells.is_number(text) and np.isnan(cells.number(text, mark := self._mark(at))):
            expected = f"a number with the decimal mark {mark!r}"
        cause = f"expected {expected}, found {text[:40]!r}"
        if self.names[at] and name_key(text) == name_key(self.names[at]):
            cause = "the header comes again; put each record in a file of its own"
        elif cells.is_missing(text):
            cause = f"the value is missing ({text!r})" if text else "the value is missing"
        elif row == 0 and self.lines is not None and not any(self.names):
            cause += "; if the data start lower, give the header's line with --header"
        return InputError(f"{self.place(row, at)}: {cause}")

    def checked(self, at: int, values: Array, expected: str, *, missing: bool) -> Array:
        """The `values` read from a column. A NaN is refused, unless its cell says that it is `missing`."""
        rows = np.flatnonzero(np.isnan(values))
        texts = self.cells(at)[rows].astype(TEXT).tolist()
        for text in dict.fromkeys(texts):
            if not (missing and cells.is_missing(text)):
                raise self.refusal(rows[texts.index(text)], at, expected)
        return values

    def readable(self, at: int) -> Array:
        """The column as doubles, with NaN for every cell that is no finite real number."""
        values = self.cells(at)
        if values.dtype == TEXT:
            values = _parsed(values, self._mark(at))
        return np.where(np.isfinite(values) & (values.imag == 0), values.real, np.nan).astype(np.float64)

    def numbers(self, at: int, *, missing: bool = False) -> Array:
        return self.checked(at, self.readable(at), A_NUMBER, missing=missing)

    def _mark(self, at: int) -> str:
        """The decimal mark that was given, or that the column shows, or that the other columns agree on."""
        if self.decimal:
            return self.decimal
        if not (mark := cells.mark_shown(texts := self.cells(at))):
            others = range(len(self.names)) if self.lines is not None else ()
            shown = {mark for other in others if (mark := cells.mark_shown(self.cells(other)[:_SAMPLE]))}
            mark = shown.pop() if len(shown) == 1 else self.usual_mark
        # The other mark groups thousands only if some cell proves it, as 1,234.5 does.
        grouping = "," if mark == "." else "."
        rows = np.flatnonzero(np.strings.find(texts, grouping) >= 0)
        if len(rows) and cells.is_number(texts[rows[0]]) and not cells.mark_shown(texts[rows]):
            raise InputError(
                f"{self.place(rows[0], at)}: the {grouping!r} in {texts[rows[0]]!r} could mark decimals or "
                "thousands; give --decimal point or --decimal comma"
            )
        return mark

    def labels(
        self, at: int, needed: Array, known: Sequence[Label] | None
    ) -> tuple[Array, dict[Label, Label]]:
        """The label of each row in the form that is compared, and how each is most often spelled.

        Rows past the end of `needed` are left out, and a row that is not needed gets the label of one that is.
        With `known`, any other label is refused.
        """
        values, rows = self.cells(at), np.where(needed, np.arange(len(needed)), needed.argmax())
        if values.dtype != TEXT:
            self.numbers(at, missing=True)
        written = (values if values.dtype == TEXT else values.real)[rows].tolist()
        counts = Counter(written)
        with located(f"column {self.title(at)!r} should hold a label for each mode, not a measured signal"):
            limits.MODES.check(len(counts), "the number of different values")
        keys = {value: cells.label(value) for value in counts}
        texts = sum(counts[value] for value, key in keys.items() if isinstance(key, str))
        for value, key in keys.items():
            repeats_header = name_key(str(value)) == name_key(self.names[at]) and counts[value] == 1
            is_slip = isinstance(key, str) and (repeats_header or texts < _STRAY_SHARE * len(written))
            if is_slip or cells.is_missing(str(value)):
                raise self.refusal(rows[written.index(value)], at, "a number, as in the other rows")
            if known is not None and key not in map(cells.label, known):
                mode = cells.plain(value) if isinstance(key, str) else key
                unseen = f"the model never saw the mode {mode!r}; its modes are {', '.join(map(repr, known))}"
                raise InputError(f"{self.place(rows[written.index(value)], at)}: {unseen}")
        usual: dict[Label, Label] = {}
        for value, _ in counts.most_common():
            key, spelled = keys[value], cells.plain(str(value))
            # As section numbers, 1.1 and 1.10 differ.
            if usual.setdefault(key, spelled) != spelled and not isinstance(key, int):
                why = "are the same number, and " * isinstance(key, float)
                warn(f"the labels {usual[key]!r} and {spelled!r} {why}are taken as one mode")
        kind = object if texts or max(map(abs, usual)) > 2**53 else None  # type: ignore[arg-type]
        spellings = {key: text if isinstance(key, str) else key for key, text in usual.items()}
        return np.array([keys[value] for value in written], kind), spellings


def row_name(lines: Array | None, word: str, row: int) -> str:
    return f"row {row + 1}" if lines is None else f"{word} {lines[row]} (data row {row + 1})"


def _parsed(texts: Array, mark: str) -> Array:
    """NaN where a cell is no number. Plain decimals take numpy's fast path."""
    # float() would take 1_000, and the other mark as a decimal point.
    if not any((np.strings.find(texts, stray) >= 0).any() for stray in ("_" if mark == "." else "_.")):
        with suppress(ValueError), np.errstate(over="ignore"):
            pointed = texts if mark == "." else np.strings.replace(texts, ",", ".")
            return np.where(pointed == "", "nan", pointed).astype(np.float64)
    return np.array([cells.number(text, mark) for text in texts], np.float64)
