"""The key: every student's problems in full, so that grading needs no generator."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

from exactlss.common.errors import InputError, counted, located, quoted, warn
from exactlss.files.access import PathLike, read_bytes
from exactlss.files.documents import Document, check_version, parse_document
from exactlss.teaching.choice import Choice, OwnKinds, chosen, described
from exactlss.teaching.classlist import Student, tidy
from exactlss.teaching.given import given_document, given_of
from exactlss.teaching.kinds import LTI, REALIZATION
from exactlss.teaching.task import Task, drawn

Plan = tuple[Choice, ...]

KEY_FILE = "key.json"
EVERYONE = Student("")
_COMMON_STEM = "sheet"
_NEWEST_VERSION = 3
# A kind may have so few problems that a sheet, or a class, must repeat one.
_TRIES_FOR_ANOTHER = 30


@dataclass(frozen=True)
class Sheet:
    student: Student
    stem: str
    problems: tuple[Task, ...]
    code: str
    """Printed on the template, to notice a key that belongs to another sheet."""

    @cached_property
    def plan(self) -> Plan:
        return tuple(problem.choice for problem in self.problems)

    @property
    def heading(self) -> Document:
        return {"name": self.student.name, "id": self.student.id, "file": self.stem, "code": self.code}

    @property
    def other_ids(self) -> Document:
        return {"other_ids": self.student.other_ids} if self.student.other_ids else {}

    @property
    def own_fields(self) -> list[str]:
        """Those of the teacher's kinds."""
        names = (name for task in self.problems if task.choice.is_own for name in task.fields)
        return list(dict.fromkeys(names))


@dataclass(frozen=True)
class Key:
    title: str
    seed: str
    sheets: tuple[Sheet, ...] = ()
    is_exam: bool = False

    @property
    def is_common(self) -> bool:
        """Whether there is one sheet for everyone, and no class list."""
        return self.sheets[0].student == EVERYONE

    @property
    def points(self) -> Fraction:
        return sum((choice.points for choice in self.sheets[0].plan), Fraction())


def _extras(choice: Choice) -> Document:
    """What only a key of the newest version can say of a problem."""
    points = float(choice.points) * (choice.points != 1)
    stated = {"time": "continuous" * choice.continuous, "points": points}
    texts = {"title": choice.title, "wording": choice.wording, "source": choice.source}
    return {name: value for name, value in (stated | texts).items() if value}


def _problem_document(problem: Task) -> Document:
    choice = problem.choice
    return {"kind": choice.kind, "level": choice.level} | _extras(choice) | given_document(problem.given)


def _version(key: Key) -> int:
    """The oldest that can hold it."""
    plan = key.sheets[0].plan
    if key.is_exam or any(_extras(x) or x.kind.removeprefix(LTI) not in REALIZATION for x in plan):
        return _NEWEST_VERSION
    return 2 if any(choice.kind.startswith(LTI) for choice in plan) else 1


def _sheet(student: Student, seed: str, plan: Plan, redraws: int) -> Sheet:
    problems: list[Task] = []
    repeats: Counter[tuple[str, int]] = Counter()
    for choice in plan:
        source = json.dumps([seed, student.identity, repeats[choice.kind, choice.level], redraws])
        for problem in islice(drawn(choice, source), _TRIES_FOR_ANOTHER):
            if problem not in problems:
                break
        problems.append(problem)
        repeats[choice.kind, choice.level] += 1
    # Classmates with the same problems still have different codes.
    may_repeat = redraws == _TRIES_FOR_ANOTHER or all(choice.source for choice in plan)
    owner = [seed, student.identity] * may_repeat
    digest = hashlib.sha256(json.dumps([*map(_problem_document, problems), *owner]).encode()).hexdigest()
    return Sheet(student, _COMMON_STEM if student == EVERYONE else student.stem, tuple(problems), digest[:8])


def extended(
    key: Key, plan: Plan, students: Iterable[Student], progress: Callable[[str, int, int], None]
) -> Key:
    """The key with a sheet for each new student, unlike all the others. Those in it keep theirs."""
    sheets = {sheet.student.identity: sheet for sheet in key.sheets}
    codes, stems = {sheet.code for sheet in key.sheets}, {sheet.stem for sheet in key.sheets}
    # In sorted order, so that the order of the list cannot decide who is drawn again.
    new = sorted((each for each in students if each.identity not in sheets), key=lambda each: each.identity)
    for done, student in enumerate(new, 1):
        attempts = (_sheet(student, key.seed, plan, redraws) for redraws in range(_TRIES_FOR_ANOTHER + 1))
        sheet = next((sheet for sheet in attempts if sheet.code not in codes), None)
        if sheet is None or sheet.stem in stems:
            raise InputError(
                f"{student.label!r} cannot be given a sheet and a file of their own; add to the name"
            )
        sheets[student.identity] = sheet
        codes.add(sheet.code)
        stems.add(sheet.stem)
        if len(new) > 1:
            progress("drawing sheets", done, len(new))
    different = len({json.dumps(list(map(_problem_document, sheet.problems))) for sheet in sheets.values()})
    if different < len(sheets) and not all(choice.source for choice in plan):
        warn(f"{len(sheets)} students share {counted(different, 'different sheet')}; add a problem")
    return replace(key, sheets=tuple(sheets[identity] for identity in sorted(sheets)))


def key_text(key: Key) -> str:
    """JSON with a line for each problem."""

    def opened(document: Document, name: str, items: Sequence[str], indent: str) -> str:
        listed = ",\n".join(f"{indent}  {item}" for item in items)
        return f'{json.dumps(document, ensure_ascii=False)[:-1]}, "{name}": [\n{listed}\n{indent}]}}'

    sheets = [
        opened(
            sheet.heading | sheet.other_ids,
            "problems",
            [json.dumps(_problem_document(x)) for x in sheet.problems],
            "  ",
        )
        for sheet in key.sheets
    ]
    head = {"version": _version(key), "title": key.title, "seed": key.seed}
    if key.is_exam:
        head["exam"] = True
    return opened(head, "sheets", sheets, "") + "\n"


def _part(document: Any, name: str, expected: type) -> Any:
    value = document.get(name) if isinstance(document, dict) else None
    if not isinstance(value, expected) or value == []:
        found = "nothing" if value is None else quoted(value)
        raise InputError(f"{name}: expected what `exactlss exercise` writes in key.json, found {found}")
    return tidy(value) if isinstance(value, str) else value


def _problem_of(document: Any, own: OwnKinds) -> Task:
    choice = chosen(_part(document, "kind", str), _part(document, "level", int), own, document.get("time"))
    choice = replace(described(choice, document), source=str(document.get("source", "")))
    return Task(choice, given_of(document, choice))


def _sheet_of(document: Any, own: OwnKinds) -> Sheet:
    name, number, stem, code = (_part(document, part, str) for part in ("name", "id", "file", "code"))
    if not re.fullmatch("[a-z0-9_-]+", stem):
        raise InputError(f"file: expected small letters, digits, - and _, found {quoted(stem)}")
    problems = []
    for place, problem in enumerate(_part(document, "problems", list), 1):
        with located(f"problem {place}"):
            problems.append(_problem_of(problem, own))
    other_ids = _part(document, "other_ids", list) if "other_ids" in document else ()
    return Sheet(Student(name, number, tuple(map(str, other_ids))), stem, tuple(problems), code)


def read_key(path: PathLike, own: OwnKinds) -> Key:
    data = read_bytes(path)
    with located(path):
        document = parse_document(data)
        check_version(document, _NEWEST_VERSION)
        sheets: list[Sheet] = []
        for place, sheet in enumerate(_part(document, "sheets", list), 1):
            with located(f"sheet {place}"):
                sheets.append(_sheet_of(sheet, own))
                if sheets[-1].plan != sheets[0].plan:
                    raise InputError("its kinds and levels differ from those of sheet 1")
        if len({sheet.stem for sheet in sheets}) < len(sheets):
            raise InputError("two sheets have the same file")
        title, seed = (_part(document, name, str) for name in ("title", "seed"))
        return Key(title, seed, tuple(sheets), document.get("exam") is True)
