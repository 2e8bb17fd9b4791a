"""Every answer about a general system is held against its unlifted state equation."""

import json
import random
from pathlib import Path

import pytest
import sympy

import exactlss
from exactlss import InputError, System

CASES = Path(__file__).parents[1] / "cases"
ANSWERS = json.loads((CASES / "field.answers.json").read_text())
KINDS = [{}, {"scheduling": "affine"}]
pytestmark = pytest.mark.filterwarnings("ignore:there is no C", "ignore:`minimal` speaks")


def kind(system):
    return system.time, system.dt, system.scheduling, system.p, system.transitions, system.automaton


def nudged(system, seed):
    draw = random.Random(seed)
    name = draw.choice(
        [name for name in ("A", "A", "B", "C", "D", "x0") if name not in "BD" or system.inputs]
    )
    part = getattr(system, name)
    matrices = [each.as_mutable() for each in (part if isinstance(part, tuple) else [part])]
    changed = draw.choice(matrices)
    changed[draw.randrange(len(changed))] += 1
    return system.replace(**{name: matrices if isinstance(part, tuple) else changed})


def certified(command, *systems):
    certificate = exactlss.certify(command, *systems)
    assert exactlss.check_certificate(certificate).holds
    return certificate["claims"]


@pytest.mark.parametrize("path", sorted(CASES.glob("field/*")), ids=lambda path: path.stem)
def test_a_published_model_loads_as_written_and_keeps_its_kind(cli, by_definition, path):
    found = cli("analyze", path, "--json").json
    assert all(found[name] == value for name, value in ANSWERS[path.stem].items() if name in found)
    assert ("C" not in json.loads(path.read_text())) == any(
        "whole state" in w for w in found.get("warnings", [])
    )
    assert cli("minimize", path, "-o", "small.json", "--certificate", "proof.json").status == 0
    assert cli("check", "proof.json").status == cli("compare", path, "small.json").status == 0
    system, small = exactlss.load(path), exactlss.load("small.json")
    assert (kind(small), small.dimension) == (kind(system), found["minimal"])
    signals = by_definition.signals(system, 0)
    assert by_definition.outputs(small, *signals) == by_definition.outputs(system, *signals)


@pytest.mark.parametrize("setting", KINDS)
@pytest.mark.slow
def test_simulation_minimization_and_realization_keep_the_outputs(by_definition, tmp_path, setting):
    dropped = 0
    for seed in range(40):
        system = by_definition.system(seed, **setting)
        signals = by_definition.signals(system, seed)
        y = by_definition.outputs(system, *signals)
        assert exactlss.simulate(system, *signals).tolist() == y
        exactlss.save(exactlss.markov_table(system, 2 * system.dimension), tmp_path / "table.json")
        realized, small = (
            exactlss.ho_kalman(exactlss.load(tmp_path / "table.json")),
            exactlss.minimize(system),
        )
        assert by_definition.outputs(small, *signals) == by_definition.outputs(realized, *signals) == y
        assert kind(realized) == kind(system) and exactlss.isomorphism(small, realized)
        assert (
            certified("minimize", system)["minimal"]
            == certified("analyze", system)["minimal"]
            == small.dimension
        )
        dropped += small.dimension < system.dimension
    assert dropped > 10


@pytest.mark.parametrize("setting", KINDS)
def test_a_difference_comes_with_an_experiment_that_shows_it(by_definition, setting):
    verdicts = []
    for seed in range(80):
        one = by_definition.system(seed, **setting)
        two = nudged(one, seed)
        verdict = exactlss.equivalent(one, two)
        modes, u = verdict.experiment or by_definition.signals(one, seed, 20)[::-1]
        first, second = (by_definition.outputs(each, u, modes) for each in (one, two))
        assert first == second if verdict else first[-1] != second[-1]
        verdicts.append(verdict.holds)
        if not verdict:
            assert certified("compare", one, two)["equivalent"] is False
    assert 5 < sum(verdicts) < 60


def test_x0_may_cancel_the_difference_of_an_impulse(by_definition):
    one, two = System(A=1, B=1, C=1, x0=1), System(A=0, B=2, C=1, x0=1)
    modes, u = exactlss.equivalent(one, two).experiment
    assert by_definition.outputs(one, u, modes)[-1] != by_definition.outputs(two, u, modes)[-1]


GRAPHS = [
    [(0, 1, 0), (1, 0, 1)],
    [(0, 0, 0), (1, 1, 1)],
    [(0, 0, 0), (0, 1, 1), (0, 2, 1), (1, 0, 0)],
    [(3, 3, 1)],
]


@pytest.mark.filterwarnings("ignore:the certificate leaves out")
@pytest.mark.parametrize("edges", GRAPHS)
@pytest.mark.slow
def test_only_allowed_words_tell_systems_apart(by_definition, edges):
    only_forbidden = 0
    for seed in range(40):
        one = by_definition.system(seed, automaton=edges)
        two = nudged(one, seed)
        verdict = exactlss.equivalent(one, two)
        assert certified("compare", one, two)["equivalent"] is verdict.holds
        if verdict:
            only_forbidden += "allowed" in verdict.reason
            u = by_definition.signals(one, seed, 6)[0]
            for word in by_definition.paths(edges, 6):
                assert by_definition.outputs(one, u, word) == by_definition.outputs(two, u, word)
        else:
            modes, u = verdict.experiment
            assert modes in by_definition.paths(edges, len(modes))
            assert by_definition.outputs(one, u, modes)[-1] != by_definition.outputs(two, u, modes)[-1]
    assert only_forbidden


# They differ only once mode 1 follows mode 1.
NO_REPEAT = System(A=[[[0, 0], [0, 0]], [[0, 0], [1, 0]]], B=[[[0], [0]], [[1], [0]]], C=[[0, 1]])
CHAIN = [["1/2", "1/2"], [1, 0]]


def test_a_zero_transition_forbids_words():
    one, silent = NO_REPEAT.replace(transitions=CHAIN), NO_REPEAT.replace(C=[[0, 0]])
    assert exactlss.equivalent(one, silent.replace(transitions=CHAIN)).holds is True
    assert exactlss.equivalent(one, silent).holds is None
    assert exactlss.equivalent(one.replace(dt=0), silent.replace(transitions=CHAIN)).holds is None
    assert exactlss.equivalent(NO_REPEAT, silent).word == (1, 1)
    assert "(1, 1)" not in exactlss.isomorphism(one, silent.replace(transitions=CHAIN)).reason
    with pytest.warns(UserWarning, match="speaks of all words"):
        assert exactlss.analyze(one).minimal == 2
    with pytest.warns(UserWarning, match="forbids mode 1 at step 2"):
        exactlss.simulate(one, [0, 0, 0], [0, 1, 1])


def test_a_certificate_cannot_hide_behind_another_kind_of_system():
    silent = NO_REPEAT.replace(C=[[0, 0]])
    differ = exactlss.certify("compare", NO_REPEAT, silent)
    agree = exactlss.certify("compare", *(each.replace(transitions=CHAIN) for each in (NO_REPEAT, silent)))
    small = exactlss.certify("minimize", System(A=[2, 3], B=1, C=[1, 2], x0=1, time="continuous"))
    chain, other_chain = {"version": 2, "transitions": CHAIN}, {"transitions": [[0, 1], ["1/2", "1/2"]]}
    for certificate, changes in [
        (differ, {"system": chain}),
        (agree, {"other": other_chain}),
        (agree, {"system": other_chain, "other": other_chain}),
        (agree, {"system": {"time": "continuous"}}),
        (small, {"result": {"time": "discrete"}}),
        (small, {"result": {"scheduling": "affine"}}),
        (small, {"result": {"x0": ["2"]}}),
        (small, {"result": {"C": [[["1"]], [["3"]]]}}),
        (small, {"system": {"D": [[["0"]], [["1"]]]}}),
    ]:
        forged = certificate | {name: certificate[name] | change for name, change in changes.items()}
        assert exactlss.check_certificate(certificate) and not exactlss.check_certificate(forged), changes


@pytest.mark.filterwarnings("ignore:the certificate leaves out")
def test_agreement_on_the_allowed_words_does_not_make_an_isomorphism():
    one = System(A=[1, 1], B=1, C=1, D=[0, 1], automaton=[[0, 0, 0]])
    certificate = exactlss.certify("compare", one, one.replace(D=[0, 2]))
    assert certificate["claims"]["equivalent"] and not certificate["claims"]["isomorphic"]
    del certificate["noise_word"]
    certificate["claims"] |= {"isomorphic": True, "T": [["1"]]}
    assert "differ in D" in exactlss.check_certificate(certificate).reason


def test_an_unstated_time_is_comparable_with_either():
    bases = [{}, {"time": "discrete"}, {"dt": "0.1"}, {"dt": 0.2}, {"time": "continuous"}]
    systems = [System(1, 1, 1, **base) for base in bases]
    matches = ["11111", "11110", "11100", "11010", "10001"]
    for one, row in zip(systems, matches, strict=True):
        for two, same in zip(systems, row, strict=True):
            found = (
                one == two,
                exactlss.equivalent(one, two).holds,
                certified("compare", one, two)["equivalent"],
            )
            assert found == (same == "1",) * 3 and hash(one) == hash(two)
    assert exactlss.equivalent(systems[-1], System(2, 1, 1)).experiment is None
    with pytest.raises(InputError, match="continuous time"):
        exactlss.simulate(systems[-1], [1], [0])


def test_a_family_may_have_its_parameter_in_x0_or_in_the_chain():
    family = System(
        A=[sympy.diag(2, 3)] * 2,
        C=[[[1, 1]], [[1, 2]]],
        x0=[1, "a - 1"],
        p=["b", "1 - b"],
        parameters=["a", "b"],
    )
    a = family.parameters[0]
    assert [(case.when, case.minimal) for case in exactlss.analyze(family).exceptions] == [(a - 1, 1)]
    assert exactlss.minimize(family.substitute(a=1, b="1/3")) == System([2, 2], C=1, x0=1, p=["1/3", "2/3"])


def test_the_command_prints_the_experiment(cli):
    exactlss.save(System(A=[2, 3], B=1, C=[1, 2], x0=1), "one.json")
    exactlss.save(System(A=[2, 4], B=1, C=[1, 2], x0=1), "two.json")
    experiment = cli("compare", "one.json", "two.json", "--json").json["experiment"]
    last = [
        exactlss.simulate(exactlss.load(name), experiment["u"], experiment["modes"])[-1]
        for name in ("one.json", "two.json")
    ]
    assert last[0] != last[1]
    assert f"ONE = [{last[0]}]    TWO = [{last[1]}]" in cli("compare", "one.json", "two.json").out
