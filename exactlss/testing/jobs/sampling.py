"""The job `discretize`: a plant with one mode under a zero-order hold."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy.linalg

from exactlss.classical.sampling import zero_order_hold
from exactlss.common.errors import InputError
from exactlss.deterministic.plain import Plain
from exactlss.files.documents import Document
from exactlss.planting.choices import Choices, Shape
from exactlss.systems.reading import read_amount
from exactlss.testing.arrays import SYSTEM, Arrays, exact, picked, record_of, texts_of
from exactlss.testing.comparison import check_matrix, shown
from exactlss.testing.jobs.plants import ANY_POLES, LARGEST, SMALLEST, OneMode, plant
from exactlss.testing.problems import DIGITS
from exactlss.testing.results import Mismatch, by_name, check_time, stated_time
from exactlss.testing.terms import Terms


class Discretize(OneMode):
    job, takes, options, times = "discretize", (*SYSTEM, "dt"), ("dt",), ("continuous",)

    @staticmethod
    def draw(choices: Choices, shape: Shape, terms: Terms) -> Iterator[Arrays]:
        period = choices.among((1, 1 / 2, 3 / 16, 5 / 256, 1 / 1024, 3, 10))
        yield plant(choices, shape, ANY_POLES[True]) | {"period": np.array(period, float)}

    @classmethod
    def of(cls, parts: Arrays, time: str | None) -> Self:
        if not parts["period"] > 0:
            raise InputError("the period is not above 0")
        return cls(record_of(parts), None, time, {"dt": exact(parts["period"])[0, 0]})

    def read_options(self, options: Mapping[str, Any]) -> dict[str, Any]:
        if self.time == "discrete" or not (dt := read_amount(options.get("dt"), "dt")):
            raise InputError("discretize takes a system in continuous time, and a dt above 0")
        return {"dt": dt}

    @cached_property
    def solution(self) -> dict[str, Any]:
        A, B, radius = zero_order_hold(self.record.A[0], self.record.B[0], self.given["dt"], 2 * DIGITS)
        return self.parts | {"A": [A], "B": [B], "radius": radius or None}

    def exact_answer(self) -> Document:
        sampled = texts_of(Plain(**picked(self.solution, SYSTEM)))
        return {**sampled, "radius": texts_of(self.solution["radius"])}

    def named(self, result: Any) -> dict[str, Any]:
        """scipy returns the period after the matrices."""
        return by_name(result, (*SYSTEM, "dt") if isinstance(result, list) and len(result) == 5 else SYSTEM)

    def check(self, result: dict[str, Any], tolerance: float) -> float:
        check_time(result, "discrete")
        if (dt := stated_time(result).dt) and not math.isclose(dt, self.given["dt"], rel_tol=tolerance):
            raise Mismatch(f"the period is wrong: expected {shown(self.given['dt'])}, found {shown(dt)}")
        found, right, errors = self.read(result, SYSTEM), self.answer(), []
        for name in SYSTEM:
            is_enclosed = abs(found[name] - right[name]) <= float(self.solution["radius"] or 0)
            # Sampled fast, the dynamics are the small difference between A and the identity.
            origin = np.eye(self.record.dimension) if name == "A" else 0
            given = np.where(is_enclosed, right[name], found[name])
            errors.append(check_matrix(given, right[name], tolerance, name, origin))
        return max(errors)

    def is_fair(self) -> bool:
        A, B, _, _, dt = self.arguments().values()
        return bool(B.any() and SMALLEST < abs(scipy.linalg.expm(A * dt)).max() < LARGEST)
