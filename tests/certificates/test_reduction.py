"""From rough witnesses, the checker of reduce must accept the documented bounds and nothing sharper."""

from fractions import Fraction
from math import isqrt

import pytest

from exactlss import System, certify, check_certificate
from exactlss.certificates.checks.reduction import root_above

HALF = {"version": 2, "A": [[["1/2"]]], "B": [[[1]]], "C": [[1]]}
NOTHING = {"version": 2, "A": [[]], "B": [[]], "C": [[]], "D": [[0]]}
WIDE = {"error": "99", "h2_error": "99", "least": "0", "singular_values": [["0", "99"]], "discount": None}


def roots(square):
    """Just below the root, and just above."""
    below = Fraction(isqrt(int(Fraction(square) * 10**24)), 10**12)
    return str(below - Fraction(1, 10**12)), str(below + Fraction(1, 10**12))


def rough(claims=(), system=(), result=(), **changes):
    """To no state, so that the error is the system itself. Both Gramians are 4/3, and Z P_upper Z is 27/32."""
    witnesses = {"P_lower": "5/4", "P_upper": "3/2", "Q_lower": "6/5", "Q_upper": "7/5", "Z": "3/4"}
    witnesses |= {f"error_{name}": x for name, x in witnesses.items()} | changes
    return {name: [[x]] for name, x in witnesses.items()} | {
        "version": 2,
        "kind": "reduce",
        "claims": {"dimension": 1, "order": 0} | WIDE | dict(claims),
        "system": HALF | dict(system),
        "result": NOTHING | dict(result),
    }


def test_the_bounds_of_one_state():
    P, Q, slack = Fraction(3, 2), Fraction(7, 5), Fraction(5, 32)
    G = (Fraction(3, 4) * P) ** 2 * Q
    low, high = roots(G / (1 + slack) - Q / 4 - P / 5), roots(G / (1 - slack))
    for name, good, bad in [
        ("least", *low),
        ("error", *high[::-1]),
        ("h2_error", *roots(P)[::-1]),
        ("singular_values", [[low[0], high[1]]], [[low[1], high[1]]]),
        ("singular_values", [[low[0], high[1]]], [[low[0], high[0]]]),
        ("error", "99", "-99"),
        ("least", "0", "-1"),
    ]:
        assert check_certificate(rough({name: good}))
        assert (
            check_certificate(rough({name: bad})).reason == f"{name}: the witnesses do not prove that bound"
        )


def test_the_bounds_of_two_states_are_gershgorins():
    # With A = 0 the Gramians are B B' and C' C. G is Q_upper, and the weights of its rows are 4 and 1.
    unit, A = [[1, 0], [0, 1]], [[[0, 0], [0, 0]]]
    system = {"version": 1, "A": A, "B": [[["99/100", 0], [0, "99/100"]]], "C": [[6, "-1/6"], [0, "3/2"]]}
    witnesses = {"P_lower": [["49/50", 0], [0, "49/50"]], "P_upper": unit, "Z": unit}
    witnesses |= {"Q_lower": [[36, -1], [-1, "9/4"]], "Q_upper": [[37, -1], [-1, 3]]}
    loss = Fraction(1, 25) * 40 + Fraction(7, 4) * 2
    agreement = [[1, 0, 1, 0], [0, 1, 0, 1]]
    top = {"version": 2, "kind": "reduce", "system": system, "result": system, "agreement": agreement}

    def holds(*values, least="0"):
        claims = WIDE | {"singular_values": values, "least": least, "error": "0", "h2_error": "0"}
        return check_certificate(top | witnesses | {"claims": {"dimension": 2, "order": 2} | claims}).holds

    low, high, second = roots(37 - 4 - loss), roots(37 + 4), roots(3 + Fraction(1, 4))
    assert holds([low[0], high[1]], ["0", second[1]], ["0", "0"])
    assert not holds([low[1], high[1]], ["0", second[1]], ["0", "0"])
    assert not holds([low[0], high[0]], ["0", second[1]], ["0", "0"])
    assert not holds([low[0], high[1]], ["0", second[0]], ["0", "0"])
    assert not holds([low[0], high[1]], ["0", second[1]], ["1e-9", "1"])
    assert not holds([low[0], high[1]], ["0", second[1]], ["0", "0"], least="1e-9")


TWO_MODES = {"system": {"A": [[["1/2"]]] * 2, "B": [[[1]]] * 2}, "result": {"A": [[], []], "B": [[], []]}}


def two_modes(**setting):
    return rough(**{name: part | setting for name, part in TWO_MODES.items()})


@pytest.mark.parametrize(
    ("reason", "certificate"),
    [
        *((f"{X}_upper does not exceed", rough(**{f"{X}_upper": "4/3"})) for X in ("P", "Q", "error_P")),
        *((f"{X}_lower exceeds", rough(**{f"{X}_lower": "1.334"})) for X in ("P", "Q", "error_Q")),
        ("Z does not whiten P_upper", rough(Z=0)),
        ("error_Z does not whiten error_P_upper", rough(error_Z=2)),
        ("P_upper does not exceed", rough(system={"x0": ["1/2"]})),
        ("result differs", rough(result={"D": [[1]]})),
        ("result differs", rough(system={"time": "continuous"})),
        ("expected a deterministic, switched system", two_modes(scheduling="affine")),
        ("in continuous time, expected one mode", two_modes(time="continuous")),
        *(("p must be positive and sum to 1", two_modes(p=p)) for p in ([0, 1], [1, 1], ["1/3", "1/3"])),
        ("p: expected a list of length 2", two_modes(p=[1])),
        ('p: "x" is no rational', two_modes(p=[1, "x"])),
    ],
)
def test_a_condition_that_fails_is_named(reason, certificate):
    assert check_certificate(certificate).reason.startswith(reason)


@pytest.mark.parametrize(
    ("claims", "system", "result"),
    [
        ({}, {}, {}),
        ({}, TWO_MODES["system"], TWO_MODES["result"]),
        ({}, {"B": [[[0]]], "x0": [1]}, {}),
        ({"discount": "1/8"}, {"A": [[[4]]]}, {}),
        ({}, {"A": [[["-3/8"]]], "time": "continuous"}, {"time": "continuous"}),
        ({"discount": "2"}, {"A": [[["13/8"]]], "time": "continuous"}, {"time": "continuous"}),
    ],
)
def test_other_systems_with_the_same_gramians(claims, system, result):
    assert check_certificate(rough(claims, system, result, P_lower="4/3", Q_lower="4/3", P_upper="1.334"))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_error_is_that_of_the_difference():
    system = System(A=[["1/2", 0], [0, "1/3"]], B=[[1], [1]], C=[[1, 1]], x0=[1, 0])
    certificate = certify("reduce", system, order=1)
    assert check_certificate(certificate)
    assert not check_certificate(certificate | {"result": certificate["result"] | {"x0": [0]}})


FLOW = {"system": {"A": [[["-3/8"]]], "time": "continuous"}, "result": {"time": "continuous"}}
NOT_PROVED = "peak_error: the witnesses do not prove that bound"


def claiming(certificate, **claims):
    return check_certificate(certificate | {"claims": certificate["claims"] | claims})


@pytest.mark.parametrize(
    ("time", "inside", "outside"), [({}, "1", ["0", "1.001", "-1/2"]), (FLOW, "0", ["-0.001"])]
)
def test_a_discount_may_do_nothing_but_not_go_further(time, inside, outside):
    assert claiming(rough(**time), discount=inside)
    for discount in outside:
        assert claiming(rough(**time), discount=discount).reason.startswith("discount: expected a shift")


@pytest.mark.parametrize("square", ["0", "1/2", "1", "2", "1e-99", "1e99"])
def test_a_root_is_rounded_up_and_only_slightly(square):
    square = Fraction(square)
    assert square <= root_above(square) ** 2 <= square * (1 + Fraction(1, 10**30))


def test_the_peak_is_at_most_twice_the_sum_of_the_singular_values():
    below, above = roots(4 * Fraction(3, 2) * Fraction(7, 5))
    assert claiming(rough(), peak_error=above) and claiming(rough(), peak_error=None)
    assert claiming(rough(), peak_error=below).reason == NOT_PROVED


def test_without_states_the_peak_is_zero():
    empty = {name: [] if isinstance(x, list) else x for name, x in rough(system=NOTHING).items()}
    assert claiming(empty, dimension=0, peak_error="0")


@pytest.mark.parametrize(("time", "peak"), [({}, Fraction(2)), (FLOW, Fraction(8, 3))])
def test_the_bounded_real_inequality_proves_each_level_above_the_peak(time, peak):
    # The peak is the gain at rest. At that level, minus the peak solves the inequality with equality.
    certificate, tiny = rough(**time, peak_S=str(-peak)), Fraction(1, 10**30)
    assert claiming(certificate, peak_error=str(peak + tiny))
    for level in peak, peak - tiny:
        assert claiming(certificate, peak_error=str(level)).reason == "Psi(peak_S) > peak_S fails"


@pytest.mark.parametrize(
    ("reason", "level", "certificate"),
    [
        ("peak_error is negative", "-3", rough(peak_S=-2)),
        ("Qe(peak_S) is not positive definite", "1", rough(peak_S=-2)),
        ('peak_S: "x" is no rational', "3", rough(peak_S="x")),
        ('peak_error: "x" is no rational', "x", rough()),
        ("peak_error: expected one mode and no discount", "99", two_modes()),
        ("peak_error: expected one mode and no discount", "99", rough({"discount": "1/8"}, {"A": [[[4]]]})),
    ],
)
def test_a_peak_that_does_not_follow_is_refused(reason, level, certificate):
    assert claiming(certificate, peak_error=level).reason.startswith(reason)


def test_each_state_has_a_singular_value():
    def twice(x):
        return [[x, 0], [0, x]]

    system = {"A": [twice("1/2")], "B": [twice(1)], "C": twice(1)}
    one = rough({"dimension": 2}, system, {"C": [[], []], "D": twice(0)})
    two = {name: twice(x[0][0]) if isinstance(x, list) else x for name, x in one.items()}
    for count in (1, 2, 3):
        assert claiming(two, singular_values=[["0", "99"]] * count).holds is (count == 2)


# HALF, beside an unstable part that is kept. The direct term is shared out between them.
KEPT = HALF | {"A": [[[2]]], "D": [[2]]}
BOTH = {"version": 2, "A": [[["1/2", 0], [0, 2]]], "B": [[[1], [1]]], "C": [[1, 1]], "D": [[5]]}
SAME = [[1, 0, 1, 0], [0, 1, 0, 1]]
SET_ASIDE = rough({"dimension": 2, "order": 1}, BOTH, KEPT | {"D": [[5]]}) | {
    "kept": KEPT,
    "rest": HALF | {"D": [[3]]},
    "result_rest": NOTHING | {"D": [[3]]},
    "split": SAME,
    "result_split": [[1, 1]],
}


def test_the_figures_are_for_what_is_left_beside_a_part_that_is_kept():
    below, above = roots(Fraction(3, 2))
    verdict = claiming(SET_ASIDE, h2_error=above)
    assert verdict and not claiming(SET_ASIDE, h2_error=below)
    assert "1 mode" in str(verdict.scope) and "one part of order 1" in verdict.scope[-1]


def test_a_result_may_keep_the_rest_too():
    whole = {name: x for name, x in SET_ASIDE.items() if not name.startswith("error_")}
    whole |= {"result": BOTH, "result_rest": whole["rest"], "result_split": SAME, "agreement": [[1, 1]]}
    assert claiming(whole, order=2, error="0", singular_values=[["0", "99"], ["0", "0"]])


def test_an_unstable_state_that_is_hidden_may_be_dropped():
    hidden = rough({"dimension": 2}, BOTH | {"C": [[1, 0]], "D": [[0]]})
    hidden |= {
        "kept": NOTHING,
        "rest": HALF,
        "result_rest": NOTHING,
        "split": [[1, 0, 1]],
        "result_split": [],
    }
    verdict = claiming(hidden, singular_values=[["0", "99"], ["0", "0"]])
    assert verdict and verdict.scope[-1] == "Hidden states were dropped first."


@pytest.mark.parametrize(
    ("reason", "changes"),
    [
        ("split misses a row", {"kept": KEPT | {"A": [[[3]]]}}),
        ("result_split does not match the gains", {"result": SET_ASIDE["result"] | {"B": [[[2]]]}}),
        ("the two systems differ in D", {"kept": KEPT | {"D": [[-2]]}}),
        ("rest differs in its", {"rest": SET_ASIDE["rest"] | {"time": "continuous"}}),
        ("result has other states than", {"result": BOTH | {"C": [[0, 1]]}, "result_split": [[0, 1, 1]]}),
    ],
)
def test_a_part_that_is_kept_must_be_that_of_both_systems(reason, changes):
    assert check_certificate(SET_ASIDE | changes).reason.startswith(reason)
