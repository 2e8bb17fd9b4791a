"""What deterministic and stochastic systems share: A, B, C and D, immutability, printing and changes of basis."""

from __future__ import annotations

from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn, Self, TypeVar

from exactlss.algebra.fields import RATIONALS, Unknowns
from exactlss.algebra.matrix import Matrix, matrix_of, public
from exactlss.common.errors import InputError, counted, located, wrong_kind
from exactlss.common.scope import Clause, Scope, Topic, kept_by_replace
from exactlss.common.setting import Edges, overruled_by
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.noisy import Noisy
from exactlss.systems import showing
from exactlss.systems.held import Held
from exactlss.systems.wrapper import Shown, Wrapper, in_sympy, wrapped
from exactlss.text import printing
from exactlss.text.entries import entry_of
from exactlss.text.reading import MatrixLike, Reader, fitted

if TYPE_CHECKING:
    from sympy import Expr, ImmutableMatrix, Symbol

Record = TypeVar("Record", bound=Plain | Noisy, covariant=True)
Kind = TypeVar("Kind", bound="StateSpace[Any]")


class StateSpace(Wrapper[Record]):
    _held: Held
    A = Shown("_held.A", public)
    B = Shown("_held.B", public)
    x0 = Shown("_held.start")
    dt = Shown("_held.setting.dt")
    scheduling = Shown("_held.setting.scheduling", str)
    transitions = Shown("_held.setting.transitions")
    dimension = Shown("_held.dimension", int)
    modes = Shown("_held.modes", int)
    inputs = Shown("_held.inputs", int)
    outputs = Shown("_held.outputs", int)

    @property
    def scope(self) -> Scope:
        """What was assumed in reading this system or, if it is an answer, which question it answers."""
        return self._held.assumed

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"a system is immutable; use .replace({name}=...) for a changed copy")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a system is immutable")

    @property
    def C(self) -> ImmutableMatrix | tuple[ImmutableMatrix, ...]:
        """One matrix, or one per mode if they differ. So is D."""
        return in_sympy(self._held.parts["C"])

    @property
    def D(self) -> ImmutableMatrix | tuple[ImmutableMatrix, ...]:
        return in_sympy(self._held.parts["D"])

    @property
    def time(self) -> str | None:
        """Discrete, continuous or, if it was not stated, None."""
        return self._held.setting.time

    @property
    def p(self) -> tuple[Expr, ...] | None:
        row = self._held.setting.p
        return None if row is None else tuple(row.public)

    @property
    def automaton(self) -> Edges | None:
        return self._held.setting.automaton

    @cached_property
    def parameters(self) -> tuple[Symbol, ...]:
        """The symbols that the entries depend on, in alphabetical order."""
        return showing.parameters_in(self._held.parts)

    def replace(self, **changes: Any) -> Self:
        """A copy with some of the constructor's arguments changed.

        Parameters
        ----------
        **changes
            Arguments of the constructor, by name. A and B stand for E^-1 A and E^-1 B, if there was an E.
            Under a new `scheduling`, a C or D that is one matrix stays one, but B is a list with one per mode.

        Returns
        -------
        System or StochasticSystem
        """
        overruled = overruled_by(changes)
        kept = {name: part for name, part in self._held.parts.items() if name not in overruled}
        changed = type(self)(**({"parameters": self.parameters} | kept | changes))
        return assuming(changed, *kept_by_replace(changes, self.scope))

    def transformed(self, T: MatrixLike) -> Self:
        """The same system in the coordinates z = T x.

        Parameters
        ----------
        T : matrix
            It must be invertible.

        Returns
        -------
        System or StochasticSystem
        """
        n = self.dimension
        change = fitted(Reader(self.parameters).matrix(T, "T"), "T", n, n, "states x states")
        if self._held.radius and change.field is not RATIONALS:
            raise InputError("T: an enclosed system can only change its basis by a rational matrix")
        try:
            inverse = change.inverse()
        except ZeroDivisionError:
            raise InputError(f"T: expected an invertible matrix, found rank {change.rank()} of {n}") from None
        return answering(wrapped(type(self), self._held.moved(change, inverse), "_held"), Scope(), self)

    def substitute(self, values: Mapping[Any, Any] | None = None, /, **named: Any) -> Self:
        """The system with values in place of parameters.

        Parameters
        ----------
        values : dict, optional
            An exact value for each parameter to replace, by name or by symbol.
        **named
            The same, as keywords.

        Returns
        -------
        System or StochasticSystem
        """
        from exactlss.algebra.symbolic import expression, substituted

        # A parameter may cancel when E is divided out.
        given = self._held.as_given
        parameters = showing.parameters_in(given)
        symbols = {str(symbol): symbol for symbol in parameters}
        chosen = {}
        for name, value in (dict(values or {}) | named).items():
            if str(name) not in symbols:
                raise InputError(f"{name} is not a parameter (parameters: {', '.join(symbols) or 'none'})")
            with located(f"the value of {name}"):
                chosen[symbols[str(name)]] = expression(entry_of(value, symbols))

        def at_values(name: str, part: Any) -> Any:
            if showing.is_per_mode(name, part):
                return tuple(at_values(f"{name} of mode {s}", each) for s, each in enumerate(part))
            if not isinstance(part, Matrix):
                return part
            with located(name):
                return matrix_of(*part.shape, [substituted(number, chosen) for number in part.numbers()])

        substituted_parts = {name: at_values(name, part) for name, part in given.items()}
        member = type(self)(**substituted_parts | {"parameters": parameters})
        return assuming(member, *self.scope.about(Topic.TIME, Topic.READING))

    def _timeless(self) -> tuple[object, ...]:
        return tuple(item for item in self._held.parts.items() if item[0] not in ("time", "dt"))

    def __eq__(self, other: object) -> bool:
        """A time base that is not stated matches any."""
        if not isinstance(other, StateSpace):
            return NotImplemented
        return not self._held.setting.clash(other._held.setting) and self._timeless() == other._timeless()

    def __hash__(self) -> int:
        return hash(self._timeless())

    def __str__(self) -> str:
        return f"{heading(self)}\n{printing.as_text(showing.groups(self._held.parts))}".rstrip()

    def __repr__(self) -> str:
        written = showing.texts(self._held.parts).items()
        return f"{type(self).__name__}({', '.join(f'{name}={printing.as_python(x)}' for name, x in written)})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_latex_(self) -> str | None:
        formula = showing.latex(self._held.parts, whole=False)
        return rf"$\displaystyle{formula}$" if showing.groups(self._held.parts) else None

    def _latex(self, printer: object) -> str:
        """What sympy's `latex` calls."""
        return showing.latex(self._held.parts, whole=True)


def held(system: StateSpace[Any], name: str = "the system") -> Held:
    """All that a system of either kind holds."""
    if not isinstance(system, StateSpace):
        raise wrong_kind(system, name, "an exactlss.System or StochasticSystem")
    record = system._held  # noqa: SLF001
    if isinstance(field := record.A[0].field, Unknowns):
        field.admit_caller()
    return record


def parts(system: StateSpace[Any]) -> showing.Parts:
    """The arguments that build a system again, as they are shown."""
    return held(system).parts


def assuming(system: Kind, *clauses: Clause) -> Kind:
    """The same system, with more that was assumed of it. Every answer about it has these in its scope."""
    if not clauses:
        return system
    record = copy(held(system))
    vars(record).update(assumed=record.assumed.plus(*clauses))
    return wrapped(type(system), record, "_held")


def answering(result: Kind, scope: Scope, *sources: StateSpace[Any]) -> Kind:
    """A system that is the answer to a question with this scope. It inherits from its `sources`."""
    return assuming(
        result, *(clause for source in sources for clause in source.scope.inherited), *scope.settled
    )


def heading(system: StateSpace[Any]) -> str:
    kind = "term" if system.scheduling == "affine" else "mode"
    sizes = {"state": system.dimension, kind: system.modes, "input": system.inputs, "output": system.outputs}
    counts = ", ".join(counted(size, name) for name, size in sizes.items())
    return "; ".join([f"{type(system).__name__} with {counts}", *showing.remarks(parts(system))])
