"""What an order is charged in the criterion, and which orders the data can afford."""

from exactlss.common.errors import InputError
from numeric.identification.problem import Problem

MOST_ORDER = 10
# Between Akaike's 2, which often keeps a state that fits noise, and Schwarz's log N, which drops weak ones.
CHARGE = 2.5
# An idle state is free to place its poles where the noise happens to be large, so it pays for that too.
STATE_CHARGE = 10.0


def unknowns(order: int, problem: Problem) -> int:
    """The parameters, and the initial states or the numbers that describe their population."""
    if problem.fragmented:
        return problem.parameters(order) + order * (order + 1) // 2 + order * (problem.inputs + problem.modes)
    return problem.parameters(order) + int(problem.lengths.clip(max=order).sum())


def penalty(order: int, problem: Problem, charge: float = CHARGE) -> float:
    count, kept, values = unknowns(order, problem), problem.parameters(order), problem.values
    # Initial states are not kept, so they pay only for what they gain by chance, with a margin.
    total = charge * kept + STATE_CHARGE * order + 1.3 * (count - kept)
    return total * values / max(values - count - 1, 1)


def samples_needed(order: int, problem: Problem) -> int:
    """Two values for each unknown, and a few for the noise."""
    return -(-2 * unknowns(order, problem) * problem.samples // problem.values) + problem.outputs + 2


def orders_for(problem: Problem, order: int | None) -> range:
    """The given order, or all that are worth trying. Refuses data that are too short."""
    least = 1 if order is None else order
    if problem.samples < (needed := samples_needed(least, problem)):
        raise InputError(
            f"too few samples for order {least}: found {problem.samples}, but its "
            f"{problem.parameters(least)} parameters in {problem.modes} modes need at least {needed}"
        )
    if problem.lengths.max() < least + 2:
        raise InputError(
            f"too few samples for order {least}: the longest record has {problem.lengths.max()}, "
            f"and one needs at least {least + 2}"
        )
    if order is not None:
        return range(order, order + 1)
    highest = min(MOST_ORDER, problem.lengths.max() - 2)
    return range(1 + max(n for n in range(1, highest + 1) if samples_needed(n, problem) <= problem.samples))
