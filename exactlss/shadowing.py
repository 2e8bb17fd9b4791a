"""The float twin has a common name, and a user's own numeric.py would be imported in its place."""

import importlib.util
import sys
from pathlib import Path

from exactlss.common.errors import InputError


def check_float_twin() -> None:
    """Refuse, without running it, another module that `import numeric` would give."""
    spec = importlib.util.find_spec("numeric")
    if spec and spec.origin and not (Path(spec.origin).parent / "identification").is_dir():
        raise InputError(
            f"{spec.origin} hides the package numeric, which is part of exactlss; rename that file"
        )


class _Refusal:
    def __init__(self, error: InputError) -> None:
        self._error = error

    def find_spec(self, name: str, *_: object) -> None:
        if name == "numeric":
            raise self._error


def refuse_a_shadow() -> None:
    """From now on, `import numeric` gives the float twin or says what hides it. What needs no floats still works."""
    try:
        check_float_twin()
    except InputError as error:
        sys.meta_path.insert(0, _Refusal(error))
