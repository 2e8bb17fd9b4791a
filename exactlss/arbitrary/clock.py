"""The cap on a search."""

import time
from dataclasses import dataclass, field

from exactlss.common import progress


class OutOfTime(Exception):
    pass


@dataclass
class Clock:
    """Each tick passes on the `news`."""

    seconds: float
    news: str = "starting"
    started: float = field(default_factory=time.monotonic)

    @property
    def left(self) -> float:
        return max(0, self.started + self.seconds - time.monotonic())

    def tick(self) -> None:
        progress.note(f"{self.news}; at most {self.left:.0f} s more")
        if not self.left:
            raise OutOfTime
