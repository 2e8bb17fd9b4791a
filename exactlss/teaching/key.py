"""The key: every student's problems in full, so that grading needs no generator."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from exactlss.common.errors import InputError, located, quoted
from exactlss.common.words import checked_word
from exactlss.deterministic.equivalence import signature_mismatch
from exactlss.deterministic.markov import Table
from exactlss.deterministic.plain import Plain
from exactlss.files.access import PathLike, read_bytes
from exactlss.files.documents import GENERAL_VERSION, VERSION, Document, check_version, parse_document
from exactlss.files.systems import document_of, system_of
from exactlss.files.tables import table_of
from exactlss.questions.realize import AnySource
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.boundary import as_public, basic
from exactlss.teaching.classlist import Student, tidy
from exactlss.teaching.kind import Given
from exactlss.teaching.kinds import BY_NAME, ONE_MODE
from exactlss.teaching.problem import Task, check_choice, drawn

Plan = tuple[tuple[str, int], ...]
"""The kind and the level of each problem on a sheet."""

EVERYONE = Student("")
_COMMON_STEM = "sheet"
_NAMES = {Plain: "System", Noisy: "StochasticSystem", Table: "MarkovTable"}


@dataclass(frozen=True)
class Sheet:
    student: Student
    stem: str
    problems: tuple[Task, ...]
    code: str
    """Printed on the template, to notice a key that belongs to another sheet."""

    @cached_property
    def plan(self) -> Plan:
        return tuple((problem.kind, problem.level) for problem in self.problems)

    @property
    def is_one_mode(self) -> bool:
        return self.problems[0].kind in ONE_MODE


@dataclass(frozen=True)
class Key:
    title: str
    seed: str
    sheets: tuple[Sheet, ...] = ()

    @property
    def is_common(self) -> bool:
        """Whether there is one sheet for everyone, and no class list."""
        return self.sheets[0].student == EVERYONE


def _problem_document(problem: Task) -> Document:
    document: Document = {"kind": problem.kind, "level": problem.level}
    for name in BY_NAME[problem.kind].needs:
        part = getattr(problem.given, name)
        document[name] = part if name == "words" else document_of(as_public(part))
    return document


def _sheet(student: Student, seed: str, plan: Plan, redraws: int) -> Sheet:
    problems: list[Task] = []
    repeats: Counter[tuple[str, int]] = Counter()
    for choice in plan:
        source = json.dumps([seed, student.identity, repeats[choice], redraws])
        problems.append(next(problem for problem in drawn(*choice, source) if problem not in problems))
        repeats[choice] += 1
    digest = hashlib.sha256(json.dumps(list(map(_problem_document, problems))).encode()).hexdigest()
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
        attempts = (_sheet(student, key.seed, plan, redraws) for redraws in range(len(codes) + 10))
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
    return replace(key, sheets=tuple(sheets[identity] for identity in sorted(sheets)))


def key_text(key: Key) -> str:
    """JSON with a line for each problem."""

    def opened(document: Document, name: str, items: Sequence[str], indent: str) -> str:
        listed = ",\n".join(f"{indent}  {item}" for item in items)
        return f'{json.dumps(document, ensure_ascii=False)[:-1]}, "{name}": [\n{listed}\n{indent}]}}'

    sheets = [
        opened(
            {"name": sheet.student.name, "id": sheet.student.id, "file": sheet.stem, "code": sheet.code},
            "problems",
            [json.dumps(_problem_document(problem)) for problem in sheet.problems],
            "  ",
        )
        for sheet in key.sheets
    ]
    version = GENERAL_VERSION if key.sheets[0].is_one_mode else VERSION
    return opened({"version": version, "title": key.title, "seed": key.seed}, "sheets", sheets, "") + "\n"


def _part(document: Any, name: str, expected: type) -> Any:
    value = document.get(name) if isinstance(document, dict) else None
    if not isinstance(value, expected) or value == []:
        found = "nothing" if value is None else quoted(value)
        raise InputError(f"{name}: expected what `exactlss exercise` writes in key.json, found {found}")
    return tidy(value) if isinstance(value, str) else value


def _problem_of(document: Any) -> Task:
    kind, level = _part(document, "kind", str), _part(document, "level", int)
    check_choice(kind, level)
    parts: dict[str, Any] = {}
    for name, expected in BY_NAME[kind].needs.items():
        if name == "words":
            parts[name] = tuple(
                checked_word(word, parts["system"].modes) for word in _part(document, name, list)
            )
            continue
        found = (table_of if name == "table" else system_of)(_part(document, name, dict))
        parts[name] = basic(found, "an exercise") if isinstance(found, AnySource) else None
        if not isinstance(parts[name], expected):
            raise InputError(f"{name}: expected a {_NAMES[expected]}, found a {type(found).__name__}")
    if "other" in parts and (mismatch := signature_mismatch(parts["system"], parts["other"])):
        raise InputError(mismatch)
    return Task(kind, level, Given(**parts))


def _sheet_of(document: Any) -> Sheet:
    name, number, stem, code = (_part(document, part, str) for part in ("name", "id", "file", "code"))
    if not re.fullmatch("[a-z0-9_-]+", stem):
        raise InputError(f"file: expected small letters, digits, - and _, found {quoted(stem)}")
    problems = []
    for place, problem in enumerate(_part(document, "problems", list), 1):
        with located(f"problem {place}"):
            problems.append(_problem_of(problem))
    return Sheet(Student(name, number), stem, tuple(problems), code)


def read_key(path: PathLike) -> Key:
    data = read_bytes(path)
    with located(path):
        document = parse_document(data)
        check_version(document, GENERAL_VERSION)
        sheets: list[Sheet] = []
        for place, sheet in enumerate(_part(document, "sheets", list), 1):
            with located(f"sheet {place}"):
                sheets.append(_sheet_of(sheet))
                if sheets[-1].plan != sheets[0].plan:
                    raise InputError("its kinds and levels differ from those of sheet 1")
        if len({sheet.stem for sheet in sheets}) < len(sheets):
            raise InputError("two sheets have the same file")
        return Key(_part(document, "title", str), _part(document, "seed", str), tuple(sheets))
