"""A valid certificate says which question it answers: each thing that matters to it, and nothing else."""

import pytest

from exactlss import StochasticSystem, System, certify, check_certificate

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ONE, TWO = System("1/2", 1, 1), System(["1/2", "1/3"], 1, 1)
FLOW = System(-1, 1, 1, time="continuous")
NOISY = StochasticSystem(A=0, K=2, C=1)
P, CHAIN, LOOP = ["1/4", "3/4"], [["1/2", "1/2"], [1, 0]], [[0, 0, 0]]
UNTIMED, DISCRETE, CONTINUOUS = "No time base is stated", "Time is discrete", "Time is continuous"
ONE_MODE, TWO_MODES = "has 1 mode.", "has 2 modes."


def assert_says(certificate, *phrases):
    scope = check_certificate(certificate).scope
    assert len(scope) == len(phrases), scope
    assert all(phrase in sentence for phrase, sentence in zip(phrases, scope, strict=True)), scope


@pytest.mark.parametrize(
    ("system", "phrases"),
    [
        (FLOW, [ONE_MODE]),
        (TWO.replace(scheduling="affine"), ["has 2 affine terms."]),
        (System(1, 1, 1, E=2), [ONE_MODE, "E was divided out"]),
        (TWO.replace(automaton=LOOP), [TWO_MODES, "also of those that the automaton forbids"]),
        (TWO.replace(transitions=CHAIN), [TWO_MODES, "also of those that the chain forbids"]),
        (NOISY, [UNTIMED, ONE_MODE]),
        (NOISY.replace(x0=1, dt=2), [DISCRETE, ONE_MODE, "x0 plays no part"]),
    ],
)
def test_of_an_analysis(system, phrases):
    assert_says(certify("analyze", system), *phrases)


def test_of_a_comparison():
    one = TWO.replace(automaton=LOOP)
    assert_says(certify("compare", one, one), TWO_MODES, "all words")
    assert_says(certify("compare", one, one.replace(D=1)), TWO_MODES, "those that the automaton allows")


def test_of_a_filter():
    assert_says(certify("filter", NOISY), UNTIMED, ONE_MODE)
    switched = StochasticSystem(A=[0, 0], K=2, C=1, p=P)
    assert_says(certify("filter", switched), UNTIMED, TWO_MODES, "are independent", "the present mode alone")


@pytest.mark.parametrize(
    ("system", "options", "phrases"),
    [
        (TWO.replace(p=P), {}, [DISCRETE, TWO_MODES, "are independent"]),
        (TWO.replace(transitions=CHAIN), {}, [DISCRETE, TWO_MODES, "the chain allows", "the Markov chain"]),
        (
            TWO.replace(p=P, automaton=LOOP),
            {},
            [DISCRETE, TWO_MODES, "the automaton allows", "are independent", "the automaton plays no part"],
        ),
        # In continuous time, the proof is for any switching.
        (System([-1, -2], 1, 1, automaton=LOOP, time="continuous"), {}, [CONTINUOUS, TWO_MODES]),
        (TWO, {"dwell": 2}, [DISCRETE, TWO_MODES, "held for at least 2 steps."]),
        (FLOW, {"dwell": "1/2"}, [CONTINUOUS, ONE_MODE, "held for at least 0.5."]),
        (
            TWO,
            {"least_dwell": True},
            [DISCRETE, TWO_MODES, "the least time for which each mode must be held"],
        ),
    ],
)
def test_of_stability(system, options, phrases):
    assert_says(certify("stability", system, **options), *phrases)


@pytest.mark.parametrize(
    ("system", "options", "phrases"),
    [
        (ONE.replace(dt=2), {}, [DISCRETE, ONE_MODE]),
        (TWO.replace(p=P), {}, [UNTIMED, TWO_MODES, "its weight in p"]),
        (TWO.replace(automaton=LOOP), {}, [UNTIMED, TWO_MODES, "equal weight of 1/2", "automaton plays no"]),
        (TWO.replace(transitions=CHAIN), {}, [UNTIMED, TWO_MODES, "equal weight of 1/2", "chain plays no"]),
        (ONE, {"discount": "1/2"}, [UNTIMED, ONE_MODE, ": 0.5 A in place of A"]),
        (FLOW, {"discount": 2}, [CONTINUOUS, ONE_MODE, ": A - 2 I in place of A"]),
    ],
)
def test_of_a_reduction(system, options, phrases):
    assert_says(certify("reduce", system, order=0, **options), *phrases)
