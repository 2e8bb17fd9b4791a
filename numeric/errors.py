"""The errors that numeric raises on purpose. Each message is one line that names the cause and the place."""


class InputError(ValueError):
    """The input is malformed, or does not meet the hypotheses of what was asked."""


class NotStableError(InputError):
    """The system is not mean-square stable, so it has no covariances."""


class UndecidedError(ArithmeticError):
    """Floating point cannot tell which answer is right. The message gives the reason."""


class NotConfidentWarning(UserWarning):
    """A result rests on a rank decision that is not confident."""
