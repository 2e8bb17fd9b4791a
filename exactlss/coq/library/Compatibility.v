(* All that differs between MathComp 1.15 and MathComp 2. The proofs use the newer names of these lemmas,
   and each line takes whichever of the two names exists. *)
From exactlss Require Export Prelude.

Definition ler_ltB := ltac:(first [exact (@ler_ltB) | exact (@ler_lt_sub)]).
Definition ler_normB := ltac:(first [exact (@ler_normB) | exact (@ler_norm_sub)]).
Definition ler_normD := ltac:(first [exact (@ler_normD) | exact (@ler_norm_add)]).
Definition ler_pdivlMr := ltac:(first [exact (@ler_pdivlMr) | exact (@ler_pdivl_mulr)]).
Definition ler_pdivrMl := ltac:(first [exact (@ler_pdivrMl) | exact (@ler_pdivr_mull)]).
Definition ler_piMl := ltac:(first [exact (@ler_piMl) | exact (@ler_pimull)]).
Definition ler_piMr := ltac:(first [exact (@ler_piMr) | exact (@ler_pimulr)]).
Definition ler_pM := ltac:(first [exact (@ler_pM) | exact (@ler_pmul)]).
Definition ler_pM2l := ltac:(first [exact (@ler_pM2l) | exact (@ler_pmul2l)]).
Definition ler_pMn2r := ltac:(first [exact (@ler_pMn2r) | exact (@ler_pmuln2r)]).
Definition ler_wpM2l := ltac:(first [exact (@ler_wpM2l) | exact (@ler_wpmul2l)]).
Definition ler_wpM2r := ltac:(first [exact (@ler_wpM2r) | exact (@ler_wpmul2r)]).
Definition lerB := ltac:(first [exact (@lerB) | exact (@ler_sub)]).
Definition lerBlDr := ltac:(first [exact (@lerBlDr) | exact (@ler_subl_addr)]).
Definition lerBrDr := ltac:(first [exact (@lerBrDr) | exact (@ler_subr_addr)]).
Definition lerD := ltac:(first [exact (@lerD) | exact (@ler_add)]).
Definition lerD2l := ltac:(first [exact (@lerD2l) | exact (@ler_add2l)]).
Definition lerD2r := ltac:(first [exact (@lerD2r) | exact (@ler_add2r)]).
Definition lerDl := ltac:(first [exact (@lerDl) | exact (@ler_addl)]).
Definition lerDr := ltac:(first [exact (@lerDr) | exact (@ler_addr)]).
Definition lerN2 := ltac:(first [exact (@lerN2) | exact (@ler_opp2)]).
Definition ltr_pdivrMr := ltac:(first [exact (@ltr_pdivrMr) | exact (@ltr_pdivr_mulr)]).
Definition ltr_wpDr := ltac:(first [exact (@ltr_wpDr) | exact (@ltr_paddr)]).
Definition ltrDr := ltac:(first [exact (@ltrDr) | exact (@ltr_addr)]).
