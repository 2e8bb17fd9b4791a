"""The form of an answer file, checked without the key: each field's name says what it must hold."""

import re
from dataclasses import dataclass

from exactlss.common.errors import InputError
from exactlss.teaching.answers import Answer, field_key, written
from exactlss.teaching.submissions import Submission

_ASKED = re.compile("m[0-9]+|[abk][01]?|[cdtx]|qe|reachable|observable|minimal|stable|word")
_ASSIGNED = re.compile(r"(?<!\S)(\w{1,10}+(?:\([0-9, ]{1,20}\))?) ?= ?[-+(\[0-9yn]")
_NAMES_A_VALUE = re.compile(r"[^ =*]{1,20} ?= ?[-+(\[0-9]")


@dataclass(frozen=True)
class Form:
    problems: dict[int, list[str]]
    """Each field as it is read."""
    errors: list[str]
    notes: list[str]


def _as_read(answer: Answer, name: str) -> str:
    key = field_key(name)
    if key in ("minimal", "stable"):
        return written(answer.yes_or_no(key))
    if key in ("reachable", "observable"):
        return written(answer.count(name))
    if key == "word":
        return "none" if (word := answer.word(name, 2)) is None else written(word)
    found = answer.matrix(name)
    if key[0] in "dq":
        return written(answer.matrix(name, 1, 1))
    first = next(filter(answer.has, ("A0", "A")), None) if key[0] in "abck" else None
    size = answer.matrix(first or name).rows
    if key[0] not in "bck":
        return written(answer.matrix(name, size, size))
    return written(answer.matrix(name, *((1, size) if key == "c" else (size, 1))) if first else found)


def form_of(submission: Submission) -> Form:
    if submission.error:
        return Form({}, [submission.error], [])
    sheet, problems, errors = submission.answers, {}, []
    names = {
        number: {
            field_key(x.name): x.name
            for x in fields
            if _ASKED.fullmatch(field_key(x.name)) and not x.is_aside
        }
        for number, fields in sheet.sections.items()
        if number
    }
    for number, asked in names.items():
        answer, lines = sheet.answer(number), []
        for name in asked.values():
            try:
                lines.append(
                    f"{name} = {_as_read(answer, name)}" if answer.has(name) else f"{name} is not filled in"
                )
            except InputError as error:
                errors.append(f"problem {number}: {error}")
        problems[number] = lines
    errors += [
        f"line {each.place}: {each.name} is no field of the template here; put # before a remark"
        for each in sheet.strays(names)
        if " " not in each.name and re.match(r"[-+(\[0-9]", each.value)
    ]
    errors += [
        f"line {place}: start it with the field's name, or put # before a remark"
        for place, line in sheet.prose.items()
        if _NAMES_A_VALUE.match(line)
        or any(_ASKED.fullmatch(field_key(name)) for name in _ASSIGNED.findall(line))
    ]
    return Form(problems, list(dict.fromkeys(errors)), sheet.unread(names))
