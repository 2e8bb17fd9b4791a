"""A file for the filter: a stochastic system, or a plant in the terms of dlqe, with A, G, C, Q, R and perhaps N."""

from collections.abc import Callable
from dataclasses import replace

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, located
from exactlss.files.access import PathLike
from exactlss.files.documents import Document, warned
from exactlss.files.reading import DLQE_NOISE, Reading
from exactlss.files.systems import model_keys, read_document, system_of
from exactlss.systems.dlqe import with_dlqe_noise
from exactlss.systems.statespace import assuming, held
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.text.reading import size_of


def load_plant(
    path: PathLike, reading: Reading, mend: Callable[[Document], Document] = dict
) -> tuple[StochasticSystem, Document]:
    """And the keys that a model has besides its system."""
    document = read_document(path, replace(reading, dlqe=True))
    with located(path):
        document = mend(document)
        is_dlqe = "K" not in document and bool({"Q", "R"} & document.keys())
        G, Q, R, N = (document.pop(name, None) if is_dlqe else None for name in DLQE_NOISE)
        system = system_of(document)
        if not isinstance(system, System):
            return system, model_keys(document)
        if Q is None or R is None:
            raise InputError("a filter needs noise: give K and Qv, or dlqe's G, Q and R")
        if G is None:
            if size_of(R) == system.inputs and (
                held(system).output_is_assumed or system.inputs != system.outputs
            ):
                raise InputError(
                    "R weighs the inputs of B, so these look like the data of a regulator, which `exactlss lqr` "
                    "finds; a filter needs C, and the noise as G, Q and R"
                )
            system = assuming(
                system, warned("there is no G, so Q is taken as the covariance of a noise on every state")
            )
            G = Matrix.identity(RATIONALS, system.dimension)
        return with_dlqe_noise(system, G, Q, R, N, document.get("parameters", ())), model_keys(document)
