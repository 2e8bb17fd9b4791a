"""Whether two general systems behave alike, on the words that are allowed, and an experiment that shows it if not."""

from collections import Counter
from dataclasses import replace

from exactlss import limits
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, vstack
from exactlss.algebra.witnessed import Witnessed
from exactlss.common.setting import Edges
from exactlss.common.words import Word
from exactlss.deterministic import equivalence
from exactlss.deterministic import isomorphism as similarity
from exactlss.deterministic.equivalence import Equivalence, Experiment
from exactlss.systems.held import Held, lifted_alike

ON_ALLOWED = "the systems agree on every allowed word, though not on every word"


def mismatch(one: Held, two: Held) -> str | None:
    """A difference that is seen without computing."""
    return one.setting.clash(two.setting) or equivalence.signature_mismatch(one, two)


def _kronecker(counts: Matrix, matrix: Matrix) -> Matrix:
    blocks = [matrix * matrix.field.element(count) for count in counts.entries()]
    return vstack(map(hstack, counts.in_rows(blocks)))


def _weighted(system: Held, edges: Edges) -> Held:
    """The system whose response along a word is multiplied by the number of paths that spell it, and so is zero on
    a forbidden word. It has a copy of the state at each node."""
    nodes, times = sorted({node for edge in edges for node in edge[:2]}), Counter(edges)
    limits.STATES.check(len(nodes) * system.dimension, "the number of states times that of the graph's nodes")
    ones = Matrix.of(RATIONALS, len(nodes), 1, [1] * len(nodes))
    N = [
        Matrix.of(RATIONALS, len(nodes), len(nodes), [times[i, j, s] for j in nodes for i in nodes])
        for s in range(system.modes)
    ]
    return Held(
        [_kronecker(n, A) for n, A in zip(N, system.A, strict=True)],
        [_kronecker(n @ ones, B) for n, B in zip(N, system.B, strict=True)],
        [_kronecker(ones.T @ n, C) for n, C in zip(N, system.C, strict=True)],
        [_kronecker(ones.T @ n @ ones, D) for n, D in zip(N, system.D, strict=True)],
        _kronecker(ones, system.start),
    )


def _graphs(one: Held, two: Held) -> list[Edges | None]:
    """The distinct graphs of the two, with None for any switching."""
    return list(
        dict.fromkeys(each.setting.edges and tuple(sorted(each.setting.edges)) for each in (one, two))
    )


def on_allowed_words(one: Held, two: Held) -> tuple[Held, Held]:
    """Two systems that are equivalent exactly when these are so on every word that both allow."""
    for edges in filter(None, _graphs(one, two)):
        one, two = _weighted(one, edges), _weighted(two, edges)
    return one, two


def _at_corners(system: Held) -> Held:
    """The switched system of an affine one: in mode 0 every signal is 0, and in mode i only signal i is 1."""
    terms = (system.A, system.B, system.C, system.D)
    A, B, C, D = ([first, *(first + each for each in rest)] for first, *rest in terms)
    return Held(A, B, C, D, system.x0)


def _experiment(one: Held, two: Held, word: Word) -> Experiment:
    """From a word of the lifts, whose block row is one more mode and, for x0, whose first mode is a dummy."""
    first, second = lifted_alike(one, two)
    gap = first.parameter(word) - second.parameter(word)
    row, column = next((i, j) for i in range(gap.rows) for j in range(gap.columns) if gap[i, j])
    modes = (*word[column == one.inputs :], row // one.outputs)
    u = [[int(not t and k == column) for k in range(one.inputs)] for t in range(len(modes))]
    # A difference that x0 makes could cancel that of the impulse.
    if column < one.inputs and _free_output(one, modes) != _free_output(two, modes):
        u[0][column] = 0
    return Experiment(modes, tuple(map(tuple, u)))


def _free_output(system: Held, modes: Word) -> Matrix:
    state = system.start
    for mode in modes[:-1]:
        state = system.A[mode] @ state
    return system.C[modes[-1]] @ state


def _scheduled_experiment(one: Held, two: Held) -> Experiment:
    """The output is affine in the signals of each step, so it differs at a corner if anywhere."""
    corners = _at_corners(one), _at_corners(two)
    word = equivalence.equivalent(*lifted_alike(*corners)).word
    assert word is not None
    modes, u = _experiment(*corners, word)
    return Experiment(tuple(tuple(int(mode == i) for i in range(1, one.modes)) for mode in modes), u)


def _differ(one: Held, two: Held, word: Word, *, discrete: bool) -> Equivalence:
    affine, reason = one.setting.is_affine, f"the Markov parameters differ on the word {word}"
    found = _scheduled_experiment(one, two) if affine else _experiment(one, two, word)
    if (one.lift | two.lift).reason:
        # The word is the lifts', and no sequence of modes.
        along = "for some scheduling signals" if affine else f"along the modes {found.modes}"
        reason = f"the responses to {'an impulse' if any(found.u[0]) else 'x0'} differ {along}"
    return Equivalence(False, reason, word, found if discrete else None)


def equivalent(one: Held, two: Held) -> Equivalence:
    if reason := mismatch(one, two):
        return Equivalence(False, reason)
    discrete = not (one.setting.is_continuous or two.setting.is_continuous)
    word = equivalence.equivalent(*lifted_alike(one, two)).word
    if word is None:
        return Equivalence(True, "the Markov parameters agree on every word")
    graphs = _graphs(one, two)
    if any(graphs):
        one, two = on_allowed_words(one, two)
        word = equivalence.equivalent(*lifted_alike(one, two)).word
    if word is not None:
        return _differ(one, two, word, discrete=discrete)
    if len(graphs) > 1:
        return Equivalence(
            None, "the systems differ only on words that one of them forbids, and their graphs differ"
        )
    if not discrete:
        return Equivalence(
            None, f"{ON_ALLOWED}; in continuous time a mode also lasts, which the graph does not describe"
        )
    return Equivalence(True, ON_ALLOWED)


def isomorphism(one: Held, two: Held) -> Witnessed:
    if reason := mismatch(one, two):
        return Witnessed(False, reason)
    found = similarity.isomorphism(*lifted_alike(one, two))
    if found.word is not None and ((one.lift | two.lift).reason or any(_graphs(one, two))):
        # That word is the lifts', or may be forbidden.
        return replace(found, reason=similarity.NO_SOLUTION, word=None)
    return found
