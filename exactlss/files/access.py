"""Every read and write of a user's file goes through here."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from exactlss import limits
from exactlss.errors import InputError

PathLike = str | os.PathLike[str]

_CHUNK = 2**20


def read_bytes(path: PathLike) -> bytes:
    """The content of a file, within the limit on its size."""
    try:
        with open(path, "rb") as stream:
            limits.FILE_BYTES.check(os.fstat(stream.fileno()).st_size, f"{path}: the size in bytes")
            # A pipe has no size in advance.
            chunks: list[bytes] = []
            while chunk := stream.read(_CHUNK):
                limits.FILE_BYTES.check(len(chunks) * _CHUNK + len(chunk), f"{path}: the size in bytes")
                chunks.append(chunk)
            return b"".join(chunks)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None


@contextmanager
def atomic_writer(path: PathLike) -> Iterator[BinaryIO]:
    """A stream whose content replaces `path` only once it is complete."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # Renaming onto a device or a pipe would replace it.
            with open(path, "wb") as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
        try:
            with open(temporary, "x+b") as updated:
                yield updated
                updated.flush()
                os.fsync(updated.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None


def write_text(path: PathLike, text: str) -> None:
    with atomic_writer(path) as stream:
        stream.write(text.encode())
