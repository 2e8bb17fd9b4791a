"""The float twin of exactlss: the same names, its own algorithms, and identification from data."""

from numeric.deterministic.simulation import simulate
from numeric.deterministic.system import System
from numeric.errors import InputError, NotConfidentWarning, NotStableError, UndecidedError
from numeric.identification.fitting import Identification, identify
from numeric.identification.model import Model
from numeric.identification.sampling import sample
from numeric.identification.validation import best_fit_rate, validate
from numeric.stochastic.system import StochasticSystem, split

__all__ = [
    "Identification",
    "InputError",
    "Model",
    "NotConfidentWarning",
    "NotStableError",
    "StochasticSystem",
    "System",
    "UndecidedError",
    "best_fit_rate",
    "identify",
    "sample",
    "simulate",
    "split",
    "validate",
]
