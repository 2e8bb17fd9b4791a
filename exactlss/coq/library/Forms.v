(* Quadratic forms over any ordered field, and the order that they put on matrices. *)
From exactlss Require Export Compatibility.

Section Forms.
Variable F : realFieldType.

Definition inner n (u v : 'rV[F]_n) := (u *m v^T) 0 0.
Definition form n (X : 'M[F]_n) v := inner (v *m X) v.
Definition definite n (X : 'M[F]_n) := forall v, v != 0 -> 0 < form X v.
(* The |X| of the manual. *)
Definition total k l (X : 'M[F]_(k, l)) := \sum_i \sum_j `|X i j|.
Definition entries_within k l (X : 'M[F]_(k, l)) bound := forall i j, `|X i j| <= bound.

Section Algebra.
Variable n : nat.
Implicit Types (u v w : 'rV[F]_n) (X Y : 'M[F]_n).

Lemma innerE u v : inner u v = \sum_i u 0 i * v 0 i.
Proof. by rewrite /inner mxE; apply: eq_bigr => i _; rewrite mxE. Qed.
Lemma innerC u v : inner u v = inner v u.
Proof. by rewrite !innerE; apply: eq_bigr => i _; rewrite mulrC. Qed.
Lemma innerDl u w v : inner (u + w) v = inner u v + inner w v.
Proof. by rewrite /inner mulmxDl mxE. Qed.
Lemma innerZl c u v : inner (c *: u) v = c * inner u v.
Proof. by rewrite /inner -scalemxAl mxE. Qed.
Lemma innerNl u v : inner (- u) v = - inner u v.
Proof. by rewrite -scaleN1r innerZl mulN1r. Qed.
Lemma inner_mul k (u : 'rV_k) (M : 'M_(k, n)) v : inner (u *m M) v = inner u (v *m M^T).
Proof. by rewrite /inner trmx_mul trmxK mulmxA. Qed.

Lemma formD X Y v : form (X + Y) v = form X v + form Y v.
Proof. by rewrite /form mulmxDr innerDl. Qed.
Lemma formN X v : form (- X) v = - form X v.
Proof. by rewrite /form mulmxN innerNl. Qed.
Lemma formB X Y v : form (X - Y) v = form X v - form Y v.
Proof. by rewrite formD formN. Qed.
Lemma formZ c X v : form (c *: X) v = c * form X v.
Proof. by rewrite /form -scalemxAr innerZl. Qed.
Lemma form0 v : form 0 v = 0.
Proof. by rewrite -(scale0r 0) formZ mul0r. Qed.
Lemma form_sum (I : finType) (X : I -> 'M_n) v : form (\sum_i X i) v = \sum_i form (X i) v.
Proof. by rewrite /form /inner mulmx_sumr mulmx_suml summxE. Qed.
Lemma form_conj k (M : 'M_(k, n)) X (v : 'rV_k) : form (M *m X *m M^T) v = form X (v *m M).
Proof. by rewrite /form /inner trmx_mul !mulmxA. Qed.
Lemma form_scale X c v : form X (c *: v) = c * (c * form X v).
Proof. by rewrite /form -scalemxAl innerZl innerC innerZl innerC. Qed.
Lemma form_opp X v : form X (- v) = form X v.
Proof. by rewrite -scaleN1r form_scale !mulN1r opprK. Qed.

Lemma conj_sym k (M : 'M_(k, n)) X : X^T = X -> (M *m X *m M^T)^T = M *m X *m M^T.
Proof. by move=> sym; rewrite !trmx_mul trmxK sym mulmxA. Qed.

Lemma form_add X u v : X^T = X -> form X (u + v) = form X u + form X v + inner (u *m X) v *+ 2.
Proof.
move=> sym; rewrite /form mulmxDl innerDl ![inner _ (u + v)]innerC !innerDl ![inner _ (_ *m X)]innerC.
by rewrite [inner (v *m X) u]inner_mul sym (innerC v) [X in _ + X]addrC addrACA.
Qed.

Lemma form_sub X u v : X^T = X -> form X (u - v) = form X u + form X v - inner (u *m X) v *+ 2.
Proof. by move=> sym; rewrite form_add // form_opp innerC innerNl innerC mulNrn. Qed.

Lemma definite_ge0 X v : definite X -> 0 <= form X v.
Proof.
move=> positive; have [->|/positive/ltW //] := eqVneq v 0.
by rewrite -(scale0r 0) form_scale mul0r.
Qed.

Lemma definite_unit X : definite X -> X \in unitmx.
Proof.
move=> positive; rewrite -row_free_unit; apply: inj_row_free => v zero; apply/eqP/negPn/negP => /positive.
by rewrite /form zero /inner mul0mx mxE ltxx.
Qed.

(* Completing the square. *)
Lemma square X u v : X^T = X -> X \in unitmx ->
  form X (u - v *m invmx X) = form X u + form (invmx X) v - inner u v *+ 2.
Proof.
move=> sym unit; rewrite form_sub // inner_mul sym mulmxKV //.
by rewrite {2}/form mulmxKV // innerC.
Qed.

Lemma inverse_bound X u v : X^T = X -> definite X -> inner u v *+ 2 <= form X u + form (invmx X) v.
Proof. by move=> sym positive; rewrite -subr_ge0 -square ?definite_unit ?definite_ge0. Qed.

Lemma inverse_between X Y v : X^T = X -> definite X -> definite Y -> (forall u, form X u <= form Y u) ->
  0 <= form (invmx Y) v <= form (invmx X) v.
Proof.
move=> sym positive positiveY below; pose u := v *m invmx Y.
have at_u : form Y u = form (invmx Y) v by rewrite /form mulmxKV ?definite_unit // innerC.
rewrite -{1}at_u definite_ge0 //= -(lerD2l (form (invmx Y) v)).
by apply: le_trans (inverse_bound u v sym positive) _; rewrite lerD2r -at_u.
Qed.

End Algebra.

Section Bounds.

Lemma total_ge0 k l (X : 'M[F]_(k, l)) : 0 <= total X.
Proof. by do 2![apply: sumr_ge0 => ? _]. Qed.

Lemma term_le_sum (I : finType) (f : I -> F) i : (forall j, 0 <= f j) -> f i <= \sum_j f j.
Proof. by move=> ge0; rewrite (bigD1 i) //= lerDl sumr_ge0. Qed.

Lemma within_total k l (X : 'M[F]_(k, l)) : entries_within X (total X).
Proof.
move=> i j; apply: le_trans (term_le_sum i _) => [|a]; last exact: sumr_ge0.
exact: (@term_le_sum _ (fun j => `|X i j|)).
Qed.

Lemma total_tr k l (X : 'M[F]_(k, l)) : total X^T = total X.
Proof. by rewrite /total exchange_big; do 2![apply: eq_bigr => ? _]; rewrite mxE. Qed.

Lemma within_left k n l (M : 'M[F]_(k, n)) (X : 'M_(n, l)) b :
  0 <= b -> entries_within X b -> entries_within (M *m X) (total M * b).
Proof.
move=> b0 within i j; rewrite mxE; apply: le_trans (ler_norm_sum _ _ _) _; rewrite mulr_suml.
apply: le_trans (term_le_sum i _) => [|a]; last by rewrite mulr_ge0 ?sumr_ge0.
by rewrite mulr_suml; apply: ler_sum => a _; rewrite normrM ler_wpM2l.
Qed.

Lemma product_bound k n n' l (X : 'M[F]_(k, n)) M (Y : 'M_(n', l)) i j b :
  (forall a c, `|X i a * Y c j| <= b) -> `|(X *m M *m Y) i j| <= total M * b.
Proof.
move=> within; rewrite -mulmxA mxE mulr_suml; apply: le_trans (ler_norm_sum _ _ _) (ler_sum _ _) => a _.
rewrite mxE mulr_sumr mulr_suml; apply: le_trans (ler_norm_sum _ _ _) (ler_sum _ _) => c _.
by rewrite mulrCA normrM ler_wpM2l.
Qed.

Variable n : nat.
Implicit Types (v : 'rV[F]_n) (X Y : 'M[F]_n).

Lemma form_le_total X v : `|form X v| <= total X * inner v v.
Proof.
apply: product_bound => a c; rewrite mxE normrM innerE.
wlog le : a c / `|v 0 a| <= `|v 0 c|.
  by move=> sorted; case: (leP `|v 0 a| `|v 0 c|) => [|/ltW] /sorted //; rewrite mulrC.
apply: le_trans (term_le_sum c _) => [|i]; last exact: sqr_ge0.
by rewrite -[_ * v 0 c](ger0_norm (sqr_ge0 _)) normrM ler_wpM2r.
Qed.

(* A multiple of a definite form is above any other. *)
Lemma definite_dominates X Y : X^T = X -> definite X -> exists2 k, 0 <= k & forall v, `|form Y v| <= k * form X v.
Proof.
move=> sym positive; pose s := 1 + total (invmx X).
have s0 : 0 < s by rewrite ltr_wpDr ?total_ge0.
exists (total Y * s) => [|v]; first by rewrite mulr_ge0 ?total_ge0 ?ltW.
apply: le_trans (form_le_total _ _) _; rewrite -mulrA ler_wpM2l ?total_ge0 //.
rewrite -(ler_pM2l s0) -(lerD2r (s * inner v v)) -form_scale -{1 2}innerZl.
apply: le_trans (inverse_bound _ _ sym positive) _; rewrite lerD2l.
apply: le_trans (ler_norm _) (le_trans (form_le_total _ _) _).
by rewrite ler_wpM2r ?lerDr // innerE sumr_ge0 // => i _; apply: sqr_ge0.
Qed.

Lemma inner_entry X i j : inner (delta_mx 0 i *m X) (delta_mx 0 j) = X i j.
Proof. by rewrite /inner trmx_delta -rowE -colE !mxE. Qed.

(* Between -Y and Y, an entry is at most the mean of two on the diagonal of Y. *)
Lemma within_diagonal X Y b : X^T = X -> Y^T = Y ->
  (forall v, `|form X v| <= form Y v) -> (forall i, Y i i <= b) -> entries_within X b.
Proof.
move=> symX symY between diagonal i j; pose e k : 'rV[F]_n := delta_mx 0 k.
have := le_trans (ler_normB _ _) (lerD (between (e i + e j)) (between (e i - e j))).
have sum (a c : F) : a + c + (a - c) = a *+ 2 by rewrite addrACA subrr addr0.
have gap (a c : F) : a + c - (a - c) = c *+ 2 by rewrite opprB addrC subrKA.
rewrite !(form_sub (e i)) // !(form_add (e i)) // gap sum !normrMn ler_pMn2r // /form !inner_entry => twice.
by rewrite -(@ler_pMn2r _ 2) // (le_trans twice) ?lerD.
Qed.

End Bounds.

(* A sequence converges. Nothing here says that one must, as the field need not be complete. *)
Definition tends (a : nat -> F) x := forall e, 0 < e -> exists t0, forall t, (t0 <= t)%N -> `|a t - x| <= e.
(* As the rationals and the reals are. *)
Definition archimedean := forall x : F, exists k : nat, x <= k%:R.

Lemma tends_const x : tends (fun _ => x) x.
Proof. by move=> e /ltW small; exists 0%N => t _; rewrite subrr normr0. Qed.

Lemma tends_add a b x y : tends a x -> tends b y -> tends (fun t => a t + b t) (x + y).
Proof.
move=> ax by_ e e0; have half : 0 < e / 2%:R by rewrite divr_gt0 ?ltr0n.
have [[s near_x] [s' near_y]] := (ax _ half, by_ _ half); exists (maxn s s') => t.
rewrite geq_max => /andP[/near_x close /near_y close'].
rewrite opprD addrACA -[e](@divfK _ 2%:R) ?pnatr_eq0 // mulr_natr.
exact: le_trans (ler_normD _ _) (lerD close close').
Qed.

Lemma tends_scale c a x : tends a x -> tends (fun t => c * a t) (c * x).
Proof.
move=> ax e e0; have c1 : 0 < 1 + `|c| by rewrite ltr_wpDr.
have [s near] := ax _ (divr_gt0 e0 c1); exists s => t /near; rewrite ler_pdivlMr // -mulrBr normrM mulrC.
by apply: le_trans; rewrite ler_wpM2r ?lerDr.
Qed.

Lemma eq_tends a b x y : a =1 b -> x = y -> tends a x -> tends b y.
Proof. by move=> same <- ax e /ax[s near]; exists s => t /near; rewrite same. Qed.

Lemma tends_later a x : tends a x -> tends (fun t => a t.+1) x.
Proof. by move=> ax e /ax[s near]; exists s => t /leqW/near. Qed.

Lemma tends_sum (I : finType) (a : I -> nat -> F) x :
  (forall i, tends (a i) (x i)) -> tends (fun t => \sum_i a i t) (\sum_i x i).
Proof.
move=> each; elim: (index_enum I) => [|i s IH].
  by apply: eq_tends (tends_const 0) => [t|]; rewrite big_nil.
by apply: eq_tends (tends_add (each i) IH) => [t|]; rewrite big_cons.
Qed.

Lemma tends_le a b x y : tends a x -> tends b y -> (forall t, a t <= b t) -> x <= y.
Proof.
move=> ax /(tends_scale (-1))/(tends_add ax) gap below; rewrite -subr_le0 -mulN1r.
apply/ler_addgt0Pr => e /gap[t /(_ t (leqnn t))]; rewrite ler_distl => /andP[+ _].
by rewrite lerBlDr => /le_trans; apply; rewrite lerD2r mulN1r subr_le0.
Qed.

Lemma powers_vanish c : archimedean -> 0 <= c < 1 -> tends (fun t => c ^+ t) 0.
Proof.
move=> bounded /andP[c0 c1] e e0; have gap : 0 < 1 - c by rewrite subr_gt0.
have bernoulli t : (1 - c) * c ^+ t *+ t + c ^+ t <= 1.
  elim: t => [|t IH]; first by rewrite add0r.
  apply: le_trans IH; rewrite -[c ^+ t in X in _ <= _ + X]mul1r -{3}(subrK c 1) (mulrDl (1 - c)) addrA -mulrSr.
  by rewrite exprS lerD2r ler_pMn2r // ler_pM2l // ler_piMl ?exprn_ge0 // ltW.
have [s large] := bounded (((1 - c) * e)^-1); exists s => t late; rewrite subr0 ger0_norm ?exprn_ge0 //.
have enough : 1 <= (1 - c) * e *+ t.
  by rewrite -mulr_natr -ler_pdivrMl ?mulr_gt0 // mulr1 (le_trans large) ?ler_nat.
case: t enough {late} => [|t enough]; first by rewrite ler10.
rewrite -(ler_pM2l gap) -(@ler_pMn2r _ t.+1) //; apply: le_trans enough.
by apply: le_trans (bernoulli t.+1); rewrite lerDl exprn_ge0.
Qed.

End Forms.
