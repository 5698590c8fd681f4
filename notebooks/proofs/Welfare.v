(** * Nash welfare and its dual

    The dual of the Eisenberg-Gale program, at the multipliers gamma, is [revenue + penalty]. *)

From FairTheory Require Export Expectation.

(** Every agent's number is positive. *)
Definition all_positive (M : market) (u : nat -> R) : Prop := forall i, (i < agents M)%nat -> 0 < u i.

(** The logarithm of the welfare of positive utilities. *)
Definition log_welfare (M : market) (u : nat -> R) : R := \sum_(i < agents M) budget M i * ln (u i).

(** What the utilities u cost, if agent i pays gamma_i for each unit. *)
Definition spending (M : market) (gamma u : nat -> R) : R := \sum_(i < agents M) gamma i * u i.

(** The part of the dual that keeps multipliers from falling to 0. *)
Definition penalty (M : market) (gamma : nat -> R) : R :=
  \sum_(i < agents M) budget M i * (ln (budget M i) - ln (gamma i)) - 1.

(** The highest bidder for type j, when agent i bids gamma_i v_ij. *)
Definition top_bidder (M : market) (v : matrix) (gamma : nat -> R) (j : nat) : nat :=
  argmax (agents M) (fun i => gamma i * v i j).

(** The price of type j is that bid. *)
Definition price (M : market) (v : matrix) (gamma : nat -> R) (j : nat) : R :=
  gamma (top_bidder M v gamma j) * v (top_bidder M v gamma j) j.

(** The revenue is the average price. *)
Definition revenue (M : market) (v : matrix) (gamma : nat -> R) : R :=
  \sum_(j < types M) supply M j * price M v gamma j.

Section Welfare.
Context {M : market} {Hmarket : is_market M}.

(** ** Welfare *)

(** Budgets add up to 1. *)
Lemma sum_budget : sum (agents M) (budget M) = 1.
Proof. apply Hmarket. Qed.

(** Supplies are not negative. *)
Lemma supply_nonneg j : (j < types M)%nat -> 0 <= supply M j.
Proof. apply Hmarket. Qed.

(** The welfare of positive utilities is the exponential of their log-welfare. *)
Lemma welfare_exp u : all_positive M u -> welfare M u = exp (log_welfare M u).
Proof.
  intros Hu. unfold log_welfare. rewrite exp_sum.
  apply product_ext. intros i Hi%Hu.
  unfold power. now destruct Rlt_dec.
Qed.

(** Any other utilities have welfare 0. *)
Lemma positive_or_no_welfare u : all_positive M u \/ welfare M u = 0.
Proof.
  destruct (all_positive_or_not (agents M) u) as [Hu|(i & Hi & Hstarved)]; [now left|right].
  apply (product_zero _ _ i Hi). unfold power. destruct Rlt_dec; lra.
Qed.

(** So welfare is never negative. *)
Lemma welfare_nonneg u : 0 <= welfare M u.
Proof. destruct (positive_or_no_welfare u) as [->%welfare_exp| ->]; positivity. Qed.

(** A bound on the log-welfare bounds the welfare. *)
Lemma welfare_le_exp u d : (all_positive M u -> log_welfare M u <= d) -> welfare M u <= exp d.
Proof.
  intros Hlog. destruct (positive_or_no_welfare u) as [Hu| ->]; [|positivity].
  rewrite welfare_exp by assumption. auto using exp_le.
Qed.

(** The geometric mean is at most the arithmetic mean. *)
Lemma welfare_le_mean u :
  (forall i, (i < agents M)%nat -> 0 <= u i) -> welfare M u <= \sum_(i < agents M) budget M i * u i.
Proof.
  intros Hnonneg. destruct (positive_or_no_welfare u) as [Hu| ->].
  - rewrite welfare_exp by assumption. set (d := log_welfare M u).
    apply Rle_trans with (\sum_(i < agents M) budget M i * (exp d * (1 + ln (u i) - d))).
    + rewrite (sum_ext _ _ (fun i => budget M i * (exp d * (1 - d)) + exp d * (budget M i * ln (u i))))
        by (intros i _; ring).
      rewrite sum_plus, sum_scale, weighted_const by apply Hmarket.
      fold (log_welfare M u) d. lra.
    + apply weighted_le; [apply Hmarket|]. intros i Hi _.
      rewrite <- (exp_ln (u i)) at 2 by auto. apply exp_tangent.
  - apply weighted_ge_const; [apply Hmarket|assumption].
Qed.

(** ** Allocations *)

(** Shares lie between 0 and 1. *)
Lemma share_range x : feasible M x -> every_cell M (fun i j => 0 <= x i j <= 1).
Proof.
  intros [Hpos Hsum] i j Hi Hj. split; [auto|].
  apply Rle_trans with (2 := Hsum j Hj), (term_le_sum _ (fun k => x k j)); auto.
Qed.

(** An agent's worth lies between 0 and what it would have from everything. *)
Lemma worth_range v x i :
  every_cell M (fun i j => 0 <= v i j) -> feasible M x -> (i < agents M)%nat ->
  0 <= worth M v x i <= \sum_(j < types M) supply M j * v i j.
Proof.
  intros Hv Hx Hi.
  assert (Hterm : forall j, (j < types M)%nat -> 0 <= supply M j * v i j * x i j <= supply M j * v i j).
  { intros j Hj. pose proof (share_range x Hx i j Hi Hj) as Hshare.
    pose proof (Rmult_le_pos _ _ (supply_nonneg j Hj) (Hv i j Hi Hj)) as Hwhole. nra. }
  split; [apply sum_nonneg|apply sum_le]; apply Hterm.
Qed.

(** Spending on an allocation, type by type. *)
Lemma spending_by_type v gamma x :
  spending M gamma (worth M v x)
  = \sum_(j < types M) supply M j * \sum_(i < agents M) x i j * (gamma i * v i j).
Proof.
  unfold spending, worth.
  erewrite sum_ext by (intros i _; now rewrite <- sum_scale).
  rewrite sum_swap. apply sum_ext. intros j _.
  rewrite <- sum_scale. apply sum_ext. intros i _. ring.
Qed.

(** ** Weak duality *)

(** The top bidder is an agent. *)
Lemma top_bidder_lt v gamma j : (top_bidder M v gamma j < agents M)%nat.
Proof. apply argmax_lt, agents_pos. Qed.

(** Nobody bids more than the price. *)
Lemma bid_le_price v gamma i j : (i < agents M)%nat -> gamma i * v i j <= price M v gamma j.
Proof. apply (argmax_largest _ (fun i => gamma i * v i j)). Qed.

(** No allocation costs more than the revenue. *)
Lemma spending_le_revenue v gamma x :
  every_cell M (fun i j => 0 <= v i j) -> all_positive M gamma -> feasible M x ->
  spending M gamma (worth M v x) <= revenue M v gamma.
Proof.
  intros Hv Hgamma [Hshares Hsum]. rewrite spending_by_type.
  apply weighted_le; [apply Hmarket|]. intros j Hj _.
  apply Rle_trans with (\sum_(i < agents M) x i j * price M v gamma j).
  - apply sum_le. intros i Hi. apply Rmult_le_compat_l; auto using bid_le_price.
  - assert (Hprice : 0 <= price M v gamma j) by (apply Rmult_le_pos; auto using Rlt_le, top_bidder_lt).
    rewrite sum_scale_r. specialize (Hsum j Hj). nra.
Qed.

Hypothesis Hbudget : all_positive M (budget M).

(** By the tangent to ln, any multipliers bound the log-welfare. *)
Lemma log_welfare_le gamma u :
  all_positive M gamma -> all_positive M u -> log_welfare M u <= spending M gamma u + penalty M gamma.
Proof.
  intros Hgamma Hu. unfold spending, penalty.
  rewrite <- sum_budget, <- sum_minus, <- sum_plus.
  apply sum_le. intros i Hi. specialize (Hgamma i Hi).
  specialize (Hu i Hi). specialize (Hbudget i Hi).
  apply Rle_trans with (budget M i * (ln (budget M i / gamma i) + u i / (budget M i / gamma i) - 1)).
  - apply Rmult_le_compat_l; [lra|]. apply ln_tangent; positivity.
  - rewrite ln_div by assumption. apply Req_le. field. lra.
Qed.

(** The multipliers B_i / u_i make each agent spend its budget. *)
Lemma spending_at_budget u : all_positive M u -> spending M (fun i => budget M i / u i) u = 1.
Proof.
  intros Hu. rewrite <- sum_budget. apply sum_ext.
  intros i Hi%Hu. field. lra.
Qed.

(** There the bound is exact. *)
Lemma penalty_at_budget u : all_positive M u -> penalty M (fun i => budget M i / u i) = log_welfare M u - 1.
Proof.
  intros Hu. unfold penalty. f_equal.
  apply sum_ext. intros i Hi. rewrite ln_div by auto. ring.
Qed.

(** With all multipliers at 1, the bound says that welfare is at most the largest budget. *)
Lemma welfare_le_largest_budget b' x :
  (forall i, (i < agents M)%nat -> budget M i <= b') -> feasible M x -> welfare M (worth M (value M) x) <= b'.
Proof.
  intros Hlargest Hx.
  assert (Hb' : 0 < b') by (apply Rlt_le_trans with (budget M 0); auto using agents_pos).
  assert (Hones : all_positive M (fun _ => 1)) by (intros i _; lra).
  assert (Hspending : spending M (fun _ => 1) (worth M (value M) x) <= 1).
  { eapply Rle_trans; [apply spending_le_revenue; trivial; intros i j Hi Hj; now apply value_range|].
    apply weighted_le_const; [apply Hmarket|]. intros j Hj. unfold price.
    rewrite Rmult_1_l. apply value_range; auto using top_bidder_lt. }
  assert (Hpenalty : penalty M (fun _ => 1) <= ln b' - 1).
  { apply Rplus_le_compat_r, weighted_le_const; [apply Hmarket|]. intros i Hi.
    rewrite ln_1, Rminus_0_r. auto using ln_le. }
  rewrite <- (exp_ln b' Hb'). apply welfare_le_exp.
  intros Hu%(log_welfare_le _ _ Hones). lra.
Qed.

End Welfare.
