"""Yes, no or undecided."""

from dataclasses import dataclass

from exactlss.common.errors import UndecidedError
from exactlss.common.scope import Scoped


@dataclass(frozen=True)
class Verdict(Scoped):
    """`holds` is True, False or, if undecided, None. An undecided verdict cannot pass as a bool."""

    holds: bool | None
    reason: str

    def __bool__(self) -> bool:
        if self.holds is None:
            raise UndecidedError(self.reason)
        return self.holds

    def __str__(self) -> str:
        answer = "undecided" if self.holds is None else "yes" if self.holds else "no"
        return f"{answer}: {self.reason}"
