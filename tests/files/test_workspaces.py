"""General systems in MAT and npz files, among variables that may mean something else."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from sympy import Matrix, Rational

from exactlss import InputError, StochasticSystem, System, load, save

pytestmark = pytest.mark.filterwarnings("error")

FORMATS = Path(__file__).parents[1] / "formats"
A, B, C = [[[1, 2], [0, "1/3"]], [[0, 1], [5, 0]]], [[[1], [0]], [["2/7"], [1]]], [[1, "sqrt(2)"]]
CHAIN = [["1/3", "2/3"], [1, 0]]
EVERYTHING = System(A, B, [C, [[0, 1]]], [0, "1/9"], x0=["1/3", 2], dt="1/3", transitions=CHAIN)
GENERAL = [
    EVERYTHING,
    System(A, B, C, time="continuous"),
    System(A, B, C, time="discrete", p=["1/3", "2/3"]),
    System(A, B, C, automaton=[[0, 1, 1], [1, 0, 0]]),
    System(A, B, C, transitions=[[1, 0], ["1/3", "2/3"]]),
    System(A, B[0], C, 1, scheduling="affine"),
    System(A, [B[0], B[0]], [C, C], [1, 1], scheduling="affine"),
    System(A, x0=[1, 0]),
    System([[], []], C=[[]], D=[1, 2]),
    System(2, 1, 1, x0=[3], p=[1]),
    StochasticSystem(A=[0, "1/3"], K=[1, 2], C=[1, 2], F=[1, "1/7"], Qv=[1, 2], transitions=CHAIN, dt="0.1"),
]
STACK = np.array([[[0.5, 1], [0, 0.25]], [[0, 1], [2, 0]]])
PLANT = {"A": STACK, "B": np.array([[1.0], [0]]), "C": np.array([[1.0, 3]])}
PLAIN = System([[["1/2", 1], [0, "1/4"]], [[0, 1], [2, 0]]], [[1], [0]], [[1, 3]])
JUMPS = np.array([[0.9, 0.1], [0.5, 0.5]])
EXACT_JUMPS = {"transitions": [["0.9", "0.1"], ["0.5", "0.5"]]}


@pytest.fixture(params=["w.mat", "w.npz"])
def workspace(request, tmp_path, monkeypatch):
    """Saves the plant and further variables as MATLAB or numpy would."""
    monkeypatch.chdir(tmp_path)

    def write(**others):
        variables = {name: x for name, x in (PLANT | others).items() if x is not None}
        if request.param.endswith(".npz"):
            np.savez(request.param, **variables)
        else:
            mode_last = {name: np.moveaxis(x, 0, 2) for name, x in variables.items() if np.ndim(x) == 3}
            scipy.io.savemat(request.param, variables | mode_last)
        return request.param

    return write


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
@pytest.mark.parametrize("system", GENERAL, ids=range(len(GENERAL)))
def test_what_is_saved_loads_again(tmp_path, system, suffix):
    save(system, tmp_path / "s.json")
    for _ in range(2):
        save(system, tmp_path / f"s{suffix}")
    save(load(tmp_path / f"s{suffix}"), tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (tmp_path / "s.json").read_text()


@pytest.mark.parametrize("name", ["system-2.mat", "system-2.npz"])
def test_files_of_version_2_still_open(name):
    assert load(FORMATS / name) == EVERYTHING


@pytest.mark.parametrize(("system", "version"), [(PLAIN, 1), (EVERYTHING, 2)])
def test_version_2_is_written_only_when_needed(tmp_path, system, version):
    save(system, tmp_path / "s.npz")
    assert json.loads(np.load(tmp_path / "s.npz")["exactlss"].item())["version"] == version


def test_a_variable_that_was_edited_wins(tmp_path):
    save(EVERYTHING, tmp_path / "s.npz")
    variables = dict(np.load(tmp_path / "s.npz")) | {"dt": 0.5, "x0": [1 / 3, 7]}
    del variables["transitions"]
    np.savez(tmp_path / "s.npz", **variables)
    assert load(tmp_path / "s.npz") == EVERYTHING.replace(dt="1/2", x0=["1/3", 7], transitions=None)


@pytest.mark.parametrize(
    ("variables", "meaning"),
    [
        ({"Ts": 0.0}, {"time": "continuous"}),
        ({"Ts": 0.1}, {"dt": "1/10"}),
        ({"Ts": 0.1, "dt": 0.1}, {"dt": "1/10"}),
        ({"Ts": -1.0}, {"time": "discrete"}),
        ({"dt": 0}, {"time": "continuous"}),
        ({"time": "continuous", "name": "a plant"}, {"time": "continuous"}),
        ({"p": [0.25, 0.75]}, {"p": ["1/4", "3/4"]}),
        ({"transitions": JUMPS}, EXACT_JUMPS),
        ({"automaton": [[0.0, 1, 1], [1, 0, 0]]}, {"automaton": [[0, 1, 1], [1, 0, 0]]}),
        ({"scheduling": "affine"}, {"scheduling": "affine", "B": [[[1], [0]], [[0], [0]]]}),
        ({"C": np.array([[[1.0, 3]], [[0, 1]]])}, {"C": [[[1, 3]], [[0, 1]]]}),
        ({"D": np.array([[[1.0]], [[2]]])}, {"D": [1, 2]}),
        ({"C": None}, {"C": [[1, 0], [0, 1]], "D": 0}),
        ({"x0": [0.0, 0]}, {}),
    ],
    ids=lambda value: " ".join(value),
)
def test_a_variable_that_fits(workspace, variables, meaning):
    found, expected = load(workspace(**variables)), PLAIN.replace(**meaning)
    assert (found, found.time) == (expected, expected.time)


@pytest.mark.parametrize(
    ("variables", "warning"),
    [
        ({"time": np.arange(9.0)}, "time is left out: it is neither"),
        ({"time": "2024-05-01"}, "time is left out"),
        ({"scheduling": 3.0}, "scheduling is left out"),
        ({"Ts": [0.1, 0.2]}, "Ts is left out"),
        ({"dt": -3.0}, "dt is left out"),
        ({"p": [-1 + 1j, -1 - 1j]}, "p is left out: it is not one probability"),
        ({"p": [0.5, 0.6]}, "p is left out"),
        ({"P": [[2.0, 1], [1, 2]]}, "P is left out$"),
        ({"P": np.eye(2)}, "P is left out: if this reducible"),
        ({"T": JUMPS.T}, "T is left out: its columns"),
        ({"T": np.full((3, 3), 1 / 3)}, "T is left out$"),
        ({"Pi": JUMPS}, "Pi is left out: if this Markov chain switches the modes, name it transitions"),
        ({"transitions": 17.0}, "transitions is left out"),
        ({"automaton": [[1.0, 2, 2]]}, "automaton is left out.*from 0"),
        ({"E": 2e11}, "E is left out"),
        ({"x0": [1.0, 2]}, "x0 is left out.*--x0"),
        ({"x0": [1.0, 2, 3]}, "x0 is left out: it does not"),
        ({"G": np.eye(2), "Q": np.eye(2), "R": 1.0}, "G, Q and R are left out: if they describe noise"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, dict) else "",
)
def test_a_variable_that_does_not_is_left_out_with_a_warning(workspace, variables, warning):
    with pytest.warns(UserWarning, match=warning):
        assert load(workspace(**variables)) == PLAIN


@pytest.mark.parametrize("name", ["P", "T"])
def test_an_irreducible_chain_wins_over_p(workspace, name):
    with pytest.warns(UserWarning) as warned:
        assert load(workspace(p=[0.5, 0.5], **{name: JUMPS})) == PLAIN.replace(**EXACT_JUMPS)
    assert [str(each.message)[:9] for each in warned] == [f"{name} is read", "p is left"]


def test_a_chain_beside_p_decides_stability(workspace, cli):
    # The second moment grows by 1.21 while mode 0 lasts: it is stable under p, and not under the chain.
    noisy = {"A": np.array([[[1.1]], [[0]]]), "B": None, "C": 1.0, "K": 1.0, "Qv": 1.0, "p": [0.5, 0.5]}
    assert cli("analyze", workspace(**noisy), "--json").json["stable"] is True
    assert cli("analyze", workspace(**noisy, P=JUMPS), "--json").json["stable"] is False


def test_the_rounding_of_a_chain_is_taken_up_with_a_warning(workspace):
    with pytest.warns(UserWarning, match="only up to rounding"):
        chain = load(workspace(transitions=[[1 / 3, 2 / 3], [1, 0]])).transitions
    assert chain * Matrix([1, 1]) == Matrix([1, 1])
    assert abs(chain[0, 1] - Rational(2, 3)) < 1e-15


def test_e_is_divided_out_with_a_warning(workspace):
    with pytest.warns(UserWarning, match="E is divided out"):
        found = load(workspace(E=4 * np.eye(2)))
    assert found == PLAIN.replace(A=[each / 4 for each in PLAIN.A], B=[["1/4"], [0]])


def test_a_singular_e_is_refused(workspace):
    with pytest.warns(UserWarning), pytest.raises(InputError, match="E is singular"):
        load(workspace(E=np.ones((2, 2))))


def test_x0_and_the_time_on_request(workspace, cli):
    path = workspace(x0=[1.0, 2])
    assert load(path, x0=True, time="continuous") == PLAIN.replace(x0=[1, 2], time="continuous")
    shown = cli("convert", path, "--x0", "--time", "continuous", "--json").json
    assert (shown["x0"], shown["time"], "warnings" in shown) == (["1", "2"], "continuous", False)
    assert cli("convert", workspace(x0=[1.0, 2, 3]), "--x0").status == 2
    assert "Ts is left out" in cli("convert", workspace(Ts=0.1), "--time", "continuous").err
    assert cli("convert", workspace(time="discrete"), "--time", "continuous").status == 2
    assert "dt is left out" in cli("convert", workspace(dt=0.1), "--time", "continuous").err


def test_a_script_follows_the_same_rules(tmp_path):
    script = (
        "A = {[.5 1; 0 1/4], [0 1; 2 0]}; B = [1; 0]; C = [1 3]; Ts = 1/3; x0 = [1; 2]; P = [1/3 2/3; 1 0]"
    )
    (tmp_path / "s.m").write_text(script)
    with pytest.warns(UserWarning, match="P is read as"):
        assert load(tmp_path / "s.m", x0=True) == PLAIN.replace(dt="1/3", x0=[1, 2], transitions=CHAIN)


def test_a_small_d_among_capitals_is_named(workspace):
    with pytest.warns(UserWarning, match="d is read as D"):
        assert load(workspace(d=0.5)) == PLAIN.replace(D="1/2")


def test_numbered_variables_are_left_out_under_their_own_names(workspace):
    with pytest.warns(UserWarning, match="k1 and k2 are left out"):
        assert load(workspace(A=None, A1=STACK[0], A2=STACK[1], k1=4.0, k2=5.0)) == PLAIN


@pytest.mark.parametrize(("N", "warnings"), [(500, ["N is left out"]), (2, ["N is read as"]), (0, [])])
def test_a_count_n_is_not_taken_for_the_covariance_of_dlqe_in_silence(workspace, cli, N, warnings):
    run = cli("filter", workspace(A=1.0, B=1.0, C=1.0, G=1.0, Q=4.0, R=8.0, N=N, Ts=1.0), "--json").json
    P = Rational(run["P"][0][0][0])
    assert abs(Rational(run["K"][0][0][0]) - (P + N % 500) / (P + 8)) < 1e-20
    assert [
        line[: len(start)] for line, start in zip(run.get("warnings", []), warnings, strict=True)
    ] == warnings
