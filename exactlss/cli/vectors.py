from typing import Any

import click

from exactlss.cli.conform import (
    NO_BASELINE_YET,
    accuracy_facts,
    baseline_option,
    suite_options,
    tolerance_option,
)
from exactlss.cli.options import output_option
from exactlss.cli.output import Status, json_option, report, tell
from exactlss.common.errors import counted
from exactlss.files.documents import document_text
from exactlss.files.systems import document_of

_SHOWN = 5


@click.group()
def command() -> None:
    """Test code in another language, through files."""


@command.command()
@click.argument("job")
@output_option
@suite_options
@click.option("--count", type=int, metavar="N", help="How many problems.  [default: the whole suite]")
@click.option("--stress", is_flag=True, help="Add the stress problems, which count only against a baseline.")
@json_option
def write(
    job: str, output: str, lti: bool, count: int | None, stress: bool, as_json: bool, **chosen: Any
) -> None:
    """Write problems with exact answers, as .json or .mat.

    JOB is any job of `exactlss conform`.
    """
    from exactlss.testing import suites
    from exactlss.testing.terms import Terms
    from exactlss.testing.vectors import write_vectors

    terms = suites.checked(Terms(job, **chosen), lti)
    written = write_vectors(terms, output, lti=lti, count=count, stress=stress)
    facts = {"job": job, "seed": terms.seed, "problems": written, "scope": terms.scope}
    report(as_json, facts, f"Wrote {counted(written, 'problem')} to {output}.")


@command.command()
@click.argument("problems_file", metavar="PROBLEMS")
@click.argument("results_file", metavar="RESULTS")
@tolerance_option
@baseline_option
@json_option
def grade(
    problems_file: str, results_file: str, tolerance: float | None, baseline: str | None, as_json: bool
) -> Status:
    """Grade the results that other code wrote back.

    RESULTS is a JSON or MAT file with `results`: for each problem, the fields of its `answer`, or any other form
    that `exactlss conform` accepts.
    """
    from exactlss.testing.arrays import without_modes
    from exactlss.testing.reports import call_text, listed
    from exactlss.testing.vectors import grade_vectors, read_vectors

    terms, vectors = read_vectors(problems_file)
    found = grade_vectors(terms, vectors, results_file, tolerance, baseline)
    total, failures = sum(not each.stress for each in vectors), found.failures
    lines = [f"{terms.job}: {total - len(failures)} of {total} results are right."]
    lines += [f"problem {number}: {failures[number]}" for number in list(failures)[:_SHOWN]]
    if len(failures) > _SHOWN:
        lines.append(f"... and {len(failures) - _SHOWN} more")
    first: dict[str, Any] = dict.fromkeys(("counterexample", "arguments", "returned"))
    if failures:
        # The problems are in order of size.
        problem, returned = vectors[(number := min(failures)) - 1].problem, listed(failures[number].returned)
        given = problem.arguments() | problem.hints()
        given, system = (
            listed(without_modes(given) if terms.modes == 1 else given),
            document_of(problem.system),
        )
        first = {"counterexample": system, "arguments": given, "returned": next(iter(returned), None)}
        lines.append(f"\nProblem {number}. {call_text(given, *returned)}")
        lines.append(f"\nThe system of problem {number}:\n{document_text(system).rstrip()}")
        if baseline:
            tell(NO_BASELINE_YET)
    lines += [str(found.accuracy)] if found.accuracy else []
    passed = not failures and not (found.accuracy and found.accuracy.lost)
    facts = {
        "job": terms.job,
        "passed": passed,
        "problems": total,
        "failures": [
            {"problem": number, "reason": str(each), "word": each.word} for number, each in failures.items()
        ],
        "scope": terms.scope,
    }
    report(as_json, facts | first | accuracy_facts(found.accuracy), "\n".join(lines))
    return Status.YES if passed else Status.NO
