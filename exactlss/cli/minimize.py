from typing import Any

import click

import exactlss
from exactlss.certificates.writing import of_innovation_form, of_minimization, require_certifiable
from exactlss.cli.certificate import certificate_option, refuse_conflicts, write_certificate
from exactlss.cli.options import digits_option, float_option, output_option, reading_options
from exactlss.cli.output import if_undecided, json_option, report, warn
from exactlss.cli.rounded import system_in, warn_of_fewer_states
from exactlss.common.errors import counted
from exactlss.files.documents import Document
from exactlss.files.reading import Reading
from exactlss.files.systems import (
    document_of,
    has_offsets,
    model_keys,
    read_document,
    write_document,
)
from exactlss.systems.statespace import held, parts
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.twins import faithful_twin, rounding_doubt
from exactlss.text.entries import text_of
from exactlss.text.printing import short_number


def exactness(form: exactlss.StochasticSystem) -> tuple[dict[str, Any], str]:
    """What is proved of an innovation form."""
    if not (radius := held(form).noisy.radius):
        return {"exact": True}, "The innovation form is exact."
    return (
        {"exact": False, "radius": text_of(radius)},
        f"No rational innovation form was found; K and Qe are proved to within {short_number(radius)}.",
    )


def in_floats(found: Any, doubt: str) -> tuple[AnySystem, dict[str, Any], str]:
    """A system of the float twin as it is written, and what is said of it."""
    verdict = f"not confident: {doubt}" if doubt else "confident"
    facts = {"exact": False, "confident": not doubt}
    return exactlss.to_exact(found), facts, f"This was found in floats, and is {verdict}."


def _in_floats(system: AnySystem) -> tuple[AnySystem, dict[str, Any], str]:
    import numeric

    twin = faithful_twin(system)
    result = (
        numeric.innovation_form(twin)
        if isinstance(twin, numeric.StochasticSystem)
        else numeric.reduction(twin)
    )
    reason = result.reason or (rounding_doubt(system) if result.system.dimension < system.dimension else "")
    return in_floats(result.system, reason)


def _exactly(
    system: AnySystem, digits: int, certificate: str | None
) -> tuple[AnySystem, dict[str, Any], str]:
    if isinstance(system, exactlss.StochasticSystem):
        form = exactlss.innovation_form(system, digits)
        if certificate is not None:
            write_certificate(of_innovation_form(system, form), certificate)
        return form.system, *exactness(form.system)
    reduced = exactlss.reduction(system)
    if certificate is not None:
        write_certificate(of_minimization(system, reduced), certificate)
    generic = (
        "It is equivalent wherever its entries are defined; `analyze` says where fewer states are enough."
    )
    return reduced.system, {}, generic if system.parameters else ""


def _model_keys(document: Document, system: AnySystem, minimal: AnySystem) -> Document:
    kept = model_keys(document)
    if (
        any(parts(minimal)[name] != parts(system)[name] for name in "AC")
        and kept.pop("offsets", None)
        and has_offsets(document)
    ):
        warn("the model's offsets belong to its old states, and are left out")
    return kept


@click.command()
@click.argument("path", metavar="SYSTEM")
@output_option
@float_option
@digits_option
@reading_options
@certificate_option
@json_option
def command(
    path: str,
    output: str,
    use_float: bool,
    digits: int,
    reading: Reading,
    certificate: str | None,
    as_json: bool,
) -> None:
    """Write an equivalent system with the fewest states.

    A stochastic system gives its minimal innovation form.
    """
    refuse_conflicts(certificate, use_float, [path, output])
    document = read_document(path, reading)
    system = system_in(document, path, use_float)
    if certificate is not None:
        require_certifiable("minimize", system)
    if_undecided(dimension=system.dimension, minimal=None, exact=False)
    minimal, facts, note = _in_floats(system) if use_float else _exactly(system, digits, certificate)
    if not use_float:
        warn_of_fewer_states(system, minimal=minimal.dimension)
    write_document(document_of(minimal) | _model_keys(document, system, minimal), output, source=path)
    summary = f"Wrote {output}: {counted(minimal.dimension, 'state')}, from {system.dimension}."
    report(
        as_json,
        {"dimension": system.dimension, "minimal": minimal.dimension} | facts,
        f"{summary}\n{note}".strip(),
    )
