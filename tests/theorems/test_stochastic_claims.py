"""The stochastic claims on given systems: the cases, awkward ones, and whole shapes. Also their table in the docs."""

import random
import re
from pathlib import Path

import pytest
import sympy

import exactlss
from exactlss import InputError, StochasticSystem
from exactlss.theorems import CLAIMS as ALL_CLAIMS
from exactlss.theorems import symbolic_system
from exactlss.theorems.suite import BY_NAME, TOPICS

CLAIMS = TOPICS["Systems with noise"]
ROOT = Path(__file__).parents[2]
CASES = sorted((ROOT / "tests/cases/stochastic").glob("*.json"))
TRUE = {claim.name: claim for claim in CLAIMS if claim.expected == "holds"}
IDENTITIES = ("lemma-1", "lemma-4", "lemma-4-lambda", "lemma-4-t")


def skipped_on(system):
    """The reason for each true claim that does not apply. No claim may give a wrong answer, or none."""
    outcomes = {claim: claim.on(system) for claim in CLAIMS}
    for claim, outcome in outcomes.items():
        assert outcome.status in ("holds", "skipped", claim.expected), (claim.name, outcome)
    return {
        c.name: each.reason for c, each in outcomes.items() if c.name in TRUE and each.status == "skipped"
    }


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_the_cases(path):
    skipped = skipped_on(exactlss.load(path))
    assert set(skipped) <= {"remark-3", "uncorrelated-noise", "best-predictor"}
    assert not skipped or path.stem not in ("paper", "misprints")


AWKWARD = {
    "boundary": (StochasticSystem(A=[0, 0], B=[1, 2], K=[1, -1], C=1), "undecided"),
    "not full rank": (StochasticSystem(A="1/2", B=1, K=1, C=[[1], [2]], F=[[1], [2]]), "not full rank"),
    "unstable": (StochasticSystem(A=2, K=1, C=1), "not mean-square stable"),
    "on the edge": (StochasticSystem(A=1, K=1, C=1), "not mean-square stable"),
    "enclosed": (StochasticSystem(A="1/2", K=1, C=1, radius="1/1000"), "only enclosed"),
    "large": (StochasticSystem(A=sympy.zeros(13), K=sympy.ones(13, 1), C=sympy.ones(1, 13)), "12 states"),
    "stable nowhere": (
        StochasticSystem(A=[[1, 0], [0, "a"]], K=[[1], [1]], C=[[1, 1]], parameters=["a"]),
        "not mean-square stable|parameters",
    ),
}


@pytest.mark.parametrize(("system", "reason"), AWKWARD.values(), ids=AWKWARD)
def test_a_claim_that_does_not_apply_says_why(system, reason):
    skipped = skipped_on(system)
    assert "theorem-1-existence" in skipped
    assert all(re.search(reason, each) for each in skipped.values()), skipped


CORNERS = {
    "no states": StochasticSystem(A=[[]], B=[[]], K=[[]], C=[[]], D=2, Qv=4),
    "no direct noise": StochasticSystem(A="1/2", B=1, K=1, C=1, F=0),
    "near the boundary": StochasticSystem(A=0, B=1, K="1.000001", C=1),
    "radicals": StochasticSystem(A=["sqrt(2)/2", 0], B=[1, 2], K=["1/2", "sqrt(2)/3"], C=1, D=1),
    "badly scaled": exactlss.example("paper").transformed(sympy.diag(10**9, 1, sympy.Rational(1, 10**9))),
}


@pytest.mark.parametrize("system", CORNERS.values(), ids=CORNERS)
@pytest.mark.slow
def test_corners(system):
    assert set(skipped_on(system)) <= {"stochastic-twins-agree"}


@pytest.mark.slow
def test_ten_states_and_three_modes():
    generator = random.Random(0)

    def matrices(rows, columns):
        return [sympy.Matrix(rows, columns, lambda *_: generator.randint(-1, 1)) / 8 for _ in range(3)]

    system = StochasticSystem(matrices(10, 10), matrices(10, 1), matrices(10, 1), sympy.ones(1, 10), 1)
    assert set(skipped_on(system)) == {"algorithm-2"}


@pytest.mark.parametrize(
    "shape", [{"states": 1, "modes": 2}, {"states": 2, "modes": 2, "nilpotent": True}], ids=str
)
def test_lemmas_1_and_4_are_identities_for_a_shape(shape):
    system = symbolic_system(**shape)
    assert {name: TRUE[name].on(system).status for name in IDENTITIES} == dict.fromkeys(IDENTITIES, "holds")


def test_a_symbolic_system_has_a_parameter_for_every_free_entry():
    system = symbolic_system(states=2, modes=3, inputs=2, outputs=1, noises=2)
    assert len(system.parameters) == 3 * (4 + 4 + 4 + 3) + 2 + 2 + 2 + 3 + 2
    assert symbolic_system(states=1, modes=1, inputs=0).inputs == 0
    with pytest.raises(InputError, match="modes: expected at least 1"):
        symbolic_system(states=1, modes=0)


def test_a_shape_that_would_take_too_long_is_skipped_by_name():
    outcome = TRUE["lemma-1"].on(symbolic_system(states=2, modes=2))
    assert outcome.status == "skipped" and "EXACTLSS_MAX_IDENTITY_SIZE" in outcome.reason


def table_rows():
    lines = (ROOT / "docs/paper.md").read_text().partition("## Misprints")[0].splitlines()
    cells = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line.startswith("| ")]
    return {place: rest[-1] for place, *rest in cells if place != "statement"}


def test_the_docs_list_every_numbered_statement_with_a_claim_or_a_reason():
    counts = {"Definition": 3, "Assumption": 2, "Notation": 3, "Lemma": 17, "Remark": 5, "Algorithm": 3}
    places = [f"{kind} {k}" for kind, count in counts.items() for k in range(1, count + 1)]
    rows = table_rows()
    for place in [*places, "Corollary 1", *(f"Theorem 1, part {k}" for k in range(1, 5))]:
        assert re.match(r"`|None: \w", rows[place]), place


def test_the_docs_name_every_claim_and_no_other():
    named = {place: set(re.findall(r"`([a-z0-9-]+)`", cell)) for place, cell in table_rows().items()}
    assert set().union(*named.values()) <= set(BY_NAME)
    manual = "".join(page.read_text() for page in (ROOT / "docs").glob("*.md"))
    assert [name for name in BY_NAME if f"`{name}`" not in manual] == []
    for claim in ALL_CLAIMS:
        if re.fullmatch(
            r"(Definition|Lemma|Remark|Theorem|Corollary|Algorithm) \d+(, part \d)?", claim.place
        ):
            assert claim.name in named[claim.place], claim.name
