import io
from typing import Any

import click

import exactlss
from exactlss.certificates.reduction import claims, of_approximation
from exactlss.certificates.writing import require_certifiable
from exactlss.cli.certificate import certificate_option, refuse_conflicts, write_certificate
from exactlss.cli.options import float_option, output_option, reading_options
from exactlss.cli.output import if_undecided, json_option, report
from exactlss.cli.rounded import system_in
from exactlss.common.errors import counted
from exactlss.files.access import atomic_writer
from exactlss.files.reading import Reading
from exactlss.files.suffixes import chosen_suffix
from exactlss.files.systems import SUFFIXES, read_document
from exactlss.systems.measuring import described, measurable
from exactlss.systems.reading import read_amount
from exactlss.systems.twins import float_array
from exactlss.systems.wrapper import unwrapped
from exactlss.text.printing import scientific
from exactlss.text.reading import Reader

_PICTURES = (".png", ".pdf", ".svg")


def _exactly(system: Any, **asked: Any) -> tuple[Any, exactlss.System, dict[str, Any], list[str]]:
    found = exactlss.reduce(system, **asked)
    spectrum, result = unwrapped(found)
    lines = [
        f"Hankel norm  {scientific(spectrum.value(0)[0], 6)}",
        f"error        at most {scientific(result.error, 3, up=True)} in that norm, "
        f"and {scientific(result.h2_error, 3, up=True)} in the H2 norm",
        f"least        no system with {counted(found.order, 'state')} has an error below "
        + scientific(spectrum.value(found.order)[0], 3),
    ]
    return found, found.system, claims(found), lines


def _in_floats(system: Any, **asked: Any) -> tuple[Any, exactlss.System, dict[str, Any], list[str]]:
    import numeric

    for name in ("tolerance", "discount"):
        if asked[name] is not None:
            asked[name] = float_array(Reader().matrix(read_amount(asked[name], name), name))[0, 0]
    measurable(system)
    found = numeric.reduce(exactlss.to_float(system), **asked)
    names = ("order", "error", "h2_error", "least", "discount", "confident")
    facts = {"dimension": system.dimension, "singular_values": found.singular_values.values.tolist()}
    lines = [
        f"error        about {found.error:.3g} in the Hankel norm, and {found.h2_error:.3g} in the H2 norm",
        f"least        about {found.least:.3g} for any system with {counted(found.order, 'state')}",
        f"This was found in floats, and is {f'not confident: {found.reason}' if found.reason else 'confident'}.",
    ]
    return (
        found,
        exactlss.to_exact(found.system),
        facts | {name: getattr(found, name) for name in names},
        lines,
    )


@click.command()
@click.argument("path", metavar="SYSTEM")
@click.option("--order", type=click.IntRange(0), metavar="R", help="The number of states to keep.")
@click.option("--tolerance", metavar="E", help="The greatest error, relative to the Hankel norm.")
@click.option("--discount", metavar="X", help="Measure with X A or, in continuous time, with A - X I.")
@output_option
@click.option("--plot", metavar="FILE", help="Also draw the singular values: .png, .pdf or .svg.")
@float_option
@reading_options
@certificate_option
@json_option
def command(
    path: str,
    order: int | None,
    tolerance: str | None,
    discount: str | None,
    output: str,
    plot: str | None,
    use_float: bool,
    reading: Reading,
    certificate: str | None,
    as_json: bool,
) -> None:
    """Write a smaller system, and prove how near it is.

    Give --order or --tolerance. A system that is not stable is measured with a discount, given or chosen.
    """
    refuse_conflicts(certificate, use_float, [path, output])
    chosen_suffix(output, *SUFFIXES)
    picture = plot and chosen_suffix(plot, *_PICTURES)
    system: Any = system_in(read_document(path, reading), path, use_float)
    if certificate is not None:
        require_certifiable("reduce", system)
    if_undecided(dimension=system.dimension, order=None, error=None, h2_error=None, least=None)
    solve = _in_floats if use_float else _exactly
    found, small, facts, lines = solve(system, order=order, tolerance=tolerance, discount=discount)
    exactlss.save(small, output)
    if certificate is not None:
        write_certificate(of_approximation(system, found), certificate)
    if plot and picture:
        found.plot().savefig(drawn := io.BytesIO(), format=picture[1:])
        with atomic_writer(plot) as stream:
            stream.write(drawn.getvalue())
    if found.discount is not None:
        shown = described(read_amount(found.discount, "discount"), system.time == "continuous")
        lines.append(f"These figures are for {shown} in place of A. The file has no discount.")
    if tolerance is not None:
        facts["order_is_least"] = found.order_is_least
        fewer = "No fewer states can" if found.order_is_least else "It is not known whether fewer states can"
        lines.append(f"{fewer} meet the tolerance.")
    summary = f"Wrote {output}: {counted(small.dimension, 'state')}, from {system.dimension}."
    report(as_json, facts, "\n".join([summary, *lines]))
