from pathlib import Path

import click

from exactlss.cli.options import reading_options
from exactlss.cli.output import json_option, logged_progress, report
from exactlss.common.errors import InputError, counted
from exactlss.files.access import atomic_writer
from exactlss.files.reading import Reading
from exactlss.files.suffixes import chosen_suffix
from exactlss.teaching.choice import own_kinds, plan_of
from exactlss.teaching.classlist import read_class
from exactlss.teaching.gradebook import Marking
from exactlss.teaching.gradescope import autograder, is_autograder
from exactlss.teaching.handouts import write_exercises
from exactlss.teaching.key import KEY_FILE
from exactlss.teaching.kinds import LTI, REALIZATION
from exactlss.teaching.problem import check_tolerance

_EXAM_POINTS = 10


@click.command()
@click.argument("kinds", metavar="[KIND[:LEVEL] | PROBLEMS.toml]...", nargs=-1)
@click.option("-o", "--output", metavar="FOLDER", required=True, help="The folder to write.")
@click.option("--level", type=click.IntRange(1, 3), default=1, show_default=True, help="From easy to hard.")
@click.option("--seed", help="A number or any text.  [default: a secret one, which the key keeps]")
@click.option(
    "--class", "class_list", metavar="FILE", help="Names, one a line or in a CSV file: a variant for each."
)
@click.option(
    "--column", "columns", metavar="HEADING", multiple=True, help="A column that holds (part of) the name."
)
@click.option("--title", help="The heading of the sheets.  [default: Linear switched systems]")
@click.option("--lti", is_flag=True, help="Problems with one mode, for a first course in linear systems.")
@click.option("--system", metavar="FILE", help="Set the problems on this system of yours.")
@click.option(
    "--kinds", "own_file", metavar="FILE", type=Path, help="A Python file with your own kinds. It is run."
)
@click.option("--exam", is_flag=True, help="Set a paper, with points and room to write.")
@click.option("--gradescope", metavar="ZIP", type=Path, help="Also write an autograder for Gradescope.")
@click.option("--partial", is_flag=True, help="The autograder gives partial credit.")
@click.option(
    "--tolerance", type=float, default=0, metavar="E", help="The autograder accepts this relative error."
)
@reading_options
@click.option("--force", is_flag=True, help="Replace files that have other content, and keep copies.")
@json_option
def command(
    kinds: tuple[str, ...],
    output: str,
    level: int,
    seed: str | None,
    class_list: str | None,
    columns: tuple[str, ...],
    title: str | None,
    lti: bool,
    system: str | None,
    own_file: Path | None,
    exam: bool,
    gradescope: Path | None,
    partial: bool,
    tolerance: float,
    reading: Reading,
    force: bool,
    as_json: bool,
) -> None:
    """Write exercise sheets, worked solutions and the key to grade by.

    There is a problem for each KIND that is named, or else one each of markov, minimal, minimize, realize, similarity,
    word, stability and innovation. The other kinds are transfer, decomposition, placement, observer, lyapunov and
    destabilize. A kind may be repeated, and may have a level of its own, as in minimize:3. A TOML file gives each
    problem its own system, wording and points. With --lti, there is no word, innovation or destabilize.
    """
    if system and not kinds:
        raise InputError("name the kinds of problem that are to be set on the system")
    if (partial or tolerance) and not gradescope:
        raise InputError(
            "--partial and --tolerance are for --gradescope; otherwise give them to `exactlss grade`"
        )
    check_tolerance(tolerance)
    if any(text.startswith(LTI) for text in kinds):
        # These kinds share the conventions at the top of the sheet.
        kinds = tuple(LTI * (text.partition(":")[0] in REALIZATION) + text for text in kinds)
    own = own_kinds(own_file)
    usual = [name for name, kind in REALIZATION.items() if lti in kind.forms]
    defaults = {"level": level, "time": reading.time, "points": _EXAM_POINTS if exam else 1}
    plan = plan_of(kinds or usual, defaults | ({"system": system} if system else {}), own, lti, reading)
    if columns and class_list is None:
        raise InputError("--column names a column of the class list, but --class is missing")
    students = None if class_list is None else read_class(class_list, columns)
    folder = Path(output)
    if title is None:
        is_switched = not all(choice.made().one_mode or choice.is_own for choice in plan)
        title = "Linear switched systems" if is_switched else "Linear systems"
    key, kept = write_exercises(
        folder,
        plan,
        students,
        title=title,
        seed=seed,
        is_exam=exam,
        own=own,
        force=force,
        progress=logged_progress(),
    )
    if gradescope:
        chosen_suffix(gradescope, ".zip")
        if gradescope.exists() and not force and not is_autograder(gradescope):
            raise InputError(
                f"{gradescope} exists, and is no autograder; nothing was written. Choose another name, or give --force"
            )
        with atomic_writer(gradescope) as stream:
            stream.write(autograder(key, own_file, Marking(partial, tolerance)))
    sheets = key.sheets
    facts = {
        "key": str(folder / KEY_FILE),
        "problems": [{"kind": choice.kind, "level": choice.level} for choice in plan],
        "sheets": [sheet.heading for sheet in sheets],
        "new": len(sheets) - kept,
    }
    before = f" ({kept} as before)" if kept else ""
    lines = [
        f"{counted(len(sheets), 'sheet')}{before} of {counted(len(plan), 'problem')} in {folder}.",
        f"Hand out:     {folder / 'sheets'} (.md or .tex{', and the .txt to fill in' * (not exam)})",
        f"Keep private: {folder / 'solutions'} and {folder / KEY_FILE}",
    ] + [f"Upload to Gradescope, and keep private: {gradescope}"] * bool(gradescope)
    report(as_json, facts, "\n".join(lines))
