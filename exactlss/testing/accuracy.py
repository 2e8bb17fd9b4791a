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
from exactlss.testing.results import Mismatch, Outcome
from exactlss.testing.terms import Terms

MOST_DIGITS = 16.0
# Another machine or another order of operations moves the mean of ten problems by less.
_LOSS = 1.0


def correct_digits(error: float) -> float:
    return min(MOST_DIGITS, max(0.0, -math.log10(error))) if error else MOST_DIGITS


def _mean_digits(outcomes: Sequence[Outcome], tolerance: float) -> float:
    """A result that is wrong otherwise than by its error has none."""
    errors = [
        (each.error if each.error and each.error > tolerance else 1) if isinstance(each, Mismatch) else each
        for each in outcomes
    ]
    return statistics.fmean(map(correct_digits, errors))


def _is_digits(value: object) -> bool:
    return isinstance(value, int | float) and 0 <= value <= MOST_DIGITS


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


class Baseline:
    """A file of digits for the problems with some terms. Its `digits` are None until it has been recorded."""

    def __init__(self, path: PathLike, terms: Terms) -> None:
        self.path, self._stated = os.fspath(path), asdict(terms) | {"time": terms.time or "discrete"}
        self.digits = self._read(read_bytes(path)) if os.path.exists(path) else None

    def _read(self, data: bytes) -> dict[str, float]:
        with located(self.path):
            document = parse_document(data)
            check_version(document)
            digits = document.get("digits")
            if not isinstance(digits, dict) or not digits or not all(map(_is_digits, digits.values())):
                raise InputError(
                    "expected a baseline, whose `digits` has a number from 0 to 16 for each family"
                )
            for name, value in self._stated.items():
                if (old := document.get(name)) != value:
                    raise InputError(
                        f"this baseline is for other problems: its {name} is {'any' if old is None else old}, "
                        f"and this run's is {'any' if value is None else value}"
                    )
        return {name: float(each) for name, each in digits.items()}

    def judged(self, families: Mapping[str, Sequence[Outcome]], tolerance: float) -> Accuracy:
        """Records the digits if there is no file yet. One that exists is never changed."""
        digits = {name: round(_mean_digits(each, tolerance), 2) for name, each in families.items()}
        if self.digits is None:
            document = {"version": VERSION, **self._stated, "digits": digits}
            write_text(self.path, json.dumps(document, indent=2) + "\n")
        return Accuracy(self.path, digits, self.digits)
