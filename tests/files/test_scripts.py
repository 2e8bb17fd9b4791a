"""MATLAB and Octave scripts: what is read, what is skipped, and what is refused by its line."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import sympy

from exactlss import InputError, System, equivalent, from_transfer, load

pytestmark = pytest.mark.filterwarnings("error")

CASES = Path(__file__).parents[1] / "cases" / "misread"
SCRIPT = "A = [1 ...\n -2; 0.5 4]; % note\nB = [1; 0]; C = [1 -1];\n"
A0, A1 = [[1, -2], ["1/2", 4]], [[0, 1], [0, 0]]
PLANT = System(A0, [[1], [0]], [[1, -1]])
SWITCHED = System([A0, A1], [[[1], [0]], [[2], [3]]], [[1, -1]])


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(text, encoding="utf-8", **options):
        Path("s").write_bytes(text.encode(encoding))
        return load("s", **options)

    return read


@pytest.mark.parametrize(
    "script",
    [
        "A = [1 -2; 0.5 4]; B = [1; 0]; C = [1 -1]; D = 0;",
        "% it's a plant\nclear; clc\nA = [1, -2 % one\n1/2, ... two\n 4]\nB = [1 0]';\n%{\nB = 7\n%}\nC = [1 -1]\nC",
        "A = [1 -2; 0.5 4]\r\nB = 5, B = eye(2, 1) # octave\r\nC = [ones(1) -1]; D = zeros(1, 1); name = 'a; 5% [b';",
        "C = -2^2; A = diag([1 -C]) + [0 C/2; 2^-1 0]; B = A * [4/5; -1/10]; C = [2^3^2/64, -sqrt(1)];",
        "plant.A = [[1; 1d0/2], 2 .* [-1 2]']; plant.B = [1; 0]; plant.C = [1 -1]",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_script(read, script, encoding):
    assert read(script, encoding) == PLANT


@pytest.mark.parametrize(
    "A",
    [
        "A = {[1 -2; .5 4], [0 1; 0 0]}",
        "A{1} = [1 -2; .5 4]; k = 1; A{2} = A{1} - [k -3; .5 4]",
        "A(:,:,1) = [1 -2; .5 4]; A(:, :, 2) = [0 1; 0 0]",
        "A = cat(3, [1 -2; .5 4], [0 1; 0 0])",
        "A1 = [1 -2; .5 4]; A2 = [0 1; 0 0]; B1 = [1; 0]; B2 = [2; 3]",
    ],
)
def test_a_script_with_modes(read, A):
    assert read(f"{A}\n{'' if 'B1' in A else 'B = {[1; 0], [2; 3]}'}\nC = [1 -1]") == SWITCHED


def test_a_script_keeps_the_digits_that_were_typed(read):
    assert read("A = 0.1234567890123456789012345; B = 1/3; C = sqrt(2)") == System(
        "0.1234567890123456789012345", "1/3", "sqrt(2)"
    )


@pytest.mark.parametrize(
    "A",
    [
        "A = cell(1, 2); A{2} = [0 1; 0 0]; A{1} = [1 -2; .5 4]",
        "A = {}; A{end+1} = [1 -2; .5 4]; A{end + 1} = diag(1, 1)",
        "n = 2; A = zeros(n, n, 2); A(:, :, 1) = [1 -2; .5 4]; A(1, 2, 2) = 1",
        "m(2).A = [0 1; 0 0]; m(1).A = [1 -2; .5 4]; A = [{m(1).A}, {m(end).A}]",
        "A = 7; T = 1; clear A*; clearvars -except A; A{1} = inv([4 2; -.5 1] / 5); A{2} = [0 1; 0 0]^1",
    ],
)
def test_modes_that_are_built_up(read, A):
    assert read(f"{A}\nB = {{[1; 0]; [2; 3]}}\nC = [1 -1]") == SWITCHED


@pytest.mark.parametrize(
    "line",
    [
        "eig(A), disp('it''s (A = 2'), fprintf(\"%d\\\"\\n\", 3); A', size(A) == 2",
        "t = 0:0.01:10*pi; u = sin(t); figure; plot(t, u, 'r--'); hold on, grid on",
        "[V, lambda] = eig(A); E = eig(A); K = place(A, B, [-1+2i, -1-2i]); f = @(t, x) A*x;",
        "for k = 1:9, x(:, k+1) = A * x(:, end); if k >= 2, disp('for A'); end, end",
        "if rank(ctrb(A, B)) ~= 2\n error('no')\nelseif A(1) <= 2 y = 1\nelse, y = 2; endif",
        "switch 1, case {1, 2}, y = 1; otherwise, y = 2; end\ndo\n y--\nuntil y < 0\ndo = 1; r = do / 2",
        "x = system('touch ran');\n!touch ran",
        "data = load('log.mat'); load log.mat u y; syms a b",
        "function y = f(A)\n A = 2;\n if A, return, end\nend",
        "plot(1, 2, B=3); x = (A == 2); y = (A(1) >= 2) + (1 - -B); disp('(A = 2)')",
        "5; ans = 1; A; k = 2; format long, if k > 1, j = 1; else, j = 2; end; A = ans*A",
        "options = struct (A=A, B=B); f ...\n (C=3)",
        "return\nA = 2",
        "%{\n%{\n%}\nA = 2\n%}\n%{\nA = 3",
        "x = zeros(100000); y = 1/0; z = inv(zeros(2)); w = 9^9^9^9^9; v = [1 2; 3]",
    ],
)
def test_what_the_system_does_not_need_stops_nothing(read, line):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".* left out")
        assert read(SCRIPT + line) == PLANT
    assert not Path("ran").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("if true, A = 2; end", "the `if` of line 4"),
        ("if (x) B(2) = 1; else C = 0; end", "`if`"),
        ("for k = 1:2, A(k, k) = 0; end", "`for`"),
        ("for (A = 1:2) end", "`for`"),
        ("while x, [y, B] = f(); end", "`while`"),
        ("if x, clear B, end", "clear"),
        ("if x, return, end, A = 2", "`return`"),
        ("A = expm(A)", "expm"),
        ("w = 2*pi; A(1) = w", "pi is no exact number"),
        ("A = [1 2i; 0 1]", "real"),
        ("A = [1 2; 3]", "unequal"),
        ("A = [1 2", "brackets"),
        ("A = 1/0", "zero"),
        ("B = ones(2) \\ B", "singular"),
        ("B = [1 2]' \\ B", "square"),
        ("A++", "cannot read"),
        ("x = A = 3", "not read"),
        ("x = (A = 2*A)", "not read"),
        ("x = [1, (A(1, 1) += 1)]", "not read"),
        ("k = 1; x(k++) = 7; A = k*A", "not read"),
        ("k = 1; x{++k} = 7; A = k*A", "not read"),
        ("k = 1; while(k = k - 1) end; A = k*A", "`while`"),
        ("ans = 2; 5; A = ans*A", "replaced ans"),
        ("ans = 2; if x, eig(A); end; A(1) = ans(1)", "replaced ans"),
        ("[V, D] = eig(A)", "eig"),
        ("A = A(3, 3)", "past the end"),
        ("A = A > 0", "'>'"),
        ("syms A", "syms"),
        ("A = zeros(100000)", "EXACTLSS_MAX_STATES"),
        ("end", "closes nothing"),
        ("sys = ss(A, B, C, pi)", "pi"),
        ("sys = ss(A, B, C, 0); sys = c2d(sys, 0.1)", "c2d"),
        ("sys = ss(A, B, C, 0); sys.A(1) = 0", "property"),
        ("sys = ss(A, B, C, 0, 'InputDelay', 2)", "delay"),
        ("sys = ss(A, B, C, 0); set(sys, 'InputDelay', 2)", "not read"),
    ],
)
def test_what_the_system_needs_is_never_guessed(read, line, cause):
    with pytest.raises(InputError, match=f"line 4.*{cause}"):
        read(SCRIPT + line)


@pytest.mark.parametrize("text", [SCRIPT + "load old.mat", SCRIPT + "eval('A = 2')", "setup\nA(1, 1) = 2"])
def test_what_may_set_anything(read, text):
    with pytest.warns(UserWarning, match="line [14]"), pytest.raises(InputError, match="is not run"):
        read(text)


def test_a_model_may_be_passed_on_as_ans(read):
    assert read("tf(1, [1 2]);\nss(ans);\nstep(ans), disp(ans)\nsys = ans;").A[0][0] == -2


def test_a_variable_with_the_name_of_a_plot_may_replace_ans(read):
    with pytest.raises(InputError, match="line 2 may have replaced ans"):
        read("step = 2; ans = 1;\nstep * 3;\nA = ans; B = 1; C = 1;")


def test_a_script_from_a_word_processor(read):
    assert (
        read("A = [1 \u22122; .5\u00a04]; B = [1 0]\u2019; C = [1 \u20131]; name = \u2018a; b\u2019") == PLANT
    )


def test_a_file_that_is_one_function(read):
    assert read(f"function [A, B, C] = plant()\n{SCRIPT}end\nfunction f\nA = 2;\nend") == PLANT


def test_roots_stay_exact_in_matrix_arithmetic(read):
    found = read("R = [1 -1; 1 1] / sqrt(2); A = R^-3; B = R \\ [1; 0]; C = det(R) * [1 0]")
    R = sympy.Matrix([[1, -1], [1, 1]]) / sympy.sqrt(2)
    assert found == System(R.T**3, R.T[:, 0], [[1, 0]])


@pytest.mark.parametrize(
    ("script", "meaning"),
    [
        (
            "d = 0.4; A = [0 1; -1 -d]; B = [0; 1]; C = [1 0];",
            System([[0, 1], [-1, "-0.4"]], [[0], [1]], [[1, 0]]),
        ),
        ("d1 = 2; d2 = 3; k1 = 4; k2 = 5; A1 = d1*k1; A2 = d2*k2; B = 1; C = 1;", System([8, 15], [1, 1], 1)),
        ("C = 4; A = -1/C; B = 1 - A; C = 3;", System("-1/4", "5/4", 3)),
        ("D = 2; A = eye(size(D)); B = 1; C = 1;", System(1, 1, 1, 2)),
        ("A1 = 2; A2 = 3*A1; B = 1; C = 1;", System([2, 6], 1, 1)),
    ],
)
def test_constants_that_need_no_word(read, script, meaning):
    assert read(script) == meaning


@pytest.mark.parametrize(
    ("script", "name", "meaning"),
    [
        ((CASES / "volt.m").read_text(), "E", System(-4, 24, 1)),
        ((CASES / "damper.m").read_text(), "[DK]", System([[0, 1], [-3, "-0.2"]], [[0], [1]], [[1, 0]])),
        ("C = 2; tau = 3*C; A = -1/tau; B = 1;", "C", System("-1/6", 1)),
        ("d = 2; a = d; b = 1; c = 1;", "d", System(2, 1, 1)),
        *(
            (f"{x} = 2*eye(2); A = -inv({x}); B = [1; 0];", x, System([["-1/2", 0], [0, "-1/2"]], [[1], [0]]))
            for x in "CDE"
        ),
    ],
)
def test_a_constant_with_the_name_of_a_matrix(read, script, name, meaning):
    with pytest.warns(UserWarning, match=f"{name} is a constant"):
        assert read(script) == meaning


@pytest.mark.parametrize("rest", ["C = D^2;", "C = 1/4; mean = D*A;"])
def test_a_feedthrough_that_served_as_a_constant_is_named(read, rest):
    script = f"A = 2; B = 1; D = 1/2; {rest}"
    warnings.filterwarnings("ignore", ".*left out")
    with pytest.warns(UserWarning, match="D is read as the feedthrough"):
        assert read(script) == System(2, 1, "1/4", "1/2")
    assert read(script, take="D=") == System(2, 1, "1/4")
    assert read("A = 2; B = 1; C = 1; D = 3; gain = D - C/A*B;") == System(2, 1, 1, 3)


@pytest.mark.parametrize("sampling", ["Ad = 1 + A*Ts;", "[Ad, Bd] = c2d(A, B, Ts);"])
def test_a_period_that_samples_the_system_later_is_doubted(read, sampling):
    warnings.filterwarnings("ignore", ".*left out")
    with pytest.warns(UserWarning, match="if Ad samples the system"):
        read(f"A = -3; B = 1; Ts = 0.1; {sampling}")
    assert read(f"A = -3; B = 1; Ts = 0.1; {sampling}", time="continuous").time == "continuous"
    assert read("Ts = 0.1; A = 1 - 3*Ts; B = Ts; two_steps = A^2;").time == "discrete"


@pytest.mark.parametrize(
    "use",
    [
        "for k = 1:9, x = x + dt*A*x; end",
        "[t, x] = ode45(@(t, x) A*x, [0 1], 1);",
        "K = lqr(A, B, 1, 1);",
        "for k = 1:9, slope = A*x; x = x + dt*slope; end",
        "f = @(t, x) A*x; y = ode45(f, [0 1], 1);",
        "if x, step(ss(A, B, 1, 0)), end",
    ],
)
def test_a_step_beside_a_continuous_use_of_the_system_is_doubted(read, use):
    warnings.filterwarnings("ignore", ".*left out")
    with pytest.warns(UserWarning, match="time is read as discrete"):
        read(f"A = -3; B = 1; dt = 0.1; x = 1; {use}")
    assert read("A = 0.5; B = 1; dt = 0.1; x = 1; for k = 1:9, x = A*x; t(k) = k*dt; end").time == "discrete"


@pytest.mark.parametrize(
    ("use", "take"),
    [
        ("x = 0; for k = 1:9, x = A*x + B*sin(k*Ts); end", None),
        ("t = 0:Ts:1; u = sin(t); x = 0; for k = 1:9, next = B*u(k) + A*x; x = next; end", None),
        ("step(ss(A, B, 1, 0, Ts))\nbode(ss(A, B, 1, 0, Ts))", None),
        ("label = sprintf('A at %g', Ts);", None),
        ("Ad = 1 + A*Ts; A = Ad;", None),
        ("Ad = 1 + A*Ts;", "A=Ad"),
    ],
)
def test_a_discrete_use_of_the_period_is_not_doubted(read, use, take):
    warnings.filterwarnings("ignore", ".*left out")
    assert read(f"A = 0.5; B = 1; Ts = 0.1; {use}", take=take).time == "discrete"


@pytest.mark.parametrize(
    ("script", "warning"),
    [
        ("A = 2; B = 1; k.A = 3; k.B = 1; k.C = 1;", "the system is k, and not the A beside it"),
        ("A = 1; step(ss(A, 1, 1, 0))\nA = 2; step(ss(A, 1, 1, 0))", "of line 1, and not that of line 2"),
        (
            "A = eye(40); u = A(:, 1); step(ss(A, u, u', 0))\nA(20, 20) = 2; step(ss(A, u, u', 0))",
            "not that of line 2",
        ),
        ("A = {1, 2}; sys = ss(A{1}, 1, 1, 0);", "sys has only one of the modes in A"),
    ],
)
def test_a_rival_of_the_system_is_named(read, script, warning):
    warnings.filterwarnings("ignore", ".*left out")
    with pytest.warns(UserWarning, match=warning):
        read(script)


def test_the_modes_of_an_average_are_named_but_not_the_blocks_of_a_matrix(read):
    with pytest.warns(UserWarning, match="A1 and A2 are left out"):
        assert read("A1 = [2 -4; 1 8]; A2 = zeros(2); A = (A1 + A2)/2; B = [1; 0]; C = [1 -1];") == PLANT
    assert read("A1 = eye(2); A2 = ones(2); A = blkdiag(A1, A2); B = ones(4, 1); C = B';").dimension == 4


@pytest.mark.parametrize("name", ["F", "G", "K", "E", "other"])
@pytest.mark.parametrize("rival", ["tf(1, [1 7])", "ss(-7, 1, 1, 0)"])
def test_the_model_that_is_chosen_is_read_whatever_the_others_are_called(read, name, rival):
    warnings.filterwarnings("ignore", ".*left out")
    assert equivalent(
        read(f"T = tf(1, [1 -1]); {name} = {rival};", take="system=T"), from_transfer("1/(s - 1)")
    )


def test_a_spare_variable_s_is_no_rival_of_num_and_den(read):
    warnings.filterwarnings("ignore", ".*left out")
    assert equivalent(read("s = tf('s'); num = 1; den = [1 2];"), from_transfer("1/(s + 2)"))


def test_a_constant_may_be_named_as_the_matrix(read):
    assert read("D = 2; A = D; B = 1; C = 1;", take="D=D") == System(2, 1, 1, 2)


def test_published_scripts():
    warnings.filterwarnings("ignore", ".*(left out|no inputs)")
    assert load(CASES / "nested.m") == System("1/2")
    assert load(CASES / "unused_vector.m") == System("1/2", 1, 1)
    assert load(CASES / "with_ss.m").time == "continuous"
    with pytest.raises(InputError, match=r"line 1: .* 1,001, past the limit"):
        load(CASES / "eye1001.m")
    loop = load(CASES / "csjl_545_loop.m")
    assert loop.time == "continuous" and equivalent(loop, from_transfer("s / (s^2 + 6*s + 25)"))


@pytest.mark.parametrize(
    ("ending", "time_base"),
    [
        ("sys = ss(F, G, H, 0); Ts = 0.1; sysd = c2d(sys, Ts); F(1) = 9;", ("continuous", None)),
        ("Ts = 0.1; step(c2d(ss(F, G, H, 0), Ts))", ("continuous", None)),
        ("sys = ss(F, G, H, 0, 0.5, 'statename', {'x', 'v'}); sys.InputName = 'u';", ("discrete", 0.5)),
        ("sys = ss(F, G, H, [], -1); T = tf(sys);", ("discrete", None)),
    ],
)
def test_ss_says_which_variables_are_the_system(read, ending, time_base):
    warnings.filterwarnings("ignore", ".* left out")
    found = read(f"A = 3; E = eye(2) / 2; F = [1 -2; .5 4]; G = [1; 0]; H = [1 -1];\n{ending}")
    assert (found, found.time, found.dt and float(found.dt)) == (PLANT, *time_base)


def test_several_models(read):
    script = "on = ss([1 -2; .5 4], [1; 0], [1 -1], 0);\noff = ss([0 1; 0 0], [2; 3], [1 -1], 0);\n"
    with pytest.warns(UserWarning, match="--take system=off|off is left out"):
        assert read(script) == PLANT
    assert read(script, take="system=on,off") == read(script + "both = {on, off}") == SWITCHED


@pytest.mark.parametrize(
    ("script", "meaning"),
    [
        ("s = tf('s'); G = 2*(s + 1)/(s^2 + 4) - s^-1", "2*(s + 1)/(s^2 + 4) - 1/s"),
        ("z = tf('z', 0.1); G = 1/(z - 0.5) * tf(3)", "3/(z - 0.5)"),
        ("G = zpk([], [-1+2i, -1-2i, 0], 5)", "5/(s*(s^2 + 2*s + 5))"),
        ("G = tf(1, conv([1 sqrt(2)], poly([-1 -2])))", "1/((s + sqrt(2))*(s + 1)*(s + 2))"),
        (
            "G = tf(1, [1 1]); T = feedback(series(G, 3), parallel(G, 1), +1)",
            "3*(s + 1)/((s + 1)^2 - 3*(s + 2))",
        ),
        ("s = zpk('s'); G = [1 0] * inv(s*eye(2) - [0 1; -2 -3]) * [0; 1]", "1/(s^2 + 3*s + 2)"),
        ("G = tf({1, 2; 3, [1 0]}, [1 1])", [["1/(s+1)", "2/(s+1)"], ["3/(s+1)", "s/(s+1)"]]),
        ("G = tf(1, [1 0]); T = feedback([G, 2*G], [1; 1])", [["1/(s + 3)", "2/(s + 3)"]]),
        ("T = feedback(pid(1, 2, 3) * tf(1, [1 0 0]), 1)", "(3*s^2 + s + 2)/(s^3 + 3*s^2 + s + 2)"),
        ("A = 2; K = 3; G = tf(K, [A 1])", "3/(2*s + 1)"),
        ("A = 2; num = 3; den = [A 1]", "3/(2*s + 1)"),
    ],
)
def test_transfer_functions(read, script, meaning):
    found, expected = read(script), from_transfer(meaning)
    assert found.time == expected.time and equivalent(found, expected)


def test_what_a_product_cancels_is_said(read):
    assert "s - 1 cancelled" in str(read("G = tf(1, [1 -1]); K = tf([1 -1], [1 2]); L = G * K").scope)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("H = G * exp(-2*tf('s'))", "delay"),
        ("G.InputDelay = 2", "delay"),
        ("H = G * tf(1, [1 1], 0.1)", "time bases"),
        ("H = feedback(gain * G, 1)", "gain is not defined"),
        ("H = 1 / G", "improper"),
        ("G = zpk([], 2i, 1)", "conjugate"),
        ("G = tf(1, [1 2], 1, 'Variable', 'z^-1')", "Variable"),
        ("for k = 1:2, G = G * G; end", "`for`"),
    ],
)
def test_a_transfer_function_is_refused_by_name(read, line, cause):
    with warnings.catch_warnings(action="ignore"), pytest.raises(InputError, match=cause):
        read(f"G = tf(1, [1 1]);\n{line}")


@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_matrices_go_before_a_transfer_function(read, case):
    with pytest.warns(UserWarning, match="left out"):
        assert read(case(SCRIPT) + "num = 1; den = [1 1]; G = tf(num, den); H = G + 1") == PLANT


def test_num_and_den_in_a_workspace(tmp_path):
    np.savez(tmp_path / "s.npz", num=[0.1], den=[1, 2], Ts=0.5)
    scipy.io.savemat(tmp_path / "s.mat", {"top": [0.1], "den": [1, 2]})
    assert load(tmp_path / "s.npz") == from_transfer("0.1 / (z + 2)", dt="1/2")
    assert load(tmp_path / "s.mat", take="num=top") == from_transfer("0.1 / (s + 2)")
