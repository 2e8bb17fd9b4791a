"""The claims on connections, and on equivalence under an automaton. Their references run the state equation."""

from dataclasses import replace
from itertools import product

import exactlss
from exactlss.algebra.fields import RATIONALS
from exactlss.algebra.matrix import Matrix, diagonal, hstack, vstack
from exactlss.common.setting import Edges, Setting
from exactlss.systems.held import Held
from exactlss.systems.statespace import held
from exactlss.systems.system import System, as_system
from exactlss.testing.strategies import planted_systems
from exactlss.theorems.claims import claim, ensure, quietly, require
from exactlss.theorems.draws import Draws
from exactlss.theorems.examples import often_switched
from exactlss.theorems.references import outputs, rank

_STEPS, _MOST_STATES = 4, 12
_SYSTEMS = often_switched(
    planted_systems, max_states=3, min_inputs=1, outputs_per_mode=True, initial_state=True
)


def _switched(system: System) -> Held:
    """The system's matrices, in discrete time and under free switching."""
    given = held(system)
    require(not given.setting.is_affine, "the claim is about modes that switch, and the scheduling is affine")
    require(system.inputs, "there is no input")
    require(system.dimension <= _MOST_STATES, f"the claim is tried on at most {_MOST_STATES} states")
    return Held(given.A, given.B, given.C, given.D, given.x0)


def _drawn_system(draw: Draws, modes: int, inputs: int, outputs: int) -> Held:
    shapes = (1, 1), (1, inputs), (outputs, 1), (outputs, inputs)
    A, B, C, D = ([draw.matrix(*shape) for _ in range(modes)] for shape in shapes)
    return Held(A, B, C, D, draw.matrix(1, 1))


@claim(_SYSTEMS, place="beyond the paper")
def connections(system: System, draw: Draws) -> None:
    """The outputs of `series`, `parallel` and `feedback` are those of their parts, run by the state equation. The
    `dual` answers an impulse with the transpose of the response along the reversed modes."""
    one = _switched(system)
    word, u = draw.word(_STEPS), [draw.matrix(one.inputs, 1) for _ in range(_STEPS)]
    beside = _drawn_system(draw, one.modes, one.inputs, one.outputs)
    back = _drawn_system(draw, one.modes, one.outputs, one.inputs)

    def connected(how: str, other: Held) -> list[Matrix]:
        return outputs(held(getattr(exactlss, how)(as_system(one), as_system(other))), u, word)

    y = outputs(one, u, word)
    ensure(connected("series", back) == outputs(back, y, word), f"the series differs along {word}")
    added = list(map(Matrix.__add__, y, outputs(beside, u, word)))
    ensure(connected("parallel", beside) == added, f"the parallel connection differs along {word}")
    loops = (Matrix.identity(RATIONALS, one.outputs) + D @ E for D, E in zip(one.D, back.D, strict=True))
    if all(rank(loop) == one.outputs for loop in loops):
        y = connected("feedback", back)
        fed = list(map(Matrix.__sub__, u, outputs(back, y, word)))
        ensure(outputs(one, fed, word) == y, f"the loop's output does not close the loop along {word}")
    at_rest, probe = replace(one, x0=None), draw.matrix(one.outputs, 1)
    there = outputs(at_rest, [u[0], *[u[0] * 0] * (_STEPS - 1)], word)[-1]
    dual = held(exactlss.dual(as_system(at_rest)))
    again = outputs(dual, [probe, *[probe * 0] * (_STEPS - 1)], word[::-1])[-1]
    ensure(probe.T @ there == again.T @ u[0], f"the dual is not the transpose along {word}")


def _marked(system: Held, first: int, second: int) -> Held:
    """With two more states, which add the first input to the outputs after these two modes in a row, and never else."""
    modes, n = range(system.modes), system.dimension
    A = [diagonal(system.A[s], Matrix.of(RATIONALS, 2, 2, [0, 0, int(s == second), 0])) for s in modes]
    entry = Matrix.units(RATIONALS, [0], 2).T @ Matrix.units(RATIONALS, [0], system.inputs)
    B = [vstack([system.B[s], entry * int(s == first)]) for s in modes]
    C = [hstack([each, Matrix.units(RATIONALS, [1] * system.outputs, 2)]) for each in system.C]
    return Held(A, B, C, system.D, Matrix.units(RATIONALS, range(n), n + 2).T @ system.start)


def _allows(edges: Edges, word: tuple[int, ...]) -> bool:
    nodes = {start for start, _, _ in edges}
    for mode in word:
        nodes = {to for start, to, letter in edges if start in nodes and letter == mode}
    return bool(nodes)


@claim(
    planted_systems(max_states=3, min_modes=2, min_inputs=1, initial_state=True),
    place="beyond the paper",
)
def automaton_equivalence(system: System, draw: Draws) -> None:
    """Two systems that differ only after two given modes in a row are equivalent under an automaton exactly when it
    lets no run go on after those two. If they are not, the experiment is a run that it allows."""
    one = _switched(system)
    require(one.modes > 1, "there is only one mode")
    every = list(product(range(2), range(2), range(one.modes)))
    edges = tuple(draw.random.sample(every, draw.random.randint(2, len(every) - one.modes)))
    first, second = draw.word(2)
    pair = [replace(each, setting=Setting(automaton=edges)) for each in (one, _marked(one, first, second))]
    with quietly():
        verdict = exactlss.equivalent(*map(as_system, pair))
    is_seen = any(_allows(edges, (first, second, mode)) for mode in range(one.modes))
    ensure(
        verdict.holds is not is_seen, f"under {edges} and after {first}, {second}, the verdict is '{verdict}'"
    )
    if verdict.experiment is not None:
        word = tuple(map(int, verdict.experiment.modes))  # type: ignore[arg-type]
        u = [Matrix.of(RATIONALS, one.inputs, 1, row) for row in verdict.experiment.u]
        ensure(_allows(edges, word), f"the automaton {edges} forbids the experiment {word}")
        ensure(outputs(pair[0], u, word) != outputs(pair[1], u, word), "the experiment shows no difference")
