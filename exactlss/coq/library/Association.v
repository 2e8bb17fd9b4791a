(* The system in innovation form that is associated with a minimal realization of the covariances. *)
From exactlss Require Export Recursion.

Section Association.
Variables (F : realFieldType) (Q : finType) (prob : Q -> F) (m p : nat).
Hypothesis prob_ge0 : forall q, 0 <= prob q.
Notation system := (system F Q (m + p) p).
Notation noisy := (noisy F Q m p).
Notation iterate := (iterate prob).
Notation stationary := (stationary prob).
Notation error_after := (error_after prob).
Notation full_rank_output := (full_rank_output prob).

Lemma minimal_fewest n k (S : noisy n k) : minimal (associated S) -> fewest_states prob S.
Proof. by move=> fewest n' k' S' _ [/fewest]. Qed.

Lemma fewest_minimal n k (S : noisy n k) : stationary S -> fewest_states prob S -> minimal (associated S).
Proof.
move=> good fewest; apply/minimalP; split.
  have [r [R [W [full maps]]]] := reachable_part (associated S); apply: (reachable_image maps).
  by have [S'] := noisy_part prob_ge0 good full maps; rewrite -row_leq_rank (eqP full); apply: fewest.
have [r [R [W [free maps]]]] := observable_quotient (associated S); apply: (observable_preimage maps).
by have [S'] := noisy_quotient good free maps; rewrite -col_leq_rank (eqP free); apply: fewest.
Qed.

Lemma mean_square_minimal i j n r (S : Definitions.system F Q i j n) (R : Definitions.system F Q i j r) :
  equivalent S R -> minimal R -> mean_square_stable prob (A S) -> mean_square_stable prob (A R).
Proof. by move=> same fewest /(stable_independent prob_ge0)/(minimal_stable same fewest)/stable_independent. Qed.

Lemma above_definite (X : 'M[F]_p) e : 0 < e -> (forall v, e * inner v v <= form X v) -> definite X.
Proof.
move=> e0 above v; apply: contra_neqT; rewrite -leNgt => /(le_trans (above v)); rewrite pmulr_rle0 // innerE => small.
apply/rowP => i; apply/eqP; rewrite mxE -sqrf_eq0 eq_le sqr_ge0 andbT; apply: le_trans small.
by apply: (@term_le_sum _ _ (fun i => v 0 i * v 0 i)) => j; apply: sqr_ge0.
Qed.

Lemma errors_definite n k (S : noisy n k) : full_rank_output S -> forall t q, definite (error_after S t q).
Proof. by case=> e e0 above t q; apply: above_definite e0 (above t q). Qed.

Lemma innovation_definite n k (S : noisy n k) q E :
  full_rank_output S -> approaches (fun t => error_after S t q) E -> definite E.
Proof.
case=> e e0 above limit; apply: (above_definite e0) => v.
exact: tends_le (tends_const _) (approaches_form v limit) (fun t => above t q v).
Qed.

Lemma full_rank_same n k n' k' (S : noisy n k) (S' : noisy n' k') :
  same_moments S S' -> full_rank_output S -> full_rank_output S'.
Proof.
case=> same sameT [e e0 above]; exists e => // t q.
by rewrite [error_after _ _ _](error_after_same _ _ _ same sameT).
Qed.

Section Stationary.
Variables (n k : nat) (S : noisy n k).
Hypothesis good : stationary S.
Let T_sym := Ts_symmetric prob_ge0 good.

Lemma state_error t : full_rank_output S -> semidefinite (P S - iterate (associated S) (Ts S) t).
Proof. by move/errors_definite=> regular; apply: (iterate_below prob_ge0 good) => s q _. Qed.

Lemma complete_settles : complete F -> full_rank_output S -> settles prob S.
Proof.
move=> limits full; apply: (@iterate_bounded _ _ _ _ _ prob_ge0 _ _ _ T_sym (errors_definite full) limits (P S)) => t v.
by rewrite -subr_ge0 -formB (state_error t full).2.
Qed.

Lemma direct_noise_full_rank : (forall q, definite (Fv S *m Qv S q *m (Fv S)^T)) -> full_rank_output S.
Proof.
move=> positive; have above t q v : form (Fv S *m Qv S q *m (Fv S)^T) v <= form (error_after S t q) v.
  elim/ltn_ind: t q v => t IH q v; rewrite [error_after _ _ _]error_varianceE formD lerDr form_conj.
  apply: (iterate_below prob_ge0 good _).2 => s q' early u /(positive q')/lt_le_trans; apply; exact: IH.
have [_ noise _] := good; have [c c0 bound] := fin_all_exists2
  (fun q => definite_dominates 1%:M (conj_sym (Fv S) (noise q).1) (positive q)).
have sum0 : 0 < 1 + \sum_q c q by rewrite ltr_wpDr ?sumr_ge0.
exists (1 + \sum_q c q)^-1 => [|t q v]; first by rewrite invr_gt0.
apply: le_trans (above t q v); rewrite ler_pdivrMl // -{1}[v]mulmx1.
apply: le_trans (ler_norm _) (le_trans (bound q v) _).
by rewrite ler_wpM2r ?definite_ge0 // (le_trans (term_le_sum q c0)) ?lerDr.
Qed.

(* A minimal realization is a quotient of the reachable part, and so are its iterates. *)
Lemma minimal_settles r (R : system r) :
  equivalent (associated S) R -> minimal R -> settles prob S -> exists X, approaches (iterate R (Ts S)) X.
Proof.
move=> same /minimalP[_ observe] [X limit].
have [l [Z [W [/row_fullP[H HW] into reach]]]] := reachable_part (associated S).
have [U onto] := morphism_exists reach observe (equivalent_trans (morphism_equivalent into) same).
eexists; apply: eq_approaches (approaches_between U U^T (approaches_between H H^T limit)) _ erefl => t.
by rewrite (iterate_morphism _ _ into) conj_cancel // -(iterate_morphism _ _ onto).
Qed.

Section Minimal.
Variables (r : nat) (R : system r) (X : 'M[F]_r).
Hypotheses (full : full_rank_output S) (same : equivalent (associated S) R) (fewest : minimal R).
Hypothesis limit : approaches (iterate R (Ts S)) X.
Notation S' := (associated_noisy R (Ts S) X).

Let errors t q : error_variance R (Ts S) (iterate R (Ts S) t) q = error_after S t q.
Proof. exact: error_after_same. Qed.
Let regular t q : definite (error_variance R (Ts S) (iterate R (Ts S) t) q).
Proof. by rewrite errors; apply: errors_definite. Qed.
Let errors_limit q : approaches (fun t => error_after S t q) (Qv S' q).
Proof. exact: eq_approaches (error_limit limit q) (errors^~ q) _. Qed.
Let fine : admissible R (Ts S) X.
Proof.
split=> [|q]; first exact: approaches_sym limit (iterate_sym prob_ge0 R T_sym).
exact: innovation_definite full (errors_limit q).
Qed.

Lemma association_definite q : definite (Qv S' q).
Proof. exact: fine.2. Qed.

Lemma association_gain q : approaches (fun t => best_gain R (Ts S) (iterate R (Ts S) t) q) (Kv S' q).
Proof. exact: (gain_limit prob_ge0 T_sym regular limit fine). Qed.

Lemma association_stationary : stationary S'.
Proof.
split=> [|q|].
- by case: good => /(mean_square_minimal same fewest).
- by split=> [|v]; [rewrite /= linearB /= T_sym conj_sym ?fine.1 | apply/definite_ge0/fine.2].
exact/esym/(limit_fixed prob_ge0 T_sym regular limit fine).
Qed.

Lemma association_same : same_moments S S'.
Proof.
split=> [[|q w]|q]; last by rewrite [RHS]/Ts /= trmx1 mulmx1 mul1mx addrC subrK.
  by rewrite /= -[D R](same [::]) /= row_mxKl.
rewrite same /=; congr (_ *m _); rewrite -[LHS]hsubmxK; congr (row_mx _ _).
by rewrite /Gs /= trmx1 mulmx1 mulmxKV ?(definite_unit (fine.2 q)) // addrC subrK.
Qed.

Lemma association_fewest : fewest_states prob S'.
Proof.
by apply: minimal_fewest => l Z other; apply: (fewest (S' := Z)) => w; rewrite -same association_same.1.
Qed.

Lemma association_innovation : innovation_form prob S'.
Proof.
split=> // q; apply: eq_approaches (errors_limit q) _ _ => // t.
exact/esym/(error_after_same _ _ _ association_same.1 association_same.2).
Qed.

End Minimal.
End Stationary.

Section InnovationForm.
Variables (n : nat) (S : noisy n p).
Hypothesis good : stationary S.
Notation X := (iterate (associated S) (Ts S)).

(* In the limit, the output sees none of the error in the state. So K Qv follows from the iterates. *)
Lemma innovation_gain q : full_rank_output S -> innovation_form prob S ->
  approaches (fun t => Gs S q - A S q *m (X t *m (C S)^T)) (Kv S q *m Qv S q).
Proof.
move=> full [direct /(_ q) limit].
have unseen : approaches (fun t => (P S - X t) *m (C S)^T) 0.
  apply: (@semidefinite_vanishes _ _ _ _ _ (P S)) => [t|t v|]; first exact: state_error.
    rewrite formB lerBlDr lerDl; elim: t => [|t /le_trans]; first by rewrite form0.
    by apply; apply: (iterate_rises prob_ge0 (Ts_symmetric prob_ge0 good) (errors_definite full)).
  apply: eq_approaches (approaches_add limit (approaches_const (- Qv S q))) _ (subrr _) => t.
  by rewrite [error_after _ _ _]error_varianceE direct trmx1 mulmx1 mul1mx addrK.
apply: eq_approaches (approaches_add (approaches_left (A S q) unseen) (approaches_const (Kv S q *m Qv S q))) _ _.
  by move=> t; rewrite /Gs direct trmx1 mulmx1 mulmxBl mulmxBr addrAC (mulmxA _ (P S)).
by rewrite mulmx0 add0r.
Qed.

(* The usual test for an innovation form. *)
Lemma predictor_limit : Fv S = 1%:M -> (forall q, definite (Qv S q)) ->
  mean_square_stable prob (fun q => A S q - Kv S q *m C S) -> full_rank_output S /\ approaches X (P S).
Proof.
move=> direct positive vanishes; have T_sym := Ts_symmetric prob_ge0 good.
have full : full_rank_output S by apply: direct_noise_full_rank => // q; rewrite direct trmx1 mulmx1 mul1mx.
have atP q : error_variance (associated S) (Ts S) (P S) q = Qv S q.
  by rewrite error_varianceE subrr mulmx0 mul0mx add0r direct trmx1 mulmx1 mul1mx.
have gainP q : best_gain (associated S) (Ts S) (P S) q = Kv S q.
  by rewrite /best_gain atP row_mxKr /Gs addrAC subrr add0r direct trmx1 mulmx1 mulmxK ?definite_unit.
have fixed : improved prob (associated S) (Ts S) (P S) = P S.
  by case: good => _ _ {2}->; congr (_ + _); apply: eq_mean => q; rewrite atP gainP.
have fine : admissible (associated S) (Ts S) (P S) by split=> [|q]; rewrite ?atP ?(semidefinite_P prob_ge0 good).1.
split=> //; apply: approaches_forms => [t||v]; [exact: iterate_sym | exact: fine.1 |].
have := approaches_form v (vanishes (P S)); rewrite form0 => /tends_squeeze; apply=> t.
rewrite distrC -formB ger0_norm ?(state_error good t full).2 //; elim: t v => [|t IH] v; first by rewrite subr0.
have := improved_convex prob_ge0 T_sym v fine (conj (iterate_sym prob_ge0 _ T_sym t) (errors_definite full t)).
rewrite fixed -formB => /le_trans; apply; rewrite iterS !form_mean; apply: ler_sum => q _.
by rewrite !form_conj gainP ler_wpM2l.
Qed.

End InnovationForm.

Lemma innovation_forms_related n n' (S : noisy n p) (S' : noisy n' p) U q :
  stationary S -> stationary S' -> full_rank_output S -> innovation_form prob S -> innovation_form prob S' ->
  same_moments S S' -> morphism U (associated S) (associated S') -> U *m Kv S q = Kv S' q /\ Qv S q = Qv S' q.
Proof.
move=> good good' full form form' same maps; have sameQ : Qv S q = Qv S' q.
  apply: approaches_unique (form.2 q) (eq_approaches (form'.2 q) _ erefl) => t.
  exact: (error_after_same _ _ _ same.1 same.2).
split=> //; apply: (can_inj (mulmxK (definite_unit (innovation_definite full (form.2 q))))); rewrite -mulmxA {2}sameQ.
apply: approaches_unique (approaches_left U (innovation_gain good q full form)) _.
apply: eq_approaches (innovation_gain good' q (full_rank_same same full) form') _ _ => // t.
rewrite -(eq_iterate _ _ _ same.2) (iterate_morphism _ _ maps); case: maps => /= onA /(_ q) + -> _.
by rewrite mul_mx_row => /eq_row_mx[_ <-]; rewrite mulmxBr trmx_mul !mulmxA onA.
Qed.

End Association.
