(* Limits of matrices, the stationary covariance, and smaller systems with the same moments. *)
From exactlss Require Export Stability StochasticDefinitions.

Section Limits.
Variable F : realFieldType.

Lemma tends_unique (a : nat -> F) x y : tends a x -> tends a y -> x = y.
Proof. by move=> ax ay; apply/eqP; rewrite eq_le (tends_le ax ay) ?(tends_le ay ax). Qed.

Lemma tends_squeeze (a b : nat -> F) x : tends b 0 -> (forall t, `|a t - x| <= b t) -> tends a x.
Proof.
move=> vanishes within e /vanishes[s near]; exists s => t /near; rewrite subr0.
exact: le_trans (le_trans (within t) (ler_norm _)).
Qed.

Lemma rising_below (a : nat -> F) x t : (forall t, a t <= a t.+1) -> tends a x -> a t <= x.
Proof.
move=> rises ax; apply/ler_addgt0Pr => e /ax[s /(_ _ (leq_addr t s))]; rewrite ler_distl => /andP[_].
by apply: le_trans; elim: s => [|s /le_trans]; [exact: lexx | apply; apply: rises].
Qed.

Section Entries.
Variables k l : nat.
Implicit Types (Xs Ys : nat -> 'M[F]_(k, l)) (X Y : 'M[F]_(k, l)).

Lemma eq_approaches Xs Ys X Y : approaches Xs X -> Xs =1 Ys -> X = Y -> approaches Ys Y.
Proof. by move=> limit same <- i j; apply: eq_tends (limit i j) => // t; rewrite same. Qed.
Lemma approaches_const X : approaches (fun _ => X) X.
Proof. by move=> i j; apply: tends_const. Qed.
Lemma approaches_unique Xs X Y : approaches Xs X -> approaches Xs Y -> X = Y.
Proof. by move=> toX toY; apply/matrixP => i j; apply: tends_unique (toX i j) (toY i j). Qed.
Lemma approaches_add Xs Ys X Y : approaches Xs X -> approaches Ys Y -> approaches (fun t => Xs t + Ys t) (X + Y).
Proof. by move=> toX toY i j; apply: eq_tends (tends_add (toX i j) (toY i j)) => [t|]; rewrite mxE. Qed.
Lemma approaches_from Xs X Y : approaches Xs X -> approaches (fun t => Y - Xs t) (Y - X).
Proof.
move=> toX; apply: approaches_add (approaches_const Y) _ => i j.
by apply: eq_tends (tends_scale (-1) (toX i j)) => [t|]; rewrite mxE mulN1r.
Qed.
Lemma approaches_left r (M : 'M_(r, k)) Xs X : approaches Xs X -> approaches (fun t => M *m Xs t) (M *m X).
Proof.
by move=> toX i j; apply: eq_tends (tends_sum (fun a => tends_scale (M i a) (toX a j))) => [t|]; rewrite mxE.
Qed.
Lemma approaches_right r (M : 'M_(l, r)) Xs X : approaches Xs X -> approaches (fun t => Xs t *m M) (X *m M).
Proof.
move=> toX i j; apply: eq_tends (tends_sum (fun a => tends_scale (M a j) (toX i a))) => [t|];
  by rewrite mxE; apply: eq_bigr => a _; rewrite mulrC.
Qed.

End Entries.

Lemma approaches_between k l r s (M : 'M[F]_(r, k)) (N : 'M_(l, s)) Xs X :
  approaches Xs X -> approaches (fun t => M *m Xs t *m N) (M *m X *m N).
Proof. by move/(approaches_left M)/(approaches_right N). Qed.

Variable n : nat.
Implicit Types (Xs : nat -> 'M[F]_n) (X Y : 'M[F]_n).

Lemma approaches_form Xs X v : approaches Xs X -> tends (fun t => form (Xs t) v) (form X v).
Proof. by move/(approaches_between v v^T)/(_ 0 0). Qed.

Lemma approaches_sym Xs X : approaches Xs X -> (forall t, (Xs t)^T = Xs t) -> X^T = X.
Proof.
move=> toX sym; apply/matrixP => i j; rewrite mxE; apply: tends_unique (toX i j).
by apply: eq_tends (toX j i) => // t; rewrite -{1}sym mxE.
Qed.

(* The form of a symmetric matrix decides its entries. *)
Lemma polarization X i j : X^T = X ->
  X i j = 2%:R^-1 * (form X (delta_mx 0 i + delta_mx 0 j) + -1 * (form X (delta_mx 0 i) + form X (delta_mx 0 j))).
Proof.
by move=> sym; rewrite form_add // mulN1r addrC addKr inner_entry -[X i j *+ 2]mulr_natl mulKf ?pnatr_eq0.
Qed.

Lemma eq_forms X Y : X^T = X -> Y^T = Y -> (forall v, form X v = form Y v) -> X = Y.
Proof. by move=> symX symY same; apply/matrixP => i j; rewrite (polarization i j symX) !same -polarization. Qed.

Lemma entry_limit Xs i j x y z : (forall t, (Xs t)^T = Xs t) ->
  tends (fun t => form (Xs t) (delta_mx 0 i)) x -> tends (fun t => form (Xs t) (delta_mx 0 j)) y ->
  tends (fun t => form (Xs t) (delta_mx 0 i + delta_mx 0 j)) z ->
  tends (fun t => Xs t i j) (2%:R^-1 * (z + -1 * (x + y))).
Proof.
move=> sym tox toy toz; apply: eq_tends (tends_scale _ (tends_add toz (tends_scale (-1) (tends_add tox toy)))) => // t.
by rewrite -polarization.
Qed.

Lemma approaches_forms Xs X : (forall t, (Xs t)^T = Xs t) -> X^T = X ->
  (forall v, tends (fun t => form (Xs t) v) (form X v)) -> approaches Xs X.
Proof. by move=> sym symX limit i j; rewrite (polarization i j symX); apply: entry_limit. Qed.

Lemma semidefinite0 : semidefinite (0 : 'M[F]_n).
Proof. by split=> [|v]; rewrite ?trmx0 ?form0. Qed.
Lemma semidefinite_add X Y : semidefinite X -> semidefinite Y -> semidefinite (X + Y).
Proof. by case=> symX X0 [symY Y0]; split=> [|v]; rewrite ?formD ?addr_ge0 // linearD /= symX symY. Qed.
Lemma semidefinite_conj k (M : 'M_(k, n)) X : semidefinite X -> semidefinite (M *m X *m M^T).
Proof. by case=> sym X0; split=> [|v]; rewrite ?conj_sym ?form_conj. Qed.

(* The inequality of Cauchy and Schwarz, with no square root. *)
Lemma semidefinite_cross X b u e : semidefinite X -> form X u <= b -> 0 < e ->
  forall v, form X v <= e / (1 + b) * e -> `|inner (u *m X) v| <= e.
Proof.
move=> [sym X0] bound e0; have b1 : 0 < 1 + b by rewrite ltr_wpDr // (le_trans (X0 u)).
set d := e / _; have d0 : 0 < d by rewrite divr_gt0.
suff above v : form X v <= d * e -> inner (u *m X) v <= e.
  by move=> v small; rewrite ler_norml above // andbT -lerN2 opprK innerC -innerNl innerC above ?form_opp.
move=> small; have := X0 (d *: u - v); rewrite form_sub // subr_ge0 form_scale -scalemxAl innerZl => cross.
rewrite -(ler_pM2l d0) -(@ler_pMn2r _ 2) //; apply: le_trans cross (lerD _ small).
by rewrite ler_pM2l // mulrAC -ler_pdivlMr ?invr_gt0 // invrK ler_pM2l // (le_trans bound) ?lerDr.
Qed.

(* If the rows of M see less and less of bounded semidefinite matrices, the products with M vanish. *)
Lemma semidefinite_vanishes k (M : 'M_(k, n)) Xs Y :
  (forall t, semidefinite (Xs t)) -> (forall t v, form (Xs t) v <= form Y v) ->
  approaches (fun t => M *m Xs t *m M^T) 0 -> approaches (fun t => Xs t *m M^T) 0.
Proof.
move=> positive bounded vanishes i j e e0; pose b := form Y (delta_mx 0 i).
have b1 : 0 < 1 + b by apply: ltr_wpDr ltr01; apply: le_trans ((positive 0%N).2 _) (bounded _ _).
have [s near] := vanishes j j _ (mulr_gt0 (divr_gt0 e0 b1) e0); exists s => t /near.
rewrite ![(0 : 'M_(_, _)) _ _]mxE !subr0 => small.
have -> : (Xs t *m M^T) i j = inner (delta_mx 0 i *m Xs t) (delta_mx 0 j *m M).
  by rewrite /inner trmx_mul mulmxA -(mulmxA _ (Xs t)) trmx_delta -rowE -colE [RHS]mxE [RHS]mxE.
apply: semidefinite_cross (positive t) (bounded t _) e0 _ _.
by rewrite -form_conj /form inner_entry (le_trans (ler_norm _)).
Qed.

Lemma semidefinite_null k (M : 'M_(k, n)) X : semidefinite X -> M *m X *m M^T = 0 -> X *m M^T = 0.
Proof.
move=> positive null; apply: approaches_unique (approaches_const _) _.
by apply: (@semidefinite_vanishes _ _ (fun _ => X) X) => //; rewrite null; apply: approaches_const.
Qed.

End Limits.

Section Means.
Variables (F : realFieldType) (Q : finType) (prob : Q -> F).
Notation mean := (mean prob).
Notation spread := (spread prob).

Lemma eq_mean k l (M N : Q -> 'M_(k, l)) : M =1 N -> mean M = mean N.
Proof. by move=> same; apply: eq_bigr => q _; rewrite same. Qed.
Lemma mean_add k l (M N : Q -> 'M_(k, l)) : mean (fun q => M q + N q) = mean M + mean N.
Proof. by rewrite -big_split; apply: eq_bigr => q _; rewrite scalerDr. Qed.
Lemma mean_between k l r s (U : 'M_(r, k)) (V : 'M_(l, s)) M : U *m mean M *m V = mean (fun q => U *m M q *m V).
Proof. by rewrite mulmx_sumr mulmx_suml; apply: eq_bigr => q _; rewrite -scalemxAr -scalemxAl. Qed.
Lemma form_mean n (M : Q -> 'M_n) v : form (mean M) v = \sum_q prob q * form (M q) v.
Proof. by rewrite form_sum; apply: eq_bigr => q _; rewrite formZ. Qed.
Lemma conj_conj n k l (U : 'M[F]_(l, k)) (M : 'M_(k, n)) X : U *m (M *m X *m M^T) *m U^T = U *m M *m X *m (U *m M)^T.
Proof. by rewrite trmx_mul !mulmxA. Qed.

Lemma spread_commute n n' (T : 'M_(n', n)) A A' X :
  (forall q, T *m A q = A' q *m T) -> spread A' (T *m X *m T^T) = T *m spread A X *m T^T.
Proof. by move=> onA; rewrite mean_between; apply: eq_mean => q; rewrite !conj_conj onA. Qed.

Lemma powers_commute n n' (T : 'M_(n', n)) A A' X t : (forall q, T *m A q = A' q *m T) ->
  iter t (spread A') (T *m X *m T^T) = T *m iter t (spread A) X *m T^T.
Proof. by move=> onA; elim: t => //= t ->; apply: spread_commute. Qed.

Lemma conj_cancel n k (U : 'M[F]_(n, k)) V X : U *m V = 1%:M -> U *m (V *m X *m V^T) *m U^T = X.
Proof. by rewrite conj_conj => ->; rewrite mul1mx trmx1 mulmx1. Qed.

Lemma stable_quotient n n' (T : 'M_(n', n)) A A' : row_free T -> (forall q, T *m A q = A' q *m T) ->
  mean_square_stable prob A -> mean_square_stable prob A'.
Proof.
case/row_freeP=> U TU onA vanishes X.
apply: eq_approaches (approaches_between T T^T (vanishes (U *m X *m U^T))) _ _; last by rewrite mulmx0 mul0mx.
by move=> t; rewrite -(powers_commute _ _ onA) conj_cancel.
Qed.

Lemma stable_part n n' (W : 'M_(n, n')) A A' : row_full W -> (forall q, W *m A' q = A q *m W) ->
  mean_square_stable prob A -> mean_square_stable prob A'.
Proof.
case/row_fullP=> H HW onA vanishes X.
apply: eq_approaches (approaches_between H H^T (vanishes (W *m X *m W^T))) _ _; last by rewrite mulmx0 mul0mx.
by move=> t; rewrite (powers_commute _ _ onA) conj_cancel.
Qed.

Variables (n : nat) (A : Q -> 'M[F]_n).

Lemma spread_add X Y : spread A (X + Y) = spread A X + spread A Y.
Proof. by rewrite -mean_add; apply: eq_mean => q; rewrite mulmxDr mulmxDl. Qed.

Lemma powers_add X Y t : iter t (spread A) (X + Y) = iter t (spread A) X + iter t (spread A) Y.
Proof. by elim: t => //= t ->; rewrite spread_add. Qed.

Hypothesis vanishes : mean_square_stable prob A.

(* X - spread X is injective, and so it is onto. *)
Lemma lyapunov_solvable W : exists X, X = spread A X + W.
Proof.
pose M := 1%:M - \sum_q prob q *: (lin_mx (mulmx (A q)) *m lin_mx (mulmxr (A q)^T)).
have onM X : mxvec X *m M = mxvec (X - spread A X).
  rewrite mulmxBr mulmx1 mulmx_sumr [RHS]linearB /= [in RHS]linear_sum; congr (_ - _); apply: eq_bigr => q _.
  by rewrite -scalemxAr mulmxA !mul_vec_lin [RHS]linearZ.
have /row_freeP[N /mulmx1C NM] : row_free M.
  apply: inj_row_free => v; rewrite -[v]vec_mxK onM => /eqP; rewrite mxvec_eq0 subr_eq0 => /eqP/esym fixed.
  apply/eqP; rewrite mxvec_eq0; apply/eqP; apply: approaches_unique (vanishes (vec_mx v)).
  by apply: eq_approaches (approaches_const (vec_mx v)) _ _ => //; elim=> //= t <-.
exists (vec_mx (mxvec W *m N)); apply/eqP; rewrite addrC -subr_eq; apply/eqP/(can_inj mxvecK).
by rewrite -onM vec_mxK -mulmxA NM mulmx1.
Qed.

(* Remark 2: the solution is the limit of the recursion from 0, so there is only one. *)
Lemma lyapunov_limit W X : X = spread A X + W -> approaches (fun t => iter t (fun Y => spread A Y + W) 0) X.
Proof.
move=> solves; apply: eq_approaches (approaches_from X (vanishes X)) _ (subr0 X) => t.
apply/eqP; rewrite subr_eq; apply/eqP; elim: t => [|t IH] /=; first by rewrite add0r.
by rewrite addrAC -spread_add -IH.
Qed.

End Means.

Section Stationary.
Variables (F : realFieldType) (Q : finType) (prob : Q -> F) (m p : nat).
Hypothesis prob_ge0 : forall q, 0 <= prob q.
Notation noisy := (noisy F Q m p).
Notation stationary := (stationary prob).

(* So the witnesses of Stability.v prove this kind of stability too. *)
Lemma stable_independent n (A : Q -> 'M[F]_n) : stable (independent prob_ge0) A <-> mean_square_stable prob A.
Proof.
have powers X t j : iter t (@L _ _ (independent prob_ge0) _ A) X j = iter t (spread prob A) (X tt).
  by elim: t j => [[]|t IH j] //; rewrite !iterS -(IH tt).
split=> [vanishes X i j|vanishes X j v]; last first.
  by apply: eq_tends (approaches_form v (vanishes (X tt))) => // t; rewrite powers.
have [Y within] : exists Y, forall u v, `|inner (u *m X) v| <= form Y u + form Y v.
  exists (total X *: 1%:M) => u v; rewrite !formZ /form !mulmx1 -mulrDr; apply: product_bound => a c.
  have squares (w : 'rV[F]_n) b : `|w 0 b| * `|w 0 b| <= inner w w.
    rewrite innerE -normrM (ger0_norm (sqr_ge0 _)).
    by rewrite (@term_le_sum _ _ (fun b => w 0 b * w 0 b)) // => *; apply: sqr_ge0.
  rewrite mxE normrM; apply: le_trans (lerD (squares u a) (squares v c)).
  case: (leP `|u 0 a| `|v 0 c|) => [|/ltW] le; last by rewrite addrC -[X in X <= _]add0r lerD ?mulr_ge0 ?ler_wpM2l.
  by rewrite -[X in X <= _]add0r lerD ?mulr_ge0 ?ler_wpM2r.
have := tends_add (vanishes (fun _ => Y) tt (delta_mx 0 i)) (vanishes (fun _ => Y) tt (delta_mx 0 j)).
rewrite !form0 addr0 => /tends_squeeze; apply=> t; rewrite !powers mxE subr0 -inner_entry.
elim: t (delta_mx 0 i) (delta_mx 0 j) => //= t IH u v; rewrite !form_mean -big_split /inner mean_between summxE.
apply: le_trans (ler_norm_sum _ _ _) (ler_sum _ _) => q _ /=.
rewrite mxE normrM ger0_norm // -mulrDr !form_conj ler_wpM2l //; apply: le_trans (IH _ _).
by rewrite /inner trmx_mul !mulmxA.
Qed.

Lemma semidefinite_mean n (M : Q -> 'M_n) : (forall q, semidefinite (M q)) -> semidefinite (mean prob M).
Proof.
move=> each; split=> [|v]; first exact: (@average_sym _ _ (independent prob_ge0) _ M (fun q => (each q).1) tt).
by rewrite form_mean sumr_ge0 // => q _; rewrite mulr_ge0 ?(each q).2.
Qed.

Lemma semidefinite_P n k (S : noisy n k) : stationary S -> semidefinite (P S).
Proof.
case=> vanishes noise /(lyapunov_limit vanishes); set Ps := fun t => _; move=> limit.
have each t : semidefinite (Ps t).
  elim: t => [|t IH]; first exact: semidefinite0.
  by apply: semidefinite_add; apply: semidefinite_mean => q; apply: semidefinite_conj.
split=> [|v]; first exact: approaches_sym limit (fun t => (each t).1).
exact: tends_le (tends_const 0) (approaches_form v limit) (fun t => (each t).2 v).
Qed.

(* The state T x has the same moments, if the output depends on nothing else. *)
Lemma noisy_quotient n k r (S : noisy n k) T (R : system F Q (m + p) p r) :
  stationary S -> row_free T -> morphism T (associated S) R ->
  exists2 S' : noisy r k, stationary S' & same_moments S S'.
Proof.
case=> vanishes noise solves onto [/= onA _ onC _].
pose S' := Noisy (System (A R) (fun q => T *m B S q) (C R) (D S))
  (fun q => T *m Kv S q) (Fv S) (Qv S) (T *m P S *m T^T).
exists S'; split=> //=.
- exact: stable_quotient onto onA vanishes.
- rewrite (spread_commute _ _ onA) {1}solves mulmxDr mulmxDl; congr (_ + _).
  by rewrite mean_between; apply: eq_mean => q; rewrite conj_conj.
- apply: (@morphism_equivalent _ _ _ _ _ _ T); split=> //= q.
  by rewrite mul_mx_row /Gs /= mulmxDr onC trmx_mul !mulmxA onA.
by move=> q; rewrite /Ts /= conj_conj onC.
Qed.

(* Among the left inverses H of W, one leaves x - W H x uncorrelated with H x. This is a Schur complement of X. *)
Lemma regression n r (W : 'M[F]_(n, r)) X : row_full W -> semidefinite X ->
  exists2 H, H *m W = 1%:M & semidefinite (X - W *m (H *m X *m H^T) *m W^T).
Proof.
case/row_fullP=> H0 H0W positive; have [sym _] := positive; pose N := 1%:M - W *m H0.
have NW : N *m W = 0 by rewrite mulmxBl mul1mx -mulmxA H0W mulmx1 subrr.
have /submxP[M regress] : (H0 *m X *m N^T <= N *m X *m N^T)%MS.
  rewrite submxE; set Z := cokermx _; rewrite -[Z]trmxK -!mulmxA -trmx_mul semidefinite_null ?mulmx0 //.
  by rewrite -conj_conj trmxK -(mulmxA Z^T) mulmx_coker mulmx0.
pose H := H0 - M *m N; exists H; first by rewrite mulmxBl -mulmxA NW mulmx0 subr0.
have rest : 1%:M - W *m H = (1%:M + W *m M) *m N by rewrite mulmxDl mul1mx mulmxBr opprB mulmxA addrA addrAC.
have : W *m H *m X *m (1%:M - W *m H)^T = 0.
  by rewrite rest trmx_mul -!(mulmxA W) (mulmxA (H *m X)) 2!mulmxBl regress !mulmxA subrr mulmx0 mul0mx.
rewrite conj_conj; move: (W *m H) => E apart; congr (semidefinite _): (semidefinite_conj (1%:M - E) positive).
rewrite mulmxBl mul1mx mulmxBl apart subr0; move: apart; rewrite linearB /= trmx1 !mulmxBr !mulmx1 => /subr0_eq same.
by rewrite -[X *m E^T]trmxK trmx_mul trmxK sym {1}same conj_sym.
Qed.

(* The state H x has the same moments, if the columns of W hold all that B and G reach.
   The rest of x becomes a part of the noise. *)
Lemma noisy_part n k r (S : noisy n k) W (R : system F Q (m + p) p r) :
  stationary S -> row_full W -> morphism W R (associated S) ->
  exists2 S' : noisy r (n + k), stationary S' & same_moments S S'.
Proof.
move=> good into [/= onA onB _ _]; have [H HW] := regression into (semidefinite_P good).
case: good => vanishes noise solves; set Z := H *m _ *m _; set E := _ - _; move=> positive.
pose S' := Noisy (System (A R) (fun q => H *m B S q) (C S *m W) (D S))
  (fun q => row_mx (H *m A S q) (H *m Kv S q)) (row_mx (C S) (Fv S)) (fun q => block_mx E 0 0 (Qv S q)) Z.
have whole i j (U : 'M_(i, n)) (U' : 'M_(j, n)) V V' q :
    U *m W *m Z *m (U' *m W)^T + row_mx U V *m block_mx E 0 0 (Qv S q) *m (row_mx U' V')^T =
    U *m P S *m U'^T + V *m Qv S q *m V'^T.
  rewrite mul_row_block !mulmx0 addr0 add0r tr_row_mx mul_row_col addrA; congr (_ + _).
  by rewrite mulmxBr mulmxBl trmx_mul !mulmxA addrC subrK.
have AR q : A R q = H *m A S q *m W by rewrite -mulmxA -onA mulmxA HW mul1mx.
exists S'; split=> /=.
- exact: stable_part into onA vanishes.
- move=> q.
  have := semidefinite_add (semidefinite_conj (col_mx 1%:M 0) positive) (semidefinite_conj (col_mx 0 1%:M) (noise q)).
  rewrite !tr_col_mx !mul_col_mx !mul_mx_row !trmx0 !trmx1 !mul1mx !mulmx1 !mulmx0 !mul0mx.
  by rewrite add_col_mx !add_row_mx !addr0 add0r.
- rewrite {1}/Z {1}solves -!mean_add mean_between; apply: eq_mean => q.
  by rewrite AR whole mulmxDr mulmxDl !conj_conj.
- apply/equivalent_sym/(@morphism_equivalent _ _ _ _ _ _ W); split=> //= q.
  have -> : Gs S' q = H *m Gs S q by rewrite /Gs /= AR whole mulmxDr !mulmxA.
  by rewrite -mul_mx_row -onB (mulmxA H) HW mul1mx.
by move=> q; rewrite /Ts /= whole.
Qed.

End Stationary.
