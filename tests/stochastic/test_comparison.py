"""Equivalence and isomorphism of stochastic systems, exact and enclosed."""

import pytest
import sympy
from sympy import Rational

import exactlss
from exactlss import (
    InputError,
    StochasticSystem,
    UndecidedError,
    analyze,
    equivalent,
    example,
    innovation_form,
    is_innovation_form,
    isomorphism,
)
from exactlss.common.errors import NotStableError

BASE = StochasticSystem(A=["1/2", 0], B=[1, 2], K=["1/3", "1/4"], C=1, D=1, p=["1/3", "2/3"])
ENCLOSED = innovation_form(example("irrational_gain")).system
TINY = Rational(1, 10**40)


@pytest.mark.parametrize(
    ("change", "reason", "word"),
    [
        ({"p": ["1/2", "1/2"]}, "p differs", None),
        ({"Qu": 2}, "Qu differs", None),
        ({"D": 1 + TINY}, "word ()", ()),
        ({"B": [1, 2 + TINY]}, "word (1,)", (1,)),
        ({"K": ["1/3", "-1/4"]}, "word (1,)", (1,)),
        ({"F": -1}, "word (0,)", (0,)),
        ({"Qv": 1 + TINY}, "word (0,)", (0,)),
        ({"A": [0], "B": [1], "K": [1], "p": [1], "Qv": 1}, "modes differ", None),
    ],
)
def test_any_change_of_a_moment_is_found(change, reason, word):
    verdict = equivalent(BASE, BASE.replace(**change))
    assert (verdict.holds, verdict.word) == (False, word)
    assert reason in verdict.reason
    assert isomorphism(BASE, BASE.replace(**change)).holds is False


@pytest.mark.parametrize("radius", [None, TINY])
def test_the_covariance_in_each_mode_counts(radius):
    white = StochasticSystem(A=[[], []], K=[[], []], C=[[]], Qv=[1, 2], radius=radius)
    verdict = equivalent(white, white.replace(Qv=[1, 3]))
    assert (verdict.holds, verdict.word, verdict.reason) == (
        False,
        None,
        "the covariance of y in mode 1 differs",
    )


def test_equal_moments_need_no_isomorphism():
    one, two = StochasticSystem(A=0, K=2, C=1), StochasticSystem(A=0, K="1/2", C=1, Qv=4)
    assert str(equivalent(one, two)) == "yes: all second moments agree"
    assert isomorphism(one, two).holds is False
    assert isomorphism(BASE, BASE.transformed(3)).T == sympy.Matrix([[3]])


def test_what_cannot_be_compared():
    with pytest.raises(NotStableError, match=r"^the second of the two"):
        equivalent(BASE, BASE.replace(A=[2, 2]))
    with pytest.raises(NotStableError, match=r"^the first of the two"):
        equivalent(BASE.replace(A=[2, 2]), BASE)
    with pytest.raises(InputError, match="one system is stochastic"):
        isomorphism(BASE, example("redundant"))


def test_an_enclosure_settles_only_what_holds_throughout():
    assert (
        repr(analyze(ENCLOSED)) == "Analysis(dimension=1, reachable=1, observable=1, minimal=1, stable=True)"
    )
    assert is_innovation_form(ENCLOSED).holds is True
    assert innovation_form(ENCLOSED).system == ENCLOSED
    for other in (ENCLOSED, ENCLOSED.replace(radius=None), example("irrational_gain")):
        assert equivalent(ENCLOSED, other).holds is equivalent(other, ENCLOSED).holds is None
    assert isomorphism(ENCLOSED, ENCLOSED.replace(radius=None)).holds is None
    assert str(ENCLOSED).splitlines()[0].endswith("K and Qv to within 1e-31")


@pytest.mark.parametrize("name", ["K", "Qv"])
@pytest.mark.parametrize(("shift", "holds"), [(Rational(99, 100), None), (100, False)])
def test_a_change_counts_only_outside_the_radius(name, shift, holds):
    moved = ENCLOSED.replace(radius=None, **{name: getattr(ENCLOSED, name)[0][0] + shift * ENCLOSED.radius})
    assert equivalent(ENCLOSED, moved).holds is holds
    assert isomorphism(moved, ENCLOSED).holds is holds


def test_what_does_not_depend_on_the_enclosure_is_exact():
    wide = BASE.replace(radius=1)
    assert equivalent(wide, wide.replace(B=[1, 2 + TINY])).word == (1,)
    assert isomorphism(wide, wide.replace(A=["1/2", TINY])).holds is False
    assert analyze(wide).minimal == 1
    assert analyze(wide.replace(C=0)).minimal == 0
    assert analyze(wide.replace(A=[2, 2])).stable is False
    assert isomorphism(*[wide.replace(A=[2, 2])] * 2).holds is None
    assert analyze(StochasticSystem(A=[[]], K=[[]], C=[[]], radius=1)).minimal == 0
    assert exactlss.split(wide)[0].radius is None


def test_the_word_of_an_enclosed_difference():
    one = StochasticSystem(A=[0, 0], K=[[[1, 1]], [[1, 1]]], C=[[1], [0]], radius=TINY)
    assert equivalent(one, one.replace(K=[[[1, 1]], [[1, -1]]])).word == (1,)
    shift = StochasticSystem(A=[[[0, 1], [0, 0]]] * 2, K=[[[0], [1]]] * 2, C=[[1, 0]], radius=TINY)
    assert equivalent(shift, shift.replace(A=[[[0, 1], [0, 0]], [[0, -1], [0, 0]]])).word == (0, 1)


def test_a_rank_that_the_radius_could_change_is_undecided():
    near_all_pass = StochasticSystem(A="1/2", K=Rational(-3, 2) + TINY, C=1)
    assert analyze(near_all_pass).minimal == analyze(near_all_pass.replace(radius=TINY / 100)).minimal == 1
    with pytest.raises(UndecidedError, match="reachable dimension"):
        analyze(near_all_pass.replace(radius=TINY))
    pair = StochasticSystem(A=sympy.diag(Rational(1, 2), 0), K=[[1], [-TINY]], C=[[1, 1]])
    assert analyze(pair.replace(radius=TINY / 100)).minimal == 2
    with pytest.raises(UndecidedError, match="reachable dimension"):
        analyze(pair.replace(radius=TINY))


@pytest.mark.parametrize("change", [{"K": "0.95"}, {"K": 2}, {"Qv": "0.05"}])
def test_an_enclosure_that_may_hold_another_kind_of_system_is_undecided(change):
    system = StochasticSystem(A=0, K="1/2", C=1, radius="0.1")
    assert is_innovation_form(system).holds is True
    assert is_innovation_form(system.replace(**change)).holds is None
    with pytest.raises(UndecidedError, match="minimal innovation form"):
        innovation_form(system.replace(**change), 1)


@pytest.mark.parametrize(
    "call",
    [
        exactlss.covariances,
        exactlss.predictor,
        lambda system: innovation_form(system, 32),
        lambda system: innovation_form(system.replace(C=0)),
        lambda system: exactlss.simulate(system, None, [0], v=[1]),
    ],
)
def test_no_rounded_value_passes_as_exact(call):
    with pytest.raises(UndecidedError, match="enclosed"):
        call(ENCLOSED)


def test_a_change_of_basis_widens_the_radius():
    system = StochasticSystem(A=sympy.zeros(2), K=[[1], [1]], C=[[1, 0]], radius="1/8")
    assert system.transformed([[2, -3], [0, 1]]).radius == Rational(5, 8)
    assert system.transformed(sympy.eye(2) / 5).radius == Rational(1, 8)
    with pytest.raises(InputError, match="rational matrix"):
        system.transformed(sympy.sqrt(2) * sympy.eye(2))


@pytest.mark.parametrize(("gap", "holds"), [(Rational(99, 100), None), (Rational(101, 100), False)])
@pytest.mark.parametrize("radius", [Rational(1, 8), Rational(1, 10**700)], ids=["wide", "narrow"])
def test_the_radius_of_white_noise_is_sharp_at_any_size(radius, gap, holds):
    enclosed = StochasticSystem(A=0, K=0, C=0, Qv="1/3", radius=radius)
    exact = enclosed.replace(Qv=Rational(1, 3) + gap * radius, radius=None)
    assert equivalent(enclosed, exact).holds is equivalent(exact, enclosed).holds is holds


def test_an_enclosed_system_too_near_instability_for_the_working_precision_is_undecided():
    system = StochasticSystem(A=1 - Rational(1, 10**2000), K=1, C=1, radius="1/8")
    assert equivalent(system, system).holds is None
    with pytest.raises(UndecidedError, match="reachable dimension"):
        analyze(system)
