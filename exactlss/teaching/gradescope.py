"""An autograder for Gradescope: the zip that a teacher uploads, and the program in it."""

import io
import json
import zipfile
from importlib import metadata
from itertools import count
from pathlib import Path

from exactlss.files.access import read_bytes, write_text
from exactlss.teaching.choice import own_kinds
from exactlss.teaching.form import form_of
from exactlss.teaching.gradebook import Marking, Register, points, row_of
from exactlss.teaching.key import KEY_FILE, Key, key_text, read_key
from exactlss.teaching.submissions import submissions_in

# The image's own Python may be too old, so uv finds or fetches one.
_SETUP = """#!/usr/bin/env bash
set -e
cd "$(dirname "$0")"
[ -f requirements.txt ] || cd source
apt-get update
apt-get install -y python3-venv
python3 -m venv ../uv
../uv/bin/pip install uv
../uv/bin/uv venv --python ">=3.11.2" ../venv
../uv/bin/uv pip install --python ../venv -r requirements.txt
"""
_RUN = """#!/usr/bin/env bash
PATH="$PWD/venv/bin:$PATH" PYTHONPATH="$PWD/source" exec python3 -m exactlss.teaching.gradescope
"""
_KINDS_FILE, _MARKING_FILE = "kinds.py", "marking.json"


def autograder(key: Key, kinds: Path | None, marking: Marking) -> bytes:
    """It holds this very package, so that it marks as `exactlss grade` does here."""
    root = Path(__file__).parents[2]
    sources = sorted(path for package in ("exactlss", "numeric") for path in (root / package).rglob("*.py"))
    files: dict[str, str | bytes] = {
        "setup.sh": _SETUP,
        "run_autograder": _RUN,
        "requirements.txt": "".join(f"{x}\n" for x in metadata.requires("exactlss") or () if ";" not in x),
        KEY_FILE: key_text(key),
        _MARKING_FILE: json.dumps(marking),
        **({_KINDS_FILE: read_bytes(kinds)} if kinds else {}),
        **{path.relative_to(root).as_posix(): path.read_bytes() for path in sources},
    }
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100755 << 16  # Unix, and executable
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def is_autograder(path: Path) -> bool:
    """Whether it is one of ours, which a repeated command may bring up to date."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return _MARKING_FILE in archive.namelist()


def results(home: Path) -> dict[str, object]:
    """The sheet is that of whoever is logged in, whatever the file says. Feedback waits until grades are published."""
    kinds = home / "source" / _KINDS_FILE
    key = read_key(home / "source" / KEY_FILE, own_kinds(kinds if kinds.exists() else None))
    users, register = json.loads(read_bytes(home / "submission_metadata.json"))["users"], Register(key)
    texts = (str(user.get(part) or "") for user in users for part in ("sid", "email", "name"))
    found = (register.with_other_id(text) or register.named(text) for text in texts)
    if (sheet := key.sheets[0] if key.is_common else next(filter(None, found), None)) is None:
        return {"score": 0, "output": "Your ID, email and name are not on the class list. Tell your teacher."}
    submissions = submissions_in(home / "submission", is_one_problem=len(sheet.problems) == 1)
    marking = Marking(*json.loads(read_bytes(home / "source" / _MARKING_FILE)))
    row = row_of(sheet, [(True, each) for each in submissions], register, marking)
    if not row.marks:
        return {"score": 0, "output": "; ".join([f"Not graded: {row.status}", *row.all_notes])}
    form = form_of(next(each for each in submissions if each.label == row.file), sheet.own_fields)
    tests = [
        {
            "name": f"Problem {number}. {task.title}",
            "score": points(earned),
            "max_score": points(task.choice.points),
            "output": "; ".join([str(mark), *mark.notes]),
            "visibility": "after_published",
        }
        for number, task, mark, earned in zip(count(1), sheet.problems, row.marks, row.earned)
    ]
    return {"output": "\n".join(form.lines), "tests": tests, "extra_data": {"notes": row.all_notes}}


if __name__ == "__main__":
    write_text(Path("results", "results.json"), json.dumps(results(Path())))
