"""The certificate of stability, whose system holds only A and the switching."""

from types import SimpleNamespace as System
from typing import Any

from .arbitrary import diagonal_blocks, flow_verdict, radius_bounds
from .general import divided, read_setting
from .noise import forward, stable
from .proof import Proof
from .reading import Invalid, Unreadable, limit, listed, matrix, number, require
from .scope import allowed_words, random_switching, system_scope


def read_dynamics(given: Any) -> System:
    """`S.law` holds no row, the row p, or the rows of the transitions."""
    keys = ["version", "A", "time", "p", "transitions", "automaton", "E"]
    require(type(given) is dict and set(given) <= set(keys), f"expected no keys but {', '.join(keys)}")
    require(given.get("version") == 2, "expected a system of format version 2")
    require(type(A := given.get("A")) is list and A and type(A[0]) is list, "expected a mode in A")
    modes, n = len(A), len(A[0])
    limit("MODES", modes)
    limit("STATES", n)
    S = System(A=[matrix(M, "A", n, n) for M in A])
    read_setting(S, given, modes)
    divided(S, given, "A")
    require("p" not in given or "transitions" not in given, "the switching is given twice")
    rows = [given["p"]] if "p" in given else given.get("transitions", [])
    S.law = [[number(x, "p") for x in listed(row, "p", modes)] for row in rows]
    require("p" not in given or (min(S.law[0]) > 0 and sum(S.law[0]) == 1), "p must be positive and sum to 1")
    return S


def stability(proof: Proof) -> dict[str, Any]:
    try:
        S = read_dynamics(proof.take("system"))
    except Invalid as error:
        raise Unreadable(f"system: {error}") from None
    proof.scope = system_scope(S, timed=True)
    loops = [(0, 0, s) for s in range(len(S.A))]
    if S.time == "continuous":
        verdict = flow_verdict(proof, diagonal_blocks(proof, S.A, loops), set(S.edges or loops) == set(loops))
        facts = {"arbitrary": verdict, "lower": None, "upper": None, "word": None}
        return facts | ({"mean_square": verdict} if S.law and len(S.A) == 1 else {})
    facts = radius_bounds(proof, diagonal_blocks(proof, S.A, S.edges or loops), len(S.A))
    proof.scope += allowed_words(S)
    if S.law and "X" in proof.unused:
        ignored = ["In mean square, the automaton plays no part."] * ("automaton" in S.stated)
        proof.scope += random_switching(S) + ignored
        facts["mean_square"] = stable(proof, "X", forward(S.law), S.A)
    return facts
