"""How well a model explains data."""

from typing import TYPE_CHECKING, Any

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.scope import Topic, scope_of
from numeric.asking import checked
from numeric.deterministic.arrays import Array
from numeric.deterministic.simulation import Indices
from numeric.identification.model import Model, free_runs, predicted, records_for
from numeric.identification.problem import Units
from numeric.identification.records import Record
from numeric.identification.scores import Scores, fit_rates, scored_rates

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LAGS = 20


class Validation(Scores):
    """The signals and scores of a model on data, with their picture."""

    def plot(self, names: list[str] | None = None, input_names: list[str] | None = None) -> "Figure":
        """Draw the fit, the inputs, the modes and the residuals.

        Parameters
        ----------
        names, input_names : list of str, optional
            What to call the outputs and the inputs.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from numeric.identification.plots import figure

        return figure(self, names, input_names)

    def __repr__(self) -> str:
        figures = ("prediction_fit", "simulation_fit", "whiteness")
        return (
            f"Validation({', '.join(f'{name}={getattr(self, name).round(2).tolist()}' for name in figures)})"
        )


def validate(model: Model, y: Any, u: Any = None, modes: Any = None) -> Validation:
    """Predict and simulate data with a model, best of all data that the fit has not seen.

    Parameters
    ----------
    model : Model
    y, u, modes : array_like
        The outputs, inputs and modes, as for `identify`.

    Returns
    -------
    Validation
        `prediction_fit`, `simulation_fit`, the `whiteness` of the residuals, and `plot()`. The simulation of each
        record starts from the state that fits it best.

    Examples
    --------
    >>> from numeric import StochasticSystem, sample
    >>> model = Model(StochasticSystem(A=0.5, B=1, K=0.5, C=1))
    >>> data = sample(model.system, 100, seed=0)
    >>> bool(validate(model, data.y, data.u).whiteness[0] > 0.01)
    True
    """
    checked(model, Model, name="the model, such as the .model of a fit")
    if y is None:
        raise InputError("y is required")
    return validate_records(model, records_for(model, y, u, modes))


def validate_records(model: Model, records: list[Record]) -> Validation:
    outputs, delay = [record.y for record in records], int(np.max(model.delay))
    predictions, simulations = predicted(model, records, 1), free_runs(model, records)
    y, prediction, simulation = map(np.concatenate, (outputs, predictions, simulations))
    finite = bool(np.isfinite(simulation).all())
    rates, skipped = scored_rates(outputs, predictions, delay)
    modes = np.concatenate([record.modes for record in records])
    deviations = np.sqrt(np.einsum("sii->si", model.system.Qv))
    residuals = (y - prediction) / np.maximum(deviations, 1e-12 * Units.of(y, centred=True).scale)[modes]
    ages = np.concatenate([np.arange(len(part)) for part in outputs])
    residuals[ages < skipped], later = 0, ages >= max(skipped, 1)
    return Validation(
        y,
        prediction,
        simulation if finite else None,
        rates,
        scored_rates(outputs, simulations, delay, 0)[0] if finite else np.zeros(y.shape[1]),
        *_whiteness(np.nan_to_num(residuals), np.cumsum([len(part) for part in outputs])[:-1]),
        skipped,
        np.concatenate([record.u for record in records]),
        modes,
        model.labels,
        ages,
        fit_rates(y[later], _last_values(y)[later]) if later.any() else np.zeros(y.shape[1]),
        scope=scope_of(model.system, Topic.TIME),
    )


def _last_values(y: Array) -> Array:
    """For each row, the last output above it that is not missing, or the first of all."""
    seen = ~np.isnan(y)
    rows = np.maximum.accumulate(np.where(seen, np.arange(len(y))[:, None], seen.argmax(axis=0)))
    return np.take_along_axis(y, np.vstack([rows[:1], rows[:-1]]), axis=0)


def _whiteness(residuals: Array, joints: Indices) -> tuple[Array, Array, Array]:
    from scipy.special import chdtrc

    lags = range(1, max(1, min(LAGS, len(residuals) // 4)) + 1)
    # Zeros between the records keep a product from spanning two of them.
    e = np.insert(
        residuals / Units.of(residuals, centred=False).scale, np.repeat(joints, len(lags)), 0, axis=0
    )
    sums = np.array([np.einsum("tk,tk->k", e[lag:], e[:-lag]) for lag in lags])
    # Each sum is held against its own variance: under switching, the size of the errors varies.
    squares = e**2
    variances = np.array([np.einsum("tk,tk->k", squares[lag:], squares[:-lag]) for lag in lags])
    chance = chdtrc(len(lags), (sums**2 / (variances + 1e-300)).sum(axis=0))
    return sums / len(residuals), np.sqrt(variances) / len(residuals), chance
