"""The command and its certificates. Corrupted, a certificate passes only while its claims are still true."""

import copy
import json
import random
import subprocess
import sys
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import exactlss
from exactlss import InputError, System, certify, check_certificate
from exactlss.certificates.checks.reading import require

TESTS = Path(__file__).parent.parent
FIXTURES = {path.stem[24:]: path for path in sorted(TESTS.glob("formats/certificate-2-stability-*.json"))}
I2 = [[1, 0], [0, 1]]


def fixture(name):
    return json.loads(FIXTURES[name].read_text())


@pytest.mark.parametrize(
    ("name", "status", "expected"),
    [
        ("cjsr_packet_loss", 0, {"arbitrary": True}),
        ("jsr_ando_shih", 1, {"arbitrary": False, "lower": "1"}),
        ("jsr_euler_ternary", 1, {"word": [1, 2]}),
        ("ct_dcdc_converter", 0, {"arbitrary": True, "lower": None, "upper": None, "word": None}),
        ("mjls_cfm_stable_modes", 1, {"arbitrary": False, "mean_square": False}),
        ("mjls_cfm_unstable_modes", 0, {"arbitrary": False, "mean_square": True}),
        ("mjls_dolgov_hanebeck", 1, {"arbitrary": False, "mean_square": False}),
    ],
)
def test_the_command_proves_what_it_says(cli, name, status, expected):
    path = TESTS / "cases" / "field" / f"{name}.json"
    answer = cli("stability", path, "--json", "--certificate", "proof.json")
    assert answer.status == status
    assert expected.items() <= answer.json.items()
    assert check_certificate("proof.json").claims == {
        k: x for k, x in answer.json.items() if k not in ("reason", "scope", "signal")
    }
    assert json.loads(Path("proof.json").read_text()) == certify("stability", exactlss.load(path))


def test_the_fixtures_pass_on_a_bare_python(cli):
    Path("checker.py").write_text(cli("check", "--show-checker").out)
    assert list(FIXTURES) == ["automaton", "blocks", "chain", "forms", "mixture"]
    for path in FIXTURES.values():
        done = subprocess.run(
            [sys.executable, "-I", "-S", "checker.py", path], capture_output=True, text=True
        )
        assert (done.returncode, done.stdout[:6], done.stderr) == (0, "valid:", "")


def test_undecided_bounds_have_a_certificate_and_an_undecided_flow_has_none(cli):
    field = TESTS / "cases" / "field"
    answer = cli(
        "stability", field / "cjsr_packet_loss.json", "--seconds", 0, "--certificate", "a.json", "--json"
    )
    assert (answer.status, check_certificate("a.json").claims["arbitrary"]) == (3, None)
    assert "cap of 0 s" in answer.json["undecided"] and "cap of 0 s" in answer.json["warnings"][0]
    answer = cli("stability", field / "ct_dayawansa_martin.json", "--seconds", 0, "--certificate", "b.json")
    assert (answer.status, Path("b.json").exists()) == (3, False)
    assert "b.json is not written" in answer.err and "undecided: found neither" in answer.out


@pytest.mark.parametrize(
    ("system", "options", "status", "text"),
    [
        ({"A": [2, 0], "p": ["1/5", "4/5"]}, [], 0, "Stable in mean square? yes"),
        ({"A": [2, 0], "p": ["1/5", "4/5"]}, ["--float"], 0, "Stable under any switching? no"),
        ({"A": [2, 0], "p": ["1/4", "3/4"]}, [], 1, "Stable in mean square? no"),
        ({"A": [2, 0], "p": ["1/5", "4/5"], "automaton": [[0, 0, 1]]}, [], 0, "ignores the automaton"),
        ({"A": [-1, -2], "p": ["1/2", "1/2"], "time": "continuous"}, [], 3, "not covered"),
        ({"A": [-1, -2], "p": ["1/2", "1/2"], "time": "continuous"}, ["--float"], 3, "not covered"),
        ({"A": -3}, ["--time", "continuous"], 0, "yes"),
        ({"A": "sqrt(2)"}, [], 1, "lower  1.41421356"),
        ({"A": "sqrt(2)"}, ["--certificate", "proof.json"], 2, "needs rational entries"),
        ({"A": 1}, ["--float", "--digits", 3], 2, "give only one of"),
        ({"A": [[[1, 2], [0, 1]], [[1, 0], [1, 1]]]}, ["--verdict-only"], 1, "the word [0, 1]"),
    ],
)
def test_the_status_and_the_text(cli, system, options, status, text):
    Path("system.json").write_text(json.dumps(system))
    answer = cli("stability", "system.json", *options)
    assert answer.status == status
    assert text in answer.out + answer.err


def forgery(A, claims, setting=None, **witnesses):
    system = {"version": 2, "A": A, "time": "discrete"} | (setting or {})
    said = {"arbitrary": True, "lower": "0", "upper": "1/2", "word": None} | claims
    return {"version": 2, "kind": "stability", "claims": said, "system": system, "parts": [None]} | witnesses


def ball(bound="1/2", seeds=([[1]],), steps=(), covers=([[0, 1]],)):
    return {"bound": bound, "seeds": list(seeds), "steps": list(steps), "covers": list(covers)}


def growing(rate, word, X, A=([["1/2"]],), setting=None, covers=([[0, 1]],)):
    """Claims that the radius is at least `rate`, beside a true upper bound of 9."""
    claims = {"arbitrary": False, "lower": rate, "upper": "9", "word": word}
    growth = {"block": 0, "rate": rate, "word": word, "X": X}
    return forgery(list(A), claims, setting, polytopes=[ball("9", covers=covers)], growth=growth)


def flowing(A, holds, setting=None, **witnesses):
    claims = {"arbitrary": holds, "lower": None, "upper": None}
    return forgery(A, claims, {"time": "continuous"} | (setting or {}), **witnesses)


def mixed(weights, X=((-1,),)):
    return {"block": 0, "weights": weights, "X": [list(row) for row in X]}


ALTERNATE = {"automaton": [[0, 1, 0], [1, 0, 1]]}
# Each claims something false, or in the case of a mixture something that does not follow.
FORGERIES = [
    ("the image of vertex 0 under edge 0", forgery([[[2]]], {}, polytopes=[ball()])),
    ("the image of vertex 1", forgery([[[2]]], {}, polytopes=[ball(steps=[[0, 0]], covers=[[[1, 1]]])])),
    ("a seed is not", forgery([[[2]]], {}, polytopes=[ball(seeds=[[[0]]])])),
    ("a cover needs positive", forgery([[[2]]], {}, polytopes=[ball(covers=[[[0, -1]]])])),
    (
        "a cover is at another node",
        forgery(
            [[[2]], [["1/2"]]],
            {},
            ALTERNATE,
            polytopes=[ball(seeds=[[[1]], [[16]]], covers=[[[1, 1]], [[1, 1]]])],
        ),
    ),
    ("a block without a polytope", forgery([[[2]]], {"upper": "0"}, polytopes=[None])),
    (
        "basis does not make",
        forgery(
            [[[0, 2], [2, 0]]], {"upper": "0"}, parts=[{"basis": I2, "sizes": [1, 1]}], polytopes=[None, None]
        ),
    ),
    (
        "sizes must be",
        forgery([[[0, 0], [0, 2]]], {"upper": "0"}, parts=[{"basis": I2, "sizes": [1]}], polytopes=[None]),
    ),
    ("X does not show that word", growing("2", [0], [[-1]])),
    ("X does not show that word", growing("2", [0], [[1]])),
    ("X does not show that word", growing("2", [0], [[0]])),
    (
        "word is no cycle",
        growing("2", [0], [[-1]], [[[2]], [[0]]], ALTERNATE)
        | {"polytopes": [ball("9", [[[1]], [[1]]], covers=[[[1, 1]], [[0, 1]]])]},
    ),
    ("a form is not", flowing([[[1]]], True, forms=[[[-1]]])),
    ("X does not show that the mixture", flowing([[[-1]]], False, mixture=mixed([1], [[0]]))),
    ("X does not show that word", growing("1", [0], [[-1]], [[["3/4"]]])),
    ("bound is not positive", forgery([[[0]]], {"upper": "0"}, polytopes=[ball("-1")])),
    ("a cover needs positive", forgery([[[2]]], {}, polytopes=[ball(covers=[[[0, 0]]])])),
    ("a form does not", flowing([[[-1]], [[0]]], True, forms=[[[1]]])),
    ("weights must not", flowing([[[-1]], [[-2]]], False, mixture=mixed([3, -2]))),
    ("weights must not", flowing([[[-1]], [[-2]]], False, mixture=mixed([0, 0]))),
    ("X does not show that the mixture", flowing([[[-1]]], False, mixture=mixed([1]))),
    ("X does not show that the mixture", flowing([[[-1]]], False, mixture=mixed([1], [[1]]))),
    (
        "a mixture proves nothing",
        flowing([[[-1]], [[1]]], False, {"automaton": [[0, 0, 0]]}, mixture=mixed([0, 1])),
    ),
    ("X proves neither", growing("1", [0], [[-1]], [[[1]]], {"p": [1]}) | {"X": [[1]]}),
]
FORGERIES[-1][1]["claims"]["mean_square"] = True


@pytest.mark.parametrize(("reason", "certificate"), FORGERIES, ids=[reason for reason, _ in FORGERIES])
def test_only_one_condition_stops_the_forgery(reason, certificate, monkeypatch):
    assert check_certificate(certificate).reason.startswith(reason)

    def waived(condition, failure, *error):
        require(condition or failure.startswith(reason), failure, *error)

    for part in ("arbitrary", "flows", "polytopes", "noise"):
        monkeypatch.setattr(f"exactlss.certificates.checks.{part}.require", waived)
    assert check_certificate(certificate)


@pytest.mark.parametrize(
    ("reason", "certificate"),
    [
        ("bound is not positive", forgery([[[0]]], {}, polytopes=[ball("0")])),
        ("rate is not positive", growing("0", [0], [[-1]])),
        ("a form is not positive definite", flowing([[[-1]]], True, forms=[[[0]]])),
        ("basis is not invertible", forgery([[[0]]], {}, parts=[{"basis": [[0]], "sizes": [1]}])),
        (
            "sizes: expected an integer from 0 to 1",
            forgery([[[0]]], {}, parts=[{"basis": [[1]], "sizes": [2]}]),
        ),
        (
            "polytopes: expected an object with bound, seeds, steps, covers",
            forgery([[[0]]], {}, polytopes=[{}]),
        ),
        (
            '"arbitrary": it claims true, but proves null',
            forgery([[[1]]], {"upper": "1"}, polytopes=[ball("1")]),
        ),
    ],
)
def test_a_witness_on_the_wrong_side_of_the_edge_is_named(reason, certificate):
    assert check_certificate(certificate).reason == reason


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"B": [[[1]]]}, "expected no keys but version, A, time, p, transitions, automaton"),
        ({"version": 1}, "expected a system of format version 2"),
        *(({"A": A}, "expected a mode in A") for A in ([], 1, [1], "A")),
        ({"A": [[[0]], [["x"]]]}, 'A: "x" is no rational'),
        ({"p": [1, 0], "transitions": I2}, "the switching is given twice"),
        ({"p": [1]}, "p: expected a list of length 2"),
        ({"p": [1, "x"]}, 'p: "x" is no rational'),
        *(({"p": p}, "p must be positive and sum to 1") for p in ([1, 0], [2, -1], [1, 1], ["1/3", "1/3"])),
    ],
)
def test_dynamics_that_make_no_sense_are_refused(change, message):
    with pytest.raises(InputError, match=f"system: {message}"):
        check_certificate(forgery([[[0]], [[0]]], {"upper": "0"}, change, polytopes=[None]))


@pytest.mark.parametrize("name", ["STATES", "MODES"])
def test_dynamics_past_a_limit_are_refused(name, monkeypatch):
    monkeypatch.setenv(f"EXACTLSS_MAX_{name}", "1")
    with pytest.raises(InputError, match=f"{name.lower()}: 2 is past the limit"):
        check_certificate(FIXTURES["forms"])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("system", "arbitrary", "mean_square"),
    [
        (System(A=[[], []], C=[[]]), True, None),
        (System(A=[[[0, 1], [0, 0]], [[0, 2], [0, 0]]], p=["1/3", "2/3"]), True, True),
        (System(A=[[[1, 0], [0, 0]], [[0, 0], [0, 1]]], automaton=[[0, 1, 0], [1, 0, 1]]), True, None),
        (System(A=[[[1, 1], [0, 0]], [[1, 0], [-1, 0]]], automaton=[[0, 1, 0], [1, 0, 1]]), True, None),
        (System(A=[2, 0], transitions=[["1/5", "4/5"], [1, 0]]), False, True),
        (System(A=[2, 0], p=["1/4", "3/4"]), False, False),
        (System(A=-1, p=[1], time="continuous"), True, True),
        (System(A=1, p=[1], time="continuous"), False, False),
        (System(A=[-1, -2], p=["1/2", "1/2"], time="continuous"), True, None),
        (System(A=[-1, -2], automaton=[[0, 0, 0]], time="continuous"), True, None),
        (System(A=[[[-1, 0], [1, -1]], [[-1, 0], [0, 0]]], time="continuous"), False, None),
    ],
)
def test_every_kind_of_answer_has_a_certificate(system, arbitrary, mean_square):
    claims = check_certificate(certify("stability", system)).claims
    assert (claims["arbitrary"], claims.get("mean_square")) == (arbitrary, mean_square)


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def corrupted(certificate, generator):
    """One to three changes anywhere. A bound that moves takes its claim along, so that only the proof can object."""
    result = copy.deepcopy(certificate)
    for _ in range(generator.randint(1, 3)):
        holder, key = generator.choice(list(places(result)))
        old, factor = holder[key], Fraction(generator.choice(["-1", "1/2", "0.999", "1.001", "2"]))
        holder[key] = generator.choice([None, True, 0, 1, -1, 2, "x", [], [[]], [0], {}])
        if generator.random() < 0.1:
            del holder[key]
        elif generator.random() < 0.8:
            with suppress(TypeError, ValueError):
                holder[key] = (
                    old + generator.choice([-1, 1]) if type(old) is int else str(Fraction(old) * factor)
                )
    with suppress(LookupError, TypeError, ValueError):
        result["claims"]["upper"] = max((each["bound"] for each in result["polytopes"] if each), key=Fraction)
        result["claims"] |= {"lower": result["growth"]["rate"], "word": result["growth"]["word"]}
    return result


def extremes(system, length=7):
    """From the definition: the fastest cycle, and the least bound that the norms of all walks of one length give."""
    twin = exactlss.to_float(system)
    edges = system.automaton or [(0, 0, s) for s in range(system.modes)]
    if system.transitions:
        edges = [(i, j, i) for i, j in np.argwhere(twin.transitions)]
    walks, fastest, bound = [(i, i, np.eye(twin.dimension)) for i in {edge[0] for edge in edges}], 0, np.inf
    for k in range(1, length + 1):
        walks = [(start, j, twin.A[s] @ M) for start, end, M in walks for i, j, s in edges if i == end]
        rates = [abs(np.linalg.eigvals(M)).max() ** (1 / k) for start, end, M in walks if start == end]
        fastest = max([fastest, *rates])
        bound = min(bound, max([0, *(np.linalg.norm(M, 2) for *_, M in walks)]) ** (1 / k))
    return fastest, bound


@pytest.mark.parametrize("name", FIXTURES)
@pytest.mark.slow
def test_no_corrupted_certificate_proves_a_false_claim(name):
    generator, original, passed = random.Random(name), fixture(name), 0
    for certificate in (corrupted(original, generator) for _ in range(300)):
        with suppress(InputError):
            if not check_certificate(certificate):
                continue
            passed += 1
            claims = certificate["claims"]
            system = System(**{key: x for key, x in certificate["system"].items() if key != "version"})
            if claims["upper"] is None:
                assert exactlss.stable(system).holds is claims["arbitrary"]
                continue
            fastest, bound = extremes(system)
            assert fastest * (1 - 1e-7) <= Fraction(claims["upper"])
            assert Fraction(claims["lower"]) <= min(bound, fastest) * (1 + 1e-7)
    assert 0 < passed < 150


@pytest.mark.parametrize("name", FIXTURES)
def test_no_claim_or_witness_can_change_or_go(name):
    certificate = fixture(name)
    for key, value in certificate["claims"].items():
        for other in (True, False, None, "1/1000", "1000", [0, 0, 0]):
            changed = certificate | {"claims": certificate["claims"] | {key: other}}
            assert check_certificate(changed).holds is (other == value)
    for key in set(certificate) - {"version", "kind", "system", "claims"}:
        assert not check_certificate({other: x for other, x in certificate.items() if other != key})
