"""MAT and npz files, known by how they begin. Every file passes through here, so numpy waits until one needs it."""

import importlib
import struct
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from exactlss.common.errors import InputError
from exactlss.files.access import Content, PathLike, existing_content

if TYPE_CHECKING:
    from exactlss.files.workspace.variables import Variables

_STARTS = {
    b"PK\x03\x04": "npz",
    b"PK\x05\x06": "npz",
    b"\x93NUMPY": "npz",
    b"\x89HDF": "hdf5",
    b"Octave-1-": "octave",
    b"MATLAB 5.0 MAT-file": "mat5",
    b"MATLAB 7.3 MAT-file": "mat73",
}
_VERSIONS = {b"\0\1IM": "mat5", b"\1\0MI": "mat5", b"\0\2IM": "mat73", b"\2\0MI": "mat73"}
_LONGEST_NAME = 4096
_REFUSALS = {
    None: "this is not a MAT or npz file",
    "octave": "this is in Octave's own format; save it again with save('-v7', 'file.mat')",
    "hdf5": "this is an HDF5 file that MATLAB did not write; save it with save('-v7', ...) or numpy.savez",
}


def _format_of(content: Content) -> str | None:
    data = content[:1024]
    # Version 4 has no signature. It begins with the header of a variable, in either byte order.
    for machine, order in enumerate("<>" if len(data) >= 20 else ""):
        code, _, _, imaginary, length = struct.unpack_from(order + "5I", data)
        precision, form = divmod(code - 1000 * machine, 10)
        if 0 <= precision <= 5 and form <= 2 and imaginary <= 1 and 0 < length <= _LONGEST_NAME:
            return "mat4"
    if data.startswith(b"# Created by Octave") and b"# name: " in data:
        return "octave"
    by_start = next((kind for start, kind in _STARTS.items() if data.startswith(start)), None)
    return _VERSIONS.get(data[124:128], by_start)


def is_array_file(data: Content) -> bool:
    """Whether `data` is a MAT or npz file, or a relative that `variables_of` will say how to convert."""
    return _format_of(data) is not None


def variables_of(data: Content) -> "Variables":
    from exactlss.files.workspace.variables import Budget, parsing

    if (kind := _format_of(data)) in _REFUSALS:
        raise InputError(_REFUSALS[kind])
    reader = importlib.import_module(f"exactlss.files.workspace.{kind}")
    with parsing():
        return dict(reader.read(data, Budget()))


def refuse_to_lose_variables(path: PathLike, own: Collection[str] | None = None) -> None:
    """Refuse to replace a workspace that holds more than a system or, if they are given, the `own` variables."""
    data = existing_content(path)
    # Octave also saves a MAT file as bare numbers, or zipped.
    if not is_array_file(data) and not (len(data) and Path(path).suffix.lower() == ".mat"):
        return
    from exactlss.files.workspace.documents import beside_the_system

    try:
        found = variables_of(data)
    except InputError:
        raise InputError(
            f"{path} may hold variables that cannot be read; remove it, or choose another name"
        ) from None
    if others := beside_the_system(found) if own is None else [name for name in found if name not in own]:
        names = ", ".join([ascii(name)[1:-1] for name in others[:5]] + ["..."] * (len(others) > 5))
        raise InputError(f"writing {path} would delete its other variables ({names}); choose another name")
