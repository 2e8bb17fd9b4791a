(* The paper's stationary systems with independent modes, as algebra about second moments over an ordered field.
   StochasticTheorems.v states what is proved about them. There are no random variables here.
   No matrix holds the paper's factor sqrt(p), which only rescales each mode.

   From Forms.v: form X v is v X v^T, inner v v is v v^T, definite is positive definite, and tends is a limit. *)
From exactlss Require Export Definitions Forms.

Definition semidefinite (F : realFieldType) n (X : 'M[F]_n) := X^T = X /\ forall v, 0 <= form X v.
Definition approaches (F : realFieldType) k l (Xs : nat -> 'M[F]_(k, l)) (X : 'M[F]_(k, l)) :=
  forall i j, tends (fun t => Xs t i j) (X i j).
(* As the reals are, and the rationals are not. *)
Definition complete (F : realFieldType) :=
  forall (a : nat -> F) b, (forall t, a t <= a t.+1 <= b) -> exists x, tends a x.

Section Definitions.
Variables (F : realFieldType) (Q : finType) (prob : Q -> F) (m p : nat).  (* Mode q has probability prob q. *)

Definition mean k l (M : Q -> 'M[F]_(k, l)) := \sum_q prob q *: M q.
Definition spread n (A : Q -> 'M[F]_n) X := mean (fun q => A q *m X *m (A q)^T).
Definition mean_square_stable n (A : Q -> 'M[F]_n) := forall X, approaches (fun t => iter t (spread A) X) 0.

(* Definition 3:   x(t+1) = A[q] x + B[q] u + Kv[q] v,   y = C x + D u + Fv v,   with n states and k noises.
   The noise v has covariance Qv[q], and P is that of the part of x that v drives. *)
Record noisy n k := Noisy { plant :> system F Q m p n;
  Kv : Q -> 'M[F]_(n, k);  Fv : 'M[F]_(p, k);  Qv : Q -> 'M[F]_k;  P : 'M[F]_n }.
Definition stationary n k (S : noisy n k) := [/\ mean_square_stable (A S), forall q, semidefinite (Qv S q) &
  P S = spread (A S) (P S) + mean (fun q => Kv S q *m Qv S q *m (Kv S q)^T)].

(* Section 4.2: the deterministic system (A, [B G], C, [D I]) that is associated with S. *)
Definition Gs n k (S : noisy n k) q := A S q *m P S *m (C S)^T + Kv S q *m Qv S q *m (Fv S)^T.
Definition Ts n k (S : noisy n k) q := C S *m P S *m (C S)^T + Fv S *m Qv S q *m (Fv S)^T.
Definition associated n k (S : noisy n k) :=
  System (A S) (fun q => row_mx (B S q) (Gs S q)) (C S) (row_mx (D S) (1%:M : 'M_p)).
(* This stands for "realize the same y". The theorem same_covariances says why. *)
Definition same_moments n k n' k' (S : noisy n k) (S' : noisy n' k') :=
  equivalent (associated S) (associated S') /\ forall q, Ts S q = Ts S' q.
Definition fewest_states n k (S : noisy n k) :=
  forall n' k' (S' : noisy n' k'), stationary S' -> same_moments S S' -> (n <= n')%N.

(* The recursion before Lemma 2, for a system R = (A, [B G], C, [D I]), and the system associated with R. *)
Section Recursion.
Variables (n : nat) (R : system F Q (m + p) p n) (T : Q -> 'M[F]_p).
Definition error_variance X q := T q - C R *m X *m (C R)^T.
Definition best_gain X q := (rsubmx (B R q) - A R q *m X *m (C R)^T) *m invmx (error_variance X q).
Definition improved X :=
  spread (A R) X + mean (fun q => best_gain X q *m error_variance X q *m (best_gain X q)^T).
Definition iterate t := iter t improved 0.
Definition associated_noisy X :=
  Noisy (System (A R) (fun q => lsubmx (B R q)) (C R) (lsubmx (D R))) (best_gain X) 1%:M (error_variance X) X.
End Recursion.

(* Section 4.3. The error of the prediction from t steps tends to the innovation. *)
Definition error_after n k (S : noisy n k) t :=
  error_variance (associated S) (Ts S) (iterate (associated S) (Ts S) t).
Definition full_rank_output n k (S : noisy n k) :=
  exists2 e, 0 < e & forall t q v, e * inner v v <= form (error_after S t q) v.
Definition settles n k (S : noisy n k) := exists X, approaches (iterate (associated S) (Ts S)) X.
Definition innovation_form n (S : noisy n p) :=
  Fv S = 1%:M /\ forall q, approaches (fun t => error_after S t q) (Qv S q).

(* Definition 1, for Lemmas 1 and 4. A signal is its response to an impulse in [u; v], along each word. *)
Section Covariances.
Variables (Qu : 'M[F]_m) (n k : nat) (S : noisy n k).
Definition noise_part := System (A S) (Kv S) (C S) (Fv S).
Definition signal_u (w : seq Q) : 'M[F]_(m, m + k) := row_mx (if w is [::] then 1%:M else 0) 0.
Definition signal_y w := row_mx (markov S w) (markov noise_part w).
Definition signal_yd w : 'M_(p, m + k) := row_mx (markov S w) 0.
Definition signal_ys w : 'M_(p, m + k) := row_mx 0 (markov noise_part w).

(* The covariance of a and b, for white noise of covariance W, if b comes after the modes h from rest,
   and a after the further modes w. If w is empty, the present mode is s. *)
Fixpoint given_modes e i j W (a : seq Q -> 'M[F]_(i, e)) (b : seq Q -> 'M_(j, e)) s w h :=
  if h is q :: rest then a (h ++ w) *m W q *m (b h)^T + given_modes W a b s w rest
  else a w *m W (head s w) *m (b [::])^T.
(* The expectation over t independent modes. *)
Fixpoint expected i j t (f : seq Q -> 'M[F]_(i, j)) :=
  if t is t'.+1 then mean (fun q => expected t' (fun h => f (q :: h))) else f [::].
(* X is the paper's Lambda(a, b) at w. For the empty word, it is also T(a, b) in mode s. *)
Definition covariance i j a b s w (X : 'M_(i, j)) :=
  approaches (fun t => expected t (given_modes (fun q => block_mx Qu 0 0 (Qv S q)) a b s w)) X.
End Covariances.

End Definitions.
Arguments signal_u {F Q m k}.
