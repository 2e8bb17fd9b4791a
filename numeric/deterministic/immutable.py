"""Systems and tables cannot be changed. They are compared, hashed and pickled by the arguments that build them."""

from functools import partial
from typing import Any

import numpy as np

from exactlss.common.scope import Scope
from numeric.deterministic.arrays import frozen
from numeric.deterministic.setting import Setting


class Immutable:
    # These arguments make two values unequal only if their settings clash.
    _uncompared: tuple[str, ...] = ("time", "dt")
    setting = Setting()
    assumed = Scope()

    @property
    def arguments(self) -> dict[str, Any]:
        """What builds this again."""
        raise NotImplementedError

    @property
    def fingerprint(self) -> tuple[Any, ...]:
        """Ordered, and equal just for values that are equal but for their time base."""
        return _as_bytes({name: x for name, x in self.arguments.items() if name not in self._uncompared})

    def _store(self, **values: Any) -> None:
        vars(self).update({name: frozen(x) if isinstance(x, np.ndarray) else x for name, x in values.items()})

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable: make a new one to change {name}")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Immutable) or type(other) is not type(self):
            return NotImplemented
        return self.fingerprint == other.fingerprint and not self.setting.clash(other.setting)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self.arguments), (), {"assumed": self.assumed}


def _as_bytes(value: Any) -> tuple[Any, ...]:
    if isinstance(value, dict):
        return tuple((key, _as_bytes(each)) for key, each in value.items())
    return np.shape(value), np.asarray(value).tobytes()
