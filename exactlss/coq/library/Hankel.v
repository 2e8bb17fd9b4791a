(* The rank of the Hankel matrix, and Algorithm 1. *)
From exactlss Require Export Realization.

Section Rows.
Variables (F : fieldType) (n : nat).

Lemma nonzero_row k (X : 'M[F]_(k, n)) : X != 0 -> exists i, row i X != 0.
Proof.
case: (pickP (fun i => row i X != 0)) => [i|zero /eqP[]]; first by exists i.
by apply/row_matrixP => i; rewrite row0; apply/eqP/negbFE.
Qed.

(* Among rows that together see every non-zero X, there is a basis. Add one row at a time. *)
Lemma pick_basis (I : Type) (v : I -> 'rV[F]_n) :
  (forall X : 'M_n, X != 0 -> exists i, v i *m X != 0) -> exists f : 'I_n -> I, \matrix_a v (f a) \in unitmx.
Proof.
move=> sees; suff /(_ n (leqnn n))[f full] : forall k, (k <= n)%N ->
    exists f : 'I_k -> I, (k <= \rank (\matrix_a v (f a)))%N.
  by exists f; rewrite -row_free_unit -row_leq_rank.
elim=> [_|k IH room]; first by have f : 'I_0 -> I by [case]; exists f.
have [f] := IH (ltnW room); set M := \matrix_a _ => free.
have [|i new] := sees (cokermx M).
  by rewrite -mxrank_eq0 mxrank_coker subn_eq0 -ltnNge (leq_ltn_trans (rank_leq_row M)).
exists (fun a => if unlift ord0 a is Some b then f b else i).
apply: leq_ltn_trans free (rank_ltmx _); rewrite ltmxE; apply/andP; split.
  by apply/row_subP => b; apply: (eq_row_sub (lift ord0 b)); rewrite !rowK liftK.
apply: contra new; rewrite -submxE; apply: submx_trans.
by apply: (eq_row_sub ord0); rewrite rowK unlift_none.
Qed.

End Rows.

Section Hankel.
Variables (F : fieldType) (Q : finType) (m p : nat).
Notation system := (system F Q m p).

Definition observed n (S : system n) k (alpha : 'I_k -> seq Q * 'I_p) : 'M_(k, n) :=
  \matrix_(a, j) (C S *m along (A S) (alpha a).1) (alpha a).2 j.
Definition reached n (S : system n) l (beta : 'I_l -> Q * seq Q * 'I_m) : 'M_(n, l) :=
  \matrix_(i, b) (along (A S) (beta b).1.2 *m B S (beta b).1.1) i (beta b).2.

Lemma observed_mul n (S : system n) k (alpha : 'I_k -> _) l (X : 'M_(n, l)) a j :
  (observed S alpha *m X) a j = (C S *m along (A S) (alpha a).1 *m X) (alpha a).2 j.
Proof. by rewrite !mxE; apply: eq_bigr => i _; rewrite [observed _ _ _ _]mxE. Qed.

Lemma mul_reached n (S : system n) l (beta : 'I_l -> _) k (X : 'M_(k, n)) i b :
  (X *m reached S beta) i b = (X *m along (A S) (beta b).1.2 *m B S (beta b).1.1) i (beta b).2.
Proof. by rewrite -mulmxA !mxE; apply: eq_bigr => j _; rewrite [reached _ _ _ _]mxE. Qed.

Lemma hankel_factor n (S : system n) M k l (alpha : 'I_k -> _) (beta : 'I_l -> _) :
  M =1 markov S -> hankel M alpha beta = observed S alpha *m reached S beta.
Proof.
move=> realizes; apply/matrixP => a b.
by rewrite observed_mul mul_reached [LHS]mxE realizes /= along_cat mulmxA.
Qed.

Lemma hankel_rank_le n (S : system n) M k l (alpha : 'I_k -> _) (beta : 'I_l -> _) :
  M =1 markov S -> (\rank (hankel M alpha beta) <= n)%N.
Proof. by move/hankel_factor->; rewrite mulmx_max_rank. Qed.

Lemma observable_selection n (S : system n) : observable S ->
  exists2 alpha, observed S alpha \in unitmx & forall a, (size (alpha a).1 < n)%N.
Proof.
move=> observe; have [r [W [C' [A' [_ /(_ tt) onC onA seen]]]]] := span_basis (fun _ : unit => C S) (A S).
have maps : morphism W S (System A' (fun q => W *m B S q) (C' tt) (D S)) by [].
have [X|alpha unit] := @pick_basis _ n _
    (fun a : {a : seq Q * 'I_p | (size a.1 < n)%N} => row (sval a).2 (C S *m along (A S) (sval a).1)).
  rewrite -(inj_eq (row_full_inj (morphism_injective maps observe))) mulmx0.
  by case/seen=> _ [w [short /nonzero_row[i]]]; rewrite row_mul; exists (exist _ (w, i) short).
exists (fun a => sval (alpha a)); last by move=> a; case: (alpha a).
by congr (_ \in unitmx): unit; apply/matrixP => a j; rewrite 2![LHS]mxE [RHS]mxE.
Qed.

Lemma reachable_selection n (S : system n) : reachable S ->
  exists2 beta, reached S beta \in unitmx & forall b, (size (beta b).1.2 < n)%N.
Proof.
move=> reach; have [r [W [B' [A' [_ onB onA seen]]]]] := span_basis (fun q => (B S q)^T) (fun q => (A S q)^T).
pose column (b : {b : Q * seq Q * 'I_m | (size b.1.2 < n)%N}) :=
  row (sval b).2 (along (A S) (sval b).1.2 *m B S (sval b).1.1)^T.
have [X nonzero|beta unit] := @pick_basis _ n _ column.
  have /seen[q [w [short /nonzero_row[j]]]] : W *m X != 0.
    apply: contra nonzero => /eqP WX; apply/eqP/trmx_inj; rewrite trmx0; apply: (eq_on_reached reach) => q w.
    apply: trmx_inj; rewrite mul0mx trmx0 !trmx_mul trmxK -[w]revK -along_tr onB.
    by rewrite -(mulmxA _ W) (along_commute onA) -!mulmxA WX !mulmx0.
  rewrite -size_rev in short.
  by rewrite along_tr -trmx_mul row_mul; exists (exist _ (q, rev w, j) short).
exists (fun b => sval (beta b)); last by move=> b; case: (beta b).
rewrite -unitmx_tr; congr (_ \in unitmx): unit.
by apply/matrixP => a j; rewrite 3![LHS]mxE 2![RHS]mxE.
Qed.

Lemma minimal_hankel_rank n (S : system n) M : M =1 markov S -> minimal S -> has_hankel_rank M n.
Proof.
move=> realizes /minimalP[/reachable_selection[beta columns _] /observable_selection[alpha rows _]].
split=> [|k l alpha' beta']; last exact: hankel_rank_le realizes.
by exists alpha, beta; rewrite (hankel_factor _ _ realizes) unitmx_mul rows.
Qed.

Lemma hankel_rank_unique (M : seq Q -> 'M[F]_(p, m)) r r' :
  has_hankel_rank M r -> has_hankel_rank M r' -> r = r'.
Proof.
move=> [[alpha [beta /mxrank_unit rank]] most] [[alpha' [beta' /mxrank_unit rank']] most'].
by apply/eqP; rewrite eqn_leq -{1}rank most' -rank' most.
Qed.

Lemma hankel_rankP n (S : system n) r :
  has_hankel_rank (markov S) r <-> least r (fun k => exists S' : system k, equivalent S S').
Proof.
have [k [S' [same fewest]]] := minimal_exists S; have rank := minimal_hankel_rank same fewest.
have bound l : (exists S2 : system l, equivalent S S2) -> (k <= l)%N.
  by case=> S2 /(equivalent_trans (equivalent_sym same))/fewest.
split=> [/(hankel_rank_unique rank) <-|[/bound some none]]; first by split=> //; exists S'.
by have /eqP <- : k == r by rewrite eqn_leq some none //; exists S'.
Qed.

Lemma short_selection n (S : system n) r : has_hankel_rank (markov S) r ->
  exists alpha beta, [/\ (hankel (markov S) alpha beta : 'M_r) \in unitmx,
    forall a, (size (alpha a).1 < r)%N & forall b, (size (beta b).1.2 < r)%N].
Proof.
case/hankel_rankP=> [[R same] fewest].
have /minimalP[/reachable_selection[beta columns ?] /observable_selection[alpha rows ?]] : minimal R.
  by move=> k S2 /(equivalent_trans same) other; apply: fewest; exists S2.
by exists alpha, beta; split=> //; rewrite (hankel_factor _ _ same) unitmx_mul rows.
Qed.

(* The selected columns of any realization with n states carry the result of Algorithm 1 into it. *)
Lemma ho_kalman_morphism n (S : system n) M (alpha : 'I_n -> _) (beta : 'I_n -> _) :
  M =1 markov S -> hankel M alpha beta \in unitmx -> morphism (reached S beta) (ho_kalman M alpha beta) S.
Proof.
move=> realizes unit.
have cancel l (X : 'M_(n, l)) : reached S beta *m (invmx (hankel M alpha beta) *m (observed S alpha *m X)) = X.
  by rewrite !mulmxA [_ *m observed _ _]mulmx1C ?mul1mx // mulmxA -(hankel_factor _ _ realizes) mulmxV.
split=> [q|q||] /=; last exact: realizes.
- rewrite -[RHS]cancel; congr (_ *m (_ *m _)); rewrite (hankel_factor _ _ realizes) mulmxA; congr (_ *m _).
  by apply/matrixP => a j; rewrite observed_mul [LHS]mxE /= mulmxA.
- rewrite -[RHS]cancel; congr (_ *m (_ *m _)).
  by apply/matrixP => a j; rewrite observed_mul [LHS]mxE realizes.
by apply/matrixP => i b; rewrite mul_reached [LHS]mxE realizes.
Qed.

Lemma ho_kalman_correct n (S : system n) r (alpha : 'I_r -> _) (beta : 'I_r -> _) :
  has_hankel_rank (markov S) r -> hankel (markov S) alpha beta \in unitmx ->
  equivalent S (ho_kalman (markov S) alpha beta) /\ minimal (ho_kalman (markov S) alpha beta).
Proof.
case/hankel_rankP=> [[S' same] fewest] /(ho_kalman_morphism same)/morphism_equivalent/equivalent_sym.
move/(equivalent_trans same)=> realizes; split=> // k S2 /(equivalent_trans realizes) other.
by apply: fewest; exists S2.
Qed.

End Hankel.
