"""The transfer function of each mode, with its poles and zeros, and the eigenvalues that it does not show."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, Any

import flint

from exactlss.algebra.fields import RATIONALS, Field
from exactlss.classical.polynomials import Polynomial, characteristic, coefficients_of, polynomial
from exactlss.classical.roots import Root, roots_of
from exactlss.classical.transfer import TransferMatrix, transfer_matrix, zero_polynomial
from exactlss.common.accounts import note_rounding
from exactlss.common.errors import InputError, NotConfidentWarning, UndecidedError, warn
from exactlss.common.scope import Scope, Topic
from exactlss.common.setting import Setting
from exactlss.deterministic.minimization import minimize, observable_part, reachable_part
from exactlss.deterministic.plain import Plain
from exactlss.deterministic.spaces import observable_span, reachable_span
from exactlss.questions.question import UNPROVED, UNPROVED_FACTS, Answer, Question, accuracy_facts
from exactlss.stochastic.associated import DIGITS
from exactlss.systems.one_mode import input_output_scope, modes_of
from exactlss.systems.reading import checked_digits
from exactlss.systems.statespace import held
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.system import as_system
from exactlss.systems.transfer_results import (
    Roots,
    TransferFunction,
    coefficient_rows,
    polynomial_text,
    public_roots,
    root_text,
)
from exactlss.systems.twins import rounding_doubt, to_float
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
    found = map(transfer_matrix, modes_of(system))
    return one_or_each(TransferFunction(each, setting, scope=scope) for each in found)


def _pole_polynomial(minimal: Plain) -> Polynomial:
    return characteristic(minimal.A[0])


def _roots(
    system: AnySystem, polynomial_of: Callable[[Plain], Polynomial], digits: int
) -> Roots | tuple[Roots, ...]:
    scope, digits = input_output_scope(system).warned(), checked_digits(digits)
    minimal = map(minimize, modes_of(system))
    found = [roots_of(mode.field, polynomial_of(mode), digits) for mode in minimal]
    note_rounding("a pole or a zero", any(root.radius for roots in found for root in roots))
    return one_or_each([public_roots(roots, scope) for roots in found])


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
        num, den = (coefficient_rows(unwrapped(self.transfer), side, text_of) for side in range(2))
        facts: dict[str, Any] = {"num": num, "den": den} | dict.fromkeys(self.roots)
        for name, roots in self.roots.items():
            if not isinstance(roots, str):
                facts[name] = [[text_of(x.real), text_of(x.imaginary)] for x in roots]
        return facts | {"transfer": self.transfer.texts(), "latex": self.transfer.latex}

    @property
    def lines(self) -> list[str]:
        def listed(roots: list[Root] | str) -> str:
            if isinstance(roots, str):
                return f"the roots of {roots}"
            counts = [(_marked(root), len(list(same))) for root, same in groupby(roots)]
            return ", ".join(text + f" ({count} times)" * (count > 1) for text, count in counts) or "none"

        rows = [f"{name:<14}{listed(each)}" for name, each in self.roots.items()]
        return [str(self.transfer), *rows, f"{'LaTeX':<14}{self.transfer.latex}"]


def _marked(root: Root) -> str:
    """An enclosed root that rounds to a short number would pass for an exact one."""
    text = root_text(root)
    return f"about {text}" if 0 < root.radius < 1 and not re.search("[0-9]{5}", text) else text


def _over(field: Field, system: Plain, value: Polynomial) -> Polynomial:
    """A polynomial over the field of a part of a system, which may be smaller, as one over the whole's."""
    numbers = map(system.field.number, coefficients_of(system.field, value))
    return polynomial(field, list(map(field.element, numbers)))


def _polynomials(mode: Plain) -> list[Polynomial]:
    """One for each of `_KINDS`."""
    minimal, whole = minimize(mode), characteristic(mode.A[0])
    parts = reachable_part(mode, reachable_span(mode)), observable_part(mode, observable_span(mode))
    shown = [_over(mode.field, minimal, of(minimal)) for of in (_pole_polynomial, zero_polynomial)]
    return [*shown, *(whole // _over(mode.field, part, characteristic(part.A[0])) for part in parts)]


def _exact_report(mode: Plain, setting: Setting, digits: int) -> _Report:
    roots: dict[str, list[Root] | str] = {}
    transfer = TransferFunction(transfer_matrix(mode), setting)
    for kind, value in zip(_KINDS, _polynomials(mode), strict=True):
        try:
            roots[kind] = roots_of(mode.field, value, digits)
        except UndecidedError:
            roots[kind] = polynomial_text(mode.field, value, str(transfer.variable))
    return _Report(transfer, roots)


def _float_report(mode: Plain, setting: Setting) -> _Report:
    from numeric.classical import transfer as twin

    def entry(value: float) -> Any:
        return entry_of(f"{value:.14g}")

    def ratio(*sides: Any) -> Any:
        return tuple(polynomial(RATIONALS, list(map(entry, side))) for side in sides)

    system = to_float(as_system(mode))
    found = twin.transfer_function(system)
    rows = [list(map(ratio, *row)) for row in zip(found.num, found.den, strict=True)]
    values = twin.poles(system), twin.zeros(system), *twin.hidden_eigenvalues(system)
    roots = [[Root(entry(x.real), entry(x.imag), flint.fmpq(1)) for x in each] for each in values]
    transfer = TransferFunction(TransferMatrix(RATIONALS, rows), setting)
    return _Report(transfer, dict(zip(_KINDS, roots, strict=True)))


@dataclass(frozen=True)
class Transfer(Question):
    digits: int = DIGITS

    @property
    def scope(self) -> Scope:
        return input_output_scope(self.system)

    def exactly(self) -> Answer:
        setting, digits = held(self.system).setting.time_base, checked_digits(self.digits)
        reports = [_exact_report(mode, setting, digits) for mode in modes_of(self.system)]
        last = []
        if radius := max(report.radius for report in reports):
            proved = f"The other roots are proved to within {short_number(radius)}, as --json prints them."
            last = [f"Rational roots are exact. {proved}"]
        return self._answer(reports, accuracy_facts(radius), last)

    def in_floats(self) -> Answer:
        setting = held(self.system).setting.time_base
        with warnings.catch_warnings(record=True, action="always") as caught:
            reports = [_float_report(mode, setting) for mode in modes_of(self.system)]
            is_smaller = any(len(report.roots["poles"]) < self.system.dimension for report in reports)
            if is_smaller and (doubt := rounding_doubt(self.system)):
                warn(f"the number of poles is not confident: {doubt}", NotConfidentWarning)
        for each in caught or ():
            warn(str(each.message), each.category)
        is_confident = not any(each.category is NotConfidentWarning for each in caught or ())
        return self._answer(reports, UNPROVED_FACTS | {"confident": is_confident}, [UNPROVED])

    def _answer(self, reports: Sequence[_Report], accuracy: dict[str, Any], last: list[str]) -> Answer:
        several, each = len(reports) > 1, [report.facts for report in reports]
        facts = {key: one_or_each(mode[key] for mode in each) for key in each[0]}
        lines = [line for s, report in enumerate(reports) for line in [f"mode {s}"] * several + report.lines]
        lines.append(f"This is the transfer function {self.scope.aside}.")
        lines += [*self.scope.about(Topic.SWITCHING, Topic.START), *last]
        return Answer(facts | accuracy | {"modes": len(each)}, lines, self.scope, figure=self._figure)

    def _figure(self) -> Figure:
        from exactlss.systems.frequency_plots import responses

        if self.system.parameters:
            raise InputError(
                "a plot needs numbers in place of the parameters; `convert --set` substitutes them"
            )
        modes = {f"mode {s}" * (self.system.modes > 1): x for s, x in enumerate(modes_of(self.system))}
        return responses(modes, held(self.system).setting)
