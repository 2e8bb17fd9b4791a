"""The claims of the paper's main text, in its order: from the covariances to Theorem 1 and Algorithm 2."""

from dataclasses import replace
from operator import sub

from flint import fmpq

import exactlss
from exactlss.algebra.definiteness import is_positive_semidefinite
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, diagonal, hstack, total, vstack
from exactlss.algebra.rounding import exponent, height, magnitude
from exactlss.common.words import Selection, Word
from exactlss.deterministic.markov import words
from exactlss.deterministic.plain import Plain
from exactlss.planting.parts import identity, zeros
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.stochastic_system import StochasticSystem, as_stochastic
from exactlss.systems.system import System, as_system
from exactlss.systems.wrapper import unwrapped
from exactlss.theorems.claims import ensure, quietly, require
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
    hankel_rank,
    input_model,
    length_within,
    markov_of,
    minimized,
    some_pairs,
    some_words,
)
from exactlss.theorems.stochastic.examples import (
    FULL_RANK,
    NILPOTENT,
    PLANTED,
    STABLE,
    STABLE_OR_NOT,
    UNPLANTED,
    WITH_INPUTS,
    small,
)
from exactlss.theorems.stochastic.hypotheses import (
    DIGITS,
    full_rank_and_decided,
    minimal_form,
    stochastic_claim,
    to_be_refuted,
)
from exactlss.theorems.stochastic.references import (
    is_stable,
    kronecker,
    mean,
    parts_of,
    process_of,
    summed,
    weighted,
    without_input,
)

_SIGNALS = ("y", "yd", "ys", "u")
_SPARE_DIGITS = 20
_MOST_TABLE_WORDS = 130
# The work of Algorithm 2 grows with the states squared, times the bits of a covariance.
_MOST_REALIZED_BITS = 60_000


@stochastic_claim(NILPOTENT | STABLE, "Definition 1", symbols=True)
def covariances_from_definition(system: Noisy, draw: Draws) -> None:
    """Every Lambda and T of y, yd, ys and u is the expectation that defines it, sqrt(p_w) included."""
    found, process = exactlss.covariances(as_stochastic(system)), parts_of(system)
    for w, v in some_pairs(system, draw):
        r, b = draw.random.choices(_SIGNALS, k=2)
        expected = process.T(r, w, b, v)
        ensure_equal(read(found.T(r + b, w, v)), expected, f"T({r}, {b}) at {w}, {v}")
    if system.field is RATIONALS:
        word = draw.word(3)
        expected = process.Lambda("y", "y", word)
        # x |x| determines x, and has no square root in it.
        scaled = found.Lambda("yy", word, scaled=True).applyfunc(lambda x: x * abs(x))
        squares = Matrix.of(RATIONALS, *expected.shape, [x * abs(x) for x in expected.entries()])
        ensure_equal(
            read(scaled), weighted(squares, system.p, word), f"the scaled Lambda at {word}, squared,"
        )


@stochastic_claim(STABLE_OR_NOT, "Definition 3", stationary=False, about_A=True)
def mean_square_stability(system: Noisy) -> None:
    """X = L(X) + I has a positive definite solution exactly when all eigenvalues of sum p A (x) A are inside the unit
    circle."""
    shifted = kronecker(system.p, system.A, system.A) - identity(system.dimension**2)
    # The map keeps the order of symmetric matrices, so its spectral radius is an eigenvalue. That one is below 1
    # exactly when all lie to the left of 1, and so exactly when these coefficients are positive.
    inside = all(shifted.field.sign(each) > 0 for each in shifted.field.characteristic(shifted.raw))
    verdict = exactlss.mean_square_stable(as_stochastic(system))
    ensure(
        verdict.holds is inside, f"the eigenvalues say {'yes' if inside else 'no'}, and the test {verdict}"
    )


def scheduling(p: Matrix) -> Matrix:
    """Column s is the signal in mode s: 1, then indicators made uncorrelated. For two modes, (1, mu_1 - p_1)."""
    modes = p.columns
    rows = [Matrix.of(RATIONALS, 1, modes, [1] * modes)]

    def inner(one: Matrix, two: Matrix) -> Matrix:
        return mean(p, [one.take(columns=[s]) @ two.take(columns=[s]) for s in range(modes)])

    for mode in range(1, modes):
        indicator = identity(modes).take([mode])
        rows.append(
            indicator - total(inner(indicator, row) @ inner(row, row).inverse() @ row for row in rows)
        )
    return vstack(rows)


@stochastic_claim(STABLE_OR_NOT, "Remark 1", symbols=True, stationary=False)
def remark_1(system: Noisy, draw: Draws) -> None:
    """The signals (1, mu_1 - p_1, ...) are uncorrelated, and all but the first are centred. Scheduled by them, affine
    combinations of the matrices give the same output."""
    require(not system.radius, "K is only enclosed")
    schedule, both, terms = scheduling(system.p), system.driven_by_both(), range(system.modes)
    signals = [schedule.take(columns=[s]) for s in terms]
    ensure_equal(mean(system.p, signals), identity(system.modes).take(columns=[0]), "the mean of the signals")
    moments = mean(system.p, [each @ each.T for each in signals])
    ensure(not any(moments[i, j] for i in terms for j in range(i)), "the signals are correlated")
    A, B = ([mean(schedule.inverse().T.take([k]), each) for k in terms] for each in (both.A, both.B))
    affine = System(A, B, both.C, both.D, scheduling="affine", parameters=system.field.parameters)
    modes = draw.word(3 if system.field.parameters else system.dimension + 3)
    u, v = draw.matrix(len(modes), system.inputs), draw.matrix(len(modes), system.F.columns)
    switched = read(exactlss.simulate(as_stochastic(system), u, modes, v=v))
    steps = schedule.T.take(modes, terms[1:]) if system.modes > 1 else modes
    ensure_equal(
        read(exactlss.simulate(affine, hstack([u, v]), steps)), switched, f"the output along {modes}"
    )


@stochastic_claim(STABLE, "Lemma 1", symbols=True)
def lemma_1(system: Noisy, draw: Draws) -> None:
    """The associated deterministic system (A, [B G], C, [D I]) realizes [Lambda(yd, u) Qu^-1, Lambda(ys, ys)]."""
    associated, process = associated_with(system), parts_of(system)
    for w in some_words(system, draw):
        ensure_equal(associated.parameter(w), markov_of(process, w), f"the Markov parameter at {w}")


@stochastic_claim(STABLE, "Remark 2")
def remark_2(system: Noisy) -> None:
    """Iterate N of the recursion for P is p times the covariance of xs after N steps from rest, and it rises to p times
    the stationary one, which gives G."""
    p, n, modes = system.p, system.dimension, range(system.modes)
    process, found = without_input(system), exactlss.covariances(as_stochastic(system))
    P = read(found.P)
    ensure_equal(P, process.stationary, "P")
    for s in modes:
        ensure_equal(read(found.G[s]), process.Lambda("y.x", "y", (s,)), f"G in mode {s}")
    # Y = L(Y) + I gives L(Y) <= (1 - 1 / trace Y) Y, and P <= (trace P) Y. So the tail L^N(P) is at most this bound.
    Y = summed(p, system.A, identity(n))[0].over(system.field)
    one = system.field.element(1)
    bound, rate = Y * P.over(system.field).trace(), one - one / Y.trace() if n else one
    iterate = [zeros(n, n) for _ in modes]
    for N in range(1, 1 + length_within(system.modes, 40, 4)):
        terms = zip(system.A, iterate, system.K, system.Qv, modes, strict=True)
        state = total(A @ X @ A.T + weighted(K @ Qv @ K.T, p, (s,)) for A, X, K, Qv, s in terms)
        iterate, bound = [weighted(state, p, (s,)) for s in modes], bound * rate
        ensure_equal(state, process.from_rest(N), f"iterate {N}")
        tail = P - state
        ensure(all(map(is_positive_semidefinite, [tail, bound - tail])), f"iterate {N} is too far from P")


@stochastic_claim(FULL_RANK, "before Lemma 2")
def iterates_are_best_predictors(system: Noisy, draw: Draws) -> None:
    """Iterate I of the recursion is the least-squares prediction of ys from its z_w over the words of length 1 to I,
    and its error falls towards Qe."""
    steps = draw.random.randint(1, length_within(system.modes, 7, 3))
    with full_rank_and_decided(system):
        iterates = [exactlss.innovation_iterate(as_stochastic(system), k) for k in (steps - 1, steps)]
    earlier, found = (unwrapped(each.system) for each in iterates)
    weights, explained = parts_of(system).prediction("ys", "ys", words(system.modes, steps)[1:])
    ensure_equal(found.C @ read(iterates[1].X) @ found.C.T, explained, f"C X C' at iterate {steps}")
    for s, Qe in enumerate(found.Qv):
        ensure_equal(Qe, parts_of(system).T("ys", (s,), "ys", (s,)) - explained, f"Qe at iterate {steps}")
        ensure_equal(found.C @ earlier.K[s], weights[s,], f"C K at iterate {steps - 1}")
        ensure(
            is_positive_semidefinite(earlier.Qv[s] - Qe),
            f"the error rises at iterate {steps}",
        )


def _associated_form(system: Noisy, draw: Draws) -> Noisy:
    """The stochastic system associated with a minimal realization of the covariances, in a random basis."""
    minimal = minimized(associated_with(system))
    scrambled = as_system(minimal).transformed(draw.invertible(minimal.dimension))
    Ts = [parts_of(system).T("ys", (s,), "ys", (s,)) for s in range(system.modes)]
    with full_rank_and_decided(system):
        return unwrapped(exactlss.associated_stochastic(scrambled, system.p, system.Qu, Ts, DIGITS))


@stochastic_claim(FULL_RANK, "Lemma 2")
def lemma_2(system: Noisy, draw: Draws) -> None:
    """If y is full rank, the stochastic system associated with a minimal realization of its covariances is stationary,
    and has these covariances."""
    form = _associated_form(system, draw)
    ensure_same_moments(form, system, draw)
    verdict = exactlss.equivalent(as_stochastic(form), as_stochastic(system))
    ensure(verdict.holds or (form.radius and verdict.holds is None), f"equivalent says {verdict}")


@stochastic_claim(UNPLANTED, "Lemma 2")
def enclosed_gain(system: Noisy, draw: Draws) -> None:
    """Every entry of K and Qe is within the radius of that of the steady Kalman filter, as mpmath computes it, and the
    radius gives the digits that were asked for."""
    from exactlss.theorems.stochastic.gains import steady_filter

    digits = draw.random.choice((5, 30, 60))
    with full_rank_and_decided(system):
        form = unwrapped(exactlss.innovation_form(as_stochastic(system), digits).system)
    radius, T = form.radius or fmpq(1, 10**digits), change_of_states(system, form)
    ensure(radius * 10**digits <= 1, f"the radius is {radius}, for {digits} digits")
    reference = steady_filter(system, _SPARE_DIGITS + exponent((1 + magnitude(T)) / radius) // 3)
    require(reference, "the predictor or Qe is too close to the boundary for the reference")
    assert reference is not None
    error = reference.distance(form, T) * int(radius.q) / int(radius.p)
    ensure(error <= 1, f"K or Qe is off by {float(error):.3g} times the radius")


@stochastic_claim(PLANTED, "before Theorem 1")
def best_predictor(system: Noisy, draw: Draws) -> None:
    """The predictor of an innovation form gives the best linear prediction of y from u and past y, and a system with
    F = I is in innovation form exactly when the error of that prediction is its noise."""
    require(not minimal_form(system).radius, "the gain is only enclosed")
    found = unwrapped(exactlss.predictor(as_stochastic(system)))
    ensure(is_stable(system.p, found.A), "the predictor is not mean-square stable")
    ensure(
        found.D.take(columns=range(system.inputs, found.inputs)).is_zero,
        "the predictor reads the present y",
    )
    process = process_of(system).running("guess", found, "u y").named("e", sub, "y guess")
    ensure_best(process, system, draw)
    own = system.unit_F == system.F and process.gap("e", "v").is_zero
    verdict = exactlss.is_innovation_form(as_stochastic(system))
    ensure(
        verdict.holds is own,
        f"the noise is {'' if own else 'not '}the innovation, but the test says {verdict}",
    )


@stochastic_claim(FULL_RANK, "Theorem 1, part 1")
def theorem_1_minimality(system: Noisy, draw: Draws) -> None:
    """A realization of a full rank y has the fewest states exactly when (A, [B G], C) is reachable and observable."""
    form, fewest = minimal_form(system), hankel_rank(system)
    ensure_same_moments(form, system, draw)
    ensure(form.dimension == fewest, f"the form has {form.dimension} states, and the Hankel rank is {fewest}")
    found, n = exactlss.analyze(as_stochastic(system)), system.dimension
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
    verdict = exactlss.is_innovation_form(as_stochastic(form))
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


def _noise_part_is_minimal(system: Noisy) -> bool:
    process = parts_of(system)
    G = [process.Lambda("ys.x", "ys", (s,)) for s in range(system.modes)]
    part = Plain(system.A, G, system.C, identity(system.outputs))
    return minimized(part).dimension == system.dimension


@stochastic_claim(STABLE, "Remark 3")
def remark_3(system: Noisy) -> None:
    """If (A, G, C) is reachable and observable, the system is minimal."""
    require(_noise_part_is_minimal(system), "(A, G, C) is not minimal")
    ensure(hankel_rank(system) == system.dimension, "the covariances do not need every state")
    found = exactlss.analyze(as_stochastic(system))
    ensure(found.reachable == found.observable == found.minimal == system.dimension, f"analyze gives {found}")


@stochastic_claim(
    small(inputs=1), "Remark 3", **to_be_refuted("remark-3", StochasticSystem(A=0, B=1, K=0, C=1))
)
def remark_3_converse(system: Noisy) -> None:
    """If a system is minimal, (A, G, C) is reachable and observable. The paper rightly says that this is false."""
    require(hankel_rank(system) == system.dimension, "the system is not minimal")
    ensure(_noise_part_is_minimal(system), "the system is minimal, but only the input reaches some state")


@stochastic_claim(WITH_INPUTS, "Lemma 4", symbols=True)
def lemma_4(system: Noisy, draw: Draws) -> None:
    """Lambda(y, u) = Lambda(yd, u), and each Lambda and T of y is that of yd plus that of ys."""
    process, length = parts_of(system), length_within(system.modes, 15, 2 if system.field.parameters else 3)
    with quietly():
        table = unwrapped(exactlss.covariance_table(as_stochastic(system), length))
    for w in words(system.modes, length):
        ensure_equal(table.yu.parameter(w), process.Lambda("yd", "u", w), f"Lambda(y, u) at {w}")
        parts = process.Lambda("yd", "yd", w) + process.Lambda("ys", "ys", w)
        ensure_equal(table.yy.parameter(w), parts, f"Lambda(y, y) at {w}")
    for mode, found in enumerate(table.Tyy):
        parts = total(process.T(part, (mode,), part, (mode,)) for part in ("yd", "ys"))
        ensure_equal(found, parts, f"T(y, y) in mode {mode}")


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
    table = exactlss.CovarianceTable(
        system.p,
        system.Qu,
        {w: process.Lambda("y", "u", w) for w in yu},
        {w: process.Lambda("y", "y", w) for w in yy},
        [process.T("y", (s,), "y", (s,)) for s in range(system.modes)],
    )
    form = minimal_form(system)
    with full_rank_and_decided(system):
        found = unwrapped(exactlss.covariance_realization(table, joint, inputs, DIGITS).system)
    # Both forms come from one Riccati solver, so their agreement says nothing of the gain.
    ensure_innovation_form(found, system, draw)
    ensure_isomorphic(found, form)


@stochastic_claim(FULL_RANK, "Corollary 1")
def corollary_1(system: Noisy, draw: Draws) -> None:
    """Selections of full rank exist. Given these, and the covariances of y and u on the words that they list, Algorithm
    2 returns the minimal innovation form."""
    joint, inputs = (
        exactlss.find_selection(as_system(each(system))) for each in (associated_with, input_model)
    )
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
