"""The entry point: finds the command, and turns errors into one line and an exit status."""

import importlib
import io
import os
import signal
import sys
import warnings
from typing import NoReturn

import click

from exactlss.cli.output import Status, report_undecided, warn
from exactlss.errors import InputError, UndecidedError

# Each is a module of this package that defines `command`.
COMMANDS = (
    "verify",
    "analyze",
    "minimize",
    "compare",
    "markov",
    "realize",
    "check",
    "convert",
    "example",
    "simulate",
    "identify",
    "predict",
    "conform",
    "vectors",
    "exercise",
    "grade",
)

_INTERRUPTED = 128 + signal.SIGINT
_PIPE_CLOSED = 141


class _LazyGroup(click.Group):
    """Imports a command only when it is named, so that none pays for another's libraries."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = importlib.import_module(f"exactlss.cli.{cmd_name}").command
        return command


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="exactlss")
def _group() -> None:
    """Exact realization theory of linear switched systems.

    Exit status: 0 yes, 1 a definite no, 2 bad input, 3 undecided.
    """


def _status_of(error: Exception) -> Status | None:
    # The float twin has errors of its own, and can have raised one only if it was imported.
    for errors in filter(None, [sys.modules.get("numeric.errors")]):
        if isinstance(error, errors.InputError):
            return Status.BAD_INPUT
        if isinstance(error, errors.UndecidedError):
            return Status.UNDECIDED
    if isinstance(error, InputError):
        return Status.BAD_INPUT
    return Status.UNDECIDED if isinstance(error, UndecidedError | MemoryError) else None


def _invoke(context: click.Context, as_json: bool) -> int:
    """A command returns a Status, or None for yes."""
    try:
        return int(_group.invoke(context) or Status.YES)
    except Exception as error:
        status = _status_of(error)
        if status is None:
            raise
        reason = "out of memory" if isinstance(error, MemoryError) else str(error)
        click.echo(f"{'error' if status is Status.BAD_INPUT else 'undecided'}: {reason}", err=True)
        if status is Status.UNDECIDED and as_json:
            report_undecided(reason)
        return status


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        with warnings.catch_warnings(), _group.make_context("exactlss", list(arguments)) as context:
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = lambda message, *_, **__: warn(str(message))
            return _invoke(context, "--json" in arguments)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.ClickException as error:
        click.echo(f"error: {error.format_message()} See --help.", err=True)
    return Status.BAD_INPUT


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A name that the terminal's encoding lacks is no reason to fail.
            stream.reconfigure(errors="backslashreplace")
    try:
        status = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        click.echo("interrupted", err=True)
        status = _INTERRUPTED
    except OSError as error:
        # Python flushes standard output once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = _PIPE_CLOSED if isinstance(error, BrokenPipeError) else Status.BAD_INPUT
        if status != _PIPE_CLOSED:
            click.echo(f"error: {error}", err=True)
    sys.exit(status)
