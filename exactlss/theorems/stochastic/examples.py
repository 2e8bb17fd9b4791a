"""The random systems that the stochastic claims are tried on."""

from typing import Any

from flint import fmpq
from hypothesis import strategies as st

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, diagonal, hstack
from exactlss.planting.parts import identity, zeros
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.testing.strategies import (
    innovation_forms,
    nilpotent_systems,
    non_innovation_forms,
    stable_systems,
)
from exactlss.theorems.examples import often_switched, stable_or_not

Systems = st.SearchStrategy[StochasticSystem]

NILPOTENT: Systems = often_switched(nilpotent_systems, min_states=1, full_rank=False)
STABLE: Systems = often_switched(stable_systems, min_states=1, full_rank=False) | nilpotent_systems(
    full_rank=False
)
STABLE_OR_NOT: Systems = often_switched(stable_or_not, min_states=1)
WITH_INPUTS: Systems = often_switched(stable_systems, min_states=1, min_inputs=1, full_rank=False)
# Most stable systems have an irrational gain, which is only enclosed. The planted ones have a rational gain.
UNPLANTED: Systems = often_switched(stable_systems, min_states=1)
PLANTED: Systems = (
    often_switched(non_innovation_forms) | often_switched(innovation_forms, min_states=1)
).map(lambda each: each.system)
FULL_RANK: Systems = PLANTED | UNPLANTED


def small(*, modes: int = 1, inputs: int = 0, outputs: int = 1) -> Systems:
    """With one state or two, these sizes or a second mode, and one Qv for all modes, as the paper has."""
    return stable_systems(
        min_states=1,
        max_states=2,
        min_modes=modes,
        max_modes=2,
        min_inputs=inputs,
        max_inputs=inputs,
        min_outputs=outputs,
        max_outputs=outputs,
        max_condition=1,
        shared_noise=True,
    )


@st.composite
def jump_systems(draw: st.DrawFn, *, chain: bool = True, plant: str = "stable") -> StochasticSystem:
    """A `plant` is "stable", "detectable" or "any". The first two have a filter, which is rational if the state
    has no noise of its own. A chain is irreducible, and may forbid transitions."""
    generator = draw(st.randoms(use_true_random=True))
    modes, n = draw(st.sampled_from([2, 3])), draw(st.sampled_from([2, 2, 1]))
    inputs, outputs = draw(st.integers(0, 1)), draw(st.integers(1, 2))
    own = n * draw(st.booleans())
    shape = draw(st.sampled_from(["full", "nilpotent", "unobservable"]))
    least = draw(st.integers(0, 1)) if chain else 1

    def matrix(rows: int, columns: int) -> Matrix:
        return Matrix.of(RATIONALS, rows, columns, generator.choices(range(-2, 3), k=rows * columns))

    def law(mode: int) -> list[Any]:
        weights = [generator.choice([least, least, 2, 5]) + (to == (mode + 1) % modes) for to in range(modes)]
        return [fmpq(weight, sum(weights)) for weight in weights]

    def one_mode() -> dict[str, Matrix]:
        # A is a contraction even with K C taken off, or is one plus K C.
        A, K, C, root = matrix(n, n) / 8, matrix(n, outputs), matrix(outputs, n), matrix(outputs, outputs)
        if shape != "full":
            above = int(shape == "nilpotent")
            A = Matrix.of(RATIONALS, n, n, [A[i, j] * (i + above <= j) for i in range(n) for j in range(n)])
        if shape == "unobservable":
            C = hstack([zeros(outputs, 1), C.take(columns=range(1, n))])
        if plant == "stable":
            K /= 40
        else:
            A = A + K @ C if plant == "detectable" else A * generator.choice([1, 3, 4, 6])
        F = identity(outputs) * generator.choice([1, -1, 2])
        return {
            "A": A,
            "B": matrix(n, inputs),
            "K": hstack([K @ F, identity(n).take(columns=range(own))]),
            "C": C,
            "D": matrix(outputs, inputs),
            "F": hstack([F, zeros(outputs, own)]),
            "Qv": diagonal(root @ root.T + identity(outputs), identity(own)),
        }

    drawn = [one_mode() for _ in range(modes)]
    arguments: dict[str, Any] = {name: [each[name] for each in drawn] for name in drawn[0]}
    arguments |= {"transitions": list(map(law, range(modes)))} if chain else {"p": law(0)}
    return StochasticSystem(**arguments, Qu=identity(inputs) * 2)


def markov_systems(*, stable: bool = True) -> st.SearchStrategy[StochasticSystem]:
    """A Hypothesis strategy for Markov jump systems: 1 or 2 states, an irreducible chain, and C, D and F per mode.

    Parameters
    ----------
    stable : bool
        Whether all are mean-square stable. Otherwise some are and some are not.

    Returns
    -------
    SearchStrategy of StochasticSystem

    Examples
    --------
    >>> from exactlss import mean_square_stable
    >>> from exactlss.theorems import claim
    >>> claim(markov_systems())(mean_square_stable).name
    'mean-square-stable'
    """
    return jump_systems(plant="stable" if stable else "any")
