"""The certificate of `stability`. Its `system` holds A and the switching, since nothing else matters."""

from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import in_least_field
from exactlss.arbitrary.blocks import Part
from exactlss.arbitrary.dwell import Evidence, Least
from exactlss.arbitrary.enclosure import Enclosure, decimal
from exactlss.arbitrary.family import Family
from exactlss.arbitrary.forms import Forms
from exactlss.arbitrary.polytope import Polytope
from exactlss.common.errors import InputError, UndecidedError
from exactlss.files.documents import Document
from exactlss.stochastic.mean_square import MeanSquare
from exactlss.systems.dynamics import dynamics
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem
from exactlss.text.entries import text_of
from exactlss.text.printing import texts


def dynamics_document(system: AnySystem) -> Document:
    """Refuses what the checker could not follow."""
    A, setting = dynamics(system), held(system).setting
    given = {name: each for name, each in ({"A": A} | held(system).undivided).items() if name in "AE"}
    laws = [[law] for law in (setting.p, setting.transitions) if law]
    if any(in_least_field([group])[0][0].field is not RATIONALS for group in (*given.values(), *laws)):
        raise InputError("a certificate needs rational entries, but A or the switching has others")
    matrices = {name: list(map(texts, each)) for name, each in given.items()}
    document: Document = {"version": 2, **matrices, "time": setting.time or "discrete"}
    if setting.p:
        document["p"] = texts(setting.p)[0]
    if setting.transitions:
        document["transitions"] = texts(setting.transitions)
    if setting.automaton:
        document["automaton"] = list(map(list, setting.automaton))
    return document


def _parts(parts: list[Part]) -> list[Document | None]:
    return [
        {"basis": texts(part.basis), "sizes": [block.size for block in part.blocks]}
        if part.blocks[1:]
        else None
        for part in parts
    ]


def _place(parts: list[Part], block: Family) -> int:
    return [each is block for part in parts for each in part.blocks].index(True)


def _polytope(polytope: Polytope) -> Document:
    return {
        "bound": decimal(polytope.bound),
        "seeds": list(map(texts, polytope.seeds)),
        "steps": list(map(list, polytope.steps)),
        "covers": [list(map(list, weights.items())) for _, weights in sorted(polytope.covers.items())],
    }


def claims(found: Evidence) -> dict[str, Any]:
    bounds: dict[str, Any] = dict.fromkeys(["lower", "upper", "word"])
    if isinstance(found, Enclosure):
        bounds = {
            "lower": decimal(found.lower),
            "upper": decimal(found.upper),
            "word": found.word and [*found.word],
        }
    elif found.signal:
        bounds["signal"] = [[mode, decimal(duration)] for mode, duration in found.signal.runs]
    return (
        {"arbitrary": found.verdict.holds}
        | bounds
        | ({"dwell_time": decimal(found.dwell)} if found.dwell else {})
    )


def least_claims(least: Least) -> dict[str, Any]:
    bounds = [None if bound is None else decimal(bound) for bound in (least.lower, least.upper)]
    return {"arbitrary": least.is_stable_freely, "dwell": None if least.never else bounds}


def _forms(forms: Forms) -> Any:
    if forms.degree == len(forms.X) == 1:
        return texts(forms.X[0])
    return {"degree": 2 * forms.degree, "X": list(map(texts, forms.X))}


def _witnesses(found: Evidence) -> Document:
    if isinstance(found, Enclosure):
        witnesses: Document = {
            "polytopes": [polytope and _polytope(polytope) for polytope in found.polytopes]
        }
        if growth := found.growth:
            place, rate = _place(found.parts, growth.block), decimal(growth.rate)
            witnesses["growth"] = {
                "block": place,
                "rate": rate,
                "word": list(growth.word),
                "X": texts(growth.X),
            }
        return witnesses
    if found.verdict.holds is None:
        raise UndecidedError(f"nothing is proved under any switching: {found.verdict.reason}")
    witnesses = {"forms": list(map(_forms, found.forms))} if found.verdict else {}
    if mixture := found.mixture:
        place, weights = _place(found.parts, mixture.block), list(map(text_of, mixture.weights))
        witnesses["mixture"] = {"block": place, "weights": weights, "X": texts(mixture.X)}
    if signal := found.signal:
        place, factor = _place(found.parts, signal.block), decimal(signal.factor)
        witnesses["period"] = {"block": place, "factor": factor, "squarings": signal.squarings}
    return witnesses


def _of_kind(system: AnySystem, said: Document) -> Document:
    return {"version": 2, "kind": "stability", "claims": said, "system": dynamics_document(system)}


def of_least_dwell(system: AnySystem, least: Least) -> Document:
    def side(found: Evidence) -> Document:
        said = {key: x for key, x in claims(found).items() if key in ("dwell_time", "signal")}
        return said | {"parts": _parts(found.parts)} | _witnesses(found)

    sides = {"below": least.below, "above": least.above, "never": least.never}
    return _of_kind(system, least_claims(least)) | {
        name: side(found) for name, found in sides.items() if found
    }


def of_stability(system: AnySystem, found: Evidence, average: MeanSquare | None) -> Document:
    """An undecided mean-square verdict is left out."""
    said, witnesses = claims(found), {"parts": _parts(found.parts)} | _witnesses(found)
    if average is not None and average.X is not None:
        said["mean_square"] = average.holds
        if isinstance(found, Enclosure):
            witnesses["X"] = list(map(texts, average.X)) if len(average.X) > 1 else texts(average.X[0])
    return _of_kind(system, said) | witnesses
