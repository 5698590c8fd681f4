(** * Theorem 3: RDA-UCB

    A restart happens exactly when a cell's count gains a binary digit. So there are few restarts, each of
    which costs a logarithm in lag, and the frozen index rests on at least half of the cell's plays. *)

From FairTheory Require Import Core.

(** ** Doubling *)

(** The binary logarithm rises at 2, 4, 8, ... and nowhere else. *)
Lemma log2_step N :
  Nat.log2 (S N) = if ((2 <=? S N) && (S N =? 2 ^ Nat.log2 (S N)))%bool then S (Nat.log2 N) else Nat.log2 N.
Proof.
  destruct (Nat.leb_spec 2 (S N)) as [Hlarge|Hsmall]; [|now replace N with O by lia].
  cbn [andb]. destruct (Nat.eqb_spec (S N) (2 ^ Nat.log2 (S N))) as [Hpower|Hnot].
  - apply Nat.log2_eq_succ_iff_pow2; [lia|eauto].
  - destruct (Nat.log2_succ_or N) as [[k Hk]%Nat.log2_eq_succ_is_pow2|Hsame]; [|assumption].
    now rewrite Hk, Nat.log2_pow2 in Hnot by lia.
Qed.

(** So a restart happens exactly when the binary logarithm of the latest cell's count rises. *)
Lemma log2_doubled r h :
  let N := plays h (winner r) (item r) in
  Nat.log2 (S N) = if doubled (r :: h) then S (Nat.log2 N) else Nat.log2 N.
Proof.
  cbn [doubled plays].
  destruct (in_cell_spec (winner r) (item r) r); [apply log2_step|tauto].
Qed.

(** So no count has gained a digit since the last restart, ... *)
Lemma log2_frozen h i j : Nat.log2 (plays (as_of doubled h) i j) = Nat.log2 (plays h i j).
Proof.
  induction h as [|r h IH]; [reflexivity|]. cbn [as_of].
  pose proof (log2_doubled r h) as Hstep.
  destruct (doubled (r :: h)); [reflexivity|]. rewrite IH. cbn [plays].
  now destruct (in_cell_spec i j r) as [[<- <-]|].
Qed.

(** ... and none has doubled. *)
Lemma frozen_count_ge h i j : (S (plays h i j) <= 2 * Nat.max 1 (plays (as_of doubled h) i j))%nat.
Proof.
  destruct (Nat.log2_spec (Nat.max 1 (plays h i j))) as [_ Hupper]; [lia|].
  destruct (Nat.log2_spec (Nat.max 1 (plays (as_of doubled h) i j))) as [Hlower _]; [lia|].
  assert (Hmax : forall N, Nat.log2 (Nat.max 1 N) = Nat.log2 N) by now intros [|N].
  rewrite Hmax in Hupper, Hlower. rewrite log2_frozen in Hlower.
  rewrite Nat.pow_succ_r' in Hupper. lia.
Qed.

(** The binary logarithm is at most twice the natural one. *)
Lemma log2_le_ln N T : (N <= T)%nat -> (1 <= T)%nat -> INR (Nat.log2 N) <= 2 * ln (INR T).
Proof.
  intros HN%Nat.log2_le_mono%le_INR HT.
  destruct (Nat.log2_spec T HT) as [Hpower%le_INR _].
  rewrite pow_INR in Hpower. change (INR 2) with 2 in Hpower.
  apply ln_le in Hpower; [|positivity].
  rewrite ln_pow in Hpower by lra. pose proof ln_lt_2 as Hln2.
  pose proof (pos_INR (Nat.log2 T)) as Hpos. nra.
Qed.

(** ** The lags *)

(** The number of restarts in a history. *)
Definition restart_count (A : rule) : history -> R :=
  total (fun past r => if restarts A (r :: past) then 1 else 0).

(** The clock is at most the time. *)
Lemma clock_le_length A h : (clock A h <= length h)%nat.
Proof. induction h as [|r h IH]; simpl; [|destruct restarts]; lia. Qed.

(** Each finished run of dual averaging adds a harmonic sum, and so does the current one. *)
Lemma total_inverse_clock A T h :
  (length h <= T)%nat ->
  total (fun past _ => / INR (S (clock A past))) h
  <= restart_count A h * (1 + ln (INR T)) + \sum_(k < clock A h) / INR (S k).
Proof.
  unfold restart_count.
  induction h as [|r h IH]; cbn [total clock length]; intros Hlength; [simpl; lra|].
  specialize (IH ltac:(lia)). pose proof (clock_le_length A h) as Hclock.
  pose proof (harmonic_le_ln (S (clock A h)) T ltac:(lia) ltac:(lia)) as Hrun.
  destruct restarts; cbn [sum] in *; lra.
Qed.

(** The noise needs no term of its own in the bound. *)
Lemma noise_le_logarithmic c T :
  1 <= c -> (1 <= T)%nat -> sqrt (c * INR T) / 2 <= sqrt (ln (INR T)) * sqrt (c * INR T) + c.
Proof.
  intros Hc HT. assert (T = 1 \/ 2 <= T)%nat as [->|Hlong] by lia.
  - simpl INR. rewrite ln_1, sqrt_0.
    assert (Hroot : sqrt (c * 1) <= c) by (apply sqrt_le_of_square; nra). lra.
  - assert (Hhalf : 1 / 2 <= sqrt (ln (INR T)))
      by (apply le_sqrt_of_square; pose proof (ln_ge_half _ (le_INR 2 _ Hlong)) as Hln; lra).
    pose proof (sqrt_pos (c * INR T)) as Hroot. nra.
Qed.

Section RDA.
Context {M : market} {Hmarket : is_market M} {X : box} {b : R} {Hsound : sound_box M X b}.
Context {p : planner} {Hplanner : is_planner (agents M) p} (T : nat).
Hypothesis HT : (1 <= T)%nat.
Let A := RDA_UCB X T.
Let L := ln (INR T).

(** The level of the confidence intervals is not negative. *)
Lemma level_nonneg : 0 <= L.
Proof. now apply ln_nonneg, (le_INR 1). Qed.

(** There are at most 2 nm ln T restarts. *)
Lemma restart_count_le h : possible M p h -> length h = T -> restart_count A h <= cells M * (2 * L).
Proof.
  intros Hh Hlength.
  apply Rle_trans with (sum_cells M (fun i j => INR (Nat.log2 (plays h i j)))).
  - rewrite <- (total_by_cell (fun N => INR (Nat.log2 N)) h Hh eq_refl).
    apply total_le. intros past r _.
    rewrite log2_doubled. cbn [restarts A RDA_UCB].
    destruct doubled; rewrite ?S_INR; lra.
  - rewrite <- sum_cells_const. apply sum_cells_le. intros i j _ _.
    apply log2_le_ln; [|assumption]. rewrite <- Hlength. apply plays_le_length.
Qed.

(** So the lags total at most order nm (ln T)^2. *)
Lemma rda_lags_le G h :
  possible M p h -> length h = T -> lags X A G b h <= lag_rate X G b * (2 * cells M * (1 + L) ^ 2).
Proof.
  intros Hh Hlength.
  apply Rle_trans with (lag_rate X G b * total (fun past _ => / INR (S (clock A past))) h).
  - rewrite <- total_scale. apply total_le. intros past _ _.
    apply lag_le.
  - apply Rmult_le_compat_l; [apply Rlt_le, lag_rate_pos|].
    eapply Rle_trans; [apply (total_inverse_clock A T); lia|].
    pose proof (clock_le_length A h) as Hclock.
    eapply Rle_trans; [apply Rplus_le_compat_l, (harmonic_le_ln _ T); lia|]. fold L.
    pose proof (restart_count_le h Hh Hlength) as Hcount.
    pose proof level_nonneg as HL.
    pose proof cells_ge_1 as Hcells. clear - Hcount HL Hcells. nra.
Qed.

(** ** The misses *)

Hypothesis Hvalues : every_cell M (fun i j => low X <= value M i j <= high X).

(** The index lies between l and h. *)
Lemma rda_index_within : index_within M p A (high X).
Proof.
  intros h _ i j _ _. destruct Hsound as [_ _ Hlow Hhigh _]. cbn [index A RDA_UCB].
  unfold clipped_ucb. destruct (_ =? _); [lra|]. set (y := mean _ _ _ + _).
  pose proof (clip_range _ _ y Hhigh) as Hclip. lra.
Qed.

(** It is below the value by at most the excess, and above it by a multiple of the root step more. *)
Lemma rda_index_near h past i j :
  possible M p h -> length h = T -> earlier past h -> (i < agents M)%nat -> (j < types M)%nat ->
  - excess M T L h <= index A past i j - value M i j
  <= (3 * high X + 6 * sqrt L) * root_step (plays past i j) + excess M T L h.
Proof.
  intros Hh Hlength Hpast Hi Hj. cbn [index A RDA_UCB]. unfold clipped_ucb.
  pose proof (earlier_trans _ _ _ (as_of_earlier doubled past) Hpast) as Hfrozen.
  pose proof (confidence L h _ i j level_nonneg Hh Hfrozen Hi Hj) as Hnear.
  pose proof (frozen_count_ge past i j) as Hcount. rewrite Hlength in Hnear.
  set (N := plays past i j) in *. set (N' := plays (as_of doubled past) i j) in *.
  pose proof (excess_nonneg M T L h) as Hexcess.
  pose proof (root_step_nonneg N) as Hstep.
  destruct (Hvalues i j Hi Hj) as [Habove Hbelow], Hsound as [_ _ Hlow Hhigh _].
  assert (Hradius_pos : 0 <= sqrt L * root_step N) by positivity.
  destruct (Nat.eqb_spec N' 0) as [Huntried|Htried].
  - pose proof (radius_le_root_step 1 N 1 Rle_0_1 ltac:(lia)) as Hfirst.
    replace (1 / INR 1) with 1 in Hfirst by (simpl; lra). rewrite sqrt_1 in Hfirst.
    apply (Rmult_le_compat_l (high X)) in Hfirst; lra.
  - replace (ln (INR T ^ 2) / (2 * INR N')) with (L / INR N')
      by (rewrite ln_pow by positivity; unfold L; simpl INR; field; now apply not_0_INR).
    pose proof (abs_le_bounds _ _ (Hnear ltac:(lia))) as Hmean.
    pose proof (radius_le_root_step L N N' level_nonneg ltac:(lia)) as Hradius.
    assert (Hspare : 0 <= high X * root_step N) by positivity.
    set (y := mean _ _ _ + _).
    destruct (clip_cases _ _ y Hhigh) as [->|[[Hend ->]|[Hend ->]]]; unfold y in *; lra.
Qed.

(** So the expected misses are of order sqrt(nmT ln T). *)
Lemma expect_rda_misses slack :
  obeys M X A slack p ->
  expect M p T (total (miss M X A))
  <= (3 * high X + 6 * sqrt L) * sqrt (cells M * INR T) + 4 * cells M + slack * high X * INR T.
Proof.
  intros [Hslack _ _ Hauction].
  assert (Hhigh : 0 < high X) by (apply Rlt_le_trans with (low X); apply Hsound).
  eapply Rle_trans.
  - pose (rest h := 2 * excess M T L h + slack * high X).
    apply (expect_total_by_steps T _ (3 * high X + 6 * sqrt L) rest); [positivity|].
    intros h past r Hh Hlength Hround.
    destruct (possible_step _ _ _ Hh Hround) as [Hpast Hr].
    apply earlier_tail in Hround. pose proof Hr as [Hitem _ _ _].
    pose proof (fun k Hk => rda_index_near h past k _ Hh Hlength Hround Hk Hitem) as Hnear.
    pose proof (excess_nonneg M T L h) as Hexcess. set (step := root_step _).
    assert (Hunderbid : underbid M X A (value M) past r <= excess M T L h + slack * high X).
    { apply (underbid_le A _ _ rda_index_within); trivial; [apply Hauction, Nat.le_0_l|].
      intros k Hk%Hnear. lra. }
    assert (Hoptimism : optimism M A past r <= (3 * high X + 6 * sqrt L) * step + excess M T L h).
    { apply Rmax_lub; [|apply Hnear, Hr].
      assert (Hstep : 0 <= step) by apply root_step_nonneg. positivity. }
    unfold miss, rest. lra.
  - assert (Hpos : 0 < INR T) by positivity.
    pose proof (expect_excess_ln T _ Hpos) as Hexcess.
    replace (INR T / INR T) with 1 in Hexcess by (field; lra). fold L in Hexcess.
    rewrite expect_plus, expect_scale, expect_const. lra.
Qed.

End RDA.

(** Theorem 3 adds up the lags, the misses and the noise. *)
Theorem theorem_3_holds : theorem_3.
Proof.
  intros M X b b' T x slack p Hsetting Hvalues Hobeys.
  pose proof Hsetting as [Hmarket _ _ HT _].
  pose proof Hobeys as [Hslack Hplanner _ _].
  pose proof (setting_sound Hsetting) as Hsound.
  apply (core_theorem Hsetting _ _ (rda_index_within T)).
  pose proof (expect_le_const T _ _ (rda_lags_le T HT (high X))) as Hlags.
  pose proof (expect_rda_misses T HT Hvalues slack Hobeys) as Hmisses.
  pose proof (ln_horizon_nonneg Hsetting) as HL. pose proof cells_ge_1 as Hcells.
  set (L := ln (INR T)) in *. set (square := cells M * (1 + L) ^ 2).
  assert (Hsquare : cells M <= square) by (unfold square; clear - HL Hcells; nra).
  assert (Hrate : lag_rate X (high X) b * square <= (2 * high X ^ 2 * top X / b + 1) * square)
    by (apply Rmult_le_compat_r; [lra|apply (lag_rate_le Hsetting)]).
  assert (Hspare : 0 <= high X ^ 2 * top X / b * square)
    by (pose proof top_pos as Htop; pose proof least_budget_pos as Hb; positivity).
  pose proof (noise_le_logarithmic (cells M) T Hcells HT) as Hnoise.
  fold L in Hnoise. unfold square in *. lra.
Qed.
