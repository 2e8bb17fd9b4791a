"""A user's conjecture does not hold unless its check has looked, and the report says at what."""

import json
import sys
import unittest
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from numpy.testing import assert_allclose as close

import exactlss
from exactlss import InputError, StochasticSystem, System, UndecidedError, testing
from exactlss.testing import minimal_systems, planted_systems
from exactlss.theorems import AllSystems, Claim, claim, ensure, markov_systems, require, verify

ONE = System(A=2, B=1, C=1)
UNSTABLE = StochasticSystem(A=2, K=1, C=1)


def only(report):
    (result,) = report.results
    return result


@pytest.mark.parametrize("seed", range(3))
def test_stable_modes_do_not_make_a_stable_system(seed):
    @claim(takes=StochasticSystem, shrinks=0)
    def stable_modes_suffice(system):
        radii = [np.abs(np.linalg.eigvals(A)).max(initial=0) for A in exactlss.to_float(system).A]
        return max(radii) > 0.99 or exactlss.mean_square_stable(system)

    assert not exactlss.mean_square_stable(only(verify(stable_modes_suffice, seed=seed)).counterexample)


@pytest.mark.slow
def test_a_conjecture_that_takes_stability_for_granted_still_holds():
    @claim(takes=StochasticSystem)
    def covariance_is_symmetric(system):
        return exactlss.covariances(system).P.is_symmetric()

    report = verify(covariance_is_symmetric, examples=30, seed=0)
    result = only(report)
    assert (result.status, result.examples, result.sample.unstable) == ("holds", 30, 0)
    assert result.turned_away > 0
    assert "the check raised NotStableError on an unstable system" in " ".join(str(report).split())


def test_an_error_is_still_a_crash_on_a_stable_system_or_one_that_was_asked_for():
    by_default = Claim("c", "", lambda system: 1 / 0, takes=StochasticSystem)
    assert [by_default.on(UNSTABLE.replace(A=A)).status for A in (2, 0)] == ["skipped", "crashed"]
    asked = Claim("c", "", lambda system: 1 / 0, st.just(UNSTABLE), takes=StochasticSystem)
    assert only(verify(asked, seed=0)).status == "crashed"


def test_a_conjecture_about_both_kinds_sees_both():
    deterministic = Claim(
        "c", "", lambda s: isinstance(s, System), takes=(System, StochasticSystem), shrinks=0
    )
    assert only(verify(deterministic, seed=0)).status == "refuted"


def forgets(system):
    require(system.modes)
    exactlss.analyze(exactlss.minimize(system)).minimal > np.pi  # noqa: B015


def sometimes(system):
    if system.dimension < 2:
        return True
    return None


def one_branch(system):
    if system.dimension < 2:
        return system.modes > 0
    return None


@pytest.mark.parametrize("check", [forgets, sometimes, one_branch, cache(forgets), partial(forgets)])
def test_a_check_that_forgets_to_answer_does_not_hold(check):
    result = only(verify(Claim("c", "", check, shrinks=0), seed=0))
    assert result.status == "crashed"
    assert "returned None" in result.reason
    assert only(verify(Claim("c", "", check), result.system)).status == "crashed"


def helper(system):
    assert system.modes


class Helpers:
    def look(self, system):
        helper(system)


def asserts_or_returns(system):
    if system.dimension > 1:
        return True
    if system.dimension > 5:
        helper(system)
    return None


def returns_false_or_nothing(system):
    if not system.modes:
        return False
    return None


def closed_over(function):
    return lambda system: function(system)


TABLE, OBJECT = {"first": [partial(cache(helper))]}, Helpers()
ASSERTING = {
    "itself": helper,
    "sometimes true": asserts_or_returns,
    "false or nothing": returns_false_or_nothing,
    "closure": closed_over(helper),
    "default": lambda system, look=helper: look(system),
    "table": lambda system: TABLE["first"][0](system),
    "class": lambda system: Helpers().look(system),
    "object": lambda system: OBJECT.look(system),
    "method": OBJECT.look,
    "ensure": lambda system: ensure(system.modes, "no modes"),
    "ensure by its module": lambda system: exactlss.theorems.ensure(system.modes, "no modes"),
    "kit": lambda system: testing.assert_minimal(exactlss.to_float(system)),
    "numpy, renamed": lambda system: close(system.modes, 1),
    "unittest": lambda system: unittest.TestCase().assertTrue(system.modes),
}


@pytest.mark.parametrize("name", ASSERTING)
def test_a_check_that_can_refute_need_not_return(name):
    assert Claim("c", "", ASSERTING[name]).on(ONE).status == "holds"


def test_an_assertion_in_another_module_counts(tmp_path, monkeypatch):
    (tmp_path / "my_looks.py").write_text("def look(system):\n    assert system.modes\n")
    monkeypatch.syspath_prepend(tmp_path)

    def check(system):
        import my_looks

        my_looks.look(system)

    try:
        assert Claim("c", "", check).on(ONE).status == "holds"
    finally:
        del sys.modules["my_looks"]


@pytest.mark.slow
def test_the_report_counts_what_the_check_saw():
    seen = {"holds": [], "skipped": [], "undecided": []}

    def check(system):
        status = "skipped" if system.inputs == 2 else "undecided" if system.dimension == 5 else "holds"
        seen[status].append(system)
        require(status != "skipped", "two inputs")
        if status == "undecided":
            raise UndecidedError("five states")
        return True

    report = verify(Claim("c", "", check), examples=50, seed=0)
    result, examples = only(report), seen["holds"]
    switched = sum(each.modes > 1 and exactlss.minimize(each).dimension > 1 for each in examples)
    counts = len(examples), switched, len(seen["skipped"]), len(seen["undecided"])
    assert (result.examples, result.switched, result.turned_away, result.undecided) == counts
    assert all(counts)
    assert "{} {} {} {}".format(*counts) in " ".join(str(report).split())
    assert "0 to 4 states, 1 to 3 modes, 0 to 1 inputs, 1 to 2 outputs" in " ".join(str(report).split())


@pytest.mark.slow
def test_most_default_examples_are_switched_unless_the_hypotheses_forbid_it():
    assert only(verify(Claim("c", "", lambda system: True), examples=30, seed=0)).switched >= 15
    one_mode = Claim("c", "", lambda system: require(system.modes == 1) or True)
    assert only(verify(one_mode, examples=10, seed=0)).examples == 10


def test_switched_speaks_of_the_minimal_dimension_unless_the_claim_is_about_A():
    hidden = System(A=[[[1, 0], [0, 2]]] * 2, B=[[[1], [0]]] * 2, C=[[1, 1]])
    all_pass = StochasticSystem(
        A=[[["1/2", 0], [0, 0]]] * 2, K=[[["-3/2"], [0]]] * 2, B=[[[0], [1]]] * 2, C=[[1, 1]]
    )
    for about_A, counts in ((False, [0, 1, 0]), (True, [1, 1, 1])):
        always = Claim("c", "", lambda system: True, takes=(System, StochasticSystem), about_A=about_A)
        systems = (hidden, hidden.replace(B=[[[1], [1]]] * 2), all_pass)
        assert [only(verify(always, each)).switched for each in systems] == counts


def smaller(one, two):
    return not one.dimension or not two.dimension


@pytest.mark.slow
@pytest.mark.parametrize("decorate", [claim(minimal_systems(), planted_systems()), claim(systems=2)])
def test_every_system_of_a_counterexample_is_shrunk_and_printed(decorate):
    report = verify(replace(decorate(smaller), shrinks=100), seed=0)
    pair = only(report).counterexample
    assert [system.dimension for system in pair] == [1, 1]
    assert all(f"system {n}: {system}" in str(report) for n, system in enumerate(pair, 1))
    assert only(verify(decorate(smaller), pair)).status == "refuted"


@pytest.mark.parametrize(
    "check",
    [
        smaller,
        lambda pair: smaller(*pair),
        lambda pair, draw: smaller(*pair) and draw.word(1),
        lambda one, two, rng: smaller(one, two) and rng.word(1),
    ],
)
def test_a_strategy_may_draw_a_tuple(check):
    result = only(verify(Claim("c", "", check, st.just((ONE, ONE.replace(A=3)))), seed=0))
    assert result.counterexample == (ONE, ONE.replace(A=3))


def test_several_systems_are_refuted_again_from_their_files(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("triples.py").write_text(
        "from exactlss.theorems import claim\n"
        "@claim(systems=3, shrinks=5)\n"
        "def few(*systems):\n    return sum(each.dimension for each in systems) < 3\n"
    )
    (found,) = cli("verify", "--conjecture", "triples.py", "--seed", 0, "--json").json["claims"]
    for number, document in enumerate(found["counterexample"]):
        Path(f"{number}.json").write_text(json.dumps(document))
    again = cli("verify", "0.json", "1.json", "2.json", "--conjecture", "triples.py", "--json")
    assert (again.status, again.json["claims"][0]["counterexample"]) == (1, found["counterexample"])
    assert {"switched", "turned_away", "undecided", "unstable", "sizes"} <= set(found)


@pytest.mark.parametrize(
    ("which", "given"),
    [(claim(systems=2)(smaller), ONE), (claim(systems=2)(smaller), AllSystems()), ("minimality", (ONE, ONE))],
)
def test_the_wrong_number_of_systems_is_refused(which, given):
    with pytest.raises(InputError, match="at a time, and would get"):
        verify(which, given)


@pytest.mark.parametrize("collect", [iter, list, tuple])
@pytest.mark.parametrize("state", [ensure, require])
def test_a_condition_that_forgets_all_is_refused(state, collect):
    outcome = Claim("c", "", lambda system: state(collect([True, False]), "why") or True).on(ONE)
    assert (outcome.status, "use all(...)" in outcome.reason) == ("crashed", True)


def test_the_report_says_what_no_example_had_and_a_strategy_supplies_it():
    def independent(system):
        return system.transitions is None

    report = verify(claim(takes=StochasticSystem)(independent), examples=5, seed=0)
    assert "None had a Markov chain, outputs per mode or an x0." in " ".join(str(report).split())
    on_chains = claim(markov_systems(), takes=StochasticSystem, shrinks=0)(independent)
    report = verify(on_chains, seed=0)
    assert only(report).status == "refuted"
    assert "None had a Markov chain" not in " ".join(str(report).split())


def test_a_conjecture_is_selected_by_the_name_in_its_report(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    Path("named.py").write_text(
        "from exactlss.theorems import claim\n@claim()\ndef has_modes(system):\n    return system.modes > 0\n"
    )
    run = cli("verify", "--conjecture", "named.py:has-modes", "--examples", 2, "--json")
    assert [each["name"] for each in run.json["claims"]] == ["has-modes"]
    assert "write --conjecture named.py" in cli("verify", "named.py").err


@pytest.mark.parametrize("seed", range(3))
def test_stable_modes_are_not_stable_under_any_switching(seed):
    @claim(shrinks=0)
    def stable_modes_suffice(system):
        require(all(exactlss.stable(System([A])) for A in system.A))
        return exactlss.stable(system)

    result = only(verify(stable_modes_suffice, seed=seed))
    assert result.status == "refuted"
    assert not exactlss.stable(result.counterexample)


def test_a_slip_that_only_unstable_systems_reach_is_shown():
    @claim(takes=StochasticSystem)
    def slip(system):
        return exactlss.mean_square_stable(system).holds or system.mode > 1

    assert "has no attribute 'mode'" in " ".join(str(verify(slip, examples=20, seed=0)).split())


@pytest.mark.parametrize(("Qv", "is_rounded"), [([[1, 0], [0, 1]], True), ([[1, 0], [0, 2]], False)])
def test_a_refutation_says_if_it_may_rest_on_rounding(Qv, is_rounded):
    @claim(takes=StochasticSystem)
    def no_gain(system):
        return exactlss.kalman_filter(system).K[0].is_zero_matrix

    result = only(verify(no_gain, StochasticSystem(A=1, K=[[1, 0]], C=1, F=[[0, 1]], Qv=Qv)))
    assert (result.status, "`radius`" in result.reason) == ("refuted", is_rounded)
