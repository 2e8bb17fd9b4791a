"""The files that were handed in: one, a folder of them, or a zip, which is read in memory only."""

import io
import os
import re
import stat
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from exactlss import limits
from exactlss.common.errors import InputError
from exactlss.files.access import read_bytes
from exactlss.files.documents import check_version
from exactlss.files.text import decode
from exactlss.teaching.answerfile import AnswerSheet, read_answers
from exactlss.teaching.classlist import tidy
from exactlss.teaching.markup import text_in

_LITTER = re.compile(r"\.(?!\.$).*|~\$.*|__macosx|thumbs\.db|desktop\.ini", re.IGNORECASE | re.DOTALL)
_NOT_TEXT = (b"PK\3\4", b"%PDF", b"{\\rtf", b"\xd0\xcf\x11\xe0", b"\x89PNG", b"\xff\xd8\xff")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError)
_DEEPEST = 8


@dataclass(frozen=True)
class Submission:
    path: Path
    """From the folder of answers."""
    answers: AnswerSheet
    error: str = ""

    @property
    def label(self) -> str:
        return tidy(self.path.as_posix())

    @property
    def name(self) -> str:
        return tidy(self.answers.identity.get("name", "")[:200])


def _paths(folder: Path, depth: int = 0) -> Iterator[Path]:
    """The files, and whatever cannot be entered. Links are not followed."""
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        if not depth:
            raise InputError(f"cannot read {folder}: {error.strerror}") from None
        yield folder
        return
    for entry in entries:
        if not _LITTER.fullmatch(entry.name):
            is_folder = entry.is_dir(follow_symlinks=False) and depth < _DEEPEST
            yield from _paths(Path(entry.path), depth + 1) if is_folder else [Path(entry.path)]


def _from_disk(path: Path) -> bytes:
    try:
        facts = path.lstat()
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    # A link could lead to the solutions, and a pipe might never end.
    if not stat.S_ISREG(facts.st_mode):
        raise InputError("it is a link, a device or a folder that cannot be read, not a plain file")
    limits.ANSWER_BYTES.check(facts.st_size, "its size in bytes")
    return read_bytes(path)


def _from_zip(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    limits.ANSWER_BYTES.check(entry.file_size, "its size in bytes")
    # The other methods unpack all of an entry at once, whatever size it claims.
    if entry.flag_bits & 1 or entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("it has a password or an unusual compression; unpack the zip, and grade the folder")
    try:
        with archive.open(entry) as stream:
            return stream.read(entry.file_size + 1)
    except _DAMAGE:
        raise InputError("it is damaged in the zip") from None


def _zipped(path: Path) -> Iterator[tuple[Path, Callable[[], bytes]]]:
    data = read_bytes(path)
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE:
        raise InputError(f"{path} is no zip, or is damaged; download it again") from None
    entries = sorted(
        (x for x in archive.infolist() if not x.filename.endswith(("/", "\\"))), key=lambda x: x.filename
    )
    limits.STUDENTS.check(len(entries), f"{path}: the number of files")
    unpacked = sum(entry.file_size for entry in entries if entry.file_size <= limits.ANSWER_BYTES.value)
    limits.FILE_BYTES.check(unpacked, f"{path}: the unpacked size in bytes")
    for entry in entries:
        name = entry.filename.replace("\\", "/")
        # macOS writes UTF-8 without saying so.
        with suppress(UnicodeError):
            name = name.encode("cp437").decode()
        if not any(map(_LITTER.fullmatch, Path(name).parts)):
            yield Path(name), partial(_from_zip, archive, entry)


def _submission(path: Path, content: Callable[[], bytes], is_one_problem: bool) -> Submission:
    try:
        data = content()
        if data.startswith(_NOT_TEXT):
            raise InputError("it is a document, a picture or an archive; answers must be saved as plain text")
        answers = read_answers(text_in(decode(data), path.suffix.lower()))
        version = answers.identity.get("version", "1")
        check_version({"version": int(version) if re.fullmatch("[0-9]{1,9}", version) else version})
    except InputError as error:
        return Submission(path, AnswerSheet(), str(error))
    if is_one_problem and 1 not in answers.sections:
        answers.sections[1] = answers.sections.pop(0, [])
    if not any(x.has_field for number, lines in answers.sections.items() if number for x in lines):
        return Submission(
            path, answers, "it has no lines of `field = value` under a heading such as `Problem 1`"
        )
    return Submission(path, answers)


def is_collection(path: Path) -> bool:
    return os.path.isdir(path) or path.suffix.lower() == ".zip"


def submissions_in(
    path: Path, skipped: Collection[Path] = (), is_one_problem: bool = False
) -> list[Submission]:
    """A file that cannot be read is among them, with the reason."""
    if not os.path.exists(path):
        raise InputError(f"cannot read {path}: No such file or directory")
    if not is_collection(path):
        return [_submission(Path(path.name), partial(_from_disk, path.resolve()), is_one_problem)]
    if not os.path.isdir(path):
        return [_submission(*each, is_one_problem) for each in _zipped(path)]
    ours = set(map(os.path.realpath, skipped))
    return [
        _submission(each.relative_to(path), partial(_from_disk, each), is_one_problem)
        for each in _paths(path)
        if os.path.islink(each) or os.path.realpath(each) not in ours
    ]
