"""From the bytes of a MAT or npz file to its variables."""

import importlib

from exactlss.common.errors import InputError
from exactlss.files.workspace.signatures import Content, format_of
from exactlss.files.workspace.variables import Budget, Variables, parsing

_REFUSALS = {
    None: "this is not a MAT or npz file",
    "octave": "this is in Octave's own format; save it again with save('-v7', 'file.mat')",
    "hdf5": "this is an HDF5 file that MATLAB did not write; save it with save('-v7', ...) or numpy.savez",
}


def variables_of(data: Content) -> Variables:
    kind = format_of(data)
    if kind in _REFUSALS:
        raise InputError(_REFUSALS[kind])
    reader = importlib.import_module(f"exactlss.files.workspace.{kind}")
    with parsing():
        variables: Variables = reader.read(data, Budget())
    return variables
