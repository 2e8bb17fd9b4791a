import click

from exactlss.cli.asking import Asking, question_options
from exactlss.cli.options import digits_option
from exactlss.cli.output import Status
from exactlss.common.errors import InputError
from exactlss.files.plants import load_plant
from exactlss.files.systems import document_of, write_document
from exactlss.questions.filter import Filter
from exactlss.systems.twins import mended


@click.command("filter")
@click.argument("path", metavar="SYSTEM")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Also write the system with the innovation as its noise (discrete time).",
)
@digits_option
@question_options()
def command(path: str, output: str | None, digits: int, asking: Asking) -> Status:
    """Find the stationary Kalman filter, in the system's own states.

    The system need not be stable. For one mode, the file may hold the A, G, C, Q, R and N of dlqe or lqe.
    """
    system, model, time = load_plant(path, asking.reading, mended if asking.use_float else dict)
    if time and output is not None:
        raise InputError(
            "-o: a system with noise can only be written in discrete time; --json prints the gain"
        )
    answer = asking.ask(Filter(system, digits, time))
    if output is None or answer.system is None:
        return asking.show(answer)
    write_document(document_of(answer.system) | model, output)
    return asking.show(answer, last=f"Wrote {output}.")
