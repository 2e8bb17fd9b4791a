"""Tables of Markov parameters and of covariances, by word."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import compress
from typing import TYPE_CHECKING, Any

from exactlss import limits
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, public
from exactlss.common.errors import InputError, counted, located, quoted
from exactlss.common.words import Word, checked_count, checked_word
from exactlss.deterministic.markov import Table
from exactlss.stochastic.switching import average
from exactlss.stochastic.table import Measured
from exactlss.systems.held import Lift
from exactlss.systems.reading import checked_covariance, read_covariances
from exactlss.systems.setting import read_probabilities, read_setting
from exactlss.systems.wrapper import Shown, Wrapper, unwrapped, wrapped
from exactlss.text.reading import MatrixLike, Reader, fitted

if TYPE_CHECKING:
    from sympy import ImmutableMatrix

_LIFTED = ("C", "x0")


class MarkovTable(Wrapper[Table]):
    """Finitely many Markov parameters (samples of the impulse response), by word, for `ho_kalman`.

    Parameters
    ----------
    values : dict
        A matrix for each word, which is a tuple of modes.
    modes : int, optional
        By default, one more than the highest mode in a word.
    lift : list of str
        It holds "C" if the rows are those of each mode in turn, and "x0" if the last column is the response to x0.
    time, dt, scheduling, p, transitions, automaton, parameters : optional
        As for `System`.

    Examples
    --------
    >>> MarkovTable({(): 0, (0,): 5, (1,): 7})
    <MarkovTable of 1 x 1 matrices for 3 words in 2 modes>
    """

    _lift = Lift()
    modes = Shown("_inner.modes", int)
    inputs = Shown("_inner.inputs", int)
    outputs = Shown("_inner.outputs", int)

    def __init__(
        self,
        values: Mapping[Any, MatrixLike],
        modes: int | None = None,
        *,
        lift: Sequence[str] = (),
        time: str | None = None,
        dt: Any = None,
        scheduling: str | None = None,
        p: Any = None,
        transitions: MatrixLike = None,
        automaton: Any = None,
        parameters: Sequence[Any] = (),
    ) -> None:
        if not isinstance(values, Mapping) or not values:
            raise InputError("a table maps at least one word to its matrix")
        limits.WORDS.check(len(values), "the number of words")
        modes = None if modes is None else checked_count(modes, "modes")
        reader = Reader(parameters)
        read: dict[Word, Matrix] = {}
        for key, value in values.items():
            word = checked_word(key, modes, f"the word {quoted(key)}")
            name = f"the entry for {quoted(word)}"
            matrix = reader.matrix(value, name)
            read[word] = fitted(matrix, name, *next(iter(read.values()), matrix).shape, "as the first entry")
        self._inner = Table(read, modes or 1 + max((max(word) for word in read if word), default=0))
        limits.MODES.check(self.modes, "the number of modes")
        if not self.outputs:
            raise InputError("a table's matrices have a row for each output, found none")
        if not isinstance(lift, list | tuple) or any(name not in _LIFTED for name in lift):
            raise InputError(f"lift: expected a list that holds 'C', 'x0' or both, found {quoted(lift)}")
        if "C" in lift and self.outputs % self.modes:
            raise InputError(
                f"lift: {counted(self.outputs, 'row')} cannot be shared among {self.modes} modes"
            )
        if "x0" in lift and not self.inputs:
            raise InputError("lift: the matrices have no column for x0")
        setting = read_setting(reader, self.modes, time, dt, scheduling, p, transitions, automaton)
        self._lift = Lift("C" in lift, "x0" in lift, setting)

    @property
    def lift(self) -> tuple[str, ...]:
        return tuple(compress(_LIFTED, (self._lift.stacked, self._lift.started)))

    @property
    def words(self) -> tuple[Word, ...]:
        return tuple(self)

    @property
    def length(self) -> int:
        """The greatest length up to which every word is present, or -1."""
        return self._inner.length

    def __getitem__(self, word: Iterable[int]) -> ImmutableMatrix:
        return self._inner.parameter(checked_word(word, self.modes)).public

    def __iter__(self) -> Iterator[Word]:
        return iter(self._inner.values)

    def __len__(self) -> int:
        return len(self._inner.values)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MarkovTable):
            return NotImplemented
        same = (self._inner, self.lift) == (other._inner, other.lift)
        return same and not self._lift.setting.clash(other._lift.setting)

    def __hash__(self) -> int:
        return hash(self._inner)

    def __repr__(self) -> str:
        sizes = f"{counted(len(self), 'word')} in {counted(self.modes, 'mode')}"
        return f"<MarkovTable of {self.outputs} x {self.inputs} matrices for {sizes}>"


def as_table(record: Table, lift: Lift | None = None) -> MarkovTable:
    table = wrapped(MarkovTable, record)
    vars(table).update(_lift=lift or Lift())
    return table


def lift_of(table: MarkovTable) -> Lift:
    return table._lift  # noqa: SLF001


Values = MarkovTable | Mapping[Any, MatrixLike]


class CovarianceTable(Wrapper[Measured]):
    """The covariances of a stochastic system that can be measured, for `covariance_realization`.

    Parameters
    ----------
    p : list
        The probabilities of the modes.
    Qu, Tyy : matrix
        The covariance of the input, and E[y y'] in each mode.
    yu, yy : dict
        For each word w, the covariance of y(t) with u, or with y, at t - |w|, given that the modes between spell w.
        These are the paper's Lambda without the factor sqrt(p_w). Without inputs, `Qu` and `yu` may be None.
    parameters : list of str
        The names that a text may use.

    Examples
    --------
    >>> CovarianceTable([1], None, None, {(0,): "5/3", (0, 0): "5/6"}, "7/3").yy[0, 0]
    Matrix([[5/6]])
    """

    modes = Shown("_inner.modes", int)
    inputs = Shown("_inner.inputs", int)
    outputs = Shown("_inner.outputs", int)
    p = Shown("_inner.p.public", tuple)
    Qu = Shown("_inner.Qu")
    yu = Shown("_inner.yu", as_table)
    yy = Shown("_inner.yy", as_table)
    Tyy = Shown("_inner.Tyy", public)

    def __init__(
        self,
        p: Any,
        Qu: MatrixLike,
        yu: Values | None,
        yy: Values,
        Tyy: MatrixLike,
        *,
        parameters: Sequence[Any] = (),
    ) -> None:
        reader = Reader(parameters)
        p = read_probabilities(reader, p, None)
        Tyy = tuple(read_covariances(reader, Tyy, "Tyy", p.columns, None, "outputs"))
        Qu = Matrix.zeros(RATIONALS, 0, 0) if Qu is None else reader.matrix(Qu, "Qu")
        Qu = checked_covariance(Qu, "Qu", Qu.rows, "inputs", definite=True)
        inputs, outputs = Qu.rows, Tyy[0].rows

        def table(values: Values, name: str, columns: int, meaning: str) -> Table:
            with located(name):
                values = unwrapped(values).values if isinstance(values, MarkovTable) else values
                result = unwrapped(MarkovTable(values, p.columns, parameters=parameters))
            fitted(result.first, name, outputs, columns, meaning)
            return result

        for name, values in {"yu": yu, "yy": yy}.items():
            if hasattr(values, "shape"):
                raise InputError(f"{name}: a table maps at least one word to its matrix")
        lagged = table(yy or {(): average(p, Tyy)}, "yy", outputs, "outputs x outputs, as in Tyy")
        if not yu and inputs:
            raise InputError("yu is missing, but Qu says that there are inputs")
        yu = yu or dict.fromkeys([(), *lagged.values], Matrix.zeros(RATIONALS, outputs, 0))
        driven = table(yu, "yu", inputs, "outputs x inputs, as in Tyy and Qu")
        self._inner = Measured(p, Qu, driven, lagged, Tyy)

    def __eq__(self, other: object) -> bool:
        return self._inner == other._inner if isinstance(other, CovarianceTable) else NotImplemented

    def __hash__(self) -> int:
        return hash((self._inner.yu, self._inner.yy))

    def __repr__(self) -> str:
        sizes = len(self.yy), self.modes, self.inputs, self.outputs
        return f"<CovarianceTable with {', '.join(map(counted, sizes, ['word', 'mode', 'input', 'output']))}>"
