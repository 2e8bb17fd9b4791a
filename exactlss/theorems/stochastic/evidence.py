"""What the stochastic claims share: comparisons of the public functions with the references.

An enclosed gain enters the references as intervals. Then two sides differ only if their intervals are disjoint, and
they agree only if these are narrow too.
"""

import functools
from itertools import product

import flint

from exactlss import associated_deterministic, find_selection, isomorphism, minimize, split
from exactlss.algebra.fields import BALLS
from exactlss.algebra.matrix import Matrix, hstack
from exactlss.algebra.rounding import magnitude
from exactlss.algebra.spans import invariant_span, rows_along
from exactlss.common.errors import UndecidedError
from exactlss.common.words import Word
from exactlss.deterministic.markov import words
from exactlss.deterministic.plain import Plain
from exactlss.planting.parts import identity
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.stochastic_system import as_stochastic
from exactlss.systems.system import as_system
from exactlss.systems.wrapper import unwrapped
from exactlss.theorems.claims import ensure
from exactlss.theorems.draws import Draws
from exactlss.theorems.stochastic.references import (
    Matrices,
    Process,
    gain_and_covariance,
    is_stable,
    parts_of,
    process_of,
)

_WIDEST = flint.fmpq(1, 10**12)
_MOST_SHORT_WORDS = 15


def associated_with(system: Noisy) -> Plain:
    return unwrapped(associated_deterministic(as_stochastic(system)))


def minimized(system: Plain) -> Plain:
    return unwrapped(minimize(as_system(system)))


def input_model(system: Noisy) -> Plain:
    """A minimal realization of Psi = Lambda(yd, u) Qu^-1, with each A and B over sqrt(p)."""
    associated, inputs = associated_with(system), range(system.inputs)
    B = [gain.take(columns=inputs) for gain in associated.B]
    return minimized(Plain(associated.A, B, associated.C, associated.D.take(columns=inputs)))


def parts_by_source(system: Noisy) -> list[Noisy]:
    """The systems that are said to give yd and ys."""
    return list(map(unwrapped, split(as_stochastic(system))))


def agree(one: Matrix, two: Matrix) -> bool:
    if one.shape != two.shape:
        return False
    difference = one - two
    if difference.field is not BALLS:
        return difference.is_zero
    if any(entry > 0 or entry < 0 for entry in difference.entries()):
        return False
    finite = all(entry.is_finite() for entry in difference.entries())
    if not finite or magnitude(difference) > _WIDEST * (1 + magnitude(two)):
        raise UndecidedError("the enclosure is too wide to compare with the reference")
    return True


def ensure_equal(found: Matrix, expected: Matrix, what: str) -> None:
    if not agree(found, expected):
        raise AssertionError(f"{what} is {_shown(found)}, but the definition gives {_shown(expected)}")


def ensure_zero(found: Matrix, what: str) -> None:
    if not agree(found, found * found.field.element(0)):
        raise AssertionError(f"{what} is {_shown(found)}, not zero")


def _shown(matrix: Matrix) -> str:
    numbers = [x.str(12) for x in matrix.entries()] if matrix.field is BALLS else matrix.numbers()
    text = str(numbers[0]) if len(numbers) == 1 else str(matrix.in_rows(numbers)).replace("'", "")
    return text if len(text) <= 60 else f"{text[:57]}..."


def length_within(modes: int, count: int, longest: int) -> int:
    """The greatest length up to `longest` that has at most `count` words, but at least 1."""
    return max(k for k in range(1, longest + 1) if k == 1 or sum(modes**j for j in range(k + 1)) <= count)


def some_words(system: Noisy, draw: Draws) -> list[Word]:
    """The empty word first, then all short ones, and a few that are long enough to pass through every state."""
    length = length_within(system.modes, _MOST_SHORT_WORDS, 2)
    longer = [] if system.field.parameters else sorted({3, system.dimension + 1, 2 * system.dimension + 1})
    return words(system.modes, length) + [draw.word(k) for k in longer if k > length]


def some_pairs(system: Noisy, draw: Draws) -> list[tuple[Word, Word]]:
    """Words that are equal, that end in one another, and that do neither."""
    s, w, v = draw.word(1), draw.word(1), draw.word(2)
    return [((), ()), ((), v), (w, ()), (w, w), (v, v), (s + v, v), (w, v + w), (v, s), (v, draw.word(2))]


def some_sequences(system: Noisy, draw: Draws) -> list[Word]:
    """Sequences of modes that can occur, the present one included: all short ones, and a few long ones."""
    modes, chain = range(system.modes), system.chain
    found: list[Word] = [(s,) for s in modes]
    if chain.is_independent and system.blocks == 1:
        # The present mode then makes no difference to a covariance with the past.
        return found + [(*w, 0) for w in some_words(system, draw)[1:]]
    found += filter(chain.allows, product(modes, repeat=2))
    for length in sorted({3, 4, 2 * system.dimension + 2}):
        walk = draw.word(1)
        while len(walk) < length:
            walk += (draw.random.choice([s for s in modes if chain.allows((walk[-1], s))]),)
        found.append(walk)
    return found


def ensure_same_moments(form: Noisy, system: Noisy, draw: Draws) -> None:
    ensure(is_stable(form.p, form.A), "the realization is not mean-square stable")
    processes = process_of(form), process_of(system)
    for modes in some_sequences(system, draw):
        found, expected = (each.along("u y", "u y", modes) for each in processes)
        ensure_equal(found, expected, f"the realization's covariance of [u y] along the modes {modes}")


def closed_loop(system: Noisy, gains: Matrices) -> list[Matrix]:
    """The A - K C of a predictor with these gains."""
    return [A - K @ C for A, K, C in zip(system.A, gains, system.per_mode(system.C), strict=True)]


def with_error(process: Process, form: Noisy, output: str = "y") -> Process:
    """Also e, the noise that makes `form` give this output. It is the error of the form's predictor."""
    ensure(form.unit_F == form.F, "F is not the identity")
    K = gain_and_covariance(form)[0]
    closed = closed_loop(form, K)
    ensure(is_stable(form.p, closed), "the predictor is not mean-square stable")
    gains = [
        hstack([B - gain @ D, gain]) for B, gain, D in zip(form.B, K, form.per_mode(form.D), strict=True)
    ]
    C, D = form.per_mode(-form.C), form.per_mode(hstack([-form.D, form.F]))
    return process.driving("e", closed, gains, C, D, f"u {output}")


def ensure_best(process: Process, system: Noisy, draw: Draws) -> None:
    """A stable filter of u and of past y is the best prediction when its error e is uncorrelated with them."""
    for modes in some_sequences(system, draw):
        found = process.along("e", "u y" if modes[1:] else "u", modes)
        ensure_zero(found, f"the covariance of the error with the past along the modes {modes}")


def ensure_innovation_form(form: Noisy, system: Noisy, draw: Draws) -> None:
    process = with_error(process_of(system), form)
    ensure_best(process, system, draw)
    for mode, Qe in enumerate(gain_and_covariance(form)[1]):
        ensure_equal(Qe, process.along("e", "e", (mode,)), f"Qe in mode {mode}")


def markov_of(process: Process, word: Word) -> Matrix:
    """The paper's Markov function of y and u, over sqrt(p_w)."""
    response = process.Lambda("yd", "u", word) @ process.Lambda("u", "u").inverse()
    return hstack([response, process.Lambda("ys", "ys", word) if word else identity(response.rows)])


def hankel_rank(system: Noisy) -> int:
    """A number of states that every realization needs: the rank of some Hankel matrix of the true covariances.

    The selection is only a hint where to look. A bad one makes the bound lower, never false.
    """
    selection = find_selection(as_system(associated_with(system)))
    value = functools.cache(functools.partial(markov_of, parts_of(system)))
    entries = [value((s, *v, *u)).take([k], [l]) for u, k in selection.alpha for s, v, l in selection.beta]
    size = len(selection.alpha)
    return hstack(entries).reshaped(size, size).rank() if size else 0


def change_of_states(system: Noisy, form: Noisy) -> Matrix:
    """The only T that can take the states of the system to those of an observable form with the same outputs."""
    seen = invariant_span(form.C, form.A)
    ensure(seen.is_whole, "a minimal form is not observable")
    return seen.rows.solve(rows_along(system.C, system.A, seen.paths))


def ensure_isomorphic(one: Noisy, two: Noisy) -> None:
    ensure(one.dimension == two.dimension, f"the forms have {one.dimension} and {two.dimension} states")
    T = change_of_states(one, two)
    (K1, Q1), (K2, Q2) = gain_and_covariance(one), gain_and_covariance(two)
    ensure(T.rank() == T.rows and two.C @ T == one.C and one.D == two.D, "no T relates C and D")
    for s in range(one.modes):
        ensure(T @ one.A[s] == two.A[s] @ T and T @ one.B[s] == two.B[s], "no T relates A and B")
        ensure(agree(T @ K1[s], K2[s]), f"T K differs in mode {s}")
        ensure(agree(Q1[s], Q2[s]), f"Qe differs in mode {s}")
    verdict = isomorphism(as_stochastic(one), as_stochastic(two))
    if one.radius or two.radius:
        ensure(verdict.holds is not False, f"isomorphism says {verdict}")
    else:
        ensure(verdict.holds and unwrapped(verdict) == T, f"isomorphism does not find T, and says {verdict}")
