"""What a workspace says beside the matrices: the time base, the scheduling, the start and the switching.

These names often mean something else: `time` is a vector of instants, `p` holds poles, `P` solves a Lyapunov equation.
"""

import numpy as np

from exactlss import limits
from exactlss.common.errors import InputError
from exactlss.common.scope import Clause, Topic
from exactlss.common.setting import TIMES
from exactlss.files.documents import warn, warned
from exactlss.files.reading import Reading
from exactlss.files.workspace.lookup import Matrices, Workspace, doubles
from exactlss.files.workspace.search import spelling
from exactlss.files.workspace.variables import Array

WORDS = {"time": TIMES, "scheduling": ("switched", "affine")}
# Enough for a row of single-precision floats.
_ROUNDING = 1e-6


def words_of(workspace: Workspace) -> dict[str, str]:
    words = {}
    for key, choices in WORDS.items():
        text = workspace.text(key)
        if text is not None and (text.strip().lower() in choices or key in workspace.own):
            workspace.take(key)
            words[key] = text.strip().lower()
        elif key in workspace.variables:
            workspace.leave(key, f"it is neither {choices[0]!r} nor {choices[1]!r}")
    return words


def settings_of(
    workspace: Workspace, matrices: Matrices, words: dict[str, str], reading: Reading
) -> Matrices:
    modes, states = len(matrices["A"]), len(matrices["A"][0])
    found = {
        "dt": period_of(workspace, words, reading.time),
        "x0": _start(workspace, states, reading.x0),
    }
    if words.get("scheduling") != "affine":
        found["automaton"] = _automaton(workspace, modes)
        if found["automaton"] is None or "transitions" in workspace.variables:
            found["transitions"] = _chain(workspace, modes)
    if found.get("transitions") is not None:
        if "p" in workspace.variables:
            workspace.leave("p", "the matrix of transitions takes its place")
    elif "K" in matrices or words.get("scheduling") != "affine":
        found["p"] = _probabilities(workspace, modes, "K" in matrices)
    return {key: [value] for key, value in found.items() if value is not None}


def period_of(workspace: Workspace, words: dict[str, str], told: str | None) -> Array | None:
    """A time base that is stated wins over Ts and dt, which are often a step for later. Else the first sets `words`."""
    if "dt" in workspace.own & workspace.variables.keys():
        return workspace.required("dt")[0]
    found, time = None, words.get("time") or told
    for name in (name for name in ("Ts", "dt") if name in workspace.variables):
        period = workspace.single(name, 1)
        seconds = doubles(period).item() if period is not None and period.size == 1 else np.nan
        implied = "discrete" if seconds else "continuous"
        # Ts = -1 is MATLAB's mark of a sampling period that is not given.
        if not (0 <= seconds < np.inf or (name, seconds) == ("Ts", -1)):
            workspace.leave(name, "a sampling period is one number, or 0 for continuous time")
        elif time not in (None, implied):
            workspace.leave(name, f"the time is {time}")
        elif found is not None and doubles(found).item() != seconds:
            workspace.leave(name, "the sampling period is Ts")
        else:
            workspace.take(name)
            if seconds > 0 and found is None:
                workspace.assumed.append(
                    Clause(
                        f"Time is discrete with the period {name}, unless --time says otherwise.",
                        Topic.READING,
                    )
                )
            time = words["time"] = implied
            found = period if seconds > 0 else None
    return found


def _start(workspace: Workspace, states: int, is_wanted: bool) -> Array | None:
    if "x0" not in workspace.variables:
        if is_wanted and not workspace.is_written:
            warn("there is no variable x0, so the initial state is zero")
        return None
    start = workspace.single("x0", states)
    is_wanted = is_wanted or "x0" in workspace.own
    if start is None or start.shape not in ((1, states), (states, 1)):
        if is_wanted:
            raise InputError(f"x0 must be a vector with an entry for each of the {states} states")
        workspace.leave("x0", "it does not have an entry for each state")
    elif is_wanted or np.isin(start.astype(str), ("0", "0.0")).all():
        workspace.take("x0")
        return start.reshape(1, -1) if is_wanted else None
    else:
        workspace.leave("x0", "to make it the system's initial state, give --x0, or x0=True to load")
    return None


def _automaton(workspace: Workspace, modes: int) -> Array | None:
    if "automaton" not in workspace.variables:
        return None
    edges = workspace.single("automaton", limits.ENTRIES.value)
    values = np.zeros((0, 0)) if edges is None else doubles(edges)
    is_whole = values.shape[1] == 3 and ((values == np.round(values)) & (abs(values) < 2**53)).all()
    is_own = "automaton" in workspace.own
    if is_whole and len(values) and (is_own or (values.min() >= 0 and values[:, 2].max() < modes)):
        workspace.take("automaton")
        return values.astype(int)
    expected = "a row [from node, to node, mode] for each edge, with modes counted from 0"
    if is_own:
        raise InputError(f"automaton: expected {expected}")
    workspace.leave("automaton", f"it should have {expected}")
    return None


def _is_stochastic(rows: Array) -> bool:
    return bool((rows >= 0).all() and (abs(rows.sum(axis=1) - 1) < _ROUNDING).all())


def _is_irreducible(chain: Array) -> bool:
    from scipy.sparse.csgraph import connected_components

    return bool(connected_components(chain > 0, connection="strong")[0] == 1)


def _chain(workspace: Workspace, modes: int) -> Array | None:
    if "transitions" in workspace.own & workspace.variables.keys():
        return workspace.required("transitions")[0]
    for name in ("transitions", "P", "T"):
        chain = workspace.single(name, modes**2)
        if chain is None or chain.shape != (modes, modes) or (modes == 1 and name != "transitions"):
            continue
        values = doubles(chain)
        if not _is_stochastic(values):
            if _is_stochastic(values.T):
                workspace.leave(name, "its columns sum to 1; for a Markov chain, save its transpose")
        elif name != "transitions" and not _is_irreducible(values):
            workspace.leave(name, "if this reducible Markov chain switches the modes, name it transitions")
        else:
            if name != "transitions":
                message = f"{name} is read as the transitions of a Markov chain on the modes, with row = from"
                workspace.assumed.append(warned(message))
            workspace.take(name)
            return chain
    for name, variable in workspace.variables.items():
        if name not in workspace.taken and modes > 1 and getattr(variable, "shape", ()) == (modes, modes):
            chain = workspace.single(name, modes**2)
            if chain is not None and _is_stochastic(doubles(chain)) and _is_irreducible(doubles(chain)):
                workspace.leave(name, "if this Markov chain switches the modes, name it transitions")
    return None


def _probabilities(workspace: Workspace, modes: int, is_needed: bool) -> Array | None:
    name = spelling(workspace.variables, "p") if is_needed else "p"
    pieces = workspace.fitting("p") if name in workspace.variables else None
    if pieces and all(piece.shape == pieces[0].shape for piece in pieces):
        p = np.stack(pieces).reshape(1, -1)
        # Where p itself is needed, a wrong sum is for the system to report.
        is_meant = "p" in workspace.own or (name == "p" and is_needed and modes > 1 and p.size == modes)
        if is_meant or (p.size == modes and (modes > 1 or is_needed) and _is_stochastic(doubles(p))):
            workspace.take("p")
            return p
    if "p" in workspace.variables and modes > 1:
        workspace.leave("p", "it is not one probability for each mode")
    return None
