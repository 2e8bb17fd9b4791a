"""The errors that name what stands in the way of a filter or an innovation form."""

from exactlss.common.errors import InputError


class NoInnovationError(InputError):
    """The Riccati equation has no stabilizing solution with a positive definite Qe."""


class BoundaryError(NoInnovationError):
    """The best predictor has a pole on the unit circle."""


class NotFullRankError(NoInnovationError):
    """A combination of the outputs can be predicted without error, so Qe is singular."""
