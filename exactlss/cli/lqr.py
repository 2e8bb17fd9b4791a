import click

from exactlss.cli.asking import Asking, question_options
from exactlss.cli.options import digits_option
from exactlss.cli.output import Status
from exactlss.files.plants import load_regulated
from exactlss.questions.regulator import Regulator
from exactlss.systems.twins import mended


@click.command()
@click.argument("path", metavar="PLANT")
@digits_option
@question_options()
def command(path: str, digits: int, asking: Asking) -> Status:
    """Find the linear-quadratic regulator u = -K x.

    The file holds A and B, and the weights Q, R and perhaps N. Several modes need p or transitions.
    """
    system, weights = load_regulated(path, asking.reading, mended if asking.use_float else dict)
    return asking.show(asking.ask(Regulator(system, *weights, digits)))
