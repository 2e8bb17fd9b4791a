"""Transfer functions, poles and zeros in floats. Every cancellation is a decision on a rank, and warns if in doubt."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.linalg import multi_dot
from scipy.linalg import block_diag, null_space, orth

from exactlss.common.errors import InputError
from exactlss.common.roots import listed_roots
from exactlss.common.scope import Scoped, Topic, scope_of
from numeric.approximation.factors import length
from numeric.asking import checked, in_range
from numeric.deterministic.arrays import EPS, Array, largest, matrix, vector
from numeric.deterministic.balancing import (
    even_units,
    require_range,
    rescaled,
    state_units,
    with_even_entries,
)
from numeric.deterministic.confidence import drift_doubt, warn_of
from numeric.deterministic.ensemble import jittered
from numeric.deterministic.system import StateSpace, System
from numeric.minimality import minimize, observable_space, reachable_space

Item = TypeVar("Item")
Quadruple = tuple[Array, Array, Array, Array]

# Beside the size of the matrices, a singular value is rounding below the first, and in doubt below the second.
_ROUNDING, _DOUBTFUL = 1e3 * EPS, 1e6 * EPS
# It is in doubt too within this factor of the noise that earlier steps have magnified.
_NOISE_MARGIN = 100
_FORMS = "give num and den, or zeros, poles and gain (exactlss.from_transfer reads the other forms)"


@dataclass(frozen=True, eq=False)
class TransferFunction(Scoped):
    """`num` and `den` have a row for each output of arrays of coefficients, the highest power first."""

    num: list[list[Array]]
    den: list[list[Array]]
    time: str | None
    dt: float | None


def modes_of(system: StateSpace) -> list[System]:
    """Each mode as a system of its own, from the input to the output."""
    if checked(system).setting.is_affine or not system.inputs:
        raise InputError("a transfer function needs an input, and modes that switch and are not scheduled")
    system.say_what_is_assumed()
    parts = zip(system.A, system.B, system.per_mode(system.C), system.per_mode(system.D), strict=True)
    return [System(A[None], B[None], C, D, time=system.time, dt=system.dt) for A, B, C, D in parts]


def one_or_each(items: list[Item]) -> Item | tuple[Item, ...]:
    return items[0] if len(items) == 1 else tuple(items)


def _row_basis(M: Array, size: float, noise: float) -> tuple[Array, Array, float]:
    """An orthogonal U such that only the first rows of U M are not zero, their sizes, and that of the other rows."""
    # With the largest rows first, a U that only has to reorder them is exact.
    order = np.argsort(-length(M, 1))
    left, values, _ = np.linalg.svd(M[order])
    is_kept = values > _ROUNDING * size
    if np.any(is_kept & (values < max(_DOUBTFUL * size, _NOISE_MARGIN * noise))):
        warn_of("a singular value is close to the rounding errors", "the number of zeros")
    return left[np.argsort(order)].T, values[is_kept], values[~is_kept].max(initial=0)


def _deflated(A: Array, B: Array, C: Array, D: Array, size: float) -> Quadruple:
    """The reduction of Emami-Naeini and Van Dooren: the same finite zeros, with a D of full row rank."""
    noise = 0.0
    while True:
        rotation, kept, dropped = _row_basis(D, size, noise)
        if (rank := len(kept)) == len(D):
            return A, B, C, D
        C, D = rotation @ C, rotation @ D
        basis, kept, _ = _row_basis(C[rank:].T, size, 0)
        # What was taken for rounding comes back in the next D, magnified as the rows of C are small.
        noise = max(dropped, EPS * size, min(noise, _ROUNDING * size)) * size / kept.min(initial=size)
        seen, rest = basis[: len(kept)], basis[len(kept) :]
        C, D = np.vstack([C[:rank], seen @ A]) @ rest.T, np.vstack([D[:rank], seen @ B])
        A, B = rest @ A @ rest.T, rest @ B


def _eigenvalues(A: Array, what: str, terms: Array | None = None) -> Any:
    """They are in doubt if rounding errors in the entries, or in their `terms`, move them, as happens to a cluster."""
    terms = A if terms is None else terms
    errors = jittered(terms, np.random.default_rng(0)) - terms
    found, *others = np.sort_complex(np.linalg.eigvals(A + errors))
    drift = max(np.abs(other[:, None] - found).min(1, initial=np.inf).max(initial=0) for other in others)
    units = even_units(terms)
    warn_of(drift_doubt(drift, largest(terms / units[:, None] * units)), what)
    return found


def _zero_dynamics(system: System) -> tuple[Array, Array]:
    """Two matrices whose difference has the finite zeros of a minimal system as its eigenvalues."""
    # A alone cannot even out states that it does not tie together both ways.
    units = state_units(system.A, system.B, system.C)
    A, (scale, _) = with_even_entries(rescaled(system.A[0], -units, units), permute=False, separate=True)
    scale = np.ldexp(scale, units)
    B, C, size = system.B[0] / scale[:, None], system.C * scale, float(length(A)) or 1.0
    inputs, outputs = (size / np.where(x, x, size) for x in (length(B, 0), length(C, 1)))
    scaled = A, B * inputs, outputs[:, None] * C, outputs[:, None] * system.D * inputs
    A, B, C, D = _deflated(*scaled, size)
    A, C, B, D = _deflated(A.T, C.T, B.T, D.T, size)
    if (lag := system.dimension - len(A)) and system.D.shape == (1, 1):
        # The first response that is not zero must be more than what rounding leaves of its terms.
        factors = [M / size for M in (scaled[2], *[scaled[0]] * (lag - 1), scaled[1])]
        if abs(multi_dot(factors)) <= _ROUNDING * multi_dot(list(map(abs, factors))):
            warn_of("the gain that goes with it is lost in rounding", "the number of zeros")
    return A, C @ np.linalg.solve(D, B)


@in_range
def poles(system: System) -> Any:
    """The poles of a system: the eigenvalues of a minimal realization.

    Parameters
    ----------
    system : System

    Returns
    -------
    ndarray of complex
        With several modes, a tuple with one for each.

    Examples
    --------
    >>> poles(from_transfer([1, 1], [1, 3, 2])).round(9).tolist()
    [(-2+0j)]
    """
    return one_or_each([_eigenvalues(minimize(mode).A[0], "a pole") for mode in modes_of(system)])


@in_range
def zeros(system: System) -> Any:
    """The finite transmission zeros of a system.

    Parameters
    ----------
    system : System

    Returns
    -------
    ndarray of complex
        With several modes, a tuple with one for each.

    Examples
    --------
    >>> zeros(from_transfer([1, -1], [1, 3, 2])).round(9).tolist()
    [(1+0j)]
    """
    pairs = (_zero_dynamics(minimize(mode)) for mode in modes_of(system))
    return one_or_each([_eigenvalues(A - loop, "a zero", abs(A) + abs(loop)) for A, loop in pairs])


def hidden_eigenvalues(system: System) -> list[Any]:
    """The unreachable and the unobservable eigenvalues of one mode."""
    spaces = reachable_space(system), observable_space(system).T
    complements = (null_space(orth(space, 0).T) if space.size else np.eye(len(space)) for space in spaces)
    return [_eigenvalues(basis.T @ system.A[0] @ basis, "a hidden eigenvalue") for basis in complements]


def _ratio(mode: System, i: int, j: int) -> tuple[Array, Array]:
    entry = minimize(System(mode.A, mode.B[:, :, [j]], mode.C[[i]], mode.D[[i]][:, [j]]))
    A, roots = entry.A[0], np.linalg.eigvals(np.subtract(*_zero_dynamics(entry)))
    lag = len(A) - len(roots)
    require_range(entry.A, entry.B, entry.C, entry.D)
    gain = entry.C @ np.linalg.matrix_power(A, lag - 1) @ entry.B[0] if lag else entry.D
    return gain[0, 0] * np.atleast_1d(np.poly(roots).real), np.atleast_1d(np.poly(np.linalg.eigvals(A)).real)


@in_range
def transfer_function(system: System) -> Any:
    """The transfer function or matrix of a system, in lowest terms.

    Parameters
    ----------
    system : System

    Returns
    -------
    TransferFunction
        `num` and `den` hold the coefficients. With several modes, a tuple with one for each.

    Examples
    --------
    >>> transfer_function(System(A=-2, B=1, C=3)).den[0][0].tolist()
    [1.0, 2.0]
    """

    def of(mode: System) -> TransferFunction:
        rows = [[_ratio(mode, i, j) for j in range(mode.inputs)] for i in range(mode.outputs)]
        num, den = ([[ratio[side] for ratio in row] for row in rows] for side in (0, 1))
        scope = scope_of(system, Topic.TIME, Topic.OUTPUT)
        return TransferFunction(num, den, mode.time, mode.dt, scope=scope)

    return one_or_each([of(mode) for mode in modes_of(system)])


def _depth(value: Any) -> int:
    return 1 + max(map(_depth, value), default=0) if np.iterable(value) and not isinstance(value, str) else 0


def _ratios(num: Any, den: Any) -> list[list[tuple[Array, Array]]]:
    """For each output and input, the coefficients of the numerator and of the denominator."""
    if max(_depth(num), _depth(den)) == 2:
        # As in tf2ss, each row is an output over the one denominator.
        num = [[row] for row in (num if _depth(num) == 2 else [num])]
        den = [den if _depth(den) == 2 else [den]] * len(num)
    num, den = (side if _depth(side) > 1 else [[side]] for side in (num, den))
    shapes = [[len(row) if _depth(row) else 0 for row in side] for side in (num, den)]
    if shapes[0] != shapes[1] or len(set(shapes[0])) != 1 or 0 in shapes[0]:
        raise InputError("num and den: expected in each a row for each output, with an entry for each input")
    rows = (zip(*pair, strict=True) for pair in zip(num, den, strict=True))
    return [[(vector(above, "num"), vector(below, "den")) for above, below in row] for row in rows]


def _roots(roots: Any, name: str) -> Any:
    """A root is a number, or a pair [real, imaginary]."""
    listed = listed_roots(roots, name) if np.iterable(roots) else [roots]
    pairs = [root if np.iterable(root) else [np.real(root), np.imag(root)] for root in listed]
    found = matrix(pairs, f"{name}, as [real, imaginary]", None, 2) @ [1, 1j]
    if np.iscomplexobj(np.poly(found)):
        raise InputError(f"{name}: a complex one lacks its conjugate, so the system is not real")
    return found


def _crowding_doubt(poles: Any) -> str:
    """On the unit circle beside a crowd of poles, their polynomial is smaller than the rounding of its coefficients."""
    points = np.exp(1j * np.angle(poles[abs(abs(poles) - 1) > _ROUNDING]))
    gaps = abs(points[:, None] - poles)
    least = np.where(gaps > _ROUNDING, gaps, 1).prod(1).min(initial=np.inf)
    return drift_doubt(EPS * np.abs(np.poly(poles)).sum(), least)


def _companion(above: Array, below: Array) -> Quadruple:
    above, below = np.trim_zeros(above, "f"), np.trim_zeros(below, "f")
    if not len(below) or len(above) > len(below):
        raise InputError("the transfer function is improper, or its denominator is zero")
    n, above, below = len(below) - 1, np.pad(above, (len(below) - len(above), 0)) / below[0], below / below[0]
    A, C = np.eye(n, k=-1) - np.eye(n, 1) * below[1:], (above - above[0] * below)[None, 1:]
    return A, np.eye(n, 1), C, above[:1]


@in_range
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
) -> System:
    """A minimal realization of a transfer function. `exactlss.from_transfer` also reads texts and others' objects.

    Parameters
    ----------
    transfer, num, den : list, or rows of lists
        Coefficients, the highest power first. `transfer` is `num`, given by position.
    zeros, poles, gain : optional
        In place of coefficients, for one input and output.
    time, dt : optional
        The time base and the sampling period. Without either, time is continuous.

    Returns
    -------
    System

    Examples
    --------
    >>> from_transfer([3], [1, 2])
    System(A=[[[-2.0]]], B=[[[1.0]]], C=[[3.0]], D=[[0.0]], time='continuous')
    """
    arguments = {"transfer": transfer, "num": num, "den": den, "zeros": zeros, "poles": poles, "gain": gain}
    given = [name for name, value in arguments.items() if value is not None]
    if given in (["poles", "gain"], ["zeros", "poles", "gain"]):
        leading = matrix([vector(gain, "gain")], "gain", 1, 1).item()
        zeros, poles = _roots([] if zeros is None else zeros, "zeros"), _roots(poles, "poles")
        num, den = leading * np.atleast_1d(np.poly(zeros)), np.atleast_1d(np.poly(poles))
        if len(poles) > 1 and (dt or time == "discrete"):
            warn_of(_crowding_doubt(poles), "the denominator with these poles")
    elif given == ["transfer", "den"]:
        num = transfer
    elif given != ["num", "den"]:
        raise InputError(f"{_FORMS}; found {' and '.join(given) or 'none of them'}")
    ratios = _ratios(num, den)
    outputs, inputs = len(ratios), len(ratios[0])
    entries = [_companion(*ratio) for row in ratios for ratio in row]
    A, B, C, D = (block_diag(*each) for each in zip(*entries, strict=True))
    copies, sums = np.tile(np.eye(inputs), (outputs, 1)), np.kron(np.eye(outputs), np.ones(inputs))
    whole = minimize(System(A[None], (B @ copies)[None], sums @ C, sums @ D @ copies))
    return whole.replace(time=time or (None if dt else "continuous"), dt=dt)
