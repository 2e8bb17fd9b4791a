"""The transfer function of each mode, with its poles and zeros, and the eigenvalues that it does not show."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any

import flint

from exactlss.algebra.fields import RATIONALS, Field
from exactlss.classical.polynomials import Polynomial, characteristic, coefficients_of, polynomial
from exactlss.classical.roots import Root, roots_of
from exactlss.classical.transfer import TransferMatrix, transfer_matrix, zero_polynomial
from exactlss.common.errors import InputError, UndecidedError
from exactlss.common.scope import Scope, Topic
from exactlss.deterministic.minimization import minimize, observable_part, reachable_part
from exactlss.deterministic.plain import Plain
from exactlss.deterministic.spaces import observable_span, reachable_span
from exactlss.files.documents import Document
from exactlss.questions.question import Answer, Question
from exactlss.stochastic.associated import DIGITS
from exactlss.systems.one_mode import input_output_scope, modes_of
from exactlss.systems.reading import checked_digits
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.system import as_system
from exactlss.systems.transfer_results import (
    Roots,
    TransferFunction,
    polynomial_text,
    public_roots,
    root_text,
    variable_of,
)
from exactlss.systems.twins import to_float
from exactlss.systems.wrapper import one_or_each, unwrapped
from exactlss.text.entries import entry_of, text_of
from exactlss.text.printing import short_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_KINDS = ("poles", "zeros", "unreachable", "unobservable")


def transfer_function(system: AnySystem) -> TransferFunction | tuple[TransferFunction, ...]:
    """The transfer matrix C (s I - A)^-1 B + D, each entry in lowest terms.

    Parameters
    ----------
    system : System

    Returns
    -------
    TransferFunction, or a tuple with one for each of several modes
        It has `num`, `den`, the sympy `matrix`, and `latex`.

    Examples
    --------
    >>> from exactlss import System
    >>> transfer_function(System(A=[[0, 1], [-2, -3]], B=[[0], [1]], C=[[1, 1]], time="continuous"))
    G(s) = 1 / (s + 2)
    """
    scope, setting = input_output_scope(system).warned(), held(system).setting.time_base
    return one_or_each(
        [TransferFunction(transfer_matrix(mode), setting, scope=scope) for mode in modes_of(system)]
    )


def _pole_polynomial(minimal: Plain) -> Polynomial:
    return characteristic(minimal.A[0])


def _roots(
    system: AnySystem, polynomial_of: Callable[[Plain], Polynomial], digits: int
) -> Roots | tuple[Roots, ...]:
    scope, digits = input_output_scope(system).warned(), checked_digits(digits)
    minimal = map(minimize, modes_of(system))
    return one_or_each([public_roots(roots_of(x.field, polynomial_of(x), digits), scope) for x in minimal])


def poles(system: AnySystem, digits: int = DIGITS) -> Roots | tuple[Roots, ...]:
    """The poles of the transfer function: the eigenvalues of a minimal realization.

    Parameters
    ----------
    system : System
    digits : int
        How closely a pole that is not rational is enclosed.

    Returns
    -------
    Roots, or a tuple with one for each of several modes
        A tuple of sympy numbers from left to right, with `exact` and `radius`.

    Examples
    --------
    >>> from exactlss import from_transfer
    >>> poles(from_transfer("1 / (s (s^2 + 2s + 2))"))
    (-1 - I, -1 + I, 0)
    """
    return _roots(system, _pole_polynomial, digits)


def zeros(system: AnySystem, digits: int = DIGITS) -> Roots | tuple[Roots, ...]:
    """The finite transmission zeros, of a transfer matrix of any shape and rank.

    Parameters
    ----------
    system : System
    digits : int
        How closely a zero that is not rational is enclosed.

    Returns
    -------
    Roots, or a tuple with one for each of several modes
        As for `poles`.

    Examples
    --------
    >>> from exactlss import from_transfer
    >>> zeros(from_transfer([["(s - 1) / (s + 1)", "(s - 1) / (s + 2)"]]))
    (1,)
    """
    return _roots(system, zero_polynomial, digits)


@dataclass(frozen=True)
class _Report:
    """Of one mode. `roots` has a list for each of `_KINDS` or, where parameters hide them, the text of a polynomial."""

    transfer: TransferFunction
    roots: dict[str, list[Root] | str]

    @property
    def radius(self) -> Any:
        listed = (each for each in self.roots.values() if not isinstance(each, str))
        return max((root.radius for each in listed for root in each), default=0)

    @property
    def facts(self) -> dict[str, Any]:
        inner = unwrapped(self.transfer)

        def texts(side: Polynomial) -> list[str]:
            return [text_of(inner.field.number(x)) for x in coefficients_of(inner.field, side)]

        facts: dict[str, Any] = {
            name: [[texts(ratio[side]) for ratio in row] for row in inner.rows]
            for side, name in enumerate(("num", "den"))
        }
        for name, each in self.roots.items():
            facts[name] = (
                None if isinstance(each, str) else [[text_of(x.real), text_of(x.imaginary)] for x in each]
            )
        return facts | {"transfer": self.transfer.texts(), "latex": self.transfer.latex}

    @property
    def lines(self) -> list[str]:
        def listed(roots: list[Root] | str) -> str:
            if isinstance(roots, str):
                return f"the roots of {roots}"
            counts = [(root_text(root), len(list(same))) for root, same in groupby(roots)]
            return ", ".join(text + f" ({count} times)" * (count > 1) for text, count in counts) or "none"

        rows = [f"{name:<14}{listed(each)}" for name, each in self.roots.items()]
        return [str(self.transfer), *rows, f"{'LaTeX':<14}{self.transfer.latex}"]


def _over(field: Field, system: Plain, value: Polynomial) -> Polynomial:
    """A polynomial over the field of a part of a system, which may be smaller, as one over the whole's."""
    return polynomial(
        field, [field.element(system.field.number(x)) for x in coefficients_of(system.field, value)]
    )


def _polynomials(mode: Plain) -> list[Polynomial]:
    """One for each of `_KINDS`."""
    minimal, whole = minimize(mode), characteristic(mode.A[0])
    parts = reachable_part(mode, reachable_span(mode)), observable_part(mode, observable_span(mode))
    shown = [_over(mode.field, minimal, of(minimal)) for of in (_pole_polynomial, zero_polynomial)]
    return [*shown, *(whole // _over(mode.field, part, characteristic(part.A[0])) for part in parts)]


@dataclass(frozen=True)
class Transfer(Question):
    digits: int = DIGITS

    @property
    def scope(self) -> Scope:
        return input_output_scope(self.system)

    def _report(self, mode: Plain) -> _Report:
        setting, digits = held(self.system).setting.time_base, checked_digits(self.digits)

        def found(value: Polynomial) -> list[Root] | str:
            try:
                return roots_of(mode.field, value, digits)
            except UndecidedError:
                return polynomial_text(mode.field, value, variable_of(setting))

        roots = dict(zip(_KINDS, map(found, _polynomials(mode)), strict=True))
        return _Report(TransferFunction(transfer_matrix(mode), setting), roots)

    def exactly(self) -> Answer:
        reports = [self._report(mode) for mode in modes_of(self.system)]
        radius = max(report.radius for report in reports)
        facts = {"exact": not radius, "radius": text_of(radius) if radius else None}
        accuracy = (
            radius and f"The other roots are proved to within {short_number(radius)}, as --json prints them."
        )
        return self._answer(reports, facts, [f"Rational roots are exact. {accuracy}"] if radius else [])

    def _float_report(self, mode: Plain) -> _Report:
        from numeric.classical import transfer as twin

        def entry(value: float) -> Any:
            return entry_of(f"{value:.14g}")

        def entries(values: Any) -> list[Any]:
            return list(map(entry, values))

        system, setting = to_float(as_system(mode)), held(self.system).setting.time_base
        found = twin.transfer_function(system)
        rows = [
            [
                (polynomial(RATIONALS, entries(a)), polynomial(RATIONALS, entries(b)))
                for a, b in zip(*row, strict=True)
            ]
            for row in zip(found.num, found.den, strict=True)
        ]
        values = twin.poles(system), twin.zeros(system), *twin.hidden_eigenvalues(system)
        roots = [[Root(entry(x.real), entry(x.imag), flint.fmpq(1)) for x in each] for each in values]
        return _Report(
            TransferFunction(TransferMatrix(RATIONALS, rows), setting), dict(zip(_KINDS, roots, strict=True))
        )

    def in_floats(self) -> Answer:
        reports = [self._float_report(mode) for mode in modes_of(self.system)]
        return self._answer(
            reports, {"exact": False, "radius": None}, ["This was found in floats, and is not proved."]
        )

    def certificate(self) -> Document:
        raise InputError("transfer has no certificate")

    def _answer(self, reports: Sequence[_Report], facts: dict[str, Any], last: list[str]) -> Answer:
        several, each = len(reports) > 1, [report.facts for report in reports]
        facts = (
            {key: one_or_each([mode[key] for mode in each]) for key in each[0]} | facts | {"modes": len(each)}
        )
        lines = [line for s, report in enumerate(reports) for line in [f"mode {s}"] * several + report.lines]
        lines += [
            f"This is the transfer function {self.scope.aside}.",
            *self.scope.about(Topic.SWITCHING, Topic.START),
        ]
        return Answer(facts, lines + last, self.scope, figure=lambda: self._figure(reports))

    def _figure(self, reports: Sequence[_Report]) -> Figure:
        from exactlss.systems.frequency_plots import responses

        if self.system.parameters:
            raise InputError(
                "a plot needs numbers in place of the parameters; `convert --set` substitutes them"
            )
        labels = [f"mode {s}" if len(reports) > 1 else "" for s in range(len(reports))]
        return responses(dict(zip(labels, modes_of(self.system), strict=True)), held(self.system).setting)
