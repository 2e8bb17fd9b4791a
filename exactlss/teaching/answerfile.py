"""A filled-in template: lines of `field = value` under headings such as `Problem 2`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import islice
from typing import Any

from exactlss.common.errors import InputError, quoted
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.boundary import basic, refuse_general
from exactlss.systems.stochastic_system import AnySystem
from exactlss.teaching.answers import Answer, field_key
from exactlss.teaching.typed import is_open, plain, without_remark

_HEADING = re.compile(
    r"[\[*=_\- ]*+(?:problem|exercise|question) *+(?:no\. ?)?([0-9]{1,4})(?![0-9])(.*)", re.IGNORECASE
)
_LEAD_IN = (
    r"(?:[^=:]{1,200}[,;.] (?=(?i:so|thus|hence|therefore)\b))?"
    r"(?i:(?:so|thus|hence|therefore|then|finally|we (?:get|find|have|obtain)|this gives|(?:final )?answer|result"
    r"|mean.square)[,:]? (?=[A-Za-z][\w ()\[\]{},-]{0,40}+:?=)){0,3}"
)
_FIELD = re.compile(
    rf"(?:[-*>\u2022] |\(?(?:[a-z]|[0-9]{{1,2}})[.)] )?{_LEAD_IN}([A-Za-z][\w ()\[\]{{}},]{{0,40}}+)(?::=|[=:])(.*)"
)
_NEXT_FIELD = re.compile(
    r"(?:[-*>\u2022] |\(?[a-z][.)] )?(?<=[ ,;])(?!(?i:answer|result|correction|actually|instead|wait|maybe|or)\b)"
    r"([A-Za-z]\w{0,20}+(?:[(\[{][0-9, ]{1,20}[)\]}])?) ?(?::=|[=:])"
)
# What stands before B0 in M(0,1) = C A1 B0 = 3, or before T in det T = 2.
_IN_A_FORMULA = re.compile(r"(?:[-+*/@]|(?<![\w^.\])])(?:[A-Z]_?[0-9]?'?|det|rank|tr|trace|dim)) ?$")
_IDENTITY = re.compile(r"(name|sheet|version) *+[=:](.*)", re.IGNORECASE)
_GOES_ON = re.compile(r"=.*|(?:(?<=[\])])(?:\.?'|[.^]T)|[-+0-9 .,;/*()\[\]]|sqrt|(?<=[0-9])[eE])++")
_MOST_FIELDS_ON_A_LINE = 20
_MOST_ROWS = 10
_MOST_LINES_NAMED = 5


class _Looks(IntEnum):
    """What a line that starts like a heading looks like, the surest first."""

    BARE = 0
    MARKDOWN = 1
    TITLED = 2
    SENTENCE = 3


@dataclass
class Field:
    name: str
    lines: list[str]
    place: int = field(compare=False)
    is_aside: bool = False
    """Part of a remark on another field. It counts only if the field is given nowhere else."""

    @property
    def value(self) -> str:
        return "\n".join(self.lines).strip()

    def goes_on(self, line: str) -> bool:
        needs_more = is_open("".join(self.lines[:_MOST_ROWS]))
        return not self.lines[-1] or bool(_GOES_ON.fullmatch(without_remark(line) if needs_more else line))


@dataclass
class AnswerSheet:
    """Fields that come before any heading are kept under the number 0, and other lines under their own numbers."""

    identity: dict[str, str] = field(default_factory=dict)
    sections: dict[int, list[Field]] = field(default_factory=dict)
    prose: dict[int, str] = field(default_factory=dict)

    def answer(self, number: int) -> Answer:
        return _answer(self.sections.get(number, []))

    def strays(self, names: Mapping[int, Iterable[str]]) -> list[Field]:
        """The filled-in fields that their problem, whose own are in `names`, does not ask for."""
        keys = {number: set(map(field_key, asked)) for number, asked in names.items()}
        return [
            each
            for number, fields in self.sections.items()
            for each in fields
            if each.value and not each.is_aside and field_key(each.name) not in keys.get(number, ())
        ]

    def unread(self, names: Mapping[int, Iterable[str]]) -> list[str]:
        """A note on the lines that count for nothing."""
        lines = self.prose | {each.place: f"{each.name} = {each.value}" for each in self.strays(names)}
        named = [f"line {place} {quoted(lines[place])}" for place in sorted(lines)[:_MOST_LINES_NAMED]]
        more = f" and {len(lines) - len(named)} more" * (len(lines) > len(named))
        return [f"not read: {', '.join(named)}{more}"] if lines else []


def _answer(fields: list[Field]) -> Answer:
    stated = {field_key(each.name) for each in fields if each.value and not each.is_aside}
    return Answer((x.name, x.value) for x in fields if not (x.is_aside and field_key(x.name) in stated))


def _heading(raw: str) -> tuple[int, _Looks, str] | None:
    """The number, the looks, and the fields that follow on the same line."""
    bare = raw.lstrip("#% \t")
    is_marked = bare != raw.lstrip(" \t")
    heading = _HEADING.fullmatch(plain(re.sub(r"(?<=[a-z] )#(?=[0-9])", "", bare)))
    if not heading:
        return None
    number, tail = int(heading[1]), heading[2].rstrip("]*=_-:. ")
    if re.fullmatch(r"\)?| ?\([^()]*+\)|.*\(level [1-3]\)", tail):
        return number, _Looks.MARKDOWN if is_marked else _Looks.BARE, ""
    rest = tail.lstrip("]*=_-:.) ")
    if "=" in rest and not is_marked and _NEXT_FIELD.match(f" {rest}", 1):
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


def _parted(text: str) -> Iterator[str]:
    """The value that `text` starts with, and then the name and the value of each further field."""
    start = 0
    for name in islice(_NEXT_FIELD.finditer(text), _MOST_FIELDS_ON_A_LINE):
        before = text[start : name.start()]
        # In "no: it is not observable", no is the value.
        is_value = name[0].endswith(":") and not before.strip()
        if not (is_value or is_open(before) or _IN_A_FORMULA.search(before[-9:])):
            yield from (before.removesuffix(" and "), name[1])
            start = name.end()
    yield text[start:]


def _with_further(current: Field, parts: list[str], place: int) -> list[Field]:
    """Ends the line of a field with parts[0], and gives the fields that follow there."""
    current.lines.append(parts[0].strip())
    fields = [current]
    for name, value in zip(parts[1::2], parts[2::2], strict=True):
        before = fields[-1]
        in_remark = before.is_aside or without_remark(before.lines[-1]) != before.lines[-1].rstrip(" ,;")
        is_aside = in_remark and field_key(name) != field_key(current.name)
        fields.append(Field(name, [value.strip()], place, is_aside))
    # As in reachable = observable = 2.
    for before, after in zip(fields[-2::-1], fields[::-1], strict=False):
        before.lines = before.lines if before.value else after.lines
    return fields[1:]


def read_answers(text: str) -> AnswerSheet:
    """A value may run on over lines of numbers. Comments are passed over."""
    sheet, number, lines = AnswerSheet(), 0, text.splitlines()
    headings = _headings(lines)
    current: Field | None = None
    for index, raw in enumerate(lines):
        line = plain(raw)
        if index in headings:
            (number, line), current = headings[index], None
            sheet.sections.setdefault(number, [])
        if not number and (identity := _IDENTITY.fullmatch(raw.strip())):
            sheet.identity.setdefault(identity[1].lower(), identity[2].strip())
            continue
        if not line:
            continue
        assignment = _FIELD.fullmatch(line)
        parts = list(_parted(assignment[2] if assignment else line))
        is_rule = not line.strip("-*=_. ")
        if assignment:
            current = Field(assignment[1].strip(), [], index + 1)
            sheet.sections.setdefault(number, []).append(current)
        elif is_rule or current is None or not current.goes_on(parts[0]):
            current = None
            sheet.prose |= {} if is_rule else {index + 1: line}
            continue
        if further := _with_further(current, parts, index + 1):
            sheet.sections[number] += further
            current = further[-1]
    return sheet


def answer_of(value: Any, names: list[str]) -> Answer:
    """From Python: a mapping of fields, a system, a filled-in template, or the value of the only field."""
    if isinstance(value, str):
        fields = [each for section in read_answers(value).sections.values() for each in section]
        if fields or len(names) > 1:
            return _answer(fields)
    # With one mode, A and B are fields themselves, and not lists of them.
    per_mode = {"A", "B", "K"}.difference(() if isinstance(value, AnySystem) else names)
    if isinstance(value, AnySystem):
        system = basic(value, "the exercise")
        value = dict(vars(system))
        if isinstance(system, Noisy):
            if len(set(system.Qv)) > 1:
                raise InputError("Qv differs between the modes, and Qe is the same in all of them")
            value["Qe"] = system.Qv[0]
    if not isinstance(value, Mapping):
        if len(names) > 1:
            raise InputError(f"expected a dict with the keys {', '.join(names)}, found {quoted(value)}")
        value = {names[0]: value}
    refuse_general(value, "the exercise")
    given = []
    for name, item in value.items():
        if name in per_mode and isinstance(item, Iterable):
            given += [(f"{name}{mode}", each) for mode, each in enumerate(item)]
        else:
            given.append((f"M{name}" if isinstance(name, tuple) else str(name), item))
    return Answer(given)
