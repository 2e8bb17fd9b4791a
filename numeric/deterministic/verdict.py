"""An answer that is yes, no or undecided."""

from dataclasses import dataclass

from numeric.errors import UndecidedError


@dataclass(frozen=True, eq=False)
class Verdict:
    """`holds` is True, False or None (undecided), and `reason` says why. Undecided cannot pass as a bool."""

    holds: bool | None
    reason: str

    def __bool__(self) -> bool:
        if self.holds is None:
            raise UndecidedError(self.reason)
        return self.holds
