"""Switching in continuous time: Lyapunov functions prove stability, and a mixture or a signal disproves it.

A Lyapunov function is m' X^-1 m for the monomials m of one degree. Each is the sorted tuple of its factors.
"""

import math
from collections import Counter
from fractions import Fraction
from functools import partial, reduce
from itertools import combinations_with_replacement, permutations, product
from typing import Any

from .arbitrary import Block
from .arithmetic import Matrix, identity
from .exponentials import (
    Enclosed,
    cut_to_bits,
    enclosed_exponential,
    enclosed_product,
    squared_often,
    within_bits,
)
from .polytopes import combination, fields, quick_sign
from .proof import Proof
from .reading import index, limit, listed, number, require, symmetric

HIGHEST_DEGREE, MOST_RUNS, MOST_SQUARINGS = 100, 10_000, 64
# The accuracy of an exponential, beyond what the lengths of the entries call for. Too little only fails a proof.
FLOW_BITS = 384


def monomials_of(n: int, degree: int) -> list[tuple[int, ...]]:
    return list(combinations_with_replacement(range(n), degree))


def monomial_derivative(A: Matrix, degree: int) -> Matrix:
    """The L with dm/dt = L m along dx/dt = A x."""
    rows = {m: Counter[tuple[int, ...]]() for m in monomials_of(A.width, degree)}
    for m, k, j in product(rows, range(degree), range(A.width)):
        rows[m][tuple(sorted((*m[:k], j, *m[k + 1 :])))] += A.rows[m[k]][j]
    return Matrix([[row[m] for m in rows] for row in rows.values()], len(rows), A.denominator)


def monomial_substitution(M: Matrix, degree: int) -> Matrix:
    """The S with m(M x) = S m(x)."""
    rows: dict[tuple[int, ...], Counter[tuple[int, ...]]] = {(): Counter({(): 1})}
    for k in range(1, degree + 1):
        shorter, rows = rows, {m: Counter() for m in monomials_of(M.width, k)}
        for m, row in rows.items():
            for (factors, x), (j, y) in product(shorter[m[1:]].items(), enumerate(M.rows[m[0]])):
                row[tuple(sorted((*factors, j)))] += x * y
    return Matrix([[row[m] for m in rows] for row in rows.values()], len(rows), M.denominator**degree)


def monomial_flow(A: Matrix, degree: int, accuracy: int) -> tuple[Matrix, Fraction]:
    """Nearly the S with m(exp(A) x) = S m(x), and a bound on the norm of the difference."""
    M, slip = within_bits(accuracy, partial(enclosed_exponential, A)), Fraction(1, 2**accuracy)
    S = monomial_substitution(M, degree)
    # A row of S holds the coefficients of a product of linear forms, whose absolute sum is submultiplicative.
    error = S.width * ((M.size() + slip) ** degree - M.size() ** degree)
    near = [[(x << accuracy) // S.denominator for x in row] for row in S.rows]
    return Matrix(near, S.width, 2**accuracy), (math.ceil(error / slip) + S.width**2) * slip


def lyapunov_function(A: dict[int, Matrix], given: Any, dwell: Fraction) -> None:
    """With an X for each mode, a dwell time in mode j must take the ellipsoid of X[i] into that of X[j]."""
    name = "X" if type(given) is dict else "forms"
    twice, forms = fields(given, "forms", "degree", "X") if type(given) is dict else (2, [given])
    degree, odd = divmod(index(twice, "degree", HIGHEST_DEGREE + 1), 2)
    require(degree and not odd, "degree must be positive and even")
    limit("STATES", size := math.comb(A[0].width + degree - 1, degree))
    count = 1 if type(forms) is list and len(forms) == 1 else len(A)
    X = [symmetric(each, name, size) for each in listed(forms, name, count)]
    require(all(quick_sign(each) > 0 for each in X), "a form is not positive definite")
    for s, M in A.items():
        half = monomial_derivative(M, degree) @ X[s % count]
        require(quick_sign(-(half + half.T)) > 0, "a form does not decrease")
    longest = max(x.bit_length() for each in X for row in (*each.rows, [each.denominator]) for x in row)
    flows = [monomial_flow(A[s] * dwell, degree, FLOW_BITS + 4 * longest) for s in A if count > 1]
    for i, j in permutations(range(count), 2):
        S, error = flows[j]
        slack = identity(size) * (X[i].size() * error * (2 * S.size() + error))
        require(quick_sign(X[j] - S @ X[i] @ S.T - slack) > 0, "the forms do not decrease over a dwell time")


def unstable_mixture(given: Any, blocks: list[Block], dwell: Fraction) -> None:
    place, weights, X = fields(given, "mixture", "block", "weights", "X")
    A, _ = blocks[index(place, "block", len(blocks))]
    weights = [number(x, "weights") for x in listed(weights, "weights", len(A))]
    require(min(weights) >= 0 and sum(weights) == 1, "weights must not be negative, and sum to 1")
    require(not dwell or max(weights) == 1, "no signal with a dwell time follows a mixture of several modes")
    M = combination([(-x, A[s]) for s, x in enumerate(weights)])
    X = symmetric(X, "X", M.width)
    require(quick_sign(M @ X + X @ M.T) >= 0 > X.sign(), "X does not show that the mixture is not stable")


def growing_signal(given: Any, signal: Any, blocks: list[Block], dwell: Fraction) -> None:
    """If no eigenvalue of the period's flow exceeded the factor, no power of their quotient had a trace above n."""
    place, factor, squarings = fields(given, "period", "block", "factor", "squarings")
    (A, _), factor = blocks[index(place, "block", len(blocks))], number(factor, "factor")
    pairs = (listed(run, "signal", 2) for run in listed(signal, "signal", MOST_RUNS, or_less=True))
    runs = [(A[index(mode, "signal", len(A))], number(time, "signal")) for mode, time in pairs]
    require(runs and all(time > 0 for _, time in runs), "signal needs positive durations")
    require(all(time >= dwell for _, time in runs), "signal switches before the dwell time is over")
    require(factor >= 1, "factor is below 1")

    def power(bits: int) -> Enclosed:
        flows = (enclosed_exponential(M * time, bits) for M, time in runs)
        center, error = reduce(lambda M, N: enclosed_product(N, M, bits), flows)
        quotient = cut_to_bits(center * (1 / factor), error * (1 / factor), bits)
        return squared_often(quotient, index(squarings, "squarings", MOST_SQUARINGS), bits)

    require(abs(within_bits(1, power).trace()) > A[0].width + Fraction(1, 2), "signal is not shown to grow")


def flow_facts(proof: Proof, blocks: list[Block], free: bool, dwell: Fraction) -> dict[str, Any]:
    if "mixture" not in proof.unused and "period" not in proof.unused:
        for (A, _), given in zip(blocks, listed(proof.take("forms"), "forms", len(blocks)), strict=True):
            lyapunov_function(A, given, dwell)
        return {"arbitrary": True}
    require(free, "a mixture proves nothing unless the modes switch freely, and nor does a signal")
    if "mixture" in proof.unused:
        unstable_mixture(proof.take("mixture"), blocks, dwell)
    if "period" not in proof.unused:
        return {"arbitrary": False}
    growing_signal(proof.take("period"), signal := proof.claims.get("signal"), blocks, dwell)
    return {"arbitrary": False, "signal": signal}
