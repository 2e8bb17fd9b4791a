"""Accuracy as a regression test: a baseline holds the digits that a function kept on each family of problems."""

import json
import math
import os
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

from exactlss.common.errors import InputError, located
from exactlss.files.access import PathLike, read_bytes, write_text
from exactlss.files.documents import VERSION, check_version, parse_document
from exactlss.testing.results import Mismatch
from exactlss.testing.terms import Terms

MOST_DIGITS = 16.0
# Another machine or another order of operations moves the mean of ten problems by less.
_LOSS = 1.0


def correct_digits(error: float) -> float:
    return min(MOST_DIGITS, max(0.0, -math.log10(error))) if error else MOST_DIGITS


def mean_digits(outcomes: Sequence[float | Mismatch], tolerance: float) -> float:
    """A result that is wrong otherwise than by its error has none."""
    errors = [
        (each.error if each.error and each.error > tolerance else 1) if isinstance(each, Mismatch) else each
        for each in outcomes
    ]
    return statistics.fmean(map(correct_digits, errors))


def stress_family(name: str, condition: float) -> str:
    return f"{name} {condition:.0e}"


@dataclass(frozen=True)
class Accuracy:
    """The mean `digits` on each family, and those of the baseline, which is None if this run recorded it."""

    path: str
    digits: Mapping[str, float]
    baseline: Mapping[str, float] | None

    @property
    def lost(self) -> list[str]:
        """The families that lost more than a digit. One that a hang cut off lost all."""
        return [name for name, old in (self.baseline or {}).items() if self.digits.get(name, 0) < old - _LOSS]

    def __str__(self) -> str:
        if self.baseline is None:
            return f"Recorded the digits on {len(self.digits)} families in {self.path}."
        losses = [
            f"{name}: {self.digits.get(name, 0):.1f} digits, from {self.baseline[name]:.1f}"
            for name in self.lost
        ]
        if not losses:
            return f"No family lost more than a digit against {self.path}."
        head = f"Digits were lost against {self.path}. To accept that, delete the file and run again."
        return "\n    ".join([head, *losses])


def read_baseline(path: PathLike, terms: Terms) -> dict[str, float] | None:
    """None if there is no such file yet."""
    if not os.path.exists(path):
        return None
    data = read_bytes(path)
    with located(path):
        document = parse_document(data)
        check_version(document)
        digits = document.get("digits")
        if not (
            isinstance(digits, dict)
            and digits
            and all(isinstance(each, int | float) and 0 <= each <= MOST_DIGITS for each in digits.values())
        ):
            raise InputError("expected a baseline, whose `digits` has a number from 0 to 16 for each family")
        for name, value in _stated(terms).items():
            if (old := document.get(name)) != value:
                raise InputError(
                    f"this baseline is for other problems: its {name} is {'any' if old is None else old}, "
                    f"and this run's is {'any' if value is None else value}"
                )
    return {name: float(each) for name, each in digits.items()}


def _stated(terms: Terms) -> dict[str, object]:
    return asdict(terms) | {"time": terms.time or "discrete"}


def judged(
    path: PathLike, terms: Terms, digits: Mapping[str, float], baseline: Mapping[str, float] | None
) -> Accuracy:
    """Records the baseline if there is none. One that exists is never changed."""
    digits = {name: round(each, 2) for name, each in digits.items()}
    if baseline is None:
        write_text(
            path, json.dumps({"version": VERSION, **_stated(terms), "digits": digits}, indent=2) + "\n"
        )
    return Accuracy(os.fspath(path), digits, baseline)
