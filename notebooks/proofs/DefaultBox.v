(** * DA-UCB in the default box

    Let W be the welfare of what was fed. The agents are in balance (Balance.v), so W plus a multiple of ln W
    rises in each round by nearly the welfare of any allocation. What was fed is nearly earned (Earnings.v),
    and by balance again the welfare of the earnings is nearly W. *)

From FairTheory Require Import Balance Examples.

Section DefaultBox.
Context {M : market} {Hmarket : is_market M} {p : planner} {Hplanner : is_planner (agents M) p}.
Context {l slack : R} {T : nat} {x : matrix}.
Hypotheses (Hsetting : default_setting M l slack T x) (Hobeys : obeys M default_box DA_UCB slack p).

Local Notation F := (fed DA_UCB).
Local Notation n := (INR (agents M)).
Local Notation u := (worth M (value M) x).
Local Notation omega := (welfare M u).

Let Hl : 0 < l := default_least _ _ _ _ _ Hsetting.
Let Hx : feasible M x := default_allocation _ _ _ _ _ Hsetting.
Let Hslack : 0 <= slack < 1 := slack_range Hsetting Hobeys.
Let Hn : 1 <= n := le_INR 1 _ agents_pos.

(** With equal budgets, no allocation has a welfare above 1/n. *)
Lemma omega_range : 0 <= omega /\ omega * n <= 1.
Proof.
  split; [apply welfare_nonneg|]. apply le_div_iff; [lra|]. apply welfare_le_largest_budget; trivial.
  - intros i ->%(equal_budgets Hsetting). positivity.
  - intros i ->%(equal_budgets Hsetting). lra.
Qed.

(** ** The potential *)

(** Once all are fed, [level] is ln W and [started] is n. Until then each round adds 1 to [started]. *)
Definition level (h : history) : R := log_welfare M (fun i => Rmax 1 (F h i)).
Definition started (h : history) : R := \sum_(i < agents M) Rmin 1 (F h i).
Definition weight (h : history) : R := 1 + 3 / (2 * l) + low_bids M h.
Definition potential (h : history) : R := welfare M (F h) + weight h * level h + omega * started h.

Lemma weight_pos h : 0 < weight h.
Proof.
  pose proof (low_bids_nonneg M h) as Hlow.
  assert (Hratio : 0 < 3 / (2 * l)) by positivity. unfold weight. lra.
Qed.

Lemma level_range h : possible M p h -> (length h <= T)%nat -> 0 <= level h <= ln (INR T).
Proof.
  intros Hh Hlength%le_INR. destruct (default_horizon _ _ _ _ _ Hsetting) as [HT _].
  split; [apply weighted_ge_const|apply weighted_le_const]; try apply Hmarket; intros i _.
  - apply ln_nonneg, Rmax_l.
  - pose proof (fed_range h i Hh) as Hrange.
    pose proof (Rmax_l 1 (F h i)) as Hone. apply ln_le, Rmax_lub; lra.
Qed.

(** A round changes a sum over the agents in its winner's term only. *)
Lemma sum_fed_cons (f : nat -> R -> R) r h :
  let i := winner r in
  (i < agents M)%nat ->
  \sum_(k < agents M) f k (F (r :: h) k)
  = \sum_(k < agents M) f k (F h k) + (f i (F h i + ucb h i (item r)) - f i (F h i)).
Proof.
  intros i Hi. rewrite <- (sum_single _ i (fun k => f k (F h k + ucb h k (item r)) - f k (F h k)) Hi).
  rewrite <- sum_plus. apply sum_ext. intros k _. rewrite fed_cons. fold i.
  destruct (i =? k); rewrite ?Rplus_0_r; ring.
Qed.

(** The weight never falls, so the potential rises at least as it would at the old weight. *)
Lemma potential_step r h :
  possible M p (r :: h) -> (length h < T)%nat ->
  welfare M (F (r :: h)) - welfare M (F h) + weight h * (level (r :: h) - level h)
  + omega * (started (r :: h) - started h) <= potential (r :: h) - potential h.
Proof.
  intros Hnext Hearly. destruct (level_range _ Hnext Hearly) as [Hlevel _].
  pose proof (Rmult_le_compat_r _ _ _ Hlevel (low_bids_cons M r h)) as Hmore. unfold potential, weight. lra.
Qed.

(** While somebody is unfed, such an agent wins, and the potential rises by omega. *)
Lemma first_rounds_gain r h k :
  possible M p h -> (length h < T)%nat -> possible_round M p h r -> (k < agents M)%nat -> F h k <= 0 ->
  omega <= potential (r :: h) - potential h.
Proof.
  intros Hh Hearly Hr Hk Hunfed. eapply Rle_trans; [|apply potential_step; auto using possible].
  destruct (fed_or_new h (winner r) Hh) as [Hfed|[Hnothing Hnew]].
  { destruct (winner_ratio Hsetting Hobeys h r k Hh Hearly Hr Hk Hfed) as [Hother _]. lra. }
  assert (Hgrows : 1 * welfare M (F h) <= welfare M (F (r :: h))).
  { apply welfare_scale. intros i _. pose proof (fed_step r h i Hh) as Hfeeds. lra. }
  unfold level, log_welfare, started.
  rewrite (sum_fed_cons (fun i y => budget M i * ln (Rmax 1 y))) by apply Hr.
  rewrite (sum_fed_cons (fun _ => Rmin 1)) by apply Hr.
  rewrite Hnothing, Hnew, (Rmax_left 1 0), (Rmax_left 1 (0 + 1)), !(Rmin_right 1) by lra. lra.
Qed.

(** Once all are fed, W is exp [level]. *)
Lemma all_fed h : possible M p h -> all_positive M (F h) -> forall i, (i < agents M)%nat -> 1 <= F h i.
Proof. intros Hh Hall i Hi%Hall. destruct (fed_or_new h i Hh) as [|[Hnothing _]]; lra. Qed.

Lemma welfare_level h : (forall i, (i < agents M)%nat -> 1 <= F h i) -> welfare M (F h) = exp (level h).
Proof.
  intros Hall. rewrite welfare_exp by (intros i Hi%Hall; lra). f_equal.
  apply sum_ext. intros i Hi. now rewrite Rmax_right by auto.
Qed.

(** From then on, the potential rises by W/n times the winner's ratio of index to what it was fed. *)
Lemma later_rounds_gain r h :
  let i := winner r in
  possible M p h -> (length h < T)%nat -> possible_round M p h r -> all_positive M (F h) ->
  welfare M (F h) / n * (ucb h i (item r) / F h i) <= potential (r :: h) - potential h.
Proof.
  intros i Hh Hearly Hr Hpos. eapply Rle_trans; [|apply potential_step; auto using possible].
  pose proof (all_fed h Hh Hpos) as Hall. pose proof (winner_lt _ _ _ _ Hr) as Hi. fold i in Hi.
  pose proof (Hall i Hi) as Hfed. pose proof (ucb_range h i (item r) Hh) as Hindex.
  set (w := ucb h i (item r)) in *. set (W := welfare M (F h)).
  assert (HW : 0 <= W) by apply welfare_nonneg. pose proof (weight_pos h) as Hweight.
  assert (Hstarted : started (r :: h) = started h).
  { unfold started. rewrite (sum_fed_cons (fun _ => Rmin 1)) by assumption. fold i w.
    rewrite !(Rmin_left 1) by lra. ring. }
  assert (Hlevel : / n * (w / (F h i + w)) <= level (r :: h) - level h).
  { unfold level, log_welfare. rewrite (sum_fed_cons (fun i y => budget M i * ln (Rmax 1 y))) by assumption.
    fold i w. rewrite !(Rmax_right 1), (equal_budgets Hsetting) by (assumption || lra).
    pose proof (ln_tangent (F h i + w) (F h i) ltac:(lra) ltac:(lra)) as Htangent.
    replace (F h i / _) with (1 - w / (F h i + w)) in Htangent by (field; lra).
    apply (Rmult_le_compat_l (/ n)) in Htangent; [lra|positivity]. }
  assert (Hconvex : W * (1 + level (r :: h) - level h) <= welfare M (F (r :: h))).
  { unfold W. rewrite !welfare_level; auto using exp_tangent.
    intros k Hk%Hall. pose proof (fed_step r h k Hh) as Hfeeds. lra. }
  assert (Hbalance : W * w / F h i <= weight h).
  { pose proof (welfare_balance Hsetting Hobeys h i Hh ltac:(lia) Hi) as Hclose. fold W in Hclose.
    pose proof (low_bids_nonneg M h) as Hlow. apply div_le_iff; [lra|]. unfold weight.
    clear - Hclose Hlow HW Hindex Hfed. nra. }
  apply Rle_trans with ((W + weight h) * (level (r :: h) - level h)); [|rewrite Hstarted; lra].
  replace (W / n * _) with ((W + W * w / F h i) * (/ n * (w / (F h i + w)))) by (field; lra).
  apply Rmult_le_compat; positivity.
Qed.

(** The winner has about the best ratio. So on average the rise is the welfare of x, valued at the indices. *)
Lemma average_gain h :
  possible M p h -> (length h < T)%nat -> all_positive M (F h) ->
  (1 - slack) * welfare M (worth M (ucb h) x) <= average M p h (fun r => potential (r :: h) - potential h).
Proof.
  intros Hh Hearly Hall. set (gamma := fun i => budget M i / F h i).
  assert (Hindex : every_cell M (fun i j => 0 <= ucb h i j)) by (intros i j _ _; apply (ucb_range h i j Hh)).
  assert (Hgamma : all_positive M gamma).
  { intros i Hi. specialize (Hall i Hi). unfold gamma.
    rewrite (equal_budgets Hsetting) by trivial. positivity. }
  apply Rle_trans with ((1 - slack) * (welfare M (F h) * revenue M (ucb h) gamma)).
  - apply Rmult_le_compat_l; [lra|].
    eapply Rle_trans; [apply welfare_le_ratios, Hall; intros i Hi; now apply worth_range|].
    apply Rmult_le_compat_l; auto using welfare_nonneg, spending_le_revenue.
  - unfold revenue. rewrite <- (average_of_type h), <- !average_scale. apply average_le. intros r Hr.
    eapply Rle_trans; [|now apply later_rounds_gain].
    pose proof (top_bidder_lt (ucb h) gamma (item r)) as Hk.
    destruct (winner_ratio Hsetting Hobeys h r _ Hh Hearly Hr Hk) as [_ Hratio]; [now apply all_fed, Hr|].
    pose proof (welfare_nonneg (M := M) (F h)) as HW.
    eapply Rle_trans; [|apply Rmult_le_compat_l, Hratio; positivity].
    unfold price. unfold gamma at 1. rewrite (equal_budgets Hsetting) by assumption. lra.
Qed.

Section Growth.
Hypothesis Hworth : all_positive M u.

(** The fraction of its worth that each agent loses to low indices, summed over the agents. *)
Definition discount (h : history) : R :=
  \sum_(i < agents M) / u i * worth M (fun i j => Rmax 0 (value M i j - ucb h i j)) x i.

Lemma discount_term_nonneg h i :
  (i < agents M)%nat -> 0 <= / u i * worth M (fun i j => Rmax 0 (value M i j - ucb h i j)) x i.
Proof.
  intros Hi. specialize (Hworth i Hi). apply Rmult_le_pos; [positivity|].
  apply worth_range; trivial. intros k j _ _. apply Rmax_l.
Qed.

(** Valued at the indices, x loses at most that fraction of its welfare. *)
Lemma discounted_welfare h : (1 - discount h) * omega <= welfare M (worth M (ucb h) x).
Proof.
  apply welfare_scale. intros i Hi. specialize (Hworth i Hi) as Hpos.
  pose proof (term_le_sum _ _ i (discount_term_nonneg h) Hi) as Hown. cbv beta in Hown.
  fold (discount h) in Hown. rewrite Rmult_comm in Hown. apply div_le_iff in Hown; trivial.
  enough (u i <= worth M (ucb h) x i + worth M (fun i j => Rmax 0 (value M i j - ucb h i j)) x i) by lra.
  unfold worth. rewrite <- sum_plus. apply sum_le. intros j Hj.
  pose proof (Rmult_le_pos _ _ (supply_nonneg j Hj) (proj1 Hx i j Hi Hj)) as Hshare.
  pose proof (Rmult_le_compat_l _ _ _ Hshare (Rmax_r 0 (value M i j - ucb h i j))) as Hshort. lra.
Qed.

(** The discount is small on average. *)
Lemma expect_discount t : expect M p t discount <= n * (root_step t / l).
Proof.
  unfold discount. rewrite expect_sum. apply sum_le_const. intros i Hi. specialize (Hworth i Hi).
  rewrite expect_scale, Rmult_comm. apply div_le_iff; trivial.
  unfold worth. rewrite expect_sum, <- sum_scale. apply sum_le. intros j Hj.
  pose proof (Rmult_le_pos _ _ (supply_nonneg j Hj) (proj1 Hx i j Hi Hj)) as Hshare.
  rewrite (expect_ext t _ (fun h => supply M j * x i j * Rmax 0 (value M i j - ucb h i j))) by (intros; ring).
  apply Rle_trans with (supply M j * x i j * (root_step t * value M i j / l)); [|lra].
  rewrite expect_scale. apply Rmult_le_compat_l; trivial. apply le_div_iff; trivial.
  apply Rle_trans with (root_step t * l); [apply Rmult_le_compat_r, expect_ucb_shortfall; positivity|].
  apply Rmult_le_compat_l; [apply root_step_nonneg|now apply (least_value Hsetting Hobeys)].
Qed.

(** In every round, early or late, the potential rises on average by nearly omega. *)
Lemma potential_drift h :
  possible M p h -> (length h < T)%nat ->
  potential h + ((1 - slack) * omega - omega * discount h) <= expect_next M p potential h.
Proof.
  intros Hh Hearly. destruct omega_range as [Homega _].
  assert (Hloss : 0 <= omega * discount h) by (apply Rmult_le_pos, sum_nonneg, discount_term_nonneg; trivial).
  rewrite expect_next_eq, (average_ext h _ (fun r => potential h + (potential (r :: h) - potential h)))
    by (intros; ring).
  rewrite average_plus, average_const. apply Rplus_le_compat_l.
  destruct (all_positive_or_not (agents M) (F h)) as [Hall|(k & Hk & Hunfed)].
  - eapply Rle_trans; [|now apply average_gain].
    eapply Rle_trans; [|apply Rmult_le_compat_l, discounted_welfare; lra]. clear - Hloss Hslack. nra.
  - apply Rle_trans with (average M p h (fun _ => omega)).
    + rewrite average_const. clear - Hloss Hslack Homega. nra.
    + apply average_le. eauto using first_rounds_gain.
Qed.

(** So it keeps up with the benchmark. *)
Lemma potential_grows t :
  (t <= T)%nat -> INR t * (1 - slack) * omega - sqrt (INR t) / l <= expect M p t potential.
Proof.
  destruct omega_range as [Homega Hsmall]. induction t as [|t IH]; intros Ht.
  - destruct (level_range nil (possible_nil M p) Ht) as [Hlevel _]. pose proof (weight_pos nil) as Hweight.
    pose proof (welfare_nonneg (M := M) (F nil)) as HW.
    assert (Hstarted : 0 <= started nil) by (apply sum_nonneg; intros i _; apply Rmin_glb; simpl; lra).
    cbn [INR expect]. rewrite sqrt_0. enough (0 <= potential nil) by lra. unfold potential. positivity.
  - eapply Rle_trans; [|apply (expect_le t); intros h Hh Hlength; apply potential_drift; [trivial|lia]].
    rewrite expect_plus, expect_minus, expect_const, expect_scale. specialize (IH ltac:(lia)).
    pose proof (Rmult_le_compat_l _ _ _ Homega (expect_discount t)) as Hloss.
    apply (Rmult_le_compat_r _ _ _ (div_nonneg _ _ (root_step_nonneg t) Hl)) in Hsmall.
    unfold root_step in *. rewrite (S_INR t) at 1. lra.
Qed.

End Growth.

(** ** From what was fed to the regret *)

(** If a debt covers every agent's lack, then by balance the earnings have nearly the welfare W. *)
Lemma earned_welfare h alpha debt :
  possible M p h -> (length h <= T)%nat -> 0 < alpha -> 0 <= debt ->
  (forall i, (i < agents M)%nat -> (1 - alpha) * F h i - utility h i <= debt) ->
  (1 - alpha) * welfare M (F h) - (1 + low_bids M h + 3 / (2 * l) * debt) <= welfare M (utility h).
Proof.
  intros Hh Hlength Halpha Hdebt Hcovers. set (W := welfare M (F h)). set (D := 1 + _ + _).
  assert (HW : 0 <= W) by apply welfare_nonneg. pose proof (low_bids_nonneg M h) as Hlow.
  assert (Hratio : 0 < 3 / (2 * l)) by positivity.
  destruct (Rle_lt_dec W D) as [Hsmall|Hlarge].
  { pose proof (welfare_nonneg (M := M) (utility h)) as Hearned. clear - Hearned Hsmall HW Halpha. nra. }
  assert (HD : 0 <= D) by (unfold D; positivity).
  replace (_ - D) with ((1 - alpha - D / W) * W) by (field; lra). apply welfare_scale. intros i Hi.
  pose proof (welfare_balance Hsetting Hobeys h i Hh Hlength Hi) as Hbalance. fold W in Hbalance.
  assert (Hmore : debt <= F h i) by (apply Rmult_le_reg_l with (1 := Hratio); unfold D in Hlarge; lra).
  specialize (Hcovers i Hi). enough (debt <= D * F h i / W) by lra. apply le_div_iff; [lra|].
  unfold D. clear - Hbalance Hmore Hdebt Hlow. nra.
Qed.

(** The potential exceeds W by little. *)
Lemma potential_le h :
  possible M p h -> (length h <= T)%nat -> potential h <= welfare M (F h) + (1 + weight h * ln (INR T)).
Proof.
  intros Hh Hlength. destruct (level_range h Hh Hlength) as [_ Hlevel], omega_range as [Homega Hsmall].
  assert (Hstarted : started h <= n * 1) by (apply sum_le_const; intros i _; apply Rmin_l).
  apply (Rmult_le_compat_l omega) in Hstarted; trivial.
  apply (Rmult_le_compat_l _ _ _ (Rlt_le _ _ (weight_pos h))) in Hlevel. unfold potential. lra.
Qed.

(** So W keeps up with the benchmark too. *)
Lemma fed_welfare_grows :
  INR T * omega - (slack * (INR T * omega) + sqrt (INR T) / l + 1 + (1 + 3 / (2 * l) + 2 * n) * ln (INR T))
  <= expect M p T (fun h => welfare M (F h)).
Proof.
  pose proof (ln_nonneg _ (proj1 (default_horizon _ _ _ _ _ Hsetting))) as Hlog.
  destruct (positive_or_no_welfare (M := M) u) as [Hworth| ->].
  - assert (Hexcess : expect M p T potential <= expect M p T (fun h =>
      welfare M (F h) + (1 + (1 + 3 / (2 * l)) * ln (INR T)) + ln (INR T) * low_bids M h)).
    { apply expect_le. intros h Hh Hlength. pose proof (potential_le h Hh ltac:(lia)) as Hle.
      unfold weight in Hle. lra. }
    rewrite 2!expect_plus, expect_const, expect_scale in Hexcess.
    pose proof (potential_grows Hworth T (le_n T)) as Hgrows.
    pose proof (Rmult_le_compat_l _ _ _ Hlog (expect_low_bids T)) as Hlow. lra.
  - apply expect_ge_const. intros h _ _. pose proof (welfare_nonneg (M := M) (F h)) as HW.
    assert (Hloss : 0 <= sqrt (INR T) / l + (1 + 3 / (2 * l) + 2 * n) * ln (INR T)) by positivity. lra.
Qed.

Local Notation Lambda := (1 + ln (n * INR T)).
Local Notation lower_order := (sqrt (INR T) / l + (2 * n + 3 / l) * Lambda + slack * (INR T * omega)).

Lemma log_range : 0 <= ln (INR T) /\ 1 + ln (INR T) <= Lambda.
Proof.
  destruct (default_horizon _ _ _ _ _ Hsetting) as [HT _]. split; [now apply ln_nonneg|].
  pose proof (ln_nonneg _ Hn) as Hlogn. rewrite ln_mult; lra.
Qed.

(** The bound, for any share alpha. *)
Lemma regret_le_at alpha :
  0 < alpha <= 1 ->
  regret M p T x
  <= alpha * (INR T * omega) + 3 / (2 * l) * (3 * INR (types M) * Lambda / (2 * alpha * l)) + lower_order.
Proof.
  intros Halpha. destruct log_range as [Hlog HLambda], omega_range as [Homega _].
  destruct (fed_is_nearly_earned l alpha T Hl (least_value Hsetting Hobeys) Halpha) as (debt & Hmean & Hdebt);
    [apply Hsetting|].
  assert (Hearned : expect M p T (fun h =>
                      (1 - alpha) * welfare M (F h) - (1 + low_bids M h + 3 / (2 * l) * debt h))
                    <= expect M p T (fun h => welfare M (utility h))).
  { apply expect_le. intros h Hh Hlength.
    destruct (Hdebt h Hlength) as [Hpos Hcovers]. apply earned_welfare; easy || lia. }
  rewrite expect_minus, !expect_plus, !expect_scale, expect_const in Hearned.
  pose proof (Rmult_le_compat_l (1 - alpha) _ _ ltac:(lra) fed_welfare_grows) as Hfed.
  set (loss := _ + _ * ln (INR T)) in Hfed. assert (Hloss : 0 <= alpha * loss) by (unfold loss; positivity).
  apply (Rmult_le_compat_l (3 / (2 * l))) in Hmean; [|positivity]. pose proof (expect_low_bids T) as Hlow.
  enough (loss + 1 + 2 * n <= lower_order) by (unfold regret; lra).
  assert (Hinverse : 1 <= 1 / l).
  { pose proof (least_value Hsetting Hobeys O O agents_pos types_pos) as Hleast.
    pose proof (value_range O O agents_pos types_pos) as Hvalue. apply le_div_iff; cbv beta in *; lra. }
  apply (Rmult_le_compat_l (2 * n + 3 / l)) in HLambda; [|positivity].
  unfold loss. replace (3 / (2 * l)) with (3 / 2 / l) by (field; lra). clear - HLambda Hinverse Hlog. nra.
Qed.

(** The best alpha gives the theorem. If it exceeds 1, the trivial bound is better anyway. *)
Lemma regret_le_default_box_bound : regret M p T x <= default_box_bound M l slack T x.
Proof.
  destruct log_range as [Hlog HLambda], omega_range as [Homega _]. unfold default_box_bound.
  assert (Hm : 0 < INR (types M)) by apply lt_0_INR, types_pos.
  set (root := sqrt (_ * Lambda * _)). assert (Hroot : 0 <= 3 / l * root) by (unfold root; positivity).
  destruct (Rle_lt_dec (INR T * omega) (3 / l * root)) as [Htrivial|Hlong].
  - assert (Hlower : 0 <= lower_order) by positivity.
    assert (Hearned : 0 <= expect M p T (fun h => welfare M (utility h)))
      by (apply expect_ge_const; intros; apply welfare_nonneg).
    unfold regret. lra.
  - pose proof regret_le_at as Hregret. set (best := INR T * omega) in *. assert (Hbest : 0 < best) by lra.
    assert (Hpos : 0 < root) by (unfold root; positivity).
    assert (Hsquare : Lambda = root * root / (INR (types M) * best))
      by (unfold root; rewrite sqrt_sqrt by positivity; field; lra).
    eapply Rle_trans; [apply (Hregret (3 / l * root / 2 / best)); split; [positivity|apply div_le_iff; lra]|].
    rewrite Hsquare. apply Req_le. field. lra.
Qed.

End DefaultBox.

Theorem da_ucb_default_box_holds : da_ucb_default_box.
Proof.
  intros M l slack T x p Hsetting Hobeys.
  pose proof (default_market _ _ _ _ _ Hsetting) as Hmarket.
  pose proof (obeys_planner _ _ _ _ _ Hobeys) as Hplanner. now apply regret_le_default_box_bound.
Qed.

(** ** The bound says something *)

(** Two agents and two types. Each agent values its own type at 1 and the other at 1/2, and gets its own. *)
Definition two_by_two : market :=
  coin_market 2 2 (fun _ => / 2) (fun _ => / 2) (fun i j => if i =? j then 1 else / 2).
Definition own_type : matrix := fun i j => if i =? j then 1 else 0.

Lemma two_by_two_setting T : INR T = 4096 -> default_setting two_by_two (49 / 100) (2 / 10 ^ 12) T own_type.
Proof.
  intros HT. assert (Hhalves : distribution 2 (fun _ => / 2)) by (split; intros; simpl; lra). split.
  - apply coin_market_is_market; trivial. intros i j _ _. destruct (i =? j); lra.
  - split; intros; simpl; lra.
  - lra.
  - intros i j _ _. unfold two_by_two. rewrite coin_market_value. destruct (i =? j); lra.
  - rewrite HT. unfold top. simpl. lra.
  - unfold own_type. split; [intros i j _ _; destruct (i =? j); lra|]. intros [|[|j]] _; simpl; lra.
Qed.

Lemma two_by_two_welfare : welfare two_by_two (worth two_by_two (value two_by_two) own_type) = / 2.
Proof.
  assert (Hworth : forall i, (i < 2)%nat -> worth two_by_two (value two_by_two) own_type i = / 2).
  { unfold worth, value, own_type. intros [|[|i]] Hi; simpl; [lra|lra|lia]. }
  rewrite welfare_exp by (intros i ->%Hworth; lra).
  unfold log_welfare. cbn [sum agents two_by_two coin_market].
  rewrite !Hworth by lia. rewrite <- (exp_ln (/ 2)) at 3 by lra. f_equal. simpl. lra.
Qed.

Theorem default_box_says_something_holds : default_box_says_something.
Proof.
  set (T := (2 ^ 12)%nat). assert (HT : INR T = 4096) by (unfold T; rewrite pow_INR; simpl; lra). clearbody T.
  pose proof (two_by_two_setting T HT) as Hsetting.
  destruct (rules_can_be_obeyed_holds two_by_two default_box DA_UCB (2 / 10 ^ 12)) as [p Hobeys];
    [apply Hsetting|lra|].
  exists two_by_two, (49 / 100), T, own_type, p. repeat (split; [now trivial|]).
  unfold default_box_bound. rewrite two_by_two_welfare, HT. cbn [agents types two_by_two coin_market INR].
  assert (Hlog : ln ((1 + 1) * 4096) <= 13).
  { replace ((1 + 1) * 4096) with (2 ^ 13) by lra. rewrite ln_pow by lra.
    pose proof (ln_le_sub_1 2) as Htangent. simpl. lra. }
  assert (Hroot : sqrt 4096 <= 64) by (apply sqrt_le_of_square; lra).
  set (leading := sqrt (_ * _ * _)).
  assert (Hleading : leading <= 240) by (apply sqrt_le_of_square; lra). lra.
Qed.
