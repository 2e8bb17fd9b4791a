from functools import cache
from itertools import product

import control
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from implementations import two_stages

import exactlss
import numeric
from exactlss import InputError, System, testing
from exactlss.interop import from_control
from exactlss.testing import assert_equivalent, assert_isomorphic, assert_minimal, assert_solves

ASSERTIONS = [assert_equivalent, assert_minimal, assert_isomorphic]
BASIC = System(A=[[[0, 1], [2, 0]], [[1, 0], [0, 0]]], B=[[[1], [0]], [[0], [1]]], C=[[1, 1]], D=[[3]])
GENERAL = BASIC.replace(C=[[[1, 1]], [[0, 2]]], D=[[[3]], [[4]]], x0=[1, -1])
T = np.array([[1.0, 0.3], [-0.7, 2.0]])


def floats(matrix):
    return np.array(matrix.tolist(), dtype=float).reshape(matrix.shape)


def arrays(system):
    """A, B, C and D with a mode axis, and x0."""
    parts = [
        x if isinstance(x, tuple) else (x,) * system.modes for x in (system.A, system.B, system.C, system.D)
    ]
    return [*(np.array([floats(each) for each in part]) for part in parts), floats(system.x0)[:, 0]]


def moved(system):
    A, B, C, D, x0 = arrays(system)
    return [T @ A @ np.linalg.inv(T), T @ B, C @ np.linalg.inv(T), D, T @ x0]


def spanned(A, rows):
    """The rows times every product of fewer matrices than there are states."""
    found = [rows]
    for _ in range(A.shape[1] - 1):
        found.append(np.vstack(list(found[-1] @ A)))
    return np.vstack(found)


def dimensions(A, B, C, D, x0):
    reached = spanned(A.transpose(0, 2, 1), np.vstack([x0, *B.transpose(0, 2, 1)]))
    seen = spanned(A, np.vstack(list(C)))
    return tuple(int(np.linalg.matrix_rank(x)) if x.size else 0 for x in (reached, seen, seen @ reached.T))


def last_output(system, modes, u):
    A, B, C, D, x = system
    for mode, value in zip(modes, u, strict=True):
        y, x = C[mode] @ x + D[mode] @ value, A[mode] @ x + B[mode] @ value
    return y


@cache
def examples(**options):
    found = []
    settings(max_examples=100)(
        given(testing.planted_systems(max_states=4, **options))(lambda x: found.append(x))
    )()
    return found


BOTH = {"outputs_per_mode": True, "initial_state": True}


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"outputs_per_mode": True}, {"initial_state": True}, BOTH], ids=str)
def test_the_planted_answer_is_that_of_the_definitions(options):
    random = np.random.default_rng(0)
    for planted in examples(**options):
        system, core = arrays(planted.system), arrays(planted.core)
        assert dimensions(*system) == (planted.reachable, planted.observable, planted.minimal)
        assert exactlss.analyze(planted.system).minimal == planted.minimal
        for modes in product(range(planted.system.modes), repeat=3):
            u = random.integers(-3, 4, (3, planted.system.inputs))
            assert (last_output(system, modes, u) == last_output(core, modes, u)).all()
        assert "initial_state" in options or not system[4].any()
        assert "outputs_per_mode" in options or not isinstance(planted.system.C, tuple)
        assert_minimal(core, planted)


CORNERS = {
    "x0 is needed beside an input": lambda A, B, C, D, x0: B.any() and (A, B, C, D, 0 * x0),
    "an input is needed beside x0": lambda A, B, C, D, x0: x0.any() and (A, 0 * B, C, D, x0),
    "no inputs": lambda A, B, C, D, x0: not B.size and (A, B, C, D, 0 * x0),
    "the first C is not enough": lambda A, B, C, D, x0: (A, B, C[:1], D, x0),
}


@pytest.mark.parametrize("corner", CORNERS)
def test_a_corner_is_reached(corner):
    lesser = [(CORNERS[corner](*arrays(x.system)), x.minimal) for x in examples(**BOTH)]
    assert any(less and dimensions(*less)[2] < minimal for less, minimal in lesser)


@settings(max_examples=20)
@given(testing.minimal_systems(min_states=2, max_inputs=0, **BOTH))
def test_an_initial_state_makes_a_system_without_inputs_minimal(system):
    assert dimensions(*arrays(system)) == (system.dimension,) * 3


@pytest.mark.parametrize("assertion", ASSERTIONS)
def test_a_general_system_passes_in_any_basis_and_container(assertion):
    found = moved(GENERAL)
    for form in (
        found,
        dict(zip([*"ABCD", "x0"], found, strict=True)),
        GENERAL.transformed([[1, 2], [0, 3]]),
    ):
        assertion(form, GENERAL)
        assertion(GENERAL, form)
    assertion(moved(BASIC), BASIC)


@pytest.mark.parametrize("assertion", ASSERTIONS)
@pytest.mark.parametrize("place", range(5))
def test_a_fault_in_the_last_mode_or_in_x0_is_found(assertion, place):
    found = moved(GENERAL)
    found[place][-1] *= 1.00001
    with pytest.raises(AssertionError, match="response to x0" if place == 4 else "Markov parameter"):
        assertion(found, GENERAL)


def test_neither_side_loses_its_x0_however_small():
    started = BASIC.replace(x0=["1e-12", 0])
    for pair in ((arrays(started)[:4], started), (arrays(BASIC.replace(x0=[1, 0])), BASIC)):
        with pytest.raises(AssertionError, match=r"response to x0 after the word \(\) is wrong"):
            assert_equivalent(*pair)


def test_x0_counts_in_the_dimension_and_in_the_change_of_basis():
    system = System(A=[[1, 0], [0, 2]], B=[[1], [0]], C=[[1, 1]], x0=[0, 1])
    assert_minimal(moved(system))
    with pytest.raises(AssertionError, match="expected 1 state, found 2"):
        assert_minimal(moved(system.replace(x0=[1, 0])))
    hidden = system.replace(C=[[1, 0]])
    assert_isomorphic(moved(hidden), hidden, T)
    with pytest.raises(AssertionError, match="for x0"):
        assert_isomorphic(moved(hidden), hidden, T @ np.diag([1, 2]))
    with pytest.raises(AssertionError, match="equivalent, but not isomorphic"):
        assert_isomorphic(moved(hidden.replace(x0=None)), hidden)


@pytest.mark.parametrize("assertion", ASSERTIONS)
def test_a_single_C_is_the_constant_term_of_an_affine_system(assertion):
    affine, (A, B, C, D, _) = BASIC.replace(scheduling="affine"), arrays(BASIC)
    assertion((A, B, C[0], D[0]), affine)
    with pytest.raises(AssertionError, match="is wrong"):
        assertion((A, B, C, D), affine)
    for pair in ((BASIC, affine), ({"A": A, "B": B, "C": C[0], "D": D[0], "scheduling": "affine"}, BASIC)):
        with pytest.raises(AssertionError, match="affine scheduling"):
            assertion(*pair)


@pytest.mark.parametrize("assertion", ASSERTIONS)
def test_time_bases_must_agree_where_both_are_stated(assertion):
    parts = [[0, 1], [-2, -3]], [[0], [1]], [[1, 0]], [[0]]
    continuous = from_control(control.ss(*parts))
    for found in (
        parts,
        control.ss(*parts),
        control.ss(*parts, None),
        dict(zip("ABCD", parts, strict=True), time=0.2),
    ):
        assertion(found, continuous)
    assertion(control.ss(*parts), System(*parts))
    assertion(control.ss(*parts, 1 / 3), System(*parts, dt=sympy.Rational(1, 3)))
    for dt, expected in ((True, continuous), (0.1, continuous), (0.1, System(*parts, dt=1))):
        with pytest.raises(AssertionError, match=r"continuous time|periods differ"):
            assertion(control.ss(*parts, dt), expected)


def test_a_continuous_system_is_a_problem_like_any_other():
    system = from_control(control.ss([[-1, 0], [0, -2]], [[1], [0]], [[1, 1]], 0))
    assert_solves("minimize", two_stages, system)
    with pytest.raises(AssertionError, match="expected 1 state"):
        assert_solves("minimize", lambda *parts: parts, system)
    with pytest.raises(InputError, match="continuous time"):
        assert_solves("isomorphism", lambda *_: None, system, system.replace(time="discrete"))


FORBIDDING = {"automaton": [[0, 1, 0], [1, 0, 1]], "transitions": [[0, 1], [1, 0]]}


@pytest.mark.parametrize("assertion", ASSERTIONS)
@pytest.mark.parametrize("name", FORBIDDING)
def test_forbidden_words_are_refused(assertion, name):
    as_floats = dict(zip("ABCD", arrays(BASIC), strict=False)) | {name: FORBIDDING[name]}
    for limited in (BASIC.replace(**{name: FORBIDDING[name]}), as_floats):
        for pair in ((limited, BASIC), (BASIC, limited)):
            with pytest.raises(InputError, match=name):
                assertion(*pair)
    assertion(moved(BASIC), BASIC.replace(transitions=[["1/2", "1/2"], ["1/3", "2/3"]]))


OTHER_KINDS = FORBIDDING | {"C": GENERAL.C, "D": GENERAL.D, "x0": [1, 0], "scheduling": "affine"}


@pytest.mark.parametrize("name", OTHER_KINDS)
def test_a_job_takes_no_other_kind_as_its_problem_or_as_its_result(name):
    system = BASIC.replace(**{name: OTHER_KINDS[name]})
    with pytest.raises(InputError, match=f"the job minimize does not cover .*{name}"):
        assert_solves("minimize", two_stages, system)
    with pytest.raises(InputError, match=r"affine" if name == "scheduling" else name):
        assert_solves("isomorphism", lambda *_: None, BASIC, system)
    with pytest.raises(AssertionError, match=f"^({name}: expected|the result has .*{name})"):
        assert_solves("minimize", lambda *_: system, BASIC)


@pytest.mark.parametrize("name", OTHER_KINDS)
def test_a_float_system_is_never_taken_for_another_kind(name):
    A, B, C, D, _ = arrays(BASIC)
    value = np.array(OTHER_KINDS[name], dtype=float) if name in "CD" else OTHER_KINDS[name]
    twin = numeric.System(**{"A": A, "B": B, "C": C[0], "D": D[0], name: value})
    for pair in ((twin, BASIC), (BASIC, twin)):
        with pytest.raises(InputError if name in FORBIDDING else AssertionError):
            assert_equivalent(*pair)
    with pytest.raises(AssertionError, match=f"^({name}: expected|the result has .*{name})"):
        assert_solves("minimize", lambda *_: twin, BASIC)
    if name not in FORBIDDING:
        for assertion in ASSERTIONS:
            assertion(twin, BASIC.replace(**{name: OTHER_KINDS[name]}))
            assertion(numeric.minimize(twin), twin)


@pytest.mark.parametrize(
    "change",
    [{"C": [1, 2]}, {"F": [1, 2]}, {"x0": [1]}, {"transitions": [["1/2", "1/2"], ["1/3", "2/3"]]}],
    ids=lambda change: next(iter(change)),
)
def test_a_general_stochastic_system_is_refused(change):
    (name,), basic = change, exactlss.StochasticSystem(A=["1/2", 0], K=["1/4", "1/2"], C=1)
    system = basic.replace(**change)
    for job in ("stability", "innovation", "riccati"):
        with pytest.raises(InputError, match=f"the job {job} does not cover .*{name}"):
            assert_solves(job, lambda *_: None, system)
    with pytest.raises(InputError, match=f"does not cover .*{name}"):
        testing.assert_innovation_form(basic, system)
    with pytest.raises(AssertionError, match=f"^({name}: expected|the result has .*{name})"):
        testing.assert_innovation_form(system, basic)
