"""Continuous time, dwell times and stable ranges. Each witness is tested from its definition."""

import itertools
import json
import random
from fractions import Fraction
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
import sympy
from scipy.linalg import expm

import exactlss
from exactlss import InputError, System, UndecidedError, least_dwell, stable, stable_range
from exactlss.arbitrary.dwell import held_for
from exactlss.arbitrary.family import Family, free_switching

CASES = Path(__file__).parent.parent / "cases"
ANSWERS = json.loads((CASES / "switching.answers.json").read_text())
SHEARS = System(A=[[["0.6", "1.2"], [0, "0.6"]], [["0.6", 0], ["0.6", "0.6"]]])
k = sympy.Symbol("k")


def path(name):
    return CASES / ("field" if name.startswith("ct_") else "switching") / f"{name}.json"


def case(name):
    return exactlss.load(path(name))


def flowing(*A, **setting):
    return System(A=list(A), time="continuous", **setting)


def growth(system, signal):
    A = exactlss.to_float(system).A
    flows = [expm(A[mode] * float(Fraction(time))) for mode, time in signal]
    return abs(np.linalg.eigvals(reduce(lambda M, N: N @ M, flows))).max()


@pytest.mark.parametrize("name", ANSWERS)
def test_the_command_gives_the_known_answer(cli, name):
    answer, known = cli("stability", path(name), "--json"), ANSWERS[name]
    if "ranges" in known:
        assert [[float(Fraction(end)) for end in ends] for ends in answer.json["ranges"]] == known["ranges"]
        assert answer.json["included"] == [[name == "chain_range", False]]
    else:
        assert answer.json["arbitrary"] is known["arbitrary"]
        assert known["arbitrary"] or growth(case(name), answer.json["signal"]) > 1
    assert (answer.status, answer.json.get("warnings")) == (int(known.get("arbitrary") is False), None)


def test_a_polynomial_of_degree_eight_decreases_where_no_quadratic_form_does():
    system = case("ct_dayawansa_martin")
    verdict, x = stable(system), sympy.symbols("x1:3")
    assert verdict and verdict.P is None and sympy.Poly(verdict.V).homogeneous_order() == 8
    slopes = [sympy.Matrix([verdict.V]).jacobian(x).dot(A * sympy.Matrix(x)) for A in system.A]
    for positive in verdict.V, *(-slope for slope in slopes):
        line = sympy.Poly(positive.subs(x[1], 1), x[0])
        assert (line.degree(), line.count_roots()) == (8, 0) and line.LC() > 0


@pytest.mark.parametrize(
    "system",
    [
        case("ct_dcdc_converter"),
        flowing([[-1, 100], [0, -1]], [[-2, -50], [0, "-1/10"]]).transformed([[1, 2], [3, 5]]),
        flowing([[0, 1], [-2, "-sqrt(2)"]]),
        System(A=[[["1/2", 3], [0, "1/3"]], [["1/2", 0], [0, 0]]]),
    ],
)
def test_a_quadratic_form_serves_the_whole_state(system):
    P = stable(system).P
    decreases = [-A.T * P - P * A if system.time else P - A.T * P * A for A in system.A]
    assert all(M.is_positive_definite for M in (P, *decreases))


def test_the_forms_of_a_dwell_time_decrease_across_a_switch():
    A = exactlss.to_float(case("dwell_pair")).A
    P = np.array(stable(case("dwell_pair"), dwell=2.76).P, float)
    for i, j in (0, 1), (1, 0):
        E = expm(A[j] * 2.76)
        assert np.linalg.eigvalsh([P[j], -A[j].T @ P[j] - P[j] @ A[j], P[i] - E.T @ P[j] @ E]).min() > 0


def test_three_modes_grow_together_where_no_two_do():
    A = [-np.eye(3, dtype=int) + 5 * np.outer(*np.eye(3, dtype=int)[[s - 1, s]]) for s in range(3)]
    signal = stable(flowing(*A), dwell="1/3").signal
    assert {mode for mode, _ in signal} == {0, 1, 2} and min(time for _, time in signal) >= Fraction(1, 3)
    assert growth(flowing(*A), signal) > 1


@pytest.mark.parametrize(
    ("A", "grows"),
    [
        ([[[-1, 3], [0, -1]], [[-1, 0], [3, -1]]], True),
        ([[[0, 1], [-1, 0]], [[0, 1], [-4, 0]]], True),
        ([-1, 2], True),
        ([-1, 0], False),
    ],
)
def test_a_mixture_comes_with_a_signal_if_one_grows(A, grows):
    verdict = stable(flowing(*A))
    assert verdict.holds is False and sum(verdict.weights) == 1
    assert growth(flowing(*A), verdict.signal) > 1 if grows else verdict.signal is None


@pytest.mark.parametrize(
    ("speed", "T"),
    [(10**400, [[1, 0], [0, 1]]), (1, [[10**12, 0], [0, "1e-9"]]), (1, [[1000, 999], [1001, 1000]])],
    ids=["speed", "units", "skew"],
)
def test_the_unit_of_time_and_the_basis_change_no_verdict(speed, T):
    system = flowing(*(speed * A for A in case("dwell_pair").A)).transformed(T)
    assert [stable(system, dwell=Fraction(time) / speed).holds for time in ("2.7", "2.76")] == [False, True]


def test_the_least_dwell_time_is_enclosed_from_both_sides(cli):
    answer = cli("stability", path("dwell_pair"), "--least-dwell", "--json", "--certificate", "proof.json")
    lower, upper = map(Fraction, answer.json["dwell"])
    assert Fraction("2.7") <= lower < upper <= min(Fraction("2.76"), lower * Fraction("1.01"))
    assert min(Fraction(time) for _, time in answer.json["signal"]) >= lower
    assert growth(case("dwell_pair"), answer.json["signal"]) > 1
    assert exactlss.check_certificate("proof.json").claims == {
        "arbitrary": False,
        "dwell": answer.json["dwell"],
    }


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        (SHEARS, 3),
        (SHEARS.replace(automaton=[[0, 0, 0], [0, 1, 1], [1, 1, 1]]), 1),
        (System(A=[1, "1/2"]), sympy.oo),
        (flowing(-1, 0), sympy.oo),
        (flowing(-1, -2), 0),
    ],
)
def test_a_least_dwell_time_that_is_exact(system, expected):
    found = least_dwell(system)
    assert found.lower == found.upper == expected
    assert exactlss.check_certificate(exactlss.certify("stability", system, least_dwell=True))


def test_a_search_that_is_cut_short_says_so(cli):
    answer = cli("stability", path("dwell_pair"), "--least-dwell", "--seconds", 0, "--json")
    assert (answer.status, answer.json["dwell"]) == (3, ["0", None])
    assert "cap of 0 s" in answer.json["undecided"]


@pytest.mark.parametrize(("modes", "steps"), [(2, 2), (2, 3), (3, 2)])
def test_the_automaton_repeats_just_the_words_that_keep_the_dwell_time(modes, steps):
    family = Family({}, held_for(free_switching(modes), steps))
    for word in itertools.product(range(modes), repeat=6):
        runs = [len(list(run)) for _, run in itertools.groupby(word * 3)]
        assert family.can_repeat(word) is (min(runs[1:-1], default=steps) >= steps)


def family(A, **setting):
    return System(A=A, parameters=["k"], **setting)


@pytest.mark.parametrize(
    ("system", "said"),
    [
        (family("1/k", time="continuous"), "k < 0"),
        (family("-k**2", time="continuous"), "k < 0 or 0 < k"),
        (family("k/(k - sqrt(3))", time="continuous"), "0 < k < sqrt(3)"),
        (family("sqrt(2)*k + 1/2"), "-3*sqrt(2)/4 < k < sqrt(2)/4"),
        (family([[0, 1], ["-k", 0]]), "-1 < k < 1"),
        (family("k**3 - 2", time="continuous"), "k < 1.25992104989..., with ends at roots of k**3 - 2"),
        (family([[0, "k"], [0, 0]]), "every value of k"),
        (family([[1, "k"], [0, 0]]), "no value of k"),
        (family("-k**2", E="k**2*(k + 3)", time="continuous"), "-3 < k < 0 or 0 < k"),
        (family([2, "1/2"], p=["k", "1 - k"]), "0 < k < 1/5"),
        (family(["1/2", 0], transitions=[["1 - k**2/2", "k**2/2"], [1, 0]]), "-sqrt(2) <= k <= sqrt(2)"),
        (family(["1/2", 0], transitions=[["1 - k", "k"], ["-k", "1 + k"]]), "0 <= k <= 0"),
    ],
)
def test_a_stable_range(system, said):
    assert str(stable_range(system)) == f"for {said}"


@pytest.mark.parametrize("seed", range(4))
def test_a_range_ends_where_an_eigenvalue_crosses(seed):
    generator, time = random.Random(seed), ["continuous", "discrete"][seed % 2]
    A, B = (sympy.Matrix(3, 3, lambda *_: sympy.Rational(generator.randint(-3, 3), 8)) for _ in range(2))
    A += k * B - sympy.eye(3) * int(time == "continuous")
    found = stable_range(System(A=A, time=time))
    ends = [Fraction(str(end.n(12))) for end in found.set.boundary if end.is_finite]
    assert ends
    for value in [0, *(end + Fraction(side, 10**6) for end in ends for side in (-1, 1))]:
        poles = np.linalg.eigvals(np.array(A.subs(k, value), float))
        assert (value in found) == (poles.real.max() < 0 if time == "continuous" else abs(poles).max() < 1)


@pytest.mark.parametrize(
    ("system", "options", "status", "text"),
    [
        ({"A": [2, "1/2"], "p": ["k", "1-k"]}, [], 0, "mean square? for 0 < k < 1/5"),
        ({"A": [2, "1/2"], "p": ["k", "1-k"]}, [], 0, "under any switching? no"),
        ({"A": "k**2 + 1"}, [], 1, "for no value of k"),
        ({"A": "k**2 - 2", "time": "continuous"}, ["--json"], 0, '"-1.414213562373095'),
        ({"A": "k", "time": "continuous"}, ["--json"], 0, '"ranges": [[null, "0"]]'),
        ({"A": "k"}, ["--certificate", "proof.json"], 2, "no certificate"),
        ({"A": ["k", 0]}, [], 2, "depends on the value of k"),
        ({"A": "k*r"}, [], 2, "depends on the value of k, r"),
        ({"A": "k"}, ["--dwell", 2], 2, "depends on the value of k"),
        ({"A": [0, 0]}, ["--dwell", "2.5"], 2, "a whole number of steps"),
        ({"A": [0, 0]}, ["--dwell", "-1"], 2, "from 0 up"),
        ({"A": [0, 0]}, ["--dwell", "1e9"], 2, "past the limit"),
        ({"A": [0, 0]}, ["--dwell", 2, "--least-dwell"], 2, "cannot go with"),
        ({"A": [0, 0]}, ["--dwell", 2, "--float"], 2, "cannot go with"),
        ({"A": [0, 0]}, ["--plot", "a.png"], 2, "needs 2 states"),
        (
            {"A": [2, 0], "p": ["1/9", "8/9"]},
            ["--dwell", 2],
            1,
            "the probabilities of the modes play no part",
        ),
        ({"A": [2, 0]}, ["--least-dwell"], 1, "Least dwell time: none"),
        ({"A": [-1, 1], "time": "continuous", "automaton": [[0, 0, 0]]}, ["--least-dwell"], 2, "not covered"),
        ({"A": [-1, 1], "time": "continuous", "automaton": [[0, 0, 0]]}, ["--dwell", 1], 3, "free switching"),
        ({"A": [[0, 1], [-1, 0]], "time": "continuous"}, ["--plot", "a.png"], 1, "a.png is not written"),
    ],
)
def test_the_status_and_the_text(cli, system, options, status, text):
    Path("system.json").write_text(json.dumps(system | {"parameters": ["k", "r"]}))
    answer = cli("stability", "system.json", *options)
    assert answer.status == status and text in answer.out + answer.err


def test_a_range_that_is_not_covered_or_too_much_work_is_refused(monkeypatch):
    with pytest.raises(InputError, match="only for one mode, or in mean square"):
        stable_range(family(["k", 0]))
    monkeypatch.setenv("EXACTLSS_MAX_FAMILY_WORK", "10")
    with pytest.raises(UndecidedError, match="EXACTLSS_MAX_FAMILY_WORK"):
        stable_range(case("gain_range"))


def test_the_pictures_show_the_witness():
    lengths = stable(case("spirals")).plot().axes[1].lines
    assert lengths[-1].get_ydata()[-1] > 2 * lengths[0].get_ydata()[0]
    verdict = stable(case("oscillator_5"))
    outline = verdict.plot().axes[0].lines[0].get_data()
    assert sympy.lambdify(sympy.symbols("x1:3"), verdict.V)(*outline) == pytest.approx(1)


def test_a_mode_of_integrators_is_held_no_longer_than_the_others_need():
    verdict = stable(System(A=[[[0, 0], [2, "-1/2"]], [[2, 0], ["1/3", "-0.9"]]], time="continuous"))
    assert max(duration for _, duration in verdict.signal) < 100


def test_a_trajectory_that_overflows_is_not_drawn():
    verdict = stable(System(A=[["1/1000", 0], [0, 1000]], time="continuous"), dwell=10)
    with pytest.raises(UndecidedError, match="too large to draw"):
        verdict.plot()


def test_results_show_as_latex():
    assert r"\rho\left(A_{1}^{2}\,A_{0}^{2}\right) > 1" in stable(SHEARS, dwell=2)._repr_latex_()
    assert "V(x) = x_{1}^{2}" in stable(flowing(-1))._repr_latex_()
    assert r"0 \le r < \frac{1}{5}" in stable_range(case("chain_range"))._repr_latex_()
    assert r"\text{a\%b}" in stable_range(System(A=sympy.Symbol("a%b")))._repr_latex_()
