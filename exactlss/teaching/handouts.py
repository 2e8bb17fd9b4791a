"""Sheets, answer templates and worked solutions, as a folder of files."""

import os
import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from exactlss.common.errors import InputError, counted
from exactlss.files.access import atomic_writer, existing_content, transaction
from exactlss.teaching.classlist import Student, tidy
from exactlss.teaching.key import EVERYONE, Key, Plan, Sheet, extended, key_text, read_key
from exactlss.teaching.kinds import BY_NAME
from exactlss.teaching.output import clashes, csv_text, write_files
from exactlss.teaching.page import Page, latex_document, printable
from exactlss.teaching.problem import filled_in

KEY_FILE = "key.json"
DEFAULT_SEED = "0"

# Whether each holds the solutions.
_PARTS = {"sheets": False, "solutions": True}
_BOOKLETS = {f"all-{name}.tex": solved for name, solved in _PARTS.items()}
_CLASS_LIST = "students.csv"

_CONVENTIONS = (
    "Modes are numbered from $0$. With mode $q(t)$ at time $t$, a system is $x(t+1) = A_{q(t)} x(t) + B_{q(t)} u(t)$, "
    r"$y(t) = C x(t) + D u(t)$. A word $(s_1, \dots, s_k)$ lists modes, earliest first. Its Markov parameter is "
    r"$M(s_1, \dots, s_k) = C A_{s_k} \cdots A_{s_2} B_{s_1}$, and that of the empty word is $M() = D$. "
)
_ONE_MODE_CONVENTIONS = (
    "A system is $x(t+1) = A x(t) + B u(t)$, $y(t) = C x(t) + D u(t)$. Its Markov parameters, or impulse response, "
    r"are $M(0) = D$ and $M(k) = C A^{k-1} B$ for $k \geq 1$. "
)
_EQUIVALENCE = (
    "Two systems are equivalent if all their Markov parameters agree, and a system is minimal if no equivalent one "
    "has fewer states. The change of basis $x' = T x$ gives $A'_s = T A_s T^{-1}$, $B'_s = T B_s$ and $C' = C T^{-1}$."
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


def _page(key: Key, sheet: Sheet, solved: bool) -> Page:
    page = Page()
    name = sheet.student.label
    page.title(f"{key.title}: solutions" if solved else key.title, name, f"Sheet {sheet.code}")
    if not solved:
        last, conventions = "a row is `[1 2]`, and a word is `(0, 1, 1)`", _CONVENTIONS + _EQUIVALENCE
        if sheet.is_one_mode:
            last, conventions = "and a row is `[1 2]`", _ONE_MODE_CONVENTIONS + _EQUIVALENCE.replace("_s", "")
        how = "under that name" if name else "with your name after `name:`"
        page.say(conventions, "Conventions.")
        page.say(_HOW_TO_ANSWER.format(stem=sheet.stem, how=how, last=last), "How to answer.")
    for number, problem in enumerate(sheet.problems, 1):
        body = Page()
        body.extend(problem.statement)
        if not solved:
            body.say(f"To fill in: {', '.join(f'`{name}`' for name in problem.fields)}.")
        page.section(f"Problem {number}. {BY_NAME[problem.kind].title} (level {problem.level})", body)
        if solved:
            page.extend(problem.worked[0])
    return page


def _answer_file(sheet: Sheet, solved: bool) -> str:
    notes = _TEMPLATE_NOTES + " Word: (0, 1, 1)." * (not sheet.is_one_mode)
    lines = [f"name: {sheet.student.label}", f"sheet: {sheet.code}", "version: 1", "", notes]
    for number, problem in enumerate(sheet.problems, 1):
        heading = f"Problem {number}  # {BY_NAME[problem.kind].title}"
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


def _class_files(key: Key, folder: Path) -> dict[Path, str]:
    return (
        {} if key.is_common else {folder / name: _class_file(name, key) for name in (*_BOOKLETS, _CLASS_LIST)}
    )


def _earlier_class_files(key: Key, folder: Path) -> dict[Path, str]:
    """Each as it would be for the students that it names. After an interrupted run, the key has more."""
    files = {}
    for name in (*_BOOKLETS, _CLASS_LIST):
        words = set(re.findall(r"[\w-]+", existing_content(folder / name)[:].decode(errors="replace")))
        named = tuple(x for x in key.sheets if (x.code if name in _BOOKLETS else x.stem) in words)
        files[folder / name] = _class_file(name, replace(key, sheets=named))
    return files


def _saved_key(path: Path, force: bool) -> Key | None:
    try:
        return read_key(path) if os.path.exists(path) else None
    except InputError:
        if force:
            return None
        raise


def _can_extend(saved: Key, wanted: Key, plan: Plan, is_common: bool, force: bool, path: Path) -> bool:
    differences = {
        "title": saved.title != wanted.title,
        "seed": saved.seed != wanted.seed,
        "choice of problems": saved.sheets[0].plan != plan,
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
    warnings.warn(f"{attic} keeps the {_some(names, 'file')} that --force replaced", stacklevel=2)


@dataclass(frozen=True)
class Written:
    key: Key
    kept: int
    """How many of its sheets were in the folder before."""


def write_exercises(
    folder: Path,
    plan: Plan,
    students: Sequence[Student] | None,
    *,
    title: str,
    seed: str | None,
    force: bool,
    progress: Callable[[str, int, int], None],
) -> Written:
    """Write a sheet for each student, or one for all. A key that is there for the same sheet is extended."""
    key_path = folder / KEY_FILE
    start, saved = Key(tidy(title), DEFAULT_SEED if seed is None else tidy(seed)), _saved_key(key_path, force)
    if saved and seed is None and saved.seed != DEFAULT_SEED:
        raise InputError(
            f"{key_path} is the key of a sheet with another seed; nothing was written. "
            "Give --seed: the key's own is on its first line"
        )
    earlier = _own_files(saved, folder) | _earlier_class_files(saved, folder) if saved else {}
    if saved and _can_extend(saved, start, plan, students is None, force, key_path):
        start, earlier[key_path] = saved, key_text(saved)
    key = extended(start, plan, students or [EVERYONE], progress)
    # The key comes first, so that no sheet can exist without it.
    files = {key_path: key_text(key)} | _own_files(key, folder) | _class_files(key, folder)
    # Templates are there to be filled in.
    templates = {folder / "sheets" / f"{sheet.stem}.txt" for sheet in start.sheets}
    due = {path: text for path, text in files.items() if not (path in templates and path.is_file())}
    with transaction():
        if force and (edited := clashes(due, earlier)):
            _keep_copies(edited, folder)
        write_files(due, force, earlier)
    listed = {student.identity for student in students or [EVERYONE]}
    if gone := [sheet.student.label for sheet in key.sheets if sheet.student.identity not in listed]:
        warnings.warn(f"the key keeps {_some(gone, 'student')} no longer on the list", stacklevel=2)
    if changed := [
        text for text in (key.title, *(x.student.label for x in key.sheets)) if printable(text) != text
    ]:
        warnings.warn(
            f"pdflatex cannot set {_some(changed, 'name')}; the .tex files spell them in Latin letters, "
            f"as in {printable(changed[0])!r}",
            stacklevel=2,
        )
    if stale := [path.name for path in sorted(folder.glob("sheets/*.txt")) if path not in files]:
        warnings.warn(
            f"{folder / 'sheets'} also holds {_some(stale, 'file')} that this key is not for", stacklevel=2
        )
    return Written(key, len(start.sheets))


def _some(names: Sequence[str], noun: str) -> str:
    return f"{counted(len(names), noun)} ({', '.join(map(repr, names[:3]))}{', ...' * (len(names) > 3)})"
