"""exactlss predict"""

from typing import TYPE_CHECKING

import click

from exactlss.cli.data_options import check_csv_output, column_list, dialect_options
from exactlss.cli.output import json_option, report

if TYPE_CHECKING:
    from exactlss.files.datatables.table import Dialect


@click.command("predict")
@click.argument("model")
@click.argument("data")
@click.option("-o", "--output", required=True, metavar="CSV", help="The file to write.")
@click.option("--y", multiple=True, callback=column_list, metavar="COLS", help="The outputs, if renamed.")
@click.option("--u", multiple=True, callback=column_list, metavar="COLS", help="The inputs, if renamed.")
@click.option("--mode", metavar="COL", help="The mode, if renamed.")
@dialect_options
@json_option
def command(
    model: str,
    data: str,
    output: str,
    y: tuple[str, ...],
    u: tuple[str, ...],
    mode: str | None,
    dialect: "Dialect",
    as_json: bool,
) -> None:
    """Predict each output one step ahead: a row for each row of DATA.

    MODEL comes from identify, or is a system file, whose columns are named as simulate names them.
    """
    import numeric
    from exactlss.files.datatables.records import Columns, read_record, write_csv
    from exactlss.files.models import load_model

    check_csv_output(output, [model, data])
    saved = load_model(model)
    own = saved.columns
    # A plain system with one mode has no use for a column of modes.
    mode = mode or (own.mode if len(saved.labels) > 1 or saved.offsets else None)
    record = read_record(data, Columns(y or own.y, u or own.u, mode), dialect, saved.labels)
    prediction = saved.predict(record)
    write_csv(output, dict(zip(own.y, prediction.T, strict=True)))
    fits = dict(zip(own.y, numeric.best_fit_rate(record.y, prediction).tolist(), strict=True))
    facts = {
        "samples": len(prediction),
        "fit": sum(fits.values()) / len(fits),
        "fits": fits,
        "output": output,
    }
    lines = [f"fit of {name}: {fit:.1f}%" for name, fit in fits.items()]
    report(as_json, facts, "\n".join([*lines, f"Wrote {output}: {len(prediction)} predictions"]))
