"""What `verify` and the manual call machine-checked is what the library proves."""

import re
from pathlib import Path

from exactlss import StochasticSystem, System
from exactlss.theorems import CLAIMS, claim, verify

ROOT = Path(__file__).parents[2]


def theorems(text):
    return set(re.findall(r"^Theorem (\w+)", text, re.MULTILINE))


def proved_claims(library, files=("Theorems", "StochasticTheorems")):
    proved = theorems("".join(library[file] for file in files))
    return {each.name for each in CLAIMS if each.name.replace("-", "_") in proved}


def test_verify_marks_the_claims_that_have_a_theorem(cli, library):
    listed = cli("verify", "--list", "--json").json["claims"]
    assert {each["name"] for each in listed if each["proved"]} == proved_claims(library) != set()
    text = cli("verify", "--list").out
    for file, mark in ("Theorems", "proved in Coq"), ("StochasticTheorems", "second moments proved in Coq"):
        marked = re.findall(rf"^(\S+) \(.*, {mark}\)$", text, re.MULTILINE)
        assert set(marked) == proved_claims(library, [file]) != set()


def test_a_run_marks_them_too_but_no_conjecture_of_the_same_name():
    system = System(A=2, B=1, C=1)
    ours = str(verify(["minimality", "float-twin"], system))
    assert re.findall(r"^(\S+) .* holds\* ", ours, re.MULTILINE) == ["minimality"]
    assert "The Python code is only tested" in ours and "second moments" not in ours
    assert "Coq" not in str(verify(claim(name="minimality")(lambda system: True), system))


def test_a_run_says_how_much_of_a_stochastic_claim_is_proved():
    report = str(verify("theorem-1-minimality", StochasticSystem(A="1/2", K=1, C=1)))
    assert " holds* " in report and "not prove that the process exists" in report


def test_the_page_on_the_paper_marks_the_same_claims(library):
    text = (ROOT / "docs/paper.md").read_text(encoding="utf-8")
    marked = set(re.findall(r"`([\w-]+)` ✓", text))
    assert marked == proved_claims(library)
    rows = "\n".join(line for line in text.splitlines() if line.startswith("|"))
    assert not marked & set(re.findall(r"`([\w-]+)`(?! ✓)", rows))


def test_the_page_on_coq_names_every_theorem_and_only_what_is_proved(library):
    text, sources = (ROOT / "exactlss/coq/README.md").read_text(encoding="utf-8"), "".join(library.values())
    cells = re.findall(r"^\|.*\| ((?:`\w+`(?:, )?)+) \|$", text.partition("## The library")[2], re.MULTILINE)
    named = set(re.findall(r"\w+", " ".join(cells)))
    assert theorems(sources) <= named <= set(re.findall(r"^(?:Theorem|Lemma) (\w+)", sources, re.MULTILINE))
