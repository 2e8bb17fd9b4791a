"""A certificate while it is checked."""

import json
from fractions import Fraction
from functools import cached_property
from types import SimpleNamespace as System
from typing import Any

from .reading import Invalid, Unreadable, require
from .systems import read_system


class Proof:
    """Each check takes its witnesses out of `unused`. One that proves an enclosure sets `radius`.

    `scope` gathers the sentences that say which question the claims answer.
    """

    def __init__(self, certificate: dict[str, Any]) -> None:
        self.unused, self.radius = certificate, Fraction(0)
        self.scope: list[str] = []
        self.claims: dict[str, Any] = self.take("claims")
        require(type(self.claims) is dict, "claims: expected an object")

    @cached_property
    def modulus(self) -> int:
        value = self.take("modulus")
        require(type(value) is int and value > 1, "modulus: expected an integer above 1")
        return int(value)

    def take(self, name: str) -> Any:
        require(name in self.unused, f"{name} is missing")
        return self.unused.pop(name)

    def system(self, name: str, *, noise_in_any_time: bool = False) -> System:
        try:
            S = read_system(self.take(name), noise_in_any_time)
        except Invalid as error:
            raise Unreadable(f"{name}: {error}") from None
        if S.stochastic:
            fits = len(S.law) > 1 or (min(S.law[0]) > 0 and sum(S.law[0]) == 1)
            require(fits, f"{name}: p must be positive and sum to 1")
            require(S.Qu.sign() > 0, f"{name}: Qu is not positive definite")
            require(all(Q.sign() >= 0 for Q in S.Qv), f"{name}: Qv is not positive semidefinite")
        return S

    def rank(self, rows: list[list[int]]) -> int:
        """A lower bound. The elimination keeps only remainders, and a pivot that leaves one is not zero."""
        found = 0
        while rows := [row for row in ([x % self.modulus for x in row] for row in rows) if any(row)]:
            top, *rest = rows
            j = next(j for j, x in enumerate(top) if x)
            rows, found = [[top[j] * r[k] - r[j] * y for k, y in enumerate(top)] for r in rest], found + 1
        return found

    def conclude(self, facts: dict[str, Any]) -> None:
        """The claims are exactly the facts that were proved, and no witness is left over."""
        for name in facts | self.claims:
            # As JSON text, true is not 1.
            said, shown = (json.dumps(x[name]) if name in x else "nothing" for x in (self.claims, facts))
            require(said == shown, f"{json.dumps(name):.40}: it claims {said:.40}, but proves {shown:.40}")
        require(not self.unused, f"{json.dumps(list(self.unused)):.60} is no part of this proof")
