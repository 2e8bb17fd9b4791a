"""A plant in the terms of MATLAB's and python-control's dlqe, as a system with noise."""

from collections.abc import Sequence
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, hstack, vstack
from exactlss.common.errors import InputError
from exactlss.common.plants import NEEDS_ONE_MODE
from exactlss.systems.reading import checked_covariance
from exactlss.systems.statespace import assuming, held, parts
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.text.reading import MatrixLike, Reader, fitted


def with_dlqe_noise(
    quiet: System, G: MatrixLike, Q: MatrixLike, R: MatrixLike, N: MatrixLike, parameters: Sequence[Any] = ()
) -> StochasticSystem:
    """With G w added to the next state and v to the output: w and v have the covariances Q and R, and E[w v'] = N."""
    if quiet.modes > 1:
        raise InputError(NEEDS_ONE_MODE)
    reader, n, outputs = Reader(parameters or quiet.parameters), quiet.dimension, quiet.outputs
    G = fitted(reader.matrix(G, "G"), "G", n, None, "states x noises")
    G = G if (E := held(quiet).E) is None else E[0].solve(G)
    Q = checked_covariance(reader.matrix(Q, "Q"), "Q", G.columns, "columns of G", definite=False)
    R = checked_covariance(reader.matrix(R, "R"), "R", outputs, "outputs", definite=False)
    apart = Matrix.zeros(RATIONALS, G.columns, outputs)
    N = apart if N is None else reader.matrix(N, "N")
    # MATLAB's users write 0 or [] for no N.
    N = (
        apart
        if N.is_zero and N.rows * N.columns <= 1
        else fitted(N, "N", *apart.shape, "columns of G x outputs")
    )
    Qv = vstack([hstack([Q, N]), hstack([N.T, R])])
    checked_covariance(Qv, "[Q N; N' R]", Qv.rows, "noises", definite=False)
    K = hstack([G, Matrix.zeros(RATIONALS, n, outputs)])
    F = hstack([apart.T, Matrix.identity(RATIONALS, outputs)])
    return assuming(StochasticSystem(**parts(quiet), K=K, F=F, Qv=Qv), *quiet.scope)
