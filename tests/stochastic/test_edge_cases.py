"""Operators and records at the edges of their cases: boundaries, radicals, unknowns, and modes that do not match up."""

import cmath
from dataclasses import replace

import flint
import pytest
import sympy

import exactlss
from exactlss import StochasticSystem
from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.precision import precision
from exactlss.stochastic import analysis, gramians, nonexistence, stabilizing
from exactlss.stochastic.covariances import noise_terms
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.obstacles import BoundaryError, NoInnovationError
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.switching import Switching, average
from exactlss.systems.statespace import held
from exactlss.theorems import Claim, Shape, verify
from tests.matrices import matrix

Q = flint.fmpq
ONCE = Switching(matrix(1))


def record(*arguments, **parts):
    return held(StochasticSystem(*arguments, **parts)).noisy


def noiseless(A, C):
    """The filter of one mode, with noise only in the output."""
    A, C = matrix(A), matrix(C)
    return Riccati([A], [C], [A * 0], [C.T * 0], [matrix(1)], ONCE)


@pytest.mark.parametrize(
    ("A", "shown", "pole"),
    [
        (1, "z = 1", 1),
        (-1, "z = -1", -1),
        ([["3/5", "4/5"], ["-4/5", "3/5"]], "z + 1/z = 1.2", 0.6 + 0.8j),
        ([["-5/13", "12/13"], ["-12/13", "-5/13"]], "z + 1/z = -0.769231", complex(-5, 12) / 13),
    ],
)
def test_a_pole_on_the_circle_that_gets_no_noise_is_named(A, shown, pole):
    with pytest.raises(BoundaryError) as caught:
        nonexistence.require_no_zero_on_the_circle(noiseless(A, [[1, 0]] if isinstance(A, list) else 1))
    assert f"circle at {shown}. " in str(caught.value) and cmath.isclose(caught.value.pole, pole)


@pytest.mark.parametrize(
    ("A", "pole"),
    [("-sqrt(2)", -(2**0.5)), ([["1/2", 0], [1, "sqrt(3)"]], 3**0.5), ([[2, "1e300/3"], [0, "7/3"]], 7 / 3)],
)
def test_the_hidden_pole_that_grows_fastest_is_named(A, pole):
    with pytest.raises(NoInnovationError, match="not detectable") as caught:
        nonexistence.require_detectable(noiseless(A, [[0, 0]] if isinstance(A, list) else 0))
    assert cmath.isclose(caught.value.pole, pole)


def test_a_repeated_hidden_pole_of_a_rational_mode_is_not_split_by_rounding():
    T = matrix([["1e60/3", "1/7"], ["1e60/11", 1]])
    A = T @ matrix([[2, 1], [0, 2]]) @ T.inverse()
    with pytest.raises(NoInnovationError, match=r"the eigenvalue 2$"):
        nonexistence.require_detectable(replace(noiseless([[0, 0], [0, 0]], [[0, 0]]), A=[A]))


def test_two_blind_modes_have_no_one_pole_to_blame():
    terms = noise_terms(system := record([2, 3], K=1, C=0), system.K, system.F, system.Qv)
    with pytest.raises(NoInnovationError, match=r"no output shows are not stable$") as caught:
        nonexistence.require_detectable(terms)
    assert caught.value.pole is None


def test_the_fixed_points_are_a_basis():
    L = Lyapunov([matrix([[1, 0], [0, -1]])], ONCE)
    assert L.fixed_points() == [Blocks([matrix(X)]) for X in ([[1, 0], [0, 0]], [[0, 0], [0, 1]])]


@pytest.mark.parametrize("n", [1, 6])
def test_the_proof_for_a_few_states_solves_the_equation_exactly(n):
    identity = Matrix.identity(RATIONALS, n)
    assert stability(Lyapunov([identity * Q(1, 2)], ONCE)).X == Blocks([identity * Q(4, 3)])


def test_a_proof_is_rounded_to_binary_fractions_unless_it_is_in_them():
    binary, other = Blocks([matrix("1 + 2^-200")]), Blocks([matrix("4/3")])
    with precision(64):
        assert gramians.short(binary) == binary
        ((near,),) = (part.entries() for part in gramians.short(other))
    assert int(near.q).bit_count() == 1 and abs(near - Q(4, 3)) < Q(1, 2**60)


@pytest.mark.parametrize("pole", ["1/3", "1 - 1e-40/3"])
def test_bounds_on_a_gramian_are_strict_and_tight_however_light_the_damping(pole):
    L = Lyapunov([matrix(pole)], ONCE)
    found = gramians.enclose(L, L.identity, 100)
    assert is_positive_definite(found.upper - L(found.upper) - L.identity)
    assert is_positive_definite(L(found.lower) + L.identity - found.lower) and found.radius < Q(1, 2**95)


@pytest.mark.parametrize(("gain", "radius"), [("1e-5", Q(1, 10**13)), (500, Q(1, 10**8))])
def test_a_small_gain_gets_as_many_digits_as_a_large_one(gain, radius):
    estimates = [([matrix(f"{gain} * 4/3")], Q(0)), ([matrix(50)], Q(0))]
    (((near,), _), found) = stabilizing.within_radius(estimates, 8)
    assert found == radius and abs(near[0, 0] - matrix(gain)[0, 0] * 4 / 3) < radius


def test_a_family_that_is_stable_whatever_its_noise_is_called_stable_and_no_other():
    a = sympy.Symbol("a")
    assert [analysis.analyze(record(A, K=a, C=1)).stable for A in ("1/2", a)] == [True, None]


def test_an_all_pass_filter_needs_no_state_among_many_either():
    # The all-pass filter (1/2 - z^-1) / (1 - z^-1 / 2), beside states that nothing reaches.
    A, K = sympy.eye(11) / 2, sympy.eye(11)[:, 0]
    found = analysis.analyze(record(A, K=K, C=-3 * K.T / 4, F="1/2"))
    assert (found.reachable, found.minimal) == (0, 0)


def test_a_radical_in_the_noise_moves_the_modes_and_the_feedthrough_to_its_field():
    system = replace(record(0, 1, 1, 1), K=[matrix("sqrt(2)")])
    driven = replace(system.driven_by_both(), D=matrix([[0, 1]]))
    assert system.A[0].field == driven.D.field == system.K[0].field != RATIONALS


def test_outputs_stay_apart_only_if_they_differ_between_the_modes():
    system = record([0, 0], K=1, C=[[[1]], [[2]]])
    assert (system.blocks, system.per_mode(system.C)) == (2, [matrix(1), matrix(2)])
    same = replace(system, C=matrix([[2], [2]]))
    assert (same.blocks, same.C) == (1, matrix(2))


@pytest.mark.parametrize("count", [1, 3])
def test_no_mode_is_left_out_in_silence_when_the_gains_are_too_few_or_too_many(count):
    system = record([0, "1/2"], 1, 1, 1)
    riccati, gains = noise_terms(system, system.K, system.F, system.Qv), [matrix(1)] * count
    for use in (
        system.predictor,
        riccati.predictor,
        riccati.source,
        lambda K: system.driven_by(K, system.F),
        lambda K: noise_terms(system, K, system.F, system.Qv),
        lambda K: average(system.p, K),
        lambda K: Lyapunov(K, riccati.switching)(riccati.zero),
        lambda K: replace(riccati, R=K).innovation_covariances(riccati.zero),
        lambda K: replace(riccati, N=K).cross_covariances(riccati.zero),
        lambda K: replace(riccati, Q=K).steps(riccati.zero),
    ):
        with pytest.raises(ValueError, match=r"shorter|longer"):
            use(gains)


def lingering(x, y):
    """Each mode tends to stay. If both grow fast, I - L has two negative eigenvalues, and a positive determinant."""
    system = exactlss.System(A=[x, y], transitions=[["9/10", "1/10"], ["1/10", "9/10"]])
    return not exactlss.mean_square_stable(system) or 9 * x * x < 10


def triangular(x, y):
    system = exactlss.System(A=[[[x, 0], [1, y]], [[0, 0], [0, 0]]], p=["1/4", "3/4"])
    return exactlss.mean_square_stable(system).holds == (x * x < 4 and y * y < 4)


@pytest.mark.parametrize("fact", [lingering, triangular])
def test_stability_on_unknown_entries_agrees_with_its_closed_form(fact):
    claim = Claim("stability", "", lambda s: fact(s.A[0][0], s.A[1][0]))
    (found,) = verify(claim, prove=Shape(1, 2, 0, 0)).results
    assert found.status == "proved", found.reason


@pytest.mark.parametrize("pole", [Q(-2), Q(-1, 2), Q(0), Q(1, 2), Q(1)], ids=str)
def test_the_signs_for_one_mode_heed_the_time_base(pole):
    verdicts = [Lyapunov([matrix(1) * pole], ONCE, flows).is_stable_by_signs() for flows in (False, True)]
    assert verdicts == [abs(pole) < 1, pole < 0]


def test_a_decay_too_slow_for_balls_to_see_is_not_taken_for_growth():
    assert not nonexistence._grows_under_every_gain(noiseless("1 - 2^-400", 0))
    assert nonexistence._grows_under_every_gain(noiseless("1 + 2^-100", 0))


def test_a_large_equation_is_enclosed_as_tightly_as_asked_however_light_the_damping():
    identity, pole = Matrix.identity(RATIONALS, 11), 1 - Q(1, 3 * 10**9)
    L = Lyapunov([identity * pole], ONCE)
    found = gramians.enclose(L, L.identity, 300)
    assert abs(found.center[0][0, 0] - 1 / (1 - pole**2)) < found.radius < Q(1, 2**290)
