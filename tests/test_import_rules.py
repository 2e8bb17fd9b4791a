"""The twins test each other only while they share no arithmetic, so imports run one way."""

import ast
import sys
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# A room imports only from those before it.
ALGORITHMS = ["algebra", "deterministic", "stochastic", "arbitrary", "approximation", "classical"]
ROOMS = [*ALGORITHMS, "planting", "text", "systems", "files", "certificates", "questions", "proving"]


@cache
def imports(path):
    return list(imported(path))


def imported(path):
    """Every module named by an import statement, at any depth of the file."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = list(package[: len(package) - node.level + 1]) if node.level else []
            module = parent + (node.module.split(".") if node.module else [])
            yield from ([*module, alias.name] for alias in node.names)


def offenders(pattern, allowed):
    paths = sorted(ROOT.glob(pattern))
    return [
        f"{path.relative_to(ROOT)} imports {'.'.join(name)}"
        for path in paths
        for name in imports(path)
        if not allowed(name)
    ]


@pytest.mark.parametrize("layer", ROOMS)
def test_an_exact_layer_imports_only_those_below_it(layer):
    below = {"common", "costs", "limits", "processes", "shadowing", *ROOMS[: ROOMS.index(layer) + 1]}
    assert not offenders(
        f"exactlss/{layer}/**/*.py", lambda name: name[0] != "exactlss" or set(name[1:2]) <= below
    )


def test_nothing_imports_the_command_line():
    found = offenders("exactlss/**/*.py", lambda name: name[:2] != ["exactlss", "cli"])
    assert [line for line in found if not line.startswith(("exactlss/cli/", "exactlss/__main__"))] == []


def test_the_float_twin_imports_nothing_exact():
    assert not offenders("numeric/**/*.py", lambda name: name[0] != "exactlss" or name[1:2] == ["common"])


def test_what_the_twins_share_imports_no_arithmetic():
    assert not offenders(
        "exactlss/common/*.py",
        lambda name: name[0] in sys.stdlib_module_names or name[:2] == ["exactlss", "common"],
    )


@pytest.mark.parametrize("layer", ALGORITHMS)
def test_the_exact_layers_import_nothing_from_the_float_twin(layer):
    assert not offenders(f"exactlss/{layer}/**/*.py", lambda name: name[0] != "numeric")


def test_the_checker_imports_only_the_standard_library():
    parts = ["exactlss", "certificates", "checks"]
    assert not offenders(
        "exactlss/certificates/checks/*.py",
        lambda name: name[0] in sys.stdlib_module_names or name[:3] == parts,
    )


def test_no_files_import_each_other_in_a_circle():
    paths = [path for package in ("exactlss", "numeric") for path in ROOT.glob(f"{package}/**/*.py")]
    parts = {path: path.relative_to(ROOT).with_suffix("").parts for path in paths}
    modules = {".".join(each).removesuffix(".__init__"): path for path, each in parts.items()}

    def module_of(name):
        return next((m for k in range(len(name), 0, -1) if (m := ".".join(name[:k])) in modules), None)

    graph = {module: set(map(module_of, imports(path))) - {None, module} for module, path in modules.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(modules)


def test_no_module_imports_a_private_name_of_another():
    """ruff sees only those of other packages."""
    ours = ("exactlss", "numeric")
    for package in ours:
        assert not offenders(f"{package}/**/*.py", lambda name: name[0] not in ours or name[-1][0] != "_")
