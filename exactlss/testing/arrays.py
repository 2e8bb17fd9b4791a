"""The parts of a problem by name: exactly, as the arrays that a function is given, and as the texts of a file."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.deterministic.plain import Plain
from exactlss.files.systems import document_of
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.boundary import as_public
from exactlss.systems.twins import float_array
from exactlss.text.entries import text_of
from exactlss.text.printing import texts

Array = NDArray[np.float64]
Arrays = dict[str, Array]

SYSTEM = ("A", "B", "C", "D")
# The axes of each part: s modes, n states, u inputs, y outputs, v noises.
AXES = {"A": "snn", "B": "snu", "C": "yn", "D": "yu", "E": "snn", "C[s]": "syn", "D[s]": "syu", "x0": "n1"}
AXES |= {"K": "snv", "F": "yv", "p": "s", "Qu": "uu", "Qv": "svv", "Qe": "syy"}
AXES |= {"G": "nv", "Q": "vv", "R": "yy", "N": "vy", "M": "sny", "P": "snn"}
AXES |= {"T": "nn", "X": "nn", "order": "", "period": ""}


def axes_of(part: str) -> str:
    """A part whose name starts with d is a change to another."""
    return AXES[part.removeprefix("d")]


def exact(array: Array) -> Any:
    """A matrix, or one per mode, bit for bit."""
    if array.ndim == 3:
        return [exact(each) for each in array]
    entries = [fmpq(*x.as_integer_ratio()) for x in array.ravel().tolist()]
    rows, columns = np.atleast_2d(array).shape
    return Matrix.of(RATIONALS, rows, columns, entries)


def record_of(arrays: Arrays) -> Plain:
    return Plain(*(exact(arrays[name]) for name in SYSTEM))


def parts_of(system: Plain | Noisy) -> dict[str, Any]:
    """Its matrices, and its probabilities as a list."""
    parts = {name: part for name, part in vars(system).items() if isinstance(part, Matrix | tuple)}
    return parts | {"p": system.p.numbers()} if isinstance(system, Noisy) else parts


def picked(parts: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: parts[name] for name in names}


def floats_of(value: Any) -> Any:
    """Exact values in floats. Every array is new, so the function under test may overwrite it."""
    if isinstance(value, Mapping):
        return {name: floats_of(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return np.array(list(map(floats_of, value)))
    if isinstance(value, Matrix):
        return float_array(value)
    return value if value is None or isinstance(value, int) else float(value)


def arrays_of(system: Plain | Noisy) -> Arrays:
    return dict(floats_of(parts_of(system)))


def texts_of(value: Any) -> Any:
    """Exact values as JSON holds them."""
    if isinstance(value, Plain | Noisy):
        return document_of(as_public(value))
    if isinstance(value, Mapping):
        return {name: texts_of(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(texts_of, value))
    if isinstance(value, Matrix):
        return texts(value)
    return value if value is None or isinstance(value, int | str) else text_of(value)


def without_modes(value: Any) -> Any:
    """Arguments or an answer of one mode, as plain matrices."""
    if isinstance(value, dict):
        return {name: without_modes(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return tuple(map(without_modes, value))
    return value[0] if np.ndim(value) == 3 else value
