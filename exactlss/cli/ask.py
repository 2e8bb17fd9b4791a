"""The commands that ask about a system."""

import click

from exactlss.arbitrary import DIGITS, DWELL_DIGITS
from exactlss.cli.asking import Asking, question_options
from exactlss.cli.options import digits_option
from exactlss.cli.output import Status, warn
from exactlss.common.errors import InputError, UndecidedError
from exactlss.files.documents import Document
from exactlss.files.plants import load_plant, load_regulated
from exactlss.files.systems import derived_document, has_delay, has_offsets, write_document
from exactlss.questions.analyze import Analyze
from exactlss.questions.compare import Compare
from exactlss.questions.filter import Filter
from exactlss.questions.ranges import Ranges, obstacle_to_ranges
from exactlss.questions.regulator import Regulator
from exactlss.questions.stability import LeastDwellTime, Stability
from exactlss.questions.transfer import Transfer
from exactlss.systems.reading import checked_digits
from exactlss.systems.stability_results import require_planar


@click.command()
@click.argument("path", metavar="SYSTEM")
@question_options()
def analyze(path: str, asking: Asking) -> Status:
    """Find the reachable, observable and minimal dimensions."""
    system, _ = asking.read(path)
    return asking.show(asking.ask(Analyze(system)))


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
def stability(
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
    kind = Ranges if has_ranges else Stability
    return asking.show(asking.ask(kind(system, digits, seconds, verdict_only, dwell)))


def _caseless(names: list[object]) -> list[str]:
    """Case counts only where it tells two names apart."""
    folded = [str(name).casefold() for name in names]
    return folded if len(set(folded)) == len(names) else list(map(str, names))


def _names(model: Document) -> dict[str, list[str]]:
    """What a model calls its modes, inputs and outputs, as far as it does."""
    columns = model["columns"] if isinstance(model.get("columns"), dict) else {}
    given = {"modes": model.get("mode_labels"), "inputs": columns.get("u"), "outputs": columns.get("y")}
    return {kind: _caseless(names) for kind, names in given.items() if isinstance(names, list)}


def _order_doubt(one: Document, two: Document) -> str:
    """Systems are compared by position, which is in doubt if two models have the same names in another order."""
    first, second = _names(one), _names(two)
    differing = [kind for kind in first if second.get(kind, first[kind]) != first[kind]]
    permuted = [kind for kind in differing if sorted(first[kind]) == sorted(second[kind])]
    if "modes" in differing and "modes" not in permuted:
        warn(
            f"modes are matched by position, and their labels differ: {one['mode_labels']} and {two['mode_labels']}"
        )
    return f"their {' and '.join(permuted)} are labelled in another order" if permuted else ""


def _model_doubt(one: Document, two: Document) -> str:
    """What else could tell two identified models apart, although their systems agree."""
    if len({str(each["delay"]) if has_delay(each) else "" for each in (one, two)}) > 1:
        return "their inputs have different delays"
    same_offsets = all(one.get(key) == two.get(key) for key in ("offsets", "A", "C"))
    has_any = has_offsets(one) or has_offsets(two)
    return "their offsets are not compared" if has_any and not same_offsets else ""


@click.command()
@click.argument("paths", metavar="ONE TWO", nargs=2)
@question_options()
def compare(paths: tuple[str, str], asking: Asking) -> Status:
    """Decide whether two systems are equivalent, and isomorphic.

    T maps the states of ONE to those of TWO. A word lists modes from 0, earliest first.
    """
    (one, first), (two, second) = map(asking.read, paths)
    doubt = (order := _order_doubt(first, second)) or _model_doubt(first, second)
    answer = asking.ask(Compare(one, two))
    if doubt and answer.holds:
        raise UndecidedError(f"the two systems are equivalent, but {doubt}")
    if order:
        warn(f"the two systems are compared by position, but {order}")
    return asking.show(answer)


@click.command()
@click.argument("path", metavar="SYSTEM")
@digits_option
@question_options(certified=False, plot="the Bode diagram, and the poles and zeros")
def transfer(path: str, digits: int, asking: Asking) -> Status:
    """Find the transfer function in lowest terms, and its poles and zeros.

    It also names the eigenvalues that are unreachable or unobservable. Several modes are taken one by one.
    """
    system, _ = asking.read(path)
    return asking.show(asking.ask(Transfer(system, digits)))


@click.command()
@click.argument("path", metavar="SYSTEM")
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="Also write the system with the innovation as its noise (discrete time).",
)
@digits_option
@question_options()
def filter(path: str, output: str | None, digits: int, asking: Asking) -> Status:
    """Find the stationary Kalman filter, in the system's own states.

    The system need not be stable. For one mode, the file may hold the A, G, C, Q, R and N of dlqe or lqe.
    """
    system, model, time = load_plant(path, asking.reading, asking.mend)
    if time and output is not None:
        raise InputError(
            "-o: a system with noise can only be written in discrete time; --json prints the gain"
        )
    answer = asking.ask(Filter(system, digits, time))
    if output is None or answer.system is None:
        return asking.show(answer)
    write_document(derived_document(answer.system, system) | model, output)
    # A plant in dlqe's terms gives its input no covariance, and a file must.
    is_unit = system.inputs and system.Qu == system.Qu**0
    return asking.show(answer, last=f"Wrote {output}{', with Qu = I for the input' if is_unit else ''}.")


@click.command()
@click.argument("path", metavar="PLANT")
@digits_option
@question_options()
def lqr(path: str, digits: int, asking: Asking) -> Status:
    """Find the linear-quadratic regulator u = -K x.

    The file holds A and B, and the weights Q, R and perhaps N. Several modes need p or transitions.
    """
    system, weights = load_regulated(path, asking.reading, asking.mend)
    return asking.show(asking.ask(Regulator(system, *weights, digits)))
