"""Where two parts meet: a file that suits one command, given to another."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import exactlss
import numeric


def written(name, **keys):
    Path(name).write_text(json.dumps(keys))
    return name


def test_every_float_command_accepts_probabilities_that_are_off_by_rounding(cli):
    path = written("thirds.json", version=2, A=[[[0.5]], [[0.2]], [[1.2]]], B=[[1]], C=[[1]], p=[1 / 3] * 3)
    verdict = cli("stability", path, "--float", "--json")
    assert (verdict.status, verdict.json["mean_square"], verdict.json["arbitrary"]) == (0, True, False)
    for line in (f"reduce {path} --float --order 0 -o small.json", f"simulate {path} --samples 3 -o y.csv"):
        run = cli(*line.split())
        assert run.status == 0 and "off by rounding" in run.err


def test_the_filter_of_a_model_is_still_that_model(cli):
    model = {
        "columns": {"y": ["level"], "u": ["pump"], "mode": None},
        "mode_labels": ["on"],
        "offsets": {"state": [["1.5"]], "output": [["20.0"]]},
        "delay": [3],
    }
    path = written("model.json", version=2, A=0.5, B=1, K=0.25, C=1, Qu=1, Qv=1, **model)
    assert cli("filter", path, "-o", "form.json").status == 0
    assert model.items() <= json.loads(Path("form.json").read_text()).items()


def test_an_integrator_is_predicted_through_its_filter(cli):
    path = written("walk.json", A=1, K=[[1, 0]], C=1, F=[[0, 1]], Qv=[[1, 0], [0, 2]])
    cli("simulate", path, "--samples", 80, "--seed", 1, "-o", "y.csv")
    assert cli("predict", path, "y.csv", "-o", "predicted.csv").status == 0
    y = np.genfromtxt("y.csv", delimiter=",", names=True)["y"]
    predicted = np.loadtxt("predicted.csv", skiprows=1)
    # The gain is 1/2.
    assert predicted[-20:] == pytest.approx((predicted + y)[-21:-1] / 2, abs=1e-6)


def test_the_noise_of_dlqe_is_not_taken_for_a_reset(cli):
    run = cli("analyze", written("plant.json", A=[[1]], G=[[1]], C=[[1]], Q=[[1]], R=[[2]]))
    assert run.status == 2 and "exactlss filter" in run.err and "reset" not in run.err


@pytest.mark.parametrize("flags", [[], ["--float"]])
def test_bare_sets_of_matrices_are_not_called_equivalent_in_silence(cli, flags):
    run = cli("compare", written("one.json", A=[[2]]), written("two.json", A=[[3]]), *flags)
    assert run.status == 0 and "stays at zero" in run.err
    assert (
        "stays at zero" not in cli("compare", written("pair.json", A=[[2]], B=[[1]]), "pair.json", *flags).err
    )


def test_states_in_very_different_units_are_reduced(cli):
    A = [
        ["0.8", "0.008", "-4e-08", "-700000"],
        ["20", "-0.8", "-7e-06", "-8e+07"],
        ["-5e+06", "70000", "0.3", "3e+12"],
        ["9e-07", "0", "-9e-14", "-0.6"],
    ]
    B = [["1", "-1"], ["-100", "-300"], ["1e+07", "-3e+07"], ["0", "2e-06"]]
    path = written("units.json", A=A, B=B, C=[["2000", "30", "0.0003", "1e+09"]])
    found = cli(
        "reduce", path, "--order", 3, "-o", "small.json", "--certificate", "proof.json", "--json"
    ).json
    assert cli("check", "proof.json").status == 0
    twin = numeric.reduce(
        exactlss.to_float(exactlss.load(path)), 3, discount=Fraction(found["discount"] or 1)
    )
    assert float(Fraction(found["error"])) == pytest.approx(twin.error, rel=0.01)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
@pytest.mark.parametrize("modes", [1, 2])
def test_float_norms_do_not_depend_on_the_unit(unit, modes):
    A = [0.9] * modes
    assert numeric.h2_norm(numeric.System(A=A, B=unit, C=1 / unit)) == pytest.approx(0.19**-0.5)
    assert numeric.h2_norm(numeric.System(A=A, B=unit, C=1)) / unit == pytest.approx(0.19**-0.5)


def test_a_float_table_of_covariances_needs_noise():
    with pytest.raises(numeric.InputError, match="StochasticSystem"):
        numeric.covariance_table(numeric.System(A=0.5, B=1, C=1), 2)


@pytest.mark.filterwarnings("ignore:the system is not stable")
@pytest.mark.parametrize("damping", [-1, 1])
def test_the_discount_in_continuous_time_does_not_depend_on_the_units(damping):
    def discounts(unit):
        A = [[0, unit], [Fraction(-1, unit), -damping]]
        system = exactlss.System(A=A, B=[[0], [1]], C=[[1, 0]], time="continuous")
        found = exactlss.h2_norm(system), numeric.h2_norm(exactlss.to_float(system))
        return [float(each.discount or 0) for each in found]

    assert discounts(10**15) == pytest.approx(discounts(1), rel=0.05)


def test_a_warning_names_the_line_of_the_user(tmp_path):
    (script := tmp_path / "plant.m").write_text("A = 0.5; C = 1; unused = 3;")
    y = np.random.default_rng(0).normal(size=200)
    y[100] = 1e6
    for ask in (
        lambda: exactlss.load(script),
        lambda: exactlss.stable(exactlss.load(script)),
        lambda: exactlss.simulate(exactlss.System(A=[1, 2], B=1, C=1, automaton=[[0, 0, 0]]), [1], [1]),
        lambda: numeric.identify(y, order=1),
    ):
        with pytest.warns(UserWarning) as caught:
            ask()
        assert {(each.filename, each.lineno) for each in caught} == {(__file__, ask.__code__.co_firstlineno)}
