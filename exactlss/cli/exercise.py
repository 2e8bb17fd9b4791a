from pathlib import Path

import click

from exactlss.cli.output import json_option, logged_progress, report
from exactlss.common.errors import InputError, counted
from exactlss.teaching.classlist import read_class
from exactlss.teaching.handouts import DEFAULT_SEED, KEY_FILE, write_exercises
from exactlss.teaching.kinds import LTI, ONE_MODE
from exactlss.teaching.problem import KINDS, check_choice


def _choice(text: str, level: int, lti: bool) -> tuple[str, int]:
    kind, colon, own = text.partition(":")
    chosen = level if not colon else {"1": 1, "2": 2, "3": 3}.get(own, own)
    check_choice(kind, chosen)
    if lti and (kind := LTI + kind.removeprefix(LTI)) not in ONE_MODE:
        raise InputError(
            f"{text} needs several modes; with one, choose from {', '.join(ONE_MODE).replace(LTI, '')}"
        )
    return kind, int(chosen)


@click.command()
@click.argument("kinds", metavar="[KIND[:LEVEL]]...", nargs=-1)
@click.option("-o", "--output", metavar="FOLDER", required=True, help="The folder to write.")
@click.option("--level", type=click.IntRange(1, 3), default=1, show_default=True, help="From easy to hard.")
@click.option(
    "--seed", help=f"A number or any text. For marked work, keep it secret.  [default: {DEFAULT_SEED}]"
)
@click.option(
    "--class", "class_list", metavar="FILE", help="Names, one a line or in a CSV file: a variant for each."
)
@click.option(
    "--column", "columns", metavar="HEADING", multiple=True, help="A column that holds (part of) the name."
)
@click.option("--title", help="The heading of the sheets.  [default: Linear switched systems]")
@click.option("--lti", is_flag=True, help="Problems with one mode, for a first course in linear systems.")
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
    force: bool,
    as_json: bool,
) -> None:
    """Write exercise sheets, worked solutions and the key to grade by.

    There is a problem for each KIND that is named, or else one of every kind: markov, minimal, minimize, realize,
    similarity, word, stability, innovation. A kind may be repeated, and may have a level of its own, as in minimize:3.
    With --lti, there is no word and no innovation.
    """
    lti = lti or any(text.startswith(LTI) for text in kinds)
    plan = tuple(_choice(text, level, lti) for text in kinds or (ONE_MODE if lti else KINDS))
    if columns and class_list is None:
        raise InputError("--column names a column of the class list, but --class is missing")
    students = None if class_list is None else read_class(class_list, columns)
    folder = Path(output)
    if title is None:
        title = "Linear systems" if lti else "Linear switched systems"
    written = write_exercises(
        folder, plan, students, title=title, seed=seed, force=force, progress=logged_progress()
    )
    sheets = written.key.sheets
    facts = {
        "key": str(folder / KEY_FILE),
        "problems": [{"kind": kind, "level": its_level} for kind, its_level in plan],
        "sheets": [
            {"name": x.student.name, "id": x.student.id, "file": x.stem, "code": x.code} for x in sheets
        ],
        "new": len(sheets) - written.kept,
    }
    kept = f" ({written.kept} as before)" if written.kept else ""
    lines = [
        f"{counted(len(sheets), 'sheet')}{kept} of {counted(len(plan), 'problem')} in {folder}.",
        f"Hand out:     {folder / 'sheets'} (.md or .tex, and the .txt to fill in)",
        f"Keep private: {folder / 'solutions'} and {folder / KEY_FILE}",
    ]
    report(as_json, facts, "\n".join(lines))
