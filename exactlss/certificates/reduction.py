"""The certificate of reduce."""

from dataclasses import replace
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.approximation.spectrum import Spectrum
from exactlss.certificates import witnesses
from exactlss.certificates.writing import as_given
from exactlss.files.documents import GENERAL_VERSION, Document
from exactlss.files.systems import document_of
from exactlss.systems.held import lifted_alike
from exactlss.systems.measuring import unweighted
from exactlss.systems.results import Approximation
from exactlss.systems.statespace import held
from exactlss.systems.system import System, as_system
from exactlss.systems.wrapper import unwrapped
from exactlss.text.entries import text_of
from exactlss.text.printing import scientific, texts


def claims(found: Approximation) -> dict[str, Any]:
    outcome = unwrapped(found)
    values = [*outcome.values, outcome.spectrum.value(len(outcome.values))]
    values = values[: max(len(outcome.values), outcome.result.system.dimension + 1)]
    facts = {
        "dimension": outcome.dimension,
        "order": found.order,
        "error": scientific(outcome.result.error, up=True),
        "h2_error": scientific(outcome.result.h2_error, up=True),
        "least": scientific(outcome.least),
        "singular_values": [[scientific(lower), scientific(upper, up=True)] for lower, upper in values],
        "discount": None if found.discount is None else text_of(found.discount),
    }
    if found.system.modes > 1:
        return facts
    return facts | {"peak_error": outcome.peak and scientific(outcome.peak.upper, up=True)}


def _spectrum(found: Spectrum, prefix: str) -> Document:
    P, Q = found.P, found.Q
    named = {"P_lower": P.lower, "P_upper": P.upper, "Q_lower": Q.lower, "Q_upper": Q.upper, "Z": found.Z}
    return {prefix + name: texts(matrix) for name, matrix in named.items()}


def of_approximation(system: System, found: Approximation) -> Document:
    outcome, pair = unwrapped(found), [held(system), held(found.system)]
    head = {"version": GENERAL_VERSION, "kind": "reduce", "claims": claims(found)}
    head |= {"system": as_given(system), "result": document_of(found.system)} | _spectrum(
        outcome.spectrum, ""
    )
    if outcome.measured.dimension < outcome.dimension:
        nothing = Matrix.zeros(RATIONALS, 0, outcome.whole.dimension)
        kept = outcome.kept or replace(
            outcome.whole.moved(nothing, nothing.T), D=[D - D for D in outcome.whole.D]
        )
        rests = {"rest": outcome.measured, "result_rest": outcome.result.system}
        for name, part in ({"kept": kept} | rests).items():
            head[name] = document_of(as_system(unweighted(part, pair[0])))
        for name, whole, rest in zip(("split", "result_split"), pair, rests.values(), strict=True):
            head[name] = witnesses.agreement(*lifted_alike(whole, unweighted(rest + kept, whole)))[
                "agreement"
            ]
        pair = [unweighted(rest, pair[0]) for rest in rests.values()]
    if outcome.result.difference is None:
        return head | witnesses.agreement(*lifted_alike(*pair))
    peak = {"peak_S": texts(outcome.peak.S)} if outcome.peak and outcome.peak.S else {}
    return head | _spectrum(outcome.result.difference, "error_") | peak
