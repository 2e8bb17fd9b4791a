"""A function is tried on one problem, and a failure is described."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from exactlss.common.errors import InputError
from exactlss.testing.arrays import without_modes
from exactlss.testing.calling import Caller, Hang
from exactlss.testing.problems import Problem
from exactlss.testing.reports import Failure, listed
from exactlss.testing.results import Mismatch, Outcome

Progress = Callable[[str, int, int], None]

_ABOUT_SHAPES = re.compile(
    r"expected the shape|^it raised.*(shape|dimension|square|broadcast|ax[ie]s|unpack|ndim|\b[23]-?d\b)",
    re.IGNORECASE,
)
_SUGGEST_LTI = ". If the function is for one mode and plain matrices, use --lti, or lti=True"


def checked_tolerance(tolerance: float | None, default: float) -> float:
    if tolerance is not None and not (isinstance(tolerance, int | float) and 0 <= tolerance < 1):
        raise InputError(f"tolerance: expected a relative error from 0 to below 1, found {tolerance!r}")
    return default if tolerance is None else tolerance


@dataclass(frozen=True)
class Trial:
    """A function, and the terms on which it is tried."""

    caller: Caller
    tolerance: float
    lti: bool

    def _given(self, problem: Problem) -> tuple[dict[str, Any], dict[str, Any]]:
        hints = {name: value for name, value in problem.hints().items() if name in self.caller.keywords}
        return without_modes(problem.arguments()) if self.lti else problem.arguments(), hints

    def outcome(self, problem: Problem) -> Outcome:
        arguments, hints = self._given(problem)
        try:
            result = self.caller(list(arguments.values()), hints)
        except Mismatch as mismatch:
            return mismatch
        return problem.judged(result, self.tolerance)

    def passes(self, problem: Problem) -> bool:
        return not isinstance(self.outcome(problem), Mismatch)

    def _may_be_lti(self, problem: Problem, mismatch: Mismatch) -> bool:
        if self.lti or problem.one_mode or problem.job == "realize" or isinstance(mismatch, Hang):
            return False
        if _ABOUT_SHAPES.search(str(mismatch)):
            return True
        # Broadcasting often turns a wrong shape into wrong numbers.
        return problem.record.modes == 1 and replace(self, lti=True).passes(problem)

    def _test_text(self, problem: Problem) -> str:
        caller = self.caller
        module = re.sub(r"[/\\]", ".", caller.module.removesuffix(".py")).removeprefix("..")
        if all(part.isidentifier() for part in f"{module}.{caller.name}".split(".")):
            imports, function = f"from {module} import {caller.name.partition('.')[0]}\n", caller.name
        else:
            imports = ""
            function = (
                f'"{caller.module}:{caller.name}"' if caller.module.endswith(".py") else "your_function"
            )
        systems = {"system": problem.system} | ({} if problem.other is None else {"other": problem.other})
        chosen = problem.written_options() | ({"lti": True} if self.lti else {})
        chosen |= {} if self.tolerance == problem.tolerance else {"tolerance": self.tolerance}
        options = "".join(f", {name}={value!r}" for name, value in chosen.items())
        return (
            f"from exactlss import {type(problem.system).__name__}\n"
            f"from exactlss.testing import assert_solves\n{imports}"
            f"\n\ndef test_{problem.job}_counterexample():\n"
            + "".join(f"    {name} = {system!r}\n" for name, system in systems.items())
            + f'    assert_solves("{problem.job}", {function}, {", ".join(systems)}{options})'
        )

    def failure(
        self, problem: Problem, mismatch: Mismatch, numbers: Sequence[int] = (), note: str = ""
    ) -> Failure:
        arguments, hints = self._given(problem)
        return Failure(
            problems=tuple(numbers),
            reason=str(mismatch) + note + _SUGGEST_LTI * self._may_be_lti(problem, mismatch),
            word=mismatch.word,
            counterexample=problem.system,
            other=problem.other,
            test=self._test_text(problem),
            arguments=listed(arguments | hints),
            returned=listed(*mismatch.returned) if mismatch.returned else None,
            has_returned=bool(mismatch.returned),
        )
