import click

from exactlss.cli.conform import lti_option, modes_option, seed_option, tolerance_option
from exactlss.cli.options import output_option
from exactlss.cli.output import Status, json_option, report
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
@modes_option
@lti_option
@seed_option
@click.option("--count", type=int, metavar="N", help="How many problems.  [default: the whole suite]")
@json_option
def write(
    job: str, output: str, modes: int | None, lti: bool, seed: int, count: int | None, as_json: bool
) -> None:
    """Write problems with exact answers, as .json or .mat.

    JOB is minimize, realize, isomorphism, stability, innovation, riccati, filter or reduce.
    """
    from exactlss.testing.vectors import write_vectors

    written = write_vectors(job, output, modes=modes, lti=lti, seed=seed, count=count)
    report(
        as_json,
        {"job": job, "seed": seed, "problems": written},
        f"Wrote {counted(written, 'problem')} to {output}.",
    )


@command.command()
@click.argument("problems_file", metavar="PROBLEMS")
@click.argument("results_file", metavar="RESULTS")
@tolerance_option
@json_option
def grade(problems_file: str, results_file: str, tolerance: float | None, as_json: bool) -> Status:
    """Grade the results that other code wrote back.

    RESULTS is a JSON or MAT file with `results`: for each problem, the fields of its `answer`.
    """
    from exactlss.testing.vectors import grade_vectors, read_vectors

    problems = read_vectors(problems_file)
    failures = grade_vectors(problems, results_file, tolerance)
    lines = [f"{problems[0].job}: {len(problems) - len(failures)} of {len(problems)} results are right."]
    lines += [f"problem {number}: {mismatch}" for number, mismatch in failures[:_SHOWN]]
    if len(failures) > _SHOWN:
        lines.append(f"... and {len(failures) - _SHOWN} more")
    smallest = None
    if failures:
        # The problems are in order of size.
        smallest = document_of(problems[failures[0][0] - 1].system)
        lines.append(f"\nThe system of problem {failures[0][0]}:\n{document_text(smallest).rstrip()}")
    facts = {
        "job": problems[0].job,
        "passed": not failures,
        "problems": len(problems),
        "failures": [
            {"problem": number, "reason": str(each), "word": each.word} for number, each in failures
        ],
        "counterexample": smallest,
    }
    report(as_json, facts, "\n".join(lines))
    return Status.NO if failures else Status.YES
