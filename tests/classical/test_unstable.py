"""The reduction of plants that are not stable, and the peak gain, against frequency responses in doubles."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import sympy

import exactlss
import numeric
from exactlss import InputError, System, certify, check_certificate, from_transfer, hinf_norm, reduce

CASES = Path(__file__).parents[1] / "cases" / "misread"
FREQUENCIES = np.geomspace(1, 1000, 400)


def response(system, frequencies=FREQUENCIES):
    twin = exactlss.to_float(system)
    points = 1j * frequencies if system.time == "continuous" else np.exp(1j * frequencies)
    return (
        twin.C @ np.linalg.solve(points[:, None, None] * np.eye(twin.dimension) - twin.A[0], twin.B) + twin.D
    )


@pytest.mark.parametrize("flags", [("--certificate", "proof.json"), ("--float",)])
@pytest.mark.parametrize(("name", "pole"), [("servo", 0), ("flutter_and_fast_lag", 0.1 + 20j)])
def test_the_unstable_poles_and_the_response_are_kept(cli, name, pole, flags):
    path = str(CASES / f"{name}.json")
    found = cli("reduce", path, "--order", "2", "-o", "small.json", "--json", *flags).json
    assert complex(*(float(Fraction(x)) for x in found["poles"][-1])) == pytest.approx(pole, abs=1e-12)
    error = abs(response(exactlss.load(path)) - response(exactlss.load("small.json"))).max()
    assert error < 1e-5 * abs(response(exactlss.load(path))).max()
    assert (found["discount"], found.get("warnings", [])) == (None, [])
    if "--float" not in flags:
        assert error <= Fraction(found["peak_error"]) < 1.01 * error
        assert cli("check", "proof.json", "--json").json["claims"].items() <= found.items()


def test_a_hidden_unstable_state_needs_no_discount():
    system = exactlss.load(CASES / "csjl_63_hidden_unstable.json")
    lower, upper = norm = exactlss.h2_norm(system)
    assert (lower**2 <= Fraction(1, 2) <= upper**2, norm.discount) == (True, None)
    assert exactlss.hankel_singular_values(system)[1] == (0, 0)
    assert exactlss.h2_norm(system, discount="1/2").upper < lower
    assert check_certificate(certify("reduce", system, order=0, discount="1/2"))
    assert hinf_norm(system).lower <= 1 <= hinf_norm(system).upper
    assert check_certificate(certify("reduce", system, order=0))


@pytest.mark.parametrize(
    "text", ["1/(s (s^2 - 2)(s + 1)(s + 500))", "1/((z - 1)(z^2 - z - 1)) + 1e-4/(z - 1/2)"]
)
def test_irrational_unstable_poles_are_kept_and_a_tolerance_holds_on_the_boundary(text):
    system = from_transfer(text)
    with pytest.warns(UserWarning, match="discount"):
        found, proof = reduce(system, tolerance="1e-2"), certify("reduce", system, tolerance="1e-2")
    assert (found.order, found.peak_error, bool(check_certificate(proof))) == (
        system.dimension - 1,
        None,
        True,
    )
    assert abs(found.poles[-1] - exactlss.poles(system)[-1]) < 1e-12
    assert int("z" in text) in found.poles
    assert abs(response(system) - response(found.system))[:30].max() < 0.02 * abs(response(system)).max()


def test_an_order_below_the_unstable_part_is_named():
    with pytest.warns(UserWarning, match="discount"), pytest.warns(UserWarning, match="too low to keep"):
        assert reduce(exactlss.load(CASES / "flutter_and_fast_lag.json"), 1).peak_error is None


def test_the_checker_refuses_a_lower_peak_error_and_another_kept_part():
    proof = certify("reduce", exactlss.load(CASES / "servo.json"), order=1)
    plain = {key: value for key, value in proof.items() if key != "peak_S"}
    assert check_certificate(proof)
    for each, claimed, is_valid in [(proof, "0.99", False), (plain, "1.001", False), (plain, "1.01", True)]:
        changed = each | {"claims": proof["claims"] | {"peak_error": claimed}}
        assert check_certificate(changed).holds is is_valid
    for name in ("kept", "rest", "result", "system"):
        changed = json.loads(json.dumps(proof))
        changed[name]["A"][0][0][0] = "1/1000000"
        assert not check_certificate(changed), name


@pytest.mark.parametrize(
    ("text", "square"),
    [
        ("1/(s^2 + s/500 + 1)", 1 / (4 * Fraction(1, 1000) ** 2 * (1 - Fraction(1, 1000) ** 2))),
        ("(s - 1)/(s + 1)", 1),
        ("(2s + 1)/(s + 1)", 4),
        ("1/(z + 3/4)", 16),
        ([["3", "4"]], 25),
        ([["3", "0"], ["0", "1"]], 9),
        ([["3/(s + 1)"], ["4/(s + 1)"]], 25),
    ],
)
def test_peaks_that_are_known_in_closed_form(text, square):
    lower, upper = hinf_norm(system := from_transfer(text))
    assert lower**2 <= square <= upper**2 < square * (1 + Fraction(1, 10**9))
    assert numeric.hinf_norm(exactlss.to_float(system)) ** 2 == pytest.approx(float(square), rel=1e-9)


def test_an_unstable_system_has_no_peak_and_no_gramians():
    for ask in (hinf_norm, exactlss.gramians):
        with pytest.raises(InputError, match="not stable in continuous time"):
            ask(from_transfer("1/s"))
    assert exactlss.gramians(from_transfer("1/s"), discount=2).P == sympy.Matrix([[Fraction(1, 4)]])


@pytest.mark.parametrize("n", [3, 12])
def test_gramians_agree_with_scipy_and_satisfy_their_equation(n):
    rng = np.random.default_rng(n)
    A, B = rng.integers(-2, 3, (n, n)) - 9 * np.eye(n, dtype=int), rng.integers(-2, 3, (n, 2))
    system = System(A, B, B.T[:1], time="continuous")
    found, twin = exactlss.gramians(system), numeric.gramians(exactlss.to_float(system))
    for ours, theirs, (M, G) in zip(found, twin, [(A, B), (A.T, B[:, :1])], strict=True):
        expected = scipy.linalg.solve_continuous_lyapunov(M, -G @ G.T)
        np.testing.assert_allclose([np.array(ours, float), theirs], [expected] * 2, atol=1e-12)
        half = sympy.Matrix(M) * ours
        assert max(map(abs, half + half.T + sympy.Matrix(G @ G.T))) <= 100 * (found.radius or 0) < 1e-27
    assert found.exact == (n == 3)


@pytest.mark.slow
@pytest.mark.parametrize("order", [4, 12])
def test_a_large_reduction_at_few_bits_has_the_same_bounds_and_a_certificate(order):
    rng, n = np.random.default_rng(0), 32
    A = rng.integers(-9, 10, (n, n)) / 10 - 4 * np.eye(n)
    system = System(
        exactlss.as_typed(A), rng.integers(-2, 3, (n, 1)), rng.integers(-2, 3, (1, n)), time="continuous"
    )
    found = reduce(system, order)
    lower, upper = exactlss.hankel_singular_values(system)[order]
    assert lower * (1 - 1e-8) <= found.least <= upper
    assert found.error <= found.peak_error < 5 * found.error
    assert check_certificate(certify("reduce", system, order=order))


@pytest.mark.slow
def test_the_plots_show_each_response(cli):
    path = str(CASES / "servo.json")
    assert cli("transfer", path, "--plot", "bode.svg").status == 0
    assert "phase" in Path("bode.svg").read_text()
    gain = next(axes for axes in reduce(exactlss.load(path), 2).plot().axes if "dB" in axes.get_ylabel())
    (frequencies, original), (_, reduced) = (line.get_data() for line in gain.lines)
    expected = abs(response(exactlss.load(path), frequencies)).ravel()
    np.testing.assert_allclose(original, 20 * np.log10(expected), atol=1e-6)
    assert abs(original - reduced)[frequencies < 10].max() < 0.01 < abs(original - reduced).max()


@pytest.mark.parametrize("power", [160, -200])
def test_the_peak_error_scales_with_gains_beyond_the_range_of_floats(power):
    def peak_error(unit):
        A = [["0.5", "-0.6"], ["0.7", "0.3"]]
        return (
            Fraction(str(reduce(exactlss.System(A, [[unit], [0]], [[unit, unit]]), 1).peak_error)) / unit**2
        )

    assert abs(peak_error(Fraction(10) ** power) / peak_error(Fraction(1)) - 1) < 0.01


def test_a_picture_beyond_the_range_of_floats_is_left_out_with_a_warning(cli):
    exactlss.save(
        exactlss.System([["0.5", "0.1"], ["0.2", "0.3"]], [["1e160"], [0]], [["1e160", "1e160"]], 1),
        "huge.json",
    )
    result = cli("reduce", "huge.json", "--tolerance", "0.5", "-o", "small.json", "--plot", "both.png")
    assert (result.status, exactlss.load("small.json").dimension) == (0, 1)
    assert "outside the range of floats, so both.png is not written" in result.err
