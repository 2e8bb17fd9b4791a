"""How well a model explains data."""

from typing import TYPE_CHECKING, Any

from exactlss.common.errors import InputError
from numeric.asking import checked
from numeric.identification.model import Model, records_for
from numeric.identification.scores import Scores

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
        listed = ", ".join(f"{name}={getattr(self, name).round(2).tolist()}" for name in figures)
        return f"Validation({listed})"


def validate(model: Model, y: Any, u: Any = None, modes: Any = None) -> Validation:
    """Predict and simulate data with a model, best of all data that the fit has not seen.

    Parameters
    ----------
    model : Model
    y, u, modes : array_like
        The outputs, inputs and modes, as for `identify`, but with no repairs.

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
    return Validation.of(model, records_for(model, y, u, modes))
