"""A warning before a job that is within the limits, but will take very long.

Each law gives processor seconds. It is fitted to dense random systems of moderate size on one core of an AMD EPYC, and
benchmarks/costs.py sets it beside what is measured. Far from there it may be off by a factor of ten.
"""

from exactlss.common.errors import warn

_LONG_SECONDS = 600
_UNITS = ((86_400, "days"), (3600, "hours"), (60, "minutes"))


def expect(seconds: float, what: str) -> None:
    if seconds >= _LONG_SECONDS:
        size, unit = next((size, unit) for size, unit in _UNITS if seconds >= 2 * size)
        time = f"about {float(f'{seconds / size:.1g}'):.0f} {unit}" if seconds < 365 * 86_400 else "years"
        warn(f"{what} may take {time}")


def rational_span(states: int, dimension: int, modes: int, bits: int) -> float:
    """It is proved through the smaller of itself and its annihilator."""
    return float(4e-8 * modes * states * dimension * (states - dimension) * bits**0.5)


def symbolic_span(states: int, modes: int) -> float:
    """With radicals or parameters, for a space of half the states."""
    return float(0.75 * modes * (states / 24) ** 3.5)


def hankel_solution(states: int, modes: int) -> float:
    return float(1.3 * modes * (states / 60) ** 3.7)


def rational_equations(unknowns: float, bits: int) -> float:
    return float(9 * (unknowns / 350) ** 3.3 * (bits / 57) ** 1.45)


def symbolic_equations(unknowns: float, parameters: int) -> float:
    """Without parameters, the entries hold radicals."""
    if not parameters:
        return float(0.45 * (unknowns / 45) ** 3.6)
    return float(0.26 * (unknowns / 10) ** 4.7 * unknowns ** (min(parameters, 3) - 1))


def enclosed_filter(states: int, modes: int, digits: int) -> float:
    return float(9 * modes * (states / 200) ** 3 * max(1, digits / 40) ** 1.6)


def reduction(states: int, modes: int) -> float:
    return 56 * modes * (states / 270) ** 3


def float_noise(states: int, modes: int) -> float:
    """Under a chain, the states count once for each mode."""
    return 2 * modes * (states / 100) ** 3


def certificate_check(size: int, entries: int) -> float:
    """From its bytes, and the numbers in it."""
    states = (entries / 4) ** 0.5
    return float(1e-8 * size * states + 1.5e-6 * states**3)


def claims_on(systems: int, *, exhaustive: bool) -> float:
    """A system counts once for each claim."""
    return systems * (0.001 if exhaustive else 0.015)
