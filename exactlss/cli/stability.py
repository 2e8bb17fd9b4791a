import click

from exactlss.arbitrary import DIGITS
from exactlss.cli.asking import Asking, question_options
from exactlss.cli.output import Status
from exactlss.common.errors import InputError
from exactlss.questions.stability import Stability
from exactlss.systems.reading import checked_digits


@click.command()
@click.argument("path", metavar="SYSTEM")
@click.option(
    "--digits", type=int, metavar="N", help=f"Seek bounds a relative 10^-N apart.  [default: {DIGITS}]"
)
@click.option("--seconds", type=float, metavar="S", help="Then answer with the bounds so far.  [default: 25]")
@click.option("--verdict-only", is_flag=True, help="Stop as soon as 1 is outside the bounds.")
@question_options()
def command(
    path: str, digits: int | None, seconds: float | None, verdict_only: bool, asking: Asking
) -> Status:
    """Decide stability, and bound the joint spectral radius.

    Any switching is allowed, unless an automaton or a chain in the file limits it. If the file has p or a chain,
    stability in mean square is decided too, and that sets the exit status.
    """
    if asking.use_float + verdict_only + (digits is not None) > 1:
        raise InputError("give only one of --digits, --verdict-only and --float")
    if not verdict_only:
        digits = DIGITS if digits is None else checked_digits(digits)
    system, _ = asking.read(path)
    return asking.show(asking.ask(Stability(system, digits, seconds)))
