"""The claims about stochastic systems, and the paper's misprints."""

from exactlss.theorems.claims import Claim

CLAIMS: list[Claim] = []
