"""Invariant spaces: dimensions, and the equality of Markov functions."""

from types import SimpleNamespace as System

from .arithmetic import Matrix, beside
from .proof import Proof
from .reading import index, listed, matrix, require


def coordinates(rows: Matrix, basis: Matrix, name: str) -> Matrix:
    """The M with rows = M basis. For a reduced echelon basis, it stands in the pivot columns."""
    require(all(map(any, basis.rows)), f"{name} has a zero row")
    M = rows.columns([next(j for j, x in enumerate(row) if x) for row in basis.rows])
    require(M @ basis == rows, f"{name} misses a row that it must span")
    return M


def span(proof: Proof, name: str, start: Matrix, A: list[Matrix]) -> tuple[Matrix, list[Matrix]]:
    """A basis of the least invariant row space that holds `start`, and each A in that basis."""
    n, label, steps = start.width, f"{name}_basis", f"{name}_steps"
    basis = matrix(proof.take(label), label, n, n, or_less=True)
    coordinates(start, basis, label)
    restricted = [coordinates(basis @ M, basis, label) for M in A]
    rows, numerators = list(start.rows), [Matrix(M.rows, n) for M in A]
    for i, s in (listed(step, steps, 2) for step in listed(proof.take(steps), steps, n, or_less=True)):
        row = [x % proof.modulus for x in rows[index(i, steps, len(rows))]]
        rows += (Matrix([row], n) @ numerators[index(s, steps, len(A))]).rows
    require(proof.rank(rows) == basis.height, f"{steps} do not span {label}")
    return basis, restricted


def dimensions(proof: Proof, S: System, prefix: str = "") -> dict[str, int]:
    reachable, _ = span(proof, f"{prefix}reachable", beside(*S.B).T, [A.T for A in S.A])
    observable, quotient = span(proof, f"{prefix}observable", S.C, S.A)
    minimal, _ = span(proof, f"{prefix}minimal", (observable @ beside(*S.B)).T, [A.T for A in quotient])
    return {"reachable": reachable.height, "observable": observable.height, "minimal": minimal.height}


def agree(proof: Proof, one: System, two: System, *, name: str = "agreement") -> None:
    """The Markov functions are equal."""
    basis = matrix(proof.take(name), name, one.n + two.n, one.n + two.n, or_less=True)
    left, right = basis.columns(range(one.n)), basis.columns(range(one.n, basis.width))
    coordinates(beside(one.C, two.C), basis, name)
    for A1, A2, B1, B2 in zip(one.A, two.A, one.B, two.B, strict=True):
        coordinates(beside(left @ A1, right @ A2), basis, name)
        require(left @ B1 == right @ B2, f"{name} does not match the gains of the two systems")
    require(one.D == two.D, "the two systems differ in D")
