(** * From the dual back to the utilities

    Suppose that a number lies below the dual of the utilities U at every point of the box, and is not far
    below it at the equilibrium. There is room to move every way from the equilibrium, so each agent must
    nearly spend its budget there. Then B_i T / U_i is in the box too, where the dual is the log-welfare. *)

From FairTheory Require Export Leader Equilibrium.

(** How far the number a lies below the dual, at gamma, of the utilities U of T rounds. *)
Definition gap (M : market) (U : nat -> R) (T a : R) (gamma : nat -> R) : R :=
  spending M gamma U + T * penalty M gamma - a.

(** The fraction by which a multiplier that is well inside the box can move and stay in it. *)
Definition room (X : box) : R := delta X / (1 + delta X).

(** What a unit of gap can cost in welfare. *)
Definition leverage (X : box) (b : R) : R := 6 / (low X * b * room X ^ 2).

Section Gap.
Context {M : market} {Hmarket : is_market M} {X : box} {b : R} {Hsound : sound_box M X b}.

(** The room lies between 0 and 1. *)
Lemma room_range : 0 < room X < 1.
Proof.
  pose proof delta_pos as Hdelta. unfold room. split; [positivity|].
  apply (Rmult_lt_reg_r (1 + delta X)); [lra|]. field_simplify; lra.
Qed.

(** The leverage is positive. *)
Lemma leverage_pos : 0 < leverage X b.
Proof.
  pose proof room_range as [Hroom _]. destruct Hsound as [Hb _ Hlow _ _].
  unfold leverage. positivity.
Qed.

Variable gamma : nat -> R.
Hypothesis Hinside : well_inside M X gamma.

(** Multipliers that are well inside the box are positive. *)
Lemma inside_positive : all_positive M gamma.
Proof.
  intros i Hi. pose proof (budget_pos i Hi) as Hbudget.
  destruct Hsound as [_ _ Hlow Hhigh _].
  apply Rlt_le_trans with (budget M i / high X); [positivity|now apply Hinside].
Qed.

(** Multipliers within a factor 1 + delta of gamma are in the box. *)
Lemma nearby_in_box beta :
  (forall i, (i < agents M)%nat -> gamma i <= beta i * (1 + delta X) /\ beta i <= (1 + delta X) * gamma i) ->
  in_box M X beta.
Proof.
  intros Hnear i Hi.
  destruct (Hnear i Hi) as [Habove Hbelow], (Hinside i Hi) as [Hbottom Htop].
  destruct Hsound as [_ _ Hlow Hhigh Hdelta]. split.
  - replace (bottom M X i) with (budget M i / high X / (1 + delta X)) by (unfold bottom; field; lra).
    apply div_le_iff; lra.
  - apply Rle_trans with (1 := Hbelow), Rmult_le_compat_l; lra.
Qed.

(** In particular gamma is. *)
Lemma inside_in_box : in_box M X gamma.
Proof.
  apply nearby_in_box. intros i Hi%inside_positive. pose proof delta_pos as Hdelta. nra.
Qed.

(** A factor within the room of 1 is such a factor. *)
Lemma within_room z : 1 - room X <= z <= 1 + room X -> 1 <= z * (1 + delta X) /\ z <= 1 + delta X.
Proof.
  intros Hz. pose proof delta_pos as Hdelta. pose proof room_range as Hroom.
  assert (Hproduct : room X * (1 + delta X) = delta X) by (unfold room; field; lra). nra.
Qed.

Variables (U : nat -> R) (T a : R).
Hypothesis HT : 0 < T.
Hypothesis Hbelow : forall beta, in_box M X beta -> 0 <= gap M U T a beta.

(** Moving each multiplier by the fraction theta_i shows that the gap grows with any overspending. *)
Lemma gap_ge theta :
  (forall i, (i < agents M)%nat -> - room X <= theta i <= room X /\ theta i <= 1 / 4) ->
  \sum_(i < agents M) (theta i * (gamma i * U i - T * budget M i) - 4 / 3 * T * budget M i * theta i ^ 2)
  <= gap M U T a gamma.
Proof.
  intros Htheta. pose (beta i := gamma i * (1 + - theta i)).
  assert (Hbeta : in_box M X beta).
  { apply nearby_in_box. intros i Hi. specialize (Htheta i Hi).
    pose proof (inside_positive i Hi) as Hpos.
    destruct (within_room (1 + - theta i)) as [Hup Hdown]; [lra|]. unfold beta.
    clear - Hpos Hup Hdown. nra. }
  apply Hbelow in Hbeta. set (rise := sum _ _).
  pose (logs g := \sum_(i < agents M) budget M i * (ln (budget M i) - ln (g i))).
  enough (Hmove : rise + spending M beta U + T * logs beta <= spending M gamma U + T * logs gamma)
    by (unfold gap, penalty, logs in *; lra).
  unfold rise, spending, logs.
  rewrite <- !sum_scale, <- !sum_plus. apply sum_le. intros i Hi.
  specialize (Htheta i Hi).
  unfold beta. rewrite ln_mult by (now apply inside_positive) || lra.
  assert (Hln := ln_ge_parabola (3 / 4) (- theta i) ltac:(lra)).
  pose proof (budget_pos i Hi) as Hbudget.
  apply (Rmult_le_compat_l (T * budget M i)) in Hln; [lra|positivity].
Qed.

(** If one agent's spending misses its budget by the fraction [room], the gap is of order T. *)
Lemma misfit_gap k :
  (k < agents M)%nat -> room X * (T * budget M k) <= Rabs (gamma k * U k - T * budget M k) ->
  T / low X <= leverage X b * gap M U T a gamma.
Proof.
  intros Hk Hmisfit. pose proof room_range as Hroom.
  destruct Hsound as [Hb Hleast Hlow _ _].
  set (miss := gamma k * U k - T * budget M k) in *.
  assert (Hsign : exists sign, (sign = 1 \/ sign = -1) /\ Rabs miss = sign * miss)
    by (unfold Rabs; destruct Rcase_abs; [exists (-1)|exists 1]; lra).
  destruct Hsign as (sign & Hsign & Habs). rewrite Habs in Hmisfit.
  apply Rle_trans with (leverage X b * (T * room X ^ 2 / 6 * b));
    [apply Req_le; unfold leverage; field; lra|].
  apply Rmult_le_compat_l; [apply Rlt_le, leverage_pos|].
  eapply Rle_trans; [apply Rmult_le_compat_l, (Hleast k Hk); positivity|].
  eapply Rle_trans; [|apply (gap_ge (fun i => if k =? i then sign * room X / 4 else 0))].
  - rewrite <- (sum_single _ _ (fun _ => T * room X ^ 2 / 6 * budget M k) Hk).
    apply sum_le. intros i _. destruct (Nat.eqb_spec k i) as [<-|]; [fold miss|lra].
    apply (Rmult_le_compat_l (room X)) in Hmisfit; [|lra].
    destruct Hsign as [-> | ->]; lra.
  - intros i _. destruct (k =? i), Hsign as [-> | ->]; lra.
Qed.

(** If nobody's does, then B_i T / U_i is in the box, and so the log-welfare is at least a / T + ln T. *)
Lemma fit_log_welfare :
  (forall i, (i < agents M)%nat -> Rabs (gamma i * U i - T * budget M i) < room X * (T * budget M i)) ->
  all_positive M U /\ a <= T * (log_welfare M U - ln T).
Proof.
  intros Hfit. pose proof room_range as Hroom.
  pose (z i := gamma i * U i / (T * budget M i)).
  assert (Hz : forall i, (i < agents M)%nat -> 0 < U i /\ 1 - room X <= z i <= 1 + room X).
  { intros i Hi. destruct (Rabs_def2 _ _ (Hfit i Hi)) as [Hover Hunder].
    pose proof (inside_positive i Hi) as Hgamma.
    pose proof (budget_pos i Hi) as Hbudget.
    assert (Hsome : 0 < (1 - room X) * (T * budget M i)) by positivity.
    repeat split; [apply (Rmult_lt_reg_l (gamma i))|apply le_div_iff|apply div_le_iff]; positivity || lra. }
  split; [intros i Hi; now apply Hz|]. pose (beta i := T * budget M i / U i).
  assert (Hbeta : in_box M X beta).
  { apply nearby_in_box. intros i Hi.
    destruct (Hz i Hi) as [HU [Hup Hdown]%within_room].
    pose proof (budget_pos i Hi) as Hbudget.
    assert (Hpos : 0 < beta i) by (unfold beta; positivity).
    replace (gamma i) with (beta i * z i) by (unfold beta, z; field; lra).
    clear - Hpos Hup Hdown. nra. }
  apply Hbelow in Hbeta. unfold gap in Hbeta.
  enough (penalty M beta = log_welfare M U - ln T - 1 /\ spending M beta U = T) as [Hpenalty Hspending]
    by (rewrite Hpenalty, Hspending in Hbeta; lra).
  split.
  - rewrite <- (weighted_const _ _ (ln T) (budget_distribution M Hmarket)).
    unfold log_welfare, penalty.
    rewrite <- sum_minus. f_equal. apply sum_ext.
    intros i Hi. destruct (Hz i Hi) as [HU _].
    pose proof (budget_pos i Hi) as Hbudget. unfold beta.
    rewrite ln_div, ln_mult by positivity. ring.
  - rewrite <- (weighted_const _ _ T (budget_distribution M Hmarket)).
    apply sum_ext. intros i Hi.
    destruct (Hz i Hi) as [HU _]. unfold beta. field. lra.
Qed.

(** Either way, the welfare is bounded below by a linear function of the utilities and the gap. *)
Theorem welfare_ge :
  (forall i, 0 <= U i) -> sum (agents M) U <= T ->
  exp (1 + penalty M gamma) * (spending M gamma U - (1 + leverage X b) * gap M U T a gamma) <= welfare M U.
Proof.
  intros HU Hsum. pose proof (Hbelow gamma inside_in_box) as Hgap.
  set (d := 1 + penalty M gamma).
  destruct (all_positive_or_not (agents M)
              (fun i => room X * (T * budget M i) - Rabs (gamma i * U i - T * budget M i)))
    as [Hfit|(k & Hk & Hmisfit)].
  - destruct fit_log_welfare as [Hpos Hlog]; [intros i Hi%Hfit; lra|].
    rewrite welfare_exp by assumption.
    eapply Rle_trans; [|apply (exp_tangent (d + ln T))].
    rewrite (exp_plus d), exp_ln, Rmult_assoc by assumption.
    apply Rmult_le_compat_l; [positivity|].
    pose proof (Rmult_le_pos _ _ (Rlt_le _ _ leverage_pos) Hgap) as Hlever.
    unfold d, gap in *. lra.
  - apply Rle_trans with (exp d * 0); [|rewrite Rmult_0_r; apply welfare_nonneg].
    apply Rmult_le_compat_l; [positivity|].
    pose proof (misfit_gap k Hk ltac:(lra)) as Hlarge.
    enough (spending M gamma U <= T / low X) by lra. pose proof low_pos as Hlow.
    apply Rle_trans with (sum (agents M) U * / low X); [|apply Rmult_le_compat_r; positivity].
    rewrite <- sum_scale_r. apply sum_le. intros i Hi.
    rewrite Rmult_comm. apply Rmult_le_compat_l; [apply HU|now apply Hinside].
Qed.

End Gap.
