"""Find a periodic switching under which stable modes grow."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import combinations, count, islice, permutations, product, takewhile
from random import Random
from types import MappingProxyType
from typing import Any

import flint

from exactlss.algebra.fields import BALLS
from exactlss.algebra.matrix import Matrix
from exactlss.algebra.precision import precision
from exactlss.classical.polynomials import characteristic
from exactlss.common.errors import InputError
from exactlss.common.words import Word
from exactlss.planting.by_hand import SPARSE, fractions, unimodular, with_negatives
from exactlss.planting.parts import identity, matrix
from exactlss.teaching.answers import Answer
from exactlss.teaching.kind import Faults, Near, Values, assume, difference
from exactlss.teaching.kinds.shared import OfStableModes, autonomous, word_text
from exactlss.teaching.notation import combination, grid, letters, per_mode, polynomial, tex
from exactlss.teaching.page import Page

_ENTRIES = with_negatives("0 0 1/2 1/2 1 1 3/2 2")
_DECAYS = fractions("1/2 1 2 3")
_COUPLINGS = range(2, 13)
_DURATIONS = fractions("1 1/2 2 1/4 3/2 3/4 3 1/10 4 1/20 5 1/100")
_MOST_WORDS = 2000
_ROWS_SHOWN = 6
_BITS = 2000
# This many squarings show any eigenvalue whose modulus is above 1 + 1e-17.
_SQUARINGS = 64


def _period(factors: Sequence[Matrix]) -> Matrix:
    """The earliest acts first."""
    return reduce(lambda earlier, later: later @ earlier, factors)


def _flow(modes: Sequence[Matrix], word: Word, durations: Sequence[Any] | None) -> Matrix:
    """Over one period, in balls."""
    factors = [modes[mode].over(BALLS) for mode in word]
    if durations is not None:
        factors = [
            Matrix(BALLS, *A.shape, (A * time).raw.exp()) for A, time in zip(factors, durations, strict=True)
        ]
    return _period(factors)


def _grows(modes: Sequence[Matrix], word: Word, durations: Sequence[Any] | None = None) -> bool:
    """With all eigenvalues in the closed unit disc, no power's characteristic coefficients could pass 2^n."""
    with precision(_BITS):
        power = _flow(modes, word, durations)
        for _ in range(_SQUARINGS):
            if any(abs(x) > 2**power.rows for x in power.raw.charpoly().coeffs()):
                return True
            power = power @ power
    return False


def _outside(period: Matrix) -> int:
    """1 or -1, if the sign of the characteristic polynomial there shows a real eigenvalue beyond it. Or else 0."""
    chi = characteristic(period)
    return next((end for end in (1, -1) if chi(end) * end**period.rows < 0), 0)


def _cycles(modes: int) -> Iterator[Word]:
    """Words that mix modes, shortest first, without their rotations and repeats."""
    words = (word for length in count(2) for word in product(range(modes), repeat=length))
    return (x for x in islice(words, _MOST_WORDS) if all(x < x[k:] + x[:k] for k in range(1, len(x))))


class Destabilize(OfStableModes):
    title = "Stable modes that grow together"
    forms = (False,)
    aliases = MappingProxyType({"sequence": "word"})

    def draw(self, random: Random) -> Values:
        if self.continuous:
            rates, (up, down) = random.choices(_DECAYS, k=2), random.choices(_COUPLINGS, k=2)
            modes = [
                matrix([[-rates[0], up], [0, -rates[0]]]),
                matrix([[-rates[1], 0], [random.choice((down, -down)), -rates[1]]]),
            ]
            T = unimodular(random, 2, 1) if self.level == 3 else identity(2)
            modes = [T @ A @ T.inverse() for A in modes]
            # At level 1 the first duration serves, and otherwise one of the next few.
            first = next((x for x in _DURATIONS[:4] if _grows(modes, (0, 1), (x, x))), None)
            assume(first and (first == 1) == (self.level == 1))
            return {"system": autonomous(modes)}
        modes = [self.stable_mode(random, _ENTRIES) for _ in range(2)]
        if self.level == 3:
            # Three states, and modes whose cubes are zero, which keeps the numbers of long products small.
            upper = [[random.choice(SPARSE) * (i < j) for j in range(3)] for i in range(3)]
            lower = [[random.choice(SPARSE) * (i > j) for j in range(3)] for i in range(3)]
            modes = random.sample([matrix(upper), matrix(lower)], 2)
        short = takewhile(lambda word: len(word) <= self.level + 1, _cycles(2))
        first = next((word for word in short if _outside(_period([modes[s] for s in word]))), ())
        assume(len(first) > min(self.level, 2))
        assume(len(first) == 2 or not _grows(modes, (0, 1)))
        return {"system": autonomous(modes)}

    def state(self, page: Page) -> None:
        over_period = r"the product $A_{s_k} \cdots A_{s_1}$ over that period"
        asked = "how long each of them lasts" if self.continuous else over_period
        page.say(
            f"Each mode of ${self.next} = A_{{q(t)}} x(t)$ is stable by itself. Find a periodic switching under which "
            r"some solution grows exponentially. Give one period as a word $(s_1, \dots, s_k)$ of modes, earliest "
            f"first, and {asked}. Any such period will do."
        )
        page.show(*per_mode("A", self.system.A))

    def fields(self) -> dict[str, str]:
        word = {"word": "modes in round brackets"}
        if self.continuous:
            return word | {"durations": "a row, with a time for each mode in the word"}
        return word | {"product": "a square matrix"}

    def _solve_continuous(self, page: Page) -> Values:
        modes = self.system.A
        times = [*zip(_DURATIONS, _DURATIONS, strict=True), *permutations(_DURATIONS, 2)]
        signals = ((word, pair) for pair in times for word in combinations(range(len(modes)), 2))
        if (signal := next((x for x in signals if _grows(modes, *x)), None)) is None:
            raise InputError("it needs modes that grow under a period of two dwells, and none was found")
        word, durations = signal
        page.step(
            "Find the transition matrices. If $A = a I + N$ and $N^2 = 0$, then $e^{A t} = e^{a t} (I + N t)$."
        )
        for mode in word:
            rate = modes[mode].trace() / modes[mode].rows
            if ((N := modes[mode] - identity(modes[mode].rows) * rate) @ N).is_zero:
                page.show(
                    rf"e^{{A_{mode} t}} = e^{{{combination([(rate, 't')])}}} \left( I + {tex(N)} t \right)"
                )
        with precision(_BITS):
            flow = _flow(modes, word, durations)
        rounded = flow.in_rows([float(x) for x in flow.entries()])
        page.step(
            f"Fast switching averages the modes, and slow switching lets each decay, so try times in between. "
            f"Stay in mode ${word[0]}$ for ${tex(durations[0])}$, and then in ${word[1]}$ for ${tex(durations[1])}$."
        )
        first, second = (f"e^{{{combination([(t, f'A_{s}')])}}}" for s, t in zip(*signal, strict=True))
        decimals = grid("bmatrix", [[f"{x:.2f}" for x in row] for row in rounded])
        page.show(rf"{second} {first} \approx {decimals}")
        radius = max(abs(complex(x)) for x in flint.acb_mat(rounded).eig(algorithm="approx"))
        page.say(
            f"It has an eigenvalue of modulus about ${radius:.2f}$. That is above $1$, so some solution grows."
        )
        return {"word": word, "durations": matrix([durations])}

    def solve(self, page: Page) -> Values:
        if self.continuous:
            return self._solve_continuous(page)
        page.step(
            r"Over one period the state is multiplied by the product, so some solution grows if that has an eigenvalue "
            r"outside the unit circle. For each word, from the shortest on, find the product and its "
            "characteristic polynomial. A rotation of a word changes no eigenvalue."
        )
        rows = []
        for word in _cycles(self.system.modes):
            period = _period([self.system.A[mode] for mode in word])
            chi = polynomial(characteristic(period), "z")
            rows.append(rf"{letters(word)} \text{{ gives }} {tex(period)} \text{{ and }} {chi}")
            if end := _outside(period):
                page.show(*rows[-_ROWS_SHOWN:])
                page.step(
                    f"The last polynomial is ${tex(characteristic(period)(end))}$ at $z = {end}$, and has the other "
                    f"sign far beyond. So it has a real root {'above' if end > 0 else 'below'} ${end}$, and this "
                    "period makes a solution grow."
                )
                return {"word": word, "product": period}
        raise InputError("it needs modes that a short word makes grow, and none was found")

    def check(self, answer: Answer) -> Faults:
        modes = self.system.A
        if not (word := answer.word("word", len(modes))):
            yield "there is such a period, and it has at least two letters"
            return
        durations = answer.matrix("durations", 1, len(word)) if self.continuous else None
        with precision(_BITS):
            times = durations and durations.over(BALLS).entries()
        if times and not all(time > 0 for time in times):
            yield "every duration must be positive"
        elif not _grows(modes, word, times):
            yield f"over the period {word_text(word)}, no eigenvalue is outside the unit circle"
        elif not self.continuous:
            period = _period([modes[s] for s in word])
            yield from map(Near, difference(answer, "product", period))
