"""What every command prints: a report on standard output, progress and warnings on standard error."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from enum import IntEnum
from typing import Any

import click

from exactlss.common.progress import hush, note
from exactlss.files.access import was_written_to
from exactlss.files.text import visible


class Status(IntEnum):
    YES = 0
    NO = 1
    BAD_INPUT = 2
    UNDECIDED = 3


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of text.")


def _notes() -> dict[str, Any]:
    context = click.get_current_context(silent=True)
    notes: dict[str, Any] = context.meta.setdefault(__name__, {}) if context else {}
    return notes


def report(as_json: bool, facts: Mapping[str, object], text: str, *, styled: bool = False) -> None:
    """A `styled` text has been made `visible` already, and has colours, which only a terminal gets."""
    # The reader may take long, in a pager.
    hush()
    if "warnings" in _notes():
        facts = {**facts, "warnings": _notes()["warnings"]}
    if as_json:
        click.echo(json.dumps(facts, allow_nan=False))
    else:
        colour = False if os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb" else None
        # With -o /dev/stdout, the file has standard output to itself.
        click.echo(text if styled else visible(text), err=was_written_to(1), color=colour)


def tell(line: str) -> None:
    click.echo(visible(line), err=True)


def if_undecided(**facts: object) -> None:
    """What --json is to print beside the reason, if the command ends undecided."""
    _notes()["known"] = facts


def report_undecided(reason: str) -> None:
    report(True, _notes().get("known", {}) | {"undecided": reason}, "")


def warn(message: str) -> None:
    if message not in _notes().setdefault("warnings", []):
        _notes()["warnings"].append(message)
        tell(f"warning: {message}")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A plain-text table that fits the terminal."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, safe_box=True)
    for name in header:
        grid.add_column(Text(visible(name)), overflow="fold")
    for row in rows:
        grid.add_row(*(Text(visible(str(cell))) for cell in row))
    console = Console(width=shutil.get_terminal_size((120, 24)).columns, color_system=None)
    with console.capture() as capture:
        console.print(grid)
    return "\n".join(line.rstrip() for line in capture.get().splitlines())


def logged_progress() -> Callable[[str, int, int], None]:
    """`note`, for work that can be counted. A log also gets a line for each tenth of it."""
    tenths = {0}

    def update(what: str, done: int, total: int) -> None:
        note(what, done, total)
        if (tenth := 10 * done // max(total, 1)) not in tenths and not sys.stderr.isatty():
            tenths.add(tenth)
            tell(f"[{done}/{total}] {what}")

    return update
