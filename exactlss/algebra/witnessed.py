"""A verdict with its proof."""

from dataclasses import dataclass

from exactlss.algebra.matrix import Matrix
from exactlss.common.verdict import Verdict
from exactlss.common.words import Word


@dataclass(frozen=True)
class Witnessed(Verdict):
    """A verdict with the matrix that proves it, if there is one, or the word on which two systems differ."""

    witness: Matrix | None = None
    word: Word | None = None
