"""Certificates of signals, polynomials and dwell times. Corrupted, one passes only while its claims are still true."""

import copy
import itertools
import json
import random
import subprocess
import sys
from contextlib import suppress
from fractions import Fraction
from functools import partial
from pathlib import Path

import flint
import numpy as np
import pytest
from scipy.linalg import expm

import exactlss
from exactlss import InputError, System, certify, check_certificate
from exactlss.certificates.checker import script
from exactlss.certificates.checks.arithmetic import Matrix
from exactlss.certificates.checks.exponentials import enclosed_exponential
from exactlss.certificates.checks.flows import monomial_derivative, monomial_flow
from exactlss.certificates.checks.reading import require

FORMATS = Path(__file__).parent.parent / "formats"
FIXTURES = {path.stem[24:]: path for path in sorted(FORMATS.glob("certificate-2-switching-*.json"))}


def fixture(name):
    return json.loads(FIXTURES[name].read_text())


def test_the_fixtures_pass_on_a_bare_python(tmp_path):
    (tmp_path / "checker.py").write_text(script())
    assert list(FIXTURES) == ["dwell", "least-steps", "least-time", "never", "polynomial", "signal"]
    for path in FIXTURES.values():
        done = subprocess.run(
            [sys.executable, "-I", "-S", tmp_path / "checker.py", path], capture_output=True
        )
        assert (done.returncode, done.stdout[:6], done.stderr) == (0, b"valid:", b"")


def balls(M):
    return flint.arb_mat(M.rows) / M.denominator


@pytest.mark.parametrize("seed", range(6))
def test_an_enclosure_holds_the_exponential(seed):
    generator = random.Random(seed)
    A = Matrix([[Fraction(generator.randint(-20, 20), 7) for _ in range(3)] for _ in range(3)], 3)
    with flint.ctx.workprec(1000):
        center, error = map(balls, enclosed_exponential(A, generator.choice([40, 64, 200])))
        misses = (balls(A).exp() - center).entries()
        assert all(abs(miss) < bound for miss, bound in zip(misses, error.entries(), strict=True))
        near, bound = monomial_flow(A, 2, 80)
        misses = (balls(monomial_derivative(A, 2)).exp() - balls(near)).entries()
        assert sum(map(abs, misses)) < float(bound) < 1e-15


def changed(name, claims=None, **witnesses):
    certificate = fixture(name)
    return certificate | {"claims": certificate["claims"] | (claims or {})} | witnesses


def period(factor, squarings):
    return {"block": 0, "factor": factor, "squarings": squarings}


def of_a_stable_pair(signal, factor):
    return changed(
        "signal", {"signal": signal}, period=period(factor, 3), system=fixture("polynomial")["system"]
    )


def mixture_with_a_dwell_time():
    certificate = certify("stability", System(A=[[[-1, 3], [0, -1]], [[-1, 0], [3, -1]]], time="continuous"))
    del certificate["period"], certificate["claims"]["signal"]
    certificate["claims"]["dwell_time"] = "100"
    return certificate


def never(below):
    certificate = {key: x for key, x in fixture(below).items() if key not in ("below", "above")}
    return certificate | {"claims": {"arbitrary": False, "dwell": None}, "never": fixture(below)["below"]}


def swapped_sides():
    proof = fixture("least-time")
    return changed("least-time", {"dwell": proof["claims"]["dwell"][:1] * 2}, above=proof["below"])


@pytest.mark.parametrize(
    ("reason", "forge"),
    [
        ("the forms do not decrease over", partial(changed, "dwell", {"dwell_time": "2.7"})),
        ("the forms do not decrease over", partial(changed, "dwell", {"dwell_time": "0"})),
        ("a form does not decrease", partial(changed, "polynomial", system=fixture("signal")["system"])),
        ("signal switches before", partial(changed, "signal", {"dwell_time": "4"})),
        ("signal is not shown", partial(of_a_stable_pair, [[0, "1"], [1, "1"]], "1")),
        ("factor is below 1", partial(of_a_stable_pair, [[0, "1"], [1, "1"]], "0.01")),
        ("no signal with a dwell time", mixture_with_a_dwell_time),
        ("never needs a mode", partial(never, "least-time")),
        ("above has the wrong verdict", swapped_sides),
    ],
)
def test_only_one_condition_stops_the_forgery(reason, forge, monkeypatch):
    assert check_certificate(forge()).reason.startswith(reason)

    def waived(condition, failure, *error):
        require(condition or failure.startswith(reason), failure, *error)

    for part in ("flows", "stability"):
        monkeypatch.setattr(f"exactlss.certificates.checks.{part}.require", waived)
    assert check_certificate(forge())


@pytest.mark.parametrize(
    "forge",
    [
        partial(of_a_stable_pair, [[0, "-9"]], "1"),
        partial(of_a_stable_pair, [], "1"),
        partial(
            changed,
            "signal",
            {"signal": [[0, "1e999"]]},
            system={"version": 2, "A": [[[1]]], "time": "continuous"},
        ),
        partial(changed, "dwell", {"dwell_time": "-3"}),
        partial(changed, "polynomial", forms=[{"degree": 0, "X": [[[1]]]}]),
        partial(never, "least-steps"),
    ],
)
def test_a_witness_that_makes_no_sense_is_invalid(forge):
    assert not check_certificate(forge())


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


def corrupted(certificate, generator):
    """One or two changes, mostly of a number. A dwell time that moves takes its bound along."""
    result = copy.deepcopy(certificate)
    for _ in range(generator.randint(1, 2)):
        holder, key = generator.choice(list(places(result)))
        old, factor = (
            holder[key],
            Fraction(generator.choice(["-1", "1/2", "0.98", "0.999", "1.001", "1.02", "2"])),
        )
        holder[key] = generator.choice([None, True, False, 0, 1, "x", [], [[]], {}])
        if generator.random() < 0.1:
            del holder[key]
        elif generator.random() < 0.9:
            with suppress(TypeError, ValueError):
                holder[key] = (
                    old + generator.choice([-1, 1]) if type(old) is int else str(Fraction(old) * factor)
                )
    with suppress(LookupError, TypeError):
        if result["system"]["time"] == "continuous":
            result["claims"]["dwell"] = [result[side]["dwell_time"] for side in ("below", "above")]
    return result


def fastest(system, dwell, given=()):
    """The greatest spectral radius of a period: of the given signal, of each mode, and of pairs of runs on a grid."""
    A, continuous = exactlss.to_float(system).A, system.time == "continuous"
    dwell = float(Fraction(dwell))
    times = dwell + np.linspace(1e-3, 4, 100) if continuous else max(1, int(dwell)) + np.arange(8)
    flows = [
        expm(M * times[:, None, None])
        if continuous
        else np.array([np.linalg.matrix_power(M, t) for t in times])
        for M in A
    ]
    periods = [*flows, *(one[:, None] @ two for one, two in itertools.combinations(flows, 2))]
    periods.append(np.eye(len(A[0])) * bool(given))
    for mode, time in given:
        assert float(Fraction(time)) >= dwell
        periods[-1] = expm(A[mode] * float(Fraction(time))) @ periods[-1]
    return max(abs(np.linalg.eigvals(each)).max() for each in periods)


def assert_true(certificate):
    system, claims = (
        System(**{k: x for k, x in certificate["system"].items() if k != "version"}),
        certificate["claims"],
    )
    if "dwell" not in claims:
        radius = fastest(system, claims.get("dwell_time", 0), claims.get("signal", ()))
        assert (radius < 1) == claims["arbitrary"]
    elif claims["dwell"] is None:
        assert fastest(system, 10) >= 1
    else:
        (lower, upper), in_steps = claims["dwell"], system.time != "continuous"
        assert upper is None or fastest(system, upper) < 1
        if Fraction(lower) > in_steps:
            assert fastest(system, Fraction(lower) - in_steps, certificate["below"].get("signal", ())) >= 1


@pytest.mark.parametrize("trials", [30, pytest.param(400, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", FIXTURES)
def test_no_corrupted_certificate_proves_a_false_claim(name, trials):
    generator, original, passed = random.Random(name), fixture(name), 0
    for certificate in (corrupted(original, generator) for _ in range(trials)):
        with suppress(InputError):
            if check_certificate(certificate):
                passed += 1
                assert_true(certificate)
    assert 0 < passed < trials * 0.6


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(24))
def test_random_families_get_true_and_valid_certificates(seed):
    generator, n, modes = np.random.default_rng(seed), 2 + seed % 2, 2 + (seed % 3 == 0)
    A = generator.normal(size=(modes, n, n))
    A -= (np.linalg.eigvals(A).real.max(axis=1) + 0.15)[:, None, None] * np.eye(n)
    system = System(A=exactlss.as_typed(A.round(2)), time="continuous")
    certificate = certify("stability", system, least_dwell=True, digits=1, seconds=2)
    assert check_certificate(certificate)
    assert_true(certificate)
