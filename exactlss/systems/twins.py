"""The one module that converts between the exact side and the float twin."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, overload

import flint

from exactlss import costs
from exactlss.algebra.definiteness import is_positive_semidefinite
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.rounding import accurately, rounded
from exactlss.common.errors import InputError, UndecidedError, located, warn, wrong_kind
from exactlss.common.scope import Topic
from exactlss.shadowing import check_float_twin
from exactlss.systems.showing import groups, is_per_mode
from exactlss.systems.statespace import assuming, held, parts
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System
from exactlss.systems.tables import CovarianceTable, MarkovTable, lift_of
from exactlss.systems.wrapper import unwrapped
from exactlss.text.entries import text_of
from exactlss.text.floats import Conversion, as_typed, check_floats
from exactlss.text.reading import Reader, is_one_matrix

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    import numeric

_RADICAL_BITS = 128
_LIFTS = 12
_DOUBLE_DIGITS = 17
_COVARIANCES, _PROBABILITIES = ("Qu", "Qv", "Tyy", "Q", "R"), ("p", "transitions")


def float_array(matrix: Matrix) -> NDArray[np.float64]:
    """The nearest doubles."""
    import numpy as np

    if matrix.field.parameters:
        raise InputError("floats need numbers in place of the parameters; substitute them first")
    entries = accurately(matrix, _RADICAL_BITS).entries()
    try:
        values = [int(entry.p) / int(entry.q) for entry in entries]
    except OverflowError:
        raise InputError("an entry is too large for a float") from None
    if any(entry and not value for entry, value in zip(entries, values, strict=True)):
        raise InputError("an entry is too small for a float, which would make it zero")
    return np.array(values, dtype=float).reshape(matrix.shape)


def _float_arguments(given: Mapping[str, Any]) -> dict[str, Any]:
    arguments = {name: part for name, part in given.items() if name != "radius"}
    for name, part in arguments.items():
        with located(name):
            if is_per_mode(name, part):
                arguments[name] = list(map(float_array, part))
            elif isinstance(part, Matrix | flint.fmpq):
                arguments[name] = float_array(Reader().matrix(part, name))
    return arguments


def _float_values(table: MarkovTable) -> dict[tuple[int, ...], Any]:
    return {word: float_array(value) for word, value in unwrapped(table).values.items()}


@overload
def to_float(value: System) -> numeric.System: ...
@overload
def to_float(value: StochasticSystem) -> numeric.StochasticSystem: ...
@overload
def to_float(value: MarkovTable) -> numeric.MarkovTable: ...
@overload
def to_float(value: CovarianceTable) -> numeric.CovarianceTable: ...
def to_float(value: System | StochasticSystem | MarkovTable | CovarianceTable) -> object:
    """A system or a table in floats: each entry becomes the nearest double, and a radius is dropped.

    Parameters
    ----------
    value : System, StochasticSystem, MarkovTable or CovarianceTable

    Returns
    -------
    object
        An instance of the class of the same name in `numeric`.

    Examples
    --------
    >>> to_float(System(A="1/4", B=1, C=1)).A.tolist()
    [[[0.25]]]
    """
    check_float_twin()
    import numpy as np

    import numeric

    if isinstance(value, MarkovTable):
        setting = _float_arguments(lift_of(value).setting.stated)
        return numeric.MarkovTable(_float_values(value), value.modes, lift=value.lift, **setting)
    if isinstance(value, CovarianceTable):
        given, yu, yy = unwrapped(value), _float_values(value.yu), _float_values(value.yy)
        Tyy = np.array([float_array(each) for each in given.Tyy])
        return numeric.CovarianceTable(float_array(given.p)[0], float_array(given.Qu), yu, yy, Tyy)
    if not isinstance(value, System | StochasticSystem):
        raise wrong_kind(value, "to_float", "an exact system or table")
    kind = numeric.System if isinstance(value, System) else numeric.StochasticSystem
    return kind(**_float_arguments(parts(value))).assuming(*value.scope)


def exact_matrix(array: Any, convert: Conversion = as_typed) -> Matrix:
    return Reader().matrix(convert(array.tolist()) if array.size else array, "a matrix")


def _exact_covariance(array: Any, convert: Conversion) -> Matrix:
    """Rounding can push a singular covariance just past the boundary. Then its variances grow as little as will do."""
    import numpy as np

    mean = (array + array.T) / 2
    grown = (mean + np.diag(np.diag(mean)) * 2.0**-53 * (4**k - 1) for k in range(_LIFTS))
    found = next(filter(is_positive_semidefinite, (exact_matrix(each, convert) for each in grown)), None)
    return exact_matrix(mean, convert) if found is None else found


def _exact_probabilities(row: Any, convert: Conversion) -> list[Any]:
    exact: list[Any] = convert(row.tolist())
    exact[int(row.argmax())] += 1 - sum(exact)
    return exact


def _exact_argument(name: str, value: Any, convert: Conversion) -> Any:
    if not hasattr(value, "ndim"):
        return value
    if value.ndim == 3 or name == "transitions":
        return [_exact_argument("p" if name == "transitions" else name, each, convert) for each in value]
    if value.ndim == 1:
        return _exact_probabilities(value, convert) if name == "p" else convert(value.tolist())
    return (_exact_covariance if name in _COVARIANCES else exact_matrix)(value, convert)


@overload
def to_exact(system: numeric.System, floats: str = "typed") -> System: ...
@overload
def to_exact(system: numeric.StochasticSystem, floats: str = "typed") -> StochasticSystem: ...
def to_exact(
    system: numeric.System | numeric.StochasticSystem, floats: str = "typed"
) -> System | StochasticSystem:
    """The exact system with the entries of a system in floats.

    Parameters
    ----------
    system : numeric.System or numeric.StochasticSystem
    floats : {"typed", "bits"}
        Whether a float is its shortest decimal or its binary value.

    Returns
    -------
    System or StochasticSystem
        The largest probability takes up the rounding, so that they sum to exactly 1.

    Examples
    --------
    >>> import numeric
    >>> to_exact(numeric.System(A=0.1, B=1, C=1)).A
    (Matrix([[1/10]]),)
    """
    check_float_twin()
    import numeric

    convert = check_floats(floats)
    if not isinstance(system, numeric.System | numeric.StochasticSystem):
        raise InputError(
            f"to_exact: expected a numeric.System or StochasticSystem, found {type(system).__name__}"
        )
    kind = StochasticSystem if isinstance(system, numeric.StochasticSystem) else System
    exact = kind(**{name: _exact_argument(name, value, convert) for name, value in system.arguments.items()})
    return assuming(exact, *system.scope.without(Topic.OUTPUT))


def mended(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments of a system or a table, with what only rounding spoiled put right, and a warning for each.

    That is a covariance or some probabilities. Any other fault stays, for the constructor to name.
    """
    from numeric.deterministic.setting import Setting
    from numeric.stochastic.system import covariance

    def right(name: str, matrix: Matrix) -> Matrix:
        array = float_array(matrix)
        if name in _COVARIANCES:
            if matrix == matrix.T and is_positive_semidefinite(matrix):
                return matrix
            return _exact_covariance(covariance(array, name, None, definite=False), as_typed)
        if all(sum(row) == 1 for row in matrix.in_rows(matrix.entries())):
            return matrix
        Setting.read(matrix.columns, **{name: array})
        return Reader().matrix([_exact_probabilities(row, as_typed) for row in array], name)

    result = dict(arguments)
    for name in filter(arguments.get, (*_PROBABILITIES, *_COVARIANCES)):
        value = [arguments[name]] if name == "p" else arguments[name]
        with suppress(ValueError, TypeError, UndecidedError):
            given = Reader().per_mode(value, name)
            if (found := [right(name, each) for each in given]) != given:
                result[name] = found[0] if is_one_matrix(value) else found
                warn(f"{name} is off by rounding, and was put right in its last digits")
    return result


def rounding_doubt(system: System | StochasticSystem) -> str:
    """Why a rank that the float twin finds deficient may be full for this system, or nothing."""
    for name, matrix in (named for group in groups(parts(system)) for named in group):
        is_data = name not in _PROBABILITIES and matrix.field is RATIONALS
        if is_data and any(map(_outgrows_a_double, matrix.entries())):
            return f"an entry of {name} has more digits than a float holds"
    return ""


@contextmanager
def doubting_refusals(system: System | StochasticSystem) -> Iterator[None]:
    """The float twin's "there is none" holds only for a system whose entries it got whole."""
    try:
        yield
    except InputError as error:
        if doubt := rounding_doubt(system):
            raise UndecidedError(f"in floats, {error}; but {doubt}, so leave out --float") from None
        raise


def _outgrows_a_double(entry: Any) -> bool:
    digits = text_of(abs(entry)).partition("/")[0].replace(".", "").strip("0")
    is_binary = entry.q & (entry.q - 1) == 0 and entry.p.bit_length() <= 53
    return len(digits) > _DOUBLE_DIGITS and not is_binary


def looks_rounded(entry: Any) -> bool:
    """Whether a rational is a decimal of 15 to 17 digits, as a double is printed, or has the bits of a full double."""
    if entry.height_bits() <= 10:
        return False
    if entry.q & (entry.q - 1) == 0 and 46 < (entry.p // (entry.p & -entry.p)).bit_length() <= 53:
        return True
    text = text_of(abs(entry)) if pow(10, entry.q.bit_length(), int(entry.q)) == 0 else ""
    return 15 <= len(text.partition("e")[0].replace(".", "").strip("0")) <= _DOUBLE_DIGITS


def has_visible_radius(system: System | StochasticSystem) -> bool:
    """Whether K and Qv are only enclosed, and so loosely that a float could show it."""
    if not isinstance(system, StochasticSystem) or not (noisy := held(system).noisy).radius:
        return False
    sizes = ([abs(x) for matrix in each for x in rounded(matrix).entries()] for each in (noisy.K, noisy.Qv))
    return any(
        noisy.radius * 10**_DOUBLE_DIGITS > min(filter(None, each), default=0) for each in sizes if each
    )


def faithful_twin(system: System | StochasticSystem) -> numeric.System | numeric.StochasticSystem:
    """The float twin, unless the system has a radius that a float could show."""
    if has_visible_radius(system):
        raise UndecidedError(
            "K and Qv are only enclosed, and floats would ignore the radius; leave out --float"
        )
    if isinstance(system, StochasticSystem):
        states = system.dimension * (1 if held(system).noisy.chain.is_independent else system.modes)
        costs.expect(costs.float_noise(states, system.modes), "so large a system with noise in floats")
    return to_float(system)
