"""The reachable, observable and minimal dimensions of an ensemble.

Several views of the system are tried, until one of them gives a confident answer.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TypeVar

import numpy as np

from numeric.deterministic.arrays import largest
from numeric.deterministic.confidence import DROPPED, Evidence
from numeric.deterministic.ensemble import Ensemble
from numeric.deterministic.literal import literal_dimensions
from numeric.deterministic.staircase import Subspace
from numeric.deterministic.system import System
from numeric.deterministic.views import Part, View

# An entry this far below the others may be a zero that an earlier computation left unclean. It is only in odd
# units, though, if the entries show no fall as steep as UNEVEN.
DEBRIS, UNEVEN = 1e-14, 1e-4

Result = TypeVar("Result", Part, Subspace)


class Decisions:
    """The three decisions about a system: its `reachable` and `observable` spaces, and its `minimal` part.

    They are about `ensemble` if that is given. Its dimensions must be at most those of the system.
    """

    def __init__(self, system: System, ensemble: Ensemble | None = None) -> None:
        self.system, self.ensemble = system, ensemble or Ensemble.of(system)
        diagonals = np.sort(np.diagonal(self.ensemble.A[0], axis1=1, axis2=2))
        shift = diagonals[:, system.dimension // 2] if system.dimension else None
        self._views = [
            View(self.ensemble),
            View(self.ensemble, shift=shift),
            View(self.ensemble, sampled=True),
        ]
        self.shown, self._clean = self.ensemble.evidence, None
        A, B, C = (M * (np.abs(M[0]) >= DEBRIS * largest(M[0])) for M in self.ensemble[:3])
        if any((new[0] != old[0]).any() for new, old in zip((A, B, C), self.ensemble[:3], strict=True)):
            self._clean = View(self.ensemble._replace(A=A, B=B, C=C)) if self.shown.fall < UNEVEN else None
            self.shown += Evidence(fall=DEBRIS)

    @cached_property
    def _literal(self) -> tuple[int, int, int]:
        return literal_dimensions(self.system.A, self.system.B, self.system.C)

    @cached_property
    def reachable(self) -> Subspace:
        return self._decide(lambda view: view.space(dual=False), 0)

    @cached_property
    def observable(self) -> Subspace:
        return self._decide(lambda view: view.space(dual=True), 1)

    @cached_property
    def minimal(self) -> Part:
        """A system that is minimal already comes back as it is."""
        part = self._decide(View.minimal, 2)
        return part._replace(ensemble=self.ensemble) if part.dimension == self.ensemble.dimension else part

    @property
    def sizes(self) -> tuple[int, int, int, int]:
        """Those of the blocks of the Kalman decomposition."""
        minimal = self.minimal.dimension
        unseen, unreached = self.reachable.dimension - minimal, self.observable.dimension - minimal
        return unseen, minimal, self.system.dimension - unseen - minimal - unreached, unreached

    @property
    def doubt(self) -> str:
        """Why the three dimensions are not all confident, or ""."""
        for name in ("reachable", "observable", "minimal"):
            if doubt := getattr(self, name).doubt:
                return f"the {name} dimension: {doubt}"
        return "the three dimensions contradict each other" if min(self.sizes) < 0 else ""

    def _decide(self, ask: Callable[[View], Result], which: int) -> Result:
        found = []
        for view in self._views:
            found.append(self._judged(ask(view), which))
            # Of two answers that keep only real directions, the smaller one has missed some.
            sound = [each for each in found if each.evidence.significance > DROPPED] or found[:1]
            best = max(sound, key=lambda each: (each.dimension, not each.doubt))
            if not best.doubt:
                break
        if self._clean and (clean := ask(self._clean).dimension) != best.dimension:
            doubt = f"zeroing the entries below {DEBRIS:g} of the largest gives {clean}, not {best.dimension}"
            return best._replace(doubt=best.doubt or doubt)
        return best

    def _judged(self, result: Result, which: int) -> Result:
        dimension, evidence = result.dimension, result.evidence + self.shown
        doubt = evidence.doubt()
        if doubt or not self.ensemble.rounded:
            literal = self._literal[which]
            doubt = evidence.doubt(exact=literal == dimension)
            if literal != dimension and not self.ensemble.rounded:
                doubt = doubt or f"taken at their word, the entries give {literal}, not {dimension}"
        return result._replace(evidence=evidence, doubt=doubt)
