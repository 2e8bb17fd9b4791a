(* One mode of the Riccati map, at the covariance S of the prediction error.
   N and R are the covariances of the output's noise, with the state's noise and with itself. *)
From exactlss Require Export Forms.

Section Gain.
Variables (F : realFieldType) (n p : nat) (A : 'M[F]_n) (C : 'M[F]_(p, n)) (N : 'M[F]_(n, p)) (R : 'M[F]_p).
Implicit Types S lower upper : 'M[F]_n.

Definition Qe S := C *m S *m C^T + R.
Definition gain S := (A *m S *m C^T + N) *m invmx (Qe S).
Definition predictor S := A - gain S *m C.
Definition corrected S := A *m S *m A^T - gain S *m Qe S *m (gain S)^T.

Hypothesis R_sym : R^T = R.

Lemma Qe_sym S : S^T = S -> (Qe S)^T = Qe S.
Proof. by move=> sym; rewrite linearD /= conj_sym ?R_sym. Qed.

Lemma corrected_sym S : S^T = S -> (corrected S)^T = corrected S.
Proof. by move=> sym; rewrite linearB /= !conj_sym ?Qe_sym. Qed.

Lemma Qe_keeps_order S S' : (forall v, form S v <= form S' v) -> forall u, form (Qe S) u <= form (Qe S') u.
Proof. by move=> below u; rewrite !formD !form_conj lerD2r. Qed.

Lemma Qe_definite S S' : (forall v, form S v <= form S' v) -> definite (Qe S) -> definite (Qe S').
Proof. by move=> below positive u /positive/lt_le_trans; apply; apply: Qe_keeps_order. Qed.

(* The error under any gain K, with u = v K, exceeds that under the best gain by a square. *)
Lemma any_gain S u v : S^T = S -> definite (Qe S) ->
  form (corrected S) v + form (Qe S) (u - v *m gain S) =
  form S (v *m A - u *m C) + (form R u - inner u (v *m N) *+ 2).
Proof.
move=> sym /definite_unit unit; rewrite formB !form_conj (form_sub u) ?Qe_sym // [form (Qe S) u + _]addrC.
rewrite -(addrA (form _ _) (form _ u)) subrKA inner_mul Qe_sym // -mulmxA /gain mulmxKV // form_sub //.
rewrite formD form_conj mulmxDr (innerC u) innerDl mulrnDl opprD addrACA !addrA !(innerC _ u).
by rewrite [inner (_ *m S) _]innerC [inner (u *m C) _]inner_mul !mulmxA.
Qed.

(* So the gain that is best at S, used at S', bounds the change. *)
Lemma corrected_concave S S' v : S^T = S -> S'^T = S' -> definite (Qe S) -> definite (Qe S') ->
  form (corrected S') v - form (corrected S) v <= form (S' - S) (v *m predictor S).
Proof.
move=> sym sym' positive positive'; have := any_gain (v *m gain S) v sym positive.
rewrite subrr -(scale0r 0) form_scale mul0r addr0 => ->.
have -> : v *m predictor S = v *m A - v *m gain S *m C by rewrite mulmxBr mulmxA.
rewrite lerBlDr [X in _ <= X]addrA -formD subrK -any_gain //.
by rewrite lerDl definite_ge0.
Qed.

Lemma Qe_change S S' : Qe S' - Qe S = C *m (S' - S) *m C^T.
Proof. by rewrite mulmxBr mulmxBl opprD addrACA subrr addr0. Qed.

Lemma gain_change S S' : definite (Qe S) -> definite (Qe S') ->
  gain S' - gain S = predictor S *m (S' - S) *m C^T *m invmx (Qe S').
Proof.
move=> /definite_unit unit /definite_unit unit'; apply: (canRL (mulmxK unit')).
rewrite mulmxBl mulmxKV // -[Qe S'](subrK (Qe S)) Qe_change mulmxDr mulmxKV // (addrC (gain S *m _)) opprD addrA.
by rewrite opprD addrACA subrr addr0 -mulmxBl -mulmxBr !mulmxA -!mulmxBl.
Qed.

(* Between two bounds, S, Qe and the gain vary by no more than this, in any entry. *)
Theorem radius lower upper S S' : lower^T = lower -> upper^T = upper -> S^T = S -> S'^T = S' ->
  definite (Qe lower) ->
  (forall v, form lower v <= form S v <= form upper v) -> (forall v, form lower v <= form S' v <= form upper v) ->
  let t := \tr (upper - lower) in
  [/\ entries_within (S' - S) t, entries_within (Qe S' - Qe S) (total C * (total C * t)) &
      entries_within (gain S' - gain S) (total C * (total (predictor S) * t * total (invmx (Qe lower))))].
Proof.
move=> syml symu sym sym' positive between between' t.
have above v : form lower v <= form S v by case/andP: (between v).
have above' v : form lower v <= form S' v by case/andP: (between' v).
have width v : `|form (S' - S) v| <= form (upper - lower) v.
  case/andP: (between v) (between' v) => [? ?] /andP[? ?].
  by rewrite !formB ler_norml opprB !lerB.
have diagonal i : 0 <= (upper - lower) i i by rewrite -inner_entry; apply: le_trans (width _).
have t0 : 0 <= t by apply: sumr_ge0.
have change : entries_within (S' - S) t.
  by apply: within_diagonal width _ => [||i]; rewrite ?linearB /= ?sym ?sym' ?syml ?symu // (term_le_sum i diagonal).
split=> // i j.
  rewrite Qe_change -[_ *m C^T]mulmx1 -{1}(total_tr C); apply: product_bound => a c.
  rewrite normrM; apply: le_trans (within_left C t0 change i a).
  by rewrite ler_piMr // mxE; case: eqP; rewrite ?normr1 ?normr0.
rewrite gain_change; try exact: Qe_definite positive.
rewrite -{1}(total_tr C); apply: product_bound => a c; rewrite normrM ler_pM ?within_left //.
apply: (@within_diagonal _ _ _ (invmx (Qe lower))) => [||u|k]; rewrite ?trmx_inv ?Qe_sym //.
  have positive' := Qe_definite above' positive.
  have /andP[ge0 le] := inverse_between u (Qe_sym syml) positive positive' (Qe_keeps_order above').
  by rewrite ger0_norm.
exact: le_trans (ler_norm _) (within_total _ _ _).
Qed.

End Gain.
