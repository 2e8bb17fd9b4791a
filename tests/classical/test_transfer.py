"""Transfer functions in and out, against known answers, sympy's minors, scipy and python-control."""

import json
import random
from fractions import Fraction
from functools import reduce
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import sympy

import exactlss
import numeric
from exactlss import InputError, System, from_transfer, poles, transfer_function, zeros
from exactlss.algebra.fields import RATIONALS
from exactlss.classical.polynomials import polynomial
from exactlss.classical.transfer import TransferMatrix
from exactlss.common import progress

CASES = Path(__file__).parents[1] / "cases"
ANSWERS = json.loads((CASES / "transfer.answers.json").read_text())
s = sympy.Symbol("s")


def exact(value):
    return [exact(item) for item in value] if isinstance(value, list) else Fraction(value)


def drawn(seed, n, inputs, outputs):
    rng = random.Random(seed)

    def matrix(rows, columns):
        return [[rng.choice([0, 0, 0, 1, -1, 2]) for _ in range(columns)] for _ in range(rows)]

    D = matrix(outputs, inputs) if seed % 2 else None
    return System([matrix(n, n)], [matrix(n, inputs)], matrix(outputs, n), D, time="continuous")


@pytest.mark.parametrize("name", ANSWERS)
def test_known_transfer_functions(cli, name):
    path, expected = str(CASES / "transfer" / f"{name}.json"), ANSWERS[name]
    found = cli("transfer", path, "--json").json
    assert cli("analyze", path, "--json").json["minimal"] == expected["minimal"]
    assert [exact(found[key]) for key in ("num", "den")] == [exact(expected[key]) for key in ("num", "den")]
    for key in ("poles", "zeros"):
        pairs = zip(exact(found[key]), exact(expected[key]), strict=True)
        assert all(abs(x - y) < 1e-16 for ours, theirs in pairs for x, y in zip(ours, theirs, strict=True))
    assert not found.get("warnings")


@pytest.mark.parametrize(
    "given",
    [
        {"transfer": "2(s+1)/((s+1)(s² + 2s + 5))"},
        {"transfer": "1/(s/2 + 1 + 5/(2*s)) / s"},
        {"transfer": "G(s) = 2 s^-2 / (1 + 2 s^-1 + 5 s^-2)"},
        {"transfer": 2 / (s**2 + 2 * s + 5.0)},
        {"num": [0, 4], "den": [2, 4.0, "10"]},
        {"num": "[2]", "den": "[1 2 5]"},
        {"num": np.array([2.0]), "den": np.array([1, 2, 5])},
        {"poles": ["-1+2i", "-1 - 2j"], "gain": 2},
        {"zeros": [], "poles": [[-1, 2], -1 - 2j], "gain": 2},
    ],
)
def test_every_form_gives_the_same_system(given):
    assert from_transfer(**given) == System([[0, 1], [-5, -2]], [[0], [1]], [[2, 0]], time="continuous")


@pytest.mark.slow
def test_objects_convert_from_their_coefficients():
    import control
    from scipy import signal
    from sympy.physics import control as symbolic

    given = json.loads((CASES / "transfer/pyctl_640.json").read_text())
    num, den = given["num"], given["den"]
    one = symbolic.TransferFunction(s + 0.1, s**2 + 0.1 * s, s)
    assert from_transfer(control.tf(num, den)).dimension == 2
    assert str(transfer_function(from_transfer(one))) == "G(s) = 1 / s"
    assert poles(from_transfer(symbolic.Feedback(one, symbolic.TransferFunction(3, 1, s)))) == (-3,)
    assert from_transfer(symbolic.TransferFunctionMatrix([[one, one]])).inputs == 2
    sampled = from_transfer(signal.ZerosPolesGain([0.5], [0.5, 0.1], 3, dt=0.2))
    assert (poles(sampled), sampled.dt) == ((sympy.Rational(1, 10),), sympy.Rational(1, 5))
    lag = System("-1/10", 1, 2, time="continuous")
    matrices = [sympy.Matrix([x]) for x in (-0.1, 1, 2, 0)]
    for model in (signal.lti(-0.1, 1, 2, 0), control.ss(-0.1, 1, 2, 0), symbolic.StateSpace(*matrices)):
        assert (from_transfer(model), from_transfer(model).time) == (lag, "continuous")
    assert from_transfer(signal.lti([2], [1, 0.1])) == lag
    with pytest.raises(InputError, match="time base of its own"):
        from_transfer(control.tf(num, den), dt=1)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"transfer": "s^2/(s+1)"}, "improper"),
        ({"transfer": [["1/s", "s"]]}, "row 0, column 1: it is improper"),
        ({"transfer": "exp(-2*s)/(s+1)"}, "delay"),
        ({"transfer": "e^(-s)/(s+1)"}, "delay"),
        ({"num": [1], "den": [1, 1], "InputDelay": 2}, "delay"),
        ({"transfer": "1/s(s+1)"}, "how far the division reaches"),
        ({"transfer": "1/(s+z)"}, "both s and z"),
        ({"transfer": "k/s"}, "'k' is not a number"),
        ({"num": [1], "den": [0]}, "denominator is zero"),
        ({"num": [1]}, "found num"),
        ({"poles": ["1+i"], "gain": 1}, "conjugate"),
    ],
)
def test_what_has_no_realization_is_refused_by_name(cli, given, cause):
    Path("g.json").write_text(json.dumps(given))
    result = cli("analyze", "g.json")
    assert (result.status, cause in result.err) == (2, True), result.err


def test_what_cancels_or_nearly_cancels_is_said():
    assert "The factor s - 1 cancelled" in str(from_transfer("1/(s-1) * (s-1)/(s+1) + 1").scope)
    assert "cancelled" not in str(from_transfer("1/(s+1) + 2/(s+1) + 1/s").scope)
    assert "cancelled" not in str(from_transfer("z^-1 / (1 - 0.5 z^-1)").scope)
    with pytest.warns(UserWarning, match="nearly cancel.*`reduce`"):
        assert from_transfer([1, 0.33333333], [3, 4, 1]).dimension == 2
    with pytest.warns(UserWarning, match="nearly coincide"):
        from_transfer([["1/(s + 1/3)"], ["1/(s + 0.333333)"]])


@pytest.mark.filterwarnings("ignore::numeric.NotConfidentWarning")
@pytest.mark.parametrize("seed", range(12))
def test_zeros_are_those_of_the_largest_minors_and_the_way_back_changes_nothing(seed):
    system = exactlss.minimize(drawn(seed, 3, 1 + seed % 3, 1 + seed // 4))
    if seed % 5 == 0:
        system = system.replace(C=system.C.col_join(system.C[0, :]), D=system.D.col_join(system.D[0, :]))
    top = (system.A[0] - s * sympy.eye(system.dimension)).row_join(system.B[0])
    pencil = top.col_join(system.C.row_join(system.D))
    rank = pencil.subs(s, 1000).rank()
    places = [combinations(range(size), rank) for size in pencil.shape]
    rows, columns = map(list, places)
    minors = [pencil[list(i), list(j)].det(method="berkowitz") for i in rows for j in columns]
    expected = sympy.Poly(reduce(sympy.gcd, minors), s).monic().all_coeffs()
    for found in (zeros(system), numeric.zeros(exactlss.to_float(system))):
        np.testing.assert_allclose(np.poly([complex(x) for x in found]), np.array(expected, float), atol=1e-9)
    transfer = transfer_function(system)
    value = system.C * (1000 * sympy.eye(system.dimension) - system.A[0]).inv() * system.B[0] + system.D
    assert transfer.matrix.subs(s, 1000) == value
    for back in (from_transfer(transfer), from_transfer(transfer.texts())):
        assert exactlss.isomorphism(back, system).holds
        assert transfer_function(back) == transfer
    twin = numeric.transfer_function(exactlss.to_float(system))
    np.testing.assert_allclose(twin.num[0][0], np.array(transfer.num[0][0], float), atol=1e-9)
    assert numeric.from_transfer(twin.num, twin.den).dimension == system.dimension


def test_roots_with_parameters_and_radicals(cli):
    k = sympy.Symbol("k")
    assert poles(from_transfer("1/((s+k)(s+1))", parameters=["k"])) == (-1, -k)
    found = poles(from_transfer("1/(s^2 + sqrt(2) s + 1)"))
    assert abs(sympy.N(found[1] - (sympy.I - 1) / sympy.sqrt(2), 40)) <= found.radius < 1e-29
    Path("g.json").write_text('{"transfer": "1/(m s^2 + k)", "parameters": ["m", "k"]}')
    assert "the roots of s^2 + k/m" in cli("transfer", "g.json").out


@pytest.mark.parametrize("flags", [(), ("--float",)])
def test_hidden_eigenvalues_and_several_modes(cli, flags):
    A = [[1, 0, 0], [0, 2, 0], [0, 0, 3]]
    exactlss.save(System([A, A], [[[1], [1], [0]], [[1], [1], [1]]], [[1, 0, 1]]), "g.json")
    found = cli("transfer", "g.json", "--json", *flags).json
    assert found["unreachable"] == [[["3", "0"]], []]
    assert found["unobservable"] == [[["2", "0"]]] * 2
    assert found["den"] == [[[["1", "-1"]]], [[["1", "-4", "3"]]]]
    assert "do not determine" in " ".join(found["scope"])


def test_an_input_that_only_passes_through_needs_no_state():
    found = from_transfer([["3", "6/(2s + 4)"]])
    assert found == System([[-2]], [[0, 1]], [[3]], [[3, 0]], time="continuous")


def test_the_search_for_zeros_counts_the_states_that_are_left():
    notes = []
    with progress.shown_by(notes.append):
        assert zeros(from_transfer("(s + 5)/s^3")) == (-5,)
    assert [note for note in notes if "zeros" in note] == [
        f"finding the zeros ({left} states are left)" for left in (3, 2)
    ]


def test_a_ratio_is_kept_in_lowest_terms_with_a_monic_denominator():
    given, expected = (
        tuple(polynomial(RATIONALS, each) for each in ratio) for ratio in [([6, 6], [2, 6, 4]), ([3], [1, 2])]
    )
    assert TransferMatrix(RATIONALS, [[given]]).rows == ((expected,),)


def test_a_family_is_realized_wherever_it_is_defined_or_else_says_where_not():
    row = from_transfer([["k/(s + k + 1)", "1/(s + k + 1)"]], parameters=["k"])
    assert exactlss.equivalent(row.substitute(k=0), from_transfer([["0", "1/(s + 1)"]]))
    with pytest.warns(UserWarning, match=r"answers leave out k( [-+] 1)? = 0"):
        exactlss.poles(
            from_transfer(
                [["k^2/(s + 1)", "k (k + 1)/(s + 1)"], ["k (k - 1)/(s + 1)", "(k^2 - 1)/(s + 1)"]],
                parameters=["k"],
            )
        )
