"""What a workspace says beside the matrices: the time base, the scheduling, the start and the switching.

These names often mean something else: `time` is a vector of instants, `p` holds poles, `P` solves a Lyapunov equation.
"""

import re

import numpy as np

from exactlss.common.errors import InputError, warn
from exactlss.common.scope import Clause
from exactlss.files.documents import noted, warned
from exactlss.files.reading import WORDS
from exactlss.files.workspace.exact import doubles, is_zero
from exactlss.files.workspace.lookup import Workspace
from exactlss.files.workspace.search import spelling
from exactlss.files.workspace.variables import Array

# Enough for a row of single-precision floats.
_ROUNDING = 1e-6
_SAMPLED = re.compile("(A|num)_?d_?[0-9]*")
MAY_BE_CONTINUOUS = (
    "time is read as discrete; if {} samples the system or simulates it, give --time continuous"
)


def take_words(workspace: Workspace) -> None:
    for key, choices in WORDS.items():
        if variable := workspace.variables.get(key):
            is_text = (variable.kind, variable.size) == ("texts", 1)
            text = variable.content.item().strip().lower() if is_text else ""
            if text in choices or (text and key in workspace.own):
                workspace.words[key] = text
                del workspace.left_out[key]
            workspace.leave(key, f"it is neither {choices[0]!r} nor {choices[1]!r}")


def take_period(workspace: Workspace) -> None:
    """A time base that is stated wins over Ts and dt, which are often a step for later. Else the first states it."""
    if workspace.is_own("dt"):
        workspace.take("dt")
        return
    for name in (name for name in ("Ts", "dt") if name in workspace.variables):
        seconds, time = workspace.values(name).item(), workspace.words.get("time") or workspace.reading.time
        implied = "discrete" if seconds else "continuous"
        # Ts = -1 is MATLAB's mark of a sampling period that is not given.
        if not (0 <= seconds < np.inf or (name, seconds) == ("Ts", -1)):
            workspace.leave(name, "a sampling period is one number, or 0 for continuous time")
        elif time not in (None, implied):
            workspace.leave(name, f"the time is {time}")
        elif "dt" in workspace.parts and workspace.values("Ts").item() != seconds:
            workspace.leave(name, "the sampling period is Ts")
        elif seconds > 0 and "dt" not in workspace.parts:
            workspace.words["time"] = implied
            workspace.take("dt", name)
            workspace.assumed.append(_period_clause(workspace, name))
        else:
            workspace.words["time"] = implied
            del workspace.left_out[name]


def _period_clause(workspace: Workspace, period: str) -> Clause:
    """A warning if the period may be that of a copy such as Ad, unless the user has said which variable is A."""
    for name in () if "A" in workspace.own else filter(_SAMPLED.fullmatch, workspace.variables):
        if not any(
            np.array_equal(workspace.values(name, *A.shape), doubles(A)) for A in workspace.parts.get("A", ())
        ):
            return warned(MAY_BE_CONTINUOUS.format(name))
    return noted(f"Time is discrete with the period {period}, unless --time says otherwise.")


def take_start(workspace: Workspace) -> None:
    states, is_wanted = len(workspace.parts["A"][0]), workspace.reading.x0 or "x0" in workspace.own
    if "x0" not in workspace.variables:
        if workspace.reading.x0 and "version" not in workspace.own:
            warn("there is no variable x0, so the initial state is zero")
        return
    found = [
        each.content for each in workspace.fitting("x0", 1, states) or workspace.fitting("x0", states, 1)
    ]
    if not found or not all(np.array_equal(found[0], each) for each in found[1:]):
        if is_wanted:
            raise InputError(f"x0 must be a vector with an entry for each of the {states} states")
        workspace.leave("x0", "it does not have an entry for each state")
    elif is_wanted:
        workspace.parts["x0"] = [workspace.take("x0")[0].reshape(1, -1)]
    elif is_zero(found[0]):
        del workspace.left_out["x0"]
    else:
        workspace.leave("x0", "to make it the system's initial state, give --x0, or x0=True to load")


def take_switching(workspace: Workspace) -> None:
    """An automaton, a Markov chain, or the probabilities of independent modes."""
    parts, modes = workspace.parts, len(workspace.parts["A"])
    is_switched = workspace.words.get("scheduling") != "affine"
    if is_switched and "automaton" in workspace.variables:
        _take_automaton(workspace, modes)
    if is_switched and ("automaton" not in parts or "transitions" in workspace.variables):
        _take_chain(workspace, modes)
    if "transitions" in parts and "p" in workspace.variables:
        workspace.leave("p", "the matrix of transitions takes its place")
    elif "transitions" not in parts and (is_switched or "K" in parts):
        _take_probabilities(workspace, modes, "K" in parts)


def _take_automaton(workspace: Workspace, modes: int) -> None:
    edges = workspace.values("automaton", None, 3)
    is_whole = edges.size and ((edges == np.round(edges)) & (abs(edges) < 2**53)).all()
    expected = "a row [from node, to node, mode] for each edge, with modes counted from 0"
    if is_whole and ("automaton" in workspace.own or (edges.min() >= 0 and edges[:, 2].max() < modes)):
        workspace.take("automaton")
        workspace.parts["automaton"] = [edges.astype(int)]
    elif "automaton" in workspace.own:
        raise InputError(f"automaton: expected {expected}")
    workspace.leave("automaton", f"it should have {expected}")


def _is_stochastic(rows: Array) -> bool:
    return bool((rows >= 0).all() and (abs(rows.sum(axis=1) - 1) < _ROUNDING).all())


def _is_irreducible(chain: Array) -> bool:
    from scipy.sparse.csgraph import connected_components

    return bool(connected_components(chain > 0, connection="strong")[0] == 1)


def _take_chain(workspace: Workspace, modes: int) -> None:
    if workspace.is_own("transitions") or _is_stochastic(workspace.values("transitions", modes, modes)):
        workspace.take("transitions")
        return
    likely = ("transitions", "P", "T")
    for name in dict.fromkeys([*likely, *workspace.left_out]) if modes > 1 else ():
        chain = workspace.values(name, modes, modes)
        if not _is_stochastic(chain):
            if name in likely and _is_stochastic(chain.T):
                workspace.leave(name, "its columns sum to 1; for a Markov chain, save its transpose")
        elif not _is_irreducible(chain):
            if name in likely:
                workspace.leave(
                    name, "if this reducible Markov chain switches the modes, name it transitions"
                )
        elif name in likely:
            workspace.take("transitions", name)
            message = f"{name} is read as the transitions of a Markov chain on the modes, with row = from"
            workspace.assumed.append(warned(message))
            return
        else:
            workspace.leave(name, "if this Markov chain switches the modes, name it transitions")


def _take_probabilities(workspace: Workspace, modes: int, is_needed: bool) -> None:
    name = spelling(workspace.variables, "p") if is_needed else "p"
    pieces = workspace.fitting("p") if name in workspace.variables else []
    if pieces and ("p" in workspace.own or sum(piece.size for piece in pieces) == modes):
        p = np.concatenate([piece.content for piece in pieces], None)[None]
        # Where p itself is needed, a wrong sum is for the system to report.
        is_meant = "p" in workspace.own or (name == "p" and is_needed and modes > 1)
        if is_meant or ((modes > 1 or is_needed) and _is_stochastic(doubles(p))):
            workspace.take("p")
            workspace.parts["p"] = [p]
    if "p" in workspace.variables and modes > 1:
        workspace.leave("p", "it is not one probability for each mode")
