"""What `verify` prints. The results are made up here, so that no claim has to run."""

import os
import re
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import exactlss
from exactlss import System, theorems
from exactlss.theorems import CLAIMS, Claim, Report, Result
from exactlss.theorems.report import GIVEN
from exactlss.theorems.sampling import Sample, Trial

PAIR = System(A=[[[0, "1/2"], [0, 0]], [[0, 0], [7, 0]]], B=[[1], [0]], C=[[1, 0]])
SAMPLE = Sample(
    {
        Trial(frozenset(["answered", "switched", "unstable"]), ((12, 3, 2, 2),)): 1300,
        Trial(frozenset(["answered"]), ((0, 1, 0, 1),)): 700,
        Trial(frozenset(["skipped"]), unmet="it is too tame"): 9,
    }
)
MINE = Claim("mine", "It is so.", bool)


def result(claim, status=None, system=PAIR):
    status = status or claim.expected
    if status == "holds":
        return Result(claim, status, 2000, sample=SAMPLE)
    return Result(claim, status, 2000, f"the cause for {claim.name}", system, SAMPLE)


def searched(*results):
    return Report(results, "random systems from seed 999999", 999999)


WHOLE = searched(*map(result, CLAIMS))


@pytest.fixture
def command(cli, monkeypatch):
    def run(report, *arguments):
        monkeypatch.setattr(theorems, "verify", lambda *_, **__: report)
        return cli("verify", *arguments)

    return run


def test_a_whole_run_is_one_table_and_a_verdict(command):
    run = command(WHOLE)
    lines = run.out.splitlines()
    assert (run.status, lines[0].split()[0], lines[-1]) == (0, "claim", "Nothing is unexpected.")
    assert len(lines) < len(CLAIMS) + 22 and max(map(len, lines)) <= 80
    assert run.out == f"{WHOLE}\n" and "\x1b" not in run.out
    for claim in CLAIMS:
        assert len(re.findall(rf"^{claim.name} .* {claim.expected}\*? +2,000 +1,300$", run.out, re.M)) == 1
    assert "0 to 12 states" in run.out and f"{9 * len(CLAIMS)} more turned away" in " ".join(run.out.split())


def test_each_claim_stands_under_its_topic():
    sections = dict(re.findall(r"^-- (\w+).*\n((?:[^-].*\n)*)", str(WHOLE), re.M))
    places = {
        "Deterministic": "minimality",
        "Systems": "lemma-1",
        "False": "misprint-3-t",
        "Model": "h2-norm-sum",
    }
    assert all(f"{name} " in sections[topic] for topic, name in places.items())


def test_expected_counterexamples_come_on_request_or_in_a_short_report(command):
    misprints = [each for each in WHOLE.results if each.status == "refuted"]
    assert str(PAIR) not in str(WHOLE) and "too tame" not in str(WHOLE)
    assert command(WHOLE, "--details").out == f"{WHOLE.details}\n"
    assert WHOLE.details.count(str(PAIR)) == len(misprints) and "too tame" in WHOLE.details
    assert str(PAIR) in str(searched(misprints[0]))


@pytest.mark.parametrize(
    ("claim", "status", "verdict", "exit_status"),
    [
        (MINE, "refuted", "Refuted", 1),
        (MINE, "crashed", "Crashed", 1),
        (MINE, "undecided", "Undecided", 3),
        (CLAIMS[0], "refuted", "Unexpected", 1),
    ],
)
def test_news_is_always_explained(command, claim, status, verdict, exit_status):
    run = command(searched(*WHOLE.results[1:], result(claim, status)))
    assert (run.status, run.out.splitlines()[-1]) == (exit_status, f"{verdict}: {claim.name}.")
    assert run.out.count(str(PAIR)) == 1 and f"the cause for {claim.name}" in run.out
    assert ("unexpected" in run.out.lower()) == (claim is not MINE)


def test_a_failure_outweighs_what_is_undecided_and_both_are_named():
    report = searched(result(MINE, "undecided"), result(CLAIMS[-1], "holds"))
    assert report.as_expected is False
    assert str(report).endswith(f"Undecided: mine.\nUnexpected: {CLAIMS[-1].name}.")


def test_skipped_claims_are_summed_up_by_reason():
    skipped = [
        Result(x, "skipped", 0, "it is small" if n < 20 else "it is odd") for n, x in enumerate(CLAIMS[1:23])
    ]
    report = Report((result(CLAIMS[0]), *skipped), GIVEN)
    assert "Skipped, because it is small: 20 claims.\nSkipped, because it is odd: 2 claims." in str(report)
    assert all(x.claim.name not in str(report) and x.claim.name in report.details for x in skipped[:7])
    assert str(Report((skipped[0],), GIVEN)).startswith(f"Skipped, because it is small: {CLAIMS[1].name}.")


@pytest.mark.parametrize(("name", "value"), [("TERM", "xterm"), ("TERM", "dumb"), ("NO_COLOR", "1")])
def test_a_terminal_gets_colour_and_no_other_control_code(command, monkeypatch, name, value):
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    odd = replace(MINE, name="a\x1b[2J", place="\x1b[2J", statement="\x1b[2J")
    text = command(searched(result(CLAIMS[0]), result(odd, "crashed"))).out
    assert ("\x1b[32m" in text, "\x1b[31m" in text, "\x1b" in text) == (value == "xterm",) * 3
    assert "\x1b[2J" not in text and "a\\x1b[2J" in text


def test_every_system_that_is_saved_gets_a_file_of_its_own_in_the_folder(command):
    other = PAIR.replace(C=[[0, 1]])
    found = searched(result(CLAIMS[0]), result(replace(MINE, name="a/b"), "refuted", (PAIR, other)))
    assert command(found, "--save", "found").status == 1
    saved = {path.name: exactlss.load(path) for path in Path("found").iterdir()}
    assert saved == {"a-b.1.json": PAIR, "a-b.2.json": other}
    assert "cannot make the folder" in command(found, "--save", "found/a-b.1.json/inner").err
    assert "no counterexample" in command(searched(result(MINE)), "--save", "empty").err
    assert os.listdir() == ["found"]
