"""`identify`: from records to a model in innovation form, by the default method or by the paper's."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from numeric.deterministic.arrays import Array
from numeric.errors import InputError
from numeric.identification.diagnostics import assumption_warnings, data_warnings, has_offsets
from numeric.identification.model import Model
from numeric.identification.predictor import as_model, run
from numeric.identification.problem import Problem
from numeric.identification.records import Record, read_records, whole_number
from numeric.identification.search import FINAL_STEPS, MOST_ORDER, Progress, Search, samples_needed
from numeric.identification.validation import Validation, best_fit_rate, validate_records
from numeric.stochastic.system import StochasticSystem

if TYPE_CHECKING:
    from matplotlib.figure import Figure

METHODS = ("auto",)


@dataclass(frozen=True, eq=False, repr=False)
class Identification:
    """A fitted model and the evidence for it.

    `fit` is the best fit rate of the one-step predictions on the fitted data, in percent, averaged over the
    outputs. `criteria` maps each order that was tried to its criterion less the least one.
    """

    model: Model
    method: str
    fit: float
    offsets: bool
    criteria: dict[int, float]
    singular_values: Array
    warnings: tuple[str, ...]
    _records: list[Record]

    @property
    def system(self) -> StochasticSystem:
        return self.model.system

    @property
    def order(self) -> int:
        return self.system.dimension

    @cached_property
    def validation(self) -> Validation:
        """The model on the data that it was fitted to."""
        return validate_records(self.model, self._records)

    def plot(self, names: list[str] | None = None) -> "Figure":
        """The fit, the residuals and the evidence for the order. `names` are those of the outputs."""
        from numeric.identification.plots import figure

        return figure(self.validation, self, names)

    def __repr__(self) -> str:
        warnings = f", warnings={self.warnings}" if self.warnings else ""
        return f"Identification(order={self.order}, fit={self.fit:.1f}, method={self.method!r}{warnings})"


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
    progress: Progress | None = None,
) -> Identification:
    """Fit a switched system in innovation form. Time is the first axis; lists of arrays are several records.

    `u` is None without inputs, and `modes` with one mode. Modes may have any labels: `system` numbers them in
    sorted order. Without `order`, it is chosen. `progress(what, done, total)` is called as the work goes on.

    >>> from numeric import sample
    >>> data = sample(StochasticSystem(A=[0.8, -0.5], B=[1, 2], K=[0.5, 0], C=1), 2000, seed=0)
    >>> result = identify(data.y, data.u, data.modes)
    >>> result.order, result.system.A.round(1).ravel().tolist()
    (1, [0.8, -0.5])
    """
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}: the methods are {', '.join(METHODS)}")
    if not (isinstance(offsets, bool | np.bool_) or (isinstance(offsets, str) and offsets == "auto")):
        raise InputError(f"offsets: expected True, False or 'auto', found {offsets!r}")
    order = None if order is None else whole_number(order, "order")
    records, labels = read_records(y, u, modes)
    if records[0].y.shape[1] == 0:
        raise InputError("y is required, with at least one column")
    report = progress or (lambda what, done, total: None)
    # The matrices are small: threads would only wait for one another.
    with _thread_pools().limit(limits=1):
        fitted = has_offsets(records, len(labels)) if offsets == "auto" else bool(offsets)
        problem = Problem(records, len(labels), offsets=fitted)
        highest = _highest_order(problem, order)
        broken = assumption_warnings(problem)
        search = Search(problem, highest, report, regular=not broken)
        fit = search.of_any_order() if order is None else search.of_order(order)
        model = as_model(fit.predictor, problem, fit.noise, labels)
        errors = run(fit.predictor, problem)[1]
    warnings = data_warnings(problem, fit.predictor.order, labels)
    if not fit.converged:
        warnings.append(f"the refinement was still improving when it reached its cap of {FINAL_STEPS} steps")
    if order is None and fit.predictor.order == highest:
        warnings.append(f"order {highest} is the highest that was tried: a higher one may fit better")
    scores = {n: search.criterion(n) for n in sorted(search.best)}
    inside = problem.q < problem.modes
    return Identification(
        model,
        method,
        float(best_fit_rate(problem.y[inside], (problem.y - errors)[inside]).mean()),
        fitted,
        {n: score - min(scores.values()) for n, score in scores.items()},
        next(search.starts(fit.predictor.order))[1].singular_values,
        tuple(warnings),
        records,
    )


def _highest_order(problem: Problem, order: int | None) -> int:
    """The given order, or the highest worth trying. Refuses data that are too short."""
    least = 1 if order is None else order
    if problem.samples < (needed := samples_needed(least, problem)):
        raise InputError(
            f"too few samples for order {least}: found {problem.samples}, but its "
            f"{problem.parameters(least)} parameters in {problem.modes} modes need at least {needed}"
        )
    if problem.lengths.max() < least + 2:
        raise InputError(
            f"too few samples for order {least}: the longest record has {problem.lengths.max()}, "
            f"and one needs at least {least + 2}"
        )
    if order is not None:
        return order
    return max(n for n in range(1, MOST_ORDER + 1) if samples_needed(n, problem) <= problem.samples)
