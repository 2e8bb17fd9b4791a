import warnings
from typing import Any

import click

import exactlss
from exactlss.cli.options import digits_option, float_option, output_option
from exactlss.cli.output import if_undecided, json_option, report, warn
from exactlss.common.errors import InputError, UndecidedError, counted, located
from exactlss.common.scope import Clause, Topic, generic, table_scope
from exactlss.common.setting import Setting
from exactlss.files.responses import read_table
from exactlss.files.tables import Table, table_of
from exactlss.questions.minimize import exactness, in_floats
from exactlss.questions.rounding import warn_of_lower_order
from exactlss.systems.stochastic_system import AnySystem
from exactlss.systems.tables import lift_of
from exactlss.systems.twins import mended

Realized = tuple[AnySystem, dict[str, Any], str]
_FIRST_IS_D = Clause("The first sample is taken as D, the response at once.", Topic.READING)


def _has_spare_entries(table: Table, order: int) -> bool:
    """Whether there are more entries than it takes to fix a system of this order, up to its basis."""
    parts = [table] if isinstance(table, exactlss.MarkovTable) else [table.yu, table.yy]
    entries = sum(sum(map(bool, part)) * part.inputs * part.outputs for part in parts)
    inputs = sum(part.inputs for part in parts)
    return not order or entries > order * ((table.modes - 1) * order + table.modes * inputs + table.outputs)


def _exactly(table: Table, digits: int) -> Realized:
    found: Realized
    try:
        if isinstance(table, exactlss.CovarianceTable):
            form = exactlss.covariance_realization(table, digits=digits).system
            found = form, *exactness(form)
        else:
            found = exactlss.ho_kalman(table), {}, ""
    except (InputError, UndecidedError):
        warn_of_lower_order(table, None)
        raise
    order = found[0].dimension
    if not _has_spare_entries(table, order):
        warn(
            f"no entry is left to confirm the order: {counted(order, 'state')} can give almost any table this short. "
            "Add entries or, if they are rounded or noisy, use --float"
        )
    warn_of_lower_order(table, order)
    return found


def _in_floats(table: Table, order: int | None) -> Realized:
    import numeric
    from numeric.deterministic.tables import realize_order, realize_table

    twin = exactlss.to_float(table)
    if isinstance(twin, numeric.CovarianceTable):
        if order is not None:
            raise InputError("--order is for Markov parameters, not for covariances")
        with warnings.catch_warnings(action="ignore", category=numeric.NotConfidentWarning):
            form = numeric.covariance_realization(twin)
        return in_floats(form.system, form.reason)
    try:
        system, doubt = realize_table(twin)[:2] if order is None else realize_order(twin, order)
    except numeric.UndecidedError as error:
        raise UndecidedError(f"{error}; --order N fits N states to a noisy table") from None
    return in_floats(twin.lifting.down(system), doubt)


@click.command()
@click.argument("path", metavar="TABLE")
@output_option
@float_option
@click.option("--order", type=click.IntRange(0), metavar="N", help="With --float: fit this many states.")
@digits_option
@json_option
def command(path: str, output: str, use_float: bool, order: int | None, digits: int, as_json: bool) -> None:
    """Write the smallest system that fits a table.

    Markov parameters go through Algorithm 1, and covariances through Algorithm 2. TABLE may also be a plain
    impulse response that starts with D: a JSON list, or a column of a data file.
    """
    if order is not None and not use_float:
        raise InputError("--order needs --float: an exact realization has the order of its table")
    document, is_response = read_table(path)
    with located(path):
        table = table_of(mended(document) if use_float else document)
    setting = lift_of(table).setting if isinstance(table, exactlss.MarkovTable) else Setting()
    scope = table_scope(table.modes, setting).plus(_FIRST_IS_D if is_response else None)
    if_undecided(dimension=None, minimal=None, scope=scope, **{"confident": False} if use_float else {})
    system, facts, note = _in_floats(table, order) if use_float else _exactly(table, digits)
    if use_float and setting.dt:
        # With a rounded period it could not be connected to its source.
        system = system.replace(dt=setting.dt)
    exactlss.save(system, output)
    # What the input explains of a covariance depends on how the table goes on, so its rank bounds no order.
    is_least = isinstance(table, exactlss.MarkovTable) or not table.inputs
    fewest = (
        "" if use_float else f", {'the fewest that give' if is_least else 'to give'} every entry of the table"
    )
    scope = scope.plus(generic(system.parameters))
    wrote = f"Wrote {output}: {counted(system.dimension, 'state')}{fewest}."
    sizes = {"dimension": system.dimension, "minimal": system.dimension, "scope": scope}
    report(
        as_json,
        sizes | facts,
        "\n".join(filter(None, [wrote, *scope.about(Topic.READING, Topic.PARAMETERS), note])),
    )
