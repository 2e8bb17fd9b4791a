"""Figures of a fit: the outputs, the residuals and the evidence for the order."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from exactlss.common.errors import InputError
from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices
from numeric.identification.scores import Scores

SHOWN, MOST_CUTS = 200, 20


class Evidence(NamedTuple):
    """What speaks for the order of a fit."""

    order: int
    criteria: dict[int, float]
    singular_values: Array


def figure(
    validation: Scores,
    names: Sequence[str] | None,
    input_names: Sequence[str] | None,
    fit: Evidence | None = None,
    held: Scores | None = None,
) -> Figure:
    """A row of three panels per output, one for the inputs and modes, one per output `held` out, one for the order.

    It needs no pyplot.
    """
    names = _names(names, "names", "y", validation.y.shape[1])
    input_names = _names(input_names, "input_names", "u", validation.u.shape[1])
    strips = [*input_names, "mode"] if len(validation.labels) > 1 else input_names
    panels = []
    if fit:
        panels = [_criteria] * (len(fit.criteria) > 1) + [_spectrum] * int(fit.singular_values.any())
    heights = [2.9] * len(names) + [1.2] * len(strips) + [2.9] * (len(names) * bool(held) + bool(panels))
    result = Figure(figsize=(12, sum(heights)), layout="constrained")
    grid, rows = result.add_gridspec(len(heights), 4, height_ratios=heights), iter(range(len(heights)))

    def next_row(*edges: int) -> list[Axes]:
        """Panels side by side, between these edges among the four columns."""
        row = next(rows)
        return [result.add_subplot(grid[row, left:right]) for left, right in pairwise(edges)]

    for k, name in enumerate(names):
        _output(next_row(0, 2, 3, 4), validation, k, name)
    for k, name in enumerate(strips):
        near, whole = next_row(0, 2, 4)
        _strip(near, validation, k, _shown(validation.y))
        _strip(whole, validation, k, np.arange(len(validation.y)))
        near.set_ylabel(name)
        whole.set_title(("all the fitted rows" if held else "the whole record") * (k == 0), fontsize="medium")
    for axes in (axes for axes in result.axes[1:] if axes.get_ylabel()):
        axes.sharex(result.axes[0])
    if held:
        for k, name in enumerate(names):
            _output(next_row(0, 2, 3, 4), held, k, f"{name}, held out")
    if fit and panels:
        for panel, axes in zip(panels, next_row(*range(0, 5, 4 // len(panels))), strict=True):
            panel(axes, fit)
    return result


def _literal(name: object) -> str:
    """Without control codes, which no font has, and without mathematics."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(name)).replace("$", r"\$")


def _names(names: Sequence[str] | None, argument: str, stem: str, count: int) -> list[str]:
    if names is not None and len(names) != count:
        kind = "outputs" if stem == "y" else "inputs"
        raise InputError(f"{argument}: expected one for each of {count} {kind}, found {len(names)}")
    return [f"{stem}{k}" for k in range(count)] if names is None else list(map(_literal, names))


def _shown(y: Array) -> Indices:
    """Signals that move slowly are shown whole; a fast one would be a solid band."""
    columns = [column[~np.isnan(column)] for column in y.T]
    slow = all(len(column) > 1 and np.diff(column).std() < 0.2 * column.std() for column in columns)
    return np.arange(0 if slow and len(y) <= 50 * SHOWN else max(len(y) - SHOWN, 0), len(y))


def _strip(axes: Axes, validation: Scores, k: int, t: Indices) -> None:
    """Input number k or, after the last input, the modes."""
    labels, width = validation.labels, 0.9 if len(t) <= SHOWN else 0.4
    if k < validation.u.shape[1]:
        axes.step(t, validation.u[t, k], where="post", color="C2", linewidth=width)
        return
    axes.step(t, validation.modes[t], where="post", color="C4", linewidth=width)
    ticks = range(0, len(labels), -(-len(labels) // 5))
    axes.set_yticks(ticks, [_literal(labels[tick])[:12] for tick in ticks])
    axes.set_ylim(-0.4, len(labels) - 0.6)


def _output(row: list[Axes], validation: Scores, k: int, name: str) -> None:
    """Output number k with its prediction and its free run, and its residuals beside it."""
    (axes, series, correlation), t = row, _shown(validation.y)
    y = validation.y[t, k]
    axes.plot(t, y, ".-" if np.isnan(y).any() else "-", color="0.65", linewidth=2.2, label="measured")
    scored = np.where(validation.ages < validation.skipped, np.nan, validation.prediction[:, k])
    axes.plot(t, scored[t], linewidth=0.9, label=f"predicted {validation.prediction_fit[k]:.1f}%")
    if len(cuts := t[1:][validation.ages[t[1:]] == 0]) <= MOST_CUTS:
        for cut in cuts:
            axes.axvline(cut - 0.5, color="C3", linestyle=":", label="a cut" * int(cut == cuts[0]))
    limits = axes.get_ylim()
    if validation.simulation is not None:
        shown = validation.simulation[t, k].clip(2 * limits[0] - limits[1], 2 * limits[1] - limits[0])
        axes.plot(t, shown, "--", linewidth=0.9, label=f"simulated {validation.simulation_fit[k]:.1f}%")
    axes.set(xlabel="sample", ylabel=name, ylim=limits)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    _residuals(series, correlation, validation, k)


def _residuals(series: Axes, correlation: Axes, validation: Scores, k: int) -> None:
    rows = np.flatnonzero(~np.isnan(validation.y[:, k]) & (validation.ages >= validation.skipped))
    series.plot(rows, validation.residuals[rows, k], linewidth=0.4)
    series.set(title="residuals", xlabel="sample")
    values, band = validation.correlations[:, k], 2.576 * validation.standard_errors[:, k]
    lags = np.arange(1, len(values) + 1)
    correlation.bar(lags, 2 * band, width=1, bottom=-band, color="0.88", label="99% if white")
    correlation.bar(lags, values, width=0.5)
    correlation.use_sticky_edges = False
    correlation.set(title=f"correlation, p = {validation.whiteness[k]:.2g}", xlabel="lag")
    correlation.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    correlation.margins(y=0.25)
    correlation.legend(loc="upper right", frameon=False, fontsize="small")


def _criteria(criteria: Axes, fit: Evidence) -> None:
    orders, values = np.array(list(fit.criteria)), np.array(list(fit.criteria.values()))
    criteria.plot(orders, values, "o-")
    criteria.set_yscale("symlog", linthresh=10)
    criteria.set(title="criterion above its least value", xlabel="order", xticks=orders)
    criteria.set(xlim=(orders.min() - 0.5, orders.max() + 0.5), ylim=(-2, 3 * max(values.max(), 10)))
    criteria.axvline(fit.order, color="0.5", linestyle=":", label=f"order {fit.order}")
    criteria.legend(frameon=False)


def _spectrum(spectrum: Axes, fit: Evidence) -> None:
    sizes = fit.singular_values[: max(12, fit.order + 4)]
    sizes = sizes[sizes > 0]
    spectrum.semilogy(np.arange(1, len(sizes) + 1), sizes, "o")
    spectrum.axvline(fit.order + 0.5, color="0.5", linestyle=":")
    spectrum.set(title="singular values of the estimated Hankel matrix", xlabel="state")
    spectrum.xaxis.set_major_locator(MaxNLocator(integer=True))
