(* A system that meets the hypotheses of StochasticTheorems.v, over the rationals and over the reals.
   Its two modes are equally likely. A is 1 in one and 0 in the other, B, K, C, F and Qv are 1, D is 0, and P is 2. *)
From exactlss Require Export StochasticTheorems.

Lemma rationals_archimedean (x : rat) : exists k : nat, x <= k%:R.
Proof.
exists `|numq x|%N; apply: le_trans (ler_norm x) _; rewrite pmulrn abszE intr_norm numqE normrM -{1}[`|x|]mulr1.
by rewrite ler_wpM2l // -intr_norm ler1z -gtz0_ge1 normr_gt0 denq_neq0.
Qed.

Section Example.
Variable F : realFieldType.
Hypothesis bounded : archimedean F.
Notation one := (1%:M : 'M[F]_1).

Definition coin (q : bool) : F := 2%:R^-1.
Definition example :=
  Noisy (System (fun q : bool => if q then one else 0) (fun _ => one) one 0)
    (fun _ => one) one (fun _ => one) (one + one).

Lemma coin_ge0 q : 0 <= coin q.
Proof. by rewrite invr_ge0 ler0n. Qed.
Lemma coin_total : \sum_q coin q = 1.
Proof. by rewrite big_bool /= -mulr2n -mulr_natr mulVf ?pnatr_eq0. Qed.

Lemma one_definite : definite one.
Proof. by apply: (above_definite ltr01) => v; rewrite mul1r /form mulmx1. Qed.

Lemma halved (M : bool -> 'M_1) : spread coin M (one + one) = M true *m (M true)^T + M false *m (M false)^T.
Proof.
rewrite /spread /mean big_bool /= !mulmxDr !mulmxDl !mulmx1 !scalerDr -!scalerDl.
by have := coin_total; rewrite big_bool /= => ->; rewrite !scale1r.
Qed.

Lemma halving_stable (M : bool -> 'M_1) : spread coin M (one + one) = one -> mean_square_stable coin M.
Proof.
move=> halves; apply/(stable_independent coin_ge0).
apply: (@stability_witness _ _ (independent coin_ge0) _ _ (fun _ => one + one) bounded) => [j|j v|j].
- by rewrite linearD /= trmx1.
- by rewrite form0 formD addr_ge0 ?(definite_ge0 _ one_definite).
by rewrite [L _ _ _]halves addrK; apply: one_definite.
Qed.

Lemma example_stationary : stationary coin example.
Proof.
have halves : spread coin (A example) (one + one) = one by rewrite halved /= trmx1 mul1mx mul0mx addr0.
split=> [|q|]; first exact: halving_stable.
  by split=> [|v]; [apply: trmx1 | apply: definite_ge0 one_definite].
by rewrite halves /= (mean_const coin_total) trmx1 !mulmx1.
Qed.

Lemma example_minimal : minimal example /\ minimal (associated example).
Proof.
split; apply/minimalP; split=> [y /(_ true [::])|x /(_ [::])]; rewrite /= !mul1mx ?mulmx1 //.
by rewrite mul_mx_row mulmx1 -row_mx0 => /eq_row_mx[].
Qed.

(* So it serves as S and as S', and its associated system as R. *)
Theorem hypotheses_can_be_met :
  [/\ forall q, 0 <= coin q, \sum_q coin q = 1, stationary coin example & fewest_states coin example] /\
  [/\ full_rank_output coin example, settles coin example & innovation_form coin example].
Proof.
split; first exact: And4 coin_ge0 coin_total example_stationary (minimal_fewest example_minimal.2).
apply: (stable_predictor coin_ge0 example_stationary erefl (fun _ => one_definite)); apply: halving_stable.
by rewrite halved /= mulmx1 subrr mul0mx !add0r linearN /= trmx1 mulmxN mulmx1 opprK.
Qed.

End Example.

Definition rational_example := hypotheses_can_be_met rationals_archimedean.
