"""Random modes or scheduling signals, drawn as a system's setting says."""

from bisect import bisect
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactlss.common.errors import InputError
from exactlss.common.setting import Edges
from numeric.deterministic.setting import stationary
from numeric.deterministic.system import StateSpace


def random_schedule(system: StateSpace, steps: int, random: np.random.Generator) -> NDArray[Any]:
    """Modes by p, or equally likely; along the chain or the automaton, if there is one; or signals in [-1, 1]."""
    setting, modes = system.setting, system.modes
    if setting.is_affine:
        return random.uniform(-1, 1, (steps, modes - 1))
    p = np.full(modes, 1 / modes) if setting.p is None else setting.p
    if setting.transitions is not None:
        with suppress(InputError):
            p = stationary(setting.transitions)
        return _walk(p, setting.transitions, steps, random)
    if setting.edges:
        if not (edges := lasting(setting.edges)):
            raise InputError("automaton: it has no cycle, so every sequence of modes comes to an end")
        starts, ends, letters = np.array(edges).T
        # The walk is over the edges.
        weights = p[letters]
        return np.take(letters, _walk(weights, (ends[:, None] == starts) * weights, steps, random))
    return random.choice(modes, steps, p=p).astype(np.intp)


def lasting(edges: Edges) -> Edges:
    """The edges after which the switching can go on for ever. Without a cycle there are none."""
    while True:
        starts = {start for start, _, _ in edges}
        kept = tuple(edge for edge in edges if edge[1] in starts)
        if kept == edges:
            return edges
        edges = kept


def _walk(
    first: NDArray[Any], moves: NDArray[Any], steps: int, random: np.random.Generator
) -> NDArray[np.intp]:
    """A walk whose first place has the weights `first`, and each later one those of a row of `moves`."""
    sums = np.vstack([moves, first]).cumsum(1)
    shares, place, places = (sums / sums[:, -1:]).tolist(), -1, np.empty(steps, np.intp)
    for step, draw in enumerate(random.random(steps).tolist()):
        places[step] = place = bisect(shares[place], draw)
    return places
