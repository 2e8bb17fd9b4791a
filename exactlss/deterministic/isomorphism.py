"""Two systems are isomorphic when an invertible T gives A' = T A T^-1, B' = T B, C' = C T^-1, and D' = D.

The pairs (T, c) with T A = A' T, T B = c B' and C' T = c C form a linear space: the morphisms. If the systems are
reachable or observable it holds one T at most. In general, write the two as sums of indecomposable parts, m_i and n_i
of kind i. The trace of compositions, as a pairing of the morphisms there and back, has rank sum d_i m_i n_i for some
d_i > 0. So the ranks for (one, one), (two, two) and (one, two) are equal exactly when every m_i = n_i, and then
almost every morphism is invertible.
"""

import itertools
import random

from exactlss import limits
from exactlss.algebra.fields import Scalar, Unknowns
from exactlss.algebra.matrix import Matrix, diagonal, hstack, total, vstack
from exactlss.algebra.spans import rows_along
from exactlss.algebra.witnessed import Witnessed
from exactlss.common import progress
from exactlss.common.errors import LimitError
from exactlss.deterministic.equivalence import equivalent, signature_mismatch
from exactlss.deterministic.plain import Plain
from exactlss.deterministic.spaces import observable_span, reachable_generators, reachable_span

_ATTEMPTS = 40
NO_SOLUTION = "no invertible T solves the linear conditions"


def _extension(rows: Matrix, images: Matrix) -> Matrix:
    """Some X with rows X = images, for independent rows."""
    if rows.rows == rows.columns:
        return rows.solve(images)
    pivots = rows.pivots()
    return Matrix.units(rows.field, pivots, rows.columns).T @ rows.take(columns=pivots).solve(images)


def _sylvester(right: Matrix, left: Matrix) -> Matrix:
    """The matrix of Z -> Z right - left Z, on the entries of Z row by row."""
    rows, columns = left.rows, right.rows
    entries: dict[tuple[int, int], Scalar] = {}
    for i, j in itertools.product(range(rows), range(columns)):
        equation = i * columns + j
        entries |= {(equation, i * columns + l): right[l, j] for l in range(columns)}
        entries |= {(equation, k * columns + j): -left[i, k] for k in range(rows)}
        entries[equation, equation] = right[j, j] - left[i, i]
    size = rows * columns
    return Matrix(left.field, size, size, left.field.sparse(size, size, entries))


def _morphisms(one: Plain, two: Plain) -> list[Matrix]:
    """A basis of the morphisms, each as diag(T, c)."""
    n, field = one.dimension, (one.C + two.C).field
    reach = reachable_span(one)
    T = _extension(reach.rows, rows_along(*reachable_generators(two), reach.paths)).T.over(field)
    # Every morphism is c T + hidden Z unreached, for it is known on the reachable states of `one`, and up to the
    # unobservable states of `two`. Each of those two bases has the identity in its free places.
    hidden, unreached = Matrix.zeros(field, n, 0), Matrix.zeros(field, 0, n)
    rows, columns = list[int](), list[int]()
    if not reach.is_whole:
        observe = observable_span(two)
        T += _extension(observe.rows, rows_along(one.C, one.A, observe.paths) - observe.rows @ T)
        hidden, unreached = observe.kernel.over(field), reach.kernel.T.over(field)
        rows, columns = observe.free, reach.free
    unknowns = len(rows) * len(columns)
    limits.UNKNOWNS.check(unknowns, "the number of unknowns in T")
    fits = two.C @ T == one.C and all(T @ B == image for B, image in zip(one.B, two.B, strict=True))
    equations = []
    for A, image in zip(one.A, two.A, strict=True):
        residual = T @ A - image @ T
        part = residual.take(rows, columns)
        fits = fits and hidden @ part @ unreached == residual
        on_Z = _sylvester(unreached @ A.take(columns=columns), image.take(rows) @ hidden)
        equations.append(hstack([on_Z, part.reshaped(unknowns, 1)]))
    if not fits:
        equations.append(Matrix.units(field, [unknowns], unknowns + 1))
    solutions = vstack(equations).kernel()
    morphisms = []
    for k in range(solutions.columns):
        Z, c = solutions.take(range(unknowns), [k]).reshaped(len(rows), len(columns)), solutions[unknowns, k]
        morphisms.append(diagonal(T * c + hidden @ Z @ unreached, Matrix.of(field, 1, 1, [c])))
    return morphisms


def _flattened(matrices: list[Matrix]) -> Matrix:
    return vstack(matrix.reshaped(1, matrix.rows * matrix.columns) for matrix in matrices)


def _pairing_rank(there: list[Matrix], back: list[Matrix]) -> int:
    return (_flattened(there) @ _flattened([each.T for each in back]).T).rank() if back else 0


def _invertible_combination(morphisms: list[Matrix]) -> Matrix | None:
    generator = random.Random(0)
    size = morphisms[0].rows
    for attempt in range(_ATTEMPTS if len(morphisms) > 1 else 1):
        # Small weights first, for a T that is easy to read. A wide range misses the singular ones almost surely.
        bound = 2 ** (attempt // 2)
        weights = [generator.randint(-bound, bound) if attempt else 1 for _ in morphisms]
        combined = total(
            each * each.field.element(weight) for each, weight in zip(morphisms, weights, strict=True)
        )
        if combined.rank() == size:
            T: Matrix = combined.take(range(size - 1), range(size - 1)) / combined[size - 1, size - 1]
            return T
    return None


def _identity(system: Plain) -> Witnessed:
    return Witnessed(True, "the matrices are equal", Matrix.identity(system.field, system.dimension))


def _search(one: Plain, two: Plain) -> Witnessed:
    morphisms = _morphisms(one, two)
    if len(morphisms) > 1 and one == two:
        return _identity(one)
    if morphisms and (T := _invertible_combination(morphisms)) is not None:
        return Witnessed(True, "T is unique" if len(morphisms) == 1 else "T is one of many", T)
    verdict = equivalent(one, two)
    if not verdict:
        return Witnessed(False, verdict.reason, word=verdict.word)
    if len(morphisms) > 1:
        own = _morphisms(one, one), _morphisms(two, two)
        if (
            len(
                {_pairing_rank(morphisms, _morphisms(two, one)), *(_pairing_rank(each, each) for each in own)}
            )
            == 1
        ):
            return Witnessed(None, f"an invertible T should exist, but {_ATTEMPTS} attempts found none")
    return Witnessed(False, NO_SOLUTION)


@progress.doing("looking for a change of basis")
def isomorphism(one: Plain, two: Plain) -> Witnessed:
    """Whether a change of basis turns the first system into the second. The witness is a T."""
    if mismatch := signature_mismatch(one, two):
        return Witnessed(False, mismatch)
    if one.dimension != two.dimension:
        return Witnessed(False, f"the numbers of states differ: {one.dimension} and {two.dimension}")
    if one.D != two.D:
        return Witnessed(False, "D differs")
    # On unknowns this shortcut would add cases, so there it is taken only where T is one of many.
    if not isinstance(one.field, Unknowns) and one == two:
        return _identity(one)
    try:
        return _search(one, two)
    except LimitError as error:
        verdict = equivalent(one, two)
        return Witnessed(None, str(error)) if verdict else Witnessed(False, verdict.reason, word=verdict.word)
