"""The systems that a certificate speaks of."""

from types import SimpleNamespace as System
from typing import Any

from .arithmetic import Matrix, beside
from .general import SETTING, divided, in_every_mode, read_setting
from .reading import limit, listed, matrix, number, require, symmetric


def read_system(given: Any, noise_in_any_time: bool = False) -> System:
    def count(value: Any, depth: int) -> int:
        if type(value) is not list or not value:
            return 0
        return count(value[0], depth - 1) if depth else len(value)

    def is_per_mode(value: Any) -> bool:
        return version == 2 and count(value, 1) > 0 and type(value[0][0]) is list

    def per_mode(name: str, width: int, absent: Any = None) -> list[Matrix]:
        if is_per_mode(value := given.get(name, absent)):
            return [matrix(M, name, outputs, width) for M in listed(value, name, modes)]
        return in_every_mode(matrix(value, name, outputs, width), modes, S.affine)

    version = given.get("version", 1) if type(given) is dict else None
    require(version in (1, 2), "expected a system of format version 1 or 2")
    general = ["x0", "E", *SETTING] * (version == 2)
    extra = ["K", "F", "p", "Qu", "Qv", "radius"] * ("K" in given) + general
    keys = ["version", "A", "B", "C", "D", *extra]
    require(set(given) <= set(keys), f"expected no keys but {', '.join(keys)}")
    A, B, C, D, K, F, Qu, Qv = (given.get(key, []) for key in ["A", "B", "C", "D", "K", "F", "Qu", "Qv"])
    C, D, F = (M[0] if is_per_mode(M) else M for M in (C, D, F))
    modes, outputs, n, inputs = count(A, 0), count(C, 0), count(C, 1), count(B, 2) or count(D, 1)
    noises = count(F, 1) if "F" in given else outputs
    for name, found in ("MODES", modes), ("STATES", n), ("CHANNELS", max(outputs, inputs, noises)):
        limit(name, found)
    require(modes and outputs, "expected a mode in A and a row in C")
    S = System(n=n, setting=[modes, inputs, outputs], stochastic="K" in given, radius=0)
    read_setting(S, given, modes)
    S.A = [matrix(M, "A", n, n) for M in A]
    S.B = [matrix(M, "B", n, inputs) for M in listed(given.get("B", [[[]] * n] * modes), "B", modes)]
    S.Cs, S.Ds = per_mode("C", n), per_mode("D", inputs, [[0] * inputs] * outputs)
    S.x0 = matrix([given.get("x0", [0] * n)], "x0", 1, n).T
    if S.stochastic:
        fits = not S.affine and (S.time != "continuous" or noise_in_any_time) and "automaton" not in given
        twice = "p" in given and "transitions" in given
        require(fits and not twice, "noise needs discrete time, and p or transitions")
        S.K, S.Qu = [matrix(M, "K", n, noises) for M in listed(K, "K", modes)], symmetric(Qu, "Qu", inputs)
        S.Fs = per_mode("F", noises, [[int(i == j) for j in range(outputs)] for i in range(outputs)])
        rows = given.get("transitions", [given.get("p", [1])])
        S.law = [[number(x, "p") for x in listed(row, "p", modes)] for row in rows]
        S.Qv = [symmetric(Q, "Qv", noises) for Q in listed(Qv if count(Qv, 2) else [Qv] * modes, "Qv", modes)]
        S.radius = number(given.get("radius", 0), "radius")
        S.setting = [*S.setting, (S.law * modes)[:modes], S.Qu]
    divided(S, given, "ABK" if S.stochastic else "AB")
    return S


def driven(S: System, gains: list[Matrix], through: list[Matrix]) -> System:
    """The deterministic system (A, [B gains], C, [D through]). The steady state does not depend on x0."""
    parts = {"B": list(map(beside, S.B, gains)), "Ds": list(map(beside, S.Ds, through)), "x0": S.x0 * 0}
    return System(**vars(S) | parts)


def along(S: System, word: list[int], M: Matrix) -> Matrix:
    for s in word:
        M = S.A[s] @ M
    return M


def markov(S: System, word: list[int]) -> Any:
    return S.C @ along(S, word[1:], S.B[word[0]]) if word else S.D
