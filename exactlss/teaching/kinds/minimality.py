"""Decide whether a system is minimal, and reduce one that is not."""

from random import Random

from exactlss.common.errors import counted
from exactlss.deterministic.minimization import dimensions, minimize
from exactlss.deterministic.plain import Plain
from exactlss.planting.by_hand import is_presentable, kinds_of, planted, scrambled
from exactlss.planting.deterministic import planted_dimensions
from exactlss.teaching.answers import Answer
from exactlss.teaching.closure import Closure
from exactlss.teaching.kind import Given, Kind, Values, realization_fault, system_fields, system_values
from exactlss.teaching.notation import matrices_of, per_mode, product, tex
from exactlss.teaching.page import Page

# The numbers of minimal, unreachable and unobservable states, in cases that are equally likely.
_Cases = list[tuple[int, int, int]]
_TO_DECIDE: dict[int, _Cases] = {
    1: [(2, 0, 0)] * 2 + [(1, 1, 0), (1, 0, 1)],
    2: [(3, 0, 0)] * 2 + [(2, 1, 0), (2, 0, 1), (1, 1, 1)],
    3: [(4, 0, 0)] * 3 + [(3, 1, 0), (3, 0, 1), (2, 1, 1), (2, 2, 0), (2, 0, 2)],
}
_TO_REDUCE: dict[int, _Cases] = {
    1: [(2, 1, 0), (2, 0, 1)],
    2: [(2, 1, 1), (2, 1, 1), (3, 1, 0), (3, 0, 1)],
    3: [(3, 1, 1), (3, 1, 1), (2, 2, 1), (2, 1, 2)],
}
_HAT = r"\hat{{{}}}"
_BAR = r"\bar{{{}}}"


def _drawn(random: Random, cases: _Cases, case: float, modes: int, parallel: bool) -> Given | None:
    kinds = kinds_of(*cases[int(case * len(cases))])
    system = scrambled(random, planted(random, kinds, modes, parallel=parallel))
    if not is_presentable(system) or dimensions(system) != planted_dimensions(kinds):
        return None
    # A state that is plainly never reached, or never seen, would give the answer away.
    for basis in (Closure.reachable(system).basis, Closure.observable(system).basis.T):
        if any(not any(row) for row in basis.in_rows(basis.entries())):
            return None
    return Given(system)


def _draw_decision(random: Random, level: int, case: float, modes: int = 2) -> Given | None:
    # With two states, B that are not parallel would settle reachability at a glance.
    return _drawn(random, _TO_DECIDE[level], case, modes, parallel=level == 1)


def _state_decision(given: Given, page: Page) -> None:
    page.say(
        "Is this system minimal? Find the dimensions of its reachable space and of its observable row space."
    )
    page.show(*matrices_of(given.system))


def _decision_fields(given: Given) -> dict[str, str]:
    return {"reachable": "the two dimensions", "observable": "the two dimensions", "minimal": "yes or no"}


def _decide(given: Given, page: Page) -> Values:
    spaces = {"reachable": Closure.reachable(given.system), "observable": Closure.observable(given.system)}
    for space in spaces.values():
        space.write(page)
    lacks = " and ".join(f"not {name}" for name, space in spaces.items() if not space.is_whole)
    page.step(
        "A system is minimal exactly when it is reachable and observable: when both dimensions equal the number of "
        f"states, here ${given.system.dimension}$. This one is "
        + (f"{lacks}, so it is not minimal." if lacks else "both, so it is minimal.")
    )
    return {name: space.dimension for name, space in spaces.items()} | {"minimal": not lacks}


def _decision_fault(given: Given, answer: Answer) -> str | None:
    reachable, observable, minimal = dimensions(given.system)
    faults = [
        f"the {name} dimension is {expected}, not {found}"
        for name, expected in (("reachable", reachable), ("observable", observable))
        if (found := answer.count(name)) != expected
    ]
    is_minimal = minimal == given.system.dimension
    if answer.yes_or_no("minimal") != is_minimal:
        faults.append(
            "the system is minimal, as it is reachable and observable"
            if is_minimal
            else f"the system is not minimal, as one with {counted(minimal, 'state')} is equivalent"
        )
    return "; ".join(faults) or None


def _draw_reduction(random: Random, level: int, case: float, modes: int = 2) -> Given | None:
    given = _drawn(random, _TO_REDUCE[level], case, modes, parallel=False)
    core = given and minimize(given.system)
    return given if core and not any(part.is_zero for part in (*core.A, *core.B)) else None


def _state_reduction(given: Given, page: Page) -> None:
    page.say("Find a minimal system that is equivalent to this one. Any basis will do.")
    page.show(*matrices_of(given.system))


def _reachable_part(system: Plain, space: Closure, page: Page) -> Plain:
    modes = range(system.modes)
    A, B, C = list(map(space.restricted, modes)), list(map(space.start, modes)), system.C @ space.basis
    page.step(
        r"Keep only the reachable states: put $x = V \hat{x}$, where $V$ has the columns $v_j$. Then "
        r"$A_s V = V \hat{A}_s$ and $B_s = V \hat{B}_s$. So column $j$ of $\hat{A}_s$ holds the coefficients of "
        r"$A_s v_j$ found above, and $\hat{B}_s$ those of $B_s$."
    )
    page.show(*per_mode(r"\hat{A}", A), *per_mode(r"\hat{B}", B))
    page.show(rf"\hat{{C}} = C V = {product(system.C, space.basis)} = {tex(C)}")
    return Plain(A, B, C, system.D)


def _observable_part(system: Plain, space: Closure, page: Page, mark: str) -> Plain:
    x, old_A, old_B, old_C = map(mark.format, "xABC")
    A, B = list(map(space.restricted, range(system.modes))), [space.basis @ each for each in system.B]
    page.step(
        rf"Keep only what the output can show: put $\bar{{x}} = W {x}$, where $W$ has the rows $w_i$. Then "
        rf"$W {old_A}_s = \bar{{A}}_s W$ and ${old_C} = \bar{{C}} W$. So row $i$ of $\bar{{A}}_s$ holds the "
        rf"coefficients of $w_i {old_A}_s$ found above, and $\bar{{C}}$ those of ${old_C}$."
    )
    page.show(*per_mode(r"\bar{A}", A), rf"\bar{{C}} = {tex(space.start(0))}")
    page.show(
        *(
            rf"\bar{{B}}_{mode} = W {old_B}_{mode} = {product(space.basis, before)} = {tex(B[mode])}"
            for mode, before in enumerate(system.B)
        ),
        abreast=1,
    )
    return Plain(A, B, space.start(0), system.D)


def _reduce(given: Given, page: Page) -> Values:
    system, mark = given.system, "{}"
    reachable = Closure.reachable(system)
    reachable.write(page)
    if not reachable.is_whole:
        system, mark = _reachable_part(system, reachable, page), _HAT
    observable = Closure.observable(system)
    observable.write(page, mark)
    if not observable.is_whole:
        system, mark = _observable_part(system, observable, page, mark), _BAR
    A, B, C = map(mark.format, "ABC")
    page.step(
        f"The system $({A}, {B}, {C}, D)$, with $D$ unchanged, has the same Markov parameters. It is reachable and "
        f"observable, so its ${system.dimension}$ states are the fewest possible."
    )
    return system_values(system)


def _reduction_fault(given: Given, answer: Answer) -> str | None:
    return realization_fault(answer, given.system, dimensions(given.system)[2], "equivalent")


DECIDE = Kind(
    "Is it minimal?",
    {"system": Plain},
    _draw_decision,
    _state_decision,
    _decision_fields,
    _decide,
    _decision_fault,
    separate=True,
)
REDUCE = Kind(
    "Minimization",
    {"system": Plain},
    _draw_reduction,
    _state_reduction,
    system_fields,
    _reduce,
    _reduction_fault,
)
