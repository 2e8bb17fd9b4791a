"""The two ways to call a Kalman filter: with a system, or with the A, G, C, Q, R and N of dlqe."""

from typing import Any

from exactlss.common.errors import InputError

NEEDS_NOISE = "a filter needs noise: give K and Qv, or dlqe's G, Q and R"
NEEDS_ONE_MODE = "dlqe's G, Q and R describe one mode; give a system with K, F and Qv for several"


def dlqe_dynamics(first: Any, A: Any, G: Any, C: Any, Q: Any, R: Any, N: Any, *, is_system: bool) -> Any:
    """The matrix A of a call in dlqe's terms, or None if its `first` argument is a system. A mix is refused."""
    if is_system:
        if any(each is not None for each in (A, G, C, Q, R, N)):
            raise InputError("give either a system or dlqe's A, G, C, Q, R and N; other arguments go by name")
        return None
    if first is not None and A is not None:
        raise InputError("A is given twice, by position and by name")
    A = first if A is None else A
    for name, value in {"A": A, "G": G, "C": C, "Q": Q, "R": R}.items():
        if value is None:
            raise InputError(f"{name} is missing: give a stochastic system, or dlqe's A, G, C, Q and R")
    return A
