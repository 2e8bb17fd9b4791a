"""Pictures in the plane of two states: a trajectory that grows, and the level sets of a Lyapunov function."""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import sympy
from matplotlib.figure import Figure
from scipy.linalg import expm

from exactlss.algebra.fields import BALLS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.precision import precision
from exactlss.arbitrary.chart import BITS, Array
from exactlss.arbitrary.continuous import Flow
from exactlss.arbitrary.dwell import Evidence
from exactlss.common.errors import UndecidedError

_POINTS, _ARROWS, _ANGLES, _NAMED_MODES = 100, 24, 1441, 10
_GROWTH_SHOWN, _MOST_PERIODS = 4, 8


def _doubles(matrices: Sequence[Matrix]) -> Array:
    with precision(BITS):
        values = np.array([list(map(float, M.over(BALLS).entries())) for M in matrices]).reshape(-1, 2, 2)
    return _drawable(values)


def _drawable(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise UndecidedError("the numbers are too large to draw")
    return values


def _finished(figure: Figure, title: str) -> Figure:
    plane = figure.axes[0]
    plane.plot(0, 0, "k+")
    plane.set(xlabel="$x_1$", ylabel="$x_2$")
    handles, labels = plane.get_legend_handles_labels()
    named = dict(list(dict(zip(labels, handles, strict=True)).items())[:_NAMED_MODES])
    figure.legend(named.values(), named, loc="outside right center", frameon=False)
    figure.suptitle(title)
    return figure


@np.errstate(all="ignore")
def trajectory(A: Sequence[Matrix], runs: list[tuple[int, Any]], found: Evidence) -> Figure:
    """From the state that grows fastest, with its length over time."""
    modes, paths = _doubles(A), []
    for mode, duration in runs:
        if isinstance(found, Flow):
            times = np.linspace(0, float(duration), _POINTS)
            paths.append((mode, times, expm(modes[mode] * times[:, None, None])))
        else:
            times = np.arange(duration + 1)
            paths.append(
                (mode, times, np.array([np.linalg.matrix_power(modes[mode], int(k)) for k in times]))
            )
    values, vectors = np.linalg.eig(_drawable(reduce(lambda M, path: path[2][-1] @ M, paths, np.eye(2))))
    x, now = vectors[:, abs(values).argmax()].real, 0.0
    periods = np.clip(np.log(_GROWTH_SHOWN) / max(np.log(abs(values).max()), 1e-9), 2, _MOST_PERIODS)
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    plane, lengths = figure.subplots(1, 2)
    plane.plot(*x, "ko", label="start", zorder=3)
    for mode, times, flows in paths * round(periods):
        states, style = _drawable(flows @ x), f"C{mode % 10}{'-' if isinstance(found, Flow) else '.-'}"
        plane.plot(*states.T, style, label=f"mode {mode}")
        lengths.plot(now + times, np.hypot(*states.T), style)
        x, now = states[-1], now + times[-1]
    lengths.set(xlabel="time" if isinstance(found, Flow) else "step", ylabel=r"$\Vert x \Vert$")
    return _finished(figure, f"A switching that grows, by a factor of {abs(values).max():.6g} a period")


def _level_set(V: Any) -> Array:
    """The points at which a homogeneous polynomial is 1. Directions are spread evenly in the units of the axes."""
    polynomial, angles = sympy.Poly(V, *sympy.symbols("x1:3")), np.linspace(0, 2 * np.pi, _ANGLES)
    root = sympy.Rational(-1, polynomial.total_degree())
    units = [sympy.Rational(sympy.N(polynomial(*axis) ** root)) for axis in [(1, 0), (0, 1)]]
    rays = np.array([np.cos(angles), np.sin(angles)]).T * np.array(units, float)
    # Exactly, since the terms of a high degree cancel.
    values = [float(polynomial(*map(sympy.Rational, ray))) for ray in rays]
    return np.asarray(rays * np.power(values, float(root))[:, None])


def _hull(vertices: Array) -> Array:
    """The outline of the hull of ellipses: in each direction, the farthest point."""
    angles = np.linspace(0, 2 * np.pi, _ANGLES)
    normals = np.array([np.cos(angles), np.sin(angles)]).T
    reach = np.einsum("ai,vij,aj->av", normals, vertices, normals)
    return np.asarray(
        (vertices[reach.argmax(axis=1)] @ normals[..., None])[..., 0] / reach.max(axis=1)[:, None] ** 0.5
    )


def level_sets(A: Sequence[Matrix], V: Any, found: Evidence) -> Figure:
    """With arrows for each mode's motion or, in discrete time, its image of the set. Without a V, the polytope's."""
    figure = Figure(figsize=(6.5, 4.2), layout="constrained")
    plane, modes = figure.subplots(), _doubles(A)
    if V is None and not isinstance(found, Flow) and (polytope := found.polytopes[0]):
        with precision(BITS):
            nodes, vertices = zip(*polytope.vertices(found.parts[0].blocks[0], BALLS), strict=True)
        outlines = [_hull(_doubles(vertices)[np.equal(nodes, node)]) for node in sorted(set(nodes))]
    else:
        outlines = list(map(_level_set, V if isinstance(V, tuple) else [V]))
    for k, outline in enumerate(outlines):
        own = isinstance(V, tuple)
        plane.plot(
            *outline.T,
            f"C{k % 10}" if own else "k",
            label=f"$V_{{{k}}} = 1$" if own else "$V = 1$" + ", at each node" * (len(outlines) > 1),
        )
    for s, M in enumerate(modes):
        outline, style = outlines[s % len(outlines)], dict[str, Any](color=f"C{s % 10}", label=f"mode {s}")
        if isinstance(found, Flow):
            spans = np.ptp(outline, axis=0)
            walked = np.hypot(*(np.diff(outline, axis=0) / spans).T).cumsum()
            points = outline[np.searchsorted(walked, walked[-1] * np.arange(_ARROWS) / _ARROWS)]
            motion = points @ M.T
            arrows = motion / np.hypot(*(motion / spans).T)[:, None] / 12
            plane.quiver(*points.T, *arrows.T, angles="xy", scale_units="xy", scale=1, width=0.004, **style)
        elif len(outlines) == 1 and any(edge.mode == s for edge in found.parts[0].blocks[0].edges):
            plane.fill(*(outline @ M.T).T, alpha=0.4, **style)
    several = "Level sets of the Lyapunov functions"
    return _finished(figure, several if outlines[1:] else "A level set of the Lyapunov function")
