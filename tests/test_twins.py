"""The twins have the same names, arguments and answers."""

import inspect

import numpy as np
import pytest

import exactlss
import numeric

EXACT_ONLY = {
    "as_typed",
    "bit_for_bit",
    "certify",
    "check_certificate",
    "example",
    "least_dwell",
    "load",
    "save",
    "stable_range",
    "to_exact",
    "to_float",
}
EXACT_ARGUMENTS = {"digits", "dwell", "floats", "parameters", "radius"}
SHARED = [name for name in exactlss.__all__ if name not in EXACT_ONLY and not name.endswith("Error")]


@pytest.mark.parametrize("name", SHARED)
def test_the_float_twin_takes_the_same_arguments(name):
    exact, twin = (inspect.signature(getattr(side, name)).parameters for side in (exactlss, numeric))
    assert name in numeric.__all__
    assert [argument for argument in exact if argument not in EXACT_ARGUMENTS] == list(twin)


@pytest.mark.parametrize(
    "ask",
    [
        lambda side, system: side.reachable_space(system).shape,
        lambda side, system: side.observable_space(system).shape,
        lambda side, system: len(side.find_selection(system).alpha),
        lambda side, system: side.markov_table(system, 2)[0, 0],
        lambda side, system: side.hankel(system, 1),
        lambda side, system: side.ho_kalman(side.covariance_table(system, 4)).Qv,
        lambda side, system: side.covariances(system).T("yy", (0, 0), (0,), scaled=True),
        lambda side, system: side.covariances(system).Lambda("ydu", (0,)),
        lambda side, system: side.innovation_iterate(system, 2).Qe,
        lambda side, system: side.predictor(system).dimension,
        lambda side, system: (
            side.equivalent(system, system.replace(A=[0, 0], B=[0, 0], K=[1, 1], p=None, Qv=1)).holds
        ),
        lambda side, system: side.isomorphism(side.System(1, 1, 1), side.System(1, [[1, 1]], 1)).holds,
    ],
)
def test_a_stochastic_system_means_the_same_on_both_sides(ask):
    system = exactlss.StochasticSystem(A="1/2", B=0, K="5/2", C=1, D=3, Qu=2)
    exact, twin = ask(exactlss, system), ask(numeric, exactlss.to_float(system))
    np.testing.assert_allclose(np.array(twin, dtype=float), np.array(exact, dtype=float), atol=1e-9)
