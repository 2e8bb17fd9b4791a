"""Test vectors: the problems of a suite in a file, for code in another language, and the grading of its results.

In JSON the mode is the first axis, as in a system file. In a MAT file it is the last, as MATLAB's pages are.
"""

import io
import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from exactlss import limits
from exactlss.common.errors import InputError, counted, located, quoted
from exactlss.files.access import PathLike, atomic_writer, read_bytes
from exactlss.files.arrays import is_array_file, refuse_to_lose_variables, variables_of
from exactlss.files.documents import VERSION, Document, check_version, parse_document
from exactlss.files.suffixes import chosen_suffix
from exactlss.files.systems import document_of, system_of
from exactlss.files.workspace.variables import Variable
from exactlss.testing import stressing, suites
from exactlss.testing.accuracy import Accuracy, Baseline, stress_family
from exactlss.testing.arrays import SYSTEM, without_modes
from exactlss.testing.choices import check_whole
from exactlss.testing.jobs import job_named
from exactlss.testing.problems import Problem
from exactlss.testing.results import Mismatch, Outcome, Squeezed
from exactlss.testing.terms import SIZES, Terms
from exactlss.testing.trials import checked_tolerance
from exactlss.testing.worker import portable

_DEEPEST = 4


@dataclass(frozen=True)
class Vector:
    """A problem of a file. To fail one that is `stress` is no fault."""

    problem: Problem
    family: str
    stress: bool = False


@dataclass(frozen=True)
class Grade:
    """`failures` has each wrong result by its number, counted from 1. They leave out the stress problems."""

    failures: dict[int, Mismatch]
    accuracy: Accuracy | None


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


def _exact_entry(vector: Vector) -> Document:
    problem = vector.problem
    return {
        "system": document_of(problem.system),
        **({} if problem.other is None else {"other": document_of(problem.other)}),
        **problem.written_options(),
        "answer": problem.exact_answer(),
        "family": vector.family,
        "stress": vector.stress,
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


def write_vectors(terms: Terms, path: PathLike, *, lti: bool, count: int | None, stress: bool) -> int:
    """Write a suite, or `count` problems spread over it, as MAT if the name ends so. Returns how many."""
    if count is not None:
        check_whole(count, "count", 1)
        limits.PROBLEMS.check(count, "the number of problems")
    suffix = chosen_suffix(path, ".json", ".mat")
    refuse_to_lose_variables(path, ("version", "job", "seed", "problems", "exact"))
    vectors = [Vector(case.problem, case.units.family) for case in suites.suite(terms, count)]
    for name, condition, problems in stressing.rungs(terms) if stress else ():
        vectors += [Vector(each, stress_family(name, condition), True) for each in problems]
    head = {"version": VERSION, "job": terms.job, "seed": terms.seed}
    entries = [_entry(each.problem, lti) for each in vectors]
    exact = f'"terms": {json.dumps(asdict(terms))},\n"exact": {_lines(list(map(_exact_entry, vectors)))}'
    if suffix == ".mat":
        from scipy.io import savemat

        buffer = io.BytesIO()
        variables = head | {"seed": str(terms.seed), "problems": entries, "exact": f"{{{exact}}}"}
        savemat(buffer, _for_matlab(variables), do_compression=True)  # type: ignore[arg-type]
        data = buffer.getvalue()
    else:
        # JSON has no number for infinity.
        entries = [each | {"p": "inf"} if np.any(np.isinf(each.get("p", 0))) else each for each in entries]
        data = f'{json.dumps(head)[:-1]},\n"problems": {_lines(entries)},\n{exact}}}\n'.encode()
    with atomic_writer(path) as stream:
        stream.write(data)
    return len(vectors)


def _from_matlab(variable: Variable, depth: int = 0) -> Any:
    if variable.kind == "numbers":
        array = variable.content
        return np.moveaxis(array, 2, 0) if array.ndim == 3 else array
    if variable.kind == "texts":
        return "".join(variable.content.ravel().tolist())
    if variable.kind == "cells" and depth < _DEEPEST:
        return [_from_matlab(item, depth + 1) for item in variable.content]
    if variable.kind == "structs" and depth < _DEEPEST:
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


def _vector(kind: type[Problem], entry: Any) -> Vector:
    given = [entry[name] for name in ("system", "other") if isinstance(entry, dict) and name in entry]
    if not given or not all(isinstance(each, dict) for each in given):
        raise InputError("expected an object with a system")
    problem = kind.posed(
        *map(system_of, given), **{name: entry[name] for name in kind.options if name in entry}
    )
    problem.answer()
    return Vector(problem, str(entry.get("family", "plain")), entry.get("stress") is True)


def read_vectors(path: PathLike) -> tuple[Terms, list[Vector]]:
    document = _read(path, ("job", "exact"))
    with located(path):
        if isinstance(text := document.get("exact"), str):
            document |= parse_document(text.encode())
        exact, stated = document.get("exact"), document.get("terms", {})
        if not isinstance(exact, list) or not exact or not isinstance(stated, dict):
            raise InputError("expected the problems that `exactlss vectors write` wrote")
        kind, vectors = job_named(document.get("job")), []
        terms = Terms(kind.job, **{name: stated[name] for name in ("time", "seed", *SIZES) if name in stated})
        for number, entry in enumerate(exact, start=1):
            with located(f"problem {number}"):
                vectors.append(_vector(kind, entry))
        return suites.checked(terms, lti=False), vectors


def _outcome(problem: Problem, result: Any, tolerance: float) -> Outcome:
    if isinstance(result, dict) and isinstance(result.get("error"), str) and result["error"]:
        return Mismatch(f"it raised: {' '.join(result['error'].split())[:300]}")
    return problem.judged(portable(result), tolerance, Squeezed)


def grade_vectors(
    terms: Terms, vectors: list[Vector], path: PathLike, tolerance: float | None, baseline: PathLike | None
) -> Grade:
    """If the results in a file are right, their digits are compared with the baseline, or recorded as one."""
    tolerance = checked_tolerance(tolerance, vectors[0].problem.tolerance)
    recorded = None if baseline is None else Baseline(baseline, terms)
    if recorded and (missing := sorted(set(recorded.digits or ()) - {each.family for each in vectors})):
        raise InputError(
            f"{baseline}: this baseline has the family {quoted(missing[0])}, and the problems do not"
        )
    results = _read(path, ("results",)).get("results")
    # MATLAB writes a list of numbers as one array, and a list of one as its item.
    results = list(results.ravel()) if isinstance(results, np.ndarray) else results
    is_one = isinstance(results, dict) or (len(vectors) == 1 and isinstance(results, float | int))
    results = [results] if is_one else results
    if not isinstance(results, list):
        raise InputError(f"{path}: expected `results`, a list or a cell array with an entry for each problem")
    if len(results) != len(vectors):
        raise InputError(
            f"{path}: expected {counted(len(vectors), 'result')}, one per problem, found {len(results)}"
        )
    failures, families = {}, defaultdict(list)
    for number, (vector, result) in enumerate(zip(vectors, results, strict=True), start=1):
        families[vector.family].append(outcome := _outcome(vector.problem, result, tolerance))
        if isinstance(outcome, Mismatch) and not vector.stress:
            failures[number] = outcome
    return Grade(failures, recorded.judged(families, tolerance) if recorded and not failures else None)
