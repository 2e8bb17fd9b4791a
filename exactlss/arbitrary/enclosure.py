"""Bounds on the joint spectral radius, with their witnesses."""

from dataclasses import dataclass
from decimal import MAX_EMAX, Context, Inexact

import flint

from exactlss.algebra.fields import Scalar
from exactlss.arbitrary.blocks import Part
from exactlss.arbitrary.cycles import Growth
from exactlss.arbitrary.family import Word
from exactlss.arbitrary.polytope import Polytope
from exactlss.arbitrary.words import spelled
from exactlss.common.verdict import Verdict


def decimal(bound: Scalar) -> str:
    """In full. Every bound is a decimal that ends, but a dwell time may be another fraction."""
    context = Context(bound.height_bits() + 1, Emax=MAX_EMAX)
    value = context.divide(int(bound.p), int(bound.q))
    if context.flags[Inexact]:
        return str(bound)
    return f"{value.normalize(context):e}" if 8 < abs(value.adjusted()) < 1000 else f"{value:f}"


@dataclass(frozen=True)
class Enclosure:
    """Each block has a polytope, or None if its long products are zero. `shortfall` says why the search gave up."""

    parts: list[Part]
    growth: Growth | None
    polytopes: list[Polytope | None]
    shortfall: str = ""
    dwell: Scalar = 0

    @property
    def lower(self) -> Scalar:
        return self.growth.rate if self.growth else flint.fmpq(0)

    @property
    def upper(self) -> Scalar:
        return max((polytope.bound for polytope in self.polytopes if polytope), default=flint.fmpq(0))

    @property
    def word(self) -> Word | None:
        return self.growth.word if self.growth else None

    @property
    def interval(self) -> str:
        return f"from {decimal(self.lower)} to {decimal(self.upper)}"

    @property
    def verdict(self) -> Verdict:
        if self.upper < 1:
            return Verdict(True, f"the joint spectral radius is at most {decimal(self.upper)}")
        if self.lower < 1:
            return Verdict(None, f"the joint spectral radius is {self.interval}: {self.shortfall}")
        effect = f"multiplies some state by at least {decimal(self.lower)} a step"
        return Verdict(False, f"repeating the word {spelled(self.word or ())} {effect}")
