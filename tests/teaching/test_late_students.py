"""Adding to a class can be interrupted and repeated, and --force loses nothing."""

import json
import os
from pathlib import Path

import pytest


def write_class(cli, size, *options, folder="week"):
    Path("class.txt").write_text("\n".join(f"student-{number}" for number in range(size)))
    return cli("exercise", "markov", "--class", "class.txt", "-o", folder, *options)


def contents(folder):
    return {x.relative_to(folder).as_posix(): x.read_bytes() for x in Path(folder).rglob("*") if x.is_file()}


@pytest.mark.parametrize("step", ["fsync", "replace"])
@pytest.mark.parametrize("done", [1, 4, 8])
def test_an_interrupted_addition_is_resumed(cli, monkeypatch, step, done):
    write_class(cli, 2)
    calls, real = iter(range(done)), getattr(os, step)

    def until_the_disk_is_full(*arguments):
        if next(calls, None) is None:
            raise OSError(28, "No space left on device")
        real(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(os, step, until_the_disk_is_full)
        assert write_class(cli, 3).status == 2
    assert write_class(cli, 4).status == 0
    write_class(cli, 4, "--seed", json.loads(Path("week/key.json").read_text())["seed"], folder="fresh")
    assert contents("week") == contents("fresh")


@pytest.mark.parametrize("options", [(), ("--force",)])
def test_a_filled_in_sheet_stays(cli, options):
    write_class(cli, 2)
    Path("week/sheets/student-1.txt").write_text("my answers")
    assert write_class(cli, 3, *options).status == 0
    assert Path("week/sheets/student-1.txt").read_text() == "my answers"
    assert Path("week/sheets/student-2.txt").exists()


def test_force_keeps_the_old_key_and_what_was_filled_in(cli):
    write_class(cli, 2, "--seed", "secret")
    Path("week/sheets/student-1.txt").write_text("my answers")
    before = contents("week")
    other = write_class(cli, 3, "--seed", "other")
    assert (other.status, contents("week"), "--force" in other.err) == (2, before, False)
    assert "replaced-1 keeps" in write_class(cli, 3, "--force", "--seed", "other").err
    assert contents("week/replaced-1") == {
        name: before[name] for name in ("key.json", "sheets/student-1.txt")
    }


def test_without_a_seed_the_sheets_come_from_a_secret_one(cli):
    seeds, sheets = set(), set()
    for folder, options in ("a", ()), ("b", ()), ("zero", ("--seed", 0)):
        assert "warning" not in write_class(cli, 3, *options, folder=folder).err
        seeds.add(seed := json.loads(Path(folder, "key.json").read_text())["seed"])
        sheets.add(handed_out := b"".join(contents(Path(folder, "sheets")).values()))
        assert seed == "0" or (len(seed) >= 32 and seed.encode() not in handed_out)
    assert len(seeds) == len(sheets) == 3
    assert "anyone can write its solutions" in write_class(cli, 4, folder="zero").err


def test_marks_are_not_written_under_a_workbook_s_name(cli):
    write_class(cli, 1)
    assert cli("grade", "week", "week/solutions", "-o", "g.xlsx").status == 2
    assert not Path("g.xlsx").exists()
