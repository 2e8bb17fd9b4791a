"""What `identify` hands back."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from exactlss.common.scope import Scoped
from numeric.deterministic.arrays import Array
from numeric.identification.model import Model
from numeric.identification.records import Record
from numeric.identification.scores import mean_rate
from numeric.identification.validation import Validation
from numeric.stochastic.system import StochasticSystem

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Identification(Scoped):
    """What `identify` returns: a fitted model and the evidence for it.

    Attributes
    ----------
    model : Model
    method : str
    fit : float
        The best fit rate of the one-step predictions on the fitted data, in percent, averaged over the outputs.
        Unlike `validation`, it knows the fitted initial states.
    offsets, feedthrough, stable : bool
        Whether the model has offsets, whether it has D, and whether it is mean-square stable.
    criteria, singular_values : dict, ndarray
        The evidence for the order. `criteria` maps each order that was tried to its criterion less the least one.
    warnings : tuple of str
    initial_states, first_rows : ndarray, tuple
        For each piece that was fitted, its initial state, and the record and row at which it starts.
    holdout_validation : Validation or None
        The model on the rows that were held out. Its inputs `u` have been delayed.

    Examples
    --------
    >>> from numeric import identify, sample
    >>> data = sample(StochasticSystem(A=0.5, B=1, K=0.5, C=1), 200, seed=0)
    >>> identify(data.y, data.u, order=1).stable
    True
    """

    model: Model
    method: str
    fit: float
    offsets: bool
    criteria: dict[int, float]
    singular_values: Array
    warnings: tuple[str, ...]
    _records: list[Record]
    feedthrough: bool
    stable: bool
    initial_states: Array
    first_rows: tuple[tuple[int, int], ...]
    holdout_validation: Validation | None

    @property
    def system(self) -> StochasticSystem:
        return self.model.system

    @property
    def order(self) -> int:
        return self.system.dimension

    @property
    def delay(self) -> int | tuple[int, ...]:
        return self.model.delay

    @property
    def holdout(self) -> float | None:
        """As `fit`, on the rows that were held out."""
        held = self.holdout_validation
        return None if held is None else mean_rate(held.prediction_fit, held.y)

    @cached_property
    def validation(self) -> Validation:
        """The model on the data that it was fitted to."""
        return Validation.of(self.model, self._records)

    def plot(self, names: list[str] | None = None, input_names: list[str] | None = None) -> "Figure":
        """The fit, the inputs, the modes, the residuals, any rows held out and the evidence for the order.

        Parameters
        ----------
        names, input_names : list of str, optional
            What to call the outputs and the inputs.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from numeric.identification.plots import Evidence, figure

        evidence = Evidence(self.order, self.criteria, self.singular_values)
        return figure(self.validation, names, input_names, evidence, self.holdout_validation)

    def __repr__(self) -> str:
        notes = f", warnings={self.warnings}" if self.warnings else ""
        return f"Identification(order={self.order}, fit={self.fit:.1f}, method={self.method!r}{notes})"
