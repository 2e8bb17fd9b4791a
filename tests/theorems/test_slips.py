"""Slips in a check that would prove what is false, or refute what is true."""

import operator
import unittest
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy

import exactlss
from exactlss import System
from exactlss.theorems import Claim, Shape, ensure, require, verify

ONE_STATE = Shape(states=1, modes=1)
SINGULAR = System(A=[0, 1], B=1, C=1)
FAMILY = System(A=[["a", 1], [2, "a + 1"]], B=[[1], ["a"]], C=[[1, 0]], parameters=["a"])
RADICALS = System(A=[["sqrt(2)", 1], [2, "sqrt(2) + 1"]], B=[[1], ["sqrt(3)"]], C=[[1, 0]])


def on(check, system):
    return Claim("mine", "", check).on(system)


def proof_of(check):
    (result,) = verify(Claim("mine", "", check), prove=ONE_STATE).results
    return result


@pytest.mark.parametrize("system", [FAMILY, RADICALS])
def test_two_forms_of_one_value_decide_nothing(system):
    def sides(s):
        return (s.A[0] * s.A[0]) * s.B[0], s.A[0] * (s.A[0] * s.B[0])

    for check in (lambda s: sides(s)[0] == sides(s)[1], lambda s: sides(s)[0] != sides(s)[1]):
        found = on(check, system)
        assert found.status == "undecided"
        assert f"at test_slips.py, line {check.__code__.co_firstlineno} compares forms" in found.reason
    assert on(lambda s: sides(s)[0].equals(sides(s)[1]), system).status == "holds"
    assert on(lambda s: s.A[0].trace() == 0, system).status == "refuted"


def test_radicals_that_a_check_makes_itself_refute_no_identity():
    def product_of_eigenvalues(s):
        return sympy.prod(s.A[0].eigenvals(multiple=True)) == s.A[0].det()

    assert on(product_of_eigenvalues, System(A=[[0, 1], [1, 1]])).status == "undecided"


def test_a_float_or_a_symbol_of_the_check_lets_no_false_claim_hold():
    z = sympy.Symbol("z")
    assert on(lambda s: s.A[0].det() != 0.0, SINGULAR).status == "undecided"
    assert (
        on(lambda s: s.A[0].charpoly(z).as_expr() != (z - 1) ** 2, System(A=[[1, 1], [0, 1]])).status
        == "undecided"
    )


def test_a_check_that_knows_about_forms_may_compare_them():
    def associative(s):
        left, right = (s.A[0] * s.A[0]) * s.B[0], s.A[0] * (s.A[0] * s.B[0])
        return left == right or sympy.simplify(left - right).is_zero_matrix

    assert on(associative, FAMILY).status == "holds"


def asserts_a_list(s):
    assert [A.det() != 0 for A in s.A]


def asserts_a_generator(s):
    assert (A.det() != 0 for A in s.A)


@pytest.mark.parametrize(
    ("check", "advice"),
    [
        (lambda s: ensure({A.det() != 0 for A in s.A}, ""), "use all(...)"),
        (lambda s: ensure({k: A.det() != 0 for k, A in enumerate(s.A)}, ""), "use all(...)"),
        (lambda s: ensure({k: A.det() != 0 for k, A in enumerate(s.A)}.values(), ""), "use all(...)"),
        (lambda s: ensure(s.A[0].is_symmetric, ""), "call it"),
        (asserts_a_list, f"line {asserts_a_list.__code__.co_firstlineno + 1} tests a collection"),
        (asserts_a_generator, "use all(...)"),
    ],
)
def test_a_condition_that_cannot_be_false_is_a_crash(check, advice):
    found = on(check, SINGULAR)
    assert (found.status, advice in found.reason) == ("crashed", True)


def test_a_list_may_be_asserted_not_to_be_empty():
    def some_mode_is_singular(s):
        assert [v.T for A in s.A for v in A.nullspace()]

    assert [on(some_mode_is_singular, s).status for s in (SINGULAR, System(A=1))] == ["holds", "refuted"]


def test_a_drawn_matrix_compares_by_value_with_the_others():
    assert proof_of(lambda s, draw: draw.matrix(1, 1) != sympy.zeros(1, 1)).status == "refuted"
    assert proof_of(lambda s, draw: s.replace(B=(B := draw.matrix(1, 1))).B[0] == B).status == "proved"


def test_the_outcomes_of_pytest_are_outcomes():
    def first_mode_has_no_inverse(s):
        if s.modes > 2:
            pytest.skip("too many modes")
        with pytest.raises(ValueError):
            s.A[0].inv()

    systems = SINGULAR, System(A=1), System(A=[1, 2, 3])
    assert [on(first_mode_has_no_inverse, s).status for s in systems] == ["holds", "refuted", "skipped"]


def in_a_thread(s):
    with ThreadPoolExecutor(1) as pool:
        return all(pool.map(lambda A: A[0, 0] - 1237 is not sympy.S.Zero, s.A))


@pytest.mark.parametrize(
    "check",
    [
        lambda s: operator.is_not(s.A[0][0, 0] - 1237, sympy.S.Zero),
        lambda s: unittest.TestCase().assertIsNot(s.A[0][0, 0] - 1237, sympy.S.Zero),
        in_a_thread,
    ],
)
def test_identity_under_another_name_is_no_proof(check):
    assert on(check, System(A=1237)).status == "refuted"
    assert proof_of(check).status == "undecided"


def test_a_stack_may_start_from_an_empty_matrix_in_a_proof_too():
    assert proof_of(lambda s: s.A[0][:0, :0].row_join(s.A[0]) == s.A[0]).status == "proved"


@pytest.mark.parametrize(
    ("check", "what"),
    [
        (lambda s: exactlss.poles(s)[0] == (1 - sympy.sqrt(5)) / 3, "a pole or a zero"),
        (lambda s: exactlss.discretize(s, 1).A[0].det() == sympy.E, "a sampled system"),
    ],
)
def test_a_refutation_names_what_was_rounded(check, what):
    found = on(check, System(A=[[0, 1], [1, 1]], B=[[1], [0]], C=[[0, 1]], time="continuous"))
    assert (found.status, f"used {what} that is rounded" in found.reason) == ("refuted", True)


@pytest.mark.parametrize(("time", "status"), [(None, "undecided"), ("continuous", "refuted")])
def test_a_check_in_continuous_time_does_not_slip_into_discrete_time(time, status):
    def square_is_stable_too(system):
        one, square = (exactlss.stable(System(A=system.A[0] ** k, time=time)) for k in (1, 2))
        return not one or square

    shape = Shape(states=1, modes=1, time="continuous")
    assert verify(Claim("mine", "", square_is_stable_too), prove=shape).results[0].status == status


def test_an_undecided_verdict_neither_proves_nor_refutes():
    def in_mean_square(A):
        return exactlss.mean_square_stable(System(A=[A, A], p=["1/2", "1/2"], time="continuous")).holds

    def sign_is_irrelevant(system):
        return in_mean_square(system.A[0]) == in_mean_square(-system.A[0])

    assert proof_of(sign_is_irrelevant).status == "undecided"
    assert on(lambda system: in_mean_square(system.A[0]) is True, System(A=-1)).status == "undecided"


def by_covariances(system):
    return exactlss.covariances(system).P.is_positive_semidefinite


def by_analysis(system):
    require(exactlss.analyze(system).observable == 1)
    return exactlss.mean_square_stable(system)


def by_cases(system):
    return not exactlss.mean_square_stable(system) or by_covariances(system)


@pytest.mark.parametrize(
    ("check", "is_whole"), [(by_covariances, False), (by_analysis, False), (by_cases, True)]
)
def test_a_proof_says_if_it_left_out_unstable_systems(check, is_whole):
    (result,) = verify(Claim("mine", "", check, takes=exactlss.StochasticSystem), prove=ONE_STATE).results
    assert result.status == "proved"
    assert ("not mean-square stable" in result.coverage.covered) is not is_whole


@pytest.mark.parametrize(
    ("question", "system", "note"),
    [
        (exactlss.h2_norm, System(A="1/2", B=1, C=1), "between two bounds"),
        (
            exactlss.hankel_singular_values,
            System(A=[["1/2", 1], [0, 0]], B=[[0], [1]], C=[[1, 0]]),
            "two bounds",
        ),
        (lambda system: exactlss.markov_table(system, 1), System(A=0, B=0, C=0, x0=1), "a column for x0"),
    ],
)
def test_a_refutation_names_a_result_that_is_easily_misread(question, system, note):
    assert note in on(lambda given: question(given) is None, system).reason


def test_a_parameter_that_cancels_against_E_is_one_of_the_family():
    family = System(A=[[0, 1], ["-m", 0]], B=[[0], ["m"]], C=[[1, 0]], E=[[1, 0], [0, "m"]], parameters=["m"])
    claim = Claim("mine", "", lambda system: exactlss.analyze(system).minimal == 2)
    (result,) = verify(claim, family, prove=True).results
    assert result.status == "proved" and "every real m" in result.coverage.covered


def test_a_drawn_matrix_in_a_formula_gets_advice():
    assert ".public" in on(lambda system, draw: system.A[0] * draw.matrix(1, 1) == 0, SINGULAR).reason


def test_a_shape_does_not_vary_the_C_that_it_fixes():
    assert "per mode" not in str(Shape(outputs=0, outputs_per_mode=True))


def test_a_sampled_check_that_holds_in_two_time_bases_still_does():
    def cayley(system):
        A = system.A[0]
        mapped = System(A=(A**0 + A) * (A**0 - A).inv())
        return exactlss.stable(system).holds == exactlss.stable(mapped).holds

    with pytest.warns(UserWarning, match='time="discrete"'):
        assert on(cayley, System(A=-2, time="continuous")).status == "holds"
        assert 'time="discrete"' in str(verify(Claim("mine", "", cayley), System(-2, C=1, time="continuous")))
    assert (
        on(lambda system: exactlss.stable(System(A=system.A)), System(A=-2, time="continuous")).status
        == "undecided"
    )


@pytest.mark.parametrize("time", ["continuous", "discrete"])
def test_a_sampled_check_says_how_often_it_held_on_undecided_verdicts(time):
    def in_mean_square(A):
        return exactlss.mean_square_stable(System(A=[A, A], p=["1/2", "1/2"], time=time)).holds

    def sign_is_irrelevant(system):
        return in_mean_square(system.A[0]) == in_mean_square(-system.A[0])

    report = verify(Claim("mine", "", sign_is_irrelevant), examples=20)
    (result,), text = report.results, " ".join(str(report).split())
    assert result.status == "holds"
    assert (f"None equals None: mine ({result.examples})" in text) == (time == "continuous")
