"""What can be measured of a process: finitely many covariances of its output and input."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, public
from exactlss.algebra.printing import counted
from exactlss.algebra.reading import MatrixLike, Reader, fitted
from exactlss.deterministic.markov import MarkovTable, markov_table
from exactlss.errors import InputError, located
from exactlss.stochastic.covariances import covariances
from exactlss.stochastic.lyapunov import average
from exactlss.stochastic.system import (
    StochasticSystem,
    checked_covariance,
    read_covariances,
    read_probabilities,
)

if TYPE_CHECKING:
    from sympy import Expr, ImmutableMatrix

Values = MarkovTable | Mapping[Any, MatrixLike]


class CovarianceTable:
    """`yu` and `yy` map words to Lambda(y, u) and Lambda(y, y), without the factor sqrt(p_w).

    `Tyy` holds E[y y'] in each mode. Without inputs, `Qu` and `yu` may be None.
    """

    def __init__(
        self,
        p: Any,
        Qu: MatrixLike,
        yu: Values | None,
        yy: Values,
        Tyy: MatrixLike,
        *,
        parameters: Sequence[Any] = (),
    ) -> None:
        reader = Reader(parameters)
        self._p = read_probabilities(reader, p, None)
        self._Tyy = tuple(read_covariances(reader, Tyy, "Tyy", self.modes, None, "outputs"))
        Qu = Matrix.zeros(RATIONALS, 0, 0) if Qu is None else reader.matrix(Qu, "Qu")
        self._Qu = checked_covariance(Qu, "Qu", Qu.rows, "inputs", definite=True)

        def table(values: Values, name: str, columns: int, meaning: str) -> MarkovTable:
            with located(name):
                values = values._values if isinstance(values, MarkovTable) else values
                result = MarkovTable(values, self.modes, parameters=parameters)
            fitted(result._first, name, self.outputs, columns, meaning)
            return result

        empty = Matrix.zeros(RATIONALS, self.outputs, 0)
        self._yy = table(
            yy or {(): average(self._p, self._Tyy)}, "yy", self.outputs, "outputs x outputs, as in Tyy"
        )
        if not yu and self.inputs:
            raise InputError("yu is missing, but Qu says that there are inputs")
        yu = yu or dict.fromkeys([(), *self._yy], empty)
        self._yu = table(yu, "yu", self.inputs, "outputs x inputs, as in Tyy and Qu")

    @property
    def modes(self) -> int:
        return self._p.columns

    @property
    def inputs(self) -> int:
        return self._Qu.rows

    @property
    def outputs(self) -> int:
        return self._Tyy[0].rows

    @property
    def p(self) -> tuple[Expr, ...]:
        return tuple(self._p.public)

    @property
    def Qu(self) -> ImmutableMatrix:
        return self._Qu.public

    @property
    def yu(self) -> MarkovTable:
        return self._yu

    @property
    def yy(self) -> MarkovTable:
        return self._yy

    @property
    def Tyy(self) -> tuple[ImmutableMatrix, ...]:
        return public(self._Tyy)

    def _key(self) -> tuple[object, ...]:
        return self._p, self._Qu, self._yu, self._yy, self._Tyy

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, CovarianceTable) else NotImplemented

    def __hash__(self) -> int:
        return hash((self._yu, self._yy))

    def __repr__(self) -> str:
        sizes = zip(
            (len(self._yy), self.modes, self.inputs, self.outputs),
            ("word", "mode", "input", "output"),
            strict=True,
        )
        return f"<CovarianceTable with {', '.join(counted(*size) for size in sizes)}>"


def covariance_table(system: StochasticSystem, length: int) -> CovarianceTable:
    """The covariances for all words up to a length."""
    moments = covariances(system)
    yu, yy = (markov_table(moments._realization("y", second), length) for second in ("u", "y"))
    return CovarianceTable(system._p, system._Qu, yu, yy, moments._sums("y", "y")[1])
