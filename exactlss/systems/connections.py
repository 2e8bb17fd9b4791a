"""Systems made from others. The parts switch together, and one with a single mode serves in every mode."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement

from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, diagonal, hstack, vstack
from exactlss.common.errors import InputError, counted, quoted
from exactlss.common.scope import Topic, connected_scope
from exactlss.common.setting import Setting
from exactlss.stochastic.switching import Chain
from exactlss.systems.held import Held
from exactlss.systems.reading import in_every_mode
from exactlss.systems.setting import read_setting
from exactlss.systems.statespace import held
from exactlss.systems.system import System, as_system, require_system
from exactlss.text.reading import Reader

Terms = Sequence[Matrix]
"""One matrix per mode or, under affine scheduling, per term."""


def _identity(size: int) -> Matrix:
    return Matrix.identity(RATIONALS, size)


def _zeros(rows: int, columns: int) -> Matrix:
    return Matrix.zeros(RATIONALS, rows, columns)


def _product(left: Terms, right: Terms, affine: bool) -> list[Matrix]:
    if not affine:
        return [x @ y for x, y in zip(left, right, strict=True)]
    signals = range(1, len(left))
    for i, j in combinations_with_replacement(signals, 2):
        if not (left[i] @ right[j] + left[j] @ right[i]).is_zero:
            raise InputError(
                "the connection multiplies or divides by scheduled matrices, so it would not be affine"
            )
    return [left[0] @ right[0], *(left[0] @ right[i] + left[i] @ right[0] for i in signals)]


def _inverse(terms: Terms, affine: bool) -> list[Matrix]:
    inverses = []
    for mode, term in enumerate(terms[:1] if affine else terms):
        try:
            inverses.append(term.inverse())
        except ZeroDivisionError:
            where = "where the signals are 0" if affine else f"in mode {mode}"
            raise InputError(
                f"the feedback is not well posed {where}: the direct terms close a singular loop"
            ) from None
    if affine:
        inverses += [-inverses[0] @ term @ inverses[0] for term in terms[1:]]
        # This is the inverse to first order, and so the inverse if the product has no higher terms.
        _product(terms, inverses, affine)
    return inverses


def _in_one_setting(first: System, second: System) -> tuple[Held, Held]:
    require_system(first, "the first system")
    require_system(second, "the second system")
    one, two = held(first), held(second)
    modes = max(one.modes, two.modes)
    if min(one.modes, two.modes) not in (1, modes):
        raise InputError(f"the systems switch together, but have {one.modes} and {two.modes} modes")
    scheduling = (one if one.modes == modes else two).setting.scheduling
    first_setting, second_setting = (
        each.setting if each.modes == modes else Setting(each.setting.time, each.setting.dt, scheduling)
        for each in (one, two)
    )
    if clash := first_setting.clash(second_setting):
        raise InputError(clash)
    for name, value in first_setting.stated.items():
        other = second_setting.stated.get(name, value)
        if set(other) != set(value) if name == "automaton" else other != value:
            raise InputError(f"the systems switch together, but differ in {name}")
    setting = read_setting(Reader(), modes, **(first_setting.stated | second_setting.stated))
    one.say_what_is_assumed()
    two.say_what_is_assumed()
    assumed = connected_scope(one, two)

    def widened(system: Held) -> Held:
        if system.modes == modes:
            return replace(system, setting=setting, assumed=assumed)
        parts = (system.A, system.B, system.C, system.D)
        A, B, C, D = (in_every_mode(part[0], modes, setting.is_affine) for part in parts)
        return Held(A, B, C, D, system.x0, setting, None, assumed)

    return widened(one), widened(two)


def _connected(one: Held, two: Held, G: Matrix, H: Matrix, J: Matrix) -> System:
    """With the two side by side, and y their outputs: their inputs are G u + H y, and the new output is J y."""
    affine = one.setting.is_affine

    def each(combine: Callable[..., Matrix], *parts: Terms) -> list[Matrix]:
        return list(map(combine, *parts))

    A, B, C, D = (each(diagonal, getattr(one, name), getattr(two, name)) for name in "ABCD")
    loop = each(lambda I, D: I - D @ H, in_every_mode(_identity(H.columns), one.modes, affine), D)
    # The outputs and then the next state, as functions of the state and of u.
    y = _product(_inverse(loop, affine), each(lambda C, D: hstack([C, D @ G]), C, D), affine)
    fed = _product(each(lambda B: B @ H, B), y, affine)
    step = each(lambda A, B, fed: hstack([A, B @ G]) + fed, A, B, fed)
    states, inputs = range(A[0].rows), range(A[0].rows, step[0].columns)
    A, B = ([part.take(columns=columns) for part in step] for columns in (states, inputs))
    C, D = ([J @ part.take(columns=columns) for part in y] for columns in (states, inputs))
    return as_system(Held(A, B, C, D, vstack([one.start, two.start]), one.setting, None, one.assumed))


def _require_feeds(source: Held, target: Held) -> None:
    if source.outputs != target.inputs:
        outputs, inputs = counted(source.outputs, "output"), counted(target.inputs, "input")
        raise InputError(f"the first system has {outputs}, but the second has {inputs}")


def _chained(one: Held, two: Held, back: Matrix, J: Matrix) -> System:
    """The first feeds the second, whose output returns to the first's input through `back`."""
    G = vstack([_identity(one.inputs), _zeros(two.inputs, one.inputs)])
    top = hstack([_zeros(one.inputs, one.outputs), back])
    H = vstack([top, hstack([_identity(one.outputs), _zeros(two.inputs, two.outputs)])])
    return _connected(one, two, G, H, J)


def series(first: System, second: System) -> System:
    """The series connection: the output of the first system is the input of the second.

    Parameters
    ----------
    first, second : System
        They switch together. One with a single mode serves in every mode.

    Returns
    -------
    System
        The first's states come first.

    Examples
    --------
    >>> series(System(A=2, B=1, C=3), System(A=5, B=1, C=1))
    System(A=[[[2, 0], [3, 5]]], B=[[[1], [0]]], C=[[0, 1]], D=[[0]])
    """
    one, two = _in_one_setting(first, second)
    _require_feeds(one, two)
    J = hstack([_zeros(two.outputs, one.outputs), _identity(two.outputs)])
    return _chained(one, two, _zeros(one.inputs, two.outputs), J)


def parallel(first: System, second: System) -> System:
    """The parallel connection: both systems get the same input, and their outputs are added.

    Parameters
    ----------
    first, second : System
        They switch together. One with a single mode serves in every mode.

    Returns
    -------
    System

    Examples
    --------
    >>> parallel(System(A=2, B=1, C=3), System(A=5, B=1, C=1))
    System(A=[[[2, 0], [0, 5]]], B=[[[1], [1]]], C=[[3, 1]], D=[[0]])
    """
    one, two = _in_one_setting(first, second)
    for name in ("inputs", "outputs"):
        if getattr(one, name) != getattr(two, name):
            raise InputError(f"the numbers of {name} differ: {getattr(one, name)} and {getattr(two, name)}")
    G, J = vstack([_identity(one.inputs)] * 2), hstack([_identity(one.outputs)] * 2)
    return _connected(one, two, G, _zeros(G.rows, J.columns), J)


def feedback(first: System, second: System | None = None, sign: int = -1) -> System:
    """The feedback loop in which the first's output goes through the second, and is added to its input with a sign.

    Parameters
    ----------
    first, second : System
        The forward path and the return path, which by default is the identity.
    sign : {-1, 1}

    Returns
    -------
    System
        The closed loop, with the output of the first.

    Examples
    --------
    >>> feedback(System(A=[2, 3], B=1, C=1)).A
    (Matrix([[1]]), Matrix([[2]]))
    """
    require_system(first, "the first system")
    if isinstance(sign, bool) or sign not in (1, -1):
        raise InputError(f"sign: expected 1 or -1, found {quoted(sign)}")
    if second is None:
        size = first.outputs
        second = as_system(Held([_zeros(0, 0)], [_zeros(0, size)], [_zeros(size, 0)], [_identity(size)]))
    one, two = _in_one_setting(first, second)
    _require_feeds(one, two)
    if two.outputs != one.inputs:
        raise InputError(
            f"the loop returns {counted(two.outputs, 'signal')} to {counted(one.inputs, 'input')}"
        )
    J = hstack([_identity(one.outputs), _zeros(one.outputs, two.outputs)])
    return _chained(one, two, _identity(one.inputs) * int(sign), J)


def dual(system: System) -> System:
    """The dual system, in which reachable (controllable) and observable trade places and switching runs backwards.

    Parameters
    ----------
    system : System
        It needs an input, and x0 = 0.

    Returns
    -------
    System
        The transposes of A, C, B and D, in that order.

    Examples
    --------
    >>> dual(System(A=[2, 3], B=[5, 7], C=1))
    System(A=[[[2]], [[3]]], B=[[[1]], [[1]]], C=[[[5]], [[7]]], D=[[0]])
    """
    require_system(system)
    given = held(system)
    given.say_what_is_assumed()
    if given.x0 is not None:
        raise InputError(
            "a system with an initial state x0 has no dual; replace(x0=None) starts it from zero"
        )
    if not given.inputs:
        raise InputError("the system has no input, so its dual would have no output")
    setting = given.setting
    if setting.automaton:
        setting = replace(
            setting, automaton=tuple((to, start, mode) for start, to, mode in setting.automaton)
        )
    if setting.transitions is not None:
        if not Chain(setting.transitions).is_irreducible:
            raise InputError("transitions: a chain that is not irreducible cannot be run backwards")
        setting = replace(setting, transitions=Chain(setting.transitions).backward.weights)
    A, B, C, D = ([each.T for each in part] for part in (given.A, given.C, given.B, given.D))
    return as_system(Held(A, B, C, D, None, setting, None, given.assumed.about(Topic.TIME)))
