"""The errors that name what stands in the way of a filter or an innovation form."""

from exactlss.common.errors import InputError


class NoInnovationError(InputError):
    """The Riccati equation has no stabilizing solution with a positive definite Qe.

    For one mode, `pole` is the eigenvalue that stands in the way.
    """

    def __init__(self, message: str, pole: complex | None = None) -> None:
        super().__init__(message)
        self.pole = pole


class BoundaryError(NoInnovationError):
    """The best predictor has a pole on the unit circle."""


class NotFullRankError(NoInnovationError):
    """A combination of the outputs can be predicted without error, so Qe is singular."""
