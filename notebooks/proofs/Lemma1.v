(** * Lemma 1: dual averaging on known values

    The gap at the equilibrium is at least a multiple of T times the squared distance of the mean utilities
    from the optimal ones. On average it is at most the lags, which are logarithmic. *)

From FairTheory Require Import Core.

(** The fraction by which the proof moves a multiplier, for an agent who is as far off as can be. *)
Definition stride (X : box) : R := delta X / (1 + delta X) ^ 2.

(** The gap for each round and each unit of squared distance. *)
Definition curvature (X : box) (G b : R) : R := b * (stride X - 4 / 3 * stride X ^ 2) / G ^ 2.

(** Without restarts, what was fed is the dual of the whole history. *)
Lemma total_charge_DA M p v gamma h :
  possible M p h -> total (charge M (DA v) gamma) h = dual_so_far (M := M) (DA v) h gamma.
Proof.
  induction 1 as [|r h _ IH Hr].
  - unfold dual_so_far, spending. simpl. rewrite sum_scale_r. ring.
  - rewrite dual_so_far_cons by apply Hr. simpl. now rewrite IH.
Qed.

Section Constant.
Context {M : market} {Hmarket : is_market M} {X : box} {b : R} {Hsound : sound_box M X b} (G : R).
Hypothesis HG : low X <= G.

(** ** The paper's constant is large enough *)

(** The stride is a move that [gap_ge] allows. *)
Lemma stride_range : 0 < stride X <= 1 / 4 /\ stride X <= room X.
Proof.
  pose proof delta_pos as Hdelta. unfold stride.
  repeat split; [positivity| |apply div_le_div; nra].
  apply div_le_iff; [positivity|].
  pose proof (square_nonneg (1 - delta X)) as Hsquare. lra.
Qed.

(** The curvature is positive. *)
Lemma curvature_pos : 0 < curvature X G b.
Proof.
  destruct stride_range as [Hstride _], Hsound as [Hb _ Hlow _ _]. unfold curvature.
  assert (Hnet : 0 < stride X - 4 / 3 * stride X ^ 2) by (clear - Hstride; nra).
  positivity.
Qed.

Let Y := (G * top X) ^ 2 / b.

(** Of the two terms of C_DA, the first will do. *)
Lemma C_DA_ge : Y * G ^ 2 / (b * stride X ^ 2) <= C_DA X G b.
Proof.
  pose proof least_budget_le_1 as Hb_1. destruct Hsound as [Hb _ Hlow Hhigh Hdelta].
  set (least := G ^ 4 * (1 + delta X) ^ 6 / (low X ^ 5 * b ^ 4 * delta X ^ 2)).
  apply Rle_trans with (least * (low X ^ 3 * b ^ 2));
    [apply Req_le; unfold least, Y, stride, top; field; lra|].
  replace (C_DA X G b)
    with (least * (high X ^ 3 * 1 ^ 2) + G ^ 2 * (1 + delta X) ^ 6 * high X ^ 4 / (low X * b) ^ 4)
    by (unfold least, C_DA; field; lra).
  rewrite <- Rplus_0_r at 1. apply Rplus_le_compat; [|positivity].
  apply Rmult_le_compat_l; [unfold least; positivity|].
  apply Rmult_le_compat; [positivity..|apply pow_incr; lra|apply pow_incr; lra].
Qed.

(** As l is at most G, Y is at least (1 + delta)^2. *)
Lemma square_le_Y : (1 + delta X) ^ 2 <= Y.
Proof.
  pose proof least_budget_le_1 as Hb_1. pose proof top_pos as Htop.
  destruct Hsound as [Hb _ Hlow _ Hdelta].
  apply Rle_trans with ((G * top X) ^ 2 / 1); [|apply div_le_div; [positivity|lra]].
  replace (1 + delta X) with (low X * top X) by (unfold top; field; lra).
  apply le_div_iff; [lra|]. rewrite Rmult_1_r. apply pow_incr.
  split; [positivity|apply Rmult_le_compat_r; lra].
Qed.

(** The cost of the lags is 2Y + 1, which the curvature times C_DA covers. *)
Lemma lag_rate_le_C_DA : top X * lag_rate X G b <= curvature X G b * C_DA X G b.
Proof.
  eapply Rle_trans; [|apply Rmult_le_compat_l, C_DA_ge; apply Rlt_le, curvature_pos].
  pose proof square_le_Y as HY. pose proof top_pos as Htop.
  destruct stride_range as [Hstride _]. destruct Hsound as [Hb _ Hlow _ Hdelta].
  replace (top X * lag_rate X G b) with (2 * Y + 1) by (unfold Y, lag_rate; field; lra).
  replace (curvature X G b * _) with (Y * (1 / stride X - 4 / 3)) by (unfold curvature; field; lra).
  assert (Hfour : 4 <= 1 / stride X) by (apply le_div_iff; lra).
  pose proof (square_nonneg (delta X)) as Hsquare. clearbody Y.
  (* A small delta makes the stride small, and a large one makes Y large. *)
  destruct (Rle_lt_dec (delta X) (1 / 4)) as [Hsmall|Hlarge].
  - assert (Hshort : stride X <= 1 / 5) by (apply div_le_iff; [positivity|lra]).
    assert (Hfive : 5 <= 1 / stride X) by (apply le_div_iff; lra).
    apply (Rmult_le_compat_l Y) in Hfive; lra.
  - apply (Rmult_le_compat_l Y) in Hfour; lra.
Qed.

End Constant.

Section Lemma1.
Context {M : market} {Hmarket : is_market M} {X : box} {b : R} {Hsound : sound_box M X b}.
Context {p : planner} {Hplanner : is_planner (agents M) p} (v x : matrix) (G slack : R) (T : nat).
Hypothesis Hv : every_cell M (fun i j => 0 <= v i j <= G).
Hypothesis Hfits : fits M X v.
Hypothesis Hoptimal : optimal M v x.
Hypothesis Hobeys : obeys M X (DA v) slack p.
Hypothesis HT : (1 <= T)%nat.

Let u := worth M v x.
Let gamma i := budget M i / u i.
Let secured h :=
  running_dual M X (DA v) v h - top X * (lags X (DA v) G b h + total (underbid M X (DA v) v) h).
Let path_gap h := gap M (fed (DA v) h) (INR T) (secured h) gamma.

(** ** The optimum *)

(** Values are not negative. *)
Lemma values_nonneg : every_cell M (fun i j => 0 <= v i j).
Proof. intros i j Hi Hj. now apply Hv. Qed.

(** Each agent's average value is at most G. *)
Lemma mean_value_le i : (i < agents M)%nat -> \sum_(j < types M) supply M j * v i j <= G.
Proof.
  intros Hi. apply weighted_le_const; [apply Hmarket|]. intros j Hj.
  now apply Hv.
Qed.

(** So l is at most G. *)
Lemma low_le_largest : low X <= G.
Proof.
  apply Rle_trans with (2 := mean_value_le O agents_pos), Hfits, agents_pos.
Qed.

(** The optimal utilities lie between 0 and G. *)
Lemma optimal_range i : (i < agents M)%nat -> 0 < u i <= G.
Proof.
  intros Hi. split; [now apply (optimal_positive X v budget_pos)|].
  apply Rle_trans with (2 := mean_value_le i Hi), worth_range;
    [apply values_nonneg|apply Hoptimal|assumption].
Qed.

(** The multipliers B_i / u_i are an equilibrium. *)
Lemma gamma_equilibrium : equilibrium M X v gamma.
Proof.
  exact (optimal_equilibrium X v budget_pos values_nonneg Hfits x Hoptimal).
Qed.

(** ** The gap *)

(** The index lies between 0 and G. *)
Lemma da_index_within : index_within M p (DA v) G.
Proof. intros h _. exact Hv. Qed.

(** One agent's part of the gap is at least the curvature times its squared distance. *)
Lemma agent_gap_ge F i :
  (i < agents M)%nat ->
  let theta := stride X * (F / INR T - u i) / G in
  curvature X G b * INR T * (F / INR T - u i) ^ 2
  <= theta * (gamma i * F - INR T * budget M i) - 4 / 3 * INR T * budget M i * theta ^ 2.
Proof.
  intros Hi theta. pose proof (optimal_range i Hi) as Hu.
  pose proof (budget_pos i Hi) as Hbudget.
  destruct stride_range as [Hstride _]. assert (Hpos : 0 < INR T) by positivity.
  set (scale := INR T * (F / INR T - u i) ^ 2 * stride X / G ^ 2).
  apply Rle_trans with (scale * (b * (1 - 4 / 3 * stride X)));
    [apply Req_le; unfold scale, curvature; field; lra|].
  apply Rle_trans with (scale * (budget M i * (G / u i - 4 / 3 * stride X)));
    [|apply Req_le; unfold scale, theta, gamma; field; lra].
  apply Rmult_le_compat_l; [unfold scale; positivity|].
  assert (Hratio : 1 <= G / u i) by (apply le_div_iff; lra).
  apply Rmult_le_compat; [apply Rlt_le, least_budget_pos|lra|now apply least_budget_le|lra].
Qed.

(** So on every path the gap bounds the squared distance. *)
Lemma distance_le_gap h :
  possible M p h -> length h = T ->
  curvature X G b * INR T * (\sum_(i < agents M) (fed (DA v) h i / INR T - u i) ^ 2) <= path_gap h.
Proof.
  intros Hh Hlength. assert (Hpos : 0 < INR T) by positivity.
  assert (Hclock : clock (DA v) h = T) by now rewrite clock_without_restarts.
  eapply Rle_trans; [|apply (gap_ge gamma (equilibrium_inside _ _ _ _ gamma_equilibrium) _ _ _ Hpos)
                        with (theta := fun i => stride X * (fed (DA v) h i / INR T - u i) / G)].
  - rewrite <- sum_scale. apply sum_le. intros i.
    apply agent_gap_ge.
  - intros beta Hbeta.
    pose proof (running_dual_le (DA v) G v da_index_within beta h Hh Hbeta) as Hleader.
    rewrite (total_charge_DA M p) in Hleader by assumption.
    unfold dual_so_far in Hleader.
    rewrite Hclock in Hleader. unfold gap, secured. lra.
  - intros i Hi. pose proof (optimal_range i Hi) as Hu.
    destruct stride_range as [Hstride Hroom].
    assert (Hmean : 0 <= fed (DA v) h i / INR T <= G).
    { split; [apply div_nonneg|apply div_le_iff]; trivial; [|rewrite <- Hclock].
      - exact (fed_nonneg _ G da_index_within h i Hh).
      - exact (fed_le _ G da_index_within h i Hh Hi). }
    enough (- stride X <= stride X * (fed (DA v) h i / INR T - u i) / G <= stride X) by lra.
    split; [apply le_div_iff|apply div_le_iff]; clear - Hu Hmean Hstride; nra.
Qed.

(** At the equilibrium, what is fed is expected to cost at most T. *)
Lemma expect_fed_spending : expect M p T (fun h => spending M gamma (fed (DA v) h)) <= INR T * 1.
Proof.
  eapply Rle_trans; [|apply (expect_total_le T (fun _ r => gamma (winner r) * v (winner r) (item r)))].
  - apply expect_le. intros h Hh _.
    pose proof (total_charge_DA M p v gamma h Hh) as Hcharges.
    unfold charge, dual_so_far in Hcharges.
    rewrite total_plus, total_const, clock_without_restarts in Hcharges by reflexivity.
    simpl in Hcharges. lra.
  - intros h _. apply (average_spending v gamma h gamma_equilibrium).
Qed.

(** So the expected gap is at most the cost of the lags and of the slack. *)
Lemma expect_gap_le : expect M p T path_gap <= top X * lag_rate X G b * (1 + ln (INR T) + slack * INR T).
Proof.
  pose proof expect_fed_spending as Hspending. pose proof top_pos as Htop.
  pose proof (expect_running_dual (DA v) v gamma T gamma_equilibrium) as Hdual.
  assert (Herrors : expect M p T (fun h => lags X (DA v) G b h + total (underbid M X (DA v) v) h)
                    <= lag_rate X G b * (1 + ln (INR T)) + INR T * (0 + slack * lag_rate X G b)).
  { apply expect_le_const. intros h Hh Hlength. rewrite <- Hlength, <- total_const.
    apply Rplus_le_compat; [apply lags_without_restarts; [reflexivity|lia]|].
    apply total_le. intros past r [Hpast Hr]%(possible_step _ _ _ Hh).
    destruct Hobeys as [Hslack _ _ Hauction]. apply Rle_trans with (0 + slack * G).
    - apply (underbid_le _ G v da_index_within); auto using Nat.le_0_l, Rle_refl.
      intros k _. simpl. lra.
    - apply Rplus_le_compat_l, Rmult_le_compat_l; [assumption|].
      pose proof (lag_le G O) as Hlag. simpl in Hlag. lra. }
  apply (Rmult_le_compat_l (top X)) in Herrors; [|lra].
  unfold path_gap, gap, secured.
  rewrite !expect_minus, expect_plus, expect_const, expect_scale. lra.
Qed.

End Lemma1.

(** Lemma 1 sets the two bounds on the gap side by side. *)
Theorem lemma_1_holds : lemma_1.
Proof.
  intros M X v G b b' slack p T x Hmarket Hbudgets Hv Hfits Hobeys HT Hoptimal.
  pose proof (fitting_box_sound Hmarket Hbudgets Hfits) as Hsound.
  pose proof Hobeys as [Hslack Hplanner _ _].
  pose proof (low_le_largest v G Hv Hfits) as HG.
  pose proof (curvature_pos G HG) as Hcurvature.
  assert (Hpos : 0 < INR T) by positivity.
  pose proof (ln_nonneg _ (le_INR 1 _ HT)) as Hln.
  apply (Rmult_le_reg_l (curvature X G b * INR T)); [positivity|].
  rewrite <- expect_scale.
  eapply Rle_trans; [apply expect_le, (distance_le_gap v x G T Hv Hfits Hoptimal HT)|].
  eapply Rle_trans; [apply (expect_gap_le v x G slack T); assumption|].
  apply Rle_trans with (curvature X G b * C_DA X G b * (6 + ln (INR T) + slack * INR T));
    [|apply Req_le; field; lra].
  pose proof top_pos as Htop. pose proof (lag_rate_pos G) as Hrate.
  apply Rmult_le_compat; [positivity..|now apply lag_rate_le_C_DA|lra].
Qed.
