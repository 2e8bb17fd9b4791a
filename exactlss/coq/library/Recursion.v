(* The recursion before Lemma 2, from the covariances of a stationary system: it rises, and stays below P. *)
From exactlss Require Export Moments Innovation.

Section Recursion.
Variables (F : realFieldType) (Q : finType) (prob : Q -> F) (m p : nat).
Hypothesis prob_ge0 : forall q, 0 <= prob q.
Notation system := (system F Q (m + p) p).
Notation noisy := (noisy F Q m p).
Notation improved := (improved prob).
Notation iterate := (iterate prob).
Notation error_after := (error_after prob).

Section Morphism.
Variables (n n' : nat) (U : 'M[F]_(n', n)) (R : system n) (R' : system n') (T : Q -> 'M[F]_p).
Hypothesis maps : morphism U R R'.

Lemma error_variance_morphism X q : error_variance R' T (U *m X *m U^T) q = error_variance R T X q.
Proof. by case: maps => _ _ onC _; rewrite /error_variance conj_conj onC. Qed.

Lemma best_gain_morphism X q : best_gain R' T (U *m X *m U^T) q = U *m best_gain R T X q.
Proof.
case: maps => onA onB onC _; rewrite /best_gain error_variance_morphism [RHS]mulmxA; congr (_ *m _).
by rewrite mulmxBr mulmx_rsub onB onC trmx_mul !mulmxA onA.
Qed.

Lemma iterate_morphism t : iterate R' T t = U *m iterate R T t *m U^T.
Proof.
elim: t => [|t IH]; first by rewrite /= mulmx0 mul0mx.
rewrite [LHS]/= IH [in RHS]/=; move: (iterate R T t) => X; case: (maps) => onA _ _ _.
rewrite mulmxDr mulmxDl -(spread_commute _ _ onA) mean_between; congr (_ + _); apply: eq_mean => q.
by rewrite best_gain_morphism error_variance_morphism conj_conj.
Qed.

End Morphism.

Lemma eq_iterate n (R : system n) T T' t : T =1 T' -> iterate R T t = iterate R T' t.
Proof.
move=> same; elim: t => [|t IH]; first reflexivity.
rewrite /= IH /StochasticDefinitions.improved -!mean_add; apply: eq_mean => q.
by rewrite /best_gain /error_variance same.
Qed.

(* The errors depend on the covariances alone. *)
Lemma error_after_same n k r (S : noisy n k) (R : system r) T t q : equivalent (associated S) R -> Ts S =1 T ->
  error_variance R T (iterate R T t) q = error_after S t q.
Proof.
move=> same sameT; have [l [Z [W [W' [maps maps']]]]] := common_quotient (fun w _ => same w).
rewrite /StochasticDefinitions.error_after -(error_variance_morphism _ maps) -(error_variance_morphism _ maps').
by rewrite -(iterate_morphism _ maps) -(iterate_morphism _ maps') (eq_iterate _ _ sameT) /error_variance sameT.
Qed.

(* With one node, Innovation.v speaks of this recursion. *)
Section Order.
Variables (n : nat) (R : system n) (T : Q -> 'M[F]_p).
Hypothesis T_sym : forall q, (T q)^T = T q.
Definition admissible X := X^T = X /\ forall q, definite (error_variance R T X q).

Let at_node (X : 'M[F]_n) : moment (independent prob_ge0) n := fun _ => X.
Let improvedE X : improved R T X = Phi (A R) (fun _ => C R) (fun q => rsubmx (B R q)) T (at_node X) tt.
Proof. exact/esym/mean_add. Qed.
Let admissibleE X : admissible X -> full_rank (fun _ => C R) T (at_node X).
Proof. by case=> sym positive; split=> [j|]. Qed.

Lemma improved_sym X : X^T = X -> (improved R T X)^T = improved R T X.
Proof. by move=> sym; rewrite improvedE; apply: (Phi_sym _ _ _ T_sym) => j. Qed.

Lemma iterate_sym t : (iterate R T t)^T = iterate R T t.
Proof. by elim: t => [|t /improved_sym //]; apply: trmx0. Qed.

Lemma improved_keeps_order X Y : admissible Y -> X^T = X -> (forall v, form X v <= form Y v) ->
  forall v, form (improved R T X) v <= form (improved R T Y) v.
Proof.
move=> /admissibleE good sym below v; rewrite !improvedE.
exact: (@Phi_keeps_order _ _ _ _ _ _ _ _ _ T_sym (at_node X) _ good (fun _ => sym) (fun _ => below) tt).
Qed.

Lemma improved_convex X Y v : admissible X -> admissible Y -> form (improved R T X) v - form (improved R T Y) v <=
  form (spread prob (fun q => A R q - best_gain R T X q *m C R) (X - Y)) v.
Proof.
move=> /admissibleE good /admissibleE good'; rewrite !improvedE.
exact: (Phi_convex _ _ T_sym (tt : node (independent prob_ge0)) v good good').
Qed.

Hypothesis regular : forall t q, definite (error_variance R T (iterate R T t) q).

Lemma iterate_rises t v : form (iterate R T t) v <= form (iterate R T t.+1) v.
Proof.
elim: t v => [|t IH] v; last exact: improved_keeps_order (conj (iterate_sym _) (regular _)) (iterate_sym _) IH v.
rewrite form0 formD !form_mean addr_ge0 // sumr_ge0 // => q _; rewrite mulr_ge0 // form_conj ?form0 //.
exact/definite_ge0/(regular 0).
Qed.

Lemma iterate_bounded : complete F -> forall Y, (forall t v, form (iterate R T t) v <= form Y v) ->
  exists X, approaches (iterate R T) X.
Proof.
move=> limits Y bounded; have each v : exists x, tends (fun t => form (iterate R T t) v) x.
  by apply: (limits _ (form Y v)) => t; rewrite iterate_rises bounded.
have /fin_all_exists[x limit] (ij : 'I_n * 'I_n) : exists x, tends (fun t => iterate R T t ij.1 ij.2) x.
  case: ij => i j; have [[x tox] [y toy]] := (each (delta_mx 0 i), each (delta_mx 0 j)).
  by have [z /(entry_limit iterate_sym tox toy) limit] := each (delta_mx 0 i + delta_mx 0 j); eexists; apply: limit.
by exists (\matrix_(i, j) x (i, j)) => i j; rewrite mxE; apply: (limit (i, j)).
Qed.

Variable X : 'M[F]_n.
Hypothesis limit : approaches (iterate R T) X.

Lemma error_limit q : approaches (fun t => error_variance R T (iterate R T t) q) (error_variance R T X q).
Proof. exact/approaches_from/approaches_between. Qed.

Hypothesis good : admissible X.

Let below t v : form (iterate R T t) v <= form X v.
Proof. exact: rising_below (fun t => iterate_rises t v) (approaches_form v limit). Qed.

Lemma limit_fixed : improved R T X = X.
Proof.
apply: (eq_forms (improved_sym good.1) good.1) => v; have later := tends_later (approaches_form v limit).
apply/eqP; rewrite eq_le; apply/andP; split; last first.
  by apply: tends_le later (tends_const _) _ => t; apply: improved_keeps_order good (iterate_sym t) (below t) v.
pose loop q := A R q - best_gain R T X q *m C R.
have gap : tends (fun t => form (spread prob loop (X - iterate R T t)) v) 0.
  apply: eq_tends (tends_sum (fun q => tends_scale (prob q) (approaches_form (v *m loop q) (approaches_from X limit)))).
    by move=> t; rewrite form_mean; apply: eq_bigr => q _; rewrite form_conj.
  by rewrite big1 // => q _; rewrite subrr form0 mulr0.
rewrite -[form X v]add0r; apply: tends_le (tends_const _) (tends_add gap later) _ => t.
by rewrite -lerBlDr; apply: improved_convex good (conj (iterate_sym t) (regular t)).
Qed.

Lemma gain_limit q : approaches (fun t => best_gain R T (iterate R T t) q) (best_gain R T X q).
Proof.
have errorE Y : error_variance R T Y q = Qe (C R) (T q) (- Y) := innovationE (fun _ => C R) T (at_node Y) q.
have gainE Y : best_gain R T Y q = gain (A R q) (C R) (rsubmx (B R q)) (T q) (- Y).
  exact: (KE (A R) (fun _ => C R) (fun q => rsubmx (B R q)) T (at_node Y) q).
have opposite_sym (Y : 'M[F]_n) : Y^T = Y -> (- Y)^T = - Y by move=> sym; rewrite linearN /= sym.
have width : tends (fun t => \tr (- iterate R T t - - X)) 0.
  apply: eq_tends (tends_sum (fun i => approaches_from X limit i i)) => [t|]; first by rewrite opprK addrC.
  by rewrite big1 // => i _; rewrite subrr mxE.
pose a := total (predictor (A R q) (C R) (rsubmx (B R q)) (T q) (- X)); pose b := total (invmx (Qe (C R) (T q) (- X))).
have := tends_scale (total (C R)) (tends_scale b (tends_scale a width)); rewrite !mulr0 => vanishes i j.
apply: (tends_squeeze vanishes) => t; have := good.2 q; rewrite errorE => positive.
have [sym symt] := (opposite_sym _ good.1, opposite_sym _ (iterate_sym t)).
have [v|v|_ _ /(_ i j)] := radius (A R q) (rsubmx (B R q)) (T_sym q) sym symt sym symt positive.
- by rewrite lexx !formN lerN2 below.
- by rewrite lexx !formN lerN2 below.
by rewrite -!gainE [b * _]mulrC [X in `|X|]mxE [X in `|_ + X|]mxE.
Qed.

End Order.

Lemma form_joint n i j (X : 'M[F]_n) (U : 'M_(i, n)) (V : 'M_(j, n)) v u : X^T = X ->
  form X (v *m U - u *m V) = form (U *m X *m U^T) v + form (V *m X *m V^T) u - inner (v *m (U *m X *m V^T)) u *+ 2.
Proof. by move=> sym; rewrite form_sub // !form_conj innerC inner_mul innerC !mulmxA. Qed.

Section Stationary.
Variables (n k : nat) (S : noisy n k).
Hypothesis good : stationary prob S.
Notation R := (associated S).

Lemma Ts_symmetric q : (Ts S q)^T = Ts S q.
Proof. by case: (good) => _ noise _; rewrite linearD /= !conj_sym ?(noise q).1 ?(semidefinite_P prob_ge0 good).1. Qed.

(* P - X is the covariance of the error in the state. *)
Lemma error_varianceE X q : error_variance R (Ts S) X q = C S *m (P S - X) *m (C S)^T + Fv S *m Qv S q *m (Fv S)^T.
Proof. by rewrite mulmxBr mulmxBl addrAC. Qed.

Lemma best_gainE X q : definite (error_variance R (Ts S) X q) ->
  best_gain R (Ts S) X q *m error_variance R (Ts S) X q = A S q *m (P S - X) *m (C S)^T + Kv S q *m Qv S q *m (Fv S)^T.
Proof. by move/definite_unit=> unit; rewrite mulmxKV // row_mxKr mulmxBr mulmxBl addrAC. Qed.

Lemma improved_below X : admissible R (Ts S) X -> semidefinite (P S - X) -> semidefinite (P S - improved R (Ts S) X).
Proof.
case: (good) => _ noise solves [sym positive] [symE E0]; split=> [|v].
  by rewrite linearB /= (improved_sym _ Ts_symmetric) ?(semidefinite_P prob_ge0 good).1.
rewrite formB subr_ge0 solves !formD !form_mean -!big_split; apply: ler_sum => q _ /=.
rewrite -!mulrDr ler_wpM2l //; pose u := v *m best_gain R (Ts S) X q.
have := addr_ge0 (E0 (v *m A S q - u *m C S)) ((noise q).2 (v *m Kv S q - u *m Fv S)).
rewrite !form_joint ?(noise q).1 // addrACA -opprD -mulrnDl -innerDl -mulmxDr -best_gainE //.
rewrite (addrACA (form _ v)) -(formD _ _ u) -error_varianceE (mulmxA v) -/u -/(form _ u) mulr2n addrKA subr_ge0.
rewrite (form_conj (best_gain _ _ _ _)) mulmxBr mulmxBl (formB (A S q *m _ *m _)) => le.
by rewrite addrC -lerBrDr addrAC.
Qed.

Lemma iterate_below t : (forall s q, (s < t)%N -> definite (error_after S s q)) ->
  semidefinite (P S - iterate R (Ts S) t).
Proof.
elim: t => [_|t IH regular]; first by rewrite subr0; apply: semidefinite_P good.
apply: improved_below (IH (fun s q early => regular s q (ltnW early))).
by split=> [|q]; [apply: (iterate_sym _ Ts_symmetric) | apply: regular].
Qed.

End Stationary.
End Recursion.
