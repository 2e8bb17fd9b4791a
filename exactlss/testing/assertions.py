"""Assertions on float results. They ignore the choice of basis, and never accept a NaN.

A result may be a tuple of arrays, a dict, or any object with attributes A, B, C and D. With one mode, A and B need
no mode axis. C and D may have one, and x0 may follow them. What it is compared with may also be an exact system,
or an example of a strategy. Floats there are taken bit for bit.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from exactlss.common.errors import UndecidedError, wrong_kind
from exactlss.deterministic.minimization import minimize
from exactlss.shadowing import check_float_twin
from exactlss.stochastic.innovation import innovation_form
from exactlss.systems.boundary import basic
from exactlss.systems.held import Held, lifted_alike
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System, as_system
from exactlss.systems.twins import to_exact, to_float
from exactlss.systems.wrapper import unwrapped
from exactlss.testing import comparison
from exactlss.testing.comparison import RICCATI_TOLERANCE, TOLERANCE
from exactlss.testing.general import check_change_of_basis, checks, system_of
from exactlss.testing.jobs.noise import check_form
from exactlss.testing.results import Mismatch
from exactlss.testing.strategies import Planted, PlantedInnovation
from exactlss.testing.trials import checked_tolerance
from exactlss.testing.worker import portable


@contextmanager
def _showing(system: object) -> Iterator[None]:
    __tracebackhide__ = True
    try:
        yield
    except Mismatch as mismatch:
        shown = as_system(system) if isinstance(system, Held) else system
        raise AssertionError(f"{mismatch}\n{shown}".strip()) from None


def _reference(value: Any) -> Held:
    try:
        return system_of(value.system if isinstance(value, Planted) else value)
    except Mismatch as mismatch:
        raise AssertionError(f"the expected system: {mismatch}") from None


def _check_realization(found: Held, system: Held, states: int, tolerance: float) -> None:
    comparison.check_realization(checks(found, system, tolerance), found.dimension, system.dimension, states)


def _numeric() -> Any:
    check_float_twin()
    import numeric

    return numeric


def assert_equivalent(found: Any, expected: Any, *, tolerance: float = TOLERANCE) -> None:
    """Assert that two systems have the same Markov parameters on every word, and the same response to x0.

    Parameters
    ----------
    found : tuple or system
        What the code under test returned, such as (A, B, C, D).
    expected : System or Planted
    tolerance : float
        The relative error to allow.

    Examples
    --------
    >>> assert_equivalent(([[0.5]], [[2]], [[1]], [[0]]), System(A="1/4", B=1, C=2))
    Traceback (most recent call last):
    AssertionError: the Markov parameter of the word (0, 0) is wrong: expected [[0.5]], found [[1]]
    System with 1 state, 1 mode, 1 input, 1 output
    A[0] = [1/4]    B[0] = [1]
    C = [2]    D = [0]
    """
    __tracebackhide__ = True
    system, tolerance = _reference(expected), checked_tolerance(tolerance, TOLERANCE)
    with _showing(system):
        for check in checks(system_of(found, system), system, tolerance):
            check()


def assert_minimal(found: Any, original: Any = None, *, tolerance: float = TOLERANCE) -> None:
    """Assert that a result is equivalent to the original, and has its exact minimal dimension.

    Parameters
    ----------
    found : tuple or system
        What the code under test returned, such as (A, B, C, D).
    original : System or Planted, optional
        Without one, floats are judged by `numeric`, and UndecidedError is raised if that is not confident.
    tolerance : float
        The relative error to allow.

    Examples
    --------
    >>> assert_minimal(([[2.0]], [[1]], [[1]], [[0]]), System(A=[[2, 0], [0, 3]], B=[[1], [1]], C=[[1, 0]]))
    """
    __tracebackhide__ = True
    tolerance = checked_tolerance(tolerance, TOLERANCE)
    if original is None and not isinstance(found, System):
        with _showing(""):
            system = system_of(found)
        twin = to_float(as_system(system.lifted))
        analysis = _numeric().analyze(twin)
        if not analysis.confident or analysis.minimal is None:
            raise UndecidedError(f"floats cannot tell whether the system is minimal: {analysis.reason}")
        with _showing(system if system.lift.reason else twin):
            comparison.check_all([], system.dimension, analysis.minimal)
        return
    system = _reference(found if original is None else original)
    core = original.core if isinstance(original, Planted) else minimize(system.lifted)
    with _showing(system):
        _check_realization(system_of(found, system), system, core.dimension, tolerance)


def assert_isomorphic(found: Any, expected: Any, T: Any = None, *, tolerance: float = TOLERANCE) -> None:
    """Assert that a change of basis (similarity transformation) takes `expected` to `found`.

    Raises UndecidedError if `expected` is not minimal and `numeric` can neither find a T nor rule one out.

    Parameters
    ----------
    found : tuple or system
        What the code under test returned, such as (A, B, C, D).
    expected : System or Planted
    T : matrix, optional
        If it is given, x_found = T x_expected must be such a change of basis.
    tolerance : float
        The relative error to allow.

    Examples
    --------
    >>> assert_isomorphic(([[0.5]], [[2]], [[1]], [[0]]), System(A="1/2", B=1, C=2), T=[[2]])
    """
    __tracebackhide__ = True
    system, tolerance = _reference(expected), checked_tolerance(tolerance, TOLERANCE)
    with _showing(system):
        result = system_of(found, system)
        _check_realization(result, system, system.dimension, tolerance)
        if T is not None:
            check_change_of_basis(result, system, T, tolerance)
            return
        old, new = (to_float(as_system(each)) for each in lifted_alike(system, result))
        # Equivalent minimal systems are isomorphic.
        analysis = _numeric().analyze(old)
        if not analysis.confident or analysis.minimal != system.dimension:
            verdict = _numeric().isomorphism(old, new)
            if verdict.holds is None:
                raise UndecidedError(verdict.reason)
            if not verdict.holds:
                raise Mismatch(f"the systems are equivalent, but not isomorphic: {verdict.reason}")


def assert_innovation_form(found: Any, original: Any, *, tolerance: float = RICCATI_TOLERANCE) -> None:
    """Assert that a result is the minimal innovation form of a stochastic system.

    Parameters
    ----------
    found : tuple or system
        What the code under test returned, such as (A, B, K, C, D, Qe).
    original : StochasticSystem or PlantedInnovation
    tolerance : float
        The relative error to allow.

    Examples
    --------
    >>> assert_innovation_form((0.5, [], 1.0, 1.0, [], 4.0), StochasticSystem(A="1/2", K="5/2", C=1))
    """
    __tracebackhide__ = True
    tolerance = checked_tolerance(tolerance, RICCATI_TOLERANCE)
    if isinstance(original, PlantedInnovation):
        system, form = original.system, unwrapped(original.core)
    else:
        system = to_exact(original, "bits") if isinstance(original, _numeric().StochasticSystem) else original
        if not isinstance(system, StochasticSystem):
            raise wrong_kind(system, "original", "a StochasticSystem")
        form = innovation_form(basic(system, "assert_innovation_form")).system
    with _showing(system):
        check_form(portable(found), form, tolerance)
