import click

import exactlss
from exactlss.cli.asking import Asking, question_options
from exactlss.cli.options import digits_option, output_option
from exactlss.cli.output import Status
from exactlss.common.sampling import METHODS
from exactlss.files.suffixes import chosen_suffix
from exactlss.files.systems import SUFFIXES
from exactlss.questions.discretize import Discretize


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
def command(path: str, dt: str, method: str, digits: int, output: str, asking: Asking) -> Status:
    """Sample a system in continuous time, with any number of modes."""
    chosen_suffix(output, *SUFFIXES)
    system, _ = asking.read(path)
    answer = asking.ask(Discretize(system, dt, method, digits))
    assert answer.system is not None
    exactlss.save(answer.system, output)
    return asking.show(answer, f"Wrote {output}, with the period {dt}.")
