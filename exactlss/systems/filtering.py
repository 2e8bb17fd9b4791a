"""The Kalman filter of a stochastic system, or of a plant in the terms of MATLAB's and python-control's dlqe."""

from dataclasses import replace

from exactlss.common.errors import InputError, UndecidedError
from exactlss.stochastic.associated import DIGITS
from exactlss.stochastic.covariances import Stationary
from exactlss.stochastic.filtering import filter_solution
from exactlss.systems.dlqe import with_dlqe_noise
from exactlss.systems.reading import checked_digits
from exactlss.systems.statespace import StateSpace, held
from exactlss.systems.stochastic_results import KalmanFilter
from exactlss.systems.stochastic_system import StochasticSystem, as_stochastic, in_steady_state
from exactlss.systems.system import System
from exactlss.text.reading import MatrixLike


def kalman_filter(
    system: StochasticSystem | MatrixLike = None,
    G: MatrixLike = None,
    C: MatrixLike = None,
    Q: MatrixLike = None,
    R: MatrixLike = None,
    N: MatrixLike = None,
    *,
    A: MatrixLike = None,
    digits: int = DIGITS,
) -> KalmanFilter:
    """The stationary filter of a system, stable or not: exact if it is found rational, or else enclosed to `digits`.

    In place of a system it takes dlqe's A, G, C, Q, R and N. With several modes, these are the best gains that depend
    on the present mode alone. Raises InputError, with the reason, when there is provably no stabilizing filter.

    >>> walk = kalman_filter(1, 1, 1, 1, 2)
    >>> walk.exact, walk.K, walk.P, walk.Qe
    (True, (Matrix([[1/2]]),), (Matrix([[2]]),), (Matrix([[4]]),))
    """
    if not isinstance(system, StateSpace):
        if system is not None and A is not None:
            raise InputError("A is given twice, by position and by name")
        A = system if A is None else A
        for name, value in {"A": A, "G": G, "C": C, "Q": Q, "R": R}.items():
            if value is None:
                raise InputError(f"{name} is missing: give a stochastic system, or dlqe's A, G, C, Q and R")
        system = with_dlqe_noise(System(A, C=C), G, Q, R, N)
    elif any(each is not None for each in (A, G, C, Q, R, N)):
        raise InputError(
            "give either a system or dlqe's A, G, C, Q, R and N; the digits go by name, as digits=40"
        )
    if not isinstance(system, StochasticSystem):
        raise InputError("a filter needs noise: give K and Qv, or dlqe's G, Q and R")
    if system.parameters:
        raise InputError("the filter depends on the values of the parameters; substitute numbers first")
    noisy = in_steady_state(system)
    if noisy.radius:
        raise UndecidedError(
            "K and Qv are only enclosed; drop the radius to get the filter of the rounded system"
        )
    found = filter_solution(Stationary(noisy).terms, checked_digits(digits))
    innovative = replace(noisy, K=found.K, F=noisy.unit_F, Qv=found.Qe, radius=found.radius)
    return KalmanFilter(as_stochastic(held(system).with_noisy(innovative)), found)
