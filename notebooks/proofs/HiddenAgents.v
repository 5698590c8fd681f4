(** * No planner finds the hidden agents

    Every reward is a fair coin, except that each type j has one good agent [good j], whose coin is better by
    a small gap. The good agents are drawn at random. A run says little about them, so by Pinsker's inequality
    a planner picks the good agent hardly more often than blind luck would. This is Assouad's method. *)

From Coq Require Import FunctionalExtensionality.
From FairTheory Require Export Welfare Examples.

(** 1 if a = b, and else 0. *)
Definition same (a b : nat) : R := if a =? b then 1 else 0.

Lemma same_range a b : 0 <= same a b <= 1.
Proof. unfold same. destruct (a =? b); lra. Qed.

Lemma sum_same n k f : (k < n)%nat -> \sum_(i < n) same k i * f i = f k.
Proof.
  intros Hk. rewrite <- (sum_single n k f Hk). apply sum_ext. intros i _.
  unfold same. destruct (k =? i); ring.
Qed.

(** ** Drawing the good agents *)

(** The choice [good], but with the agent i for the type j. *)
Definition assign (good : nat -> nat) (j i : nat) : nat -> nat := fun k => if k =? j then i else good k.

Lemma assign_twice good j i i' : assign (assign good j i) j i' = assign good j i'.
Proof. extensionality k. unfold assign. now destruct (k =? j). Qed.

Lemma assign_swap good j i j' i' : j <> j' -> assign (assign good j i) j' i' = assign (assign good j' i') j i.
Proof.
  intros Hdistinct. extensionality k. unfold assign.
  destruct (Nat.eqb_spec k j), (Nat.eqb_spec k j'); congruence.
Qed.

Section Prior.
Variable n : nat.
Hypothesis Hn : (0 < n)%nat.

(** The mean of F when each of the first m types draws its good agent uniformly and independently. *)
Fixpoint prior (m : nat) (F : (nat -> nat) -> R) : R :=
  match m with
  | O => F (fun _ => O)
  | S j => prior j (fun good => \sum_(i < n) / INR n * F (assign good j i))
  end.

(** Some choice of good agents does as well as the mean. *)
Lemma prior_witness m F : exists good, (forall j, (good j < n)%nat) /\ prior m F <= F good.
Proof.
  revert F. induction m as [|m IH]; intros F; simpl.
  - exists (fun _ => O). split; [auto|lra].
  - edestruct IH as (good & Hgood & Hmean).
    exists (assign good m (argmax n (fun i => F (assign good m i)))). split.
    + intros j. unfold assign. destruct (j =? m); auto using argmax_lt.
    + eapply Rle_trans; [apply Hmean|]. apply weighted_le_const; [now apply uniform_distribution|].
      apply (argmax_largest n (fun i => F (assign good m i))).
Qed.

(** The mean is monotone and linear. *)
Lemma prior_le m F G :
  (forall good, (forall j, (good j < n)%nat) -> F good <= G good) -> prior m F <= prior m G.
Proof.
  revert F G. induction m as [|m IH]; intros F G Hle; simpl; [auto|].
  apply IH. intros good Hgood. apply weighted_le; [now apply uniform_distribution|].
  intros i Hi _. apply Hle. intros j. unfold assign. now destruct (j =? m).
Qed.

Lemma prior_ext m F G : (forall good, F good = G good) -> prior m F = prior m G.
Proof. intros Hsame. f_equal. now extensionality good. Qed.

Lemma prior_const m c : prior m (fun _ => c) = c.
Proof.
  induction m as [|m IH]; simpl; [reflexivity|].
  now rewrite weighted_const by now apply uniform_distribution.
Qed.

Lemma prior_plus m F G : prior m (fun good => F good + G good) = prior m F + prior m G.
Proof.
  revert F G. induction m as [|m IH]; intros F G; simpl; [reflexivity|].
  rewrite <- IH. apply prior_ext. intros good. rewrite <- sum_plus. apply sum_ext. intros i _. ring.
Qed.

Lemma prior_scale m c F : prior m (fun good => c * F good) = c * prior m F.
Proof.
  revert F. induction m as [|m IH]; intros F; simpl; [reflexivity|].
  rewrite <- IH. apply prior_ext. intros good. rewrite <- sum_scale. apply sum_ext. intros i _. ring.
Qed.

Lemma prior_sum m k F : prior m (fun good => \sum_(i < k) F i good) = \sum_(i < k) prior m (F i).
Proof. induction k as [|k IH]; simpl; [apply prior_const|now rewrite prior_plus, IH]. Qed.

(** To bound the mean, draw one type's good agent last. *)
Lemma prior_le_by_type m j F c :
  (j < m)%nat -> (forall good, \sum_(i < n) / INR n * F (assign good j i) <= c) -> prior m F <= c.
Proof.
  intros Hj. revert F. induction Hj as [|m Hj IH]; intros F Hle; simpl.
  - rewrite <- (prior_const j c). apply prior_le. auto.
  - apply IH. intros good.
    erewrite sum_ext by (intros i _; now rewrite <- sum_scale).
    rewrite sum_swap. erewrite sum_ext by (intros i _; now rewrite sum_scale).
    apply weighted_le_const; [now apply uniform_distribution|]. intros i' _.
    eapply Rle_trans; [|apply (Hle (assign good m i'))].
    apply Req_le, sum_ext. intros i _. now rewrite assign_swap by lia.
Qed.

End Prior.

(** ** Telling two markets apart *)

(** Pinsker's inequality, with a free rate in place of the square root. The likelihood ratio of the market
    M' to the market M is exp [odds], so the divergence of M from M' is minus the mean of [odds]. *)
Lemma pinsker M M' p T odds f rate :
  is_market M -> is_market M' -> is_planner (agents M) p -> is_planner (agents M') p ->
  (forall g, expect M' p T g = expect M p T (fun h => exp (odds h) * g h)) ->
  (forall h, 0 <= f h <= 1) ->
  rate * expect M' p T f <= rate * expect M p T f - expect M p T odds + rate ^ 2 / 8.
Proof.
  intros Hmarket Hmarket' Hplanner Hplanner' Hratio Hf.
  set (v := expect M' p T f). set (shift := rate * v - rate ^ 2 / 8).
  assert (Hv : 0 <= v <= 1) by (split; [apply expect_ge_const|apply expect_le_const]; intros; apply Hf).
  assert (Hhoeffding : expect M' p T (fun h => exp shift * exp (- rate * f h)) <= 1).
  { rewrite expect_scale. replace 1 with (exp shift * exp (- rate * v + (- rate) ^ 2 / 8)).
    - apply Rmult_le_compat_l; [positivity|]. eapply Rle_trans; [|now apply hoeffding_coin].
      apply Rle_trans with (expect M' p T (fun h => 1 + (exp (- rate) - 1) * f h)).
      + apply expect_le. intros h _ _. pose proof (exp_chord (- rate) _ (Hf h)) as Hchord. lra.
      + rewrite expect_plus, expect_const, expect_scale. fold v. lra.
    - rewrite <- exp_plus, <- exp_0. f_equal. unfold shift. lra. }
  assert (Htangent : expect M p T (fun h => 1 + (odds h + (shift + - rate * f h))) <= 1).
  { eapply Rle_trans; [|apply Hhoeffding]. rewrite Hratio. apply expect_le. intros h _ _.
    rewrite <- !exp_plus. apply exp_ineq1_le. }
  rewrite !expect_plus, !expect_const, expect_scale in Htangent. unfold shift in Htangent. lra.
Qed.

Section Hidden.
Variables (n m : nat) (gap : R) (p : planner).
Hypotheses (Hn : (0 < n)%nat) (Hm : (0 < m)%nat) (Hgap : 0 < gap < 1 / 2) (Hplanner : is_planner n p).

(** The market in which each type's good agent values it at 1/2 + gap, and all other values are 1/2.
    A type whose good agent is n has none. *)
Definition hidden (good : nat -> nat) : market :=
  coin_market n m (fun _ => / INR n) (fun _ => / INR m) (fun i j => 1 / 2 + gap * same (good j) i).

Local Instance hidden_market good : is_market (hidden good).
Proof.
  apply coin_market_is_market; auto using uniform_distribution.
  intros i j _ _. pose proof (same_range (good j) i) as Hsame. nra.
Qed.

Local Instance hidden_planner good : is_planner (agents (hidden good)) p := Hplanner.

(** The log-odds that one round adds in favour of i being the good agent of j, against j having none. *)
Definition log_odds (i j : nat) (past : history) (r : round) : R :=
  if in_cell i j r then reward r * ln (1 + 2 * gap) + (1 - reward r) * ln (1 - 2 * gap) else 0.

(** They turn the one market's chances into the other's. *)
Lemma change_of_market good i j T f :
  expect (hidden (assign good j i)) p T f
  = expect (hidden (assign good j n)) p T (fun h => exp (total (log_odds i j) h) * f h).
Proof.
  revert f. induction T as [|T IH]; intros f; cbn [expect]; [simpl; rewrite exp_0; ring|].
  rewrite IH. apply expect_ext. intros h _ _. rewrite !expect_next_eq, <- average_scale.
  apply sum_ext. intros j' _. f_equal. apply sum_ext. intros i' Hi'. f_equal.
  simpl in Hi' |- *. rewrite !exp_plus. set (before := total _ h).
  unfold log_odds, in_cell, assign, same. cbn [winner item reward].
  destruct (j' =? j); [|rewrite Bool.andb_false_r, exp_0; ring].
  rewrite (Nat.eqb_sym i i'). destruct (Nat.eqb_spec n i'); [lia|].
  destruct (i' =? i); cbn [andb]; [|rewrite exp_0; ring].
  rewrite Rminus_0_r, (Rminus_diag_eq 1 1), !Rmult_0_l, !Rmult_1_l by reflexivity.
  rewrite Rplus_0_r, !Rplus_0_l, !exp_ln by lra. field.
Qed.

(** The Kullback-Leibler divergence of a fair coin from a good one. *)
Definition evidence : R := - (ln (1 + 2 * gap) + ln (1 - 2 * gap)) / 2.

Lemma evidence_le : evidence <= 2 * gap ^ 2 / (1 - 4 * gap ^ 2).
Proof.
  unfold evidence. rewrite <- ln_mult by lra.
  assert (Htangent : ln 1 <= ln (1 - 4 * gap ^ 2) + 1 / (1 - 4 * gap ^ 2) - 1) by (apply ln_tangent; nra).
  replace ((1 + 2 * gap) * (1 - 2 * gap)) with (1 - 4 * gap ^ 2) by ring.
  replace (1 / (1 - 4 * gap ^ 2)) with (1 + 4 * gap ^ 2 / (1 - 4 * gap ^ 2)) in Htangent by (field; nra).
  rewrite ln_1 in Htangent. lra.
Qed.

(** If j has no good agent, each round in which i wins j tells that much against i. *)
Lemma average_log_odds good i j h :
  (i < n)%nat -> (j < m)%nat ->
  average (hidden (assign good j n)) p h (log_odds i j h) = - evidence / INR m * p h j i.
Proof.
  intros Hi Hj. rewrite <- (sum_same m j (fun _ => _ * p h j i) Hj).
  apply sum_ext. intros j' _. rewrite <- (sum_same n i (fun _ => same j j' * _) Hi), <- sum_scale.
  apply sum_ext. intros i' _. simpl. unfold log_odds, in_cell, assign, same, evidence.
  cbn [winner item reward]. rewrite (Nat.eqb_sym i i'), (Nat.eqb_sym j j').
  destruct (Nat.eqb_spec i' i) as [->|], (Nat.eqb_spec j' j) as [->|]; cbn [andb]; try lra.
  destruct (Nat.eqb_spec n i); [lia|lra].
Qed.

(** Whatever the market, the planner gives the type j to somebody. *)
Lemma somebody_wins good t j : \sum_(i < n) expect (hidden good) p t (fun h => p h j i) = 1.
Proof.
  rewrite <- expect_sum, <- (expect_const (M := hidden good) (p := p) t 1).
  apply expect_ext. intros h _ _. apply Hplanner.
Qed.

(** So t rounds hold only t/m rounds' worth of evidence about j, for all agents together. *)
Lemma sum_log_odds good j t :
  (j < m)%nat ->
  \sum_(i < n) expect (hidden (assign good j n)) p t (total (log_odds i j)) = INR t * (- evidence / INR m).
Proof.
  intros Hj. erewrite sum_ext by (intros i _; apply expect_total).
  rewrite sum_swap, <- sum_const. apply sum_ext. intros s _.
  rewrite <- (Rmult_1_r (_ / _)), <- (somebody_wins (assign good j n) s j), <- sum_scale.
  apply sum_ext. intros i Hi. rewrite <- expect_scale. apply expect_ext. auto using average_log_odds.
Qed.

(** The chance that, after t rounds, the planner would give the type j to its good agent. *)
Definition hit (t j : nat) (good : nat -> nat) : R := expect (hidden good) p t (fun h => p h j (good j)).

(** On average it is little more than 1/n. This is Pinsker's inequality at the rate 1/5. *)
Lemma hit_le t j :
  (j < m)%nat -> prior n m (hit t j) <= / INR n + 5 * evidence * INR t / (INR n * INR m) + 1 / 40.
Proof.
  intros Hj. apply prior_le_by_type with j; trivial. intros good. rewrite sum_scale.
  set (blank := hidden (assign good j n)).
  assert (Hsum : \sum_(i < n) hit t j (assign good j i) <= \sum_(i < n)
    (expect blank p t (fun h => p h j i) - 5 * expect blank p t (total (log_odds i j)) + 1 / 40)).
  { apply sum_le. intros i Hi. unfold hit. unfold assign at 2. rewrite Nat.eqb_refl.
    pose proof (pinsker blank _ p t _ (fun h => p h j i) (1 / 5) _ _ _ _ (change_of_market good i j t)
                  (fun h => weight_range _ _ i (Hplanner h j) Hi)) as Hpinsker. lra. }
  unfold blank in Hsum.
  rewrite sum_plus, sum_minus, sum_scale, sum_const, somebody_wins, sum_log_odds in Hsum by assumption.
  eapply Rle_trans; [apply Rmult_le_compat_l, Hsum; positivity|].
  apply Req_le. field. split; apply not_0_INR; lia.
Qed.

(** The expected sum of all utilities is T/2, and the gap for each item that goes to its good agent. *)
Lemma expect_sum_utility good T :
  (forall j, (good j < n)%nat) ->
  expect (hidden good) p T (fun h => sum n (utility h))
  = INR T / 2 + gap * \sum_(t < T) \sum_(j < m) / INR m * hit t j good.
Proof.
  intros Hgood. rewrite (expect_ext T _ (total (fun _ r => reward r))).
  - unfold Rdiv. rewrite expect_total, <- sum_scale, <- sum_const, <- sum_plus. apply sum_ext. intros t _.
    transitivity (expect (hidden good) p t (fun h => / 2 + gap * \sum_(j < m) / INR m * p h j (good j))).
    + apply expect_ext. intros h _ _.
      rewrite <- (weighted_const _ _ (/ 2) (uniform_distribution m Hm)), <- sum_scale, <- sum_plus.
      apply sum_ext. intros j _. simpl.
      rewrite (sum_ext n _ (fun i => p h j i * / 2 + same (good j) i * (gap * p h j i))) by (intros; lra).
      rewrite sum_plus, sum_same, weighted_const by auto. ring.
    + rewrite expect_plus, expect_const, expect_scale, expect_sum.
      do 2 f_equal. apply sum_ext. intros j _. apply expect_scale.
  - intros h Hh _. induction Hh as [|r h _ IH [_ Hwinner _ _]]; [now apply sum_zero|].
    cbn [total]. rewrite <- IH, <- (sum_single n (winner r) (fun _ => reward r) Hwinner). apply sum_plus.
Qed.

(** So over the draw of the good agents, it is little more than blind luck earns. *)
Lemma prior_sum_utility_le T :
  prior n m (fun good => expect (hidden good) p T (fun h => sum n (utility h)))
  <= INR T * (1 / 2 + gap * (/ INR n + 5 / 2 * evidence * (INR T / (INR n * INR m)) + 1 / 40)).
Proof.
  eapply Rle_trans; [apply prior_le; [assumption|]; intros good Hgood; now apply Req_le, expect_sum_utility|].
  rewrite prior_plus, prior_const, prior_scale, prior_sum by assumption.
  set (slope := 5 * evidence / (INR n * INR m)).
  assert (Hslope : 0 <= slope).
  { pose proof (ln_le_sub_1 (1 + 2 * gap)) as Hheads. pose proof (ln_le_sub_1 (1 - 2 * gap)) as Htails.
    apply div_nonneg; [unfold evidence; lra|positivity]. }
  assert (Hhits : \sum_(t < T) prior n m (fun good => \sum_(j < m) / INR m * hit t j good)
                  <= INR T * (/ INR n + slope * INR T / 2 + 1 / 40)).
  { induction T as [|T IH]; [simpl; lra|]. cbn [sum]. rewrite S_INR.
    enough (prior n m (fun good => \sum_(j < m) / INR m * hit T j good) <= / INR n + slope * INR T + 1 / 40)
      by lra.
    rewrite prior_sum by assumption. erewrite sum_ext by (intros j _; apply prior_scale).
    apply weighted_le_const; [now apply uniform_distribution|].
    intros j Hj%(hit_le T). unfold slope. lra. }
  apply (Rmult_le_compat_l gap) in Hhits; unfold slope in *; lra.
Qed.

End Hidden.
