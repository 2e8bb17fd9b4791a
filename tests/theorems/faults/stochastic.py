"""Faults in the stochastic algorithms of both twins."""

import dataclasses
from importlib import import_module

import pytest
from flint import fmpq

import exactlss
import numeric
from exactlss.algebra.matrix import Matrix, vstack
from exactlss.systems.stochastic_system import as_stochastic
from exactlss.systems.wrapper import unwrapped
from exactlss.theorems.stochastic import main_text


def module(name):
    return import_module(f"exactlss.{name}")


def wrong_state_covariance(replace):
    computed = vars(module("stochastic.covariances"))["_moments"]
    replace(computed, lambda original, terms, P: original(terms, P * 2))


def words_reversed(replace):
    replace(
        module("deterministic.plain").Plain.state, lambda original, system, word: original(system, word[::-1])
    )


def pair_swapped(replace):
    realization = module("stochastic.covariances").Stationary.realization
    replace(realization, lambda original, self, r, b, *rest: original(self, b, r, *rest))


def transposition_lost(replace):
    T = module("systems.covariances").Covariances.T
    replace(T, lambda original, self, pair, w, v: original(self, pair, *sorted((w, v), key=len)))


def root_lost(replace):
    Lambda = module("systems.covariances").Covariances.Lambda
    replace(Lambda, lambda original, self, pair, word, scaled=False: original(self, pair, word))


def every_mode_must_be_stable(replace):
    def broken(original, system):
        alone = [exactlss.StochasticSystem(A, K=A, C=A) for A in unwrapped(system).A]
        return min(map(original, alone), key=bool)

    replace(exactlss.mean_square_stable, broken)


def modes_one_step_late(replace):
    def broken(original, system, u, modes, v=None):
        return original(system, u, modes if v is None else (0, *modes[:-1]), v=v)

    replace(exactlss.simulate, broken)


def riccati_step_halved(replace):
    def broken(original, system, steps):
        with pytest.MonkeyPatch.context() as patch:
            riccati = module("stochastic.riccati").Riccati
            step = riccati.__call__
            patch.setattr(riccati, "__call__", lambda self, X: step(self, X) * fmpq(1, 2))
            return original(system, steps)

    replace(exactlss.innovation_iterate, broken)


def gain_off_in_the_20th_digit(replace):
    def broken(original, *arguments):
        form = original(*arguments)
        K = [each * (1 + fmpq(1, 10**20)) for each in form.system.K]
        return dataclasses.replace(form, system=dataclasses.replace(form.system, K=K))

    replace(module("stochastic.associated").innovation_of, broken)


def riccati_solved_by_iterate_0(replace):
    def broken(original, record, *_):
        K = [Ts.solve(G.T).T for G, Ts in zip(record.K, record.Qv, strict=True)]
        return dataclasses.replace(original(record, 30), system=dataclasses.replace(record, K=K))

    replace(module("stochastic.associated").innovation_of, broken)


def radius_understated(replace):
    def broken(original, *arguments):
        form = original(*arguments)
        radius = form.system.radius and form.system.radius / 10**6
        return dataclasses.replace(form, system=dataclasses.replace(form.system, radius=radius))

    replace(module("stochastic.innovation").innovation_form, broken)


def schedule_not_centred(replace):
    replace(main_text.scheduling, lambda original, p: Matrix.identity(p.field, p.columns))


def schedule_correlated(replace):
    def broken(original, p):
        signals = original(p)
        if p.columns < 3:
            return signals
        return vstack([signals.take([0, 1]), signals.take([1]) + signals.take([2])])

    replace(main_text.scheduling, broken)


def always_equivalent(replace):
    replace(exactlss.equivalent, lambda original, one, two: original(one, one))


def equivalent_only_with_as_many_states(replace):
    replace(
        exactlss.equivalent, lambda original, one, two: one.dimension == two.dimension and original(one, two)
    )


def analyzed_with_k(replace):
    analyze = module("stochastic.analysis").analyze
    replace(analyze, lambda _, system: module("deterministic.analysis").analyze(system.driven_by_both()))


def analyzed_without_noise(replace):
    analyze = module("stochastic.analysis").analyze
    replace(analyze, lambda original, system: original(unwrapped(exactlss.split(as_stochastic(system))[0])))


def isomorphism_reversed(replace):
    replace(
        module("systems.stochastic_differences").isomorphism, lambda original, one, two: original(two, one)
    )


def input_variance_left_in(replace):
    def broken(original, table, *selections):
        Tyy = [T + unwrapped(table).yu.first @ unwrapped(table).yu.first.T for T in unwrapped(table).Tyy]
        yy = {w: value for w, value in unwrapped(table).yy.values.items() if w}
        return original(
            exactlss.CovarianceTable(unwrapped(table).p, unwrapped(table).Qu, unwrapped(table).yu, yy, Tyy),
            *selections,
        )

    replace(exactlss.covariance_realization, broken)


def feedthrough_left_in(replace):
    replace(
        exactlss.split,
        lambda original, system: [part.replace(D=unwrapped(system).D) for part in original(system)],
    )


def input_gain_doubled(replace):
    def broken(original, system, G):
        return original(dataclasses.replace(system, B=[B * 2 for B in system.B]), G)

    replace(module("stochastic.associated").joined, broken)


def unobservable_states_kept(replace):
    replace(module("deterministic.minimization").minimize, lambda _, system: system)


def selection_one_short(replace):
    def broken(original, source):
        found = original(source)
        return type(found)(found.alpha[:-1], found.beta[:-1])

    replace(module("deterministic.hankel").find_selection, broken)


def predictor_without_d(replace):
    replace(exactlss.predictor, lambda original, system: original(system.replace(D=unwrapped(system).D * 0)))


def float_gain_off_in_the_6th_digit(replace):
    def broken(original, system):
        form = original(system)
        return dataclasses.replace(form, system=form.system.replace(K=form.K * (1 + 1e-6)))

    replace(numeric.innovation_form, broken)


CAUGHT_BY = {
    wrong_state_covariance: "covariances-from-definition lemma-1 remark-2 lemma-4 state-series "
    "lemma-4-lambda lemma-4-t lemma-17",
    words_reversed: "lemma-1 decomposition",
    pair_swapped: "noise-after-state",
    transposition_lost: "shifted-words",
    root_lost: "covariances-from-definition",
    every_mode_must_be_stable: "mean-square-stability",
    modes_one_step_late: "remark-1",
    riccati_step_halved: "iterates-are-best-predictors gain-recursion",
    gain_off_in_the_20th_digit: "lemma-2 theorem-1-association theorem-1-existence lemma-14 recomposition",
    riccati_solved_by_iterate_0: "theorem-1-uniqueness corollary-1 algorithm-2 enclosed-gain",
    radius_understated: "enclosed-gain",
    schedule_not_centred: "remark-1",
    schedule_correlated: "remark-1",
    always_equivalent: "lemma-13",
    equivalent_only_with_as_many_states: "lemma-13",
    analyzed_with_k: "theorem-1-minimality",
    analyzed_without_noise: "remark-3",
    isomorphism_reversed: "theorem-1-uniqueness",
    input_variance_left_in: "corollary-1 algorithm-2",
    feedthrough_left_in: "decomposition orthogonality recomposition",
    input_gain_doubled: "lemma-13 uncorrelated-noise",
    unobservable_states_kept: "lemma-16",
    selection_one_short: "selection-with-empty-words",
    predictor_without_d: "best-predictor",
    float_gain_off_in_the_6th_digit: "stochastic-twins-agree",
}
