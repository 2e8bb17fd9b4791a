import click

from exactlss.cli.asking import Asking, question_options
from exactlss.cli.output import Status
from exactlss.questions.analyze import Analyze


@click.command()
@click.argument("path", metavar="SYSTEM")
@question_options()
def command(path: str, asking: Asking) -> Status:
    """Find the reachable, observable and minimal dimensions."""
    system, _ = asking.read(path)
    return asking.show(asking.ask(Analyze(system)))
