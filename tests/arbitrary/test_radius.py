"""The bounds and verdicts, against published values, planted answers and the float twin."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy

import exactlss
import numeric
from exactlss import InputError, System, joint_spectral_radius, stable

CASES = Path(__file__).parent.parent / "cases"
PUBLISHED = {
    name: known["joint_spectral_radius"]
    for name, known in json.loads((CASES / "field.answers.json").read_text()).items()
    if "joint_spectral_radius" in known
}
GOLDEN = [[[1, 1], [0, 1]], [[1, 0], [1, 1]]]
PHI = (1 + sympy.sqrt(5)) / 2
TURN = [["3/5", "4/5"], ["-4/5", "3/5"]]
SWAP = [[[0, 2], [0, 0]], [[0, 0], [2, 0]]]


def case(name):
    given = json.loads((CASES / "field" / f"{name}.json").read_text())
    return System(**{key: given[key] for key in ("A", "automaton", "time") if key in given})


def scrambled(A):
    n = len(A[0])
    lower = sympy.Matrix(n, n, lambda i, j: (i + 2 * j) % 3 - 1 if j < i else int(i == j))
    return System(A=A).transformed(lower * lower.T)


@pytest.mark.parametrize("name", PUBLISHED)
def test_a_published_radius(name):
    digits = 3 if name == "jsr_long_product" else 6
    found = joint_spectral_radius(case(name), digits, seconds=60)
    assert found.lower - 1e-11 <= PUBLISHED[name] <= found.upper + 1e-11
    assert found.upper - found.lower <= found.lower / 10**digits
    assert found.stable.holds is stable(case(name)).holds is (PUBLISHED[name] < 1)
    A = exactlss.to_float(case(name)).A
    product = np.linalg.multi_dot([np.eye(len(A[0])), *A[list(found.word[::-1])]])
    assert abs(np.linalg.eigvals(product)).max() ** (1 / len(found.word)) >= found.lower - 1e-11


@pytest.mark.parametrize(
    "name", ["cjsr_packet_loss", "jsr_ahmadi_jungers", "jsr_gripenberg", "jsr_ando_shih"]
)
def test_the_float_twin_finds_a_published_radius(name):
    found = numeric.joint_spectral_radius(exactlss.to_float(case(name)), seconds=60)
    assert found.lower - 1e-11 <= PUBLISHED[name] <= found.upper + 1e-11 <= found.lower * (1 + 1.1e-6)
    assert found.stable.holds is (None if PUBLISHED[name] == 1 else PUBLISHED[name] < 1)


@pytest.mark.parametrize("seed", range(4))
def test_the_twins_overlap(seed):
    entries = np.random.default_rng(seed).integers(-4, 5, (2, 2, 2)).tolist()
    system = System(A=entries, automaton=[[0, 0, 0], [0, 3, 1], [3, 0, 0], [5, 0, 1]] if seed % 2 else None)
    exact = joint_spectral_radius(system, seconds=60)
    twin = numeric.joint_spectral_radius(exactlss.to_float(system), seconds=60)
    assert twin.lower <= exact.upper and exact.lower <= twin.upper


@pytest.mark.parametrize(
    ("system", "radius", "holds"),
    [
        (System(A=[[], []], C=[[]]), 0, True),
        (scrambled([[[0, 1, 2], [0, 0, 3], [0, 0, 0]], [[0, 5, 0], [0, 0, -1], [0, 0, 0]]]), 0, True),
        (System(A=[[[1, 0], [0, 0]], [[0, 0], [0, 1]]], automaton=[[0, 1, 0], [1, 0, 1]]), 0, True),
        (System(A=SWAP, transitions=[["1/2", "1/2"], [0, 1]]), 0, True),
        (System(A=[TURN, [[0, 1], [1, 0]]]), 1, False),
        (scrambled([[[1, 1, 0], [0, 1, 1], [0, 0, 1]], [[1, 2, 3], [0, "1/2", 1], [0, 0, -1]]]), 1, False),
        (System(A=["0.9", "-0.95"]), Fraction(95, 100), True),
        (
            System(A=["1/2", 7, 3], automaton=[[0, 0, 0], [0, 1, 1], [1, 2, 2], [2, 2, 0]]),
            Fraction(1, 2),
            True,
        ),
    ],
)
def test_a_radius_that_is_met_exactly(system, radius, holds):
    found = joint_spectral_radius(system)
    assert (found.lower, found.upper, found.stable.holds, stable(system).holds) == (
        radius,
        radius,
        holds,
        holds,
    )


@pytest.mark.parametrize(
    ("system", "radius", "digits"),
    [
        (System(A=[[1, 1], [1, 0]]), PHI, 50),
        (scrambled(GOLDEN), PHI, 10),
        (System(A=GOLDEN).transformed([["1e200", 0], [0, "1e-200"]]), PHI, 6),
        (System(A=GOLDEN).transformed([[1, 1], [1, "1.00000000000000000001"]]), PHI, 6),
        (System(A=[sympy.Matrix(M) * 10**400 for M in GOLDEN]), PHI * 10**400, 6),
        (System(A=[sympy.Matrix(M) / sympy.sqrt(3) for M in GOLDEN]), PHI / sympy.sqrt(3), 6),
        (System(A=[["sqrt(2)/2", "sqrt(2)/2"], ["-sqrt(2)/2", "sqrt(2)/2"]]), 1, 6),
        # The golden pair twice, coupled, so that products grow like k PHI^k.
        (scrambled([[[*M[0], 1, 0], [*M[1], 0, 1], [0, 0, *M[0]], [0, 0, *M[1]]] for M in GOLDEN]), PHI, 6),
        (System(A=[2, "1/9"], automaton=[[0, 1, 0], [1, 0, 1], [1, 1, 1]]), sympy.sqrt(2) / 3, 6),
    ],
)
def test_a_planted_radius(system, radius, digits):
    found = joint_spectral_radius(system, digits, seconds=60)
    assert found.lower <= radius <= found.upper <= found.lower * (1 + sympy.Rational(1, 10**digits))
    assert found.stable.holds == bool(radius < 1)


@pytest.mark.parametrize("side", [-1, 1])
def test_a_verdict_closer_to_1_than_the_digits(side):
    for A, gap in ([[[0, 1], [1, 1]]], 25), (GOLDEN, 9):
        factor = sympy.Rational(str((1 / PHI).evalf(40))) * (1 + sympy.Rational(side, 10**gap))
        system = System(A=[sympy.Matrix(M) * factor for M in A])
        assert stable(system).holds is joint_spectral_radius(system).stable.holds is (side < 0)


def test_a_large_consensus_is_exactly_on_the_boundary():
    weights = np.random.default_rng(0).multinomial(100, [1 / 42] * 42, 42)
    assert stable(System(A=exactlss.as_typed(weights / 100))).holds is False


def test_a_larger_system_gets_a_tree_of_words():
    A = np.random.default_rng(6).integers(-9, 10, (2, 14, 14))
    found = joint_spectral_radius(System(A=A.tolist()), 1, seconds=60)
    assert found.upper < 0.95 * np.linalg.norm(A, 2, axis=(1, 2)).max()
    with pytest.warns(numeric.NotConfidentWarning):
        twin = numeric.joint_spectral_radius(numeric.System(A), seconds=0)
    assert twin.lower <= found.upper and found.lower <= twin.upper


def test_at_the_cap_the_bounds_so_far_are_the_answer(monkeypatch):
    system = case("cjsr_packet_loss")
    with pytest.warns(UserWarning, match="not within a relative 1e-6: the search ended at its cap of 0 s"):
        found = joint_spectral_radius(system, seconds=0)
    assert found.lower < PUBLISHED["cjsr_packet_loss"] < 1 < found.upper
    monkeypatch.setenv("EXACTLSS_MAX_SEARCH_SECONDS", "0")
    assert stable(system) == found.stable
    assert found.stable.holds is None


def test_more_digits_than_doubles_can_guess():
    with pytest.warns(UserWarning, match="can narrow the bounds no further"):
        found = joint_spectral_radius(System(A=[[[1, 2], [0, 1]], [[1, 0], [1, 1]]]), 30, seconds=60)
    assert found.lower < sympy.sqrt(2 + sympy.sqrt(3)) < found.upper < found.lower * (1 + 1e-10)


def test_an_automaton_without_a_cycle():
    with pytest.warns(UserWarning, match="no cycle"):
        assert stable(System(A=2, automaton=[[0, 1, 0]]))


def shears(a, b):
    return [[[-1, a], [0, -1]], [[-1, 0], [b, -1]]]


@pytest.mark.parametrize(
    ("A", "exact", "floats"),
    [
        ([[-1, 1000], [0, "-1e-9"]], True, True),
        ([[0, 1], [-1, 0]], False, None),
        ([[0, 1], [-1, "-1e-30"]], True, None),
        ([[0, 1], [2, -1]], False, False),
        ([-1, 0], False, False),
        (shears(2, "1.99"), True, True),
        (shears(2, 2), False, None),
        (shears(200, "0.03"), False, False),
        (scrambled([[[-1, 1000], [0, -2]], [[-3, -1000], [0, "-1/1000"]]]).A, True, None),
        (case("ct_dcdc_converter").A, True, True),
        (case("ct_dayawansa_martin").A, True, None),
        # Only a combination of all three is unstable.
        (
            [4 * np.outer(*np.eye(3, dtype=int)[[s - 1, s]]) - np.eye(3, dtype=int) for s in range(3)],
            False,
            False,
        ),
    ],
)
def test_continuous_time(A, exact, floats):
    system = System(A=A, time="continuous")
    assert stable(system).holds is exact
    assert numeric.stable(exactlss.to_float(system)).holds in {floats, exact}


def test_a_combination_does_not_refute_limited_switching():
    limited = {"time": "continuous", "automaton": [[0, 0, 0], [0, 1, 1], [1, 1, 1]]}
    for side, read in (exactlss, lambda system: system), (numeric, exactlss.to_float):
        assert side.stable(read(System(A=shears(3, 3), **limited))).holds is None
        assert side.stable(read(System(A=shears(1, 1), **limited))).holds is True


def test_floats_do_not_guess_at_a_multiple_eigenvalue():
    for shift in ("-1e-9", 0, "1e-9"):
        A = sympy.Matrix([[1, 1, 0], [0, 1, 1], [0, 0, 1]]) + sympy.Rational(shift) * sympy.eye(3)
        assert numeric.stable(exactlss.to_float(scrambled([A.tolist()]))).holds is None


@pytest.mark.filterwarnings("ignore::numeric.NotConfidentWarning")
@pytest.mark.parametrize("modes", [1, 2])
def test_float_bounds_hold_for_hidden_triangular_families_that_are_far_from_normal(modes):
    rng = np.random.default_rng(modes)
    for _ in range(60 // modes**2):
        n, radius, size = rng.integers(2, 6), rng.choice([0, 0.875, 1.125]), rng.choice([30, 600, 10**7])
        A = [(8 * size * np.triu(rng.integers(-3, 4, (n, n)), 1)).tolist() for _ in range(modes)]
        hidden = exactlss.to_float(scrambled(A)).A + radius * np.eye(n)
        found = numeric.joint_spectral_radius(numeric.System(hidden), seconds=0)
        assert found.lower <= radius <= found.upper


def test_floats_see_no_growth_in_a_cycle_whose_product_cancels():
    A = [[[1e9, -1e9], [0, 0]], [[1e9, -1e9], [1e9, -1e9]]]
    assert numeric.stable(numeric.System(A, automaton=[[0, 1, 0], [1, 0, 1]]), seconds=0).holds is not False


def test_only_A_matters():
    family = System(A="1/2", B="a", C="sqrt(2)", parameters=["a"])
    assert joint_spectral_radius(family).upper == Fraction(1, 2)
    assert stable(exactlss.example("paper"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: stable(System(A="a", parameters=["a"])), "depends on the value of a"),
        (lambda: stable(System(A=[1, 2], scheduling="affine")), "range of the signals"),
        (lambda: stable(GOLDEN), "expected an exactlss.System"),
        (lambda: stable(System(A=1), seconds=float("nan")), "seconds: expected"),
        (lambda: joint_spectral_radius(System(A=1), 0), "digits: expected"),
        (lambda: joint_spectral_radius(System(A=1, time="continuous")), "continuous time has no"),
    ],
)
def test_a_refusal(call, message):
    with pytest.raises(InputError, match=message):
        call()
