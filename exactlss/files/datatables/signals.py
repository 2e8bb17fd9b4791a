"""Records from files as the float twin takes them, and the words by which its messages name their parts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from exactlss.common.scope import Clause, Scope, Topic
from exactlss.files.datatables.dates import DAY
from exactlss.files.datatables.records import Record
from exactlss.files.datatables.times import Times
from numeric.identification import records as arrays
from numeric.identification.wording import Wording

_OWN_UNIT = "a unit that its name does not give"


class FileWording(Wording):
    """Lines of files, names of columns and flags of the command line."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.files = records

    def row(self, record: int, row: int) -> str:
        return self.files[record].place(row)

    def column(self, kind: str, column: int) -> str:
        columns = self.files[0].columns
        return repr((columns.u if kind == "input" else columns.y)[column])

    def option(self, name: str, value: object) -> str:
        flag = name.replace("_", "-")
        return f"--{flag}" if value is True else f"--no-{flag}" if value is False else f"--{flag} {value}"

    def timing(self, period: float | None) -> Scope:
        return Scope(Clause(_timing(record.times, period), Topic.READING) for record in self.files)


def _timing(times: Times | None, period: float | None) -> str:
    if times is None:
        return "No column is taken for the time, so the rows are taken as evenly spaced."
    taken = f"The time is taken from {' and '.join(map(repr, times.written))}"
    if times.is_counter:
        return f"{taken}, which counts the samples and has no unit."
    step = "no one period" if period is None else f"a period of {period:.9g} {times.unit}".strip()
    days = f" ({period / DAY:.4g} days)" if period and times.form and period > DAY else ""
    return f"{taken}, {f'as {times.form}' if times.form else f'in {times.unit or _OWN_UNIT}'}, with {step}{days}."


def float_records(
    records: Sequence[Record], labels: Sequence[arrays.Label] | None = None
) -> tuple[list[arrays.Record], tuple[arrays.Label, ...]]:
    """The records and their labels: those given, or those that occur."""
    y, u = [record.y for record in records], [record.u for record in records]
    modes: Any = None if records[0].modes is None else [record.modes for record in records]
    found, labels = arrays.read_records(y, u, modes, labels, lost_inputs=True)
    timed = zip(found, (record.times for record in records), strict=True)
    return [
        replace(one, time=times.values, counted=times.is_counter) if times else one for one, times in timed
    ], labels
