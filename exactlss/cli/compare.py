import warnings
from typing import Any

import click

import exactlss
from exactlss.algebra.matrix import Matrix
from exactlss.certificates.writing import of_comparison, require_certifiable
from exactlss.cli.certificate import certificate_option, refuse_conflicts, write_certificate
from exactlss.cli.options import float_option, reading_options
from exactlss.cli.output import Status, if_undecided, json_option, report, warn
from exactlss.cli.rounded import system_in, warn_of_equivalence
from exactlss.common.errors import UndecidedError
from exactlss.files.documents import Document
from exactlss.files.reading import Reading
from exactlss.files.systems import has_delay, has_offsets, read_document
from exactlss.systems.simulation import outputs
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.twins import faithful_twin, rounding_doubt
from exactlss.systems.wrapper import unwrapped
from exactlss.text.printing import as_text, scientific, texts
from exactlss.text.reading import Reader

_ANSWERS = {True: "yes", False: "no", None: "undecided"}
_CLOSE = 0.25
_MEASURED_STATES = 400


def _model_doubt(one: Document, two: Document) -> str:
    """What could tell two identified models apart, although their systems agree."""
    labels = [each.get("mode_labels") for each in (one, two)]
    if all(isinstance(each, list) for each in labels) and labels[0] != labels[1]:
        if sorted(map(str, one["mode_labels"])) == sorted(map(str, two["mode_labels"])):
            return "their modes are labelled in another order"
        warn(f"modes are matched by position, and their labels differ: {labels[0]} and {labels[1]}")
    if len({str(each["delay"]) if has_delay(each) else "" for each in (one, two)}) > 1:
        return "their inputs have different delays"
    same_offsets = all(one.get(key) == two.get(key) for key in ("offsets", "A", "C"))
    return (
        "their offsets are not compared"
        if (has_offsets(one) or has_offsets(two)) and not same_offsets
        else ""
    )


def _is_bare(system: AnySystem) -> bool:
    """A set of A alone. Any two of one size are equivalent, which is hardly what was asked."""
    given = held(system) if isinstance(system, exactlss.System) else None
    return given is not None and given.output_is_assumed and not given.inputs and given.x0 is None


def _verdicts(one: AnySystem, two: AnySystem, use_float: bool) -> tuple[Any, Any, Matrix | None]:
    if not use_float:
        exact = exactlss.isomorphism(one, two)
        return exactlss.equivalent(one, two), exact, unwrapped(exact)
    import numeric

    twins = faithful_twin(one), faithful_twin(two)
    similar = numeric.isomorphism(*twins)
    T = None if similar.T is None else Reader().matrix(exactlss.as_typed(similar.T), "T")
    return numeric.equivalent(*twins), similar, T


def _experiment(system: AnySystem, found: Any) -> dict[str, Any]:
    if found is None:
        return {}
    u = [list(map(str, row)) for row in found.u]
    if system.scheduling == "affine":
        return {"affine_experiment": {"signals": [list(map(str, row)) for row in found.modes], "u": u}}
    return {"experiment": {"modes": list(found.modes), "u": u}}


def _difference(one: exactlss.System, two: exactlss.System, same: Any) -> list[str]:
    pair, lines = {"ONE": one, "TWO": two}, []
    if not (held(one).lift | held(two).lift).reason:
        lines.append(as_text([[(name, unwrapped(each).parameter(same.word)) for name, each in pair.items()]]))
    if found := getattr(same, "experiment", None):
        along = "the scheduling signals" if one.scheduling == "affine" else "the modes"
        drive = (
            f"a 1 in input {found.u[0].index(1)} at step 0 and no other input"
            if any(found.u[0])
            else "no input"
        )
        lines.append(f"To see it, run {along} {found.modes} with {drive}. The last outputs are")
        last = [
            (name, outputs(each, found.u, found.modes).take([len(found.u) - 1]))
            for name, each in pair.items()
        ]
        lines.append(as_text([last]))
    return lines


def _distance(
    one: exactlss.System, two: exactlss.System, use_float: bool
) -> tuple[dict[str, Any], list[str]]:
    """How far apart two systems are, if floats suggest that they are close. Nothing where they have no distance."""
    import numeric

    if one.dimension + two.dimension > _MEASURED_STATES:
        return {}, []
    try:
        with warnings.catch_warnings(action="ignore"):
            twins = exactlss.to_float(one), exactlss.to_float(two)
            rough = numeric.hankel_distance(*twins)
            size = numeric.hankel_singular_values(twins[0], rough.hankel.discount).values.max(initial=0)
            if not rough.hankel < _CLOSE * size:
                return {}, []
            found = rough if use_float else exactlss.hankel_distance(one, two, rough.hankel.discount)
    except (ValueError, ArithmeticError):
        return {}, []

    def shown(norm: Any) -> Any:
        if norm is None or use_float:
            return norm and float(norm)
        return [scientific(unwrapped(norm)[0]), scientific(unwrapped(norm)[1], up=True)]

    def said(norm: Any) -> str:
        return f"about {norm:.3g}" if use_float else f"at most {scientific(unwrapped(norm)[1], 3, up=True)}"

    discount = rough.hankel.discount
    facts = {"hankel": shown(found.hankel), "h2": shown(found.h2), "discount": discount and str(discount)}
    line = f"distance    {said(found.hankel)} in the Hankel norm, which ignores D and is about {size:.3g} for ONE"
    line += f"; {said(found.h2)} in the H2 norm" if found.h2 is not None else ""
    return {"distance": facts}, [line + (f"; with the discount {discount:g}" if discount else "")]


@click.command()
@click.argument("paths", metavar="ONE TWO", nargs=2)
@float_option
@reading_options
@certificate_option
@json_option
def command(
    paths: tuple[str, str], use_float: bool, reading: Reading, certificate: str | None, as_json: bool
) -> Status:
    """Decide whether two systems are equivalent, and isomorphic.

    T maps the states of ONE to those of TWO. A word lists modes from 0, earliest first.
    """
    refuse_conflicts(certificate, use_float, paths)
    documents = [read_document(path, reading) for path in paths]
    systems = [system_in(document, path, use_float) for path, document in zip(paths, documents, strict=True)]
    if certificate is not None:
        require_certifiable("compare", *systems)
    doubt = _model_doubt(*documents)
    if_undecided(equivalent=None, isomorphic=None, T=None, word=None)
    one, two = systems
    same, similar, T = _verdicts(one, two, use_float)
    if same.holds is False and not use_float:
        warn_of_equivalence(one, two)
    if same.holds and use_float and one != two and (lost := rounding_doubt(one) or rounding_doubt(two)):
        warn(f"{lost}, so the exact answer may be no")
    if same.holds and any(map(_is_bare, systems)):
        warn("with no B and no x0 the state stays at zero, so only `isomorphic` says anything about A")
    if doubt and same.holds:
        raise UndecidedError(f"the two systems are equivalent, but {doubt}")
    if certificate is not None:
        write_certificate(of_comparison(one, two, same, similar), certificate)
    facts = {
        "equivalent": same.holds,
        "isomorphic": similar.holds,
        "T": None if T is None else similar.T.tolist() if use_float else texts(T),
        "word": None if same.word is None else list(same.word),
        "reason": same.reason,
    } | _experiment(one, getattr(same, "experiment", None))
    lines = [f"equivalent  {_ANSWERS[same.holds]}: {same.reason}".removesuffix(": ")]
    if same.word is not None and isinstance(one, exactlss.System) and isinstance(two, exactlss.System):
        lines += _difference(one, two, same)
        distance, said = _distance(one, two, use_float)
        facts, lines = facts | distance, lines + said
    lines.append(f"isomorphic  {_ANSWERS[similar.holds]}: {similar.reason}".removesuffix(": "))
    if T is not None:
        lines.append(as_text([[("T", T)]]))
    report(as_json, facts, "\n".join(lines))
    return Status.UNDECIDED if same.holds is None else Status.YES if same.holds else Status.NO
