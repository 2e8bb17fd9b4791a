"""Coq accepts what is true, and refuses what is false. Our own checker has no say here."""

import copy
import json
import random
import re
import warnings
from fractions import Fraction
from pathlib import Path

import sympy

import exactlss
from exactlss import System
from exactlss.coq.export import theorem_text

FORMATS = Path(__file__).parent.parent / "formats"


def theorem(certificate):
    """Printing the assumptions takes most of the time, and the library's are printed elsewhere."""
    return theorem_text(certificate).removesuffix("Print Assumptions certified.\n")


def assert_refuted(coq, texts):
    for text, reply in zip(texts, coq.replies(texts), strict=True):
        assert coq.refutes(reply), f"{text}\n{reply}"


def test_coq_accepts_seeded_certificates_and_those_of_the_release(coq, certificates, library):
    released = ["analysis", "inequivalence", "isomorphism", "minimization", "spaces"]
    texts = [theorem(certificate) for certificate, _ in certificates]
    texts += [theorem(json.loads((FORMATS / f"certificate-1-{name}.json").read_text())) for name in released]
    for text, reply in zip(texts, coq.replies(texts), strict=True):
        assert coq.accepts(reply), f"{text}\n{reply}"
    offered = set(re.findall(r"^Lemma (\w+_sound)", library["Checker"], re.MULTILINE))
    assert offered - set(re.findall(r"\w+_sound", "".join(texts))) == {"morphism_sound", "steps_sound"}


def places(value):
    """Each list that holds an entry, with the entry's index."""
    for k, each in enumerate(value):
        yield from places(each) if isinstance(each, list) else [(value, k)]


def is_false(certificate):
    """Whether the package, asked afresh about the certificate's systems, contradicts it."""
    one, *others = (
        System(**{name: value for name, value in certificate[key].items() if name != "version"})
        for key in ("system", "result", "other")
        if key in certificate
    )
    claims = certificate["claims"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if others:
            return bool(exactlss.equivalent(one, *others)) != claims.get("equivalent", True)
        return exactlss.certify("analyze", one)["claims"] != claims


def with_one_entry_changed(certificate, key, seed):
    """An entry whose change makes the claims false, if there is one."""
    count = sum(1 for name in ("A", "B", "C", "D", "x0") for _ in places(certificate[key].get(name, [])))
    for position in random.Random(seed).sample(range(count), min(count, 12)):
        changed = copy.deepcopy(certificate)
        every = [x for name in ("A", "B", "C", "D", "x0") for x in places(changed[key].get(name, []))]
        row, k = every[position]
        row[k] = str(Fraction(row[k]) + 1)
        if is_false(changed):
            return changed
    return None


def test_coq_refutes_a_changed_entry(coq, certificates):
    texts = []
    for seed, (certificate, _) in enumerate(certificates):
        keys = [key for key in ("system", "result", "other") if key in certificate]
        changed = with_one_entry_changed(certificate, keys[seed // 3 % len(keys)], seed)
        # Any change of an entry may leave a difference a difference, or a minimal system minimal.
        assert changed or "result" not in certificate or not certificate["claims"]["minimal"]
        texts += [theorem(changed)] if changed else []
    assert len(texts) >= 30
    assert_refuted(coq, texts)


def test_coq_refutes_a_changed_dimension(coq, certificates):
    """In the file itself: the number of states of a system, or a dimension that is claimed."""
    texts, draw = [], random.Random(0)
    for certificate, _ in certificates:
        text = theorem(certificate)
        numbers = re.finditer(r"^  (?:least|\w+_dimension S|has_sizes \d+ \d+ \d+) (\d+)", text, re.MULTILINE)
        found = draw.choice(list(numbers))
        other = int(found[1]) + (draw.choice((-1, 1)) if int(found[1]) else 1)
        texts.append(f"{text[: found.start(1)]}{other}{text[found.end(1) :]}")
    assert_refuted(coq, texts)


def test_coq_refutes_forgeries_whose_witnesses_fit_their_claims(coq):
    system = System(A=[[2, 0], [0, 3]], B=[[1], [0]], C=[[1, 0]])
    analysis, same = exactlss.certify("analyze", system), exactlss.certify("compare", system, system)
    assert analysis["claims"] == {"dimension": 2, "reachable": 1, "observable": 1, "minimal": 1}

    def forged(certificate, claims, **witnesses):
        return theorem(certificate | {"claims": certificate["claims"] | claims} | witnesses)

    whole = {"basis": [[1, 0], [0, 1]], "steps": [[0, 0]]}
    spaces = {key: value for key, value in analysis.items() if key.endswith(("_basis", "_steps"))}
    distinct = {"isomorphic": False, "T": None}
    texts = [
        forged(analysis, {"reachable": 2}, **{f"reachable_{key}": value for key, value in whole.items()}),
        forged(analysis, {"reachable": 0}, reachable_basis=[]),
        forged(analysis, {"minimal": 0}, minimal_basis=[]),
        forged(
            analysis,
            {"observable": 2},
            minimal_basis=[[1, 0]],
            **{f"observable_{key}": value for key, value in whole.items()},
        ),
        forged(analysis, {}, modulus=1),
        forged(same, {"T": [[1, 0], [0, 0]]}),
        forged(same, {"T": [[2, 0], [0, 1]]}),
        forged(same, distinct, trace_word=[0]),
        forged(same, distinct, **spaces, **{f"other_{key}": value for key, value in spaces.items()}),
        forged(same, distinct | {"equivalent": False, "word": [0, 0]}),
        # A missing entry would read as 0.
        theorem(analysis).replace("[:: [:: 1; 0]]];\n  D_", "[:: [:: 1]]];\n  D_"),
    ]
    assert_refuted(coq, texts)


def test_the_definitions_give_the_packages_outputs(coq):
    """Over MathComp's rationals, from the definitions alone. So the entries mean what they seem to."""
    A, B, C, D = ([[[x]] for x in pair] for pair in [("-3/4", 2), (1, "1/2"), (1, -1), (3, 4)])
    system = System(A, B, C, D, x0=[-2])
    y = exactlss.simulate(system, sympy.Matrix([1, 2, 3]), [0, 1, 1])[2]
    goal = """
    Definition field_of (F : numFieldType) (x : F) := F.
    Definition S : general (field_of (0 : rat)) 'I_2 1 1 1 := of_stated given.
    Goal general_output S [:: (ord0, 1%:M); (ord_max, 2%:R%:M)] ord_max 3%:R%:M 0 0 = (TOP)%:~R / BOTTOM%:R.
    rewrite /general_output /= !mul_mx_scalar.
    by rewrite !(mxE, big_ord1); apply/eqP; vm_compute.
    Qed.
    """
    text = theorem(exactlss.certify("analyze", system))
    right, wrong = coq.replies(
        [text + goal.replace("TOP", str(p)).replace("BOTTOM", str(y.q)) for p in (y.p, y.p + 1)]
    )
    assert coq.accepts(right), right
    assert coq.refutes(wrong), wrong


def test_a_file_of_20_states_stands_alone(coq, cli, draw_system):
    exactlss.save(draw_system(1, states=20), "system.json")
    assert cli("minimize", "system.json", "-o", "small.json", "--certificate", "c.json").status == 0
    assert cli("check", "c.json", "--coq", "Proof.v").status == 0
    assert coq.run("coqc", "Proof.v", cwd=Path.cwd()) == "Closed under the global context\n"
