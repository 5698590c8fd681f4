(** * Dual averaging follows the leader

    The multipliers minimise, over the box, the dual of the rounds since the last restart. That dual is
    strongly convex, so one more round moves its minimum little. Hence, on every path and whoever wins,
    the multipliers do nearly as well as any fixed ones. *)

From FairTheory Require Export Welfare.

(** Budgets are at least b > 0, and the box is not empty. Lemmas find this fact in the context. *)
Class sound_box (M : market) (X : box) (b : R) : Prop := {
  least_budget_pos : 0 < b;
  least_budget_le : forall i, (i < agents M)%nat -> b <= budget M i;
  low_pos : 0 < low X;
  low_le_high : low X <= high X;
  delta_pos : 0 < delta X }.

(** A box that fits some values is sound. *)
Lemma fitting_box_sound {M X v b b'} : is_market M -> budgets_between M b b' -> fits M X v -> sound_box M X b.
Proof.
  intros Hmarket [Hb Hbetween] (Hlow & Hdelta & Hmeans). split; trivial.
  - now apply Hbetween.
  - specialize (Hmeans O agents_pos). lra.
Qed.

(** The multipliers gamma lie in the box. *)
Definition in_box (M : market) (X : box) (gamma : nat -> R) : Prop :=
  forall i, (i < agents M)%nat -> bottom M X i <= gamma i <= top X.

(** The rule's index lies between 0 and G on every possible history. *)
Definition index_within (M : market) (p : planner) (A : rule) (G : R) : Prop :=
  forall h, possible M p h -> every_cell M (fun i j => 0 <= index A h i j <= G).

(** What a round adds to the dual at the multipliers gamma, with the winner's index for its value. *)
Definition charge (M : market) (A : rule) (gamma : nat -> R) (past : history) (r : round) : R :=
  gamma (winner r) * index A past (winner r) (item r) + penalty M gamma.

(** The scale of the lag, for an index of at most G. *)
Definition lag_rate (X : box) (G b : R) : R := 2 * G ^ 2 * top X / b + / top X.

(** The lag tau rounds after a restart: what not knowing the next round costs, in units of [top]. *)
Definition lag (X : box) (G b : R) (tau : nat) : R :=
  match tau with O => G | S _ => lag_rate X G b / INR (S tau) end.

(** ** One agent *)

(** Below c, ln is strongly concave. *)
Lemma ln_strongly_concave c x y :
  0 < x <= c -> 0 < y <= c -> ln y - ln x <= (y - x) / x - (y - x) ^ 2 / (2 * c) ^ 2.
Proof.
  intros Hx Hy. set (mid := (x + y) / 2).
  assert (Hmid : 0 < mid) by (unfold mid; lra).
  assert (Hfirst := ln_tangent x mid ltac:(lra) Hmid).
  assert (Hsecond : ln (x * y) <= ln (mid * mid) + x * y / (mid * mid) - 1)
    by (apply ln_tangent; positivity).
  rewrite !ln_mult in Hsecond by lra.
  replace (mid / x) with (1 + (y - x) / x / 2) in Hfirst by (unfold mid; field; lra).
  replace (x * y / (mid * mid)) with (1 - (y - x) ^ 2 / (x + y) ^ 2) in Hsecond by (unfold mid; field; lra).
  enough ((y - x) ^ 2 / (2 * c) ^ 2 <= (y - x) ^ 2 / (x + y) ^ 2) by lra.
  apply div_le_div; [positivity|]. split; [positivity|apply pow_incr; lra].
Qed.

(** An agent with budget B was fed F in t rounds, and is now fed g. If beta was no worse than gamma to
    first order, then completing the square shows that it is not much worse now. *)
Lemma one_agent_loss c B t F g beta gamma :
  0 < B -> 0 <= t -> 0 < beta <= c -> 0 < gamma <= c -> 0 <= (gamma - beta) * (F - t * (B / beta)) ->
  (beta - gamma) * (F + g) + (t + 1) * B * (ln gamma - ln beta) <= c ^ 2 * (g - B / beta) ^ 2 / B / (t + 1).
Proof.
  intros HB Ht Hbeta Hgamma Hleader.
  pose proof (ln_strongly_concave c beta gamma Hbeta Hgamma) as Hln.
  apply (Rmult_le_compat_l ((t + 1) * B)) in Hln; [|positivity].
  assert (Hsquare : 0 <= ((t + 1) * B * (gamma - beta) / (2 * c) + c * (g - B / beta)) ^ 2 / B / (t + 1))
    by (repeat apply div_nonneg; positivity).
  eapply Rle_trans; [apply Rplus_le_compat_l, Hln|].
  apply (le_by_difference _ _ _ (Rplus_le_le_0_compat _ _ Hsquare Hleader)). field. lra.
Qed.

Section Box.
Context {M : market} {Hmarket : is_market M} {X : box} {b : R} {Hsound : sound_box M X b}.

(** ** The box *)

(** Budgets are positive. *)
Lemma budget_pos : all_positive M (budget M).
Proof. intros i Hi. apply Rlt_le_trans with b; now apply Hsound. Qed.

(** They are at most 1, and so is b. *)
Lemma least_budget_le_1 : b <= 1.
Proof.
  apply Rle_trans with (budget M 0); [apply Hsound, agents_pos|].
  eapply weight_range; [apply Hmarket|apply agents_pos].
Qed.

(** The top of the box is positive. *)
Lemma top_pos : 0 < top X.
Proof. destruct Hsound as [_ _ Hlow _ Hdelta]. unfold top. positivity. Qed.

(** Its bottom is positive and below its top. *)
Lemma bottom_range i : (i < agents M)%nat -> 0 < bottom M X i <= top X.
Proof.
  intros Hi. pose proof (budget_pos i Hi) as Hpos.
  destruct Hsound as [_ _ Hlow Hhigh Hdelta].
  destruct (weight_range _ _ i (budget_distribution M Hmarket) Hi) as [_ Hone].
  unfold bottom, top. split; [positivity|].
  apply Rle_trans with (budget M i / low X).
  - apply div_le_div; nra.
  - apply Rmult_le_compat_r; positivity.
Qed.

(** So multipliers in the box are positive. *)
Lemma in_box_positive gamma : in_box M X gamma -> all_positive M gamma.
Proof.
  intros Hbox i Hi. specialize (Hbox i Hi).
  pose proof (bottom_range i Hi) as Hbottom. lra.
Qed.

(** Dual averaging's multipliers are in the box. *)
Lemma multiplier_in_box A h : in_box M X (multiplier M X A h).
Proof.
  intros i [_ Hrange]%bottom_range. unfold multiplier.
  destruct Rlt_dec; [now apply clip_range|lra].
Qed.

(** The scale of the lag is positive. *)
Lemma lag_rate_pos G : 0 < lag_rate X G b.
Proof.
  pose proof top_pos as Htop. pose proof least_budget_pos as Hb.
  apply Rplus_le_lt_0_compat; positivity.
Qed.

(** The lag falls like 1 / (tau + 1) from the very first round. *)
Lemma lag_le G tau : lag X G b tau <= lag_rate X G b / INR (S tau).
Proof.
  destruct tau; [|apply Rle_refl]. pose proof top_pos as Htop.
  pose proof least_budget_pos as Hb.
  assert (Hbudget : 2 * G ^ 2 * top X / 1 <= 2 * G ^ 2 * top X / b)
    by (apply div_le_div; [positivity|auto using least_budget_le_1]).
  enough (Hsquare : G - 2 * G ^ 2 * top X <= 1 / top X) by (unfold lag, lag_rate; simpl INR; lra).
  apply le_div_iff; [assumption|].
  pose proof (square_nonneg (G * top X - 1 / 4)) as Hsquare. lra.
Qed.

(** ** One round *)

Context {p : planner} (A : rule) (G : R).
Hypothesis Hindex : index_within M p A G.

(** Nobody was fed a negative amount. *)
Lemma fed_nonneg h i : possible M p h -> 0 <= fed A h i.
Proof.
  induction 1 as [|r h Hh IH [Hitem Hwinner _ _]]; simpl; [lra|].
  destruct restarts; [lra|]. destruct (Nat.eqb_spec (winner r) i) as [<-|]; [|lra].
  destruct (Hindex h Hh _ _ Hwinner Hitem) as [Hpos _]. lra.
Qed.

(** A round feeds at most G in all. *)
Lemma sum_fed_le h : possible M p h -> \sum_(i < agents M) fed A h i <= G * INR (clock A h).
Proof.
  induction 1 as [|r h Hh IH [Hitem Hwinner _ _]]; cbn [fed clock]; [|destruct restarts].
  1, 2: rewrite sum_const; simpl; lra.
  rewrite sum_plus, (sum_single _ _ (fun i => index A h i (item r))), S_INR by assumption.
  rewrite Rmult_plus_distr_l, Rmult_1_r.
  apply Rplus_le_compat; [exact IH|now apply Hindex].
Qed.

(** So it feeds no agent more. *)
Lemma fed_le h i : possible M p h -> (i < agents M)%nat -> fed A h i <= G * INR (clock A h).
Proof.
  intros Hh Hi.
  apply Rle_trans with (2 := sum_fed_le h Hh), (term_le_sum _ (fed A h)); auto using fed_nonneg.
Qed.

(** The multiplier makes the agent spend its budget, unless an end of the box prevents that. *)
Lemma multiplier_cases h i :
  possible M p h -> (i < agents M)%nat ->
  let beta := multiplier M X A h i in
  let due := INR (clock A h) * (budget M i / beta) in
  fed A h i = due \/ (beta = bottom M X i /\ due <= fed A h i) \/ (beta = top X /\ fed A h i <= due).
Proof.
  intros Hh Hi beta due. pose proof (budget_pos i Hi) as Hbudget.
  assert (Hbeta : 0 < beta) by now apply (in_box_positive _ (multiplier_in_box A h)).
  assert (Hdue : due * beta = budget M i * INR (clock A h)) by (unfold due; field; lra).
  assert (Hdue_pos : 0 <= due) by (unfold due; positivity).
  assert (Hvalue : beta = multiplier M X A h i) by reflexivity. clearbody due beta.
  unfold multiplier in Hvalue. destruct Rlt_dec as [Hfed|Hunfed]; [|lra].
  rewrite <- Hdue in Hvalue. set (free := due * beta / fed A h i) in Hvalue.
  assert (Hfree : free * fed A h i = due * beta) by (unfold free; field; lra).
  destruct (clip_cases _ _ free (proj2 (bottom_range i Hi))) as [Hsame|[[Hbelow Hsame]|[Habove Hsame]]];
    rewrite Hsame in Hvalue; clear Hsame Hdue; clearbody free.
  - left. nra.
  - right. left. split; nra.
  - right. right. split; nra.
Qed.

(** So it is the leader: to first order, no other point of the box does better on the rounds so far. *)
Lemma multiplier_leads h gamma i :
  possible M p h -> in_box M X gamma -> (i < agents M)%nat ->
  let beta := multiplier M X A h i in
  0 <= (gamma i - beta) * (fed A h i - INR (clock A h) * (budget M i / beta)).
Proof.
  intros Hh Hgamma Hi beta. specialize (Hgamma i Hi). unfold beta.
  destruct (multiplier_cases h i Hh Hi) as [Hfree|[[Hbottom Hover]|[Htop Hunder]]].
  - rewrite <- Hfree. lra.
  - apply Rmult_le_pos; lra.
  - rewrite <- Rmult_opp_opp. apply Rmult_le_pos; lra.
Qed.

(** The square in [one_agent_loss], bounded by terms that can be summed over the agents. *)
Lemma surprise_le h i g :
  possible M p h -> (0 < clock A h)%nat -> (i < agents M)%nat -> 0 <= g <= G ->
  top X ^ 2 * (g - budget M i / multiplier M X A h i) ^ 2 / budget M i
  <= top X ^ 2 * G / b * (g + fed A h i / INR (clock A h)) + budget M i.
Proof.
  intros Hh Hclock%lt_0_INR Hi Hg. pose proof (budget_pos i Hi) as Hbudget.
  pose proof top_pos as Htop.
  pose proof (in_box_positive _ (multiplier_in_box A h) i Hi) as Hbeta.
  set (y := budget M i / multiplier M X A h i).
  set (u := fed A h i / INR (clock A h)).
  assert (Hy : 0 <= y) by (unfold y; positivity).
  assert (Hu : 0 <= u <= G) by (split; [apply div_nonneg|apply div_le_iff]; auto using fed_nonneg, fed_le).
  assert (Hsquare : (g - y) ^ 2 <= G * (g + u) + (budget M i / top X) ^ 2).
  { assert (Hcases : y <= u \/ y = budget M i / top X).
    { destruct (multiplier_cases h i Hh Hi) as [Hfed|[[_ Hfed]|[<- _]]]; [left..|now right];
        apply le_div_iff; trivial; unfold y; lra. }
    clearbody y u. pose proof (square_nonneg (budget M i / top X)) as Hpos.
    clear - Hcases Hy Hu Hg Hpos. destruct Hcases as [Hbelow| <-]; nra. }
  apply Rle_trans with (top X ^ 2 * (G * (g + u)) / budget M i + budget M i).
  - apply div_le_iff; [assumption|].
    eapply Rle_trans; [apply Rmult_le_compat_l, Hsquare; positivity|].
    apply Req_le. field. lra.
  - enough (top X ^ 2 * (G * (g + u)) / budget M i <= top X ^ 2 * (G * (g + u)) / b) by lra.
    apply div_le_div; [positivity|]. split; now apply Hsound.
Qed.

(** The dual of the rounds since the last restart. *)
Definition dual_so_far (h : history) (gamma : nat -> R) : R :=
  spending M gamma (fed A h) + INR (clock A h) * penalty M gamma.

(** What the round r feeds to agent i. *)
Definition feed (h : history) (r : round) (i : nat) : R := if winner r =? i then index A h i (item r) else 0.

(** Only the winner spends on it. *)
Lemma spending_feed gamma h r :
  (winner r < agents M)%nat -> spending M gamma (feed h r) = gamma (winner r) * index A h (winner r) (item r).
Proof.
  intros Hwinner.
  rewrite <- (sum_single _ _ (fun i => gamma i * index A h i (item r)) Hwinner).
  apply sum_ext. intros i _. unfold feed.
  destruct (_ =? _); ring.
Qed.

(** The loss of beta against gamma, after one more round, is a sum over the agents. *)
Lemma loss_by_agent beta gamma h r :
  (winner r < agents M)%nat ->
  dual_so_far h beta + charge M A beta h r - (dual_so_far h gamma + charge M A gamma h r)
  = \sum_(i < agents M) ((beta i - gamma i) * (fed A h i + feed h r i)
                         + (INR (clock A h) + 1) * budget M i * (ln (gamma i) - ln (beta i))).
Proof.
  intros Hwinner. unfold dual_so_far, charge.
  rewrite <- !spending_feed by assumption.
  unfold spending, penalty. clear. induction (agents M) as [|n IH]; simpl; [ring|].
  rewrite <- IH. ring.
Qed.

(** One more round costs the leader at most the lag. *)
Lemma leader_step gamma h r :
  possible M p h -> possible_round M p h r -> in_box M X gamma ->
  let beta := multiplier M X A h in
  dual_so_far h beta + charge M A beta h r - (dual_so_far h gamma + charge M A gamma h r)
  <= top X * lag X G b (clock A h).
Proof.
  intros Hh [Hitem Hwinner _ _] Hgamma beta. rewrite loss_by_agent by assumption.
  pose proof top_pos as Htop. pose proof least_budget_pos as Hb.
  destruct (Hindex h Hh _ _ Hwinner Hitem) as [Hindex_pos Hindex_le].
  assert (Hfeed : forall i, 0 <= feed h r i <= G)
    by (intros i; unfold feed; destruct (Nat.eqb_spec (winner r) i) as [<-|]; lra).
  assert (Hfeeds : sum (agents M) (feed h r) <= G)
    by (unfold feed; now rewrite (sum_single _ _ (fun i => index A h i (item r)))).
  destruct (clock A h) as [|tau] eqn:Hclock; cbn [lag]; rewrite <- Hclock.
  - (* After a restart every multiplier is at the top, where the penalty is least. *)
    apply Rle_trans with (\sum_(i < agents M) top X * feed h r i); [|rewrite sum_scale; nra].
    apply sum_le. intros i Hi. pose proof (fed_le h i Hh Hi) as Hunfed.
    pose proof (fed_nonneg h i Hh) as Hfed.
    rewrite Hclock in *. simpl INR in *. unfold beta, multiplier.
    destruct Rlt_dec; [lra|]. pose proof (in_box_positive _ Hgamma i Hi) as Hpos.
    pose proof (budget_pos i Hi) as Hbudget.
    pose proof (ln_le _ _ Hpos (proj2 (Hgamma i Hi))) as Hln.
    destruct (Hfeed i) as [Hfeed_i _].
    replace (fed A h i) with 0 by lra. clear - Hpos Hbudget Hln Hfeed_i. nra.
  - (* Otherwise bound each agent's loss, and add up: neither the feeds nor their means exceed G. *)
    assert (Ht : 0 < INR (clock A h)) by positivity.
    apply Rle_trans with (\sum_(i < agents M)
      (top X ^ 2 * G / b * (feed h r i + fed A h i * / INR (clock A h)) + budget M i)
      * / (INR (clock A h) + 1)).
    + apply sum_le. intros i Hi.
      eapply Rle_trans; [apply (one_agent_loss (top X))|].
      * now apply budget_pos.
      * lra.
      * split; [apply (in_box_positive _ (multiplier_in_box A h))|apply multiplier_in_box]; assumption.
      * split; [apply (in_box_positive _ Hgamma)|apply Hgamma]; assumption.
      * now apply multiplier_leads.
      * apply Rmult_le_compat_r; [positivity|]. apply surprise_le; trivial. lia.
    + rewrite sum_scale_r, sum_plus, sum_scale, sum_plus, sum_scale_r, sum_budget, S_INR.
      pose proof (proj2 (div_le_iff _ _ G Ht) (sum_fed_le h Hh)) as Hfed.
      apply Rle_trans with ((top X ^ 2 * G / b * (G + G) + 1) / (INR (clock A h) + 1)).
      * apply Rmult_le_compat_r, Rplus_le_compat_r, Rmult_le_compat_l, Rplus_le_compat; positivity.
      * apply Req_le. unfold lag_rate. field. lra.
Qed.

(** ** All rounds *)

(** A round either restarts the dual or adds its charge to it. *)
Lemma dual_so_far_cons gamma r h :
  (winner r < agents M)%nat ->
  dual_so_far (r :: h) gamma = if restarts A (r :: h) then 0 else dual_so_far h gamma + charge M A gamma h r.
Proof.
  intros Hwinner. unfold dual_so_far, charge.
  rewrite <- spending_feed by assumption.
  unfold spending. cbn [fed clock]. destruct restarts.
  - rewrite sum_scale_r. simpl. ring.
  - erewrite sum_ext by (intros i _; apply Rmult_plus_distr_l).
    rewrite sum_plus, S_INR. unfold feed. ring.
Qed.

(** On every path, the multipliers are charged no more than any fixed ones in the box, but for the lags. *)
Theorem follow_the_leader gamma h :
  possible M p h -> in_box M X gamma ->
  total (fun past r => charge M A (multiplier M X A past) past r - top X * lag X G b (clock A past)) h
  <= total (charge M A gamma) h.
Proof.
  intros Hh Hgamma. set (paid := total _).
  (* The induction lets the comparison switch to other multipliers at the last restart. *)
  enough (Hswitch : forall other, in_box M X other ->
            paid h <= total (charge M A gamma) h - dual_so_far h gamma + dual_so_far h other)
    by (specialize (Hswitch gamma Hgamma); lra).
  induction Hh as [|r h Hh IH Hr]; intros other Hother.
  - unfold paid, dual_so_far, spending. simpl. rewrite !sum_scale_r. lra.
  - specialize (IH _ (multiplier_in_box A h)).
    rewrite !dual_so_far_cons by apply Hr.
    unfold paid in *. cbn [total]. destruct restarts.
    + pose proof (leader_step gamma h r Hh Hr Hgamma) as Hstep. cbv zeta in Hstep. lra.
    + pose proof (leader_step other h r Hh Hr Hother) as Hstep. cbv zeta in Hstep. lra.
Qed.

End Box.
