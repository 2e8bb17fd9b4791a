"""The matrices A of a system, for a question about all switching."""

from exactlss import limits
from exactlss.algebra.matrix import Matrix, in_least_field
from exactlss.common.errors import InputError
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem


def dynamics(system: AnySystem) -> list[Matrix]:
    """The A, once it is clear that the question has one answer."""
    setting = held(system).setting
    if setting.is_affine:
        raise InputError(
            "under affine scheduling, stability depends on the range of the signals, which is not stated; "
            "give A at the corners of that range as the modes of a switched system"
        )
    (A,) = in_least_field([held(system).A])
    fields = [matrix.field for matrix in (A[0], setting.transitions) if matrix]
    if names := sorted({str(name) for each in fields for name in each.parameters}):
        raise InputError(f"stability depends on the value of {', '.join(names)}; substitute numbers first")
    limits.SWITCHED_STATES.check(system.dimension, "the number of states under arbitrary switching")
    return list(A)
