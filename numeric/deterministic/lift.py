"""The plain system that stands for one with C and D per mode, or with an initial state.

It has the C[s] stacked into one C and the D[s] into one D, and x0 as one more column of every B[s]. Two systems
behave alike just when their lifts are equivalent, and a system is minimal just when its lift is.
"""

from dataclasses import dataclass, field

import numpy as np

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import largest
from numeric.deterministic.setting import Setting
from numeric.deterministic.system import StateSpace, System


@dataclass(frozen=True, eq=False)
class Lift:
    """Whether the outputs are `stacked` and the system is `started` from an x0, and the setting to go back to."""

    stacked: bool = False
    started: bool = False
    setting: Setting = field(default_factory=Setting)

    @classmethod
    def of(cls, *systems: StateSpace) -> "Lift":
        """The least one that serves all of the systems."""
        stacked = any(3 in (system.C.ndim, system.D.ndim) for system in systems)
        return cls(stacked, any(system.x0.any() for system in systems), systems[0].setting)

    @property
    def names(self) -> tuple[str, ...]:
        """As a table lists them."""
        return ("C",) * self.stacked + ("x0",) * self.started

    @property
    def reason(self) -> str:
        """What needs it, in words, or "" if nothing does."""
        return " and ".join(["C or D per mode"] * self.stacked + ["an initial state x0"] * self.started)

    def up(self, system: System) -> System:
        B, C, D = system.B, system.C, system.D
        if self.stacked:
            C, D = (np.vstack(list(system.per_mode(part))) for part in (C, D))
        if self.started:
            B = np.concatenate([B, np.tile(system.x0[:, None], (system.modes, 1, 1))], axis=2)
            D = np.pad(D, ((0, 0), (0, 1)))
        return System(system.A, B, C, D)

    def down(self, plain: System) -> System:
        B, C, D, x0 = plain.B, plain.C, plain.D, None
        if self.started:
            starts = B[:, :, -1]
            if D[:, -1].any() or largest(starts - starts[0]) > 1e-6 * largest(starts):
                raise InputError(
                    "the last column is the response to x0, so it must be zero for the empty word, "
                    "and must not depend on a word's first mode"
                )
            B, D, x0 = B[:, :, :-1], D[:, :-1], starts[0]
        if self.stacked:
            C, D = (np.array(np.vsplit(part, plain.modes)) for part in (C, D))
        return System(plain.A, B, C, D, x0=x0, **self.setting.stated)


def lifted(system: System) -> System:
    return Lift.of(system).up(system)


def lifted_alike(one: System, two: System) -> tuple[System, System]:
    """The lifts of two systems, both of one shape."""
    lift = Lift.of(one, two)
    return lift.up(one), lift.up(two)


def require_plain(system: StateSpace, what: str, but: str = "") -> None:
    """Refuse, by name, all but a switched system in discrete time with one C and D that starts from zero."""
    kinds = {
        "C or D per mode": Lift.of(system).stacked,
        "an initial state x0": system.x0.any(),
        "continuous time": system.setting.is_continuous,
        "affine scheduling": system.setting.is_affine,
        "transitions": system.transitions is not None,
        "an automaton": system.automaton is not None,
    }
    if found := [kind for kind, applies in kinds.items() if applies and kind != but]:
        raise InputError(f"{what} does not cover {' or '.join(found)}")
