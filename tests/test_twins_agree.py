"""With --float a command answers the same question as without, or says why it does not."""

import json
from fractions import Fraction

import pytest

import exactlss
import numeric
from tests.test_seams import written

NEARLY_ONE_STATE = {"A": [["2", 0], [0, "2.00000000000000000001"]], "B": [[1], [1]], "C": [[1, 1]]}
EITHER_WAY = pytest.mark.parametrize("flags", [[], ["--float"]])


def facts(run):
    return json.loads(run.out)


@pytest.mark.parametrize(
    ("transfer", "is_confident"),
    [
        ("1/(z-0.9999)^4", False),
        ("1/(z-0.99)^8", False),
        ("(s+1.1)^6/((s+2)*(s+4)*(s+6)*(s+8)*(s+10)*(s+12))", False),
        ("1/(s+1.1)^2", True),
        ("(s+3)/(s^3*(s+1))", True),
    ],
)
def test_a_cluster_of_roots_that_rounding_scatters_is_not_confident(cli, transfer, is_confident):
    run = cli("transfer", written("G.json", transfer=transfer), "--float", "--json")
    assert facts(run)["confident"] is is_confident


def test_a_digit_that_floats_lose_decides_nothing(cli):
    assert not facts(cli("transfer", written("s.json", **NEARLY_ONE_STATE), "--float", "--json"))["confident"]
    plant = written("plant.json", **NEARLY_ONE_STATE, G=[[1], [1]], Q=1, R=1)
    weighted = written("weighted.json", **NEARLY_ONE_STATE, Q=[[1, 0], [0, 1]], R=1)
    for command, path in ("filter", plant), ("lqr", weighted):
        assert cli(command, path).status == 0
        assert cli(command, path, "--float").status == 3


def test_an_undecided_regulator_says_whose_filter_it_speaks_of(cli):
    run = cli("lqr", written("plant.json", A=1, B=1, Q=0, R=1), "--float")
    assert run.status == 3 and "the filter of the transposed system" in run.out + run.err


def test_the_parts_of_a_split_do_not_each_start_from_x0():
    with pytest.warns(UserWarning, match="x0 is left out"):
        parts = numeric.split(numeric.StochasticSystem(A=0.5, B=1, K=1, C=1, x0=[8]))
    assert not any(part.x0.any() for part in parts)


@EITHER_WAY
@pytest.mark.parametrize(("last", "has_cycle"), [([1, 2, 1], False), ([1, 0, 1], True)])
def test_a_switching_that_cannot_go_on_is_named(cli, flags, last, has_cycle):
    run = cli("stability", written("s.json", version=2, A=[0, 3], automaton=[[0, 1, 0], last]), *flags)
    assert run.status == 0 and ("no cycle" in run.err) is not has_cycle


@EITHER_WAY
def test_inputs_that_are_named_in_another_order_are_not_matched_in_silence(cli, flags):
    def model(name, gains, inputs):
        return written(name, A=0.5, B=[gains], C=1, columns={"y": ["heat"], "u": inputs, "mode": None})

    one = model("one.json", [1, 2], ["coil", "fan"])
    for gains, status in ([1, 2], 3), ([2, 1], 1):
        run = cli("compare", one, model("two.json", gains, ["fan", "coil"]), *flags)
        assert run.status == status and "inputs are labelled in another order" in run.out + run.err
    run = cli("compare", one, model("renamed.json", [1, 2], ["u1", "u2"]), *flags)
    assert (run.status, run.err) == (0, "")


@pytest.mark.parametrize(("radius", "is_said"), [("0.5", True), ("1e-30", False)])
def test_a_simulation_names_a_radius_that_it_ignores(cli, radius, is_said):
    path = written("s.json", A=0.5, K=1, C=1, Qv=1, radius=radius)
    assert ("radius" in cli("simulate", path, "--samples", 5, "-o", "data.csv").err) is is_said


def test_a_float_realization_keeps_the_period_whole(cli):
    cli("markov", written("s.json", version=2, A=0.5, B=1, C=1, dt="1/30"), "--length", 4, "-o", "table.json")
    assert cli("realize", "table.json", "--float", "-o", "found.json").status == 0
    assert exactlss.load("found.json").dt == Fraction(1, 30)


@pytest.mark.parametrize("twin", [exactlss, numeric])
def test_the_order_of_an_automatons_edges_does_not_matter_to_a_connection(twin):
    edges = [[0, 1, 0], [1, 0, 1]]
    one, two = (twin.System(A=[2, 3], B=[1, 1], C=1, automaton=each) for each in (edges, edges[::-1]))
    assert set(twin.series(one, two).automaton) == set(one.automaton)
    with pytest.raises(exactlss.InputError, match="differ in automaton"):
        twin.series(one, two.replace(automaton=[[0, 0, 0], [0, 0, 1]]))
