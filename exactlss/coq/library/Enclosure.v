(* The monotone bounds behind an enclosure, as algebra over an ordered field.
   Where a limit appears, its existence is a hypothesis: over the reals, a bounded monotone sequence has one. *)
From exactlss Require Export Stability Gain.

(* The Riccati map Psi, on the covariance S of the prediction error. W is the covariance of the state's noise. *)
Section ErrorForm.
Variables (F : realFieldType) (Q : finType) (G : switching F Q) (n p : nat).
Variables (A : Q -> 'M[F]_n) (C : Q -> 'M[F]_(p, n)) (W : Q -> 'M[F]_n) (N : Q -> 'M[F]_(n, p)) (R : Q -> 'M[F]_p).
Hypotheses (W_sym : forall q, (W q)^T = W q) (R_sym : forall q, (R q)^T = R q).
Implicit Types S lower upper : moment G n.
Local Opaque corrected predictor gain Qe.  (* Unfolding them only sends Coq on long searches. *)

Definition Psi S : moment G n := average (fun q => corrected (A q) (C q) (N q) (R q) (S (source G q)) + W q).
Definition closed_loop S q := predictor (A q) (C q) (N q) (R q) (S (source G q)).
(* S is symmetric, and every Qe(S) is positive definite. *)
Definition regular S := symmetrical S /\ forall q, definite (Qe (C q) (R q) (S (source G q))).
Definition stabilizing_solution S := [/\ regular S, S <=: Psi S, Psi S <=: S & stable G (closed_loop S)].

Lemma Psi_sym S : symmetrical S -> symmetrical (Psi S).
Proof. by move=> sym; apply: average_sym => q; rewrite linearD /= corrected_sym ?W_sym. Qed.

Lemma regular_above S S' : regular S -> symmetrical S' -> S <=: S' -> regular S'.
Proof. by case=> _ positive sym below; split=> // q; apply: Qe_definite (positive q). Qed.

Lemma Psi_concave S S' j v : regular S -> regular S' ->
  form (Psi S' j) v - form (Psi S j) v <= form (L (closed_loop S) (minus S' S) j) v.
Proof.
move=> [sym positive] [sym' positive'].
rewrite [X in _ <= X]form_L [X in X - _]form_average [X in _ - X]form_average -sumrB.
apply: ler_sum => q _; rewrite -mulrBr; apply: (ler_wpM2l (weight_ge0 j q)).
rewrite -formB opprD addrACA subrr addr0 formB.
exact: corrected_concave (sym _) (sym' _) (positive q) (positive' q).
Qed.

Theorem Psi_keeps_order S S' : regular S -> symmetrical S' -> S <=: S' -> Psi S <=: Psi S'.
Proof.
move=> good sym' below j v; rewrite -subr_le0.
exact: le_trans (Psi_concave j v (regular_above good sym' below) good) (L_minus_le0 _ j v below).
Qed.

(* Under the predictor of upper, the gap between two bounds shrinks by at least their two margins. *)
Lemma gap_shrinks lower upper j v : regular lower -> regular upper ->
  form (L (closed_loop upper) (minus upper lower) j) v <= form (Psi upper j) v - form (Psi lower j) v.
Proof.
move=> good good'; rewrite -lerN2 opprB; apply: le_trans (Psi_concave j v good' good) _.
by rewrite !form_L -sumrN; apply: ler_sum => q _; rewrite -mulrN !formB opprB.
Qed.

Theorem comparison lower upper : regular lower -> regular upper -> stable G (closed_loop upper) ->
  lower <=: Psi lower -> Psi upper <=: upper -> lower <=: upper.
Proof.
move=> good good' vanishes rises falls j v; rewrite -subr_ge0 -formB -(form0 v).
apply: (@instability_witness _ _ _ _ _ (minus upper lower) _ vanishes) => i u.
by apply: le_trans (gap_shrinks i u good good') _; rewrite formB lerB.
Qed.

(* So an exact answer is the only one. *)
Theorem stabilizing_solution_unique S S' : stabilizing_solution S -> stabilizing_solution S' -> S <=: S' /\ S' <=: S.
Proof.
case=> good rises falls vanishes [good' rises' falls' vanishes'].
by split; [apply: comparison vanishes' rises falls' | apply: comparison vanishes rises' falls].
Qed.

Section Enclosed.
Variables lower upper : moment G n.
Hypotheses (bounded : archimedean F) (good : regular lower) (sym : symmetrical upper) (ordered : lower <=: upper).
Hypotheses (rises : lower <<: Psi lower) (falls : Psi upper <=: upper).

(* S - lower is the witness. *)
Lemma stable_above S : symmetrical S -> lower <=: S -> Psi S <=: S -> stable G (closed_loop S).
Proof.
move=> symS above fallsS; apply: (@stability_witness _ _ _ _ _ (minus S lower)) => // [j|j v|j v nonzero].
- by rewrite linearB /= symS good.1.
- by rewrite form0 formB subr_ge0.
rewrite formB subr_gt0; apply: le_lt_trans (gap_shrinks j v good (regular_above good symS above)) _.
by rewrite formB ler_ltB // -subr_gt0 -formB rises.
Qed.

(* The stabilizing solution lies between the bounds. *)
Theorem enclosure S : stabilizing_solution S -> lower <=: S /\ S <=: upper.
Proof.
case=> goodS risesS fallsS vanishes; split.
  exact: comparison good goodS vanishes (strictly_below_le rises) fallsS.
exact: comparison goodS (regular_above good sym ordered) (stable_above sym ordered falls) risesS falls.
Qed.

Theorem iterates_fall t : let S := iter t Psi upper in [/\ symmetrical S, lower <=: S & Psi S <=: S].
Proof.
elim: t => //= t; move: (iter t _ _) => S [symS above fallsS].
have above' := below_trans (strictly_below_le rises) (Psi_keeps_order good symS above).
have good' := regular_above good (Psi_sym symS) above'.
exact: And3 good'.1 above' (Psi_keeps_order good' symS fallsS).
Qed.

(* The limit of these iterates is the stabilizing solution. *)
Theorem limit_stabilizes S : symmetrical S -> converges (fun t => iter t Psi upper) S -> stabilizing_solution S.
Proof.
move=> symS limit; have above : lower <=: S.
  by move=> j v; apply: tends_le (tends_const _) (limit j v) _ => t; case: (iterates_fall t).
have goodS := regular_above good symS above.
have under t : S <=: iter t Psi upper.
  move=> j v; apply/ler_addgt0Pr => e /(limit j v)[s /(_ _ (leq_addr t s))]; rewrite ler_distlC => /andP[_].
  move/le_trans; apply; rewrite lerD2r; elim: s => [|s]; [exact: lexx | apply: le_trans].
  by case: (iterates_fall (s + t)) => _ _; apply.
have fallsS : Psi S <=: S.
  move=> j v; apply: tends_le (tends_const _) (tends_later (limit j v)) _ => t.
  by case: (iterates_fall t) => symt _ _; apply: (Psi_keeps_order goodS symt (under t)).
split=> //; last exact: stable_above.
move=> j v; pose gap t := form (L (closed_loop S) (minus (iter t Psi upper) S) j) v.
have closes : tends gap 0.
  pose at_mode q := form (S (source G q)) (v *m closed_loop S q).
  have each q := tends_add (limit (source G q) (v *m closed_loop S q)) (tends_const (- at_mode q)).
  apply: eq_tends (tends_sum (fun q => tends_scale (weight j q) (each q))) => [t|].
    by rewrite /gap form_L; apply: eq_bigr => q _; rewrite formB.
  by apply: big1 => q _; rewrite subrr mulr0.
rewrite -subr_le0; apply: tends_le (tends_add (tends_later (limit j v)) (tends_const _)) closes _ => t.
by case: (iterates_fall t) => symt abovet _; apply: Psi_concave (regular_above good symt abovet).
Qed.

End Enclosed.
End ErrorForm.
