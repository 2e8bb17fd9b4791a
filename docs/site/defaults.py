"""Shows a default such as DIGITS by its value, which a reader of the reference could not look up."""

import importlib

import griffe


class Defaults(griffe.Extension):
    def on_function(self, *, func, **_):
        for parameter in func.parameters:
            if isinstance(parameter.default, griffe.ExprName) and parameter.default.name.isupper():
                parameter.default = repr(
                    getattr(importlib.import_module(func.module.path), parameter.default.name)
                )
