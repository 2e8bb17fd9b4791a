import click

from exactlss.cli.asking import Asking, question_options
from exactlss.cli.output import Status, warn
from exactlss.common.errors import UndecidedError
from exactlss.files.documents import Document
from exactlss.files.systems import has_delay, has_offsets
from exactlss.questions.compare import Compare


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


@click.command()
@click.argument("paths", metavar="ONE TWO", nargs=2)
@question_options()
def command(paths: tuple[str, str], asking: Asking) -> Status:
    """Decide whether two systems are equivalent, and isomorphic.

    T maps the states of ONE to those of TWO. A word lists modes from 0, earliest first.
    """
    (one, first), (two, second) = map(asking.read, paths)
    doubt = _model_doubt(first, second)
    answer = asking.ask(Compare(one, two))
    if doubt and answer.holds:
        raise UndecidedError(f"the two systems are equivalent, but {doubt}")
    return asking.show(answer)
