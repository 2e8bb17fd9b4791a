"""A file for the filter or the regulator: a stochastic system, or a plant with the Q, R and N of dlqe or lqr."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, located
from exactlss.files.access import PathLike
from exactlss.files.documents import Document, warned
from exactlss.files.reading import OF_A_PLANT, Reading
from exactlss.files.systems import model_keys, read_document, system_of
from exactlss.systems.plants import Weights, read_weights, with_dlqe_noise
from exactlss.systems.setting import read_setting
from exactlss.systems.statespace import assuming, held
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import System
from exactlss.systems.transfer_reading import TRANSFER_KEYS
from exactlss.text.reading import Reader, size_of


def _take_continuous_time(document: Document) -> str | None:
    # A time base that cannot be read is left for the system to name.
    with suppress(InputError):
        if read_setting(Reader(), 1, document.get("time"), document.get("dt")).is_continuous:
            document.update(time=None, dt=None)
            return "continuous"
    return None


def _require_states(document: Document) -> None:
    if "A" not in document and document.keys() & TRANSFER_KEYS:
        raise InputError(
            "Q refers to states, and a transfer function names none; "
            "write a realization with `exactlss convert`, and give Q for its states"
        )


def load_plant(
    path: PathLike, reading: Reading, mend: Callable[[Document], Document] = dict
) -> tuple[StochasticSystem, Document, str | None]:
    """The plant, the keys that a model has besides its system, and "continuous" if that is the file's time.

    A system with noise cannot state continuous time itself.
    """
    document = read_document(path, replace(reading, design="filter"))
    with located(path):
        time, document = _take_continuous_time(document), mend(document)
        is_dlqe = "K" not in document and bool({"Q", "R"} & document.keys())
        G, Q, R, N = (document.pop(name, None) if is_dlqe else None for name in OF_A_PLANT)
        system = system_of(document)
        if not isinstance(system, System):
            return system, model_keys(document), time
        if Q is None or R is None:
            raise InputError("a filter needs noise: give K and Qv, or dlqe's G, Q and R")
        _require_states(document)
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
            G = (held(system).E or [Matrix.identity(RATIONALS, system.dimension)])[0]
        return with_dlqe_noise(system, G, Q, R, N, document.get("parameters", ())), model_keys(document), time


def load_regulated(
    path: PathLike, reading: Reading, mend: Callable[[Document], Document] = dict
) -> tuple[AnySystem, Weights]:
    """A plant, and the weights Q, R and perhaps N of its regulator."""
    document = read_document(path, replace(reading, design="regulator"))
    with located(path):
        document = mend(document)
        G, Q, R, N = (document.pop(name, None) for name in OF_A_PLANT)
        system = system_of(document)
        if Q is None or R is None:
            raise InputError(
                "a regulator needs both the weights Q and R; if one has another name, give it as in --take R=Ru"
            )
        _require_states(document)
        if G is not None:
            system = assuming(
                system, warned("G is left out, and Q and R are read as weights, not as dlqe's noise")
            )
        return system, read_weights(system, Q, R, N, document.get("parameters", ()))
