"""Entries that were rounded before they reached the file.

An exact answer is about the digits as they stand. Where they look like the print of a double, the float twin is
asked too, and a warning says what rounding may have done.
"""

import warnings
from collections.abc import Callable, Iterable
from typing import Any

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.common.errors import counted, warn
from exactlss.systems.showing import matrices
from exactlss.systems.statespace import parts
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.system import System
from exactlss.systems.tables import CovarianceTable, MarkovTable
from exactlss.systems.twins import looks_rounded, to_float
from exactlss.systems.wrapper import unwrapped

Value = AnySystem | MarkovTable | CovarianceTable
_LOOK = "the entries look rounded, and this answer is exact for their digits; but for rounding,"


def _matrices(value: Value) -> Iterable[Matrix]:
    if isinstance(value, CovarianceTable):
        return [*_matrices(value.yu), *_matrices(value.yy)]
    return unwrapped(value).values.values() if isinstance(value, MarkovTable) else matrices(parts(value))


def _in_floats(ask: Callable[..., Any], *values: Any) -> Any:
    """What `ask` finds, given the float twin and the values in floats, if they look rounded. Otherwise None."""
    rational = (each for value in values for each in _matrices(value) if each.field is RATIONALS)
    if not any(looks_rounded(entry) for each in rational for entry in each.entries()):
        return None
    import numeric

    try:
        with warnings.catch_warnings(action="ignore"):
            return ask(numeric, *map(to_float, values))
    except (ValueError, ArithmeticError):
        # Floats cannot hold the values, or have no answer.
        return None


def warn_of_fewer_states(system: AnySystem, **exact: int | None) -> None:
    """`exact` holds dimensions by name, the most telling first."""
    found = _in_floats(lambda numeric, twin: numeric.analyze(twin), system)
    for name, dimension in exact.items() if found else ():
        if None not in (dimension, fewer := getattr(found, name)) and fewer < dimension:
            advice = "; `exactlss reduce --tolerance 1e-10` proves how few states come near"
            doubt = f"{_LOOK} the {name} dimension may be {fewer}, not {dimension} (see --float)"
            warn(doubt + advice * isinstance(system, System))
            return


def warn_of_lower_order(table: MarkovTable | CovarianceTable, order: int | None) -> None:
    """`order` is None if the table is too short to have an exact one."""
    found = _in_floats(lambda numeric, twin: numeric.ho_kalman(twin), table)
    if found and (order is None or found.dimension < order):
        warn(f"{_LOOK} {counted(found.dimension, 'state')} would give them (see --float)")


def warn_of_equivalence(one: AnySystem, two: AnySystem) -> None:
    if _in_floats(lambda numeric, *twins: numeric.equivalent(*twins).holds, one, two):
        warn(f"{_LOOK} the systems are equivalent (see --float)")
