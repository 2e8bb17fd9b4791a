"""A refusal names the place of the fault, and a verdict says what it rests on."""

import pytest
import sympy

from exactlss import (
    CovarianceTable,
    InputError,
    Selection,
    StochasticSystem,
    System,
    associated_stochastic,
    covariance_realization,
    covariance_table,
    covariances,
    equivalent,
    innovation_form,
    innovation_iterate,
    is_innovation_form,
    isomorphism,
    mean_square_stable,
    simulate,
)
from exactlss.common.errors import LimitError

a = sympy.Symbol("a")
SYSTEM = StochasticSystem(A=["1/2", 0], B=[1, 2], K=["1/3", "1/4"], C=1)
ENCLOSED = SYSTEM.replace(radius="1e-9")
MOMENTS, TABLE = covariances(SYSTEM), covariance_table(SYSTEM, 2)
ASSOCIATED = System(0, 1, 1, 1)
ROW, COLUMN = ((), 0), (0, (), 0)


def table(**changes):
    return CovarianceTable(**{"p": [1], "Qu": 1, "yu": {(): 1}, "yy": {(): 2}, "Tyy": 2} | changes)


def realized(alpha=ROW, beta=COLUMN, name="selection"):
    return covariance_realization(TABLE, **{name: Selection([alpha], [beta])})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SYSTEM.replace(F="x"), "F, row 0"),
        (lambda: SYSTEM.replace(F=[[1], [1]]), "F: expected 1 x 1"),
        (lambda: SYSTEM.replace(Qu="x"), "Qu, row 0"),
        (lambda: SYSTEM.replace(Qu=sympy.eye(2)), "Qu: expected 1 x 1 .inputs x inputs"),
        (lambda: SYSTEM.replace(Qu=[[1], [1]]), "Qu: expected 1 x 1"),
        (lambda: SYSTEM.replace(Qv="x"), "Qv, row 0"),
        (lambda: SYSTEM.replace(Qv=sympy.eye(2)), "Qv: expected 1 x 1 .noises x noises"),
        (lambda: SYSTEM.replace(radius="x"), "radius: .*x"),
        (lambda: SYSTEM.replace(radius=-7), "radius: .*-7"),
        (lambda: simulate(SYSTEM, [1], [2], v=[1]), "the mode at place 0 of modes"),
        (lambda: simulate(SYSTEM, [1, 1], [0], v=[1]), "u: expected 1 x 1 .times x inputs"),
        (lambda: simulate(SYSTEM, [[1, 1]], [0], v=[1]), "u: expected 1 x 1"),
        (lambda: simulate(SYSTEM, [1], [0], v=[1, 1]), "v: expected 1 x 1 .times x noises"),
        (lambda: simulate(SYSTEM, [1], [0], v=[[1, 1]]), "v: expected 1 x 1"),
        (lambda: covariances(7), "the system: .* found int"),
        (lambda: MOMENTS.Lambda("yx", ()), "pair: .* found 'yx'"),
        (lambda: MOMENTS.Lambda("yy", [2]), "the mode at place 0 of the word"),
        (lambda: MOMENTS.T("yy", [2], []), "the mode at place 0 of w:"),
        (lambda: MOMENTS.T("yy", [], [2]), "the mode at place 0 of v:"),
        (lambda: innovation_form(SYSTEM, -1), "digits: .* found -1"),
        (lambda: innovation_iterate(SYSTEM, -1), "steps: .* found -1"),
        (lambda: associated_stochastic(7, [1], None, 3), "the system: .* found int"),
        (lambda: associated_stochastic(ASSOCIATED, ["1/2", "1/2"], None, 3), "p: .* 1 as in A, found 2"),
        (lambda: associated_stochastic(ASSOCIATED, [1], None, sympy.eye(2)), "Ts: expected 1 x 1 .outputs x"),
        (lambda: table(Qu="x"), "Qu, row 0"),
        (lambda: table(Qu=[[1, 1]]), "Qu: expected 1 x 1 .inputs x inputs"),
        (lambda: table(Tyy=[[1, 1]]), "Tyy: expected 1 x 1 .outputs x outputs"),
        (lambda: table(yy={(): [[1, 1]]}), "yy: expected 1 x 1 .outputs x outputs"),
        (lambda: table(yu={(): [[1], [1]]}), "yu: expected 1 x 1 .outputs x inputs"),
        (lambda: covariance_realization(7), "the table: .* found int"),
        (lambda: realized(alpha=((2,), 0)), r"the mode at place 0 of alpha\[0\]"),
        (lambda: realized(beta=(0, (), 2)), r"the input of beta\[0\]: .* 0 to 1"),
        (
            lambda: realized(alpha=((2,), 0), name="input_selection"),
            r"input_selection: the mode .* alpha\[0\]",
        ),
        (
            lambda: realized(alpha=((), 1), name="input_selection"),
            r"input_selection: the output of alpha\[0\]",
        ),
        (
            lambda: realized(beta=(0, (), 1), name="input_selection"),
            r"input_selection: the input of beta\[0\]",
        ),
        (
            lambda: covariance_realization(TABLE, None, Selection([ROW] * 2, [COLUMN] * 2)),
            "the response to the input: the selection is singular",
        ),
        (
            lambda: covariance_realization(
                CovarianceTable(TABLE.p, TABLE.Qu, TABLE.yu, {}, TABLE.Tyy), Selection([ROW], [COLUMN])
            ),
            "yy: the table has no entry",
        ),
    ],
)
def test_the_place_comes_first(call, message):
    with pytest.raises(InputError, match=f"^{message}"):
        call()


@pytest.mark.parametrize(
    ("limit", "what", "call"),
    [("ENCLOSURE_DIGITS", "digits", innovation_form), ("ITERATES", "steps", innovation_iterate)],
)
def test_a_limit_names_what_it_counts(monkeypatch, limit, what, call):
    monkeypatch.setenv(f"EXACTLSS_MAX_{limit}", "2")
    call(SYSTEM, 2)
    with pytest.raises(LimitError, match=f"number of {what}.* is 3, past"):
        call(SYSTEM, 3)


def test_the_iterate_that_is_too_long_is_named(monkeypatch):
    X = innovation_iterate(SYSTEM, 4).X[0]
    digits = len(str(max(X.p, X.q)))
    monkeypatch.setenv("EXACTLSS_MAX_DIGITS", str(digits))
    assert innovation_iterate(SYSTEM, 4).X[0] == X
    monkeypatch.setenv("EXACTLSS_MAX_DIGITS", str(digits - 2))
    with pytest.raises(LimitError, match="iterate 4 is"):
        innovation_iterate(SYSTEM, 9)


@pytest.mark.parametrize(
    ("call", "holds", "ground"),
    [
        (lambda: equivalent(ENCLOSED, SYSTEM), None, "enclosed"),
        (lambda: equivalent(SYSTEM, SYSTEM.transformed(a)), True, "where both are stable"),
        (lambda: isomorphism(ENCLOSED, SYSTEM), None, "enclosed"),
        (lambda: isomorphism(ENCLOSED, SYSTEM.replace(K=[1, 1])), False, "covariances"),
        (lambda: isomorphism(ENCLOSED, SYSTEM.replace(F=-1)), False, "F differs"),
        (lambda: isomorphism(SYSTEM, SYSTEM.replace(Qv=2)), False, "Qv differs"),
        (lambda: is_innovation_form(SYSTEM), True, "predictor"),
        (lambda: is_innovation_form(SYSTEM.replace(F=2)), False, "F is not"),
        (lambda: is_innovation_form(ENCLOSED), True, "every gain"),
        (lambda: is_innovation_form(SYSTEM.replace(radius=2)), None, "enclosed"),
        (lambda: is_innovation_form(StochasticSystem(A=0, K=2, C=1)), False, "mode 0"),
        (lambda: mean_square_stable(SYSTEM), True, "X - L(X)"),
        (lambda: mean_square_stable(SYSTEM.replace(A=[2, 2])), False, "X - L(X)"),
        (lambda: mean_square_stable(SYSTEM.replace(A=[a, sympy.Symbol("b")])), None, "of a, b;"),
    ],
)
def test_a_verdict_names_its_ground(call, holds, ground):
    verdict = call()
    assert verdict.holds is holds
    assert ground in verdict.reason
