"""A script's own call of lqr or lqe decides which matrices are meant. scipy gives the answers."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import solve_continuous_are, solve_discrete_are

PLANT = "A = [0 1; 2 -1]; B = [0; 1]; C = [1 0]; D = 0;\nsys = ss(A, B, C, D);\nQ = eye(2); R = 1;\n"
A, B, C, I = np.array([[0, 1], [2, -1]]), np.array([[0], [1]]), np.array([[1, 0]]), np.eye(2)
BOTH = "K = lqr(sys, diag([100 1]), R);\nW = 0.01*eye(2); V = 0.1;\n[L, P] = lqe(A, eye(2), C, W, V);"


@pytest.mark.parametrize(
    ("command", "rest", "P"),
    [
        ("lqr", "rho = 100; K = lqr(A, B, Q, rho*R);", solve_continuous_are(A, B, I, 100)),
        ("lqr", "[K, S] = dlqr(A/4, B, Q, R);", solve_discrete_are(A / 4, B, I, 1)),
        ("lqr", "K = lqr(ss(A, B, C, D, 0.1), Q, R);", solve_discrete_are(A, B, I, 1)),
        (
            "lqr",
            "if rank(ctrb(A, B)) == 2\n K = lqr(A, B, 9*Q, R);\nend",
            solve_continuous_are(A, B, 9 * I, 1),
        ),
        (
            "lqr",
            "if R, K = dlqr(A, B, Q, R); else, disp('no dlqr(A, B, Q, R)'), end",
            solve_discrete_are(A, B, I, 1),
        ),
        ("lqr", BOTH, solve_continuous_are(A, B, np.diag([100, 1]), 1)),
        ("filter", BOTH, solve_continuous_are(A.T, C.T, I / 100, 0.1)),
        ("filter", "L = dlqe(A, B, C, 2, R);", solve_discrete_are(A.T, C.T, 2 * B @ B.T, 1)),
    ],
)
def test_the_call_is_the_question(cli, command, rest, P):
    Path("design.m").write_text(PLANT + rest)
    found = cli(command, "design.m", "--json").json
    np.testing.assert_allclose([[float(Fraction(x)) for x in row] for row in found["P"][0]], P, rtol=1e-9)
    assert not found.get("warnings") and "on line" in " ".join(found["scope"])


@pytest.mark.parametrize(
    ("command", "rest", "message"),
    [
        ("lqr", "K = lqr(c2d(sys, 0.1), Q, R);", "c2d is not evaluated"),
        ("filter", "K = lqr(sys, Q, R);", "Q and R belong to lqr on line 4"),
        ("lqr", "K = lqi(sys, Q, R);", "Q and R belong to lqi on line 4"),
    ],
)
def test_another_question_is_refused_unless_the_variables_are_named(cli, command, rest, message):
    Path("design.m").write_text(PLANT + rest)
    run = cli(command, "design.m")
    assert run.status == 2 and message in run.err
    assert cli(command, "design.m", "--take", "Q=Q", "--take", "R=R").status == 0


def test_of_two_calls_the_last_is_taken_with_a_warning(cli):
    Path("design.m").write_text(PLANT + "K = lqr(sys, Q, R);\nK = lqr(sys, Q, 9*R);")
    assert "that of lqr on line 5, and not of lqr on line 4" in cli("lqr", "design.m").err


@pytest.mark.parametrize("command", ["lqr", "filter"])
def test_a_transfer_function_has_no_states_to_weigh(cli, command):
    Path("plant.json").write_text('{"transfer": "(s + 3)/(s^2 + s - 2)", "Q": [[1, 0], [0, 0]], "R": 1}')
    assert "a transfer function names none" in cli(command, "plant.json").err


@pytest.mark.parametrize(
    ("rest", "line"),
    [
        ("K = lqr(A, B, 9*Q, R);\nfor k = 1:3, K = lqr(A, B, Q, k*R); end", 4),
        ("K = lqr(sys, Q, R);\nK = lqr(sys, 9*Q + 0*C'*C, R);", 5),
        ("K = lqr(A, B, 9*Q, R);\nL = lqr(A', C', B*B', R)';", 4),
    ],
)
def test_of_several_calls_the_last_sure_one_counts_unless_it_designs_an_observer(cli, rest, line):
    Path("design.m").write_text(PLANT + rest)
    found = cli("lqr", "design.m", "--json").json
    P = [[float(Fraction(x)) for x in row] for row in found["P"][0]]
    np.testing.assert_allclose(P, solve_continuous_are(A, B, 9 * I, 1), rtol=1e-9)
    assert f"that of lqr on line {line}, and not" in found["warnings"][0]


def test_a_call_in_a_loop_that_changes_its_arguments_is_refused(cli):
    Path("design.m").write_text(PLANT + "for k = 1:3\n K = lqr(A, B, Q, R);\n Q = 10*Q;\nend")
    assert "an argument of lqr on line 5 is not known" in cli("lqr", "design.m").err


def test_a_choice_between_two_calls_is_not_guessed(cli):
    Path("design.m").write_text(PLANT + "if R\n K = dlqr(A, B, Q, R);\nelse\n K = lqr(A, B, Q, R);\nend")
    assert "whether dlqr on line 5 or lqr on line 7 runs depends on the `if`" in cli("lqr", "design.m").err
