"""System files: JSON, MAT, npz and scripts. The kind of a file that is read is known from its content."""

import re
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from exactlss import limits
from exactlss.common import progress
from exactlss.common.errors import InputError, located, warn, wrong_kind
from exactlss.common.scope import TIME_GUESSED
from exactlss.common.setting import SETTING_KEYS, TIMES
from exactlss.files import arrays
from exactlss.files.access import Content, PathLike, atomic_writer, content_of, existing_content, is_same_file
from exactlss.files.documents import (
    ASSUMED,
    GENERAL_VERSION,
    VERSION,
    Document,
    assumed_in,
    check_keys,
    check_version,
    document_text,
    is_note,
    listing,
    newer_keys,
    noted,
    parse_document,
    warned,
)
from exactlss.files.flat import may_be_two_modes, with_names, with_shapes
from exactlss.files.reading import ADVICE, AS_WRITTEN, NOT_COVERED, Reading, checked_take
from exactlss.files.suffixes import chosen_suffix
from exactlss.files.tables import Table, is_table, table_document, table_of
from exactlss.files.text import decode
from exactlss.systems.arguments import read_dynamics
from exactlss.systems.showing import texts
from exactlss.systems.statespace import assuming, held, parts
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.systems.tables import CovarianceTable, MarkovTable
from exactlss.systems.transfer_reading import TRANSFER_KEYS, from_transfer
from exactlss.systems.transfer_text import DELAY_REFUSED
from exactlss.text.names import check_readable
from exactlss.text.reading import Reader

MODEL_KEYS = ("columns", "mode_labels", "offsets")
_NOISE_KEYS = ("K", "F", "p", "Qu", "Qv", "radius")
_GENERAL_KEYS = ("x0", *SETTING_KEYS, "E")
_KEYS = (*"ABCD", *_NOISE_KEYS, "parameters", "version", *MODEL_KEYS)
SUFFIXES = (".json", ".mat", ".npz")
_SECOND_MODE = (
    "the square B is read as an input matrix; if it is a second mode, give --take A=A,B (or else --take B=B)"
)


def _is_script(text: str) -> bool:
    """Whether this is MATLAB's language, and not JSON."""
    return not re.search(r'\A\s*(\{|\[\s*[{"])|^\s*\{\s*"', text, re.M) and bool(
        re.search(r"[\w)}\]][ \t]*=", text)
    )


@progress.doing("reading a file")
def read_document(path: PathLike, reading: Reading = AS_WRITTEN) -> Document:
    data = content_of(path)
    with located(path):
        return document_in(data, reading)


def document_in(data: Content, reading: Reading = AS_WRITTEN) -> Document:
    """The content of any kind of system file, as the JSON object that says the same."""
    is_workspace = arrays.is_array_file(data)
    # The default limit on the size of a workspace is for what is opened of it.
    if limits.FILE_BYTES.is_set or not is_workspace:
        limits.FILE_BYTES.check(len(data), "the size in bytes")
    if is_workspace:
        from exactlss.files.workspace import documents

        document = documents.read(arrays.variables_of(data), reading)
    elif is_workspace := _is_script(text := decode(data[:])):
        from exactlss.files.script import workspace

        document = workspace.read(text, reading)
    else:
        document = with_shapes(with_names(parse_document(data[:]), reading.take))
    check_version(document, GENERAL_VERSION)
    stated = str(document.get("time")).strip().lower()
    if reading.time and stated in TIMES and stated != reading.time:
        raise InputError(f"the file says that its time is {stated}, not {reading.time}")
    if isinstance(names := document.get("parameters"), list) and any(str(x)[:1].isdigit() for x in names):
        import sympy

        # Only a symbol can have such a name.
        document["parameters"] = [sympy.Symbol(x) if isinstance(x, str) else x for x in names]
    document |= {"time": reading.time} if reading.time else {}
    assumed = assumed_in(document)
    if is_workspace and document.keys().isdisjoint(("time", "dt", "num", "mode_labels")):
        assumed = assumed.plus(TIME_GUESSED)
    if reading.take:
        taken = (f"{key} is {listing(each)}" if each else f"no {key}" for key, each in reading.take.items())
        assumed = assumed.plus(noted(f"Taken from the file: {'; '.join(taken)}."))
    if reading.take.keys().isdisjoint("AB") and may_be_two_modes(document):
        assumed = assumed.plus(warned(_SECOND_MODE))
    return document | {ASSUMED: assumed} if assumed else document


@progress.doing("writing a file")
def write_document(document: Document, path: PathLike, source: PathLike | None = None) -> None:
    """`source` is the input that `document` is equivalent to. It alone may be replaced, and it keeps its notes."""
    suffix = chosen_suffix(path, *SUFFIXES)
    if suffix != ".json" and is_table(document):
        raise InputError(f"{path}: a table is written as JSON; name the file .json")
    arrays.refuse_to_lose_variables(path)
    in_place = source is not None and is_same_file(path, source)
    with located(path):
        check_readable(document.get("parameters", ()))
        if in_place:
            document = _with_notes_of(path, document)
        if suffix == ".json":
            data = document_text(document).encode()
        else:
            from exactlss.files.workspace.exact import file_of

            data = file_of(document, suffix)
    with atomic_writer(path, may_be_input=in_place) as stream:
        stream.write(data)


def _with_notes_of(path: PathLike, document: Document) -> Document:
    if not arrays.is_array_file(data := existing_content(path)) and _is_script(decode(data[:])):
        raise InputError("this script would be replaced by JSON; choose another name")
    with warnings.catch_warnings(action="ignore"):
        old = read_document(path)
        # What only --take could read has keys that are no notes.
        check_keys(old, (*_KEYS, *TRANSFER_KEYS), _GENERAL_KEYS)
    if has_offsets(old) and not has_offsets(document):
        raise InputError("replacing this model would delete its offsets; choose another name")
    replaced = (ASSUMED, *_KEYS, *_GENERAL_KEYS, *(() if "A" in old else TRANSFER_KEYS))
    return document | {key: value for key, value in old.items() if key not in replaced}


def _of_transfer(document: Document) -> System:
    for key, value in document.items():
        if "delay" in key.lower() and not is_note(key) and value:
            raise InputError(f"{key}: {DELAY_REFUSED}")
    keys = (*TRANSFER_KEYS, "time", "dt", "parameters")
    check_keys(document, (*keys, "version"))
    return from_transfer(**{key: document[key] for key in keys if document.get(key) is not None})


@progress.doing("reading the entries")
def system_of(document: Document) -> System | StochasticSystem:
    return assuming(_system_of(document), *assumed_in(document))


def _system_of(document: Document) -> System | StochasticSystem:
    check_version(document, GENERAL_VERSION)
    if is_table(document):
        raise InputError("expected a system, found a table; `exactlss realize` turns it into a system")
    if "claims" in document and "A" not in document:
        raise InputError("expected a system, found a certificate; `exactlss check` verifies it")
    if "A" not in document and not document.keys().isdisjoint(TRANSFER_KEYS):
        return _of_transfer(document)
    if "A" not in document and (keys := [key for key in document if key not in ("version", ASSUMED)]):
        raise InputError(f"A is missing among {listing(keys)}; {ADVICE}")
    if "K" not in document and {"Q", "R"} <= document.keys():
        raise InputError("Q and R are read only by `exactlss filter` and `lqr`; otherwise give K, F and Qv")
    for key, value in document.items():
        if key in NOT_COVERED and isinstance(value, list):
            raise InputError(f"{key}: {NOT_COVERED[key]} are not covered")
    if has_delay(document):
        warn("the model's input delay is no part of its system, and plays no part here")
        document = {key: value for key, value in document.items() if key != "delay"}
    check_keys(document, _KEYS, _GENERAL_KEYS)
    given = {key: document[key] for key in (*"BCD", "parameters") if document.get(key) is not None}
    noise = {key: document[key] for key in _NOISE_KEYS if document.get(key) is not None}
    if "K" not in noise and (stray := [key for key in noise if key != "p"]):
        raise InputError(f"{stray[0]} belongs to a stochastic system, but K is missing")
    A = read_dynamics(Reader(parameters := given.get("parameters", ())), document.get("A"))
    new_keys = [key for key in _GENERAL_KEYS if key != "p" or "K" not in noise]
    given |= newer_keys(document, new_keys, partial(System, A, parameters=parameters))
    if "K" not in noise:
        return System(A, **given)
    system = StochasticSystem(A, **given, **noise)
    needed = {"p": system.modes > 1 and system.transitions is None, "Qu": system.inputs, "Qv": system.noises}
    if missing := [key for key in needed if needed[key] and key not in noise]:
        raise InputError(f"{missing[0]} is missing, and K makes the system stochastic")
    return system


def document_of(value: System | StochasticSystem | Table) -> Document:
    if isinstance(value, MarkovTable | CovarianceTable):
        return table_document(value)
    if not isinstance(value, System | StochasticSystem):
        raise wrong_kind(value, "what is saved", "an exact system or table")
    shown = parts(value)
    old_keys = (*"ABCD", *_NOISE_KEYS) if "K" in shown else "ABCD"
    is_new = shown.keys() - set(old_keys) or any(isinstance(shown.get(key), tuple) for key in "CDF")
    return {"version": GENERAL_VERSION if is_new else VERSION} | texts(shown)


def derived_document(result: System | StochasticSystem, source: System | StochasticSystem) -> Document:
    """The document of a result, with the period and the probabilities of its source, which floats would round."""
    document, given = document_of(result), texts(held(source).setting.stated)
    shared = given.keys() & document.keys() & {"dt", "p", "transitions"}
    return document | {key: given[key] for key in shared}


def has_delay(document: Document) -> bool:
    """In an older file, or in one that is no model, this key is a note that could mean anything."""
    return "delay" in document and "columns" in document and document.get("version") == GENERAL_VERSION


def model_keys(document: Document) -> Document:
    """What a model has besides its system."""
    kept = {key: document[key] for key in MODEL_KEYS if key in document}
    return kept | {"version": GENERAL_VERSION, "delay": document["delay"]} if has_delay(document) else kept


def has_offsets(document: Document) -> bool:
    """Whether an identified model has an offset that is not zero."""
    return any(digit in str(document.get("offsets")) for digit in "123456789")


def load_system(path: PathLike, reading: Reading = AS_WRITTEN) -> System | StochasticSystem:
    document = read_document(path, reading)
    with located(path):
        return system_of(document)


def load(
    path: PathLike, floats: str = "typed", *, x0: bool = False, time: str | None = None, take: Any = None
) -> Any:
    """Read a system or a table from a JSON, MAT or npz file.

    Parameters
    ----------
    path : str or Path
    floats : {"typed", "bits"}
        Whether a binary float is its shortest decimal or its exact value. In JSON a number is the decimal as typed.
    x0 : bool
        Whether a workspace's variable of that name is the initial state.
    time : {"discrete", "continuous"}, optional
        For a file that does not say.
    take : dict, optional
        Which variable or key is which: {"A": "F"}, or {"A": ["M1", "M2"]} for two modes, or {"E": None} for no E.

    Returns
    -------
    System, StochasticSystem, MarkovTable or CovarianceTable

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(System(A="1/3", B=1, C=2), f"{folder}/plant.json")
    ...     load(f"{folder}/plant.json").A
    (Matrix([[1/3]]),)
    """
    document = read_document(path, Reading(floats, x0, time, take=checked_take(take or {})))
    with located(path):
        return table_of(document) if is_table(document) else system_of(document)


def save(system: System | StochasticSystem | Table, path: PathLike) -> None:
    """Write a system or a table to a file, exactly and atomically.

    Parameters
    ----------
    system : System, StochasticSystem, MarkovTable or CovarianceTable
    path : str or Path
        The format is MAT or npz if the name ends so, and otherwise JSON.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(System(A="1/3", B=1, C=2), f"{folder}/plant.json")
    """
    if isinstance(system, str | Path):
        raise InputError("save takes the system first, then the path")
    write_document(document_of(system), path)
