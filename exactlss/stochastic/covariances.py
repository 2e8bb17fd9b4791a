"""The second moments of a stationary system, given the present mode and without square roots.

    P    = L(P) + the average of K[s] Qv[s] K[s]'      the covariance of the noise-driven state, at each node
    Pd   = L(Pd) + the average of B[s] Qu B[s]'        that of the input-driven state
    G[s] = A[s] P C[s]' + K[s] Qv[s] F[s]'             Ts[s] = C[s] P C[s]' + F[s] Qv[s] F[s]'

The paper's covariances carry a factor sqrt(p_w). It changes no rank, so it is attached only on request.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from exactlss.algebra.blocks import Blocks
from exactlss.algebra.fields import BALLS
from exactlss.algebra.matrix import Matrix, total
from exactlss.algebra.rounding import blurred
from exactlss.common.errors import NotStableError, UndecidedError
from exactlss.common.words import Word
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.gramians import enclose
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.mean_square import require_stable
from exactlss.stochastic.noisy import Noisy
from exactlss.stochastic.riccati import Riccati
from exactlss.stochastic.switching import average

PARTS = {"y": ("yd", "ys"), "yd": ("yd",), "ys": ("ys",), "u": ("u",)}


class Moments(NamedTuple):
    """For the output of x(t+1) = A x + K v and y = C x + F v: the state covariance, and G and T of each mode."""

    P: Blocks
    G: list[Matrix]
    T: list[Matrix]


def noise_terms(system: Noisy, K: Sequence[Matrix], F: Matrix, Qv: Sequence[Matrix]) -> Riccati:
    """The system with the covariances of K v and F v: all that its moments and its filter depend on."""
    modes = list(zip(K, system.per_mode(F), Qv, strict=True))
    Q = [gain @ each @ gain.T for gain, _, each in modes]
    N = [gain @ (each @ through.T) for gain, through, each in modes]
    R = [through @ each @ through.T for _, through, each in modes]
    return Riccati(system.A, system.per_mode(system.C), Q, N, R, system.chain.backward)


def _moments(terms: Riccati, P: Blocks) -> Moments:
    return Moments(P, terms.cross_covariances(P), terms.innovation_covariances(P))


class Stationary:
    """The moments of the signals y, yd, ys and u."""

    def __init__(self, system: Noisy) -> None:
        self.system = system
        self.L = Lyapunov(system.A, system.chain.backward)

    @cached_property
    def proof(self) -> Blocks | None:
        """Of stability. Raises NotStableError if there is none, and is None for a family."""
        return require_stable(self.L)

    @cached_property
    def terms(self) -> Riccati:
        return noise_terms(self.system, self.system.K, self.system.F, self.system.Qv)

    def _exact(self, terms: Riccati) -> Moments:
        try:
            return _moments(terms, self.L.solve(self.L.switching.average(terms.Q)))
        except ZeroDivisionError:
            raise NotStableError(
                "the system is not mean-square stable for any value of its parameters, so it has no covariances"
            ) from None

    @cached_property
    def noise(self) -> Moments:
        return self._exact(self.terms)

    @cached_property
    def input(self) -> Moments:
        system = self.system
        return self._exact(noise_terms(system, system.B, system.D, [system.Qu] * system.modes))

    def noise_in_balls(self, bits: int) -> Moments:
        """For every K and Qv within the radius. The working precision must be above `bits`."""
        system = self.system
        K, Qv = ([blurred(each, system.radius or 0) for each in group] for group in (system.K, system.Qv))
        terms = noise_terms(system, K, system.F, Qv)
        source = self.L.switching.average(terms.Q)
        if self.L.is_small:
            return _moments(terms, self.L.over(BALLS).solve(source))
        return _moments(terms, enclose(self.L, source, bits, self.proof).balls())

    def _terms(self, first: str, second: str) -> tuple[list[Matrix], list[Matrix]]:
        """For each mode: the gain that C A_rest multiplies in Lambda, and the covariance at one instant."""
        system = self.system
        if first == second == "ys":
            return self.noise.G, self.noise.T
        if first == second == "yd":
            return self.input.G, self.input.T
        through = [D @ system.Qu for D in system.per_mode(system.D)]
        if (first, second) == ("yd", "u"):
            return [B @ system.Qu for B in system.B], through
        rows, columns = (system.inputs if name == "u" else system.outputs for name in (first, second))
        known = {("u", "u"): [system.Qu] * system.modes, ("u", "yd"): [each.T for each in through]}
        instants = known.get((first, second), [Matrix.zeros(system.field, rows, columns)] * system.modes)
        return [Matrix.zeros(system.field, system.dimension, columns)] * system.modes, instants

    def sums(self, first: str, second: str) -> tuple[list[Matrix], list[Matrix]]:
        terms = [self._terms(one, two) for one in PARTS[first] for two in PARTS[second]]
        gains, instants = (
            [total(each) for each in zip(*side, strict=True)] for side in zip(*terms, strict=True)
        )
        return gains, instants

    def realization(self, first: str, second: str, present: Matrix | None = None) -> Plain:
        """The system whose Markov function is the unscaled Lambda, if the present mode has the law `present`."""
        system, present = self.system, present or self.system.chain.p
        gains, instants = self.sums(first, second)
        silent = Matrix.zeros(system.field, system.inputs, system.dimension)
        C = silent if first == "u" else average(present, system.per_mode(system.C))
        return Plain(system.A, gains, C, average(present, instants))

    def lagged(self, first: str, second: str, word: Word, mode: int | None = None) -> Matrix:
        """The unscaled Lambda, given the present mode or else averaged over it."""
        present = self.system.chain.transitions.take([word[-1]]) if word else None
        if mode is not None:
            present = Matrix.units(self.system.field, [mode], self.system.modes)
        return self.realization(first, second, present).parameter(word)

    def of_part(self, part: Plain) -> "Stationary":
        """For the system whose `driven_by_both` is a part of this one's."""
        return self if part.dimension == self.system.dimension else Stationary(self.system.with_parts(part))


def stationary(system: Noisy) -> Stationary:
    """For a mean-square stable system. With parameters, the moments hold wherever it is stable."""
    result = Stationary(system)
    _ = result.proof
    return result


def covariances(system: Noisy) -> Stationary:
    result = stationary(system)
    if system.radius:
        raise UndecidedError(
            "K and Qv are only enclosed, so the covariances are not known exactly; "
            "drop the radius to get those of the rounded system"
        )
    return result
