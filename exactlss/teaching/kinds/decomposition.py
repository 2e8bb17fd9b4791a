"""Find a basis for the Kalman decomposition."""

from itertools import islice, product
from random import Random

from exactlss.algebra.matrix import Matrix, hstack
from exactlss.deterministic.minimization import dimensions
from exactlss.deterministic.plain import Plain
from exactlss.planting.deterministic import CORE, ISOLATED, REACHED, SEEN, UNOBSERVABLE, UNREACHABLE, feeds
from exactlss.planting.parts import diagonal_of, identity, matrix, moved
from exactlss.teaching.answers import Answer, written
from exactlss.teaching.kind import Faults, Near, Values
from exactlss.teaching.kinds.closure import Closure, columns_of
from exactlss.teaching.kinds.minimality import disguised
from exactlss.teaching.kinds.shared import BuiltIn, largest
from exactlss.teaching.notation import matrices_of, tex
from exactlss.teaching.page import Page

_ORDER = (CORE, UNOBSERVABLE, UNREACHABLE, ISOLATED)
_SIZES = {
    1: [(1, 1, 0, 0), (1, 0, 1, 0), (1, 0, 0, 1)],
    2: [(1, 1, 1, 0), (2, 1, 0, 0), (2, 0, 1, 0), (2, 0, 0, 1), (1, 1, 0, 1), (1, 0, 1, 1)],
    3: [(1, 1, 1, 1), (1, 1, 1, 1), (2, 1, 1, 0), (2, 1, 0, 1), (2, 0, 1, 1)],
}
_FORM = (
    r"V^{-1} A V = \begin{bmatrix} * & 0 & * & 0 \\ * & * & * & * \\ 0 & 0 & * & 0 \\ 0 & 0 & * & * \end{bmatrix}",
    r"V^{-1} B = \begin{bmatrix} * \\ * \\ 0 \\ 0 \end{bmatrix}",
    r"C V = \begin{bmatrix} * & 0 & * & 0 \end{bmatrix}",
)


def _kinds(sizes: tuple[int, ...]) -> list[int]:
    return [kind for kind, size in zip(_ORDER, sizes, strict=True) for _ in range(size)]


def _beyond(known: Matrix, space: Matrix) -> Matrix:
    """The columns of `space` that add to the independent ones that are `known`."""
    both = hstack([known, space])
    return both.take(columns=both.pivots()[known.columns :])


class Decomposition(BuiltIn):
    title = "Kalman decomposition"
    forms = (True,)
    system: Plain

    def draw(self, random: Random) -> Values:
        return {"system": disguised(random, _kinds(self.picked(_SIZES)), 1)}

    def state(self, page: Page) -> None:
        page.say(f"Find the Kalman decomposition of the system {self.equations}.")
        page.show(*matrices_of(self.system))
        page.say(
            "Its four parts are, in this order: controllable and observable, only controllable, only observable, and "
            "neither. Give their sizes, of which some may be zero, and any invertible $V$ that gives these blocks."
        )
        page.show(*_FORM, abreast=3)

    def fields(self) -> dict[str, str]:
        return {"sizes": "a row of four numbers", "V": "a square matrix, whose columns are the new basis"}

    def solve(self, page: Page) -> Values:
        reachable, observable = Closure(self.system), Closure(self.system, dual=True)
        reachable.write(page, named=False)
        observable.write(page, named=False)
        R, N = reachable.basis, observable.basis.kernel()
        second = R @ (observable.basis @ R).kernel()
        first, fourth = _beyond(second, R), _beyond(second, N)
        parts = [first, second, _beyond(hstack([R, fourth]), identity(R.rows)), fourth]
        page.step(
            r"The controllable space is the image of $\mathcal{C}$, and the unobservable space is the kernel of "
            r"$\mathcal{O}$. Let $V_2$ be a basis of their intersection. Extend it by $V_1$ to a basis of the first, "
            "and by $V_4$ to one of the second. Complete these by $V_3$ to a basis of all states."
        )
        named = (
            f"V_{k} = {tex(x)}" if x.columns else rf"V_{k} \text{{ is empty}}" for k, x in enumerate(parts, 1)
        )
        page.show(*named, abreast=4)
        V = hstack(parts)
        page.step("Put them side by side, and check the blocks of zeros.")
        form = moved(self.system, V.inverse())
        blocks = [("V^{-1} A V", form.A[0]), ("V^{-1} B", form.B[0]), ("C V", form.C)]
        page.show(f"V = {tex(V)}", f"V^{{-1}} = {tex(V.inverse())}")
        page.show(*(f"{name} = {tex(block)}" for name, block in blocks), abreast=3)
        return {"sizes": matrix([[part.columns for part in parts]]), "V": V}

    def _nonzero(self, answer: Answer, form: Plain, kinds: list[int]) -> Faults:
        """The entries that the blocks of zeros forbid."""
        for name, found, free in (
            ("V^-1 B", form.B[0], [kind in REACHED for kind in kinds for _ in range(form.inputs)]),
            ("C V", form.C, [kind in SEEN for kind in kinds] * form.outputs),
            ("V^-1 A V", form.A[0], [feeds(source, to) for to in kinds for source in kinds]),
        ):
            for at, entry in enumerate(found.numbers()):
                if not free[at] and not answer.agrees(entry, 0, largest(found)):
                    row, column = divmod(at, found.columns)
                    yield f"{name} must be zero in row {row + 1}, column {column + 1}"

    def _strays(self, answer: Answer, V: Matrix, kinds: list[int]) -> Faults:
        """The columns that leave their spaces. Within a tolerance, a fast pole can hide that among the blocks."""
        reachable, observable = (Closure(self.system, dual=dual).basis for dual in (False, True))
        for name, equations, inside in (
            ("controllable", reachable.T.kernel().T, [kind in REACHED for kind in kinds]),
            ("unobservable", observable.echelon()[0], [kind not in SEEN for kind in kinds]),
        ):
            for equation, (at, column) in product(columns_of(equations.T), enumerate(columns_of(V))):
                scale = largest(equation) * largest(column) * V.rows
                if inside[at] and not answer.agrees(equation.T @ column, 0, scale):
                    yield f"column {at + 1} of V is not in the {name} space"

    def check(self, answer: Answer) -> Faults:
        (reachable, observable, core), n = dimensions(self.system), self.system.dimension
        sizes = (core, reachable - core, observable - core, n - reachable - observable + core)
        found, V = answer.matrix("sizes", 1, 4), answer.matrix("V", n, n)
        if found != matrix([sizes]):
            yield (
                f"the sizes are {written(matrix([sizes]))}, as the controllable space has dimension {reachable}, "
                f"the unobservable one {n - observable}, and their intersection {sizes[1]}"
            )
        if V.rank() < n:
            yield "V is not invertible"
            return
        # Columns of very different lengths could make any entry small beside the largest.
        balanced = V @ diagonal_of([1 / largest(column) for column in columns_of(V)])
        if fault := next(self._nonzero(answer, moved(self.system, balanced.inverse()), _kinds(sizes)), None):
            if any(self._nonzero(answer, moved(self.system, V), _kinds(sizes))):
                yield fault
            else:
                yield Near("this is the inverse of a right V, whose columns are the new basis")
        elif not answer.is_exact:
            yield from islice(self._strays(answer, V, _kinds(sizes)), 1)
