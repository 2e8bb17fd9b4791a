"""Yes, no or undecided."""

from dataclasses import dataclass

from exactlss.common.accounts import Event, note_event
from exactlss.common.errors import UndecidedError
from exactlss.common.scope import Scoped

WORDS_FOR = {True: "yes", False: "no", None: "undecided"}


@dataclass(frozen=True)
class Verdict(Scoped):
    """`holds` is True, False or, if undecided, None. An undecided verdict cannot pass as a bool."""

    holds: bool | None
    reason: str

    def __post_init__(self) -> None:
        # Only a verdict that is handed to a caller has a scope.
        if self.holds is None and self.scope:
            note_event(Event.UNDECIDED, self.reason)

    def __bool__(self) -> bool:
        if self.holds is None:
            raise UndecidedError(self.reason)
        return self.holds

    def __str__(self) -> str:
        return f"{WORDS_FOR[self.holds]}: {self.reason}"
