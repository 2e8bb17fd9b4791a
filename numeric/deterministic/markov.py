"""The Markov function: M(()) = D and M((s1, ..., sk)) = C A[sk] ... A[s2] B[s1].

A word is a tuple of modes, earliest first.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.setting import SETTING_KEYS
from exactlss.common.words import Word, checked_index, checked_word
from numeric.deterministic.arrays import Array, by_word, frozen
from numeric.deterministic.confidence import noise
from numeric.deterministic.ensemble import jittered
from numeric.deterministic.immutable import Immutable
from numeric.deterministic.lift import Lift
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


class MarkovTable(Immutable):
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

    _uncompared = SETTING_KEYS
    _values: dict[Word, Array]
    words: tuple[Word, ...]  # shortest first
    length: int  # of the longest word
    modes: int
    inputs: int
    outputs: int
    lift: tuple[str, ...]
    lifting: Lift  # how a realization of the table goes back to the system that it stands for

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
        read = by_word(values, "the entry", modes)
        listed = tuple(read)
        modes = modes or 1 + max(max(word, default=0) for word in listed)
        outputs, inputs = read[listed[0]].shape
        if not isinstance(lift, list | tuple) or any(name not in ("C", "x0") for name in lift):
            raise InputError(f"lift: expected a list that holds 'C', 'x0' or both, found {lift!r}")
        if ("C" in lift and outputs % modes) or ("x0" in lift and not inputs):
            raise InputError(f"lift: matrices of {outputs} x {inputs} have no room for {list(lift)}")
        laws = {"p": p, "transitions": transitions, "automaton": automaton}
        setting = Setting.read(modes, time=time, dt=dt, scheduling=scheduling, **laws)
        lifting = Lift("C" in lift, "x0" in lift, setting)
        self._store(_values=read, words=listed, length=len(listed[-1]), inputs=inputs, outputs=outputs)
        self._store(modes=modes, setting=setting, lifting=lifting, lift=lifting.names)

    @property
    def arguments(self) -> dict[str, Any]:
        return {"values": dict(self._values), "modes": self.modes, "lift": self.lift} | self.setting.stated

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

    def __repr__(self) -> str:
        shape = f"{self.outputs} x {self.inputs}"
        return f"<MarkovTable of {len(self)} words up to length {self.length}, {shape}>"


Source = System | MarkovTable
Entries = Callable[[Word], Array]  # a matrix for each word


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
    """M(word), of a plain system or from a table."""
    if isinstance(source, MarkovTable):
        return source[word]
    word = checked_word(word, source.modes)
    return frozen(response(source.A, source.B, source.C, word)) if word else source.D


def parameters(system: System, length: int, computed: Array | None = None) -> Array:
    """M(w) for the words of `words(system.modes, length)`, as one array. Mere rounding errors are 0.

    If the last columns of B were `computed` on an ensemble, its copies tell their errors.
    """
    entries = word_count(system.modes, length) * max(system.dimension, system.outputs) * system.inputs
    if 4 * entries > MAX_ENTRIES:
        raise InputError(f"the Markov parameters up to length {length} are too many to hold in memory")
    generator = np.random.default_rng(0)
    A, states, C = (jittered(array, generator)[:4, None] for array in (system.A, system.B, system.C))
    levels = [states[:, 0]]
    if computed is not None:
        levels[0][..., system.inputs - computed.shape[-1] :] += computed[:4] - computed[0]
    with np.errstate(over="ignore", invalid="ignore"):
        for size in range(2, length + 1):
            levels.append((A @ levels[-1][:, :, None]).reshape(4, system.modes**size, *system.B.shape[1:]))
        states = np.concatenate(levels, axis=1)[:, : word_count(system.modes, length) - 1]
        copies = _finite(C @ states, length)
        void = np.abs(copies[0]) <= 4 * noise(copies, np.abs(system.C) @ np.abs(states[0]))
    return np.concatenate([system.D[None], np.where(void, 0, copies[0])])
