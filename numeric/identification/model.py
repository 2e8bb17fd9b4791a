"""A model: a system in innovation form, with a label and two offsets for each mode.

    x(t+1) = A[q] x + B[q] u + K[q] e + state_offsets[q]
    y(t)   = C[q] x + D[q] u + e + output_offsets[q]

Here u is the input of `delay` samples before. Putting the e of the second equation into the first gives the
one-step predictor. Where an output is missing, its e is 0.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from exactlss.common.errors import InputError, warn
from exactlss.common.words import checked_index
from numeric.asking import checked
from numeric.deterministic.arrays import Array, frozen, matrix, transposed
from numeric.deterministic.simulation import Indices, finite_response, initial_state, states, switched_product
from numeric.identification.problem import Kinds, Units
from numeric.identification.records import (
    Label,
    Record,
    as_label,
    column_names,
    delayed_inputs,
    is_several,
    read_records,
)
from numeric.identification.timing import periods_differ, timeline
from numeric.identification.transient import fitted_start, transient
from numeric.identification.wording import DataWarning, Wording
from numeric.stochastic.switching import shares
from numeric.stochastic.system import StochasticSystem

# The rows from which the initial state of a free run is fitted.
MOST_TRANSIENT = 2000
LONGEST_DELAY = 10**9


@dataclass(frozen=True, eq=False, init=False)
class Model:
    """A system in innovation form, with the labels, offsets and delays that tie it to data.

    Parameters
    ----------
    system : StochasticSystem
        Its F must be the identity.
    labels : list, optional
        What the data call each mode, by default 0, 1, ...
    state_offsets, output_offsets : array_like, optional
        The constant terms of the two equations, with a row for each mode. By default they are zero.
    delay : int or list of int
        The samples by which the inputs act late, for all or for each.

    Examples
    --------
    >>> model = Model(StochasticSystem(A=[0.5, 0], K=[0.5, 0], C=1), labels=["on", "off"])
    >>> model.predict([4, 2, 1], None, ["on", "off", "on"]).ravel().tolist()
    [0.0, 2.0, 0.0]
    """

    system: StochasticSystem
    labels: tuple[Label, ...]
    state_offsets: Array
    output_offsets: Array
    delay: int | tuple[int, ...]

    def __init__(
        self,
        system: StochasticSystem,
        labels: Sequence[Label] | None = None,
        state_offsets: Any = None,
        output_offsets: Any = None,
        *,
        delay: Any = 0,
    ) -> None:
        if not has_unit_noise(checked(system, StochasticSystem)):
            raise InputError("a model needs F = I: take the innovation form of the system first")
        names = tuple(map(as_label, range(system.modes) if labels is None else labels))
        if None in names or not len(names) == len(set(names)) == system.modes:
            raise InputError(f"labels: expected {system.modes} different numbers or texts, found {labels!r}")
        delays = delays_of(delay, system.inputs)
        self.__dict__.update(system=system, labels=names)
        self.__dict__["delay"] = delays if len(set(delays)) > 1 else max(delays, default=0)
        for name, value, width in (
            ("state_offsets", state_offsets, system.dimension),
            ("output_offsets", output_offsets, system.outputs),
        ):
            shape = (system.modes, width)
            self.__dict__[name] = frozen(np.zeros(shape)) if value is None else matrix(value, name, *shape)

    def predict(self, y: Any, u: Any = None, modes: Any = None, *, x0: Any = None, steps: int = 1) -> Any:
        """Predict each output from the earlier ones, and from the inputs and modes up to its own row.

        Parameters
        ----------
        y, u, modes : array_like
            The outputs, inputs and modes, as for `identify`, but with no repairs.
        x0 : vector, optional
            Unless it is given, the initial state is estimated from the rows so far, anew at each row.
        steps : int
            Row t uses y up to row t - steps.

        Returns
        -------
        ndarray
            Several records give a list of arrays.
        """
        if y is None:
            raise InputError("y is required: predictions use the past outputs")
        results = predicted(self, records_for(self, y, u, modes), checked_index(steps, "steps", least=1), x0)
        return results if any(map(is_several, (y, u, modes))) else results[0]

    def simulate(self, u: Any = None, modes: Any = None, *, x0: Any = None) -> Any:
        """The free run: the output without noise.

        Parameters
        ----------
        u, modes : array_like
            The inputs and modes, as for `identify`, but with no repairs.
        x0 : vector, optional
            The initial state, by default the system's own.

        Returns
        -------
        ndarray
            Several records give a list of arrays.
        """
        records = records_for(self, None, u, modes)
        results = [finite_response(_run(self, _delayed(self, record), x0)) for record in records]
        return results if any(map(is_several, (u, modes))) else results[0]

    def initial_state(self, y: Any, u: Any = None, modes: Any = None) -> Any:
        """The `x0` from which `simulate` comes closest to y, over 2,000 rows at most from its first value.

        Parameters
        ----------
        y, u, modes : array_like
            The outputs, inputs and modes, as for `identify`, but with no repairs.

        Returns
        -------
        ndarray
            Several records give a list of arrays.
        """
        if y is None:
            raise InputError("y is required: the initial state is fitted to the outputs")
        records = records_for(self, y, u, modes)
        scale = _output_scale(records)
        results = [_best_state(self, scale, _delayed(self, record), self.system.x0) for record in records]
        return results if any(map(is_several, (y, u, modes))) else results[0]


def delays_of(delay: Any, inputs: int) -> tuple[int, ...]:
    """One delay for each input, from one for all or one for each."""
    if not isinstance(delay, list | tuple | np.ndarray) or getattr(delay, "ndim", 1) == 0:
        if checked_index(delay, "delay") and not inputs:
            raise InputError("a delay is given, but there is no input")
        delay = [delay] * inputs
    if len(delay) != inputs:
        raise InputError(
            f"delay: expected one number, or one for each of {inputs} inputs, found {len(delay)}"
        )
    delays = tuple(checked_index(value, "delay") for value in delay)
    if max(delays, default=0) > LONGEST_DELAY:
        raise InputError(f"delay: expected at most {LONGEST_DELAY:,} samples")
    return delays


def has_unit_noise(system: StochasticSystem) -> bool:
    return system.noises == system.outputs and bool((system.F == np.eye(system.outputs)).all())


def remember_columns(model: Model, y: Any, u: Any) -> None:
    """Note the names of the columns that the model was fitted to, if they could be mixed up."""
    if named := {name: names for name, value in (("y", y), ("u", u)) if (names := column_names(value))[1:]}:
        vars(model)["_columns"] = named


def records_for(model: Model, y: Any, u: Any, modes: Any) -> list[Record]:
    records, _ = read_records(y, u, modes, model.labels)
    for name, fitted in vars(model).get("_columns", {}).items():
        if (names := column_names(y if name == "y" else u)) != fitted and sorted(names) == sorted(fitted):
            order = f"the model was fitted to the columns {', '.join(fitted)}, in that order"
            warn(f"{name}: {order}, and these are matched by position", DataWarning)
    for name, given, found, expected in (
        ("u", u, records[0].u.shape[1], model.system.inputs),
        ("y", y, records[0].y.shape[1], 0 if y is None else model.system.outputs),
    ):
        if found != expected:
            columns = "None" if given is None else found
            hint = "; time is the first axis, so pass its transpose" if len(records[0].y) == expected else ""
            raise InputError(f"{name}: expected {expected} columns, as the model has, found {columns}{hint}")
    for record in records:
        _warn_of_dates(record, model.system.dt, Wording(len(records)))
    return records


def _warn_of_dates(record: Record, dt: float | None, wording: Wording) -> None:
    """Results go row by row with the data, so what `identify` would repair is only named."""

    def report(rows: Indices, fault: str, remedy: str) -> None:
        if len(rows):
            warn(
                f"{wording.row(record.source, rows.min())}: {fault}; the rows are taken as they stand",
                DataWarning,
            )

    period = timeline(record.time, record, report).period
    if periods_differ(period, dt):
        warn(f"the model has a sampling period of {dt:.6g}, but the record has {period:.6g} s", DataWarning)


def predicted(model: Model, records: list[Record], steps: int, x0: Any = None) -> list[Array]:
    if x0 is not None:
        return [_run(model, _delayed(model, record), x0, steps) for record in records]
    spread = _spread(model)
    return [_in_parts(model, record, lambda _, guess: guess, steps, spread) for record in records]


def free_runs(model: Model, records: list[Record]) -> list[Array]:
    """Each from the state that fits it best or, without outputs, from the system's own. They may overflow."""
    if not records[0].y.shape[1]:
        return [_run(model, _delayed(model, record), None) for record in records]
    start_of = partial(_best_state, model, _output_scale(records))
    return [_in_parts(model, record, start_of) for record in records]


def _delayed(model: Model, record: Record) -> Record:
    from_rest = not (model.state_offsets.any() or model.output_offsets.any())
    delays = delays_of(model.delay, model.system.inputs)
    return replace(record, u=delayed_inputs(record.u, delays, from_rest=from_rest))


def _in_parts(
    model: Model,
    record: Record,
    start_of: Callable[[Record, Array], Array],
    steps: int = 0,
    spread: Array | None = None,
) -> Array:
    """The rows whose delayed inputs are only assumed stand apart, so that they cannot spoil the others.

    `start_of` gives the initial state of a part from a guess at it.
    """
    record, head, guess = _delayed(model, record), int(np.max(model.delay)), model.system.x0
    if not 0 < head < len(record.y):
        return _run(model, record, start_of(record, guess), steps, spread)
    first, rest = record.at(slice(head)), record.at(slice(head, None))
    start = start_of(first, guess)
    # Unless the next rows tell the state anew, what the first ones told of it is kept.
    if np.isnan(rest.y[: len(guess)]).any() and not np.isnan(first.y).all():
        reached = _signals(model, record.at(slice(head + 1)), start, min(steps, 1), spread)[0][-1]
        guess = reached if np.isfinite(reached).all() else guess
    parts = (first, start), (rest, start_of(rest, guess))
    return np.vstack([_run(model, part, x0, steps, spread) for part, x0 in parts])


def _run(model: Model, record: Record, x0: Any, steps: int = 0, spread: Array | None = None) -> Array:
    """Predictions so many steps ahead, or with 0 the free run. Given a `spread`, the initial state is estimated."""
    outputs = _signals(model, record, x0, steps, spread)[1]
    return finite_response(outputs) if steps else outputs


@np.errstate(all="ignore")
def _signals(model: Model, record: Record, x0: Any, steps: int, spread: Array | None) -> tuple[Array, Array]:
    """The states and the outputs of a run."""
    system, q = model.system, record.modes
    C, start = system.per_mode(system.C), initial_state(system.x0 if x0 is None else x0, system.dimension)
    drive = switched_product(system.B, q, record.u) + model.state_offsets[q]
    direct = switched_product(system.per_mode(system.D), q, record.u) + model.output_offsets[q]
    if not steps:
        x = states(system.A, q, drive, start)[:-1]
        return x, direct + switched_product(C, q, x)
    kinds = Kinds.of(q, ~np.isnan(record.y), system.modes)
    K = system.K[kinds.modes] * kinds.seen[:, None, :]
    A = system.A[kinds.modes] - K @ C[kinds.modes]
    pull = switched_product(K, kinds.of_rows, np.nan_to_num(record.y - direct))
    x = states(A, kinds.of_rows, drive + pull, start)[:-1]
    if spread is not None:
        errors = np.nan_to_num(record.y - finite_response(direct + switched_product(C, q, x)))
        x = x + transient(A, C, spread, system.Qv, kinds, errors)
    for _ in range(min(steps, len(q)) - 1):
        x[1:] = switched_product(system.A, q[:-1], x[:-1]) + drive[:-1]
    return x, direct + switched_product(C, q, x)


def _output_scale(records: list[Record]) -> Array:
    return Units.of(np.concatenate([record.y for record in records]), centred=True).scale


def _best_state(model: Model, scale: Array, record: Record, guess: Array) -> Array:
    """The initial state of the closest free run. Where the outputs tell nothing, it is the `guess`."""
    first = int(np.isnan(record.y).all(axis=1).argmin())
    system, n, record = model.system, model.system.dimension, record.at(slice(first + MOST_TRANSIENT))
    q, seen = record.modes, ~np.isnan(record.y)
    with np.errstate(all="ignore"):
        paths = states(system.A, q, np.zeros((len(q), n, n)), np.eye(n))[:-1]
        effects = system.per_mode(system.C)[q] @ paths / scale[:, None]
        effect, miss = effects[seen], ((record.y - _run(model, record, guess)) / scale)[seen]
    if not (effect.size and np.abs(effect).max() < 1e100 and np.abs(miss).max() < 1e100):
        return guess
    unmeasured = effects[(seen.cumsum(axis=0) == 0) & seen.any(axis=0)]
    return guess + fitted_start(effect, miss, np.nonzero(seen)[1], unmeasured)


def _spread(model: Model) -> Array:
    """The covariance of the state some steps after rest. It exists even if the system is unstable."""
    system = model.system
    push = system.B @ system.Qu @ transposed(system.B) + system.K @ system.Qv @ transposed(system.K)
    push = push + model.state_offsets[:, :, None] * model.state_offsets[:, None, :]
    spread = np.zeros((system.dimension, system.dimension))
    for _ in range(2 * system.dimension + 20):
        spread = np.einsum("s,sij->ij", shares(system), system.A @ spread @ transposed(system.A) + push)
    return spread
