"""The float twin of exactlss: the same names, its own algorithms, and identification from data."""

from numeric.deterministic.system import System
from numeric.errors import InputError, NotConfidentWarning, NotStableError, UndecidedError
from numeric.stochastic.system import StochasticSystem, split

__all__ = [
    "InputError",
    "NotConfidentWarning",
    "NotStableError",
    "StochasticSystem",
    "System",
    "UndecidedError",
    "split",
]
