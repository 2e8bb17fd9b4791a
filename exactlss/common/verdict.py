"""Yes, no or undecided."""

from dataclasses import dataclass, field

from exactlss.common.errors import UndecidedError
from exactlss.common.scope import Scope


@dataclass(frozen=True)
class Verdict:
    """`holds` is True, False or, if undecided, None. An undecided verdict cannot pass as a bool.

    `scope` says which question was answered.
    """

    holds: bool | None
    reason: str
    scope: Scope = field(default=Scope(), kw_only=True, compare=False, repr=False)

    def __bool__(self) -> bool:
        if self.holds is None:
            raise UndecidedError(self.reason)
        return self.holds

    def __str__(self) -> str:
        answer = "undecided" if self.holds is None else "yes" if self.holds else "no"
        return f"{answer}: {self.reason}"
