"""A file for the filter or the regulator: a stochastic system, or a plant with the Q, R and N of dlqe or lqr."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, located
from exactlss.common.plants import NEEDS_NOISE
from exactlss.files.access import PathLike
from exactlss.files.documents import Document, warned
from exactlss.files.reading import OF_A_PLANT, Reading
from exactlss.files.systems import model_keys, read_document, system_of
from exactlss.systems.plants import Weights, read_weights, with_dlqe_noise
from exactlss.systems.setting import read_setting
from exactlss.systems.statespace import assuming, held
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.text.reading import Reader, size_of

_NEEDS_WEIGHTS = (
    "a regulator needs both the weights Q and R; if one has another name, give it as in --take R=Ru"
)


def _take_continuous_time(document: Document) -> str | None:
    # A time base that cannot be read is left for the system to name.
    with suppress(InputError):
        if read_setting(Reader(), 1, document.get("time"), document.get("dt")).is_continuous:
            document.update(time=None, dt=None)
            return "continuous"
    return None


def _plant(document: Document, if_missing: str) -> tuple[Any, ...]:
    """The system, and its G, Q, R and N. The first and the last of these four may be None."""
    G, Q, R, N = (document.pop(name, None) for name in OF_A_PLANT)
    system = system_of(document)
    if Q is None or R is None:
        raise InputError(if_missing)
    if "A" not in document:
        raise InputError(
            "Q refers to states, and a transfer function names none; "
            "write a realization with `exactlss convert`, and give Q for its states"
        )
    return system, G, Q, R, N


def load_plant(
    path: PathLike, reading: Reading, mend: Callable[[Document], Document] = dict
) -> tuple[StochasticSystem, Document, str | None]:
    """The plant, the keys that a model has besides its system, and "continuous" if that is the file's time.

    A system with noise cannot state continuous time itself.
    """
    document = read_document(path, replace(reading, design="filter"))
    with located(path):
        time, document = _take_continuous_time(document), mend(document)
        if document.get("K") is not None and isinstance(system := system_of(document), StochasticSystem):
            return system, model_keys(document), time
        plant, G, Q, R, N = _plant(document, NEEDS_NOISE)
        if G is None:
            is_ambiguous = plant.inputs == plant.outputs and not held(plant).output_is_assumed
            if size_of(R) == plant.inputs and not is_ambiguous:
                raise InputError(
                    "R weighs the inputs of B, so these look like the data of a regulator, which `exactlss lqr` "
                    "finds; a filter needs C, and the noise as G, Q and R"
                )
            guess = warned("there is no G, so Q is taken as the covariance of a noise on every state")
            plant = assuming(plant, guess)
            G = (held(plant).E or [Matrix.identity(RATIONALS, plant.dimension)])[0]
        return with_dlqe_noise(plant, G, Q, R, N, document.get("parameters", ())), model_keys(document), time


def load_regulated(
    path: PathLike, reading: Reading, mend: Callable[[Document], Document] = dict
) -> tuple[AnySystem, Weights]:
    """A plant, and the weights Q, R and perhaps N of its regulator."""
    document = read_document(path, replace(reading, design="regulator"))
    with located(path):
        plant, G, Q, R, N = _plant(mend(document), _NEEDS_WEIGHTS)
        if G is not None:
            plant = assuming(
                plant, warned("G is left out, and Q and R are read as weights, not as dlqe's noise")
            )
        return plant, read_weights(plant, Q, R, N, document.get("parameters", ()))
