"""Which question a certificate answers, in short sentences. They are derived from it, and never read from it."""

from types import SimpleNamespace as System


def system_scope(S: System, *, timed: bool = False) -> list[str]:
    """The number of modes, an E that was divided out and, if the claims depend on it, the time base."""
    count = f"{len(S.A)} {'affine term' if S.affine else 'mode'}{'s' * (len(S.A) > 1)}"
    time = f"Time is {S.time}." if S.time else "No time base is stated, so time is discrete."
    divided = "E was divided out: the claims are about E^-1 A and E^-1 B."
    return [*[time] * timed, f"The system has {count}.", *[divided] * S.divided]


def law_of(S: System) -> str:
    return "automaton" if "automaton" in S.stated else "chain"


def all_words(S: System) -> list[str]:
    return [f"The claims speak of all words, also of those that the {law_of(S)} forbids."] * bool(S.edges)


def allowed_words(S: System) -> list[str]:
    return [f"The claims hold on the allowed words: those that the {law_of(S)} allows."] * bool(S.edges)


def random_switching(S: System) -> list[str]:
    law = "follow the Markov chain of the transitions" if "transitions" in S.stated else "are independent"
    return [f"In mean square, the modes {law}."] * (len(S.A) > 1)


def response_scope(S: System) -> list[str]:
    """For claims about the outputs: with noise, about their steady state."""
    if not S.stochastic:
        return system_scope(S)
    start = ["x0 plays no part in the steady state."] * bool(S.x0.size())
    return system_scope(S, timed=True) + random_switching(S) + start
