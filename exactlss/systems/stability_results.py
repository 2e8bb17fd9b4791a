"""A verdict on switching with its witness, the least dwell time, and the stable range of a parameter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from math import prod
from typing import TYPE_CHECKING, Any

import flint

from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, UndecidedError, counted
from exactlss.common.scope import Scoped, Topic
from exactlss.common.verdict import Verdict
from exactlss.systems.wrapper import Shown, Wrapper, in_sympy, one_or_each, per_node
from exactlss.text import printing
from exactlss.text.entries import entry_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from sympy import Expr, ImmutableMatrix, Rational, Set, Symbol

    from exactlss.arbitrary.dwell import Evidence, Least
    from exactlss.arbitrary.enclosure import Enclosure
    from exactlss.arbitrary.ranges import End, Range

_SHORT_TEXT, _SHOWN_DIGITS, _SHOWN_STATES = 60, 12, 10


def _formula(lines: Sequence[str]) -> str:
    return r"$\displaystyle\begin{aligned}&" + r" \\[1ex] &".join(lines) + r"\end{aligned}$"


def growing_runs(found: Evidence) -> list[tuple[int, Any]] | None:
    """One period of a switching that is proved to grow. In discrete time, a duration is a number of steps."""
    from exactlss.arbitrary.continuous import Flow

    if isinstance(found, Flow):
        return found.signal.runs if found.signal else None
    if found.word is None or found.lower <= 1:
        return None
    runs = [(mode, len(list(run))) for mode, run in groupby(found.word)]
    if len(runs) == 1:
        return [(runs[0][0], max(1, int(found.dwell)))]
    return [(runs[0][0], runs[0][1] + runs[-1][1]), *runs[1:-1]] if runs[0][0] == runs[-1][0] else runs


def _decimal(number: Any) -> str:
    from exactlss.arbitrary.enclosure import decimal

    return decimal(flint.fmpq(number))


def signal_texts(found: Evidence | None) -> list[list[Any]] | None:
    """A signal that grows, as JSON has it."""
    runs = found and growing_runs(found)
    return [[mode, _decimal(duration)] for mode, duration in runs] if runs else None


def require_planar(states: int) -> None:
    if states != 2:
        raise InputError(f"a plot of stability needs 2 states, but the system has {counted(states, 'state')}")


@dataclass(frozen=True)
class SwitchedStability(Verdict, Wrapper["Evidence"]):
    """A verdict with its witness: `signal`, `word` or `weights` for no, and `V` or `P` for yes. The others are None.

    Under a dwell time, `V` and `P` may be tuples with one function for each mode.
    """

    _inner: Evidence = field(compare=False, repr=False)
    _A: Sequence[Matrix] = field(compare=False, repr=False)

    @property
    def signal(self) -> tuple[tuple[int, Rational], ...] | None:
        """One period of a switching that grows, as (mode, duration)."""
        runs = growing_runs(self._inner)
        return None if runs is None else tuple((mode, in_sympy(duration)) for mode, duration in runs)

    @property
    def word(self) -> tuple[int, ...] | None:
        """In discrete time, one whose repetition does not let every state tend to zero."""
        return getattr(self._inner, "word", None) if self.holds is False else None

    @property
    def weights(self) -> tuple[Rational, ...] | None:
        """Those of a convex combination of the modes that is not stable, in continuous time."""
        mixture = getattr(self._inner, "mixture", None)
        return mixture and tuple(map(in_sympy, mixture.weights))

    @cached_property
    def _quadratic(self) -> list[Matrix] | None:
        from exactlss.arbitrary.functions import quadratic_forms

        return quadratic_forms(self._A, self._inner)

    @property
    def P(self) -> ImmutableMatrix | tuple[ImmutableMatrix, ...] | None:
        """The matrix of a quadratic Lyapunov function x' P x."""
        return per_node(self._quadratic)

    def _polynomials(self, rows: Matrix | None, degree: int, forms: list[Matrix]) -> Any:
        import sympy

        from exactlss.arbitrary.monomials import monomials

        x = sympy.Matrix(sympy.symbols(f"x1:{self._A[0].rows + 1}"))
        states = x if rows is None else rows.public * x
        m = sympy.Matrix([prod(states[i] for i in each) for each in monomials(len(states), degree)])
        return one_or_each([sympy.expand(m.dot(P.public * m)) for P in forms])

    @cached_property
    def in_blocks(self) -> tuple[Any, ...] | None:
        """In continuous time, the `V` of each diagonal block, which decreases while earlier blocks are at rest."""
        from exactlss.arbitrary.continuous import Flow
        from exactlss.arbitrary.functions import in_blocks

        if not (self.holds and isinstance(self._inner, Flow)):
            return None
        return tuple(self._polynomials(*each) for each in in_blocks(self._inner))

    @cached_property
    def V(self) -> Expr | tuple[Expr, ...] | None:
        """A Lyapunov function, as a polynomial in x1, x2, ... Several blocks have one only if it is quadratic."""
        if self._quadratic:
            return self._polynomials(None, 1, self._quadratic)
        return self.in_blocks[0] if self.in_blocks and len(self.in_blocks) == 1 else None

    def plot(self) -> Figure:
        """For 2 states: the trajectory that grows, or a level set of the Lyapunov function."""
        from exactlss.systems import phase_plots

        require_planar(self._A[0].rows)
        if runs := growing_runs(self._inner):
            return phase_plots.trajectory(self._A, runs, self._inner)
        is_one_block = sum(len(part.blocks) for part in self._inner.parts) == 1
        if self.holds and (self.V or (is_one_block and any(getattr(self._inner, "polytopes", ())))):
            return phase_plots.level_sets(self._A, self.V, self._inner)
        raise UndecidedError("there is neither a signal that grows nor one Lyapunov function to draw")

    def _repr_latex_(self) -> str:
        import sympy

        lines = [rf"\text{{{self}}}"]
        if signal := signal_texts(self._inner):
            step = r"e^{{{1} A_{{{0}}}}}" if hasattr(self._inner, "signal") else "A_{{{0}}}^{{{1}}}"
            product = r"\,".join(step.format(*run) for run in reversed(signal))
            lines.append(rf"\rho\left({product}\right) > 1")
        elif self._A[0].rows <= _SHOWN_STATES and (V := self.V):
            named = [(f"V_{{{s}}}", each) for s, each in enumerate(V)] if isinstance(V, tuple) else [("V", V)]
            lines += [f"{name}(x) = {sympy.latex(each)}" for name, each in named]
        return _formula(lines)


@dataclass(frozen=True, repr=False)
class JointSpectralRadius(Scoped, Wrapper["Enclosure"]):
    """Proved bounds. The product along `word`, whose first mode acts first, grows at least at the rate `lower`."""

    _inner: Enclosure = field(compare=False)
    word: tuple[int, ...] | None
    stable: SwitchedStability
    lower = Shown("_inner.lower")
    upper = Shown("_inner.upper")

    def __repr__(self) -> str:
        return f"<JointSpectralRadius {self._inner.interval}>"


@dataclass(frozen=True, repr=False)
class LeastDwell(Scoped, Wrapper["Least"]):
    """The system is not stable with a dwell time below `lower`, and stable with one from `upper` on.

    `below` and `above` are the verdicts that prove this. If no dwell time suffices, both bounds are infinite.
    """

    _inner: Least
    below: SwitchedStability | None
    above: SwitchedStability | None

    @property
    def lower(self) -> Expr:
        return self.upper if self._inner.never else in_sympy(self._inner.lower)

    @property
    def upper(self) -> Expr:
        from sympy import oo

        return oo if self._inner.upper is None else in_sympy(self._inner.upper)

    def __str__(self) -> str:
        least = self._inner
        if least.never:
            return f"none, since {least.never.verdict.reason}"
        lower, unit = _decimal(least.lower), " steps" * least.in_steps
        if least.upper is None:
            return f"at least {lower}{unit}"
        if least.is_stable_freely:
            allowed = " that is allowed" * bool(self.scope.about(Topic.WORDS))
            return f"{lower}{' step' * least.in_steps}, since it is stable under any switching{allowed}"
        span = lower if least.upper == least.lower else f"from {lower} to {_decimal(least.upper)}"
        return span + unit

    def __repr__(self) -> str:
        return f"<LeastDwell {self}>"

    def _repr_latex_(self) -> str:
        least = self._inner
        if least.never or least.upper is None or least.upper == least.lower:
            return _formula([rf"\text{{least dwell time: {self}}}"])
        return _formula([rf"{_decimal(least.lower)} \le T_{{\min}} \le {_decimal(least.upper)}"])


@dataclass(frozen=True, repr=False)
class StableRange(Scoped, Wrapper[list["Range"]]):
    """The values of `parameter` at which the system is stable. `set` holds them, as a union of sympy's intervals."""

    _inner: list[Range]
    parameter: Symbol

    @cached_property
    def set(self) -> Set:
        from sympy import Interval, Union, oo

        def interval(ends: Range) -> Set:
            low, high = (end and end.exact(self.parameter) for end in ends)
            is_open = (end is None or not end.is_included for end in ends)
            return Interval(-oo if low is None else low, oo if high is None else high, *is_open)

        return Union(*map(interval, self._inner))

    def __contains__(self, value: object) -> bool:
        return in_sympy(entry_of(value)) in self.set

    def _shown(self, end: End, written: Any, dots: str) -> tuple[str, str]:
        """An end, exactly if that is short. Otherwise its first digits, and a remark with its polynomial."""
        if end.polynomial.degree() <= 2 and len(str(exact := end.exact(self.parameter))) <= _SHORT_TEXT:
            return written(exact), ""
        digits = "-" * (end.inner < 0) + printing.scientific(abs(end.inner), _SHOWN_DIGITS)
        mantissa, e, exponent = digits.partition("e")
        is_short = len(str(end.polynomial)) <= _SHORT_TEXT
        return f"{mantissa}{dots}{e}{exponent}", written(end.vanishing(self.parameter).as_expr()) * is_short

    def _conditions(self, written: Any, at_most: str, dots: str) -> tuple[list[str], list[str]]:
        """An inequality for each range, and the polynomials of the ends that are not shown exactly."""
        conditions, polynomials = [], []
        for ends in self._inner:
            low, high = (end and self._shown(end, written, dots) for end in ends)
            before, after = (f" {at_most if end and end.is_included else '<'} " for end in ends)
            left, right = low[0] + before if low else "", after + high[0] if high else ""
            conditions.append(left + written(self.parameter) + right)
            polynomials += [each[1] for each in (low, high) if each and each[1]]
        return conditions, list(dict.fromkeys(polynomials))

    def __str__(self) -> str:
        if self._inner in ([], [(None, None)]):
            return f"for {'every' if self._inner else 'no'} value of {self.parameter}"
        conditions, polynomials = self._conditions(str, "<=", "...")
        remark = f", with ends at roots of {' and '.join(polynomials)}" if polynomials else ""
        return f"for {' or '.join(conditions)}{remark}"

    def __repr__(self) -> str:
        return f"<StableRange {self}>"

    def _repr_latex_(self) -> str:
        def latex(value: Any) -> str:
            return printing.latex_entry(str(value), value, whole=True)

        if self._inner in ([], [(None, None)]):
            values = r"\mathbb{R}" if self._inner else r"\emptyset"
            return _formula([rf"{latex(self.parameter)} \in {values}"])
        return _formula([r" \quad\text{or}\quad ".join(self._conditions(latex, r"\le", r"\ldots ")[0])])
