"""The claims of the paper's appendix: the parts of y that the input and the noise drive, and their innovation."""

import exactlss
from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.matrix import diagonal
from exactlss.deterministic.markov import words
from exactlss.deterministic.plain import Plain
from exactlss.planting.parts import identity, zeros
from exactlss.stochastic.noisy import Noisy
from exactlss.systems.stochastic_system import as_stochastic
from exactlss.theorems.claims import ensure
from exactlss.theorems.draws import Draws
from exactlss.theorems.references import read
from exactlss.theorems.stochastic.evidence import (
    associated_with,
    ensure_best,
    ensure_equal,
    ensure_zero,
    length_within,
    minimized,
    parts_by_source,
    some_pairs,
    some_words,
    with_error,
)
from exactlss.theorems.stochastic.examples import FULL_RANK, STABLE, WITH_INPUTS
from exactlss.theorems.stochastic.hypotheses import minimal_form, stochastic_claim
from exactlss.theorems.stochastic.references import (
    Process,
    gain_and_covariance,
    is_stable,
    parts_of,
    process_of,
    summed,
)


def _with_supposed_parts(system: Noisy, driven: Noisy, noisy: Noisy) -> Process:
    return process_of(system).running_noisy("yd", driven).running_noisy("ys", noisy)


@stochastic_claim(WITH_INPUTS, "Lemmas 6, 7 and 12", symbols=True)
def orthogonality(system: Noisy, draw: Draws) -> None:
    """v, ys and all their z_w are uncorrelated with u, yd and all their z_w."""
    process = _with_supposed_parts(system, *parts_by_source(system))
    found = exactlss.covariances(as_stochastic(system))
    for w, v in some_pairs(system, draw):
        ensure_zero(process.T("v ys", w, "u yd", v), f"T([v ys], [u yd]) at {w}, {v}")
        pair = draw.random.choice(("ysu", "uys", "ysyd", "ydys"))
        ensure(not any(found.T(pair, w, v)), f"T for the pair {pair} at {w}, {v} is not zero")


@stochastic_claim(WITH_INPUTS, "Lemmas 8 and 9", symbols=True)
def state_series(system: Noisy, draw: Draws) -> None:
    """The state is xd + xs, two uncorrelated series in z_w of u and of v, with the coefficients A_w B and A_w K and the
    covariances Pd and P."""
    found, process, n = exactlss.covariances(as_stochastic(system)), parts_of(system), system.dimension
    for part, source, gains in (("yd.x", "u", system.B), ("ys.x", "v", system.K)):
        series = Plain(system.A, gains, identity(n), zeros(n, gains[0].columns))
        for w in some_words(system, draw):
            expected = series.parameter(w) @ process.T(source, w, source, w)
            for state in ("y.x", part):
                ensure_equal(expected, process.Lambda(state, source, w), f"the term of {source} at {w}")
    ensure_zero(process.Lambda("yd.x", "ys.x"), "the covariance of xd and xs")
    ensure_equal(read(found.Pd), process.Lambda("yd.x", "yd.x"), "Pd")
    ensure_equal(read(found.P), process.Lambda("ys.x", "ys.x"), "P")


def ensure_decomposition(system: Noisy, driven: Noisy, noisy: Noisy, draw: Draws) -> None:
    process = _with_supposed_parts(system, driven, noisy).named(
        "rest", lambda y, yd, ys: y - yd - ys, "y yd ys"
    )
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
    response, listed = driven.driven_by_input(), words(system.modes, length_within(system.modes, 7, 2))
    for w, coefficient in process_of(system).prediction("y", "u", listed).coefficients.items():
        ensure_equal(response.parameter(w), coefficient, f"the coefficient of yd at {w}")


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
    ensure_best(process, system, draw)
    process = process.running_noisy("whole", form, "e")
    ensure_zero(process.gap("y", "whole"), "the covariance of y less the combined output")


@stochastic_claim(STABLE, "Lemma 16")
def lemma_16(system: Noisy) -> None:
    """A minimal realization of the covariances is observable, and its sum p A (x) A is stable."""
    minimal = minimized(associated_with(system))
    ensure(is_stable(system.p, minimal.A), "the minimal realization is not mean-square stable")
    (gramian,) = summed(system.p, [A.T for A in minimal.A], minimal.C.T @ minimal.C)
    ensure(gramian.rank() == minimal.dimension, "the observability Gramian is singular")
