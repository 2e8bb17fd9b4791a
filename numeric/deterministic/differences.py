"""Two general systems of one signature, compared through their lifts, on the words that are allowed."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.setting import Edges
from exactlss.common.words import Word
from numeric.deterministic import equivalence
from numeric.deterministic import isomorphism as similarity
from numeric.deterministic.confidence import Wide
from numeric.deterministic.equivalence import Equivalence, Experiment
from numeric.deterministic.isomorphism import Isomorphism
from numeric.deterministic.lift import Lift, lifted_alike
from numeric.deterministic.markov import response
from numeric.deterministic.system import System

ON_ALLOWED = "the systems agree on every allowed word, though not on every word"
_OTHER_GRAPHS = "they differ only on words that one of them forbids, and their graphs differ"
_MODES_LAST = f"{ON_ALLOWED}; in continuous time a mode also lasts, which no graph describes"


def equivalent(one: System, two: System) -> Equivalence:
    """Whether they give the same outputs. If not, in discrete time, an experiment shows it."""
    discrete = not (one.setting.is_continuous or two.setting.is_continuous)
    graphs = {one.setting.edges, two.setting.edges}
    verdict = on_all = equivalence.equivalent(*lifted_alike(one, two))
    if not on_all.holds and any(graphs):
        for edges in sorted(filter(None, graphs)):
            one, two = _along(one, edges), _along(two, edges)
        verdict = equivalence.equivalent(*lifted_alike(one, two))
        if verdict.holds and len(graphs) > 1:
            return Equivalence(None, _OTHER_GRAPHS)
        if verdict.holds and not discrete:
            return Equivalence(None, _MODES_LAST)
        if verdict.holds and on_all.holds is False:
            return Equivalence(True, ON_ALLOWED)
    if verdict.word is None:
        return verdict
    affine = one.setting.is_affine
    found = _scheduled_experiment(one, two) if affine else _experiment(one, two, verdict.word)
    if Lift.of(one, two).reason:
        # The word is the lifts', and no sequence of modes.
        along = "for some scheduling signals" if affine or not found else f"along the modes {found.modes}"
        verdict = replace(verdict, reason=f"the responses differ {along}")
    return replace(verdict, experiment=found if discrete else None)


def _along(system: System, edges: Edges) -> System:
    """A copy of the state at each node. Its response is a positive multiple of the system's on an allowed word,
    and zero on any other. All the factors are 0 or 1, so nothing is rounded."""
    nodes = sorted({node for edge in edges for node in edge[:2]})
    moves = np.zeros((system.modes, len(nodes), len(nodes)))
    for start, to, mode in edges:
        moves[mode, nodes.index(to), nodes.index(start)] = 1
    factors = moves, *(moves.max(axis, keepdims=True) for axis in (2, 1, (1, 2)))
    parts = map(system.per_mode, (system.A, system.B, system.C, system.D))
    A, B, C, D = (np.array(list(map(np.kron, *pair))) for pair in zip(factors, parts, strict=True))
    return System(A, B, C, D, x0=np.tile(system.x0, len(nodes)))


def _response(system: System, word: Word, measure: Callable[[Any], Any] = np.positive) -> Wide:
    """In long doubles, whose range is wider. With `np.abs`, the size of its terms."""
    A, B, C, D = (measure(part.astype(np.longdouble)) for part in (system.A, system.B, system.C, system.D))
    found: Wide = response(A, B, C, word) if word else D
    return found


def _experiment(one: System, two: System, word: Word) -> Experiment | None:
    """From a word of the lifts. Its block row is one more mode and, for x0, its first mode is a dummy.

    There is none if the outputs would be beyond the range of floats.
    """
    pair = lifted_alike(one, two)
    try:
        gap = _response(pair[0], word) - _response(pair[1], word)
        terms = sum(_response(each, word, np.abs) for each in pair)
    except InputError:
        return None
    if not gap.any():
        return None
    row, column = divmod(int(np.argmax(np.abs(gap) / np.where(gap, terms, 1))), gap.shape[1])
    modes = (*word[column == one.inputs :], row // one.outputs)
    u = np.zeros((len(modes), one.inputs), int)
    free = [_response(each, (0, *modes[:-1]))[row, -1] if each.inputs > one.inputs else 0 for each in pair]
    # The difference that x0 makes could cancel that of the impulse, and then it shows without one.
    if column < one.inputs and abs(free[0] - free[1]) < abs(gap[row, column]) / 2:
        u[0, column] = 1
    return Experiment(modes, tuple(map(tuple, u.tolist())))


def _scheduled_experiment(one: System, two: System) -> Experiment | None:
    """The output is affine in the signals of each step, so it differs where at most one is 1 and the rest are 0."""
    corners = np.eye(one.modes, dtype=int)
    corners[:, 0] = 1
    one, two = (
        System(*(np.tensordot(corners, s.per_mode(part), 1) for part in (s.A, s.B, s.C, s.D)), x0=s.x0)
        for s in (one, two)
    )
    found = equivalent(one, two).experiment
    return found and Experiment(tuple(map(tuple, corners[list(found.modes), 1:].tolist())), found.u)


def isomorphism(one: System, two: System) -> Isomorphism:
    """Whether a change of basis takes `one` to `two`, x0 included."""
    found = similarity.isomorphism(*lifted_alike(one, two))
    general = Lift.of(one, two).reason or one.setting.edges or two.setting.edges
    if general and found.word:
        # That word is the lifts', or may be forbidden.
        return Isomorphism(False, "no change of basis relates the matrices")
    return found
