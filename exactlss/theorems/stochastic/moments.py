"""The claims about stationarity and covariances. They need no full rank, and most are identities in the entries."""

from collections.abc import Sequence

from flint import fmpq

from exactlss import analyze, covariance_table, covariances, equivalent, mean_square_stable, simulate
from exactlss.algebra.definiteness import is_positive_semidefinite
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, total, vstack
from exactlss.deterministic.markov import words
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.held import Lift
from exactlss.systems.stochastic_system import as_stochastic
from exactlss.systems.system import System, as_system
from exactlss.systems.wrapper import unwrapped
from exactlss.theorems.claims import ensure, require
from exactlss.theorems.draws import Draws
from exactlss.theorems.references import read
from exactlss.theorems.stochastic.evidence import (
    associated_with,
    ensure_equal,
    ensure_zero,
    hankel_rank,
    length_within,
    markov_of,
    minimized,
    parts_by_source,
    some_pairs,
    some_words,
)
from exactlss.theorems.stochastic.examples import NILPOTENT, STABLE, STABLE_OR_NOT, WITH_INPUTS
from exactlss.theorems.stochastic.hypotheses import stochastic_claim
from exactlss.theorems.stochastic.references import (
    Process,
    energy,
    identity,
    is_stable,
    kronecker,
    mean,
    parts_of,
    process_of,
    weighted,
    zeros,
)
from exactlss.theorems.variants import nudged

_SIGNALS = ("y", "yd", "ys", "u")


@stochastic_claim(STABLE_OR_NOT, "Definition 3", stationary=False, about_A=True)
def mean_square_stability(system: Noisy) -> None:
    """X = L(X) + I has a positive definite solution exactly when all eigenvalues of sum p A (x) A are inside the unit
    circle."""
    shifted = kronecker(system.p, system.A, system.A) - identity(system.dimension**2)
    # The map keeps the order of symmetric matrices, so its spectral radius is an eigenvalue. That one is below 1
    # exactly when all lie to the left of 1, and so exactly when these coefficients are positive.
    inside = all(shifted.field.sign(each) > 0 for each in shifted.field.characteristic(shifted.raw))
    verdict = mean_square_stable(as_stochastic(system))
    ensure(
        verdict.holds is inside, f"the eigenvalues say {'yes' if inside else 'no'}, and the test {verdict}"
    )


@stochastic_claim(NILPOTENT | STABLE, "Definition 1", symbols=True)
def covariances_from_definition(system: Noisy, draw: Draws) -> None:
    """Every Lambda and T of y, yd, ys and u is the expectation that defines it, sqrt(p_w) included."""
    found, process = covariances(as_stochastic(system)), parts_of(system)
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


@stochastic_claim(STABLE, "Lemma 1", symbols=True)
def lemma_1(system: Noisy, draw: Draws) -> None:
    """The associated deterministic system (A, [B G], C, [D I]) realizes [Lambda(yd, u) Qu^-1, Lambda(ys, ys)]."""
    associated, process = associated_with(system), parts_of(system)
    for w in some_words(system, draw):
        ensure_equal(associated.parameter(w), markov_of(process, w), f"the Markov parameter at {w}")


@stochastic_claim(WITH_INPUTS, "Lemma 4", symbols=True)
def lemma_4(system: Noisy, draw: Draws) -> None:
    """Lambda(y, u) = Lambda(yd, u), and each Lambda and T of y is that of yd plus that of ys."""
    process, length = parts_of(system), length_within(system.modes, 15, 2 if system.field.parameters else 3)
    table = unwrapped(covariance_table(as_stochastic(system), length))
    for w in words(system.modes, length):
        ensure_equal(table.yu.parameter(w), process.Lambda("yd", "u", w), f"Lambda(y, u) at {w}")
        parts = process.Lambda("yd", "yd", w) + process.Lambda("ys", "ys", w)
        ensure_equal(table.yy.parameter(w), parts, f"Lambda(y, y) at {w}")
    for mode, found in enumerate(table.Tyy):
        parts = total(process.T(part, (mode,), part, (mode,)) for part in ("yd", "ys"))
        ensure_equal(found, parts, f"T(y, y) in mode {mode}")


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


def _combination(weights: Matrix, matrices: Sequence[Matrix]) -> Matrix:
    return total(weighted(matrix, weights, (k,)) for k, matrix in enumerate(matrices))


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
    A, B = ([_combination(schedule.inverse().T.take([k]), each) for k in terms] for each in (both.A, both.B))
    affine = System(A, B, both.C, both.D, scheduling="affine", parameters=system.field.parameters)
    modes = draw.word(3 if system.field.parameters else system.dimension + 3)
    u, v = draw.matrix(len(modes), system.inputs), draw.matrix(len(modes), system.F.columns)
    switched = read(simulate(as_stochastic(system), u, modes, v=v))
    steps = schedule.T.take(modes, terms[1:]) if system.modes > 1 else modes
    ensure_equal(read(simulate(affine, hstack([u, v]), steps)), switched, f"the output along {modes}")


@stochastic_claim(STABLE, "Remark 2")
def remark_2(system: Noisy) -> None:
    """Iterate N of the recursion for P is p times the covariance of xs after N steps from rest, and it rises to p times
    the stationary one, which gives G."""
    p, n, modes = system.p, system.dimension, range(system.modes)
    process = Process.white(p, zeros(0, 0), system.Qv).driving(
        "y", system.A, system.K, system.C, system.F, "v"
    )
    found = covariances(as_stochastic(system))
    P = read(found.P)
    ensure_equal(P, process.stationary, "P")
    for s in modes:
        ensure_equal(read(found.G[s]), process.Lambda("y.x", "y", (s,)), f"G in mode {s}")
    # Y = L(Y) + I gives L(Y) <= (1 - 1 / trace Y) Y, and P <= (trace P) Y. So the tail L^N(P) is at most this bound.
    Y = energy(p, system.A)
    assert Y is not None
    one = Y.field.element(1)
    bound, rate = (
        Y.over(system.field) * P.over(system.field).trace(),
        one - one / Y.trace() if n else one,
    )
    iterate = [zeros(n, n) for _ in modes]
    for N in range(1, 1 + length_within(system.modes, 40, 4)):
        terms = zip(system.A, iterate, system.K, system.Qv, modes, strict=True)
        summed = total(A @ X @ A.T + weighted(K @ Qv @ K.T, p, (s,)) for A, X, K, Qv, s in terms)
        iterate, bound = [weighted(summed, p, (s,)) for s in modes], bound * rate
        ensure_equal(summed, process.from_rest(N), f"iterate {N}")
        tail = P - summed
        ensure(
            all(map(is_positive_semidefinite, [tail, bound - tail])),
            f"iterate {N} is not within its bound of P",
        )


def noise_part_is_minimal(system: Noisy) -> bool:
    process = parts_of(system)
    G = [process.Lambda("ys.x", "ys", (s,)) for s in range(system.modes)]
    part = Plain(system.A, G, system.C, identity(system.outputs))
    return minimized(part).dimension == system.dimension


@stochastic_claim(STABLE, "Remark 3")
def remark_3(system: Noisy) -> None:
    """If (A, G, C) is reachable and observable, the system is minimal."""
    require(noise_part_is_minimal(system), "(A, G, C) is not minimal")
    ensure(hankel_rank(system) == system.dimension, "the covariances do not need every state")
    found = analyze(as_stochastic(system))
    ensure(found.reachable == found.observable == found.minimal == system.dimension, f"analyze gives {found}")


@stochastic_claim(WITH_INPUTS, "Lemmas 8 and 9", symbols=True)
def state_series(system: Noisy, draw: Draws) -> None:
    """The state is xd + xs, two uncorrelated series in z_w of u and of v, with the coefficients A_w B and A_w K and the
    covariances Pd and P."""
    found, process, n = covariances(as_stochastic(system)), parts_of(system), system.dimension
    for part, source, gains in (("yd.x", "u", system.B), ("ys.x", "v", system.K)):
        series = Plain(system.A, gains, identity(n), zeros(n, gains[0].columns))
        for w in some_words(system, draw):
            expected = series.parameter(w) @ process.T(source, w, source, w)
            for state in ("y.x", part):
                ensure_equal(expected, process.Lambda(state, source, w), f"the term of {source} at {w}")
    ensure_zero(process.Lambda("yd.x", "ys.x"), "the covariance of xd and xs")
    ensure_equal(read(found.Pd), process.Lambda("yd.x", "yd.x"), "Pd")
    ensure_equal(read(found.P), process.Lambda("ys.x", "ys.x"), "P")


def _with_supposed_parts(system: Noisy, driven: Noisy, noisy: Noisy) -> Process:
    return (
        process_of(system)
        .running("yd", driven.driven_by_both(), "u v")
        .running("ys", noisy.driven_by_both(), "u v")
    )


def ensure_decomposition(system: Noisy, driven: Noisy, noisy: Noisy, draw: Draws) -> None:
    process = _with_supposed_parts(system, driven, noisy)
    process = process.named(rest=process["y"] - process["yd"] - process["ys"])
    for w in some_words(system, draw):
        ensure_zero(process.Lambda("yd", "v", w), f"the covariance of the supposed yd with v at {w}")
        ensure_zero(process.Lambda("ys", "u", w), f"the covariance of the supposed ys with u at {w}")
    ensure_zero(process.Lambda("rest", "rest"), "the covariance of y - yd - ys")


@stochastic_claim(WITH_INPUTS, "Lemmas 10 and 11", symbols=True)
def decomposition(system: Noisy, draw: Draws) -> None:
    """The projection yd of y on the inputs is the output with K = 0 and F = 0, and ys = y - yd is the output with B = 0
    and D = 0."""
    driven, noisy = parts_by_source(system)
    ensure_decomposition(system, driven, noisy, draw)
    response = driven.driven_by_input()
    projection = process_of(system).prediction(
        "y", "u", words(system.modes, length_within(system.modes, 7, 2))
    )
    for w, coefficient in projection.coefficients.items():
        ensure_equal(response.parameter(w), coefficient, f"the coefficient of yd at {w}")


@stochastic_claim(WITH_INPUTS, "Lemmas 6, 7 and 12", symbols=True)
def orthogonality(system: Noisy, draw: Draws) -> None:
    """v, ys and all their z_w are uncorrelated with u, yd and all their z_w."""
    process, found = (
        _with_supposed_parts(system, *parts_by_source(system)),
        covariances(as_stochastic(system)),
    )
    for w, v in some_pairs(system, draw):
        ensure_zero(process.T("v ys", w, "u yd", v), f"T([v ys], [u yd]) at {w}, {v}")
        pair = draw.random.choice(("ysu", "uys", "ysyd", "ydys"))
        ensure(not any(found.T(pair, w, v)), f"T for the pair {pair} at {w}, {v} is not zero")


def input_model(system: Noisy) -> Plain:
    """A minimal realization of Psi = Lambda(yd, u) Qu^-1, with each A and B over sqrt(p)."""
    associated, inputs = associated_with(system), range(system.inputs)
    B = [gain.take(columns=inputs) for gain in associated.B]
    return minimized(Plain(associated.A, B, associated.C, associated.D.take(columns=inputs)))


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
            process = parts_of(system).running("model", each, "u")
            gives_yd = process.named(rest=process["yd"] - process["model"]).Lambda("rest", "rest").is_zero
            verdict = equivalent(as_system(each), as_system(model))
            ensure(verdict or not gives_yd, "a system has the output yd, but does not realize Psi")
            ensure(gives_yd or not verdict, "a stable system realizes Psi, but does not have the output yd")


@stochastic_claim(STABLE, "Lemma 16")
def lemma_16(system: Noisy) -> None:
    """A minimal realization of the covariances is observable, and its sum p A (x) A is stable."""
    minimal = minimized(associated_with(system))
    ensure(is_stable(system.p, minimal.A), "the minimal realization is not mean-square stable")
    transposed, seen = [A.T for A in minimal.A], minimal.C.T
    dual = Process.white(system.p, zeros(0, 0), [identity(system.outputs)] * system.modes)
    dual = dual.driving("y", transposed, [seen] * system.modes, seen.T, identity(system.outputs), "v")
    ensure(dual.stationary.rank() == minimal.dimension, "the observability Gramian is singular")


def noise_model(system: Noisy) -> Plain:
    return Plain(
        system.A, list(map(read, covariances(as_stochastic(system)).G)), system.C, identity(system.outputs)
    )


@stochastic_claim(STABLE, "Lemma 17", symbols=True)
def lemma_17(system: Noisy, draw: Draws) -> None:
    """Lambda(ys, ys) at the word (s, *rest) is sqrt(p_rest) C A_rest G[s], where G[s] holds the factor sqrt(p[s])."""
    model, process = noise_model(system), parts_of(system)
    for w in some_words(system, draw)[1:]:
        ensure_equal(model.parameter(w), process.Lambda("ys", "ys", w), f"Lambda(ys, ys) at {w}")
