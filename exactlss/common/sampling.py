"""What sampling a system takes for granted, in either twin."""

from exactlss.common.errors import InputError, quoted
from exactlss.common.scope import Clause, Scope, Subject, Topic, guess, scope_of

METHODS = {"zoh": "under a zero-order hold", "tustin": "by Tustin's rule, whose state is x - (dt / 2) dx/dt"}
_ONE_PERIOD = guess(
    "each step of the automaton or chain now lasts one period, and some mode has no loop that lets it last longer",
    Topic.SWITCHING,
)


def sampling_scope(system: Subject, method: object, dt: object, *, has_start: bool) -> Scope:
    """Refuses what cannot be sampled."""
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method: expected 'zoh' or 'tustin', found {quoted(method)}")
    if not dt:
        raise InputError("dt: expected a period above 0")
    if system.setting.time == "discrete":
        raise InputError("the system is in discrete time already")
    if system.setting.is_affine:
        raise InputError(
            "sampling does not keep a system affine in its signals; give A at each vertex as a mode"
        )
    if has_start and method == "tustin" and system.modes > 1:
        raise InputError("x0: under Tustin's rule the first state depends on the first mode; use zoh")
    instants = Clause("The mode changes only at the sampling instants.", Topic.SWITCHING)
    sampled = Clause(f"A system in continuous time was sampled {METHODS[method]}.")
    edges = set(system.setting.edges or ())
    can_last = all(edges & {(start, start, mode), (to, to, mode)} for start, to, mode in edges)
    switching = [instants, None if can_last else _ONE_PERIOD] if system.modes > 1 else []
    return scope_of(system, Topic.OUTPUT).plus(sampled, *switching)
