"""The certificate of reduce: bounds on Gramians, and from them on Hankel singular values and on the error."""

import math
from fractions import Fraction
from types import SimpleNamespace as System
from typing import Any

from .arithmetic import Matrix, beside, identity
from .gains import riccati
from .general import above, lifted
from .noise import least_sign
from .proof import Proof
from .reading import by_value, listed, matrix, number, require, symmetric
from .scope import law_of, system_scope
from .spaces import agree


def weighted_sum(S: System, terms: list[Matrix]) -> Matrix:
    scaled: list[Matrix] = [term * weight for term, weight in zip(terms, S.p, strict=True)]
    return sum(scaled[1:], scaled[0])


def gramian(proof: Proof, name: str, S: System, A: list[Matrix], source: Matrix) -> tuple[Matrix, Fraction]:
    """An upper bound and at least the norm of its error, if the system is stable."""

    def excess(X: Matrix) -> Matrix:
        if S.time == "continuous":
            return -((half := A[0] @ X) + half.T + source)
        return X - weighted_sum(S, [M @ X @ M.T for M in A]) - source

    lower, upper = (
        symmetric(proof.take(f"{name}_{side}"), f"{name}_{side}", S.n) for side in ("lower", "upper")
    )
    require(excess(upper).sign() > 0, f"{name}_upper does not exceed its image")
    require((-excess(lower)).sign() >= 0, f"{name}_lower exceeds its image")
    return upper, (upper - lower).trace()


def squared_values(proof: Proof, S: System, prefix: str) -> tuple[list[Fraction], list[Fraction], Matrix]:
    """Lower and upper bounds on the squared singular values, greatest first, and an upper bound on P."""
    P, P_error = gramian(proof, f"{prefix}P", S, S.A, weighted_sum(S, [B @ B.T for B in S.B]) + S.x0 @ S.x0.T)
    Q, Q_error = gramian(proof, f"{prefix}Q", S, [A.T for A in S.A], weighted_sum(S, [C.T @ C for C in S.Cs]))
    Z = matrix(proof.take(f"{prefix}Z"), f"{prefix}Z", S.n, S.n)
    H, G = Z.T @ (image := P @ Z) - identity(S.n), image.T @ (Q @ image)
    slack = Fraction(max((sum(map(abs, row)) for row in H.rows), default=0), H.denominator)
    # So P is positive definite. As it exceeds its image, the system is stable.
    require(slack < 1, f"{prefix}Z does not whiten {prefix}P_upper")
    scale = G.denominator.bit_length()
    weights = [Fraction(2) ** ((row[i].bit_length() - scale) // 2) for i, row in enumerate(G.rows)]
    lower, upper = [], []
    for i, row in enumerate(G.rows):
        radius = sum(abs(x) / weights[j] for j, x in enumerate(row) if j != i) * weights[i]
        lower.append(
            (row[i] - radius) / G.denominator / (1 + slack) - P_error * Q.trace() - Q_error * P.trace()
        )
        upper.append((row[i] + radius) / G.denominator / (1 - slack))
    return sorted(lower, reverse=True), sorted(upper, reverse=True), P


def measured(S: System, discount: Any) -> System:
    modes = len(S.A)
    require(not S.stochastic and not S.affine, "expected a deterministic, switched system")
    require(S.time != "continuous" or modes == 1, "in continuous time, expected one mode")
    p = (
        [number(x, "p") for x in listed(S.stated["p"], "p", modes)]
        if "p" in S.stated
        else [Fraction(1, modes)] * modes
    )
    require(min(p) > 0 and sum(p) == 1, "p must be positive and sum to 1")
    A = S.A
    if discount is not None:
        amount = number(discount, "discount")
        fits = amount >= 0 if S.time == "continuous" else 0 < amount <= 1
        require(
            fits, "discount: expected a shift from 0 up or, in discrete time, a factor above 0 and up to 1"
        )
        A = [M - identity(S.n) * amount if S.time == "continuous" else M * amount for M in A]
    return System(**vars(S) | {"A": A, "p": p})


def norm_scope(S: System, discount: Any) -> list[str]:
    said = system_scope(S, timed=True)
    if S.x0.size():
        said.append("The response to x0 counts beside that to the input.")
    if len(S.A) > 1:
        weight = "its weight in p" if "p" in S.stated else f"an equal weight of 1/{len(S.A)}"
        said.append(f"Each mode has {weight}, and each word the product of its modes'.")
    if {"transitions", "automaton"} & set(S.stated):
        ignored = (
            f"The {law_of(S)} plays no part: the norms are of all words, as if the modes were independent."
        )
        said.append(
            f"{ignored} Under the {law_of(S)} itself the result may not be stable, nor its error bounded."
        )
    if discount is not None:
        amount = by_value(number(discount, "discount"))
        instead = f"A - {amount} I" if S.time == "continuous" else f"{amount} A"
        said.append(f"The figures are measured with a discount: {instead} in place of A.")
    return said


def joined(S: System, R: System, sign: int) -> System:
    """The sum or the difference, with the setting of S."""

    def zeros(rows: int, columns: int) -> Matrix:
        return Matrix([[0] * columns] * rows, columns)

    A = [above(beside(X, zeros(S.n, R.n)), beside(zeros(R.n, S.n), Y)) for X, Y in zip(S.A, R.A, strict=True)]
    C = [beside(X, Y * sign) for X, Y in zip(S.Cs, R.Cs, strict=True)]
    D = [X + Y * sign for X, Y in zip(S.Ds, R.Ds, strict=True)]
    parts = {
        "n": S.n + R.n,
        "A": A,
        "B": list(map(above, S.B, R.B)),
        "Cs": C,
        "Ds": D,
        "x0": above(S.x0, R.x0),
    }
    return System(**vars(S) | parts)


def alike(proof: Proof, name: str, given: System) -> System:
    found = proof.system(name)
    same = (given.setting, given.stated) == (found.setting, found.stated)
    require(same, f"{name} differs in its modes, inputs, outputs, D, time base or switching")
    return found


def set_aside(proof: Proof, given: System, result: System) -> tuple[System, System, int]:
    """What remains of both systems without their hidden states and a part that they share, and that part's states."""
    if "kept" not in proof.unused:
        return given, result, 0
    kept, *rests = (alike(proof, name, given) for name in ("kept", "rest", "result_rest"))
    for whole, rest, name in zip((given, result), rests, ("split", "result_split"), strict=True):
        agree(proof, *lifted(whole, joined(rest, kept, 1)), name=name)
    require(kept.n + rests[1].n == result.n, "result has other states than kept and result_rest")
    shared = (
        f"Both systems hold one part of order {kept.n}. The figures are for the rest, and `least` is for all"
    )
    proof.scope += [
        f"{shared} systems that hold this part." if kept.n else "Hidden states were dropped first."
    ]
    return rests[0], rests[1], kept.n


def root_above(square: Fraction) -> Fraction:
    scale = square.denominator << 128
    return Fraction(math.isqrt(math.ceil(square * scale**2)) + (square > 0), scale)


def peak_error(proof: Proof, E: System, squares: list[Fraction], bound: Fraction) -> None:
    """By the bounded-real inequality, or else as twice the sum of the singular values."""
    require(
        len(E.A) == 1 and proof.claims.get("discount") is None,
        "peak_error: expected one mode and no discount",
    )
    if "peak_S" not in proof.unused:
        require(
            bound >= 2 * sum(map(root_above, squares)), "peak_error: the witnesses do not prove that bound"
        )
        return
    S, E.weights = [symmetric(proof.take("peak_S"), "peak_S", E.n)], [[1]]
    noise = [-(E.B[0] @ E.B[0].T)], [E.Cs[0].T * 0], [identity(E.Cs[0].height) * bound**2]
    require(least_sign(riccati(E, "peak_S", S, *noise).next, S) > 0, "Psi(peak_S) > peak_S fails")


def approximation(proof: Proof) -> dict[str, Any]:
    def claimed(value: Any, name: str, square: Fraction, *, is_upper: bool) -> None:
        bound = number(value, name)
        fits = bound >= 0 and (bound**2 >= square if is_upper else bound**2 <= max(square, Fraction(0)))
        require(fits, f"{name}: the witnesses do not prove that bound")

    claims, given = proof.claims, proof.system("system")
    result = alike(proof, "result", given)
    require(given.Ds == result.Ds, "result differs in its modes, inputs, outputs, D, time base or switching")
    proof.scope = norm_scope(given, claims.get("discount")) + system_scope(result) * result.divided
    rest, result_rest, kept = set_aside(proof, given, result)
    S, R = (measured(each, claims.get("discount")) for each in (rest, result_rest))
    lower, upper, _ = squared_values(proof, S, "")
    count = max(given.n - kept, R.n + 1)
    lower, upper = ([*each, *[Fraction(0)] * count] for each in (lower, upper))
    for i, pair in enumerate(listed(claims.get("singular_values"), "singular_values", count)):
        low, high = listed(pair, "a singular value", 2)
        claimed(low, "singular_values", lower[i], is_upper=False)
        claimed(high, "singular_values", upper[i], is_upper=True)
    claimed(claims.get("least"), "least", lower[R.n], is_upper=False)
    error = energy = Fraction(0)
    peak = None if claims.get("peak_error") is None else number(claims["peak_error"], "peak_error")
    require(peak is None or peak >= 0, "peak_error is negative")
    if "agreement" in proof.unused:
        agree(proof, *lifted(rest, result_rest))
    else:
        difference = joined(S, R, -1)
        _, squares, P = squared_values(proof, difference, "error_")
        if peak is not None:
            peak_error(proof, difference, squares, peak)
        error, energy = (
            max(squares, default=error),
            weighted_sum(S, [C @ P @ C.T for C in difference.Cs]).trace(),
        )
    claimed(claims.get("error"), "error", error, is_upper=True)
    claimed(claims.get("h2_error"), "h2_error", energy, is_upper=True)
    bounds = ("error", "h2_error", "least", "singular_values", "discount", *{"peak_error"} & set(claims))
    return {"dimension": given.n, "order": result.n} | {name: claims.get(name) for name in bounds}
