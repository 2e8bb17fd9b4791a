"""The certificates of filter and lqr."""

from collections.abc import Sequence

from exactlss.certificates.stochastic_witnesses import stabilizing
from exactlss.certificates.writing import as_given
from exactlss.common import progress
from exactlss.files.documents import GENERAL_VERSION, Document
from exactlss.stochastic.covariances import Stationary
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.stabilizing import Solution
from exactlss.systems.plants import Weights
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem
from exactlss.text.entries import text_of
from exactlss.text.printing import texts


def gain_facts(found: Solution, names: Sequence[str]) -> Document:
    matrices = {name: list(map(texts, getattr(found, name))) for name in names}
    return matrices | {"exact": not found.radius, "radius": text_of(found.radius) if found.radius else None}


@progress.doing("finding the witnesses of the certificate")
def of_filter(system: AnySystem, found: Solution, names: Sequence[str], *, continuous: bool) -> Document:
    given = as_given(system) | ({"version": GENERAL_VERSION, "time": "continuous"} if continuous else {})
    head = {"version": GENERAL_VERSION, "kind": "filter", "claims": gain_facts(found, names), "system": given}
    return head | stabilizing(Stationary(held(system).noisy).terms, found, continuous=continuous)


@progress.doing("finding the witnesses of the certificate")
def of_regulator(system: AnySystem, weights: Weights, dual: Riccati, found: Solution) -> Document:
    head = {
        "version": GENERAL_VERSION,
        "kind": "lqr",
        "claims": gain_facts(found, "KP"),
        "system": as_given(system),
    }
    head |= {name: list(map(texts, each)) for name, each in zip("QRN", weights, strict=True)}
    return head | stabilizing(dual, found, continuous=held(system).setting.is_continuous)
