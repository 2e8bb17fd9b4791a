"""The paper's misprints, each as printed and expected to be refuted, beside its correction.

A printed statement is only tried on systems that the paper covers: with one Qv for all modes, which is nonsingular.
Where both sides of a formula carry the factor sqrt(p_w), it is left out.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from flint import fmpq

import exactlss
from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, total, vstack
from exactlss.algebra.spans import invariant_span
from exactlss.common.words import Word
from exactlss.deterministic.markov import words
from exactlss.deterministic.plain import Plain
from exactlss.planting.parts import identity, zeros
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.held import Lift
from exactlss.systems.stochastic_system import StochasticSystem, as_stochastic
from exactlss.systems.system import as_system
from exactlss.systems.wrapper import unwrapped
from exactlss.theorems.claims import Check, Claim, ensure, require
from exactlss.theorems.draws import Draws
from exactlss.theorems.references import read
from exactlss.theorems.stochastic.appendix import ensure_decomposition
from exactlss.theorems.stochastic.evidence import (
    associated_with,
    ensure_equal,
    ensure_zero,
    input_model,
    length_within,
    markov_of,
    minimized,
    some_words,
)
from exactlss.theorems.stochastic.examples import FULL_RANK, STABLE, WITH_INPUTS, Systems, small
from exactlss.theorems.stochastic.hypotheses import (
    about_a_record,
    full_rank_and_decided,
    minimal_form,
    small_record,
    stochastic_claim,
    to_be_refuted,
)
from exactlss.theorems.stochastic.references import (
    Process,
    is_stable,
    parts_of,
    process_of,
    weighted,
    with_parts,
    without_input,
)
from exactlss.theorems.variants import nudged

_DELAY = StochasticSystem(A=[0, 0], B=[1, 0], K=["1/2", 0], C=1, D=1)
_TWO_OUTPUTS = StochasticSystem(A=0, K=[[1, 0]], C=[[0], [1]])


def _covered(given: StochasticSystem) -> Noisy:
    system = small_record(given)
    require(len(set(system.Qv)) == 1, "Qv depends on the mode, which the paper does not allow")
    require(is_positive_definite(system.Qv[0]), "Qv is singular, which the paper does not allow")
    return system


def _misprint(
    strategy: Systems, place: str, correction: str, known: StochasticSystem = _DELAY
) -> Callable[[Check], Claim]:
    return about_a_record(_covered, strategy, place, **to_be_refuted(correction, known))


def _short_words(system: Noisy) -> list[Word]:
    return words(system.modes, length_within(system.modes, 15, 2))[1:]


def recursion_step(
    form: Noisy, G: Sequence[Matrix], Ts: Sequence[Matrix], P: Sequence[Matrix], *, printed: bool
) -> tuple[list[Matrix], list[Matrix], list[Matrix]]:
    """The paper's Q and K at P, and its next P. Its A and G are sqrt(p) times those here."""
    p, C, modes = form.p, form.C, range(form.modes)
    Q = [weighted(Ts[s], p, (s,)) - C @ P[s] @ C.T for s in modes]
    K = [(weighted(G[s], p, (s,)) - form.A[s] @ P[s] @ C.T) @ Q[s].inverse() for s in modes]
    terms = [
        form.A[s] @ P[s] @ form.A[s].T + weighted(K[s] @ Q[s] @ K[s].T, p, (s,), -1 if printed else 0)
        for s in modes
    ]
    return Q, K, [weighted(total(terms), p, (s,)) for s in modes]


def _noise_moments(form: Noisy) -> tuple[list[Matrix], list[Matrix], list[Matrix]]:
    """G, Ts and p times the state covariance, for the part of an innovation form that its noise drives."""
    process, letters = without_input(form), [(s,) for s in range(form.modes)]
    G, Ts = [process.Lambda("y.x", "y", s) for s in letters], [process.T("y", s, "y", s) for s in letters]
    return G, Ts, [weighted(process.stationary, form.p, s) for s in letters]


def _ensure_limit(form: Noisy, *, printed: bool) -> None:
    """A step is continuous where Q is invertible, so a limit must be a fixed point."""
    G, Ts, P = _noise_moments(form)
    for s, after in enumerate(recursion_step(form, G, Ts, P, printed=printed)[2]):
        ensure_equal(after, P[s], f"one step from the supposed limit, P in mode {s}")


@_misprint(small(modes=2), "before Lemma 2", "gain-recursion")
def misprint_1_gain_recursion(system: Noisy) -> None:
    """With 1/p in front of both A P A' and K Q K', the recursion tends to p times the covariance of the
    noise-driven state of the innovation form."""
    _ensure_limit(minimal_form(system), printed=True)


@stochastic_claim(FULL_RANK, "before Lemma 2")
def gain_recursion(system: Noisy) -> None:
    """With 1/p in front of A P A' alone, the recursion gives p times the iterates X and Qe, and its fixed point is p
    times the covariance of the noise-driven state of the innovation form."""
    form = minimal_form(system)
    _ensure_limit(form, printed=False)
    with full_rank_and_decided(system):
        found = unwrapped(exactlss.innovation_iterate(as_stochastic(system), 2).system)
    G, Ts, _ = _noise_moments(form)
    P = [zeros(form.dimension, form.dimension)] * form.modes
    for _ in range(3):
        Q, K, P = recursion_step(form, G, Ts, P, printed=False)
    for s in range(form.modes):
        ensure_equal(weighted(found.Qv[s], form.p, (s,)), Q[s], f"p Qe at iterate 2 in mode {s}")
        ensure_equal(found.K[s], K[s], f"K at iterate 2 in mode {s}")


def _input_covariances(system: Noisy) -> tuple[Plain, list[Matrix]]:
    """A minimal realization of Psi, and the limit P of Lemma 4 in each mode: p times its state covariance."""
    model = system.driven_by_input() if system.field.parameters else input_model(system)
    state = Process.white(system.p, system.Qu, system.Qv).running("yd", model, "u").stationary
    return model, [weighted(state, system.p, (s,)) for s in range(system.modes)]


def lagged_formula(system: Noisy, *, printed: bool) -> Callable[[Word], Matrix]:
    """Lemma 4's Lambda(yd, yd)."""
    (model, P), p = _input_covariances(system), system.p
    gains = [
        A @ weighted(P[s], p, (s,), 0 if printed else -1) @ model.C.T + B @ system.Qu @ model.D.T
        for s, (A, B) in enumerate(zip(model.A, model.B, strict=True))
    ]
    product = Plain(model.A, gains, model.C, zeros(system.outputs, system.outputs))
    return lambda w: weighted(product.parameter(w), p, w, -1 if printed else 0)


def instant_formula(system: Noisy, *, printed: bool) -> list[Matrix]:
    """Lemma 4's T(yd, yd) in each mode."""
    (model, P), p = _input_covariances(system), system.p
    direct = model.D @ system.Qu @ model.D.T
    return [
        weighted(model.C @ P[s] @ model.C.T, p, (s,), -1) + weighted(direct, p, (s,), -1 if printed else 0)
        for s in range(system.modes)
    ]


@_misprint(small(modes=2, inputs=1), "Lemma 4", "lemma-4-lambda")
def misprint_2_lambda(system: Noisy) -> None:
    """Lambda(yd, yd) at w = (s, *rest) is (1 / p_w) C A_rest (A[s] P[s] C' + B[s] Qu D'), where A and B hold
    the factor sqrt(p)."""
    formula = lagged_formula(system, printed=True)
    for w in _short_words(system):
        ensure_equal(
            formula(w), parts_of(system).Lambda("yd", "yd", w), f"over sqrt(p_w), the formula at {w}"
        )


@stochastic_claim(WITH_INPUTS, "Lemma 4", symbols=True)
def lemma_4_lambda(system: Noisy, draw: Draws) -> None:
    """Lambda(yd, yd) at w = (s, *rest) is C A_rest (A[s] P[s] C' / p[s] + B[s] Qu D'), where A and B hold the
    factor sqrt(p)."""
    formula, found = lagged_formula(system, printed=False), exactlss.covariances(as_stochastic(system))
    for w in some_words(system, draw)[1:]:
        expected = parts_of(system).Lambda("yd", "yd", w)
        ensure_equal(formula(w), expected, f"the formula at {w}")
        ensure_equal(read(found.Lambda("ydyd", w)), expected, f"Lambda(yd, yd) at {w}")


@_misprint(small(modes=2, inputs=1), "Lemma 4", "lemma-4-t")
def misprint_3_t(system: Noisy) -> None:
    """T(yd, yd) in mode s is (C P[s] C' + D Qu D') / p[s]."""
    for s, value in enumerate(instant_formula(system, printed=True)):
        ensure_equal(value, parts_of(system).T("yd", (s,), "yd", (s,)), f"the formula in mode {s}")


@stochastic_claim(WITH_INPUTS, "Lemma 4", symbols=True)
def lemma_4_t(system: Noisy) -> None:
    """T(yd, yd) in mode s is C P[s] C' / p[s] + D Qu D', where P is the fixed point of Lemma 4's recursion."""
    (model, P), p = _input_covariances(system), system.p
    terms = enumerate(zip(model.A, P, model.B, strict=True))
    step = total(A @ each @ A.T + weighted(B @ system.Qu @ B.T, p, (s,)) for s, (A, each, B) in terms)
    for s in range(system.modes):
        ensure_equal(weighted(step, p, (s,)), P[s], f"one step from the supposed limit, P in mode {s}")
    found = read(exactlss.covariances(as_stochastic(system)).Td)
    for s, value in enumerate(instant_formula(system, printed=False)):
        expected = parts_of(system).T("yd", (s,), "yd", (s,))
        ensure_equal(value, expected, f"the formula in mode {s}")
        ensure_equal(found, expected, f"Td in mode {s}")


@_misprint(small(outputs=2), "after Definition 1", "shifted-words", _TWO_OUTPUTS)
def misprint_4_shifted_words(system: Noisy) -> None:
    """T(w, v) is Lambda(s) if w = s v, and its transpose if v = s w."""
    process = process_of(system)
    for s in _short_words(system):
        ensure_equal(
            process.Lambda("y", "y", s), process.T("y", (*s, 0), "y", (0,)), f"the formula at {(*s, 0)}, (0,)"
        )


@stochastic_claim(STABLE, "after Definition 1", symbols=True)
def shifted_words(system: Noisy, draw: Draws) -> None:
    """For a non-empty s, T(w, v) is Lambda(s) if v = s w, and its transpose if w = s v. It is zero if neither word ends
    with the other."""
    process, found = process_of(system), exactlss.covariances(as_stochastic(system))
    for length in (1, 2):
        s, w = draw.word(length), draw.word(draw.random.randint(0, 2))
        lagged = process.Lambda("y", "y", s)
        for one, two, value in ((w, s + w, lagged), (s + w, w, lagged.T)):
            ensure_equal(value, process.T("y", one, "y", two), f"the formula at {one}, {two}")
            ensure_equal(read(found.T("yy", one, two)), value, f"T at {one}, {two}")
    if system.modes > 1:
        ensure_zero(process.T("y", (*w, 0), "y", (1,)), f"T at {(*w, 0)}, (1,)")
        ensure_zero(read(found.T("yy", (*w, 0), (1,))), f"T at {(*w, 0)}, (1,)")


def _over_non_empty_words(rows: Matrix, maps: Sequence[Matrix]) -> Matrix:
    """Rows that span the products of `rows` with one or more of the maps."""
    return invariant_span(vstack(rows @ each for each in maps), maps).basis


@_misprint(small(), "before Lemma 3", "selection-with-empty-words")
def misprint_5_selection(system: Noisy) -> None:
    """The Markov function of the covariances has a selection of full rank whose words u and v are all non-empty."""
    minimal = minimized(associated_with(system))
    rows = _over_non_empty_words(minimal.C, minimal.A)
    columns = _over_non_empty_words(hstack(minimal.B).T, [A.T for A in minimal.A]).T
    rank, n = (rows @ columns).rank(), minimal.dimension
    ensure(rank == n, f"all non-empty words together give the rank {rank}, and the minimal dimension is {n}")


@stochastic_claim(STABLE, "before Lemma 3")
def selection_with_empty_words(system: Noisy) -> None:
    """With words of length 0 to n, the Markov function of the covariances has a selection of full rank, and Algorithm 1
    realizes it from that."""
    associated = as_system(associated_with(system))
    selection, n = exactlss.find_selection(associated), exactlss.minimize(associated).dimension
    listed = [u for u, _ in selection.alpha] + [v for _, v, _ in selection.beta]
    ensure(len(listed) == 2 * n and all(len(w) <= n for w in listed), f"{selection} does not fit {n} states")
    ensure(
        exactlss.equivalent(exactlss.ho_kalman(associated, selection), associated),
        "Algorithm 1 gives another Markov function",
    )


def _with_correlated_noise(system: Noisy, leak: Matrix) -> Process:
    white = Process.white(system.p, system.Qu, system.Qv)
    return white.named("noise", lambda u, v: v + leak @ u, "u v").running_noisy("y", system, "noise")


@_misprint(small(inputs=1), "Definition 3", "uncorrelated-noise")
def misprint_6_correlated_noise(system: Noisy) -> None:
    """Lemma 1 holds whenever [v u] is white. So it holds when the sum of the inputs is added to each entry of v."""
    require(system.inputs, "the system has no inputs")
    leak = Matrix.of(RATIONALS, system.F.columns, system.inputs, [1] * (system.F.columns * system.inputs))
    process, inputs = _with_correlated_noise(system, leak), range(system.inputs)
    associated = associated_with(replace(system, Qv=[process.Lambda("noise", "noise")] * system.modes))
    for w in [(), *_short_words(system)]:
        # yd is the projection of y on the z_w of u, so it has the same covariances with these as y has.
        expected = process.Lambda("y", "u", w) @ system.Qu.inverse()
        ensure_equal(associated.parameter(w).take(columns=inputs), expected, f"Lemma 1's Psi at {w}")


@stochastic_claim(WITH_INPUTS, "Definition 3", symbols=True)
def uncorrelated_noise(system: Noisy, draw: Draws) -> None:
    """Lemma 1 needs a noise that is uncorrelated with u. For v + S u, it holds with v, B + K S and D + F S."""
    require(system.inputs, "the system has no inputs")
    leak = draw.matrix(system.F.columns, system.inputs)
    B = [B + K @ leak for B, K in zip(system.B, system.K, strict=True)]
    moved = replace(system, B=B, D=system.D + system.F @ leak)
    process, associated = with_parts(_with_correlated_noise(system, leak), moved), associated_with(moved)
    for w in some_words(system, draw):
        ensure_zero(process.Lambda("ys", "u", w), f"Lambda(ys, u) at {w}")
        ensure_equal(associated.parameter(w), markov_of(process, w), f"the Markov parameter at {w}")


def _squares(matrix: Matrix) -> Matrix:
    """Entry by entry. Formulas whose squares differ do differ, and squares have no sqrt(p) in them."""
    return Matrix.of(matrix.field, *matrix.shape, [entry * entry for entry in matrix.entries()])


@_misprint(small(modes=2, inputs=1), "Lemma 13", "lemma-13")
def misprint_7_lemma_13(system: Noisy) -> None:
    """If (A, B, C, D) with the noise u has the output yd, then (A, B, C, D) realizes Psi = Lambda(yd, u) Qu^-1."""
    model = system.driven_by_input()
    for w in _short_words(system):
        Psi = markov_of(parts_of(system), w).take(columns=range(system.inputs))
        ensure_equal(
            _squares(model.parameter(w)),
            weighted(_squares(Psi), system.p, w),
            f"the square of C A_rest B at {w}",
        )


@stochastic_claim(WITH_INPUTS, "Lemma 13")
def lemma_13(system: Noisy, draw: Draws) -> None:
    """A stable (A, B, C, D) with the noise u has the output yd exactly when (sqrt(p) A, sqrt(p) B, C, D) realizes
    Psi = Lambda(yd, u) Qu^-1."""
    model, own = input_model(system), Lift().down(system.driven_by_input())
    ensure(is_stable(system.p, model.A), "the minimal realization of Psi is not stable")
    for w in some_words(system, draw):
        ensure_equal(model.parameter(w) @ system.Qu, process_of(system).Lambda("y", "u", w), f"Psi Qu at {w}")
    # The first is built from Psi, and the second from the output. The others may or may not be either.
    for each in (model, own.lifted, *(nudged(own, draw, name, fmpq(1, 8)).lifted for name in "AB")):
        if is_stable(system.p, each.A):
            gives_yd = parts_of(system).running("model", each, "u").gap("yd", "model").is_zero
            verdict = exactlss.equivalent(as_system(each), as_system(model))
            ensure(verdict or not gives_yd, "a system has the output yd, but does not realize Psi")
            ensure(gives_yd or not verdict, "a stable system realizes Psi, but does not have the output yd")


@_misprint(small(), "Definition 3", "noise-after-state")
def misprint_8_state_and_noise(system: Noisy) -> None:
    """The stationary state has Lambda(x, [v u]) = 0 on every non-empty word: it is uncorrelated with past noise."""
    for w in _short_words(system):
        ensure_zero(process_of(system).Lambda("y.x", "v u", w), f"over sqrt(p_w), Lambda(x, [v u]) at {w}")


@stochastic_claim(WITH_INPUTS, "Definition 3", symbols=True)
def noise_after_state(system: Noisy, draw: Draws) -> None:
    """The stationary state has Lambda([v u], x) = 0 on every word, and T(x, [v u]) = 0 in every mode: the noise is
    uncorrelated with present and past states."""
    process = process_of(system)
    D, F = (vstack([each, zeros(system.dimension, each.columns)]) for each in (system.D, system.F))
    shown = replace(system, C=vstack([system.C, identity(system.dimension)]), D=D, F=F)
    found = exactlss.covariances(as_stochastic(shown))
    for w in some_words(system, draw):
        ensure_zero(process.Lambda("v u", "y.x", w), f"Lambda([v u], x) at {w}")
        ensure_zero(process.T("y.x", w, "v u", w), f"T(x, [v u]) at {w}")
        ensure_equal(read(found.Lambda("uy", w)), process.Lambda("u", "y y.x", w), f"Lambda(u, [y x]) at {w}")


@_misprint(small(), "before Lemma 1", "decomposition")
def misprint_9_decomposition(system: Noisy, draw: Draws) -> None:
    """yd is the output with every K set to 0, and ys is the output with every B set to 0, if F and D are kept. The
    paper does not say this: the systems that it speaks of there have no feedthrough."""
    no_K, no_B = ([zeros(*each.shape) for each in gains] for gains in (system.K, system.B))
    ensure_decomposition(system, replace(system, K=no_K), replace(system, B=no_B), draw)


def _noise_model(system: Noisy) -> Plain:
    return Plain(
        system.A,
        list(map(read, exactlss.covariances(as_stochastic(system)).G)),
        system.C,
        identity(system.outputs),
    )


@_misprint(small(modes=2), "proof of Lemma 1", "lemma-17")
def misprint_10_root_twice(system: Noisy) -> None:
    """Lambda(ys, ys) at w = (s, *rest) is sqrt(p_w) C A_rest G[s], where G[s] holds the factor sqrt(p[s])."""
    model = _noise_model(system)
    for w in _short_words(system):
        printed = weighted(_squares(model.parameter(w)), system.p, (w[0], *w))
        expected = weighted(_squares(parts_of(system).Lambda("ys", "ys", w)), system.p, w)
        ensure_equal(printed, expected, f"the square of the formula at {w}")


@stochastic_claim(STABLE, "Lemma 17", symbols=True)
def lemma_17(system: Noisy, draw: Draws) -> None:
    """Lambda(ys, ys) at the word (s, *rest) is sqrt(p_rest) C A_rest G[s], where G[s] holds the factor sqrt(p[s])."""
    model, process = _noise_model(system), parts_of(system)
    for w in some_words(system, draw)[1:]:
        ensure_equal(model.parameter(w), process.Lambda("ys", "ys", w), f"Lambda(ys, ys) at {w}")


@_misprint(small(inputs=1), "before Lemma 2", "gain-recursion", StochasticSystem(A="1/2", B=1, K="1/2", C=1))
def misprint_11_state_covariance(system: Noisy) -> None:
    """The limit of the corrected recursion is p times the covariance of the whole state of the innovation form."""
    with full_rank_and_decided(system):
        found = exactlss.innovation_form(as_stochastic(system))
    require(found.exact, "the limit is only enclosed")
    ensure_equal(read(found.X), process_of(unwrapped(found.system)).stationary, "over p, the limit")
