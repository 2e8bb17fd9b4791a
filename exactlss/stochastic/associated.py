"""Lemmas 1 and 2: a stochastic system, and the deterministic (A, [B G], C, [D I]) that realizes its covariances."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack
from exactlss.algebra.precision import precision
from exactlss.algebra.rounding import exponent, magnitude
from exactlss.common.errors import InputError, UndecidedError
from exactlss.deterministic.plain import Plain
from exactlss.deterministic.spaces import reachable_span
from exactlss.stochastic.covariances import Stationary, covariances
from exactlss.stochastic.gramians import Enclosure, enclose, is_surely_reachable
from exactlss.stochastic.noisy import Noisy
from exactlss.stochastic.nonexistence import require_full_rank, require_full_rank_at
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.stabilizing import confirmed, stabilizing_solution

DIGITS = 30
NEEDS_NUMBERS = "the innovation form depends on the values of the parameters; substitute numbers first"

_FIRST_RANK_BITS = 64
# The condition of one mode's Gramian grows by several bits with each state.
_RANK_BITS_PER_STATE = 12


@dataclass(frozen=True)
class Form:
    """A `system` with F = I, whose gain comes from the solution `S` of the Riccati equation of its `source`.

    Without a source, it is the equation of the covariances, and S is -X.
    """

    system: Noisy
    S: Enclosure
    source: Stationary | None = None

    @cached_property
    def exact_X(self) -> Enclosure:
        """The covariance X = P - S of the predicted state, with the exact P."""
        return Enclosure(
            self.source.noise.P - self.S.center if self.source else -self.S.center, self.S.margin
        )

    @cached_property
    def X(self) -> Enclosure:
        """Where S is only enclosed, P need be no more."""
        if not self.source or not self.S.radius:
            return self.exact_X
        Q = self.source.L.switching.average(self.source.terms.Q)
        P = enclose(self.source.L, Q, max(0, exponent(magnitude(Q) / self.S.radius)), self.source.proof)
        return Enclosure(P.center - self.S.center, P.margin + self.S.margin)


def joined(system: Noisy, G: Sequence[Matrix]) -> Plain:
    """The system (A, [B G], C, [D I])."""
    return system.driven_by(G, system.unit_F)


def associated_deterministic(system: Noisy) -> Plain:
    """The system (A, [B G], C, [D I]). The paper's has sqrt(p[s]) times its A[s] and [B[s] G[s]]."""
    return joined(system, covariances(system).noise.G)


def reaches_all(moments: Stationary, bits: int) -> bool:
    """Whether balls of this accuracy prove that (A, [B G]) is reachable."""
    if reachable_span(moments.system.driven_by_input()).is_whole:
        return True
    with precision(2 * bits), suppress(UndecidedError):
        G = moments.noise_in_balls(bits // 2 + _FIRST_RANK_BITS // 2).G
        gains = [hstack(pair) for pair in zip(moments.system.B, G, strict=True)]
        return is_surely_reachable(moments.L, gains, bits, moments.proof)
    return False


def keeps_rank(moments: Stationary) -> bool:
    """Whether (A, [B G]) is proved reachable without the exact P. Then K can stand in for G in every rank."""
    system, bits = moments.system, _FIRST_RANK_BITS
    if moments.L.is_small or system.field.parameters:
        return False
    while not reaches_all(moments, bits):
        if 2 * bits > _RANK_BITS_PER_STATE * system.dimension:
            return False
        bits *= 2
    return True


def covariance_record(realization: Plain, law: Matrix, Qu: Matrix, Ts: Sequence[Matrix]) -> Noisy:
    """A realization (A, [B G], C, [D I]) with G in the place of K, and Ts in that of Qv."""
    return Noisy.of(realization, law, Qu, Ts, realization.outputs // Ts[0].rows)


def riccati_of(record: Noisy) -> Riccati:
    """The Riccati equation of a `covariance_record`."""
    if record.field.parameters:
        raise InputError(NEEDS_NUMBERS)
    Q = [Matrix.zeros(RATIONALS, record.dimension, record.dimension)] * record.modes
    return Riccati(record.A, record.per_mode(record.C), Q, record.K, record.Qv, record.chain.backward)


def innovation_of(record: Noisy, digits: int, guess: Blocks | None = None) -> Form:
    """For a stable, observable `covariance_record`. A `guess` of X is tried first."""
    riccati = riccati_of(record)
    require_full_rank_at(riccati, riccati.zero, 0)
    found = (guess and confirmed(riccati, -guess)) or confirmed(riccati, riccati.zero)
    found = found or stabilizing_solution(
        riccati, riccati.zero, digits, lambda: require_full_rank(riccati, riccati.zero)
    )
    return Form(replace(record, K=found.K, Qv=found.Qe, radius=found.radius), found.bounds)
