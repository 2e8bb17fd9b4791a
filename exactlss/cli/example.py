import click

import exactlss
from exactlss.cli.output import json_option, report
from exactlss.common.errors import InputError
from exactlss.examples import EXAMPLES
from exactlss.files.documents import document_text
from exactlss.files.systems import document_of


@click.command()
@click.argument("name", required=False)
@click.option("-o", "--output", metavar="FILE", help="The file to write, instead of standard output.")
@json_option
def command(name: str | None, output: str | None, as_json: bool) -> None:
    """List the example systems, or write one."""
    if name is None:
        if output is not None:
            raise InputError(f"name the example to write: {', '.join(EXAMPLES)}")
        report(
            as_json, {"examples": EXAMPLES}, "\n".join(f"{key:<17}{text}" for key, text in EXAMPLES.items())
        )
        return
    system = exactlss.example(name)
    document = document_of(system)
    if output is None:
        report(as_json, document, document_text(document).rstrip())
    else:
        exactlss.save(system, output)
        report(as_json, document, f"Wrote {output}: {EXAMPLES[name]}.")
