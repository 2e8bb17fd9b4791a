"""The commands that make or change a system."""

import click

import exactlss
from exactlss.cli.asking import Asking, question_options
from exactlss.cli.options import digits_option, output_option, reading_options
from exactlss.cli.output import Status, json_option, report, warn
from exactlss.common.errors import InputError, counted, located, quoted
from exactlss.common.sampling import METHODS
from exactlss.common.scope import scope_of
from exactlss.examples import EXAMPLES
from exactlss.files.access import write_text
from exactlss.files.documents import Document, document_text
from exactlss.files.reading import Reading
from exactlss.files.suffixes import chosen_suffix
from exactlss.files.systems import (
    SUFFIXES,
    derived_document,
    document_of,
    has_offsets,
    load_system,
    model_keys,
    read_document,
    system_of,
    write_document,
)
from exactlss.questions.discretize import Discretize
from exactlss.questions.minimize import Minimize
from exactlss.questions.question import response_scope
from exactlss.questions.reduce import Reduce
from exactlss.systems.showing import latex
from exactlss.systems.statespace import held, parts
from exactlss.systems.stochastic_system import AnySystem


@click.command()
@click.argument("name", required=False)
@click.option("-o", "--output", metavar="FILE", help="The file to write, instead of standard output.")
@json_option
def example(name: str | None, output: str | None, as_json: bool) -> None:
    """List the example systems, or write one."""
    if name is None:
        if output is not None:
            raise InputError(f"name the example to write: {', '.join(EXAMPLES)}")
        lines = [f"{key:<17}{text}" for key, text in EXAMPLES.items()]
        report(as_json, {"examples": EXAMPLES}, "\n".join(lines))
        return
    system = exactlss.example(name)
    document = document_of(system)
    if output is not None:
        exactlss.save(system, output)
    text = document_text(document).rstrip() if output is None else f"Wrote {output}: {EXAMPLES[name]}."
    report(as_json, document | {"scope": scope_of(held(system))}, text)


@click.command()
@click.argument("path", metavar="SYSTEM")
@click.option("-o", "--output", metavar="FILE", help="The file to write: .json, .mat, .npz or .tex.")
@click.option(
    "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Substitute a value for a parameter."
)
@reading_options
@json_option
def convert(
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
        pairs = (setting.partition("=") for setting in settings)
        system = system.substitute({name.strip(): value for name, _, value in pairs})
    converted = document_of(system) | model_keys(document)
    if output is None:
        report(as_json, converted | {"scope": scope_of(held(system))}, str(system))
        return
    if chosen_suffix(output, *SUFFIXES, ".tex") == ".tex":
        if left_out := [key for key in model_keys(document) if key != "version"]:
            warn(f"LaTeX shows the system alone, without the model's {', '.join(left_out)}")
        write_text(output, f"\\[\n{latex(parts(system), whole=True)}\n\\]\n")
    else:
        write_document(converted, output, source=None if settings or reading.take else path)
    report(as_json, {"dimension": system.dimension, "scope": scope_of(held(system))}, f"Wrote {output}.")


def _wrote(output: str, smaller: AnySystem, system: AnySystem) -> str:
    return f"Wrote {output}: {counted(smaller.dimension, 'state')}, from {system.dimension}."


def _with_model_keys(result: AnySystem, system: AnySystem, document: Document) -> Document:
    """The document of a result, with all that still holds of the model in the `document` of the system."""
    kept = model_keys(document)
    has_moved = any(parts(result)[name] != parts(system)[name] for name in "AC")
    if has_moved and kept.pop("offsets", None) and has_offsets(document):
        warn("the model's offsets belong to its old states, and are left out")
    return derived_document(result, system) | kept


@click.command()
@click.argument("path", metavar="SYSTEM")
@output_option
@digits_option
@question_options()
def minimize(path: str, output: str, digits: int, asking: Asking) -> Status:
    """Write an equivalent system with the fewest states.

    A stochastic system gives its minimal innovation form.
    """
    system, document = asking.read(path)
    answer = asking.ask(Minimize(system, digits))
    minimal = answer.system
    assert minimal is not None
    source = None if asking.reading.take else path
    write_document(_with_model_keys(minimal, system, document), output, source)
    return asking.show(answer, _wrote(output, minimal, system))


@click.command()
@click.argument("path", metavar="SYSTEM")
@click.option("--order", type=click.IntRange(0), metavar="R", help="The number of states to keep.")
@click.option("--tolerance", metavar="E", help="The greatest error, relative to the Hankel norm.")
@click.option("--discount", metavar="X", help="Measure with X A or, in continuous time, with A - X I.")
@output_option
@question_options(plot="the singular values and, for one mode, both responses")
def reduce(
    path: str, order: int | None, tolerance: str | None, discount: str | None, output: str, asking: Asking
) -> Status:
    """Write a smaller system, and prove how near it is.

    Give --order or --tolerance. One mode keeps its unstable part. Otherwise what is not stable is measured with a
    discount, given or chosen.
    """
    chosen_suffix(output, *SUFFIXES)
    system, document = asking.read(path)
    answer = asking.ask(Reduce(system, order, tolerance, discount))
    assert answer.system is not None
    write_document(_with_model_keys(answer.system, system, document), output)
    return asking.show(answer, _wrote(output, answer.system, system))


@click.command()
@click.argument("path", metavar="SYSTEM")
@click.option("--dt", required=True, metavar="T", help="The sampling period.")
@click.option(
    "--method",
    type=click.Choice(list(METHODS)),
    default="zoh",
    show_default=True,
    help="A zero-order hold, or Tustin's rule.",
)
@digits_option
@output_option
@question_options(certified=False)
def discretize(path: str, dt: str, method: str, digits: int, output: str, asking: Asking) -> Status:
    """Sample a system in continuous time, with any number of modes."""
    chosen_suffix(output, *SUFFIXES)
    system, document = asking.read(path)
    answer = asking.ask(Discretize(system, dt, method, digits))
    assert answer.system is not None
    write_document(_with_model_keys(answer.system, system, document), output)
    return asking.show(answer, f"Wrote {output}, with the period {dt}.")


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
def markov(path: str, length: int, output: str, reading: Reading, as_json: bool) -> None:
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
    facts = {"words": count, "length": length, "scope": response_scope(system)}
    report(as_json, facts, f"Wrote {output}: the {kind} of {counted(count, 'word')}.")
