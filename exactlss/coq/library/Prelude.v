(* The libraries and settings that every file uses. *)
Set Warnings "-notation-overridden,-ambiguous-paths".
(* ssrZ loads ZArith, whose full name differs between Coq and Rocq. *)
From mathcomp Require ssrZ.
Export ZArith.
(* Not all_algebra, whose later versions take names that are used here. *)
From mathcomp Require Export all_ssreflect ssralg ssrnum ssrint zmodp matrix mxalgebra rat ssrZ.
Export Order.TTheory GRing.Theory Num.Theory.
#[export] Set Implicit Arguments.
#[export] Unset Strict Implicit.
#[export] Unset Printing Implicit Defensive.
#[global] Open Scope ring_scope.
