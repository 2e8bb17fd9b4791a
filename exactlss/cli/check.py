import click
import flint

from exactlss.certificates.checker import script
from exactlss.certificates.checking import check_certificate
from exactlss.certificates.checks.main import rounded_up
from exactlss.certificates.showing import shown_claim
from exactlss.cli.output import Status, json_option, report
from exactlss.coq.export import export
from exactlss.text.entries import text_of


def _show_checker(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        click.echo(script(), nl=False)
        context.exit()


@click.command()
@click.argument("path", metavar="CERTIFICATE")
@click.option(
    "--show-checker",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_checker,
    help="Print the source of the checker, which runs without exactlss, and exit.",
)
@click.option(
    "--coq", metavar="FILE.v", help="Also write the certificate as a theorem that coqc checks on its own."
)
@json_option
def command(path: str, coq: str | None, as_json: bool) -> Status:
    """Verify every claim of a certificate.

    A command writes one when it is given --certificate.
    """
    verdict = check_certificate(path) if coq is None else export(path, coq)
    lines = [f"{'valid' if verdict else 'invalid'}: {verdict.reason}"]
    lines += [f"{'scope' * (not place):<12}{clause}" for place, clause in enumerate(verdict.scope)]
    lines += [f"{name:<11} {shown_claim(name, value)}" for name, value in verdict.claims.items()]
    facts: dict[str, object] = {"valid": verdict.holds, "reason": verdict.reason}
    facts |= {"claims": verdict.claims, "scope": verdict.scope}
    if radius := verdict.radius:
        facts["radius"] = text_of(flint.fmpq(radius.numerator, radius.denominator))
        lines.append(f"{'radius':<12}{rounded_up(radius)} (how far a written entry may be from the true one)")
    if verdict and coq is not None:
        lines.append(f"Wrote {coq}. Coq has not seen it yet: check it with coqc.")
    report(as_json, facts, "\n".join(lines))
    return Status.YES if verdict else Status.NO
