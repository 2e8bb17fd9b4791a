import click

from exactlss.cli.asking import Asking, question_options
from exactlss.cli.options import digits_option, output_option
from exactlss.cli.output import Status, warn
from exactlss.common.errors import counted
from exactlss.files.documents import Document
from exactlss.files.systems import (
    document_of,
    has_offsets,
    model_keys,
    write_document,
)
from exactlss.questions.minimize import Minimize
from exactlss.systems.statespace import parts
from exactlss.systems.stochastic_system import AnySystem


def _model_keys(document: Document, system: AnySystem, minimal: AnySystem) -> Document:
    kept = model_keys(document)
    if (
        any(parts(minimal)[name] != parts(system)[name] for name in "AC")
        and kept.pop("offsets", None)
        and has_offsets(document)
    ):
        warn("the model's offsets belong to its old states, and are left out")
    return kept


@click.command()
@click.argument("path", metavar="SYSTEM")
@output_option
@digits_option
@question_options()
def command(path: str, output: str, digits: int, asking: Asking) -> Status:
    """Write an equivalent system with the fewest states.

    A stochastic system gives its minimal innovation form.
    """
    system, document = asking.read(path)
    answer = asking.ask(Minimize(system, digits))
    minimal = answer.system
    assert minimal is not None
    write_document(document_of(minimal) | _model_keys(document, system, minimal), output, source=path)
    return asking.show(
        answer, f"Wrote {output}: {counted(minimal.dimension, 'state')}, from {system.dimension}."
    )
