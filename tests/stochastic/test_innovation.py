import json
import random
from pathlib import Path

import pytest
import sympy
from hypothesis import given
from sympy import Matrix, Rational, sqrt

import exactlss
from exactlss import (
    InputError,
    StochasticSystem,
    System,
    UndecidedError,
    analyze,
    associated_deterministic,
    associated_stochastic,
    covariances,
    equivalent,
    example,
    innovation_form,
    innovation_iterate,
    is_innovation_form,
    isomorphism,
    predictor,
    simulate,
)
from exactlss.common.errors import LimitError, NotStableError
from exactlss.testing import innovation_forms, non_innovation_forms

CASES = Path(__file__).parents[1] / "cases"
ANSWERS = json.loads((CASES / "stochastic.answers.json").read_text())
IRRATIONAL = example("irrational_gain")


def moving_average(*gains):
    n = len(gains)
    return StochasticSystem(sympy.eye(n + 1)[1:, :n], K=Matrix(gains), C=sympy.eye(n)[0, :])


@pytest.mark.parametrize("seed", [None, 1, 2])
@pytest.mark.parametrize("name", ANSWERS)
def test_listed_answers_in_any_basis(name, seed):
    system, answer = exactlss.load(CASES / "stochastic" / f"{name}.json"), ANSWERS[name]
    if seed:
        generator, n = random.Random(seed), system.dimension
        system = system.transformed(Matrix(n, n, lambda *_: Rational(generator.randint(1, 99), 7)))
    form = innovation_form(system, 40)
    assert analyze(system).minimal == form.system.dimension == answer["minimal"]
    assert form.exact is (name not in ("irrational_gain", "unstable_mode"))
    assert form.exact or form.radius <= Rational(1, 10**40)
    radius, listed = form.radius or 0, Rational(1, 10**44)
    for mode in range(system.modes):
        assert abs(form.Qe[mode][0] - Rational(answer["Qe"][mode][0][0])) <= radius + listed
        error = (form.system.C * form.K[mode])[0] - Rational(answer["CK"][mode][0][0])
        assert abs(error) <= radius * sum(map(abs, form.system.C)) + listed
    assert is_innovation_form(form.system)


@given(innovation_forms() | non_innovation_forms())
def test_the_planted_innovation_form_is_found_exactly(planted):
    form = innovation_form(planted.system)
    assert (form.exact, form.radius, form.bounds) == (True, None, None)
    assert isomorphism(form.system, planted.core)
    assert equivalent(form.system, planted.system)
    assert form.X == covariances(form.system).P


@given(innovation_forms(), non_innovation_forms())
def test_the_test_for_innovation_form(yes, no):
    assert is_innovation_form(yes.system).holds is True
    assert is_innovation_form(no.system).holds is False


@pytest.mark.parametrize("digits", [1, 30, 3000])
@pytest.mark.parametrize("scale", [1, Rational(1, 10**50), 10**50], ids=["plain", "tiny", "huge"])
def test_an_enclosure_holds_the_closed_form_to_as_many_significant_digits(digits, scale):
    form = innovation_form(IRRATIONAL.replace(Qv=scale * sympy.eye(2)).transformed(scale), digits)
    root = Rational(sympy.integer_nthroot(65 * 100 ** (3 * digits + 900), 2)[0], 10 ** (3 * digits + 900))
    Qe = (9 + root) / 8
    K, X = (1 - 1 / Qe) / 2, Rational(7, 3) - Qe
    assert abs(form.Qe[0][0] - scale * Qe) <= form.radius
    assert abs(form.K[0][0] - scale * K) <= form.radius
    assert Rational(1, 100) <= form.radius * 10**digits / min(scale, 1) <= 1
    assert form.bounds[0][0] <= scale**3 * X <= form.bounds[1][0]


def test_radicals_are_enclosed_or_kept():
    assert innovation_form(StochasticSystem(A="1/2", K=sqrt(2) / 3, C=1)).K[0][0] == sqrt(2) / 3
    assert innovation_form(moving_average(sqrt(2))).K[0][0] == sqrt(2) / 2
    # Here X is irrational too.
    form = innovation_form(moving_average(sqrt(2)).replace(Qv=sqrt(2)))
    assert abs(form.Qe[0][0] - 2 * sqrt(2)) <= form.radius
    assert abs(form.K[0][0] - sqrt(2) / 2) <= form.radius


@pytest.mark.parametrize(
    "gain", [Rational(7**1100, 3**1900 + 2), 1 + Rational(1, 10**30)], ids=["long", "near the boundary"]
)
def test_a_rational_answer_is_recognized(gain):
    form = innovation_form(moving_average(gain))
    assert (form.K[0][0], form.Qe[0][0]) == (1 / gain, gain**2)


def test_past_the_cap_a_rational_answer_is_enclosed_unless_it_was_given(monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_RECOGNIZED_DIGITS", "10")
    gain = Rational(7**1100, 3**1900 + 2)
    assert not innovation_form(moving_average(gain).replace(Qv=gain)).exact
    assert innovation_form(moving_average(2 / gain).replace(F=2)).K[0][0] == 1 / gain


@pytest.mark.parametrize("gains", [(1,), (-1,), (0, 1), (2, 1)])
@pytest.mark.slow
def test_the_boundary_is_undecided(gains):
    system = moving_average(*gains)
    with pytest.raises(UndecidedError, match=r"Newton steps .* stability boundary"):
        innovation_form(system)
    verdict = is_innovation_form(system)
    assert verdict.holds is None
    assert "stability boundary" in verdict.reason


def test_the_iterates_are_the_classical_ones():
    for steps in range(5):
        iterate = innovation_iterate(moving_average(1), steps)
        Qe = Rational(steps + 2, steps + 1)
        assert (iterate.Qe[0][0], iterate.K[0][0], iterate.X[0]) == (Qe, 1 / Qe, 2 - Qe)


def test_iterates_stop_at_their_limits(monkeypatch):
    with pytest.raises(LimitError, match="ITERATES"):
        innovation_iterate(IRRATIONAL, 10**6)
    monkeypatch.setenv("EXACTLSS_MAX_DIGITS", "500")
    with pytest.raises(LimitError, match="digits in iterate"):
        innovation_iterate(example("paper"), 30)


@pytest.mark.parametrize(
    ("system", "known"),
    [
        (StochasticSystem(A=0, K=1, C=[[1], [1]], F=[[1], [1]]), "mode 0, .* from the input, so"),
        (StochasticSystem(A=[0, 0], K=[0, 0], C=1, Qv=[1, 0]), "mode 1, .* from the input, so"),
        (StochasticSystem(A="1/2", K=1, C=[[0], [1]], F=[[1], [0]]), "the input and the last output,"),
        (
            moving_average(0, 0, 1).replace(C=[[0, 0, 0], [1, 0, 0]], D=None, F=[[1], [0]]),
            "the last 3 outputs",
        ),
    ],
)
def test_an_output_that_is_not_full_rank_is_named(system, known):
    for function in (innovation_form, lambda system: innovation_iterate(system, 3)):
        with pytest.raises(InputError, match=f"not full rank: .*{known}"):
            function(system)


def test_one_noise_can_give_two_full_rank_outputs():
    system = StochasticSystem(
        A=[sympy.zeros(2)] * 2, K=[[[1], [0]], [[0], [1]]], C=sympy.eye(2), F=[[0], [0]], p=["1/4", "3/4"]
    )
    assert innovation_form(system).Qe[0] == sympy.diag(Rational(1, 4), Rational(3, 4))


def test_a_rank_that_is_lost_only_in_the_limit_is_undecided():
    system = StochasticSystem(
        A=[sympy.zeros(2)] * 2, K=[[["1/2"], [0]], [[0], ["1/3"]]], C=sympy.eye(2), F=[[1], [1]]
    )
    with pytest.raises(UndecidedError, match="singular in the limit"):
        innovation_form(system)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: innovation_form(IRRATIONAL, 0), InputError, "at least 1"),
        (lambda: innovation_form(IRRATIONAL, 10**9), LimitError, "ENCLOSURE_DIGITS"),
        (lambda: innovation_form(moving_average(sympy.Symbol("a"))), InputError, "substitute"),
        (lambda: innovation_iterate(moving_average(sympy.Symbol("a")), 1), InputError, "substitute"),
        (lambda: bool(is_innovation_form(moving_average(sympy.Symbol("a")))), UndecidedError, "substitute"),
        (lambda: is_innovation_form(StochasticSystem(A=1, K=1, C=1)), NotStableError, "not mean-square"),
        (lambda: predictor(IRRATIONAL), UndecidedError, "only enclosed"),
        (lambda: associated_stochastic(System(0, 1, 1, 2), [1], None, 3), InputError, r"expected \[D I\]"),
        (lambda: associated_stochastic(System(0, C=1), [1], None, 3), InputError, r"expected \[D I\]"),
        (lambda: associated_stochastic(System(0, 1, 0, 1), [1], None, 3), InputError, "not observable"),
        (lambda: associated_stochastic(System(1, 1, 1, 1), [1], None, 3), NotStableError, "not mean-square"),
        (lambda: associated_stochastic(System(0, 1, 1, 1), [1], None, "1.999"), InputError, "no process"),
        (
            lambda: associated_stochastic(IRRATIONAL, [1], None, 3),
            InputError,
            r"expected an exactlss\.System",
        ),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_the_two_associations_are_inverse():
    system = example("paper")
    back = associated_stochastic(
        associated_deterministic(system), system.p, system.Qu, covariances(system).Ts
    )
    assert back == system


@pytest.mark.slow
def test_a_noise_smaller_than_an_enclosed_innovation_is_not_the_innovation():
    assert is_innovation_form(moving_average(1, 3, 1)).holds is False
    assert is_innovation_form(StochasticSystem(A=[0, 0], K=[1, 2], C=1)).holds is False
    assert is_innovation_form(moving_average(sqrt(1 + Rational(1, 10**35)))).holds is False


def test_the_predictor_leaves_the_innovation():
    system = example("paper")
    u, v, modes = Matrix([1, -1, 2, 0, 1]), Matrix([2, 0, -1, 3, 1]), [0, 1, 1, 0, 1]
    y = simulate(system, u, modes, v=v)
    assert y - simulate(predictor(system), u.row_join(y), modes) == v
    assert predictor(moving_average(2)) == predictor(moving_average(Rational(1, 2)))


def test_every_route_keeps_the_probabilities_and_the_input_covariance():
    system = StochasticSystem(
        A=["1/2", 0], B=[1, 2], K=["1/3", "1/4"], C=1, D=3, p=["1/3", "2/3"], Qu=5, Qv=[2, 7]
    )
    form, moments = innovation_form(system), covariances(system)
    assert (form.system, form.X) == (system, moments.P)
    assert repr(form).startswith("<InnovationForm: StochasticSystem with 1 state")
    assert associated_stochastic(associated_deterministic(system), system.p, 5, moments.Ts) == system
    assert exactlss.covariance_realization(exactlss.covariance_table(system, 2)).system == system
    first = innovation_iterate(system, 0).system
    assert (first.p, first.Qu, first.Qv) == (system.p, system.Qu, moments.Ts)
    again = innovation_form(system.replace(radius="1/1000"), 3)
    assert (again.X, again.bounds, again.exact) == (moments.P, None, False)
    with pytest.raises(UndecidedError, match="3 digits"):
        innovation_form(system.replace(radius="1/999"), 3)


def test_the_way_back_from_a_deterministic_system_takes_the_digits_asked_for(monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_RECOGNIZED_DIGITS", "10")
    back = associated_stochastic(associated_deterministic(IRRATIONAL), [1], None, "7/3", 40)
    assert abs(back.Qv[0][0] - (9 + sqrt(65)) / 8) <= back.radius <= Rational(1, 10**40)


def test_the_predictor_of_a_system_with_feedthrough_leaves_the_innovation():
    system = StochasticSystem(A="1/2", B=2, K="1/3", C=2, D=5)
    u, v = Matrix([1, -1, 2]), Matrix([2, 0, -1])
    y = simulate(system, u, [0] * 3, v=v)
    assert y - simulate(predictor(system), u.row_join(y), [0] * 3) == v


@pytest.mark.parametrize(("places", "holds"), [(4, False), (6, None)])
def test_a_gap_between_noise_and_innovation_counts_only_outside_the_enclosure(monkeypatch, places, holds):
    monkeypatch.setattr("exactlss.stochastic.innovation._EXCLUSION_DIGITS", (4,))
    monkeypatch.setenv("EXACTLSS_MAX_RECOGNIZED_DIGITS", "10")
    # Qv = 1 and Qe = 1 + 2 / 10^places.
    verdict = is_innovation_form(moving_average(sqrt(1 + Rational(2, 10**places))).transformed(1 + sqrt(2)))
    assert verdict.holds is holds
    assert ("agree to 4 digits" in verdict.reason) == (holds is None)


@pytest.mark.parametrize("K", [1, -1])
def test_the_noise_is_the_innovation_when_the_zero_is_inside_the_circle(K):
    zero = Rational(1, 2) - K
    assert is_innovation_form(StochasticSystem(A="1/2", K=K, C=1)).holds is bool(abs(zero) < 1)


def test_the_predictor_of_an_innovation_form_keeps_its_states():
    system = StochasticSystem(A=sympy.eye(2) / 2, K=[[1], [1]], C=[[1, 0]])
    assert predictor(system).A[0] == system.A[0] - system.K[0] * system.C


def test_a_family_with_plain_probabilities_is_asked_for_numbers():
    with pytest.raises(InputError, match="substitute"):
        associated_stochastic(System(sympy.Symbol("a"), 1, 1, 1), [1], None, 3)
