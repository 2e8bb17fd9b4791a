"""A table of covariances: all that Algorithm 2 is told about a process."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from exactlss.common.errors import InputError, warn
from exactlss.common.scope import PERIOD_LEFT_OUT, ScopeWarning
from exactlss.common.words import Word
from numeric.asking import checked, in_range
from numeric.deterministic.arrays import Array, by_mode, by_word, matrix
from numeric.deterministic.immutable import Immutable
from numeric.deterministic.markov import parameters, words
from numeric.deterministic.setting import probabilities
from numeric.deterministic.system import System
from numeric.stochastic.covariances import copies_of_G, covariances_and_noise
from numeric.stochastic.switching import is_chain
from numeric.stochastic.system import StochasticSystem, covariance, mode_covariances


class CovarianceTable(Immutable):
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
    length: int  # of the longest word
    modes: int
    inputs: int
    outputs: int

    def __init__(self, p: Any, Qu: Any, yu: Mapping[Word, Any], yy: Mapping[Word, Any], Tyy: Any) -> None:
        p = probabilities(p)
        Qu = covariance([] if Qu is None else Qu, "Qu", None, definite=True)
        outputs = len(matrix(by_mode(Tyy, "Tyy")[0], "Tyy"))
        self._store(p=p, Qu=Qu, Tyy=mode_covariances(Tyy, "Tyy", len(p), outputs))
        self._store(modes=len(p), inputs=len(Qu), outputs=outputs)
        for name, values, columns in (("yu", yu, self.inputs), ("yy", yy, outputs)):
            if not isinstance(values, Mapping):
                found = type(values).__name__
                raise InputError(f"{name}: expected a mapping from words to matrices, found {found}")
            self._store(**{name: MappingProxyType(by_word(values, name, self.modes, outputs, columns))})
        self._store(length=max(map(len, [*self.yu, *self.yy]), default=0))

    @property
    def arguments(self) -> dict[str, Any]:
        return {"p": self.p, "Qu": self.Qu, "yu": dict(self.yu), "yy": dict(self.yy), "Tyy": self.Tyy}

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
    if system.dt:
        warn(PERIOD_LEFT_OUT, ScopeWarning)
    (found, noise), listed = covariances_and_noise(system), words(system.modes, length)
    yu = parameters(System(system.A, system.B @ system.Qu, system.C, system.D @ system.Qu), length)
    yy = parameters(System(system.A, found.G + found.Gd, system.C), length, copies_of_G(system, noise))
    with_input, with_output = dict(zip(listed, yu, strict=True)), dict(zip(listed[1:], yy[1:], strict=True))
    return CovarianceTable(found.p, system.Qu, with_input, with_output, found.Ts + found.Td)
