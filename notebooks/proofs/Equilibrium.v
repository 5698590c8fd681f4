(** * The optimum exists, and has equilibrium prices

    A cluster point of nearly optimal allocations is optimal. No small step from it gains, so at the
    multipliers B_i / u_i the auction raises at most the budgets, and these multipliers minimise the dual. *)

From FairTheory Require Export Welfare.
From FairTheory Require Import Limits.

(** The multipliers lie between B_i / h and 1 / l: in the box, with room to spare. *)
Definition well_inside (M : market) (X : box) (gamma : nat -> R) : Prop :=
  forall i, (i < agents M)%nat -> budget M i / high X <= gamma i <= / low X.

(** The multipliers gamma are well inside the box, raise at most the budgets, and minimise the dual. *)
Record equilibrium (M : market) (X : box) (v : matrix) (gamma : nat -> R) : Prop := {
  equilibrium_inside : well_inside M X gamma;
  equilibrium_revenue : revenue M v gamma <= 1;
  equilibrium_least : forall beta, all_positive M beta ->
    1 + penalty M gamma <= revenue M v beta + penalty M beta }.

(** A parabola below ln (1 + y). *)
Lemma ln_ge_parabola c y : 0 < c <= 1 + y -> y - y ^ 2 / c <= ln (1 + y).
Proof.
  intros Hc.
  assert (Htangent : ln 1 <= ln (1 + y) + 1 / (1 + y) - 1) by (apply ln_tangent; lra).
  replace (1 / (1 + y)) with (1 - y + y ^ 2 / (1 + y)) in Htangent by (field; lra).
  pose proof (div_le_div _ _ _ (square_nonneg y) Hc) as Hsquare.
  rewrite ln_1 in Htangent. lra.
Qed.

Section Equilibrium.
Context {M : market} {Hmarket : is_market M} (X : box) (v : matrix).
Hypothesis Hbudget : all_positive M (budget M).
Hypothesis Hv : every_cell M (fun i j => 0 <= v i j).
Hypothesis Hfits : fits M X v.

(** No agent's worth exceeds h. *)
Lemma worth_le_high x i : feasible M x -> (i < agents M)%nat -> worth M v x i <= high X.
Proof. intros Hx Hi. eapply Rle_trans; [now apply worth_range|now apply Hfits]. Qed.

(** An allocation is decent if it is feasible and starves nobody. *)
Definition decent (x : matrix) : Prop := feasible M x /\ all_positive M (worth M v x).

(** Sharing every type by budget is decent. *)
Lemma budget_shares_decent : decent (fun i _ => budget M i).
Proof.
  repeat split.
  - intros i j Hi _. now apply Rlt_le, Hbudget.
  - intros j _. apply Req_le, sum_budget.
  - intros i Hi. unfold worth. rewrite sum_scale_r.
    apply Rmult_lt_0_compat; [|auto].
    apply Rlt_le_trans with (low X); now apply Hfits.
Qed.

(** ** Existence *)

(** One poor agent drags the log-welfare down, since no other has more than h. *)
Lemma log_welfare_le_term x k :
  decent x -> (k < agents M)%nat ->
  budget M k * (ln (high X) - ln (worth M v x k)) <= ln (high X) - log_welfare M (worth M v x).
Proof.
  intros [Hx Hpos] Hk.
  pose (loss i := budget M i * (ln (high X) - ln (worth M v x i))).
  apply Rle_trans with (sum (agents M) loss).
  - apply (term_le_sum _ loss); [|assumption]. intros i Hi.
    apply Rmult_le_pos; [now apply Rlt_le, Hbudget|].
    pose proof (ln_le _ _ (Hpos i Hi) (worth_le_high x i Hx Hi)) as Hln. lra.
  - unfold loss. erewrite sum_ext by (intros i _; apply Rmult_minus_distr_l).
    rewrite sum_minus, weighted_const by apply Hmarket. apply Rle_refl.
Qed.

(** Every share of x is within eps of that of z. *)
Definition near (eps : R) (x z : matrix) : Prop :=
  every_cell M (fun i j => z i j - eps <= x i j <= z i j + eps).

(** Then x is worth little more than z. *)
Lemma worth_near eps x z i :
  0 < eps -> near eps x z -> (i < agents M)%nat -> worth M v x i <= worth M v z i + high X * eps.
Proof.
  intros Heps Hnear Hi.
  apply Rle_trans with (worth M v z i + (\sum_(j < types M) supply M j * v i j) * eps).
  - unfold worth. rewrite <- sum_scale_r, <- sum_plus. apply sum_le. intros j Hj.
    rewrite <- Rmult_plus_distr_l. apply Rmult_le_compat_l; [|now apply Hnear].
    apply Rmult_le_pos; auto using supply_nonneg.
  - apply Rplus_le_compat_l, Rmult_le_compat_r; [lra|now apply Hfits].
Qed.

Section Limit.
Variables (best : R) (z : matrix).
Hypothesis Happroach : forall eps, 0 < eps ->
  exists x, (decent x /\ best - eps <= log_welfare M (worth M v x)) /\ near eps x z.

(** A limit z of decent allocations whose log-welfare approaches [best] is feasible, ... *)
Lemma limit_feasible : feasible M z.
Proof.
  split.
  - intros i j Hi Hj. apply (le_up_to_small _ _ 1). intros eps [Heps _].
    destruct (Happroach eps Heps) as (x & [[[Hshares _] _] _] & Hnear).
    specialize (Hshares i j Hi Hj). specialize (Hnear i j Hi Hj). simpl in *. lra.
  - intros j Hj. apply (le_up_to_small _ _ (INR (agents M))). intros eps [Heps _].
    destruct (Happroach eps Heps) as (x & [[[_ Hsum] _] _] & Hnear).
    eapply Rle_trans; [|apply Rplus_le_compat_r, (Hsum j Hj)].
    rewrite <- sum_const, <- sum_plus.
    apply sum_le. intros i Hi. specialize (Hnear i j Hi Hj).
    simpl in Hnear. lra.
Qed.

(** ... starves nobody, ... *)
Lemma limit_positive : all_positive M (worth M v z).
Proof.
  intros i Hi. set (floor := ln (high X) - (ln (high X) - best + 1) / budget M i).
  apply Rlt_le_trans with (exp floor); [positivity|].
  apply (le_up_to_small _ _ (high X)). intros eps [Heps Hsmall].
  destruct (Happroach eps Heps) as (x & [Hx Hgood] & Hnear).
  apply Rle_trans with (worth M v x i); [|now apply worth_near].
  rewrite <- (exp_ln (worth M v x i)) by now apply Hx. apply exp_le. unfold floor.
  enough (ln (high X) - ln (worth M v x i) <= (ln (high X) - best + 1) / budget M i) by lra.
  apply le_div_iff; [auto|]. pose proof (log_welfare_le_term x i Hx Hi) as Hterm. lra.
Qed.

(** ... and attains [best]. *)
Lemma limit_best : best <= log_welfare M (worth M v z).
Proof.
  pose proof limit_positive as Hz.
  set (gamma := fun i => budget M i / worth M v z i).
  assert (Hgamma : all_positive M gamma) by (intros i Hi; apply Rdiv_lt_0_compat; auto).
  apply (le_up_to_small _ _ (1 + sum (agents M) gamma * high X)). intros eps [Heps _].
  destruct (Happroach eps Heps) as (x & [[_ Hx] Hgood] & Hnear).
  assert (Hspending : spending M gamma (worth M v x) <= 1 + sum (agents M) gamma * (high X * eps)).
  { rewrite <- (spending_at_budget _ Hz), <- sum_scale_r. unfold spending.
    rewrite <- sum_plus.
    apply sum_le. intros i Hi. fold (gamma i).
    rewrite <- Rmult_plus_distr_l.
    apply Rmult_le_compat_l; auto using Rlt_le, worth_near. }
  pose proof (log_welfare_le Hbudget gamma _ Hgamma Hx) as Hdual.
  pose proof (penalty_at_budget Hbudget _ Hz) as Hpenalty. fold gamma in Hpenalty. lra.
Qed.

End Limit.

(** So a cluster point of nearly optimal allocations is optimal. *)
Theorem optimal_allocation : exists x, optimal M v x.
Proof.
  destruct (supremum decent (fun x => log_welfare M (worth M v x)) (ln (high X))) as (best & Hbest & Hclose).
  { eauto using budget_shares_decent. }
  { intros x [Hx Hpos]. apply weighted_le_const; [apply Hmarket|].
    auto using ln_le, worth_le_high. }
  pose (good eps x := decent x /\ best - eps <= log_welfare M (worth M v x)).
  pose (entries := list_prod (seq 0 (agents M)) (seq 0 (types M))).
  assert (Hentries : forall i j, In (i, j) entries <-> (i < agents M /\ j < types M)%nat).
  { intros i j. unfold entries. rewrite in_prod_iff, !in_seq. lia. }
  destruct (cluster_point entries good) as [z Hz].
  { split; [exact Hclose|]. intros eps eps' x Hle [Hx Hgood].
    split; [assumption|lra]. }
  { intros eps x i j [[Hx _] _] [Hi Hj]%Hentries. now apply (share_range x Hx). }
  assert (Happroach : forall eps, 0 < eps -> exists x, good eps x /\ near eps x z).
  { intros eps (x & Hx & Hnear)%Hz. exists x. split; [assumption|].
    intros i j Hi Hj. now apply Hnear, Hentries. }
  exists z. split; [exact (limit_feasible best z Happroach)|]. intros y Hy.
  rewrite (welfare_exp _ (limit_positive best z Happroach)). apply welfare_le_exp.
  intros Hpos. apply Rle_trans with best; [now apply Hbest|now apply limit_best].
Qed.

(** ** Prices *)

(** A step of size eps from the allocation x towards y. *)
Definition mix (eps : R) (x y : matrix) : matrix := fun i j => (1 - eps) * x i j + eps * y i j.

(** A mixture of feasible allocations is feasible. *)
Lemma mix_feasible eps x y : 0 <= eps <= 1 -> feasible M x -> feasible M y -> feasible M (mix eps x y).
Proof.
  intros Heps [Hx Hsum_x] [Hy Hsum_y]. unfold mix. split.
  - intros i j Hi Hj. specialize (Hx i j Hi Hj). specialize (Hy i j Hi Hj).
    positivity.
  - intros j Hj. rewrite sum_plus, !sum_scale. specialize (Hsum_x j Hj).
    specialize (Hsum_y j Hj). nra.
Qed.

(** It is worth the mixture of their worths. *)
Lemma worth_mix eps x y i : worth M v (mix eps x y) i = (1 - eps) * worth M v x i + eps * worth M v y i.
Proof.
  unfold worth, mix. rewrite <- !sum_scale, <- sum_plus. apply sum_ext.
  intros j _. ring.
Qed.

Variable x : matrix.
Hypothesis Hoptimal : optimal M v x.
Let u := worth M v x.
Let gamma i := budget M i / u i.

(** The optimum starves nobody. *)
Lemma optimal_positive : all_positive M u.
Proof.
  destruct (positive_or_no_welfare (M := M) u) as [Hpos|Hzero]; [assumption|].
  destruct budget_shares_decent as [Hle%Hoptimal Hpos]. fold u in Hle.
  rewrite Hzero, (welfare_exp _ Hpos) in Hle.
  now apply Rle_not_lt in Hle as []; positivity.
Qed.

(** So it also has the highest log-welfare. *)
Lemma optimal_log_welfare y : decent y -> log_welfare M (worth M v y) <= log_welfare M u.
Proof.
  intros [Hle%Hoptimal Hpos]. fold u in Hle.
  rewrite (welfare_exp _ Hpos), (welfare_exp _ optimal_positive) in Hle.
  apply Rnot_lt_le. intros Hbetter%exp_increasing. lra.
Qed.

(** At the multipliers B_i / u_i no allocation costs more than 1: a small step towards it would gain. *)
Lemma first_order_condition y : feasible M y -> spending M gamma (worth M v y) <= 1.
Proof.
  intros Hy. pose proof optimal_positive as Hu.
  pose (rise i := worth M v y i / u i - 1).
  apply (le_up_to_small _ _ (2 * \sum_(i < agents M) budget M i * rise i ^ 2)).
  intros eps Heps.
  assert (Hstep : forall i, (i < agents M)%nat ->
            worth M v (mix eps x y) i = u i * (1 + eps * rise i) /\ 1 / 2 <= 1 + eps * rise i).
  { intros i Hi. specialize (Hu i Hi). rewrite worth_mix.
    fold u. unfold rise. split; [field; lra|].
    destruct (worth_range v y i Hv Hy Hi) as [Hworth _].
    assert (Hshare : 0 <= eps * (worth M v y i / u i)) by positivity. lra. }
  (* The step cannot gain, yet it gains eps times the overspending, up to a term in eps^2. *)
  assert (Hno_gain : log_welfare M (worth M v (mix eps x y)) <= log_welfare M u).
  { apply optimal_log_welfare.
    split; [apply mix_feasible; [lra|apply Hoptimal|assumption]|].
    intros i Hi. specialize (Hu i Hi). destruct (Hstep i Hi) as [-> Hhalf].
    positivity. }
  assert (Hgain : log_welfare M u + eps * (spending M gamma (worth M v y) - sum (agents M) (budget M))
                  - 2 * eps ^ 2 * (\sum_(i < agents M) budget M i * rise i ^ 2)
                  <= log_welfare M (worth M v (mix eps x y))).
  { unfold log_welfare, spending.
    rewrite <- sum_minus, <- !sum_scale, <- sum_plus, <- sum_minus.
    apply sum_le. intros i Hi. specialize (Hu i Hi).
    destruct (Hstep i Hi) as [-> Hhalf]. rewrite ln_mult by lra.
    assert (Hln := ln_ge_parabola (1 / 2) (eps * rise i) ltac:(lra)).
    apply (Rmult_le_compat_l (budget M i)) in Hln; [|now apply Rlt_le, Hbudget].
    replace (gamma i * worth M v y i) with (budget M i * (rise i + 1)) by (unfold gamma, rise; field; lra).
    lra. }
  rewrite sum_budget in Hgain. apply (Rmult_le_reg_l eps); lra.
Qed.

(** In particular, giving each type to its top bidder costs at most 1. *)
Lemma optimal_revenue : revenue M v gamma <= 1.
Proof.
  pose (y i j := if top_bidder M v gamma j =? i then 1 else 0).
  apply Rle_trans with (spending M gamma (worth M v y)).
  - rewrite spending_by_type. apply Req_le, sum_ext. intros j _.
    f_equal. unfold price.
    rewrite <- (sum_single _ _ (fun i => gamma i * v i j) (top_bidder_lt v gamma j)).
    apply sum_ext. intros i _. unfold y.
    destruct (_ =? _); ring.
  - apply first_order_condition. unfold y. split.
    + intros i j _ _. destruct (_ =? _); lra.
    + intros j _. apply Req_le, (sum_single _ _ (fun _ => 1)), top_bidder_lt.
Qed.

(** So these multipliers are an equilibrium. *)
Theorem optimal_equilibrium : equilibrium M X v gamma.
Proof.
  pose proof optimal_positive as Hu. destruct Hoptimal as [Hx _]. split.
  - intros i Hi. pose proof (Hbudget i Hi) as Hpos. specialize (Hu i Hi).
    split.
    + apply div_le_div; [lra|]. split; [assumption|now apply worth_le_high].
    + rewrite <- (Rmult_1_l (/ _)). apply le_div_iff; [apply Hfits|].
      apply Rle_trans with (gamma i * \sum_(j < types M) supply M j * v i j).
      * apply Rmult_le_compat_l; [unfold gamma; positivity|now apply Hfits].
      * apply Rle_trans with (2 := optimal_revenue). rewrite <- sum_scale.
        apply sum_le. intros j Hj. pose proof (supply_nonneg j Hj) as Hsupply.
        pose proof (bid_le_price (M := M) v gamma i j Hi) as Hbid. nra.
  - exact optimal_revenue.
  - intros beta Hbeta. unfold gamma. rewrite penalty_at_budget by assumption.
    pose proof (log_welfare_le Hbudget beta u Hbeta Hu) as Hdual.
    pose proof (spending_le_revenue v beta x Hv Hbeta Hx) as Hspending.
    fold u in Hspending. lra.
Qed.

End Equilibrium.
