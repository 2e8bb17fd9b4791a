"""A transfer function in any of its usual forms, as its exact minimal realization."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations, product
from typing import Any

import flint

from exactlss import limits
from exactlss.algebra.fields import RATIONALS, Field
from exactlss.algebra.hurwitz import is_stable_matrix
from exactlss.algebra.matrix import matrix_of
from exactlss.classical.polynomials import Polynomial, coefficients_of, monic, polynomial
from exactlss.classical.roots import Root, roots_of
from exactlss.classical.transfer import Ratio, TransferMatrix, realization
from exactlss.common.errors import MODEL_PACKAGES, InputError, counted, located, quoted, warn, wrong_kind
from exactlss.common.roots import listed_roots
from exactlss.common.scope import Clause, Topic, guess
from exactlss.common.setting import Setting
from exactlss.deterministic.plain import Plain
from exactlss.systems.held import Held
from exactlss.systems.setting import read_setting
from exactlss.systems.statespace import assuming
from exactlss.systems.system import System, as_system
from exactlss.systems.transfer_results import TransferFunction, polynomial_text, root_text, variable_of
from exactlss.systems.transfer_text import (
    VARIABLES,
    coefficients_in,
    polynomial_with_roots,
    ratio_of_text,
    tokens_of,
)
from exactlss.text.entries import TypedNumber, entry_of
from exactlss.text.floats import Conversion, as_typed, check_floats, plain_array
from exactlss.text.pasted import value_of
from exactlss.text.reading import Reader, is_scalar

TRANSFER_KEYS = ("transfer", "num", "den", "zeros", "poles", "gain")
_WHOLE = "the transfer function"
_FORMS = "give a text as `transfer`, or `num` and `den`, or `zeros`, `poles` and `gain`"
# Roots are near if their size is this many times their distance. Next to an integrator, the size counts as _SLOW.
_NEAR, _SLOW = 10_000, flint.fmpq(1, 10**5)
_ROUGH_DIGITS = 17
_ROUNDED = "they do not cancel exactly, so if the coefficients were rounded, `reduce` drops the extra states"
_CANCELLED_GROWTH = (
    "A cancelled pole is not stable. A plant or loop that really has it is not internally stable."
)

Coefficients = tuple[Sequence[Any], Sequence[Any]]
Rows = list[list[Coefficients]]


def _exact(value: Any, convert: Conversion) -> Any:
    """Nested lists without floats. A number of a JSON file keeps its digits, and a complex one becomes sympy's."""
    value = plain_array(value)
    if isinstance(value, str) and value.lstrip().startswith("["):
        value = value_of(value.strip())
    if getattr(value, "is_Matrix", False):
        value = value.tolist()
    if not is_scalar(value):
        return [_exact(item, convert) for item in value]
    if isinstance(value, complex):
        import sympy

        return sympy.Rational(convert(value.real)) + sympy.I * sympy.Rational(convert(value.imag))
    return value if isinstance(value, TypedNumber) else convert(value)


def _depth(value: Any) -> int:
    return 0 if is_scalar(value) else 1 + max(map(_depth, value), default=0)


def _grid(value: Any, name: str, depth: int) -> list[list[Any]]:
    """Rows of items that are nested this deep. One item alone is a 1 x 1 matrix."""
    if _depth(value) <= depth:
        return [[value]]
    rows = value if _depth(value) == depth + 2 else [value] if len(value) == 1 else []
    if not rows or any(is_scalar(row) or len(row) != len(rows[0]) or not row for row in rows):
        example = '[["1/s", "1"]]' if not depth else "[[[1], [1, 2]]]"
        raise InputError(
            f"{name}: expected a row for each output with an entry for each input, as in {example}"
        )
    limits.CHANNELS.check(max(len(rows), len(rows[0])), "the number of inputs or outputs")
    return rows


def _place(name: str, rows: Sequence[Sequence[Any]], i: int, j: int) -> str:
    return name if len(rows) == len(rows[0]) == 1 else f"{name}, row {i}, column {j}"


def _each(rows: Sequence[Sequence[Any]], name: str, read: Callable[[Any], Any]) -> list[list[Any]]:
    def at(i: int, j: int) -> Any:
        with located(_place(name, rows, i, j)):
            return read(rows[i][j])

    return [[at(i, j) for j in range(len(row))] for i, row in enumerate(rows)]


def _of_coefficients(reader: Reader, num: Any, den: Any) -> Rows:
    def read(value: Any) -> list[Any]:
        if value == []:
            raise InputError("expected coefficients, found an empty list")
        return [reader.entry(each) for each in ([value] if is_scalar(value) else value)]

    if _depth(num) == 2 and _depth(den) < 2:
        # As in tf2ss, each row is an output over the one denominator.
        num = [[row] for row in num]
    above, below = (_each(_grid(value, name, 1), name, read) for name, value in (("num", num), ("den", den)))
    if len(below) == len(below[0]) == 1:
        below = [below[0] * len(above[0])] * len(above)
    expected, found = (f"{len(side)} x {len(side[0])}" for side in (above, below))
    if found != expected:
        raise InputError(f"den: expected {expected} as in num, found {found}")
    return [list(zip(*row, strict=True)) for row in zip(above, below, strict=True)]


def _of_roots(reader: Reader, poles: Any, gain: Any, zeros: Any = ()) -> Rows:
    def side(roots: Any, name: str, leading: Any) -> list[Any]:
        with located(name):
            return polynomial_with_roots([roots] if is_scalar(roots) else roots, leading, reader.parameters)

    with located("gain"):
        gain = reader.entry(gain)
    return [[(side(zeros, "zeros", gain), side(poles, "poles", 1))]]


def _of_expressions(reader: Reader, transfer: Any) -> tuple[Rows, str | None]:
    """Texts and sympy expressions, and the name of their variable if they have one."""

    def names(value: Any) -> list[Any]:
        return tokens_of(value) if isinstance(value, str) else list(getattr(value, "free_symbols", ()))

    rows = _grid(transfer, "transfer", 0)
    used = [name for row in _each(rows, "transfer", names) for each in row for name in each]
    found = VARIABLES.keys() & set(map(str, used)) - set(reader.parameters)
    if len(found) > 1:
        raise InputError("transfer: it has both s and z; declare the one that is a parameter")
    variable = next(iter(found), None)

    def read(value: Any) -> Coefficients:
        if isinstance(value, str):
            return ratio_of_text(value, variable or "s", reader.parameters)
        if not getattr(value, "free_symbols", None):
            return [reader.entry(value)], [entry_of(1)]
        if variable is None:
            raise InputError(f"expected an expression in s or z, found {quoted(value)}")
        import sympy

        symbol = next((x for x in value.free_symbols if str(x) == variable), sympy.Dummy())
        above, below = (coefficients_in(part, symbol) for part in value.as_numer_denom())
        return above, below

    return _each(rows, "transfer", read), variable


def _of_model(model: Any, convert: Conversion) -> dict[str, Any]:
    """The coefficients and the time base that an object of python-control, scipy or sympy holds, by our names."""
    if isinstance(model, TransferFunction):
        setting = model.setting
        return {"num": model.num, "den": model.den, "time": setting.time or "discrete", "dt": setting.dt}
    if type(model).__module__.startswith("sympy."):
        dt = getattr(model, "sampling_time", None) or None
        model = model if "StateSpace" in type(model).__name__ else convert(model).doit()
        if "StateSpace" in type(model).__name__:
            return dict(zip("ABCD", model.args, strict=False)) | {
                "dt": getattr(model, "sampling_time", 0) or 0
            }
        rows = model.args[0] if "Matrix" in type(model).__name__ else [[model]]
        if not hasattr(rows[0][0], "num"):
            raise wrong_kind(model, "transfer", "a transfer function")
        sides = {
            name: [[coefficients_in(getattr(each, name), model.var) for each in row] for row in rows]
            for name in ("num", "den")
        }
        return sides | {"dt": dt or (None if str(model.var) == "z" else 0), "variable": str(model.var)}
    # For scipy no period means continuous time, and for python-control that either will do.
    dt = 0 if model.dt is None and type(model).__module__.startswith("scipy.") else model.dt
    time_base = {"time": "discrete"} if dt is True else {"dt": dt}
    for names in ("ABCD", ("num", "den"), ("zeros", "poles", "gain")):
        if all(hasattr(model, name) for name in names):
            return {name: getattr(model, name) for name in names} | time_base
    raise InputError(f"transfer: a {type(model).__name__} has no coefficients to convert")


def _nearly_equal(pairs: Sequence[tuple[Root, Root]], setting: Setting) -> tuple[Root, Root] | None:
    """Two roots that differ, but by little beside their size. In discrete time, slow roots all crowd at 1."""
    origin = 0 if setting.is_continuous else 1
    for one, other in pairs:
        size = abs(one.real - origin) + abs(one.imaginary)
        gap = abs(one.real - other.real) + abs(one.imaginary - other.imaginary)
        if 0 < gap * _NEAR < (size or _SLOW):
            return one, other
    return None


def _near_cancellation(transfer: TransferMatrix, setting: Setting) -> Clause | None:
    """A zero next to a pole of its entry, or poles of two entries next to each other, as rounding leaves them."""
    ratios = [ratio for row in transfer.rows for ratio in row if ratio[0]]
    if transfer.field is not RATIONALS:
        return None
    roots = [[roots_of(RATIONALS, side, _ROUGH_DIGITS) for side in ratio] for ratio in ratios]
    if near := _nearly_equal([pair for zeros, poles in roots for pair in product(poles, zeros)], setting):
        pole, zero = (root_text(root, _ROUGH_DIGITS) for root in near)
        return guess(f"the pole {pole} and the zero {zero} nearly cancel; {_ROUNDED}", Topic.READING)
    distinct = {frozenset(poles) for _, poles in roots}
    pairs = [pair for one, other in combinations(distinct, 2) for pair in product(one - other, other - one)]
    if near := _nearly_equal(pairs, setting):
        first, second = sorted(root_text(root, _ROUGH_DIGITS) for root in near)
        return guess(
            f"the poles {first} and {second} of two entries nearly coincide; {_ROUNDED}", Topic.READING
        )
    return None


def _divisors(entries: Iterable[Any]) -> set[str]:
    """The irreducible factors of their denominators that have a parameter."""
    from exactlss.algebra.symbolic import irreducible_factors

    return set(map(str, irreducible_factors(entry.denom for entry in entries)))


def _defined_realization(transfer: TransferMatrix) -> tuple[Plain, Clause | None]:
    """Minimizing a family may divide by its parameters. The realization by rows is taken if it does less of that."""
    field, by_columns = transfer.field, realization(transfer)
    if not field.parameters:
        return by_columns, None
    given = _divisors(
        x for row in transfer.rows for ratio in row for side in ratio for x in coefficients_of(field, side)
    )

    def lost(system: Plain) -> list[str]:
        matrices = (M.over(field) for M in (*system.A, *system.B, system.C))
        return sorted(_divisors(x for M in matrices for x in M.entries()) - given)

    if not (by_columns_loses := lost(by_columns)):
        return by_columns, None
    by_rows = realization(TransferMatrix(field, list(zip(*transfer.rows, strict=True)))).dual
    best, factors = min(
        (by_columns, by_columns_loses), (by_rows, lost(by_rows)), key=lambda each: len(each[1])
    )
    where = " or ".join(f"{factor} = 0" for factor in factors)
    said = (
        f"answers leave out {where}, where the realization is undefined though the transfer function is not"
    )
    return best, guess(said, Topic.READING) if factors else None


def _has_unstable_root(field: Field, factor: Polynomial, setting: Setting) -> bool:
    if field.parameters:
        return False
    own = realization(TransferMatrix(field, [[(polynomial(field, [field.element(entry_of(1))]), factor)]]))
    return not is_stable_matrix(own.A[0], continuous=setting.is_continuous)


def _realized(rows: Rows, setting: Setting) -> System:
    entries = [entry for row in rows for ratio in row for side in ratio for entry in side]
    field = matrix_of(1, len(entries), entries).field

    def checked(given: Coefficients) -> Ratio:
        above, below = (polynomial(field, [field.element(entry) for entry in side]) for side in given)
        if not below:
            raise InputError("the denominator is zero")
        if (excess := above.degree() - below.degree()) > 0:
            degrees = f"the numerator's degree is {excess} above the denominator's"
            raise InputError(f"it is improper, so no state-space system has it: {degrees}")
        limits.STATES.check(below.degree(), "the degree of the denominator")
        return above, below

    ratios, cancelled = _each(rows, _WHOLE, checked), []
    for i, row in enumerate(ratios):
        for j, (above, below) in enumerate(row):
            if above and (common := above.gcd(below)).degree() > 0:
                factor = polynomial_text(field, monic(field, common), variable_of(setting))
                cancelled.append(f"The factor {factor} cancelled in {_place(_WHOLE, rows, i, j)}.")
                cancelled += [_CANCELLED_GROWTH] * _has_unstable_root(field, common, setting)
    transfer = TransferMatrix(field, ratios)
    minimal, lost = _defined_realization(transfer)
    read_as = f"The transfer function was read as its minimal realization, with {counted(minimal.dimension, 'state')}."
    near = _near_cancellation(transfer, setting)
    clauses = [Clause(text, Topic.READING) for text in (read_as, *cancelled)]
    return assuming(as_system(Held.of(minimal, setting)), *clauses, *filter(None, [near, lost]))


def from_transfer(
    transfer: Any = None,
    den: Any = None,
    *,
    num: Any = None,
    zeros: Any = None,
    poles: Any = None,
    gain: Any = None,
    time: str | None = None,
    dt: Any = None,
    parameters: Sequence[Any] = (),
    floats: str = "typed",
) -> System:
    """The minimal realization of a proper transfer function or matrix, in exact arithmetic.

    Parameters
    ----------
    transfer : str, rows of str, or an object of sympy, python-control or scipy
        A ratio of polynomials in s or z. With `den`, it is the numerator. A StateSpace keeps its own states.
    num, den : list, or rows of lists
        Coefficients, the highest power first.
    zeros, poles, gain
        For one input and output. A complex root is a number, a text such as "-1+2i", or [real, imaginary].
    time, dt
        The time base. Without them, it is an object's own, discrete for a text in z, and otherwise continuous.
    parameters : list of str
        The other names that a text may use.
    floats : {"typed", "bits"}
        Whether a float is its shortest decimal or its binary value.

    Returns
    -------
    System
        Its `scope` says what cancelled.

    Examples
    --------
    >>> from_transfer("(s + 1) / (s^2 + 3s + 2)").A
    (Matrix([[-2]]),)
    >>> from_transfer([1], [1, "-1/2"], dt="0.1").time
    'discrete'
    """
    convert, reader = check_floats(floats), Reader(parameters)
    if den is not None and num is None:
        transfer, num = None, transfer
    zeros, poles = listed_roots(zeros, "zeros"), listed_roots(poles, "poles")
    given = dict(zip(TRANSFER_KEYS, (transfer, num, den, zeros, poles, gain), strict=True))
    given = {name: value for name, value in given.items() if value is not None}
    own: dict[str, Any] = {}
    if isinstance(transfer, TransferFunction) or type(transfer).__module__.startswith(MODEL_PACKAGES):
        own = _of_model(given.pop("transfer"), convert)
    setting = read_setting(reader, 1, time, dt)
    # python-control gives a mere gain no time base, and it needs none.
    is_open = type(transfer).__module__.startswith("control.") and transfer.dt is None and not setting.time
    if is_open and (len(own["A"]) if "A" in own else any(len(x) > 1 for row in own["den"] for x in row)):
        warn("the model has dt=None, and is taken to be in continuous time; give `time` to say which")
    stated = read_setting(reader, 1, own.pop("time", None), as_typed(own.pop("dt", None)))
    if clash := setting.clash(stated):
        raise InputError(f"the object has a time base of its own, and {clash}")
    setting, variable = (
        Setting(setting.time or stated.time, setting.dt or stated.dt),
        own.pop("variable", None),
    )
    if "A" in own:
        A, B, C, D = (M if 0 in M.shape else convert(M) for M in own.values())
        return System([A], [B], C, D, time=setting.time or "continuous", dt=setting.dt)
    given = {name: _exact(value, convert) for name, value in (own | given).items()}
    if given.keys() == {"transfer"}:
        rows, variable = _of_expressions(reader, given["transfer"])
    elif given.keys() == {"num", "den"}:
        rows = _of_coefficients(reader, **given)
    elif {"poles", "gain"} <= given.keys() <= {"zeros", "poles", "gain"}:
        rows = _of_roots(reader, **given)
    else:
        raise InputError(f"{_FORMS}; found {' and '.join(given) or 'none of them'}")
    implied = VARIABLES.get(variable or "s", "continuous")
    system = _realized(rows, Setting(setting.time or implied, setting.dt))
    if variable in VARIABLES and system.time != implied:
        advice = "; `discretize` samples a continuous system" * (variable == "s")
        message = f"time is {system.time}, so {variable} is read as {variable_of(setting)}{advice}"
        system = assuming(system, guess(message, Topic.READING))
    system.scope.warned()
    return system
