"""General systems in floats, against the exact side given the same arguments."""

import pickle
from itertools import pairwise

import numpy as np
import pytest

import exactlss
import numeric
from numeric import InputError, System

pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.filterwarnings("ignore:`minimal` speaks of all words"),
]
SETTINGS = {
    "switched": {},
    "continuous": {"time": "continuous"},
    "affine": {"scheduling": "affine", "dt": 2},
    "automaton": {"automaton": [[0, 0, 0], [0, 1, 1], [1, 0, 0]]},
    "chain": {"transitions": [[0, 1], [1, 0]]},
}


def arguments(seed, inputs=None, outputs=None, **setting):
    """Sparse, so that many systems are not minimal and many pairs differ late."""
    generator = np.random.default_rng(seed)
    n, m, p = generator.integers([1, 0, 1], [4, 3, 3])
    m, p = inputs or m, outputs or p

    def draw(*shape):
        return generator.choice([0, 0, 0, 1, -1, 2], (2, *shape) if generator.random() < 0.6 else shape)

    A, x0 = generator.choice([0, 0, 1, -1, 2], (2, n, n)), generator.integers(-1, 2, n) * (seed % 2)
    return {"A": A, "B": draw(n, m), "C": draw(p, n), "D": draw(p, m), "x0": x0} | setting


def twins(given):
    return exactlss.System(**given), System(**given)


def signals(system, seed=0, steps=7):
    generator = np.random.default_rng(seed)
    u = generator.integers(-3, 4, (steps, system.inputs))
    if system.scheduling == "affine":
        return u, generator.integers(-2, 3, (steps, system.modes - 1))
    return u, [0, 1, 0, 1, 0, 1, 0] if system.setting.edges else generator.integers(0, 2, steps).tolist()


def assert_same(twin, exact):
    for name in ("A", "B", "C", "D", "x0"):
        expected = np.array(getattr(exact, name), float).reshape(getattr(twin, name).shape)
        np.testing.assert_allclose(getattr(twin, name), expected, atol=1e-12)
    assert (twin.time, twin.dt, twin.scheduling) == (
        exact.time,
        exact.dt and float(exact.dt),
        exact.scheduling,
    )
    assert twin.automaton == exact.automaton


@pytest.mark.parametrize("kind", SETTINGS)
@pytest.mark.slow
def test_the_lift_gives_the_exact_answers(kind):
    for seed in range(8):
        exact, twin = twins(arguments(seed, **SETTINGS[kind]))
        assert_same(twin, exact)
        found, truth = numeric.analyze(twin), exactlss.analyze(exact)
        assert (found.reachable, found.observable, found.minimal) == (
            truth.reachable,
            truth.observable,
            truth.minimal,
        )
        table, expected = numeric.markov_table(twin, 6), exactlss.markov_table(exact, 2)
        assert table.lift == expected.lift
        assert np.array_equal(table[1, 0], np.array(expected[1, 0], float))
        for small in (numeric.minimize(twin), numeric.ho_kalman(pickle.loads(pickle.dumps(table)))):
            assert (small.dimension, small.setting.stated.keys()) == (
                truth.minimal,
                twin.setting.stated.keys(),
            )
            if kind != "continuous":
                y = np.array(exactlss.simulate(exact, *signals(twin)), float)
                assert np.allclose(numeric.simulate(small, *signals(twin)), y, atol=1e-7)
                assert np.array_equal(numeric.simulate(twin, *signals(twin)), y)
        parts = numeric.kalman_decomposition(twin)
        assert np.allclose(parts.system.x0, parts.T @ twin.x0)
        assert numeric.isomorphism(twin, twin.transformed(np.tri(twin.dimension)))


@pytest.mark.parametrize("kind", SETTINGS)
@pytest.mark.slow
def test_a_difference_comes_with_an_experiment(kind):
    verdicts = set()
    for seed in range(30):
        given = arguments(seed, **SETTINGS[kind])
        name = ["A", "B", "C", "D", "x0"][seed % 5]
        changed = given[name].copy()
        changed.flat[-1:] += 1
        (first, one), (second, two) = twins(given), twins(given | {name: changed})
        found = numeric.equivalent(one, two)
        verdicts.add(found.holds)
        assert found.holds is exactlss.equivalent(first, second).holds
        assert (found.experiment is None) == (found.holds or kind == "continuous")
        if found.experiment:
            # A forbidden word would warn.
            outputs = [exactlss.simulate(each, *found.experiment[::-1])[-1, :] for each in (first, second)]
            assert outputs[0] != outputs[1]
    assert verdicts == {True, False}


def test_no_difference_rests_on_a_forbidden_word():
    one = System(
        [np.zeros((2, 2)), np.eye(2, k=-1)], [[[0], [0]], [[1], [0]]], [[0, 1]], **SETTINGS["automaton"]
    )
    two = one.replace(C=2 * one.C)
    assert "every allowed word" in numeric.equivalent(one, two).reason
    assert numeric.equivalent(one, two.replace(automaton=None)).holds is None
    assert numeric.equivalent(one.replace(time="continuous"), two).holds is None
    assert numeric.equivalent(one.replace(automaton=None), two.replace(automaton=None)).word == (1, 1)
    with pytest.warns(UserWarning, match="forbids mode 1 at step 2"):
        numeric.simulate(one, None, [0, 1, 1])
    with pytest.warns(UserWarning, match="speaks of all words"):
        numeric.analyze(one)


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_outputs_beyond_the_range_of_doubles_still_differ(size):
    verdict = numeric.equivalent(System(1, size, size), System(1, size, 2 * size))
    assert verdict.holds is False
    assert verdict.experiment in (None, ((0, 0), ((1,), (0,))))


def test_an_impulse_that_x0_would_cancel_is_left_out():
    one, two = System(0, 1, 1), System([[0, 0], [1, 0]], [[0], [0]], [[0, 1]], x0=[1, 0])
    modes, u = numeric.equivalent(one, two).experiment
    assert numeric.simulate(one, u, modes)[-1] != numeric.simulate(two, u, modes)[-1]


@pytest.mark.parametrize("kind", SETTINGS)
@pytest.mark.parametrize("name", ["series", "parallel", "feedback", "dual"])
def test_connections_are_the_exact_ones(name, kind):
    built = 0
    for seed in range(12):
        first, second = arguments(seed, 1, 1, **SETTINGS[kind]), arguments(seed + 50, 1, 1, **SETTINGS[kind])
        if seed % 3 == 0:
            second = {"A": 2, "B": 1, "C": 3, "D": seed % 2}
        pairs = list(zip(twins(first), twins(second), strict=True))
        exact, twin = (
            pair[:1] if name == "dual" or (name, seed) == ("feedback", 4) else pair for pair in pairs
        )
        try:
            expected = getattr(exactlss, name)(*exact)
        except exactlss.InputError:
            with pytest.raises(InputError):
                getattr(numeric, name)(*twin)
            continue
        assert_same(getattr(numeric, name)(*twin), expected)
        built += 1
    assert built >= 2


def test_the_dual_runs_the_chain_backwards():
    chain = [["1/2", "1/2", 0], [0, "1/4", "3/4"], ["1/8", "3/8", "1/2"]]
    exact = exactlss.System([1, 2, 3], 1, 1, transitions=chain)
    twin = System([1, 2, 3], 1, 1, transitions=np.array(exact.transitions, float))
    assert np.allclose(numeric.dual(twin).transitions, np.array(exactlss.dual(exact).transitions, float))


def test_a_long_schedule_is_simulated_in_blocks():
    signal = np.random.default_rng(0).integers(0, 2, 50_000)
    affine = System([0.5, -1], [1, 2], [1, 3], x0=1, scheduling="affine")
    switched = System([0.5, -0.5], [1, 3], [1, 4], x0=1)
    assert np.allclose(
        numeric.simulate(affine, 1 - signal, signal), numeric.simulate(switched, 1 - signal, signal)
    )


def test_short_forms_and_descriptors():
    E, A = [[[2, 1], [1, 3]], [[1, 0], [7, 1]]], [[[1, 2], [3, 1]], [[0, 1], [1, 1]]]
    given = {"A": A, "B": [[2], [1]], "C": [[1, 0], [0, 2], [1, 1]], "D": 0, "E": E}
    assert_same(*twins(given)[::-1])
    assert System(**given).B[0, 1, 0] == 0
    assert_same(*twins(given | {"D": [0, [[1], [2], [3]]]})[::-1])
    noisy = numeric.StochasticSystem([0.5, 1], K=2, C=1, E=4, dt=0.1)
    assert (noisy.K.tolist(), numeric.minimize(noisy).dt) == ([[[0.5]], [[0.5]]], 0.1)
    with pytest.warns(UserWarning, match="there is no C"):
        assert numeric.analyze(System(np.eye(2), [[1], [1]])).observable == 2


def test_the_time_base_is_part_of_the_value():
    system = System([1, 2], 1, [1, 3], x0=2, dt=0.1, p=[0.25, 0.75])
    assert pickle.loads(pickle.dumps(system)).dt == 0.1
    assert repr(system).endswith("x0=[2.0], time='discrete', dt=0.1, p=[0.25, 0.75])")
    assert system == system.replace(dt=None, time=None) != system.replace(x0=0)
    for other in (system.replace(time="continuous"), system.replace(dt=0.2)):
        assert system != other
        assert numeric.equivalent(system, other).holds is numeric.isomorphism(system, other).holds is False


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: System(1, 1, 1, time="hybrid"), "time: expected 'discrete' or 'continuous'"),
        (lambda: System(1, 1, 1, time="continuous", dt=1), "means discrete time"),
        (lambda: System(1, 1, 1, dt=-1), "dt: expected one number from 0 up"),
        (lambda: System(1, 1, 1, x0=[1, 2]), "x0: expected 1 entries"),
        (lambda: System([1, 2], 1, [1, 2, 3]), "C: expected one matrix for each of 2 modes"),
        (lambda: System([np.eye(2)] * 2, C=[[[1, 2], [3]], [[1, 2]]]), "C in mode 0 is ragged"),
        (lambda: System(np.eye(2), E=np.ones((2, 2))), "E is singular"),
        (lambda: System([1, 2], E=[1, 1], scheduling="affine"), "a scheduled E"),
        (lambda: System([1, 2], p=[0.5, 0.5], scheduling="affine"), "p speaks of modes that switch"),
        (lambda: System([1, 2], transitions=[[1, 1], [0, 0]]), "transitions, row 0"),
        (lambda: System([1, 2], transitions=np.eye(2), automaton=[[0, 0, 0]]), "give only one"),
        (lambda: System([1, 2], automaton=[[0, 0, 2]]), "automaton, edge 0"),
        (lambda: numeric.StochasticSystem(0.5, K=1, C=1, time="continuous"), "continuous time"),
        (lambda: numeric.simulate(System(1, 1, 1, dt=0), [1], [0]), "continuous time"),
        (lambda: numeric.dual(System([1, 2], 1, 1, transitions=[[1, 0], [0.5, 0.5]])), "not irreducible"),
        (lambda: numeric.dual(System([1, 2], 1, 1, transitions=[[0.5, 0.5], [0, 1]])), "not irreducible"),
        (lambda: numeric.feedback(System(1, 1, 1, [[-1]])), "not well posed in mode 0"),
        (lambda: numeric.series(System(1, 1, 1, dt=1), System(1, 1, 1, dt=2)), "sampling periods differ"),
        (lambda: numeric.MarkovTable({(): 1, (1,): 2}, lift=["C"]), "no room"),
        (
            lambda: numeric.ho_kalman(numeric.MarkovTable({(0,) * k: 1 for k in range(5)}, lift=["x0"])),
            "the response to x0",
        ),
    ],
)
def test_what_does_not_apply_is_refused_by_name(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_sample_follows_the_setting():
    system, chain = (
        System([0.5, 0.2, 0.1], 1, [1, 2, 3], x0=4),
        np.array([[0, 1, 0], [0.25, 0, 0.75], [0.5, 0, 0.5]]),
    )
    data = numeric.sample(system.replace(transitions=chain), 20_000, seed=0)
    counts = np.bincount(3 * data.modes[:-1] + data.modes[1:], minlength=9).reshape(3, 3)
    assert np.allclose(counts / counts.sum(1, keepdims=True), chain, atol=0.02)
    assert data.y[0] == 4 * (1 + data.modes[0])
    assert np.allclose(
        np.bincount(numeric.sample(system.replace(p=[0.8, 0.1, 0.1]), 9000, 0).modes), [7200, 900, 900], 0.1
    )
    # Mode 2 leads to a dead end, and mode 1 never comes twice.
    modes = numeric.sample(
        system.replace(automaton=[[0, 0, 0], [0, 1, 1], [1, 0, 0], [1, 2, 2]]), 200, 0
    ).modes
    assert set(pairwise(modes)) == {(0, 0), (0, 1), (1, 0)}
    with pytest.raises(InputError, match="no cycle"):
        numeric.sample(system.replace(automaton=[[0, 1, 0]]), 5)
    data = numeric.sample(affine := system.replace(scheduling="affine"), 50, seed=0)
    assert np.allclose(data.y[0], 4 * (1 + data.modes[0] @ affine.C[1:, 0, 0]))
