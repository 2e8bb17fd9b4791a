"""Decide whether a system is minimal, and reduce one that is not."""

from random import Random
from types import MappingProxyType
from typing import Any

from exactlss.common.errors import counted
from exactlss.deterministic.minimization import dimensions, minimize
from exactlss.deterministic.plain import Plain
from exactlss.planting.by_hand import is_presentable, kinds_of, planted, scrambled
from exactlss.planting.deterministic import planted_dimensions
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Faults, Values, assume
from exactlss.teaching.kinds.closure import Closure, coordinates
from exactlss.teaching.kinds.shared import OfRealization, driven, require
from exactlss.teaching.kinds.system_answers import realization_faults, system_fields, system_values
from exactlss.teaching.notation import indexed, matrices_of, per_mode, product, tex
from exactlss.teaching.page import Page

# The numbers of minimal, unreachable and unobservable states, in cases that are equally likely.
_Cases = list[tuple[int, int, int]]
_TO_DECIDE: dict[int, _Cases] = {
    1: [(2, 0, 0)] * 2 + [(1, 1, 0), (1, 0, 1)],
    2: [(3, 0, 0)] * 2 + [(2, 1, 0), (2, 0, 1), (1, 1, 1)],
    3: [(4, 0, 0)] * 3 + [(3, 1, 0), (3, 0, 1), (2, 1, 1), (2, 2, 0), (2, 0, 2)],
}
_TO_REDUCE: dict[int, _Cases] = {
    1: [(2, 1, 0), (2, 0, 1)],
    2: [(2, 1, 1), (2, 1, 1), (3, 1, 0), (3, 0, 1)],
    3: [(3, 1, 1), (3, 1, 1), (2, 2, 1), (2, 1, 2)],
}
_HAT = r"\hat{{{}}}"
_BAR = r"\bar{{{}}}"


def disguised(random: Random, kinds: list[int], modes: int, parallel: bool = False) -> Plain:
    """A system with states of these kinds, in a basis that does not show them."""
    system = scrambled(random, planted(random, kinds, modes, parallel=parallel))
    assume(is_presentable(system) and dimensions(system) == planted_dimensions(kinds))
    # A state that is plainly never reached, or never seen, would give the answer away.
    bases = (Closure(system, dual).columns for dual in (False, True))
    assume(all(any(row) for basis in bases for row in basis.in_rows(basis.entries())))
    return system


class Minimal(OfRealization):
    title = "Is it minimal?"
    separate = True
    aliases = MappingProxyType({"controllable": "reachable"})
    system: Plain

    def draw(self, random: Random) -> Values:
        # With two states, B that are not parallel would settle reachability at a glance.
        kinds = kinds_of(*self.picked(_TO_DECIDE))
        return {"system": disguised(random, kinds, self.modes, parallel=self.level == 1)}

    def state(self, page: Page) -> None:
        reachable = "reachable (or controllable)" if self.one_mode else "reachable"
        page.say(
            f"Is this system minimal? Find the dimensions of its {reachable} space and of its observable row space."
        )
        page.show(*matrices_of(self.system))

    def fields(self) -> dict[str, str]:
        return {"reachable": "the two dimensions", "observable": "the two dimensions", "minimal": "yes or no"}

    def solve(self, page: Page) -> Values:
        reachable, observable = spaces = Closure(self.system), Closure(self.system, dual=True)
        for space in spaces:
            space.write(page, named=False)
            space.write_pbh(page, self.variable)
        lacks = " and ".join(f"not {space.adjective}" for space in spaces if not space.is_whole)
        page.step(
            f"A system is minimal exactly when it is {reachable.adjective} and observable: when both dimensions equal "
            f"the number of states, here ${self.system.dimension}$. This one is "
            + (f"{lacks}, so it is not minimal." if lacks else "both, so it is minimal.")
        )
        return {"reachable": reachable.dimension, "observable": observable.dimension, "minimal": not lacks}

    def check(self, answer: Answer) -> Faults:
        *spaces, minimal = dimensions(self.system)
        for name, expected in zip(("reachable", "observable"), spaces, strict=True):
            if (found := answer.count(name)) != expected:
                yield f"the {name} dimension is {expected}, not {found}"
        is_minimal = minimal == self.system.dimension
        if answer.yes_or_no("minimal") != is_minimal:
            yield (
                "the system is minimal, as it is reachable and observable"
                if is_minimal
                else f"the system is not minimal, as one with {counted(minimal, 'state')} is equivalent"
            )


class Minimize(OfRealization):
    title = "Minimization"
    system: Plain

    def adapt(self, system: Any, random: Random) -> Values:
        enough = dimensions(driven(system))[2]
        require(0 < enough < system.dimension, "a system with some, but not all, states to spare")
        return {"system": system}

    def draw(self, random: Random) -> Values:
        system = disguised(random, kinds_of(*self.picked(_TO_REDUCE)), self.modes)
        core = minimize(system)
        assume(not any(part.is_zero for part in (*core.A, *core.B)))
        return {"system": system}

    def state(self, page: Page) -> None:
        page.say("Find a minimal system that is equivalent to this one. Any basis will do.")
        page.show(*matrices_of(self.system))

    def fields(self) -> dict[str, str]:
        return system_fields(self.system)

    def _reachable_part(self, system: Plain, space: Closure, page: Page) -> Plain:
        V, s = space.basis, self.s
        A, B = [coordinates(V, A @ V) for A in system.A], [coordinates(V, B) for B in system.B]
        page.step(
            rf"Keep only the {space.adjective} states: put $x = V \hat{{x}}$, where $V$ has the columns $v_j$. Then "
            rf"$A{s} V = V \hat{{A}}{s}$ and $B{s} = V \hat{{B}}{s}$. So column $j$ of $\hat{{A}}{s}$ holds the "
            rf"coefficients of $A{s} v_j$, and $\hat{{B}}{s}$ those of $B{s}$."
        )
        page.show(*per_mode(r"\hat{A}", A), *per_mode(r"\hat{B}", B))
        page.show(rf"\hat{{C}} = C V = {product(system.C, V)} = {tex(system.C @ V)}")
        return Plain(A, B, system.C @ V, system.D)

    def _observable_part(self, system: Plain, space: Closure, page: Page, mark: str) -> Plain:
        (x, old_A, old_B, old_C), W, s = map(mark.format, "xABC"), space.basis, self.s
        A, C = [coordinates(W.T, (W @ A).T).T for A in system.A], coordinates(W.T, system.C.T).T
        page.step(
            rf"Keep only what the output can show: put $\bar{{x}} = W {x}$, where $W$ has the rows $w_i$. Then "
            rf"$W {old_A}{s} = \bar{{A}}{s} W$ and ${old_C} = \bar{{C}} W$. So row $i$ of $\bar{{A}}{s}$ holds the "
            rf"coefficients of $w_i {old_A}{s}$, and $\bar{{C}}$ those of ${old_C}$."
        )
        page.show(*per_mode(r"\bar{A}", A), rf"\bar{{C}} = {tex(C)}")
        for mode, B in enumerate(system.B):
            new, old = (indexed(name, mode, system.modes) for name in (r"\bar{B}", old_B))
            page.show(f"{new} = W {old} = {product(W, B)} = {tex(W @ B)}")
        return Plain(A, [W @ B for B in system.B], C, system.D)

    def solve(self, page: Page) -> Values:
        system, mark = self.system, "{}"
        (reachable := Closure(system)).write(page)
        if not reachable.is_whole:
            system, mark = self._reachable_part(system, reachable, page), _HAT
        (observable := Closure(system, dual=True)).write(page, mark)
        if not observable.is_whole:
            system, mark = self._observable_part(system, observable, page, mark), _BAR
        A, B, C = map(mark.format, "ABC")
        page.step(
            f"The system $({A}, {B}, {C}, D)$, with $D$ unchanged, has the same Markov parameters. It is "
            f"{reachable.adjective} and observable, so its ${system.dimension}$ states are the fewest possible."
        )
        return system_values(system)

    def check(self, answer: Answer) -> Faults:
        enough = dimensions(self.system)[2]
        return realization_faults(answer, self.system, enough, "equivalent", copied=self.system.dimension)
