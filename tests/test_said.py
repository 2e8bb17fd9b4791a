"""What an answer says is true in its corner cases, and what it assumes or leaves out is named."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import exactlss
import numeric
from exactlss.teaching import exercise, grade
from tests.test_seams import written


def test_the_least_dwell_time_says_that_only_allowed_words_count(cli):
    out = cli(
        "stability",
        written("turns.json", version=2, A=[2, 0.1], automaton=[[0, 1, 0], [1, 0, 1]]),
        "--least-dwell",
    ).out
    assert "stable under any switching that is allowed" in out and "that the automaton allows" in out


def test_a_radius_of_zero_under_a_constraint_has_no_picture(cli):
    path = written(
        "turns.json", version=2, A=[[[0, 1], [1, 1]], [[0, 0], [0, 0]]], automaton=[[0, 1, 0], [1, 0, 1]]
    )
    run = cli("stability", path, "--plot", "set.png")
    assert run.status == 0 and "set.png is not written" in run.err


@pytest.mark.parametrize("dwell", [1, 2])
def test_a_certificate_says_if_no_run_keeps_the_dwell_time(cli, dwell):
    path = written("turns.json", version=2, A=[2, 3], transitions=[[0, 1], [1, 0]])
    cli("stability", path, "--dwell", dwell, "--certificate", "proof.json")
    run = cli("check", "proof.json")
    assert run.status == 0 and ("goes on for ever" in run.out) == (dwell == 2)


@pytest.mark.parametrize(("A", "at_two"), [("k^2", 2), ("k/2", Fraction(1, 2))])
def test_a_family_is_undefined_where_its_E_is_singular(A, at_two):
    family = exactlss.System(A, "k", 1, E="k", parameters=["k"])
    assert list(map(str, exactlss.analyze(family).undefined)) == ["k"]
    assert family.substitute(k=2) == exactlss.System(at_two, 1, 1)
    with pytest.raises(exactlss.InputError, match="E of mode 0 is singular"):
        family.substitute(k=0)


@pytest.mark.parametrize("stay", ["k", "1/2"])
def test_a_family_of_chains_is_analyzed_where_no_probability_vanishes(cli, stay):
    chain = [[stay, f"1-{stay}"], [f"1-{stay}", stay]]
    path = written(
        "chain.json", version=2, parameters=["k"], A=["k", 0.25], K=1, C=1, Qv=1, transitions=chain
    )
    assert ("each probability that depends on them is above 0" in cli("analyze", path).out) == (stay == "k")


@pytest.mark.parametrize("side", [exactlss, numeric])
def test_a_new_E_does_not_replace_the_old_one_in_silence(side):
    with pytest.warns(UserWarning, match="the old E has been divided out"):
        side.System(A=-1, B=1, C=1, E=2).replace(E=4)


@pytest.mark.parametrize("side", [exactlss, numeric])
def test_a_named_weight_keeps_its_place(side):
    plant = side.System(A=2, B=1, time="discrete")
    for listed, named, message in [
        ([1], {"N": 1}, "R is missing"),
        ([3], {"Q": 1}, "Q is given twice"),
        ([3, 2], {"R": 1}, "R is given twice"),
        ([3, 2], {"B": 1}, "either a system or A and B"),
    ]:
        with pytest.raises(exactlss.InputError, match=message):
            side.lqr(plant, *listed, **named)


def test_the_regulator_says_that_it_ignores_an_automaton(cli):
    automaton = [[0, 0, 0], [0, 1, 1], [1, 0, 0]]
    path = written("plant.json", version=2, A=[0.1, 2], B=[1, 0], Q=1, R=1, p=[0.5, 0.5], automaton=automaton)
    assert "ignores the automaton" in cli("lqr", path).err


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_no_float_regulator_is_found_for_a_state_that_grows_out_of_reach(seed):
    generator = np.random.default_rng(seed)
    A = np.triu(generator.integers(-3, 4, (3, 3)), -1) * 1.0
    A[2] = 0, 0, generator.integers(1, 4)
    with pytest.raises((exactlss.InputError, exactlss.UndecidedError)):
        numeric.lqr(A, [[2], [1], [0]], np.eye(3), 1, time="continuous")


@pytest.mark.parametrize(("start", "flags"), [({"x0": [1, 0]}, []), ({}, ["--float"])])
def test_sampling_warns_of_a_state_that_no_input_reaches(cli, start, flags):
    path = written(
        "plant.json", version=2, time="continuous", A=[[-5, 2], [-12, 5]], B=[[1], [2]], C=[[1, 0]], **start
    )
    assert "hidden states show" in cli("discretize", path, "--dt", 0.1, "-o", "sampled.json", *flags).err


@pytest.mark.parametrize("line", ["reduce --order 1", "discretize --dt 0.1"])
def test_a_smaller_or_sampled_model_keeps_its_columns_and_names_its_lost_offsets(cli, line):
    model = {
        "columns": {"y": ["T"], "u": ["P"], "mode": None},
        "offsets": {"state": [[1, 0]], "output": [[20]]},
    }
    path = written("model.json", A=[[0.5, 0], [0, 0.1]], B=[[1], [1]], C=[[1, 1]], **model)
    assert "offsets belong to its old states" in cli(*line.split(), path, "-o", "out.json").err
    assert json.loads(Path("out.json").read_text())["columns"] == model["columns"]


@pytest.mark.parametrize("line", ["minimize", "reduce --order 1"])
def test_floats_do_not_round_the_period_or_the_probabilities_of_a_result(cli, line):
    path = written("plant.json", version=2, A=[0.5, 0.25], B=1, C=1, dt="1/60", p=["1/3", "2/3"])
    cli(*line.split(), path, "--float", "-o", "out.json")
    found, given = map(exactlss.load, ("out.json", path))
    assert (found.dt, found.p) == (given.dt, given.p)


def test_a_table_of_covariances_names_the_period_that_it_loses(cli):
    path = written("noise.json", version=2, A=0.5, K=1, C=1, Qv=1, dt=0.1)
    assert "dt is left out" in cli("markov", path, "--length", 3, "-o", "table.json").err


@pytest.mark.parametrize("side", [exactlss, numeric])
def test_a_connection_says_which_part_took_the_others_time_base(side):
    plant, lag = side.System(A=-1, B=1, C=1, time="continuous"), side.System(A=2, B=1, C=1)
    assert "second system states no time base" in str(side.feedback(plant, lag).scope)
    assert "first system states no time base" in str(side.series(lag, plant).scope)
    assert not side.feedback(plant).scope


@pytest.mark.parametrize("x0", [0, 1000])
@pytest.mark.parametrize("flags", [[], ["--float"], ["--certificate", "proof.json"]])
def test_a_reduction_says_if_x0_counts(cli, x0, flags):
    run = cli(
        "reduce",
        written("plant.json", version=2, A=0.5, B=1, C=1, x0=[x0]),
        "--order",
        0,
        "-o",
        "out.json",
        *flags,
    )
    assert ("x0" in (cli("check", "proof.json") if flags[1:] else run).out) == bool(x0)


@pytest.mark.parametrize(("E", "undefined"), [(2, []), ("sqrt(2)", []), ([2, "k"], ["k"])])
def test_an_E_without_parameters_is_nowhere_singular(E, undefined):
    family = exactlss.System(["k", 1], 1, 1, E=E, parameters=["k"])
    assert list(map(str, exactlss.analyze(family).undefined)) == undefined


def test_a_parameter_that_cancels_in_E_leaves_a_norm():
    assert exactlss.hinf_norm(exactlss.System("k/2", "k", 1, E="k", parameters=["k"])).lower == pytest.approx(
        2
    )


@pytest.mark.parametrize(
    ("one", "two", "size", "weights"),
    [
        # With one state, the Hankel norm is 1 / (1 - sum of p A^2), or 1 / (2 |A|) in continuous time.
        ({"A": [0.5, 0.2]}, {"A": [0.5, 0.9], "p": [0.99, 0.01]}, 1.33, "its weight in p"),
        (
            {"A": [0.5, 0.2]},
            {"A": [0.5, 0.21], "transitions": [[0.9, 0.1], [0, 1]]},
            1.17,
            "chain plays no part",
        ),
        (
            {"A": [0.5, 0.2], "p": [0.99, 0.01]},
            {"A": [0.5, 0.21], "transitions": [[0.9, 0.1], [0, 1]]},
            1.33,
            "in p",
        ),
        ({"A": -0.5}, {"A": -0.51, "time": "continuous"}, 1, "in continuous time"),
    ],
)
def test_a_distance_and_the_norm_beside_it_have_the_weights_that_are_named(cli, one, two, size, weights):
    out = cli(
        "compare", *(written(f"{at}.json", version=2, B=1, C=1, **x) for at, x in enumerate([one, two]))
    ).out
    assert f"about {size} for ONE" in out and weights in out


def test_a_realization_is_called_least_only_where_a_rank_proves_it(cli):
    for B, is_least in ({"B": 1, "Qu": 1}, False), ({}, True):
        cli("markov", written("noise.json", A=0.5, K=1, C=1, Qv=1, **B), "--length", 5, "-o", "table.json")
        run = cli("realize", "table.json", "-o", "found.json")
        assert run.status == 0 and ("the fewest" in run.out) == is_least


def test_a_realization_with_a_parameter_is_generic(cli):
    path = written("table.json", parameters=["a"], markov=[0, "a", "a/2", "a/4", "a/8"])
    assert "generic values of a" in cli("realize", path, "-o", "found.json").out


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("1/3\n1\n0.5\n0.25\n0.125\n", "so 1/3 is no sample"),
        ("t,h\n1,1\n2,0.5\n3,0.25\n4,0.125\n", "it starts at 1"),
        ("h\n0\n\u22121.00000000000000000001\n-0.5\n-0.25\n-0.125\n-0.0625\n", "2 states"),
        ("h\n0\n1.00000000000000000001D0\n0.5\n0.25\n0.125\n0.0625\n", "2 states"),
    ],
)
def test_no_sample_of_an_impulse_response_changes_in_silence(cli, text, said):
    Path("h.csv").write_text(text, encoding="utf-8")
    run = cli("realize", "h.csv", "-o", "found.json")
    assert said in run.out + run.err


@pytest.mark.parametrize(
    ("system", "flags", "said"),
    [
        ({"A": [["1+sqrt(2)", 0], [0, 0.5]]}, "--order 2", "poles        1 + sqrt(2), 0.5"),
        ({"A": [[1, 0], [0, 0]], "B": [[0], [1]], "x0": [1, 0]}, "--order 2", "DC gain      from 1 to 1"),
        ({"A": [[0.5, 0], [0, 0]], "B": [[1], [0]], "x0": [0, 1]}, "--order 2", "DC gain      from 2 to 2"),
        (
            {"A": [[0.5, 0], [0, 0.2]], "C": [["sqrt(2)", 1]], "D": "1e40"},
            "--order 0",
            "changes by at most 4.08",
        ),
        ({"A": [[2, 1e-5], [1e-5, 1]]}, "--tolerance 2", "It is not known whether fewer"),
        ({"A": [[2, 1e-5], [1e-5, 1]]}, "--tolerance 2", "not stable or barely so, of order 2"),
        ({"A": [[2, 1e-5], [-1e-5, 1]]}, "--tolerance 2", "not stable, of order 2"),
        ({"A": [[0, 2], [-2, 0]], "time": "continuous"}, "--tolerance 2", "not stable, of order 2"),
    ],
)
def test_what_a_reduction_prints_is_true(cli, system, flags, said):
    path = written("plant.json", **{"version": 2, "B": [[1], [1]], "C": [[1, 1]]} | system)
    assert said in cli("reduce", path, *flags.split(), "-o", "small.json").out


def test_only_a_name_is_passed_over_before_a_transfer_function():
    for left in "G[0](s)", "open loop", "Plant G(s)":
        assert exactlss.from_transfer(f"{left} = 1/(s+1)") == exactlss.from_transfer("1/(s+1)")
    for left in "2 G(s)", "s Y(s)":
        with pytest.raises(exactlss.InputError):
            exactlss.from_transfer(f"{left} = 1/(s+1)")


@pytest.mark.parametrize(("damping", "poles"), [("0", "-i, i"), ("1e-40", "about -i, about i")])
def test_an_enclosed_pole_does_not_pass_for_an_exact_one(cli, damping, poles):
    assert (
        f"poles         {poles}\n"
        in cli("transfer", written("G.json", transfer=f"1/(s^2+{damping}*s+1)")).out
    )


@pytest.mark.parametrize("twin", [exactlss, numeric])
def test_an_array_of_poles_is_a_vector_unless_that_is_ambiguous(twin):
    for poles, den in ([[-1], [-2]], [1, 3, 2]), ([[-1 + 1j, -1 - 1j]], [1, 2, 2]):
        assert twin.from_transfer(poles=np.array(poles), gain=1) == twin.from_transfer([1], den)
    with pytest.raises(exactlss.InputError, match="may be two roots"):
        twin.from_transfer(poles=np.array([[-1, 0]]), gain=1)


def test_the_covariance_that_a_filtered_plant_gets_for_its_input_is_said(cli):
    path = written("plant.json", A=1, B=1, C=1, G=1, Q=1, R=2)
    assert "with Qu = I" in cli("filter", path, "-o", "form.json").out
    path = written("noisy.json", A=1, B=1, C=1, K=1, Qu=3, Qv=1)
    assert "Qu" not in cli("filter", path, "-o", "form.json").out


def script(text):
    Path("plant.m").write_text(text)
    return "plant.m"


PLANT = "A = [0 1; -2 -3]; B = [0; 1]; C = [1 0]; sys = ss(A, B, C, 0); Q = eye(2); R = 1;\n"


@pytest.mark.parametrize(
    ("command", "call", "is_other"),
    [
        ("filter", "[kest, L] = kalman(sys, 2, 0.1);", True),
        ("lqr", "P = care(A, B, 10*Q, R);", True),
        ("lqr", "P = care(A, B, Q, R);", False),
        ("filter", "P = care(A', C', 10*Q, R);", True),
        ("filter", "G = eye(2); P = care(A', C', G*Q*G', R);", False),
        ("lqr", "[kest, L] = kalman(sys, 2, 0.1);", False),
    ],
)
def test_a_scripts_own_design_with_other_weights_is_named(cli, command, call, is_other):
    assert ("not of the arguments of" in cli(command, script(PLANT + call)).err) is is_other


def test_a_regulator_in_another_time_is_not_called_that_of_the_scripts_call(cli):
    run = cli("lqr", script(PLANT + "K = dlqr(A, B, Q, R);"), "--time", "continuous")
    assert "has the matrices of dlqr on line 2, but is in continuous time" in run.out and not run.err


def test_a_period_beside_the_step_response_of_bare_coefficients_is_doubted(cli):
    text = "num = 1; den = [1 3 2]; Ts = 0.01; t = 0:Ts:5;\nstep(num, den, t)"
    assert "if step on line 2" in cli("stability", script(text)).err
    assert "if step on" in cli("stability", script(text.replace("num, den, t", "tf(num, den)"))).err
    assert not cli("stability", script("Ts = 0.1; num = 1; den = [1 0.5];\nstep(tf(num, den, 0.1))")).err


def test_a_script_may_start_with_a_bracket(cli):
    assert "1 / (s + 2)" in cli("transfer", script("[a, b] = deal(1, 2);\nG = tf(1, [1 2]);")).out


@pytest.mark.parametrize(
    ("factor", "rest", "is_said"),
    [("s - 1", "s + 2", True), ("s + 1", "s - 2", False), ("z + 2", "z", True), ("z - 0.5", "z", False)],
)
def test_a_pole_that_cancels_is_named_if_it_is_not_stable(factor, rest, is_said):
    scope = exactlss.from_transfer(f"({factor}) / (({factor}) * ({rest}))").scope
    assert ("not internally stable" in str(scope)) is is_said


@pytest.mark.parametrize("left", ["inv(T) =", "inv(t) =", "-T =", "T !=", "2T ="])
def test_a_formula_in_the_only_field_is_not_its_value(left):
    problem = exercise("similarity", seed=1)
    assert grade(problem, f"T* = {problem.answer['T'].tolist()}").right
    assert not grade(problem, f"{left} {problem.answer['T'].tolist()}").right


def test_a_sum_in_brackets_is_not_two_entries():
    problem = exercise("similarity", seed=1)
    (a, b), (c, d) = problem.answer["T"].tolist()
    assert b > 0 and not grade(problem, f"T = [{a} + {b}; {c} {d}]").right


def test_one_result_may_stand_without_its_list(cli):
    cli("vectors", "write", "norm", "--count", 1, "-o", "problems.json")
    (answer,) = json.loads(Path("problems.json").read_text())["problems"][0]["answer"].values()
    assert cli("vectors", "grade", "problems.json", written("results.json", results=answer)).status == 0


@pytest.mark.parametrize("side", [exactlss, numeric])
@pytest.mark.parametrize(
    "change",
    [lambda s: s.replace(x0=[1]), lambda s: s.replace(time="continuous"), lambda s: s.transformed(3)],
    ids=["x0", "time", "basis"],
)
def test_a_changed_system_remembers_that_it_had_an_E(side, change):
    with pytest.warns(UserWarning, match="old E"):
        change(side.System(1, 1, 1, E=2)).replace(E=4)


@pytest.mark.parametrize("side", [exactlss, numeric])
@pytest.mark.parametrize(
    ("law", "can_last"),
    [
        ({"automaton": [[0, 1, 0], [1, 0, 1]]}, False),
        ({"transitions": [[0, 1], [1, 0]]}, False),
        ({"automaton": [[0, 1, 0], [1, 1, 0], [1, 2, 1], [2, 2, 1]]}, True),
        ({"transitions": [[1, 0], [0, 1]]}, True),
    ],
)
def test_sampling_says_if_a_mode_can_no_longer_last(side, law, can_last, recwarn):
    side.discretize(side.System([-1, -2], 1, 1, time="continuous", **law), 1)
    assert ["lasts one period" in str(each.message) for each in recwarn] == [True] * (not can_last)


@pytest.mark.parametrize("side", [exactlss, numeric])
def test_a_table_of_covariances_says_that_it_drops_the_period(side):
    with pytest.warns(UserWarning, match="dt is left out"):
        side.covariance_table(side.StochasticSystem(A=0, K=1, C=1, dt=2), 2)


def test_a_parameter_named_s_is_not_the_variable():
    found = exactlss.transfer_function(exactlss.System("-s", 1, 1, time="continuous", parameters=["s"]))
    assert (str(found), found.latex) == ("G(s_) = 1 / (s_ + s)", r"\frac{1}{s\_ + s}")


def test_the_picture_of_a_reduction_counts_the_unstable_part():
    figure = exactlss.reduce(exactlss.from_transfer("1000 / (s (s + 1) (s + 1000))"), 2).plot()
    assert figure.subfigs[0].get_suptitle().endswith("the order is 2")


@pytest.mark.parametrize("side", [exactlss, numeric])
def test_new_A_and_B_leave_no_trace_of_an_old_E(side, recwarn):
    assert side.System(1, 1, 1, E=2).replace(A=4, B=8).replace(E=4).A[0][0, 0] == 1 and not recwarn


@pytest.mark.parametrize(("header", "is_doubted"), [("t", True), ("t (s)", True), ("T", False)])
def test_the_time_is_not_taken_for_a_temperature_in_silence(cli, header, is_doubted):
    model = written("room.json", A=0.5, B=1, C=1, columns={"y": ["T"], "u": ["u"], "mode": None})
    Path("plan.csv").write_text(f"{header},U\n" + "".join(f"{t},1\n" for t in range(9)))
    run = cli("predict", model, "plan.csv", "--free-run", "-o", "out.csv")
    assert run.status == 0 and ("may be the time" in run.err) == is_doubted


@pytest.mark.parametrize("orders", [(["Valve", "Heat"], ["heat", "valve"]), (["p", "P"], ["P", "p"])])
def test_inputs_in_another_order_are_noticed_in_any_case(cli, orders):
    paths = [
        written(f"{at}.json", A=0.5, B=[[1, 2]], C=1, columns={"y": ["y"], "u": names})
        for at, names in enumerate(orders)
    ]
    assert "another order" in cli("compare", *paths).err
