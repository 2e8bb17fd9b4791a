"""Systems in MAT and npz files. Importing this module is cheap: numpy waits until a file needs it."""

import struct
from typing import Any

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


def mat4_byte_order(header: bytes) -> str | None:
    """The byte order of the header of a variable in a MAT file of version 4, or None if it is none."""
    for machine, order in enumerate("<>" if len(header) >= 20 else ""):
        code, _, _, imaginary, length = struct.unpack_from(order + "5I", header)
        precision, form = divmod(code - 1000 * machine, 10)
        if 0 <= precision <= 5 and form <= 2 and imaginary <= 1 and 0 < length <= _LONGEST_NAME:
            return order
    return None


def format_of(data: bytes) -> str | None:
    """The kind of array file that `data` is, by its content alone."""
    if mat4_byte_order(data):
        return "mat4"
    if data[124:128] in _VERSIONS:
        return _VERSIONS[data[124:128]]
    if data.startswith(b"# Created by Octave") and b"# name: " in data[:1024]:
        return "octave"
    return next((kind for start, kind in _STARTS.items() if data.startswith(start)), None)


def is_array_file(data: bytes) -> bool:
    """Whether `data` is a MAT or npz file, or a relative that `read_system` will say how to convert."""
    return format_of(data) is not None


def read_system(data: bytes, floats: str) -> dict[str, Any]:
    """The system in a MAT or npz file, as the JSON object of a system file.

    `floats` is "typed", for the shortest decimal that gives the same float in the precision in which it
    was stored, or "bits", for its exact binary value. A variable that could be part of the system, and is
    left out, gives a warning.
    """
    from exactlss.files.workspace.documents import read_document

    return read_document(data, floats)


def write_system(document: dict[str, Any], suffix: str) -> bytes:
    """A ".mat" or ".npz" file with the matrices as doubles, and the exact entries beside them."""
    from exactlss.files.workspace.documents import write_document

    return write_document(document, suffix)
