"""The Q, R and N that MATLAB and python-control give with a plant: the noise of dlqe, or the weights of lqr."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, vstack
from exactlss.common.errors import InputError
from exactlss.common.plants import NEEDS_INPUT, NEEDS_ONE_MODE
from exactlss.systems.reading import checked_covariance, read_for_each_mode
from exactlss.systems.statespace import StateSpace, assuming, held, parts
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.text.reading import MatrixLike, Reader, fitted


def _joint(
    Q: Matrix, R: Matrix, N: Matrix, sizes: dict[str, int], noun: str = "covariance", mode: str = ""
) -> tuple[Matrix, Matrix]:
    """The checked [Q N; N' R], and its N. `sizes` names and counts the rows of Q, and then those of R."""
    (first, rows), (second, columns) = sizes.items()
    Q = checked_covariance(Q, f"Q{mode}", rows, first, definite=False, noun=noun)
    R = checked_covariance(R, f"R{mode}", columns, second, definite=False, noun=noun)
    # MATLAB's users write 0 or [] for no N.
    if N.is_zero and N.rows * N.columns <= 1:
        N = Matrix.zeros(RATIONALS, rows, columns)
    N = fitted(N, f"N{mode}", rows, columns, f"{first} x {second}")
    whole = vstack([hstack([Q, N]), hstack([N.T, R])])
    return checked_covariance(whole, f"[Q N; N' R]{mode}", whole.rows, "", definite=False, noun=noun), N


def with_dlqe_noise(
    quiet: System, G: MatrixLike, Q: MatrixLike, R: MatrixLike, N: MatrixLike, parameters: Sequence[Any] = ()
) -> StochasticSystem:
    """With G w added to the next state and v to the output: w and v have the covariances Q and R, and E[w v'] = N."""
    if quiet.modes > 1:
        raise InputError(NEEDS_ONE_MODE)
    reader, n, outputs = Reader(parameters or quiet.parameters), quiet.dimension, quiet.outputs
    G = fitted(reader.matrix(G, "G"), "G", n, None, "states x noises")
    G = G if (E := held(quiet).E) is None else E[0].solve(G)
    Q, R, N = map(reader.matrix, (Q, R, 0 if N is None else N), "QRN")
    Qv, _ = _joint(Q, R, N, {"columns of G": G.columns, "outputs": outputs})
    K = hstack([G, Matrix.zeros(RATIONALS, n, outputs)])
    F = Matrix.units(RATIONALS, range(G.columns, K.columns), K.columns)
    return assuming(StochasticSystem(**parts(quiet), K=K, F=F, Qv=Qv), *quiet.scope)


class Weights(NamedTuple):
    """A step in mode s costs x' Q[s] x + u' R[s] u + 2 x' N[s] u."""

    Q: list[Matrix]
    R: list[Matrix]
    N: list[Matrix]


def read_weights(
    system: StateSpace[Any], Q: MatrixLike, R: MatrixLike, N: MatrixLike, parameters: Sequence[Any] = ()
) -> Weights:
    """Each is one matrix for all modes, or one for each."""
    if not system.inputs:
        raise InputError(NEEDS_INPUT)
    reader, sizes = (
        Reader(parameters or system.parameters),
        {"states": system.dimension, "inputs": system.inputs},
    )
    given = {"Q": Q, "R": R, "N": 0 if N is None else N}
    Q, R, N = (read_for_each_mode(reader, value, name, system.modes) for name, value in given.items())
    for s in range(system.modes):
        whole, N[s] = _joint(Q[s], R[s], N[s], sizes, "weight", f" of mode {s}" * (system.modes > 1))
        if whole.field.parameters or system.parameters:
            raise InputError(
                "the regulator depends on the values of the parameters; write numbers in their place"
            )
    return Weights(Q, R, N)
