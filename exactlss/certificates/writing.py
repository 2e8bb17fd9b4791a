"""A certificate is a JSON object: the `system`, the `claims` that a command made about it, and their witnesses."""

import hashlib
import json
from typing import Any

import flint

from exactlss.algebra.fields import RATIONALS
from exactlss.certificates import stochastic_witnesses, witnesses
from exactlss.common import progress
from exactlss.common.errors import InputError, warn
from exactlss.deterministic.dimensions import Analysis
from exactlss.deterministic.equivalence import Equivalence, equivalent
from exactlss.files.documents import GENERAL_VERSION, Document
from exactlss.files.systems import document_of
from exactlss.systems import differences, showing, stochastic_differences
from exactlss.systems.held import Held, lifted_alike
from exactlss.systems.results import InnovationForm, Isomorphism, Reduction
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import System
from exactlss.systems.wrapper import unwrapped
from exactlss.text.printing import texts

_ENCLOSED = "K and Qv are only enclosed"

_certifying = progress.doing("finding the witnesses of the certificate")


def settings_differ(one: AnySystem, two: AnySystem) -> bool:
    """Whether two systems of one kind differ in a way that needs no witness."""
    first, second = held(one), held(two)
    method = stochastic_differences if first.noise else differences
    return bool(first.noise) == bool(second.noise) and bool(method.mismatch(first, second))


def _stability(system: AnySystem, name: str = "X") -> Document:
    return (
        {}
        if isinstance(system, System)
        else {name: stochastic_witnesses.stability_witness(held(system).noisy.L)}
    )


def _associated(system: AnySystem, name: str = "P") -> tuple[Held, Document]:
    """The deterministic system that decides for this one, and the witness that it does."""
    return (
        (held(system), {})
        if isinstance(system, System)
        else stochastic_witnesses.associated(held(system), name)
    )


def _distinction(one: AnySystem, two: AnySystem) -> Document | None:
    if isinstance(one, System) and isinstance(two, System):
        return witnesses.distinction(*lifted_alike(held(one), held(two)))
    record = [held(each) for each in (one, two) if isinstance(each, StochasticSystem)]
    if stochastic_differences.noise_mismatch(*record):
        return {}
    return witnesses.distinction(
        *lifted_alike(*(each.driven(each.noisy.driven_by_both()) for each in record))
    )


def require_rational(system: AnySystem, *, may_be_enclosed: bool = False) -> None:
    """Refuse a system that the checker could not read."""
    if any(matrix.field is not RATIONALS for matrix in showing.matrices(held(system).as_given)):
        if showing.parameters_in(held(system).as_given):
            raise InputError(
                "a certificate needs rational entries; substitute numbers for the parameters first"
            )
        raise InputError("a certificate needs rational entries, but the system has radicals")
    if held(system).radius and not may_be_enclosed:
        raise InputError(
            f"{_ENCLOSED}, so there is no certificate for this command; start from the exact system"
        )


def as_given(system: AnySystem) -> Document:
    """The document of a system that a certificate is about. It holds an E, which the checker divides out itself."""
    undivided = held(system).undivided
    return document_of(system) | (
        {"version": GENERAL_VERSION} | showing.texts(undivided) if undivided else {}
    )


def _modulus(content: Document) -> int:
    """A prime drawn from the content itself, so that no entries are made of it but by a chance of about 10^-15."""
    candidate = int.from_bytes(hashlib.sha256(json.dumps(content).encode()).digest()[:8]) | 2**63 | 1
    while not flint.fmpz(candidate).is_prime():
        candidate += 2
    return candidate


def _certificate(claims: dict[str, Any], systems: dict[str, AnySystem], found: Document) -> Document:
    written = {name: as_given(system) for name, system in systems.items()}
    version = max(each["version"] for each in written.values())
    return {"version": version, "claims": claims} | written | {"modulus": _modulus(written)} | found


def _left_out(names: str, reason: str) -> None:
    warn(f"the certificate leaves out {names}: {reason}")


@_certifying
def of_analysis(system: AnySystem, analysis: Analysis) -> Document:
    claims: dict[str, Any] = {"dimension": system.dimension}
    found = _stability(system)
    if analysis.stable and held(system).radius:
        _left_out("reachable, observable and minimal", _ENCLOSED)
    elif analysis.stable and analysis.minimal is None:
        _left_out("reachable, observable and minimal", "the chain is reducible")
    else:
        claims |= {name: getattr(analysis, name) for name in ("reachable", "observable", "minimal")}
        if analysis.stable is not False:
            source, covariance = _associated(system)
            found |= covariance | witnesses.dimensions(source.lifted)
    if isinstance(system, StochasticSystem):
        claims["stable"] = analysis.stable
    return _certificate(claims, {"system": system}, found)


@_certifying
def of_minimization(system: AnySystem, reduced: Reduction) -> Document:
    claims = {"dimension": system.dimension, "minimal": reduced.system.dimension}
    found = witnesses.reduction(held(system).lifted, unwrapped(reduced))
    return _certificate(claims, {"system": system, "result": reduced.system}, found)


@_certifying
def of_innovation_form(system: AnySystem, form: InnovationForm) -> Document:
    claims = {"dimension": system.dimension, "minimal": form.system.dimension, "exact": form.exact}
    found = _stability(system) | stochastic_witnesses.innovation(held(system), unwrapped(form))
    return _certificate(claims, {"system": system, "result": form.system}, found)


@_certifying
def of_comparison(one: AnySystem, two: AnySystem, same: Equivalence, similar: Isomorphism) -> Document:
    claims = {
        "equivalent": bool(same),
        "isomorphic": similar.holds,
        "T": None if (T := unwrapped(similar)) is None else texts(T),
        "word": None if same.word is None else list(same.word),
    }
    found = _stability(one) | _stability(two, "other_X")
    if not settings_differ(one, two):
        (left, P), (right, other_P) = _associated(one), _associated(two, "other_P")
        if same.word is not None or (left.setting.edges and not equivalent(*lifted_alike(left, right))):
            left, right = differences.on_allowed_words(left, right)
            found |= {"allowed_words": True} if same.word is None else {}
        first, second = lifted_alike(left, right)
        found |= P | other_P
        if same.word is None:
            found |= witnesses.agreement(first, second)
        else:
            found["difference"] = texts(first.parameter(same.word) - second.parameter(same.word))
    if same and not similar.holds:
        distinction = None if similar.holds is None else _distinction(one, two)
        if distinction is None:
            del claims["isomorphic"], claims["T"]
            _left_out("isomorphic and T", "no short witness was found")
        found |= distinction or {}
    return _certificate(claims, {"system": one, "other": two}, found)
