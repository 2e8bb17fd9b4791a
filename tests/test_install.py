"""The installed package, away from the checkout. Its dependencies are those of the running environment."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import exactlss

ROOT = Path(__file__).parent.parent
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]
SCRIPT = """
import sys, exactlss, numeric
from exactlss.cli.main import COMMANDS, run
from exactlss.examples import EXAMPLES

assert exactlss.__file__.startswith(sys.argv[1]) and numeric.__file__.startswith(sys.argv[1])
lines = [f"{name} --help" for name in COMMANDS] + [f"example {name} -o {name}.json" for name in EXAMPLES]
lines += ["analyze paper.json --certificate c.json", "check c.json", "check --show-checker"]
lines += ["analyze redundant.json --certificate d.json", "check d.json --coq Proof.v"]
lines += ["verify --claim minimality --examples 3 --jobs 1"]
sys.exit(max(run(line.split()) for line in lines))
"""


def call(*command, **options):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stderr


def wheel(source):
    call(*PIP, "wheel", *OFFLINE, "--wheel-dir", source / "dist", source)
    return next((source / "dist").glob("*.whl"))


def git_url(source):
    if not shutil.which("git"):
        pytest.skip("needs git")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"]
    for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "source"]):
        call("git", *arguments, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
@pytest.mark.slow
def test_an_installed_copy_has_every_command_and_example(tmp_path, package):
    source, target = tmp_path / "source", tmp_path / "target"
    for name in ("exactlss", "numeric"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / name, source)
    call(*PIP, "install", *OFFLINE, "--no-compile", "--target", target, package(source))
    call(sys.executable, "-c", SCRIPT, target, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(target)})
    assert list(target.glob("*/exactlss*")), "the command's script is missing"
    assert (target / f"exactlss-{exactlss.__version__}.dist-info").is_dir()
