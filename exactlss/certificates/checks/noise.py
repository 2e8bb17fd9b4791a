"""Mean-square stability and covariances. A moment is one matrix for independent modes, and one per mode for a chain."""

from fractions import Fraction
from types import SimpleNamespace as System

from .arithmetic import Matrix, identity
from .proof import Proof
from .reading import listed, require, symmetric
from .systems import driven

Weights = list[list[Fraction]]
"""Row j weighs the modes that lead to node j."""


def forward(law: Weights) -> Weights:
    return law if len(law) == 1 else list(map(list, zip(*law, strict=True)))


def backward(law: Weights) -> Weights:
    """The law of the last mode, given the present one. The stationary p solves p (I - T + 1 1') = 1'."""
    if (modes := len(law)) == 1:
        return law
    ones = Matrix([[1] * modes], modes)
    M = identity(modes) - Matrix(law, modes) + ones.T @ ones
    require((M @ M.T).sign() > 0, "the chain is reducible")
    (p,) = (ones @ M.T @ (M @ M.T).inverse()).rows
    require(min(p) > 0, "the chain is reducible")
    return [[p[i] * law[i][j] / p[j] for i in range(modes)] for j in range(modes)]


def per_node(proof: Proof, name: str, nodes: int, n: int) -> list[Matrix]:
    given = proof.take(name)
    return [symmetric(M, name, n) for M in ([given] if nodes == 1 else listed(given, name, nodes))]


def averaged(weights: Weights, terms: list[Matrix]) -> list[Matrix]:
    return [sum((M * x for x, M in zip(row, terms, strict=True)), terms[0] * 0) for row in weights]


def images(A: list[Matrix], X: list[Matrix]) -> list[Matrix]:
    return [M @ X[s % len(X)] @ M.T for s, M in enumerate(A)]


def least_sign(larger: list[Matrix], smaller: list[Matrix]) -> int:
    return min((M - N).sign() for M, N in zip(larger, smaller, strict=True))


def stable(proof: Proof, name: str, weights: Weights, A: list[Matrix]) -> bool:
    X = per_node(proof, name, len(weights), A[0].width)
    decrease, holds = least_sign(X, averaged(weights, images(A, X))), min(M.sign() for M in X) >= 0
    require(decrease > 0 if holds else decrease >= 0, f"{name} proves neither stability nor instability")
    return holds


def noise_covariances(S: System) -> tuple[list[Matrix], list[Matrix], list[Matrix]]:
    """For each mode: the covariance of K v, that of K v with F v, and that of F v."""
    require(not S.radius, "the covariances of a system with a radius are not known")
    crossed = [K @ (Qv @ F.T) for K, Qv, F in zip(S.K, S.Qv, S.Fs, strict=True)]
    return images(S.K, S.Qv), crossed, images(S.Fs, S.Qv)


def one_step(
    S: System, X: list[Matrix], Q: list[Matrix], N: list[Matrix], R: list[Matrix]
) -> tuple[list[Matrix], list[Matrix], list[Matrix]]:
    """For a state of covariance X, in each mode: the same for the next state and the output.

    In continuous time, X plus its rate of change stands for the next covariance, so that a fixed point is a steady one.
    """
    if S.time == "continuous":
        half = S.A[0] @ X[0]
        return [X[0] + half + half.T + Q[0]], [X[0] @ S.Cs[0].T + N[0]], R
    crossed = [A @ (X[s % len(X)] @ C.T) for s, (A, C) in enumerate(zip(S.A, S.Cs, strict=True))]
    pairs = (images(S.A, X), Q), (crossed, N), (images(S.Cs, X), R)
    state, both, output = ([M + W for M, W in zip(*pair, strict=True)] for pair in pairs)
    return state, both, output


def with_gains(S: System, G: list[Matrix]) -> System:
    return driven(S, G, [identity(S.Cs[0].height)] * len(G))


def associated(proof: Proof, S: System, name: str = "P") -> tuple[System, list[Matrix]]:
    """The deterministic system that decides for S, and each Ts. A stochastic S must be stable."""
    if not S.stochastic:
        return S, []
    noise, P = noise_covariances(S), per_node(proof, name, len(S.law), S.n)
    after, G, Ts = one_step(S, P, *noise)
    require(averaged(backward(S.law), after) == P, f"{name} is not the covariance")
    return with_gains(S, G), Ts
