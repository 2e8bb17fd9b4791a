"""Options that several commands share."""

import functools
from collections.abc import Callable
from typing import Any

import click

from exactlss.common.setting import TIMES
from exactlss.files.reading import Reading, checked_take
from exactlss.stochastic.associated import DIGITS
from exactlss.text.floats import FLOATS

float_option = click.option("--float", "use_float", is_flag=True, help="Use floats, and prove nothing.")
_floats_option = click.option(
    "--floats",
    type=click.Choice(FLOATS),
    default="typed",
    show_default=True,
    help="How a binary float in a MAT or npz file is read: as its shortest decimal, or bit for bit.",
)
digits_option = click.option(
    "--digits",
    type=int,
    default=DIGITS,
    show_default=True,
    metavar="N",
    help="The digits to which an answer is enclosed, if it is not exact.",
)
output_option = click.option("-o", "--output", required=True, metavar="FILE", help="The file to write.")


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the options of every command that reads a system, and hands them on as `reading`."""

    @_floats_option
    @click.option(
        "--x0", is_flag=True, help="Take the variable x0 of a MAT or npz file as the initial state."
    )
    @click.option("--time", type=click.Choice(TIMES), help="The time of a system whose file does not say.")
    @click.option(
        "--take",
        multiple=True,
        metavar="NAME=VARIABLE",
        help="Which variable or key is which: A=F, or A=M1,M2 for two modes, or E= for none.",
    )
    @functools.wraps(command)
    def with_reading(floats: str, x0: bool, time: str | None, take: tuple[str, ...], **others: Any) -> Any:
        return command(reading=Reading(floats, x0, time, take=checked_take(take)), **others)

    return with_reading
