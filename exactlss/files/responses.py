"""A table from its own kind of file, or from a plain impulse response: h(0) = D, h(1) = C B, h(2) = C A B, ..."""

import warnings
from contextlib import suppress
from typing import Any

from exactlss.common.errors import InputError, located, warn
from exactlss.files import arrays
from exactlss.files.access import PathLike, read_bytes
from exactlss.files.datatables.cells import is_number, plain
from exactlss.files.documents import Document
from exactlss.files.systems import document_in
from exactlss.files.tables import is_table
from exactlss.files.text import decode


def read_table(path: PathLike) -> tuple[Document, bool]:
    """The document of the table, and whether the file holds a plain response."""
    data, document = read_bytes(path), None
    with located(path):
        text = "" if arrays.is_array_file(data) else decode(data).lstrip()
        if text.startswith(("{", "[")):
            document = document_in(data if text[0] == "{" else f'{{"markov": {text}}}'.encode())
        else:
            # A workspace or a script may hold a system, whose matrices are no samples.
            with suppress(InputError), warnings.catch_warnings(action="ignore"):
                document = document_in(data)
            document = document or {"markov": _column(data)}
        if "A" in document:
            raise InputError("expected a table, found a system; `exactlss markov` writes its table")
        if not is_table(document):
            raise InputError("expected a table, found no key markov or yy")
    samples = document.get("markov")
    if not isinstance(samples, list) or any(isinstance(sample, dict) for sample in samples):
        return document, False
    if len(samples) == 1 and isinstance(samples[0], list):
        samples = samples[0]
    items = [{"word": [0] * lag, "value": _matrix(sample)} for lag, sample in enumerate(samples)]
    return document | {"markov": items}, True


def _matrix(sample: Any) -> Any:
    """A flat list holds the outputs."""
    return [x if isinstance(x, list) else [x] for x in sample] if isinstance(sample, list) else sample


def _column(data: bytes) -> list[str]:
    """The one row or column of numbers. A first column of evenly spaced times is passed over."""
    import numpy as np

    from exactlss.files.datatables.sources import table_in
    from exactlss.files.datatables.table import Dialect

    table = table_in(data, [], Dialect())
    places = range(len(table.names))
    if len(places) == 2 and len(steps := np.diff(table.numbers(0))) > 1 and np.ptp(steps) < 1e-3 * steps[0]:
        start = table.numbers(0)[0]
        late = f"; it starts at {start:g}, but the first sample counts as that of time 0" * bool(start)
        warn(f"the column {table.title(0)!r} is taken for the time, and left out{late}")
        places = places[1:]
    if all(map(is_number, (name := table.names[places[0]]).split("/"))):
        warn(f"the first line is taken as a header, so {name} is no sample")
    if len(places) > 1 and any(len(table.cells(at)) > 1 for at in range(len(table.names))):
        raise InputError(
            f"expected an impulse response in one column, found {len(places)}; "
            "for several inputs or outputs, write a JSON list with a matrix for each sample"
        )
    return [
        _as_typed(str(cell), value)
        for at in places
        for cell, value in zip(table.cells(at), table.numbers(at).tolist(), strict=True)
    ]


def _as_typed(cell: str, value: float) -> str:
    """A cell keeps digits that a double would lose."""
    with suppress(ValueError):
        if float(text := plain(cell).replace(",", ".").lower().replace("d", "e")) == value:
            return text
    return repr(value)
