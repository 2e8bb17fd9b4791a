"""Exact realization theory of linear switched systems. The names in `__all__` are the public interface."""

from exactlss.certificates.checking import check_certificate
from exactlss.common.errors import InputError, UndecidedError
from exactlss.common.version import VERSION
from exactlss.common.words import Selection
from exactlss.examples import example
from exactlss.files.systems import load, save
from exactlss.questions.analyze import analyze, kalman_decomposition, observable_space, reachable_space
from exactlss.questions.certify import certify
from exactlss.questions.compare import equivalent, isomorphism
from exactlss.questions.discretize import discretize
from exactlss.questions.filter import kalman_filter
from exactlss.questions.mean_square import mean_square_stable
from exactlss.questions.minimize import innovation_form, minimize, reduction
from exactlss.questions.moments import (
    associated_deterministic,
    associated_stochastic,
    covariance_table,
    covariances,
    innovation_iterate,
    is_innovation_form,
    predictor,
    split,
)
from exactlss.questions.norms import gramians, h2_norm, hankel_distance, hankel_singular_values, hinf_norm
from exactlss.questions.ranges import stable_range
from exactlss.questions.realize import (
    covariance_realization,
    find_selection,
    hankel,
    ho_kalman,
    markov,
    markov_table,
    reduced_hankels,
    simulate,
    words,
)
from exactlss.questions.reduce import reduce
from exactlss.questions.regulator import lqr
from exactlss.questions.stability import joint_spectral_radius, least_dwell, stable
from exactlss.questions.transfer import poles, transfer_function, zeros
from exactlss.systems.connections import dual, feedback, parallel, series
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.systems.tables import CovarianceTable, MarkovTable
from exactlss.systems.transfer_reading import from_transfer
from exactlss.systems.twins import to_exact, to_float
from exactlss.text.floats import as_typed, bit_for_bit

__version__ = VERSION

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
    "discretize",
    "dual",
    "equivalent",
    "example",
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
    "innovation_form",
    "innovation_iterate",
    "is_innovation_form",
    "isomorphism",
    "joint_spectral_radius",
    "kalman_decomposition",
    "kalman_filter",
    "least_dwell",
    "load",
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
    "save",
    "series",
    "simulate",
    "split",
    "stable",
    "stable_range",
    "to_exact",
    "to_float",
    "transfer_function",
    "words",
    "zeros",
]
