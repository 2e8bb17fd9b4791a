"""The certificate of compare."""

import operator
from types import SimpleNamespace as System
from typing import Any

from .arithmetic import identity
from .general import clash, lifted, on_allowed_words
from .noise import associated, forward, stable
from .proof import Proof
from .reading import index, listed, matrix, require
from .scope import all_words, allowed_words, response_scope
from .spaces import agree, dimensions
from .systems import along, driven, markov


def comparison(proof: Proof, one: System, two: System) -> dict[str, Any]:
    require(one.stochastic == two.stochastic, "only one of the systems is stochastic")
    for name, S in ("X", one), ("other_X", two):
        require(
            not S.stochastic or stable(proof, name, forward(S.law), S.A), f"{name} shows an unstable system"
        )
    proof.scope = response_scope(one) + response_scope(two)
    no = {"equivalent": False, "isomorphic": False, "T": None, "word": None}
    if one.setting != two.setting or clash(one, two):
        return no
    # A difference must lie on an allowed word. Agreement may be shown on all words, or on the allowed ones.
    if restricted := "allowed_words" in proof.unused:
        require(proof.take("allowed_words") is True, "allowed_words: expected true")
        require(one.edges == two.edges, "allowed_words: the systems have different graphs")
        require("continuous" not in (one.time, two.time), "allowed_words: the time is continuous")
    on_allowed = restricted or "difference" in proof.unused
    proof.scope += [line for S in (one, two) for line in (allowed_words if on_allowed else all_words)(S)]
    (first, Ts), (second, other_Ts) = associated(proof, one), associated(proof, two, "other_P")
    first, second = (on_allowed_words if on_allowed else lifted)(first, second)
    if "difference" in proof.unused:
        word = read_word(proof.claims.get("word"), "word", first, second)
        gap = matrix(proof.take("difference"), "difference", first.D.height, first.D.width)
        require(markov(first, word) - markov(second, word) == gap, "difference is not that on word")
        require(gap.size(), "the systems agree on word")
        return no | {"word": word}
    agree(proof, first, second)
    if Ts != other_Ts:
        return no
    one, two = lifted(*(driven(S, S.K, S.Fs) if S.stochastic else S for S in (one, two)))
    if distinct(proof, one, two):
        return no | {"equivalent": True}
    return {"equivalent": True, "word": None} | (isomorphism(proof, one, two) if "T" in proof.claims else {})


def read_word(value: Any, name: str, one: System, two: System) -> list[int]:
    return [index(s, name, len(one.A)) for s in listed(value, name, one.n + two.n, or_less=True)]


def distinct(proof: Proof, one: System, two: System) -> bool:
    """Whether the systems are shown to differ in something that no change of basis changes."""
    if one.n != two.n or (one.stochastic and (one.Fs, one.Qv) != (two.Fs, two.Qv)):
        return True
    pair = one, two
    if "trace_word" in proof.unused:
        word = read_word(proof.take("trace_word"), "trace_word", *pair)
        return bool(operator.ne(*(along(S, word, identity(S.n)).trace() for S in pair)))
    if "noise_word" in proof.unused:
        word = read_word(proof.take("noise_word"), "noise_word", *pair)
        return bool(operator.ne(*(markov(S, word) for S in pair)))
    return "minimal_basis" in proof.unused and dimensions(proof, one) != dimensions(proof, two, "other_")


def isomorphism(proof: Proof, one: System, two: System) -> dict[str, Any]:
    """For systems that agree in their dimension, D, F, p, Qu and Qv."""
    T = matrix(proof.claims["T"], "T", one.n, one.n)
    require(proof.rank(T.rows) == one.n, "T is not shown to be invertible")
    require([T @ A for A in one.A] == [A @ T for A in two.A], "T does not relate the two A")
    require([T @ B for B in one.B] == two.B, f"T does not relate the two B{' and K' * one.stochastic}")
    require(one.D == two.D, "the two systems differ in D")
    require(one.C == two.C @ T, "T does not relate the two C")
    return {"isomorphic": True, "T": proof.claims["T"]}
