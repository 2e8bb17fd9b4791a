"""The pictures of proved singular values, and of a reduction."""

import math
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from exactlss.classical.reduction import Outcome
from exactlss.deterministic.plain import Plain
from exactlss.systems.frequency_plots import responses
from exactlss.systems.held import Held


def _logarithm(number: Any) -> float:
    """Of a positive rational, which may lie outside the range of floats."""
    return math.log10(int(number.p)) - math.log10(int(number.q))


def singular_values(
    bounds: list[tuple[Any, Any]], order: int | None = None, error: Any = None, part: Any = None
) -> Figure:
    """In a figure of their own, or in a `part` of another."""
    figure: Figure = part or Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    numbered = [(i, lower, _logarithm(upper)) for i, (lower, upper) in enumerate(bounds, 1) if upper]
    if resolved := [(i, top, top - _logarithm(lower)) for i, lower, top in numbered if lower]:
        numbers, tops, below = zip(*resolved, strict=True)
        axes.errorbar(
            numbers, tops, [below, [0] * len(tops)], fmt="o", ms=4, capsize=3, label="proved bounds"
        )
    if unresolved := [(i, top) for i, lower, top in numbered if not lower]:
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


def approximation(found: Outcome, small: Held) -> Figure:
    """The singular values and, for one mode with an input, the responses before and after."""
    values = found.spectrum.values, found.result.system.dimension, found.result.error
    if small.modes > 1 or not small.inputs:
        return singular_values(*values)
    figure = Figure(figsize=(10, 8), layout="constrained")
    grid = figure.add_gridspec(2, 1, height_ratios=[3, 5])
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    singular_values(*values, top)
    if small.dimension > found.result.system.dimension:
        top.suptitle(f"Singular values of the stable part. With the rest, the order is {small.dimension}")
    both = {"original": found.whole, "reduced": found.small}
    responses({name: Plain(x.A, x.B, x.C[0], x.D[0]) for name, x in both.items()}, small.setting, bottom)
    return figure
