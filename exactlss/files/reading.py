"""What all system files share: what the user may say of one, and the names of kinds that none can hold."""

from dataclasses import dataclass, field

from exactlss.common.errors import InputError, quoted
from exactlss.common.setting import TIMES
from exactlss.files.take import Take
from exactlss.text.floats import check_floats

NOT_COVERED = dict.fromkeys(("N", "bilinear"), "bilinear systems") | dict.fromkeys(
    ("R", "reset", "resets", "reset_maps", "jumps"), "resets of the state"
)


@dataclass(frozen=True)
class Reading:
    """`floats` is how a binary float is read, and `x0` whether a workspace's x0 is the initial state.

    For a `design`, "filter" or "regulator", a workspace's G, Q, R and N are kept as its noise or its weights, unless K
    and Qv are there. `take` says which variable or key is which.
    """

    floats: str = "typed"
    x0: bool = False
    time: str | None = None
    design: str = ""
    take: Take = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_floats(self.floats)
        if self.time not in (None, *TIMES):
            raise InputError(f"time: expected 'discrete' or 'continuous', found {quoted(self.time)}")


AS_WRITTEN = Reading()
