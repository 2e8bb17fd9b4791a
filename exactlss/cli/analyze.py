from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import click

import exactlss
from exactlss.certificates.writing import of_analysis, require_certifiable
from exactlss.cli.certificate import certificate_option, refuse_conflicts, write_certificate
from exactlss.cli.options import float_option, reading_options
from exactlss.cli.output import Status, if_undecided, json_option, report
from exactlss.cli.rounded import system_in, warn_of_fewer_states
from exactlss.common.setting import Setting
from exactlss.deterministic.dimensions import Analysis, SpecialCase
from exactlss.files.reading import Reading
from exactlss.files.systems import read_document
from exactlss.systems.statespace import parts
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.twins import faithful_twin, rounding_doubt
from exactlss.text.entries import text_of

if TYPE_CHECKING:
    from numeric.deterministic.minimization import Analysis as FloatAnalysis

_DIMENSIONS = ("dimension", "reachable", "observable", "minimal")


def _case(case: SpecialCase) -> dict[str, Any]:
    return {"when": text_of(case.when)} | {name: getattr(case, name) for name in _DIMENSIONS[1:]}


def _family(result: Analysis, stability_is_open: bool) -> tuple[dict[str, Any], list[str]]:
    facts = {
        "exceptions": list(map(_case, result.exceptions)),
        "other_drops": list(map(_case, result.other_drops)),
        "undefined": list(map(text_of, result.undefined)),
    }
    lines = [
        f"where {text_of(case.when)} = 0: "
        + (
            "a dimension may be lower"
            if case.minimal is None
            else f"reachable {case.reachable}, observable {case.observable}, minimal {case.minimal}"
        )
        for case in (*result.exceptions, *result.other_drops)
    ]
    lines += [f"where {when} = 0: undefined" for when in map(text_of, result.undefined)]
    if not result.complete:
        unknown = "This holds for almost all values of the parameters. The exceptions are not known."
        return facts | {"exceptions": None, "other_drops": None}, [unknown, *lines]
    scope = "all values of the parameters" + " at which it is stable" * stability_is_open
    return facts, [f"This holds for {scope}{', except' if lines else '.'}", *lines]


def _doubts(system: AnySystem, result: FloatAnalysis) -> tuple[dict[str, Any], list[str]]:
    margin = result.margin if math.isfinite(result.margin) else None
    doubt = result.reason or (rounding_doubt(system) if result.minimal != result.dimension else "")
    verdict = f"Not confident: {doubt}" if doubt else "Confident"
    return {"confident": result.confident and not doubt, "margin": margin}, [
        f"{verdict} (margin {result.margin:.1e})."
    ]


def _summary(system: AnySystem, result: Analysis | FloatAnalysis) -> str:
    if result.stable is False:
        return "The system is not mean-square stable, so it has no covariances and no minimal form."
    if result.stable and result.minimal is None:
        return "The chain is reducible, so its covariances depend on where it starts, and only stability is decided."
    if result.minimal is None:
        return "Stability is undecided."
    forbids = bool(Setting(transitions=parts(system).get("transitions"), automaton=system.automaton).edges)
    spare = result.dimension - result.minimal
    return (
        f"Not minimal: {spare} of its {result.dimension} states can go."
        if spare
        else f"The system is minimal{' on all words, the forbidden ones too' * forbids}."
    )


@click.command()
@click.argument("path", metavar="SYSTEM")
@float_option
@reading_options
@certificate_option
@json_option
def command(path: str, use_float: bool, reading: Reading, certificate: str | None, as_json: bool) -> Status:
    """Find the reachable, observable and minimal dimensions."""
    refuse_conflicts(certificate, use_float, [path])
    system = system_in(read_document(path, reading), path, use_float)
    if certificate is not None:
        require_certifiable("analyze", system)
    stochastic = isinstance(system, exactlss.StochasticSystem)
    if_undecided(dimension=system.dimension, reachable=None, observable=None, minimal=None, stable=None)
    result: Analysis | FloatAnalysis
    extra: dict[str, Any] = {}
    notes: list[str] = []
    if use_float:
        import numeric

        result = numeric.analyze(faithful_twin(system))
        extra, notes = _doubts(system, result)
    else:
        result = exactlss.analyze(system)
        warn_of_fewer_states(system, **{name: getattr(result, name) for name in _DIMENSIONS[:0:-1]})
        if certificate is not None:
            write_certificate(of_analysis(system, result), certificate)
        if system.parameters and result.minimal is not None:
            extra, notes = _family(result, stochastic and result.stable is None)
    facts = {name: getattr(result, name) for name in _DIMENSIONS}
    lines = [f"{name:<11}{value}" for name, value in facts.items() if value is not None]
    if stochastic:
        facts["stable"] = result.stable
        lines.append(
            f"{'stable':<11}{'undecided' if result.stable is None else 'yes' if result.stable else 'no'}"
        )
    report(as_json, facts | extra, "\n".join([*lines, _summary(system, result), *notes]))
    if stochastic and not result.stable:
        return Status.UNDECIDED if result.stable is None else Status.NO
    return Status.YES
