(** * The counts and the rewards that DA-KL's index uses

    A kept count is at least 8/9 of the true one. A gambler who bets on a cell's first N rewards, at odds that
    are not in its favour, has an expected wealth of at most 1. *)

From FairTheory Require Export Expectation KLLimit.

(** A kept count lags behind by less than a ninth. *)
Lemma kept_range N : (kept N <= N /\ (N = 0 \/ 8 * N < 9 * kept N))%nat.
Proof. induction N as [|N IH]; cbn [kept]; [lia|]. destruct (Nat.leb_spec (9 * kept N) (8 * S N)); lia. Qed.

Lemma kept_lag N : 8 * INR N <= 9 * INR (kept N).
Proof.
  assert (Hlag : INR (8 * N) <= INR (9 * kept N))
    by (apply le_INR; pose proof (kept_range N) as Hcounts; lia).
  rewrite !mult_INR in Hlag. simpl in Hlag. lra.
Qed.

(** The number of a type's items never falls. *)
Lemma arrivals_earlier past h j : earlier past h -> (arrivals past j <= arrivals h j)%nat.
Proof. induction 1; simpl; [|destruct (_ =? _)]; lia. Qed.

(** A reward counts among the first N only if fewer came before it. *)
Lemma earned_in_first_cons N r h i j :
  earned_in_first N (r :: h) i j
  = earned_in_first N h i j + (if (in_cell i j r && (plays h i j <? N))%bool then reward r else 0).
Proof.
  unfold earned_in_first. cbn [as_of].
  destruct (Nat.leb_spec (plays (r :: h) i j) N) as [Hearly|Hlate]; simpl in *.
  - rewrite as_of_now by (apply Nat.leb_le; destruct in_cell; lia).
    destruct in_cell, (Nat.ltb_spec (plays h i j) N); trivial; lia.
  - destruct in_cell, (Nat.ltb_spec (plays h i j) N); simpl; lra || lia.
Qed.

(** Once there are N rewards, their sum stays as it is. *)
Lemma earned_in_first_earlier N past h i j :
  earlier past h -> (N <= plays past i j)%nat -> earned_in_first N h i j = earned_in_first N past i j.
Proof.
  intros Hpast HN. induction Hpast as [|r h Hpast IH]; [reflexivity|].
  apply (plays_earlier _ _ i j) in Hpast. rewrite earned_in_first_cons, IH.
  destruct (Nat.ltb_spec (plays h i j) N); [lia|]. rewrite Bool.andb_false_r. ring.
Qed.

(** The mean of the first N rewards and an imagined 1, and the radius for a cell whose share is [reach]. *)
Definition hopeful_mean (N : nat) (h : history) (i j : nat) : R :=
  (earned_in_first N h i j + 1) / (INR N + 1).
Definition radius (N : nat) (reach : R) : R := ln (1 + reach / INR N) / (INR N + 1).
Definition reach (n : nat) (curiosity : R) (h : history) (j : nat) : R :=
  curiosity / INR n * INR (kept (S (arrivals h j))).

Lemma kl_index_eq n curiosity h i j :
  let N := kept (plays h i j) in
  kl_index n curiosity h i j
  = if N =? 0 then 1 else kl_limit (hopeful_mean N h i j) (radius N (reach n curiosity h j)).
Proof. reflexivity. Qed.

(** The radius grows with the reach. *)
Lemma radius_le N a b : (0 < N)%nat -> 0 <= a <= b -> 0 <= radius N a <= radius N b.
Proof.
  intros HN%lt_0_INR [Ha Hab]. assert (Hratio : 0 <= a / INR N) by positivity.
  apply (Rmult_le_compat_r (/ INR N)) in Hab; [|positivity]. split.
  - apply div_nonneg; [apply ln_nonneg|]; lra.
  - apply Rmult_le_compat_r; [positivity|]. apply ln_le; lra.
Qed.

(** The wealth of a gambler whose logarithm gains b + a X from each of a cell's first N rewards X. *)
Definition gambler (a b : R) (N i j : nat) (h : history) : R :=
  exp (b * INR (Nat.min N (plays h i j)) + a * earned_in_first N h i j).

Section Index.
Context {M : market} {Hmarket : is_market M} {p : planner} {Hplanner : is_planner (agents M) p}.

(** The hopeful mean is positive and at most 1. *)
Lemma hopeful_mean_range N h i j : possible M p h -> 0 < hopeful_mean N h i j <= 1.
Proof.
  intros Hh. assert (Hearned : 0 <= earned_in_first N h i j <= INR (Nat.min N (plays h i j))).
  { induction Hh as [|r h _ IH [_ _ _ Hreward]]; [split; [apply Rle_refl|apply pos_INR]|].
    rewrite earned_in_first_cons. cbn [plays]. destruct in_cell; cbn [andb]; [|lra].
    destruct (Nat.ltb_spec (plays h i j) N).
    - rewrite Nat.min_r in * by lia. rewrite S_INR. lra.
    - rewrite Nat.min_l in * by lia. lra. }
  pose proof (le_INR _ _ (Nat.le_min_l N (plays h i j))) as Hcount. unfold hopeful_mean.
  split; [positivity|apply div_le_iff; lra].
Qed.

Lemma reach_nonneg curiosity h j : 0 < curiosity -> 0 <= reach (agents M) curiosity h j.
Proof. intros Hcuriosity. pose proof agents_pos as Hagents. unfold reach. positivity. Qed.

(** The index lies between 0 and 1. *)
Lemma kl_index_range curiosity h i j :
  0 < curiosity -> possible M p h -> 0 <= kl_index (agents M) curiosity h i j <= 1.
Proof.
  intros Hreach%(reach_nonneg _ h j) Hh. rewrite kl_index_eq. set (N := kept _).
  destruct (Nat.eqb_spec N 0); [lra|]. pose proof (hopeful_mean_range N h i j Hh) as Hmean.
  edestruct (kl_limit_range (hopeful_mean N h i j)) as [Hlimit _]; [lra| |split; [|apply Hlimit]].
  - eapply radius_le; [lia|]. split; [assumption|apply Rle_refl].
  - lra.
Qed.

(** If one bet does not pay on average, nor do N of them. *)
Lemma expect_gambler T a b N i j :
  \sum_(k < outcomes M) chance M i j k * exp (b + a * payoff M i j k) <= 1 ->
  expect M p T (gambler a b N i j) <= 1.
Proof.
  intros Hfair. eapply Rle_trans; [apply supermartingale|].
  - intros h _ _. apply average_le_const. intros i' j' Hi Hj _. unfold gambler.
    erewrite sum_ext by (intros k _; now rewrite earned_in_first_cons).
    cbn [plays]. unfold in_cell. cbn [winner item reward].
    destruct (_ && _)%bool eqn:Hcell; cbn [andb]; [destruct (Nat.ltb_spec (plays h i j) N)|].
    + apply andb_prop in Hcell as [->%Nat.eqb_eq ->%Nat.eqb_eq]. rewrite !Nat.min_r, S_INR by lia.
      rewrite <- Rmult_1_r. eapply Rle_trans; [|apply Rmult_le_compat_l, Hfair; positivity].
      rewrite <- sum_scale. apply Req_le, sum_ext. intros k _.
      rewrite (Rmult_comm (exp _)), Rmult_assoc, <- exp_plus. do 2 f_equal. ring.
    + rewrite !Nat.min_l, Rplus_0_r, weighted_const by (lia || now apply chance_distribution). lra.
    + rewrite Rplus_0_r, weighted_const by now apply chance_distribution. lra.
  - rewrite <- exp_0. apply exp_le. unfold earned_in_first. simpl. rewrite Nat.min_0_r. simpl. lra.
Qed.

End Index.
