"""Conjectures for `verify --prove`. Their shapes and their truth are in ../conjectures.answers.json."""

import exactlss as e
from exactlss.theorems import claim, require


def minimal(s):
    return e.analyze(s).minimal == s.dimension


@claim
def duality(s):
    one, two = e.analyze(s), e.analyze(e.dual(s))
    return (one.reachable, one.observable) == (two.observable, two.reachable)


@claim
def feedback_keeps_reachability(s, draw):
    gain = draw.matrix(s.inputs, s.dimension).public
    closed = s.replace(A=[A + B * gain for A, B in zip(s.A, s.B, strict=True)])
    return e.analyze(closed).reachable == e.analyze(s).reachable


@claim
def stable_stays_stable(s):
    require(e.stable(s), "it is not stable")
    return e.stable(e.minimize(s))


@claim
def one_mode_suffices(s):
    require(minimal(s), "it is not minimal")
    return any(minimal(s.replace(A=[A], B=[B])) for A, B in zip(s.A, s.B, strict=True))


@claim(systems=2)
def series_is_minimal(one, two):
    require(minimal(one) and minimal(two), "a part is not minimal")
    return minimal(e.series(one, two))


@claim(systems=2)
def one_letter_fewer(one, two):
    short = e.words(one.modes, 2 * one.dimension - 1)
    require(all(e.markov(one, w) == e.markov(two, w) for w in short), "they differ early")
    return e.equivalent(one, two)


@claim
def commuting_modes_are_equal(s):
    A, B = s.A
    require(A * B == B * A and A.trace() == B.trace() and A.det() == B.det(), "they are not alike")
    return A == B


@claim
def every_fifth_sample(s):
    """False only where the ratio of the eigenvalues is a fifth root of unity, which no rational matrix has."""
    require(minimal(s) and s.A[0].det() != 0, "it is not minimal and invertible")
    return minimal(s.replace(A=[s.A[0] ** 5]))


@claim
def leaves_exact_arithmetic(s):
    return float(s.A[0][0, 0]) != 0.125
