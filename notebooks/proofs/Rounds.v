(** * Adding up over the rounds *)

From FairTheory Require Export Expectation.

(** The inverse squares add up to at most 2. *)
Lemma sum_inverse_squares_le T : \sum_(t < T) / INR (S t) ^ 2 <= 2.
Proof.
  apply Rle_trans with (\sum_(t < T) (-2 / INR (S (S t)) - -2 / INR (S t))).
  - apply sum_le. intros t _. rewrite !S_INR. pose proof (pos_INR t) as Ht.
    replace (_ - _) with (/ ((INR t + 1) * (INR t + 2) / 2)) by (field; lra). apply Rinv_le_contravar; nra.
  - rewrite (sum_telescope T (fun t => -2 / INR (S t))). change (INR 1) with 1.
    assert (Hlast : 0 <= / INR (S T)) by positivity. lra.
Qed.

(** A round's type does not depend on the past, so a total that looks only at the type splits by type. *)
Lemma expect_total_by_type {M p} {Hmarket : is_market M} {Hplanner : is_planner (agents M) p} T g :
  expect M p T (total (fun past r => g past (item r)))
  = \sum_(t < T) \sum_(j < types M) supply M j * expect M p t (fun h => g h j).
Proof.
  rewrite expect_total. apply sum_ext. intros t _.
  erewrite expect_ext by (intros h _ _; apply average_of_type).
  rewrite expect_sum. apply sum_ext. intros j _. apply expect_scale.
Qed.
