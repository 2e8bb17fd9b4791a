"""The claims of deterministic realization theory. Each compares the product with a reference from the definitions."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial, wraps
from itertools import product

import exactlss
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, total, vstack
from exactlss.common.errors import InputError, LimitError
from exactlss.common.scope import ScopeWarning
from exactlss.common.verdict import Verdict
from exactlss.common.words import Selection, Word
from exactlss.deterministic import realization, spaces
from exactlss.systems.held import Held
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem, StochasticSystem
from exactlss.systems.system import System, as_system
from exactlss.systems.wrapper import unwrapped
from exactlss.testing.strategies import Planted, planted_systems
from exactlss.theorems import references
from exactlss.theorems.claims import Claim, claim, ensure, require
from exactlss.theorems.draws import Draws
from exactlss.theorems.examples import often_switched
from exactlss.theorems.references import (
    Step,
    first_difference,
    outputs,
    rank,
    read,
    responses,
    spans,
    stacked,
)
from exactlss.theorems.variants import at_a_point, deterministic_part, disguised, nudged

_REVIEW = "Section 4.1"
_EXAMPLES = 50
_HANKEL_ENTRIES = 1000
_SYMBOLIC_SIZE = 16


def _blind_in_mode_0(planted: Planted) -> System:
    """Then the C of the other modes decide what is observable."""
    system = held(planted.system)
    return as_system(replace(system, C=[system.C[0] * 0, *system.C[1:]]))


_GENERAL = partial(planted_systems, outputs_per_mode=True, initial_state=True)
_SYSTEMS = (
    often_switched(planted_systems)
    | often_switched(_GENERAL)
    | _GENERAL(min_states=2, min_modes=2).map(_blind_in_mode_0)
)


def about_any_system(
    place: str, *, basis_free: bool = True
) -> Callable[[Callable[[Held, Draws], None]], Claim]:
    """As `claim`, for a check that takes the record of a deterministic system."""

    def decorate(check: Callable[[Held, Draws], None]) -> Claim:
        @wraps(check)
        def on_record(given: AnySystem, draw: Draws) -> Verdict:
            system, notes = deterministic_part(given), []
            # Identities in many parameters and states take hours.
            if len(system.A[0].field.parameters) * system.dimension**2 > _SYMBOLIC_SIZE:
                system, point = at_a_point(system)
                notes.append(f"the family is large, so it was tried only at {point}")
            if system.setting.edges:
                notes.append("this speaks of all words, forbidden ones too")
            # The report says each of these once.
            with warnings.catch_warnings(action="ignore", category=ScopeWarning):
                check(system, draw)
            return Verdict(True, "; ".join(notes))

        kinds = (System, StochasticSystem)
        return claim(_SYSTEMS, place=place, takes=kinds, examples=_EXAMPLES, basis_free=basis_free)(on_record)

    return decorate


def _words(modes: int, length: int) -> list[Word]:
    return [word for k in range(length + 1) for word in product(range(modes), repeat=k)]


def _require_any_steps(system: Held) -> None:
    require(
        not system.setting.is_continuous,
        "the claim simulates in discrete time, and the system is in continuous time",
    )
    require(not system.setting.edges, "the claim tries any switching, and the system forbids some")


def _ensure_same_outputs(one: Held, two: Held, draw: Draws, what: str) -> None:
    """On a random input, from each system's own x0."""
    steps: Sequence[Step] = draw.word(min(2 * one.dimension + 2, 12))
    if one.setting.is_affine:
        steps = [draw.random.choices(range(-3, 4), k=one.modes - 1) for _ in steps]
    u = [draw.matrix(one.inputs, 1) for _ in steps]
    ensure(outputs(one, u, steps) == outputs(two, u, steps), f"{what} has other outputs along {steps}")


@about_any_system(_REVIEW, basis_free=False)
def markov_parameters(system: Held, draw: Draws) -> None:
    """The Markov parameter of a word is the response to an impulse along it, and every output is a sum of these and
    of the response to x0."""
    _require_any_steps(system)
    require(
        not system.setting.is_affine, "the claim is about modes that switch, and the scheduling is affine"
    )
    word, lifted = draw.word(min(system.dimension + 2, 8)), system.lifted
    found = [lifted.parameter(word[:k]) for k in range(len(word))]
    found.append(read(exactlss.markov(as_system(system), word)))
    for k, response in enumerate(responses(system, word)):
        ensure(found[k] == response, f"M({word[:k]}) is not the impulse response along that word")
    u = [draw.matrix(system.inputs, 1) for _ in word]
    y = read(exactlss.simulate(as_system(system), hstack(u).T, word))
    for t, free in enumerate(outputs(system, [each * 0 for each in u], word)):
        top = word[t] * system.outputs * system.lift.stacked
        block = range(top, top + system.outputs), range(system.inputs)
        forced = total(lifted.parameter(word[k:t]).take(*block) @ u[k] for k in range(t + 1))
        ensure(free + forced == y.take([t]).T, f"along {word}, y({t}) is not the sum of M(w) u over the past")


@about_any_system(_REVIEW)
def same_behaviour(system: Held, draw: Draws) -> None:
    """Two systems have the same Markov function if and only if they give the same output for every input and
    switching. If not, `equivalent` names a shortest word on which they differ, and an experiment that shows it."""
    _require_any_steps(system)
    changed = nudged(system, draw, draw.random.choice(["A", "A", "A", "A", "B", "C", "D", "x0"]))
    for other, what in (
        (disguised(system), "a padded and scrambled copy"),
        (changed, "a copy with one entry changed"),
    ):
        verdict = exactlss.equivalent(as_system(system), as_system(other))
        word = first_difference(system, other) if other is changed else None
        ensure(
            bool(verdict) == (word is None), f"{what} first differs at {word}, but the verdict is '{verdict}'"
        )
        if word is None:
            _ensure_same_outputs(system, other, draw, what)
            continue
        named, layout = verdict.word or (), system.lift | other.lift
        ensure(len(named) == len(word), f"the word {named} is named, but a shortest one is {word}")
        first, second = (responses(each, named, layout)[-1] for each in (system, other))
        ensure(first != second, f"the impulse responses along {named} agree")
        assert verdict.experiment is not None, "no experiment is given"
        steps, rows = verdict.experiment
        u = [Matrix.of(RATIONALS, system.inputs, 1, row) for row in rows]
        ensure(
            outputs(system, u, steps)[-1] != outputs(other, u, steps)[-1],
            "the experiment shows no difference",
        )


def _full_hankel(system: Held, rows: int, columns: int) -> Matrix:
    """From simulation alone."""
    tails = _words(system.modes, rows)
    heads = [(sigma, *v) for v in _words(system.modes, columns) for sigma in range(system.modes)]
    known: dict[Word, Matrix] = {}
    for word in product(range(system.modes), repeat=rows + columns + 1):
        known.update((word[:k], y) for k, y in enumerate(responses(system, word)))
    return vstack(hstack(known[head + tail] for head in heads) for tail in tails)


@about_any_system(_REVIEW)
def hankel_rank(system: Held, draw: Draws) -> None:
    """The rank of the Hankel matrix is the minimal dimension."""
    known, found = spans(system), exactlss.analyze(as_system(system)).minimal
    ensure(
        found == known.minimal, f"the minimal dimension is given as {found}, but the rank is {known.minimal}"
    )
    # Longer words add no direction, so these blocks have the whole rank.
    rows = max((len(probe.word) for probe in known.observed), default=0)
    columns = max((len(probe.word) - 1 for probe in known.reached), default=0)
    blocks = (rows + 1) * (columns + 1) * system.modes ** (rows + columns + 1)
    if 0 < blocks * system.lifted.inputs * system.lifted.outputs <= _HANKEL_ENTRIES:
        full = _full_hankel(system, rows, columns)
        given = read(exactlss.hankel(as_system(system), rows, columns))
        ensure(given == full, "the Hankel matrix does not hold the impulse responses")
        ensure(rank(full) == found, f"the full Hankel matrix does not have rank {found}")


def _minimized(system: Held) -> Held:
    return held(exactlss.minimize(as_system(system)))


@about_any_system(_REVIEW)
def minimality(system: Held, draw: Draws) -> None:
    """A system is minimal if and only if it is reachable and observable."""
    known, n, analysis = spans(system), system.dimension, exactlss.analyze(as_system(system))
    for name, dimension, basis, probes in (
        ("reachable", analysis.reachable, spaces.reachable_span(system.lifted).basis, known.reached),
        ("observable", analysis.observable, spaces.observable_span(system.lifted).basis, known.observed),
    ):
        ensure(dimension == len(probes), f"the {name} dimension is {len(probes)}, not {dimension}")
        same_span = basis.rows == rank(basis) == rank(vstack([basis, stacked(system, probes)])) == len(probes)
        ensure(same_span, f"the {name} space is not the span of its definition")
    both, least = len(known.reached) == len(known.observed) == n, _minimized(system).dimension
    ensure(
        both == (known.minimal == n) == (least == n),
        f"it is {'' if both else 'not '}reachable and observable, with {n} states, "
        f"Hankel rank {known.minimal}, and {least} states once minimized",
    )


def _ensure_minimal_realization(found: Held, system: Held, draw: Draws, what: str) -> None:
    least, small = spans(system).minimal, system.dimension <= references.SMALL
    ensure(found.dimension == least, f"{what} has {found.dimension} states, but the Hankel rank is {least}")
    ensure(found.setting == system.setting, f"{what} has another time base or another switching")
    word = first_difference(system, found, modular=not small)
    ensure(word is None, f"{what} has another response along {word}")
    if small and system.lift.reason and not system.setting.is_continuous and not draw.proving:
        _ensure_same_outputs(system, found, draw, what)


@about_any_system(_REVIEW)
def minimization(system: Held, draw: Draws) -> None:
    """Minimization keeps the behaviour, leaves as many states as the Hankel rank, and is idempotent."""
    minimal = _minimized(system)
    _ensure_minimal_realization(minimal, system, draw, "the minimized system")
    ensure(_minimized(minimal) == minimal, "minimizing twice changes the system again")


def _random_selection(system: Held, draw: Draws) -> Selection:
    known = references.spans_of(system, draw)

    def independent(matrix: Matrix) -> list[int]:
        seen = references.Elimination()
        return [i for i, row in enumerate(matrix.in_rows(matrix.entries())) if seen.adds(row)]

    rows = [known.observed[i] for i in independent(known.hankel)]
    columns = [known.reached[j] for j in independent(known.hankel.T)]
    return Selection(
        [(x.word, x.channel) for x in rows], [(x.word[0], x.word[1:], x.channel) for x in columns]
    )


def _realized(system: Held, selection: Selection) -> Held:
    if system.dimension <= references.SMALL:
        return held(exactlss.ho_kalman(as_system(system), selection))
    # `ho_kalman` also proves its own result, which on a large system costs far more than Algorithm 1 does.
    chosen = Selection(selection.alpha, selection.beta)
    return system.lift.down(realization.realize_selection(system.lifted, chosen))


@about_any_system("Lemma 3")
def lemma_3_ho_kalman(system: Held, draw: Draws) -> None:
    """A selection of full rank exists, if words may be empty, and from every one Algorithm 1 gives a minimal
    realization. A proof covers the selection that `find_selection` gives."""
    selections = {} if draw.proving else {_random_selection(system, draw): "drawn"}
    selections[exactlss.find_selection(as_system(system))] = "found"
    for selection, what in selections.items():
        try:
            realized = _realized(system, selection)
        except LimitError:
            raise
        except InputError as refusal:
            raise AssertionError(f"the {what} {selection} is refused: {refusal}") from None
        _ensure_minimal_realization(realized, system, draw, f"the realization from the {what} {selection}")


@about_any_system(_REVIEW)
def unique_isomorphism(system: Held, draw: Draws) -> None:
    """Equivalent minimal systems are related by exactly one change of basis T."""
    # Algorithm 1 reads only the Markov function. So if its result is isomorphic to each of them, all are to each other.
    one = _minimized(system)
    two = held(exactlss.ho_kalman(as_system(system))) if draw.proving else _minimized(disguised(system))
    verdict = exactlss.isomorphism(as_system(one), as_system(two))
    ensure(verdict, f"two minimal realizations are not isomorphic: {verdict.reason}")
    T = unwrapped(verdict)
    assert T is not None
    ensure(rank(T) == one.dimension == two.dimension, "T is singular")
    same = [
        two.A[s] @ T == T @ one.A[s] and two.B[s] == T @ one.B[s] and two.C[s] @ T == one.C[s]
        for s in range(one.modes)
    ]
    ensure(
        all(same) and one.D == two.D and T @ one.start == two.start, "T does not map one system to the other"
    )
    # Any two T agree on the states that are reached.
    ensure(len(references.reached(one)) == one.dimension, "T is free on a state that nothing reaches")
    if system.lift.reason:
        _ensure_minimal_realization(two, system, draw, "the second realization")
