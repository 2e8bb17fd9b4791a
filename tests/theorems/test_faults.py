"""A check that cannot fail proves nothing: each true claim is refuted when the code that it is about is broken.

Every file in faults/ has a dictionary CAUGHT_BY, from a fault to the names of the claims that must catch it on their
own random examples. A fault is a function that calls `replace(original, broken)`.
"""

import dataclasses
import runpy
import sys
from pathlib import Path

import pytest

import exactlss
from exactlss.theorems import CLAIMS, consistency, symbolic_system, verify
from exactlss.theorems.draws import members
from exactlss.theorems.search import search
from exactlss.theorems.suite import BY_NAME

PAIRS = [
    (fault, name)
    for path in sorted((Path(__file__).parent / "faults").glob("*.py"))
    for fault, names in runpy.run_path(str(path))["CAUGHT_BY"].items()
    for name in names.split()
]
FAULTS = {fault.__name__: fault for fault, _ in PAIRS}


def modules(*packages):
    return [module for name, module in list(sys.modules.items()) if name.startswith(packages)]


def forget():
    for module in modules("exactlss.theorems"):
        for value in vars(module).values():
            getattr(value, "cache_clear", int)()


@pytest.fixture
def replace(monkeypatch):
    """Puts `broken(original, ...)` in place of a function or method, in every module that has imported it."""

    def everywhere(original, broken):
        for module in modules("exactlss", "numeric"):
            for owner in [module, *(each for each in vars(module).values() if isinstance(each, type))]:
                if vars(owner).get(original.__name__) is original:
                    monkeypatch.setattr(owner, original.__name__, lambda *a, **k: broken(original, *a, **k))

    # What is imported while a fault is in place would keep it.
    __import__("exactlss.theorems.estimation")
    forget()
    yield everywhere
    forget()


def test_every_true_claim_has_a_fault_to_catch():
    assert {name for _, name in PAIRS} == {claim.name for claim in CLAIMS if claim.expected == "holds"}


@pytest.mark.parametrize(("fault", "name"), PAIRS, ids=lambda each: getattr(each, "__name__", each))
@pytest.mark.slow
def test_a_fault_refutes_the_claim(fault, name, replace, monkeypatch):
    # The later rounds of Lemma 5 only guard against chance, which the last line rules out here.
    monkeypatch.setattr(consistency, "_RECORDS", (1, 4))
    fault(replace)
    found = search(dataclasses.replace(BY_NAME[name], shrinks=0), 100, "faults")
    assert found.outcome is not None and found.outcome.status == "refuted", found.outcome
    monkeypatch.undo()
    forget()
    # A copy, since a system keeps what was computed of it under the fault.
    copies = tuple(each.replace() for each in members(found.system))
    assert BY_NAME[name].on(copies if len(copies) > 1 else copies[0]).status in ("holds", "skipped")


@pytest.mark.parametrize("name", ["lemma-2", "theorem-1-existence", "gain-recursion"])
def test_an_enclosure_that_misses_the_gain_is_refuted(name, replace):
    FAULTS["gain_off_in_the_20th_digit"](replace)
    assert BY_NAME[name].on(exactlss.example("irrational_gain")).status == "refuted"


@pytest.mark.parametrize("name", ["lemma-1", "lemma-4-t"])
def test_a_false_identity_is_refuted(name, replace):
    FAULTS["wrong_state_covariance"](replace)
    assert BY_NAME[name].on(symbolic_system(states=1, modes=2)).status == "refuted"


def test_existence_does_not_hold_when_every_enclosure_is_undecided(replace):
    def broken(original, *arguments):
        if (form := original(*arguments)).exact:
            return form
        raise exactlss.UndecidedError("no enclosure was proved")

    replace(exactlss.innovation_form, broken)
    (result,) = verify("theorem-1-existence", seed=0).results
    assert (result.status, result.reason) == ("undecided", "no enclosure was proved")
    assert result.undecided > 2


def test_a_wrong_refusal_is_refuted_and_not_skipped(replace):
    def refusing(*_):
        raise exactlss.InputError("the output is not full rank")

    replace(exactlss.innovation_form, refusing)
    assert BY_NAME["theorem-1-existence"].on(exactlss.example("paper")).status == "refuted"
