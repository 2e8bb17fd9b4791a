"""The prover against brute force, planted exceptions and broken code."""

import pickle
import random
from fractions import Fraction
from itertools import product

import flint
import pytest
import sympy

import exactlss as e
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.hurwitz import is_stable_matrix
from exactlss.algebra.matrix import Matrix
from exactlss.deterministic import minimization
from exactlss.proving import points
from exactlss.proving.cases import Case
from exactlss.proving.run import Run
from exactlss.theorems import AllSystems, Claim, Shape, claim, hstack, require, verify, vstack
from exactlss.theorems.shapes import all_of_shape
from exactlss.theorems.suite import PROVABLE

ONE_MODE = Shape(2, 1)


def proof(check, shape=ONE_MODE, **fields):
    (result,) = verify(Claim("c", "", check, **fields), prove=shape).results
    return result


def minimal(system):
    return e.analyze(system).minimal == system.dimension


def leaves(function, pattern):
    """The value of the function on each case."""
    waiting = [Case.of(pattern)]
    while waiting:
        run = Run(pickle.loads(pickle.dumps(waiting.pop())), None, float("inf"))
        with run.running():
            value = function(run.take(len(pattern)))
        waiting += run.others
        yield run.case, value


def holds_point(case, point):
    """Unknowns that were solved for no longer occur, so the point's own coordinates serve for the others."""
    zero, nonzero, positive = (
        [points.value_at(p, point) for p in x] for x in (case.zero, case.nonzero, case.positive)
    )
    is_inside = not any(zero) and all(nonzero) and all(x > 0 for x in positive)
    return is_inside and points.entries_at(case, point) == list(point)


def random_questions(seed):
    def answers(x):
        chance = random.Random(seed)

        def polynomial():
            return sum(
                chance.choice([1, -1, 2]) * chance.choice(x) * chance.choice([*x, 1]) for _ in range(2)
            )

        found = []
        for _ in range(4):
            value = polynomial() + chance.choice([0, 0, 1, -1])
            found.append(bool(value > 0) if chance.random() < 0.5 else value == 0)
        return found

    return answers


@pytest.mark.parametrize(
    "seed", [1, 2, 5, 6, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (0, 3, 4, 7))]
)
def test_every_small_point_lies_in_exactly_one_case_and_gets_its_answer(seed):
    questions = random_questions(seed)
    found = list(leaves(questions, [None] * 3))
    for point in product(map(flint.fmpq, (0, 1, -1, 2, "1/2")), repeat=3):
        assert [value for case, value in found if holds_point(case, point)] == [questions(point)], point


def test_the_cases_of_analyze_give_the_dimensions_of_every_small_system():
    build = all_of_shape(Shape(2, 1), 1, noisy=False, basis_free=False).build
    found = list(leaves(lambda numbers: repr(e.analyze(build(numbers))), [None] * 8))
    chance = random.Random(0)
    for _ in range(150):
        point = chance.choices(list(map(flint.fmpq, (0, 0, 1, -1, 2))), k=8)
        assert [value for case, value in found if holds_point(case, point)] == [repr(e.analyze(build(point)))]


FACTS = {
    "reachable": lambda s: e.analyze(s).reachable == 2,
    "minimal": minimal,
    "stable": lambda s: bool(e.stable(s)),
    "singular": lambda s: s.A[0].det() == 0,
    "nilpotent": lambda s: (s.A[0] ** 2).is_zero_matrix,
    "kalman rank": lambda s: hstack(s.B[0], s.A[0] * s.B[0]).rank() == 2,
    "hankel": lambda s: e.hankel(s, 1).det() != 0,
    "observed": lambda s: vstack([s.C, s.C @ s.A[0]]).det() != 0,
}


@pytest.mark.parametrize(("first", "second"), random.Random(1).sample(list(product(FACTS, FACTS)), 14))
def test_an_implication_is_decided_as_brute_force_decides_it(first, second):
    implication = Claim("c", "", lambda s: not FACTS[first](s) or bool(FACTS[second](s)))
    (brute,) = verify(implication, AllSystems(states=2, modes=1, entries=[0, 1])).results
    (found,) = verify(implication, prove=ONE_MODE).results
    assert found.status == "refuted" or (found.status, brute.status) == ("proved", "holds")
    if found.status == "refuted":
        assert implication.on(found.counterexample).status == "refuted"


def test_a_single_bad_point_is_found():
    bad = e.System(A=[[17, "-3/7"], [5, 1001]], B=[[2], ["1/9"]], C=[[-41, 13]])
    found = proof(lambda s: (s.A, s.B, s.C) != (bad.A, bad.B, bad.C))
    assert (found.status, found.counterexample) == ("refuted", bad)


def test_a_thin_interval_is_found():
    found = proof(lambda s: not 1000 < s.A[0].det() * 1000 < 1001)
    assert 1 < found.counterexample.A[0].det() < Fraction(1001, 1000)


def test_a_minimize_that_is_wrong_on_a_thin_set_survives_sampling_but_not_the_proof(monkeypatch):
    sound = minimization.minimize

    def broken(system):
        is_hit = system.dimension == 2 and not system.A[0].determinant() - 37
        return system if is_hit else sound(system)

    monkeypatch.setattr(minimization, "minimize", broken)
    assert verify("minimization", seed=0, examples=20)
    (found,) = verify("minimization", prove=ONE_MODE).results
    assert found.status == "refuted"
    assert found.counterexample.A[0].det() == 37


@pytest.mark.parametrize(
    "shape",
    [
        Shape(0, 2, feedthrough=True),
        Shape(1, 2, feedthrough=True),
        pytest.param(Shape(1, 2, outputs_per_mode=True, initial_state=True), marks=pytest.mark.slow),
        pytest.param(Shape(2, 1), marks=pytest.mark.slow),
        pytest.param(Shape(2, 2), marks=pytest.mark.slow),
        pytest.param(Shape(3, 1), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_the_theorems_are_proved(shape):
    report = verify(prove=shape)
    assert [(each.claim, each.status, each.open) for each in report.results] == [
        (c, "proved", 0) for c in PROVABLE
    ]
    assert ("up to a change of basis" in report.scope) == (shape.states == 3)


@pytest.mark.parametrize("shape", [Shape(2, 1), Shape(2, 2, 0, initial_state=True), Shape(3, 1)], ids=str)
def test_every_system_is_similar_to_one_of_the_canonical_forms(shape):
    whole, charts = (all_of_shape(shape, 1, noisy=False, basis_free=free) for free in (False, True))
    chance = random.Random(0)
    for _ in range(30):
        system = whole.build(chance.choices(list(map(flint.fmpq, (0, 0, 0, 1, -1))), k=whole.size))
        columns = [x for x in (*system.B, system.x0) if x.cols and (shape.inputs or x is not system.B[0])]
        basis = sympy.zeros(shape.states, 0)
        for column in columns:
            if hstack(basis, column).rank() > basis.cols:
                basis = hstack(basis, column)
                columns += [A * column for A in system.A]
        basis = hstack(hstack(basis, sympy.eye(shape.states)).columnspace())
        moved = system.transformed(basis.inv())
        numbers = [x for M in (*moved.A, *moved.B, moved.C, *[moved.x0] * shape.initial_state) for x in M]
        assert any(
            all(p in (None, x) for p, x in zip(pattern, numbers, strict=True)) for pattern in charts.patterns
        )


@pytest.mark.slow
def test_the_classical_claims_that_need_no_float_are_proved():
    names = ["transfer-lowest-terms", "cayley-map", "connections"]
    results = verify(names, prove=Shape(2, 1, feedthrough=True)).results
    results += verify("transfer-series", prove=Shape(1, 1, feedthrough=True)).results
    assert [each.status for each in results] == ["proved"] * 4


def test_a_claim_that_wrongly_calls_itself_basis_free_is_still_tried_in_other_bases():
    assert proof(lambda s: s.B[0][1, 0] == 0, basis_free=True).status == "refuted"


def test_hypotheses_that_no_system_meets_are_named():
    def check(s):
        require(s.A[0].trace() ** 2 + s.C[0] ** 2 + 1 == 0, "the sum of squares is not -1")
        return True

    found = proof(check)
    assert (found.status, found.reason) == (
        "undecided",
        "no system meets the hypotheses: the sum of squares is not -1",
    )


def test_hypotheses_that_only_irrational_systems_meet_are_met():
    assert proof(lambda s: require(s.A[0][0] ** 2 == 2) or s.A[0][0] ** 4 == 4).status == "proved"


def test_an_irrational_counterexample_comes_in_radicals_or_not_at_all():
    found = proof(lambda s: s.A[0][0] ** 2 != 2, Shape(1, 1))
    assert abs(found.counterexample.A[0][0]) == sympy.sqrt(2)
    found = proof(lambda s: s.A[0][0] ** 5 - s.A[0][0] != 1, Shape(1, 1))
    assert (found.status, found.open) == ("undecided", 1)
    assert "irrational" in found.reason


def test_a_drawn_matrix_is_unknown_and_a_drawn_word_is_every_word():
    found = proof(lambda s, draw: draw.matrix(1, 1).public[0] != s.C[0] ** 2 + 1000)
    assert found.status == "refuted" and "with the draws [[" in found.reason
    found = proof(lambda s, draw: draw.word(9) != (1, 0, 0, 1, 1, 1, 0, 1, 0), Shape(0, 2))
    assert found.status == "refuted" and "(1, 0, 0, 1, 1, 1, 0, 1, 0)" in found.reason
    assert proof(lambda s, draw: len(draw.word(3)) == 3, Shape(1, 2)).cases == 8


def test_a_drawn_change_of_basis_is_any_invertible_matrix():
    assert (
        proof(lambda s, draw: s.transformed(draw.invertible(2)).A[0].det() == s.A[0].det()).status == "proved"
    )


def test_a_check_that_crashes_on_a_thin_set_is_shown_there():
    found = proof(lambda s: (s.A[0] - 19 * sympy.eye(2)).inv().rows == 2)
    assert found.status == "crashed"
    assert (found.system.A[0] - 19 * sympy.eye(2)).det() == 0


def test_a_family_is_decided_at_its_special_values_too():
    family = e.System(A=[["a", 1], [0, "1/(b - 1)"]], B=[[0], ["a - 23"]], C=[[1, 0]], parameters=["a", "b"])
    sampled = verify(Claim("c", "", minimal), family)
    assert sampled and "for generic values of its parameters only" in " ".join(str(sampled).split())
    (found,) = verify(Claim("c", "", minimal), family, prove=True).results
    assert found.status == "refuted" and "a = 23" in found.reason
    assert verify(Claim("c", "", lambda s: e.analyze(s).observable == 2), family, prove=True)


@pytest.mark.parametrize("more", [{}, {"scheduling": "affine"}])
def test_a_family_has_no_member_where_E_is_singular(more):
    family = e.System(E="a", A=["a", "2*a"], B="a", C="a", parameters=["a"], **more)
    claims = [Claim(str(k), "", lambda s, k=k: s.A[1][0] == 2 and s.C[0] != k) for k in (0, 77)]
    assert [found.status for found in verify(claims, family, prove=True).results] == ["proved", "refuted"]


def test_only_valid_probabilities_and_covariances_are_members_of_a_family():
    family = e.StochasticSystem(A=[2, 0], K=1, C=1, p=["q", "1 - q"], Qv="r", parameters=["q", "r"])
    threshold = Claim(
        "c", "", lambda s: e.mean_square_stable(s).holds == (4 * s.p[0] < 1), takes=type(family)
    )
    positive = Claim("c", "", lambda s: s.p[0] > 0 and s.Qv[0][0] >= 0, takes=type(family))
    assert [each.status for each in verify([threshold, positive], family, prove=True).results] == [
        "proved"
    ] * 2


@pytest.mark.slow
def test_stochastic_claims_are_proved():
    @claim(takes=e.StochasticSystem)
    def lyapunov_equation(s):
        P = e.covariances(s).P
        terms = [p * (A * P * A.T + K * Qv * K.T) for p, A, K, Qv in zip(s.p, s.A, s.K, s.Qv, strict=True)]
        return P == terms[0] + terms[1] and P[0] >= 0

    @claim(takes=e.StochasticSystem)
    def noise_that_enters_is_seen(s):
        require(e.mean_square_stable(s) and s.K[0][0] * s.C[0] * s.Qv[0][0] != 0)
        return e.analyze(s).minimal == 1

    assert verify(lyapunov_equation, prove=Shape(1, 2, 0)).results[0].status == "proved"
    (all_pass,) = verify(noise_that_enters_is_seen, prove=Shape(1, 1, 0)).results
    assert e.analyze(all_pass.counterexample).minimal == 0


@pytest.mark.parametrize("continuous", [False, True])
def test_routh_agrees_with_the_eigenvalues(continuous):
    chance, seen = random.Random(0), set()
    for _ in range(200):
        n = chance.randint(1, 5)
        A = Matrix.of(RATIONALS, n, n, [flint.fmpq(chance.randint(-3, 3), n + 1) for _ in range(n * n)])
        A -= Matrix.identity(RATIONALS, n) * flint.fmpq(continuous, 2)
        roots = [z.real if continuous else abs(z) - 1 for z, _ in A.raw.charpoly().complex_roots()]
        seen.add(expected := all(x < 0 for x in roots))
        assert is_stable_matrix(A, continuous=continuous) == expected
    assert seen == {True, False}
