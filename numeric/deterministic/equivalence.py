"""Two systems are equivalent when they have the same Markov function.

In floating point, "yes" means that their difference vanishes up to the rounding of their entries, and "no"
that some Markov parameter differs by far more. In between the verdict is undecided.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from exactlss.common.verdict import Verdict
from exactlss.common.words import Word
from numeric.deterministic.arrays import Array
from numeric.deterministic.balancing import connected, path_scaling, rescaled, unevenness, whole
from numeric.deterministic.confidence import CLEAR, SLACK, Evidence, Wide, noise, unit
from numeric.deterministic.ensemble import COPIES, Ensemble, side_by_side
from numeric.deterministic.literal import literal_dimensions
from numeric.deterministic.system import StateSpace, System
from numeric.deterministic.views import View, restricted

# Two numbers agree when they differ by at most AGREE of their size, and differ from DIFFER on.
AGREE, DIFFER = 1e-13, 1e-9
Kind = TypeVar("Kind", bound=StateSpace)


class Experiment(NamedTuple):
    """The modes or the scheduling signals, and the input, of each step. The last outputs then differ."""

    modes: tuple[Any, ...]
    u: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Equivalence(Verdict):
    """If it does not hold, `word` is a shortest word on which the systems clearly differ."""

    word: Word | None = None
    experiment: Experiment | None = field(default=None, repr=False)


def equivalent(one: System, two: System) -> Equivalence:
    """Whether the Markov functions of two plain systems of one signature agree to working precision."""
    if one == two:
        return Equivalence(True, "the matrices are the same")
    one, two = in_order(one, two)
    literal = not literal_dimensions(*_minus((one.A, one.B, one.C), (two.A, two.B, two.C)))[2]
    return compared(Ensemble.of(one, 0, SLACK), Ensemble.of(two, 1, SLACK), agreement(one.D, two.D), literal)


def in_order(one: Kind, two: Kind) -> list[Kind]:
    """The two in an order of their own, so that no verdict depends on the one they came in."""
    return sorted((one, two), key=lambda system: system.fingerprint)


def signature_mismatch(one: StateSpace, two: StateSpace) -> str | None:
    """How the settings or the numbers of modes, inputs or outputs differ, if they do."""
    if clash := one.setting.clash(two.setting):
        return clash
    differing = (name for name in ("modes", "inputs", "outputs") if getattr(one, name) != getattr(two, name))
    name = next(differing, None)
    return name and f"the numbers of {name} differ: {getattr(one, name)} and {getattr(two, name)}"


def agreement(one: Array, two: Array, size: Array | None = None) -> bool | None:
    """Whether two arrays agree entry by entry, relative to `size` or to themselves. None in between."""
    own = np.maximum(np.abs(one), np.abs(two))
    gap, size = np.abs(one / 2 - two / 2) * 2, own if size is None else size
    if (gap <= AGREE * size).all():
        return True
    rows, columns = own.max(-1, keepdims=True), own.max(-2, keepdims=True) if own.ndim > 1 else 0
    # An entry far below the rest of its row or column may be an unclean zero.
    return False if ((gap > DIFFER * size) & (gap > AGREE * np.maximum(rows, columns))).any() else None


def compared(one: Ensemble, two: Ensemble, feedthrough: bool | None, literal: bool = False) -> Equivalence:
    """The verdict on two ensembles, given that on D, and whether they agree if taken at their word."""
    if feedthrough is False:
        return Equivalence(False, "the matrices D differ", ())
    both = difference(one, two)
    word = _clear_word(both)
    if word is not None:
        return Equivalence(False, f"the Markov parameters of the word {word} differ", word)
    doubt = "rounding does not explain their difference"
    if feedthrough and not literal and both.rounded:
        for evidence in _vanishings(one, two):
            if not (doubt := (evidence + both.evidence).doubt(SLACK)):
                break
    if feedthrough and (literal or not doubt):
        return Equivalence(True, "the Markov functions agree to working precision")
    return Equivalence(None, f"the Markov functions are too close to tell apart, but {doubt}")


def _minus(one: Sequence[Wide], two: Sequence[Wide]) -> tuple[Wide, Wide, Wide]:
    first, total = one[0].shape[-1], one[0].shape[-1] + two[0].shape[-1]
    A = np.zeros((*one[0].shape[:-2], total, total), np.result_type(one[0], two[0]))
    A[..., :first, :first], A[..., first:, first:] = one[0], two[0]
    return A, np.concatenate([one[1], two[1]], axis=-2), np.concatenate([one[2], -two[2]], axis=-1)


def difference(one: Ensemble, two: Ensemble) -> Ensemble:
    """The system whose output is that of `one` minus that of `two`."""
    A, B, C = _minus(one[:3], two[:3])
    evidence = one.evidence + two.evidence + Evidence(fall=unevenness(A[0], B[0], C[0]))
    return Ensemble(A, B, C, one.rounded or two.rounded, evidence)


def _vanishings(one: Ensemble, two: Ensemble) -> Iterator[Evidence]:
    """The evidence of each way in which the difference is found to be zero, cheapest first."""

    def silent(view: View, earlier: Evidence) -> Iterator[Evidence]:
        for dual in (False, True):
            part = restricted(view.ensemble, view.space(dual), dual)
            if not (part.ensemble.B if dual else part.ensemble.C)[0].any():
                yield part.evidence + earlier

    for sampled in (False, True):
        yield from silent(View(difference(one, two), sampled), Evidence())
        first, second = (View(ensemble, sampled).minimal() for ensemble in (one, two))
        if first.dimension + second.dimension < one.dimension + two.dimension:
            view = View(difference(first.ensemble, second.ensemble), sampled)
            yield from silent(view, first.evidence + second.evidence)


def _clear_word(given: Ensemble) -> Word | None:
    """A shortest word whose Markov parameter is clearly not zero.

    The search is breadth first, and extends only the words that added a direction.
    """
    A, B, C = given[:3]
    modes, inputs = B.shape[1], B.shape[3]
    B = side_by_side(B)
    live = connected(A[0], B[0])
    if not len(live):
        return None
    A, B, C = A[:, :, live[:, None], live], B[:, live], C[:, :, live]
    units, rates, _ = map(whole, path_scaling(A[0], B[0]))
    A, C = rescaled(A, -units - rates[:, None], units), rescaled(C, 0, units)
    states = rescaled(B, -units)
    A, states, C = (_with_loose_copies(copies, given.rounded) for copies in (A, states, C))
    terms = np.abs(states[0])
    words: list[Word] = [(mode,) for mode in range(modes) for _ in range(inputs)]
    basis = states[0, :, :0]
    for _ in range(len(live)):
        outputs = C @ states
        level = np.maximum(CLEAR * noise(outputs[:COPIES], np.abs(C[0]) @ terms), 30 * noise(outputs))
        clear = (np.abs(outputs[0]) > level).any(0)
        if clear.any():
            return min(words[index] for index in np.flatnonzero(clear))
        size = np.abs(states[0]).max(0)
        states = states / np.where(size > 0, size, 1)
        chosen, basis = new_directions(states[0], basis, 100 * unit(states))
        # A direction too faint to count may still grow, so one word always goes on.
        chosen = chosen or [int(size.argmax())]
        words = [(*words[index], mode) for mode in range(modes) for index in chosen]
        terms = np.hstack(list(np.abs(A[0]) @ np.abs(states[0][:, chosen])))
        states = side_by_side(A @ states[:, None, :, chosen])
    return None


def _with_loose_copies(copies: Wide, rounded: bool) -> Wide:
    """Two more copies, in which a small entry has the error of the largest in its matrix.

    A computed entry may be what a cancellation left, with fewer correct digits than it shows.
    """
    size = np.abs(copies[0]).max((-2, -1), keepdims=True, initial=0) * (copies[0] != 0) * rounded
    draws = np.random.default_rng(copies.size).normal(0, AGREE, (2, *size.shape))
    return np.concatenate([copies, copies[0] + size * draws])


def new_directions(columns: Wide, basis: Wide, least: float) -> tuple[list[int], Wide]:
    """The columns that add a direction to an orthonormal basis, best first, and the extended basis."""
    chosen: list[int] = []
    for _ in range(2):
        columns = columns - basis @ (basis.T @ columns)
    while basis.shape[1] < len(basis) and (lengths := np.linalg.norm(columns, axis=0)).max(initial=0) > least:
        chosen.append(int(lengths.argmax()))
        new = columns[:, chosen[-1:]] - basis @ (basis.T @ columns[:, chosen[-1:]])
        new /= np.linalg.norm(new)
        basis, columns = np.hstack([basis, new]), columns - new @ (new.T @ columns)
    return chosen, basis
