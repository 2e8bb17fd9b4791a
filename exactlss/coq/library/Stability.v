(* The witnesses of mean-square stability, as algebra over an ordered field.
   That the iterates of L are second moments is probability theory, and is not proved here. *)
From exactlss Require Export Forms Realization.

(* Each mode leaves one node, and enters every node with a weight. A moment is one matrix for each node. *)
Record switching (F : realFieldType) (Q : finType) := Switching {
  node : finType;  source : Q -> node;  weight : node -> Q -> F;  weight_ge0 : forall j q, 0 <= weight j q }.

(* Independent modes have one node, and their probabilities as weights. A Markov chain has a node for each mode. *)
Definition independent (F : realFieldType) (Q : finType) (p : Q -> F) (p_ge0 : forall q, 0 <= p q) :=
  Switching (fun _ => tt) (fun _ => p_ge0).

Section Definitions.
Variables (F : realFieldType) (Q : finType) (G : switching F Q) (n : nat).
Definition moment := node G -> 'M[F]_n.
Implicit Types (A : Q -> 'M[F]_n) (X Y : moment).

Definition average (M : Q -> 'M[F]_n) : moment := fun j => \sum_q weight j q *: M q.
Definition L A X := average (fun q => A q *m X (source G q) *m (A q)^T).
Definition zero : moment := fun _ => 0.
Definition minus X Y : moment := fun j => X j - Y j.
Definition below X Y := forall j v, form (X j) v <= form (Y j) v.
Definition strictly_below X Y := forall j, definite (Y j - X j).
Definition symmetrical X := forall j, (X j)^T = X j.
Definition converges (Xs : nat -> moment) X := forall j v, tends (fun t => form (Xs t j) v) (form (X j) v).
Definition stable A := forall X, converges (fun t => iter t (L A) X) zero.

End Definitions.
Arguments zero {F Q G n}.
Infix "<=:" := below (at level 70).
Infix "<<:" := strictly_below (at level 70).

Section Stability.
Variables (F : realFieldType) (Q : finType) (G : switching F Q) (n : nat) (A : Q -> 'M[F]_n).
Implicit Types X Y Z : moment G n.

Lemma below_trans Y X Z : X <=: Y -> Y <=: Z -> X <=: Z.
Proof. by move=> XY YZ j v; apply: le_trans (XY j v) _. Qed.

Lemma strictly_below_le X Y : X <<: Y -> X <=: Y.
Proof. by move=> less j v; rewrite -subr_ge0 -formB definite_ge0. Qed.

Lemma form_average (M : Q -> 'M_n) (j : node G) v : form (average M j) v = \sum_q weight j q * form (M q) v.
Proof. by rewrite form_sum; apply: eq_bigr => q _; rewrite formZ. Qed.

Lemma form_L X j v : form (L A X j) v = \sum_q weight j q * form (X (source G q)) (v *m A q).
Proof. by rewrite form_average; apply: eq_bigr => q _; rewrite form_conj. Qed.

Lemma average_sym (M : Q -> 'M[F]_n) : (forall q, (M q)^T = M q) -> symmetrical (average M : moment G n).
Proof. by move=> sym j; rewrite linear_sum; apply: eq_bigr => q _; rewrite linearZ /= sym. Qed.

Lemma L_sym X : symmetrical X -> symmetrical (L A X).
Proof. by move=> sym; apply: average_sym => q; apply: conj_sym. Qed.

Lemma L_keeps_order X Y : X <=: Y -> L A X <=: L A Y.
Proof. by move=> XY j v; rewrite !form_L; apply: ler_sum => q _; rewrite ler_wpM2l ?weight_ge0. Qed.

Lemma L_minus_le0 X Y j v : X <=: Y -> form (L A (minus X Y) j) v <= 0.
Proof.
move=> XY; rewrite form_L -oppr_ge0 -sumrN; apply: sumr_ge0 => q _.
by rewrite -mulrN mulr_ge0 ?weight_ge0 // formB opprB subr_ge0.
Qed.

Lemma dominates X Y : symmetrical X -> (forall j, definite (X j)) ->
  exists2 k, 0 <= k & forall j v, `|form (Y j) v| <= k * form (X j) v.
Proof.
move=> sym positive; have [k k0 bound] := fin_all_exists2 (fun j => definite_dominates (Y j) (sym j) (positive j)).
exists (\sum_j k j) => [|j v]; first exact: sumr_ge0.
by apply: le_trans (bound j v) _; rewrite ler_wpM2r ?definite_ge0 ?term_le_sum.
Qed.

(* If X >= 0 and X - L(X) is positive definite, every moment decays like c^t for some c < 1. *)
Theorem geometric_decay X : symmetrical X -> zero <=: X -> L A X <<: X -> exists2 c, 0 <= c < 1 &
  forall Y, exists k, forall t j v, `|form (iter t (L A) Y j) v| <= c ^+ t * (k * form (X j) v).
Proof.
move=> sym X0 falls; have LX0 j v : 0 <= form (L A X j) v.
  by rewrite form_L sumr_ge0 // => q _; rewrite mulr_ge0 ?weight_ge0 // -(form0 (v *m A q)) X0.
have positive j : definite (X j) by move=> v /(falls j); rewrite formB subr_gt0; apply: le_lt_trans.
have [c c01 contracts] : exists2 c, 0 <= c < 1 & forall j v, form (L A X j) v <= c * form (X j) v.
  have [j|s s0 bound] := @dominates (minus X (L A X)) (L A X) _ falls; first by rewrite linearB /= L_sym ?sym.
  have s1 : 0 < 1 + s by rewrite ltr_wpDr.
  exists (s / (1 + s)) => [|j v]; first by rewrite divr_ge0 ?(ltW s1) //= ltr_pdivrMr // mul1r ltrDr.
  rewrite mulrAC ler_pdivlMr // mulrDr mulr1 [_ * s]mulrC -lerBrDr -mulrBr -formB.
  exact: le_trans (ler_norm _) (bound j v).
exists c => // Y; have [k k0 start] := dominates Y sym positive; exists k.
elim=> [|t IH] j v; first by rewrite mul1r start.
rewrite exprSr mulrACA -mulrA mulrA; have /andP[c0 _] := c01.
apply: le_trans (ler_wpM2l _ (contracts j v)); last by rewrite mulr_ge0 ?exprn_ge0.
rewrite /= !form_L mulr_sumr; apply: le_trans (ler_norm_sum _ _ _) (ler_sum _ _) => q _.
by rewrite normrM ger0_norm ?weight_ge0 // mulrCA ler_wpM2l ?weight_ge0 // -mulrA.
Qed.

Theorem stability_witness X : archimedean F -> symmetrical X -> zero <=: X -> L A X <<: X -> stable G A.
Proof.
move=> bounded sym X0 /(geometric_decay sym X0)[c c01 decays] Y j v e; have [k bound] := decays Y.
case/(tends_scale (k * form (X j) v) (powers_vanish bounded c01))=> s near; exists s => t /near.
by apply: le_trans; rewrite form0 mulr0 !subr0 mulrC (le_trans (bound t j v)) ?ler_norm.
Qed.

(* X is above all its iterates. So an X that is not >= 0 proves instability. *)
Theorem instability_witness X : L A X <=: X -> stable G A -> zero <=: X.
Proof.
move=> falls vanishes j v; apply: tends_le (vanishes X j v) (tends_const _) _ => t.
by elim: t j v => // t /L_keeps_order IH; apply: below_trans falls.
Qed.

End Stability.

Section Minimal.
Variables (F : realFieldType) (Q : finType) (G : switching F Q).

Lemma iterates_commute n n' (T : 'M[F]_(n', n)) A A' (X : moment G n) (X' : moment G n') :
  (forall q, T *m A q = A' q *m T) -> (forall j, X' j = T *m X j *m T^T) ->
  forall t j v, form (iter t (L A') X' j) v = form (iter t (L A) X j) (v *m T).
Proof.
move=> onA start; elim=> [|t IH] j v /=; first by rewrite start form_conj.
by rewrite !form_L; apply: eq_bigr => q _; rewrite IH -!mulmxA onA.
Qed.

(* A minimal system is stable if an equivalent one is: it is a quotient of that one's reachable part. *)
Theorem minimal_stable m p n r (S : system F Q m p n) (R : system F Q m p r) :
  equivalent S R -> minimal R -> stable G (A S) -> stable G (A R).
Proof.
move=> same fewest vanishes; have /minimalP[_ observe] := fewest.
have [k [S' [W [/row_fullP[W' W'W] into reach]]]] := reachable_part S.
have same' := equivalent_trans (morphism_equivalent into) same.
have [T onto] := morphism_exists reach observe same'.
have /row_freeP[T' TT'] : row_free T.
  apply: inj_row_free => y zero; have /minimalP[reachR _] := fewest; apply: reachR => q w.
  by rewrite -(morphism_reach onto) mulmxA zero mul0mx.
case: into onto => onW _ _ _ [onT _ _ _] X j v; pose Y i := T' *m X i *m T'^T.
apply: eq_tends (vanishes (fun i => W *m Y i *m W^T) j (v *m T *m W')) => [t|]; last by rewrite !form0.
rewrite (iterates_commute (X := Y) onW) // -(mulmxA _ W') W'W mulmx1 (iterates_commute (X := Y) onT) // => i.
by rewrite !mulmxA TT' mul1mx -mulmxA -trmx_mul TT' trmx1 mulmx1.
Qed.

End Minimal.
