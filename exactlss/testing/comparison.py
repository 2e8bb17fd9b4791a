"""How far a float result is from the right one, in any basis. Each check returns the error or raises `Mismatch`.

Two systems with n states between them are equivalent if they agree on the words of length up to n. Of each length,
only as many words are kept as it takes to span the states that they reach. Both systems are evaluated in high
precision, so the error that is measured is that of the result alone, however badly either is conditioned.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import flint
import numpy as np

from exactlss.algebra.fields import FLOATS
from exactlss.algebra.matrix import Matrix, diagonal, hstack, vstack
from exactlss.algebra.precision import precision
from exactlss.common.errors import counted
from exactlss.common.words import Word
from exactlss.deterministic.minimization import minimize
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.twins import float_array
from exactlss.testing.arrays import Array, Arrays, arrays_of, record_of
from exactlss.testing.results import Mismatch
from exactlss.testing.small_parts import ROUNDING_ERROR, is_roughly_wrong, own_sizes, perturbed

TOLERANCE = 1e-8
RICCATI_TOLERANCE = 1e-6
_BITS, _BITS_PER_STEP = 320, 2
_FEW_WORDS = 20

Check = Callable[[], float]


class _Parameter(NamedTuple):
    """A column of a Markov parameter: the sizes of its entries, and of their errors."""

    word: Word
    input: int
    sizes: Sequence[Any]
    errors: Sequence[Any]

    def beside(self, scale: Any) -> "_Parameter":
        sizes, errors = ([ratio_of(x, scale) for x in each] for each in (self.sizes, self.errors))
        return self._replace(sizes=sizes, errors=errors)


def peak(array: Array) -> float:
    return float(np.abs(array).max(initial=0))


def _largest(entries: Sequence[Any]) -> Any:
    return max((abs(x.mid()) for x in entries), default=flint.arb(0))


def _precise(array: Array) -> Matrix:
    return Matrix.of(FLOATS, len(array), array.shape[1], array.ravel().tolist())


def _spanning(rows: Matrix) -> list[int]:
    """The numbers of some rows that span the others, picked greedily once each state has the same size."""
    columns = [(column, _largest(column)) for column in rows.T.in_rows(rows.T.entries())]
    rest = np.array([[float(x / size) if size > 0 else 0.0 for x in column] for column, size in columns]).T
    kept = set()
    for _ in range(rows.columns):
        lengths = np.linalg.norm(rest, axis=1)
        kept.add(best := int(lengths.argmax()))
        direction = rest[best] / (lengths[best] or 1)
        rest -= np.outer(rest @ direction, direction)
    return sorted(kept)


def _levels(found: Arrays, core: Plain, length: int) -> Iterator[list[_Parameter]]:
    steps = [diagonal(one.over(FLOATS), _precise(two)).T for one, two in zip(core.A, found["A"], strict=True)]
    rows = vstack(
        vstack([one.over(FLOATS), _precise(two)]).T for one, two in zip(core.B, found["B"], strict=True)
    )
    C = core.C.over(FLOATS)
    expected = hstack([C, _precise(np.zeros_like(found["C"]))]).T
    difference = hstack([C, _precise(-found["C"])]).T
    places: list[tuple[Word, int]] = [((s,), j) for s in range(core.modes) for j in range(core.inputs)]
    for _ in range(length):
        products = (rows @ expected, rows @ difference)
        sizes, errors = (each.in_rows([abs(x.mid()) for x in each.entries()]) for each in products)
        yield [_Parameter(*place, sizes[k], errors[k]) for k, place in enumerate(places)]
        if len(places) > max(rows.columns, _FEW_WORDS):
            kept = _spanning(rows)
            rows, places = rows.take(kept), [places[k] for k in kept]
        rows = vstack(Matrix(FLOATS, *rows.shape, (rows @ step).raw.mid()) for step in steps)
        places = [((*word, s), j) for s in range(core.modes) for word, j in places]


def ratio_of(difference: Any, scale: Any) -> float:
    if difference == 0:
        return 0.0
    ratio = float(difference / scale) if scale > 0 else math.inf
    return math.inf if math.isnan(ratio) else ratio


def _compared(found: Arrays, core: Plain, least: float) -> list[_Parameter]:
    """D and the other Markov parameters, relative to the size that parameters of their length have.

    That size is the largest parameter of any length, where a longer one is first divided by their growth in between.
    """
    if not core.inputs or not core.outputs:
        return []
    n = core.dimension
    length = n + max(n, found["A"].shape[1])
    with precision(_BITS + _BITS_PER_STEP * length), np.errstate(all="ignore"):
        levels = list(_levels(found, core, length))
        largest = (max(max(column.sizes) for column in level) for level in levels)
        sizes = list(accumulate(largest, max, initial=flint.arb(least)))
        assert not n or sizes[n] > 0, "a minimal system responds within as many steps as it has states"
        growth = (sizes[-1] / sizes[n]).root(length - n).mid() if n else 1
        scales = list(accumulate(reversed(sizes), lambda later, size: max(size, (later / growth).mid())))
        scales.reverse()
        D = float_array(core.D).T
        direct = [_Parameter((), j, abs(row), abs(found["D"][:, j] - row)) for j, row in enumerate(D)]
        scales[0] = peak(D) or scales[0]
        return [
            column.beside(scale)
            for level, scale in zip([direct, *levels], scales, strict=True)
            for column in level
        ]


def word_errors(found: Arrays, core: Plain, least: float) -> list[tuple[Word, float]]:
    """The relative error of each word that is compared."""
    return [(column.word, max(column.errors)) for column in _compared(found, core, least)]


def shown(array: Any) -> str:
    if isinstance(array, list) or np.ndim(array):
        return f"[{', '.join(map(shown, array))}]"
    number = array + 0.0 if isinstance(array, complex) else float(array) + 0.0
    return f"{number if number.imag else number.real:.12g}"


def _parameter_text(system: Plain, word: Word) -> str:
    with precision(_BITS):
        value = system.parameter(word).over(FLOATS)
    return shown(value.in_rows(value.entries()))


def parameter_name(word: Word, what: str = "Markov parameter") -> str:
    return f"the {what} of the word {word}{'' if word else ', which is D,'}"


def _wrong_in_small_channels(columns: list[_Parameter], core: Plain, tolerance: float) -> list[Word]:
    """The words that are wrong on the scale of their own input and output."""
    channels = np.zeros((core.inputs, core.outputs))
    for column in columns[core.inputs :]:
        channels[column.input] = np.maximum(channels[column.input], column.sizes)
    own = own_sizes(channels)
    return [
        word
        for word, j, sizes, errors in columns
        if is_roughly_wrong(np.array(errors), np.maximum(own[j], sizes), tolerance).any()
    ]


def check_markov(
    found: Arrays,
    expected: Plain,
    tolerance: float,
    least: float = 0,
    name: Callable[[Word], str] = parameter_name,
) -> float:
    """The error is relative to at least `least`."""
    core = minimize(expected)
    if not core.dimension:
        # The zero function has no size, so that of its factors serves.
        factors = peak(float_array(expected.C)) * max(peak(float_array(B)) for B in expected.B)
        least = least or factors or 1
    columns = _compared(found, core, least)
    wrong = [column.word for column in columns if not max(column.errors) <= tolerance]
    if not wrong and (faint := _wrong_in_small_channels(columns, core, tolerance)):
        # An expected system in floats may owe a whole channel to rounding.
        blurred = _compared(perturbed(arrays_of(expected), ROUNDING_ERROR), core, least)
        wrong = [] if _wrong_in_small_channels(blurred, core, tolerance) else faint
    worst = max((max(column.errors) for column in columns), default=0.0)
    if wrong:
        word = wrong[0]
        right, given = _parameter_text(core, word), _parameter_text(record_of(found), word)
        raise Mismatch(f"{name(word)} is wrong: expected {right}, found {given}", worst, word)
    return worst


def check_matrix(found: Array, expected: Array, tolerance: float, name: str, origin: Any = 0) -> float:
    """A small entry is measured from `origin`, as a slow pole in discrete time is from 1."""
    with np.errstate(all="ignore"):
        errors, largest = np.atleast_2d(abs(found - expected)), peak(expected)
        error = ratio_of(peak(errors), largest)
        own = own_sizes(np.atleast_2d(expected - origin))
        wrong = np.argwhere(is_roughly_wrong(errors / largest, own / largest, tolerance))
    if not error <= tolerance:
        raise Mismatch(f"{name} is wrong: expected {shown(expected)}, found {shown(found)}", error)
    if len(wrong):
        place = tuple(wrong[0].tolist())
        both = f"expected {expected[place]}, found {found[place]}"
        raise Mismatch(f"{name} is wrong in the entry {list(place)}, on its own scale: {both}", error)
    return error


def check_all(checks: Sequence[Check], found: int = 0, states: int = 0) -> float:
    """The largest error of the checks. The first that fails is reported, and so is a wrong number of states."""
    errors, reasons, word = [0.0], list[str](), None
    for check in checks:
        try:
            errors.append(check())
        except Mismatch as mismatch:
            errors.append(mismatch.error or 0)
            if not reasons:
                reasons, word = [str(mismatch)], mismatch.word
    if found != states:
        reasons.append(f"the dimension is wrong: expected {counted(states, 'state')}, found {found}")
    if reasons:
        raise Mismatch("; ".join(reasons), max(errors) if checks else None, word)
    return max(errors)


def check_realization(checks: Sequence[Check], found: int, original: int, states: int) -> float:
    """As `check_all`. But comparing a result that is far too large would be slow, and would tell nothing more."""
    return check_all([] if found > 2 * original + _FEW_WORDS else checks, found, states)


def check_innovation(found: Arrays, form: Noisy, tolerance: float) -> float:
    """`form` is a minimal innovation form. Its responses to the input and to the innovation are unique."""
    checks = [
        partial(check_matrix, wrong, float_array(right), tolerance, f"Qe of mode {mode}")
        for mode, (wrong, right) in enumerate(zip(found["Qe"], form.Qv, strict=True))
    ]
    checks.append(partial(check_markov, found, form.driven_by_input(), tolerance))
    # The response to the innovation starts at I, which is its scale.
    gains = found | {"B": found["K"], "D": np.eye(form.outputs)}
    response = Plain(form.A, form.K, form.C, form.F)
    name = partial(parameter_name, what="response C A ... K")
    checks.append(partial(check_markov, gains, response, tolerance, 1, name))
    return check_all(checks, found["A"].shape[1], form.dimension)
