"""MAT files of version 4, which scipy reads in plain Python."""

import warnings

from scipy.io import loadmat

from exactlss.files.access import Content
from exactlss.files.workspace.variables import Budget, Variable, Variables, of_array, stream_of


def read(data: Content, budget: Budget) -> Variables:
    with warnings.catch_warnings(action="ignore"):
        values = loadmat(stream_of(data))
    return {
        name: Variable("numbers", x.shape, x.toarray, budget) if hasattr(x, "toarray") else of_array(x)
        for name, x in values.items()
    }
