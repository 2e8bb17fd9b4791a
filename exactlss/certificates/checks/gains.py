"""The Kalman filter and the innovation form: bounds on the solution of a Riccati equation, and what they imply."""

from fractions import Fraction
from types import SimpleNamespace as System
from typing import Any

from .arithmetic import Matrix, identity
from .noise import averaged, backward, images, least_sign, noise_covariances, one_step, per_node, stable
from .proof import Proof
from .reading import listed, matrix, number, require
from .scope import response_scope


def riccati(S: System, name: str, P: list[Matrix], *noise: list[Matrix]) -> System:
    """What a filter does whose error has the covariance P: its gains, and the covariance one step later."""
    after, crossed, Qe = one_step(S, P, *noise)
    require(all(Q.sign() > 0 for Q in Qe), f"Qe({name}) is not positive definite")
    at = System(P=[P[s % len(P)] for s in range(len(Qe))], Qe=Qe, inverse=[Q.inverse() for Q in Qe])
    at.K = [G @ inverse for G, inverse in zip(crossed, at.inverse, strict=True)]
    at.M = [X @ C.T @ inverse for X, C, inverse in zip(at.P, S.Cs, at.inverse, strict=True)]
    at.closed = [A - K @ C for A, K, C in zip(S.A, at.K, S.Cs, strict=True)]
    at.steps = [X - known for X, known in zip(after, images(at.K, Qe), strict=True)]
    at.next = averaged(S.weights, at.steps)
    return at


def within(S: System, low: System, high: System, written: dict[str, list[Matrix]], radius: Fraction) -> None:
    """The written matrices are within the radius of those of every fixed point between the two."""
    for s, C in enumerate(S.Cs):
        width = (high.P[s] - low.P[s]).trace()
        right = width * C.size() * low.inverse[s].size()
        errors = {
            "K": (high.K, right if S.time == "continuous" else high.closed[s].size() * right),
            "Qe": (high.Qe, width * C.size() ** 2),
            "M": (high.M, (identity(S.n) - high.M[s] @ C).size() * right),
            "P": (high.P, width),
            "the cost P": (high.steps, (high.steps[s] - low.steps[s]).trace()),
        }
        for name, matrices in written.items():
            near, error = errors[name]
            failure = f"{name} of mode {s} is not shown to be within the radius"
            require((matrices[s] - near[s]).size() + error <= radius, failure)


def innovation(proof: Proof, R: System, G: list[Matrix], Ts: list[Matrix]) -> None:
    """The K and Qv of R are within its radius of the gain and Qe at the least fixed point of Phi(X) = -Psi(-X)."""
    upper, lower = ([X * -1 for X in per_node(proof, name, len(R.law), R.n)] for name in ("upper", "lower"))
    noise, R.weights = ([identity(R.n) * 0] * len(G), G, Ts), backward(R.law)
    low, high = riccati(R, "upper", upper, *noise), riccati(R, "lower", lower, *noise)
    require(least_sign(low.next, upper) >= 0, "upper >= Phi(upper) fails")
    require(least_sign(lower, high.next) >= 0, "Phi(lower) >= lower fails")
    require(stable(proof, "Y", R.weights, high.closed), "the predictor is not stable")
    within(R, low, high, {"K": R.K, "Qe": R.Qv}, R.radius)


def stabilizing_bounds(
    proof: Proof, S: System, *noise: list[Matrix]
) -> tuple[System, System, dict[str, Any]]:
    """The filter at two bounds on the stabilizing solution, and the facts on its accuracy."""
    require(S.time != "continuous" or len(S.A) == 1, "in continuous time, expected one mode")
    lower, upper = (per_node(proof, name, len(S.weights), S.n) for name in ("lower", "upper"))
    low, high = riccati(S, "lower", lower, *noise), riccati(S, "upper", upper, *noise)
    if lower != upper:
        require(least_sign(upper, lower) >= 0, "upper >= lower fails")
        require(least_sign(low.next, lower) > 0, "Psi(lower) > lower fails")
        require(least_sign(upper, high.next) >= 0, "upper >= Psi(upper) fails")
        proof.radius = number(proof.claims.get("radius"), "radius")
        return low, high, {"exact": False, "radius": proof.claims["radius"]}
    require(low.next == lower, "Psi(lower) = lower fails")
    if S.time == "continuous":
        half = low.closed[0] @ (Y := per_node(proof, "Y", 1, S.n)[0])
        require(Y.sign() > 0 and (-half - half.T).sign() > 0, "the predictor is not stable")
    else:
        require(stable(proof, "Y", S.weights, low.closed), "the predictor is not stable")
    return low, high, {"exact": True, "radius": None}


def kalman_filter(proof: Proof) -> dict[str, Any]:
    S, claims = proof.system("system", noise_in_any_time=True), proof.claims
    require(S.stochastic, "the system has no noise")
    best = ["The gains are the best that depend on the present mode alone."] * (len(S.A) > 1)
    proof.scope, S.weights = response_scope(S) + best, backward(S.law)
    low, high, facts = stabilizing_bounds(proof, S, *noise_covariances(S))
    written = {}
    for name in ("K", "P") if S.time == "continuous" else ("K", "M", "Qe", "P"):
        like, given = vars(high)[name][0], listed(claims.get(name), name, len(S.A))
        written[name] = [matrix(M, name, like.height, like.width) for M in given]
    within(S, low, high, written, proof.radius)
    return {name: claims[name] for name in written} | facts
