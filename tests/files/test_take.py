"""Which variable is which, and what is said of a file that leaves it or the time base open."""

import json
import warnings
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import exactlss
from exactlss import InputError, System, load

CASES = Path(__file__).parents[1] / "cases" / "misread"
F, G, H = [[1, 2], [3, 4]], [[0, 1], [5, 0]], [[1, 7]]


@pytest.fixture(params=["json", "mat", "npz", "m"])
def saved(request, tmp_path):
    def write(**variables):
        path = tmp_path / f"s.{request.param}"
        if request.param == "json":
            path.write_text(json.dumps(variables))
        elif request.param == "m":
            path.write_text(
                "\n".join(f"{k} = {str(x).replace('], [', '; ')[1:-1]}" for k, x in variables.items())
            )
        elif request.param == "mat":
            scipy.io.savemat(path, variables)
        else:
            np.savez(path, **variables)
        return path

    return write


def said(run):
    return " ".join(run.json.get("warnings", []))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "take",
    [{"A": ["F", "G"], "B": "g", "C": "H"}, {"A": "F, G", "B": "g", "C": "H"}, ["A=F,G", "B=g", "C=H"]],
)
def test_parts_under_other_names(saved, take):
    system = load(saved(F=F, G=G, g=[[1], [0]], H=H), take=take)
    assert system == System([F, G], [[1], [0]], H)
    assert "A is F and G; B is g; C is H" in str(system.scope)


def test_what_a_name_displaces_is_named_and_nothing_more_is_guessed(saved):
    with pytest.warns(UserWarning, match="A and c are left out"):
        assert load(saved(A=G, F=F, c=H), take={"A": "F"}) == System(F)


def test_other_names_are_refused_with_the_way_on(saved):
    with pytest.raises(InputError, match=r"among F and H.*--take"):
        load(saved(F=F, H=H))


@pytest.mark.parametrize(
    ("take", "message"),
    [
        ("A=f", "no 'f' among F and H"),
        ("A=F.x", "no 'F.x'"),
        ("A", "NAME=VARIABLE"),
        ("X=F", "'X' is none of"),
        (["A=F", "A=H"], "twice"),
        ({"A": 3}, "NAME=VARIABLE"),
        ("system=F", "F holds no system"),
    ],
)
def test_a_wrong_take(saved, take, message):
    with pytest.raises(InputError, match=message):
        load(saved(F=F, H=H), take=take)


def test_a_square_b_may_be_a_second_mode(saved):
    with pytest.warns(UserWarning, match="--take A=A,B"):
        assert load(saved(A=F, B=G)).modes == 1
    with warnings.catch_warnings(action="error"):
        assert load(saved(A=F, B=G), take="A=A,B") == System([F, G])
        assert load(saved(A=F, B=G), take="B=B") == System(F, G)
        assert load(saved(A=F, B=G, C=H)) == System(F, G, H)


@pytest.mark.parametrize(
    ("take", "message"), [("dt=t", "dt must be one number"), ("transitions=P,T", "the same in all modes")]
)
def test_no_part_of_what_is_named_is_dropped(tmp_path, take, message):
    np.savez(tmp_path / "s.npz", A=[F, G], t=[0.5, 1], P=[[0, 1], [1, 0]], T=np.eye(2))
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match=message):
        load(tmp_path / "s.npz", take=take)


def test_an_empty_n_is_absent(cli):
    Path("s.m").write_text("A = 0.5; C = 1; G = 1; Q = 1; R = 1; N = []; Ts = 1;")
    assert cli("filter", "s.m").status == 0


def test_one_of_several_structs(tmp_path):
    scipy.io.savemat(path := tmp_path / "s.mat", {"one": {"A": F, "C": H}, "two": {"A": G, "C": H}})
    with pytest.warns(UserWarning, match="one is left out|no inputs"):
        assert load(path, take={"system": "two"}) == System(G, C=H)
        assert load(path, take={"system": "one,two"}) == System([F, G], C=H)


def test_a_file_that_needed_take_is_not_replaced(cli):
    Path("s.json").write_text(text := json.dumps({"M1": F, "M2": G}))
    assert cli("convert", "s.json", "--take", "A=M1", "-o", "s.json").status == 2
    assert Path("s.json").read_text() == text


def test_only_an_answer_that_depends_on_time_warns_of_the_guess(cli):
    path = CASES / "ct_unstable_pendulum.m"
    run = cli("stability", path, "--json")
    assert run.status == 0 and "discrete time" in said(run) and "--time" in said(run)
    run = cli("stability", path, "--time", "continuous", "--json")
    assert (run.status, said(run)) == (1, "")
    assert said(cli("minimize", path, "-o", "m.json", "--json")) == ""
    assert said(cli("stability", "m.json", "--json")) == ""
    with pytest.warns(UserWarning, match="no time base"):
        exactlss.stable(load(path))


def test_the_flag_wins_over_a_period(cli):
    run = cli("stability", CASES / "plant_with_Ts.m", "--time", "continuous", "--json")
    assert (run.status, said(run)) == (0, "Ts is left out: the time is continuous")
    assert "with the period Ts" in cli("stability", CASES / "plant_with_Ts.m").out


@pytest.mark.parametrize(
    ("name", "take", "radius"), [("kozyakin_scaled.m", "A=A,B", 1.1), ("tjsr_44.m", "A=E1,E2", 2.539585)]
)
def test_published_pairs(cli, name, take, radius):
    assert "--take" in cli("stability", CASES / name).err
    run = cli("stability", CASES / name, "--take", take, "--json")
    assert run.status == 1 and float(Fraction(run.json["lower"])) == pytest.approx(radius, abs=1e-6)


def test_a_tracker_in_the_names_of_kalman_filtering(cli):
    run = cli("filter", CASES / "tracker_FHQR.m", "--take", "A=F", "--take", "C=H", "--json")
    assert float(Fraction(run.json["P"][0][0][0])) == pytest.approx(9.4695170343e-4, rel=1e-10)


def test_a_regulator_is_no_filter(cli):
    run = cli("filter", CASES / "darex_2_dlqr.m")
    assert run.status == 2 and "exactlss lqr" in run.err


def test_a_parameter_that_only_the_noise_uses_is_declared(cli):
    run = cli("filter", CASES / "dlqe_param.json")
    assert "declared" not in run.err and "parameter" in run.out + run.err


def test_an_e_that_is_divided_out_is_named(cli):
    run = cli("stability", CASES / "disturbance.m", "--json")
    assert "E is divided out" in said(run) and Fraction(run.json["lower"]) == pytest.approx(8)
    run = cli("stability", CASES / "disturbance.m", "--take", "E=", "--json")
    assert Fraction(run.json["lower"]) == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("name", "latex"),
    [
        ("a%b", r"\text{a\%b}"),
        (r"\input{x}", r"\text{\textbackslash{}input\{x\}}"),
        ("a^^5c", r"\text{a\textasciicircum{}\textasciicircum{}5c}"),
        (r"\omega_0", r"\omega_{0}"),
        ("k_1", "k_{1}"),
    ],
)
def test_a_name_stays_text_in_latex(cli, name, latex):
    Path("s.json").write_text(json.dumps({"parameters": [name], "A": name}))
    assert cli("convert", "s.json", "-o", "s.tex").status == 0
    assert rf"\begin{{bmatrix}}{latex}\end{{bmatrix}}" in Path("s.tex").read_text()


def test_a_period_beside_a_sampled_copy_is_doubted(tmp_path):
    scipy.io.savemat(tmp_path / "s.mat", {"A": F, "Ad": G, "B": [[1], [0]], "C": H, "Ts": 1})
    with pytest.warns(UserWarning) as caught:
        load(tmp_path / "s.mat")
    assert any("if Ad samples the system" in str(each.message) for each in caught)
