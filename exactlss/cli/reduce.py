import click

import exactlss
from exactlss.cli.asking import Asking, question_options
from exactlss.cli.options import output_option
from exactlss.cli.output import Status
from exactlss.common.errors import counted
from exactlss.files.suffixes import chosen_suffix
from exactlss.files.systems import SUFFIXES
from exactlss.questions.reduce import Reduce


@click.command()
@click.argument("path", metavar="SYSTEM")
@click.option("--order", type=click.IntRange(0), metavar="R", help="The number of states to keep.")
@click.option("--tolerance", metavar="E", help="The greatest error, relative to the Hankel norm.")
@click.option("--discount", metavar="X", help="Measure with X A or, in continuous time, with A - X I.")
@output_option
@question_options(plot="the singular values and, for one mode, both responses")
def command(
    path: str, order: int | None, tolerance: str | None, discount: str | None, output: str, asking: Asking
) -> Status:
    """Write a smaller system, and prove how near it is.

    Give --order or --tolerance. One mode keeps its unstable part. Otherwise what is not stable is measured with a
    discount, given or chosen.
    """
    chosen_suffix(output, *SUFFIXES)
    system, _ = asking.read(path)
    answer = asking.ask(Reduce(system, order, tolerance, discount))
    assert answer.system is not None
    exactlss.save(answer.system, output)
    return asking.show(
        answer, f"Wrote {output}: {counted(answer.system.dimension, 'state')}, from {system.dimension}."
    )
