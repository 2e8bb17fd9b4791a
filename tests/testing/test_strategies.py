import random
from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, find, given, settings

import exactlss
from exactlss import System, testing
from exactlss.systems.wrapper import unwrapped


def mode(system, s):
    return System([system.A[s]], [system.B[s]], system.C, system.D)


@cache
def examples(strategy, count=150):
    found = []
    settings(max_examples=count)(given(strategy())(lambda example: found.append(example)))()
    return found


def test_the_planted_answer_is_the_exact_one():
    for planted in examples(testing.planted_systems):
        analysis = exactlss.analyze(planted.system)
        assert (analysis.reachable, analysis.observable) == (planted.reachable, planted.observable)
        assert analysis.minimal == planted.minimal
        assert exactlss.equivalent(planted.system, planted.core)
        assert exactlss.to_exact(exactlss.to_float(planted.system), "bits") == planted.system


CORNERS = {
    "no states": lambda x: x.system.dimension == 0,
    "states that all go": lambda x: x.system.dimension and x.system.inputs and not x.minimal,
    "no inputs": lambda x: x.system.dimension and not x.system.inputs,
    "one mode": lambda x: x.minimal and x.system.modes == 1,
    "both kinds of padding": lambda x: 0 < x.minimal < min(x.reachable, x.observable),
    "a zero mode": lambda x: x.minimal > 1 and any(A.is_zero for A in unwrapped(x.system).A),
    "a nilpotent mode": lambda x: any(not A.is_zero and (A @ A).is_zero for A in unwrapped(x.core).A),
    "equal modes": lambda x: (
        x.minimal > 1
        and len({A for A in unwrapped(x.system).A if not A.is_zero})
        < sum(not A.is_zero for A in unwrapped(x.system).A)
    ),
    "minimal only through switching": lambda x: (
        x.minimal > 1
        and all(exactlss.analyze(mode(x.core, s)).minimal < x.minimal for s in range(x.core.modes))
    ),
}


@pytest.mark.parametrize("corner", CORNERS)
def test_a_corner_is_reached(corner):
    assert any(map(CORNERS[corner], examples(testing.planted_systems, 500)))


def test_examples_shrink_to_small_integer_matrices():
    smallest = find(
        testing.planted_systems(max_states=4),
        lambda x: 0 < x.minimal < x.system.dimension,
        settings=settings(phases=[Phase.generate, Phase.shrink]),
        random=random.Random(0),
    ).system
    assert smallest.dimension == 2
    assert {x for M in (*smallest.A, *smallest.B, smallest.C, smallest.D) for x in M} <= {0, 1, -1}


@given(testing.minimal_systems(min_states=2, min_modes=2, max_modes=2, max_inputs=1, min_outputs=2))
def test_minimal_systems_keep_their_bounds(system):
    assert 2 <= exactlss.analyze(system).minimal == system.dimension <= 4
    assert (system.modes, system.inputs, system.outputs) == (2, 1, 2)


@given(testing.changes_of_basis(4, max_condition=6))
def test_changes_of_basis_keep_their_condition(T):
    assert np.linalg.cond(np.array(T, dtype=float)) <= 6 + 1e-9


def test_stable_systems_are_stable_even_with_an_unstable_mode():
    systems = examples(testing.stable_systems)
    assert all(map(exactlss.mean_square_stable, systems))
    assert any(x.dimension and abs(np.linalg.eigvals(exactlss.to_float(x).A)).max() > 1.01 for x in systems)
    assert {len(set(x.Qv)) > 1 for x in systems} == {x.noises > x.outputs for x in systems} == {True, False}


@given(testing.nilpotent_systems(full_rank=False, shared_noise=True))
def test_nilpotent_systems(system):
    products = list(unwrapped(system).A)
    for _ in range(system.dimension - 1):
        products = [A @ product for A in unwrapped(system).A for product in products]
    assert all(product.is_zero for product in products)
    assert len(set(system.Qv)) == 1


@pytest.mark.parametrize("holds", [True, False])
def test_the_planted_innovation_form_is_the_exact_one(holds):
    for planted in examples(testing.innovation_forms if holds else testing.non_innovation_forms, 50):
        form = exactlss.innovation_form(planted.system)
        assert exactlss.is_innovation_form(planted.system).holds is holds
        assert form.exact and form.Qe == planted.Qe
        assert exactlss.isomorphism(form.system, planted.core)


@pytest.mark.parametrize(
    "bounds",
    [{"min_states": 9}, {"min_modes": 0}, {"max_condition": 0.5}, {"min_states": 1, "max_inputs": 0}],
)
def test_impossible_bounds_are_refused(bounds):
    with pytest.raises(exactlss.InputError, match=r"^m(in|ax)_\w+: "):
        testing.minimal_systems(**bounds)
