"""The models of the Control System Toolbox: ss, tf and zpk, and the connections of transfer functions.

A transfer function is a matrix whose entries are ratios. As in MATLAB, their sums and products cancel nothing.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import flint
import numpy as np

from exactlss import limits
from exactlss.common.errors import InputError, quoted
from exactlss.files.script.arithmetic import entrywise, has_ratios, identity, operated
from exactlss.files.script.values import (
    ONE,
    ZERO,
    Cell,
    Unknown,
    Value,
    boxed,
    is_empty,
    matrix,
    row_of,
    wholes,
)
from exactlss.files.workspace.variables import Array
from exactlss.systems.transfer_text import DELAY_REFUSED, coefficients_in, polynomial_with_roots
from exactlss.text.entries import text_of

_NEGATIVE = boxed(-ONE)
_LABEL = re.compile("(state|input|output|st|in|out)?(name|unit|group)s?|notes|userdata|u|y", re.IGNORECASE)


class StateSpace(dict[str, Any]):
    """The fields A, B, C, D, Ts and perhaps E."""


@dataclass(frozen=True)
class Ratio:
    """Two sympy polynomials. The `period` is MATLAB's Ts: 0 in continuous time, and -1 if it is not given."""

    num: Any
    den: Any
    period: Any

    def __post_init__(self) -> None:
        from exactlss.algebra.symbolic import bits_of

        if self.den.is_zero:
            raise InputError("a transfer function divides by zero")
        limits.DEGREE.check(self.degree, "the degree")
        limits.DIGITS.check(bits_of(self.num.as_expr() * self.den.as_expr()) / 3, "the number of digits")

    @property
    def degree(self) -> int:
        return int(max(self.num.degree(), self.den.degree()))

    @property
    def coefficients(self) -> tuple[Array, ...]:
        return tuple(row_of(coefficients_in(side, side.gen)) for side in (self.num, self.den))

    @staticmethod
    def combined(sign: str, left: Any, right: Any) -> "Ratio":
        """The sign is one of + - * / ^, or "feedback" for left / (1 + left right)."""
        period, G, H = _common_period([left, right]), _ratio(left), _ratio(right)
        match sign:
            case "^":
                if not isinstance(right, flint.fmpq) or right.q != 1:
                    raise InputError("the power of a transfer function must be a whole number")
                count = abs(int(right.p))
                limits.DEGREE.check(count * max(G.degree, 1), "the degree")
                num, den = (G.num**count, G.den**count)[:: -1 if right < 0 else 1]
            case "*":
                num, den = G.num * H.num, G.den * H.den
            case "/":
                num, den = G.num * H.den, G.den * H.num
            case "feedback":
                num, den = G.num * H.den, G.den * H.den + G.num * H.num
            case _:
                num, den = G.num * H.den + (H.num if sign == "+" else -H.num) * G.den, G.den * H.den
        return Ratio(num, den, period)

    @staticmethod
    def in_lowest_terms(function: Callable[..., Array], *values: Array) -> Array:
        """A function of matrices, applied to transfer functions as to matrices with a parameter s."""
        period = _common_period([entry for value in values for entry in value.flat])
        quotients = np.frompyfunc(
            lambda x: x.num.as_expr() / x.den.as_expr() if isinstance(x, Ratio) else x, 1, 1
        )
        return matrix(np.frompyfunc(_ratio, 2, 1)(function(*map(quotients, values)), boxed(period)))


def _polynomial(coefficients: Iterable[Any]) -> Any:
    import sympy

    from exactlss.algebra.symbolic import expression

    return sympy.Poly(list(map(expression, coefficients)), sympy.Symbol("s"))


def _poly(roots: object) -> Array:
    """The monic polynomial, which must be real. A complex root has the symbol i in it."""
    return row_of(polynomial_with_roots(list(map(text_of, _vector(roots))), ONE, ()))


def _ratio(entry: Any, period: Any = ZERO) -> Ratio:
    """Of a number, or of an expression in s."""
    if isinstance(entry, Ratio):
        return entry
    if isinstance(entry, flint.fmpq):
        return Ratio(_polynomial([entry]), _polynomial([1]), period)
    num, den = (side.as_poly(_polynomial([1]).gen) for side in entry.as_numer_denom())
    return Ratio(num, den, period)


def _common_period(entries: Iterable[Any]) -> Any:
    """A constant fits any time base, and a period that is not given fits any other."""
    ratios = [entry for entry in entries if isinstance(entry, Ratio)]
    periods = {ratio.period for ratio in ratios if ratio.degree} or {max(ratio.period for ratio in ratios)}
    if len(periods - {-1}) > 1 or periods >= {0, -1}:
        raise InputError("transfer functions with different time bases are combined")
    return max(periods)


def fields_of(transfer: Array) -> dict[str, Value]:
    """num, den and Ts, as a workspace holds a transfer function."""
    sides = np.frompyfunc(lambda entry: _ratio(entry).coefficients, 1, 2)(transfer)
    return {
        "num": sides[0].view(Cell),
        "den": sides[1].view(Cell),
        "Ts": boxed(_common_period(transfer.flat)),
    }


def kind_of(value: object) -> str:
    """Which model a value is or holds for each mode: "ss", "tf", or none."""
    if isinstance(value, Cell):
        return "ss" if "ss" in map(kind_of, value.flat) else ""
    if isinstance(value, Unknown):
        return value.model
    return "ss" if isinstance(value, StateSpace) else "tf" if has_ratios(value) else ""


def labelled(model: Value, name: Value) -> Value:
    """A model after one of its properties is set. Only a label is read, which changes nothing."""
    if not _LABEL.fullmatch(str(name)):
        raise InputError(
            DELAY_REFUSED if "delay" in str(name).lower() else f"the property {quoted(name)} is not read"
        )
    return model


def _parts(arguments: Sequence[Value], count: int) -> tuple[Sequence[Value], Any]:
    """The first arguments of a model, and its period. The pairs that follow may only label it."""
    parts, rest, period = arguments[:count], arguments[count:], ZERO
    if len(rest) % 2:
        period, rest = -ONE if is_empty(rest[0]) else matrix(rest[0]).item(), rest[1:]
    for name in rest[::2]:
        labelled(parts[0], name)
    if len(parts) < count:
        raise InputError(f"expected {count} arguments")
    if not isinstance(period, flint.fmpq) or (period < 0 and period != -1):
        raise InputError("a sampling period must be a rational number from 0 up, or -1")
    return parts, period


def _state_space(names: str, *arguments: Value) -> Value:
    if len(arguments) == 1 and kind_of(arguments[0]):
        return arguments[0]
    parts, period = _parts(arguments, len(names))
    model = StateSpace(zip(names, map(matrix, parts), strict=True), Ts=boxed(period))
    if any(part.ndim > 2 for part in model.values()):
        raise InputError("an array of models is not read; give a cell array with a model for each mode")
    if model["D"].tolist() == [[0]] and model["C"].size:
        model["D"] = np.full((len(model["C"]), model["B"].shape[1]), ZERO, object)
    return model


def _vector(value: object) -> list[Any]:
    if matrix(value).size not in matrix(value).shape:
        raise InputError("expected a vector of coefficients or roots; several go in a cell array")
    return list(matrix(value).flat)


def _transfer(is_factored: bool, *arguments: Value) -> Value:
    if isinstance(name := arguments[0], str):
        period = _parts(arguments, 1)[1]
        if name not in ("s", "z") or (name == "s" and period):
            raise InputError("the variable of a transfer function is s, or z with a sampling period")
        return boxed(Ratio(_polynomial([1, 0]), _polynomial([1]), period or ZERO - (name == "z")))
    if len(arguments) == 1:
        return matrix(np.frompyfunc(_ratio, 1, 1)(matrix(arguments[0])))
    (above, below, *gain), period = _parts(arguments, 3 if is_factored else 2)
    sides = np.frompyfunc(lambda given: _polynomial(_vector(_poly(given) if is_factored else given)), 1, 1)
    num, den = (sides(each if isinstance(each, Cell) else boxed(each)) for each in (above, below))
    result = np.asarray(np.frompyfunc(Ratio, 3, 1)(num, den, boxed(period)))
    return operated(".*", result, gain[0]) if gain else result


def _feedback(forward: Value, back: Value, sign: Value = _NEGATIVE) -> Array:
    if wholes(sign) not in ([1], [-1]):
        raise InputError("the sign of a feedback is 1 or -1")
    G, H = matrix(_transfer(False, forward)), operated("*", row_of([-wholes(sign)[0]]), back)
    if G.size == H.size == 1:
        return entrywise("feedback", G, H)
    if H.shape != G.shape[::-1]:
        raise InputError("the way back needs an input for each output, and an output for each input")
    return operated("\\", operated("+", identity(len(G), len(G)), operated("*", G, H)), G)


def _pid(*gains: Value) -> Array:
    """Kp + Ki / s + Kd s / (Tf s + 1), of which the later ones may be left out."""
    Kp, Ki, Kd, Tf = [*(matrix(gain).item() for gain in gains), *[ZERO] * (4 - len(gains))]
    terms = [([Ki], [1, 0])] * (Ki != 0) + [([Kd, 0], [Tf, 1])] * (Kd != 0)
    parts = (_transfer(False, row_of(num), row_of(den)) for num, den in [([Kp], [1]), *terms])
    return matrix(reduce(partial(operated, "+"), parts))


def _conv(first: Value, second: Value) -> Array:
    if not all(len(matrix(each)) == 1 <= matrix(each).size for each in (first, second)):
        raise InputError("conv is read for two rows of coefficients")
    left, right = _vector(first), _vector(second)
    shifted = [[ZERO] * at + right + [ZERO] * (len(left) - 1 - at) for at in range(len(left))]
    return operated("*", first, np.array(shifted, object))


POLYNOMIALS: dict[str, Callable[..., Value]] = {"poly": _poly, "conv": _conv}
STATE_SPACES: dict[str, Callable[..., Value]] = {
    "ss": partial(_state_space, "ABCD"),
    "dss": partial(_state_space, "ABCDE"),
}
TRANSFERS: dict[str, Callable[..., Value]] = {
    "tf": partial(_transfer, False),
    "zpk": partial(_transfer, True),
    "pid": _pid,
    "feedback": _feedback,
    "series": lambda first, second: operated("*", second, first),
    "parallel": partial(operated, "+"),
    "minreal": lambda model: _transfer(False, model),
}
