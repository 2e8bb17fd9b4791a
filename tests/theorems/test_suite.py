"""Every built-in claim has its expected status, on random systems and on the systems that users bring."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import exactlss
from exactlss import StochasticSystem, System
from exactlss.files.systems import document_of, system_of
from exactlss.systems.statespace import held
from exactlss.systems.system import as_system
from exactlss.theorems import CLAIMS, consistency, deterministic, references, twin, verify
from exactlss.theorems.draws import Draws
from exactlss.theorems.suite import EXHAUSTIVE, TOPICS, claims_in
from exactlss.theorems.variants import disguised

CASES = Path(__file__).parent.parent / "cases"
ANSWERS = json.loads((CASES / "systems.answers.json").read_text())
DETERMINISTIC = claims_in(deterministic, twin)


def statuses(claims, system):
    return {result.claim.name: result.status for result in verify(claims, system).results}


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.name)
def test_a_claim_has_its_expected_status(claim):
    report = verify(replace(claim, shrinks=10, examples=5), seed=0)
    (result,) = report.results
    assert result.status == claim.expected, report
    assert 2 * result.switched >= result.examples
    if claim.expected == "holds":
        assert result.examples == 5
    else:
        read_back = system_of(json.loads(json.dumps(document_of(result.counterexample))))
        assert claim.on(read_back).status == "refuted"


def test_the_claims_are_described():
    by_name = {claim.name: claim for claim in CLAIMS}
    assert len(by_name) == len(CLAIMS)
    for claim in CLAIMS:
        assert claim.statement
        assert claim.place
        assert claim.examples is None or claim.examples >= 20
        if claim.expected == "refuted":
            assert by_name[claim.correction].expected == "holds"


@pytest.mark.parametrize("path", sorted((CASES / "systems").glob("*.json")), ids=lambda path: path.stem)
def test_the_claims_hold_on_the_cases(path):
    system = exactlss.load(path)
    found = statuses(DETERMINISTIC, system)
    assert found.pop("float-twin") in ("holds", "skipped")
    assert set(found.values()) == {"holds"}
    known, answer = references.spans(held(system)), ANSWERS[path.stem]
    assert (len(known.reached), len(known.observed), known.minimal) == tuple(
        answer[key] for key in ("reachable", "observable", "minimal")
    )


CORNERS = {
    "radicals": System(A=[["sqrt(2)", 1], [0, "sqrt(3)"]], B=[[1], ["sqrt(6)"]], C=[[1, 0]]),
    "parameter": System(A=[["a**2", 0], [0, 2]], B=[[1], ["1/a"]], C=[[1, 1]], parameters=["a"]),
    "no inputs": System(A=[[1, 2], [3, 4]], C=[[1, 0]]),
    "no states": System(A=[[], []], B=[[], []], C=[[]], D=[[1, 2]]),
    "past floats": System(A="1e400", B=1, C=1),
    "last digit": System(A=[[1, 0], [0, "1 + 1e-40"]], B=[[1], [1]], C=[[1, 1]]),
    "unstable": StochasticSystem(A=[2, 3], B=[1, 0], K=[1, 1], C=1),
    "enclosed": StochasticSystem(A="1/2", K="1/4", C=1, radius="1e-9"),
    "no noise": StochasticSystem(A="1/2", B=1, K=0, C=1, F=0),
    "on the boundary": StochasticSystem(A=0, K=1, C=1),
    "stochastic family": StochasticSystem(A="a", K=1, C=1, parameters=["a"]),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CORNERS)
def test_on_a_corner_a_claim_holds_or_says_why_it_is_skipped(name):
    report = verify(system=CORNERS[name])
    assert report.as_expected, report
    for result in report.results:
        assert result.status == "holds" or result.claim not in EXHAUSTIVE
        assert result.status != "skipped" or result.reason in " ".join(str(report).split())


TWO = {"A": [[[0, 1], ["1/2", 0]], [["1/2", 0], [1, 0]]], "B": [[[1], [0]], [[0], [2]]], "C": [[1, 1]]}
PER_MODE = {"C": [[[1, 0]], [[1, 1]]], "D": [1, 2]}
ALTERNATING = {"transitions": [[0, 1], [1, 0]]}
SIMULATING = {"markov-parameters", "same-behaviour"}
# The arguments, the deterministic claims that must not answer, and the words with which they say so.
KINDS = {
    "per mode": (PER_MODE | {"x0": [1, -1]}, set(), ""),
    "descriptor": ({"E": [[2, 1], [0, 1]], "dt": "1/10"}, set(), ""),
    "chain": ({"transitions": [["1/2", "1/2"], ["1/4", "3/4"]]}, set(), ""),
    "continuous": ({"time": "continuous", "x0": [1, 0]}, SIMULATING, "continuous time"),
    "affine": (PER_MODE | {"scheduling": "affine", "x0": [1, 0]}, {"markov-parameters"}, "affine"),
    "affine, constant C": ({"scheduling": "affine"}, {"markov-parameters"}, "affine"),
    "automaton": ({"automaton": [[0, 1, 0], [1, 0, 1]]}, SIMULATING, "forbids"),
    "forbidden transitions": (ALTERNATING, SIMULATING, "forbids"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_a_claim_holds_on_a_general_system_or_names_the_kind_that_it_does_not_cover(kind):
    arguments, silent, words = KINDS[kind]
    report = verify(DETERMINISTIC, System(**TWO | arguments))
    others = {result.claim.name: result for result in report.results if result.status != "holds"}
    assert set(others) == silent, report
    assert all(result.status == "skipped" and words in result.reason for result in others.values())
    assert ("forbidden ones too" in " ".join(str(report).split())) == (words == "forbids")


@pytest.mark.parametrize(
    ("arguments", "words"), [(PER_MODE, "per mode"), (ALTERNATING, "transitions"), ({"x0": [1, 0]}, "x0")]
)
def test_the_papers_stochastic_claims_turn_other_kinds_away_by_name(arguments, words):
    system = StochasticSystem(K=[[1], [0]], **TWO | arguments)
    for result in verify([*TOPICS["Systems with noise"], *claims_in(consistency)], system).results:
        assert result.status == "skipped" and words in result.reason
    assert statuses("minimization", system) == {"minimization": "holds"}


def test_an_output_that_is_assumed_is_mentioned_once():
    with pytest.warns(UserWarning, match="there is no C") as caught:
        assert verify(DETERMINISTIC, System(TWO["A"], TWO["B"]))
    assert len(caught) == 1


def test_a_large_system_with_redundant_states():
    draw = Draws(System(A=1, B=1, C=1))
    A, B = ([draw.matrix(12, columns) for _ in range(3)] for columns in (12, 1))
    system = as_system(disguised(held(System(A, B, draw.matrix(1, 12)))))
    assert set(statuses(EXHAUSTIVE, system).values()) == {"holds"}


def test_a_large_family_is_tried_at_a_point_and_says_so():
    A = [[f"a{i}{j}" for j in range(3)] for i in range(3)]
    family = System(A, [[1], [0], [0]], [[0, 0, 1]], parameters=[name for row in A for name in row])
    report = verify(EXHAUSTIVE, family)
    assert report
    assert "tried only at a00 = " in str(report)


def test_lemma_5_applies_to_the_example_of_the_paper_and_needs_fourth_moments():
    assert consistency.lemma_5_limit.on(exactlss.example("paper")).status == "holds"
    heavy = consistency.lemma_5_consistency.on(exactlss.load(CASES / "stochastic" / "unstable_mode.json"))
    assert heavy.status == "skipped"
    assert "fourth moments" in heavy.reason


def test_an_exhaustive_run_of_the_built_in_claims(cli):
    run = cli("verify", "--exhaustive", "--states", 1, "--feedthrough", "--jobs", 1, "--json")
    assert run.status == 0
    assert [(claim["status"], claim["examples"]) for claim in run.json["claims"]] == [("holds", 64)] * 7
