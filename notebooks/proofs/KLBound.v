(** * DA-KL's regret

    The core theorem asks only for the index's pessimism (KLPessimism.v) and its optimism (KLOptimism.v). *)

From FairTheory Require Import KLPessimism KLOptimism.

Theorem da_kl_bound_holds : da_kl_bound.
Proof.
  intros M X b b' T x curiosity slack p Hsetting Hcuriosity Hobeys.
  pose proof Hsetting as [Hmarket _ _ HT _]. pose proof (obeys_planner _ _ _ _ _ Hobeys) as Hplanner.
  apply (index_theorem M X b b' T x _ slack p (kl_pessimism (M := M) curiosity) Hsetting Hobeys); trivial.
  - intros h Hh i j _ _. apply (kl_index_range curiosity h i j (proj1 Hcuriosity) Hh).
  - intros h j _ _. split; [apply Rmax_l|]. intros k. apply kl_pessimism_ge.
  - pose proof (expect_kl_pessimism curiosity Hcuriosity T) as Hpessimism.
    pose proof (expect_kl_optimism curiosity Hcuriosity T HT) as Hoptimism. lra.
Qed.
