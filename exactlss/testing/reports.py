"""What a conformance suite found, as data and as text."""

import math
import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np

from exactlss.common.errors import counted
from exactlss.common.scope import Scoped
from exactlss.common.words import Word
from exactlss.files.documents import document_text
from exactlss.files.systems import document_of
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.testing.accuracy import Accuracy
from exactlss.testing.results import kind_of

OF_A_CASE = ("reason", "word", "counterexample", "other", "test", "arguments", "returned")
_MOST_ENTRIES = 10_000
_LONGEST = 800


def listed(value: Any) -> Any:
    """What JSON can hold. An array that is empty or huge is described, and so is a number that is not real."""
    if isinstance(value, np.ndarray):
        return listed(value.tolist()) if 0 < value.size <= _MOST_ENTRIES else kind_of(value)
    if isinstance(value, dict):
        return {str(name): listed(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(listed, value))
    is_odd = isinstance(value, complex) or (isinstance(value, float) and not math.isfinite(value))
    return str(value) if is_odd else value


def _lines(value: Any) -> str:
    """A line for each named item, or for each matrix of a tuple."""
    if isinstance(value, dict):
        items = [f"{name} = {item}" for name, item in value.items() if item is not None]
    else:
        items = list(map(str, value if str(value).startswith(("[[[", "['")) else [value]))
    return "".join(
        "\n    " + textwrap.shorten(item.replace("'", ""), _LONGEST, placeholder=" ...") for item in items
    )


def call_text(arguments: dict[str, Any], *returned: Any) -> str:
    """What a function was given, and its result if it had one, both `listed`."""
    end = f"and returned{_lines(*returned)}" if returned else "and did not return."
    return f"The function was given{_lines(arguments)}\n{end}"


@dataclass(frozen=True)
class Failure:
    """One kind of failure. `problems` numbers those that had it, and the rest is about the smallest case found.

    `test` is the text of a test that repeats it. `arguments` and `returned` hold nested lists.
    """

    problems: tuple[int, ...]
    reason: str
    word: Word | None
    counterexample: System | StochasticSystem
    other: System | None
    test: str
    arguments: dict[str, Any]
    returned: Any
    has_returned: bool

    @property
    def call(self) -> str:
        return call_text(self.arguments, *[self.returned] * self.has_returned)

    def __str__(self) -> str:
        found = self.counterexample
        parts = [
            f"{self.reason}\n\n{self.call}\n",
            f"The smallest system found has {counted(found.dimension, 'state')} and {counted(found.modes, 'mode')}:",
            document_text(document_of(found)),
        ]
        if self.other is not None:
            parts.append(f"The other system:\n{document_text(document_of(self.other))}")
        return "\n".join([*parts, f"A test to paste:\n\n{self.test}"])


@dataclass(frozen=True)
class Conformance(Scoped):
    """`problems` counts those that were tried. `reason` to `returned` are those of the first of the `failures`.

    `accuracy` is None unless there was a baseline. A loss against it is a `reason` too.
    """

    job: str
    seed: int
    problems: int
    reason: str | None = None
    word: Word | None = None
    counterexample: System | StochasticSystem | None = None
    other: System | None = None
    test: str | None = None
    arguments: dict[str, Any] | None = None
    returned: Any = None
    failures: tuple[Failure, ...] = ()
    complete: bool = True
    accuracy: Accuracy | None = None

    @property
    def passed(self) -> bool:
        return self.reason is None

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        if not self.failures:
            verdict = "passed" if self.passed else "FAILED on accuracy, though it is right on"
            parts = [
                f"{self.job}: {verdict} all {self.problems} problems (seed {self.seed}).",
                self.scope,
                self.accuracy,
            ]
            return "\n".join(str(part) for part in parts if part)
        failed = sum(len(each.problems) for each in self.failures)
        if failed == 1 and not self.complete:
            verdict = f"{self.job}: FAILED on problem {self.problems} (seed {self.seed})."
            return f"{verdict}\n{self.scope}\n{self.failures[0]}"
        ways = counted(len(self.failures), "way")
        lines = [f"{self.job}: FAILED on {failed} of {self.problems} problems, in {ways} (seed {self.seed})."]
        lines.append(str(self.scope))
        if not self.complete:
            lines.append("The other problems were not tried, since the function keeps giving no answer.")
        for number, each in enumerate(self.failures, start=1):
            summary = textwrap.shorten(each.reason.partition(": expected")[0], 160, placeholder=" ...")
            lines.append(f"{number}. On {counted(len(each.problems), 'problem')}, {summary}")
        lines += [
            f"\n{number}. {each.reason}\n\n{each.call}" for number, each in enumerate(self.failures, start=1)
        ]
        return "\n".join([*lines, f"\nA test to paste, for the first:\n\n{self.test}"])
