"""The theorem suite: one claim for each statement of the theory, and the means to try claims of your own."""

from exactlss.proving.matrices import hstack, vstack
from exactlss.theorems.claims import Claim, claim, ensure, require
from exactlss.theorems.exhaustive import AllSystems
from exactlss.theorems.report import Report, Result
from exactlss.theorems.runner import verify
from exactlss.theorems.shapes import Shape
from exactlss.theorems.stochastic.examples import markov_systems
from exactlss.theorems.stochastic.shapes import symbolic_system
from exactlss.theorems.suite import CLAIMS

__all__ = [
    "CLAIMS",
    "AllSystems",
    "Claim",
    "Report",
    "Result",
    "Shape",
    "claim",
    "ensure",
    "hstack",
    "markov_systems",
    "require",
    "symbolic_system",
    "verify",
    "vstack",
]
