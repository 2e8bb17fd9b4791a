"""A system's time base and switching, read as exact numbers."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from exactlss import limits
from exactlss.algebra.fields import RATIONALS, Field, Scalar, Unknowns
from exactlss.algebra.matrix import Matrix, matrix_of
from exactlss.common.errors import InputError, UndecidedError, located, quoted
from exactlss.common.setting import Setting
from exactlss.systems.reading import read_amount
from exactlss.text.entries import text_of
from exactlss.text.reading import Reader, fitted

_THIRDS = 'a third is written "1/3"'


def _shown(field: Field, value: Scalar) -> str:
    """An element, for a message. The text of an unknown would spoil a proof."""
    return "another number" if isinstance(field, Unknowns) else quoted(text_of(field.number(value)))


def _wrong_sum(place: str, field: Field, row: Sequence[Scalar], advice: str) -> InputError:
    found = _shown(field, sum(row, field.element(0)))
    return InputError(f"{place}: the probabilities must sum to exactly 1, found {found}; {advice}")


def read_probabilities(reader: Reader, p: Any, modes: int | None) -> Matrix:
    """One row. A condition that depends on a parameter is left to the user, but the sum must be 1 identically."""
    if not isinstance(p, Matrix):
        values = list(p) if isinstance(p, list | tuple) or len(getattr(p, "shape", ())) > 0 else [p]
        entries = []
        for mode, value in enumerate(values):
            with located(f"p of mode {mode}"):
                entries.append(reader.entry(value))
        p = matrix_of(1, len(entries), entries)
    if modes is not None and p.columns != modes:
        raise InputError(f"p: expected one probability per mode, {modes} as in A, found {p.columns}")
    for mode, value in enumerate(p.entries()):
        with suppress(UndecidedError):
            if p.field.sign(value) <= 0:
                found = _shown(p.field, value)
                raise InputError(f"p of mode {mode}: expected a positive probability, found {found}")
    if sum(p.entries(), p.field.element(-1)):
        raise _wrong_sum("p", p.field, p.entries(), _THIRDS)
    return p  # type: ignore[no-any-return]


def equal_chances(modes: int) -> Matrix:
    """The p of a system that gives none."""
    return Matrix.of(RATIONALS, 1, modes, [1] * modes) / modes


def _transitions(reader: Reader, value: object, modes: int) -> Matrix:
    chain = fitted(reader.matrix(value, "transitions"), "transitions", modes, modes, "modes x modes")
    field, rows = chain.field, chain.in_rows(chain.entries())
    if not any(sum(row, field.element(0)) for row in rows) and not chain.is_zero:
        raise InputError(
            "transitions: its rows sum to 0, but the rates of a chain in continuous time are not covered"
        )
    for i, row in enumerate(rows):
        with suppress(UndecidedError):
            if min(map(field.sign, row)) < 0:
                raise InputError(f"transitions, row {i}: a probability is negative")
        if sum(row, field.element(-1)):
            by_column = not any(sum(column, field.element(-1)) for column in zip(*rows, strict=True))
            advice = "a row is the mode that is left, so transpose it" if by_column else _THIRDS
            raise _wrong_sum(f"transitions, row {i}", field, row, advice)
    return chain


def read_setting(
    reader: Reader,
    modes: int,
    time: object = None,
    dt: object = None,
    scheduling: object = None,
    p: object = None,
    transitions: object = None,
    automaton: object = None,
) -> Setting:
    dt = None if dt is None else read_amount(dt, "dt")
    p = None if p is None else read_probabilities(reader, p, modes)
    transitions = None if transitions is None else _transitions(reader, transitions, modes)
    setting = Setting.checked(modes, time, dt, scheduling, p, transitions, automaton)
    if edges := setting.automaton:
        limits.STATES.check(1 + max(max(edge[:2]) for edge in edges), "the number of nodes of the automaton")
    return setting
