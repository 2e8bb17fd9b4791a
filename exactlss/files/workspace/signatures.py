"""How each kind of array file begins. This needs no numpy, since every system file passes through it."""

import mmap
import struct

Content = bytes | mmap.mmap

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


def _is_mat4(header: bytes) -> bool:
    """Whether this is the header of a variable in a MAT file of version 4, in either byte order."""
    for machine, order in enumerate("<>" if len(header) >= 20 else ""):
        code, _, _, imaginary, length = struct.unpack_from(order + "5I", header)
        precision, form = divmod(code - 1000 * machine, 10)
        if 0 <= precision <= 5 and form <= 2 and imaginary <= 1 and 0 < length <= _LONGEST_NAME:
            return True
    return False


def format_of(content: Content) -> str | None:
    """The kind of array file that this is, by its content alone."""
    data = content[:1024]
    if _is_mat4(data):
        return "mat4"
    if data[124:128] in _VERSIONS:
        return _VERSIONS[data[124:128]]
    if data.startswith(b"# Created by Octave") and b"# name: " in data:
        return "octave"
    return next((kind for start, kind in _STARTS.items() if data.startswith(start)), None)
