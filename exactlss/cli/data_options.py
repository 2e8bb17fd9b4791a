"""What the commands on data tables share: their options, and the care of their output files."""

import csv
import functools
import os
from collections.abc import Callable, Iterable
from typing import Any

import click

from exactlss.common.errors import InputError
from exactlss.files.access import is_same_file
from exactlss.files.suffixes import chosen_suffix

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_MARKS = {"point": ".", "comma": ","}


def column_list(_context: click.Context, _option: click.Parameter, texts: tuple[str, ...]) -> tuple[str, ...]:
    """COLS is one line of CSV, so a name with a comma goes in double quotes."""
    lines = [" ".join(text.splitlines()) for text in texts]
    return tuple(
        name.strip() for row in csv.reader(lines, skipinitialspace=True) for name in row if name.strip()
    )


def _separator(_context: click.Context, _option: click.Parameter, text: str | None) -> str | None:
    separator = None if text is None else _SEPARATORS.get(text, text)
    if separator is not None and (len(separator) != 1 or separator in '"\r\n'):
        raise click.BadParameter("expected comma, semicolon, tab, space or one character")
    return separator


def dialect_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options that settle an ambiguous file, and hands them on as `dialect`."""

    @click.option(
        "--separator", metavar="CHAR", callback=_separator, help="comma, semicolon, tab, space, ..."
    )
    @click.option("--decimal", type=click.Choice(list(_MARKS)), help="The decimal mark.")
    @click.option(
        "--header", type=click.IntRange(0), metavar="LINE", help="The header's line, or 0 for none."
    )
    @click.option("--sheet", metavar="NAME", help="The sheet of a workbook.")
    @click.option("--time-column", metavar="COL", help="The times, as numbers or dates. Found if not given.")
    @click.option("--no-repair", is_flag=True, help="Take the rows as they stand, with their wild values.")
    @functools.wraps(command)
    def with_dialect(
        separator: str | None,
        decimal: str | None,
        header: int | None,
        sheet: str | None,
        time_column: str | None,
        no_repair: bool,
        **others: Any,
    ) -> None:
        from exactlss.files.datatables.table import Dialect

        command(
            dialect=Dialect(separator, _MARKS.get(decimal or ""), header, sheet, time_column, not no_repair),
            **others,
        )

    return with_dialect


def check_output(path: str, others: Iterable[str]) -> None:
    """Refuse, before any work, an output that cannot be written or would replace one of `others`."""
    target = os.path.realpath(path)
    if os.path.isdir(target):
        raise InputError(f"cannot write {path}: it is a folder")
    if not os.path.exists(path) and not os.path.isdir(os.path.dirname(target)):
        raise InputError(f"cannot write {path}: there is no such folder")
    for other in others:
        if is_same_file(path, other):
            raise InputError(f"writing {path} would overwrite {other}; choose another name")


def check_csv_output(path: str, others: Iterable[str]) -> None:
    check_output(path, others)
    chosen_suffix(path, ".csv", ".tsv", because="the output is a CSV file")
