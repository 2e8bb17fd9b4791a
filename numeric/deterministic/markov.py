"""The Markov function: M(()) = D and M((s1, ..., sk)) = C A[sk] ... A[s2] B[s1].

A word is a tuple of modes, earliest first.
"""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.words import Word, checked_index, checked_word
from numeric.deterministic.arrays import Array, frozen, matrix
from numeric.deterministic.balancing import require_range
from numeric.deterministic.confidence import noise
from numeric.deterministic.ensemble import jittered
from numeric.deterministic.lift import Lift, lifted
from numeric.deterministic.setting import Setting
from numeric.deterministic.system import System

MAX_WORDS = 2_000_000
MAX_ENTRIES = 100_000_000


def word_count(modes: int, length: int) -> int:
    """How many words have at most `length` letters. It refuses a number that no table could hold."""
    modes, length = checked_index(modes, "modes", least=1), checked_index(length, "length")
    total = length + 1 if modes == 1 else (modes ** (min(length, 64) + 1) - 1) // (modes - 1)
    if total > MAX_WORDS or total * length > MAX_ENTRIES:
        raise InputError(f"there are too many words of length up to {length} over {modes} modes to list")
    return int(total)


def words(modes: int, length: int) -> list[Word]:
    """All words (sequences of modes) up to a length, shortest first.

    Parameters
    ----------
    modes, length : int
        The number of modes, and the length of the longest words.

    Returns
    -------
    list of tuple

    Examples
    --------
    >>> words(2, 2)
    [(), (0,), (1,), (0, 0), (0, 1), (1, 0), (1, 1)]
    """
    word_count(modes, length)
    return [word for size in range(length + 1) for word in itertools.product(range(modes), repeat=size)]


class MarkovTable:
    """Markov parameters (samples of the impulse response) by word. It may lack words, and is immutable.

    Parameters
    ----------
    values : dict
        A matrix for each word, which is a tuple of modes.
    modes : int, optional
        By default, one more than the highest mode in a word.
    lift : list of str
        It holds "C" if the rows are those of each mode in turn, and "x0" if the last column is the response to x0.
    time, dt, scheduling, p, transitions, automaton : optional
        As for `exactlss.System`.

    Examples
    --------
    >>> MarkovTable({(): 0, (0,): 5, (1,): 7})[(1,)].tolist()
    [[7.0]]
    """

    def __init__(
        self,
        values: Mapping[Word, Any],
        modes: int | None = None,
        *,
        lift: Sequence[str] = (),
        time: str | None = None,
        dt: Any = None,
        scheduling: str | None = None,
        p: Any = None,
        transitions: Any = None,
        automaton: Any = None,
    ) -> None:
        if not isinstance(values, Mapping) or not values:
            raise InputError("a table needs a mapping from words to matrices, with at least one word")
        modes = None if modes is None else checked_index(modes, "modes", least=1)
        read: dict[Word, Array] = {}
        shape: tuple[int, ...] = ()
        for key, value in values.items():
            word = checked_word(key, modes)
            read[word] = matrix(value, f"the entry of word {word}", *shape)
            shape = read[word].shape
        self._values = dict(sorted(read.items(), key=lambda item: (len(item[0]), item[0])))
        self._modes = modes or 1 + max(max(word, default=0) for word in read)
        if not isinstance(lift, list | tuple) or any(name not in ("C", "x0") for name in lift):
            raise InputError(f"lift: expected a list that holds 'C', 'x0' or both, found {lift!r}")
        if ("C" in lift and self.outputs % self.modes) or ("x0" in lift and not self.inputs):
            raise InputError(
                f"lift: matrices of {self.outputs} x {self.inputs} have no room for {list(lift)}"
            )
        laws = {"p": p, "transitions": transitions, "automaton": automaton}
        setting = Setting.read(self.modes, time=time, dt=dt, scheduling=scheduling, **laws)
        self._lifting = Lift("C" in lift, "x0" in lift, setting)

    @property
    def lifting(self) -> Lift:
        """How a realization of the table goes back to the system that it stands for."""
        return self._lifting

    @property
    def lift(self) -> tuple[str, ...]:
        return self._lifting.names

    @property
    def modes(self) -> int:
        return self._modes

    @property
    def outputs(self) -> int:
        return len(next(iter(self._values.values())))

    @property
    def inputs(self) -> int:
        return int(next(iter(self._values.values())).shape[1])

    @property
    def length(self) -> int:
        return len(next(reversed(self._values)))

    @property
    def words(self) -> tuple[Word, ...]:
        """The words of the table, shortest first."""
        return tuple(self._values)

    def stacked(self, length: int) -> Array:
        """The entries of the words up to a length, which the table must all have, as one array."""
        return np.array(list(itertools.islice(self._values.values(), word_count(self.modes, length))))

    def __getitem__(self, word: Iterable[int]) -> Array:
        word = checked_word(word, self.modes)
        if word not in self._values:
            raise InputError(f"the table has no entry for the word {word}")
        return self._values[word]

    def __contains__(self, word: object) -> bool:
        return word in self._values

    def __len__(self) -> int:
        return len(self._values)

    @property
    def fingerprint(self) -> tuple[object, ...]:
        entries = ((word, value.tobytes()) for word, value in self._values.items())
        return (self.modes, self.outputs, self.inputs, self.lift, *entries)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MarkovTable):
            return NotImplemented
        return self.fingerprint == other.fingerprint and not self.lifting.setting.clash(other.lifting.setting)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __reduce__(self) -> tuple[Any, tuple[dict[Word, Array], int]]:
        return partial(MarkovTable, lift=self.lift, **self.lifting.setting.stated), (self._values, self.modes)

    def __repr__(self) -> str:
        return (
            f"<MarkovTable of {len(self)} words up to length {self.length}, {self.outputs} x {self.inputs}>"
        )


Source = System | MarkovTable


def response(A: Array, B: Array, C: Array, word: Word) -> Array:
    """C A[sk] ... A[s2] B[s1] for a word that is not empty. Leading axes, as of an ensemble, are kept."""
    with np.errstate(over="ignore", invalid="ignore"):
        state = B[..., word[0], :, :]
        for mode in word[1:]:
            state = A[..., mode, :, :] @ state
        return _finite(C @ state, len(word))


def _finite(values: Array, length: int) -> Array:
    if not np.isfinite(values).all():
        raise InputError(f"a Markov parameter of length {length} or less is too large for a float")
    return values


def markov(source: Source, word: Iterable[int]) -> Array:
    """M(word), of a system or from a table.

    >>> markov(System(A=[0.5, -0.25], B=[1, 2], C=3), (1, 0)).tolist()
    [[3.0]]
    """
    if isinstance(source, MarkovTable):
        return source[word]
    word = checked_word(word, source.modes)
    return frozen(response(source.A, source.B, source.C, word)) if word else source.D


def parameters(system: System, length: int) -> Array:
    """M(w) for the words of `words(system.modes, length)`, as one array. Mere rounding errors are 0."""
    entries = word_count(system.modes, length) * max(system.dimension, system.outputs) * system.inputs
    if 4 * entries > MAX_ENTRIES:
        raise InputError(f"the Markov parameters up to length {length} are too many to hold in memory")
    generator = np.random.default_rng(0)
    A, states, C = (jittered(array, generator)[:4, None] for array in (system.A, system.B, system.C))
    levels = [states[:, 0]]
    with np.errstate(over="ignore", invalid="ignore"):
        for size in range(2, length + 1):
            levels.append((A @ levels[-1][:, :, None]).reshape(4, system.modes**size, *system.B.shape[1:]))
        states = np.concatenate(levels, axis=1)[:, : word_count(system.modes, length) - 1]
        copies = _finite(C @ states, length)
        void = np.abs(copies[0]) <= 4 * noise(copies, np.abs(system.C) @ np.abs(states[0]))
    return np.concatenate([system.D[None], np.where(void, 0, copies[0])])


def markov_table(system: System, length: int) -> MarkovTable:
    """The Markov parameters of all words of at most `length` letters. Of a general system, those of its lift."""
    lift, (plain,) = Lift.of(system), lifted(system)
    require_range(plain.A, plain.B, plain.C, 0 * plain.D)
    values = dict(zip(words(system.modes, length), parameters(plain, length), strict=True))
    return MarkovTable(values, system.modes, lift=lift.names, **lift.setting.stated)
