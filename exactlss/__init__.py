"""Exact realization theory of linear switched systems. The names in `__all__` are the public interface."""

from exactlss.algebra.floats import as_typed, bit_for_bit
from exactlss.api import (
    analyze,
    equivalent,
    find_selection,
    hankel,
    ho_kalman,
    isomorphism,
    kalman_decomposition,
    markov,
    markov_table,
    minimize,
    observable_space,
    reachable_space,
    reduced_hankels,
    reduction,
    simulate,
)
from exactlss.certificates.checking import check_certificate
from exactlss.certificates.writing import certify
from exactlss.deterministic.hankel import Selection
from exactlss.deterministic.markov import MarkovTable, words
from exactlss.deterministic.system import System
from exactlss.errors import InputError, UndecidedError
from exactlss.examples import example
from exactlss.files.systems import load, save
from exactlss.stochastic.associated import associated_deterministic, associated_stochastic
from exactlss.stochastic.covariances import covariances
from exactlss.stochastic.innovation import innovation_form, innovation_iterate, is_innovation_form, predictor
from exactlss.stochastic.realization import covariance_realization
from exactlss.stochastic.stability import mean_square_stable
from exactlss.stochastic.system import StochasticSystem, split
from exactlss.stochastic.table import CovarianceTable, covariance_table
from exactlss.twins import to_exact, to_float

__all__ = [
    "CovarianceTable",
    "InputError",
    "MarkovTable",
    "Selection",
    "StochasticSystem",
    "System",
    "UndecidedError",
    "analyze",
    "as_typed",
    "associated_deterministic",
    "associated_stochastic",
    "bit_for_bit",
    "certify",
    "check_certificate",
    "covariance_realization",
    "covariance_table",
    "covariances",
    "equivalent",
    "example",
    "find_selection",
    "hankel",
    "ho_kalman",
    "innovation_form",
    "innovation_iterate",
    "is_innovation_form",
    "isomorphism",
    "kalman_decomposition",
    "load",
    "markov",
    "markov_table",
    "mean_square_stable",
    "minimize",
    "observable_space",
    "predictor",
    "reachable_space",
    "reduced_hankels",
    "reduction",
    "save",
    "simulate",
    "split",
    "to_exact",
    "to_float",
    "words",
]
