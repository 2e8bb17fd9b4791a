"""The certificates of analyze and minimize."""

from types import SimpleNamespace as System
from typing import Any

from .arithmetic import identity
from .gains import innovation
from .general import clash, lifted
from .noise import associated, forward, stable, with_gains
from .proof import Proof
from .reading import listed, matrix, require
from .scope import all_words, response_scope
from .spaces import agree, dimensions


def analysis(proof: Proof, S: System) -> dict[str, Any]:
    proof.scope = response_scope(S) + all_words(S)
    if S.stochastic and not stable(proof, "X", forward(S.law), S.A):
        return {"dimension": S.n, "reachable": None, "observable": None, "minimal": None, "stable": False}
    facts = {"dimension": S.n} | ({"stable": True} if S.stochastic else {})
    if S.radius or (S.stochastic and S.edges and "P" not in proof.unused):
        return facts
    return facts | dimensions(proof, lifted(associated(proof, S)[0])[0])


def minimization(proof: Proof, S: System, R: System) -> dict[str, Any]:
    proof.scope = response_scope(S) + all_words(S) + response_scope(R) * R.divided
    same = S.setting == R.setting and not clash(S, R)
    same = same and (len(S.law) == len(R.law) if S.stochastic else S.stated == R.stated)
    require(same, "result differs in its kind, modes, inputs, outputs, time base, switching or Qu")
    require(not S.stochastic or stable(proof, "X", forward(S.law), S.A), "X shows an unstable system")
    source, Ts = associated(proof, S)
    require(
        dimensions(proof, lifted(source)[0])["minimal"] == R.n, "result does not have the minimal dimension"
    )
    if not S.stochastic:
        agree(proof, *lifted(S, R))
        return {"dimension": S.n, "minimal": R.n}
    outputs = S.Cs[0].height
    require([identity(outputs)] * len(S.A) == R.Fs, "result: F is not the identity")
    G = [matrix(g, "G", R.n, outputs) for g in listed(proof.take("G"), "G", len(S.A))]
    agree(proof, *lifted(source, with_gains(R, G)))
    innovation(proof, R, G, Ts)
    proof.radius = R.radius
    return {"dimension": S.n, "minimal": R.n, "exact": not R.radius}
