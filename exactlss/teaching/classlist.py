"""Class lists: a name on each line, or a table with a header."""

import codecs
import hashlib
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from anyascii import anyascii

from exactlss import limits
from exactlss.common.errors import InputError, located, quoted, warn
from exactlss.files.access import PathLike, read_bytes
from exactlss.files.datatables.delimited import declared_separator, split_rows
from exactlss.files.text import decode

# Headings, by their letters alone, the most telling first.
_WHOLE = ("fullname", "studentname", "name", "names", "student", "students", "participant", "nom", "nombre")
_GIVEN = ("firstname", "givenname", "givennames", "forename", "first", "prenom", "vorname", "nombre")
_FAMILY = ("lastname", "familyname", "surname", "last", "nachname", "apellido", "apellidos", "nom", "name")
_ID = (
    *("studentid", "studentnumber", "studentno", "idnumber", "matriculationnumber", "matrikelnummer"),
    *("id", "username", "email", "emailaddress"),
)
_CANVAS_IDS = ("sisuserid", "sisloginid")
_KNOWN = frozenset(_WHOLE + _GIVEN + _FAMILY + _ID)
# "Family, Given" is one name. Cells are parted in other ways.
_IN_CELLS = re.compile(r"[;\t|]|,\S|,[^,]*+,")
_SEPARATORS = ",;\t|"
_POINTS = "pointspossible"
_SAVED_AS_FLOAT = re.compile(r"[0-9]+([.,]0+|([.,][0-9]+)?[eE]\+[0-9]+)")
_HEAD = 10
_LONGEST_HEADER = 10_000
_LONGEST_NAME = 150
_LONGEST_STEM = 40
_DEVICES = re.compile("con|prn|aux|nul|(com|lpt)[0-9]")


def tidy(text: str) -> str:
    """On one line, and without control characters. The joiners that some scripts are spelled with stay."""
    kept = (x for x in " ".join(text.split()) if x in "\u200c\u200d" or unicodedata.category(x)[0] != "C")
    return unicodedata.normalize("NFC", " ".join("".join(kept).split()))


def folded(text: str) -> str:
    """Two ways to type one name agree in this."""
    return tidy(text).casefold().replace("\u2019", "'")


def slug(text: str) -> str:
    return "-".join(re.findall("[a-z0-9]+", anyascii(text).lower().replace("'", "")))


@dataclass(frozen=True)
class Student:
    name: str
    id: str = ""
    other_ids: tuple[str, ...] = field(default=(), compare=False)
    """Such as an email address. They help to find the student, and decide nothing about the sheet."""

    @property
    def label(self) -> str:
        return f"{self.name} ({self.id})" if self.id else self.name

    @property
    def identity(self) -> str:
        return folded(self.label)

    @property
    def stem(self) -> str:
        """A file name that is safe everywhere, and depends on no other student.

        >>> Student("student-1").stem, Student("../Student 1").stem[:10]
        ('student-1', 'student-1_')
        """
        plain = slug(self.label)[:_LONGEST_STEM].rstrip("-")
        if plain == self.identity and not _DEVICES.fullmatch(plain):
            return plain
        return f"{plain or 'student'}_{hashlib.sha256(self.identity.encode()).hexdigest()[:6]}"


def _heading(text: str) -> str:
    return re.sub(r"[-\s_.:*#]", "", anyascii(text).lower())


def _columns(header: list[str], wanted: Sequence[str]) -> list[int]:
    """Where the parts of a name are, if this row is the header."""
    if wanted:
        cells = list(map(folded, header))
        found = [cells.index(folded(name)) for name in wanted if folded(name) in cells]
        return found if len(found) == len(wanted) else []
    headings = list(map(_heading, header))
    whole, given, family = (
        [headings.index(name) for name in names if name in headings][:1]
        for names in (_WHOLE, _GIVEN, _FAMILY)
    )
    if given and family and given != family:
        return given + family
    # Beside a surname, a column headed Name holds the given name.
    if family and whole != family and [headings[i] for i in whole] == ["name"]:
        return whole + family
    return whole or given or family


def _is_a_name(line: str, is_first: bool) -> bool:
    """A line such as "Last, Student" has the words of a header, and is one only if nothing else could be meant."""
    headings = list(map(_heading, line.split(",")))
    if _IN_CELLS.search(line.strip().strip(",;")) or any("name" in x and x in _KNOWN for x in headings):
        return False
    return not (is_first and all(heading in _KNOWN for heading in filter(None, headings)))


def _find_header(lines: list[str], wanted: Sequence[str]) -> tuple[int, str] | None:
    """The index of the header's line, and the separator that parts it into the most cells."""
    head = [each for each in enumerate(lines) if each[1].strip(_SEPARATORS + " ")][:_HEAD]
    for index, line in head:
        if not wanted and _is_a_name(line.replace('"', "").strip("; "), index == head[0][0]):
            continue
        splits = {mark: next(split_rows(line[:_LONGEST_HEADER], mark))[1] for mark in _SEPARATORS}
        if fitting := [mark for mark, cells in splits.items() if _columns(cells, wanted)]:
            return index, max(fitting, key=lambda mark: len(splits[mark]))
    return None


def _from_lines(lines: list[str], start: int) -> Iterator[tuple[int, Student]]:
    for number, line in enumerate(lines[start:], start + 1):
        name = tidy(line.strip().strip(",;"))
        if re.fullmatch(r'"(?:[^"]|"")*"', name):
            name = tidy(name[1:-1].replace('""', '"'))
        if name and _heading(name) != _POINTS:
            yield number, Student(name)


def _from_table(
    lines: list[str], start: int, separator: str, wanted: Sequence[str]
) -> Iterator[tuple[int, Student]]:
    split = split_rows("\n" * start + "\n".join(lines[start:]), separator, of_text=True)
    (_, header), *rows = ((line, tidied) for line, cells in split if any(tidied := list(map(tidy, cells))))
    if len(header) == 1:
        yield from _from_lines(lines, start + 1)
        return
    columns, headings = _columns(header, wanted), list(map(_heading, header))
    ids = [i for name in _ID for i, heading in enumerate(headings) if heading == name and i not in columns]
    # An export often has a column for an ID that nobody has.
    ids = [i for i in ids if any(any(cells[i : i + 1]) for _, cells in rows)]
    other_ids = [*ids[1:], *(i for i, heading in enumerate(headings) if heading in _CANVAS_IDS)]
    # Canvas puts rows about the assignments under the header, down to this one.
    names = [_heading("".join(cells[columns[0] :][:1])) for _, cells in rows]
    end = names.index(_POINTS) + 1 if _POINTS in names else 0
    rows = [row for i, row in enumerate(rows) if names[i] != _POINTS and (names[i] or i >= end)]
    is_canvas = bool(end) or "sisloginid" in headings
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"line {line} has more cells than the header; put a name that holds {separator!r} in quotation marks"
            )
        name, number = (
            " ".join(filter(None, (cells[i] for i in part if i < len(cells)))) for part in (columns, ids[:1])
        )
        if cells == header:
            continue
        if is_canvas and name in ("Student, Test", "Test Student"):
            warn(f"line {line} of the class list is Canvas's test student, who gets no sheet")
        elif name:
            yield line, Student(name, number, tuple(cells[i] for i in other_ids if any(cells[i : i + 1])))
        else:
            warn(f"line {line} of the class list has no name, and gets no sheet")


def _listed(text: str, wanted: Sequence[str]) -> Iterator[tuple[int, Student]]:
    lines = declared_separator(text)[1].split("\n")
    if found := _find_header(lines, wanted):
        start, separator = found
        if any(line.strip(_SEPARATORS + " ") for line in lines[:start]):
            warn(f"line {start + 1} of the class list is its header; the lines above are skipped")
        return _from_table(lines, start, separator, wanted)
    names = [student.name for _, student in _from_lines(lines, 0)]
    if wanted:
        raise InputError(f"no header has the columns {', '.join(map(quoted, wanted))}")
    in_cells = [line for line in lines if _IN_CELLS.search(line.strip().strip(",;"))]
    if len(in_cells) > 1 and 2 * len(in_cells) > len(names):
        raise InputError(
            f"{quoted(in_cells[0])} looks like a row of a table, but no column is headed Name; "
            "add a header, or give the heading with --column"
        )
    return _from_lines(lines, 0)


def _distinct(listed: list[tuple[int, Student]]) -> list[Student]:
    """A repeated ID is one student listed twice. A repeated name alone could be two, so each gets a sheet."""
    first_line: dict[str, int] = {}
    for line, student in listed:
        if len(student.label) > _LONGEST_NAME:
            raise InputError(f"line {line}: a name has at most {_LONGEST_NAME} characters")
        first_line.setdefault(student.identity, line)
    students, copies = [], dict.fromkeys(first_line, 1)
    for line, student in listed:
        identity = student.identity
        repeat = f"line {line} of the class list repeats {student.label!r} from line {first_line[identity]}"
        if first_line[identity] == line:
            students.append(student)
        elif student.id:
            warn(f"{repeat}, and is skipped")
        else:
            copy = student
            while copy.identity in first_line:
                copies[identity] += 1
                copy = Student(f"{student.name} ({copies[identity]})")
            students.append(copy)
            warn(f"{repeat}; it gets a sheet of its own, as {copy.name!r}")
    return students


def read_class(path: PathLike, columns: Sequence[str] = ()) -> list[Student]:
    """The students in a file. `columns` are the headings whose cells make up a name, if they are not usual ones."""
    data = read_bytes(path)
    with located(path):
        if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
            raise InputError("this is a workbook or a document; save the list as CSV UTF-8")
        text = decode(data)
        if b"\0" not in data and not data.startswith(codecs.BOM_UTF8) and not data.startswith(text.encode()):
            warn(f"{path} is read as Windows-1252; if the names come out wrong, save it as UTF-8")
        listed = list(_listed(text, columns))
        if not listed:
            raise InputError("the class list has no names")
        limits.STUDENTS.check(len(listed), "the number of students")
        # An ID decides a student's problems, so it is not repaired.
        if floats := [(line, each.id) for line, each in listed if _SAVED_AS_FLOAT.fullmatch(each.id)]:
            warn(
                f"line {floats[0][0]} of the class list has the ID {floats[0][1]}, which looks saved as a float, "
                "and will not match the name of a downloaded file; save the IDs as text"
            )
        return _distinct(listed)
