"""The regulator: the filter of the transposed system, with the weights as its noise and the chain's own rows."""

from types import SimpleNamespace as System
from typing import Any

from .arithmetic import beside
from .gains import stabilizing_bounds, within
from .general import above
from .proof import Proof
from .reading import listed, matrix, number, require, symmetric
from .scope import random_switching, system_scope


def regulator(proof: Proof) -> dict[str, Any]:
    S, claims = proof.system("system"), proof.claims
    modes, inputs, _ = S.setting[:3]
    require(not S.stochastic and not S.affine, "expected a deterministic, switched system")
    require(modes == 1 or {"p", "transitions"} & set(S.stated), "several modes need p or transitions")
    rows = S.stated.get("transitions", [S.stated.get("p", [1])])
    law = [[number(x, "p") for x in listed(row, "p", modes)] for row in rows]
    require(all(min(row) >= 0 and sum(row) == 1 for row in law), "the probabilities must sum to 1")
    Q, R = (
        [symmetric(M, name, size) for M in listed(proof.take(name), name, modes)]
        for name, size in (("Q", S.n), ("R", inputs))
    )
    N = [matrix(M, "N", S.n, inputs) for M in listed(proof.take("N"), "N", modes)]
    costs = (above(beside(X, Z), beside(Z.T, Y)) for X, Y, Z in zip(Q, R, N, strict=True))
    require(all(M.sign() >= 0 for M in costs), "[Q N; N' R] is not positive semidefinite")
    least = "Of all gains that stabilize, u = -K x has the least cost, which is x' P x."
    proof.scope = [*system_scope(S, timed=True), *random_switching(S), least]
    dual = System(n=S.n, A=[A.T for A in S.A], Cs=[B.T for B in S.B], time=S.time, weights=law)
    low, high, facts = stabilizing_bounds(proof, dual, Q, N, R)
    K = [matrix(M, "K", inputs, S.n).T for M in listed(claims.get("K"), "K", modes)]
    P = [matrix(M, "P", S.n, S.n) for M in listed(claims.get("P"), "P", modes)]
    within(dual, low, high, {"K": K, "P" if S.time == "continuous" else "the cost P": P}, proof.radius)
    return {"K": claims["K"], "P": claims["P"]} | facts
