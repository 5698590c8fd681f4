(** * Theorem 2: DA-EtC

    Exploring costs at most 3 a round. It gives every cell about T0 / nm plays, so the frozen means are
    within order sqrt(nm ln(nmT) / T0) of the values, and no later round misses by more than twice that. *)

From FairTheory Require Import Core.

(** ** The frozen history *)

(** The first T0 rounds of a history. *)
Definition explored (T0 : nat) : history -> history := as_of (fun h => length h <=? T0).

(** During exploration they are the whole history. *)
Lemma explored_early T0 h : (length h <= T0)%nat -> explored T0 h = h.
Proof. intros Hearly. now apply as_of_now, Nat.leb_le. Qed.

(** A later round does not change them. *)
Lemma explored_stays T0 r h : (T0 <= length h)%nat -> explored T0 (r :: h) = explored T0 h.
Proof.
  intros Hlate. unfold explored. cbn [as_of length].
  destruct (Nat.leb_spec (S (length h)) T0); [lia|easy].
Qed.

(** Once exploration is over they number T0. *)
Lemma explored_length T0 h : (T0 <= length h)%nat -> length (explored T0 h) = T0.
Proof.
  induction h as [|r h IH]; cbn [length]; intros Hlate; [simpl; lia|].
  destruct (Nat.le_gt_cases T0 (length h)); [rewrite explored_stays|rewrite explored_early]; simpl; auto; lia.
Qed.

(** So all later times agree on them. *)
Lemma explored_earlier T0 past h :
  (T0 <= length past)%nat -> earlier past h -> explored T0 past = explored T0 h.
Proof.
  intros Hlate. induction 1 as [|r h Hpast%earlier_length IH]; [reflexivity|].
  now rewrite explored_stays by lia.
Qed.

(** Dual averaging's clock starts when exploration ends. *)
Lemma etc_clock T0 h : clock (DA_EtC T0) h = (length h - T0)%nat.
Proof.
  induction h as [|r h IH]; [reflexivity|]. cbn [clock]. rewrite IH.
  cbn [restarts DA_EtC length]. destruct (Nat.leb_spec (S (length h)) T0); lia.
Qed.

(** A sum over time, split where exploration ends. *)
Lemma sum_split T0 k f : sum (T0 + k) f = sum T0 f + \sum_(t < k) f (T0 + t)%nat.
Proof.
  induction k as [|k IH]; [rewrite Nat.add_0_r|rewrite Nat.add_succ_r]; simpl; lra.
Qed.

Section EtC.
Context {M : market} {Hmarket : is_market M} {X : box} {b : R} {Hsound : sound_box M X b}.
Context {p : planner} {Hplanner : is_planner (agents M) p} (T0 : nat) (slack : R).
Let A := DA_EtC T0.
Hypothesis Hobeys : obeys M X A slack p.
Hypothesis Huniform : uniform_supply M.

(** ** Every cell is explored *)

(** While exploring, a round falls in each cell with chance 1 / nm. *)
Lemma average_in_cell h i j :
  (length h < T0)%nat -> (i < agents M)%nat -> (j < types M)%nat ->
  average M p h (fun r => if in_cell i j r then 1 else 0) = / cells M.
Proof.
  intros Hexploring Hi Hj.
  rewrite <- (sum_cells_single M (Round j i 0) (fun _ _ => / cells M) Hi Hj).
  etransitivity; [apply (average_of_cell h (fun i' j' => if in_cell i j (Round j' i' 0) then 1 else 0))|].
  unfold sum_cells. rewrite sum_swap. apply sum_ext.
  intros j' Hj'. rewrite <- sum_scale. apply sum_ext. intros i' _.
  rewrite Huniform, (obeys_exploration _ _ _ _ _ Hobeys) by assumption.
  unfold in_cell, cells. cbn [winner item].
  rewrite (Nat.eqb_sym i'), (Nat.eqb_sym j'). destruct (_ && _)%bool; [|ring].
  field. split; apply not_0_INR; lia.
Qed.

(** This is large if a cell had far fewer than half of its share of the exploring rounds. *)
Definition neglect (i j : nat) (h : history) : R :=
  exp (INR (length (explored T0 h)) / (2 * cells M) - INR (plays (explored T0 h) i j)).

(** A play more than halves it, which outweighs its steady growth. *)
Lemma average_neglect h i j :
  (length h < T0)%nat -> (i < agents M)%nat -> (j < types M)%nat ->
  average M p h (fun r => neglect i j (r :: h)) <= neglect i j h.
Proof.
  intros Hexploring Hi Hj. pose proof cells_ge_1 as Hcells.
  set (growth := / (2 * cells M)). set (grown := neglect i j h * exp growth).
  apply Rle_trans with (average M p h (fun r => grown * (1 + - / 2 * if in_cell i j r then 1 else 0))).
  - apply average_le. intros r _. unfold grown, neglect.
    rewrite !explored_early, <- exp_plus by (simpl; lia).
    cbn [length plays]. rewrite S_INR. unfold growth.
    destruct in_cell.
    + apply Rle_trans with (exp (INR (length h) / (2 * cells M) - INR (plays h i j) + growth + - (1))).
      * apply exp_le. rewrite S_INR. unfold growth. lra.
      * rewrite (exp_plus _ (- (1))), exp_Ropp.
        apply Rmult_le_compat_l; [positivity|].
        pose proof (Rinv_le_contravar (2 * 1) _ ltac:(lra) (double_le_exp 1)) as Hhalf. lra.
    + rewrite Rmult_0_r, Rplus_0_r, Rmult_1_r. apply exp_le. lra.
  - rewrite average_scale, average_plus, average_const, average_scale, average_in_cell by assumption.
    replace (1 + - / 2 * / cells M) with (1 + 0 - growth) by (unfold growth; field; lra).
    pose proof (exp_tangent growth 0) as Htangent. rewrite exp_0 in Htangent.
    apply (Rmult_le_compat_l (neglect i j h)) in Htangent; [unfold grown; lra|unfold neglect; positivity].
Qed.

(** So its expectation stays at most 1. *)
Lemma expect_neglect T : every_cell M (fun i j => expect M p T (neglect i j) <= 1).
Proof.
  intros i j Hi Hj. eapply Rle_trans; [apply supermartingale|].
  - intros h _ _.
    destruct (Nat.le_gt_cases T0 (length h)) as [Hlate|Hexploring]; [|now apply average_neglect].
    rewrite <- (average_const h (neglect i j h)). apply average_le. intros r _.
    unfold neglect. rewrite explored_stays by assumption. apply Rle_refl.
  - rewrite <- exp_0. apply exp_le. simpl. lra.
Qed.

(** ** The frozen means are accurate *)

Variable T : nat.
Hypothesis HT0 : (1 <= T0 < T)%nat.
Let L := ln (cells M * INR T).
Let radius := sqrt (cells M * L / INR T0).

(** The level of the confidence intervals is at least 1/2. *)
Lemma level_ge_half : / 2 <= L.
Proof.
  apply ln_ge_half. pose proof cells_ge_1 as Hcells.
  assert (HT : 2 <= INR T) by (apply (le_INR 2); lia). nra.
Qed.

(** The error of the frozen means: twice the radius, and two terms that are seldom large. *)
Definition inaccuracy (h : history) : R :=
  2 * radius + excess M T L h + exp (- L) * sum_cells M (fun i j => neglect i j h).

(** Over T rounds those two terms are expected to cost at most 3. *)
Lemma expect_inaccuracy : INR T * expect M p T inaccuracy <= 2 * INR T * radius + 3.
Proof.
  pose proof cells_ge_1 as Hcells.
  assert (HT : 1 <= INR T) by (apply (le_INR 1); lia). unfold inaccuracy.
  rewrite !expect_plus, expect_const, expect_scale, expect_sum_cells.
  pose proof (expect_excess_all_cells T HT) as Hexcess. fold L in Hexcess.
  pose proof (sum_cells_le M _ (fun _ _ => 1) (expect_neglect T)) as Hneglect.
  rewrite sum_cells_const in Hneglect.
  apply (Rmult_le_compat_l (INR T * exp (- L))) in Hneglect; [|positivity].
  replace (INR T * exp (- L) * (cells M * 1)) with 1 in Hneglect
    by (unfold L; rewrite exp_Ropp, exp_ln by positivity; field; lra).
  lra.
Qed.

(** A cell that is not neglected had over T0 / 4nm plays, if the radius is small. *)
Lemma enough_plays h i j :
  (T0 <= length h)%nat -> 2 * radius < 1 -> exp (- L) * neglect i j h < 1 ->
  INR T0 / (4 * cells M) < INR (plays (explored T0 h) i j).
Proof.
  intros Hlate Hsmall Hneglect. pose proof cells_ge_1 as Hcells.
  assert (Hpos : 0 < INR T0) by positivity. unfold neglect in Hneglect.
  rewrite explored_length, <- exp_plus, <- exp_0 in Hneglect by assumption.
  apply exp_lt_inv in Hneglect.
  replace (INR T0 / (2 * cells M)) with (2 * (INR T0 / (4 * cells M))) in Hneglect by (field; lra).
  enough (L <= INR T0 / (4 * cells M)) by lra. apply le_div_iff; [lra|].
  apply Rnot_lt_le. intros Hlarge. enough (1 / 2 <= radius) by lra.
  apply le_sqrt_of_square, le_div_iff; lra.
Qed.

(** So every frozen mean is within the inaccuracy of its value. *)
Lemma frozen_mean_near h i j :
  possible M p h -> length h = T -> (i < agents M)%nat -> (j < types M)%nat ->
  Rabs (mean (explored T0 h) i j - value M i j) <= inaccuracy h.
Proof.
  intros Hh Hlength Hi Hj.
  assert (Hpast : earlier (explored T0 h) h) by apply as_of_earlier.
  destruct (Rle_lt_dec 1 (inaccuracy h)) as [Hlarge|Hsmall].
  { pose proof (mean_range _ i j (possible_earlier _ _ Hh Hpast)) as Hmean.
    pose proof (value_range i j Hi Hj) as Hvalue. apply Rabs_le. lra. }
  pose proof (excess_nonneg M T L h) as Hexcess.
  assert (Hradius : 0 <= radius) by apply sqrt_pos.
  assert (Hneglect : 0 <= exp (- L) * neglect i j h <= exp (- L) * sum_cells M (fun i j => neglect i j h)).
  { split; [unfold neglect; positivity|]. apply Rmult_le_compat_l; [positivity|].
    apply (term_le_sum_cells M (fun i j => neglect i j h)); trivial. intros i' j'.
    unfold neglect. positivity. }
  unfold inaccuracy in *.
  assert (Hplays := enough_plays h i j ltac:(lia) ltac:(lra) ltac:(lra)).
  pose proof cells_ge_1 as Hcells. pose proof level_ge_half as HL.
  assert (Hpos : 0 < INR T0) by positivity.
  assert (Hshare : 0 < INR T0 / (4 * cells M)) by positivity.
  eapply Rle_trans; [apply (confidence (p := p) L h); trivial; [lra|apply INR_lt; simpl; lra]|].
  rewrite Hlength.
  enough (sqrt (L / INR (plays (explored T0 h) i j)) <= 2 * radius) by lra.
  apply sqrt_le_of_square; [lra|].
  apply Rle_trans with (L / (INR T0 / (4 * cells M))); [apply div_le_div; lra|].
  replace (2 * radius * (2 * radius)) with (4 * (radius * radius)) by ring.
  unfold radius. rewrite sqrt_sqrt by positivity. apply Req_le.
  field. lra.
Qed.

(** ** The errors *)

(** The index lies between 0 and 1. *)
Lemma etc_index_within : index_within M p A 1.
Proof.
  intros h Hh i j _ _.
  apply (mean_range _ i j (possible_earlier _ _ Hh (as_of_earlier _ h))).
Qed.

(** No round misses by more than 2. *)
Lemma miss_le_2 past r : possible M p past -> possible_round M p past r -> miss M X A past r <= 1 + 1.
Proof.
  intros Hpast [Hitem Hwinner _ _].
  destruct (etc_index_within past Hpast _ _ Hwinner Hitem) as [Hlow Hhigh].
  pose proof (multiplier_in_box A past) as Hbox.
  pose proof (in_box_positive _ Hbox) as Hpos.
  apply Rplus_le_compat; [|destruct (value_range _ _ Hwinner Hitem) as [Hvalue _]; apply Rmax_lub; lra].
  apply div_le_iff; [apply top_pos|].
  pose proof (top_bidder_lt (value M) (multiplier M X A past) (item r)) as Hk.
  assert (Hprice : price M (value M) (multiplier M X A past) (item r) <= top X * 1).
  { destruct (value_range _ _ Hk Hitem) as [Hvalue_pos Hvalue_le], (Hbox _ Hk) as [_ Htop].
    apply Rmult_le_compat; auto using Rlt_le. }
  assert (Hbid : 0 <= bid M X A past (winner r) (item r)) by (apply Rmult_le_pos; auto using Rlt_le).
  lra.
Qed.

(** After exploration, none misses by more than twice the inaccuracy, and the slack. *)
Lemma late_miss_le h past r :
  possible M p h -> length h = T -> earlier (r :: past) h -> (T0 <= length past)%nat ->
  miss M X A past r <= 2 * inaccuracy h + slack.
Proof.
  intros Hh Hlength Hround Hlate.
  destruct (possible_step _ _ _ Hh Hround) as [Hpast Hr].
  assert (Hnear : forall k, (k < agents M)%nat ->
            - inaccuracy h <= index A past k (item r) - value M k (item r) <= inaccuracy h).
  { intros k Hk. change (index A past) with (mean (explored T0 past)).
    rewrite (explored_earlier _ _ _ Hlate (earlier_tail _ _ _ Hround)).
    apply abs_le_bounds, frozen_mean_near; trivial. apply Hr. }
  pose proof (Hnear _ (winner_lt _ _ _ _ Hr)) as Hwinner.
  assert (Hunderbid : underbid M X A (value M) past r <= inaccuracy h + slack * 1).
  { apply (underbid_le A _ _ etc_index_within); trivial; [now apply Hobeys..|lra|].
    intros k Hk%Hnear. lra. }
  assert (Hoptimism : optimism M A past r <= inaccuracy h) by (apply Rmax_lub; lra).
  unfold miss. lra.
Qed.

(** The two bounds together bound the total. *)
Lemma etc_misses_le h :
  possible M p h -> length h = T -> total (miss M X A) h <= 2 * INR T0 + INR T * (2 * inaccuracy h + slack).
Proof.
  intros Hh Hlength. pose (early t := if t <? T0 then 2 else 0).
  assert (Hlate : 0 <= 2 * inaccuracy h + slack).
  { pose proof (frozen_mean_near h O O Hh Hlength agents_pos types_pos) as Hnear%abs_le_bounds.
    destruct Hobeys as [Hslack _ _ _]. lra. }
  apply Rle_trans with (total (fun past _ => early (length past) + (2 * inaccuracy h + slack)) h).
  - apply total_le. intros past r Hround. unfold early.
    destruct (Nat.ltb_spec (length past) T0) as [_|Hover].
    + destruct (possible_step _ _ _ Hh Hround) as [Hpast Hr].
      pose proof (miss_le_2 past r Hpast Hr) as Hmiss. lra.
    + rewrite Rplus_0_l. now apply late_miss_le.
  - rewrite total_plus, total_const, total_by_time, Hlength.
    apply Rplus_le_compat_r. replace T with (T0 + (T - T0))%nat by lia.
    rewrite sum_split, (sum_zero (T - T0)), Rplus_0_r, Rmult_comm.
    + apply sum_le_const. intros t _. unfold early.
      destruct (_ <? _); lra.
    + intros t _. unfold early.
      destruct (Nat.ltb_spec (T0 + t) T0); [lia|reflexivity].
Qed.

(** An exploring round lags by 1, and the rest by a logarithm in all. *)
Lemma etc_lags_le h : length h = T -> lags X A 1 b h <= INR T0 * 1 + lag_rate X 1 b * (1 + ln (INR T)).
Proof.
  intros Hlength.
  apply Rle_trans with (\sum_(t < T0 + (T - T0)) lag X 1 b (t - T0)).
  { replace (T0 + (T - T0))%nat with (length h) by lia. rewrite <- total_by_time.
    apply total_le.
    intros past _ _. unfold A. rewrite etc_clock.
    apply Rle_refl. }
  rewrite sum_split. apply Rplus_le_compat.
  - apply sum_le_const. intros t Ht. replace (t - T0)%nat with O by lia.
    apply Rle_refl.
  - pose proof (harmonic_le_ln (T - T0) T ltac:(lia) ltac:(lia)) as Hharmonic.
    eapply Rle_trans; [|apply Rmult_le_compat_l, Hharmonic; apply Rlt_le, lag_rate_pos].
    rewrite <- sum_scale. apply sum_le. intros t _.
    replace (T0 + t - T0)%nat with t by lia. apply lag_le.
Qed.

(** The noise is less than what the radius costs. *)
Lemma noise_le_radius : sqrt (cells M * INR T) / 2 <= INR T * radius.
Proof.
  pose proof cells_ge_1 as Hcells. pose proof level_ge_half as HL.
  assert (Hpos : 0 < INR T0) by positivity.
  assert (Hshort : INR T0 <= INR T) by (apply le_INR; lia).
  apply div_le_iff, sqrt_le_of_square; [lra|unfold radius; positivity|].
  replace (_ * 2 * _) with (cells M * INR T * (4 * L * INR T / INR T0)).
  - rewrite <- (Rmult_1_r (cells M * INR T)) at 1.
    apply Rmult_le_compat_l; [positivity|].
    apply le_div_iff; [assumption|]. clear - HL Hpos Hshort. nra.
  - transitivity (4 * INR T ^ 2 * (radius * radius)); [|ring].
    unfold radius. rewrite sqrt_sqrt by positivity. field. lra.
Qed.

End EtC.

(** Theorem 2 adds up the lags, the misses and the noise. If exploration never ends, it is trivial. *)
Theorem theorem_2_holds : theorem_2.
Proof.
  intros M X b b' T x T0 slack p Hsetting Huniform HT0 Hobeys.
  pose proof Hsetting as [Hmarket _ _ HT _].
  pose proof Hobeys as [Hslack Hplanner _ _].
  pose proof (setting_sound Hsetting) as Hsound.
  pose proof (log_term_ge_1 Hsetting) as Hlog.
  destruct (Nat.le_gt_cases T T0) as [Hall%le_INR|Hshort].
  - apply (regret_trivial Hsetting). pose proof (pos_INR T) as Hpos.
    set (radius := sqrt _).
    assert (Hties : 0 <= slack * INR T) by positivity.
    assert (Hspare : 0 <= INR T * radius) by (unfold radius; positivity). lra.
  - apply (core_theorem Hsetting _ _ (etc_index_within T0)).
    pose proof (conj HT0 Hshort) as Hrange.
    pose proof (expect_le_const T _ _ (fun h _ => etc_lags_le T0 T Hrange h)) as Hlags.
    pose proof (expect_le T _ _ (etc_misses_le T0 slack Hobeys T Hrange)) as Hmisses.
    rewrite expect_plus, expect_const, expect_scale, expect_plus, expect_const, expect_scale in Hmisses.
    pose proof (expect_inaccuracy T0 slack Hobeys Huniform T Hrange) as Hinaccuracy.
    pose proof (noise_le_radius T0 T Hrange) as Hnoise.
    pose proof (unit_lags_le Hsetting) as Hrate.
    change (fun h => lags X (DA_EtC T0) 1 b h) with (lags X (DA_EtC T0) 1 b) in Hlags. lra.
Qed.

(** ** The tuned length of exploration *)

(** The cube of T^(2/3) c^(1/3) is c T^2. *)
Lemma tuned_cube T c : 0 < T -> 0 < c -> (Rpower T (2 / 3) * Rpower c (1 / 3)) ^ 3 = c * T ^ 2.
Proof.
  intros HT Hc. rewrite <- (exp_ln c), <- (exp_ln T) at 2 by assumption.
  unfold Rpower. simpl. rewrite !Rmult_1_r, <- !exp_plus.
  f_equal. lra.
Qed.

(** At that length, the first two terms of Theorem 2 are of the same order. *)
Theorem theorem_2_tuned_holds : theorem_2_tuned.
Proof.
  intros M X b b' T x T0 slack p u Hsetting Huniform [Hlong Hshort] Hobeys.
  pose proof Hsetting as [Hmarket _ _ HT%(le_INR 1) _]. simpl in HT.
  pose proof Hobeys as [Hslack Hplanner _ _]. pose proof cells_ge_1 as Hcells.
  assert (Hu : 0 < u) by (unfold u, Rpower; positivity).
  assert (HL : 0 <= ln (cells M * INR T)) by (apply ln_nonneg; clear - HT Hcells; nra).
  assert (Hroot : 0 <= u * sqrt (ln (cells M * INR T))) by positivity.
  revert Hlong. apply Rmin_case; intros Hlong.
  - apply (regret_trivial Hsetting). pose proof (log_term_ge_1 Hsetting) as Hlog.
    assert (Hties : 0 <= slack * INR T) by positivity. lra.
  - assert (HT0 : (1 <= T0)%nat) by (apply INR_lt; simpl; lra).
    apply Rle_trans with (1 := theorem_2_holds M X b b' T x T0 slack p Hsetting Huniform HT0 Hobeys).
    apply Rmult_le_compat_l; [apply (K_nonneg Hsetting)|].
    set (L := ln (cells M * INR T)) in *.
    enough (INR T * sqrt (cells M * L / INR T0) <= 8 / 5 * (u * sqrt L)) by lra.
    rewrite <- (sqrt_square (INR T)), <- sqrt_mult_alt by positivity.
    apply sqrt_le_of_square; [lra|].
    replace (INR T * INR T * _) with (u ^ 3 * L / INR T0)
      by (unfold u; rewrite tuned_cube by lra; field; lra).
    apply Rle_trans with (u ^ 3 * L / (u / 2)); [apply div_le_div; [positivity|lra]|].
    rewrite <- (sqrt_sqrt L HL) at 1.
    replace (_ / (u / 2)) with (2 * (u * sqrt L) ^ 2) by (field; lra).
    pose proof (square_nonneg (u * sqrt L)) as Hsquare. lra.
Qed.
