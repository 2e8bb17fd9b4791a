"""The prover's account of its cases, and the counterexample that it hands back."""

import math
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import pytest

import exactlss as e
from exactlss.common.errors import UndecidedError
from exactlss.proving import points
from exactlss.proving.cases import Case
from exactlss.theorems import Claim, Shape, require, verify
from exactlss.theorems.draws import UnknownDraws
from exactlss.theorems.proof import Proof, Prover
from exactlss.theorems.shapes import all_of_family, all_of_shape

LINE = Case.of([None])
(t,) = LINE.ring.gens()
RAY = replace(LINE, nonzero=(t,), positive=(t,))
ONLY_A = all_of_shape(Shape(1, 1, 0, 0), 1, noisy=False, basis_free=False)
A_AND_C = all_of_family(e.System(A="a", C="c", parameters=["a", "c"]))


@pytest.fixture(autouse=True)
def endless_tasks(monkeypatch):
    monkeypatch.setattr("exactlss.theorems.proof._TASK_SECONDS", math.inf)


def explored(check, cases=(LINE,), domain=ONLY_A, *, has_example=False, are_hard=False, deadline=math.inf):
    return Prover(Claim("c", "", check), domain).explore(cases, has_example, are_hard, deadline)


def sign(s):
    return 1 if s.A[0][0] > 0 else -1 if s.A[0][0] else 0


def test_each_sign_is_a_case_and_is_counted_by_its_outcome():
    assert explored(lambda s: sign(s) < 2) == Proof(cases=3, examples=3, perhaps=3)
    unmet = explored(lambda s: require(sign(s) == 0, "not zero") or True)
    assert unmet == Proof(cases=3, examples=1, perhaps=1, unmet=Counter({"not zero": 2}))
    infinite = explored(lambda s: not sign(s) or s.A[0][0] / 0 != 1)
    assert infinite == Proof(cases=3, examples=1, perhaps=1, open=Counter({"the check divides by zero": 2}))


def test_a_refusal_is_the_whole_reason_why_a_case_stays_open():
    (reason,) = explored(lambda s: float(s.A[0][0]) < math.inf).open
    assert reason.startswith("a proof cannot follow the float of an unknown, at test_prover.py")


@pytest.mark.parametrize("quiet", [-1, 0, 1])
def test_one_case_in_which_the_check_returns_nothing_is_remembered(quiet):
    def check(s):
        assert s.modes
        return None if sign(s) == quiet else True

    proof = explored(check)
    assert proof.is_silent
    for first, second in ((Proof(), proof), (proof, Proof())):
        first.extend(second)
        assert first.is_silent


def test_hard_cases_count_among_those_that_are_left():
    proof = Proof([LINE], [RAY])
    proof.extend(Proof([LINE, LINE], [RAY]))
    assert proof.left == 5


def test_a_task_whose_time_is_up_hands_back_the_cases_that_are_left(monkeypatch):
    monkeypatch.setattr("exactlss.theorems.proof._TASK_SECONDS", -math.inf)
    proof = explored(lambda s: sign(s) < 2)
    assert (proof.cases, len(proof.waiting)) == (1, 2)


def test_our_own_checks_are_not_taken_for_those_of_a_user():
    assert verify("minimality", prove=Shape(1, 1)).results[0].status == "proved"


@pytest.fixture
def slow_solver(monkeypatch):
    """Only a thorough search finds a point of a case with an inequality."""
    search = points.search

    def giving_up(case, *, thorough=False):
        return search(case) if thorough or not case.positive else points.Search(None)

    monkeypatch.setattr(points, "search", giving_up)


@pytest.mark.usefixtures("slow_solver")
@pytest.mark.parametrize("has_example", [False, True])
def test_a_hard_case_on_which_the_check_fails_is_put_off_and_then_refutes(has_example):
    assert explored(lambda s: sign(s) < 1, [RAY], has_example=has_example) == Proof(hard=[RAY])
    proof = explored(lambda s: sign(s) < 1, [RAY], has_example=has_example, are_hard=True)
    assert proof.failure.example.A[0][0] > 0


@pytest.mark.usefixtures("slow_solver")
def test_a_hard_case_on_which_the_check_holds_needs_a_point_only_for_want_of_an_example():
    assert explored(lambda s: True, [RAY]) == Proof(hard=[RAY])
    assert explored(lambda s: True, [RAY], are_hard=True) == Proof(cases=1, examples=1, perhaps=1)
    assert explored(lambda s: True, [RAY], has_example=True) == Proof(cases=1, perhaps=1)
    assert explored(lambda s: True, [RAY, LINE]) == Proof(cases=2, examples=1, perhaps=2)
    assert explored(lambda s: require(False, "no"), [RAY]) == Proof(cases=1, unmet=Counter(no=1))


@pytest.mark.parametrize(
    ("check", "reason"),
    [(lambda s: s.A[0][0] != 1234, "the solver could not tell"), (lambda s: True, "none was found")],
)
def test_nothing_is_proved_by_a_solver_that_always_gives_up(monkeypatch, check, reason):
    monkeypatch.setattr(points, "search", lambda case, thorough=False: points.Search(None))
    (found,) = verify(Claim("c", "", check), prove=Shape(1, 1, 0, 0)).results
    assert found.status == "undecided" and reason in found.reason


def ending(status):
    if status == "undecided":
        raise UndecidedError("a cap was reached")
    require(status != "skipped", "no example")
    return status == "holds"


@pytest.mark.parametrize(
    ("on_unknowns", "on_numbers", "mismatch"),
    [
        ("holds", "undecided", None),
        ("skipped", "undecided", None),
        ("refuted", "undecided", "refuted (the check returned False)"),
        ("refuted", "holds", "refuted (the check returned False)"),
        ("holds", "skipped", "holds"),
        ("skipped", "holds", "skipped (no example)"),
    ],
)
def test_a_case_stays_open_if_numbers_contradict_the_unknowns(on_unknowns, on_numbers, mismatch):
    proof = explored(lambda s, draw: ending(on_unknowns if isinstance(draw, UnknownDraws) else on_numbers))
    assert not proof.failure and len(proof.open) == bool(mismatch)
    assert all(reason.endswith(f"on unknowns it is {mismatch}, but not on numbers") for reason in proof.open)


def test_a_failure_on_numbers_refutes_what_held_on_unknowns():
    assert explored(lambda s, draw: isinstance(draw, UnknownDraws)).failure.outcome.status == "refuted"


def drawn(draw):
    return draw.matrix(1, 1).public[0]


@pytest.mark.parametrize(
    ("fails", "shown"),
    [
        (lambda a, c, d: a == 31, "a = 31, c = 0"),
        (lambda a, c, d: a == 31 and c > 0, "a = 31, c = 1"),
        (lambda a, c, d: (a == 31 and c != 0) or (c == 0 and [][0]), "a = 31, c = 1"),
        (lambda a, c, d: a == 31 and (c == 77 or d == 55), "a = 31, c = 77"),
        (lambda a, c, d: d == 55, "a = 0, c = 0, with the draws [[55]]"),
        (lambda a, c, d: a == 0 or d == 55, "a = 0, c = 0"),
    ],
)
def test_a_counterexample_shrinks_but_not_into_a_crash_or_a_need_for_draws(fails, shown):
    proof = explored(
        lambda s, draw: not fails(s.A[0][0], s.C[0], drawn(draw)), [Case.of([31, 77, 55])], A_AND_C
    )
    outcome, example, _ = proof.failure
    assert (outcome.status, outcome.reason) == ("refuted", f"the check returned False, at {shown}")
    assert shown.startswith(f"a = {example.A[0][0]}, c = {example.C[0]}")


def test_shrinking_and_probing_stop_at_the_deadline(monkeypatch):
    deadline = 1e18
    monkeypatch.setattr("exactlss.theorems.proof.time", SimpleNamespace(time=lambda: 2 * deadline))
    assert explored(lambda s: False, [Case.of([31])], deadline=deadline).failure.example.A[0][0] == 31
    assert Prover(Claim("c", "", lambda s: False), ONLY_A).probe(deadline) == Proof()


def test_an_irrational_counterexample_has_a_small_entry_where_it_can():
    def check(s):
        a, c = s.A[0][0], s.C[0]
        return not (a**2 + c**2 == 31 and 3 * a > 4)

    example = explored(check, [Case.of([None, None])], A_AND_C).failure.example
    assert (example.A[0][0], example.C[0] ** 2) == (2, 27)


def test_probes_are_the_same_each_time_and_go_beyond_zero_and_one():
    seen = []
    prover = Prover(Claim("c", "", lambda s: seen.append(s) is None), A_AND_C)
    assert prover.probe(math.inf) == prover.probe(math.inf) == Proof()
    assert seen[: len(seen) // 2] == seen[len(seen) // 2 :]
    proof = Prover(Claim("c", "", lambda s: abs(s.C[0]) <= 1), A_AND_C).probe(math.inf)
    assert (proof.cases, proof.failure.example.C[0]) == (1, 2)


def test_a_point_that_stays_in_its_case_needs_no_second_search(monkeypatch):
    answers = iter([points.search(RAY)])
    monkeypatch.setattr(points, "search", lambda case, thorough=False: next(answers, points.Search(None)))
    assert explored(lambda s: sign(s) == 1, [RAY]) == Proof(cases=1, examples=1, perhaps=1)
