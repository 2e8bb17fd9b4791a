"""The terms of a suite: its job, its time base, and the sizes to which a user keeps it."""

from dataclasses import dataclass

from exactlss.common.errors import counted
from exactlss.common.scope import Clause, Scope, Topic

SIZES = ("states", "modes", "inputs", "outputs")


@dataclass(frozen=True)
class Terms:
    """A size that is None varies. A `time` that is None is discrete, wherever it matters."""

    job: str
    time: str | None = None
    states: int | None = None
    modes: int | None = None
    inputs: int | None = None
    outputs: int | None = None
    seed: int = 0

    @property
    def is_continuous(self) -> bool:
        return self.time == "continuous"

    @property
    def sizes(self) -> dict[str, int]:
        """Those that are fixed."""
        return {name: size for name in SIZES if (size := getattr(self, name))}

    @property
    def sizes_text(self) -> str:
        counts = [counted(size, name.removesuffix("s")) for name, size in self.sizes.items()]
        return ", ".join(counts if self.modes else [*counts, "1 to 3 modes"])

    @property
    def scope(self) -> Scope:
        time = Clause(f"The problems are in {self.time or 'discrete'} time.", Topic.TIME)
        return Scope([time, Clause(f"They have {self.sizes_text}.", Topic.MODES)])
