"""All the systems of one shape, or all the members of a family, as a function of a list of numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from itertools import chain, islice, product
from typing import Any, NamedTuple

from exactlss import limits
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, matrix_of
from exactlss.algebra.symbolic import expression
from exactlss.common.errors import InputError, counted
from exactlss.common.setting import TIMES
from exactlss.systems.showing import parameters_in
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import System
from exactlss.testing.choices import check_whole
from exactlss.text.entries import entry_of
from exactlss.theorems.draws import Example, members

Pattern = list[int | None]
"""A list of numbers, with None for each that may be anything."""


class Place(NamedTuple):
    """Where one number goes in a system."""

    name: str
    mode: int
    row: int
    column: int


@dataclass(frozen=True)
class Shape:
    """Every real system with these sizes, for ``verify(..., prove=Shape(...))``.

    Parameters
    ----------
    states, modes, inputs, outputs : int
        The sizes. With no inputs there is no B, and with 0 outputs C is the identity.
    feedthrough : bool
        Whether D is unknown too. Otherwise it is zero.
    outputs_per_mode, initial_state : bool
        Whether each mode has a C and a D of its own, and whether there is an x0.
    noises : int, optional
        For a claim about stochastic systems. By default there are as many as outputs.
    time : {"discrete", "continuous"}, optional
        The time base. Unless it is given, time is discrete.

    Examples
    --------
    >>> print(Shape(states=3, modes=1))
    3 states, 1 mode, 1 input, 1 output, D = 0
    """

    states: int = 2
    modes: int = 2
    inputs: int = 1
    outputs: int = 1
    _: KW_ONLY
    feedthrough: bool = False
    outputs_per_mode: bool = False
    initial_state: bool = False
    noises: int | None = None
    time: str | None = None

    def __post_init__(self) -> None:
        for name, least in (("states", 0), ("modes", 1), ("inputs", 0), ("outputs", 0)):
            check_whole(getattr(self, name), name, least)
        if self.noises is not None:
            check_whole(self.noises, "noises", 1)
        if not self.states and not self.outputs:
            raise InputError("outputs: a system without states needs at least 1")
        if self.time not in (None, *TIMES):
            raise InputError(f"time: expected 'discrete' or 'continuous', found {self.time!r}")
        limits.STATES.check(self.states, "the number of states")
        limits.MODES.check(self.modes, "the number of modes")
        limits.CHANNELS.check(max(self.inputs, self.outputs), "the number of inputs or outputs")

    def __str__(self) -> str:
        said = [counted(self.states, "state"), counted(self.modes, "mode"), counted(self.inputs, "input")]
        said += [counted(self.outputs, "output") if self.outputs else "C = I"]
        varying = "C and D per mode" if self.outputs else "D per mode" * self.feedthrough
        said += ["D = 0"] * (not self.feedthrough) + [varying] * bool(varying and self.outputs_per_mode)
        return ", ".join(said + ["any x0"] * self.initial_state)


def layout(shape: Shape, noisy: bool = False) -> dict[str, tuple[int, int, int]]:
    """For each part that takes numbers: how many matrices it has, and their rows and columns."""
    n, modes, m, p = shape.states, shape.modes, shape.inputs, shape.outputs or shape.states
    readings, noises = modes if shape.outputs_per_mode else 1, shape.noises or p
    sizes = {"A": (modes, n, n), "B": (modes, n, m), "C": (readings * bool(shape.outputs), p, n)}
    sizes |= {"D": (readings * shape.feedthrough, p, m), "x0": (int(shape.initial_state), n, 1)}
    if noisy:
        sizes |= {"K": (modes, n, noises), "F": (readings, p, noises), "p": (1, 1, modes - 1)}
        sizes |= {"Qu": (1, m, m), "Qv": (modes, noises, noises)}
    return {name: size for name, size in sizes.items() if size[0]}


def _places(shape: Shape, noisy: bool) -> list[Place]:
    """A covariance takes only its upper triangle."""
    every = (
        Place(name, *at) for name, size in layout(shape, noisy).items() for at in product(*map(range, size))
    )
    return [place for place in every if place.row <= place.column or not place.name.startswith("Q")]


def system_of(shape: Shape, noisy: bool, numbers: Sequence[Any]) -> AnySystem:
    """Raises InputError if the numbers give no system, as a negative variance does."""
    entries = dict(zip(_places(shape, noisy), numbers, strict=True))

    def matrix(name: str, mode: int, rows: int, columns: int) -> Matrix:
        at = (sorted(pair) if name.startswith("Q") else pair for pair in product(range(rows), range(columns)))
        return matrix_of(rows, columns, [entries[Place(name, mode, *pair)] for pair in at])

    given: dict[str, Any] = {"C": Matrix.identity(RATIONALS, shape.states), "time": shape.time}
    for name, (count, *size) in layout(shape, noisy).items():
        given[name] = (
            [matrix(name, mode, *size) for mode in range(count)] if count > 1 else matrix(name, 0, *size)
        )
    if noisy:
        chances = [number for place, number in entries.items() if place.name == "p"]
        given["p"] = [*chances, 1 - sum(chances)]
    return StochasticSystem(**given) if noisy else System(**given)


def _charts(shape: Shape, noisy: bool) -> Iterator[Pattern]:
    """Patterns such that every system of the shape is similar to one that fits one of them.

    Go through the columns that start a state, and then the images of the basis so far under each A. Each of these is
    the next basis vector, or else a combination of those before it. The columns of unreached states stay free.
    """
    places, n = _places(shape, noisy), shape.states
    starts = list(dict.fromkeys((x.name, x.mode, x.column) for x in places if x.name in ("B", "K", "x0")))
    columns = starts + [("A", mode, column) for column in range(n) for mode in range(shape.modes)]

    def grown(chosen: list[Pattern], found: int) -> Iterator[Pattern]:
        if len(chosen) == len(starts) + found * shape.modes:
            known = dict(zip(columns, chosen, strict=False))
            yield [known.get((x.name, x.mode, x.column), [None] * (x.row + 1))[x.row] for x in places]
            return
        yield from grown([*chosen, [None if row < found else 0 for row in range(n)]], found)
        if found < n:
            yield from grown([*chosen, [int(row == found) for row in range(n)]], found + 1)

    return grown([], 0)


@dataclass(frozen=True)
class Domain:
    """What a proof ranges over: the examples that `build` makes of `size` numbers. `covered` says so in words.

    Every example is, or is similar to, one whose numbers fit a pattern. `names` are those of the numbers, if any.
    """

    build: Callable[[Sequence[Any]], Example]
    size: int
    patterns: Sequence[Pattern]
    covered: str
    names: Sequence[str] = ()


def _several(shape: Shape, noisy: bool, count: int, numbers: Sequence[Any]) -> Example:
    remaining = iter(numbers)
    systems = tuple(
        system_of(shape, noisy, list(islice(remaining, len(numbers) // count))) for _ in range(count)
    )
    return systems if count > 1 else systems[0]


def all_of_shape(shape: Shape, count: int, *, noisy: bool, basis_free: bool) -> Domain:
    """All tuples of `count` systems."""
    size = count * sum(math.prod(each) for each in layout(shape, noisy).values())
    limits.PARAMETERS.check(size, "the number of unknown entries")
    if noisy and shape.time == "continuous":
        raise InputError("a claim about stochastic systems cannot be proved in continuous time")
    # A change of basis would not keep C = I.
    basis_free, free = basis_free and bool(shape.outputs), len(_places(shape, noisy))
    charts: list[Pattern] = [[None] * free]
    if basis_free:
        charts = list(islice(_charts(shape, noisy), limits.SYSTEMS.value + 1))
    limits.SYSTEMS.check(len(charts) ** count, "the number of canonical forms")
    patterns = [list(chain(*each)) for each in product(charts, repeat=count)]
    noise = (
        f", independent modes and {counted(shape.noises or shape.outputs or shape.states, 'noise')}" * noisy
    )
    kind = "stochastic" if noisy else "deterministic"
    subject = f"every real {kind} system" if count == 1 else f"every {count} real {kind} systems"
    covered = f"{subject} in {shape.time or 'discrete'} time with {shape}{noise}"
    covered += ", one C for all modes" * (
        shape.modes > 1 and shape.outputs > 0 and not shape.outputs_per_mode
    )
    covered += ", x0 = 0" * (not shape.initial_state) + ", up to a change of basis" * basis_free
    return Domain(partial(_several, shape, noisy, count), count * free, patterns, covered)


def _evaluated(formula: Any, values: dict[Any, Any]) -> Any:
    if not formula.free_symbols or formula.is_Symbol:
        return values.get(formula, formula)
    first, *rest = (_evaluated(each, values) for each in formula.args)
    if not formula.is_Pow:
        return sum(rest, first) if formula.is_Add else math.prod(rest, start=first)
    if rest[0] < 0 and first == 0:
        raise InputError("an entry is undefined")
    return first ** rest[0]


def _member(family: Example, symbols: Sequence[Any], numbers: Sequence[Any]) -> Example:
    values = dict(zip(symbols, map(expression, numbers), strict=True))

    def at_values(part: Any) -> Any:
        if isinstance(part, Matrix):
            return matrix_of(*part.shape, [entry_of(_evaluated(x, values)) for x in part.public])
        return tuple(map(at_values, part)) if isinstance(part, tuple) else part

    def member(system: AnySystem) -> AnySystem:
        given = held(system).as_given
        return type(system)(**{name: at_values(part) for name, part in given.items()})

    systems = tuple(map(member, members(family)))
    return systems if isinstance(family, tuple) else systems[0]


def all_of_family(family: Example) -> Domain:
    # A parameter may cancel when E is divided out.
    symbols = sorted({x for system in members(family) for x in parameters_in(held(system).as_given)}, key=str)
    if not symbols:
        raise InputError("a proof is about a shape or a family, and this system has no parameters")
    names = list(map(str, symbols))
    covered = f"the given family, at every real {', '.join(names)} at which it is a system"
    return Domain(partial(_member, family, symbols), len(names), [[None] * len(names)], covered, names)
