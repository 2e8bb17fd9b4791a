"""The Bode diagram and the map of poles and zeros, for systems of one mode."""

import math
from collections.abc import Mapping
from itertools import product
from typing import Any

import flint
import numpy as np
from matplotlib.figure import Figure

from exactlss.algebra.fields import Field
from exactlss.algebra.precision import precision
from exactlss.classical.polynomials import characteristic, coefficients_of
from exactlss.classical.roots import roots_of
from exactlss.classical.transfer import Ratio, transfer_matrix, zero_polynomial
from exactlss.common.setting import Setting
from exactlss.deterministic.minimization import minimize
from exactlss.deterministic.plain import Plain

_POINTS, _DIGITS = 400, 8
_BITS, _BITS_PER_STATE = 128, 16
# A root on the stability boundary is passed on its unstable side, and a zero at z = -1 is not reached.
_ASIDE, _BELOW_NYQUIST = 1e-13, 0.99
_LABELLED_CURVES = 12
# Roots that span more decades than this would hide the slow ones on a linear axis.
_LINEAR_DECADES = 2


def _frequencies(roots: list[complex], setting: Setting) -> Any:
    """In radians per unit of time: a decade past the roots, and at each resonance."""
    period = float(setting.dt or 1)
    rates = roots if setting.is_continuous else [np.log(root) / period for root in roots if root]
    sizes = [abs(rate) for rate in rates if rate] or [1.0]
    high = 10 * max(sizes) if setting.is_continuous else _BELOW_NYQUIST * math.pi / period
    low = min(min(sizes) / 10, high / 100)
    peaks = [
        rate.imag for rate in rates if low < rate.imag < high and abs(rate.real) > rate.imag / 10**_DIGITS
    ]
    return np.sort([*np.geomspace(low, high, _POINTS), *peaks])


def _response(field: Field, ratio: Ratio, points: Any) -> tuple[Any, Any]:
    """Decibels and degrees. Doubles would lose every digit in a polynomial of high degree."""
    with precision(_BITS + _BITS_PER_STATE * ratio[1].degree()):
        above, below = (
            flint.acb_poly([field.ball(x) for x in coefficients_of(field, side)[::-1]]) for side in ratio
        )
        values = [(above(flint.acb(point)) / below(flint.acb(point))).mid() for point in points.tolist()]
        gains, phases = [float(abs(x).log()) for x in values], [float(x.arg()) for x in values]
    angles = np.unwrap(np.nan_to_num(phases))
    angles -= 2 * math.pi * (angles[0] > math.pi / 2 + 0.2)
    return 20 / math.log(10) * np.array(gains), np.degrees(angles)


def _poles_and_zeros(minimal: Plain) -> list[list[complex]]:
    polynomials = characteristic(minimal.A[0]), zero_polynomial(minimal)
    return [list(map(complex, roots_of(minimal.field, each, _DIGITS))) for each in polynomials]


def responses(systems: Mapping[str, Plain], setting: Setting, part: Any = None) -> Figure:
    """The Bode diagram, poles and zeros of each system under its label: in a new figure, or a `part` of another."""
    figure: Figure = part or Figure(figsize=(10, 5), layout="constrained")
    axes = figure.subplot_mosaic([["gain", "map"], ["phase", "map"]], width_ratios=[3, 2])
    minimal = [minimize(system) for system in systems.values()]
    roots = list(map(_poles_and_zeros, minimal))
    every = [root for both in roots for each in both for root in each]
    frequencies = _frequencies(every, setting)
    rates = (_ASIDE + 1j) * frequencies
    points = rates if setting.is_continuous else np.exp(rates * float(setting.dt or 1))
    for number, (label, system) in enumerate(zip(systems, minimal, strict=True)):
        rows, style = transfer_matrix(system).rows, ("-", "--", ":", "-.")[number % 4]
        is_one = system.outputs == system.inputs == 1
        for entry, (i, j) in enumerate(product(range(system.outputs), range(system.inputs))):
            name, color = (label, number) if is_one else (f"{label} u{j} to y{i}".strip(), entry)
            curves = _response(system.field, rows[i][j], points) if rows[i][j][0] else ()
            for panel, curve in zip(("gain", "phase"), curves, strict=False):
                axes[panel].semilogx(frequencies, curve, style, color=f"C{color}", label=name)
        drawn: dict[str, Any] = {"color": f"C{number}", "fillstyle": "none", "ms": 9 - 3 * (number % 2)}
        for each, kind, marker in zip(roots[number], ("poles", "zeros"), "xo", strict=True):
            if each:
                axes["map"].plot(
                    np.real(each), np.imag(each), marker, label=f"{label} {kind}".strip(), **drawn
                )
    unit = "rad/s" if setting.is_continuous or setting.dt else "rad/sample"
    axes["gain"].set(ylabel="gain (dB)")
    axes["phase"].set(ylabel="phase (degrees)", xlabel=f"frequency ({unit})")
    _frame_roots(axes["map"], every, setting)
    for name, panel_axes in axes.items():
        panel_axes.grid(alpha=0.3)
        if name != "phase" and 0 < len(panel_axes.get_legend_handles_labels()[0]) <= _LABELLED_CURVES:
            panel_axes.legend(fontsize="small")
    return figure


def _frame_roots(axes: Any, roots: list[complex], setting: Setting) -> None:
    """With the boundary of stability."""
    axes.set(xlabel="real part", ylabel="imaginary part")
    if not setting.is_continuous:
        circle = np.exp(2j * math.pi * np.linspace(0, 1, _POINTS))
        axes.plot(circle.real, circle.imag, color="gray", linewidth=0.8)
        axes.set_aspect("equal", "datalim")
        return
    axes.axvline(0, color="gray", linewidth=0.8)
    sizes = [abs(root) for root in roots if root]
    if sizes and max(sizes) > 10**_LINEAR_DECADES * min(sizes):
        axes.set_xscale("symlog", linthresh=10 ** math.floor(math.log10(min(sizes))))
        axes.xaxis.get_major_locator().set_params(numticks=6)
        axes.autoscale()
