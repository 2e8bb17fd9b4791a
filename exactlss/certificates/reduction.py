"""The certificate of reduce."""

from typing import Any

from exactlss.approximation.spectrum import Spectrum
from exactlss.certificates import witnesses
from exactlss.certificates.writing import as_given
from exactlss.files.documents import GENERAL_VERSION, Document
from exactlss.files.systems import document_of
from exactlss.systems.approximation_results import Approximation
from exactlss.systems.held import lifted_alike
from exactlss.systems.statespace import held
from exactlss.systems.system import System
from exactlss.systems.wrapper import unwrapped
from exactlss.text.entries import text_of
from exactlss.text.printing import scientific, texts


def claims(found: Approximation) -> dict[str, Any]:
    spectrum, result = unwrapped(found)
    values = map(spectrum.value, range(max(len(spectrum.values), found.order + 1)))
    return {
        "dimension": len(spectrum.values),
        "order": found.order,
        "error": scientific(result.error, up=True),
        "h2_error": scientific(result.h2_error, up=True),
        "least": scientific(spectrum.value(found.order)[0]),
        "singular_values": [[scientific(lower), scientific(upper, up=True)] for lower, upper in values],
        "discount": None if found.discount is None else text_of(found.discount),
    }


def _spectrum(found: Spectrum, prefix: str) -> Document:
    P, Q = found.P, found.Q
    named = {"P_lower": P.lower, "P_upper": P.upper, "Q_lower": Q.lower, "Q_upper": Q.upper, "Z": found.Z}
    return {prefix + name: texts(matrix) for name, matrix in named.items()}


def of_approximation(system: System, found: Approximation) -> Document:
    spectrum, result = unwrapped(found)
    head = {"version": GENERAL_VERSION, "kind": "reduce", "claims": claims(found)}
    head |= {"system": as_given(system), "result": document_of(found.system)} | _spectrum(spectrum, "")
    if result.difference is None:
        return head | witnesses.agreement(*lifted_alike(held(system), held(found.system)))
    return head | _spectrum(result.difference, "error_")
