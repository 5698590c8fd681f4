(** * The core theorem: any planner's regret is at most K times its errors

    Keep dual averaging's multipliers beside the planner, whether or not it heeds them. On average their
    dual is no less than the optimum's. By following the leader, it lies below the dual of the utilities on
    the whole box, but for three errors: the lag, the planner's misses and the noise. Gap.v does the rest. *)

From FairTheory Require Export Gap Concentration.

(** How far the winner's bid fell short of the best bid on the values v, in units of the top multiplier. *)
Definition underbid (M : market) (X : box) (A : rule) (v : matrix) (past : history) (r : round) : R :=
  (price M v (multiplier M X A past) (item r) - bid M X A past (winner r) (item r)) / top X.

(** How far the winner's index exceeded its value. *)
Definition optimism (M : market) (A : rule) (past : history) (r : round) : R :=
  Rmax 0 (index A past (winner r) (item r) - value M (winner r) (item r)).

(** A round's miss is the sum of the two. *)
Definition miss (M : market) (X : box) (A : rule) (past : history) (r : round) : R :=
  underbid M X A (value M) past r + optimism M A past r.

(** The total lag of a history. *)
Definition lags (X : box) (A : rule) (G b : R) : history -> R :=
  total (fun past _ => lag X G b (clock A past)).

(** The dual of the values v at each round's own multipliers, summed over the rounds. *)
Definition running_dual (M : market) (X : box) (A : rule) (v : matrix) : history -> R :=
  total (fun past r => price M v (multiplier M X A past) (item r) + penalty M (multiplier M X A past)).

Section AnyValues.
Context {M : market} {Hmarket : is_market M} {X : box} {b : R} {Hsound : sound_box M X b}.
Context {p : planner} {Hplanner : is_planner (agents M) p} (A : rule) (G : R) (v : matrix).
Hypothesis Hindex : index_within M p A G.

(** The past fixes the multipliers before the type arrives, so they cannot beat the equilibrium. *)
Lemma expect_running_dual gamma T :
  equilibrium M X v gamma -> INR T * (1 + penalty M gamma) <= expect M p T (running_dual M X A v).
Proof.
  intros Hgamma. apply expect_total_ge. intros h _.
  rewrite average_plus, average_const, (average_of_type h (price M v (multiplier M X A h))).
  apply Hgamma, in_box_positive, multiplier_in_box.
Qed.

(** At the equilibrium, the winners spend at most 1 a round on average. *)
Lemma average_spending gamma h :
  equilibrium M X v gamma -> average M p h (fun r => gamma (winner r) * v (winner r) (item r)) <= 1.
Proof.
  intros [_ Hrevenue _]. apply Rle_trans with (2 := Hrevenue). unfold revenue.
  rewrite <- (average_of_type h).
  apply average_le. intros r Hr. apply bid_le_price, Hr.
Qed.

(** Following the leader, in terms of the running dual. *)
Lemma running_dual_le gamma h :
  possible M p h -> in_box M X gamma ->
  running_dual M X A v h - top X * (lags X A G b h + total (underbid M X A v) h)
  <= total (charge M A gamma) h.
Proof.
  intros Hh Hgamma.
  apply Rle_trans with (2 := follow_the_leader A G Hindex gamma h Hh Hgamma).
  unfold running_dual, lags. rewrite <- total_plus, <- total_scale, <- total_minus.
  apply total_le.
  intros past r _. pose proof top_pos as Htop. unfold underbid, charge, bid.
  apply Req_le. field. lra.
Qed.

(** In an auction, the winner underbids by at most the worst shortfall e of an index, and the slack. *)
Lemma underbid_le slack e h r :
  0 <= slack -> auction M X A slack p h -> possible M p h -> possible_round M p h r ->
  0 <= e -> (forall k, (k < agents M)%nat -> v k (item r) - index A h k (item r) <= e) ->
  underbid M X A v h r <= e + slack * G.
Proof.
  intros Hslack Hauction Hh [Hitem Hwinner Hchosen _] He Hshortfall.
  apply div_le_iff; [apply top_pos|].
  unfold price. pose proof (top_bidder_lt v (multiplier M X A h) (item r)) as Hk.
  set (k := top_bidder _ _ _ _) in *.
  specialize (Hauction _ _ k Hwinner Hk Hchosen).
  pose proof (in_box_positive _ (multiplier_in_box A h) k Hk) as Hpos.
  destruct (multiplier_in_box A h k Hk) as [_ Htop], (Hindex h Hh k _ Hk Hitem) as [Hindex_pos Hindex_le].
  unfold bid in *. rewrite Rabs_pos_eq in Hauction by positivity.
  set (beta := multiplier M X A h k) in *.
  assert (Hvalue : beta * (v k (item r) - index A h k (item r)) <= top X * e).
  { apply Rle_trans with (beta * e); [apply Rmult_le_compat_l|apply Rmult_le_compat_r]; auto using Rlt_le. }
  assert (Hbid : slack * (beta * index A h k (item r)) <= slack * (top X * G))
    by (apply Rmult_le_compat_l, Rmult_le_compat; positivity).
  lra.
Qed.

(** Without restarts the clock is the time. *)
Lemma clock_without_restarts h : (forall past, restarts A past = false) -> clock A h = length h.
Proof.
  intros Hnever.
  induction h as [|r h IH]; simpl; [reflexivity|now rewrite Hnever, IH].
Qed.

(** The lags then add up to a logarithm. *)
Lemma lags_without_restarts h :
  (forall past, restarts A past = false) -> (1 <= length h)%nat ->
  lags X A G b h <= lag_rate X G b * (1 + ln (INR (length h))).
Proof.
  intros Hnever Hlength.
  eapply Rle_trans; [|apply Rmult_le_compat_l, harmonic_le, Hlength; apply Rlt_le, lag_rate_pos].
  rewrite <- sum_scale, <- total_by_time. apply total_le. intros past _ _.
  rewrite clock_without_restarts by assumption. apply lag_le.
Qed.

End AnyValues.

Section Rewards.
Context {M : market} {p : planner}.

(** Spending on the utilities, round by round. *)
Lemma spending_utility gamma h :
  possible M p h -> spending M gamma (utility h) = total (fun _ r => gamma (winner r) * reward r) h.
Proof.
  unfold spending.
  induction 1 as [|r h _ IH [_ Hwinner _ _]]; simpl; [rewrite sum_scale_r; ring|].
  rewrite <- IH, <- (sum_single _ _ (fun i => gamma i * reward r) Hwinner), <- sum_plus.
  apply sum_ext. intros i _. destruct (_ =? _); ring.
Qed.

(** Spending on the deficits, round by round. *)
Lemma spending_deficit gamma h :
  possible M p h ->
  sum_cells M (fun i j => gamma i * deficit M h i j)
  = total (fun _ r => gamma (winner r) * (value M (winner r) (item r) - reward r)) h.
Proof.
  unfold deficit. induction 1 as [|r h _ IH [Hitem Hwinner _ _]]; cbn [total].
  - rewrite <- (Rmult_0_r (cells M)), <- sum_cells_const. apply sum_cells_ext.
    intros i j _ _. simpl. ring.
  - rewrite <- IH, <- (sum_cells_single M r (fun i j => gamma i * (value M i j - reward r))) by assumption.
    rewrite <- sum_cells_plus. apply sum_cells_ext. intros i j _ _.
    cbn [plays earned]. destruct in_cell; rewrite ?S_INR; ring.
Qed.

End Rewards.

Section Core.
Context {M : market} {X : box} {b b' : R} {T : nat} {x : matrix} (Hsetting : setting M X b b' T x).

(** ** What the setting provides *)

(** The market is well formed. *)
Local Instance Hmarket : is_market M := setting_market _ _ _ _ _ _ Hsetting.

(** The box is sound. *)
Local Instance setting_sound : sound_box M X b.
Proof.
  destruct Hsetting as [_ Hbudgets Hfits _ _].
  exact (fitting_box_sound Hmarket Hbudgets Hfits).
Qed.

(** Values are not negative. *)
Lemma value_nonneg : every_cell M (fun i j => 0 <= value M i j).
Proof. intros i j Hi Hj. now apply value_range. Qed.

(** Values are at most 1, and so is l. *)
Lemma low_le_1 : low X <= 1.
Proof.
  destruct Hsetting as [_ _ (_ & _ & Hmeans) _ _].
  eapply Rle_trans; [apply (Hmeans O agents_pos)|].
  apply weighted_le_const; [apply Hmarket|]. intros j Hj.
  apply value_range; auto using agents_pos.
Qed.

(** The top of the box is therefore at least 1. *)
Lemma top_ge_1 : 1 <= top X.
Proof.
  apply le_div_iff; [apply low_pos|]. pose proof low_le_1 as Hlow.
  pose proof delta_pos as Hdelta. lra.
Qed.

(** So is its ratio to the least budget. *)
Lemma top_over_budget_ge_1 : 1 <= top X / b.
Proof.
  apply le_div_iff; [apply least_budget_pos|]. pose proof top_ge_1 as Htop.
  pose proof least_budget_le_1 as Hb. lra.
Qed.

(** There is at least one round, so ln T is not negative. *)
Lemma ln_horizon_nonneg : 0 <= ln (INR T).
Proof. apply ln_nonneg, (le_INR 1), Hsetting. Qed.

(** So the logarithmic term of the bounds is at least 1, and absorbs constants. *)
Lemma log_term_ge_1 : 1 <= top X / b * (1 + ln (INR T)).
Proof.
  pose proof top_over_budget_ge_1 as Hratio. pose proof ln_horizon_nonneg as Hln. nra.
Qed.

(** A simpler bound on the scale of the lag. *)
Lemma lag_rate_le G : lag_rate X G b <= 2 * G ^ 2 * top X / b + 1.
Proof.
  apply Rplus_le_compat_l. rewrite <- Rinv_1.
  apply Rinv_le_contravar; [lra|apply top_ge_1].
Qed.

(** For an index of at most 1, three times the logarithmic term covers the lags. *)
Lemma unit_lags_le : lag_rate X 1 b * (1 + ln (INR T)) <= 3 * top X / b * (1 + ln (INR T)).
Proof.
  apply Rmult_le_compat_r; [pose proof ln_horizon_nonneg as Hln; lra|].
  pose proof (lag_rate_le 1) as Hrate. pose proof top_over_budget_ge_1 as Hratio. lra.
Qed.

(** No allocation's welfare exceeds b'. *)
Lemma benchmark_le y : feasible M y -> welfare M (worth M (value M) y) <= b'.
Proof. apply (welfare_le_largest_budget budget_pos), Hsetting. Qed.

(** So b' is not negative. *)
Lemma largest_budget_nonneg : 0 <= b'.
Proof. eapply Rle_trans; [|apply benchmark_le, Hsetting]. apply welfare_nonneg. Qed.

(** K covers the product of that welfare, the leverage and the top of the box. *)
Lemma K_ge : b' * ((1 + leverage X b) * top X) <= K X b b'.
Proof.
  pose proof room_range as Hroom. pose proof top_pos as Htop.
  pose proof largest_budget_nonneg as Hb'.
  pose proof low_le_1 as Hlow_1. pose proof least_budget_le_1 as Hb_1.
  destruct setting_sound as [Hb _ Hlow _ Hdelta].
  assert (Hleverage : 6 / (1 * 1 * 1 ^ 2) <= leverage X b).
  { apply div_le_div; [lra|]. split; [positivity|].
    apply Rmult_le_compat; [positivity..|apply Rmult_le_compat; lra|apply pow_incr; lra]. }
  apply Rle_trans with (b' * (7 / 6 * leverage X b * top X)).
  - apply Rmult_le_compat_l, Rmult_le_compat_r; lra.
  - apply Req_le. unfold K, leverage, room, top. field. lra.
Qed.

(** In particular K is at least b'. *)
Lemma K_ge_largest_budget : b' <= K X b b'.
Proof.
  apply Rle_trans with (2 := K_ge). rewrite <- (Rmult_1_r b') at 1.
  apply Rmult_le_compat_l; [apply largest_budget_nonneg|].
  pose proof leverage_pos as Hleverage. pose proof top_ge_1 as Htop.
  clear - Hleverage Htop. nra.
Qed.

(** So K is not negative. *)
Lemma K_nonneg : 0 <= K X b b'.
Proof.
  apply Rle_trans with b'; [apply largest_budget_nonneg|apply K_ge_largest_budget].
Qed.

Context {p : planner} {Hplanner : is_planner (agents M) p}.

(** The trivial bound, which covers the shortest horizons. *)
Lemma regret_trivial e : INR T <= e -> regret M p T x <= K X b b' * e.
Proof.
  intros He.
  apply Rle_trans with (K X b b' * INR T); [|apply Rmult_le_compat_l; auto using K_nonneg].
  assert (Hearned : 0 <= expect M p T (fun h => welfare M (utility h)))
    by (apply expect_ge_const; intros h _ _; apply welfare_nonneg).
  assert (Hbenchmark : welfare M (worth M (value M) x) <= K X b b')
    by apply Rle_trans with (2 := K_ge_largest_budget), benchmark_le, Hsetting.
  apply (Rmult_le_compat_l (INR T)) in Hbenchmark; [unfold regret; lra|positivity].
Qed.

(** ** The theorem *)

Variables (A : rule) (G : R).
Hypothesis Hindex : index_within M p A G.

(** A history's errors, and the running dual less their cost. *)
Let errors h := lags X A G b h + total (miss M X A) h + noise M h.
Let secured h := running_dual M X A (value M) h - top X * errors h.

(** The indices with which the winners won exceed their rewards by at most the optimism and the noise. *)
Lemma charges_le gamma h :
  possible M p h -> in_box M X gamma ->
  total (charge M A gamma) h
  <= spending M gamma (utility h) + INR (length h) * penalty M gamma
     + top X * (total (optimism M A) h + noise M h).
Proof.
  intros Hh Hgamma.
  assert (Hscale : forall i y z, (i < agents M)%nat -> y <= z -> 0 <= z -> gamma i * y <= top X * z).
  { intros i y z Hi Hy Hz. apply Rle_trans with (gamma i * z).
    - apply Rmult_le_compat_l; [now apply Rlt_le, (in_box_positive _ Hgamma)|assumption].
    - apply Rmult_le_compat_r; [assumption|now apply Hgamma]. }
  assert (Hnoise : sum_cells M (fun i j => gamma i * deficit M h i j) <= top X * noise M h).
  { unfold noise. rewrite <- sum_cells_scale. apply sum_cells_le. intros i j Hi _.
    auto using Rle_abs, Rabs_pos. }
  rewrite Rmult_plus_distr_l, <- Rplus_assoc.
  eapply Rle_trans; [|apply Rplus_le_compat_l, Hnoise].
  rewrite (spending_utility _ _ Hh), (spending_deficit _ _ Hh).
  rewrite <- total_const, <- total_scale, <- !total_plus.
  apply total_le. intros past r [_ [_ Hwinner _ _]]%(possible_step _ _ _ Hh).
  assert (Hoptimism := Hscale _ _ (optimism M A past r) Hwinner (Rmax_r 0 _) (Rmax_l 0 _)).
  unfold charge. lra.
Qed.

(** So on every path, what is secured lies below the dual of the utilities on the whole box. *)
Lemma secured_below gamma h :
  possible M p h -> in_box M X gamma -> 0 <= gap M (utility h) (INR (length h)) (secured h) gamma.
Proof.
  intros Hh Hgamma. pose proof (charges_le gamma h Hh Hgamma) as Hcharges.
  pose proof (running_dual_le A G (value M) Hindex gamma h Hh Hgamma) as Hleader.
  unfold gap, secured, errors, miss.
  rewrite (total_plus (underbid M X A (value M)) (optimism M A)). lra.
Qed.

(** At the equilibrium, the utilities are expected to cost at most T. *)
Lemma expect_spending gamma :
  equilibrium M X (value M) gamma -> expect M p T (fun h => spending M gamma (utility h)) <= INR T.
Proof.
  intros Hgamma.
  rewrite (expect_ext T _ _ (fun h Hh _ => spending_utility gamma h Hh)), <- (Rmult_1_r (INR T)).
  apply expect_total_le. intros h _.
  rewrite (average_reward h (fun i _ => gamma i)).
  now apply (average_spending (X := X)).
Qed.

(** Hence the expected welfare is close to the optimum, which is exp (1 + penalty). *)
Lemma expect_welfare_ge gamma :
  equilibrium M X (value M) gamma ->
  0 <= top X * expect M p T errors /\
  exp (1 + penalty M gamma) * (INR T - (1 + leverage X b) * (top X * expect M p T errors))
  <= expect M p T (fun h => welfare M (utility h)).
Proof.
  intros Hgamma. pose proof (equilibrium_inside _ _ _ _ Hgamma) as Hinside.
  pose proof (expect_spending gamma Hgamma) as Hspending.
  pose proof (expect_running_dual A (value M) gamma T Hgamma) as Hdual.
  pose (path_gap h := gap M (utility h) (INR T) (secured h) gamma).
  set (spent := expect M p T (fun h => spending M gamma (utility h))) in *.
  (* The gap at the equilibrium is never negative, and is small on average. *)
  assert (Hgap : expect M p T path_gap <= spent - INR T + top X * expect M p T errors).
  { unfold path_gap, gap, secured.
    rewrite !expect_minus, expect_plus, expect_const, expect_scale.
    fold spent. lra. }
  assert (Hgap_pos : 0 <= expect M p T path_gap).
  { apply expect_ge_const. intros h Hh Hlength. unfold path_gap.
    rewrite <- Hlength. auto using secured_below, inside_in_box. }
  split; [lra|].
  (* The bound of Gap.v is linear, so it passes through the expectation. *)
  apply Rle_trans with (exp (1 + penalty M gamma) * (spent - (1 + leverage X b) * expect M p T path_gap)).
  - apply Rmult_le_compat_l; [positivity|]. pose proof leverage_pos as Hleverage.
    clearbody spent. clear - Hgap Hspending Hleverage. nra.
  - unfold spent. rewrite <- expect_scale, <- expect_minus, <- expect_scale.
    apply expect_le. intros h Hh Hlength.
    unfold path_gap. rewrite <- Hlength.
    apply welfare_ge; eauto using secured_below, utility_nonneg, sum_utility_le.
    rewrite Hlength. apply lt_0_INR, Hsetting.
Qed.

(** Whatever a planner does, its regret is at most K times the expected lags and misses, and the noise. *)
Theorem core_theorem e :
  expect M p T (lags X A G b) + expect M p T (total (miss M X A)) + sqrt (cells M * INR T) / 2 <= e ->
  regret M p T x <= K X b b' * e.
Proof.
  intros He. pose proof Hsetting as [_ _ Hfits HT Hx].
  (* It is enough to compare with an optimal allocation, whose multipliers are an equilibrium. *)
  destruct (optimal_allocation X (value M) budget_pos value_nonneg Hfits) as [best Hbest].
  pose proof (optimal_positive X (value M) budget_pos Hfits best Hbest) as Hpos.
  destruct (expect_welfare_ge _ (optimal_equilibrium X _ budget_pos value_nonneg Hfits best Hbest))
    as [Herrors_pos Hwelfare].
  rewrite (penalty_at_budget budget_pos _ Hpos), Rplus_minus, <- (welfare_exp _ Hpos) in Hwelfare.
  assert (Herrors : expect M p T errors <= e)
    by (unfold errors; rewrite !expect_plus; pose proof (expect_noise T HT) as Hnoise; lra).
  pose proof top_pos as Htop. pose proof leverage_pos as Hleverage.
  apply Rle_trans with (welfare M (worth M (value M) best) * ((1 + leverage X b) * top X)
                        * expect M p T errors).
  - apply Hbest, (Rmult_le_compat_l (INR T)) in Hx; [unfold regret; lra|positivity].
  - apply Rmult_le_compat; [|apply (Rmult_le_reg_l (top X)); lra| |assumption].
    + apply Rmult_le_pos; [apply welfare_nonneg|positivity].
    + apply Rle_trans with (2 := K_ge), Rmult_le_compat_r; [positivity|apply benchmark_le, Hbest].
Qed.

End Core.

(** ** Any index *)

(** A rule that neither explores nor restarts pays for its index's pessimism and optimism, and little else. *)
Theorem index_theorem M X b b' T x A slack p (pessimism : history -> nat -> R) :
  setting M X b b' T x -> obeys M X A slack p ->
  exploration A = O -> (forall h, restarts A h = false) -> index_within M p A 1 ->
  (forall h j, possible M p h -> (j < types M)%nat ->
     0 <= pessimism h j /\ forall k, (k < agents M)%nat -> value M k j - index A h k j <= pessimism h j) ->
  forall e,
  expect M p T (total (fun h r => pessimism h (item r))) + expect M p T (total (optimism M A))
  + sqrt (cells M * INR T) / 2 + 3 * top X / b * (1 + ln (INR T)) + slack * INR T <= e ->
  regret M p T x <= K X b b' * e.
Proof.
  intros Hsetting [Hslack Hplanner _ Hauction] Hexploration Hnever Hindex Hpessimism e He.
  pose proof Hsetting as [Hmarket _ _ HT _].
  pose proof (setting_sound Hsetting) as Hsound.
  apply (core_theorem Hsetting A 1 Hindex).
  assert (Hlags : expect M p T (lags X A 1 b) <= 3 * top X / b * (1 + ln (INR T))).
  { apply Rle_trans with (2 := unit_lags_le Hsetting), expect_le_const. intros h _ <-.
    now apply lags_without_restarts. }
  assert (Hmisses : expect M p T (total (miss M X A))
    <= expect M p T (fun h =>
         total (fun past r => pessimism past (item r)) h + total (optimism M A) h + INR T * slack)).
  { apply expect_le. intros h Hh <-. rewrite <- total_const, <- !total_plus.
    apply total_le. intros past r [Hpast Hr]%(possible_step _ _ _ Hh).
    destruct (Hpessimism past (item r) Hpast (item_lt _ _ _ _ Hr)) as [Hpos Hshortfall].
    apply (underbid_le A 1 (value M) Hindex slack) in Hshortfall; trivial; [unfold miss; lra|].
    apply Hauction. lia. }
  rewrite !expect_plus, expect_const in Hmisses. lra.
Qed.
