"""Stochastic systems that are stable by construction, some with a planted innovation form.

L(X) = sum_s p[s] A[s] X A[s]' keeps the order of symmetric matrices, so L^k(I) < I for some k proves stability.
Matrices are halved until that holds, which changes no rank and keeps every entry exact in binary.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from flint import fmpq

from exactlss.algebra.definiteness import is_positive_definite
from exactlss.algebra.matrix import Matrix, diagonal, hstack, total, vstack
from exactlss.planting.choices import Choices, Shape
from exactlss.planting.deterministic import change_of_basis, core_of, layered, scrambled
from exactlss.planting.parts import diagonal_of, identity, largest_row_sum, matrix, zeros
from exactlss.stochastic.noisy import Noisy

_POWERS = 8
_MIXING_CONDITION = 8

WithForm = tuple[Noisy, Noisy]
"""A system, and its minimal innovation form."""


def probabilities(choices: Choices, modes: int) -> list[Any]:
    p = [fmpq(1)]
    for _ in range(modes - 1):
        whole, share = p.pop(p.index(max(p))), fmpq(choices.among((4, 2, 6, 1, 3, 7)), 8)
        p += [whole * share, whole * (1 - share)]
    return p


def _unit_triangle(choices: Choices, size: int) -> Matrix:
    rows = choices.rows(size, size)
    return matrix([[*row[:i], 1] + [0] * (size - i - 1) for i, row in enumerate(rows)])


def _variances(choices: Choices, size: int, options: Sequence[int] = (1, 2, 4)) -> list[int]:
    return [choices.among(options) for _ in range(size)]


def _covariance(choices: Choices, size: int, options: Sequence[int] = (1, 2, 4)) -> Matrix:
    factor = _unit_triangle(choices, size)
    return factor @ diagonal_of(_variances(choices, size, options)) @ factor.T


def _per_mode(choices: Choices, modes: int, shared: bool, build: Callable[[], Any]) -> list[Any]:
    return [build() for _ in range(modes)] if not shared and choices.one_in(2) else [build()] * modes


def _lyapunov_sum(A: Sequence[Matrix], p: Sequence[Any]) -> Matrix | None:
    """Y = I + L(I) + ... + L^(k-1)(I) for the first small k with L^k(I) < I, so that Y - L(Y) is positive definite."""
    Y = power = identity(A[0].rows)
    for _ in range(_POWERS):
        power = total(each @ power @ each.T * weight for each, weight in zip(A, p, strict=True))
        if largest_row_sum(power) < 1:
            return Y
        Y += power
    return None


def _stabilizing(A_at: Callable[[Any], Sequence[Matrix]], p: Sequence[Any]) -> Any:
    """The first of 1, 1/2, 1/4, ... at which the matrices are proved stable. They must be so at 0."""
    return next(scale for k in count() if _lyapunov_sum(A_at(scale := fmpq(1, 2**k)), p) is not None)


def _stable(choices: Choices, A: Sequence[Matrix], p: Sequence[Any]) -> list[Matrix]:
    """Multiples of the A. Now and then the rarest mode is left larger, and often unstable."""
    rarest = p.index(min(p))
    if p[rarest] <= fmpq(1, 4) and choices.one_in(2):
        A = [each * 8 if mode == rarest else each for mode, each in enumerate(A)]
    scale = _stabilizing(lambda scale: [each * scale for each in A], p)
    return [each * scale for each in A]


def stable_system(
    choices: Choices,
    shape: Shape,
    max_condition: float,
    shared_noise: bool,
    full_rank: bool,
    nilpotent: bool = False,
) -> Noisy:
    roles, modes, inputs, outputs = shape
    noises = choices.integer(outputs if full_rank else 1, outputs + 1)
    shape = Shape(roles, modes, inputs + noises, outputs)
    joint, _ = layered(choices, shape, padded=choices.one_in(3), nilpotent=nilpotent)
    p = probabilities(choices, modes)
    A = joint.A if nilpotent else _stable(choices, joint.A, p)
    F = joint.D.take(columns=range(inputs, joint.inputs))
    if full_rank:
        F = hstack(
            [change_of_basis(choices, outputs, _MIXING_CONDITION), F.take(columns=range(outputs, noises))]
        )
    # A gain of 1 often puts the predictor on the stability boundary, where nothing can be decided.
    gain = choices.among((fmpq(2), fmpq(3, 4)))
    variances = (1, 2, 4) if full_rank else (1, 2, 4, 0)
    Qv = _per_mode(choices, modes, shared_noise, lambda: _covariance(choices, noises, variances))
    system = Noisy.of(joint, matrix([p]), _covariance(choices, inputs), Qv, blocks=1)
    return scrambled(choices, replace(system, A=A, K=[K * gain for K in system.K], F=F), max_condition)


def _innovation_form(choices: Choices, shape: Shape, shared_noise: bool, padded: bool) -> WithForm:
    """With a stable predictor, [B K] and [B G] reach the same states, so the core of (A, [B K], C) is minimal."""
    roles, modes, inputs, outputs = shape
    joint, kinds = layered(choices, Shape(roles, modes, inputs + outputs, outputs), padded=padded)
    p = probabilities(choices, modes)
    A = _stable(choices, joint.A, p)
    Qe = _per_mode(choices, modes, shared_noise, lambda: _covariance(choices, outputs))
    form = Noisy.of(joint, matrix([p]), _covariance(choices, inputs), Qe, blocks=1)
    scale = _stabilizing(lambda scale: [a - k @ form.C * scale for a, k in zip(A, form.K, strict=True)], p)
    form = replace(form, A=A, K=[K * scale for K in form.K], F=identity(outputs))
    return form, core_of(form, kinds)


def innovation_form(
    choices: Choices, shape: Shape, max_condition: float, *, shared_noise: bool, minimal: bool
) -> WithForm:
    form, core = _innovation_form(choices, shape, shared_noise, not minimal)
    return scrambled(choices, form, max_condition), core


def _with_mixed_noise(choices: Choices, form: Noisy) -> Noisy:
    """e = F v, for an invertible F other than I."""
    F = change_of_basis(choices, form.outputs, _MIXING_CONDITION)
    F = F * 2 if identity(form.outputs) == F else F
    back = F.inverse()
    return replace(form, K=[K @ F for K in form.K], F=F, Qv=[back @ Qe @ back.T for Qe in form.Qv])


def _behind_all_pass(choices: Choices, form: Noisy, core: Noisy, shared_noise: bool) -> WithForm:
    """One component of e is that of v through an all-pass filter: z' = a z - v / a and e = v + (1 - a^2) z.

    That keeps it white, divides its variance by a^2, and adds a state that the second moments do not show.
    """
    a = choices.among((fmpq(1, 2), fmpq(-1, 2)))
    factor = _unit_triangle(choices, form.outputs)
    others = _per_mode(choices, form.modes, shared_noise, lambda: _variances(choices, form.outputs - 1))
    Qe, Qv = (
        [factor @ diagonal_of([first, *rest]) @ factor.T for rest in others] for first in (4, 4 * a * a)
    )
    into_e, from_v = factor.take(columns=[0]) * (1 - a * a), identity(form.outputs).take([0]) / -a
    last_row = matrix([[0] * form.dimension + [a]])
    filtered = replace(
        form,
        A=[vstack([hstack([A, K @ into_e]), last_row]) for A, K in zip(form.A, form.K, strict=True)],
        B=[vstack([B, zeros(1, form.inputs)]) for B in form.B],
        K=[vstack([K, from_v]) for K in form.K],
        C=hstack([form.C, into_e]),
        Qv=Qv,
    )
    return filtered, replace(core, Qv=Qe)


def _with_process_noise(form: Noisy, core: Noisy) -> WithForm:
    """A Kalman filtering problem, worked backwards from its gain K and the covariance Y of its state error.

    With measurement noise R and E = (A - K C) Y C', the Riccati equation holds when Qe = R + C Y C', that noise
    enters the state through K - E R^-1, and the rest of the state noise has the covariance Z below.
    """
    C, p, closed = form.C, form.p.entries(), [A - K @ form.C for A, K in zip(form.A, form.K, strict=True)]
    Y = _lyapunov_sum(closed, p)
    assert Y is not None
    E = [each @ Y @ C.T for each in closed]
    slack = Y - total(each @ Y @ each.T * weight for each, weight in zip(closed, p, strict=True))
    spent = total(e @ R.solve(e.T) * weight for e, R, weight in zip(E, form.Qv, p, strict=True))
    scale = next(2**k for k in count() if is_positive_definite(slack - spent / 2**k))
    Z, R = slack - spent / scale, [each * scale for each in form.Qv]
    noisy = replace(
        form,
        K=[hstack([K - e @ r.inverse(), identity(Y.rows)]) for K, e, r in zip(form.K, E, R, strict=True)],
        F=hstack([form.F, zeros(*C.shape)]),
        Qv=[diagonal(r, Z) for r in R],
    )
    return noisy, replace(core, Qv=[r + C @ Y @ C.T for r in R])


def non_innovation_form(
    choices: Choices, shape: Shape, max_condition: float, *, shared_noise: bool
) -> WithForm:
    kinds = ("all-pass", "process noise", "mixed", "process noise")
    kind = choices.among(kinds) if shape.roles else "mixed"
    if kind == "all-pass":
        shape = shape._replace(roles=shape.roles[1:])
    form, core = _innovation_form(choices, shape, shared_noise, padded=choices.one_in(3))
    if kind == "mixed":
        form = _with_mixed_noise(choices, form)
    elif kind == "all-pass":
        form, core = _behind_all_pass(choices, form, core, shared_noise)
    else:
        form, core = _with_process_noise(form, core)
    return scrambled(choices, form, max_condition), core
