"""A table of covariances: all that Algorithm 2 is told about a process."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from exactlss.common.errors import InputError
from exactlss.common.words import Word, checked_word
from numeric.asking import checked, in_range
from numeric.deterministic.arrays import Array, by_mode, frozen, matrix
from numeric.deterministic.markov import parameters, words
from numeric.deterministic.setting import probabilities
from numeric.deterministic.system import System
from numeric.stochastic.covariances import covariances
from numeric.stochastic.switching import is_chain
from numeric.stochastic.system import StochasticSystem, covariance, mode_covariances


class CovarianceTable:
    """The covariances of a stochastic system that can be measured, for `covariance_realization`.

    Parameters
    ----------
    p : list
        The probabilities of the modes.
    Qu, Tyy : matrix
        The covariance of the input, and E[y y'] in each mode.
    yu, yy : dict
        For each word w, the covariance of y(t) with u, or with y, at t - |w|, given that the modes between spell w.
        These are the paper's Lambda without the factor sqrt(p_w).

    Examples
    --------
    >>> CovarianceTable([1], None, {}, {(0,): 1.5, (0, 0): 0.75}, 2).length
    2
    """

    p: Array
    Qu: Array
    yu: Mapping[Word, Array]
    yy: Mapping[Word, Array]
    Tyy: Array

    def __init__(self, p: Any, Qu: Any, yu: Mapping[Word, Any], yy: Mapping[Word, Any], Tyy: Any) -> None:
        p = probabilities(p)
        Qu = covariance([] if Qu is None else Qu, "Qu", None, definite=True)
        outputs = len(matrix(by_mode(Tyy, "Tyy")[0], "Tyy"))

        def read(values: Mapping[Word, Any], name: str, columns: int) -> Mapping[Word, Array]:
            if not isinstance(values, Mapping):
                raise InputError(
                    f"{name}: expected a mapping from words to matrices, found {type(values).__name__}"
                )
            entries = {
                checked_word(w, len(p)): matrix(M, f"{name} of word {w}", outputs, columns)
                for w, M in values.items()
            }
            return MappingProxyType(dict(sorted(entries.items(), key=lambda item: (len(item[0]), item[0]))))

        Tyy = frozen(mode_covariances(Tyy, "Tyy", len(p), outputs))
        self.__dict__.update(
            p=p, Qu=frozen(Qu), yu=read(yu, "yu", len(Qu)), yy=read(yy, "yy", outputs), Tyy=Tyy
        )

    @property
    def modes(self) -> int:
        return len(self.p)

    @property
    def inputs(self) -> int:
        return len(self.Qu)

    @property
    def outputs(self) -> int:
        return int(self.Tyy.shape[1])

    @property
    def length(self) -> int:
        """The length of the longest word."""
        return max(map(len, [*self.yu, *self.yy]), default=0)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a CovarianceTable is immutable: make a new one to change {name}")

    @property
    def fingerprint(self) -> tuple[object, ...]:
        entries = (tuple((word, M.tobytes()) for word, M in values.items()) for values in (self.yu, self.yy))
        return (self.p.tobytes(), self.Qu.tobytes(), self.Tyy.tobytes(), *entries)

    def __eq__(self, other: object) -> bool:
        return self.fingerprint == other.fingerprint if isinstance(other, CovarianceTable) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __reduce__(self) -> tuple[type["CovarianceTable"], tuple[object, ...]]:
        return CovarianceTable, (self.p, self.Qu, dict(self.yu), dict(self.yy), self.Tyy)

    def __repr__(self) -> str:
        return f"<CovarianceTable up to length {self.length} over {self.modes} modes>"


@in_range
def covariance_table(system: StochasticSystem, length: int) -> CovarianceTable:
    """The covariances of the output with the past input and output, for all words up to a length.

    Parameters
    ----------
    system : StochasticSystem
        It must be mean-square stable, with independent modes and one C, D and F.
    length : int
        The length of the longest words.

    Returns
    -------
    CovarianceTable
        Its `yy` has no entry for the empty word.

    Examples
    --------
    >>> covariance_table(StochasticSystem(A=0.5, K=3, C=1), 2).yy[0, 0].round(9).tolist()
    [[4.5]]
    """
    checked(system, StochasticSystem)
    if is_chain(system) or 3 in (system.C.ndim, system.D.ndim, system.F.ndim):
        kind = "transitions" if is_chain(system) else "C, D or F per mode"
        raise InputError(f"a table of covariances needs p and one C, D and F, but the system has {kind}")
    found, listed = covariances(system), words(system.modes, length)
    yu = parameters(System(system.A, system.B @ system.Qu, system.C, system.D @ system.Qu), length)
    yy = parameters(System(system.A, found.G + found.Gd, system.C), length)
    return CovarianceTable(
        found.p,
        system.Qu,
        dict(zip(listed, yu, strict=True)),
        dict(zip(listed[1:], yy[1:], strict=True)),
        found.Ts + found.Td,
    )
