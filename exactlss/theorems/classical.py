"""The claims on transfer functions, the regulator and the Cayley map. Most take each mode on its own."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from itertools import combinations
from typing import Any

import exactlss
from exactlss.algebra.blocks import Blocks
from exactlss.algebra.definiteness import is_positive_definite, is_positive_semidefinite
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, total, vstack
from exactlss.algebra.rounding import height
from exactlss.classical import riccati, transfer
from exactlss.classical.polynomials import least_multiple
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.obstacles import NoInnovationError
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.switching import Switching
from exactlss.systems.statespace import held
from exactlss.systems.system import System, as_system
from exactlss.systems.wrapper import unwrapped
from exactlss.testing.strategies import planted_systems
from exactlss.theorems.claims import Claim, claim, ensure, require
from exactlss.theorems.draws import Draws
from exactlss.theorems.examples import often_switched
from exactlss.theorems.references import rank

_MOST_STATES, _MOST_CHANNELS, _MOST_BITS = 8, 3, 16
_SYSTEMS = often_switched(planted_systems, max_states=3, max_modes=2, min_inputs=1)
_FIELDS: dict[str, Any] = {"place": "classical", "takes": System, "examples": 20}
_ONE_MODE = Switching(Matrix.identity(RATIONALS, 1))


def _modes(system: System) -> list[Plain]:
    given = held(system)
    require(given.inputs, "there is no input")
    require(given.dimension <= _MOST_STATES, f"the claim is tried on at most {_MOST_STATES} states")
    require(len(system.parameters) * given.dimension <= _MOST_STATES, "the family is too large")
    return [Plain([A], [B], C, D) for A, B, C, D in zip(given.A, given.B, given.C, given.D, strict=True)]


def _about_each_mode(check: Callable[[Plain, Draws], None]) -> Claim:
    @wraps(check)
    def on_system(system: System, draw: Draws) -> None:
        for mode in _modes(system):
            check(mode, draw)

    return claim(_SYSTEMS, **_FIELDS)(on_system)


def _scalar(mode: Plain) -> Plain:
    """From the first input to the first output."""
    return Plain(mode.A, [mode.B[0].take(columns=[0])], mode.C.take([0]), mode.D.take([0], [0]))


def _hankel_rank(mode: Plain) -> int:
    steps = range(mode.dimension + 1)
    return rank(vstack(hstack(mode.parameter((0,) * (i + j + 1)) for j in steps) for i in steps))


def _numerator_and_denominator(mode: Plain) -> tuple[Matrix, Matrix]:
    """C adj(s I - A) B + D det(s I - A) and that determinant, as rows of coefficients, by Faddeev and LeVerrier."""
    field, (A,), (B,) = mode.field, mode.A, mode.B
    identity = adjugate = Matrix.identity(field, A.rows)
    above, below = [mode.D[0, 0]], [field.element(1)]
    for k in range(1, A.rows + 1):
        below.append(-(A @ adjugate).trace() / field.element(k))
        above.append((mode.C @ adjugate @ B)[0, 0] + mode.D[0, 0] * below[-1])
        adjugate = A @ adjugate + identity * below[-1]
    return Matrix.of(field, 1, len(above), above), Matrix.of(field, 1, len(below), below)


def _common_roots(above: Matrix, below: Matrix) -> int:
    """The degree of the greatest common divisor, by which the rank of Sylvester's matrix falls short."""
    size = above.columns + below.columns - 2
    rows = [
        one @ Matrix.units(RATIONALS, range(shift, shift + one.columns), size)
        for one, other in ((above, below), (below, above))
        for shift in range(other.columns - 1)
    ]
    return size - rank(vstack(rows)) if rows else 0


@_about_each_mode
def transfer_lowest_terms(mode: Plain, draw: Draws) -> None:
    """The degree of a transfer function in lowest terms is the rank of its Hankel matrix, and the minimal dimension."""
    mode = _scalar(mode)
    degree = mode.dimension - _common_roots(*_numerator_and_denominator(mode))
    ensure(degree == _hankel_rank(mode), f"the degree is {degree}, but the Hankel matrix has another rank")
    ensure(
        degree == exactlss.minimize(as_system(mode)).dimension,
        f"the degree is {degree}, and no minimal dimension",
    )


def _minor(rows: Sequence[Sequence[transfer.Ratio]]) -> transfer.Ratio:
    """By expansion along the first row."""
    above, below = rows[0][0] if len(rows) == 1 else (0 * rows[0][0][1], rows[0][0][1] ** 0)
    for j, (top, bottom) in enumerate(rows[0] if rows[1:] else ()):
        rest = _minor([[*row[:j], *row[j + 1 :]] for row in rows[1:]])
        above, below = above * bottom * rest[1] + (-1) ** j * top * rest[0] * below, below * bottom * rest[1]
    return above, below


@_about_each_mode
def transfer_mcmillan_degree(mode: Plain, draw: Draws) -> None:
    """The McMillan degree, that of the least common denominator of all minors of the transfer matrix, is the rank of
    the Hankel matrix, and the dimension of the matrix's realization."""
    require(mode.field is RATIONALS, "the claim is tried on rational entries")
    require(
        max(mode.D.shape) <= _MOST_CHANNELS,
        f"the claim is tried on at most {_MOST_CHANNELS} inputs and outputs",
    )
    found = transfer.transfer_matrix(mode)
    minors = [
        _minor([[row[j] for j in columns] for row in rows])
        for size in range(1, min(mode.D.shape) + 1)
        for rows in combinations(found.rows, size)
        for columns in combinations(range(mode.inputs), size)
    ]
    degree = least_multiple(RATIONALS, [below // below.gcd(above) for above, below in minors]).degree()
    ensure(
        degree == _hankel_rank(mode),
        f"the McMillan degree is {degree}, but the Hankel matrix has another rank",
    )
    back = transfer.realization(found)
    words = [(0,) * length for length in range(2 * mode.dimension + 1)]
    ensure(
        back.dimension == degree,
        f"the McMillan degree is {degree}, but the realization has {back.dimension} states",
    )
    ensure(
        all(back.parameter(word) == mode.parameter(word) for word in words),
        "the realization responds otherwise",
    )


@_about_each_mode
def transfer_series(mode: Plain, draw: Draws) -> None:
    """Two minimal systems with one input and output are minimal in series exactly when no zero of one is a pole of
    the other."""
    first = held(exactlss.minimize(as_system(_scalar(mode)))).lifted
    (A,), (B,), C, n = first.A, first.B, first.C, first.dimension
    drawn = Plain([draw.matrix(n, n)], [draw.matrix(n, 1)], draw.matrix(1, n), draw.matrix(1, 1))
    # Two systems that are drawn apart seldom cancel. The zeros of this one are the poles of the first.
    cancelling = Plain([A - B @ C], [B], -C, Matrix.identity(RATIONALS, 1))
    for second in (each for each in (cancelling, drawn) if _hankel_rank(each) == n):
        one, two = map(_numerator_and_denominator, (first, second))
        cancelled = _common_roots(one[0], two[1]) + _common_roots(two[0], one[1])
        minimal = exactlss.minimize(exactlss.series(as_system(first), as_system(second))).dimension
        ensure(
            (minimal == 2 * n) == (not cancelled),
            f"{cancelled} roots cancel, and {minimal} states are needed",
        )


@claim(_SYSTEMS, **_FIELDS)
def regulator_cost(system: System, draw: Draws) -> None:
    """The regulator stabilizes, its cost is x' P x, and no other gain that stabilizes costs less."""
    mode, given = _modes(system)[0], held(system)
    is_short = given.A[0].field is RATIONALS and max(map(height, (*given.A, *given.B))) <= _MOST_BITS
    require(is_short, "the claim is tried on short rational entries, for which a rounded gain will do")
    if given.modes > 1:
        # Whether several modes can be stabilized may stay undecided, so these are made stable.
        given = replace(given, A=[A / (1 + sum(map(abs, A.entries()))) for A in given.A])
    modes, n, inputs = given.modes, mode.dimension, mode.inputs
    continuous = modes == 1 and draw.random.random() < 0.5
    counts = [[draw.random.randrange(3) + (s == to) for to in range(modes)] for s in range(modes)]
    chain = vstack(Matrix.of(RATIONALS, 1, modes, row) / sum(row) for row in counts)
    plant = System(
        given.A, given.B, given.C, time="continuous" if continuous else "discrete", transitions=chain
    )
    root = draw.matrix(n + inputs, n + inputs)
    W, x, u = root @ root.T + Matrix.identity(RATIONALS, n + inputs), range(n), range(n, n + inputs)
    try:
        found = unwrapped(exactlss.lqr(plant, W.take(x, x), W.take(u, u), W.take(x, u), digits=40))
    except NoInnovationError:
        require(False, "the system is not stabilizable")

    def cost(gains: Sequence[Matrix]) -> Sequence[Matrix] | None:
        """The sum of the costs of all steps, from each mode. It is positive definite just if the gains stabilize."""
        closed = [(A - B @ K).T for A, B, K in zip(given.A, given.B, gains, strict=True)]
        steps = [M.T @ W @ M for M in (vstack([Matrix.identity(RATIONALS, n), -K]) for K in gains)]
        L = Lyapunov(closed, Switching(chain), continuous)
        try:
            later = L.solve(L.switching.average(steps))
        except ZeroDivisionError:
            return None
        P = (
            later.parts
            if continuous
            else [A @ X @ A.T + now for A, X, now in zip(closed, later, steps, strict=True)]
        )
        return P if is_positive_definite(Blocks(P)) else None

    own = cost(found.K)
    assert own is not None, "the regulator does not stabilize"
    slack = Blocks([Matrix.identity(RATIONALS, n) * (2 * n * (found.radius or 0))] * modes)
    ensure(is_positive_semidefinite(Blocks(found.P) + slack - Blocks(own)), "its cost is above P")
    for size in (1, 30, 1000, 10**9):
        rival = cost([K + draw.matrix(inputs, n) / size for K in found.K])
        ensure(
            not rival or is_positive_semidefinite(Blocks(rival) + slack - Blocks(found.P)),
            "a gain costs less",
        )


@_about_each_mode
def cayley_map(mode: Plain, draw: Draws) -> None:
    """The Cayley map changes the matrix of the Riccati inequality, and that of each Gramian's equation, only by a
    congruence. So it keeps the Gramians, the Hankel singular values, the peak gain and the stabilizing solution."""
    (A,), (B,), C, D, n = mode.A, mode.B, mode.C, mode.D, mode.dimension
    identity = Matrix.identity(RATIONALS, n)
    g, shifted = next((g, identity * g - A) for g in range(1, n + 2) if rank(identity * g - A) == n)
    half, level, M = draw.matrix(n, n), draw.matrix(C.rows, C.rows), shifted.inverse()
    S, Q, N, R = half + half.T, B @ B.T, B @ D.T, D @ D.T + level + level.T
    mapped = riccati.cayley(Riccati([A], [C], [Q], [N], [R], _ONE_MODE), g)
    (Ad,), (Cd,), (Qd,), (Nd,), (Rd,) = mapped.A, mapped.C, mapped.Q, mapped.N, mapped.R

    def blocks(state: Matrix, cross: Matrix, output: Matrix) -> Matrix:
        return vstack([hstack([state, cross]), hstack([cross.T, output])])

    def times_2g(matrix: Matrix) -> Matrix:
        return total([matrix] * (2 * g))

    T = vstack([hstack([times_2g(M), C.T - C.T]), hstack([C @ M, Matrix.identity(RATIONALS, C.rows)])])
    before = blocks(A @ S + S @ A.T + Q, S @ C.T + N, R)
    after = blocks(Ad @ S @ Ad.T - S + Qd, Ad @ S @ Cd.T + Nd, Cd @ S @ Cd.T + Rd)
    ensure(times_2g(after) == T @ before @ T.T, "the two inequalities are not congruent")
    observed = times_2g(M.T @ (A.T @ S + S @ A + C.T @ C) @ M)
    ensure(Ad.T @ S @ Ad - S + times_2g(Cd.T @ Cd) == observed, "the observability Gramians differ")
