"""Checks a certificate of exactlss. This file stands alone: python -I -S checker.py CERTIFICATE

It works out what the witnesses prove, without search, and accepts only if the claims say exactly that.
Exit status: 0 valid, 1 invalid, 2 unreadable. The format and the proofs are in docs/certificates.md.
"""

import json
import math
import operator
import os
import re
import sys
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace as System
from typing import Any

LIMITS = {"FILE_BYTES": 256 * 2**20, "DIGITS": 200_000, "STATES": 1000, "MODES": 1000, "CHANNELS": 1000}
NUMBER = re.compile(r"(-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{1,3})?)(?:/(0*[1-9][0-9]*))?")


class Invalid(Exception):
    """The witnesses do not prove the claims."""


class Unreadable(Exception):
    """The file is not a certificate that this checker can read."""


def require(condition: object, failure: str, error: type[Exception] = Invalid) -> None:
    if not condition:
        raise error(failure)


class Matrix:
    """Rows of integers over one positive denominator, in lowest terms. Shapes are checked on reading."""

    def __init__(self, rows: Sequence[Sequence[Fraction | int]], width: int, denominator: int = 1) -> None:
        scale = math.lcm(*{x.denominator for row in rows for x in row})
        whole = [[x.numerator * (scale // x.denominator) for x in row] for row in rows]
        common = math.gcd(scale * denominator, *(x for row in whole for x in row))
        self.rows = [[x // common for x in row] for row in whole]
        self.height, self.width, self.denominator = len(rows), width, scale * denominator // common

    def __eq__(self, other: object) -> bool:
        return vars(self) == vars(other)

    def __mul__(self, factor: Fraction | int) -> "Matrix":
        return Matrix([[x * factor for x in row] for row in self.rows], self.width, self.denominator)

    def __matmul__(self, other: "Matrix") -> "Matrix":
        columns = [[row[j] for row in other.rows] for j in range(other.width)]
        rows = [[sum(map(operator.mul, row, column)) for column in columns] for row in self.rows]
        return Matrix(rows, other.width, self.denominator * other.denominator)

    def __add__(self, other: "Matrix") -> "Matrix":
        both, n = beside(self, other), self.width
        return Matrix([[row[j] + row[n + j] for j in range(n)] for row in both.rows], n, both.denominator)

    def __sub__(self, other: "Matrix") -> "Matrix":
        return self + other * -1

    @property
    def T(self) -> "Matrix":
        return Matrix([[r[j] for r in self.rows] for j in range(self.width)], self.height, self.denominator)

    def columns(self, kept: Sequence[int]) -> "Matrix":
        return Matrix([[row[j] for j in kept] for row in self.rows], len(kept), self.denominator)

    def trace(self) -> Fraction:
        return Fraction(sum(row[i] for i, row in enumerate(self.rows)), self.denominator)

    def size(self) -> Fraction:
        """The sum of the entries' absolute values, which is at least the norm."""
        return Fraction(sum(abs(x) for row in self.rows for x in row), self.denominator)

    def inverse(self) -> "Matrix":
        """Of a positive definite matrix, by Gauss-Jordan elimination."""
        rows = [list(map(Fraction, row)) for row in beside(self, identity(self.width)).rows]
        for i in range(self.width):
            top = [x / rows[i][i] for x in rows[i]]
            rows = [[x - row[i] * y for x, y in zip(row, top, strict=True)] for row in rows]
            rows[i] = top
        return Matrix([row[self.width :] for row in rows], self.width)

    def sign(self) -> int:
        """Of the least eigenvalue of a symmetric matrix: by Gershgorin's discs, or Bareiss's elimination."""
        rows, last, least = self.rows, 1, 1
        if all(2 * row[i] > sum(map(abs, row)) for i, row in enumerate(rows)):
            return 1
        while rows:
            (pivot, *top), *rest = rows
            if pivot > 0:
                rows = [[(pivot * r[j] - r[0] * y) // last for j, y in enumerate(top, 1)] for r in rest]
                last = pivot
            elif pivot or any(top):
                return -1
            else:
                rows, least = [row[1:] for row in rest], 0
        return least


def identity(n: int) -> Matrix:
    return Matrix([[int(i == j) for j in range(n)] for i in range(n)], n)


def beside(*parts: Matrix) -> Matrix:
    common = math.lcm(*(M.denominator for M in parts))
    scaled = [(M.rows, common // M.denominator) for M in parts]
    rows = [[x * factor for rows, factor in scaled for x in rows[i]] for i in range(parts[0].height)]
    return Matrix(rows, sum(M.width for M in parts), common)


def mean(p: list[Fraction], outer: list[Matrix], inner: list[Matrix]) -> Matrix:
    first, *rest = (M * weight @ X @ M.T for weight, M, X in zip(p, outer, inner, strict=True))
    return sum(rest, first)


def coordinates(rows: Matrix, basis: Matrix, name: str) -> Matrix:
    """The M with rows = M basis. For a reduced echelon basis, it stands in the pivot columns."""
    require(all(map(any, basis.rows)), f"{name} has a zero row")
    M = rows.columns([next(j for j, x in enumerate(row) if x) for row in basis.rows])
    require(M @ basis == rows, f"{name} misses a row that it must span")
    return M


def limit(name: str, found: int) -> None:
    variable = f"EXACTLSS_MAX_{name}"
    most = os.environ.get(variable, str(LIMITS[name]))
    require(re.fullmatch("[0-9]{1,18}", most), f"{variable} must be a whole number", Unreadable)
    advice = f"set the environment variable {variable} to raise it"
    require(found <= int(most), f"{name.lower()}: {found} is past the limit of {most}; {advice}", Unreadable)


def number(value: Any, name: str) -> Fraction:
    if type(value) not in (int, str) or not (match := NUMBER.fullmatch(str(value))):
        raise Invalid(f"{name}: {json.dumps(value):.40} is no rational number with an exponent up to 999")
    top, bottom = match.groups("1")
    limit("DIGITS", max(len(top), len(bottom)))
    return Fraction(Decimal(top)) / int(Decimal(bottom))  # Unlike int, Decimal reads any number of digits.


def index(value: Any, name: str, bound: int) -> int:
    require(type(value) is int and 0 <= value < bound, f"{name}: expected an integer from 0 to {bound - 1}")
    return int(value)


def listed(value: Any, name: str, length: int, or_less: bool = False) -> list[Any]:
    fits = type(value) is list and (len(value) <= length if or_less else len(value) == length)
    require(fits, f"{name}: expected a list of length {length}{' or less' * or_less}")
    return list(value)


def matrix(value: Any, name: str, height: int, width: int, or_less: bool = False) -> Matrix:
    rows = [listed(row, f"a row of {name}", width) for row in listed(value, name, height, or_less)]
    return Matrix([[number(x, name) for x in row] for row in rows], width)


def symmetric(value: Any, name: str, n: int) -> Matrix:
    require((M := matrix(value, name, n, n)) == M.T, f"{name} is not symmetric")
    return M


def read_system(given: Any) -> System:
    def count(value: Any, depth: int) -> int:
        if type(value) is not list or not value:
            return 0
        return count(value[0], depth - 1) if depth else len(value)

    require(type(given) is dict and given.get("version", 1) == 1, "expected a system of format version 1")
    keys = ["version", "A", "B", "C", "D", *(["K", "F", "p", "Qu", "Qv", "radius"] if "K" in given else [])]
    require(set(given) <= set(keys), f"expected no keys but {', '.join(keys)}")
    A, B, C, D, K, F, Qu, Qv = (given.get(key, []) for key in ["A", "B", "C", "D", "K", "F", "Qu", "Qv"])
    modes, outputs, n, inputs = count(A, 0), count(C, 0), count(C, 1), count(B, 2) or count(D, 1)
    noises = count(F, 1) if "F" in given else outputs
    for name, found in ("MODES", modes), ("STATES", n), ("CHANNELS", max(outputs, inputs, noises)):
        limit(name, found)
    require(modes and outputs, "expected a mode in A and a row in C")
    S = System(n=n, setting=[modes, inputs, outputs], stochastic="K" in given, radius=0)
    S.A, S.C = [matrix(M, "A", n, n) for M in listed(A, "A", modes)], matrix(C, "C", outputs, n)
    S.B = [matrix(M, "B", n, inputs) for M in listed(given.get("B", [[[]] * n] * modes), "B", modes)]
    S.D = matrix(given.get("D", [[0] * inputs] * outputs), "D", outputs, inputs)
    if S.stochastic:
        S.K, S.Qu = [matrix(M, "K", n, noises) for M in listed(K, "K", modes)], symmetric(Qu, "Qu", inputs)
        S.F = matrix(F, "F", outputs, noises) if "F" in given else identity(outputs)
        S.p = [number(x, "p") for x in listed(given.get("p", [1]), "p", modes)]
        S.Qv = [symmetric(Q, "Qv", noises) for Q in listed(Qv if count(Qv, 2) else [Qv] * modes, "Qv", modes)]
        S.radius, S.setting = number(given.get("radius", 0), "radius"), [*S.setting, S.p, S.Qu]
    return S


def driven(S: System, gains: list[Matrix], through: Matrix) -> System:
    """The deterministic system (A, [B gains], C, [D through])."""
    return System(n=S.n, A=S.A, B=list(map(beside, S.B, gains)), C=S.C, D=beside(S.D, through))


def along(S: System, word: list[int], M: Matrix) -> Matrix:
    for s in word:
        M = S.A[s] @ M
    return M


def markov(S: System, word: list[int]) -> Any:
    return S.C @ along(S, word[1:], S.B[word[0]]) if word else S.D


class Proof:
    """Each method takes its witnesses out of `unused`, checks them, and returns what they prove."""

    def __init__(self, certificate: dict[str, Any]) -> None:
        self.unused = certificate
        self.claims, self.modulus = self.take("claims"), self.take("modulus")
        require(type(self.claims) is dict, "claims: expected an object")
        require(type(self.modulus) is int and self.modulus > 1, "modulus: expected an integer above 1")

    def take(self, name: str) -> Any:
        require(name in self.unused, f"{name} is missing")
        return self.unused.pop(name)

    def system(self, name: str) -> System:
        try:
            S = read_system(self.take(name))
        except Invalid as error:
            raise Unreadable(f"{name}: {error}") from None
        if S.stochastic:
            require(min(S.p) > 0 and sum(S.p) == 1, f"{name}: p must be positive and sum to 1")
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

    def span(self, name: str, start: Matrix, A: list[Matrix]) -> tuple[Matrix, list[Matrix]]:
        """A basis of the least invariant row space that holds `start`, and each A in that basis."""
        n, label, steps = start.width, f"{name}_basis", f"{name}_steps"
        basis = matrix(self.take(label), label, n, n, or_less=True)
        coordinates(start, basis, label)
        restricted = [coordinates(basis @ M, basis, label) for M in A]
        rows, numerators = list(start.rows), [Matrix(M.rows, n) for M in A]
        for i, s in (listed(step, steps, 2) for step in listed(self.take(steps), steps, n, or_less=True)):
            row = [x % self.modulus for x in rows[index(i, steps, len(rows))]]
            rows += (Matrix([row], n) @ numerators[index(s, steps, len(A))]).rows
        require(self.rank(rows) == basis.height, f"{steps} do not span {label}")
        return basis, restricted

    def dimensions(self, S: System, prefix: str = "") -> dict[str, int]:
        reachable, _ = self.span(f"{prefix}reachable", beside(*S.B).T, [A.T for A in S.A])
        observable, quotient = self.span(f"{prefix}observable", S.C, S.A)
        minimal, _ = self.span(f"{prefix}minimal", (observable @ beside(*S.B)).T, [A.T for A in quotient])
        return {"reachable": reachable.height, "observable": observable.height, "minimal": minimal.height}

    def agree(self, one: System, two: System) -> None:
        """The Markov functions are equal."""
        basis = matrix(self.take("agreement"), "agreement", one.n + two.n, one.n + two.n, or_less=True)
        left, right = basis.columns(range(one.n)), basis.columns(range(one.n, basis.width))
        coordinates(beside(one.C, two.C), basis, "agreement")
        for A1, A2, B1, B2 in zip(one.A, two.A, one.B, two.B, strict=True):
            coordinates(beside(left @ A1, right @ A2), basis, "agreement")
            require(left @ B1 == right @ B2, "agreement does not match the gains of the two systems")
        require(one.D == two.D, "the two systems differ in D")

    def stable(self, name: str, p: list[Fraction], A: list[Matrix]) -> bool:
        X = symmetric(self.take(name), name, A[0].width)
        decrease, stable = (X - mean(p, A, [X] * len(p))).sign(), X.sign() >= 0
        require(decrease > 0 if stable else decrease >= 0, f"{name} proves neither stability nor instability")
        return stable

    def associated(self, S: System, name: str = "P") -> tuple[System, list[Matrix]]:
        """The deterministic system that decides for S, and each Ts. A stochastic S must be stable."""
        if not S.stochastic:
            return S, []
        require(not S.radius, "the covariances of a system with a radius are not known")
        P = matrix(self.take(name), name, S.n, S.n)
        require(mean(S.p, S.A, [P] * len(S.p)) + mean(S.p, S.K, S.Qv) == P, f"{name} is not the covariance")
        G = [A @ (P @ S.C.T) + K @ Qv @ S.F.T for A, K, Qv in zip(S.A, S.K, S.Qv, strict=True)]
        return driven(S, G, identity(S.C.height)), [S.C @ P @ S.C.T + S.F @ Qv @ S.F.T for Qv in S.Qv]

    def innovation(self, R: System, G: list[Matrix], Ts: list[Matrix]) -> None:
        """The K and Qv of R are within its radius of the gain and Qe at the least fixed point of Phi."""

        def riccati(name: str) -> tuple[Matrix, list[Matrix], list[Matrix], Matrix]:
            X = symmetric(self.take(name), name, R.n)
            Qe = [T - R.C @ X @ R.C.T for T in Ts]
            require(all(Q.sign() > 0 for Q in Qe), f"Qe({name}) is not positive definite")
            K = [(g - A @ (X @ R.C.T)) @ Q.inverse() for A, g, Q in zip(R.A, G, Qe, strict=True)]
            return X, K, Qe, mean(R.p, R.A, [X] * len(R.p)) + mean(R.p, K, Qe)

        (upper, _, least_Qe, Phi_upper), (lower, K, Qe, Phi_lower) = riccati("upper"), riccati("lower")
        require((upper - Phi_upper).sign() >= 0, "upper >= Phi(upper) fails")
        require((Phi_lower - lower).sign() >= 0, "Phi(lower) >= lower fails")
        predictor = [A - gain @ R.C for A, gain in zip(R.A, K, strict=True)]
        require(self.stable("Y", R.p, predictor), "the predictor is not stable")
        spread = (upper - lower).trace() * R.C.size()
        for s, closed in enumerate(predictor):
            error = (R.K[s] - K[s]).size() + spread * closed.size() * least_Qe[s].inverse().size()
            require(error <= R.radius, f"result: K of mode {s} is not shown to be within the radius")
            error = (R.Qv[s] - Qe[s]).size() + spread * R.C.size()
            require(error <= R.radius, f"result: Qv of mode {s} is not shown to be within the radius")

    def analysis(self, S: System) -> dict[str, Any]:
        if S.stochastic and not self.stable("X", S.p, S.A):
            return {"dimension": S.n, "reachable": None, "observable": None, "minimal": None, "stable": False}
        facts = {"dimension": S.n} | ({"stable": True} if S.stochastic else {})
        return facts if S.radius else facts | self.dimensions(self.associated(S)[0])

    def minimization(self, S: System, R: System) -> dict[str, Any]:
        require(S.setting == R.setting, "result differs in its kind, modes, inputs, outputs, p or Qu")
        require(not S.stochastic or self.stable("X", S.p, S.A), "X shows an unstable system")
        source, Ts = self.associated(S)
        require(self.dimensions(source)["minimal"] == R.n, "result does not have the minimal dimension")
        if not S.stochastic:
            self.agree(S, R)
            return {"dimension": S.n, "minimal": R.n}
        require(identity(S.C.height) == R.F, "result: F is not the identity")
        G = [matrix(g, "G", R.n, S.C.height) for g in listed(self.take("G"), "G", len(S.p))]
        self.agree(source, driven(R, G, identity(S.C.height)))
        self.innovation(R, G, Ts)
        return {"dimension": S.n, "minimal": R.n, "exact": not R.radius}

    def comparison(self, one: System, two: System) -> dict[str, Any]:
        require(one.stochastic == two.stochastic, "only one of the systems is stochastic")
        for name, S in ("X", one), ("other_X", two):
            require(not S.stochastic or self.stable(name, S.p, S.A), f"{name} shows an unstable system")
        no = {"equivalent": False, "isomorphic": False, "T": None, "word": None}
        if one.setting != two.setting:
            return no
        (first, Ts), (second, other_Ts) = self.associated(one), self.associated(two, "other_P")
        if "difference" in self.unused:
            word = self.word(self.claims.get("word"), "word", one, two)
            gap = matrix(self.take("difference"), "difference", first.D.height, first.D.width)
            require(markov(first, word) - markov(second, word) == gap, "difference is not that on word")
            require(gap.size(), "the systems agree on word")
            return no | {"word": word}
        self.agree(first, second)
        if Ts != other_Ts:
            return no
        if self.distinct(one, two):
            return no | {"equivalent": True}
        return {"equivalent": True, "word": None} | (self.isomorphism(one, two) if "T" in self.claims else {})

    def word(self, value: Any, name: str, one: System, two: System) -> list[int]:
        return [index(s, name, len(one.A)) for s in listed(value, name, one.n + two.n, or_less=True)]

    def distinct(self, one: System, two: System) -> bool:
        """Whether the systems are shown to differ in something that no change of basis changes."""
        if one.n != two.n or (one.stochastic and (one.F, one.Qv) != (two.F, two.Qv)):
            return True
        pair = [driven(S, S.K, S.F) if S.stochastic else S for S in (one, two)]
        if "trace_word" in self.unused:
            word = self.word(self.take("trace_word"), "trace_word", *pair)
            return bool(operator.ne(*(along(S, word, identity(S.n)).trace() for S in pair)))
        if "noise_word" in self.unused:
            word = self.word(self.take("noise_word"), "noise_word", *pair)
            return bool(operator.ne(*(markov(S, word) for S in pair)))
        return "minimal_basis" in self.unused and operator.ne(*map(self.dimensions, pair, ["", "other_"]))

    def isomorphism(self, one: System, two: System) -> dict[str, Any]:
        """For systems that agree in their dimension, D, F, p, Qu and Qv."""
        T = matrix(self.claims["T"], "T", one.n, one.n)
        require(self.rank(T.rows) == one.n, "T is not shown to be invertible")
        require([T @ A for A in one.A] == [A @ T for A in two.A], "T does not relate the two A")
        require([T @ B for B in one.B] == two.B, "T does not relate the two B")
        require(not one.stochastic or [T @ K for K in one.K] == two.K, "T does not relate the two K")
        require(one.C == two.C @ T, "T does not relate the two C")
        return {"isomorphic": True, "T": self.claims["T"]}

    def checked_claims(self) -> dict[str, Any]:
        S = self.system("system")
        if "result" in self.unused:
            facts = self.minimization(S, self.system("result"))
        else:
            facts = self.comparison(S, self.system("other")) if "other" in self.unused else self.analysis(S)
        for name in facts | self.claims:
            # As JSON text, true is not 1.
            said, shown = (json.dumps(x[name]) if name in x else "nothing" for x in (self.claims, facts))
            require(said == shown, f"{json.dumps(name):.40}: it claims {said:.40}, but proves {shown:.40}")
        require(not self.unused, f"{json.dumps(list(self.unused)):.60} is no part of this proof")
        return dict(self.claims)


def check(data: bytes) -> dict[str, Any]:
    """The claims of a valid certificate. Raises Invalid or Unreadable for any other."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "a key appears twice", Unreadable)
        return dict(pairs)

    def integer(text: str) -> int | str:
        return int(text) if len(text) < 40 else text

    try:
        found = json.loads(data, object_pairs_hook=unique, parse_int=integer, parse_float=str)
        fits = type(found) is dict and {"version", "system", "claims"} <= set(found)
        version = json.dumps(found.pop("version", 1) if type(found) is dict else 1)
        require(version == "1", f"format version {version:.20}, but this checker reads version 1", Unreadable)
        require(fits, "not a certificate: expected an object with version, system and claims", Unreadable)
        return Proof(found).checked_claims()
    except (json.JSONDecodeError, UnicodeError, RecursionError) as error:
        raise Unreadable(f"not valid JSON: {error}") from None


if __name__ == "__main__":
    try:
        require(len(sys.argv) == 2, "usage: python checker.py CERTIFICATE", Unreadable)
        limit("FILE_BYTES", os.path.getsize(sys.argv[1]))
        with open(sys.argv[1], "rb") as stream:
            print(f"valid: {json.dumps(check(stream.read()))}", flush=True)
    except Invalid as error:
        print(f"invalid: {error}")
        sys.exit(1)
    except (Unreadable, OSError, MemoryError, KeyboardInterrupt) as error:
        print(f"error: {str(error) or type(error).__name__}", file=sys.stderr)
        sys.exit(2)
