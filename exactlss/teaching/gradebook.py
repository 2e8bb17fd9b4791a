"""Answer files, matched to the students of a key and marked.

A student's row is always marked on that student's problems in the key. A file can only say whose it is: by its
path, or failing that by its `name:` line.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from exactlss.common.errors import quoted
from exactlss.files.text import visible
from exactlss.teaching.classlist import Student, folded, slug
from exactlss.teaching.key import Key, Sheet
from exactlss.teaching.output import csv_text
from exactlss.teaching.problem import Mark
from exactlss.teaching.submissions import Submission

# What Moodle adds to a name, and what a browser adds to a second download.
_ADDED = re.compile(r"_[0-9]+_assignsubmission.*| ?\([0-9]+\)$")
# Canvas puts the name, the user's ID and the number of the upload before the name that the student gave the file.
_DOWNLOAD = re.compile(
    r"(.*?)_(?:late_)?(?!20[0-9]{2}_[0-9]{1,2}(?![0-9]))([0-9]+)_([0-9]+|text$|link$)(?:_.*)?", re.IGNORECASE
)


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

    @property
    def score(self) -> float | None:
        return points(sum(self.credits, Fraction())) if self.marks else None

    @property
    def outcome(self) -> str:
        return f"{self.score} of {len(self.marks)}" if self.marks else self.status

    @property
    def all_notes(self) -> list[str]:
        marks = enumerate(self.marks, 1)
        unclear = (f"problem {number} is {mark}" for number, mark in marks if mark.result == "unreadable")
        return [*self.notes, *unclear, *self.unread]

    def feedback(self, notes: list[str]) -> str:
        lines = [
            f"Problem {number}{f' ({credit} of a point)' * (0 < credit < 1)}: {mark}"
            for number, (mark, credit) in enumerate(zip(self.marks, self.credits, strict=True), 1)
        ]
        return "\n".join([f"{self.student.label}: {self.outcome}", *lines, *(f"Note: {x}" for x in notes)])


def points(credit: Fraction) -> float:
    return int(credit) if credit.denominator == 1 else round(float(credit), 2)


def _downloaded(path: Path) -> Student | None:
    """Whom Canvas names in the name of a file. A date, or two small numbers, are the student's own doing."""
    match = _DOWNLOAD.fullmatch(path.stem)
    return Student(match[1], match[2]) if match and max(map(len, match.groups()[1:])) > 2 else None


class _Register:
    """Finds a student by file name, name or ID: as written if possible, or else without accents and punctuation."""

    def __init__(self, key: Key) -> None:
        self._by_stem = {sheet.stem: sheet for sheet in key.sheets}
        # A program that has read the IDs as numbers may write 1001.0.
        self._by_id = {sheet.student.id.removesuffix(".0"): sheet for sheet in key.sheets}
        self._stems: dict[tuple[int, str], set[str]] = defaultdict(set)
        for sheet in key.sheets:
            student = sheet.student
            for name in filter(None, (sheet.stem, student.label, student.name, student.id)):
                for spelling in self._spellings(name):
                    self._stems[spelling].add(sheet.stem)
            *given, family = student.name.split() or [""]
            for name in (student.name, "".join([family, *given])):
                self._stems[-1, slug(name).replace("-", "")].add(sheet.stem)

    @staticmethod
    def _spellings(name: str) -> list[tuple[int, str]]:
        return [(rank, text) for rank, text in enumerate([folded(name), slug(name)]) if text]

    def named(self, name: str) -> Sheet | None:
        for spelling in self._spellings(name):
            if len(stems := self._stems.get(spelling, set())) == 1:
                return self._by_stem[min(stems)]
        return None

    def _of_download(self, named: Student) -> Sheet | None:
        """By the ID, or by the name, which Canvas runs together, if the class list has another kind of ID."""
        if named.id in self._by_id:
            return self._by_id[named.id]
        sheets = [self._by_stem[x] for x in self._stems.get((-1, slug(named.name).replace("-", "")), ())]
        is_namesake = any(x.student.id.isdigit() and len(x.student.id) == len(named.id) for x in sheets)
        return sheets[0] if len(sheets) == 1 and not is_namesake else None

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
        download = _downloaded(path)
        return next(filter(None, sheets), None) or (self._of_download(download) if download else None)


def _graded(sheet: Sheet, student: Student, submission: Submission, notes: list[str], partial: bool) -> Row:
    if submission.error:
        return Row(student, "unreadable", submission.label, notes, unread=[submission.error])
    answers, problems = submission.answers, dict(enumerate(sheet.problems, 1))
    code = answers.identity.get("sheet", sheet.code)
    if code.lower() != sheet.code:
        notes.append(f"the file answers sheet {quoted(code)}, but is graded on sheet {sheet.code}")
    if extra := sorted(set(answers.sections) - {0, *problems}):
        notes.append(f"the sheet has no problem {extra[0]}")
    marks, credits = [], []
    for number, problem in problems.items():
        answer = answers.answer(number)
        marks.append(mark := problem.mark(answer))
        credits.append(problem.credit(answer, mark) if partial else Fraction(mark.right))
    unread = answers.unread({number: [*x.fields, *x.aliases] for number, x in problems.items()})
    return Row(student, "graded", submission.label, notes, marks, credits, unread)


def _listed(submissions: list[Submission]) -> str:
    return ", ".join(each.label for each in submissions[:5]) + ", ..." * (len(submissions) > 5)


def _row(sheet: Sheet, claims: list[tuple[bool, Submission]], register: _Register, partial: bool) -> Row:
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
        notes.append("matched by its name line")
    elif register.named(first.name) not in (None, sheet):
        notes.append(f"the file bears the name {quoted(first.name)}")
    elif (other := register.of_upload(first.path)) and other is not sheet:
        notes.append(f"the file was uploaded under the name of {other.student.label}")
    if others := [each for _, each in claims if each is not first]:
        notes.append(f"not graded: {_listed(others)}")
    return _graded(sheet, sheet.student, first, notes, partial)


def grade_files(key: Key, submissions: list[Submission], everyone: bool, partial: bool) -> list[Row]:
    """A row for each student who has a file, or for `everyone`, and for each file that is nobody's."""
    if key.is_common:
        names = (
            _downloaded(each.path) or Student(each.name or each.label.removesuffix(each.path.suffix))
            for each in submissions
        )
        return [_graded(key.sheets[0], *pair, [], partial) for pair in zip(names, submissions, strict=True)]
    register, unknown = _Register(key), []
    claims: dict[str, list[tuple[bool, Submission]]] = defaultdict(list)
    for each in submissions:
        by_path, download = register.of_path(each.path), _downloaded(each.path)
        if sheet := by_path or (None if download else register.named(each.name)):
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
    return [_row(sheet, claims[sheet.stem], register, partial) for sheet in sheets] + unknown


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
    header += [f"problem {number} {kind}" for number, (kind, _) in enumerate(plan, 1)]
    header += [f"feedback {number}" for number in range(1, len(plan) + 1)] + ["file", "notes"]
    lines: list[list[str | float]] = [list(header)]
    for row in rows:
        score, blank = "" if row.score is None else row.score, [""] * len(plan)
        lines.append(
            [
                *(row.student.name, row.student.id, row.status, score, len(plan)),
                *(list(map(points, row.credits)) or blank),
                *([str(mark) for mark in row.marks] or blank),
                *(row.file, "; ".join(row.all_notes)),
            ]
        )
    return csv_text(lines, separator)
