"""The scope of an answer: short sentences that say which question it answered.

Code that needs to know what a sentence is about reads its `topic`, never its text.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol, Self

from exactlss.common.accounts import Event, note_event
from exactlss.common.errors import counted, warn
from exactlss.common.setting import Setting


class ScopeWarning(UserWarning):
    """A question was completed by a guess that the user may not have meant."""


class Topic(Enum):
    TIME = auto()
    MODES = auto()
    WORDS = auto()
    SWITCHING = auto()
    PARAMETERS = auto()
    DISCOUNT = auto()
    OUTPUT = auto()
    START = auto()
    READING = auto()
    """How the input was understood: which variable is which, an E that was divided out, a factor that cancelled."""
    MEANING = auto()
    """What the answer's own words mean here, such as the equation that was solved."""


class Clause(str):
    """One sentence of a scope.

    A verdict says its `aside` in passing. A clause has a `warning` if it is a guess that the user may not have meant.
    """

    topic: Topic
    aside: str
    warning: str

    def __new__(cls, text: str, topic: Topic = Topic.MEANING, aside: str = "", warning: str = "") -> Self:
        clause = super().__new__(cls, text)
        clause.topic, clause.aside, clause.warning = topic, aside, warning
        return clause


class Scope(tuple[Clause, ...]):
    """The sentences that say which question was answered, each once."""

    __slots__ = ()

    def __new__(cls, clauses: Iterable[Clause | None] = ()) -> Self:
        return super().__new__(cls, dict.fromkeys(filter(None, clauses)))

    def plus(self, *clauses: Clause | None) -> "Scope":
        return Scope([*self, *clauses])

    def about(self, *topics: Topic) -> "Scope":
        return Scope(clause for clause in self if clause.topic in topics)

    def without(self, *topics: Topic) -> "Scope":
        return Scope(clause for clause in self if clause.topic not in topics)

    @property
    def aside(self) -> str:
        """What a verdict says in passing, as "in discrete time, with 2 modes"."""
        return ", ".join(clause.aside for clause in self if clause.aside)

    def warned(self) -> Self:
        """Warn of each guess, at the user's line that asked the question."""
        for clause in self:
            if clause.warning:
                warn(clause.warning, ScopeWarning)
        return self

    @property
    def inherited(self) -> "Scope":
        """What also holds of a system that is made from this one: a guess at its time base, and that it had an E."""
        return self.about(Topic.TIME).plus(DIVIDED_BY_E if DIVIDED_BY_E in self else None)

    @property
    def settled(self) -> "Scope":
        """For a system that is itself the answer: later questions about it neither repeat these nor warn again."""
        return Scope(map(Clause, self))

    def __str__(self) -> str:
        return " ".join(self)


@dataclass(frozen=True)
class Scoped:
    """A result whose `scope` says which question it answers."""

    scope: Scope = field(default=Scope(), kw_only=True, compare=False, repr=False)


class Subject(Protocol):
    """A system of either twin. `assumed` is what was taken for granted when it was read."""

    @property
    def dimension(self) -> int: ...
    @property
    def modes(self) -> int: ...
    @property
    def setting(self) -> Setting: ...
    @property
    def assumed(self) -> Scope: ...


def guess(message: str, topic: Topic) -> Clause:
    """A clause that is also a warning. The message is written as a warning is, in lower case and with no full stop."""
    is_name = not message.partition(" ")[0].isalpha()
    return Clause(f"{message if is_name else message[0].upper() + message[1:]}.", topic, warning=message)


def guessed_time(source: str, advice: str) -> Clause:
    """The clause of a system whose source does not say whether its time is discrete or continuous."""
    message = f"{source} gives no time base, so discrete time is assumed"
    assumed = "No time base is given, so discrete time is assumed."
    return Clause(assumed, Topic.TIME, "in discrete time", f"{message}; {advice}")


WHOLE_STATE = guess("there is no C, so the output is taken to be the whole state", Topic.OUTPUT)
START_LEFT_OUT = guess(
    "x0 is left out: it plays no part in the steady state of a system with noise", Topic.START
)
START_COUNTS = Clause("The response to x0 counts beside that to the input.", Topic.START, "with x0")
FORM_ON_ALL_WORDS = guess(
    "minimality speaks of all words, forbidden ones too: a smaller form may exist for these transitions",
    Topic.WORDS,
)
AUTOMATON_IGNORED = guess(
    "the mean-square verdict draws the modes by p, and ignores the automaton", Topic.WORDS
)
PERIOD_LEFT_OUT = "a table of covariances holds no sampling period, so dt is left out"
PRESENT_MODE = Clause("These are the best gains that depend on the present mode alone.")
DIVIDED_BY_E = Clause("E was divided out: the answer is about E^-1 A and E^-1 B.", Topic.READING)
TIME_GUESSED = guessed_time("the file", "if its model is dx/dt = A x + B u, give --time continuous")
"""A reader of workspaces puts this on a system. It shows only in the answers that depend on the time base."""
_TIME_UNSTATED = Clause("No time base is stated, so time is discrete.", Topic.TIME, "in discrete time")


def kept_by_replace(changes: Mapping[str, object], assumed: Scope) -> Scope:
    """What still holds after `replace`, which starts from the matrices as they are once an E has been divided out."""
    kept = assumed.inherited.without(*[Topic.TIME] * ("time" in changes))
    new = changes.keys() & {"A", "B"}
    if "E" in changes and DIVIDED_BY_E in kept and new != {"A", "B"}:
        warn("the old E has been divided out of A and B, and stays so; to change it, build the system anew")
    return kept.about(Topic.TIME) if new else kept


def time_base(setting: Setting, assumed: Scope) -> Clause:
    """The clause of an answer that depends on the time base. `assumed` is what the system carries."""
    if setting.time:
        return Clause(f"Time is {setting.time}.", Topic.TIME, f"in {setting.time} time")
    note_event(Event.UNSTATED_TIME)
    return next(iter(assumed.about(Topic.TIME)), _TIME_UNSTATED)


def mode_count(modes: int, setting: Setting) -> Clause:
    count = counted(modes, "affine term" if setting.is_affine else "mode")
    return Clause(f"The system has {count}.", Topic.MODES, f"with {count}")


def scope_of(subject: Subject, *topics: Topic) -> Scope:
    """The number of modes and how the input was read; with `topics`, also the TIME base or an assumed OUTPUT."""
    time = time_base(subject.setting, subject.assumed) if Topic.TIME in topics else None
    carried = subject.assumed.about(Topic.READING, *topics).without(Topic.TIME)
    return Scope([time, mode_count(subject.modes, subject.setting), *carried])


def table_scope(modes: int, setting: Setting) -> Scope:
    """The scope of a system that realizes a table."""
    only = "The system is fitted to the words of the table, which says nothing of longer ones."
    return Scope([mode_count(modes, setting), Clause(only, Topic.WORDS)])


def all_words(setting: Setting) -> Clause | None:
    """The clause of an answer on minimality, if the switching forbids some words."""
    message = (
        "`minimal` speaks of all words, forbidden ones too: a smaller system may serve on the allowed words"
    )
    return guess(message, Topic.WORDS) if setting.edges else None


def allowed_words(setting: Setting) -> Clause | None:
    """The clause of an answer that heeds the automaton or the chain, if it forbids some words."""
    law = "automaton" if setting.automaton else "chain"
    return Clause(f"Only the words that the {law} allows count.", Topic.WORDS) if setting.edges else None


def borrowed_time(first: Setting, second: Setting) -> Clause | None:
    """The clause of a comparison in which only one of the two systems states its time base."""
    unstated, time = "second" if first.time else "first", first.time or second.time
    said = f"The {unstated} system states no time base, and is taken in the other's {time} time."
    return Clause(said, Topic.TIME) if bool(first.time) != bool(second.time) else None


def connected_scope(first: Subject, second: Subject) -> Scope:
    """What a connection carries of its parts' time bases. A part without states is the same in either."""
    unstated = second if first.setting.time else first
    borrowed = borrowed_time(first.setting, second.setting) if unstated.dimension else None
    return first.assumed.plus(*second.assumed).about(Topic.TIME).plus(*Scope([borrowed]).settled)


def random_switching(modes: int, setting: Setting) -> Clause | None:
    """The clause of an answer that averages over the modes."""
    if modes == 1:
        return None
    if setting.transitions is None:
        return Clause("The modes are independent, with the probabilities p.", Topic.SWITCHING)
    return Clause("The modes follow the Markov chain of the transitions.", Topic.SWITCHING)


def weights(modes: int, setting: Setting) -> Scope:
    """The clauses of a norm, which weighs each word by its probability under independent modes."""
    if modes == 1:
        return Scope()
    used = f"an equal weight of 1/{modes}" if setting.p is None else "its weight in p"
    said = Scope([Clause(f"Each mode has {used}, and each word the product of its modes'.", Topic.SWITCHING)])
    if setting.transitions is None and not setting.automaton:
        return said
    law = "automaton" if setting.automaton else "chain"
    return said.plus(
        guess(f"the {law} plays no part: all words count, as if the modes were independent", Topic.WORDS)
    )


def with_discount(discount: str, setting: Setting) -> str:
    """What stands in place of A, as "0.9 A"."""
    return f"A - {discount} I" if setting.is_continuous else f"{discount} A"


def discounted(discount: str, setting: Setting, because: str = "") -> Clause:
    """The clause of a norm that is measured with a discount. It is a guess if it was chosen `because` of something."""
    shown = f"{with_discount(discount, setting)} in place of A"
    warning = because and f"{because}, so it is measured with a discount: {shown}"
    return Clause(f"These figures are for {shown}.", Topic.DISCOUNT, warning=warning)


UNSTABLE_UNDER_CHAIN = guess(
    "the reduced system is not mean-square stable under its own chain, so along that chain its error is not bounded",
    Topic.SWITCHING,
)


def generic(parameters: Sequence[object]) -> Clause | None:
    names = ", ".join(dict.fromkeys(map(str, parameters)))
    text = f"This holds for generic values of {names}, and may fail at special ones."
    return Clause(text, Topic.PARAMETERS, f"for generic values of {names}") if names else None
