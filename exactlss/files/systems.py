"""System files: JSON, MAT and npz. The kind of a file that is read is known from its content."""

from pathlib import Path
from typing import Any

from exactlss.algebra.entries import quoted
from exactlss.deterministic.markov import MarkovTable
from exactlss.deterministic.system import System, wrong_kind
from exactlss.errors import InputError, located
from exactlss.files import arrays
from exactlss.files.access import PathLike, atomic_writer, read_bytes
from exactlss.files.documents import (
    VERSION,
    Document,
    check_keys,
    check_version,
    document_text,
    parse_document,
)
from exactlss.files.tables import Table, is_table, table_document, table_of
from exactlss.stochastic.system import StochasticSystem
from exactlss.stochastic.table import CovarianceTable

FLOATS = ("typed", "bits")
MODEL_KEYS = ("columns", "mode_labels", "offsets")
DATA_SUFFIXES = (".csv", ".tsv", ".xlsx")
_NOISE_KEYS = ("K", "F", "p", "Qu", "Qv", "radius")
_KEYS = ("A", "B", "C", "D", *_NOISE_KEYS, "parameters", "version", *MODEL_KEYS)
_ARRAY_SUFFIXES = (".mat", ".npz")


def check_floats(floats: str) -> None:
    if floats not in FLOATS:
        raise InputError(f"floats: expected 'typed' or 'bits', found {quoted(floats)}")


def read_document(path: PathLike, floats: str = "typed") -> Document:
    check_floats(floats)
    data = read_bytes(path)
    with located(path):
        document = arrays.read_system(data, floats) if arrays.is_array_file(data) else parse_document(data)
        check_version(document)
    return document


def write_document(document: Document, path: PathLike) -> None:
    suffix = Path(path).suffix.lower()
    with located(path):
        if suffix in DATA_SUFFIXES:
            raise InputError("that is the name of a data table; end it in .json")
        if suffix in _ARRAY_SUFFIXES and is_table(document):
            raise InputError("a table is written as JSON; name the file .json")
        data = (
            arrays.write_system(document, suffix)
            if suffix in _ARRAY_SUFFIXES
            else document_text(document).encode()
        )
    with atomic_writer(path) as stream:
        stream.write(data)


def system_of(document: Document) -> System | StochasticSystem:
    check_version(document)
    if is_table(document):
        raise InputError("expected a system, found a table; `exactlss realize` turns it into a system")
    if "claims" in document and "A" not in document:
        raise InputError("expected a system, found a certificate; `exactlss check` verifies it")
    check_keys(document, _KEYS)
    given = {key: value for key, value in document.items() if value is not None}
    matrices: dict[str, Any] = {key: given.get(key) for key in "ABCD"}
    noise = {key: given[key] for key in _NOISE_KEYS if key in given}
    parameters = given.get("parameters", ())
    if "K" not in noise:
        if noise:
            raise InputError(f"{next(iter(noise))} belongs to a stochastic system, but K is missing")
        return System(**matrices, parameters=parameters)
    system = StochasticSystem(**matrices, **noise, parameters=parameters)
    for key, needed in (("p", system.modes > 1), ("Qu", system.inputs), ("Qv", system.noises)):
        if needed and key not in noise:
            raise InputError(f"{key} is missing, and K makes the system stochastic")
    return system


def document_of(value: System | StochasticSystem | Table) -> Document:
    if isinstance(value, MarkovTable | CovarianceTable):
        return table_document(value)
    if not isinstance(value, System | StochasticSystem):
        raise wrong_kind(value, "what is saved", "an exact system or table")
    return {"version": VERSION} | value._texts()


def has_offsets(document: Document) -> bool:
    """Whether an identified model has an offset that is not zero."""
    return any(digit in str(document.get("offsets")) for digit in "123456789")


def load_system(path: PathLike, floats: str = "typed") -> System | StochasticSystem:
    document = read_document(path, floats)
    with located(path):
        return system_of(document)


def load(path: PathLike, floats: str = "typed") -> Any:
    """The System, StochasticSystem, MarkovTable or CovarianceTable in a file.

    A number in JSON is the decimal that was typed. A binary float in a MAT or npz file is the shortest decimal that
    gives the same float or, with floats="bits", its exact binary value.
    """
    document = read_document(path, floats)
    with located(path):
        return table_of(document) if is_table(document) else system_of(document)


def save(system: System | StochasticSystem | Table, path: PathLike) -> None:
    """Write a system or a table, exactly and atomically: as MAT or npz if the name ends so, and otherwise as JSON."""
    if isinstance(system, str | Path):
        raise InputError("save takes the system first, then the path")
    write_document(document_of(system), path)
