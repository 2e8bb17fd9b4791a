"""Limits on the size of an input. The environment variable EXACTLSS_MAX_<NAME> overrides each one."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from exactlss.common.errors import InputError, LimitError

_lowered: dict[str, int] = {}


@dataclass(frozen=True)
class Limit:
    name: str
    default: int

    @property
    def variable(self) -> str:
        return f"EXACTLSS_MAX_{self.name}"

    @property
    def is_set(self) -> bool:
        return self.variable in os.environ

    @property
    def value(self) -> int:
        text = os.environ.get(self.variable)
        if text is None:
            return _lowered.get(self.name, self.default)
        try:
            return int(text)
        except ValueError:
            raise InputError(f"{self.variable} must be a whole number, found {text!r}") from None

    @contextmanager
    def lowered(self, default: int) -> Iterator[None]:
        """With a smaller default, inside this block."""
        _lowered[self.name] = default
        try:
            yield
        finally:
            del _lowered[self.name]

    def check(self, found: float, what: str) -> None:
        """Refuse when `found`, which `what` names, is past the limit."""
        if found > self.value:
            amount = f"{int(found):,}" if found < 10**15 else "more than 10^15"
            raise LimitError(
                f"{what} is {amount}, past the limit of {self.value:,}; "
                f"set the environment variable {self.variable} to raise it"
            )


FILE_BYTES = Limit("FILE_BYTES", 256 * 2**20)
NESTING = Limit("NESTING", 50)
STATES = Limit("STATES", 1000)
CHANNELS = Limit("CHANNELS", 1000)
MODES = Limit("MODES", 1000)
DIGITS = Limit("DIGITS", 200_000)
EXPONENT = Limit("EXPONENT", 10_000)
DEGREE = Limit("DEGREE", 200)
TERMS = Limit("TERMS", 5000)
TERM_DIGITS = Limit("TERM_DIGITS", 2_000_000)
TOKENS = Limit("TOKENS", 50_000)
TOTAL_DIGITS = Limit("TOTAL_DIGITS", 300_000_000)
RADICAND_DIGITS = Limit("RADICAND_DIGITS", 100)
PARAMETERS = Limit("PARAMETERS", 100)
FIELD_DEGREE = Limit("FIELD_DEGREE", 16)
FAMILY_WORK = Limit("FAMILY_WORK", 30_000_000)
UNKNOWNS = Limit("UNKNOWNS", 900)
STOCHASTIC_STATES = Limit("STOCHASTIC_STATES", 60)
SWITCHED_STATES = Limit("SWITCHED_STATES", 300)
SEARCH_SECONDS = Limit("SEARCH_SECONDS", 25)
PROOF_SECONDS = Limit("PROOF_SECONDS", 600)
ENCLOSURE_DIGITS = Limit("ENCLOSURE_DIGITS", 20_000)
RECOGNIZED_DIGITS = Limit("RECOGNIZED_DIGITS", 1000)
ITERATES = Limit("ITERATES", 1000)
WORDS = Limit("WORDS", 200_000)
SYSTEMS = Limit("SYSTEMS", 1_000_000)
ENTRIES = Limit("ENTRIES", 20_000_000)
ANSWER_BYTES = Limit("ANSWER_BYTES", 100_000)
STUDENTS = Limit("STUDENTS", 5000)
IDENTITY_SIZE = Limit("IDENTITY_SIZE", 30)
PROBLEMS = Limit("PROBLEMS", 10_000)
