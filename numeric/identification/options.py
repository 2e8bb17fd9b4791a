"""The options of `identify`, and the checks that they make sense together."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from exactlss.common.errors import InputError
from exactlss.common.words import Selection, checked_index
from numeric.asking import checked
from numeric.identification.model import Model
from numeric.identification.paper import AVERAGES, PLAIN, REFINED, ZERO_GAIN
from numeric.identification.wording import Wording
from numeric.stochastic.system import StochasticSystem

METHODS = ("auto", PLAIN, AVERAGES, REFINED, ZERO_GAIN)
FOCUSES = ("prediction", "simulation")


@dataclass(frozen=True, eq=False)
class Options:
    order: int | None = None
    method: str = "auto"
    offsets: bool | str = "auto"
    repair: bool = True
    feedthrough: bool | str = "auto"
    outputs_per_mode: bool = False
    delay: Any = None
    focus: str = "prediction"
    holdout: float | None = None
    selection: Selection | None = None
    input_selection: Selection | None = None
    start: StochasticSystem | Model | None = None

    @property
    def finds_delay(self) -> bool:
        return isinstance(self.delay, str) and self.delay == "auto"

    def check(self, wording: Wording) -> None:
        if self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}: the methods are {', '.join(METHODS)}")
        for name in ("offsets", "feedthrough", "repair", "outputs_per_mode"):
            value, may_choose = getattr(self, name), name in ("offsets", "feedthrough")
            if not (isinstance(value, bool | np.bool_) or (may_choose and str(value) == "auto")):
                expected = "True, False or 'auto'" if may_choose else "True or False"
                raise InputError(f"{name}: expected {expected}, found {value!r}")
        if self.focus not in FOCUSES:
            raise InputError(f"focus: expected 'prediction' or 'simulation', found {self.focus!r}")
        if self.holdout is not None and not (isinstance(self.holdout, Real) and 0 <= float(self.holdout) < 1):
            raise InputError(f"holdout: expected a share from 0 to below 1, found {self.holdout!r}")
        for name, given in (("selection", self.selection), ("input_selection", self.input_selection)):
            if given is not None and checked(given, Selection, name=name) and self.method == "auto":
                raise InputError(f"{name} is for Algorithm 3: pass method='covariance' with it")
        if self.start is not None:
            checked(self.start, StochasticSystem, Model, name="start")
        if self.method != "auto":
            for what, given_too in (
                ("start", self.start is not None),
                (wording.option("feedthrough", False), not self.feedthrough),
                (wording.option("outputs_per_mode", True), self.outputs_per_mode),
                (wording.option("focus", "simulation"), self.focus == "simulation"),
            ):
                if given_too:
                    raise InputError(f"{what} is for the default method, not for {self.method!r}")

    @property
    def model(self) -> Model | None:
        return Model(self.start) if isinstance(self.start, StochasticSystem) else self.start

    @property
    def fixed_order(self) -> int | None:
        """The order that is given, or that the selection or the start implies."""
        implied = None if self.selection is None else len(self.selection.alpha)
        if model := self.model:
            implied = model.system.dimension
        if self.order is not None and implied not in (None, checked_index(self.order, "order")):
            source = "the selection" if self.selection else "start"
            raise InputError(f"the order is {self.order}, but {source} has order {implied}")
        return implied if self.order is None else checked_index(self.order, "order")
