"""The picture of proved singular values."""

import math
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator


def _logarithm(number: Any) -> float:
    """Of a positive rational, which may lie outside the range of floats."""
    return math.log10(int(number.p)) - math.log10(int(number.q))


def singular_values(
    bounds: list[tuple[Any, Any]], order: int | None = None, error: Any = None, part: Any = None
) -> Figure:
    """In a figure of their own, or in a `part` of another."""
    figure: Figure = part or Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    resolved = [
        (i, _logarithm(lower), _logarithm(upper)) for i, (lower, upper) in enumerate(bounds, 1) if lower
    ]
    if resolved:
        numbers, lowers, uppers = zip(*resolved, strict=True)
        below = [upper - lower for _, lower, upper in resolved]
        axes.errorbar(
            numbers, uppers, [below, [0.0] * len(lowers)], fmt="o", ms=4, capsize=3, label="proved bounds"
        )
    if unresolved := [
        (i, _logarithm(upper)) for i, (lower, upper) in enumerate(bounds, 1) if not lower and upper
    ]:
        axes.plot(*zip(*unresolved, strict=True), "v", color="gray", label="between 0 and this")
    if order is not None:
        axes.axvline(order + 0.5, color="black", linestyle=":", label=f"order {order}")
    if error:
        axes.axhline(_logarithm(error), color="C1", linestyle="--", label="proved error")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    low, high = axes.get_ylim()
    axes.set(xlabel="number", ylabel="Hankel singular value", ylim=(math.floor(low), math.ceil(high)))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter(lambda power, _: f"$10^{{{power:.0f}}}$")
    if bounds:
        axes.legend()
    return figure
