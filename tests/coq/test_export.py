"""What `check --coq` writes and refuses. None of this needs Coq."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import exactlss
from exactlss import System
from exactlss.coq.export import theorem_text

FORMATS = Path(__file__).parent.parent / "formats"
pytestmark = pytest.mark.filterwarnings("ignore:`minimal` speaks of all words")


def read_back(text, name):
    """The matrices of a Coq definition, as lists of fractions."""
    body = re.search(rf"^Definition {name} : stated := \{{\|(.*?)\|\}}\.$", text, re.DOTALL | re.MULTILINE)[1]
    body = re.sub(r"\(\*.*?\*\)", "", body).replace("[::", "[").replace(";", ",")
    body = re.sub(r"(\w+)_ :=|(-?\d+(?:/\d+)?)", lambda x: f'"{x[1]}":' if x[1] else f'"{x[2]}"', body)

    def fractions(value):
        return Fraction(value) if isinstance(value, str) else list(map(fractions, value))

    return {key: fractions(value) for key, value in json.loads(f"{{{body}}}").items()}


def entries(system):
    def per_mode(part):
        if isinstance(part, tuple):
            return [M.tolist() for M in part]
        return [(part * int(system.scheduling != "affine" or s == 0)).tolist() for s in range(system.modes)]

    return {key: per_mode(getattr(system, key)) for key in "ABCD"} | {"x0": system.x0.tolist()}


def test_the_file_shows_the_systems_as_they_were_stated(certificates):
    for certificate, systems in certificates:
        text = theorem_text(certificate)
        shown = dict(zip([("S", "given"), ("S2", "other")], systems, strict=False))
        if "result" in certificate:
            shown["R", "result"] = exactlss.minimize(systems[0])
        assert len(re.findall(r"of_stated", text)) == len(shown)
        for (letter, name), S in shown.items():
            assert read_back(text, name) == entries(S)
            sizes = f"{S.modes} {S.inputs} {S.outputs} {S.dimension}"
            assert f"let {letter} : general F 'I_{sizes} := of_stated {name} in" in text


def test_the_theorem_states_every_claim(certificates):
    for certificate, _ in certificates:
        statement = re.search(r"^Theorem certified(.*?)^Proof", theorem_text(certificate), re.S | re.M)[1]
        claims = certificate["claims"]
        found = re.findall(r"^  (reachable|observable)_dimension S (\d+)", statement, re.M)
        found += [("minimal", n) for n in re.findall(r"^  least (\d+) ", statement, re.M)]
        dimensions = {name: claims[name] for name in ("reachable", "observable", "minimal") if name in claims}
        assert {name: int(n) for name, n in found} == dimensions
        if "numbers of modes" in statement:
            assert not claims["equivalent"]
        elif "equivalent" in claims:
            assert re.findall(r"^  (~ )?same_\w+ S S2", statement, re.M) == [
                "~ " * (not claims["equivalent"])
            ]
            assert ("~ isomorphic S S2" in statement) == (claims.get("isomorphic") is False)
            assert ("general_morphism (of_table T) S S2" in statement) == (claims.get("isomorphic") is True)


@pytest.mark.parametrize(
    ("setting", "notion", "note"),
    [
        ({}, "same_outputs", "every input and switching"),
        ({"scheduling": "affine"}, "same_scheduled_outputs", "inputs and signals"),
        ({"time": "continuous"}, "same_markov", "Time is continuous"),
        ({"transitions": [[0, 1], [1, 0]]}, "same_outputs", "It speaks of all words"),
    ],
)
def test_the_theorem_fits_the_kind_of_system(setting, notion, note):
    text = theorem_text(exactlss.certify("minimize", System(A=[[[2]], [[3]]], B=1, C=1, **setting)))
    assert f"\n  {notion} S R" in text and note in text


def test_the_command_writes_a_file_that_needs_only_mathcomp(cli):
    run = cli("check", FORMATS / "certificate-1-minimization.json", "--coq", "Proof.v")
    text = Path("Proof.v").read_text()
    assert (run.status, run.err) == (0, "") and "Wrote Proof.v" in run.out
    assert set(re.findall(r"^(?:From (\w+) )?Require", text, re.MULTILINE)) == {"mathcomp"}
    assert text.endswith("Qed.\n\nPrint Assumptions certified.\n")


def test_long_entries_and_decimals_are_written_exactly(cli):
    system = System(A=sympy.Rational(10**5000 + 1, 3), B=1, C=Fraction(1, 10))
    text = json.dumps(exactlss.certify("analyze", system))
    assert text.count('"0.1"') == 1
    Path("c.json").write_text(text.replace('"0.1"', "0.1"))
    assert cli("check", "c.json", "--coq", "Proof.v").status == 0
    shown = Path("Proof.v").read_text().partition("Definition given")[2]
    assert f"[:: 1{'0' * 4999}1/3]" in shown and "[:: 1/10]" in shown


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("1-enclosure", "stochastic"),
        ("1-unstable", "stochastic"),
        ("2-allowed-words", "an automaton or a chain"),
    ],
)
def test_other_kinds_are_refused_by_name(cli, name, reason):
    run = cli("check", FORMATS / f"certificate-{name}.json", "--coq", "Proof.v")
    assert run.status == 2 and reason in run.err and not Path("Proof.v").exists()


def test_every_kind_with_a_name_is_refused_by_it(cli):
    kinds = {path: json.loads(path.read_text()).get("kind") for path in FORMATS.glob("certificate-2-*.json")}
    named = {path: kind for path, kind in kinds.items() if kind}
    assert named
    for path, kind in named.items():
        run = cli("check", path, "--coq", "Proof.v")
        assert run.status == 2 and f"a {kind} certificate" in run.err and not Path("Proof.v").exists()


@pytest.mark.parametrize(
    ("one", "two", "reason"),
    [
        ({"time": "continuous"}, {"time": "discrete"}, "time base"),
        ({"automaton": [[0, 0, 0]]}, {"automaton": [[0, 0, 0]], "x0": [1]}, "an automaton or a chain"),
    ],
)
def test_a_no_that_the_library_cannot_state_is_refused(one, two, reason):
    certificate = exactlss.certify("compare", *(System(A=[[[2]], [[3]]], B=1, C=1, **x) for x in (one, two)))
    with pytest.raises(exactlss.InputError, match=reason):
        theorem_text(certificate)


def test_an_invalid_certificate_gives_no_file(cli):
    certificate = json.loads((FORMATS / "certificate-1-minimization.json").read_text())
    certificate["claims"]["minimal"] -= 1
    Path("c.json").write_text(json.dumps(certificate))
    run = cli("check", "c.json", "--coq", "Proof.v")
    assert run.status == 1 and "Proof.v is not written" in run.err and not Path("Proof.v").exists()


def test_a_name_that_coq_cannot_take_is_pointed_out(cli):
    source = FORMATS / "certificate-1-analysis.json"
    run = cli("check", source, "--coq", "my-proof.v", "--json")
    assert run.status == 0 and "rename my-proof.v" in run.json["warnings"][0]
    assert cli("check", source, "--coq", "proof.json").status == 2 and not Path("proof.json").exists()
