import click

from exactlss.arbitrary import DIGITS, DWELL_DIGITS
from exactlss.cli.asking import Asking, question_options
from exactlss.cli.output import Status
from exactlss.common.errors import InputError
from exactlss.questions.dwell import LeastDwellTime
from exactlss.questions.ranges import Ranges, obstacle_to_ranges
from exactlss.questions.stability import Stability
from exactlss.systems.reading import checked_digits
from exactlss.systems.stability_results import require_planar


@click.command()
@click.argument("path", metavar="SYSTEM")
@click.option(
    "--digits",
    type=int,
    metavar="N",
    help=f"Seek bounds a relative 10^-N apart.  [default: {DIGITS}; {DWELL_DIGITS} for --least-dwell]",
)
@click.option("--seconds", type=float, metavar="S", help="Then answer with the bounds so far.  [default: 25]")
@click.option("--verdict-only", is_flag=True, help="Stop as soon as 1 is outside the bounds.")
@click.option("--dwell", metavar="T", help="Each mode is held for at least this time, or so many steps.")
@click.option("--least-dwell", is_flag=True, help="Bound the least dwell time that gives stability.")
@question_options(plot="a trajectory that grows, or a level set of the Lyapunov function, for 2 states")
def command(
    path: str,
    digits: int | None,
    seconds: float | None,
    verdict_only: bool,
    dwell: str | None,
    least_dwell: bool,
    asking: Asking,
) -> Status:
    """Decide stability, and bound the joint spectral radius.

    Any switching is allowed, unless an automaton or a chain in the file limits it. If the file has p or a chain,
    stability in mean square is decided too, and that sets the exit status. For a family with one parameter, the
    answer is the range on which it is stable: with one mode, or in mean square.
    """
    if asking.use_float + verdict_only + (digits is not None) > 1:
        raise InputError("give only one of --digits, --verdict-only and --float")
    if least_dwell and (dwell is not None or verdict_only):
        raise InputError("--least-dwell cannot go with --dwell or --verdict-only")
    if asking.use_float and (least_dwell or dwell is not None or asking.plot is not None):
        raise InputError(
            "--float cannot go with --dwell, --least-dwell or --plot: these need the exact search"
        )
    digits = None if digits is None else checked_digits(digits)
    system, _ = asking.read(path)
    if asking.plot is not None:
        require_planar(system.dimension)
    if least_dwell:
        return asking.show(asking.ask(LeastDwellTime(system, digits, seconds)))
    has_ranges = dwell is None and not asking.use_float and not obstacle_to_ranges(system)
    return asking.show(
        asking.ask((Ranges if has_ranges else Stability)(system, digits, seconds, verdict_only, dwell))
    )
