"""The theorem suite: one claim for each statement of the theory, and the means to try claims of your own."""

from exactlss.theorems.claims import Claim, claim, ensure, require

__all__ = ["Claim", "claim", "ensure", "require"]
