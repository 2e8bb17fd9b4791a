from typing import Any

import click

from exactlss.arbitrary import DIGITS
from exactlss.arbitrary.words import spelled
from exactlss.cli.certificate import certificate_option, refuse_conflicts, write_certificate
from exactlss.cli.options import float_option, reading_options
from exactlss.cli.output import Status, json_option, report, warn
from exactlss.cli.rounded import system_in
from exactlss.common.errors import InputError, UndecidedError
from exactlss.common.verdict import Verdict
from exactlss.files.reading import Reading
from exactlss.files.systems import read_document
from exactlss.systems import arbitrary
from exactlss.systems.reading import checked_digits
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.twins import faithful_twin

_STATUS = {True: Status.YES, False: Status.NO, None: Status.UNDECIDED}
_BOUNDS = ("lower", "upper", "word")


def _in_floats(system: AnySystem, seconds: float | None) -> tuple[dict[str, Any], Verdict]:
    import numeric

    twin, bounds = faithful_twin(system), dict[str, Any].fromkeys(_BOUNDS)
    if twin.time == "continuous":
        verdict = numeric.stable(twin, seconds=seconds)
    else:
        radius = numeric.joint_spectral_radius(twin, seconds=seconds)
        bounds = {"lower": radius.lower, "upper": radius.upper, "word": radius.word and list(radius.word)}
        verdict = radius.stable
    facts = {"arbitrary": verdict.holds, **bounds, "confident": verdict.holds is not None}
    return facts, Verdict(verdict.holds, verdict.reason)


@click.command()
@click.argument("path", metavar="SYSTEM")
@click.option(
    "--digits", type=int, metavar="N", help=f"Seek bounds a relative 10^-N apart.  [default: {DIGITS}]"
)
@click.option("--seconds", type=float, metavar="S", help="Then answer with the bounds so far.  [default: 25]")
@click.option("--verdict-only", is_flag=True, help="Stop as soon as 1 is outside the bounds.")
@float_option
@reading_options
@certificate_option
@json_option
def command(
    path: str,
    digits: int | None,
    seconds: float | None,
    verdict_only: bool,
    use_float: bool,
    reading: Reading,
    certificate: str | None,
    as_json: bool,
) -> Status:
    """Decide stability, and bound the joint spectral radius.

    Any switching is allowed, unless an automaton or a chain in the file limits it. If the file has p or a chain,
    stability in mean square is decided too, and that sets the exit status.
    """
    from exactlss.certificates.stability import claims, dynamics_document, of_stability

    refuse_conflicts(certificate, use_float, [path])
    if use_float + verdict_only + (digits is not None) > 1:
        raise InputError("give only one of --digits, --verdict-only and --float")
    if not verdict_only:
        digits = DIGITS if digits is None else checked_digits(digits)
    system = system_in(read_document(path, reading), path, use_float)
    dynamics = {} if certificate is None else dynamics_document(system)
    average = arbitrary.mean_square(system)
    if use_float:
        facts, verdict = _in_floats(system, seconds)
    else:
        found = arbitrary.evidence(system, digits, seconds)
        facts, verdict = claims(found), found.verdict
        if certificate is not None:
            try:
                write_certificate(of_stability(dynamics, found, average), certificate)
            except UndecidedError:
                warn(f"nothing is proved under any switching, so {certificate} is not written")
    shown = facts | {"word": facts["word"] and spelled(facts["word"])}
    lines = [f"{name:<7}{shown[name]}" for name in _BOUNDS if shown[name] is not None]
    allowed = " that is allowed" if held(system).setting.edges else ""
    lines.append(f"Stable under any switching{allowed}? {verdict}")
    facts["reason"] = verdict.reason
    if average is not None:
        facts["mean_square"], verdict = average.holds, average
        lines.append(f"Stable in mean square? {average}")
    if verdict.holds is None:
        facts["undecided"] = verdict.reason
    report(as_json, facts, "\n".join(lines))
    return _STATUS[verdict.holds]
