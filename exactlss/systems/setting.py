"""A system's time base and switching, read as exact numbers."""

from contextlib import suppress

from exactlss import limits
from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import InputError, UndecidedError
from exactlss.common.setting import Setting
from exactlss.systems.reading import read_amount, read_probabilities, shown
from exactlss.text.reading import Reader, fitted


def _transitions(reader: Reader, value: object, modes: int) -> Matrix:
    chain = fitted(reader.matrix(value, "transitions"), "transitions", modes, modes, "modes x modes")
    field, rows = chain.field, chain.in_rows(chain.entries())
    sums = [sum(row, field.element(0)) for row in rows]
    if not any(sums) and not chain.is_zero:
        raise InputError(
            "transitions: its rows sum to 0, but the rates of a chain in continuous time are not covered"
        )
    for i, row in enumerate(rows):
        with suppress(UndecidedError):
            if min(map(field.sign, row)) < 0:
                raise InputError(f"transitions, row {i}: a probability is negative")
        if sums[i] - field.element(1):
            by_column = not any(sum(column, field.element(-1)) for column in zip(*rows, strict=True))
            advice = (
                "a row is the mode that is left, so transpose it" if by_column else 'a third is written "1/3"'
            )
            found = shown(field, sums[i])
            raise InputError(
                f"transitions, row {i}: the probabilities must sum to exactly 1, found {found}; {advice}"
            )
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
    setting = Setting.checked(
        modes,
        time,
        None if dt is None else read_amount(dt, "dt"),
        scheduling,
        None if p is None else read_probabilities(reader, p, modes),
        None if transitions is None else _transitions(reader, transitions, modes),
        automaton,
    )
    if edges := setting.automaton:
        limits.STATES.check(1 + max(max(edge[:2]) for edge in edges), "the number of nodes of the automaton")
    return setting
