"""The claims on Hankel singular values and norms. Their references list words, and solve for no Gramian."""

import math
from functools import wraps
from itertools import product
from typing import Any

import flint

import exactlss
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, vstack
from exactlss.approximation.spectrum import spectrum
from exactlss.common.errors import UndecidedError
from exactlss.systems.held import Held
from exactlss.systems.measuring import discounted, weighted
from exactlss.systems.statespace import held
from exactlss.systems.system import System, as_system
from exactlss.systems.twins import float_array
from exactlss.systems.wrapper import unwrapped
from exactlss.testing.strategies import planted_systems
from exactlss.theorems import references
from exactlss.theorems.claims import Check, Claim, claim, ensure, quietly, require
from exactlss.theorems.draws import Draws
from exactlss.theorems.examples import often_switched

_MOST_STATES, _MOST_WORDS, _LONGEST = 12, 40, 12
_SYSTEMS = often_switched(
    planted_systems, max_states=3, max_modes=2, outputs_per_mode=True, initial_state=True
)


def _quiet_claim(check: Check) -> Claim:
    """As `claim`, for a check whose questions may warn of what they assume."""

    @wraps(check)
    def quiet(*given: Any) -> None:
        with quietly():
            check(*given)

    return claim(_SYSTEMS, place="beyond the paper", examples=20)(quiet)


def _covered(system: System, *, by_words: bool = False) -> Held:
    given = held(system)
    require(not given.setting.is_affine, "affine scheduling has no norms")
    require(not given.setting.is_continuous or not (by_words or system.modes > 1), "the time is continuous")
    require(not system.parameters and given.A[0].field is RATIONALS, "the claim is tried on rational entries")
    require(system.dimension <= _MOST_STATES, f"the claim is tried on at most {_MOST_STATES} states")
    return given


def _squares(matrix: Matrix) -> Any:
    return (matrix @ matrix.T).trace()


class _Words:
    """The responses along short words, at a discount so strong that the longer ones add at most `tail` to a sum.

    With a `discount` that is given, the tail is not bounded.
    """

    def __init__(self, system: Held, discount: Any = None) -> None:
        modes = range(system.modes)
        self.p = (
            system.setting.p.entries() if system.setting.p else [flint.fmpq(1, system.modes)] * system.modes
        )
        self.discount = discount or flint.fmpq(
            1, 8 * (1 + math.isqrt(int(max(map(_squares, system.A)).ceil())))
        )
        length = max(k for k in range(1, _LONGEST) if k == 1 or system.modes**k <= _MOST_WORDS)
        self.products = [(flint.fmpq(1), Matrix.identity(RATIONALS, system.dimension))]
        last = self.products
        for _ in range(length - 1):
            last = [
                (weight * self.p[s], system.A[s] @ M * self.discount)
                for (weight, M), s in product(last, modes)
            ]
            self.products = self.products + last
        self.starts = [*zip(self.p, system.B, strict=True), (flint.fmpq(1), system.start)]
        self.ends = list(zip(self.p, system.C, strict=True))
        sizes = (sum(weight * _squares(M) for weight, M in side) for side in (self.starts, self.ends))
        self.tail = 2 * math.prod(sizes) / flint.fmpq(64) ** length

    def hankel(self) -> Any:
        """The weighted Hankel matrix of these words, in floats."""

        def root(weight: Any) -> Any:
            return flint.fmpq(*math.sqrt(float(weight)).as_integer_ratio())

        rows = vstack(C @ M * root(w * v) for w, M in self.products for v, C in self.ends)
        columns = hstack(M @ B * root(w * v) for w, M in self.products for v, B in self.starts)
        return float_array(rows) @ float_array(columns)


@_quiet_claim
def singular_values_rank(system: System) -> None:
    """The number of Hankel singular values that are not zero is the minimal dimension."""
    minimal = references.spans(given := _covered(system)).minimal
    found = exactlss.hankel_singular_values(system)
    values = unwrapped(found)
    if sum(lower > 0 for lower, _ in values) < minimal:
        # A floor of zero asks for all the precision that there is.
        measured, _ = discounted(weighted(given, given.setting).minimal, found.discount)
        values = spectrum(measured, floor=0).values
    positive = sum(lower > 0 for lower, _ in values)
    scale = max((lower for lower, _ in values), default=0) or 1
    ensure(
        positive <= minimal, f"{positive} values are proved positive, but the minimal dimension is {minimal}"
    )
    ensure(all(upper * 10**15 < scale for _, upper in values[positive:]), "a large value is enclosed from 0")
    if positive < minimal:
        raise UndecidedError(f"only {positive} of {minimal} values are large enough to resolve")


@_quiet_claim
def singular_values_basis(system: System, draw: Draws) -> None:
    """The Hankel singular values do not depend on the basis."""
    _covered(system)
    one = exactlss.hankel_singular_values(system)
    moved = system.transformed(draw.invertible(system.dimension))
    two = exactlss.hankel_singular_values(moved, one.discount)
    for number, (first, second) in enumerate(zip(unwrapped(one), unwrapped(two), strict=True), 1):
        ensure(max(first[0], second[0]) <= min(first[1], second[1]), f"value {number} changes with the basis")


@_quiet_claim
def h2_norm_sum(system: System) -> None:
    """The squared H2 norm is the sum of the squared Markov parameters, each times its word's probability."""
    words = _Words(given := _covered(system, by_words=True))
    total = sum(weight * _squares(D) for weight, D in zip(words.p, given.D, strict=True))
    for (u, C), (v, M), (w, B) in product(words.ends, words.products, words.starts):
        total += u * v * w * _squares(C @ M @ B)
    lower, upper = unwrapped(exactlss.h2_norm(system, words.discount))
    ensure(total <= upper**2 and lower**2 <= total + words.tail, f"the sum is {float(total):.12g}")
    ensure((upper - lower) * 10**9 <= max(upper, 1), "the bounds are far apart")


@_quiet_claim
def reduction_lower_bound(system: System, draw: Draws) -> None:
    """The Hankel singular values are those of the Hankel matrix. No system with r states is nearer, in the Hankel
    norm, than value r + 1, and the one that `reduce` gives is within its `error`."""
    import numpy as np

    words = _Words(given := _covered(system, by_words=True))
    require(system.dimension, "there is no state")
    order = draw.random.randrange(system.dimension)
    found = exactlss.reduce(system, order, discount=words.discount)
    least, section = unwrapped(found).spectrum.value(found.order)[0], [*np.linalg.svd(words.hankel())[1], 0.0]
    slack = 2 * math.sqrt(float(words.tail)) + 1e-12 * section[0]
    enclosures = unwrapped(exactlss.hankel_singular_values(system, words.discount))
    for number, ((lower, upper), value) in enumerate(zip(enclosures, section, strict=False), 1):
        ensure(
            float(lower) - slack <= value <= float(upper) + slack,
            f"value {number} of the Hankel matrix is {value:.6g}",
        )
    ensure(
        float(least) <= section[min(found.order, len(section) - 1)] + slack, "the lower bound is too large"
    )
    # Part of a matrix has no larger a norm than the whole.
    gap = words.hankel() - _Words(held(found.system), words.discount).hankel()
    distance = np.linalg.svd(gap)[1].max(initial=0)
    ensure(distance <= float(found.error) + 1e-12 * section[0], f"the reduced system is {distance:.6g} away")
    ensure(least <= unwrapped(found).result.error, "the truncation is nearer than the lower bound")
    kept = Matrix.units(RATIONALS, draw.random.sample(range(system.dimension), found.order), system.dimension)
    rival = as_system(given.moved(kept, kept.T))
    rivals = exactlss.hankel_distance(system, rival, words.discount)
    ensure(
        least <= unwrapped(rivals.hankel)[1],
        "a system of some of the states is nearer than the lower bound",
    )
