"""`identify`: from records to a model in innovation form, by the default method or by the paper's."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from exactlss.common.errors import InputError, warn
from exactlss.common.scope import Clause, Topic, scope_of
from exactlss.common.words import Selection
from numeric.identification.diagnostics import broken_assumptions, data_warnings, grows
from numeric.identification.doubts import doubts, undetermined
from numeric.identification.focus import free_run_fit
from numeric.identification.holdout import held_out_scores, split
from numeric.identification.model import Model, delays_of, remember_columns
from numeric.identification.options import Options
from numeric.identification.problem import Problem, Progress
from numeric.identification.records import Label, Record, read_records
from numeric.identification.repairs import Repaired, cut
from numeric.identification.result import Identification
from numeric.identification.scores import fit_rates
from numeric.identification.search import Outcome
from numeric.identification.stability import is_stable
from numeric.identification.structure import best_structure, tied
from numeric.identification.wording import DataWarning, Wording
from numeric.stochastic.system import StochasticSystem

MOST_MODES = 100
_STABLE_IF_INDEPENDENT = (
    "the model is unstable as the modes follow one another here, but its system holds only their shares p, so "
    "questions about it take the modes as independent, and find it stable"
)
_UNSTABLE_IF_INDEPENDENT = (
    "the model is stable as the modes follow one another here, but not if they are independent, as questions "
    "about its system assume; the predictor is kept stable for those too, which may bias the fit"
)


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  The controller finds only the libraries that are loaded.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def identify(
    y: Any,
    u: Any = None,
    modes: Any = None,
    order: int | None = None,
    method: str = "auto",
    offsets: bool | str = "auto",
    *,
    selection: Selection | None = None,
    input_selection: Selection | None = None,
    start: StochasticSystem | Model | None = None,
    progress: Progress | None = None,
    time: Any = None,
    repair: bool = True,
    feedthrough: bool | str = "auto",
    outputs_per_mode: bool = False,
    delay: Any = None,
    focus: str = "prediction",
    holdout: float | None = None,
) -> Identification:
    """System identification: fit a switched state-space model in innovation form to measured data.

    Parameters
    ----------
    y, u : array_like
        The outputs and the inputs, or None for no inputs. Time is the first axis, and lists of arrays are several
        records. An output that is NaN is skipped.
    modes : array_like, optional
        The mode of each row, under any labels: `system` numbers them in sorted order. None is one mode.
    order : int, optional
        The number of states. Without it, it is chosen.
    method : str
        "auto" minimizes the prediction error. "covariance" is the paper's Algorithm 3 with Remark 4. Its variants are
        "covariance-averages" (without Remark 4), "covariance-refined" (Remark 5) and "covariance-zero-gain" (refined
        from K = 0).
    offsets : bool or "auto"
        Whether the model has constant terms.
    selection, input_selection : Selection, optional
        For the covariance methods, as in `covariance_realization`.
    start : StochasticSystem or Model, optional
        The default method then refines this model alone.
    progress : callable, optional
        It is called as `progress(what, done, total)` along the way.
    time : array_like, optional
        A number or a date for each row.
    repair : bool
        Whether rows are put in order, records are cut at gaps, and wild values are left out.
    feedthrough : bool or "auto"
        Whether there are D and an output offset for each mode: by default, unless there is feedback.
    outputs_per_mode : bool
        Whether each mode has its own C and D.
    delay : int, list of int or "auto", optional
        The samples by which the inputs act late, for all or for each.
    focus : {"prediction", "simulation"}
        "simulation" fits a stable model to the free run.
    holdout : float, optional
        The share of the rows, at the end, that is scored and not fitted.

    Returns
    -------
    Identification
        The `model`, its `system` and `order`, and the `fit` in percent.

    Examples
    --------
    >>> from numeric import sample
    >>> data = sample(StochasticSystem(A=[0.8, -0.5], B=[1, 2], K=[0.5, 0], C=1), 2000, seed=0)
    >>> result = identify(data.y, data.u, data.modes)
    >>> result.order, result.system.A.round(1).ravel().tolist()
    (1, [0.8, -0.5])
    """
    options = Options(
        *(order, method, offsets, repair, feedthrough, outputs_per_mode, delay, focus, holdout),
        *(selection, input_selection, start),
    )
    known = start.labels if isinstance(start, Model) else None
    records, labels = read_records(y, u, modes, known, time=time, lost_inputs=True)
    found = identify_records(records, labels, options, Wording(len(records)), progress)
    remember_columns(found.model, y, u)
    return found


def identify_records(
    records: list[Record],
    labels: tuple[Label, ...],
    options: Options,
    wording: Wording,
    progress: Progress | None,
) -> Identification:
    """It warns of the repairs before the fit starts, since they may explain why it is refused."""
    options.check(wording)
    _check_sizes(records, len(labels), options.model)
    data = Repaired(records, wording, repair=bool(options.repair))
    for note in data.notes:
        warn(note, DataWarning)
    pieces, held = split(data.pieces, options.holdout)
    if options.method != "auto":
        # Covariances need whole rows.
        pieces = [part for piece in pieces for part in cut(piece, piece.y)]
    start, delay = options.model, 0 if options.finds_delay else options.delay
    delays = delays_of((start.delay if start else 0) if delay is None else delay, records[0].u.shape[1])
    per_mode = options.outputs_per_mode or bool(start and 3 in (start.system.C.ndim, start.system.D.ndim))
    problem = Problem(
        *(pieces, labels, wording, progress or Problem.progress),
        offsets=options.offsets != "auto" and bool(options.offsets),
        feedthrough=bool(options.feedthrough),
        per_mode=per_mode and len(labels) > 1,
        delays=delays,
    )
    # The matrices are small: threads would only wait for one another.
    # A trial that overflows gets an infinite cost, and is dropped.
    with _thread_pools().limit(limits=1), np.errstate(over="ignore", invalid="ignore"):
        outcome = _fitted(problem, options)
        fit, problem, found = outcome.fit, outcome.fit.problem, outcome.fit.model
        system = found.system.replace(dt=data.period) if data.period else found.system
        model = Model(system, labels, found.state_offsets, found.output_offsets, delay=found.delay)
        stable, if_independent = is_stable(system.A, problem), is_stable(system.A, problem, independent=True)
        rates = fit_rates(np.where(problem.seen, problem.y, np.nan), problem.y - fit.errors)
        notes = list(data_warnings(problem, fit.order))
        # A warning that names a cause has said it already.
        if not notes and stable and if_independent and options.method == "auto":
            notes += undetermined(fit)
    notes += outcome.notes
    if not fit.converged:
        notes.append(f"the refinement was still improving when it reached its cap, after {fit.steps} steps")
    if not stable and not grows(problem):
        notes.append(
            "the model is unstable although the record is bounded: it may predict, but its free run can grow "
            f"without bound; {wording.option('focus', 'simulation')} fits a stable one"
        )
    if stable != if_independent:
        notes.append(_UNSTABLE_IF_INDEPENDENT if stable else _STABLE_IF_INDEPENDENT)
    held_out = held_out_scores(model, data.pieces, options.holdout) if held else None
    if held_out and len(empty := np.flatnonzero(np.isnan(held_out.y).all(axis=0))):
        notes.append(
            f"no value of {wording.signals('output', list(empty))} is held out, so that score is void"
        )
    for note in notes:
        warn(note, DataWarning)
    aim = "the free run" if options.focus == "simulation" else "predictions one step ahead"
    how = f"fitted to {aim} by a local search" if options.method == "auto" else "that of Algorithm 3"
    fitted = Clause(f"The model is {how}, on {problem.samples} rows.")
    scope = scope_of(system, Topic.TIME).plus(*wording.timing(data.period), fitted, *outcome.scope)
    least = min(outcome.criteria.values())
    return Identification(
        model,
        options.method,
        float(rates.mean()),
        problem.offsets,
        {n: float(value - least) for n, value in outcome.criteria.items()},
        outcome.singular_values,
        (*data.notes, *notes),
        pieces,
        problem.feedthrough,
        stable,
        fit.predictor.initial - fit.predictor.centre(),
        tuple((piece.source, int(piece.rows[0])) for piece in problem.pieces),
        held_out,
        scope=scope,
    )


def _fitted(problem: Problem, options: Options) -> Outcome:
    """The final fit, with the notes on how it was found."""
    outcome = best_structure(problem, options)
    problem, notes = outcome.fit.problem, list(outcome.notes)
    if options.method == "auto":
        notes += doubts(outcome, options)
    else:
        advice = "Algorithm 3 assumes otherwise, so prefer the default method"
        notes += [*(f"{fault}; {advice}" for fault in broken_assumptions(problem)), *outcome.repairs]
    if options.fixed_order is None and outcome.fit.order == max(outcome.criteria):
        notes.append(f"order {outcome.fit.order} is the highest that was tried: a higher one may fit better")
    if options.focus == "simulation":
        outcome = free_run_fit(outcome)
        if options.feedthrough and not problem.feedthrough:
            notes.append(
                f"under feedback, {problem.wording.option('focus', 'simulation')} takes the controller's answer "
                "to the noise for the plant's own response, and is biased; prefer the default focus"
            )
    elif problem.offsets and not problem.feedthrough and problem.modes > 1 and not problem.per_mode:
        outcome = replace(outcome, fit=tied(outcome.fit))
    return replace(outcome, notes=tuple(notes))


def _check_sizes(records: list[Record], modes: int, start: Model | None) -> None:
    found = {"modes": modes, "inputs": records[0].u.shape[1], "outputs": records[0].y.shape[1]}
    if not found["outputs"]:
        raise InputError("y is required, with at least one column")
    rows = sum(len(record.y) for record in records)
    for name, columns in (("y", found["outputs"]), ("u", found["inputs"])):
        if columns > rows:
            raise InputError(
                f"too few samples: {name} has {rows} rows and {columns} columns; time is the first axis, "
                "so pass its transpose"
            )
    if modes > MOST_MODES:
        raise InputError(
            f"the mode has {modes} different values, and at most {MOST_MODES} can be fitted; "
            "if it is a measured signal, threshold it into a few labels first, or make it an input"
        )
    for size, value in found.items():
        if start and getattr(start.system, size) != value:
            raise InputError(f"start has {getattr(start.system, size)} {size}, but the data have {value}")
