"""Systems in MAT and npz files. Importing this module is cheap: numpy waits until a file needs it."""

import os
import re
from collections.abc import Collection
from contextlib import suppress
from typing import Any

from exactlss import limits
from exactlss.common.errors import InputError
from exactlss.files.access import PathLike, existing_content, mapped, read_bytes
from exactlss.files.reading import Reading
from exactlss.files.workspace.signatures import Content, format_of


def is_array_file(data: Content) -> bool:
    """Whether `data` is a MAT or npz file, or a relative that `read_system` will say how to convert."""
    return format_of(data) is not None


def content_of(path: PathLike) -> Content:
    """The bytes of a file. The default limit on its size is for what is opened, if it is a workspace."""
    most = limits.FILE_BYTES
    is_large = most.value == most.default and os.path.isfile(path) and os.path.getsize(path) > most.value
    return data if is_large and is_array_file(data := mapped(path)) else read_bytes(path)


def is_script(text: str) -> bool:
    """Whether this is MATLAB's language, and not JSON."""
    return not re.search(r'\A\s*[{[]|^\s*\{\s*"', text, re.M) and bool(re.search(r"[\w)}\]][ \t]*=", text))


def refuse_to_lose_variables(path: PathLike, own: Collection[str] | None = None) -> None:
    """Refuse to replace a workspace that holds more than a system or, if they are given, the `own` variables."""
    others: list[str] = []
    # What cannot be read as a workspace is replaced like any other file.
    with suppress(InputError):
        data = existing_content(path)
        if is_array_file(data):
            from exactlss.files.workspace.documents import other_variables
            from exactlss.files.workspace.opening import variables_of

            others = other_variables(variables_of(data), format_of(data) == "npz", own)
    if others:
        names = ", ".join([ascii(name)[1:-1] for name in others[:5]] + ["..."] * (len(others) > 5))
        raise InputError(f"writing {path} would delete its other variables ({names}); choose another name")


def read_system(data: Content, reading: Reading) -> dict[str, Any]:
    """The system in a MAT or npz file, as the JSON object of a system file."""
    from exactlss.files.workspace.documents import read_document
    from exactlss.files.workspace.opening import variables_of

    return read_document(variables_of(data), format_of(data) == "npz", reading)


def write_system(document: dict[str, Any], suffix: str) -> bytes:
    """A ".mat" or ".npz" file with the matrices as doubles, and the exact entries beside them."""
    from exactlss.files.workspace.exact import write_document

    return write_document(document, suffix)
