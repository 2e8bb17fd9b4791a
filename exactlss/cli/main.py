"""The entry point: finds the command, and turns errors into one line and an exit status."""

import glob
import importlib
import os
import signal
import sys
import traceback
import warnings
from itertools import pairwise
from typing import NoReturn

import click

from exactlss.cli.output import Status, report_undecided, tell, warn
from exactlss.cli.streams import prepare_streams
from exactlss.cli.watcher import watched
from exactlss.common.errors import InputError, UndecidedError
from exactlss.common.version import VERSION
from exactlss.files.access import transaction
from exactlss.shadowing import refuse_a_shadow

_ASK = ("analyze", "stability", "compare", "transfer", "filter", "lqr")
_MAKE = ("example", "convert", "minimize", "reduce", "discretize", "markov")
# These are functions of a shared module. Any other is the `command` of the module with its name.
_SHARED_MODULES = dict.fromkeys(_ASK, "ask") | dict.fromkeys(_MAKE, "make")
_SECTIONS = {
    "Ask about a system": _ASK,
    "Make or change a system": (*_MAKE, "realize"),
    "Theorems and proofs": ("verify", "check"),
    "Work with data": ("simulate", "identify", "predict"),
    "Test numeric code": ("conform", "vectors"),
    "Teach": ("exercise", "grade"),
}
COMMANDS = tuple(name for names in _SECTIONS.values() for name in names)

_OUR_FAULT = 70
_INTERRUPTED = 128 + signal.SIGINT
_PIPE_CLOSED = 141


class _LazyGroup(click.Group):
    """Imports a command only when it is named, so that none pays for another's libraries."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"exactlss.cli.{_SHARED_MODULES.get(cmd_name, cmd_name)}")
        command: click.Command = getattr(module, cmd_name if cmd_name in _SHARED_MODULES else "command")
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, COMMANDS))
        for title, names in _SECTIONS.items():
            commands = {name: command for name in names if (command := self.get_command(ctx, name))}
            rows = [(name.ljust(width), each.get_short_help_str(200)) for name, each in commands.items()]
            with formatter.section(title):
                formatter.write_dl(rows)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        return name, command, _with_wildcards_expanded(rest, command) if command else rest


def _with_wildcards_expanded(arguments: list[str], command: click.Command) -> list[str]:
    """The shells of Windows leave this to the program. The value of an option is never a pattern."""
    switches = [each for each in command.params if isinstance(each, click.Option) and each.is_flag]
    flags = {name for each in switches for name in each.opts + each.secondary_opts}
    expanded = []
    for before, argument in pairwise(["", *arguments]):
        is_value = before.startswith("-") and "=" not in before and before not in {*flags, "--"}
        is_pattern = not is_value and {"*", "?"} & set(argument) and not os.path.lexists(argument)
        matches = glob.glob(argument.replace("[", "[[]")) if is_pattern else []
        expanded += sorted(matches) or [argument]
    return expanded


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION)
def _group() -> None:
    """Exact realization theory of linear switched systems.

    Exit status: 0 yes, 1 no or a failed check, 2 bad input, 3 undecided.
    """


def _invoke(context: click.Context, as_json: bool) -> int:
    """A command returns a Status, or None for yes."""
    try:
        with transaction() as work:
            try:
                status = _group.invoke(context) or Status.YES
            except BrokenPipeError:
                # Whoever stops reading the report still wants the files.
                work.commit()
                raise
        return int(status)
    except InputError as error:
        tell(f"error: {error}")
        return Status.BAD_INPUT
    except (UndecidedError, MemoryError) as error:
        reason = "out of memory" if isinstance(error, MemoryError) else str(error)
        tell(f"undecided: {reason}")
        if as_json:
            report_undecided(reason)
        return Status.UNDECIDED


def _show_warning(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
    """A library's notice of deprecation is for us, not for the user. No filter hides it, as libraries add their own."""
    # Some, such as numpy's VisibleDeprecationWarning, are a UserWarning in all but name.
    is_deprecation = any("Deprecat" in kind.__name__ for kind in category.__mro__)
    if not is_deprecation and not issubclass(category, FutureWarning):
        warn(str(message))


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        with warnings.catch_warnings(), _group.make_context("exactlss", list(arguments)) as context:
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = _show_warning
            return _invoke(context, "--json" in arguments)
    except click.exceptions.Exit as stop:
        return stop.exit_code
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.ClickException as error:
        tell(f"error: {error.format_message()} See --help.")
    return Status.BAD_INPUT


def main() -> NoReturn:
    prepare_streams()
    refuse_a_shadow()
    try:
        arguments = sys.argv[1:]
        with watched(" ".join(["running", *arguments[:1]]) + " in floats" * ("--float" in arguments)):
            status = run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        tell("interrupted")
        status = _INTERRUPTED
    except OSError as error:
        # Python flushes standard output once more on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = _PIPE_CLOSED if isinstance(error, BrokenPipeError) else Status.BAD_INPUT
        if status != _PIPE_CLOSED:
            tell(f"error: {error}")
    except InputError as error:
        tell(f"error: {error}")
        status = Status.BAD_INPUT
    except Exception:
        # Python's own status for this is 1, which would mean no.
        traceback.print_exc()
        status = _OUR_FAULT
    sys.exit(status)
