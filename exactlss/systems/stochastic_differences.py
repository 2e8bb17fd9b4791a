"""Two stochastic systems are equivalent when they have the same second moments, and isomorphic when a change of
basis turns one into the other, K included. No difference rests on a word that the chain forbids."""

from contextlib import suppress

from exactlss.algebra.witnessed import Witnessed
from exactlss.common.errors import LimitError, NotStableError, UndecidedError, located
from exactlss.common.words import Word
from exactlss.deterministic.equivalence import Equivalence, signature_mismatch
from exactlss.deterministic.plain import Plain
from exactlss.stochastic.associated import joined
from exactlss.stochastic.covariances import stationary
from exactlss.stochastic.enclosed import UNSETTLED, sure_difference
from exactlss.systems import differences
from exactlss.systems.held import Held


def mismatch(one: Held, two: Held) -> str | None:
    """A difference that is seen without computing."""
    first, second = one.noisy, two.noisy
    if reason := one.setting.clash(two.setting) or signature_mismatch(first, second):
        return reason
    if first.chain.transitions != second.chain.transitions:
        return (
            "p differs"
            if first.chain.is_independent and second.chain.is_independent
            else "the transitions differ"
        )
    return "Qu differs" if first.Qu != second.Qu else None


def noise_mismatch(one: Held, two: Held) -> str | None:
    first, second = one.noisy, two.noisy
    if first.per_mode(first.F) != second.per_mode(second.F):
        return "F differs"
    return "Qv differs" if first.Qv != second.Qv and not first.radius and not second.radius else None


def _differ(where: Word | int) -> Equivalence:
    if isinstance(where, int):
        return Equivalence(False, f"the covariance of y in mode {where} differs")
    return Equivalence(False, f"the covariances differ on the word {where}", where)


def equivalent(one: Held, two: Held) -> Equivalence:
    """Whether the switching, Qu and Ts agree and the associated deterministic systems are equivalent."""

    def word_between(left: Plain, right: Plain) -> Word | None:
        return differences.equivalent(one.driven(left), two.driven(right)).word

    def in_balls(otherwise: str) -> Equivalence:
        word = word_between(one.noisy.driven_by_input(), two.noisy.driven_by_input())
        where = sure_difference(first, second) if word is None else word
        return Equivalence(None, otherwise) if where is None else _differ(where)

    with located("the first of the two"):
        first = stationary(one.noisy)
    with located("the second of the two"):
        second = stationary(two.noisy)
    if reason := mismatch(one, two):
        return Equivalence(False, reason)
    if one.noisy.radius or two.noisy.radius:
        return in_balls(f"{UNSETTLED} whether the covariances agree")
    generic = (
        " where both are stable, if anywhere"
        if one.noisy.field.parameters or two.noisy.field.parameters
        else ""
    )
    same = Equivalence(True, f"all second moments agree{generic}")
    # Systems that respond alike to the same noise need no covariance to show it.
    is_large = not (first.L.is_small and second.L.is_small)
    both = one.noisy.driven_by_both(), two.noisy.driven_by_both()
    if is_large and not noise_mismatch(one, two) and word_between(*both) is None:
        return same
    try:
        word = word_between(joined(one.noisy, first.noise.G), joined(two.noisy, second.noise.G))
    except LimitError as error:
        return in_balls(f"only the exact covariances can show that they agree, and {error}")
    modes = (s for s in range(one.noisy.modes) if first.noise.T[s] != second.noise.T[s])
    where = next(modes, None) if word is None else word
    return same if where is None else _differ(where)


def _enclosed_isomorphism(one: Held, two: Held) -> Witnessed:
    known = differences.isomorphism(*(each.driven(each.noisy.driven_by_input()) for each in (one, two)))
    if known.holds is False:
        return known
    with suppress(NotStableError, UndecidedError):
        moments = [stationary(each.noisy) for each in (one, two) if each.noisy.chain.is_irreducible]
        if moments and all(each.proof for each in moments) and sure_difference(*moments) is not None:
            return Witnessed(False, "the covariances differ")
    return Witnessed(None, f"{UNSETTLED} whether the gains correspond")


def isomorphism(one: Held, two: Held) -> Witnessed:
    """Whether one T relates A, B, K and C, while D, F, the switching, Qu and Qv are equal."""
    if reason := mismatch(one, two) or noise_mismatch(one, two):
        return Witnessed(False, reason)
    if one.noisy.radius or two.noisy.radius:
        return _enclosed_isomorphism(one, two)
    return differences.isomorphism(*(each.driven(each.noisy.driven_by_both()) for each in (one, two)))
