"""The form of an answer file, checked without the key: each field's name says what it must hold."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass

from exactlss.common.errors import InputError
from exactlss.teaching.answerfile import note_on
from exactlss.teaching.answers import Answer, field_key, written
from exactlss.teaching.submissions import Submission

_ASKED = re.compile(
    "m[0-9]+|[abk][0-9]?|[cdlptvx]|qe|reachable|controllable|observable|minimal|stable|word|num|den|sizes|product|durations"
)
# Inside a line, a small letter alone belongs to the working.
_NAME = re.compile(r"(?:^|(?<=[ ,;\n])(?![a-z]\b))([A-Za-z]\w{0,20}+(?:[(\[{][0-9, ]{1,20}[)\]}])?) ?[=:]")
_MOST_MODES = 10
_NAMES_A_VALUE = re.compile(r"[^ =*]{1,20} ?= ?[-+(\[0-9]")


@dataclass(frozen=True)
class Form:
    problems: dict[int, list[str]]
    """Each field as it is read."""
    errors: list[str]
    notes: list[str]

    @property
    def lines(self) -> list[str]:
        return [
            *(f"Problem {number}: {', '.join(read) or 'nothing'}" for number, read in self.problems.items()),
            *(f"Note: {note}" for note in self.notes),
            *(f"Unreadable: {error}" for error in self.errors),
            "Correct this first."
            if self.errors
            else "The file is readable. Only the key tells if it is right.",
        ]


def _as_read(answer: Answer, name: str, is_own: bool) -> str:
    key = field_key(name)
    if is_own:
        with suppress(InputError):
            return written(answer.yes_or_no(name))
        return written(answer.matrix(name))
    if key in ("minimal", "stable"):
        return written(answer.yes_or_no(name))
    if key in ("reachable", "controllable", "observable"):
        return written(answer.count(name))
    if key == "word":
        return "none" if (word := answer.word(name, _MOST_MODES)) is None else written(word)
    found = answer.matrix(name)
    if key == "qe" or re.fullmatch("a[0-9]?|[ptvx]|product", key):
        size = 1 if key == "qe" else found.rows
        return written(answer.matrix(name, size, size))
    first = next(filter(answer.has, ("A0", "A")), None)
    if first and re.fullmatch("[bk][0-9]?|c", key):
        size, channels = answer.matrix(first).rows, min(found.shape)
        found = answer.matrix(name, *((channels, size) if key == "c" else (size, channels)))
    return written(found)


def form_of(submission: Submission, own_fields: Iterable[str] = ()) -> Form:
    if submission.error:
        return Form({}, [submission.error], [])
    sheet, problems, errors = submission.answers, {}, []
    # The template names the fields of the teacher's own kinds.
    own = set(map(field_key, [*own_fields, *sheet.identity.get("fields", "").split()]))
    asked = {}
    for number, lines in sheet.sections.items():
        names = {field_key(name): name for line in lines if number for name in _NAME.findall(line.text)}
        asked[number] = {key: name for key, name in names.items() if key in own or _ASKED.fullmatch(key)}
    fields, unread = sheet.read(asked)
    for number in filter(None, fields):
        answer, shown = Answer(fields[number]), []
        for name in dict(fields[number]):
            if not answer.has(name):
                shown.append(f"{name} is not filled in")
                continue
            try:
                shown.append(f"{name} = {_as_read(answer, name, field_key(name) in own)}")
            except InputError as error:
                errors.append(f"problem {number}: {error}")
        problems[number] = shown
        errors += [
            f"problem {number}: only the teacher can judge {remark}; put # before a remark"
            for remark, stands in answer.remarks.items()
            if not stands
        ]
    errors += [
        f"line {line.place}: start it with the field's name, as the template has it, or put # before a remark"
        for line in unread
        if _NAMES_A_VALUE.match(line.text)
    ]
    return Form(problems, list(dict.fromkeys(errors)), note_on(unread))
