"""The one record of all that a system holds, and the views of it that the algorithms take.

    x(t+1) = A[q] x + B[q] u + K[q] v        y = C[q] x + D[q] u + F[q] v        x(0) = x0

Without noise, the view is the lift, a `Plain` system. It stacks the C[s] into one C and the D[s] into one D, and
appends x0 to every B[s] as one more column. Two systems behave alike exactly when their lifts are equivalent, and a
system is minimal exactly when its lift is. With noise, the view is a `Noisy` system.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import matmul, or_
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, in_least_field, vstack
from exactlss.common.errors import InputError
from exactlss.common.scope import Scope, Topic
from exactlss.common.setting import Setting
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.noisy import Noisy, unstacked
from exactlss.systems.reading import as_shown, in_every_mode, shared


@dataclass(frozen=True)
class Noise:
    """K, F and Qv hold one matrix per mode. With a `radius`, K and Qv are only known to within that distance."""

    K: Sequence[Matrix]
    F: Sequence[Matrix]
    Qu: Matrix
    Qv: Sequence[Matrix]
    radius: Any = None


@dataclass(frozen=True)
class Held:
    """A, B, C and D hold one matrix per mode. `x0` is a column, or None for zero.

    With `noise`, the setting has p or transitions. `assumed` says what was taken for granted when the system was read.
    An `E` has been divided out of A, B and K already. It is kept for certificates, which state the system as given.
    """

    A: Sequence[Matrix]
    B: Sequence[Matrix]
    C: Sequence[Matrix]
    D: Sequence[Matrix]
    x0: Matrix | None = None
    setting: Setting = field(default_factory=Setting)
    noise: Noise | None = None
    assumed: Scope = field(default=Scope(), compare=False)
    E: Sequence[Matrix] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        start = [] if self.x0 is None or self.x0.is_zero else [self.x0]
        A, B, C, D, x0 = in_least_field([self.A, self.B, self.C, self.D, start])
        vars(self).update(A=A, B=B, C=C, D=D, x0=x0[0] if x0 else None)

    @staticmethod
    def of(view: Plain | Noisy, time_base: Setting | None = None) -> "Held":
        """The system that a view stands for, from the zero state."""
        setting = time_base or Setting()
        if isinstance(view, Plain):
            whole = Held(view.A, view.B, [view.C] * view.modes, [view.D] * view.modes, None, setting)
            vars(whole).update(lifted=view)
            return whole
        C, D, F = (tuple(view.per_mode(stack)) for stack in (view.C, view.D, view.F))
        p, transitions = (view.p, None) if view.chain.is_independent else (None, view.p)
        noise = Noise(view.K, F, view.Qu, view.Qv, view.radius)
        whole = Held(view.A, view.B, C, D, None, replace(setting, p=p, transitions=transitions), noise)
        vars(whole).update(noisy=view)
        return whole

    @property
    def dimension(self) -> int:
        return self.A[0].rows

    @property
    def modes(self) -> int:
        return len(self.A)

    @property
    def inputs(self) -> int:
        return self.D[0].columns

    @property
    def outputs(self) -> int:
        return self.D[0].rows

    @property
    def start(self) -> Matrix:
        return Matrix.zeros(RATIONALS, self.dimension, 1) if self.x0 is None else self.x0

    @cached_property
    def lift(self) -> "Lift":
        """The least one that serves."""
        varies = any(shared(each, self.setting.is_affine) is None for each in (self.C, self.D))
        return Lift(varies, self.x0 is not None, self.setting)

    @cached_property
    def lifted(self) -> Plain:
        return self.lift.up(self)

    @cached_property
    def noisy(self) -> Noisy:
        noise, law = self.noise, self.setting.transitions or self.setting.p
        assert noise is not None
        C, D, F = map(vstack, (self.C, self.D, noise.F))
        return Noisy(self.A, self.B, noise.K, C, D, F, law, noise.Qu, noise.Qv, noise.radius, self.modes)

    @property
    def radius(self) -> Any:
        return self.noise and self.noise.radius

    @property
    def output_is_assumed(self) -> bool:
        return bool(self.assumed.about(Topic.OUTPUT))

    @cached_property
    def parts(self) -> dict[str, Any]:
        """The arguments that build this system again, as they are shown."""
        C, D = (as_shown(each, self.setting.is_affine) for each in (self.C, self.D))
        start = {} if self.x0 is None else {"x0": self.x0}
        if (noise := self.noise) is None:
            return {"A": self.A, "B": self.B, "C": C, "D": D} | start | self.setting.stated
        law = Setting(p=self.setting.p, transitions=self.setting.transitions).stated
        matrices = {"A": self.A, "B": self.B, "K": noise.K, "C": C, "D": D, "F": as_shown(noise.F)}
        covariances = {"Qu": noise.Qu, "Qv": as_shown(noise.Qv), "radius": noise.radius}
        return matrices | law | covariances | start | self.setting.time_base.stated

    @property
    def undivided(self) -> dict[str, Any]:
        """E, and the parts that it was divided out of as they were given. Without an E, nothing."""
        if self.E is None:
            return {}
        gains = {name: self.parts[name] for name in "ABK" if name in self.parts}
        E = in_every_mode(self.E[0], self.modes, affine=True) if self.setting.is_affine else self.E
        return {name: tuple(map(matmul, self.E, each)) for name, each in gains.items()} | {"E": tuple(E)}

    @property
    def as_given(self) -> dict[str, Any]:
        """The `parts`, before any E was divided out."""
        return self.parts | self.undivided

    def moved(self, left: Matrix, right: Matrix) -> "Held":
        """In new states that are `left` times the old ones, while the old ones are `right` times the new."""
        if self.noise:
            return replace(self.with_noisy(self.noisy.moved(left, right)), x0=left @ self.start)
        A, B = [left @ A @ right for A in self.A], [left @ B for B in self.B]
        return Held(A, B, [C @ right for C in self.C], self.D, left @ self.start, self.setting)

    def with_noisy(self, view: Noisy) -> "Held":
        """Another system with noise, in the same time base."""
        return Held.of(view, self.setting.time_base)

    def driven(self, view: Plain) -> "Held":
        """A system without noise whose outputs are stacked as this one's are, in its setting and from zero."""
        return Lift(self.noisy.blocks > 1, False, replace(self.setting, p=None)).down(view)

    def say_what_is_assumed(self) -> None:
        """For an answer that depends on the output."""
        self.assumed.about(Topic.OUTPUT).warned()


@dataclass(frozen=True)
class Lift:
    """How a plain system stands for a general one: with `stacked` outputs, and `started` from an x0."""

    stacked: bool = False
    started: bool = False
    setting: Setting = field(default_factory=Setting)

    def __or__(self, other: "Lift") -> "Lift":
        """One that serves for both."""
        return replace(self, stacked=self.stacked or other.stacked, started=self.started or other.started)

    @property
    def reason(self) -> str | None:
        """What needs it, in words."""
        needs = ["C or D per mode"] * self.stacked + ["an initial state x0"] * self.started
        return " and ".join(needs) or None

    def up(self, system: Held) -> Plain:
        C, D = (vstack(each) if self.stacked else each[0] for each in (system.C, system.D))
        if not self.started:
            return Plain(system.A, system.B, C, D)
        B = [hstack([each, system.start]) for each in system.B]
        return Plain(system.A, B, C, hstack([D, Matrix.zeros(RATIONALS, D.rows, 1)]))

    def down(self, system: Plain) -> Held:
        B, D, x0 = system.B, system.D, None
        if self.started:
            inputs, last = range(system.inputs - 1), [system.inputs - 1]
            x0 = B[0].take(columns=last)
            if any(each.take(columns=last) != x0 for each in B) or not D.take(columns=last).is_zero:
                raise InputError(
                    "the last column is the response to x0, so it must be zero for the empty word, "
                    "and must not depend on a word's first mode"
                )
            B, D = [each.take(columns=inputs) for each in B], D.take(columns=inputs)

        def per_mode(matrix: Matrix) -> list[Matrix]:
            if self.stacked:
                return unstacked(matrix, system.modes, system.modes)
            return in_every_mode(matrix, system.modes, self.setting.is_affine)

        return Held(system.A, B, per_mode(system.C), per_mode(D), x0, self.setting)


def lifted_alike(*systems: Held) -> list[Plain]:
    return list(map(reduce(or_, (each.lift for each in systems)).up, systems))
