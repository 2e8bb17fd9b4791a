"""The witnesses for stability, covariances and gains. One that depends on a chain's present mode is a list."""

from dataclasses import replace
from typing import Any

from exactlss.algebra.blocks import Blocks
from exactlss.certificates.witnesses import reduction
from exactlss.classical.riccati import continuous_gain
from exactlss.common.errors import LimitError, UndecidedError
from exactlss.deterministic import minimization
from exactlss.files.documents import Document
from exactlss.stochastic.associated import Form, covariance_record, joined, riccati_of
from exactlss.stochastic.covariances import Moments, Stationary
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import stability
from exactlss.stochastic.noisy import Noisy
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.stabilizing import Solution
from exactlss.systems.held import Held
from exactlss.text.printing import texts


def _per_node(blocks: Blocks) -> Any:
    return list(map(texts, blocks)) if len(blocks) > 1 else texts(blocks[0])


def stability_witness(L: Lyapunov, *, short: bool = False) -> Any:
    verdict = stability(L, short=short)
    if verdict.X is None:
        raise UndecidedError(verdict.reason)
    return _per_node(verdict.X)


def _noise(system: Noisy) -> Moments:
    try:
        return Stationary(system).noise
    except LimitError as error:
        raise LimitError(f"this certificate holds the exact covariance, and {error}") from None


def associated(system: Held, name: str = "P") -> tuple[Held, Document]:
    """The deterministic system that decides for this one, and the witness that it does."""
    noise = _noise(system.noisy)
    return system.driven(joined(system.noisy, noise.G)), {name: _per_node(noise.P)}


def innovation(system: Held, form: Form) -> Document:
    noisy, noise = system.noisy, _noise(system.noisy)
    source = system.driven(joined(noisy, noise.G)).lifted
    # An echelon basis depends on its space alone, so this is the basis of `innovation_form`.
    reduced = minimization.reduction(source)
    record = covariance_record(reduced.system, noisy.p, noisy.Qu, noise.T)
    riccati, X = riccati_of(record), form.exact_X
    # A long gain makes the exact witness far longer still, and a rounded one proves as much.
    Y = stability_witness(riccati.predictor(riccati.gains(-X.lower)), short=True)
    return (
        {"P": _per_node(noise.P), "G": list(map(texts, record.K))}
        | reduction(source, reduced)
        | {"lower": _per_node(X.lower), "upper": _per_node(X.upper), "Y": Y}
    )


def stabilizing(riccati: Riccati, found: Solution, *, continuous: bool) -> Document:
    """The bounds on the solution or, if it is exact, the proof that its predictor is stable."""
    bounds = {"lower": _per_node(found.bounds.lower), "upper": _per_node(found.bounds.upper)}
    if found.radius:
        return bounds
    S = found.bounds.center
    predictor = riccati.predictor([continuous_gain(riccati, S[0])] if continuous else riccati.gains(S))
    return bounds | {"Y": stability_witness(replace(predictor, continuous=continuous), short=True)}
