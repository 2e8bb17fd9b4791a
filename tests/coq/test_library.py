import re

DECLARED = re.compile(r"^(?:Theorem|Lemma) (\w+)", re.MULTILINE)
CLOSED = "Closed under the global context"


def test_no_file_assumes_anything_or_turns_a_check_off(library):
    forbidden = r"\b(Admitted|admit|Abort|Axioms?|Conjectures?|Parameters?)\b|bypass_check|Checking"
    assert {name: re.findall(forbidden, text) for name, text in library.items()} == {
        name: [] for name in library
    }


def test_the_library_builds_and_rests_on_no_assumption(coq, library):
    names = [f"{file}.{name}" for file, text in library.items() for name in DECLARED.findall(text)]
    assert "Theorems.minimality" in names
    everything = "".join(f"let _ := @{name} in " for name in names)
    with_gap = "Lemma gap : False. Admitted. Definition all := let _ := gap in I. Print Assumptions all."
    whole, holed = coq.replies(
        [f"Definition everything := {everything} I. Print Assumptions everything.", with_gap],
        " ".join(library),
    )
    assert coq.accepts(whole) and CLOSED in whole, whole
    assert CLOSED not in holed and "gap : False" in holed


def test_a_system_that_doubles_is_not_stable(coq):
    """Example.v has a stable one. So `stable` is neither always true nor always false."""
    text = """
    Parameter F : realFieldType.
    Definition G := independent (fun _ : unit => @ler01 F).
    Lemma form_scalar (a : F) (v : 'rV_1) : form a%:M v = a * v 0 0 ^+ 2.
    Proof. by rewrite /form mul_mx_scalar innerZl innerE big_ord1. Qed.
    Lemma L_scalar (a x : F) (j : node G) : L (fun _ => a%:M : 'M_1) (fun _ => x%:M) j = (a * x * a)%:M.
    Proof. by rewrite /L /average (big_pred1 tt) ?scale1r ?tr_scalar_mx -?scalar_mxM // => -[]. Qed.
    Goal ~ stable G (fun _ => 2%:R%:M : 'M_1).
    have falls : L (G := G) (fun _ => 2%:R%:M : 'M_1) (fun _ => (-1)%:M) <=: (fun _ => (-1)%:M).
      by move=> j v; rewrite L_scalar !form_scalar ler_wpM2r ?sqr_ge0 // mulrN1 mulNr lerN2 -natrM ler1n.
    by move/(instability_witness falls)/(_ tt 1%:M); rewrite form0 form_scalar mxE expr1n mulr1 ler0N1.
    Qed.
    """
    (reply,) = coq.replies([text], "Import Stability Compatibility")
    assert coq.accepts(reply), reply
