"""exactlss identify"""

import os
import re
from typing import TYPE_CHECKING, Any

import click

from exactlss import limits
from exactlss.cli.data_options import check_output, column_list, dialect_options
from exactlss.cli.fit_report import facts_of, summary
from exactlss.cli.output import json_option, report, warn
from exactlss.common import progress
from exactlss.common.errors import InputError
from exactlss.files.access import atomic_writer
from exactlss.files.arrays import refuse_to_lose_variables
from exactlss.files.suffixes import chosen_suffix
from exactlss.files.systems import SUFFIXES

if TYPE_CHECKING:
    from exactlss.files.datatables.records import Record
    from exactlss.files.datatables.table import Dialect

_PICTURES = ("png", "pdf", "svg", "jpg", "jpeg")
_MOST_FRACTIONS = 10


def _delay(_context: click.Context, _option: click.Parameter, text: str | None) -> Any:
    if text is None or text == "auto":
        return text
    if not re.fullmatch(r"[0-9]{1,9}(, ?[0-9]{1,9})*", text):
        raise click.BadParameter("expected auto, a number of samples, or one for each input as in 0,12.")
    return list(map(int, text.split(","))) if "," in text else int(text)


@click.command("identify")
@click.argument("data", nargs=-1, required=True)
@click.option("--y", multiple=True, required=True, callback=column_list, metavar="COLS", help="The outputs.")
@click.option("--u", multiple=True, callback=column_list, metavar="COLS", help="The inputs, if any.")
@click.option("--mode", metavar="COL", help="The mode's label, if there are several modes.")
@click.option(
    "--order", type=click.IntRange(0), metavar="N", help="The number of states. Chosen if not given."
)
@click.option(
    "--method", default="auto", metavar="NAME", help="auto, or covariance for the paper's Algorithm 3."
)
@click.option(
    "--offsets/--no-offsets", default=None, help="Fit a constant for each mode. Chosen if not given."
)
@click.option(
    "--feedthrough/--no-feedthrough",
    default=None,
    help="Fit a direct term and an output offset for each mode. If not given, yes, unless there is feedback.",
)
@click.option("--outputs-per-mode", is_flag=True, help="Give each mode its own C and D.")
@click.option("--delay", metavar="N|auto", callback=_delay, help="The samples by which the inputs act late.")
@click.option(
    "--focus",
    type=click.Choice(["prediction", "simulation"]),
    default="prediction",
    help="simulation fits a stable model to the free run.",
)
@click.option(
    "--holdout",
    type=click.FloatRange(0, 1, max_open=True),
    metavar="SHARE",
    help="Score this share of the rows, at the end, and do not fit it.",
)
@click.option("-o", "--output", required=True, metavar="MODEL", help="The file to write.")
@click.option("--plot", metavar="PNG", help="Draw the fit, the residuals and the evidence for the order.")
@dialect_options
@json_option
def command(
    data: tuple[str, ...],
    y: tuple[str, ...],
    u: tuple[str, ...],
    mode: str | None,
    offsets: bool | None,
    feedthrough: bool | None,
    output: str,
    plot: str | None,
    dialect: "Dialect",
    as_json: bool,
    **others: Any,
) -> None:
    """Fit a model in innovation form to data. Each DATA file is one record.

    COLS is a comma-separated list of names, or of numbers from 1.
    """
    from exactlss.files.datatables.records import Columns, FileWording, float_records, read_record
    from exactlss.files.models import save_model
    from numeric.identification.fitting import identify_records
    from numeric.identification.options import Options

    if not y:
        raise InputError("--y needs at least one column")
    options = Options(
        offsets="auto" if offsets is None else offsets,
        feedthrough="auto" if feedthrough is None else feedthrough,
        repair=dialect.repair,
        **others,
    )
    limits.STATES.check(options.order or 0, "the order")
    _check_outputs(output, plot, data)
    records = [read_record(path, Columns(y, u, mode), dialect) for path in data]
    _check_columns(data, records)
    result = identify_records(*float_records(records), options, FileWording(records), _note)
    # The columns and the modes are spelled as they first are in the files.
    spellings = {key: text for record in reversed(records) for key, text in record.spellings.items()}
    columns, labels = records[0].columns, [spellings.get(key, key) for key in result.model.labels]
    save_model(result.model, columns, labels, output)
    if plot:
        figure = result.plot(list(columns.y), list(columns.u))
        with atomic_writer(plot) as stream:
            figure.savefig(stream, format=_picture_format(plot), dpi=120)
    facts = facts_of(result, columns.y, labels) | {"warnings": [], "output": output}
    text = summary(facts, chosen=options.order is None, free_run=options.focus == "simulation")
    report(as_json, facts, f"{text}\nWrote {output}" + (f" and {plot}" if plot else ""))


def _note(what: str, done: int, total: int) -> None:
    progress.note(f"{what}: {done} of at most {total}")


def _picture_format(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower() or "png"


def _check_outputs(output: str, plot: str | None, data: tuple[str, ...]) -> None:
    check_output(output, data)
    # With a wildcard, as in "-o *.csv", the shell would hand us a record as the output.
    chosen_suffix(output, *SUFFIXES, because="a model is no data table or document")
    refuse_to_lose_variables(output)
    if plot:
        check_output(plot, [*data, output])
        if _picture_format(plot) not in _PICTURES:
            raise InputError(
                f"cannot write {plot}: a plot's name must end in one of .{', .'.join(_PICTURES)}"
            )


def _check_columns(paths: tuple[str, ...], records: list["Record"]) -> None:
    first = records[0]
    if sum(isinstance(label, float) for label in first.spellings) > _MOST_FRACTIONS:
        warn(
            f"each of the {len(first.spellings)} values in the column {first.columns.mode!r} becomes a mode; "
            "if it is a measured signal, threshold it first"
        )
    for path, record in zip(paths[1:], records[1:], strict=True):
        theirs, ours = record.columns.all, first.columns.all
        if list(map(str.casefold, theirs)) != list(map(str.casefold, ours)):
            warn(f"{path}: the columns {', '.join(theirs)} are taken for {', '.join(ours)} of {paths[0]}")
    for option, given, pattern in (("mode", first.columns.mode, "modes?"), ("u", first.columns.u, "u1?")):
        for name in (name for name in first.unused if not given and re.fullmatch(pattern, name.lower())):
            warn(f"the column {name!r} is not used; give --{option} {name} to use it")
