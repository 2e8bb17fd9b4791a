"""Test vectors: the problems of a suite in a file, for code in another language, and the grading of its results.

In JSON the mode is the first axis, as in a system file. In a MAT file it is the last, as MATLAB's pages are.
"""

import io
import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from exactlss import limits
from exactlss.common.errors import InputError, counted, located
from exactlss.files.access import PathLike, atomic_writer, read_bytes
from exactlss.files.arrays import is_array_file, refuse_to_lose_variables
from exactlss.files.documents import VERSION, Document, check_version, parse_document
from exactlss.files.suffixes import chosen_suffix
from exactlss.files.systems import document_of, system_of
from exactlss.files.workspace.opening import variables_of
from exactlss.files.workspace.variables import Cells, Numbers, Structs, Texts, Variable
from exactlss.testing import suites
from exactlss.testing.choices import check_whole
from exactlss.testing.conformance import checked_tolerance
from exactlss.testing.jobs import job_named
from exactlss.testing.problems import Problem
from exactlss.testing.results import SYSTEM, Mismatch, Squeezed, without_modes

_DEEPEST = 4


def _entry(problem: Problem, lti: bool) -> dict[str, Any]:
    given, answer = problem.arguments() | problem.hints(), problem.answer()
    if lti:
        given, answer = without_modes((given, answer))
    if "markov" in given:
        given |= {"words": [np.array(word) for word in given["markov"]], "modes": problem.record.modes}
        given["markov"] = np.array(list(given["markov"].values()))
    for name in {"one", "two"} & given.keys():
        given[name] = dict(zip(SYSTEM, given[name], strict=True))
    return given | {"answer": answer}


def _exact_entry(problem: Problem) -> Document:
    other = {} if problem.other is None else {"other": document_of(problem.other)}
    return {
        "system": document_of(problem.system),
        **other,
        **problem.options(),
        "answer": problem.exact_answer(),
    }


def _for_matlab(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _for_matlab(item) for name, item in value.items()}
    if isinstance(value, list):
        cells = np.empty((1, len(value)), dtype=object)
        for index, item in enumerate(value):
            cells[0, index] = _for_matlab(item)
        return cells
    if value is None:
        return np.zeros((0, 0))
    if isinstance(value, str | bool):
        return value
    array = np.asarray(value, dtype=float)
    return np.moveaxis(array, 0, 2) if array.ndim == 3 else np.atleast_2d(array)


def _lines(items: list[Any]) -> str:
    return "[\n" + ",\n".join(json.dumps(item, default=np.ndarray.tolist) for item in items) + "\n]"


def write_vectors(
    job: str,
    path: PathLike,
    *,
    modes: int | None = None,
    lti: bool = False,
    seed: int = 0,
    count: int | None = None,
) -> int:
    """Write a suite, or `count` problems spread over it, as MAT if the name ends so. Returns how many."""
    job_named(job)
    check_whole(seed, "seed", 0)
    if count is not None:
        check_whole(count, "count", 1)
        limits.PROBLEMS.check(count, "the number of problems")
    suffix = chosen_suffix(path, ".json", ".mat")
    refuse_to_lose_variables(path, ("version", "job", "seed", "problems", "exact"))
    problems = [case.problem for case in suites.suite(job, suites.chosen_modes(job, modes, lti), seed, count)]
    head = {"version": VERSION, "job": job, "seed": seed}
    entries, exact = (
        [_entry(each, lti) for each in problems],
        _lines([_exact_entry(each) for each in problems]),
    )
    if suffix == ".mat":
        from scipy.io import savemat

        buffer = io.BytesIO()
        variables = head | {"seed": str(seed), "problems": entries, "exact": f'{{"exact": {exact}}}'}
        savemat(buffer, _for_matlab(variables), do_compression=True)  # type: ignore[arg-type]
        data = buffer.getvalue()
    else:
        data = f'{json.dumps(head)[:-1]},\n"problems": {_lines(entries)},\n"exact": {exact}}}\n'.encode()
    with atomic_writer(path) as stream:
        stream.write(data)
    return len(problems)


def _from_matlab(variable: Variable, depth: int = 0) -> Any:
    if isinstance(variable, Numbers):
        array = variable.content
        return np.moveaxis(array, 2, 0) if array.ndim == 3 else array
    if isinstance(variable, Texts):
        return "".join(variable.content.ravel().tolist())
    if isinstance(variable, Cells) and depth < _DEEPEST:
        return [_from_matlab(item, depth + 1) for item in variable.content]
    if isinstance(variable, Structs) and depth < _DEEPEST:
        items = [{name: _from_matlab(x, depth + 1) for name, x in item.items()} for item in variable.content]
        return items[0] if len(items) == 1 else items
    return "an object that only MATLAB can read"


def _read(path: PathLike, names: tuple[str, ...]) -> Document:
    data = read_bytes(path)
    with located(path):
        if is_array_file(data):
            variables = variables_of(data)
            document = {
                name: _from_matlab(variables[name]) for name in ("version", *names) if name in variables
            }
            if isinstance(version := document.get("version"), np.ndarray) and version.size == 1:
                document["version"] = version.item()
        else:
            document = parse_document(data)
        check_version(document)
    return document


def read_vectors(path: PathLike) -> list[Problem]:
    document = _read(path, ("job", "exact"))
    with located(path):
        exact = document.get("exact")
        if isinstance(exact, str):
            exact = parse_document(exact.encode()).get("exact")
        if not isinstance(exact, list) or not exact:
            raise InputError("expected the problems that `exactlss vectors write` wrote")
        kind, problems = job_named(document.get("job")), []
        for number, entry in enumerate(exact, start=1):
            with located(f"problem {number}"):
                given = [
                    entry[name] for name in ("system", "other") if isinstance(entry, dict) and name in entry
                ]
                if not given or not all(isinstance(each, dict) for each in given):
                    raise InputError("expected an object with a system")
                problems.append(kind.posed(*map(system_of, given), order=entry.get("order")))
                problems[-1].answer()
    return problems


def _check(problem: Problem, result: Any, tolerance: float) -> None:
    if not isinstance(result, dict):
        raise Mismatch(f"expected a result with the fields {', '.join(problem.answer())}")
    if isinstance(result.get("error"), str) and result["error"]:
        raise Mismatch(f"it raised: {' '.join(result['error'].split())[:300]}")
    for name in problem.answer():
        if name not in result:
            raise Mismatch(f"{name} is missing from the result")
    problem.check(Squeezed({name: result[name] for name in problem.answer()}), tolerance)


def grade_vectors(
    problems: list[Problem], path: PathLike, tolerance: float | None = None
) -> list[tuple[int, Mismatch]]:
    """The wrong ones among the results in a file, each with its number, counted from 1."""
    tolerance = checked_tolerance(tolerance, problems[0].tolerance)
    results = _read(path, ("results",)).get("results")
    results = [results] if isinstance(results, dict) else results
    if not isinstance(results, list):
        raise InputError(f"{path}: expected `results`, a list or a cell array with an entry for each problem")
    if len(results) != len(problems):
        raise InputError(
            f"{path}: expected {counted(len(problems), 'result')}, one per problem, found {len(results)}"
        )
    failures = []
    for number, (problem, result) in enumerate(zip(problems, results, strict=True), start=1):
        try:
            _check(problem, result, tolerance)
        except Mismatch as mismatch:
            failures.append((number, mismatch))
    return failures
