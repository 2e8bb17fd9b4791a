"""Writes the reference from each package's `__all__`, and holds the public docstrings to numpydoc's rules.

A fault in a docstring is a warning, and so fails `mkdocs build --strict`.
"""

import importlib
import inspect
import json
import re
from functools import cached_property

from mkdocs.plugins import get_plugin_logger
from mkdocs.structure.files import File
from numpydoc.validate import validate

PACKAGES = (
    "exactlss",
    "numeric",
    "exactlss.theorems",
    "exactlss.testing",
    "exactlss.teaching",
    "exactlss.interop",
)
# Members that only the packages themselves use.
INTERNAL = {
    *("answering", "assumed", "assuming", "fingerprint", "lifting", "per_mode", "say_what_is_assumed"),
    *("setting", "stacked"),
}
# Known sections in their order, a summary, every parameter and no other, the result, and an example.
RULES = {"GL06", "GL07", "GL08", "SS01", "SS06", "PR01", "PR02", "PR10", "RT01", "EX01"}
log = get_plugin_logger("reference")


def is_ours(value):
    return getattr(value, "__module__", "").partition(".")[0] in PACKAGES


def members(kind):
    """The names of a class's public attributes and methods, those that it inherits from ours included."""
    bases = filter(is_ours, kind.__mro__)
    names = dict.fromkeys(name for base in bases for name in [*inspect.get_annotations(base), *vars(base)])
    return [name for name in names if not name.startswith("_") and name not in INTERNAL]


def methods(kind):
    return [name for name in members(kind) if inspect.isfunction(getattr(kind, name, None))]


def exported(package):
    module = importlib.import_module(package)
    return [getattr(module, name) for name in module.__all__]


def has_private_fields(value):
    """Users do not build such a class, so its constructor is neither described nor shown."""
    return any(name.startswith("_") for name in getattr(value, "__dataclass_fields__", ()))


def check(path, value, rules=RULES):
    """Warns of what numpydoc finds in a function, or in a class and its methods."""
    if has_private_fields(value):
        rules = rules - {"PR01"}
    for code, message in validate(path)["errors"]:
        if code in rules:
            log.warning(f"{path}: {code} {message}")
    if inspect.isclass(value):
        check_methods(path, value)


def check_methods(path, kind):
    """Only a method that takes arguments is held to the rules, and it needs no example."""
    for name in methods(kind):
        if len(inspect.signature(getattr(kind, name)).parameters) > 1:
            check(f"{path}.{name}", getattr(kind, name), RULES - {"EX01"})


def results_of(function):
    """The classes of ours that a function's signature or docstring names as its result."""
    function = inspect.unwrap(function)
    annotation = function.__annotations__.get("return")
    names = re.findall(r"Returns\n\s*-+\n\s*(\w+)", function.__doc__ or "")
    candidates = [annotation, *map(function.__globals__.get, names)]
    return [each for each in candidates if inspect.isclass(each) and is_ours(each)]


def mention(path, **options):
    return f"::: {path}\n    options: {json.dumps(options)}"


def entry(path, value, is_result=False):
    """The Markdown for one name. A class is followed by its attributes, and then by its methods."""
    if not inspect.isclass(value):
        return [mention(path)]
    level = 3 if is_result else 2
    is_built = not is_result and not has_private_fields(value)
    parts = [mention(path, members=False, heading_level=level, merge_init_into_class=is_built)]
    if attributes := [name for name in members(value) if name not in methods(value)]:
        parts.append("**Attributes:** " + ", ".join(f"`{name}`" for name in attributes))
    for name in attributes:
        member = inspect.getattr_static(value, name, None)
        if isinstance(member, property | cached_property) and member.__doc__:
            parts.append(f"- `{name}`: {' '.join(member.__doc__.split())}")
    return parts + [mention(f"{path}.{name}", heading_level=level + 1) for name in methods(value)]


def page(name, shown):
    """The reference of a package. A class of results that is not among those `shown` already joins them."""
    module = importlib.import_module(name)
    sources = " and ".join(f"`{each}`" for each in dict.fromkeys([name, name.partition(".")[0]]))
    parts = [f"# {name}", module.__doc__, f"The examples take their names from {sources}."]
    for key in sorted(module.__all__, key=str.lower):
        parts += entry(f"{name}.{key}", getattr(module, key))
        if callable(getattr(module, key)):
            check(f"{name}.{key}", getattr(module, key))
    results = {kind for value in exported(name) if inspect.isfunction(value) for kind in results_of(value)}
    if results := sorted(results - shown, key=lambda kind: kind.__name__):
        parts += ["## Results", "The functions above return these classes, which are not for importing."]
    for kind in results:
        parts += entry(f"{kind.__module__}.{kind.__name__}", kind, is_result=True)
        check_methods(f"{kind.__module__}.{kind.__name__}", kind)
    shown.update(results)
    return "\n\n".join(parts)


def on_files(files, config):
    shown = {value for name in PACKAGES for value in exported(name) if inspect.isclass(value)}
    for name in PACKAGES:
        files.append(File.generated(config, f"reference/{name}.md", content=page(name, shown)))
    config.nav.append({"Reference": [f"reference/{name}.md" for name in PACKAGES]})
    return files
