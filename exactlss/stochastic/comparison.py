"""Two stochastic systems are equivalent when they have the same second moments, and isomorphic when a change of
basis turns one into the other, K included."""

from exactlss.deterministic import equivalence
from exactlss.deterministic import isomorphism as similarity
from exactlss.deterministic.equivalence import Equivalence, signature_mismatch
from exactlss.deterministic.isomorphism import Isomorphism
from exactlss.errors import located
from exactlss.stochastic.associated import joined
from exactlss.stochastic.covariances import Covariances
from exactlss.stochastic.enclosed import UNSETTLED, sure_difference
from exactlss.stochastic.lyapunov import Lyapunov
from exactlss.stochastic.stability import require_stable, stability
from exactlss.stochastic.system import StochasticSystem


def _setting_mismatch(one: StochasticSystem, two: StochasticSystem) -> str | None:
    return signature_mismatch(one, two) or (
        "p differs" if one._p != two._p else "Qu differs" if one._Qu != two._Qu else None
    )


def _differ(where: tuple[int, ...] | int) -> Equivalence:
    if isinstance(where, int):
        return Equivalence(False, f"the covariance of y in mode {where} differs")
    return Equivalence(False, f"the covariances differ on the word {where}", where)


def equivalent(one: StochasticSystem, two: StochasticSystem) -> Equivalence:
    """Whether p, Qu and Ts agree and the associated deterministic systems are equivalent.

    >>> white = StochasticSystem(A=[[]], K=[[]], C=[[]], Qv=4)
    >>> equivalent(StochasticSystem(A="1/2", K="-3/2", C=1), white).holds
    True
    """
    first, second = Covariances(one), Covariances(two)
    for place, each in (("the first of the two", first), ("the second of the two", second)):
        with located(place):
            require_stable(each._L)
    if mismatch := _setting_mismatch(one, two):
        return Equivalence(False, mismatch)
    if one._radius or two._radius:
        word = equivalence.equivalent(one._driven_by_input(), two._driven_by_input()).word
        where = sure_difference(one, two) if word is None else word
        return (
            Equivalence(None, f"{UNSETTLED} whether the covariances agree")
            if where is None
            else _differ(where)
        )
    word = equivalence.equivalent(joined(one, first._noise.G), joined(two, second._noise.G)).word
    if word is not None:
        return _differ(word)
    for mode in range(one.modes):
        if first._noise.T[mode] != second._noise.T[mode]:
            return _differ(mode)
    generic = " where both are stable" if one.parameters or two.parameters else ""
    return Equivalence(True, f"all second moments agree{generic}")


def _enclosed_isomorphism(one: StochasticSystem, two: StochasticSystem) -> Isomorphism:
    known = similarity.isomorphism(one._driven_by_input(), two._driven_by_input())
    if known.holds is False:
        return known
    if (
        all(stability(Lyapunov(each._A, each._p)).holds for each in (one, two))
        and sure_difference(one, two) is not None
    ):
        return Isomorphism(False, "the covariances differ")
    return Isomorphism(None, f"{UNSETTLED} whether the gains correspond")


def isomorphism(one: StochasticSystem, two: StochasticSystem) -> Isomorphism:
    """Whether one T relates A, B, K and C, while D, F, p, Qu and Qv are equal."""
    if mismatch := _setting_mismatch(one, two) or ("F differs" if one._F != two._F else None):
        return Isomorphism(False, mismatch)
    if one._radius or two._radius:
        return _enclosed_isomorphism(one, two)
    if one._Qv != two._Qv:
        return Isomorphism(False, "Qv differs")
    return similarity.isomorphism(one._driven_by_both(), two._driven_by_both())
