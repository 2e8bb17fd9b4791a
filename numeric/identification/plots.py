"""Figures of a fit: the outputs, the residuals and the evidence for the order."""

from collections.abc import Sequence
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
    outputs, shown = validation.y.shape[1], _shown(validation.y)
    names, input_names = (
        _names(names, "names", "y", outputs),
        _names(input_names, "input_names", "u", validation.u.shape[1]),
    )
    panels = (
        []
        if fit is None
        else [_criteria] * (len(fit.criteria) > 1) + [_spectrum] * int(fit.singular_values.any())
    )
    strips = len(input_names) + (len(validation.labels) > 1)
    heights = [2.9] * outputs + [1.2] * strips + [2.9] * (outputs * bool(held) + bool(panels))
    result = Figure(figsize=(12, sum(heights)), layout="constrained")
    grid = result.add_gridspec(len(heights), 4, height_ratios=heights)
    for k, name in enumerate(names):
        _outputs(
            result.add_subplot(grid[k, :2], sharex=result.axes[0] if k else None), validation, k, shown, name
        )
        _residuals(result.add_subplot(grid[k, 2]), result.add_subplot(grid[k, 3]), validation, k)
    for k in range(strips):
        near, whole = (
            result.add_subplot(grid[outputs + k, :2], sharex=result.axes[0]),
            result.add_subplot(grid[outputs + k, 2:]),
        )
        for axes, t in ((near, shown), (whole, np.arange(len(validation.y)))):
            if k < len(input_names):
                axes.step(
                    t, validation.u[t, k], where="post", color="C2", linewidth=0.9 if axes is near else 0.4
                )
            else:
                _modes(axes, validation, t)
        near.set_ylabel([*input_names, "mode"][k])
        whole.set_title(("all the fitted rows" if held else "the whole record") * (k == 0), fontsize="medium")
    if held is not None:
        for k, name in enumerate(names):
            row = [result.add_subplot(grid[outputs + strips + k, part]) for part in (slice(2), 2, 3)]
            _outputs(row[0], held, k, _shown(held.y), f"{name}, held out")
            _residuals(row[1], row[2], held, k)
    if fit is not None:
        for index, panel in enumerate(panels):
            width = 4 // len(panels)
            panel(result.add_subplot(grid[-1, index * width : (index + 1) * width]), fit)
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


def _modes(axes: Axes, validation: Scores, t: Indices) -> None:
    labels = validation.labels
    axes.step(t, validation.modes[t], where="post", color="C4", linewidth=0.9 if len(t) <= SHOWN else 0.4)
    ticks = range(0, len(labels), -(-len(labels) // 5))
    axes.set_yticks(ticks, [_literal(labels[tick])[:12] for tick in ticks])
    axes.set_ylim(-0.4, len(labels) - 0.6)


def _outputs(axes: Axes, validation: Scores, k: int, t: Indices, name: str) -> None:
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
    criteria.set(
        title="criterion above its least value", xlabel="order", ylim=(-2, 3 * max(values.max(), 10))
    )
    criteria.set(xticks=orders, xlim=(orders.min() - 0.5, orders.max() + 0.5))
    criteria.axvline(fit.order, color="0.5", linestyle=":", label=f"order {fit.order}")
    criteria.legend(frameon=False)


def _spectrum(spectrum: Axes, fit: Evidence) -> None:
    sizes = fit.singular_values[: max(12, fit.order + 4)]
    sizes = sizes[sizes > 0]
    spectrum.semilogy(np.arange(1, len(sizes) + 1), sizes, "o")
    spectrum.axvline(fit.order + 0.5, color="0.5", linestyle=":")
    spectrum.set(title="singular values of the estimated Hankel matrix", xlabel="state")
    spectrum.xaxis.set_major_locator(MaxNLocator(integer=True))
