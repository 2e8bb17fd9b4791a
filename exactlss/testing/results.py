"""What the code under test returned, as arrays of finite floats. Anything else is a finding."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from exactlss.common.setting import TIMES, Setting
from exactlss.common.words import Word
from exactlss.deterministic.plain import Signature
from exactlss.testing.arrays import AXES, SYSTEM, Array, Arrays

NOUNS = {"s": "modes", "n": "states", "u": "inputs", "y": "outputs", "v": "outputs", "1": "1"}
_IMAGINARY_NOISE = 1e-12


class Mismatch(AssertionError):
    """A wrong result. `error` is its relative error, where it has one, and `returned` holds any result."""

    returned: tuple[Any, ...] = ()

    def __init__(self, reason: str, error: float | None = None, word: Word | None = None) -> None:
        super().__init__(reason)
        self.error, self.word = error, word

    @property
    def kind(self) -> tuple[str, ...]:
        """What failures with one cause share: the words of the reason, in the singular, and the line that raised."""
        return tuple(word.removesuffix("s") for word in re.findall(r"line \d+|[A-Za-z]{2,}|[A-Z]", str(self)))


Outcome = float | Mismatch
"""The relative error of a right result, or why it is wrong."""


class Squeezed(dict[str, Any]):
    """A result from a file, whose writer may have dropped any axis of length 1."""


def kind_of(value: Any) -> str:
    if isinstance(value, list):
        return f"{len(value)} values"
    if isinstance(value, np.ndarray) and value.ndim:
        return f"an array of shape {value.shape}"
    return "a system" if isinstance(value, dict) else str(value)


def numbers(value: Any, name: str, kind: type = float) -> Array:
    try:
        array = np.asarray(value)
        if array.dtype.kind == "O" and value is not None:
            # JSON has null for NaN.
            array = array.astype(float)
    except (ValueError, TypeError, OverflowError):
        raise Mismatch(f"{name}: expected an array of numbers, with rows of one length") from None
    if array.dtype.kind not in "biufc":
        raise Mismatch(f"{name}: expected an array of numbers, found {array.flat[0]}")
    if not np.isfinite(array).all():
        place = np.argwhere(~np.isfinite(array))[0].tolist()
        raise Mismatch(f"{name}{place or ''} is {array[tuple(place)]}")
    if kind is complex:
        return array.astype(complex)
    if array.dtype.kind == "c" and (abs(array.imag) > _IMAGINARY_NOISE * abs(array).max(initial=0)).any():
        raise Mismatch(f"{name}: expected real numbers, found complex ones")
    return np.array(array.real, dtype=float)


def _only_lacks_ones(found: tuple[int, ...], expected: tuple[int, ...]) -> bool:
    remaining = iter(expected)
    return math.prod(found) == math.prod(expected) and all(side in remaining for side in found)


def _shaped(array: Array, name: str, axes: str, sizes: dict[str, int], squeezed: bool) -> Array:
    shape = tuple((sizes | {"1": 1})[axis] for axis in axes)
    if name in ("Qe", "E") and array.shape == shape[1:]:
        return np.array(np.broadcast_to(array, shape))
    if (
        array.shape == shape
        or (array.size == 0 and 0 in shape)
        or (array.shape == shape[1:] and axes[0] == "s" and shape[0] == 1)
        or ((squeezed or not array.ndim or name == "x0") and _only_lacks_ones(array.shape, shape))
    ):
        return array.reshape(shape)
    plain = axes[0] == "s" and shape[0] == 1 and 1 < len(shape) > array.ndim
    meaning = ", ".join(NOUNS[axis] for axis in axes[plain:])
    raise Mismatch(f"{name}: expected the shape {shape[plain:]} ({meaning}), found {array.shape}")


def by_name(result: Any, names: Sequence[str]) -> dict[str, Any]:
    if isinstance(result, list) and len(result) == len(names):
        result = dict(zip(names, result, strict=True))
    if isinstance(result, list) and len(result) == 5 and names == SYSTEM:
        result = dict(zip("ABCDE", result, strict=True))
    if not isinstance(result, dict):
        raise Mismatch(f"expected {len(names)} arrays ({', '.join(names)}), found {kind_of(result)}")
    # A system in innovation form holds Qe as the covariance of its noise.
    named = {"Qe": result["Qv"]} | result if "Qv" in result else result
    for name in names:
        if name not in named:
            raise Mismatch(f"{name} is missing from the result")
    if "D" in names and named["D"] is None:
        B, C = (np.atleast_2d(numbers(named[name], name)) for name in "BC")
        return named | {"D": np.zeros((C.shape[-2], B.shape[-1]))}
    return named


def stated_time(named: dict[str, Any]) -> Setting:
    """A `time` or a `dt` that is no time base is somebody's note. python-control has dt=True for any period."""
    time, dt = named.get("time"), named.get("dt")
    time = time if isinstance(time, str) and time in TIMES else None
    dt = dt.item() if isinstance(dt, np.ndarray) and dt.size == 1 else dt
    if dt is True or not isinstance(dt, int | float) or not 0 <= dt < math.inf:
        return Setting("discrete" if dt is True else time)
    return Setting(time or ("discrete" if dt else "continuous"), float(dt) or None)


def check_time(result: dict[str, Any], time: str | None) -> None:
    """A result need not state its time base, but one that does must state this one."""
    if time and (stated := stated_time(result).time) not in (None, time):
        raise Mismatch(f"the time base is wrong: expected {time} time, found {stated}")


def sizes_of(system: Signature) -> dict[str, int]:
    """The sizes that every realization of the system has."""
    return {"s": system.modes, "u": system.inputs, "y": system.outputs, "v": system.outputs}


def _refuse_other_kinds(named: dict[str, Any], names: Sequence[str]) -> None:
    found = [name for name in ("transitions", "automaton") if named.get(name) is not None]
    if str(named.get("scheduling")) == "affine":
        found.append("affine scheduling")
    if "Qe" in names and str(named.get("time")) == "continuous":
        found.append("noise in continuous time")
    if "x0" not in names and named.get("x0") is not None and numbers(named["x0"], "x0").any():
        found.append("an x0 that is not zero")
    if found:
        raise Mismatch(f"the result has {' and '.join(found)}, unlike the system that it is to match")


def _without_E(arrays: Arrays, E: Array) -> Arrays:
    """The usual form of a descriptor system, whose next state or derivative is multiplied by E."""
    try:
        divided = {name: np.linalg.solve(E, arrays[name]) for name in "ABK" if name in arrays}
    except np.linalg.LinAlgError:
        raise Mismatch("E is singular") from None
    return arrays | {name: numbers(part, f"E^-1 {name}") for name, part in divided.items()}


def read(result: Any, names: Sequence[str], sizes: dict[str, int], axes: dict[str, str] = AXES) -> Arrays:
    """The named arrays of a result that `worker.portable` made. Unless `sizes` has the states, A tells them."""
    named, squeezed = by_name(result, names), isinstance(result, Squeezed)
    _refuse_other_kinds(named, names)
    arrays = {name: numbers(named[name], name) for name in names}
    if "n" not in sizes:
        A = arrays["A"]
        side = A.shape[-1] if A.size and A.ndim and not squeezed else math.isqrt(A.size // sizes["s"])
        sizes = sizes | {"n": side}
    arrays = {name: _shaped(array, name, axes[name], sizes, squeezed) for name, array in arrays.items()}
    # MATLAB has an empty E for the identity.
    if "A" in names and named.get("E") is not None and (E := numbers(named["E"], "E")).size:
        return _without_E(arrays, _shaped(E, "E", AXES["E"], sizes, squeezed))
    return arrays
