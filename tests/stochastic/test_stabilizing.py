"""Floats only guess the Riccati solution. However bad the guess, what the proofs let through must be true."""

import itertools
import random

import pytest
import sympy
from sympy import Rational

import exactlss
from exactlss import StochasticSystem, UndecidedError, innovation_form
from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.precision import precision
from exactlss.common.errors import LimitError
from exactlss.stochastic import innovation, newton, stabilizing
from exactlss.stochastic.gramians import Enclosure
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.switching import Switching
from tests.matrices import matrix

HALF = Rational(1, 2)
# Each has the predictor A - K C = -1/2. The scales decide whether K or Qe is the more sensitive to S.
SCALES = [(1, 1), (1000, 1), (Rational(1, 1000), 1), (1, Rational(1, 10**6)), (1000, 10**6), (1, 10**6)]


def scalar(value):
    return Blocks([matrix(value)])


def planted(A, K, C, Qe):
    """The Riccati map of the covariances of a scalar system with this gain and noise, and their fixed point."""
    X = K**2 * Qe / (1 - A**2)
    parts = A, C, 0, A * X * C + K * Qe, C**2 * X + Qe
    return Riccati(*([matrix(part)] for part in parts), Switching(matrix(1))), -X


def enclosed(riccati, center, margin=None):
    with precision(320):
        guess = scalar(center)
        bounds = (
            stabilizing._bounds(riccati, guess, 256) if margin is None else Enclosure(guess, scalar(margin))
        )
        return stabilizing._enclosed(riccati, bounds, 8, in_states=True)


@pytest.mark.parametrize(("C", "Qe"), SCALES)
def test_a_rough_guess_is_refused_or_gives_a_true_enclosure(C, Qe):
    K = Rational(1) / C
    riccati, S = planted(HALF, K, C, Rational(Qe))
    accepted = 0
    for k, sign in itertools.product(range(1, 30), (1, -1)):
        if point := enclosed(riccati, S * (1 + sign * Rational(1, 10**k))):
            accepted += 1
            radius = Rational(str(point.radius))
            assert point.bounds.lower[0].public[0] <= S <= point.bounds.upper[0].public[0]
            for (found,), true in zip(
                (point.K, point.Qe, point.M, point.P), (K, Qe, S * C / Qe, S), strict=True
            ):
                assert abs(found.public[0] - true) <= radius <= min(1, abs(true)) / 10**8
    assert 0 < accepted < 58


@pytest.mark.parametrize("sign", [1, -1])
def test_bounds_that_miss_the_fixed_point_are_refused(sign):
    riccati, S = planted(HALF, Rational(1), 1, Rational(1))
    guess = S + sign * Rational(1, 10**20)
    assert enclosed(riccati, guess, "2e-20")
    assert enclosed(riccati, guess, "1e-21") is None


def test_only_the_stabilizing_fixed_point_is_accepted():
    # y = v + 2 v(t-1) has the covariances of y = e + e(t-1) / 2 with Qe = 4, whose X is 1.
    riccati, S = planted(Rational(0), Rational(2), 1, Rational(1))
    assert riccati(scalar(S)) == scalar(S)
    assert stabilizing.confirmed(riccati, scalar(-1)).K == [matrix(HALF)]
    for wrong in (S, -HALF, -6):
        assert stabilizing.confirmed(riccati, scalar(wrong)) is None
        for margin in (None, "1e-20", "-1e-20"):
            assert enclosed(riccati, wrong, margin) is None


def test_newtons_method_doubles_the_digits_at_each_step():
    riccati, S = planted(HALF, Rational(1), 1, Rational(1))
    steps = list(itertools.islice(newton.newton(riccati, riccati.zero, 512), 10))
    errors = [abs(near.over(RATIONALS)[0].public[0] - S) for near, _ in steps]
    assert all(after <= max(before**2, Rational(1, 2**500)) for before, after in itertools.pairwise(errors))
    assert not steps[0][1]
    assert steps[-1][1]
    assert all(error < Rational(1, 2**450) for error, step in zip(errors, steps, strict=True) if step[1])


def test_the_steps_that_are_reported_were_taken_and_are_capped(monkeypatch):
    taken = []

    def counted(riccati, S, bits):
        for step in newton.newton(riccati, S, bits):
            taken.append(bits)
            yield step

    monkeypatch.setattr(stabilizing, "newton", counted)
    monkeypatch.setattr(stabilizing, "_STEPS_PER_PRECISION", 3)
    monkeypatch.setattr(stabilizing, "_STEPS", 6)
    on_the_boundary, _ = planted(Rational(0), Rational(1), 1, Rational(1))
    with pytest.raises(UndecidedError) as error:
        stabilizing.stabilizing_solution(on_the_boundary, on_the_boundary.zero, 30, lambda: None)
    assert str(error.value).startswith(f"{len(taken)} Newton steps at up to {max(taken)} bits")
    assert (len(taken), len(set(taken))) == (6, 2)


@pytest.mark.parametrize(("recognized", "digits"), [(1, 1), (1, 5000), (5000, 1)])
def test_the_precision_doubles_until_it_holds_twice_the_digits(monkeypatch, recognized, digits):
    monkeypatch.setenv("EXACTLSS_MAX_RECOGNIZED_DIGITS", str(recognized))
    precisions, wanted = stabilizing._precisions(digits), 2 * max(recognized, digits, 150)
    assert all(after == 2 * before for before, after in itertools.pairwise(precisions))
    assert wanted <= precisions[-1] / sympy.log(10, 2).n() <= 2.5 * wanted


def large(n, **law):
    generator, modes = random.Random(n), 2 if law else 1

    def per_mode(rows, columns, scale=1):
        entries = [
            [[generator.randint(-3, 3) for _ in range(columns)] for _ in range(rows)] for _ in range(modes)
        ]
        return [sympy.Matrix(each) / scale for each in entries]

    return StochasticSystem(per_mode(n, n, 15), K=per_mode(n, 2, 50), C=per_mode(1, n), F=[[0, 1]], **law)


def moving_average(n, last):
    """y(t) = v(t) + last v(t - n)."""
    return StochasticSystem(sympy.eye(n + 1)[1:, :n], K=sympy.eye(n)[:, -1] * last, C=sympy.eye(n)[0, :])


@pytest.mark.parametrize(
    "system",
    [large(11), large(11, p=["1/3", "2/3"]), large(8, transitions=[["1/3", "2/3"], ["1/2", "1/2"]])],
    ids=["one mode", "independent", "chain"],
)
def test_balls_and_the_exact_covariance_give_one_form(system, monkeypatch):
    monkeypatch.setenv("EXACTLSS_MAX_RECOGNIZED_DIGITS", "10")
    with monkeypatch.context() as patch:
        patch.setenv("EXACTLSS_MAX_STOCHASTIC_STATES", "1")
        fast = innovation_form(system)
        assert exactlss.analyze(system).minimal == exactlss.analyze(fast.system).minimal == system.dimension
        assert exactlss.is_innovation_form(fast.system)
        assert exactlss.equivalent(system, system.transformed(sympy.eye(system.dimension) * 2))
        assert exactlss.equivalent(system, system.replace(Qv=sympy.diag(2, 1))).holds is False
        assert (
            exactlss.equivalent(system, system.replace(K=[-K for K in system.K], F=-system.F)).holds is None
        )
        lower, upper = (bound[0] if system.transitions else bound for bound in fast.bounds)
    monkeypatch.setattr(innovation, "keeps_rank", lambda _: False)
    slow = innovation_form(system, 100)
    assert fast.system.replace(K=slow.K, Qv=slow.Qe, radius=slow.radius) == slow.system
    for one, two in zip((*fast.K, *fast.Qe), (*slow.K, *slow.Qe), strict=True):
        assert max(abs(one - two)) <= fast.radius
    X = slow.X[0] if system.transitions else slow.X
    assert all(lower[i, i] < X[i, i] < upper[i, i] for i in range(system.dimension))


def test_a_g_that_loses_rank_takes_the_exact_covariance(monkeypatch):
    # y(t) = y(t - 11) / 2 + v(t) - 2 v(t - 11) is white.
    shift = moving_average(11, Rational(-3, 2))
    all_pass = shift.replace(A=shift.A[0] + sympy.eye(11)[:, -1] * shift.C / 2)
    assert exactlss.analyze(all_pass).minimal == 0
    assert innovation_form(all_pass).Qe[0][0] == 4
    monkeypatch.setenv("EXACTLSS_MAX_STOCHASTIC_STATES", "10")
    with pytest.raises(LimitError, match="G may lose rank"):
        innovation_form(all_pass)


def test_the_search_for_a_rational_gain_is_short_above_20_states_unless_it_is_set(monkeypatch):
    gain = 2 + Rational(1, 7**50)
    assert innovation_form(moving_average(11, gain)).K[0][-1] == 1 / gain
    assert innovation_form(moving_average(21, 3)).K[0][-1] == Rational(1, 3)
    assert innovation_form(moving_average(21, 1 / gain)).exact
    assert not innovation_form(moving_average(21, gain)).exact
    monkeypatch.setenv("EXACTLSS_MAX_RECOGNIZED_DIGITS", "50")
    assert innovation_form(moving_average(21, gain)).K[0][-1] == 1 / gain


def test_a_large_system_on_the_boundary_is_undecided():
    with pytest.raises(UndecidedError, match="stability boundary"):
        innovation_form(moving_average(11, 1))
