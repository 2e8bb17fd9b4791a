"""Every answer says which question it answered, and a clean input gets no warning."""

import json
import pickle
import subprocess
import sys
import warnings
from fractions import Fraction
from pathlib import Path

import control
import numpy as np
import pytest
import scipy.signal
import sympy

import exactlss
from exactlss import InputError, StochasticSystem, System, certify, check_certificate
from exactlss.common.scope import Topic
from exactlss.interop import from_sympy, to_sympy

MISREAD = Path(__file__).parent.parent / "cases" / "misread"
PAIR = {"A": [[["1/2", 1], [0, "1/3"]], [["1/4", 0], ["1/5", 0]]], "B": [[1], [1]], "C": [[1, 0]]}
NOISY = PAIR | {"K": [[1], [0]], "p": ["1/2", "1/2"], "Qu": 1, "Qv": 1}
NEVER_TWICE = [[0, 0, 0], [0, 1, 1], [1, 0, 0]]
E = [[2, 1], [0, 4]]


def save(name, document):
    Path(name).write_text(json.dumps({"version": 2} | document))


def said(answer, topic):
    return " ".join(answer.scope.about(topic))


@pytest.mark.parametrize("floats", [[], ["--float"]])
@pytest.mark.parametrize(
    ("line", "is_timed"),
    [
        ("analyze pair.json", False),
        ("analyze noisy.json", True),
        ("minimize pair.json -o out.json", False),
        ("compare pair.json pair.json", False),
        ("stability pair.json", True),
        ("filter noisy.json", True),
        ("reduce pair.json --order 1 -o out.json", True),
    ],
)
def test_a_clean_file_gets_a_scope_and_no_warning(cli, remarks, line, is_timed, floats):
    save("pair.json", PAIR)
    save("noisy.json", NOISY)
    answer, printed = cli(*line.split(), *floats, "--json"), cli(*line.split(), *floats)
    assert (answer.status, remarks(answer.err), "warnings" in answer.json) == (0, "", False)
    assert "The system has 2 modes." in answer.json["scope"]
    assert any("discrete" in clause for clause in answer.json["scope"]) == is_timed
    assert ("in discrete time, with 2 modes" in printed.out) == is_timed


def test_an_undecided_answer_has_its_scope_too(cli):
    save("form.json", {"A": 0, "K": 1, "C": 1, "Qv": 1, "radius": "1/10"})
    answer = cli("filter", "form.json", "--json")
    assert (answer.status, answer.json["K"]) == (3, None)
    assert "The system has 1 mode." in answer.json["scope"]


TIMED = {
    "stable": exactlss.stable,
    "h2_norm": exactlss.h2_norm,
    "hankel_singular_values": exactlss.hankel_singular_values,
    "hankel_distance": lambda system: exactlss.hankel_distance(system, system),
    "reduce": lambda system: exactlss.reduce(system, 1),
    "mean_square_stable": lambda system: exactlss.mean_square_stable(system.replace(p=[1])),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("time", ["discrete", "continuous"])
@pytest.mark.parametrize("name", TIMED)
def test_a_result_that_depends_on_time_names_it(name, time):
    found = TIMED[name](System("-1/2", 1, 1, time=time))
    assert found.scope.aside == f"in {time} time, with 1 mode"
    assert pickle.loads(pickle.dumps(found.scope)).aside == found.scope.aside


@pytest.mark.filterwarnings("error")
def test_every_other_result_has_a_scope():
    pair, noisy = System(**PAIR), StochasticSystem(**NOISY)
    results = [
        ask(pair) for ask in (exactlss.analyze, exactlss.minimize, exactlss.reduction, exactlss.ho_kalman)
    ]
    results += [exactlss.kalman_decomposition(pair), exactlss.joint_spectral_radius(pair, 2)]
    results += [exactlss.equivalent(pair, pair), exactlss.isomorphism(noisy, noisy), *exactlss.split(noisy)]
    for name in ("covariances", "innovation_form", "is_innovation_form", "kalman_filter", "predictor"):
        results.append(getattr(exactlss, name)(noisy))
    results += [exactlss.innovation_iterate(noisy, 1), exactlss.ho_kalman(exactlss.markov_table(pair, 5))]
    assert all("The system has 2 modes." in each.scope for each in results)


def test_what_narrows_a_claim_is_in_its_scope():
    limited = System(**PAIR, automaton=NEVER_TWICE)
    with pytest.warns(UserWarning, match="all words") as caught:
        assert "all words" in said(exactlss.analyze(limited), Topic.WORDS)
    assert [each.filename for each in caught] == [__file__]
    assert "automaton allows" in said(exactlss.stable(limited), Topic.WORDS)
    assert "automaton allows" in said(exactlss.equivalent(limited, limited), Topic.WORDS)
    family = System("a", 1, 1, parameters=["a"])
    assert "generic values of a" in said(exactlss.equivalent(family, family), Topic.PARAMETERS)
    assert "E was divided out" in said(exactlss.stable(System(1, 1, 1, E=2)), Topic.READING)
    assert "1/4 A" in said(exactlss.h2_norm(System(2, 1, 1), "1/4"), Topic.DISCOUNT)
    with pytest.warns(UserWarning, match="discount"):
        assert said(exactlss.h2_norm(System(2, 1, 1)), Topic.DISCOUNT)


def test_the_h2_norm_says_which_weights_it_used():
    assert "equal weight of 1/2" in said(exactlss.h2_norm(System(**PAIR)), Topic.SWITCHING)
    assert "weight in p" in said(exactlss.h2_norm(System(**PAIR, p=["1/4", "3/4"])), Topic.SWITCHING)


def test_a_trip_through_sympy_reverses_no_verdict_in_silence():
    growing = System("1/2", 1, 1, time="continuous")
    back = from_sympy(to_sympy(growing))
    assert not exactlss.stable(growing)
    with warnings.catch_warnings(action="error"):
        derived = [
            exactlss.minimize(back),
            exactlss.series(back, back),
            exactlss.dual(back),
            back.transformed(2),
        ]
        assert not exactlss.stable(from_sympy(to_sympy(growing), time="continuous"))
        assert exactlss.stable(back.replace(time="discrete"))
    for each in [back, *derived, back.replace(B=3)]:
        with pytest.warns(UserWarning, match='time="continuous"'):
            assert exactlss.stable(each)


def test_reduce_warns_when_its_own_chain_makes_the_result_unstable(cli):
    answer = cli(
        "reduce", MISREAD / "chain_reduce.json", "--order", 1, "-o", "one.json", "--certificate", "proof.json"
    )
    assert not exactlss.mean_square_stable(exactlss.load("one.json"))
    assert "not mean-square stable under its own chain" in answer.err
    assert "The chain plays no part" in cli("check", "proof.json").out
    tame = exactlss.load(MISREAD / "chain_reduce.json").replace(transitions=[["1/2", "1/2"], ["1/3", "2/3"]])
    with pytest.warns(UserWarning, match="plays no part") as caught:
        assert exactlss.mean_square_stable(exactlss.reduce(tame, 1).system)
    assert len(caught) == 1


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("command", "changes", "asked", "expected"),
    [
        ("analyze", {"automaton": NEVER_TWICE}, {}, "of all words"),
        ("minimize", {"automaton": NEVER_TWICE}, {}, "of all words"),
        ("stability", {"automaton": NEVER_TWICE}, {"digits": 2}, "on the allowed words"),
        ("stability", {"time": "continuous"}, {}, "Time is continuous."),
        ("reduce", {}, {"order": 1, "discount": "1/2"}, "0.5 A in place of A"),
        ("reduce", {"automaton": NEVER_TWICE}, {"order": 1}, "The automaton plays no part"),
    ],
)
def test_check_derives_the_scope_from_the_certificate(command, changes, asked, expected):
    assert expected in str(check_certificate(certify(command, System(**PAIR | changes), **asked)).scope)
    assert expected not in str(check_certificate(certify("analyze", System(**PAIR))).scope)


def test_check_tells_agreement_on_the_allowed_words_from_that_on_all():
    one = System([0, 1], [1, 1], 1, automaton=NEVER_TWICE)
    only_on_ones = System(
        [[[0, 0], [0, 0]], [[1, 0], [1, 0]]], [[[1], [0]], [[1], [1]]], [[1, 0]], automaton=NEVER_TWICE
    )
    other = System([0, 1], [1, 1], 1, automaton=[[0, 0, 0]])
    assert "of all words" in str(check_certificate(certify("compare", one, only_on_ones)).scope)
    assert "on the allowed words" in str(
        check_certificate(certify("compare", other, other.replace(A=[0, 5]))).scope
    )


@pytest.mark.parametrize(
    ("command", "system", "asked"),
    [
        ("analyze", System(**PAIR, E=E), {}),
        ("analyze", System(**PAIR, E=E, scheduling="affine"), {}),
        ("minimize", System(**PAIR, E=[E, [[1, 0], [3, 1]]]), {}),
        ("stability", System(**PAIR, E=E), {"digits": 2}),
        ("reduce", System(**PAIR, E=E), {"order": 1}),
        ("filter", StochasticSystem(**NOISY, E=E), {"digits": 5}),
    ],
)
def test_a_certificate_holds_the_E_and_the_checker_divides_it_out(cli, command, system, asked):
    certificate = certify(command, system, **asked)
    assert "E was divided out" in str(check_certificate(certificate).scope)
    assert [[Fraction(x) for x in row] for row in certificate["system"]["A"][0]] == [
        [0.5, 1],
        [0, Fraction(1, 3)],
    ]
    save("given.json", certificate["system"])
    assert exactlss.load("given.json").A == system.A
    certificate["system"]["E"][0] = [[1, 1], [1, 1]]
    with pytest.raises(InputError, match="E is not invertible"):
        check_certificate(certificate)


def test_another_E_spoils_the_proof():
    certificate = certify("stability", System(1, E=2, C=1))
    certificate["system"]["E"] = [[["1/2"]]]
    assert not check_certificate(certificate)


def test_the_coq_file_and_the_bare_checker_name_the_E(cli):
    Path("proof.json").write_text(json.dumps(certify("analyze", System(**PAIR, E=E))))
    assert "E was divided out" in cli("check", "proof.json", "--coq", "Proof.v").out
    assert "An E was divided out" in Path("Proof.v").read_text()
    Path("checker.py").write_text(cli("check", "--show-checker").out)
    done = subprocess.run(
        [sys.executable, "-I", "-S", "checker.py", "proof.json"], capture_output=True, text=True
    )
    assert "E was divided out" in done.stdout


def test_check_shows_a_number_by_its_value(cli):
    assert "\nupper       5\n" in cli("check", MISREAD / "long_upper.json").out


def test_check_rounds_bounds_outward(cli):
    certificate = certify("reduce", System(**PAIR), order=1)
    claims = certificate["claims"]
    third = "0.333333333333333333333333"
    claims |= {
        "least": f"{third}e-9",
        "error": "1000000/3",
        "singular_values": [[f"{third}e-9", "2000/3"]] * 2,
    }
    Path("proof.json").write_text(json.dumps(certificate))
    lines = cli("check", "proof.json").out.splitlines()
    assert "least       0.000000000333333333333" in lines
    assert "error       333333.333334" in lines
    assert any("[0.000000000333333333333, 666.666666667]" in line for line in lines)


@pytest.mark.parametrize(
    ("time", "A", "discount"), [("discrete", "1/2", "-1"), ("discrete", "1/8", "2"), ("continuous", -2, "-1")]
)
def test_check_refuses_a_discount_that_the_command_would(time, A, discount):
    """The witnesses fit, since they were made for the system that this discount gives."""
    system = System(A, 1, 1, time=time)
    measured = Fraction(A) - Fraction(discount) if time == "continuous" else Fraction(A) * Fraction(discount)
    forged = certify("reduce", system.replace(A=measured), order=1)
    forged["system"]["A"] = forged["result"]["A"] = [[[str(A)]]]
    forged["claims"]["discount"] = discount
    assert check_certificate(forged).reason.startswith("discount: ")
    with pytest.raises(InputError, match="discount"):
        exactlss.reduce(system, 1, discount=discount)


@pytest.mark.parametrize(
    ("model", "conversion"),
    [
        (control.ss(1, 1, 1, 0), "exactlss.interop.from_control"),
        (to_sympy(System(1, 1, 1)), "exactlss.interop.from_sympy"),
        (control.tf(1, [1, 1]), "exactlss.from_transfer"),
        (scipy.signal.StateSpace(1, 1, 1, 0), "exactlss.from_transfer"),
    ],
    ids=["control", "sympy", "tf", "scipy"],
)
def test_an_object_of_another_library_names_its_conversion(model, conversion):
    for ask in (exactlss.analyze, exactlss.stable, exactlss.h2_norm, exactlss.kalman_filter, System):
        with pytest.raises(InputError, match=conversion):
            ask(model)


@pytest.mark.parametrize(("hidden", "shown"), [([[3, 0], [0, 0]], "3"), ([[1, -2], [2, 1]], r"1 \+- 2i")])
def test_not_detectable_names_the_eigenvalue(hidden, shown):
    A = sympy.diag(sympy.Matrix(hidden), 5)
    with pytest.raises(InputError, match=f"not detectable.*eigenvalue {shown}$"):
        exactlss.kalman_filter(A, sympy.eye(3), [[0, 0, 1]], sympy.eye(3), 1)


def test_an_example_has_a_scope_and_still_loads(cli, remarks):
    printed = cli("example", "switching", "--json")
    assert printed.json["scope"] == ["The system has 2 modes."]
    Path("piped.json").write_text(printed.out)
    assert (exactlss.load("piped.json"), remarks(cli("analyze", "piped.json").err)) == (
        exactlss.example("switching"),
        "",
    )


@pytest.mark.parametrize("name", ["yu", "yy"])
def test_a_matrix_in_place_of_a_table_of_covariances_is_refused(name):
    given = {"yu": None, "yy": {(0,): 1}, name: np.eye(2, dtype=int)}
    with pytest.raises(InputError, match=f"{name}: a table maps"):
        exactlss.CovarianceTable([1], None, Tyy=2, **given)
