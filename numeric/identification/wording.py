"""How a message names rows, columns and options. The command line has its own words for all three."""

from collections.abc import Sequence
from typing import SupportsIndex

from exactlss.common.scope import Clause, Scope, Topic


class DataWarning(UserWarning):
    """The data do not determine the model, or an estimate had to be repaired.

    Examples
    --------
    >>> from numeric import StochasticSystem, identify, sample
    >>> import warnings
    >>> data = sample(StochasticSystem(A=0.5, B=1, K=0.5, C=1), 200, seed=0)
    >>> data.y[100] = 1e6
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     result = identify(data.y, data.u, order=1)
    >>> caught[0].category.__name__
    'DataWarning'
    """


class Wording:
    """As a Python caller sees them, counted from 0."""

    def __init__(self, records: int = 1) -> None:
        self.records = records

    def row(self, record: int, row: int) -> str:
        return f"row {row}" + (f" of record {record}" if self.records > 1 else "")

    def column(self, kind: str, column: int) -> str:
        """`kind` is "input" or "output"."""
        return str(column)

    def option(self, name: str, value: object) -> str:
        return f"{name}={value!r}"

    def timing(self, period: float | None) -> Scope:
        """What an answer says of the times of its records."""
        step = f"The times have a period of {period:.9g}, in seconds if they are dates." if period else ""
        return Scope([Clause(step or "The rows are taken as evenly spaced.", Topic.READING)])

    def signals(self, kind: str, columns: Sequence[SupportsIndex]) -> str:
        names = ", ".join(self.column(kind, int(column)) for column in columns)
        return f"the {kind}s {names}" if len(columns) > 1 else f"{kind} {names}"
