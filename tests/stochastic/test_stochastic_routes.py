"""From a record to its dimensions and its innovation form: what is reused, skipped, or left undecided."""

from dataclasses import replace

import flint
import pytest
import sympy
from sympy import Rational

import exactlss
from exactlss import CovarianceTable, StochasticSystem, UndecidedError
from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_semidefinite
from exactlss.algebra.rounding import height
from exactlss.common.errors import LimitError
from exactlss.deterministic import families
from exactlss.deterministic.dimensions import Analysis
from exactlss.deterministic.minimization import minimize
from exactlss.stochastic import analysis, associated, enclosed, gramians, innovation, stabilizing
from exactlss.stochastic.associated import Form, keeps_rank, reaches_all
from exactlss.stochastic.covariances import Stationary, stationary
from exactlss.stochastic.gramians import Enclosure
from exactlss.stochastic.riccati import Riccati
from exactlss.systems.statespace import held
from tests.matrices import matrix

Q = flint.fmpq


def record(*arguments, **parts):
    return held(StochasticSystem(*arguments, **parts)).noisy


def delays(n, last=3):
    """y(t) = v(t) + last v(t - n)."""
    return record(sympy.eye(n + 1)[1:, :n], K=sympy.eye(n)[:, -1] * last, C=sympy.eye(n)[0, :])


def failing(error):
    def fail(*arguments):
        raise error

    return fail


@pytest.fixture
def forbid(monkeypatch):
    return lambda owner, name: monkeypatch.setattr(owner, name, failing(AssertionError(f"{name} was called")))


def test_one_radical_moves_every_matrix_of_a_record_to_its_field():
    system = replace(record(0, 1, 1, 1), A=[matrix("sqrt(2) / 2")])
    parts = [*system.B, *system.K, *system.Qv, system.C, system.D, system.F, system.p, system.Qu]
    assert {part.field for part in parts} == {system.A[0].field}


def test_a_reducible_chain_has_only_its_states_and_its_stability():
    system = replace(record([0, 0], K=1, C=1), p=matrix([[1, 0], ["1/2", "1/2"]]))
    assert analysis.analyze(system) == Analysis(1, None, None, None, stable=True)


def test_a_family_that_is_always_stable_has_no_unstable_cases_to_drop(forbid):
    forbid(families, "where_definite")
    found = analysis.analyze(record(0, K=sympy.Symbol("a"), C=1))
    assert (found.stable, [case.when for case in found.exceptions]) == (True, [sympy.Symbol("a")])


def test_the_moments_are_kept_unless_a_part_is_smaller():
    moments = stationary(record(sympy.eye(2) / 2, K=[[1], [0]], C=[[1, 1]]))
    both = moments.system.driven_by_both()
    assert moments.of_part(both) is moments
    assert moments.of_part(minimize(both)).noise.P == Blocks([matrix("4/3")])


@pytest.mark.parametrize("noise", [Q(1), Q(10**30)])
def test_the_predicted_state_has_the_covariance_of_the_state_less_that_of_the_error(noise, forbid):
    system = record("1/2", K=1, C=1, Qv=str(noise))
    source, S, margin = stationary(system), Blocks([matrix("1/5")]), Q(1, 10**100)
    forbid(gramians, "stability_proof")
    form = Form(system, Enclosure(S, source.L.identity * margin), source)
    X = source.L.identity * (noise * 4 / 3) - S
    assert (form.exact_X.center, form.exact_X.radius) == (X, margin)
    assert is_positive_semidefinite(form.X.upper - form.exact_X.upper)
    assert is_positive_semidefinite(form.exact_X.lower - form.X.lower)
    assert form.X.radius < 2 * margin


def test_an_input_that_reaches_every_state_makes_the_covariance_unnecessary(forbid):
    forbid(Stationary, "noise_in_balls")
    assert reaches_all(stationary(record("1/2", 1, 0, 1)), 64) is True


@pytest.mark.parametrize(("B", "K", "reached"), [(1, 1, True), (0, 1, False), (1, 0, False)])
def test_the_input_and_the_noise_reach_the_states_together(B, K, reached):
    system = record(sympy.eye(2) / 2, [[B], [0]], [[0], [K]], [[1, 1]])
    assert reaches_all(stationary(system), 64) is reached


def test_a_faint_gain_shows_at_twice_its_bits_with_the_one_proof_of_stability(forbid):
    A = sympy.diag(sympy.eye(11)[1:, :10] / 3 + sympy.eye(10) / 5, Rational(1, 2))
    moments = stationary(record(A, K=[[1]] * 10 + [["1/2^480"]], C=[[1] * 11]))
    forbid(gramians, "stability_proof")
    assert reaches_all(moments, 1024) is True
    assert reaches_all(moments, 512) is False


def test_balls_that_cannot_be_found_prove_nothing(monkeypatch):
    one, two = stationary(delays(1)), stationary(delays(1, 4))
    assert (reaches_all(one, 64), enclosed.sure_difference(one, two)) == (True, (0,))
    monkeypatch.setattr(Stationary, "noise_in_balls", failing(UndecidedError("no guess")))
    assert (reaches_all(one, 64), enclosed.sure_difference(one, two)) == (False, None)


@pytest.mark.parametrize(("n", "tried"), [(2, []), (11, [64, 128]), (22, [64, 128, 256])])
def test_the_accuracy_for_a_rank_doubles_as_far_as_the_states_call_for(n, tried, monkeypatch):
    asked = []
    monkeypatch.setattr(associated, "reaches_all", lambda moments, bits: asked.append(bits))
    assert keeps_rank(Stationary(delays(n))) is False
    assert asked == tried


def test_balls_are_finer_than_the_radius_and_finer_still_where_that_is_cheap():
    small, large = (enclosed._bits(replace(delays(n), radius=Q(1, 2**500))) for n in (2, 11))
    assert small > large > 1000


def test_an_innovation_form_does_not_enclose_the_gain_of_the_update(forbid, monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_RECOGNIZED_DIGITS", "10")
    forbid(Riccati, "update_gains")
    # y = v(t - 1) + w(t) + w(t - 1) has the covariances 3 and 1.
    form = innovation._by_filter(stationary(record(0, K=[[1, 1]], C=1, F=[[0, 1]])), 10).system
    assert abs(float(form.Qv[0][0, 0]) - (3 + 5**0.5) / 2) < float(form.radius)


def test_an_iterate_may_have_just_as_many_digits_as_the_limit(monkeypatch):
    system = delays(1, Rational(10**20, 7))
    form = innovation.innovation_iterate(system, 1)
    digits = height(form.S.center[0]) * 3 // 10
    monkeypatch.setenv("EXACTLSS_MAX_DIGITS", str(digits))
    assert innovation.innovation_iterate(system, 1) == form
    monkeypatch.setenv("EXACTLSS_MAX_DIGITS", str(digits - 1))
    with pytest.raises(LimitError, match=f"digits in iterate 1 is {digits},"):
        innovation.innovation_iterate(system, 1)


def test_an_exact_innovation_as_large_as_the_noise_is_the_noise():
    assert str(innovation._compare_with_innovation(delays(1, Rational(1, 2)))) == "yes: Qe = Qv in every mode"


def test_an_undecided_table_may_be_that_of_no_process(monkeypatch):
    monkeypatch.setattr(stabilizing, "_STEPS", 1)
    # y = v(t) + v(t - 1) has a zero on the unit circle.
    table = CovarianceTable([1], None, None, {(0,): 1, (0, 0): 0, (0, 0, 0): 0}, 2)
    with pytest.raises(UndecidedError, match=r"stability boundary.*, or the covariances .* of no process"):
        exactlss.covariance_realization(table)
