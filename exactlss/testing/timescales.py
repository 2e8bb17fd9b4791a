"""Compare two systems on every timescale, since the fastest poles swamp the Markov parameters.

Putting d (z I - A)^-1 in place of each A keeps equivalence. For a point z at the distance d from some slow poles, it
makes those the largest, so the Markov parameters of the new systems show them. Slow poles lie near 0 in continuous
time, and near 1 in discrete time.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from exactlss.algebra.matrix import Matrix
from exactlss.common.words import Word
from exactlss.deterministic.minimization import minimize
from exactlss.deterministic.plain import Plain
from exactlss.planting.parts import identity
from exactlss.testing.arrays import Arrays, arrays_of, exact, record_of
from exactlss.testing.comparison import check_markov, parameter_name, shown, word_errors
from exactlss.testing.results import Mismatch
from exactlss.testing.small_parts import perturbed

_CENTRES = {"continuous": (0,), "discrete": (1,), None: (0, 1)}
# Distances from a centre, as shares of the largest pole. An integrator has none, so it is given one.
_SLOW, _UNRESOLVED, _INTEGRATOR = 1 / 8, 1e-13, 1e-3
# One point serves the poles within this factor. It stands aside, so that it is no pole itself.
_BAND, _ASIDE = 8.0, 87 / 64
# Rounding a stiff system moves its slow poles. What this share of the tolerance in the entries explains is forgiven.
_ROUNDING_SHARE = 1e-3
# Where it explains this relative error, it explains any.
_ALL_NOISE = 0.1


def _points(poles: Any, time: str | None) -> list[tuple[float, float]]:
    """A point near each band of slow poles, and its distance from their centre."""
    largest, points = abs(poles).max(initial=0), set()
    for centre in _CENTRES[time] if largest else ():
        scale = centre or largest
        shares = abs(poles - centre) / scale
        shares = np.where(shares < _UNRESOLVED, _INTEGRATOR, shares)
        bands = np.round(np.log(shares[shares < _SLOW] * scale) / np.log(_BAND))
        points |= {(centre + _ASIDE * distance, distance) for distance in (_BAND**bands).tolist()}
    return sorted(points)


def _seen_from(system: Arrays, point: float, distance: float) -> Arrays:
    resolvents = distance * np.linalg.inv(point * np.eye(system["A"].shape[1]) - system["A"])
    return system | {"A": resolvents, "B": resolvents @ system["B"]}


def _seen_exactly_from(system: Plain, point: float, distance: float) -> Plain:
    shift, factor = exact(np.array([point, distance])).entries()
    unit = identity(system.dimension)
    resolvents = [(unit * shift - A).solve(unit * factor) for A in system.A]
    return Plain(resolvents, list(map(Matrix.__matmul__, resolvents, system.B)), system.C, system.D)


def _distance(found: Arrays, expected: Plain) -> float:
    return max(error for word, error in word_errors(found, expected, 0) if word)


def _nearest(poles: Any, point: float) -> str:
    return shown(poles.flat[abs(poles - point).argmin()])


def check_response(
    found: Arrays,
    expected: Plain,
    tolerance: float,
    time: str | None,
    name: Callable[[Word], str] = parameter_name,
) -> float:
    """The relative error of the Markov parameters. Raises Mismatch if they are wrong, or if the slow dynamics are."""
    worst = check_markov(found, expected, tolerance, name=name)
    check_slow_dynamics(found, expected, tolerance, time)
    return worst


def check_slow_dynamics(found: Arrays, expected: Plain, tolerance: float, time: str | None) -> None:
    """Raises Mismatch if the responses differ near some band of slow poles."""
    core = minimize(expected)
    poles = np.linalg.eigvals(arrays_of(core)["A"])
    for near in _points(poles, time):
        # Where a point is a pole after all, or floats overflow beside it, it tells nothing.
        with suppress(ValueError, ArithmeticError), np.errstate(all="ignore"):
            error = _distance(_seen_from(found, *near), _seen_exactly_from(core, *near))
            share = max(tolerance * _ROUNDING_SHARE, _UNRESOLVED)
            rounding = (
                _distance(_seen_from(perturbed(each, share), *near), record_of(_seen_from(each, *near)))
                for each in (found, arrays_of(expected))
            )
            if error > tolerance and all(each < min(error - tolerance, _ALL_NOISE) for each in rounding):
                right, wrong = (_nearest(each, near[0]) for each in (poles, np.linalg.eigvals(found["A"])))
                raise Mismatch(
                    f"the slow dynamics are wrong: near {near[0]:.10g}, the response has the relative error "
                    f"{error:.2g}. The nearest pole is {wrong}, and should be {right}",
                    error,
                )
