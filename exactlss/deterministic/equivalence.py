"""Two systems are equivalent when they have the same Markov function: when that of their difference is zero."""

from dataclasses import dataclass, field
from typing import NamedTuple

from exactlss.algebra.matrix import diagonal, hstack, vstack
from exactlss.algebra.spans import levels
from exactlss.common import progress
from exactlss.common.verdict import Verdict
from exactlss.common.words import Word
from exactlss.deterministic.plain import Plain, Signature
from exactlss.deterministic.spaces import reachable_generators, reachable_span


class Experiment(NamedTuple):
    """What to give `simulate`, so that the last outputs differ. Under affine scheduling, `modes` holds the signals."""

    modes: tuple[int, ...] | tuple[tuple[int, ...], ...]
    u: tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Equivalence(Verdict):
    """If the Markov functions differ, `word` is a word on which they do: a shortest, unless a system is enclosed.

    Deterministic systems in discrete time also get an `experiment`.
    """

    word: Word | None = None
    experiment: Experiment | None = field(default=None, repr=False)


def signature_mismatch(one: Signature, two: Signature) -> str | None:
    for name in ("modes", "inputs", "outputs"):
        if getattr(one, name) != getattr(two, name):
            return f"the numbers of {name} differ: {getattr(one, name)} and {getattr(two, name)}"
    return None


def difference(one: Plain, two: Plain) -> Plain:
    """The system whose output is that of `one` less that of `two`."""
    A = [diagonal(*pair) for pair in zip(one.A, two.A, strict=True)]
    B = [vstack(pair) for pair in zip(one.B, two.B, strict=True)]
    return Plain(A, B, hstack([one.C, -two.C]), one.D - two.D)


def _shortest_word(system: Plain) -> Word | None:
    """A shortest word whose Markov parameter is not zero."""
    if not system.D.is_zero:
        return ()
    if (reachable_span(system).basis @ system.C.T).is_zero:
        return None
    # Words picked modulo a prime could pass over a shorter one, so this search is exact.
    for paths, rows in levels(*reachable_generators(system)):
        for row in (system.C @ rows.T).pivots():
            start, rest = paths[row]
            return (start // system.inputs, *rest)
    raise AssertionError("the levels span the reachable space")


@progress.doing("comparing the Markov functions")
def equivalent(one: Plain, two: Plain) -> Equivalence:
    """Whether the systems give the same output for every input and switching, from the zero state."""
    if mismatch := signature_mismatch(one, two):
        return Equivalence(False, mismatch)
    word = _shortest_word(difference(one, two))
    if word is None:
        return Equivalence(True, "the Markov parameters agree on every word")
    return Equivalence(False, f"the Markov parameters differ on the word {word}", word)
