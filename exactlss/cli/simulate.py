"""exactlss simulate"""

import secrets

import click

from exactlss.cli.data_options import check_csv_output
from exactlss.cli.options import reading_options
from exactlss.cli.output import json_option, report
from exactlss.common.scope import Topic, scope_of
from exactlss.files.reading import Reading


@click.command("simulate")
@click.argument("system")
@click.option("--samples", type=click.IntRange(1), required=True, metavar="N", help="The number of rows.")
@click.option("--seed", type=click.IntRange(0), metavar="S", help="Without it, one is drawn and printed.")
@click.option("-o", "--output", required=True, metavar="CSV", help="The file to write.")
@reading_options
@json_option
def command(
    system: str, samples: int, seed: int | None, output: str, reading: Reading, as_json: bool
) -> None:
    """Draw a record of data from a system or a model.

    The state starts at x0, and the modes follow p, the chain or the automaton. The input and any scheduling
    signals are white and uniform, and the noise is Gaussian.
    """
    from exactlss.files.datatables.delimited import write_csv
    from exactlss.files.models import load_model

    check_csv_output(output, [system])
    seed = secrets.randbelow(2**32) if seed is None else seed
    model = load_model(system, reading)
    columns, scope = model.sample(samples, seed), scope_of(model.system, Topic.TIME, Topic.OUTPUT)
    write_csv(output, columns)
    facts = {"samples": samples, "seed": seed, "columns": list(columns), "output": output, "scope": scope}
    report(as_json, facts, f"Wrote {output}: {samples} samples of {', '.join(columns)} (seed {seed})")
