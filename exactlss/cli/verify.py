import re
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from exactlss.cli.options import reading_options
from exactlss.cli.output import Status, json_option, logged_progress, report, tell, warn
from exactlss.common.errors import InputError
from exactlss.files.reading import Reading
from exactlss.files.systems import document_of, load_system, write_document

if TYPE_CHECKING:
    from exactlss.theorems import Report

_SIZES = {"states": 2, "modes": 2, "inputs": 1, "outputs": 1}
_FLAGS = {
    "feedthrough": "Let D vary too. Otherwise it is zero.",
    "outputs-per-mode": "In a proof, give each mode a C and a D of its own.",
    "initial-state": "In a proof, let x0 vary too. Otherwise it is zero.",
}
_ONLY_WITH = {"entries": "exhaustive", "outputs_per_mode": "prove", "initial_state": "prove"}


def _shape_options(command: Any) -> Any:
    for name, text in reversed(_FLAGS.items()):
        command = click.option(f"--{name}", is_flag=True, default=None, help=text)(command)
    for name, default in reversed(_SIZES.items()):
        text = f"The number of {name} in a proof or an exhaustive run.  [default: {default}]"
        command = click.option(f"--{name}", type=int, metavar="N", help=text)(command)
    return command


def _checked_shape(options: dict[str, Any], runs: dict[str, bool], has_system: bool) -> dict[str, Any]:
    shape = {name: value for name, value in options.items() if value is not None}
    if all(runs.values()):
        raise InputError("give either --prove or --exhaustive, not both")
    if runs["exhaustive"] and has_system:
        raise InputError("give either SYSTEM or --exhaustive, not both")
    for name in shape:
        flag, needed = "--" + name.replace("_", "-"), [_ONLY_WITH[name]] if name in _ONLY_WITH else list(runs)
        if not any(runs[each] for each in needed):
            raise InputError(f"{flag} belongs to another kind of run; add --{' or --'.join(needed)}")
        if has_system:
            raise InputError(f"{flag} cannot go with SYSTEM, which has a shape of its own")
    if "entries" in shape:
        shape["entries"] = [entry.strip() for entry in shape["entries"].split(",")]
    return shape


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
@click.option(
    "--prove", is_flag=True, help="Decide for every real system of one shape, or of the family SYSTEM."
)
@click.option(
    "--seconds", type=float, metavar="S", help="Search for so long, or give a proof at most so long."
)
@click.option(
    "--exhaustive", is_flag=True, help="Try every deterministic system of one shape with given entries."
)
@_shape_options
@click.option("--entries", metavar="LIST", help="The entries in an exhaustive run.  [default: 0,1]")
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
    prove: bool,
    seconds: float | None,
    exhaustive: bool,
    scheduler: str | None,
    reading: Reading,
    as_json: bool,
    **shape: Any,
) -> Status:
    """Check the theorems or your conjectures, or prove them."""
    shape = _checked_shape(shape, {"exhaustive": exhaustive, "prove": prove}, bool(paths))
    if folder and ((paths and not prove) or listing):
        raise InputError("--save keeps what a search finds, and there is no search with SYSTEM or --list")
    if reading.time == "continuous" and not (paths or prove or exhaustive):
        raise InputError(
            "random systems are in discrete time; --time goes with SYSTEM, --prove or --exhaustive, "
            'or else let the check begin with system = system.replace(time="continuous")'
        )
    if not paths and (reading.x0 or reading.take):
        warn("--x0 and --take say how a file is read, and there is none; for any x0, give --initial-state")
    if code := next((path for path in paths if path.endswith(".py")), None):
        raise InputError(f"{code} is no system; to run its claims, write --conjecture {code}")
    systems = [load_system(path, reading) for path in paths]

    from exactlss.testing.storage import scratch_storage
    from exactlss.theorems import AllSystems, Shape, suite, verify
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
                AllSystems(**shape, time=reading.time) if exhaustive else systems or None,
                examples=examples,
                seed=seed,
                jobs=jobs,
                executor=scheduler,
                progress=logged_progress(),
                prove=Shape(**shape, time=reading.time) if prove and not systems else prove,
                seconds=seconds,
            )
            facts, text, as_expected = facts_of(found), styled(found, details=details), found.as_expected
    saved = folder and _save(found, folder)
    report(as_json, facts, text, styled=not listing)
    if saved:
        tell(saved)
    return {True: Status.YES, False: Status.NO, None: Status.UNDECIDED}[as_expected]
