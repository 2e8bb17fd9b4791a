"""numpy's files: one array in an npy file, or several in a zip archive. Nothing is ever unpickled."""

import math
import warnings
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO

import numpy as np
from numpy.lib import format as npy

from exactlss.common.errors import InputError
from exactlss.files.access import Content
from exactlss.files.workspace.variables import Array, Budget, Shape, Variable, Variables, stream_of


def read(data: Content, budget: Budget) -> Variables:
    if data[: len(npy.MAGIC_PREFIX)] == npy.MAGIC_PREFIX:
        return {"array": _stored(partial(stream_of, data), budget)}
    archive = zipfile.ZipFile(stream_of(data))
    names = [name for name in archive.namelist() if name.endswith(".npy")]
    if not names:
        raise InputError("this zip archive holds no numpy arrays, so it is not an npz file")
    return {name.removesuffix(".npy"): _stored(partial(archive.open, name), budget) for name in names}


def _stored(opened: Callable[[], IO[bytes]], budget: Budget) -> Variable:
    # numpy warns of the headers that Python 2 wrote, and reads them.
    with warnings.catch_warnings(action="ignore"):
        is_oldest = npy.read_magic(stream := opened()) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_oldest else npy.read_array_header_2_0)(stream)
    if min(shape, default=0) < 0:
        raise ValueError("a negative size")

    def load() -> Array:
        budget.allocate(shape)
        budget.unpack(math.prod(shape) * dtype.itemsize)
        with warnings.catch_warnings(action="ignore"):
            return npy.read_array(opened(), allow_pickle=False)

    if dtype.names and not dtype.hasobject:
        return Variable("structs", (1, 1), lambda: [_fields(load())])
    return _of_type(dtype, shape, load)


def _fields(records: Array) -> Variables:
    fields = {name: records[name] for name in records.dtype.names or ()}
    return {name: _of_type(field.dtype, field.shape, field.view) for name, field in fields.items()}


def _of_type(dtype: np.dtype[np.generic], shape: Shape, load: Callable[[], Array]) -> Variable:
    if dtype.kind in "SU":
        return Variable("texts", shape, lambda: load().astype(str), is_numpy=True)
    if dtype.kind in "biufc":
        return Variable("numbers", shape, load, is_numpy=True)
    return Variable("object", label="pickle" if dtype.hasobject else dtype.name)
