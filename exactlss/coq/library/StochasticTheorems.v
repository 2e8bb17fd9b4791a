(* Lemmas 1, 2 and 4 and Theorem 1 of the paper, for the second moments of systems with independent modes.
   A theorem has the name of the claim that `exactlss verify` tries for it, if there is one. *)
From exactlss Require Export Covariances Association.

Section Theorems.
Variables (F : realFieldType) (Q : finType) (prob : Q -> F) (m p : nat) (Qu : 'M[F]_m).
Hypotheses (prob_ge0 : forall q, 0 <= prob q) (prob_total : \sum_q prob q = 1).
Notation noisy := (noisy F Q m p).
Notation stationary := (stationary prob).
Notation covariance := (covariance prob Qu).
Notation fewest_states := (fewest_states prob).
Notation full_rank_output := (full_rank_output prob).
Notation innovation_form := (innovation_form prob).

(* A stable system has exactly one covariance of its state, which is the limit of the recursion from 0. *)
Theorem state_covariance n (A : Q -> 'M[F]_n) W : mean_square_stable prob A ->
  (exists X, X = spread prob A X + W) /\
  forall X, X = spread prob A X + W -> approaches (fun t => iter t (fun Y => spread prob A Y + W) 0) X.
Proof. by move=> vanishes; split; [apply: lyapunov_solvable | apply: lyapunov_limit]. Qed.

(* The associated system realizes [Lambda(yd, u) Qu^-1, Lambda(ys, ys)], and Ts is T(ys, ys). *)
Theorem lemma_1 n k (S : noisy n k) s w : stationary S -> let M := markov (associated S) in
  [/\ covariance S (signal_yd S) signal_u s w (lsubmx (M w) *m Qu),
      covariance S (signal_ys S) (signal_ys S) s (s :: w) (rsubmx (M (s :: w))) &
      covariance S (signal_ys S) (signal_ys S) s [::] (Ts S s)].
Proof.
move=> good M; split; last exact: (covariance_ys_ys prob_total _ _ [::]).
  2: exact: (covariance_ys_ys prob_total _ _ (s :: w)).
by rewrite /M (markov_associated _ s) row_mxKl; apply: covariance_yd_u.
Qed.

(* Lambda(y, u) is Lambda(yd, u), and each Lambda and T of y is that of yd plus that of ys. *)
Theorem lemma_4 n k (S : noisy n k) s w : stationary S -> exists Xu Xd Xs,
  [/\ covariance S (signal_y S) signal_u s w Xu, covariance S (signal_yd S) signal_u s w Xu,
      covariance S (signal_yd S) (signal_yd S) s w Xd, covariance S (signal_ys S) (signal_ys S) s w Xs &
      covariance S (signal_y S) (signal_y S) s w (Xd + Xs)].
Proof.
move=> good; have [vanishes _ _] := good.
have [X solves] := lyapunov_solvable vanishes (mean prob (fun q => B S q *m Qu *m (B S q)^T)).
exists (markov S w *m Qu), (lagged_yd Qu s w S X), (lagged_ys S s w).
by split; [apply: covariance_y_u | apply: covariance_yd_u | apply: covariance_yd_yd | apply: covariance_ys_ys |
  apply: covariance_y_y].
Qed.

(* The rest of Lemma 4, without its misprints: the covariances of yd, from a minimal realization R of yd. *)
Theorem lemma_4_formulas n k r (S : noisy n k) (R : system F Q m p r) : stationary S -> equivalent S R -> minimal R ->
  exists2 X,
    approaches (fun t => iter t (fun Y => spread prob (A R) Y + mean prob (fun q => B R q *m Qu *m (B R q)^T)) 0) X &
    forall s w, let yd := signal_yd S in
      covariance S yd yd s (s :: w) (C R *m along (A R) w *m (A R s *m X *m (C R)^T + B R s *m Qu *m (D R)^T)) /\
      covariance S yd yd s [::] (C R *m X *m (C R)^T + D R *m Qu *m (D R)^T).
Proof.
case=> + _ _ same fewest => /(mean_square_minimal prob_ge0 same fewest) vanishes.
have [X solves] := lyapunov_solvable vanishes (mean prob (fun q => B R q *m Qu *m (B R q)^T)).
exists X => [|s w]; first exact: lyapunov_limit.
by split; apply: (covariance_yd_yd prob_total s _ same vanishes solves).
Qed.

(* To have the same moments is to have the same covariances of y and u. *)
Theorem same_covariances n k n' k' (S : noisy n k) (S' : noisy n' k') :
  Qu \in unitmx -> stationary S -> stationary S' ->
  same_moments S S' <-> forall s w, exists Xu Xy,
    [/\ covariance S (signal_y S) signal_u s w Xu, covariance S' (signal_y S') signal_u s w Xu,
        covariance S (signal_y S) (signal_y S) s w Xy & covariance S' (signal_y S') (signal_y S') s w Xy].
Proof. exact: same_momentsP. Qed.

(* A stationary system has the fewest states exactly when its associated system is reachable and observable.
   This needs no full rank. *)
Theorem theorem_1_minimality n k (S : noisy n k) : stationary S ->
  fewest_states S <-> reachable (associated S) /\ observable (associated S).
Proof. by move=> good; rewrite -minimalP; split; [apply: fewest_minimal | apply: minimal_fewest]. Qed.

(* Over the reals the recursion converges. So there, `settles` may be struck from the next three theorems. *)
Theorem recursion_converges n k (S : noisy n k) : complete F -> stationary S -> full_rank_output S -> settles prob S.
Proof. by move=> limits good; apply: complete_settles. Qed.

(* For a minimal realization R of the covariances, the recursion and its gains converge. The system that is associated
   with R is stationary, has the same moments, and its noise is nonsingular. *)
Theorem lemma_2 n k r (S : noisy n k) (R : system F Q (m + p) p r) :
  stationary S -> full_rank_output S -> settles prob S -> equivalent (associated S) R -> minimal R ->
  let Xs := iterate prob R (Ts S) in exists2 X, approaches Xs X & let S' := associated_noisy R (Ts S) X in
    [/\ forall q, approaches (fun t => best_gain R (Ts S) (Xs t) q) (Kv S' q), stationary S', same_moments S S' &
        forall q, definite (Qv S' q)].
Proof.
move=> good full /minimal_settles settled same fewest; have [X limit] := settled _ _ same fewest; exists X => //.
split; [exact: association_gain | exact: association_stationary |
  exact: association_same | exact: association_definite].
Qed.

(* That system has the fewest states, and is in innovation form. *)
Theorem theorem_1_association n k r (S : noisy n k) (R : system F Q (m + p) p r) X :
  stationary S -> full_rank_output S -> equivalent (associated S) R -> minimal R ->
  approaches (iterate prob R (Ts S)) X -> let S' := associated_noisy R (Ts S) X in
  fewest_states S' /\ innovation_form S'.
Proof. by move=> *; split; [apply: association_fewest | apply: association_innovation]. Qed.

Theorem theorem_1_existence n k (S : noisy n k) : stationary S -> full_rank_output S -> settles prob S ->
  exists r (S' : noisy r p), [/\ stationary S', same_moments S S', fewest_states S' & innovation_form S'].
Proof.
move=> good full settled; have [r [R [same fewest]]] := minimal_exists (associated S).
have [X limit [_ good' same' _]] := lemma_2 good full settled same fewest.
by have [] := theorem_1_association good full same fewest limit; exists r, (associated_noisy R (Ts S) X).
Qed.

(* Two minimal innovation forms of the same moments are related by a change of basis T, K included. *)
Theorem theorem_1_uniqueness n n' (S : noisy n p) (S' : noisy n' p) :
  stationary S -> stationary S' -> full_rank_output S -> same_moments S S' ->
  fewest_states S -> fewest_states S' -> innovation_form S -> innovation_form S' ->
  exists T T', [/\ T *m T' = 1%:M, T' *m T = 1%:M, morphism T S S' &
                   forall q, T *m Kv S q = Kv S' q /\ Qv S q = Qv S' q].
Proof.
move=> good good' full same /(fewest_minimal prob_ge0 good) fewest /(fewest_minimal prob_ge0 good') fewest' form form'.
have [T [T' [TT' T'T maps _]]] := minimal_isomorphic fewest fewest' same.1; exists T, T'.
split=> // [|q]; last exact: innovation_forms_related maps.
by case: maps => /= onA onB onC /eq_row_mx[onD _]; split=> // q; have := onB q; rewrite mul_mx_row => /eq_row_mx[].
Qed.

(* The usual test: with F = I, a nonsingular noise and a stable predictor, a system is in innovation form. *)
Theorem stable_predictor n (S : noisy n p) : stationary S -> Fv S = 1%:M -> (forall q, definite (Qv S q)) ->
  mean_square_stable prob (fun q => A S q - Kv S q *m C S) ->
  [/\ full_rank_output S, settles prob S & innovation_form S].
Proof.
move=> good direct positive /(predictor_limit prob_ge0 good direct positive)[full limit].
split=> //; first by exists (P S).
split=> // q; have := error_limit limit q.
by rewrite [error_variance _ _ (P S) _]error_varianceE subrr mulmx0 mul0mx add0r direct trmx1 mulmx1 mul1mx.
Qed.

End Theorems.
