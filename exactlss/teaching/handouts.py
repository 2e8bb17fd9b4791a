"""Sheets, answer templates and worked solutions, as a folder of files."""

import os
import re
import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from pathlib import Path

from exactlss.common.errors import InputError, counted, warn
from exactlss.files.access import atomic_writer, existing_content, transaction
from exactlss.teaching.choice import OwnKinds
from exactlss.teaching.classlist import Student, tidy
from exactlss.teaching.gradebook import points
from exactlss.teaching.key import EVERYONE, KEY_FILE, Key, Plan, Sheet, extended, key_text, read_key
from exactlss.teaching.output import clashes, csv_text, write_files
from exactlss.teaching.page import Page, latex_document, printable
from exactlss.teaching.task import filled_in

# Whether each holds the solutions.
_PARTS = {"sheets": False, "solutions": True}
_BOOKLETS = {f"all-{name}.tex": solved for name, solved in _PARTS.items()}
_CLASS_FILES = (*_BOOKLETS, "students.csv")

_SEED_BYTES = 16
_NAME_LINE = "Name: " + "_" * 30
_ON_PAPER = (
    "Show your working, and write each result in its box. Numbers are exact: a third is $1/3$, not $0.33$."
)
_HOW_TO_ANSWER = (
    "Fill in the file `{stem}.txt`, and hand it in as plain text, {how}. Write each value after its `=` sign. "
    "A number is exact: `-2`, `1/3` or `0.25`, but not `0.33` for a third. A matrix goes row by row, with semicolons "
    "between the rows: `[1 -2; 0 1/3]`. A column is `[1; 2]`, {last}. "
    "Whatever follows `#` on a line is ignored."
)
_TEMPLATE_NOTES = (
    "# Write each value after its = sign. Whatever follows # is ignored.\n"
    "# Numbers are exact: -2, 1/3, 0.25. Matrix: [1 -2; 0 1/3]. Column: [1; 2]."
)


def _has_words(sheet: Sheet) -> bool:
    return not all(problem.kind.one_mode or problem.choice.is_own for problem in sheet.problems)


def _worth(amount: Fraction) -> str:
    return f"{points(amount)} point{'s' * (amount != 1)}"


def _page(key: Key, sheet: Sheet, solved: bool) -> Page:
    page, name, is_paper = Page(), sheet.student.label, key.is_exam and not solved
    has_points = key.is_exam or any(choice.points != 1 for choice in sheet.plan)
    title = f"{key.title}: solutions" if solved else key.title
    page.title(title, name or _NAME_LINE * is_paper, f"Sheet {sheet.code}")
    if not solved:
        conventions = dict.fromkeys(problem.kind.conventions for problem in sheet.problems)
        for text in filter(None, conventions):
            page.say(text, "Conventions.")
        last = "a row is `[1 2]`, and a word is `(0, 1, 1)`" if _has_words(sheet) else "and a row is `[1 2]`"
        how = "under that name" if name else "with your name after `name:`"
        advice = _ON_PAPER if is_paper else _HOW_TO_ANSWER.format(stem=sheet.stem, how=how, last=last)
        total = f" The problems are worth {_worth(key.points)} in all."
        page.say(advice + total * has_points, "How to answer.")
    for number, problem in enumerate(sheet.problems, 1):
        body, choice = Page(), problem.choice
        body.extend(problem.statement)
        if not solved and not is_paper:
            body.say(f"To fill in: {', '.join(f'`{name}`' for name in problem.fields)}.")
        size = _worth(choice.points) if has_points else f"level {choice.level}"
        page.section(f"Problem {number}. {problem.title} ({size})", body)
        if solved:
            page.extend(problem.worked[0])
        elif is_paper:
            page.room(problem.fields)
    return page


def _answer_file(sheet: Sheet, solved: bool) -> str:
    own = sheet.own_fields
    lines = [f"name: {sheet.student.label}", f"sheet: {sheet.code}", "version: 1"]
    lines += [f"fields: {' '.join(own)}"] * bool(own)
    lines += ["", _TEMPLATE_NOTES + " Word: (0, 1, 1)." * _has_words(sheet)]
    for number, problem in enumerate(sheet.problems, 1):
        heading = f"Problem {number}  # {tidy(problem.title)}"
        lines += ["", heading, *(filled_in(problem.worked[1]) if solved else [problem.template])]
    return "\n".join(lines) + "\n"


def _own_files(key: Key, folder: Path) -> dict[Path, str]:
    files = {}
    for name, solved in _PARTS.items():
        for sheet in key.sheets:
            page = _page(key, sheet, solved)
            files[folder / name / f"{sheet.stem}.md"] = f"{page}\n"
            files[folder / name / f"{sheet.stem}.tex"] = latex_document([page])
            files[folder / name / f"{sheet.stem}.txt"] = _answer_file(sheet, solved)
    return files


def _class_file(name: str, key: Key) -> str:
    if name in _BOOKLETS:
        return latex_document([_page(key, sheet, _BOOKLETS[name]) for sheet in key.sheets])
    rows = [(sheet.student.name, sheet.student.id, sheet.stem) for sheet in key.sheets]
    return csv_text([("name", "id", "file"), *rows])


def _earlier_class_files(key: Key, folder: Path) -> dict[Path, str]:
    """Each as it would be for the students that it names. After an interrupted run, the key has more."""
    files = {}
    for name in _CLASS_FILES:
        words = set(re.findall(r"[\w-]+", existing_content(folder / name)[:].decode(errors="replace")))
        named = tuple(x for x in key.sheets if (x.code if name in _BOOKLETS else x.stem) in words)
        files[folder / name] = _class_file(name, replace(key, sheets=named))
    return files


def _saved_key(path: Path, own: OwnKinds, force: bool) -> Key | None:
    try:
        return read_key(path, own) if os.path.exists(path) else None
    except InputError:
        if force:
            return None
        raise


def _can_extend(saved: Key, wanted: Key, plan: Plan, is_common: bool, force: bool, path: Path) -> bool:
    differences = {
        "title": saved.title != wanted.title,
        "seed": saved.seed != wanted.seed,
        "choice of problems": saved.sheets[0].plan != plan,
        "use of --exam": saved.is_exam != wanted.is_exam,
        "use of --class": saved.is_common != is_common,
    }
    if any(differences.values()) and not force:
        raise InputError(
            f"{path} is the key of a sheet with another {next(filter(differences.get, differences))}; nothing was "
            "written. To add students, repeat the first command; for new sheets, choose another folder with -o"
        )
    return not any(differences.values())


def _keep_copies(paths: Sequence[Path], folder: Path) -> None:
    attic = next(path for number in count(1) if not (path := folder / f"replaced-{number}").exists())
    for path in paths:
        copy = attic / path.relative_to(folder)
        copy.parent.mkdir(parents=True, exist_ok=True)
        with atomic_writer(copy) as stream:
            stream.write(existing_content(path))
    names = [str(path.relative_to(folder)) for path in paths]
    warn(f"{attic} keeps the {_some(names, 'file')} that --force replaced")


def write_exercises(
    folder: Path,
    plan: Plan,
    students: Sequence[Student] | None,
    *,
    title: str,
    seed: str | None,
    is_exam: bool,
    own: OwnKinds,
    force: bool,
    progress: Callable[[str, int, int], None],
) -> tuple[Key, int]:
    """Write a sheet for each student, or one for all. A key that is there for the same sheet is extended.

    Returns the key, and how many of its sheets were in the folder before.
    """
    key_path = folder / KEY_FILE
    saved = _saved_key(key_path, own, force)
    if seed is None:
        seed = saved.seed if saved else secrets.token_hex(_SEED_BYTES)
        if seed == "0":
            warn(f"{key_path} has the seed 0, so anyone can write its solutions again")
    start = Key(tidy(title), tidy(seed), is_exam=is_exam)
    earlier = _own_files(saved, folder) | _earlier_class_files(saved, folder) if saved else {}
    if saved and _can_extend(saved, start, plan, students is None, force, key_path):
        start, earlier[key_path] = saved, key_text(saved)
    key = extended(start, plan, students or [EVERYONE], progress)
    # The key comes first, so that no sheet can exist without it.
    files = {key_path: key_text(key)} | _own_files(key, folder)
    if not key.is_common:
        files |= {folder / name: _class_file(name, key) for name in _CLASS_FILES}
    # Templates are there to be filled in.
    templates = {folder / "sheets" / f"{sheet.stem}.txt" for sheet in start.sheets}
    due = {path: text for path, text in files.items() if not (path in templates and path.is_file())}
    with transaction():
        if force and (edited := clashes(due, earlier)):
            _keep_copies(edited, folder)
        write_files(due, force, earlier)
    listed = {student.identity for student in students or [EVERYONE]}
    if gone := [sheet.student.label for sheet in key.sheets if sheet.student.identity not in listed]:
        warn(f"the key keeps {_some(gone, 'student')} no longer on the list")
    names = key.title, *(sheet.student.label for sheet in key.sheets)
    if changed := [name for name in names if printable(name) != name]:
        warn(
            f"pdflatex cannot set {_some(changed, 'name')}; the .tex files spell them in Latin letters, "
            f"as in {printable(changed[0])!r}"
        )
    if stale := [path.name for path in sorted(folder.glob("sheets/*.txt")) if path not in files]:
        warn(f"{folder / 'sheets'} also holds {_some(stale, 'file')} that this key is not for")
    return key, len(start.sheets)


def _some(names: Sequence[str], noun: str) -> str:
    return f"{counted(len(names), noun)} ({', '.join(map(repr, names[:3]))}{', ...' * (len(names) > 3)})"
