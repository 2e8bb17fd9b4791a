"""A float answer says which question it answered, in the words of the exact one."""

import json
import pickle
import warnings
from pathlib import Path

import control
import numpy as np
import pytest
import scipy.linalg

import exactlss
import numeric
from exactlss import InputError, StochasticSystem, System, to_float
from exactlss.interop import from_sympy, to_sympy

MISREAD = Path(__file__).parent.parent / "cases" / "misread"
PAIR = {"A": [[["1/2", 1], [0, "1/3"]], [["1/4", 0], ["1/5", 0]]], "B": [[1], [1]], "C": [[1, 0]]}
NOISY = PAIR | {"K": [[1], [0]], "p": ["1/2", "1/2"], "Qu": 1, "Qv": 1}
CHAIN = [["1/2", "1/2"], [1, 0]]
QUIET = {
    "analyze": (),
    "minimize": (),
    "reduction": (),
    "kalman_decomposition": (),
    "stable": (),
    "joint_spectral_radius": (),
    "h2_norm": (),
    "hankel_singular_values": (),
    "reduce": (1,),
    "equivalent": None,
    "isomorphism": None,
    "hankel_distance": None,
}
WITH_NOISE = dict.fromkeys(
    ["analyze", "covariances", "innovation_form", "is_innovation_form", "kalman_filter"], ()
)
WITH_NOISE |= {"mean_square_stable": (), "predictor": (), "innovation_iterate": (1,), "equivalent": None}


def asked(side, name, system, more):
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = getattr(side, name)(system, *([system] if more is None else more))
    assert {each.filename for each in caught} <= {__file__} or side is exactlss
    return set(found.scope), {str(each.message) for each in caught}


@pytest.mark.parametrize("changes", [{}, {"C": None, "E": [[2, 1], [0, 4]]}, {"transitions": CHAIN}])
@pytest.mark.parametrize("name", QUIET)
def test_both_twins_have_the_same_scope_and_warnings(name, changes):
    system = System(**PAIR | changes)
    assert asked(numeric, name, to_float(system), QUIET[name]) == asked(exactlss, name, system, QUIET[name])


@pytest.mark.parametrize("changes", [{}, {"x0": [1, 0], "p": None, "transitions": CHAIN}])
@pytest.mark.parametrize("name", WITH_NOISE)
def test_both_twins_have_the_same_scope_with_noise(name, changes):
    system, more = (
        StochasticSystem(
            **NOISY | {"A": ["1/2", 0], "B": 1, "C": 1, "K": "1/4"} | changes | {"x0": 1 if changes else None}
        ),
        WITH_NOISE[name],
    )
    assert asked(numeric, name, to_float(system), more) == asked(exactlss, name, system, more)


def test_a_guess_at_the_time_base_follows_a_system_into_floats():
    twin = to_float(from_sympy(to_sympy(System("1/2", 1, 1, time="continuous"))))
    for each in (twin, numeric.minimize(twin), numeric.series(twin, twin), pickle.loads(pickle.dumps(twin))):
        with pytest.warns(UserWarning, match='time="continuous"'):
            assert numeric.stable(each).scope.aside == "in discrete time, with 1 mode"
    with warnings.catch_warnings(action="error"):
        assert not numeric.stable(twin.replace(time="continuous"))


@pytest.mark.slow
def test_reduce_warns_when_its_own_chain_makes_the_result_unstable(cli):
    answer = cli("reduce", MISREAD / "chain_reduce.json", "--order", 1, "-o", "one.json", "--float", "--json")
    assert not exactlss.mean_square_stable(exactlss.load("one.json"))
    for key in ("scope", "warnings"):
        assert any("not mean-square stable under its own chain" in line for line in answer.json[key])


@pytest.mark.parametrize(
    "ask", [numeric.analyze, numeric.stable, numeric.h2_norm, numeric.kalman_filter, numeric.System]
)
def test_an_object_of_another_library_names_both_conversions(ask):
    with pytest.raises(InputError, match=r"from_control and then exactlss\.to_float"):
        ask(control.ss(1, 1, 1, 0))


@pytest.mark.parametrize(("hidden", "shown"), [([[3, 0], [0, 0]], "3"), ([[1, -2], [2, 1]], r"1 \+- 2i")])
def test_not_detectable_names_the_eigenvalue(hidden, shown):
    with pytest.raises(InputError, match=f"not detectable.*eigenvalue {shown}$"):
        numeric.kalman_filter(scipy.linalg.block_diag(hidden, 5), np.eye(3), [[0, 0, 1]], np.eye(3), 1)


def test_the_commands_on_tables_and_records_have_a_scope(cli):
    Path("plant.json").write_text(
        json.dumps({"A": [0.8, -0.5], "B": [1, 2], "K": [0.5, 0], "C": 1, "p": [0.5, 0.5], "Qu": 1, "Qv": 1})
    )
    for line in (
        "convert plant.json",
        "markov plant.json --length 3 -o table.json",
        "realize table.json -o back.json",
        "simulate plant.json --samples 400 --seed 0 -o log.csv",
        "identify log.csv --y y --u u --mode mode --order 1 -o model.json",
        "predict model.json log.csv -o out.csv",
    ):
        answer = cli(*line.split(), "--json").json
        assert "The system has 2 modes." in answer["scope"]
        assert not answer.get("warnings")
