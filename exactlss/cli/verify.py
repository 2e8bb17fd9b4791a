import re
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from exactlss.cli.options import reading_options
from exactlss.cli.output import Status, json_option, logged_progress, report, tell
from exactlss.common.errors import InputError
from exactlss.files.reading import Reading
from exactlss.files.systems import document_of, load_system, write_document

if TYPE_CHECKING:
    from exactlss.theorems import Report

_SHAPE = {"states": 2, "modes": 2, "inputs": 1, "outputs": 1}


def _shape_options(command: Any) -> Any:
    for name, default in reversed(_SHAPE.items()):
        text = f"The number of {name} in an exhaustive run.  [default: {default}]"
        command = click.option(f"--{name}", type=int, metavar="N", help=text)(command)
    return command


def _save(found: "Report", folder: Path) -> str:
    """Writes each system that a search stopped at, under the name of its claim, and says so."""
    from exactlss.theorems.draws import members

    named: dict[str, list[Any]] = {}
    for result in found.results:
        named.setdefault(re.sub(r"[^\w-]", "-", result.claim.name), []).extend(members(result.system or ()))
    files = {
        folder / (name + f".{number}" * (len(systems) > 1) + ".json"): system
        for name, systems in named.items()
        for number, system in enumerate(systems, 1)
    }
    for path, system in files.items():
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
        write_document(document_of(system), path)
    return f"Wrote {', '.join(map(str, files))}." if files else "There is no counterexample to save."


@click.command()
@click.argument("paths", metavar="[SYSTEM]...", nargs=-1)
@click.option(
    "--examples", type=int, metavar="N", help="Random examples for each claim.  [default: 20 to 100]"
)
@click.option("--seed", type=int, metavar="S", help="Repeat the run that printed this seed.")
@click.option("--jobs", type=int, metavar="J", help="Worker processes.  [default: one for each core]")
@click.option("--claim", "names", multiple=True, metavar="NAME", help="Run this claim. Repeat it for more.")
@click.option(
    "--conjecture", "references", multiple=True, metavar="MODULE:NAME", help="Run a claim of your own."
)
@click.option("--list", "listing", is_flag=True, help="Print the statements, and run nothing.")
@click.option("--details", is_flag=True, help="Print every counterexample and reason.")
@click.option(
    "--save",
    "folder",
    type=click.Path(file_okay=False, writable=True, path_type=Path),
    metavar="FOLDER",
    help="Write each counterexample there, as a system file.",
)
@click.option("--exhaustive", is_flag=True, help="Try every deterministic system of one shape.")
@_shape_options
@click.option("--entries", metavar="LIST", help="The entries in an exhaustive run.  [default: 0,1]")
@click.option("--feedthrough", is_flag=True, default=None, help="In an exhaustive run, let D take them too.")
@click.option("--scheduler", metavar="ADDRESS", help="Send the work to this Dask scheduler.")
@reading_options
@json_option
def command(
    paths: tuple[str, ...],
    examples: int | None,
    seed: int | None,
    jobs: int | None,
    names: tuple[str, ...],
    references: tuple[str, ...],
    listing: bool,
    details: bool,
    folder: Path | None,
    exhaustive: bool,
    scheduler: str | None,
    reading: Reading,
    as_json: bool,
    **shape: Any,
) -> Status:
    """Check the theorems, on random systems or on yours."""
    shape = {name: value for name, value in shape.items() if value is not None}
    if shape and not exhaustive:
        raise InputError(f"--{next(iter(shape))} belongs to an exhaustive run; add --exhaustive")
    if exhaustive and paths:
        raise InputError("give either SYSTEM or --exhaustive, not both")
    if folder and (paths or listing):
        raise InputError("--save keeps what a search finds, and there is no search with SYSTEM or --list")
    if code := next((path for path in paths if path.endswith(".py")), None):
        raise InputError(f"{code} is no system; to run its claims, write --conjecture {code}")
    if "entries" in shape:
        shape["entries"] = [entry.strip() for entry in shape["entries"].split(",")]
    systems = [load_system(path, reading) for path in paths]

    from exactlss.testing.storage import scratch_storage
    from exactlss.theorems import AllSystems, suite, verify
    from exactlss.theorems.report import facts_of, statements, styled

    # What a conjecture prints must not end up in the report.
    with scratch_storage(), redirect_stdout(sys.stderr):
        claims = [claim for name in names for claim in suite.named(name)]
        claims += [claim for reference in references for claim in suite.conjectures(reference)]
        if listing:
            facts, text = statements(suite.chosen(claims or suite.CLAIMS))
            as_expected: bool | None = True
        else:
            found = verify(
                claims or None,
                AllSystems(**shape) if exhaustive else systems or None,
                examples=examples,
                seed=seed,
                jobs=jobs,
                executor=scheduler,
                progress=logged_progress(),
            )
            facts, text, as_expected = facts_of(found), styled(found, details=details), found.as_expected
    saved = folder and _save(found, folder)
    report(as_json, facts, text, styled=not listing)
    if saved:
        tell(saved)
    return {True: Status.YES, False: Status.NO, None: Status.UNDECIDED}[as_expected]
