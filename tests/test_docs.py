"""Runs the examples of each page of the manual, in order, in an empty folder.

A `python` block is executed and a `pycon` block is a doctest. In a `console` block each `$` line is run: it must exit
0, or N if it ends in `# status N`, and print the lines under it, where `...` stands for anything. A block with
title="NAME" is written to that file. Blocks of `sh` install things or run other programs, and are not run.
"""

import doctest
import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW = ("tutorials", "verify", "testing")
BLOCK = re.compile(r'^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)


def squeezed(text):
    return " ".join(text.split())


def run_session(session, cli):
    for step in re.split(r"^\$ ", session.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        line, _, shown = step.partition("\n")
        program, *arguments = shlex.split(line, comments=True)
        if Path(program).name == "exactlss":
            result = cli(*arguments)
            status, output = result.status, result.err + result.out
        else:
            assert program in ("pytest", "python"), f"cannot run {line}"
            command = [sys.executable, *["-m", "pytest"] * (program == "pytest"), *arguments]
            environment = os.environ | {"PYTHONPATH": str(ROOT)}
            child = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
            status, output = child.returncode, child.stderr + child.stdout
        expected = re.search(r"# status (\d+)$", line)
        assert status == (int(expected[1]) if expected else 0), f"{line}\n{output}"
        for piece in re.split(r"\.\.\.|\n", shown):
            assert squeezed(piece) in squeezed(output), f"{line}\nexpected {piece!r} in\n{output}"


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.stem in SLOW)) for page in PAGES],
)
def test_the_examples_run(page, cli, monkeypatch):
    monkeypatch.syspath_prepend(os.getcwd())
    monkeypatch.setenv("COLUMNS", "120")
    names = {"__name__": "__main__"}
    for language, title, body in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).parent.mkdir(parents=True, exist_ok=True)
            Path(title).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(compile(body, page.name, "exec"), names)
        elif language == "pycon":
            test, report = doctest.DocTestParser().get_doctest(body, names, page.name, page.name, 0), []
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
            assert not runner.run(test, out=report.append, clear_globs=False).failed, "".join(report)
            names = test.globs
        elif language == "console":
            run_session(body, cli)


def prose_of(page):
    text = page.read_text(encoding="utf-8")
    if page.suffix == ".ipynb":
        cells = json.loads(text)["cells"]
        text = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    return BLOCK.sub("", text)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def broken_links(page):
    prose = re.sub(r"`[^`]*`|\$\$.*?\$\$|\$[^$\n]*\$", "", prose_of(page), flags=re.DOTALL)
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)(#[^)]*)?\)", prose):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor[1:] not in anchors_of(target)):
            yield name + anchor


def test_links_lead_somewhere():
    folders = ("benchmarks", "exactlss", "numeric", "proofs_notebooks", "tests")
    beside_code = [page for folder in folders for page in (ROOT / folder).rglob("README.md")]
    pages = [*PAGES, *beside_code, *(ROOT / "proofs_notebooks").glob("*.ipynb")]
    assert [f"{page.relative_to(ROOT)}: {link}" for page in pages for link in broken_links(page)] == []


def test_a_missing_page_or_heading_is_a_broken_link(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# A, `b`\n[1](#a-b) [2](page.md#a-b) [3](#c) [4](page.md#c) [5](gone.md)\n")
    assert list(broken_links(page)) == ["#c", "page.md#c", "gone.md"]
