"""The float twin of exactlss: the same names, its own algorithms, and identification from data."""

from exactlss.common.errors import InputError, NotConfidentWarning, UndecidedError
from exactlss.common.version import VERSION
from exactlss.common.words import Selection
from numeric.approximation.balancing import gramians, h2_norm, hankel_distance, hankel_singular_values, reduce
from numeric.arbitrary.functions import joint_spectral_radius, stable
from numeric.classical.norms import hinf_norm
from numeric.classical.regulator import lqr
from numeric.classical.sampling import discretize
from numeric.classical.transfer import from_transfer, poles, transfer_function, zeros
from numeric.comparison import equivalent, isomorphism
from numeric.deterministic.connections import dual, feedback, parallel, series
from numeric.deterministic.markov import MarkovTable, words
from numeric.deterministic.simulation import simulate
from numeric.deterministic.system import System
from numeric.identification.distance import distance
from numeric.identification.estimates import sample_covariances
from numeric.identification.fitting import identify
from numeric.identification.model import Model
from numeric.identification.result import Identification
from numeric.identification.sampling import sample
from numeric.identification.scores import best_fit_rate
from numeric.identification.validation import validate
from numeric.identification.wording import DataWarning
from numeric.minimality import (
    analyze,
    kalman_decomposition,
    minimize,
    observable_space,
    reachable_space,
    reduction,
)
from numeric.realization import find_selection, hankel, ho_kalman, markov, markov_table, reduced_hankels
from numeric.stochastic.associated import associated_deterministic, associated_stochastic, split
from numeric.stochastic.covariances import covariances
from numeric.stochastic.filtering import kalman_filter
from numeric.stochastic.innovation import innovation_form, innovation_iterate, is_innovation_form, predictor
from numeric.stochastic.realization import covariance_realization
from numeric.stochastic.stability import mean_square_stable
from numeric.stochastic.system import StochasticSystem
from numeric.stochastic.table import CovarianceTable, covariance_table

__version__ = VERSION

__all__ = [
    "CovarianceTable",
    "DataWarning",
    "Identification",
    "InputError",
    "MarkovTable",
    "Model",
    "NotConfidentWarning",
    "Selection",
    "StochasticSystem",
    "System",
    "UndecidedError",
    "analyze",
    "associated_deterministic",
    "associated_stochastic",
    "best_fit_rate",
    "covariance_realization",
    "covariance_table",
    "covariances",
    "discretize",
    "distance",
    "dual",
    "equivalent",
    "feedback",
    "find_selection",
    "from_transfer",
    "gramians",
    "h2_norm",
    "hankel",
    "hankel_distance",
    "hankel_singular_values",
    "hinf_norm",
    "ho_kalman",
    "identify",
    "innovation_form",
    "innovation_iterate",
    "is_innovation_form",
    "isomorphism",
    "joint_spectral_radius",
    "kalman_decomposition",
    "kalman_filter",
    "lqr",
    "markov",
    "markov_table",
    "mean_square_stable",
    "minimize",
    "observable_space",
    "parallel",
    "poles",
    "predictor",
    "reachable_space",
    "reduce",
    "reduced_hankels",
    "reduction",
    "sample",
    "sample_covariances",
    "series",
    "simulate",
    "split",
    "stable",
    "transfer_function",
    "validate",
    "words",
    "zeros",
]
