"""MAT files of version 4, which scipy reads in plain Python."""

import warnings
from typing import Any

from scipy.io import loadmat

from exactlss.files.access import Content
from exactlss.files.workspace.variables import Array, Budget, Variable, Variables, of_array, stream_of


def read(data: Content, budget: Budget) -> Variables:
    with warnings.catch_warnings(action="ignore"):
        return {name: _variable(value, budget) for name, value in loadmat(stream_of(data)).items()}


def _variable(value: Any, budget: Budget) -> Variable:
    def dense() -> Array:
        budget.allocate(value.shape)
        return value.toarray()  # type: ignore[no-any-return]

    return Variable("numbers", value.shape, dense) if hasattr(value, "toarray") else of_array(value)
