"""Certificates of drawn systems pass. Corrupted, they pass only while their claims are still true."""

import copy
import itertools
import json
import random
import warnings
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import Phase, given, reject, settings
from hypothesis import strategies as st

import exactlss
from exactlss import InputError, StochasticSystem, UndecidedError, certify, check_certificate
from exactlss.files.documents import parse_document
from exactlss.files.systems import document_of, system_of
from exactlss.testing import changes_of_basis, non_innovation_forms, planted_systems, stable_systems

JUNK = [
    None,
    True,
    False,
    0,
    1,
    -1,
    2,
    1.0,
    10**50,
    "",
    "1",
    "x",
    "1/0",
    "1e999999999",
    [],
    [[]],
    [0],
    [[1]],
    {},
]
STATEMENT = ("claims", "system", "result", "other")
# A seed does not shrink.
QUICK = settings(max_examples=12, phases=[Phase.generate])
SEEDS = st.integers(0, 2**32)
DETERMINISTIC = planted_systems(max_states=3, max_modes=2).map(lambda planted: planted.system)
STOCHASTIC = stable_systems(max_states=2, max_modes=2)


def accepted(certificate):
    """Any error but our own fails the test."""
    with suppress(InputError):
        return check_certificate(certificate).holds
    return False


def made(*arguments):
    with warnings.catch_warnings(action="ignore"):
        try:
            return certify(*arguments)
        except UndecidedError:
            reject()


# The truth, from the definitions: all words are listed, and stability is read from eigenvalues.


def products(system, length):
    words = (w for k in range(length + 1) for w in itertools.product(system.A, repeat=k))
    return [sympy.prod(word, start=sympy.eye(system.dimension)) for word in words]


def dimensions(system):
    n, all_products = system.dimension, products(system, max(system.dimension - 1, 0))
    R = sympy.Matrix.hstack(sympy.zeros(n, 0), *(A * B for A in all_products for B in system.B))
    O = sympy.Matrix.vstack(*(system.C * A for A in all_products))
    ranks = (M.to_DM().rank() for M in (R, O, O * R))
    return dict(zip(("reachable", "observable", "minimal"), ranks, strict=True))


def spectral_radius(system):
    A = np.array([A.tolist() for A in system.A], float).reshape(system.modes, *system.A[0].shape)
    return max(
        abs(np.linalg.eigvals(sum(float(p) * np.kron(M, M) for p, M in zip(system.p, A, strict=True)))),
        default=0,
    )


def deciding(system):
    return exactlss.associated_deterministic(system) if isinstance(system, StochasticSystem) else system


def assert_analysis(system, claims):
    truth = {"dimension": system.dimension, "reachable": None, "observable": None, "minimal": None}
    if isinstance(system, StochasticSystem):
        radius = spectral_radius(system)
        truth["stable"] = claims["stable"] if abs(radius - 1) < 1e-6 else radius < 1
    assert claims == truth | (dimensions(deciding(system)) if truth.get("stable", True) else {})


def assert_minimization(system, result, claims):
    assert claims["dimension"] == system.dimension
    assert claims["minimal"] == result.dimension == dimensions(deciding(system))["minimal"]
    if not getattr(result, "radius", None):
        assert claims.get("exact", True)
        assert exactlss.equivalent(system, result)
        assert "exact" not in claims or exactlss.is_innovation_form(result)
        return
    assert claims["exact"] is False
    sharp = exactlss.innovation_form(system, 60).system
    assert exactlss.equivalent(*(exactlss.System(S.A, S.B, S.C, S.D) for S in (sharp, result)))
    # What the output shows of K does not depend on the basis, and determines it.
    for A, B in zip(*(products(S, S.dimension) for S in (sharp, result)), strict=True):
        for true, written in zip(sharp.K, result.K, strict=True):
            slack = sum(map(abs, result.C * B)) * result.radius + sympy.Rational(1, 10**50)
            assert all(abs(x) <= slack for x in sharp.C * A * true - result.C * B * written)
    for true, written in zip(sharp.Qv, result.Qv, strict=True):
        assert all(abs(x) <= result.radius for x in true - written)


def assert_comparison(one, two, claims):
    assert claims["equivalent"] is exactlss.equivalent(one, two).holds
    if claims["word"] is not None:
        assert exactlss.markov(one, claims["word"]) != exactlss.markov(two, claims["word"])
    if claims.get("isomorphic"):
        assert one.transformed(claims["T"]) == two
    elif "isomorphic" in claims:
        assert claims["T"] is None
        assert not exactlss.isomorphism(one, two)


def assert_true(written):
    certificate = parse_document(json.dumps(written).encode())
    systems = {
        key: system_of(certificate[key]) for key in ("system", "result", "other") if key in certificate
    }
    judge = (
        assert_minimization
        if "result" in systems
        else assert_comparison
        if "other" in systems
        else assert_analysis
    )
    judge(*systems.values(), certificate["claims"])


def places(value):
    """Each container, with a key of it."""
    keys = range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


def nudged(value, generator):
    if isinstance(value, bool):
        return not value
    step = generator.choice([-1, 1])
    if isinstance(value, str):
        with suppress(ValueError, ZeroDivisionError):
            number = Fraction(value) if "e" not in value else 0
            return str(generator.choice([number + step, number + Fraction(step, 10**40), -number, 0]))
    return value + step if isinstance(value, int) else value


def corrupted(certificate, donor, generator):
    result = copy.deepcopy(certificate)
    for _ in range(generator.choice([1, 1, 2, 3])):
        part = generator.choice(
            ["claims", "system", generator.choice(list(result)), generator.choice(list(result))]
        )
        if part not in result:
            continue
        inside = list(places(result[part])) or [(result, part)]
        leaves = [(holder, key) for holder, key in inside if not isinstance(holder[key], list)] or inside
        holder, key = generator.choice([*inside, (result, part)])
        match generator.randrange(8):
            case 0:
                holder[key] = copy.deepcopy(generator.choice(JUNK))
            case 1:
                del holder[key]
            case 2 if isinstance(holder, list):
                holder.append(copy.deepcopy(holder[key]))
            case 3:
                result |= {name: copy.deepcopy(donor[name]) for name in donor if generator.random() < 0.3}
            case _:
                holder, key = generator.choice(leaves)
                holder[key] = nudged(holder[key], generator)
    return result


def attack(certificate, donor, seed):
    assert accepted(certificate)
    assert_true(certificate)
    generator = random.Random(seed)
    for _ in range(25):
        forgery = corrupted(certificate, donor, generator)
        if accepted(forgery) and any(forgery.get(key) != certificate.get(key) for key in STATEMENT):
            assert_true(forgery)


def neighbour(system, seed):
    """The same system but for one entry, or for an A that may be unstable."""
    generator = random.Random(seed)
    name = generator.choice(["A", "A", "B", "K"] if isinstance(system, StochasticSystem) else ["A", "B"])
    matrices = [M.as_mutable() for M in getattr(system, name)]
    chosen = generator.choice(matrices)
    if len(chosen):
        chosen[generator.randrange(len(chosen))] += generator.choice([1, sympy.Rational(1, 64), -3])
    return system.replace(**{name: matrices})


@pytest.mark.parametrize("systems", [DETERMINISTIC, STOCHASTIC], ids=["deterministic", "stochastic"])
class TestNoFalseClaimIsAccepted:
    @QUICK
    @given(data=st.data(), seed=SEEDS)
    def test_of_an_analysis(self, systems, data, seed):
        system = data.draw(systems)
        pair = made("analyze", system), made("analyze", neighbour(system, seed))
        attack(*pair, seed)
        attack(*reversed(pair), seed)

    @QUICK
    @given(data=st.data(), seed=SEEDS)
    @pytest.mark.slow
    def test_of_a_minimization(self, systems, data, seed):
        system = data.draw(systems)
        attack(made("minimize", system), made("analyze", neighbour(system, seed)), seed)

    @QUICK
    @given(data=st.data(), seed=SEEDS)
    @pytest.mark.slow
    def test_of_a_comparison(self, systems, data, seed):
        system = data.draw(systems)
        T = data.draw(changes_of_basis(system.dimension))
        near = neighbour(system, seed)
        if isinstance(near, StochasticSystem) and not exactlss.mean_square_stable(near):
            near = system
        pair = [made("compare", system, other.transformed(T)) for other in (system, near)]
        assert pair[0]["claims"]["isomorphic"]
        attack(*pair, seed)
        attack(*reversed(pair), seed)


@QUICK
@given(non_innovation_forms(max_states=2, max_modes=2), SEEDS)
@pytest.mark.slow
def test_no_false_claim_is_accepted_of_a_planted_innovation_form(planted, seed):
    certificate = certify("minimize", planted.system)
    assert certificate["claims"] == {
        "dimension": planted.system.dimension,
        "minimal": planted.minimal,
        "exact": True,
    }
    compared = made("compare", planted.system, planted.core)
    assert compared["claims"]["equivalent"]
    attack(certificate, compared, seed)
    attack(compared, certificate, seed)


@settings(QUICK, max_examples=25)
@given(STOCHASTIC, st.sampled_from([1, 2, 4, 16]), SEEDS)
def test_no_witness_proves_the_wrong_stability(system, factor, seed):
    # With a radius, stability is all that is claimed, so no other witness can give the forgery away.
    scaled = system.replace(A=[A * factor for A in system.A], radius=1)
    n, radius, generator = system.dimension, spectral_radius(scaled), random.Random(seed)
    stable = {"dimension": n, "stable": True}
    unstable = {"dimension": n, "reachable": None, "observable": None, "minimal": None, "stable": False}
    if abs(radius - 1) < 1e-6:
        reject()
    true, false = (stable, unstable) if radius < 1 else (unstable, stable)
    X = sympy.Matrix(exactlss.mean_square_stable(scaled).X)
    drawn = [sympy.Matrix(n, n, lambda *_: generator.randint(-2, 2)) for _ in range(4)]

    def passes(claims, witness):
        rows = [list(map(str, row)) for row in witness.tolist()]
        return accepted(
            {"version": 1, "system": document_of(scaled), "claims": claims, "modulus": 2, "X": rows}
        )

    assert passes(true, X)
    assert not any(passes(false, witness) for witness in [X, -X, 0 * X, *(M + M.T for M in drawn)])
