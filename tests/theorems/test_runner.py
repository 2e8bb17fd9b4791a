"""The frame: what counts as an example, which status follows, and what a report says."""

import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import hypothesis
import numpy as np
import pytest
from hypothesis import strategies as st

import exactlss
from exactlss import InputError, StochasticSystem, System, UndecidedError
from exactlss.systems.statespace import held
from exactlss.testing import minimal_systems, planted_systems
from exactlss.theorems import AllSystems, Claim, claim, ensure, references, require, verify
from exactlss.theorems.draws import Draws
from exactlss.theorems.variants import disguised

ONE = System(A=2, B=1, C=1)


def scalars(bound=10**6):
    return st.integers(0, bound).map(lambda a: System(A=a, B=1, C=1))


def pole(system):
    return int(system.A[0][0])


def only(report):
    (result,) = report.results
    return result


def raising(error):
    def check(system):
        raise error

    return check


def failing_assertion(system):
    assert system.dimension == 0


@pytest.mark.parametrize(
    ("check", "status"),
    [
        (lambda system: None, "crashed"),
        (lambda system: np.float64(1) > 0, "holds"),
        (lambda system: system.A[0][0] < 0, "refuted"),
        (lambda system: exactlss.equivalent(system, system.replace(C=2)), "refuted"),
        (lambda system: ensure(False, "no"), "refuted"),
        (failing_assertion, "refuted"),
        (lambda system: require(False), "skipped"),
        (raising(UndecidedError("too close")), "undecided"),
        (lambda system: exactlss.words(2, 60), "undecided"),
        (lambda system: 1 / 0, "crashed"),
        (lambda system: (x > 5 for x in system.A[0]), "crashed"),
        (lambda system: [False], "crashed"),
    ],
)
def test_what_a_check_does_gives_the_status(check, status):
    assert Claim("c", "", check).on(ONE).status == status


def test_only_distinct_systems_that_meet_the_hypotheses_count():
    even = Claim("even", "", lambda system: require(pole(system) % 2 == 0) or True, scalars(9))
    assert only(verify(even, seed=0)).examples == 5


def test_an_assumption_of_hypothesis_is_a_hypothesis():
    even = Claim("even", "", lambda system: hypothesis.assume(pole(system) % 2 == 0), scalars(9))
    assert only(verify(even, seed=0)).examples == 5
    assert only(verify(even, System(A=1, B=1, C=1))).status == "skipped"


@pytest.mark.parametrize("examples", [1, 20, 250])
def test_the_count_is_of_systems_that_were_really_checked(examples):
    seen = set()
    result = only(
        verify(Claim("c", "", lambda system: seen.add(system) or True, scalars()), examples=examples, seed=0)
    )
    assert result.examples == examples <= len(seen)


def test_a_claim_without_an_example_does_not_hold():
    report = verify(Claim("never", "", lambda system: require(False, "too small"), scalars(50)), seed=0)
    assert (only(report).status, only(report).examples, report.as_expected) == ("undecided", 0, None)
    assert "too small" in str(report)
    with pytest.raises(UndecidedError):
        bool(report)


def undecided_at_zero(then):
    return lambda system: then(system) if pole(system) else raising(UndecidedError("at zero"))(system)


def test_one_undecided_example_keeps_a_claim_from_holding_but_not_from_being_refuted():
    result = only(verify(Claim("c", "", undecided_at_zero(lambda system: True), scalars(9)), seed=0))
    assert (result.status, result.examples, result.counterexample) == ("undecided", 9, None)
    result = only(verify(Claim("c", "", undecided_at_zero(lambda s: pole(s) < 7), scalars(9)), seed=0))
    assert (result.status, pole(result.counterexample)) == ("refuted", 7)


def test_a_crash_is_no_refutation_even_where_one_is_expected():
    report = verify(Claim("c", "", lambda system: {}[pole(system)], scalars(), expected="refuted"), seed=0)
    assert (only(report).status, only(report).counterexample, report.as_expected) == ("crashed", None, False)
    assert "KeyError at test_runner.py" in str(report)


def test_a_counterexample_is_shrunk():
    @claim(planted_systems(min_inputs=1))
    def one_state_is_enough(system):
        return exactlss.analyze(system).minimal < 2

    found = only(verify(one_state_is_enough, seed=0)).counterexample
    assert (found.dimension, found.inputs, found.outputs) == (2, 1, 1)


def test_a_refutation_that_needs_draws_is_repeated_from_the_file(tmp_path):
    unlucky = Claim("c", "", lambda system, draw: draw.random.random() > 0.1, minimal_systems(), shrinks=20)
    exactlss.save(only(verify(unlucky, seed=1)).counterexample, tmp_path / "found.json")
    assert only(verify(unlucky, exactlss.load(tmp_path / "found.json"))).status == "refuted"


def test_a_misprint_must_be_refuted_by_a_search_but_not_by_a_given_system():
    def misprint(**more):
        return Claim(
            "c", "", lambda s: pole(s) >= 0, scalars(9), expected="refuted", correction="hankel-rank", **more
        )

    assert verify(misprint(), seed=0).as_expected is False
    assert verify(misprint(), ONE).as_expected is True
    report = verify(misprint(known=(ONE.replace(A=-1),)), seed=0)
    assert report.as_expected is True
    assert "hankel-rank: The rank of the Hankel matrix" in str(report)


def test_a_claim_takes_one_kind_of_system():
    @claim(takes=StochasticSystem)
    def has_noise(system):
        return system.noises >= 0

    assert only(verify(has_noise, examples=3, seed=0)).examples == 3
    assert only(verify(has_noise, ONE)).status == "skipped"
    with pytest.raises(InputError, match="about stochastic systems"):
        verify(has_noise, AllSystems())


def drawn(seed):
    seen = []
    verify(Claim("c", "", lambda system: seen.append(pole(system)) or True, scalars()), seed=seed)
    return seen


def test_the_seed_alone_decides_the_examples(tmp_path, monkeypatch):
    before = drawn(5)
    # Hypothesis would draw the literals of any local module that is imported.
    (tmp_path / "many_literals.py").write_text(f"NUMBERS = {list(range(700_001, 700_400))}")
    monkeypatch.syspath_prepend(tmp_path)
    __import__("many_literals")
    try:
        assert before == drawn(5) != drawn(6)
    finally:
        del sys.modules["many_literals"]


def test_a_run_without_a_seed_names_the_one_that_repeats_it():
    rare = Claim("c", "", lambda system, draw: draw.random.random() > 0.1, scalars(), shrinks=0)
    report = verify(rare)
    assert f"seed {report.seed}" in str(report)
    assert str(verify(rare, seed=report.seed)) == str(report)


def test_all_systems_lists_each_system_once():
    listed = list(AllSystems(states=1, modes=2, outputs=2, entries=[0, "1/2", "0.5"], feedthrough=True))
    assert len(set(listed)) == len(listed) == 2**8
    assert {x for system in listed for x in system.D} == {x for system in listed for x in system.A[1]}
    assert all(system.D.is_zero_matrix for system in AllSystems(states=1))
    assert len(AllSystems()) == 16_384


def test_an_exhaustive_run_counts_as_a_hand_count_does():
    @claim
    def is_minimal(system):
        require(exactlss.analyze(system).minimal == 1)
        return True

    # Any two A, any two B but zeros, and C not zero.
    assert only(verify(is_minimal, AllSystems(states=1, entries=[0, 1, -1]))).examples == 9 * 8 * 2


@pytest.mark.slow
def test_an_exhaustive_run_gives_the_first_counterexample_on_any_executor():
    systems = AllSystems(states=1, entries=range(4))
    claims = [Claim("small", "", lambda system: pole(system) < 2), Claim("true", "", lambda system: True)]
    report = verify(claims, systems)
    assert [result.examples for result in report.results] == [513, 1024]
    assert report.results[0].counterexample == System(A=[2, 0], B=[0, 0], C=0)
    with ThreadPoolExecutor(3) as executor:
        assert str(verify(claims, systems, executor=executor)) == str(report)


def test_a_claim_that_cannot_be_sent_runs_here():
    lock = threading.Lock()
    record = Claim("c", "", lambda system: not lock.locked(), scalars())
    with pytest.warns(UserWarning, match="cannot be sent"):
        assert verify(record, examples=101, seed=0, jobs=2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: verify(ONE), r"verify\(system=...\)"),
        (lambda: verify([]), "at least one claim"),
        (lambda: verify(pole), "decorate the function"),
        (lambda: verify(system="a.json"), "expected an exactlss.System"),
        (lambda: verify(Claim("c", "", bool, st.integers())), "c: the strategy failed.*found int"),
        (lambda: claim(minimal_systems)(pole), r"such as minimal_systems\(\)"),
        (lambda: claim(expected="true")(pole), "'holds' or 'refuted'"),
        (lambda: AllSystems(entries=[0.5]), "entries: "),
        (lambda: AllSystems(states=1000, modes=1000), r"2\^1001001000, is more than"),
    ],
)
def test_a_mistake_gets_one_line(call, message):
    with pytest.raises(InputError, match=message):
        call()


@hypothesis.given(planted_systems() | planted_systems(outputs_per_mode=True, initial_state=True))
def test_the_references_find_the_planted_answer(planted):
    system = held(planted.system)
    known = references.spans(system)
    assert (len(known.reached), len(known.observed)) == (planted.reachable, planted.observable)
    assert known.minimal == references.spans(disguised(system)).minimal == planted.minimal
    assert references.first_difference(system, held(planted.core)) is None


@pytest.mark.parametrize("modular", [False, True])
def test_the_first_difference_is_a_shortest_word(modular):
    one, two = System(A=[2, 3], B=[1, 0], C=1), System(A=[2, "3 + 1e-40"], B=[1, 0], C=1)
    assert references.first_difference(held(one), held(two), modular=modular) == (0, 1)


def test_a_drawn_change_of_basis_is_invertible():
    assert all(abs(Draws(ONE).invertible(size).determinant()) == 1 for size in range(7))
