import re
from ast import literal_eval

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from implementations import innovation, two_stages

import exactlss
import numeric
from exactlss import InputError, System, testing
from exactlss.testing import assert_equivalent, assert_innovation_form, assert_isomorphic, assert_minimal

SYSTEM = System(A=[[[0, 1], [2, 0]], [[1, 0], [0, 0]]], B=[[[1], [0]], [[0], [1]]], C=[[1, 1]], D=[[3]])
T = np.array([[1.0, 0.3], [-0.7, 2.0]])


def arrays(system, T=None):
    twin = exactlss.to_float(system)
    twin = twin if T is None else twin.transformed(T)
    return [np.array(getattr(twin, name)) for name in "ABCD"]


@settings(max_examples=80)
@given(testing.planted_systems(min_states=2, min_inputs=1), st.data())
def test_the_verdict_and_the_length_of_the_word_are_the_exact_ones(planted, data):
    system = planted.system
    s, i, j = (data.draw(st.integers(0, size - 1)) for size in (system.modes, *system.A[0].shape))
    A = [sympy.Matrix(each) for each in system.A]
    A[s][i, j] += 1
    changed = system.replace(A=A)
    verdict = exactlss.equivalent(changed, system)
    if verdict:
        assert_equivalent(arrays(changed), planted)
    else:
        with pytest.raises(AssertionError) as failure:
            assert_equivalent(arrays(changed), planted)
        assert len(literal_eval(re.search(r"word (\(.*?\))", str(failure.value))[1])) == len(verdict.word)


def test_a_difference_on_one_long_word_among_many_is_found():
    word, n = (2, 0, 1, 1, 2, 0, 2, 1), 8
    A = np.zeros((3, n, n))
    for step, s in enumerate(word[1:]):
        A[s, step + 1, step] = 1
    B, C = np.eye(n)[:, :1] * np.eye(3)[2][:, None, None], np.eye(n)[-1:]
    with pytest.raises(
        AssertionError, match=re.escape(f"{word} is wrong: expected [[1]], found [[1.000001]]")
    ):
        assert_equivalent((A, B, C * 1.000001, 0), (A, B, C, 0))


@pytest.mark.parametrize("assertion", [assert_equivalent, assert_minimal, assert_isomorphic])
def test_any_basis_and_any_container_pass(assertion):
    found = arrays(SYSTEM, T)
    for form in (
        found,
        [x.tolist() for x in found],
        dict(zip("ABCD", found, strict=True)),
        numeric.System(*found),
    ):
        assertion(form, SYSTEM)
        assertion(SYSTEM, form)


@pytest.mark.parametrize("assertion", [assert_equivalent, assert_minimal, assert_isomorphic])
@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e300])
@pytest.mark.parametrize("place", range(4))
def test_nan_never_passes(assertion, bad, place):
    found = arrays(SYSTEM)
    found[place].flat[0] = bad
    with pytest.raises(AssertionError, match="ABCD"[place] if bad != 1e300 else "is wrong"):
        assertion(found, SYSTEM)
    if bad != 1e300:
        with pytest.raises(AssertionError):
            assertion(found, found)


@pytest.mark.parametrize("scale", [1e-200, 1, 1e200])
def test_the_error_is_relative_and_ignores_the_scaling_of_the_states(scale):
    A, B, C, D = arrays(SYSTEM, np.diag([2.0**40, 2.0**-40]))
    assert_equivalent((A, B * scale * (1 + 1e-10), C, D), (A, B * scale, C, D))
    with pytest.raises(AssertionError):
        assert_equivalent((A, B * scale * (1 + 1e-6), C, D), (A, B * scale, C, D))


def test_a_fast_hidden_mode_does_not_spoil_the_comparison():
    system = System(A=[["1/3", 0], [0, 10**9]], B=[[1], [0]], C=[[1, 1]]).transformed([[1, "1/7"], [1, 3]])
    assert_minimal((1 / 3, 1, 1, 0), system)


def test_minimal_needs_the_least_dimension():
    padded = System(A=[[1, 0], [0, 2]], B=[[1], [0]], C=[[1, 1]])
    assert_minimal(two_stages(*arrays(padded)), padded)
    assert_minimal(arrays(SYSTEM, T))
    for arguments in ((arrays(padded), padded), (arrays(padded),), (padded,)):
        with pytest.raises(AssertionError, match="expected 1 state, found 2"):
            assert_minimal(*arguments)


def test_isomorphic_checks_T_and_hidden_states():
    assert_isomorphic(arrays(SYSTEM, T), SYSTEM, T)
    for wrong, message in ((T.T, "T is no isomorphism"), (0 * T, "T is singular")):
        with pytest.raises(AssertionError, match=message):
            assert_isomorphic(arrays(SYSTEM, T), SYSTEM, wrong)
    one, two = (System(A=[[1, 0], [0, pole]], B=[[1], [0]], C=[[1, 0]]) for pole in (2, 3))
    assert_isomorphic(arrays(one, T), one)
    with pytest.raises(AssertionError, match="equivalent, but not isomorphic"):
        assert_isomorphic(arrays(two), one)


def test_innovation_form():
    system = exactlss.example("irrational_gain")
    twin = exactlss.to_float(system)
    found = list(
        innovation(*(getattr(twin, name) for name in ("A", "B", "K", "C", "D", "F", "p", "Qu", "Qv")))
    )
    assert_innovation_form(found, system)
    assert_innovation_form(numeric.innovation_form(twin), twin)
    for place, message in ((2, "response C A ... K"), (5, "Qe of mode 0")):
        with pytest.raises(AssertionError, match=message):
            assert_innovation_form([x * 1.001 if k == place else x for k, x in enumerate(found)], system)
    with pytest.raises(InputError, match="assert_innovation_form"):
        assert_equivalent(twin, system)


@settings(max_examples=15)
@given(testing.non_innovation_forms())
def test_only_the_planted_form_is_the_innovation_form(planted):
    assert_innovation_form(planted.core, planted)
    with pytest.raises(AssertionError):
        assert_innovation_form(exactlss.to_float(planted.system), planted)


def stiff(slow, fast):
    return np.diag([slow, -fast]), np.array([[1.0], [fast]]), np.ones((1, 2)), np.zeros((1, 1))


def in_basis(system):
    A, B, C, D = system
    return T @ A @ np.linalg.inv(T), T @ B, C @ np.linalg.inv(T), D


@pytest.mark.parametrize("assertion", [assert_equivalent, assert_minimal, assert_isomorphic])
@pytest.mark.parametrize(
    ("slow", "wrong", "fast"), [(-1, 1, 1e5), (-1, -1.01, 1e5), (0, 1, 1e5), (-1, 1, 1e8)]
)
def test_a_slow_pole_counts_beside_a_fast_one(assertion, slow, wrong, fast):
    assertion(in_basis(stiff(slow, fast)), stiff(slow, fast))
    with pytest.raises(AssertionError, match=f"slow dynamics are wrong.* and should be {slow}"):
        assertion(in_basis(stiff(wrong, fast)), stiff(slow, fast))


def test_a_slow_pole_counts_at_fast_sampling_and_where_only_a_switch_reaches_it():
    def switched(pole):
        A = [[[0, 0, 0], [1e-5, 0, 0], [0, 0, 0.5]], np.diag([0, pole, 0.5])]
        return A, [[[1], [0], [1]], [[0], [0], [1]]], [[0, 1, 1]], 0

    with pytest.raises(AssertionError, match="slow dynamics"):
        assert_equivalent(switched(1 + 1e-5), switched(1 - 1e-5))


def test_rounding_may_split_a_repeated_integrator():
    chain = np.array([[0.0, 1], [0, 0]]), np.array([[0.0], [1]]), np.array([[1.0, 0]]), np.zeros((1, 1))
    for A in (chain[0], chain[0] / 1000 + np.eye(2)):
        assert_equivalent((A, *chain[1:]), in_basis((A, *chain[1:])))


def test_an_E_is_divided_out():
    A, B, C, D = right = stiff(-1, 2)
    for form in (lambda *parts: parts, lambda *parts: dict(zip("ABCDE", parts, strict=True))):
        assert_equivalent(form(T @ A, T @ B, C, None, T), right)
        with pytest.raises(AssertionError, match="is wrong"):
            assert_equivalent(form(A, B, C, D, T), right)
    with pytest.raises(AssertionError, match="E is singular"):
        assert_equivalent((A, B, C, D, np.ones((2, 2))), right)
