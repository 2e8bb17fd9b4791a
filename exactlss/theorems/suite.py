"""The built-in claims, and finding claims: by name, in a user's module, and again in a worker."""

from __future__ import annotations

import importlib
import io
import marshal
import pickle
import re
import sys
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any, cast

import cloudpickle
from hypothesis.strategies import nothing

from exactlss.common.errors import InputError, warn
from exactlss.theorems import (
    arbitrary,
    classical,
    composite,
    consistency,
    deterministic,
    reduction,
    switching,
    twin,
)
from exactlss.theorems.claims import Claim, is_ours
from exactlss.theorems.stochastic import appendix, chains, main_text, misprints, twins

_ONLY_BY_NAME = misprints.misprint_9_decomposition


def claims_in(*modules: ModuleType) -> list[Claim]:
    """The built-in claims that these modules define, in their order."""
    defined = (value for module in modules for value in vars(module).values())
    return [each for each in defined if isinstance(each, Claim) and each is not _ONLY_BY_NAME]


# The float twin takes as long as all of these together, so an exhaustive run has it only when it is named.
EXHAUSTIVE = tuple(claims_in(deterministic))
PROVABLE = tuple(claim for claim in EXHAUSTIVE if claim is not deterministic.same_behaviour)
TOPICS = {
    "Deterministic systems": claims_in(deterministic, composite, twin),
    "Systems with noise": claims_in(main_text, appendix, twins, misprints),
    "Markov switching, outputs per mode and the filter": claims_in(chains),
    "Identification from data": claims_in(consistency),
    "Stability under any switching": claims_in(arbitrary, switching),
    "Model reduction": claims_in(reduction),
    "Transfer functions and the regulator": claims_in(classical),
}
CLAIMS = tuple(sorted(chain(*TOPICS.values()), key=lambda claim: claim.expected == "refuted"))
BY_NAME = {claim.name: claim for claim in (*CLAIMS, _ONLY_BY_NAME)}


def is_built_in(claim: Claim) -> bool:
    return BY_NAME.get(claim.name) is claim


def named(pattern: str) -> list[Claim]:
    """The built-in claim with this name, or else those whose name goes on from it after a dash."""
    if pattern in BY_NAME:
        return [BY_NAME[pattern]]
    found = [claim for claim in BY_NAME.values() if claim.name.startswith(f"{pattern}-")]
    found = [claim for claim in found if claim in CLAIMS] or found
    if not found:
        raise InputError(f"no claim is named {pattern!r}; the names are {', '.join(BY_NAME)}")
    return found


def chosen(claims: Claim | str | Iterable[Claim | str]) -> list[Claim]:
    listed = [claims] if isinstance(claims, str) or not isinstance(claims, Iterable) else list(claims)
    found: list[Claim] = []
    for each in listed:
        if not isinstance(each, Claim | str):
            hint = "; decorate the function with @claim" if callable(each) else ""
            raise InputError(f"expected a Claim or its name, found {type(each).__name__}{hint}")
        found += named(each) if isinstance(each, str) else [each]
    if not found:
        raise InputError("expected at least one claim, found none")
    return list(dict.fromkeys(found))


def _imported(place: str, reference: str) -> ModuleType:
    file = Path(place).resolve() if place.endswith(".py") else None
    if file and not file.is_file():
        raise InputError(f"{reference}: cannot import the module: there is no file {place}")
    folder = file.parent if file else Path.cwd()
    sys.path.insert(0, str(folder))
    try:
        module = importlib.import_module(file.stem if file else place)
    except (Exception, SystemExit) as error:
        raise InputError(f"{reference}: cannot import the module: {type(error).__name__}: {error}") from None
    finally:
        # Workers start with this path, and the folder must not hide the libraries from them.
        sys.path.remove(str(folder))
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
    if (folder / "numeric.py").is_file():
        warn(f"{folder / 'numeric.py'} is not used: `import numeric` gives exactlss's float twin")
    if file and Path(getattr(module, "__file__", None) or "").resolve() != file:
        raise InputError(f"{reference}: another module is already named {file.stem}; rename the file")
    return module


def conjectures(reference: str) -> list[Claim]:
    """The claims that MODULE:NAME stands for, or all that MODULE defines. The current folder is importable."""
    # A Windows path has a colon of its own.
    place, name = re.split(r":(?=[\w-]*$)|$", reference, maxsplit=1)
    name = name.replace("-", "_")
    module = _imported(place, reference)
    own = {key: x for key, x in vars(module).items() if isinstance(x, Claim) and not is_built_in(x)}
    if name and not hasattr(module, name):
        raise InputError(f"{reference}: the module has no {name}; its claims are {', '.join(own) or 'none'}")
    try:
        return chosen(getattr(module, name) if name else own.values())
    except InputError as error:
        raise InputError(f"{reference}: {error}") from None


Parcel = Claim | str | bytes


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """functools.cache sends a function by name, which a worker cannot look up in a script or a notebook."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            # cloudpickle would drop the name of the file, which a report needs to name a line.
            return marshal.loads, (marshal.dumps(value),)
        by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        if isinstance(value, type(lru_cache(int))) and value.__module__ in by_value:
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def packed(claim: Claim, *, with_strategy: bool) -> Parcel:
    """The claim as a worker can receive it, even one that cannot import its module. It raises if there is no way."""
    if is_built_in(claim):
        return claim.name
    module = None if is_ours(claim) else sys.modules.get(getattr(claim.check, "__module__", ""))
    stream = io.BytesIO()
    if not with_strategy and claim.strategy is not None:
        claim = replace(claim, strategy=nothing())
    if module:
        cloudpickle.register_pickle_by_value(module)
    try:
        _Pickler(stream).dump(claim)
    finally:
        if module:
            cloudpickle.unregister_pickle_by_value(module)
    unpacked(stream.getvalue())
    return stream.getvalue()


def unpacked(parcel: Parcel) -> Claim:
    if isinstance(parcel, bytes):
        return cast(Claim, pickle.loads(parcel))
    return BY_NAME[parcel] if isinstance(parcel, str) else parcel
