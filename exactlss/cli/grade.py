import os
from collections import Counter
from pathlib import Path

import click

from exactlss.cli.output import Status, json_option, report, table
from exactlss.common.errors import InputError, counted, warn
from exactlss.files.suffixes import chosen_suffix
from exactlss.teaching.choice import own_kinds
from exactlss.teaching.form import form_of
from exactlss.teaching.gradebook import (
    Marking,
    Row,
    canvas_text,
    feedback_files,
    grade_files,
    grades_text,
    points,
)
from exactlss.teaching.key import KEY_FILE, read_key
from exactlss.teaching.output import write_files
from exactlss.teaching.problem import check_tolerance
from exactlss.teaching.submissions import is_collection, submissions_in

_SEPARATORS = {"comma": ",", "semicolon": ";"}


def _facts(row: Row) -> dict[str, object]:
    return {
        "name": row.student.name,
        "id": row.student.id,
        "status": row.status,
        "score": row.score,
        "marks": [{"result": mark.result, "feedback": mark.feedback} for mark in row.marks],
        "points": list(map(points, row.earned)),
        "file": row.file,
        "notes": row.all_notes,
    }


def _summary(rows: list[Row]) -> str:
    lines = [
        (
            row.file if row.status == "unknown name" else row.student.label,
            row.outcome,
            "; ".join(row.all_notes),
        )
        for row in rows
    ]
    counts = ", ".join(f"{count} {status}" for status, count in Counter(row.status for row in rows).items())
    return f"{table(('student', 'score', 'notes'), lines)}\n\n{counts or 'No answer files'}."


def _check(path: Path, as_json: bool) -> Status:
    if is_collection(path):
        raise InputError(f"--check takes one answer file, and {path} is a folder or a zip")
    form = form_of(submissions_in(path)[0])
    facts = {
        "readable": not form.errors,
        "errors": form.errors,
        "notes": form.notes,
        "problems": form.problems,
    }
    report(as_json, facts, "\n".join(form.lines))
    return Status.NO if form.errors else Status.YES


@click.command()
@click.argument("key_path", metavar="KEY", type=Path, required=False)
@click.argument("answers", metavar="ANSWERS", type=Path, required=False)
@click.option(
    "-o", "--output", metavar="CSV", type=Path, help="The file to write the marks and the feedback to."
)
@click.option("--feedback", metavar="FOLDER", type=Path, help="Write a file for each student there.")
@click.option("--partial", is_flag=True, help="Give partial credit.")
@click.option(
    "--tolerance", type=float, default=0, metavar="E", help="Accept a relative error, such as 1e-6."
)
@click.option("--canvas", metavar="CSV", type=Path, help="Write a gradebook that Canvas imports.")
@click.option("--kinds", metavar="FILE", type=Path, help="The Python file with your own kinds. It is run.")
@click.option("--separator", type=click.Choice(list(_SEPARATORS)), default="comma", help="Of the CSV file.")
@click.option("--force", is_flag=True, help="Replace files that have other content.")
@click.option(
    "--check", metavar="FILE", type=Path, help="For students: check the form of a file, with no KEY."
)
@json_option
def command(
    key_path: Path | None,
    answers: Path | None,
    output: Path | None,
    feedback: Path | None,
    partial: bool,
    tolerance: float,
    canvas: Path | None,
    kinds: Path | None,
    separator: str,
    force: bool,
    check: Path | None,
    as_json: bool,
) -> Status:
    """Grade a folder or a zip of answers, or one answer file.

    KEY is the folder that `exactlss exercise` wrote, or its key.json. For one file, the status is 1 unless every
    answer is right. With --check, it is 1 unless the file is readable.
    """
    if check and not any((key_path, output, feedback, partial, tolerance, canvas, kinds)):
        return _check(check, as_json)
    if check or not key_path or not answers:
        raise click.UsageError("give KEY and ANSWERS, or only --check FILE")
    key_path = key_path / KEY_FILE if os.path.isdir(key_path) else key_path
    check_tolerance(tolerance)
    key, is_many = read_key(key_path, own_kinds(kinds)), is_collection(answers)
    tables = [path for path in (output, canvas) if path]
    for path in tables:
        if os.path.realpath(path) in map(os.path.realpath, (key_path, answers)):
            raise InputError(f"{path} is an input; choose another file with -o")
        chosen_suffix(path, ".csv")
    if len(set(map(os.path.realpath, tables))) < len(tables):
        raise InputError(f"{canvas} is named for two outputs, and one would overwrite the other")
    if feedback and Path(os.path.realpath(feedback)).is_relative_to(os.path.realpath(answers)):
        raise InputError(
            f"{feedback} is among the answers, and would be graded next time; choose another folder"
        )
    submissions = submissions_in(answers, [key_path, *tables], len(key.sheets[0].problems) == 1)
    rows = grade_files(key, submissions, is_many, Marking(partial, tolerance))
    if not is_many and not rows[0].marks:
        raise InputError(f"{answers}: {'; '.join(rows[0].all_notes)}")
    text = _summary(rows) if is_many else rows[0].feedback(rows[0].notes + rows[0].remarks + rows[0].unread)
    files = {feedback / name: content for name, content in feedback_files(key, rows)} if feedback else {}
    written = [f"{counted(len(files), 'file')} in {feedback}"] if feedback else []
    if output:
        files[output] = grades_text(key, rows, _SEPARATORS[separator])
        written.insert(0, str(output))
    if canvas:
        files[canvas] = canvas_text(key, rows)
        written.append(str(canvas))
        if undecided := sum(any(mark.result == "unreadable" for mark in row.marks) for row in rows):
            warn(f"{canvas} counts unreadable answers of {counted(undecided, 'student')} as 0; see the notes")
    write_files(files, force)
    text += f"\nWrote {' and '.join(written)}." * bool(written)
    report(as_json, {"out_of": points(key.points), "students": list(map(_facts, rows))}, text)
    return Status.YES if is_many or all(rows[0].marks) else Status.NO
