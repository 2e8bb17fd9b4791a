"""What deterministic and stochastic systems share: A, B, C and D, immutability, printing and changes of basis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, Self

from exactlss import limits
from exactlss.algebra import printing
from exactlss.algebra.entries import entry_of
from exactlss.algebra.fields import RATIONALS, Field
from exactlss.algebra.matrix import Matrix, public
from exactlss.algebra.reading import MatrixLike, Reader, fitted, matrix_of, size_of
from exactlss.errors import InputError, located

if TYPE_CHECKING:
    from sympy import ImmutableMatrix, Symbol

Part = Matrix | tuple[Matrix, ...]


def read_gains(
    reader: Reader, value: MatrixLike, name: str, A: Sequence[Matrix], width: int, of: str
) -> list[Matrix]:
    """One matrix per mode with a row for each state. `width` serves when there is no row to count in."""
    gains = reader.per_mode(value, name, len(A))
    columns = width if gains[0].shape == (0, 0) else gains[0].columns
    limits.CHANNELS.check(columns, f"the number of {of}")
    return [
        fitted(gain, f"{name} of mode {s}", A[0].rows, columns, f"states x {of}")
        for s, gain in enumerate(gains)
    ]


def read_state_space(
    reader: Reader, A: MatrixLike, B: MatrixLike, C: MatrixLike, D: MatrixLike
) -> tuple[list[Matrix], list[Matrix], Matrix, Matrix]:
    for name, value in (("A", A), ("C", C)):
        if value is None:
            raise InputError(f"{name} is missing")
    limits.STATES.check(size_of(A), "the number of states")
    limits.CHANNELS.check(size_of(C), "the number of outputs")
    A = reader.per_mode(A, "A")
    n = A[0].rows
    A = [fitted(each, f"A of mode {s}", n, n, "states x states") for s, each in enumerate(A)]
    C = fitted(reader.matrix(C, "C"), "C", None, n, "outputs x states")
    if not C.rows:
        raise InputError("C: expected a row for each output, found none")
    D = None if D is None else reader.matrix(D, "D")
    width = 0 if D is None else D.columns
    if B is None:
        if width and n:
            raise InputError(
                f"B is missing, but D has {printing.counted(width, 'column')}, one for each input"
            )
        B = [Matrix.zeros(RATIONALS, n, width)] * len(A)
    B = read_gains(reader, B, "B", A, width, "inputs")
    if D is None or (D.shape == (0, 0) and not B[0].columns):
        D = Matrix.zeros(RATIONALS, C.rows, B[0].columns)
    return A, B, C, fitted(D, "D", C.rows, B[0].columns, "outputs x inputs")


class StateSpace:
    _A: tuple[Matrix, ...]
    _B: tuple[Matrix, ...]
    _C: Matrix
    _D: Matrix

    def _parts(self) -> dict[str, Any]:
        """The arguments that build this system again."""
        return {"A": self._A, "B": self._B, "C": self._C, "D": self._D}

    def _shown(self) -> dict[str, Any]:
        """The parts as they are printed and written."""
        return self._parts()

    def _texts(self) -> dict[str, Any]:
        """The system as in a file: nested lists of entry texts."""
        parts = {
            name: part for name, part in self._shown().items() if self.inputs or name not in ("B", "D", "Qu")
        }
        written: dict[str, Any] = (
            {"parameters": [str(name) for name in self.parameters]} if self.parameters else {}
        )
        for name, part in parts.items():
            if isinstance(part, Matrix | tuple):
                written[name] = (
                    printing.texts(part) if isinstance(part, Matrix) else list(map(printing.texts, part))
                )
        return written

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a system is immutable; use .replace({name}=...) for a changed copy")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a system is immutable")

    @property
    def A(self) -> tuple[ImmutableMatrix, ...]:
        return public(self._A)

    @property
    def B(self) -> tuple[ImmutableMatrix, ...]:
        return public(self._B)

    @property
    def C(self) -> ImmutableMatrix:
        return self._C.public

    @property
    def D(self) -> ImmutableMatrix:
        return self._D.public

    @property
    def dimension(self) -> int:
        return self._C.columns

    @property
    def modes(self) -> int:
        return len(self._A)

    @property
    def inputs(self) -> int:
        return self._D.columns

    @property
    def outputs(self) -> int:
        return self._C.rows

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """The symbols that the entries depend on, in alphabetical order."""
        return self._field.parameters

    @property
    def _field(self) -> Field:
        return self._C.field

    def replace(self, **changes: Any) -> Self:
        """A copy with some of the constructor's arguments changed."""
        return type(self)(**({"parameters": self.parameters} | self._parts() | changes))

    def _moved(self, left: Matrix, right: Matrix) -> dict[str, Any]:
        """The parts that change when new states are `left` times old ones, and old ones `right` times new."""
        return {
            "A": [left @ A @ right for A in self._A],
            "B": [left @ B for B in self._B],
            "C": self._C @ right,
        }

    def transformed(self, T: MatrixLike) -> Self:
        """The same system in the coordinates x' = T x."""
        n = self.dimension
        change = fitted(Reader(self.parameters).matrix(T, "T"), "T", n, n, "states x states")
        try:
            inverse = change.inverse()
        except ZeroDivisionError:
            raise InputError(f"T: expected an invertible matrix, found rank {change.rank()} of {n}") from None
        return self.replace(**self._moved(change, inverse))

    def substitute(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Self:
        """The system with values in place of parameters, given by name or as a mapping."""
        from exactlss.algebra.symbolic import expression, substituted

        symbols = {str(symbol): symbol for symbol in self.parameters}
        chosen = {}
        for name, value in (dict(values or {}) | named).items():
            if str(name) not in symbols:
                raise InputError(f"{name} is not a parameter (parameters: {', '.join(symbols) or 'none'})")
            with located(f"the value of {name}"):
                chosen[symbols[str(name)]] = expression(entry_of(value, symbols))

        def at_values(name: str, part: Part) -> Part:
            if isinstance(part, tuple):
                return tuple(at_values(f"{name} of mode {s}", each) for s, each in enumerate(part))  # type: ignore[misc]
            with located(name):
                return matrix_of(*part.shape, [substituted(number, chosen) for number in part.numbers()])

        parts = self._parts().items()
        return self.replace(
            **{name: at_values(name, x) for name, x in parts if isinstance(x, Matrix | tuple)}
        )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, StateSpace):
            return NotImplemented
        return self._parts() == other._parts()

    def __hash__(self) -> int:
        return hash(tuple(self._parts().values()))

    def _heading(self) -> str:
        sizes = zip(
            (self.dimension, self.modes, self.inputs, self.outputs),
            ("state", "mode", "input", "output"),
            strict=True,
        )
        return f"{type(self).__name__} with {', '.join(printing.counted(*size) for size in sizes)}"

    def _groups(self) -> list[list[tuple[str, Matrix]]]:
        """For printing: the matrices of each mode, then those that all modes share."""
        parts = self._shown().items()
        groups = [
            [(f"{name}[{s}]", x[s]) for name, x in parts if isinstance(x, tuple)] for s in range(self.modes)
        ]
        groups.append([(name, x) for name, x in parts if isinstance(x, Matrix)])
        return [kept for group in groups if (kept := [(name, x) for name, x in group if 0 not in x.shape])]

    def __str__(self) -> str:
        return f"{self._heading()}\n{printing.as_text(self._groups())}".rstrip()

    def __repr__(self) -> str:
        arguments = ", ".join(f"{name}={printing.as_python(value)}" for name, value in self._texts().items())
        return f"{type(self).__name__}({arguments})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_latex_(self) -> str | None:
        groups = self._groups()
        return printing.as_latex(groups) if groups else None
