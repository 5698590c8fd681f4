(** * DA-UCB's regret, in a box that fits

    The index's pessimism is bounded in UCBIndex.v. Its optimism is at most twice the confidence radius,
    and the radii of the cells played add up to order sqrt(nmT ln T). The core theorem does the rest. *)

From FairTheory Require Import Core UCBIndex.

Section Errors.
Context {M : market} {Hmarket : is_market M} {p : planner} {Hplanner : is_planner (agents M) p}.

(** The shortfalls of all agents' indices for type j. *)
Definition ucb_pessimism (h : history) (j : nat) : R := \sum_(k < agents M) Rmax 0 (value M k j - ucb h k j).

(** In T rounds they are expected to total at most n sqrt T. *)
Lemma expect_ucb_pessimism T :
  expect M p T (total (fun h r => ucb_pessimism h (item r))) <= INR (agents M) * sqrt (INR T).
Proof.
  rewrite expect_total, <- sum_root_step, <- sum_scale. apply sum_le. intros t _.
  rewrite (expect_ext t _ _ (fun h _ _ => average_of_type h (ucb_pessimism h))), expect_sum.
  erewrite sum_ext by (intros j _; apply expect_scale).
  apply weighted_le_const; [apply Hmarket|]. intros j Hj.
  unfold ucb_pessimism. rewrite expect_sum. apply sum_le_const.
  intros k Hk. now apply expect_ucb_shortfall.
Qed.

(** The winner's index exceeds its value by at most a multiple of its cell's root step, and the excess. *)
Lemma ucb_optimism_le L h past r :
  possible M p h -> earlier (r :: past) h -> ln (INR (length h)) <= L ->
  optimism M DA_UCB past r
  <= (1 + 6 * sqrt L) * root_step (plays past (winner r) (item r)) + excess M (length h) L h.
Proof.
  intros Hh Hround HL.
  destruct (possible_step _ _ _ Hh Hround) as [_ [Hitem Hwinner _ _]].
  assert (Hln : 0 <= ln (INR (S (length past))) <= L).
  { split; [apply ln_nonneg, (le_INR 1); lia|].
    apply Rle_trans with (2 := HL), ln_le; [positivity|apply le_INR, (earlier_length _ _ Hround)]. }
  pose proof (confidence L h past _ _ ltac:(lra) Hh (earlier_tail _ _ _ Hround) Hwinner Hitem) as Hnear.
  pose proof (excess_nonneg M (length h) L h) as Hexcess.
  pose proof (sqrt_pos L) as Hroot.
  unfold optimism. cbn [index DA_UCB]. unfold ucb.
  set (N := plays past _ _) in *.
  pose proof (root_step_nonneg N) as Hstep. apply Rmax_lub; [positivity|].
  destruct (Nat.eqb_spec N 0) as [->|Htried].
  - unfold root_step. simpl INR. rewrite sqrt_0, sqrt_1.
    destruct (value_range _ _ Hwinner Hitem) as [Hvalue _]. lra.
  - destruct (abs_le_bounds _ _ (Hnear ltac:(lia))) as [_ Hmean].
    pose proof (radius_le_root_step L N N ltac:(lra) ltac:(lia)) as Hradius.
    assert (HN : 0 < INR N) by positivity.
    assert (Hbonus : sqrt (ln (INR (S (length past))) / (2 * INR N)) <= sqrt (L / INR N)).
    { apply sqrt_le_1_alt, Rle_trans with (ln (INR (S (length past))) / INR N);
        [apply div_le_div|apply Rmult_le_compat_r]; positivity. }
    eapply Rle_trans; [apply Rplus_le_compat_r, Rmin_r|lra].
Qed.

(** So its expected total is of order sqrt(nmT ln(nmT)). *)
Lemma expect_ucb_optimism T :
  (1 <= T)%nat ->
  expect M p T (total (optimism M DA_UCB))
  <= (1 + 6 * sqrt (ln (cells M * INR T))) * sqrt (cells M * INR T) + 2.
Proof.
  intros HT%(le_INR 1). simpl in HT. pose proof cells_ge_1 as Hcells.
  eapply Rle_trans; [|apply Rplus_le_compat_l, expect_excess_all_cells, HT].
  apply expect_total_by_steps; [positivity|]. intros h past r Hh <- Hround.
  apply ucb_optimism_le; trivial. apply ln_le; nra.
Qed.

End Errors.

(** The bound follows from the theorem for any index. *)
Theorem da_ucb_bound_holds : da_ucb_bound.
Proof.
  intros M X b b' T x slack p Hsetting Hobeys.
  pose proof Hsetting as [Hmarket _ _ HT _]. pose proof Hobeys as [_ Hplanner _ _].
  apply (index_theorem M X b b' T x DA_UCB slack p (ucb_pessimism (M := M))); trivial.
  - intros h Hh i j _ _. apply (ucb_range h i j Hh).
  - intros h j _ _. split; [apply sum_nonneg; intros k _; positivity|]. intros k Hk.
    eapply Rle_trans; [|apply (term_le_sum _ _ k); [intros i _; positivity|assumption]].
    apply Rmax_r.
  - pose proof (expect_ucb_pessimism T) as Hpessimism.
    pose proof (expect_ucb_optimism T HT) as Hoptimism.
    pose proof (log_term_ge_1 Hsetting) as Hlog.
    pose proof (sqrt_pos (cells M * INR T)) as Hroot.
    assert (Hspare : 0 <= sqrt (ln (cells M * INR T)) * sqrt (cells M * INR T)) by positivity.
    lra.
Qed.
