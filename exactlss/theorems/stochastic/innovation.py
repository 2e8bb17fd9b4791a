"""The claims about innovation forms: Lemma 2, Theorem 1, Corollary 1, and the lemmas that lead to them."""

from dataclasses import replace

from flint import fmpq

from exactlss import (
    analyze,
    associated_stochastic,
    covariance_realization,
    equivalent,
    find_selection,
    innovation_form,
    innovation_iterate,
    is_innovation_form,
    predictor,
)
from exactlss.algebra.definiteness import is_positive_definite, is_positive_semidefinite
from exactlss.algebra.matrix import Matrix, diagonal, hstack, vstack
from exactlss.algebra.rounding import exponent, height, magnitude
from exactlss.common.words import Selection, Word
from exactlss.deterministic.markov import words
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.stochastic_system import StochasticSystem, as_stochastic
from exactlss.systems.system import as_system
from exactlss.systems.tables import CovarianceTable
from exactlss.systems.wrapper import unwrapped
from exactlss.theorems.claims import ensure, require
from exactlss.theorems.draws import Draws
from exactlss.theorems.references import read
from exactlss.theorems.stochastic.evidence import (
    associated_with,
    change_of_states,
    ensure_best,
    ensure_equal,
    ensure_innovation_form,
    ensure_isomorphic,
    ensure_same_moments,
    ensure_zero,
    gain_and_covariance,
    hankel_rank,
    length_within,
    minimized,
    parts_by_source,
    running_form,
    some_pairs,
    some_words,
    with_error,
)
from exactlss.theorems.stochastic.examples import FULL_RANK, PLANTED, UNPLANTED, small
from exactlss.theorems.stochastic.hypotheses import (
    DIGITS,
    full_rank_and_decided,
    minimal_form,
    stochastic_claim,
)
from exactlss.theorems.stochastic.moments import input_model, noise_part_is_minimal
from exactlss.theorems.stochastic.references import identity, is_stable, parts_of, process_of, zeros

_SPARE_DIGITS = 20
_MOST_TABLE_WORDS = 130
# The work of Algorithm 2 grows with the states squared, times the bits of a covariance.
_MOST_REALIZED_BITS = 60_000


def _associated_form(system: Noisy, draw: Draws) -> Noisy:
    """The stochastic system associated with a minimal realization of the covariances, in a random basis."""
    minimal = minimized(associated_with(system))
    scrambled = as_system(minimal).transformed(draw.invertible(minimal.dimension))
    Ts = [parts_of(system).T("ys", (s,), "ys", (s,)) for s in range(system.modes)]
    with full_rank_and_decided(system):
        return unwrapped(associated_stochastic(scrambled, system.p, system.Qu, Ts, DIGITS))


@stochastic_claim(FULL_RANK, "Lemma 2")
def lemma_2(system: Noisy, draw: Draws) -> None:
    """If y is full rank, the stochastic system associated with a minimal realization of its covariances is stationary,
    and has these covariances."""
    form = _associated_form(system, draw)
    ensure_same_moments(form, system, draw)
    verdict = equivalent(as_stochastic(form), as_stochastic(system))
    ensure(verdict.holds or (form.radius and verdict.holds is None), f"equivalent says {verdict}")


@stochastic_claim(FULL_RANK, "Theorem 1, part 1")
def theorem_1_minimality(system: Noisy, draw: Draws) -> None:
    """A realization of a full rank y has the fewest states exactly when (A, [B G], C) is reachable and observable."""
    form, fewest = minimal_form(system), hankel_rank(system)
    ensure_same_moments(form, system, draw)
    ensure(form.dimension == fewest, f"the form has {form.dimension} states, and the Hankel rank is {fewest}")
    found, n = analyze(as_stochastic(system)), system.dimension
    ensure(
        found.minimal == fewest and (found.reachable == found.observable == n) == (n == fewest),
        f"{fewest} states are needed and enough, but analyze gives {found}",
    )


@stochastic_claim(FULL_RANK, "Theorem 1, part 2")
def theorem_1_association(system: Noisy, draw: Draws) -> None:
    """The stochastic system associated with any minimal realization of the covariances is minimal, and its noise is the
    innovation of y."""
    form = _associated_form(system, draw)
    ensure(form.dimension == hankel_rank(system), "the dimension is not the Hankel rank")
    ensure_innovation_form(form, system, draw)


@stochastic_claim(UNPLANTED, "Theorem 1, part 3")
def theorem_1_existence(system: Noisy, draw: Draws) -> None:
    """A full rank y has a minimal realization in innovation form."""
    form = minimal_form(system)
    ensure(form.dimension == hankel_rank(system), "the dimension is not the Hankel rank")
    ensure_innovation_form(form, system, draw)
    verdict = is_innovation_form(as_stochastic(form))
    ensure(verdict.holds or (form.radius and verdict.holds is None), f"is_innovation_form says {verdict}")


def _disguised(system: Noisy, draw: Draws) -> Noisy:
    """The same y from mixed noise and one more state, which the output does not show, in another basis."""
    n, mix = system.dimension, draw.invertible(system.F.columns) * 2
    back = mix.inverse()
    padded = replace(
        system,
        A=[diagonal(A, zeros(1, 1)) + vstack([zeros(n, n + 1), draw.matrix(1, n + 1) / 4]) for A in system.A],
        B=[vstack([B, draw.matrix(1, system.inputs)]) for B in system.B],
        K=[vstack([K, draw.matrix(1, system.F.columns)]) @ mix for K in system.K],
        C=hstack([system.C, zeros(system.outputs, 1)]),
        F=system.F @ mix,
        Qv=[back @ Qv @ back.T for Qv in system.Qv],
    )
    T = draw.invertible(n + 1)
    return padded.moved(T, T.inverse())


@stochastic_claim(FULL_RANK, "Theorem 1, part 4")
def theorem_1_uniqueness(system: Noisy, draw: Draws) -> None:
    """Any two minimal innovation forms of the same y are isomorphic, K included."""
    forms = minimal_form(system), minimal_form(_disguised(system, draw))
    for form in forms:
        ensure_innovation_form(form, system, draw)
    ensure_isomorphic(*forms)


def _listed_words(selection: Selection, modes: int) -> set[Word]:
    """The words of the paper's four Hankel matrices."""
    heads, letters = [(s, *v) for s, v, _ in selection.beta], [(s,) for s in range(modes)]
    middles = [*heads, *letters, *(head + letter for head in heads for letter in letters)]
    return {(), *heads, *(middle + u for middle in middles for u, _ in selection.alpha)}


def _ensure_realized(
    system: Noisy,
    yu: set[Word],
    yy: set[Word],
    draw: Draws,
    joint: Selection | None = None,
    inputs: Selection | None = None,
) -> None:
    """By Algorithm 2, from the reference's covariances on these words."""
    process = process_of(system)
    cost = system.dimension**2 * height(process.stationary)
    require(cost <= _MOST_REALIZED_BITS, "the covariances have too many digits to realize them quickly")
    table = CovarianceTable(
        system.p,
        system.Qu,
        {w: process.Lambda("y", "u", w) for w in yu},
        {w: process.Lambda("y", "y", w) for w in yy},
        [process.T("y", (s,), "y", (s,)) for s in range(system.modes)],
    )
    form = minimal_form(system)
    with full_rank_and_decided(system):
        found = unwrapped(covariance_realization(table, joint, inputs, DIGITS).system)
    # Both forms come from one Riccati solver, so their agreement says nothing of the gain.
    ensure_innovation_form(found, system, draw)
    ensure_isomorphic(found, form)


@stochastic_claim(FULL_RANK, "Corollary 1")
def corollary_1(system: Noisy, draw: Draws) -> None:
    """Selections of full rank exist. Given these, and the covariances of y and u on the words that they list, Algorithm
    2 returns the minimal innovation form."""
    joint, inputs = (find_selection(as_system(each(system))) for each in (associated_with, input_model))
    needed = _listed_words(joint, system.modes)
    _ensure_realized(system, needed | _listed_words(inputs, system.modes), needed, draw, joint, inputs)


@stochastic_claim(PLANTED, "Algorithm 2")
def algorithm_2(system: Noisy, draw: Draws) -> None:
    """From the covariances on all words up to length 2n, Algorithm 2 finds its selections and the minimal innovation
    form."""
    length = max(2, 2 * minimal_form(system).dimension)
    enough = length_within(system.modes, _MOST_TABLE_WORDS, length) == length
    require(enough, f"there are more than {_MOST_TABLE_WORDS} words up to length {length}")
    listed = set(words(system.modes, length))
    _ensure_realized(system, listed, listed, draw)


@stochastic_claim(UNPLANTED, "Lemma 2")
def enclosed_gain(system: Noisy, draw: Draws) -> None:
    """Every entry of K and Qe is within the radius of that of the steady Kalman filter, as mpmath computes it, and the
    radius gives the digits that were asked for."""
    from exactlss.theorems.stochastic.gains import steady_filter

    digits = draw.random.choice((5, 30, 60))
    with full_rank_and_decided(system):
        form = unwrapped(innovation_form(as_stochastic(system), digits).system)
    radius, T = form.radius or fmpq(1, 10**digits), change_of_states(system, form)
    ensure(radius * 10**digits <= 1, f"the radius is {radius}, for {digits} digits")
    reference = steady_filter(system, _SPARE_DIGITS + exponent((1 + magnitude(T)) / radius) // 3)
    require(reference, "the predictor or Qe is too close to the boundary for the reference")
    assert reference is not None
    error = reference.distance(form, T) * int(radius.q) / int(radius.p)
    ensure(error <= 1, f"K or Qe is off by {float(error):.3g} times the radius")


@stochastic_claim(FULL_RANK, "Lemma 14")
def lemma_14(system: Noisy, draw: Draws) -> None:
    """If y is full rank, its innovation e and the input u together are white noise, and uncorrelated in every mode."""
    form = minimal_form(system)
    process = with_error(process_of(system), form)
    for w, v in some_pairs(system, draw):
        if w != v:
            ensure_zero(process.T("e u", w, "e u", v), f"T([e u], [e u]) at {w}, {v}")
    for mode, Qe in enumerate(gain_and_covariance(form)[1]):
        together = process.T("e u", (mode,), "e u", (mode,))
        ensure_equal(diagonal(Qe, system.Qu), together, f"the covariance of [e u] in mode {mode}")
        ensure(is_positive_definite(form.Qv[mode]), f"Qe is singular in mode {mode}")


@stochastic_claim(FULL_RANK, "Lemma 15")
def recomposition(system: Noisy, draw: Draws) -> None:
    """A realization of yd and an innovation form of ys that share A and C combine into a realization of y, and the
    innovation of ys is that of y."""
    form = minimal_form(system)
    process = with_error(parts_of(system), parts_by_source(form)[1], "ys")
    ensure_best(process, some_words(system, draw))
    process = running_form(process, "whole", form, "e")
    process = process.named(rest=process["y"] - process["whole"])
    ensure_zero(process.Lambda("rest", "rest"), "the covariance of y less the combined output")


@stochastic_claim(PLANTED, "before Theorem 1")
def best_predictor(system: Noisy, draw: Draws) -> None:
    """The predictor of an innovation form gives the best linear prediction of y from u and past y, and a system with
    F = I is in innovation form exactly when the error of that prediction is its noise."""
    require(not minimal_form(system).radius, "the gain is only enclosed")
    found = unwrapped(predictor(as_stochastic(system)))
    ensure(is_stable(system.p, found.A), "the predictor is not mean-square stable")
    ensure(
        found.D.take(columns=range(system.inputs, found.inputs)).is_zero,
        "the predictor reads the present y",
    )
    process = process_of(system).running("guess", found, "u y")
    process = process.named(e=process["y"] - process["guess"])
    ensure_best(process, some_words(system, draw))
    own = identity(system.outputs) == system.F
    if own:
        own = process.named(rest=process["e"] - process["v"]).Lambda("rest", "rest").is_zero
    verdict = is_innovation_form(as_stochastic(system))
    ensure(
        verdict.holds is own,
        f"the noise is {'' if own else 'not '}the innovation, but the test says {verdict}",
    )


def _least_squares(system: Noisy, length: int) -> tuple[Matrix, list[Matrix]]:
    """The covariance of the prediction of ys from words up to a length, and its coefficients for the last output."""
    found = parts_of(system).prediction("ys", "ys", words(system.modes, length)[1:])
    return found.covariance, [found.coefficients[s,] for s in range(system.modes) if length]


@stochastic_claim(FULL_RANK, "before Lemma 2")
def iterates_are_best_predictors(system: Noisy, draw: Draws) -> None:
    """Iterate I of the recursion is the least-squares prediction of ys from its z_w over the words of length 1 to I,
    and its error falls towards Qe."""
    steps = draw.random.randint(1, length_within(system.modes, 7, 3))
    with full_rank_and_decided(system):
        earlier, found = (
            innovation_iterate(as_stochastic(system), steps - 1),
            innovation_iterate(as_stochastic(system), steps),
        )
    explained, latest = _least_squares(system, steps)
    C = unwrapped(found.system).C
    ensure_equal(C @ read(found.X) @ C.T, explained, f"C X C' at iterate {steps}")
    for s, Qe in enumerate(unwrapped(found.system).Qv):
        ensure_equal(Qe, parts_of(system).T("ys", (s,), "ys", (s,)) - explained, f"Qe at iterate {steps}")
        ensure_equal(C @ unwrapped(earlier.system).K[s], latest[s], f"C K at iterate {steps - 1}")
        ensure(
            is_positive_semidefinite(unwrapped(earlier.system).Qv[s] - Qe),
            f"the error rises at iterate {steps}",
        )


@stochastic_claim(
    small(inputs=1),
    "Remark 3",
    expected="refuted",
    correction="remark-3",
    shrinks=0,
    known=(StochasticSystem(A=0, B=1, K=0, C=1),),
)
def remark_3_converse(system: Noisy) -> None:
    """If a system is minimal, (A, G, C) is reachable and observable. The paper rightly says that this is false."""
    require(hankel_rank(system) == system.dimension, "the system is not minimal")
    ensure(noise_part_is_minimal(system), "the system is minimal, but only the input reaches some state")
