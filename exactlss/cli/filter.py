"""exactlss filter"""

from collections.abc import Mapping, Sequence
from decimal import Context
from typing import Any

import click

import exactlss
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.certificates.writing import filter_facts, of_filter, require_certifiable
from exactlss.cli.certificate import certificate_option, refuse_conflicts, write_certificate
from exactlss.cli.options import digits_option, float_option, reading_options
from exactlss.cli.output import if_undecided, json_option, report
from exactlss.files.plants import load_plant
from exactlss.files.reading import Reading
from exactlss.files.systems import document_of, write_document
from exactlss.systems.twins import faithful_twin, mended
from exactlss.systems.wrapper import unwrapped
from exactlss.text.floats import as_typed
from exactlss.text.printing import as_text, short_number
from exactlss.text.reading import Reader

_RESULTS = ("K", "M", "Qe", "P")
_SHOWN_DIGITS = 10
# A larger error covariance would push the gains off the screen.
_SHOWN_STATES = 12


def _shortened(matrix: Matrix) -> Matrix:
    divide = Context(_SHOWN_DIGITS).divide
    ratios = (divide(int(entry.p), int(entry.q)).as_integer_ratio() for entry in matrix.entries())
    return Matrix.of(RATIONALS, *matrix.shape, [RATIONALS.element(top) / bottom for top, bottom in ratios])


def _text(found: Mapping[str, Sequence[Matrix]], accuracy: str | None) -> str:
    """`accuracy` is what is said of a filter that is not exact."""
    modes, is_small = len(found["K"]), found["P"][0].rows <= _SHOWN_STATES
    groups = [
        [
            (name + f"[{s}]" * (modes > 1), _shortened(each[s]) if accuracy else each[s])
            for name, each in found.items()
            if each[s].rows and (is_small or name != "P")
        ]
        for s in range(modes)
    ]
    lines = [
        as_text(groups),
        "With e = y - C x - D u, the present state is estimated as x + M e, and the next as A x + B u + K e.",
        f"Qe is the covariance of e, and P that of the error in x{'' if is_small else ', which --json prints'}.",
    ]
    if modes > 1:
        lines.append("These are the best gains that depend on the present mode alone.")
    shown = f"this shows {_SHOWN_DIGITS} digits at most, and --json all"
    return "\n".join([*lines, f"{accuracy}; {shown}." if accuracy else "The filter is exact."])


def _exactly(
    system: exactlss.StochasticSystem, digits: int, certificate: str | None
) -> tuple[exactlss.StochasticSystem, dict[str, Any], str]:
    found = exactlss.kalman_filter(system, digits=digits)
    if certificate is not None:
        write_certificate(of_filter(system, found), certificate)
    solution, accuracy = unwrapped(found), None
    if solution.radius:
        accuracy = (
            f"No rational filter was found. Every entry is proved to within {short_number(solution.radius)}"
        )
    return (
        found.system,
        filter_facts(found),
        _text({name: getattr(solution, name) for name in _RESULTS}, accuracy),
    )


def _in_floats(system: exactlss.StochasticSystem) -> tuple[exactlss.StochasticSystem, dict[str, Any], str]:
    twin = faithful_twin(system)
    import numeric

    found = numeric.kalman_filter(twin)
    arrays = {name: getattr(found, name) for name in _RESULTS}
    facts = {name: each.tolist() for name, each in arrays.items()}
    shown = {name: [Reader().matrix(as_typed(M), name) for M in each] for name, each in arrays.items()}
    verdict = "confident" if found.confident else f"not confident: {found.reason}"
    return (
        exactlss.to_exact(found.system),
        facts | {"exact": False, "radius": None, "confident": found.confident, "error": found.error},
        _text(shown, f"This was found in floats, and is {verdict}"),
    )


@click.command("filter")
@click.argument("path", metavar="SYSTEM")
@click.option(
    "-o", "--output", metavar="FILE", help="Also write the system with the innovation as its noise."
)
@float_option
@digits_option
@reading_options
@certificate_option
@json_option
def command(
    path: str,
    output: str | None,
    use_float: bool,
    digits: int,
    reading: Reading,
    certificate: str | None,
    as_json: bool,
) -> None:
    """Find the stationary Kalman filter, in the system's own states.

    The system need not be stable. For one mode, the file may hold dlqe's A, G, C, Q, R and N.
    """
    refuse_conflicts(certificate, use_float, [path, output] if output else [path])
    system, model = load_plant(path, reading, mended if use_float else dict)
    if certificate is not None:
        require_certifiable("filter", system)
    if_undecided(K=None, M=None, Qe=None, P=None, exact=False, radius=None)
    form, facts, text = _in_floats(system) if use_float else _exactly(system, digits, certificate)
    if output is not None:
        write_document(document_of(form) | model, output)
    report(as_json, facts, text + f"\nWrote {output}." * (output is not None))
