"""Regulators, and filters in continuous time, with one state. The cost is planted, and the weight Q made to fit."""

from fractions import Fraction

import pytest

from exactlss import check_certificate

EXACT = {"exact": True, "radius": None}
FLOW = {"time": "continuous"}
# It has zeros, and is not the same backwards.
CHAIN = [["1/2", "1/2", 0], [0, "1/4", "3/4"], [1, 0, 0]]


def each(*numbers):
    return [[[str(x)]] for x in numbers]


def changed(certificate, part, **changes):
    return certificate | {part: certificate[part] | changes}


def in_steps(costs, rows, **setting):
    """For x(t+1) = x + u, with R = N = 1. A mode's row weighs the costs of the step after it."""
    later = [sum(Fraction(x) * P for x, P in zip(row, costs, strict=True)) for row in rows]
    # The gain (S + N) / (S + R) is 1. So the state is 0 after one step, which costs Q - 2 N + R.
    ones, per_node = each(*[1] * len(costs)), slice(None) if len(rows) > 1 else 0
    return {
        "version": 2,
        "kind": "lqr",
        "system": {"version": 2, "A": ones, "B": ones, "C": [[1]]} | setting,
        "claims": {"K": ones, "P": each(*costs)} | EXACT,
        "Q": each(*(P + 1 for P in costs)),
        "R": ones,
        "N": ones,
        "lower": each(*later)[per_node],
        "upper": each(*later)[per_node],
        "Y": ones[per_node],
    }


def flowing(A=1, Q=21, N=1, P=2, Y=1):
    """For dx/dt = A x + 2 u, with R = 1. The gain is K = 2 P + N, and Riccati's equation is 2 A P + Q = K^2."""
    return {
        "version": 2,
        "kind": "lqr",
        "system": {"version": 2, "A": each(A), "B": each(2), "C": [[1]]} | FLOW,
        "claims": {"K": each(2 * P + N), "P": each(P)} | EXACT,
        "Q": each(Q),
        "R": each(1),
        "N": each(N),
        "lower": [[str(P)]],
        "upper": [[str(P)]],
        "Y": [[Y]],
    }


def as_filter(certificate):
    """The dual of `flowing()`. The noise in the state has the variance 21, and shares 1 with that in the output."""
    noise = {"K": [[[1, 0]]], "F": [[0, 1]], "Qv": [[21, 1], [1, 1]]}
    system = {"version": 2, "A": each(1), "C": [[2]]} | noise | FLOW
    return {key: x for key, x in certificate.items() if key not in "QRN"} | {
        "kind": "filter",
        "system": system,
    }


ONE, TWO = in_steps([2], [[1]]), in_steps([2, 6], [["1/4", "3/4"]], p=["1/4", "3/4"])
THREE = in_steps([2, 6, 10], CHAIN, transitions=CHAIN)


@pytest.mark.parametrize(
    "certificate",
    [ONE, TWO, THREE, in_steps([2, 6], [[0, 1]], p=[0, 1]), flowing(), as_filter(flowing())],
    ids=["one mode", "independent modes", "a chain", "a mode that never comes", "a flow", "its filter"],
)
def test_a_planted_solution_is_valid_and_no_other_gain_or_cost(certificate):
    claims = certificate["claims"]
    assert check_certificate(certificate).claims == claims
    for name in "KP":
        other = [*claims[name][:-1], *each(Fraction(claims[name][-1][0][0]) + Fraction(1, 10**30))]
        reason = check_certificate(changed(certificate, "claims", **{name: other})).reason
        assert reason.endswith(f"{name} of mode {len(other) - 1} is not shown to be within the radius")


@pytest.mark.parametrize("kind", [dict, as_filter])
def test_an_enclosure_in_continuous_time_has_the_documented_radius(kind):
    def holds(K, P):
        bounds = {key: x for key, x in flowing().items() if key != "Y"} | {
            "lower": [["1.9"]],
            "upper": [["2.1"]],
        }
        claims = {"K": each(K), "P": each(P), "exact": False, "radius": "0.6"}
        return check_certificate(kind(bounds | {"claims": claims})).holds

    # At the upper bound, P is 2.1 and may be off by 0.2, and K is 5.2 and may be off by twice that.
    assert holds("5", "1.7") and holds("5.4", "2.5")
    assert not any(holds(*pair) for pair in [("4.999", 2), ("5.401", 2), (5, "1.699"), (5, "2.501")])


UNSTABLE, WEIGHTS = "the predictor is not stable", "[Q N; N' R] is not positive semidefinite"
REFUSED = [
    # These solve the equation, but the loop grows, or stands still.
    *((UNSTABLE, flowing(P=Fraction(-5, 2), Y=Y)) for Y in (-1, 0, 1)),
    (UNSTABLE, flowing(A=0, Q=0, N=0, P=0)),
    (WEIGHTS, ONE | {"N": each(2)}),
    (WEIGHTS, ONE | {"N": each(0), "R": each(-1)}),
    (WEIGHTS, TWO | {"Q": each(3, 0)}),
    ("Psi(lower) = lower fails", changed(TWO, "system", p=["3/4", "1/4"])),
    ("Psi(lower) = lower fails", changed(THREE, "system", transitions=CHAIN[::-1])),
    *(("the probabilities must sum to 1", changed(TWO, "system", p=p)) for p in ([2, -1], [1, 1], [0, 0])),
    ("several modes need p or transitions", in_steps([2, 6], [[0, 1]])),
    ("in continuous time, expected one mode", changed(TWO, "system", **FLOW)),
    ("expected a deterministic, switched system", changed(TWO, "system", scheduling="affine")),
    ("expected a deterministic, switched system", changed(ONE, "system", K=each(1), Qu=[[1]], Qv=[[1]])),
]


@pytest.mark.parametrize(("reason", "certificate"), REFUSED, ids=[reason for reason, _ in REFUSED])
def test_it_is_refused_with_the_cause(reason, certificate):
    assert check_certificate(certificate).reason == reason


@pytest.mark.parametrize("value", ["word", each("word")], ids=["no list", "no number"])
def test_a_spoilt_weight_or_claim_is_named(value):
    for name in "QRN":
        assert check_certificate(ONE | {name: value}).reason.startswith(f"{name}: ")
    for name in "KP":
        assert check_certificate(changed(ONE, "claims", **{name: value})).reason.startswith(f"{name}: ")
    assert check_certificate(changed(ONE, "system", p=value)).reason.startswith("p: ")


def test_the_scope_gives_the_time_base_and_the_sign_of_the_gain():
    time, modes, law, meaning = check_certificate(changed(THREE, "system", dt=2)).scope
    assert "discrete" in time and "3 modes" in modes and "Markov chain" in law and "u = -K x" in meaning
