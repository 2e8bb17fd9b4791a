"""What the assertions are given, as general systems with floats taken bit for bit, and how two of them compare."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.words import Word
from exactlss.deterministic.equivalence import signature_mismatch
from exactlss.deterministic.plain import Plain
from exactlss.planting.parts import zeros
from exactlss.systems.held import Held, Lift
from exactlss.systems.reading import in_every_mode
from exactlss.systems.setting import read_setting
from exactlss.systems.statespace import held
from exactlss.systems.system import System
from exactlss.testing import comparison, timescales
from exactlss.testing.arrays import SYSTEM, Array, arrays_of, exact, floats_of
from exactlss.testing.comparison import peak, shown
from exactlss.testing.results import Mismatch, by_name, numbers, read, sizes_of, stated_time
from exactlss.testing.small_parts import is_roughly_wrong, own_sizes
from exactlss.testing.worker import portable
from exactlss.text.reading import Reader

_SINGULAR = 1e15
_ONLY_ALL_WORDS = (
    "the assertions speak of all words, but the system's `{0}` forbids some; "
    "to compare on all words, use system.replace({0}=None)"
)


def _named(result: Any) -> dict[str, Any]:
    """A fifth array is x0, unless it is a matrix with several rows and columns, which is E."""
    if isinstance(result, list) and len(result) == 5 and result[4] is not None:
        shape = numbers(result[4], "x0").shape
        if len(shape) < 2 or min(shape[-2:]) < 2:
            return by_name(result, (*SYSTEM, "x0"))
    return by_name(result, SYSTEM)


def _from_floats(value: Any, like: Held | None) -> Held:
    named = _named(portable(value))
    if "K" in named:
        raise InputError(
            "this assertion would ignore the noise of a stochastic system; use assert_innovation_form"
        )
    if named.get("automaton") is not None:
        raise InputError(_ONLY_ALL_WORDS.format("automaton"))
    if named.get("transitions") is not None and not numbers(named["transitions"], "transitions").all():
        raise InputError(_ONLY_ALL_WORDS.format("transitions"))
    if like:
        sizes = sizes_of(like)
    else:
        shape, (*_, y, u) = numbers(named["A"], "A").shape, np.atleast_2d(numbers(named["D"], "D")).shape
        has_modes = len(shape) == 3 or 0 in shape
        sizes = {"s": (has_modes and shape[0]) or 1, "y": y, "u": u}
    stated, scheduling = stated_time(named), named.get("scheduling") or (like and like.setting.scheduling)
    setting = read_setting(Reader(), sizes["s"], stated.time, stated.dt, scheduling)
    A, B = map(exact, read({name: named.get(name) for name in "ABE"}, ("A", "B"), sizes).values())

    def part(name: str, given: Any) -> Any:
        return exact(read([given], [name], sizes | {"n": A[0].rows})[name])

    C, D = (
        part(f"{name}[s]", named[name])
        if numbers(named[name], name).ndim == 3
        else in_every_mode(part(name, named[name]), sizes["s"], setting.is_affine)
        for name in "CD"
    )
    return Held(A, B, C, D, None if named.get("x0") is None else part("x0", named["x0"]), setting)


def system_of(value: Any, like: Held | None = None) -> Held:
    """Bare arrays have the sizes and the scheduling of `like`. Raises Mismatch if the two cannot behave alike."""
    if isinstance(value, System):
        system = held(value)
        system.say_what_is_assumed()
        if system.setting.edges:
            raise InputError(
                _ONLY_ALL_WORDS.format("automaton" if system.setting.automaton else "transitions")
            )
    else:
        system = _from_floats(value, like)
    if like:
        own, other = system.setting, like.setting
        if own.dt and other.dt and math.isclose(own.dt, other.dt):
            own = replace(own, dt=other.dt)
        if reason := other.clash(own) or signature_mismatch(like, system):
            raise Mismatch(reason)
    return system


def _responses(system: Held, stacked: bool) -> tuple[Plain, Plain]:
    """To the input, and to x0. For the second, a word's first letter is a dummy."""
    driven = Lift(stacked).up(system)
    return driven, replace(driven, B=[system.start] * system.modes, D=zeros(driven.outputs, 1))


def checks(found: Held, expected: Held, tolerance: float) -> list[comparison.Check]:
    """Each of the two responses has its own scale, so that a small x0 is not lost beside a large B."""
    lift = found.lift | expected.lift
    rows = " (with the rows of each C in turn)" * lift.stacked

    def to_input(word: Word) -> str:
        return comparison.parameter_name(word) + rows

    def to_start(word: Word) -> str:
        return f"the response to x0 after the word {word[1:]}{rows}"

    responses = zip(
        _responses(found, lift.stacked), _responses(expected, lift.stacked), (to_input, to_start), strict=True
    )
    time = expected.setting.time or found.setting.time
    return [
        partial(timescales.check_response, arrays_of(wrong), right, tolerance, time, name)
        for wrong, right, name in list(responses)[: 1 + lift.started]
    ]


def _equilibrated(T: Array) -> Array:
    for axis in (0, 1):
        sizes = np.abs(T).max(axis=axis, keepdims=True)
        T = T / np.where(sizes > 0, sizes, 1)
    return T


def check_change_of_basis(found: Held, expected: Held, given: Any, tolerance: float) -> None:
    T = read([portable(given)], ["T"], {"n": expected.dimension})["T"]
    lift = Lift((found.lift | expected.lift).stacked)
    new, old = (arrays_of(lift.up(each)) | {"x0": floats_of(each.start)} for each in (found, expected))
    if len(T) and not np.linalg.cond(_equilibrated(T)) < _SINGULAR:
        raise Mismatch(f"T is singular: {shown(T)}")
    identity = np.eye(len(T))
    # Each is left @ right = other_left @ other_right.
    equations = [(f"A[{s}] T", A, T, T, old["A"][s]) for s, A in enumerate(new["A"])]
    equations += [(f"B[{s}]", identity, B, T, old["B"][s]) for s, B in enumerate(new["B"])]
    equations += [("C T", new["C"], T, old["C"], identity), ("x0", identity, new["x0"], T, old["x0"])]
    for name, left, right, other_left, other_right in equations:
        found, expected = left @ right, other_left @ other_right
        terms = np.maximum(abs(left) @ abs(right), abs(other_left) @ abs(other_right))
        errors, sizes = (each / (peak(terms) or 1) for each in (abs(found - expected), own_sizes(terms)))
        if not peak(errors) <= tolerance or is_roughly_wrong(errors, sizes, tolerance).any():
            raise Mismatch(
                f"T is no isomorphism: for {name}, expected {shown(expected)}, found {shown(found)}"
            )
