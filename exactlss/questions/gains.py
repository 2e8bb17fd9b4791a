"""The answer of the filter or the regulator, from the gains that either twin found."""

from collections.abc import Mapping, Sequence
from decimal import Context
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.certificates.gains import gain_facts
from exactlss.common.scope import Scope
from exactlss.questions.question import UNPROVED_FACTS, Answer, found_in_floats
from exactlss.stochastic.stabilizing import Solution
from exactlss.systems.twins import exact_matrix
from exactlss.text.printing import as_text, short_number

_SHOWN_DIGITS = 10
# A larger P would push the gains off the screen.
_SHOWN_STATES = 12
_SHORTENED = f"this shows {_SHOWN_DIGITS} digits at most, and --json all"


def _shortened(matrix: Matrix) -> Matrix:
    divide = Context(_SHOWN_DIGITS).divide
    ratios = (divide(int(entry.p), int(entry.q)).as_integer_ratio() for entry in matrix.entries())
    return Matrix.of(RATIONALS, *matrix.shape, [RATIONALS.element(top) / bottom for top, bottom in ratios])


def _matrices(found: Mapping[str, Sequence[Matrix]], *, exact: bool) -> list[str]:
    modes, is_small = len(found["K"]), found["P"][0].rows <= _SHOWN_STATES
    groups = [
        [
            (name + f"[{s}]" * (modes > 1), each[s] if exact else _shortened(each[s]))
            for name, each in found.items()
            if each[s].rows and (is_small or name != "P")
        ]
        for s in range(modes)
    ]
    return [as_text(groups), *["P is large, and --json prints it."] * (not is_small)]


def exact_gains(found: Solution, names: Sequence[str], noun: str, meaning: list[str], scope: Scope) -> Answer:
    accuracy = f"The {noun} is exact."
    if found.radius:
        radius = short_number(found.radius)
        accuracy = f"No rational {noun} was found. Every entry is proved to within {radius}; {_SHORTENED}."
    lines = _matrices({name: getattr(found, name) for name in names}, exact=not found.radius)
    return Answer(gain_facts(found, names), [*lines, *meaning, accuracy], scope)


def float_gains(found: Any, names: Sequence[str], meaning: list[str], scope: Scope) -> Answer:
    arrays = {name: getattr(found, name) for name in names}
    facts = {name: each.tolist() for name, each in arrays.items()}
    facts |= UNPROVED_FACTS | {"confident": found.confident, "error": found.error}
    shown = {name: list(map(exact_matrix, each)) for name, each in arrays.items()}
    accuracy = f"{found_in_floats(found.reason).removesuffix('.')}; {_SHORTENED}."
    return Answer(facts, [*_matrices(shown, exact=False), *meaning, accuracy], scope)
