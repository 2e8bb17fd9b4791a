"""The course in proofs_notebooks: every notebook runs, uses only public names, and reads without running."""

import ast
import importlib
import json
import os
import re
import sys
from pathlib import Path
from types import ModuleType

import nbformat
import pytest
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

ROOT = Path(__file__).parent.parent
COURSE = ROOT / "proofs_notebooks"
PATHS = sorted(COURSE.glob("*.ipynb"))
PACKAGES = {"exactlss", "numeric"}
INSTALLED_WITH_THEM = {"matplotlib", "numpy", "sympy", *sys.stdlib_module_names}
PICTURE_BYTES = 60_000
MACHINE_OR_WARNING = re.compile(
    r"/(home|Users|tmp|usr|var|opt|root)/|[A-Z]:\\\\Users|site-packages|[Ww]arning"
)

each_notebook = pytest.mark.parametrize("path", PATHS, ids=lambda path: path.stem)


def read(path):
    return nbformat.read(path, as_version=4)


def cells(notebook, kind):
    return [cell for cell in notebook.cells if cell.cell_type == kind]


def prose(notebook):
    return "\n".join(cell.source for cell in cells(notebook, "markdown"))


def solutions(notebook):
    return re.findall(r"```python\n(.*?)```", prose(notebook), re.DOTALL)


def outputs(notebook):
    return [output for cell in cells(notebook, "code") for output in cell.outputs]


def blemishes(notebook):
    """Errors, warnings and paths among the outputs."""
    found = []
    for output in outputs(notebook):
        texts = [value for kind, value in output.get("data", {}).items() if kind.startswith("text/")]
        text = "\n".join([output.get("text", ""), output.get("evalue", ""), *texts])
        failed = output.output_type == "error" or output.get("name") == "stderr"
        if failed or MACHINE_OR_WARNING.search(text) or f"{ROOT}{os.sep}" in text:
            found.append(text)
    return found


def private_names(source):
    """What the code uses beyond the `__all__` of a package, and the libraries that come with the packages."""
    found, modules = [], {}

    def member(module, name):
        value = getattr(module, name, None)
        if isinstance(value, ModuleType) and is_public_package(value):
            return value
        if name not in getattr(module, "__all__", ()):
            found.append(f"{module.__name__}.{name}")
        return None

    def is_public_package(module):
        return hasattr(module, "__path__") and hasattr(module, "__all__")

    def ours(name):
        top = name.partition(".")[0]
        module = importlib.import_module(name) if top in PACKAGES else None
        if top not in PACKAGES | INSTALLED_WITH_THEM or (module and not is_public_package(module)):
            found.append(name)
        return module

    def module_of(node):
        if isinstance(node, ast.Name):
            return modules.get(node.id)
        parent = module_of(node.value) if isinstance(node, ast.Attribute) else None
        return parent and member(parent, node.attr)

    nodes = list(ast.walk(ast.parse(source)))
    for node in nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                if module := ours(alias.name):
                    top = alias.name.partition(".")[0]
                    modules[alias.asname or top] = module if alias.asname else sys.modules[top]
        elif isinstance(node, ast.ImportFrom) and (module := ours(node.module)):
            __import__(node.module, fromlist=[alias.name for alias in node.names])
            modules |= {alias.asname or alias.name: member(module, alias.name) for alias in node.names}
    for node in nodes:
        if isinstance(node, ast.Attribute):
            module_of(node)
            if node.attr.startswith("_"):
                found.append(node.attr)
    return sorted(set(found))


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Runs a notebook and then its solutions, on this interpreter and this checkout, in an empty folder."""
    folder, spec = tmp_path / "empty", tmp_path / "kernels" / "this-interpreter"
    folder.mkdir()
    spec.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    (spec / "kernel.json").write_text(json.dumps({"argv": command, "display_name": "", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    # With a backend of the user's, or with asserts switched off, the run would check less.
    for name in ("MPLBACKEND", "PYTHONOPTIMIZE"):
        monkeypatch.delenv(name, raising=False)
    # Otherwise a new machine says in the first notebook that it is building the font cache.
    importlib.import_module("matplotlib.font_manager")

    def run(notebook):
        notebook.cells += map(new_code_cell, solutions(notebook))
        resources = {"metadata": {"path": folder}}
        NotebookClient(notebook, kernel_name=spec.name, timeout=300, resources=resources).execute()
        assert not list(folder.iterdir())
        return notebook

    return run


@each_notebook
@pytest.mark.slow
def test_runs_with_its_solutions(path, execute):
    stored, fresh = read(path), execute(read(path))
    assert not blemishes(fresh)
    for old, new in zip(cells(stored, "code"), cells(fresh, "code"), strict=False):
        kinds = [
            {kind for output in cell.outputs for kind in output.get("data", ["text"])} for cell in (old, new)
        ]
        assert kinds[0] == kinds[1], old.source
        # A reader solves the problem that is stored, and is graded on the one that is drawn.
        if "exercise(" in old.source:
            assert old.outputs == new.outputs, old.source


def test_a_wrong_solution_fails(execute):
    wrong = new_markdown_cell("<details>\n\n```python\nassert 1 + 1 == 3\n```\n</details>")
    with pytest.raises(CellExecutionError, match="AssertionError"):
        execute(new_notebook(cells=[wrong]))


@each_notebook
def test_uses_only_public_names(path):
    notebook = read(path)
    assert not private_names(
        "\n".join([*(cell.source for cell in cells(notebook, "code")), *solutions(notebook)])
    )


@pytest.mark.parametrize(
    "source",
    [
        "from exactlss.systems.system import System",
        "from exactlss import limits",
        "from exactlss import teaching; teaching.problem",
        "import exactlss.algebra.matrix",
        "import exactlss as e; e.api.analyze",
        "import exactlss.testing; exactlss.testing.planting",
        "import numeric; numeric.identification.covariance",
        "system._A",
        "import pandas",
    ],
)
def test_a_private_name_is_noticed(source):
    assert private_names(source)


@each_notebook
def test_is_stored_with_clean_outputs(path):
    notebook = read(path)
    nbformat.validate(notebook)
    code = cells(notebook, "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert all(cell.outputs for cell in code[1:]), "only the cell of imports shows nothing"
    assert not blemishes(notebook)
    pictures = [
        output.data["image/png"] for output in outputs(notebook) if "image/png" in output.get("data", {})
    ]
    assert pictures
    assert all(len(picture) * 3 // 4 <= PICTURE_BYTES for picture in pictures)


@pytest.mark.parametrize(
    "output",
    [
        new_output("error", ename="AssertionError", evalue="", traceback=[]),
        new_output("stream", name="stderr", text="careful"),
        new_output("stream", text="saved to /home/student-1/model.json"),
        new_output("display_data", {"text/plain": "NotConfidentWarning"}),
    ],
)
def test_a_blemish_is_noticed(output):
    assert blemishes(new_notebook(cells=[new_code_cell(outputs=[output])]))


@each_notebook
def test_is_a_whole_lesson(path):
    text = prose(read(path))
    headings = [
        "Vocabulary",
        "The theorem",
        "Proof",
        "Why each hypothesis is needed",
        "What is proved",
        "Exercises",
    ]
    places = [text.index(f"\n## {heading}") for heading in headings]
    assert places == sorted(places)
    assert text.count("**Exercise ") == text.count("<details>") == text.count("</details>") > 0


def test_the_index_lists_the_course_and_every_link_leads_somewhere():
    index = (COURSE / "README.md").read_text(encoding="utf-8")
    assert [path.name[:2] for path in PATHS] == [f"{number:02}" for number in range(1, 13)]
    assert re.findall(r"\]\((\S+\.ipynb)\)", index) == [path.name for path in PATHS]
    for text in [index, *(prose(read(path)) for path in PATHS)]:
        for target in re.findall(r"\]\(([\w./]+)(?:#[\w-]+)?\)", text):
            assert (COURSE / target).exists(), target
