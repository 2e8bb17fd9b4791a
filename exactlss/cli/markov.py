import click

import exactlss
from exactlss.cli.options import output_option, reading_options
from exactlss.cli.output import json_option, report
from exactlss.common.errors import counted
from exactlss.files.reading import Reading
from exactlss.files.systems import load_system
from exactlss.questions.question import response_scope


@click.command()
@click.argument("path", metavar="SYSTEM")
@click.option(
    "--length",
    type=int,
    required=True,
    metavar="L",
    help="The longest word. 2n is enough for n states, and 2n + 1 confirms them.",
)
@output_option
@reading_options
@json_option
def command(path: str, length: int, output: str, reading: Reading, as_json: bool) -> None:
    """Write the Markov parameters or covariances, by word."""
    system = load_system(path, reading)
    if isinstance(system, exactlss.StochasticSystem):
        covariances = exactlss.covariance_table(system, length)
        exactlss.save(covariances, output)
        kind, count = "covariances", len(covariances.yy)
    else:
        table = exactlss.markov_table(system, length)
        exactlss.save(table, output)
        kind, count = "Markov parameters", len(table)
    report(
        as_json,
        {"words": count, "length": length, "scope": response_scope(system)},
        f"Wrote {output}: the {kind} of {counted(count, 'word')}.",
    )
