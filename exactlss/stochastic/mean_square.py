"""A system is mean-square stable when the spectral radius of its Lyapunov operator L is below 1.

Stable: X and X - L(X) are positive definite. The solution of X = L(X) + I is such an X.
Unstable: X - L(X) is positive semidefinite but X is not, though it would be the sum of all L^k(X - L(X)).
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_definite, is_positive_semidefinite, sure_sign
from exactlss.algebra.fields import BALLS, FLOATS, RATIONALS, Unknowns
from exactlss.algebra.matrix import Matrix, in_least_field, vstack
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import symmetrized
from exactlss.common import progress
from exactlss.common.errors import LimitError, NotStableError, UndecidedError
from exactlss.common.verdict import Verdict
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.refinement import refined, summed, unit_bits
from exactlss.stochastic.switching import Switching

_ALWAYS_SOLVED_EXACTLY = 6
_REFINED_BITS = 1024
_DENSE_BITS = (64, 512)
_SQUARINGS = 64
_CHECKED_BITS = (128, 1024)
_REASONS = {
    True: "X and X - L(X) are positive definite",
    False: "X - L(X) is positive semidefinite, but X is not",
}


@dataclass(frozen=True)
class MeanSquare(Verdict):
    X: Blocks | None = None
    """The proof, in exact numbers."""
    is_family: bool = field(default=False, repr=False)
    """Whether it is undecided because it depends on parameters."""


def _by_guess(L: Lyapunov, bits: int, guess: Callable[[], Blocks]) -> MeanSquare | None:
    with suppress(ZeroDivisionError):
        with precision(bits):
            X = symmetrized(guess()).over(RATIONALS)
        for checked in _CHECKED_BITS:
            with precision(checked):
                balls = X.over(BALLS)
                decrease = sure_sign(balls - L.over(BALLS)(balls))
                if decrease < 0:
                    break
                if decrease > 0 and (sign := sure_sign(balls)):
                    return MeanSquare(sign > 0, _REASONS[sign > 0], X)
    return None


def _exactly(L: Lyapunov, X: Blocks) -> MeanSquare | None:
    decrease = X - L(X)
    if is_positive_definite(decrease) and is_positive_definite(X):
        return MeanSquare(True, _REASONS[True], X)
    if is_positive_semidefinite(decrease) and not is_positive_semidefinite(X):
        return MeanSquare(False, _REASONS[False], X)
    return None


def _integrators(L: Lyapunov) -> Iterator[Blocks]:
    """A state that every mode keeps, or every mode negates, is on the boundary, where no guess can decide."""
    identity = Matrix.identity(RATIONALS, L.size)
    weights = L.switching.weights
    shares = (weights - Matrix.identity(RATIONALS, weights.rows)).kernel() if weights.rows > 1 else None
    for pole in (0,) if L.continuous else (1, -1):
        kept = vstack(A - identity * pole for A in L.A).kernel()
        if kept.columns and (shares is None or shares.columns):
            square = -(kept @ kept.T)
            yield Blocks(
                [square] if shares is None else (square * x for x in shares.take(columns=[0]).entries())
            )


def _attempts(L: Lyapunov, short: bool) -> Iterator[MeanSquare | None]:
    """The cheapest first. The exact solution always decides, but it has thousands of digits."""
    if not L.is_small:
        from exactlss.stochastic.float_guesses import growing

        yield _by_guess(L, _REFINED_BITS, lambda: refined(L, L.identity, unit_bits(L)))
        yield _by_guess(L, _REFINED_BITS, lambda: -growing(L))
        yield from (_exactly(L, X) for X in _integrators(L))
        if L.is_one_matrix:
            yield _by_guess(L, _DENSE_BITS[-1], lambda: summed(L, L.identity, _SQUARINGS))
    if short or not L.is_small or L.size > _ALWAYS_SOLVED_EXACTLY:
        for bits in _DENSE_BITS:
            yield _by_guess(L, bits, lambda: L.over(FLOATS).solve(L.identity))
    try:
        solutions = [L.solve(L.identity)]
    except ZeroDivisionError:
        fixed = L.fixed_points()[0]
        solutions = [fixed, -fixed]
    yield from (_exactly(L, X) for X in solutions)


class _ProofOnDemand(Blocks):
    """On unknown entries the X is costly, and seldom read."""

    def __init__(self, L: Lyapunov) -> None:
        self._L = L

    @cached_property
    def parts(self) -> tuple[Matrix, ...]:  # type: ignore[override]
        return next(
            verdict.X.parts for verdict in _attempts(self._L, False) if verdict is not None and verdict.X
        )


@progress.doing("deciding mean-square stability")
def stability(L: Lyapunov, *, short: bool = False) -> MeanSquare:
    """Unless a `short` proof is asked for, that of a small system has X - L(X) = I or 0 exactly."""
    if any(isinstance(matrix.field, Unknowns) for matrix in (*L.A, L.switching.weights)):
        holds = L.is_stable_by_signs()
        return MeanSquare(holds, _REASONS[holds], _ProofOnDemand(L))
    if any(matrix.field.parameters for matrix in (*L.A, L.switching.weights)):
        A, (weights,) = in_least_field([L.A, [L.switching.weights]])
        L = replace(L, A=A, switching=Switching(weights))
        if weights.field.parameters:
            names = ", ".join(map(str, weights.field.parameters))
            return MeanSquare(
                None, f"stability depends on the value of {names}; substitute numbers first", is_family=True
            )
    try:
        return next(verdict for verdict in _attempts(L, short) if verdict is not None)
    except UndecidedError as error:
        return MeanSquare(None, str(error))
    except LimitError as error:
        return MeanSquare(None, f"no guess in doubles settles mean-square stability, and {error}")


def stability_proof(L: Lyapunov) -> Blocks:
    """The X that proves L stable, for a system without parameters."""
    return _proof(stability(L))


def require_stable(L: Lyapunov) -> Blocks | None:
    """As `stability_proof`, but a family passes without one: its closed forms hold wherever it is stable."""
    verdict = stability(L)
    return None if verdict.is_family else _proof(verdict)


def _proof(verdict: MeanSquare) -> Blocks:
    if not verdict or verdict.X is None:
        raise NotStableError("the system is not mean-square stable, so it has no covariances")
    return verdict.X
