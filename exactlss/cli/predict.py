"""exactlss predict"""

from typing import TYPE_CHECKING

import click

from exactlss.cli.data_options import check_csv_output, column_list, dialect_options
from exactlss.cli.options import reading_options
from exactlss.cli.output import json_option, report, warn
from exactlss.common.errors import InputError, counted
from exactlss.common.scope import Clause, Scope, Topic, scope_of
from exactlss.files.reading import Reading

if TYPE_CHECKING:
    from exactlss.files.datatables.records import Record
    from exactlss.files.datatables.table import Array, Dialect
    from exactlss.files.models import SavedModel


@click.command("predict")
@click.argument("model")
@click.argument("data")
@click.option("-o", "--output", required=True, metavar="CSV", help="The file to write.")
@click.option("--y", multiple=True, callback=column_list, metavar="COLS", help="The outputs, if renamed.")
@click.option("--u", multiple=True, callback=column_list, metavar="COLS", help="The inputs, if renamed.")
@click.option("--mode", metavar="COL", help="The mode, if renamed.")
@click.option("--free-run", is_flag=True, help="Simulate from the inputs and modes alone.")
@click.option("--steps", type=click.IntRange(1), metavar="K", help="Predict K steps ahead.")
@dialect_options
@reading_options
@json_option
def command(
    model: str,
    data: str,
    output: str,
    y: tuple[str, ...],
    u: tuple[str, ...],
    mode: str | None,
    free_run: bool,
    steps: int | None,
    dialect: "Dialect",
    reading: Reading,
    as_json: bool,
) -> None:
    """Predict the outputs in DATA, by default one step ahead.

    The result has a row for each row of DATA.
    MODEL comes from identify, or is a system file, whose columns are named as simulate names them.
    """
    from exactlss.files.datatables.delimited import write_csv
    from exactlss.files.datatables.records import Columns, read_record
    from exactlss.files.models import load_model

    check_csv_output(output, [model, data])
    if free_run and steps:
        raise InputError("give --free-run or --steps, not both")
    saved = load_model(model, reading)
    own = saved.columns
    # A plain system with one mode has no use for a column of modes.
    mode = mode or (own.mode if len(saved.labels) > 1 or saved.offsets else None)
    columns = Columns(y or own.y, u or own.u, mode)
    record = read_record(data, columns, dialect, saved.labels, needs_y=bool(y) or not free_run)
    prediction, rates, skipped, timing = _predicted(
        saved, record, 0 if free_run else steps or 1, dialect.repair
    )
    # The time comes last, so that each output has the same place with it as without.
    times = record.times.written if record.times else {}
    times = {name: cells[: len(prediction)] for name, cells in times.items() if name not in own.y}
    write_csv(output, dict(zip(own.y, prediction.T, strict=True)) | times)
    fits = {name: rate for name, rate in zip(own.y, rates, strict=False) if rate is not None}
    how = "those of a free run" if free_run else f"predicted {counted(steps or 1, 'step')} ahead"
    facts = {
        "samples": len(prediction),
        "fit": sum(fits.values()) / len(fits) if fits else None,
        "fits": fits,
        "skipped": skipped,
        "output": output,
        "scope": scope_of(saved.system, Topic.TIME).plus(*timing, Clause(f"The outputs are {how}.")),
    }
    lines = [f"fit of {name}: {fit:.1f}%" for name, fit in fits.items()]
    if skipped:
        lines.append(
            f"The fit leaves out the first {counted(skipped, 'row')}, while the model finds its state."
        )
    if free_run:
        rest = (
            "the mean state of the fitted data"
            if saved.offsets and saved.offsets[1].any()
            else "the model's initial state"
        )
        lines.append(f"The run starts from {'the state that fits the outputs best' if fits else rest}.")
    report(as_json, facts, "\n".join([*lines, *timing, f"Wrote {output}: {len(prediction)} predictions"]))


def _predicted(
    saved: "SavedModel", record: "Record", steps: int, repair: bool
) -> tuple["Array", list[float | None], int, Scope]:
    """A row for each row of the record, the fit of each output, the first rows that it leaves out, and the timing.

    With 0 `steps` it is a free run. A row that had to be left out is NaN.
    """
    import numpy as np

    from exactlss.files.datatables.records import FileWording, float_records
    from numeric.deterministic.simulation import finite_response
    from numeric.identification.model import free_runs, predicted
    from numeric.identification.repairs import Repaired
    from numeric.identification.scores import scored_rates
    from numeric.identification.timing import periods_differ

    system = saved.system
    for name, found, count in (
        ("outputs", record.y.shape[1] or system.outputs, system.outputs),
        ("inputs", record.u.shape[1], system.inputs),
    ):
        if found != count:
            raise InputError(f"the model has {count} {name}, but {found} columns are given")
    model, wording = saved.model(free_run=not steps), FileWording([record])
    data = Repaired(float_records([record], model.labels)[0], wording, repair=repair)
    for note in data.notes:
        warn(note)
    if periods_differ(data.period, system.dt):
        unit = f" {record.times.unit}".rstrip() if record.times else ""
        warn(
            f"the model has a sampling period of {system.dt:.6g}, but the record has {data.period:.6g}{unit}"
        )
    parts = (
        predicted(model, data.pieces, steps)
        if steps
        else list(map(finite_response, free_runs(model, data.pieces)))
    )
    result = np.full((len(record.y), system.outputs), np.nan)
    result[np.concatenate([piece.rows for piece in data.pieces])] = np.concatenate(parts)
    outputs = [piece.y for piece in data.pieces]
    seen = ~np.isnan(np.concatenate(outputs)).all(axis=0)
    rates: list[float | None] = []
    skipped = 0
    if seen.any():
        scores, skipped = scored_rates(outputs, parts, max(saved.delays, default=0), steps, system.modes)
        rates = np.where(seen, scores, np.array(None)).tolist()
    return result[data.originals[0]], rates, skipped, wording.timing(data.period)
