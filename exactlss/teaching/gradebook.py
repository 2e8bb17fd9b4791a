"""Answer files, matched to the students of a key and marked.

A student's row is always marked on that student's problems in the key. A file can only say whose it is: by its
path, or failing that by its `name:` line.
"""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from exactlss.common.errors import quoted, warn
from exactlss.files.text import inert, visible
from exactlss.teaching.answerfile import note_on
from exactlss.teaching.classlist import Student, folded, slug
from exactlss.teaching.key import Key, Sheet
from exactlss.teaching.output import csv_text
from exactlss.teaching.submissions import Submission
from exactlss.teaching.task import Mark

# What Moodle adds to a name, and what a browser adds to a second download.
_MOODLE = re.compile("(.+)_[0-9]+_assignsubmission.*")
_ADDED = re.compile(r"_[0-9]+_assignsubmission.*| ?\([0-9]+\)$")
# Canvas puts the name, the user's ID and the number of the upload before the name that the student gave the file.
_DOWNLOAD = re.compile(
    r"(.*?)_(?:late_)?(?!20[0-9]{2}_[0-9]{1,2}(?![0-9]))([0-9]+)_([0-9]+(?=_.)|text$|link$)(?:_.*)?",
    re.IGNORECASE,
)


class Marking(NamedTuple):
    partial: bool = False
    tolerance: float = 0


@dataclass(frozen=True)
class Row:
    """`status` is "graded", "missing", "unreadable", "several files" or "unknown name". Only the first has marks."""

    student: Student
    status: str
    file: str = ""
    notes: list[str] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    credits: list[Fraction] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    """The notes that are for the student too. The others may name a classmate."""
    worths: list[Fraction] = field(default_factory=list)
    """The points of each problem, of which `credits` are the shares."""

    @property
    def earned(self) -> list[Fraction]:
        return [credit * worth for credit, worth in zip(self.credits, self.worths, strict=True)]

    @property
    def score(self) -> float | None:
        return points(sum(self.earned, Fraction())) if self.marks else None

    @property
    def outcome(self) -> str:
        return f"{self.score} of {points(sum(self.worths, Fraction()))}" if self.marks else self.status

    @property
    def remarks(self) -> list[str]:
        return [
            f"problem {number}: {note}" for number, mark in enumerate(self.marks, 1) for note in mark.notes
        ]

    @property
    def all_notes(self) -> list[str]:
        marks = enumerate(self.marks, 1)
        unclear = (f"problem {number} is {mark}" for number, mark in marks if mark.result == "unreadable")
        return [*self.notes, *unclear, *self.remarks, *self.unread]

    def feedback(self, notes: list[str]) -> str:
        lines = [f"{self.student.label}: {self.outcome}"]
        for number, mark, credit, worth in zip(count(1), self.marks, self.credits, self.worths):
            share = f" ({credit} of a point)" * (0 < credit < 1)
            earned = share if worth == 1 else f" ({points(credit * worth)} of {points(worth)})"
            lines.append(f"Problem {number}{earned}: {mark}")
        return "\n".join([*lines, *(f"Note: {x}" for x in notes)])


def points(credit: Fraction) -> float:
    return int(credit) if credit.denominator == 1 else round(float(credit), 2)


def _downloaded(path: Path) -> Student | None:
    """Whom Canvas names in the name of a file. A date, or two small numbers, are the student's own doing."""
    match = _DOWNLOAD.fullmatch(path.stem)
    return Student(match[1], match[2]) if match and max(map(len, match.groups()[1:])) > 2 else None


def _resemble(download: Student, name: str) -> bool:
    """Whether a part of the name is in what Canvas has run together."""
    joined = slug(download.name).replace("-", "")
    return any(len(part) > 1 and part in joined for part in slug(name).split("-"))


class Register:
    """Finds a student by file name, name or ID: as written if possible, or else without accents and punctuation,
    or else in any order."""

    def __init__(self, key: Key) -> None:
        self._by_stem = {sheet.stem: sheet for sheet in key.sheets}
        # A program that has read the IDs as numbers may write 1001.0.
        self._by_id = {sheet.student.id.removesuffix(".0"): sheet for sheet in key.sheets}
        self._stems: dict[tuple[int, str], set[str]] = defaultdict(set)
        self._by_other_id: dict[str, set[str]] = defaultdict(set)
        for sheet in key.sheets:
            student = sheet.student
            for name in filter(None, (sheet.stem, student.label, student.name, student.id)):
                for spelling in self._spellings(name):
                    self._stems[spelling].add(sheet.stem)
            for other in student.other_ids:
                self._by_other_id[folded(other)].add(sheet.stem)
            *given, family = student.name.split() or [""]
            for name in (student.name, "".join([family, *given])):
                self._stems[-1, slug(name).replace("-", "")].add(sheet.stem)

    @staticmethod
    def _spellings(name: str) -> list[tuple[int, str]]:
        spellings = [folded(name), slug(name), " ".join(sorted(slug(name).split("-")))]
        return [(rank, text) for rank, text in enumerate(spellings) if text]

    def _only(self, stems: Collection[str]) -> Sheet | None:
        return self._by_stem[min(stems)] if len(stems) == 1 else None

    def named(self, name: str) -> Sheet | None:
        found = (self._only(self._stems.get(spelling, ())) for spelling in self._spellings(name))
        return next(filter(None, found), None)

    def with_other_id(self, text: str) -> Sheet | None:
        """By an email address or a login, say. A login may be a classmate's given name, so this is a weak clue."""
        return self._only(self._by_other_id.get(folded(text), ()))

    def of_download(self, named: Student) -> Sheet | None:
        """By the ID, or by the name, which Canvas runs together, if the class list has another kind of ID."""
        if named.id in self._by_id:
            return self._by_id[named.id]
        sheets = [self._by_stem[x] for x in self._stems.get((-1, slug(named.name).replace("-", "")), ())]
        is_namesake = any(x.student.id.isdigit() and len(x.student.id) == len(named.id) for x in sheets)
        return sheets[0] if len(sheets) == 1 and not is_namesake else None

    def of_id_within(self, path: Path) -> Sheet | None:
        """The one student whose ID is a word of the file's name. A short number is more likely a course or a year."""
        words = {word for word in re.findall(r"[^\W_]{5,}", path.stem) if word in self._by_id}
        return self._by_id[words.pop()] if len(words) == 1 else self.with_other_id(path.stem)

    def of_upload(self, path: Path) -> Sheet | None:
        """Whose template it was, by the name that it had before a course platform added to it."""
        endings = (path.stem.split("_", added)[-1] for added in range(path.stem.count("_") + 1))
        return next(filter(None, map(self._by_stem.get, endings)), None)

    def of_path(self, path: Path) -> Sheet | None:
        """The outermost part counts first, as a course platform names that one and the student the rest."""
        parts = [*path.parts[:-1], path.stem, Path(path.stem).stem]
        names = (name for part in parts for name in (part, _ADDED.sub("", part)))
        # A folder or a file called 1 is more likely a week or a problem than a student's ID.
        sheets = (self.named(name) for name in names if not re.fullmatch("[0-9]{1,2}", name))
        if (sheet := next(filter(None, sheets), None)) or not (download := _downloaded(path)):
            return sheet
        # An ID without the name may be the number of the course.
        sheet = self.of_download(download)
        return sheet if sheet and _resemble(download, sheet.student.name) else None


def _graded(
    sheet: Sheet, student: Student, submission: Submission, notes: list[str], marking: Marking
) -> Row:
    if submission.error:
        return Row(student, "unreadable", submission.label, notes, unread=[submission.error])
    answers, problems = submission.answers, dict(enumerate(sheet.problems, 1))
    code = answers.identity.get("sheet", sheet.code)
    if code.lower() != sheet.code:
        notes.append(f"the file answers sheet {quoted(code)}, but is graded on sheet {sheet.code}")
    if extra := sorted(set(answers.sections) - {0, *problems}):
        notes.append(f"the sheet has no problem {extra[0]}")
    fields, unread = answers.read({number: problem.names for number, problem in problems.items()})
    marks, credits = [], []
    for number, problem in problems.items():
        marks.append(mark := problem.mark(fields[number], marking.tolerance))
        credit = problem.credit(fields[number], mark, marking.tolerance) if marking.partial else mark.right
        credits.append(Fraction(credit))
    worths = [choice.points for choice in sheet.plan]
    return Row(student, "graded", submission.label, notes, marks, credits, note_on(unread), worths)


def _listed(submissions: list[Submission]) -> str:
    return ", ".join(each.label for each in submissions[:5]) + ", ..." * (len(submissions) > 5)


def row_of(sheet: Sheet, claims: list[tuple[bool, Submission]], register: Register, marking: Marking) -> Row:
    """Each claim says whether the file's path names the student, or only its content."""
    if not claims:
        return Row(sheet.student, "missing")
    ranks = [(by_path, not each.error, each.path.suffix.lower() == ".txt") for by_path, each in claims]
    top = max(ranks)
    first, *tied = (each for rank, (_, each) in zip(ranks, claims, strict=True) if rank == top)
    if not first.error and any(each.answers.sections != first.answers.sections for each in tied):
        return Row(sheet.student, "several files", notes=[f"keep one of {_listed([first, *tied])}"])
    notes = []
    if not top[0]:
        clue = "its name line" if register.named(first.name) is sheet else "the ID in its name"
        notes.append(f"matched by {clue}")
    elif register.named(first.name) not in (None, sheet):
        notes.append(f"the file bears the name {quoted(first.name)}")
    elif (other := register.of_upload(first.path)) and other is not sheet:
        notes.append(f"the file was uploaded under the name of {other.student.label}")
    if others := [each for _, each in claims if each is not first]:
        notes.append(f"not graded: {_listed(others)}")
    return _graded(sheet, sheet.student, first, notes, marking)


def _author(submission: Submission) -> Student:
    """Without a class list: by Moodle's folder, or by Canvas's file name or the name line, or else by the path."""
    if folder := next(filter(None, map(_MOODLE.fullmatch, submission.path.parts)), None):
        return Student(folder[1])
    download = _downloaded(submission.path)
    if download and (not submission.name or _resemble(download, submission.name)):
        return download
    return Student(submission.name or submission.label.removesuffix(submission.path.suffix))


def grade_files(key: Key, submissions: list[Submission], everyone: bool, marking: Marking) -> list[Row]:
    """A row for each student who has a file, or for `everyone`, and for each file that is nobody's."""
    if key.is_common:
        return [_graded(key.sheets[0], _author(each), each, [], marking) for each in submissions]
    register, unknown = Register(key), []
    claims: dict[str, list[tuple[bool, Submission]]] = defaultdict(list)
    for each in submissions:
        by_path, download = register.of_path(each.path), _downloaded(each.path)
        by_id = register.of_download(download) if download else register.of_id_within(each.path)
        if sheet := by_path or register.named(each.name) or by_id:
            claims[sheet.stem].append((by_path is not None, each))
        else:
            reason = (
                f"no student in the key has the ID {download.id}, which is in the file's name"
                if download
                else "neither the file's name nor its name line is that of one student in the key"
            )
            notes = list(filter(None, [reason, each.error]))
            unknown.append(Row(download or Student(each.name), "unknown name", each.label, notes))
    sheets = [sheet for sheet in key.sheets if everyone or sheet.stem in claims]
    return [row_of(sheet, claims[sheet.stem], register, marking) for sheet in sheets] + unknown


def feedback_files(key: Key, rows: list[Row]) -> Iterator[tuple[str, str]]:
    """The name and the text of a file for each student."""
    stems, copies = {sheet.student: sheet.stem for sheet in key.sheets}, Counter[str]()
    for row in rows:
        if row.status != "unknown name":
            stem = stems.get(row.student, row.student.stem)
            copies[stem] += 1
            copy = f"-{copies[stem]}" * (copies[stem] > 1)
            yield f"{stem}-feedback{copy}.txt", visible(f"{key.title}\n{row.feedback(row.unread)}\n")


def grades_text(key: Key, rows: list[Row], separator: str) -> str:
    """A row for each student: the score, the points for each problem, and the feedback on each."""
    plan = key.sheets[0].plan
    header = ["name", "id", "status", "score", "out of"]
    header += [f"problem {number} {choice.kind}" for number, choice in enumerate(plan, 1)]
    header += [f"feedback {number}" for number in range(1, len(plan) + 1)] + ["file", "notes"]
    lines: list[list[Any]] = [header]
    for row in rows:
        score, blank = "" if row.score is None else row.score, [""] * len(plan)
        summary = [row.student.name, row.student.id, row.status, score, points(key.points)]
        earned, feedback = list(map(points, row.earned)) or blank, list(map(str, row.marks)) or blank
        lines.append([*summary, *earned, *feedback, row.file, "; ".join(row.all_notes)])
    return csv_text(lines, separator)


def canvas_text(key: Key, rows: list[Row]) -> str:
    """A gradebook for Canvas's import, which finds a student by ID, or else by SIS ID, login or name.

    A student without marks has no row, as an empty cell would erase a grade that is there.
    """
    lines: list[list[object]] = [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", inert(key.title)],
        ["    Points Possible", "", "", "", "", points(key.points)],
    ]
    scores: dict[Student, set[float | None]] = defaultdict(set)
    for row in (row for row in rows if row.marks):
        scores[row.student].add(row.score)
    for student, (score, *others) in scores.items():
        if others:
            warn(
                f"{student.label} has files with different scores, and so gets no row for Canvas; keep one file"
            )
            continue
        number = inert(student.id.removesuffix(".0"))
        # Canvas would read the digits that start any other text as its own ID.
        ids = [number, number, ""] if number.isdecimal() else ["", number, number]
        lines.append([inert(student.name), *ids, "", score])
    csv.writer(stream := io.StringIO()).writerows(lines)
    return stream.getvalue()
