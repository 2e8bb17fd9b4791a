"""Every read and write of a user's file goes through here."""

import errno
import mmap
import os
import re
import secrets
import shutil
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from exactlss import limits
from exactlss.common.errors import InputError
from exactlss.files.termination import finally_even_if_terminated

PathLike = str | os.PathLike[str]
Content = bytes | mmap.mmap

_CHUNK = 2**20
_MOST_LINKS = 40


@dataclass
class Transaction:
    """The files that were read, and the finished temporary files that wait to replace their targets."""

    inputs: list[PathLike] = field(default_factory=list)
    staged: dict[Path, Path] = field(default_factory=dict)
    descriptors: set[int] = field(default_factory=set)
    exits: ExitStack = field(default_factory=ExitStack)

    def commit(self) -> None:
        for target, temporary in self.staged.items():
            with _trying("write", target):
                os.replace(temporary, target)

    def discard(self) -> None:
        for temporary in self.staged.values():
            with suppress(OSError):
                temporary.unlink()


_CURRENT: ContextVar[Transaction | None] = ContextVar("transaction", default=None)


@contextmanager
def transaction() -> Iterator[Transaction]:
    """What is written inside appears only if the block ends well, and may not replace what is read inside."""
    if outer := _CURRENT.get():
        yield outer
        return
    work = Transaction()
    with work.exits:
        work.exits.callback(_CURRENT.reset, _CURRENT.set(work))
        yield work
        work.commit()


def was_written_to(descriptor: int) -> bool:
    """Whether this transaction has used an open descriptor, such as standard output, as a file."""
    work = _CURRENT.get()
    return work is not None and descriptor in work.descriptors


@contextmanager
def _trying(verb: str, path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot {verb} {path}: {error.strerror or error}") from None


class _Mapped(mmap.mmap):
    def seekable(self) -> bool:
        """zipfile asks this of a stream."""
        return True


def content_of(path: PathLike, *, is_input: bool = True) -> Content:
    """The bytes of a file. One past the limit on size is mapped, so that only the parts that are looked at are read."""
    if is_input and (work := _CURRENT.get()):
        work.inputs.append(path)
    with _trying("read", path), open(path, "rb") as stream:
        # Not all files, since Windows cannot replace one while it is mapped.
        if os.fstat(stream.fileno()).st_size > limits.FILE_BYTES.value:
            return _Mapped(stream.fileno(), 0, access=mmap.ACCESS_READ)
        # A pipe has no size in advance.
        chunks: list[bytes] = []
        while chunk := stream.read(_CHUNK):
            limits.FILE_BYTES.check(len(chunks) * _CHUNK + len(chunk), f"{path}: the size in bytes")
            chunks.append(chunk)
        return b"".join(chunks)


def read_bytes(path: PathLike) -> bytes:
    """The content of a file, within the limit on its size."""
    limits.FILE_BYTES.check(len(data := content_of(path)), f"{path}: the size in bytes")
    return data[:]


def is_same_file(one: PathLike, two: PathLike) -> bool:
    try:
        # A terminal may be both read and written.
        return os.path.samefile(one, two) and os.path.isfile(one)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(two)


def _descriptor(path: PathLike) -> int | None:
    """The open descriptor that a name such as /dev/stdout stands for."""
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        name = os.path.join(os.path.realpath(os.path.dirname(name)), os.path.basename(name))
        if match := re.fullmatch(rf"/(?:dev|proc/{os.getpid()})/fd/([0-9]+)", name):
            return int(match[1])
        if not os.path.islink(name):
            break
        name = os.path.join(os.path.dirname(name), os.readlink(name))
    return None


def existing_content(path: PathLike) -> Content:
    """What writing to `path` would replace. Looking at it does not make it an input."""
    return content_of(path, is_input=False) if os.path.isfile(path) and _descriptor(path) is None else b""


@contextmanager
def atomic_writer(path: PathLike, *, may_be_input: bool = False) -> Iterator[BinaryIO]:
    """A stream whose content replaces `path` only once it, and the transaction around it, is complete."""
    with transaction() as work, _trying("write", path):
        for other in () if may_be_input else work.inputs:
            if is_same_file(path, other):
                raise InputError(f"writing {path} would overwrite the input {other}; choose another name")
        descriptor = _descriptor(path)
        if descriptor is not None:
            work.descriptors.add(descriptor)
        if descriptor is not None or (os.path.exists(path) and not os.path.isfile(path)):
            # Renaming onto a device or a pipe would replace it, and opening a descriptor anew would empty its file.
            with open(path if descriptor is None else os.dup(descriptor), "wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        if target in work.staged:
            raise InputError(f"{path} is named for two outputs, and one would overwrite the other")
        if target.exists() and not target.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH):
            # A rename would go past the protection.
            raise PermissionError(errno.EACCES, "it is write-protected")
        if not work.staged:
            work.exits.enter_context(finally_even_if_terminated(work.discard))
        temporary = work.staged[target] = target.with_name(f".{secrets.token_hex(8)}.tmp")
        with open(temporary, "x+b") as updated:
            yield updated
            updated.flush()
            os.fsync(updated.fileno())
        if target.exists():
            shutil.copymode(target, temporary)


def write_text(path: PathLike, text: str, *, may_be_input: bool = False) -> None:
    with atomic_writer(path, may_be_input=may_be_input) as stream:
        stream.write(text.encode())
