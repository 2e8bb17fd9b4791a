(* Realization theory, over any field and for any modes and dimensions.
   A theorem has the name of the claim that `exactlss verify` tries for it, if there is one. *)
From exactlss Require Export Hankel Lift.

Section Theorems.
Variables (F : fieldType) (Q : finType) (m p : nat).
Notation system := (system F Q m p).
Notation general := (general F Q m p).

(* A Markov parameter is the response to an impulse along its word, and every output is a sum of these. *)
Theorem markov_parameters n (S : system n) :
  [/\ forall u, output S [::] u = markov S [::] *m u,
      forall q u w, output S ((q, u) :: [seq (s, 0) | s <- w]) 0 = markov S (q :: w) *m u &
      forall past u, output S past u =
        \sum_(k < size past) markov S (drop k (unzip1 past)) *m (unzip2 past)`_k + markov S [::] *m u].
Proof. by split; [apply: output_now | apply: output_impulse | apply: output_sum]. Qed.

(* Equal Markov parameters mean equal outputs, for every input and switching. *)
Theorem same_behaviour n n' (S : system n) (S' : system n') :
  equivalent S S' <-> forall past u, output S past u = output S' past u.
Proof. exact: equivalent_outputs. Qed.

Theorem short_words_suffice n n' (S : system n) (S' : system n') :
  (forall w, (size w <= n + n')%N -> markov S w = markov S' w) -> equivalent S S'.
Proof. exact: equivalent_on_short_words. Qed.

(* The rank of the Hankel matrix is the minimal dimension. *)
Theorem hankel_rank n (S : system n) r :
  has_hankel_rank (markov S) r <-> least r (fun k => exists S' : system k, equivalent S S').
Proof. exact: hankel_rankP. Qed.

Theorem minimality n (S : system n) : minimal S <-> reachable S /\ observable S.
Proof. exact: minimalP. Qed.

(* Reachable means that no hyperplane holds all the states that inputs reach. *)
Theorem reachability n (S : system n) :
  reachable S <-> forall y : 'rV_n, (forall past, y *m state (A S) (B S) 0 past = 0) -> y = 0.
Proof. exact: reachable_by_inputs. Qed.

(* A minimal system with the same behaviour exists, and has as many states as the Hankel rank. *)
Theorem minimization n (S : system n) :
  exists r (S' : system r), [/\ equivalent S S', minimal S' & has_hankel_rank (markov S) r].
Proof.
have [r [S' [same fewest]]] := minimal_exists S.
by exists r, S'; split=> //; apply: minimal_hankel_rank fewest.
Qed.

(* A selection of full rank exists, with words of fewer than r modes, the empty one among them if need be.
   From every selection of full rank, Algorithm 1 gives a minimal realization. *)
Theorem lemma_3_ho_kalman n (S : system n) r : let M := markov S in has_hankel_rank M r ->
  (exists alpha beta, [/\ (hankel M alpha beta : 'M_r) \in unitmx,
     forall a, (size (alpha a).1 < r)%N & forall b, (size (beta b).1.2 < r)%N]) /\
  forall alpha beta, (hankel M alpha beta : 'M_r) \in unitmx ->
    equivalent S (ho_kalman M alpha beta) /\ minimal (ho_kalman M alpha beta).
Proof. by move=> M rank; split=> [|alpha beta]; [apply: short_selection rank | apply: ho_kalman_correct]. Qed.

(* Equivalent minimal systems are related by exactly one change of basis T. *)
Theorem unique_isomorphism n n' (S : system n) (S' : system n') :
  minimal S -> minimal S' -> equivalent S S' ->
  exists T T', [/\ T *m T' = 1%:M, T' *m T = 1%:M, morphism T S S' & forall U, morphism U S S' -> U = T].
Proof. exact: minimal_isomorphic. Qed.

(* The output of a general system in mode q is that of a plain one, plus the response to x0. *)
Theorem general_response n (S : general n) past q u : general_output S past q u =
  output (System (gA S) (gB S) (gC S q) (gD S q)) past u + gC S q *m along (gA S) (unzip1 past) *m x0 S.
Proof. by rewrite /general_output state_free mulmxDr mulmxA addrAC. Qed.

(* General systems give the same outputs exactly when their lifts are equivalent. *)
Theorem lift_behaviour n n' (S : general n) (S' : general n') :
  same_outputs S S' <-> equivalent (lifted S) (lifted S').
Proof. by rewrite same_outputsP equivalent_lifted. Qed.

(* The rest needs a mode. *)
Variable q0 : Q.

Theorem lift_minimality n (S : general n) : general_minimal S <-> minimal (lifted S).
Proof. by rewrite (minimal_lifted q0). Qed.

(* So the theorems above carry over to C and D per mode, and to x0. *)
Theorem general_minimality n (S : general n) :
  general_minimal S <-> reachable (lifted S) /\ observable (lifted S).
Proof. by rewrite lift_minimality minimalP. Qed.

Theorem general_minimization n (S : general n) :
  exists r (S' : general r), [/\ same_outputs S S', general_minimal S' & has_hankel_rank (markov (lifted S)) r].
Proof.
have [r [R [same fewest]]] := minimal_exists (lifted S).
have [S' /equivalent_lifted same'] := unlift_exists q0 same.
exists r, S'; split; [exact/lift_behaviour | | exact: minimal_hankel_rank fewest].
by move=> k S2 /lift_behaviour other; apply: (fewest _ (lifted S2)) => w; rewrite -same same' other.
Qed.

Theorem general_unique_isomorphism n n' (S : general n) (S' : general n') :
  general_minimal S -> general_minimal S' -> same_outputs S S' ->
  exists T T', [/\ T *m T' = 1%:M, T' *m T = 1%:M, general_morphism T S S' &
                   forall U, general_morphism U S S' -> U = T].
Proof.
move=> /lift_minimality fewest /lift_minimality fewest' /lift_behaviour same.
have [T [T' [TT' T'T /(morphism_lifted q0) maps unique]]] := minimal_isomorphic fewest fewest' same.
by exists T, T'; split=> // U /(morphism_lifted q0)/unique.
Qed.

End Theorems.

(* Under affine scheduling by signals that vary freely, the same algebra decides the behaviour. *)
Theorem affine_behaviour (F : fieldType) d m p n n' (S : general F 'I_d.+1 m p n) (S' : general F _ m p n') :
  same_scheduled_outputs S S' <-> same_outputs S S'.
Proof. by rewrite same_scheduled_outputsP same_outputsP. Qed.
