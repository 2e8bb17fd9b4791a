(* The covariances of signals, as limits of expectations over the modes since rest. *)
From exactlss Require Export Moments.

Section Covariances.
Variables (F : realFieldType) (Q : finType) (prob : Q -> F).
Hypothesis prob_total : \sum_q prob q = 1.
Notation mean := (mean prob).
Notation spread := (spread prob).
Notation expected := (expected prob).

Lemma mean_const k l (M : 'M_(k, l)) : mean (fun _ => M) = M.
Proof. by rewrite /StochasticDefinitions.mean -scaler_suml prob_total scale1r. Qed.

Lemma eq_expected i j t (f g : seq Q -> 'M_(i, j)) : f =1 g -> expected t f = expected t g.
Proof. by elim: t f g => [|t IH] f g same //=; apply: eq_mean => q; apply: IH. Qed.

Lemma expected_add i j t (f g : seq Q -> 'M_(i, j)) : expected t (fun h => f h + g h) = expected t f + expected t g.
Proof. by elim: t f g => [|t IH] f g //=; rewrite -mean_add; apply: eq_mean => q; apply: IH. Qed.

Lemma powers_mean n (A : Q -> 'M_n) M t : iter t (spread A) (mean M) = mean (fun q => iter t (spread A) (M q)).
Proof.
elim: t => //= t ->; under [RHS]eq_bigr do rewrite scaler_sumr.
rewrite exchange_big; apply: eq_bigr => s _; rewrite mean_between scaler_sumr.
by apply: eq_bigr => q _; rewrite !scalerA mulrC.
Qed.

Lemma expected_along n i j (A : Q -> 'M_n) (U : 'M_(i, n)) (V : 'M_(n, j)) t X :
  expected t (fun h => U *m (along A h *m X *m (along A h)^T) *m V) = U *m iter t (spread A) X *m V.
Proof.
elim: t X => [|t IH] X; first by rewrite /= trmx1 mulmx1 mul1mx.
rewrite iterSr powers_mean mean_between; apply: eq_mean => q; rewrite -IH.
by apply: eq_expected => h; rewrite conj_conj.
Qed.

(* The covariance of the outputs of a system and one with other C and D, if X is that of their state. *)
Definition lagged e i j n (R : system F Q e i n) (C' : 'M_(j, n)) (D' : 'M_(j, e)) W X s w :=
  if w is q :: rest then C R *m along (A R) rest *m (A R q *m X *m C'^T + B R q *m W q *m D'^T)
  else C R *m X *m C'^T + D R *m W s *m D'^T.

Lemma covariance_limit e i j n (R : system F Q e i n) C' (D' : 'M_(j, e)) W X s w :
  mean_square_stable prob (A R) -> X = spread (A R) X + mean (fun q => B R q *m W q *m (B R q)^T) ->
  approaches (fun t => expected t (given_modes W (markov R) (markov (System (A R) (B R) C' D')) s w))
    (lagged R C' D' W X s w).
Proof.
move=> vanishes solves; pose U := C R *m along (A R) w; pose now := markov R w *m W (head s w) *m D'^T.
have -> : lagged R C' D' W X s w = U *m X *m C'^T + now.
  by rewrite {}/U {}/now; case: w => [|q w] /=; rewrite ?mulmx1 // mulmxDr !mulmxA.
apply: eq_approaches (approaches_add (approaches_between U C'^T (approaches_from X (vanishes X)))
  (approaches_const now)) _ _; last by rewrite subr0.
elim=> [|t IH]; first by rewrite /= subrr mulmx0 mul0mx add0r.
pose fresh q := B R q *m W q *m (B R q)^T.
have -> : X - iter t.+1 (spread (A R)) X = iter t (spread (A R)) (mean fresh) + (X - iter t (spread (A R)) X).
  by rewrite iterSr {4}solves powers_add opprD [RHS]addrC -!addrA addNr addr0.
rewrite (mulmxDr U) mulmxDl -addrA IH powers_mean mean_between -[expected t _]mean_const -mean_add.
apply: eq_mean => q; rewrite -expected_along -expected_add; apply: eq_expected => h /=; congr (_ + _).
by rewrite along_cat !trmx_mul !mulmxA.
Qed.

Variables (m p : nat) (Qu : 'M[F]_m).
Notation covariance := (covariance prob Qu).

(* The input and the noise are uncorrelated, so a covariance is the sum of one part for each. *)
Lemma covariance_parts n k (S : noisy F Q m p n k) i j a a' b b' s w (X Y : 'M_(i, j)) :
  approaches (fun t => expected t (given_modes (fun _ => Qu) a b s w)) X ->
  approaches (fun t => expected t (given_modes (Qv S) a' b' s w)) Y ->
  covariance S (fun w => row_mx (a w) (a' w)) (fun w => row_mx (b w) (b' w)) s w (X + Y).
Proof.
move=> toX toY; apply: eq_approaches (approaches_add toX toY) _ _ => // t; rewrite -expected_add.
apply: eq_expected; elim=> [|q h /= <-] /=;
  by rewrite mul_row_block !mulmx0 addr0 add0r tr_row_mx mul_row_col // addrACA.
Qed.

Lemma silent e i j W (a : seq Q -> 'M_(i, e)) s w :
  approaches (fun t => expected t (given_modes W a (fun _ => 0 : 'M_(j, e)) s w)) 0.
Proof.
apply: eq_approaches (approaches_const 0) _ _ => // t; rewrite (@eq_expected _ _ _ _ (fun _ => 0)).
  by elim: t => //= t <-; rewrite mean_const.
by elim=> [|q h /= ->] /=; rewrite trmx0 mulmx0 ?addr0.
Qed.

(* The input is uncorrelated with all that came before it. *)
Lemma with_input i (a : seq Q -> 'M_(i, m)) s w :
  approaches (fun t => expected t (given_modes (fun _ => Qu) a (fun h => if h is [::] then 1%:M else 0) s w))
    (a w *m Qu).
Proof.
apply: eq_approaches (approaches_const (a w *m Qu)) _ _ => // t; rewrite (@eq_expected _ _ _ _ (fun _ => a w *m Qu)).
  by elim: t => //= t <-; rewrite mean_const.
by elim=> [|q h /= ->] /=; rewrite ?trmx1 ?mulmx1 // trmx0 mulmx0 add0r.
Qed.

Section System.
Variables (n k : nat) (S : noisy F Q m p n k) (s : Q) (w : seq Q).

Lemma covariance_y_u : covariance S (signal_y S) signal_u s w (markov S w *m Qu).
Proof. by rewrite -[_ *m Qu]addr0; apply: covariance_parts (with_input _ _ _) (silent _ _ _ _). Qed.

Lemma covariance_yd_u : covariance S (signal_yd S) signal_u s w (markov S w *m Qu).
Proof. by rewrite -[_ *m Qu]addr0; apply: covariance_parts (with_input _ _ _) (silent _ _ _ _). Qed.

Definition lagged_ys := if w is [::] then Ts S s else rsubmx (markov (associated S) w).
Definition lagged_yd r (R : system F Q m p r) X := lagged R (C R) (D R) (fun _ => Qu) X s w.

Lemma noise_limit : stationary prob S ->
  approaches (fun t => expected t (given_modes (Qv S) (markov (noise_part S)) (markov (noise_part S)) s w)) lagged_ys.
Proof.
case=> vanishes _ solves; have := @covariance_limit _ _ _ _ (noise_part S) (C S) (Fv S) _ _ s w vanishes solves.
by rewrite /lagged_ys; case: w => [|q rest] //=; rewrite mul_mx_row row_mxKr.
Qed.

Lemma covariance_ys_ys : stationary prob S -> covariance S (signal_ys S) (signal_ys S) s w lagged_ys.
Proof. by move/noise_limit=> limit; rewrite -[lagged_ys]add0r; apply: covariance_parts (silent _ _ _ _) limit. Qed.

(* The input's part comes from any stable system with the same Markov parameters. *)
Variables (r : nat) (R : system F Q m p r) (X : 'M[F]_r).
Hypotheses (same : equivalent S R) (vanishes : mean_square_stable prob (A R)).
Hypothesis solves : X = spread (A R) X + mean (fun q => B R q *m Qu *m (B R q)^T).

Lemma input_limit :
  approaches (fun t => expected t (given_modes (fun _ => Qu) (markov S) (markov S) s w)) (lagged_yd R X).
Proof.
apply: eq_approaches (covariance_limit (C R) (D R) s w vanishes solves) _ _ => // t.
by apply: eq_expected; elim=> [|q h IH]; cbn [given_modes]; rewrite ?IH !same.
Qed.

Lemma covariance_yd_yd : covariance S (signal_yd S) (signal_yd S) s w (lagged_yd R X).
Proof. by rewrite -[lagged_yd R X]addr0; apply: covariance_parts input_limit (silent _ _ _ _). Qed.

Lemma covariance_y_y : stationary prob S -> covariance S (signal_y S) (signal_y S) s w (lagged_yd R X + lagged_ys).
Proof. by move/noise_limit; apply: covariance_parts input_limit. Qed.

End System.

Lemma markov_associated n k (S : noisy F Q m p n k) s w :
  markov (associated S) w = row_mx (markov S w) (if w is [::] then 1%:M else lagged_ys S s w).
Proof. by case: w => [|q w] //=; rewrite mul_mx_row row_mxKr. Qed.

Lemma same_momentsP n k n' k' (S : noisy F Q m p n k) (S' : noisy F Q m p n' k') :
  Qu \in unitmx -> stationary prob S -> stationary prob S' ->
  same_moments S S' <-> forall s w, exists Xu Xy,
    [/\ covariance S (signal_y S) signal_u s w Xu, covariance S' (signal_y S') signal_u s w Xu,
        covariance S (signal_y S) (signal_y S) s w Xy & covariance S' (signal_y S') (signal_y S') s w Xy].
Proof.
move=> unit good good'; have [vanishes _ _] := good.
have [X solves] := lyapunov_solvable vanishes (mean (fun q => B S q *m Qu *m (B S q)^T)).
have whole s w := @covariance_y_y _ _ S s w _ S X (fun _ => erefl) vanishes solves good.
have whole' same s w := @covariance_y_y _ _ S' s w _ S X same vanishes solves good'.
split=> [[same sameT] s w|same].
  have plants : equivalent S' S.
    by move=> v; have := same v; rewrite !(markov_associated _ s) => /eq_row_mx[].
  exists (markov S w *m Qu), (lagged_yd s w S X + lagged_ys S s w).
  split; [exact: covariance_y_u | rewrite -plants; exact: covariance_y_u | exact: whole |].
  by rewrite /lagged_ys same sameT; apply: whole'.
have [s _|none] := pickP (@predT Q); last by move/eqP: prob_total; rewrite big_pred0 // eq_sym oner_eq0.
have plants : equivalent S' S.
  move=> w; have [Xu [_ [toXu toXu' _ _]]] := same s w; apply: (can_inj (mulmxK unit)).
  by rewrite -(approaches_unique toXu (covariance_y_u _ _ _)) -(approaches_unique toXu' (covariance_y_u _ _ _)).
have noises q w : lagged_ys S q w = lagged_ys S' q w.
  have [_ [Xy [_ _ toXy toXy']]] := same q w; apply: (addrI (lagged_yd q w S X)).
  by rewrite -(approaches_unique toXy (whole _ _)) -(approaches_unique toXy' (whole' plants _ _)).
by split=> [w|q]; [rewrite !(markov_associated _ s) plants noises | apply: (noises q [::])].
Qed.

End Covariances.
