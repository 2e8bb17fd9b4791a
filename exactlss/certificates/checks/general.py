"""General systems: their setting, their lift to a plain system, and the words that they allow."""

from types import SimpleNamespace as System
from typing import Any

from .arithmetic import Matrix, beside
from .reading import index, limit, listed, matrix, number, require

SETTING = ["time", "dt", "scheduling", "p", "transitions", "automaton"]


def read_setting(S: System, given: dict[str, Any], modes: int) -> None:
    """`S.edges` is the graph of the allowed words, as (from, to, mode), or empty if any word is allowed."""
    S.stated = {key: given[key] for key in SETTING if key in given}
    S.dt = number(given["dt"], "dt") if "dt" in given else None
    S.time = given.get("time", "discrete" if S.dt else None)
    require(S.time in (None, "discrete", "continuous"), "time: expected discrete or continuous")
    require(S.dt is None or (S.dt > 0 and S.time == "discrete"), "dt: expected a period in discrete time")
    require(
        given.get("scheduling", "switched") in ("switched", "affine"),
        "scheduling: expected switched or affine",
    )
    S.affine, S.edges = given.get("scheduling") == "affine" and modes > 1, []
    require(S.affine + ("transitions" in given) + ("automaton" in given) < 2, "the switching is given twice")
    if "transitions" in given:
        S.transitions = chain = matrix(given["transitions"], "transitions", modes, modes)
        fits = all(min(row) >= 0 and sum(row) == chain.denominator for row in chain.rows)
        require(fits, "transitions: expected rows of probabilities that sum to 1")
        if not all(map(all, chain.rows)):
            S.edges = [(s, to, s) for s in range(modes) for to in range(modes) if chain.rows[s][to]]
    if "automaton" in given:
        require(
            type(given["automaton"]) is list and given["automaton"], "automaton: expected a list of edges"
        )
        bounds = 2**31, 2**31, modes
        edges = [listed(edge, "an edge", 3) for edge in given["automaton"]]
        S.edges = sorted(tuple(map(index, edge, ["an edge"] * 3, bounds)) for edge in edges)


def divided(S: System, given: dict[str, Any], names: str) -> None:
    """For E x(t+1) = A x + B u: put E^-1 times each of these parts of S in its place."""
    S.divided = "E" in given
    n, modes = S.A[0].width, len(S.A)
    terms = [matrix(M, "E", n, n) for M in listed(given["E"], "E", modes)] if S.divided else []
    if S.affine and terms:
        require(terms == in_every_mode(terms[0], modes, True), "E: a scheduled E is not covered")
        terms = terms[:1] * modes
    for s, E in enumerate(terms):
        require((E @ E.T).sign() > 0, "E is not invertible")
        inverse = E.T @ (E @ E.T).inverse()
        for name in names:
            vars(S)[name][s] = inverse @ vars(S)[name][s]


def in_every_mode(M: Matrix, modes: int, affine: bool) -> list[Matrix]:
    """Under affine scheduling, a single matrix is the constant term."""
    return [M] + [M * 0 if affine else M] * (modes - 1)


def clash(one: System, two: System) -> bool:
    """Whether they differ in their scheduling, or in a time base that both state."""
    pairs = (one.time, two.time), (one.dt, two.dt)
    return bool(one.affine != two.affine) or any(x and y and x != y for x, y in pairs)


def above(*parts: Matrix) -> Matrix:
    return beside(*(M.T for M in parts)).T


def lifted(*systems: System) -> list[System]:
    """Each in the same shape: with C and D stacked if any has them per mode, and x0 beside B if any has one."""
    stacked = any(M != in_every_mode(M[0], len(M), S.affine) for S in systems for M in (S.Cs, S.Ds))
    started = any(S.x0.size() for S in systems)
    found = []
    for S in systems:
        C, D = (above(*M) if stacked else M[0] for M in (S.Cs, S.Ds))
        B = [beside(M, S.x0) for M in S.B] if started else S.B
        D = beside(D, Matrix([[0]] * D.height, 1)) if started else D
        found.append(System(**vars(S) | {"B": B, "C": C, "D": D}))
    return found


def kronecker(counts: Matrix, M: Matrix) -> Matrix:
    return above(*(beside(*(M * count for count in row)) for row in counts.rows))


def weighted(S: System, edges: list[tuple[int, ...]]) -> System:
    """Its response along a word is that of S, times the number of paths that spell the word."""
    nodes = sorted({node for edge in edges for node in edge[:2]})
    limit("STATES", len(nodes) * max(S.n, 1))
    ones = Matrix([[1]] * len(nodes), 1)
    N = [
        Matrix([[edges.count((i, j, s)) for i in nodes] for j in nodes], len(nodes)) for s in range(len(S.A))
    ]
    W = System(n=S.n * len(nodes), x0=kronecker(ones, S.x0), affine=False)
    W.A, W.B = list(map(kronecker, N, S.A)), [kronecker(n @ ones, B) for n, B in zip(N, S.B, strict=True)]
    W.Cs = [kronecker(ones.T @ n, C) for n, C in zip(N, S.Cs, strict=True)]
    W.Ds = [kronecker(ones.T @ n @ ones, D) for n, D in zip(N, S.Ds, strict=True)]
    return W


def on_allowed_words(one: System, two: System) -> list[System]:
    """Lifts that are equivalent exactly when these systems are so on every word that both allow."""
    for edges in [one.edges] if one.edges == two.edges else [one.edges, two.edges]:
        one, two = (weighted(S, edges) if edges else S for S in (one, two))
    return lifted(one, two)
