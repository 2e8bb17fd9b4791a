"""To and from the StateSpace classes of python-control and sympy. A switched system is a list with one per mode."""

import math
from typing import Any

from exactlss.common.errors import InputError, quoted, warn, wrong_kind
from exactlss.common.scope import guessed_time
from exactlss.systems.held import Held
from exactlss.systems.statespace import assuming, held, parts
from exactlss.systems.stochastic_system import StochasticSystem
from exactlss.systems.system import System, require_system
from exactlss.systems.twins import float_array, to_exact
from exactlss.systems.wrapper import in_sympy
from exactlss.text.floats import as_typed, check_floats

__all__ = ["from_control", "from_sympy", "to_control", "to_sympy"]

_SAME_PERIOD = 1e-5
_TIME_GUESSED = guessed_time(
    "sympy's StateSpace",
    'if its model is dx/dt = A x + B u, as sympy takes it, give from_sympy time="continuous"',
)


def _control() -> Any:
    try:
        import control
    except ModuleNotFoundError as error:
        if error.name != "control":
            raise
        raise ModuleNotFoundError(
            'python-control is not installed; install it with: pip install "control>=0.10"', name="control"
        ) from None
    return control


def _one_or_list(modes: list[Any]) -> Any:
    return modes[0] if len(modes) == 1 else modes


def _listed(models: Any, kind: type, name: str) -> list[Any]:
    modes = list(models) if isinstance(models, list | tuple) else [models]
    if not modes:
        raise InputError(f"expected a {name} for each mode, found an empty list")
    for mode, model in enumerate(modes):
        if not isinstance(model, kind):
            raise wrong_kind(model, f"mode {mode}", f"a {name}")
    return modes


def _joined(modes: list[list[Any]], **time_base: Any) -> System:
    """From A, B, C and D of each mode."""
    A, B, C, D = zip(*modes, strict=True)
    return System(A, B, C, D, **time_base)


def _response(system: Any) -> Held:
    """From the input to the output, of a system of either twin or of an identified model. What is lost is said."""
    lost = []
    if type(system).__module__.startswith("numeric."):
        import numeric

        if isinstance(system, numeric.Model):
            if system.delay:
                raise InputError("the model has input delays, which a StateSpace cannot hold")
            lost += ["the model's offsets"] * bool(system.state_offsets.any() or system.output_offsets.any())
            system = system.system
        system = to_exact(system) if isinstance(system, numeric.System | numeric.StochasticSystem) else system
    if isinstance(system, StochasticSystem):
        lost.append("the noise")
        kept = ("A", "B", "C", "D", "x0", "dt", "transitions")
        system = System(**{name: x for name, x in parts(system).items() if name in kept}, time="discrete")
    require_system(system)
    given = held(system)
    given.say_what_is_assumed()
    if given.setting.is_affine:
        raise InputError("a list of StateSpace models means switching, and this system has affine scheduling")
    if lost := lost + [name for name in ("x0", "p", "transitions", "automaton") if name in parts(system)]:
        warn(f"a StateSpace has no place for {' or '.join(lost)}, so that is left out")
    return given


def _time_base(system: Held, dt: float | bool | None) -> float | bool | None:
    """python-control's: 0 for continuous time, the period or True for discrete time, and None for either."""
    setting = system.setting
    own = 0 if setting.is_continuous else float(setting.dt) if setting.dt else True if setting.time else None
    if own is None or (own is True and dt):
        return dt
    if dt is not True and dt is not None and (own is True or dt != own):
        raise InputError(
            f"dt: the system's own time base is dt={own}, found {quoted(dt)}; replace its time first"
        )
    return own


def to_control(system: Any, dt: float | bool | None = True) -> Any:
    """A system as a state-space model of python-control, with the nearest doubles and the same time base.

    Parameters
    ----------
    system : a system of `exactlss` or `numeric`, or an identified model
    dt : float, bool or None
        As in python-control: the time base or the period, where the system states none.

    Returns
    -------
    control.StateSpace
        A list of them if there are several modes.

    Examples
    --------
    >>> to_control(System(A="1/4", B=1, C=1)).A.tolist()
    [[0.25]]
    """
    control, given = _control(), _response(system)
    if not given.inputs:
        raise InputError("python-control needs at least one input, and the system has none")
    modes, dt = zip(given.A, given.B, given.C, given.D, strict=True), _time_base(given, dt)
    models = [control.ss(*map(float_array, mode), dt, remove_useless_states=False) for mode in modes]
    return _one_or_list(models)


def from_control(models: Any, floats: str = "typed") -> System:
    """The exact system of a state-space model of python-control, with its time base.

    Parameters
    ----------
    models : control.StateSpace, or a list with one per mode
    floats : {"typed", "bits"}
        Whether a float is its shortest decimal or its binary value.

    Returns
    -------
    System

    Examples
    --------
    >>> import control
    >>> from_control(control.ss(-0.1, 1, 1, 0)).A
    (Matrix([[-1/10]]),)
    """
    convert, control = check_floats(floats), _control()
    modes = _listed(models, control.StateSpace, "control.StateSpace (control.ss makes one)")
    dt = None
    for mode, model in enumerate(modes):
        try:
            dt = control.common_timebase(dt, model.dt)
        except ValueError:
            raise InputError(f"mode {mode}: expected the time base dt={dt}, found {model.dt}") from None
        # python-control takes any two periods within 1e-8 s for one.
        if not (model.dt is None or model.dt is True or math.isclose(dt, model.dt, rel_tol=_SAME_PERIOD)):
            warn(f"mode {mode} has the time base dt={model.dt}, and is given dt={dt} like the others")
    matrices = [[M if 0 in M.shape else convert(M) for M in (x.A, x.B, x.C, x.D)] for x in modes]
    return _joined(matrices, **({"time": "discrete"} if dt is True else {"dt": as_typed(dt)}))


def to_sympy(system: Any) -> Any:
    """A system as a state-space model of sympy, with the exact entries.

    Parameters
    ----------
    system : System or StochasticSystem

    Returns
    -------
    sympy StateSpace
        A list of them if there are several modes. A system that states discrete time becomes a DiscreteStateSpace, in
        the versions of sympy that have one.

    Examples
    --------
    >>> from_sympy(to_sympy(System(A=["1/3", "sqrt(2)"], B=[1, 0], C=1))).A
    (Matrix([[1/3]]), Matrix([[sqrt(2)]]))
    """
    from sympy.physics.control import lti

    given = _response(system)
    kind, period = lti.StateSpace, []
    if given.setting.time == "discrete" and hasattr(lti, "DiscreteStateSpace"):
        kind, period = lti.DiscreteStateSpace, [in_sympy(given.setting.dt)] if given.setting.dt else []
    elif given.setting.time == "discrete":
        warn("this sympy has no class for discrete time, so the time base is left out")
    modes = zip(given.A, given.B, given.C, given.D, strict=True)
    return _one_or_list([kind(*(matrix.public for matrix in mode), *period) for mode in modes])


def from_sympy(models: Any, time: str | None = None) -> System:
    """The system of a state-space model of sympy. Symbols become parameters.

    Parameters
    ----------
    models : sympy StateSpace, or a list with one per mode
    time : {"discrete", "continuous"}, optional
        People use the plain StateSpace for either time base. Without `time`, an answer that depends on the time base
        takes it as discrete, with a warning.

    Returns
    -------
    System

    Examples
    --------
    >>> from_sympy(to_sympy(System(A="-1/3", B=1, C=1)), time="continuous").A
    (Matrix([[-1/3]]),)
    """
    from sympy.physics.control import lti

    modes = _listed(models, getattr(lti, "StateSpaceBase", lti.StateSpace), "sympy StateSpace")
    periods = {model.sampling_time for model in modes if not isinstance(model, lti.StateSpace)}
    if len(periods) > 1:
        raise InputError(f"the modes differ in their sampling time: {', '.join(sorted(map(str, periods)))}")
    dt = as_typed(periods.pop()) if periods else None
    system = _joined([list(model.args[:4]) for model in modes], time=time, dt=dt)
    return system if system.time else assuming(system, _TIME_GUESSED)
