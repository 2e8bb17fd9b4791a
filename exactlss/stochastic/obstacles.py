"""The errors that name what stands in the way of a filter or an innovation form."""

from exactlss.common.errors import InputError


class NoInnovationError(InputError):
    """The Riccati equation has no stabilizing solution with a positive definite Qe."""


class NotDetectableError(NoInnovationError):
    """No gain makes the predictor stable. For one mode, a hidden state has this `eigenvalue`."""

    def __init__(self, message: str, eigenvalue: complex | None = None) -> None:
        super().__init__(message)
        self.eigenvalue = eigenvalue


class BoundaryError(NoInnovationError):
    """The best predictor has a pole on the unit circle, at this `point`."""

    def __init__(self, message: str, point: complex = 1) -> None:
        super().__init__(message)
        self.point = point


class NotFullRankError(NoInnovationError):
    """A combination of the outputs can be predicted without error, so Qe is singular."""
