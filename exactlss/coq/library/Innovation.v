(* The paper's recursion Phi, on the covariance X of the predicted state. It is Psi with S = -X and W = 0. *)
From exactlss Require Export Enclosure.

Section InnovationForm.
Variables (F : realFieldType) (Q : finType) (G : switching F Q) (n p : nat).
Variables (A : Q -> 'M[F]_n) (C : Q -> 'M[F]_(p, n)) (Gs : Q -> 'M[F]_(n, p)) (Ts : Q -> 'M[F]_p).
Hypothesis Ts_sym : forall q, (Ts q)^T = Ts q.
Implicit Types X Y : moment G n.

Definition innovation X q := Ts q - C q *m X (source G q) *m (C q)^T.
Definition K X q := (Gs q - A q *m X (source G q) *m (C q)^T) *m invmx (innovation X q).
Definition Phi X : moment G n :=
  average (fun q => A q *m X (source G q) *m (A q)^T + K X q *m innovation X q *m (K X q)^T).
Definition full_rank X := symmetrical X /\ forall q, definite (innovation X q).

Let opposite X : moment G n := fun j => - X j.

Lemma innovationE X q : innovation X q = Qe (C q) (Ts q) (- X (source G q)).
Proof. by rewrite /Qe mulmxN mulNmx addrC. Qed.

Lemma KE X q : K X q = gain (A q) (C q) (Gs q) (Ts q) (- X (source G q)).
Proof. by rewrite /gain -innovationE mulmxN mulNmx addrC. Qed.

Lemma PhiE X j : Phi X j = - Psi A C (fun _ => 0) Gs Ts (opposite X) j.
Proof.
rewrite -sumrN; apply: eq_bigr => q _; rewrite -scalerN addr0 opprB -KE -innovationE.
by rewrite mulmxN mulNmx opprK addrC.
Qed.

Local Opaque corrected gain Qe K innovation.  (* Unfolding them only sends Coq on long searches. *)

Lemma Phi_sym X : symmetrical X -> symmetrical (Phi X).
Proof. by move=> sym j; rewrite PhiE linearN /= Psi_sym // => [q|i]; rewrite ?trmx0 // linearN /= sym. Qed.

Lemma full_rank_below X Y : full_rank Y -> symmetrical X -> X <=: Y -> full_rank X.
Proof.
case=> _ positive sym below; split=> // q; have := positive q; rewrite !innovationE.
by apply: Qe_definite => v; rewrite !formN lerN2.
Qed.

Lemma Phi_above_L X : full_rank X -> L A X <=: Phi X.
Proof.
case=> _ positive j v; rewrite !form_average; apply: ler_sum => q _.
by rewrite ler_wpM2l ?weight_ge0 // formD lerDl form_conj definite_ge0.
Qed.

Lemma Phi_convex X Y j v : full_rank X -> full_rank Y ->
  form (Phi X j) v - form (Phi Y j) v <= form (L (fun q => A q - K X q *m C q) (minus X Y) j) v.
Proof.
have regular Z : full_rank Z -> regular C Ts (opposite Z).
  by case=> sym positive; split=> [i|q]; rewrite -?innovationE // linearN /= sym.
move=> /regular good /regular good'; rewrite -formB.
have -> : Phi X j - Phi Y j = Psi A C (fun _ => 0) Gs Ts (opposite Y) j - Psi A C (fun _ => 0) Gs Ts (opposite X) j.
  by rewrite [RHS]addrC -[X in _ = _ + X]opprK; congr (_ - _); apply: PhiE.
rewrite formB; apply: le_trans (Psi_concave _ _ _ Ts_sym j v good good') _.
rewrite [X in X <= _]form_L [X in _ <= X]form_L; apply: ler_sum => q _.
by rewrite /closed_loop /predictor -KE /minus /opposite opprK addrC.
Qed.

Theorem Phi_keeps_order X Y : full_rank Y -> symmetrical X -> X <=: Y -> Phi X <=: Phi Y.
Proof.
move=> good sym below j v; rewrite -subr_le0.
exact: le_trans (Phi_convex j v (full_rank_below good sym below) good) (L_minus_le0 _ j v below).
Qed.

Variables lower upper : moment G n.
Hypotheses (A_stable : stable G A) (good_upper : full_rank upper) (falls : Phi upper <=: upper).

Theorem iterates_rise t : let X := iter t Phi zero in [/\ full_rank X, X <=: Phi X & X <=: upper].
Proof.
elim: t => [|t] /=.
  have under := instability_witness (below_trans (Phi_above_L good_upper) falls) A_stable.
  have good : full_rank zero by apply: full_rank_below good_upper _ under => j; rewrite trmx0.
  split=> //; apply: below_trans (Phi_above_L good) => j v.
  by rewrite form0 form_L sumr_ge0 // => q _; rewrite form0 mulr0.
move: (iter t _ _) => X [[sym _] rises under].
have under' := below_trans (Phi_keeps_order good_upper sym under) falls.
have good := full_rank_below good_upper (Phi_sym sym) under'.
exact: And3 good (Phi_keeps_order good sym rises) under'.
Qed.

Hypotheses (good_lower : full_rank lower) (rises : lower <=: Phi lower).
Hypothesis predictor_stable : stable G (fun q => A q - K lower q *m C q).

(* The limit of the iterates from 0 lies between the bounds. *)
Theorem innovation_enclosure X : converges (fun t => iter t Phi zero) X -> lower <=: X /\ X <=: upper.
Proof.
move=> limit; split=> j v; last first.
  by apply: tends_le (limit j v) (tends_const _) _ => t; case: (iterates_rise t).
rewrite -[form (X j) v]add0r -(form0 v).
apply: tends_le (tends_const _) (tends_add (predictor_stable lower j v) (limit j v)) _ => t.
(* What the iterates lack of lower decays under the predictor. *)
elim: t j v => [|t IH] j v /=; first by rewrite form0 addr0.
have [good _ _] := iterates_rise t; apply: le_trans (rises j v) _; rewrite -lerBlDr.
apply: le_trans (Phi_convex j v good_lower good) _; apply: L_keeps_order => i u.
by rewrite formB lerBlDr.
Qed.

(* Between the bounds, Qe and the gain are this close to those at lower, in every entry. *)
Theorem innovation_radius X q : symmetrical X -> lower <=: X -> X <=: upper ->
  let t := \tr (upper (source G q) - lower (source G q)) in
  entries_within (innovation X q - innovation lower q) (total (C q) * (total (C q) * t)) /\
  entries_within (K X q - K lower q)
    (total (C q) * (total (A q - K lower q *m C q) * t * total (invmx (innovation upper q)))).
Proof.
move=> sym above under; pose j := source G q.
have opposite_sym Y : symmetrical Y -> (- Y j)^T = - Y j by move=> symY; rewrite linearN /= symY.
have between Y : lower <=: Y -> Y <=: upper -> forall v, form (- upper j) v <= form (- Y j) v <= form (- lower j) v.
  by move=> low high v; rewrite !formN !lerN2 low high.
have := good_upper.2 q; rewrite !innovationE !KE => positive.
have [] := radius (A q) (Gs q) (Ts_sym q) (opposite_sym _ good_upper.1) (opposite_sym _ good_lower.1)
  (opposite_sym _ good_lower.1) (opposite_sym _ sym) positive
  (between _ (fun _ _ => lexx _) (below_trans above under)) (between _ above under).
have -> : - lower j - - upper j = upper j - lower j by rewrite opprK addrC.
by move=> _ near_Qe near_K; split; [exact: near_Qe | exact: near_K].
Qed.

End InnovationForm.
