import click

from exactlss.cli.asking import Asking, question_options
from exactlss.cli.options import digits_option
from exactlss.cli.output import Status
from exactlss.questions.transfer import Transfer


@click.command()
@click.argument("path", metavar="SYSTEM")
@digits_option
@question_options(certified=False, plot="the Bode diagram, and the poles and zeros")
def command(path: str, digits: int, asking: Asking) -> Status:
    """Find the transfer function in lowest terms, and its poles and zeros.

    It also names the eigenvalues that are unreachable or unobservable. Several modes are taken one by one.
    """
    system, _ = asking.read(path)
    return asking.show(asking.ask(Transfer(system, digits)))
