"""The jobs on systems that switch at random: `stability`, `innovation` and `riccati`."""

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
from flint import fmpq

from exactlss.common.errors import InputError, UndecidedError
from exactlss.deterministic.minimization import minimize
from exactlss.planting import stochastic
from exactlss.planting.choices import Choices, Shape
from exactlss.planting.parts import identity, matrix, noise_driven, zeros
from exactlss.stochastic.associated import associated_deterministic, joined
from exactlss.stochastic.covariances import covariances
from exactlss.stochastic.innovation import innovation_form
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.testing import comparison, fairness
from exactlss.testing.arrays import Arrays, arrays_of, exact, floats_of, picked
from exactlss.testing.choices import Sizes
from exactlss.testing.fairness import CONDITION
from exactlss.testing.problems import DIGITS, Problem
from exactlss.testing.results import Mismatch, Squeezed, check_time, kind_of, read, sizes_of
from exactlss.testing.terms import Terms
from exactlss.testing.units import FAST_SAMPLING, Units, for_gains

FORM = ("A", "B", "K", "C", "D", "Qe")
# Multiplying every A by one of these multiplies the spectral radius of L by its square.
CLEARLY_STABLE, CLEARLY_UNSTABLE = fmpq(17, 16), fmpq(15, 16)
_FAST_PREDICTOR = 0.8
_STEPS = 32
# The same margin as CLEARLY_STABLE, at the fastest sampling.
_BARELY = fmpq(1, 2**14)


def stable_at(system: Noisy, factor: Any) -> bool:
    return bool(stability(Lyapunov([A * factor for A in system.A], system.chain.forward)))


def first_unstable(system: Noisy, factor: Any, steps: int) -> int:
    """The least k up to 4 * steps such that the system is unstable when each A is multiplied by factor * k / steps."""
    return bisect_left(range(4 * steps), True, key=lambda k: not stable_at(system, factor * fmpq(k, steps)))


def _near_boundary(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
    """Most problems are as near to the stability boundary as is fair, on either side."""
    n, modes = len(shape.roles), shape.modes
    A = np.array(
        [np.multiply(choices.rows(n, n), choices.among((1, 1, 1 / 4, 2.0))) for _ in range(modes)], float
    )
    for _ in range(choices.integer(0, 2)):
        A[choices.integer(0, modes - 1)] += np.eye(n) * choices.among((1, -1, 1 / 2))
    if min(n, modes) > 2 and choices.one_in(2):
        # The modes pass the state round a ring, so their order matters, as it hardly does in random ones.
        A = np.array([np.roll(np.diag(np.arange(n) % modes == mode), 1, 0) for mode in range(modes)], float)
    p = matrix([stochastic.probabilities(choices, modes)])
    system = noise_driven(exact(A), [zeros(n, 1)] * modes, zeros(1, n), identity(1), p, identity(1))
    if choices.one_in(6):
        yield arrays_of(system)
    stable = choices.one_in(2)
    steps = first_unstable(system, CLEARLY_STABLE if stable else CLEARLY_UNSTABLE, _STEPS) - stable
    yield arrays_of(system) | {"A": A * (steps / _STEPS)}


def _stochastic(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
    n, modes, outputs = len(shape.roles), shape.modes, terms.outputs or min(shape.outputs, 2)
    inputs = min(shape.inputs, 2) if choices.one_in(2) else 0
    inputs = 0 if terms.job == "riccati" else terms.inputs or inputs
    sizes = Sizes((n, n), (modes, modes), (inputs, inputs), (outputs, outputs))
    kind = choices.among(("other", "other", "other", "form", "any", "any"))
    plant = choices, sizes.choose(choices), CONDITION
    if kind == "any":
        system = stochastic.stable_system(*plant, shared_noise=False, full_rank=True)
    elif kind == "form":
        system = stochastic.innovation_form(*plant, shared_noise=False, minimal=False)[0]
    else:
        system = stochastic.non_innovation_form(*plant, shared_noise=False)[0]
    parts = arrays_of(system)
    # A power of two brings the noise to a variance near 1, and changes no gain.
    variance = np.abs(parts["F"] @ parts["Qv"] @ parts["F"].T).max()
    yield parts | {"Qv": np.ldexp(parts["Qv"], 1 - np.frexp(variance)[1])}


class _WithNoise(Problem):
    stochastic, times = True, ("discrete",)

    @classmethod
    def of(cls, parts: Arrays, time: str | None) -> Self:
        return cls.posed(StochasticSystem(**{name: exact(part) for name, part in parts.items()}))


class Stability(_WithNoise):
    job, takes, returns, seen_sizes = "stability", ("A", "p"), ("stable",), ("states",)
    counts, has_digits = (16, 30, 20, 10), False
    units, stresses = (FAST_SAMPLING, Units(spread=10)), ("scaling", "basis", "boundary")
    draw = staticmethod(_near_boundary)

    @cached_property
    def solution(self) -> dict[str, bool]:
        return {"stable": stable_at(self.record, fmpq(1))}

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        value, stable = result["stable"], self.solution["stable"]
        if not isinstance(value, int | float | np.ndarray) or np.size(value) != 1 or value not in (0, 1):
            raise Mismatch(f"expected True or False, found {kind_of(value)}")
        if bool(value) != stable:
            truth = f"the system is {'' if stable else 'not '}mean-square stable"
            raise Mismatch(f"{truth}: expected {stable}, found {bool(value)}")
        return 0.0

    def is_fair(self) -> bool:
        stable = self.solution["stable"]
        return stable == stable_at(self.record, CLEARLY_STABLE if stable else CLEARLY_UNSTABLE)

    def stays_fair(self) -> bool:
        return stable_at(self.record, 1 + _BARELY) == stable_at(self.record, 1 - _BARELY)


class Innovation(_WithNoise):
    job, tolerance, stresses = "innovation", comparison.RICCATI_TOLERANCE, Stability.stresses
    takes: ClassVar[tuple[str, ...]] = ("A", "B", "K", "C", "D", "F", "p", "Qu", "Qv")
    returns: ClassVar[tuple[str, ...]] = FORM
    counts: ClassVar[tuple[int, ...]] = (8, 14, 10, 3)
    # The rank of [B G] is decided, so these keep B and G of one size.
    units = (Units(n=-8, u=8, y=-8, v=-8), FAST_SAMPLING, Units(u=-8, y=8, v=8))
    draw = staticmethod(_stochastic)

    @cached_property
    def solution(self) -> Noisy:
        return innovation_form(self.record, DIGITS).system

    def answer(self) -> Arrays:
        arrays = arrays_of(self.solution)
        return picked(arrays | {"Qe": arrays["Qv"]}, self.returns)

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        check_time(result, self.time)
        return check_form(result, self.solution, tolerance)

    def _gains_are_clear(self, slowest: float) -> bool:
        """Whether the filter converges quickly, to an innovation covariance that is far from singular."""
        try:
            form = arrays_of(self.solution)
        except UndecidedError:
            return False
        closed = form["A"] - form["K"] @ form["C"]
        return fairness.radius(closed, form["p"]) <= slowest and all(
            fairness.clear_rank(Qe / np.abs(Qe).max()) == len(Qe) for Qe in form["Qv"]
        )

    def is_fair(self) -> bool:
        system: Noisy = self.record
        measured = [floats_of(system.F @ Qv @ system.F.T) for Qv in system.Qv]
        if not stable_at(system, CLEARLY_STABLE) or any(fairness.clear_rank(R) != len(R) for R in measured):
            return False
        # G is computed, so where it is zero a float method sees rounding errors and nothing to compare them with.
        G = covariances(system).noise.G
        cancels = all(each.is_zero for each in G) and not all(K.is_zero for K in system.K)
        return (
            not cancels
            and fairness.has_wide_gap(joined(system, G))
            and self._gains_are_clear(_FAST_PREDICTOR)
        )

    def stays_fair(self) -> bool:
        slowest, arrays = fairness.SLOWEST_SAMPLED**2, arrays_of(self.record)
        if fairness.radius(arrays["A"], arrays["p"]) > slowest:
            return False
        joint = joined(self.record, covariances(self.record).noise.G)
        return fairness.has_wide_gap(joint, fairness.relative_rank) and self._gains_are_clear(slowest)


class Riccati(Innovation):
    job, takes, returns, counts = "riccati", ("A", "K", "C", "F", "p", "Qv"), ("K", "Qe"), (10, 12, 6)
    units_for = staticmethod(for_gains)

    @cached_property
    def solution(self) -> Noisy:
        """In the basis of the problem, which minimization keeps when there is nothing to remove."""
        system = self.record
        if system.inputs or minimize(associated_deterministic(system)).dimension < system.dimension:
            raise InputError("riccati takes a minimal system without inputs")
        return super().solution

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        found = self.read(result, self.returns)
        return comparison.check_innovation(arrays_of(self.solution) | found, self.solution, tolerance)


def check_form(result: Any, form: Noisy, tolerance: float) -> float:
    sizes = sizes_of(form)
    if isinstance(result, dict) and "F" in result:
        F = read(Squeezed(F=result["F"]), ["F"], sizes | {"n": 0})["F"]
        comparison.check_matrix(F, np.eye(form.outputs), tolerance, "F")
    return comparison.check_innovation(read(result, FORM, sizes), form, tolerance)
