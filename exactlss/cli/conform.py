from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from exactlss.cli.output import Status, json_option, logged_progress, report, tell
from exactlss.common.errors import InputError
from exactlss.common.setting import TIMES
from exactlss.files.access import atomic_writer
from exactlss.files.systems import document_of

if TYPE_CHECKING:
    from exactlss.testing.accuracy import Accuracy
    from exactlss.testing.reports import Conformance, Failure
    from exactlss.testing.stressing import Stress

NO_BASELINE_YET = "The baseline plays no part until every problem is right."
_SUITE_OPTIONS = (
    click.option("--modes", type=int, metavar="M", help="Only problems with M modes.  [default: 1 to 3]"),
    click.option("--lti", is_flag=True, help="One mode, and plain 2-D matrices in both directions."),
    click.option("--time", type=click.Choice(TIMES), help="That of the problems.  [default: discrete]"),
    *(
        click.option(f"--{size}", type=int, metavar="N", help=f"Only problems with N {size}.")
        for size in ("states", "inputs", "outputs")
    ),
    click.option("--seed", type=int, default=0, show_default=True, metavar="S", help="Picks the problems."),
)
baseline_option = click.option(
    "--baseline", metavar="FILE", help="Fail if digits were lost since FILE was recorded, or record it."
)
tolerance_option = click.option(
    "--tolerance",
    type=float,
    metavar="E",
    help="The relative error allowed.  [default: 1e-8; 1e-6 for gains; 1e-5 for norm]",
)


def suite_options(command: Any) -> Any:
    """The options that pick the problems."""
    for option in reversed(_SUITE_OPTIONS):
        command = option(command)
    return command


def accuracy_facts(accuracy: Accuracy | None) -> dict[str, Any]:
    if accuracy is None:
        return {}
    return {"digits": accuracy.digits, "baseline": accuracy.baseline, "lost": accuracy.lost}


def _failure_facts(failure: Conformance | Failure) -> dict[str, Any]:
    from exactlss.testing.reports import OF_A_CASE

    facts = {name: getattr(failure, name) for name in OF_A_CASE}
    return facts | {
        name: document_of(facts[name]) for name in ("counterexample", "other") if facts[name] is not None
    }


def _stress_facts(result: Stress) -> dict[str, Any]:
    names = ("family", "condition", "problems", "passed", "median_digits", "least_digits", "reason")
    steps = [{name: getattr(step, name) for name in names} for step in result.steps]
    return {"stress": steps, "first_failures": result.first_failures}


@click.command()
@click.argument("job")
@click.argument("function", metavar="MODULE:FUNCTION")
@suite_options
@click.option("--keep-going", is_flag=True, help="Try every problem, and group the failures by their reason.")
@tolerance_option
@click.option(
    "--timeout", type=float, default=10, show_default=True, metavar="SECONDS", help="For each call."
)
@click.option("--stress", "stressed", is_flag=True, help="Also raise the condition step by step.")
@baseline_option
@click.option("--plot", metavar="PNG", help="Draw the stress results. Implies --stress.")
@json_option
def command(
    job: str,
    function: str,
    keep_going: bool,
    stressed: bool,
    plot: str | None,
    baseline: str | None,
    as_json: bool,
    **options: Any,
) -> Status:
    """Test a Python function against exact answers.

    The current folder is importable. The arguments are numpy arrays, with the mode first unless --lti.

    \b
    JOB          the function takes            and returns
    minimize     A, B, C, D                    A, B, C, D
    realize      {word: Markov parameter}      A, B, C, D
    isomorphism  (A, B, C, D), (A, B, C, D)    T, or None
    stability    A, p                          True or False
    innovation   A, B, K, C, D, F, p, Qu, Qv   A, B, K, C, D, Qe
    riccati      A, K, C, F, p, Qv             K, Qe
    filter       A, G, C, Q, R, as dlqe        K, P
    reduce       A, B, C, D, order             A, B, C, D
    lqr          A, B, Q, R                    K, P
    lyapunov     A, Q                          X
    discretize   A, B, C, D, dt                A, B, C, D
    transfer     A, B, C, D                    num, den
    zeros        A, B, C, D                    the zeros
    norm         A, B, C, D, p (2 or inf)      the norm
    """
    from exactlss.testing import conform, stress

    suffix = (plot or "").rpartition(".")[2].lower()
    if plot is not None and suffix not in ("png", "pdf", "svg"):
        raise InputError(f"--plot: expected a name that ends in .png, .pdf or .svg, found {plot!r}")
    outcome = conform(
        job, function, keep_going=keep_going, baseline=baseline, **options, progress=logged_progress()
    )
    result = stress(job, function, **options, progress=logged_progress()) if stressed or plot else None
    facts = {
        name: getattr(outcome, name) for name in ("job", "passed", "seed", "problems", "complete", "scope")
    }
    facts |= _failure_facts(outcome) | accuracy_facts(outcome.accuracy)
    facts["failures"] = [{"problems": each.problems} | _failure_facts(each) for each in outcome.failures]
    if outcome.failures and baseline:
        tell(NO_BASELINE_YET)
    if outcome.failures and not (keep_going or as_json):
        tell("This is the first failure; --keep-going finds the others.")
    if result is None:
        report(as_json, facts, str(outcome))
    else:
        # A plot that cannot be written must not cost the results.
        report(as_json, facts | _stress_facts(result), f"{outcome}\n\n{result}")
        if plot:
            with atomic_writer(plot) as stream:
                result.plot().savefig(stream, format=suffix, dpi=120)
    return Status.YES if outcome.passed else Status.NO
