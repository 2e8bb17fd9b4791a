import click

from exactlss.cli.options import reading_options
from exactlss.cli.output import json_option, report, warn
from exactlss.common.errors import InputError, located, quoted
from exactlss.common.scope import scope_of
from exactlss.files.access import write_text
from exactlss.files.reading import Reading
from exactlss.files.suffixes import chosen_suffix
from exactlss.files.systems import SUFFIXES, document_of, model_keys, read_document, system_of, write_document
from exactlss.systems.showing import latex
from exactlss.systems.statespace import held, parts


@click.command()
@click.argument("path", metavar="SYSTEM")
@click.option("-o", "--output", metavar="FILE", help="The file to write: .json, .mat, .npz or .tex.")
@click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Substitute a value for a parameter."
)
@reading_options
@json_option
def command(
    path: str, output: str | None, settings: tuple[str, ...], reading: Reading, as_json: bool
) -> None:
    """Print a system, or write it in another format."""
    document = read_document(path, reading)
    with located(path):
        system = system_of(document)
    for setting in settings:
        if "=" not in setting:
            raise InputError(f"--set: expected NAME=VALUE, found {quoted(setting)}")
    if settings:
        system = system.substitute(
            {name.strip(): value for name, _, value in (s.partition("=") for s in settings)}
        )
    converted = document_of(system) | model_keys(document)
    if output is None:
        report(as_json, converted | {"scope": scope_of(held(system))}, str(system))
        return
    if chosen_suffix(output, *SUFFIXES, ".tex") == ".tex":
        if left_out := [key for key in model_keys(document) if key != "version"]:
            warn(f"LaTeX shows the system alone, without the model's {', '.join(left_out)}")
        write_text(output, f"\\[\n{latex(parts(system), whole=True)}\n\\]\n")
    else:
        write_document(converted, output, source=None if settings else path)
    report(as_json, {"dimension": system.dimension, "scope": scope_of(held(system))}, f"Wrote {output}.")
