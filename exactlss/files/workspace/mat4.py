"""MAT files of version 4, which scipy reads in plain Python."""

import warnings
from typing import Any

from scipy.io import loadmat

from exactlss.files.workspace.signatures import Content
from exactlss.files.workspace.variables import Array, Budget, Numbers, Texts, Variable, Variables, stream_of


def read(data: Content, budget: Budget) -> Variables:
    with warnings.catch_warnings(action="ignore"):
        found = loadmat(stream_of(data))  # type: ignore[arg-type]
    return {name: _variable(value, budget) for name, value in found.items()}


def _variable(value: Any, budget: Budget) -> Variable:
    def load() -> Array:
        budget.allocate(value.shape)
        array: Array = value.toarray() if hasattr(value, "toarray") else value
        return array

    return (Texts if value.dtype.kind == "U" else Numbers)(value.shape, load)
