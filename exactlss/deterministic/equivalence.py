"""Two systems are equivalent when they have the same Markov function: when that of their difference is zero."""

from dataclasses import dataclass

from exactlss.algebra.matrix import diagonal, hstack, vstack
from exactlss.algebra.spans import levels
from exactlss.algebra.verdict import Verdict
from exactlss.deterministic.markov import Word
from exactlss.deterministic.spaces import reachable_generators, reachable_span
from exactlss.deterministic.statespace import StateSpace
from exactlss.deterministic.system import System


@dataclass(frozen=True)
class Equivalence(Verdict):
    """If the Markov functions differ, `word` is a word on which they do: a shortest, unless a system is enclosed."""

    word: Word | None = None


def signature_mismatch(one: StateSpace, two: StateSpace) -> str | None:
    for name in ("modes", "inputs", "outputs"):
        if getattr(one, name) != getattr(two, name):
            return f"the numbers of {name} differ: {getattr(one, name)} and {getattr(two, name)}"
    return None


def difference(one: System, two: System) -> System:
    """The system whose output is that of `one` less that of `two`."""
    A = [diagonal(*pair) for pair in zip(one._A, two._A, strict=True)]
    B = [vstack(pair) for pair in zip(one._B, two._B, strict=True)]
    return System._of(A, B, hstack([one._C, -two._C]), one._D - two._D)


def _shortest_word(system: System) -> Word | None:
    """A shortest word whose Markov parameter is not zero."""
    if not system._D.is_zero:
        return ()
    if (reachable_span(system).basis @ system._C.T).is_zero:
        return None
    # Words picked modulo a prime could pass over a shorter one, so this search is exact.
    for paths, rows in levels(*reachable_generators(system)):
        for row in (system._C @ rows.T).pivots():
            start, rest = paths[row]
            return (start // system.inputs, *rest)
    raise AssertionError("the levels span the reachable space")


def equivalent(one: System, two: System) -> Equivalence:
    """Whether the systems give the same output for every input and switching, from the zero state.

    >>> equivalent(System(A=[2, 3], B=[1, 1], C=1), System(A=[2, 4], B=[1, 1], C=1)).word
    (0, 1)
    """
    if mismatch := signature_mismatch(one, two):
        return Equivalence(False, mismatch)
    word = _shortest_word(difference(one, two))
    if word is None:
        return Equivalence(True, "the Markov parameters agree on every word")
    return Equivalence(False, f"the Markov parameters differ on the word {word}", word)
