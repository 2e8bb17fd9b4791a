"""The misprints: refuted for any seed by a small system, and with the figures that the docs give."""

from dataclasses import replace
from pathlib import Path

import pytest
from sympy import Matrix, Rational, sqrt

import exactlss
from exactlss.files.systems import document_of, system_of
from exactlss.systems.wrapper import unwrapped
from exactlss.theorems import CLAIMS, verify
from exactlss.theorems.stochastic import misprints
from exactlss.theorems.stochastic.references import parts_of

ROOT = Path(__file__).parents[2]
BY_NAME = {claim.name: claim for claim in CLAIMS}
MISPRINTS = [claim for claim in CLAIMS if claim.name.startswith("misprint")]
NUMBERED = {int(claim.name.split("-")[1]): claim for claim in MISPRINTS}
REFUTED = [*MISPRINTS, BY_NAME["remark-3-converse"]]
SYSTEM = exactlss.load(ROOT / "tests/cases/stochastic/misprints.json")


def test_the_misprints_are_numbered_in_order_and_documented():
    assert list(NUMBERED) == [*range(1, 9), 10, 11]
    sections = (ROOT / "docs/paper.md").read_text().partition("### Smaller points")[0].split("\n### ")[1:]
    for claim, section in zip(MISPRINTS, sections, strict=True):
        assert f"`{claim.name}`" in section and f"`{claim.correction}`" in section


@pytest.mark.parametrize("claim", REFUTED, ids=lambda claim: claim.name)
def test_the_known_counterexample_refutes_the_print_but_not_the_correction(claim):
    (system,) = claim.known
    assert claim.on(system).status == "refuted"
    # The converse of Remark 3 fails exactly where the remark does not apply.
    assert BY_NAME[claim.correction].on(system).status == ("holds" if claim in MISPRINTS else "skipped")


@pytest.mark.parametrize("claim", MISPRINTS, ids=lambda claim: claim.name)
def test_the_search_finds_a_small_counterexample(claim):
    assert verify(replace(claim, known=()), seed=7)
    (result,) = verify([claim], seed=7).results
    system = system_of(document_of(result.counterexample))
    assert result.status == claim.on(system).status == "refuted"
    assert system.dimension == 1 and system.modes <= 2
    assert BY_NAME[claim.correction].on(system).status == "holds"


@pytest.mark.parametrize("number", [1, 2, 3, 7, 10])
def test_a_misplaced_probability_does_not_show_with_one_mode(number):
    one_mode = exactlss.StochasticSystem(A="1/2", B=1, K="1/3", C=1, D=2)
    assert NUMBERED[number].on(one_mode).status == "holds"


def test_a_system_that_the_paper_does_not_cover_refutes_nothing():
    for Qv in ([1, 2], 0):
        assert {claim.on(SYSTEM.replace(Qv=Qv)).status for claim in MISPRINTS} == {"skipped"}


def limit_of_recursion(printed):
    """Q / p in each mode after 60 steps, written out with the paper's square roots, in floats."""
    moments, C, p = exactlss.covariances(SYSTEM), SYSTEM.C, SYSTEM.p
    A = [sqrt(p[s]) * SYSTEM.A[s] for s in (0, 1)]
    G = [sqrt(p[s]) * moments.G[s] for s in (0, 1)]
    P = [Matrix.zeros(2)] * 2
    for _ in range(60):
        Q = [p[s] * moments.Ts[s] - C * P[s] * C.T for s in (0, 1)]
        K = [(G[s] * sqrt(p[s]) - A[s] * P[s] * C.T / sqrt(p[s])) / Q[s][0] for s in (0, 1)]
        terms = [
            A[s] * P[s] * A[s].T / p[s] + K[s] * Q[s] * K[s].T / (p[s] if printed else 1) for s in (0, 1)
        ]
        P = [(p[s] * (terms[0] + terms[1])).evalf(20) for s in (0, 1)]
    return [float(Q[s][0] / p[s]) for s in (0, 1)]


def test_the_figures_of_misprint_1():
    assert limit_of_recursion(printed=True) == pytest.approx([1.665, 1.665], abs=5e-4)
    assert limit_of_recursion(printed=False) == pytest.approx([2, 2], abs=1e-12)
    assert exactlss.innovation_form(SYSTEM).Qe == (Matrix([2]),) * 2


def test_the_figures_of_misprint_2():
    root = sqrt(SYSTEM.p[0])
    printed, right = (
        misprints.lagged_formula(unwrapped(SYSTEM), printed=each)((0,)).public for each in (True, False)
    )
    assert root * printed[0] == Rational(1283, 375)
    assert (
        root * right[0]
        == root * parts_of(unwrapped(SYSTEM)).Lambda("yd", "yd", (0,)).public[0]
        == Rational(161, 125)
    )
    assert exactlss.covariances(SYSTEM).Lambda("ydyd", (0,), scaled=True)[0] == Rational(161, 125)


def test_the_figures_of_misprint_3():
    printed, right = (
        misprints.instant_formula(unwrapped(SYSTEM), printed=each)[0].public for each in (True, False)
    )
    assert printed[0] == Rational(19402, 3375)
    assert (
        right[0] == parts_of(unwrapped(SYSTEM)).T("yd", (0,), "yd", (0,)).public[0] == Rational(11402, 3375)
    )
    assert exactlss.covariances(SYSTEM).Td[0] == Rational(11402, 3375)


def test_the_figures_of_misprint_11():
    (system,) = NUMBERED[11].known
    moments = exactlss.covariances(system)
    assert exactlss.innovation_form(system).X[0] == moments.P[0] == Rational(1, 3)
    assert moments.P[0] + moments.Pd[0] == Rational(5, 3)
    assert NUMBERED[11].on(system.replace(B=0)).status == "holds"


@pytest.mark.parametrize("name", ["misprint-9", "misprint-9-decomposition"])
def test_the_ninth_is_run_only_when_it_is_named(name):
    assert [(r.claim.name, r.status) for r in verify(name, SYSTEM).results] == [
        ("misprint-9-decomposition", "refuted")
    ]
    assert [result.claim for result in verify("misprint", SYSTEM).results] == MISPRINTS


def test_the_papers_own_selection_has_empty_words_and_realizes_its_example():
    paper = exactlss.example("paper")
    selection = exactlss.Selection(
        [((0, 0), 0), ((0,), 0), ((), 0)], [(1, (), 0), (0, (1,), 0), (0, (0,), 0)]
    )
    form = exactlss.covariance_realization(exactlss.covariance_table(paper, 5), selection, selection)
    assert exactlss.isomorphism(form.system, paper)
