"""Systems that are made from a given one: to stand for it, to behave like it, or to differ in one entry."""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, UndecidedError
from exactlss.systems.held import Held
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import as_system
from exactlss.theorems.draws import Draws

_POINTS = 10


def deterministic_part(system: AnySystem) -> Held:
    """Of a stochastic system, the one whose inputs are u and v. It exists whether or not that is stable."""
    if not isinstance(system, StochasticSystem):
        return held(system)
    record = held(system)
    both = record.driven(record.noisy.driven_by_both())
    return replace(both, x0=record.x0, assumed=record.assumed)


def at_a_point(system: Held) -> tuple[Held, str]:
    """A random member of a family, and the values that give it."""
    family = as_system(system)
    if not family.parameters:
        return system, ""
    random = Draws(family).random
    # The chances of the modes would not survive random values, and matter only where they are zero.
    family = as_system(replace(system, setting=replace(system.setting, p=None, transitions=None)))
    for _ in range(_POINTS):
        values = {str(name): random.randrange(2, 1000) for name in family.parameters}
        with suppress(InputError):
            member = replace(held(family.substitute(values)), setting=system.setting)
            return member, ", ".join(f"{name} = {x}" for name, x in values.items())
    raise UndecidedError(f"an entry is undefined at each of {_POINTS} random values of the parameters")


def nudged(system: Held, draw: Draws, name: str, by: Any = 1) -> Held:
    """With one entry of A, B, C, D or x0 larger, if there is one. That may or may not change the behaviour."""
    part = [system.start] if name == "x0" else list(getattr(system, name))
    if all(part[0].shape):
        row, column = (Matrix.units(RATIONALS, [draw.random.randrange(k)], k) for k in part[0].shape)
        part[draw.random.randrange(len(part))] += row.T @ column * by
    changes: dict[str, Any] = {name: part[0] if name == "x0" else part}
    return replace(system, **changes)


@lru_cache(maxsize=1)
def disguised(system: Held) -> Held:
    """The same behaviour by construction: a state that nothing reaches goes first, one that nothing shows goes last,
    and the basis changes."""
    draw, n = Draws(as_system(system)), system.dimension
    inside = Matrix.units(RATIONALS, range(1, n + 1), n + 2)
    first, last = (Matrix.units(RATIONALS, [i], n + 2) for i in (0, n + 1))
    A = [
        inside.T @ each @ inside + draw.matrix(n + 2, 1) @ first + last.T @ draw.matrix(1, n + 2)
        for each in system.A
    ]
    B = [inside.T @ each + last.T @ draw.matrix(1, system.inputs) for each in system.B]
    unused, T = draw.matrix(system.outputs, 1) @ first, draw.invertible(n + 2)
    C = [each @ inside + unused for each in system.C]
    x0 = system.x0 and inside.T @ system.x0 + last.T
    return Held(A, B, C, system.D, x0, system.setting).moved(T, T.inverse())
