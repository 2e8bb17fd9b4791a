"""Class lists as people save them."""

import re
import warnings

import pytest

from exactlss import InputError
from exactlss.teaching.classlist import Student, read_class

NAMES = ["Étudiant O'Un", "Студент Два", "学生三"]


@pytest.fixture
def labels(tmp_path):
    def read(content, *columns):
        path = tmp_path / "class"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return [student.label for student in read_class(path, columns)]

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(labels, encoding, ending):
    with warnings.catch_warnings(action="error"):
        assert labels(ending.join(["", *NAMES, " ", ""]).encode(encoding)) == NAMES


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("One, Student\nTwo, Student\n", ["One, Student", "Two, Student"]),
        ('"One, Student",,\n"Student ""Two""",,\n', ["One, Student", 'Student "Two"']),
        ("Name\nOne, Student\n  student   2 \n", ["One, Student", "student 2"]),
        ('Group,Full name\nA,"One, Student"\n,\nB,student-2\n', ["One, Student", "student-2"]),
        ("Last name;First name;Student ID\nOne;Student;007\n", ["Student One (007)"]),
        ("Name,Vorname\nEins,Student\n", ["Student Eins"]),
        ("Name,Surname\nStudent,One\n", ["Student One"]),
        ("sep=;\nNom;Prénom\nUn;Étudiant\n", ["Étudiant Un"]),
        ("Student\tID number\tEmail\nstudent-1\t\ts1@example.org\n", ["student-1 (s1@example.org)"]),
        ('name,notes\nstudent-1,"joined\nlate"\nstudent-2\n', ["student-1", "student-2"]),
        ("E\u0301tudiant\x1b\u202e 1\n#2\n", ["Étudiant 1", "#2"]),
        ("student-1\nStudent\nLast, First\n", ["student-1", "Student", "Last, First"]),
        ("Student\nstudent-1\n", ["student-1"]),
        ("Name, Group\nstudent-1, A\n", ["student-1"]),
        ("name,id\nstudent,1\nstudent,2\n", ["student (1)", "student (2)"]),
    ],
)
def test_layouts(labels, text, expected):
    with warnings.catch_warnings(action="error"):
        assert labels(text) == expected


def test_columns_can_be_named(labels):
    assert labels("Who,Tag,Name\nstudent,1,course\n", "who", "Tag") == ["student 1"]


@pytest.mark.parametrize(
    ("content", "expected", "warning"),
    [
        (
            "student\u2019s\nStudent's\nstudent's (2)\n",
            ["student\u2019s", "Student's (3)", "student's (2)"],
            "line 2",
        ),
        ("name,id\nstudent-1,5\nstudent-1,5\n", ["student-1 (5)"], "is skipped"),
        ("name,id\n,5\nstudent-1,6\n", ["student-1 (6)"], "line 2 of the class list has no name"),
        ("Spring term\n\nname,group\nstudent-1,A\n", ["student-1"], "the lines above are skipped"),
        ("Étudiant 1\n".encode("cp1252"), ["Étudiant 1"], "Windows-1252"),
    ],
)
def test_whatever_is_guessed_or_left_out_is_said(labels, content, expected, warning):
    with pytest.warns(UserWarning, match=warning):
        assert labels(content) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("\n\n", "has no names"),
        ("name,id\n", "has no names"),
        ("Who;Group\nstudent-1;A\n", "--column"),
        ("name,id\nOne, Student,5\n", "line 2 has more cells"),
        ('name,id\n"student-1,5\nstudent-2,6\n', "line 2: a quotation mark"),
        ("x" * 200, "at most 150"),
        (b"PK\3\4", "save the list as CSV"),
    ],
)
def test_what_cannot_be_read_is_refused(labels, content, message):
    with pytest.raises(InputError, match=message):
        labels(content)


def test_file_names_are_safe_and_distinct():
    names = [
        "..",
        "../x",
        "a/b",
        "a\\b",
        "a b",
        "a-b",
        "CON",
        "é",
        "e",
        "学生",
        "學生",
        "-rf",
        "?",
        "x" * 150,
        "x" * 149,
    ]
    stems = [Student(name).stem for name in names]
    assert len(set(stems)) == len(names)
    assert all(re.fullmatch("[a-z0-9][a-z0-9_-]{0,49}", stem) and stem != "con" for stem in stems)
