"""A filled-in template: lines of `field = value` under headings such as `Problem 2`."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import count, islice
from typing import Any

from exactlss.common.errors import InputError, quoted
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.boundary import basic, refuse_general
from exactlss.systems.stochastic_system import AnySystem
from exactlss.teaching.answers import field_key
from exactlss.teaching.changes import Change, changed_in
from exactlss.teaching.typed import is_formula, is_open, plain, value_and_remark

Fields = list[tuple[str, Any]]
Names = Mapping[str, str]
"""The name of each field that is asked for, under the `field_key` of each way to call it."""

_HEADING = re.compile(
    r"[\[*=_\- ]*+(?:problem|exercise|question|task|q) *+(?:no\. ?)?([0-9]{1,4})(?![0-9])(.*)", re.IGNORECASE
)
_SECTION = re.compile(r"\s*+\\(?:(?:sub){0,2}section|paragraph|textbf)\*?\{([^{}]*+)\}(.*)")
_NUMBERED = re.compile(r"[#* ]*+\(?([0-9]{1,2})(?:[.):]\**+(?: ++(?![-+0-9.])(.*))?|(?<=# [0-9]))\s*+")
_BULLET = re.compile(r"^(?:[-*>\u2022] |\\item |\(?(?:[a-z]|[0-9]{1,2})[.)] (?=[A-Za-z]))")
_FIELD = re.compile(r"(?<![^ ,;])([A-Za-z]\w{0,30}+(?: ?[(\[{][\w, ]{0,20}[)\]}]| [0-9])?) ?(:=|[=:])")
# What stands before B0 in M(0,1) = C A1 B0 = 3, before T in det T = 2, or before stable in not stable = yes.
_IN_A_FORMULA = re.compile(r"(?:[-+*/@]|(?<![\w^.\])])(?:[A-Z]_?[0-9]?'?|det|rank|tr|trace|dim|not)) ?$")
# What stands before X in 4/9 X = 80/9.
_COEFFICIENT = re.compile(r"-?\(?[0-9]++(?:/[0-9]++)?\)? ")
_IDENTITY = re.compile(r"(name|sheet|version|fields) *+[=:](.*)", re.IGNORECASE)
# Python before 3.11.5 gets a possessive repeat of a group wrong, so this one is atomic.
_GOES_ON = re.compile(r"=.*|(?>(?:(?<=[\])])(?:\.?'|[.^]T)|[-+0-9 .,;/*()\[\]]|sqrt|(?<=[0-9])[eE])+)")
# A rule across the page, or a line such as \end{document}.
_LAYOUT = re.compile(r"[-*=_. ]*+|\\[a-z]++(?:\[[^]]*+\])?(?:\{[a-z, ]*+\})?")
_BLOCK_COMMENT = re.compile(r"^[ \t]*+%\{[ \t]*+$.*?(?:^[ \t]*+%\}|\Z)", re.MULTILINE | re.DOTALL)
_MOST_FIELDS_ON_A_LINE = 20
_LONGEST_OPEN_VALUE = 2000
_MOST_LINES_NAMED = 5


class _Looks(IntEnum):
    """What a line that starts like a heading looks like, the surest first."""

    BARE = 0
    MARKDOWN = 1
    TITLED = 2
    SENTENCE = 3


@dataclass
class Line:
    """A line of a file, with the lines of numbers that go on from it."""

    text: str
    place: int = field(compare=False)

    @property
    def first_name(self) -> str:
        """The name of the field that it starts with, if that is filled in."""
        first = _FIELD.match(self.text)
        return first[1] if first and self.text[first.end() :] else ""

    @property
    def has_field(self) -> bool:
        return bool(_FIELD.search(self.text[:_LONGEST_OPEN_VALUE]))

    def goes_on(self, text: str) -> bool:
        if self.text.endswith("="):
            return not _FIELD.match(text)
        if is_open(self.text[-_LONGEST_OPEN_VALUE:]):
            text = value_and_remark(text[: name.start()] if (name := _FIELD.search(text)) else text)[0]
        return self.has_field and bool(_GOES_ON.fullmatch(text))

    def fields(self, names: Names, stated: set[str]) -> tuple[str, Fields]:
        """The text before its first field, and the fields. After the first, one that is `stated` at the start of a
        line is only mentioned."""
        found, pieces, start = list[str](), list[str](), 0
        for match in islice(_FIELD.finditer(self.text), _MOST_FIELDS_ON_A_LINE):
            name, before = names.get(field_key(match[1])), self.text[start : match.start()]
            if name is None or is_open(before) or _IN_A_FORMULA.search(before[-9:]):
                continue
            if not found and _COEFFICIENT.fullmatch(before):
                continue
            if match[2] == ":" and match.start() and not before.rstrip().endswith((",", ";")):
                continue
            is_conclusion = found[-1:] == [name] and before.strip() and is_formula(before.strip())
            if not found or is_conclusion or name not in (*stated, *found):
                found.append(name)
                pieces.append(before.removesuffix(" and ").strip())
                start = match.end()
        lead, *values = [*pieces, self.text[start:].strip()]
        # As in reachable = observable = 2.
        return lead, [(name, next(filter(None, values[at:]), "")) for at, name in enumerate(found)]

    def changes(self, names: Names, spellings: set[str]) -> Fields:
        """The fields that it changes in another way than by `field = value`."""
        # With one mode, A[0] = ... gives the field A, and not an entry of it.
        text = _FIELD.sub(lambda match: "_ =" if field_key(match[1]) in names else match[0], self.text)
        keys = dict.fromkeys(map(field_key, changed_in(text, spellings)))
        return [(names[key], Change(self.text)) for key in keys if key in names]


@dataclass
class AnswerSheet:
    """Lines that come before any heading are kept under the number 0."""

    identity: dict[str, str] = field(default_factory=dict)
    sections: dict[int, list[Line]] = field(default_factory=dict)

    def read(self, asked: Mapping[int, Names]) -> tuple[dict[int, Fields], list[Line]]:
        """The fields of each problem, and the text that counts for nothing."""
        fields: dict[int, Fields] = {number: [] for number in (*asked, *self.sections)}
        unread = []
        for number, lines in self.sections.items():
            names = asked.get(number, {})
            spellings = {line.first_name for line in lines}
            stated = {names.get(field_key(spelling), "") for spelling in spellings}
            spellings.update(names.values())
            for line in lines:
                lead, found = line.fields(names, stated)
                fields[number] += found + line.changes(names, spellings)
                unread += [Line(lead, line.place)] * bool(lead and not lead.endswith("="))
        return fields, sorted(unread, key=lambda line: line.place)


def note_on(unread: list[Line]) -> list[str]:
    named = [f"line {line.place} {quoted(line.text)}" for line in unread[:_MOST_LINES_NAMED]]
    more = f" and {len(unread) - len(named)} more" * (len(unread) > len(named))
    return [f"not read: {', '.join(named)}{more}"] if unread else []


def _heading(raw: str) -> tuple[int, _Looks, str] | None:
    """The number, the looks, and the fields that follow on the same line."""
    raw = _SECTION.sub(r"\1 \2", raw, count=1) if _SECTION.match(raw) else raw
    bare = raw.lstrip("#% \t")
    is_marked = bare != raw.lstrip(" \t")
    heading = _HEADING.fullmatch(plain(re.sub(r"(?<=[a-z] )#(?=[0-9])", "", bare)))
    if not heading:
        return None
    number, tail = int(heading[1]), heading[2].rstrip("]*=_-:. ")
    if re.fullmatch(r"\)?| ?\([^()]*+\)|.*\(level [1-3]\)", tail):
        return number, _Looks.MARKDOWN if is_marked else _Looks.BARE, ""
    rest = tail.lstrip("]*=_-:.) ")
    if "=" in rest and not is_marked and _FIELD.match(rest):
        return number, _Looks.TITLED, heading[2].lstrip("]*=_-:.) ")
    if re.match(r" [a-z]++[ ,]|[,']|\.[0-9]", tail) or "=" in tail:
        return None if is_marked or "=" in tail else (number, _Looks.SENTENCE, "")
    return number, _Looks.TITLED, ""


def _headings(lines: list[str]) -> dict[int, tuple[int, str]]:
    """By index. Of the lines that start with one number, only the surest are headings, if one is due there."""
    found = {index: heading for index, raw in enumerate(lines) if (heading := _heading(raw))}
    best = {number: looks for number, looks, _ in sorted(found.values(), reverse=True)}
    all_are_sentences = set(best.values()) == {_Looks.SENTENCE}
    headings: dict[int, tuple[int, str]] = {}
    last, start, opened = 0, -2, {0}
    for index, (number, looks, rest) in found.items():
        is_set_off = index > start + 2 and not lines[index - 1].strip() and len(lines[index].split()) < 6
        if looks == _Looks.SENTENCE:
            is_due = number == last + 1 and (all_are_sentences or is_set_off or not last)
        elif looks == _Looks.TITLED and _Looks.BARE in best.values() and not plain(lines[index]):
            # Among the template's own headings, a comment in the middle of a problem is only a comment.
            is_due = number not in opened and (not index or not lines[index - 1].strip())
        else:
            is_due = looks < _Looks.TITLED or number not in opened or is_set_off
        if looks == best[number] and is_due:
            opened.add(number)
            headings[index], last, start = (number, rest), number, index
    return headings


def _numbered(lines: list[str]) -> dict[int, tuple[int, str]]:
    """The headings of a file that never names a problem: its LaTeX sections, or else numbers such as 1) that rise."""
    order, headings, last = count(1), {}, 0
    for index, raw in enumerate(lines):
        if (section := _SECTION.match(raw)) and "section" in raw[: section.start(1)]:
            own = re.match("[0-9]{1,2}", section[1])
            headings[index] = int(own[0]) if own else next(order), plain(section[2])
    for index, raw in enumerate(() if headings else lines):
        if (item := _NUMBERED.fullmatch(raw)) and int(item[1]) > last:
            last, rest = int(item[1]), plain(item[2] or "")
            headings[index] = last, rest if "=" in rest else ""
    return headings


def read_answers(text: str) -> AnswerSheet:
    """A value may run on over lines of numbers. Comments are passed over."""
    text = _BLOCK_COMMENT.sub(lambda block: "\n" * block[0].count("\n"), "\n".join(text.splitlines()))
    sheet, number, lines = AnswerSheet(), 0, text.splitlines()
    headings = _headings(lines) or _numbered(lines)
    current: Line | None = None
    for index, raw in enumerate(lines):
        line = plain(raw)
        if index in headings:
            (number, line), current = headings[index], None
            sheet.sections.setdefault(number, [])
        if not number and (identity := _IDENTITY.fullmatch(raw.strip())):
            sheet.identity.setdefault(identity[1].lower(), identity[2].strip())
        elif _LAYOUT.fullmatch(line):
            current = None if line else current
        elif current and current.goes_on(line):
            current.text += f"\n{line}"
        else:
            current = Line(_BULLET.sub("", line), index + 1)
            sheet.sections.setdefault(number, []).append(current)
    return sheet


def fields_of(value: Any, names: Names) -> Fields:
    """From Python: a mapping of fields, a system, a filled-in template, or the value of the only field."""
    asked = list(dict.fromkeys(names.values()))
    if isinstance(value, str):
        lines = [line for section in read_answers(value).sections.values() for line in section]
        fields = AnswerSheet(sections={1: lines}).read({1: names})[0][1]
        # As in inv(T) = ..., which is about the field, and is no working that leads to its value.
        left = value.partition("=")[0].rstrip(" *") if "=" in value else ""
        words = [field_key(word) for word in re.findall(r"[A-Za-z]\w*", left) if word != left.strip()]
        if fields or len(asked) > 1 or field_key(asked[0]) in words:
            return fields
    # With one mode, A and B are fields themselves, and not lists of them.
    per_mode = {"A", "B", "K"}.difference(() if isinstance(value, AnySystem) else asked)
    if isinstance(value, AnySystem):
        system = basic(value, "the exercise")
        value = dict(vars(system))
        if isinstance(system, Noisy):
            if len(set(system.Qv)) > 1:
                raise InputError("Qv differs between the modes, and Qe is the same in all of them")
            value["Qe"] = system.Qv[0]
    if not isinstance(value, Mapping):
        if len(asked) > 1:
            raise InputError(f"expected a dict with the keys {', '.join(asked)}, found {quoted(value)}")
        value = {asked[0]: value}
    refuse_general(value, "the exercise")
    given = []
    for name, item in value.items():
        if name in per_mode and isinstance(item, Iterable):
            given += [(f"{name}{mode}", each) for mode, each in enumerate(item)]
        else:
            given.append((f"M{name}" if isinstance(name, tuple) else str(name), item))
    return [(names.get(field_key(name), name), item) for name, item in given]
