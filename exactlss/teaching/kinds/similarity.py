"""Find the change of basis between two systems."""

from random import Random
from typing import Any

from exactlss.algebra.matrix import Matrix, hstack
from exactlss.deterministic.minimization import dimensions
from exactlss.deterministic.plain import Plain
from exactlss.planting.by_hand import is_presentable, kinds_of, planted, scrambled, unimodular, with_entry
from exactlss.planting.deterministic import planted_dimensions
from exactlss.planting.parts import identity, moved
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Faults, Near, Values, assume, first_difference
from exactlss.teaching.kinds.closure import Closure
from exactlss.teaching.kinds.shared import OfRealization, driven, largest, require
from exactlss.teaching.notation import SECOND, indexed, matrices_of, product, tex
from exactlss.teaching.page import Page


def _conditions(one: Plain, other: Plain, T: Matrix, mark: str) -> list[tuple[str, str, Matrix, Matrix]]:
    """Both sides of each equation, by name and by value. The `mark` goes on the letters of the other system."""
    A, B, C = map(mark.format, "ABC")
    modes = [(s, indexed("", s, one.modes)) for s in range(one.modes)]
    return [
        *((f"T B{index}", f"{B}{index}", T @ one.B[s], other.B[s]) for s, index in modes),
        (f"{C} T", "C", other.C @ T, one.C),
        *((f"T A{index}", f"{A}{index} T", T @ one.A[s], other.A[s] @ T) for s, index in modes),
    ]


class Similarity(OfRealization):
    title = "Change of basis"
    system: Plain
    other: Plain

    def adapt(self, system: Any, random: Random) -> Values:
        size, spaces = driven(system).dimension, dimensions(system)[:2]
        require(1 < size in spaces, "a reachable or an observable system, with several states")
        return {"system": system, "other": moved(system, unimodular(random, size, size + self.level))}

    def draw(self, random: Random) -> Values:
        # At level 3 a state is unreachable, so the usual way fails, and T is not unimodular.
        kinds = kinds_of(*{1: (2, 0), 2: (3, 0), 3: (2, 1)}[self.level])
        size = len(kinds)
        one = scrambled(random, planted(random, kinds, self.modes))
        T = unimodular(random, size, size + 1)
        if self.level == 3:
            T = with_entry(identity(size), 0, 0, 2) @ T
        other = moved(one, T)
        if random.random() < 0.5:
            one, other = other, one
        assume(sum(map(bool, T.entries())) >= 2 * size - 1)
        assume(is_presentable(one) and is_presentable(other) and dimensions(one) == planted_dimensions(kinds))
        return {"system": one, "other": other}

    def state(self, page: Page) -> None:
        page.say(r"Find a change of basis $\tilde{x} = T x$ that turns the system")
        page.show(*matrices_of(self.system))
        page.say("into the system")
        page.show(*matrices_of(self.other, SECOND))

    def fields(self) -> dict[str, str]:
        return {"T": "a square matrix"}

    def solve(self, page: Page) -> Values:
        s, space = self.s, Closure(self.system)
        space.write(page)
        if not space.is_whole:
            page.say(f"The {space.adjective} states are too few to fix $T$, so turn to the outputs.")
            (space := Closure(self.system, dual=True)).write(page)
        twin = Closure(self.other, space.dual)
        images = [twin.along(trial.path) for trial in space.kept]
        A, B, C, v, w, V, W = map(SECOND.format, "ABCvwVW")
        same = "the same products in the second system give"
        page.step(
            f"As ${C} T = C$ and ${A}{s} T = T A{s}$, {same} ${w}_i T = w_i$."
            if space.dual
            else f"As $T B{s} = {B}{s}$ and $T A{s} = {A}{s} T$, {same} ${v}_j = T v_j$."
        )
        vectors = [
            f"{w if space.dual else v}_{j} = {space.label(trial, SECOND, SECOND)} = {tex(space.upright(x))}"
            for j, (trial, x) in enumerate(zip(space.kept, images, strict=True), 1)
        ]
        page.show(*vectors)
        old, new = space.basis, hstack(images)
        if space.dual:
            T = new.T.solve(old)
            page.step(f"With these as the rows of $W$ and ${W}$, this says ${W} T = W$.")
            page.show(f"{W} = {tex(new.T)}", rf"\det {W} = {tex(new.determinant())}")
            page.show(f"T = {W}^{{-1}} W = {product(new.T.inverse(), old)} = {tex(T)}")
        else:
            T = new @ old.inverse()
            page.step(f"With these vectors as the columns of $V$ and ${V}$, this says $T V = {V}$.")
            page.show(f"V = {tex(old)}", rf"\det V = {tex(old.determinant())}")
            page.show(f"T = {V} V^{{-1}} = {product(new, old.inverse())} = {tex(T)}")
        page.step(
            rf"Check that $T$ is invertible, as $\det T = {tex(T.determinant())}$, and meets every condition."
        )
        conditions = _conditions(self.system, self.other, T, SECOND)
        page.show(*(f"{left} = {tex(x)} = {right}" for left, right, x, _ in conditions))
        return {"T": T}

    def check(self, answer: Answer) -> Faults:
        def failures(one: Plain, other: Plain) -> list[str]:
            return [
                f"{left} differs from {right} in {first_difference(found, expected)}".replace("_", "")
                for left, right, found, expected in _conditions(one, other, T, "the new {}")
                if not answer.agrees(found, expected, largest(expected))
            ]

        T = answer.matrix("T", self.system.dimension, self.system.dimension)
        if T.rank() < T.rows:
            yield "T is not invertible"
        elif (failed := failures(self.system, self.other)) and not failures(self.other, self.system):
            yield Near("this T turns the second system into the first; the problem asks for its inverse")
        else:
            yield from failed[:1]
