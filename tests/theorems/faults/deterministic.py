"""Faults in the deterministic algorithms of both twins."""

import dataclasses

import numeric
from exactlss.algebra import spans
from exactlss.deterministic import (
    analysis,
    equivalence,
    hankel,
    isomorphism,
    minimization,
    realization,
    simulation,
)
from exactlss.deterministic.equivalence import Experiment
from exactlss.deterministic.plain import Plain
from exactlss.systems import differences
from exactlss.systems.held import Lift


def words_backwards(right):
    return lambda self, word: right(self, word[:1] + word[:0:-1])


def first_mode_only(right):
    return lambda start, maps: right(start, maps[:1])


def blind_past_two_letters(right):
    return lambda system: word if (word := right(system)) is None or len(word) < 3 else None


def a_longer_word(right):
    def equivalent(*pair):
        found = right(*pair)
        return dataclasses.replace(found, word=found.word and (*found.word, 0))

    return equivalent


def same_mode_throughout(right):
    return lambda system, u, modes, x0: right(system, u, [0] * len(modes), x0)


def least_of_the_two(right):
    return lambda system: (*right(system)[:2], min(right(system)[:2]))


def columns_backwards(right):
    return lambda source, length: right(source, length)[::-1]


def unchanged(right):
    return lambda system, span: system


def with_A_transposed(right):
    return lambda *given: dataclasses.replace(found := right(*given), A=[A.T for A in found.A])


def not_idempotent(right):
    return lambda system: dataclasses.replace(found := right(system), B=[-B for B in found.B], C=-found.C)


def one_row_short(right):
    return lambda source: hankel.Selection(right(source).alpha[:-1], right(source).beta[:-1])


def T_transposed(right):
    return lambda morphisms: right(morphisms).T


def confident_and_wrong(right):
    return lambda system: dataclasses.replace(right(system), minimal=system.dimension)


def a_little_off(right):
    def reduction(system):
        found = right(system)
        A, B, C, D = (getattr(found.system, name) for name in "ABCD")
        return dataclasses.replace(found, system=numeric.System(A * 1.001, B, C, D))

    return reduction


PATCHES = [
    ("markov-parameters", Plain, "state", words_backwards),
    ("markov-parameters", simulation, "simulate", same_mode_throughout),
    ("same-behaviour", equivalence, "_shortest_word", blind_past_two_letters),
    ("same-behaviour", differences, "equivalent", a_longer_word),
    ("hankel-rank", analysis, "dimensions", least_of_the_two),
    ("hankel-rank", hankel, "_all_columns", columns_backwards),
    ("minimality", spans, "levels", first_mode_only),
    ("minimality", minimization, "reachable_part", unchanged),
    ("minimization", minimization, "observable_part", with_A_transposed),
    ("minimization", minimization, "reachable_part", unchanged),
    ("minimization", minimization, "minimize", not_idempotent),
    ("lemma-3-ho-kalman", realization, "realize_selection", with_A_transposed),
    ("lemma-3-ho-kalman", realization, "ho_kalman", with_A_transposed),
    ("lemma-3-ho-kalman", hankel, "find_selection", one_row_short),
    ("unique-isomorphism", isomorphism, "_invertible_combination", T_transposed),
    ("float-twin", numeric, "analyze", confident_and_wrong),
    ("float-twin", numeric, "reduction", a_little_off),
]


def patching(owner, attribute, change):
    def fault(replace):
        replace(getattr(owner, attribute), lambda right, *given: change(right)(*given))

    fault.__name__ = change.__name__
    return fault


def lifting_without(name, forgotten):
    def fault(replace):
        replace(
            Lift.up,
            lambda original, lift, system: original(lift, dataclasses.replace(system, **forgotten(system))),
        )

    fault.__name__ = f"lifted_without_{name}"
    return fault


def experiment_one_step_short(replace):
    def broken(original, *pair):
        found = original(*pair)
        if not found.experiment or len(found.experiment.u) < 2:
            return found
        return dataclasses.replace(found, experiment=Experiment(*(each[:-1] for each in found.experiment)))

    replace(differences.equivalent, broken)


REALIZING = "minimization lemma-3-ho-kalman unique-isomorphism"
CAUGHT_BY = {patching(*patch): name for name, *patch in PATCHES} | {
    lifting_without("x0", lambda _: {"x0": None}): f"markov-parameters hankel-rank minimality {REALIZING}",
    lifting_without("later_C", lambda s: {"C": [s.C[0]] * s.modes}): f"same-behaviour minimality {REALIZING}",
    lifting_without("later_D", lambda s: {"D": [s.D[0]] * s.modes}): REALIZING,
    experiment_one_step_short: "same-behaviour",
}
