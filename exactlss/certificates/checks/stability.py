"""The certificate of stability, whose system holds only A and the switching."""

from types import SimpleNamespace as System
from typing import Any

from .arbitrary import diagonal_blocks, held_graph, radius_bounds
from .flows import flow_facts
from .general import divided, read_setting
from .noise import forward, stable
from .proof import Proof
from .reading import Invalid, Unreadable, by_value, limit, listed, matrix, number, require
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


def under_switching(proof: Proof, S: System, *, for_ever: bool = False) -> dict[str, Any]:
    """The facts for the dwell time that the claims name, if any, or for modes that are held `for_ever`."""
    asked = {key: proof.claims[key] for key in ["dwell_time"] if key in proof.claims}
    dwell, loops = number(asked.get("dwell_time", 0), "dwell_time"), [(0, 0, s) for s in range(len(S.A))]
    require(dwell >= 0, "dwell_time is negative")
    if S.time == "continuous":
        blocks, free = diagonal_blocks(proof, S.A, loops), set(S.edges or loops) == set(loops)
        require(
            not for_ever or (dwell and "mixture" in proof.unused), "never needs a mode that is not stable"
        )
        return {"lower": None, "upper": None, "word": None} | flow_facts(proof, blocks, free, dwell) | asked
    require(dwell.denominator == 1, "dwell_time is no whole number of steps")
    edges = S.edges or loops
    if for_ever or dwell > 1:
        edges = held_graph(edges, None if for_ever else int(dwell))
    if not (blocks := diagonal_blocks(proof, S.A, edges)) and S.A[0].width:
        held = " that keeps the dwell time" * (dwell > 1)
        proof.scope.append(f"No allowed run{held} goes on for ever, so none can grow.")
    return radius_bounds(proof, blocks, len(S.A)) | asked


def least_dwell(proof: Proof, S: System) -> dict[str, Any]:
    """Each side holds its `dwell_time`, the witnesses for that, and any `signal` that they prove to grow."""

    def dwell_time(name: str, verdict: bool) -> Any:
        require(type(given := proof.take(name)) is dict, f"{name}: expected an object")
        said = {key: given.pop(key) for key in ("dwell_time", "signal") if key in given}
        inner = Proof(given | {"claims": said})
        facts = under_switching(inner, S, for_ever=name == "never")
        inner.conclude({key: facts[key] for key in said if key in facts})
        require(facts["arbitrary"] is verdict, f"{name} has the wrong verdict")
        return facts.get("dwell_time", "0")

    if "never" in proof.unused:
        dwell_time("never", False)
        return {"arbitrary": False, "dwell": None}
    free = int(S.time != "continuous")  # Every signal has a dwell time of one step, or of no time.
    lower, upper, verdict = str(free), None, None
    if "below" in proof.unused:
        lower, verdict = dwell_time("below", False), False
        lower = str(max(int(number(lower, "dwell_time")), 1) + 1) if free else lower
    if "above" in proof.unused:
        upper = dwell_time("above", True)
        if number(upper, "dwell_time") <= free:
            upper, verdict = str(free), True
    return {"arbitrary": verdict, "dwell": [lower, upper]}


def stability(proof: Proof) -> dict[str, Any]:
    try:
        S = read_dynamics(proof.take("system"))
    except Invalid as error:
        raise Unreadable(f"system: {error}") from None
    proof.scope = system_scope(S, timed=True) + allowed_words(S) * (S.time != "continuous")
    if "dwell" in proof.claims:
        proof.scope.append("dwell encloses the least time for which each mode must be held, if there is one.")
        return least_dwell(proof, S)
    facts = under_switching(proof, S)
    if "dwell_time" in facts:
        held = by_value(number(facts["dwell_time"], "dwell_time")) + " steps" * (S.time != "continuous")
        proof.scope.append(f"Each mode is held for at least {held}.")
    elif S.time == "continuous":
        facts |= {"mean_square": facts["arbitrary"]} if S.law and len(S.A) == 1 else {}
    elif S.law and "X" in proof.unused:
        ignored = ["In mean square, the automaton plays no part."] * ("automaton" in S.stated)
        proof.scope += random_switching(S) + ignored
        facts["mean_square"] = stable(proof, "X", forward(S.law), S.A)
    return facts
