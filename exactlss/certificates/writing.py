"""A certificate is a JSON object: the `system`, the `claims` that a command made about it, and their witnesses."""

import hashlib
import json
import warnings
from typing import Any, cast

import flint

from exactlss.algebra.fields import RATIONALS
from exactlss.certificates import stochastic_witnesses, witnesses
from exactlss.certificates.reduction import of_approximation
from exactlss.common import progress
from exactlss.common.errors import InputError, counted, quoted, wrong_kind
from exactlss.deterministic.dimensions import Analysis
from exactlss.deterministic.equivalence import Equivalence, equivalent
from exactlss.files.documents import GENERAL_VERSION, Document
from exactlss.files.systems import document_of
from exactlss.stochastic.associated import DIGITS
from exactlss.systems import differences, functions, stochastic_differences
from exactlss.systems.approximation import reduce
from exactlss.systems.filtering import kalman_filter
from exactlss.systems.held import Held, lifted_alike
from exactlss.systems.results import Isomorphism, Reduction
from exactlss.systems.showing import matrices
from exactlss.systems.statespace import held, parts
from exactlss.systems.stochastic_functions import innovation_form
from exactlss.systems.stochastic_results import InnovationForm, KalmanFilter
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import System
from exactlss.systems.wrapper import unwrapped
from exactlss.text.entries import text_of
from exactlss.text.printing import texts

_SYSTEMS = {"analyze": 1, "minimize": 1, "compare": 2, "filter": 1, "stability": 1, "reduce": 1}
_ENCLOSED = "K and Qv are only enclosed"

_certifying = progress.doing("finding the witnesses of the certificate")


def _is_enclosed(system: AnySystem) -> bool:
    return isinstance(system, StochasticSystem) and bool(held(system).noisy.radius)


def _settings_differ(one: AnySystem, two: AnySystem) -> bool:
    if isinstance(one, StochasticSystem) and isinstance(two, StochasticSystem):
        return bool(stochastic_differences.mismatch(held(one), held(two)))
    if isinstance(one, System) and isinstance(two, System):
        return bool(differences.mismatch(held(one), held(two)))
    return False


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


def require_certifiable(command: str, *systems: AnySystem) -> None:
    """Refuse, before any work is done, what the checker could not follow."""
    for system in systems:
        if not isinstance(system, System | StochasticSystem):
            raise wrong_kind(system, "the system", "an exactlss.System or StochasticSystem")
        if system.parameters:
            raise InputError(
                "a certificate needs rational entries; substitute numbers for the parameters first"
            )
        if any(matrix.field is not RATIONALS for matrix in matrices(parts(system))):
            raise InputError("a certificate needs rational entries, but the system has radicals")
    settled = command == "analyze" or (command == "compare" and _settings_differ(*systems))
    if any(map(_is_enclosed, systems)) and not settled:
        raise InputError(
            f"{_ENCLOSED}, so there is no certificate for {command}; start from the exact system"
        )


def _modulus(content: Document) -> int:
    """A prime drawn from the content itself, so that no entries are made of it but by a chance of about 10^-15."""
    candidate = int.from_bytes(hashlib.sha256(json.dumps(content).encode()).digest()[:8]) | 2**63 | 1
    while not flint.fmpz(candidate).is_prime():
        candidate += 2
    return candidate


def _certificate(claims: dict[str, Any], systems: dict[str, AnySystem], found: Document) -> Document:
    written = {name: document_of(system) for name, system in systems.items()}
    version = max(each["version"] for each in written.values())
    return {"version": version, "claims": claims} | written | {"modulus": _modulus(written)} | found


def _left_out(names: str, reason: str) -> None:
    warnings.warn(f"the certificate leaves out {names}: {reason}", stacklevel=4)


@_certifying
def of_analysis(system: AnySystem, analysis: Analysis) -> Document:
    claims: dict[str, Any] = {"dimension": system.dimension}
    found = _stability(system)
    if analysis.stable and _is_enclosed(system):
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
def of_minimization(system: System, reduced: Reduction) -> Document:
    claims = {"dimension": system.dimension, "minimal": reduced.system.dimension}
    found = witnesses.reduction(held(system).lifted, unwrapped(reduced))
    return _certificate(claims, {"system": system, "result": reduced.system}, found)


@_certifying
def of_innovation_form(system: StochasticSystem, form: InnovationForm) -> Document:
    claims = {"dimension": system.dimension, "minimal": form.system.dimension, "exact": form.exact}
    found = _stability(system) | stochastic_witnesses.innovation(held(system), unwrapped(form))
    return _certificate(claims, {"system": system, "result": form.system}, found)


def filter_facts(found: KalmanFilter) -> Document:
    solution = unwrapped(found)
    matrices = {name: list(map(texts, getattr(solution, name))) for name in ("K", "M", "Qe", "P")}
    return matrices | {"exact": found.exact, "radius": None if found.exact else text_of(solution.radius)}


@_certifying
def of_filter(system: AnySystem, found: KalmanFilter) -> Document:
    assert isinstance(system, StochasticSystem)
    head = {
        "version": GENERAL_VERSION,
        "kind": "filter",
        "claims": filter_facts(found),
        "system": document_of(system),
    }
    return head | stochastic_witnesses.kalman_filter(held(system).noisy, unwrapped(found))


@_certifying
def of_comparison(one: AnySystem, two: AnySystem, same: Equivalence, similar: Isomorphism) -> Document:
    claims = {
        "equivalent": bool(same),
        "isomorphic": similar.holds,
        "T": None if (T := unwrapped(similar)) is None else texts(T),
        "word": None if same.word is None else list(same.word),
    }
    found = _stability(one) | _stability(two, "other_X")
    if not _settings_differ(one, two):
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


def certify(command: str, *systems: AnySystem, digits: int | None = None, **asked: Any) -> Document:
    """The certificate of a command for one rational system, or of "compare" for two, ready for JSON.

    `digits` has the default of that command, and "reduce" takes its `order`, `tolerance` and `discount`.
    A warning names what is left out for want of a witness.

    >>> certify("analyze", System(A=[[2, 0], [0, 3]], B=[[1], [1]], C=[[1, 0]]))["claims"]
    {'dimension': 2, 'reachable': 2, 'observable': 1, 'minimal': 1}
    """
    if not isinstance(command, str) or command not in _SYSTEMS:
        raise InputError(
            f"command: expected one of {', '.join(map(repr, _SYSTEMS))}, found {quoted(command)}"
        )
    if len(systems) != _SYSTEMS[command]:
        raise InputError(f"{command}: expected {counted(_SYSTEMS[command], 'system')}, found {len(systems)}")
    if unknown := set(asked) - ({"order", "tolerance", "discount"} if command == "reduce" else set()):
        raise InputError(f"{command} takes no {min(unknown)}")
    if command == "stability":
        from exactlss.certificates.stability import certify_stability

        return certify_stability(systems[0], digits)
    require_certifiable(command, *systems)
    system, digits = systems[0], DIGITS if digits is None else digits
    if command == "compare":
        return of_comparison(
            system, systems[1], functions.equivalent(*systems), functions.isomorphism(*systems)
        )
    if command == "analyze":
        return of_analysis(system, functions.analyze(system))
    if command == "reduce":
        plant = cast(System, system)
        return of_approximation(plant, reduce(plant, **asked))
    if command == "filter":
        return of_filter(system, kalman_filter(system, digits=digits))
    if isinstance(system, System):
        return of_minimization(system, functions.reduction(system))
    return of_innovation_form(system, innovation_form(system, digits))
