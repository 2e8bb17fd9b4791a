"""A verdict with its proof."""

from dataclasses import dataclass

from exactlss.algebra.matrix import Matrix
from exactlss.common.verdict import Verdict


@dataclass(frozen=True)
class Witnessed(Verdict):
    """A verdict with the matrix that proves it, if there is one."""

    witness: Matrix | None = None
