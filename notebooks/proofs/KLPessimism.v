(** * DA-KL's index is seldom much too low

    By Chernoff's bound, the index at the kept count N is too low by x with a chance of at most
    N exp(-N x^2 / 2) / reach. The kept counts are sparse, so these add up to 18 / (reach x^2), with no
    logarithm. The reach grows like the time, unless the type has come far less often than expected. *)

From FairTheory Require Export Chances KLIndex.

(** The cell has N rewards, and they give a limit below q at a reach of a or more. *)
Definition too_low (i j : nat) (a q : R) (N : nat) (h : history) : Prop :=
  (0 < N <= plays h i j)%nat /\ exists b, a <= b /\ kl_limit (hopeful_mean N h i j) (radius N b) < q.

Section Pessimism.
Context {M : market} {Hmarket : is_market M} {p : planner} {Hplanner : is_planner (agents M) p}.

(** ** One cell *)

(** It does not pay to bet on a coin with the mean r against one with the mean v, if the value is above v. *)
Lemma likelihood_ratio_fair i j r v :
  let b := ln (1 - r) - ln (1 - v) in
  (i < agents M)%nat -> (j < types M)%nat -> 0 < r <= v -> v < value M i j ->
  \sum_(k < outcomes M) chance M i j k * exp (b + (ln r - ln v - b) * payoff M i j k) <= 1.
Proof.
  intros b Hi Hj Hr Hv. destruct (value_range i j Hi Hj) as [_ Hvalue].
  apply Rle_trans with (exp b + (exp (ln r - ln v) - exp b) * value M i j).
  - rewrite <- reward_affine by assumption. apply weighted_le; [now apply chance_distribution|].
    intros k Hk _. rewrite exp_plus.
    eapply Rle_trans; [apply Rmult_le_compat_l, exp_chord; [positivity|now apply payoff_range]|].
    replace (exp (ln r - ln v)) with (exp b * exp (ln r - ln v - b)); [lra|].
    rewrite <- exp_plus. f_equal. ring.
  - unfold b. rewrite <- !ln_div, !exp_ln by positivity.
    replace (_ + _) with (1 - (v - r) * (value M i j - v) / (v * (1 - v))) by (field; lra).
    enough (0 <= (v - r) * (value M i j - v) / (v * (1 - v))) by lra. positivity.
Qed.

(** Chernoff's bound for the hopeful mean: the imagined reward pays for the step from N to N + 1. *)
Lemma chernoff T N i j r v :
  (i < agents M)%nat -> (j < types M)%nat -> 0 < r <= v -> v < value M i j ->
  unlikely M p T (fun h => (N <= plays h i j)%nat /\ hopeful_mean N h i j <= r)
    (exp (- ((INR N + 1) * kl r v))).
Proof.
  intros Hi Hj Hr Hv. set (b := ln (1 - r) - ln (1 - v)). destruct (value_range i j Hi Hj) as [_ Hvalue].
  exists (fun h => exp (- ((INR N + 1) * kl r v)) * gambler (ln r - ln v - b) b N i j h). repeat split.
  - intros h. unfold gambler. positivity.
  - rewrite expect_scale, <- Rmult_1_r. apply Rmult_le_compat_l; [positivity|].
    now apply expect_gambler, likelihood_ratio_fair.
  - intros h _ _ [Hplays Hlow]. pose proof (pos_INR N) as HN. apply div_le_iff in Hlow; [|lra].
    unfold gambler. rewrite Nat.min_l, <- exp_plus by assumption.
    eapply Rle_trans; [|apply exp_ineq1_le].
    pose proof (ln_le r v ltac:(lra) ltac:(lra)) as Hheads.
    pose proof (ln_le (1 - v) (1 - r) ltac:(lra) ltac:(lra)) as Htails.
    apply (Rmult_le_compat_l (b + ln v - ln r)) in Hlow; unfold kl, b in *; lra.
Qed.

Section Cell.
Variables (T i j : nat) (a x : R).
Hypotheses (Hi : (i < agents M)%nat) (Hj : (j < types M)%nat) (Ha : 0 < a) (Hx : 0 < x).

(** A limit that is too low by x is unlikely at any one count. *)
Lemma too_low_at N :
  (0 < N)%nat -> unlikely M p T (too_low i j a (value M i j - x) N) (INR N / a * exp (- (INR N * x ^ 2 / 2))).
Proof.
  intros HN. set (q := value M i j - x). destruct (value_range i j Hi Hj) as [_ Hvalue].
  assert (Hradius : forall b, a <= b -> 0 <= radius N a <= radius N b)
    by (intros; apply radius_le; trivial; lra).
  destruct (Rle_lt_dec q 0) as [Hq|Hq].
  { apply unlikely_never; [positivity|].
    intros h Hmean%(hopeful_mean_range N h i j) (_ & b & Hb%Hradius & Hlow).
    destruct (kl_limit_range (hopeful_mean N h i j) (radius N b)); lra. }
  destruct (kl_limit_threshold q (radius N a)) as (r & Hrq & Hfar & Hthreshold);
    [unfold q in *; lra|apply (Hradius a); lra|].
  assert (Hmean : forall h, possible M p h -> too_low i j a q N h -> 0 < hopeful_mean N h i j <= r).
  { intros h Hmean%(hopeful_mean_range N h i j) (_ & b & Hb%Hradius & Hlow%Hthreshold); lra. }
  destruct (Rle_lt_dec r 0) as [Hr|Hr].
  { apply unlikely_never; [positivity|]. intros h Hh Hlow%(Hmean h Hh). lra. }
  destruct (chernoff T N i j r (q + x / 2) Hi Hj) as (g & Hg & Hchance & Hcovers); [unfold q in *; lra..|].
  exists g. repeat split; trivial.
  - apply lt_0_INR in HN. assert (Hratio : 0 < a / INR N) by positivity.
    eapply Rle_trans; [apply Hchance|].
    rewrite <- (exp_ln (INR N / a)), <- exp_plus, ln_div by positivity. apply exp_le.
    pose proof (kl_further r q (q + x / 2) ltac:(lra) ltac:(unfold q; lra)) as Hfurther.
    apply (Rmult_le_compat_l (INR N + 1)) in Hfurther; [|lra].
    specialize (Hfar Hr). apply div_le_iff in Hfar; [|lra].
    pose proof (ln_le _ (1 + a / INR N) Hratio ltac:(lra)) as Hlevel. rewrite ln_div in Hlevel by assumption.
    pose proof (square_nonneg x) as Hsquare. lra.
  - intros h Hh Hlength Hlow. apply Hcovers; trivial. split; [apply Hlow|now apply Hmean].
Qed.

(** Each kept count is a ninth above the one before, so the chances telescope. *)
Lemma too_low_up_to last :
  unlikely M p T (fun h => exists N, (N <= last)%nat /\ too_low i j a (value M i j - x) (kept N) h)
    (18 / (a * x ^ 2) * (1 - exp (- (INR (kept last) * x ^ 2 / 2)))).
Proof.
  induction last as [|last IH].
  - apply unlikely_never.
    + replace (- _) with 0 by (simpl; lra). rewrite exp_0. lra.
    + intros h _ (N & HN & Hcount & _). pose proof (kept_range N) as Hcounts. lia.
  - assert (Hkept : kept (S last) = if 9 * kept last <=? 8 * S last then S last else kept last)
      by reflexivity.
    destruct (Nat.leb_spec (9 * kept last) (8 * S last)) as [Hgrown%le_INR|Hsame]; rewrite Hkept.
    + eapply unlikely_or; [apply IH|apply (too_low_at (S last)); lia| |].
      * rewrite !mult_INR in Hgrown.
        set (new := INR (S last)) in *. set (old := INR (kept last)) in *. cbn [INR] in Hgrown.
        assert (Hstep : exp (- (new * x ^ 2 / 2)) * (1 + new * x ^ 2 / 18) <= exp (- (old * x ^ 2 / 2))).
        { eapply Rle_trans; [|apply (exp_tangent (- (new * x ^ 2 / 2)))].
          apply Rmult_le_compat_l; [positivity|].
          apply (Rmult_le_compat_l _ _ _ (square_nonneg x)) in Hgrown. lra. }
        apply (Rmult_le_compat_l (18 / (a * x ^ 2))) in Hstep; [|positivity].
        replace (new / a) with (18 / (a * x ^ 2) * (new * x ^ 2 / 18)) by (field; lra). lra.
      * intros h _ _ (N & HN & Hlow). rewrite <- Hkept.
        assert (N <= last \/ N = S last)%nat as [Hearlier| ->] by lia; eauto.
    + eapply unlikely_or; [apply IH|apply (unlikely_never T (fun _ => False) 0); auto with real|lra|].
      intros h _ _ (N & HN & Hlow). left.
      assert (N <= last \/ N = S last)%nat as [Hearlier| ->] by lia; [|rewrite Hkept in Hlow]; eauto.
Qed.

End Cell.

(** ** The arrivals *)

(** The number of a type's items has a variance of at most its mean. *)
Lemma arrivals_variance T j :
  (j < types M)%nat ->
  expect M p T (fun h => (INR (arrivals h j) - supply M j * INR T) ^ 2) <= supply M j * INR T.
Proof.
  intros Hj. set (s := supply M j).
  enough (Hfalls :
    expect M p T (fun h => (INR (arrivals h j) - s * INR (length h)) ^ 2 - s * INR (length h)) <= 0).
  { rewrite (expect_ext T _ (fun h => (INR (arrivals h j) - s * INR T) ^ 2 - s * INR T)) in Hfalls
      by now intros h _ ->.
    rewrite expect_minus, expect_const in Hfalls. lra. }
  eapply Rle_trans; [apply supermartingale|simpl; lra]. intros h _ _. cbn [length]. rewrite S_INR.
  set (y := INR (arrivals h j) - s * (INR (length h) + 1)).
  rewrite (average_ext h _
    (fun r => y ^ 2 - s * (INR (length h) + 1) + (if j =? item r then 2 * y + 1 else 0))).
  - rewrite average_plus, average_const, (average_of_type h (fun k => if j =? k then 2 * y + 1 else 0)).
    rewrite (sum_ext _ _ (fun k => if j =? k then supply M k * (2 * y + 1) else 0))
      by (intros k _; destruct (j =? k); ring).
    rewrite sum_single by assumption. fold s. pose proof (square_nonneg s) as Hsquare. unfold y. lra.
  - intros r _. cbn [arrivals]. rewrite Nat.eqb_sym. unfold y. destruct (j =? item r); rewrite ?S_INR; ring.
Qed.

(** By Chebyshev's inequality, a type is unlikely to have come less than half as often as expected. *)
Lemma few_arrivals T j :
  let expected := supply M j * INR (S T) in
  (j < types M)%nat -> 0 < supply M j ->
  unlikely M p T (fun h => INR (S (arrivals h j)) < expected / 2) (4 / expected).
Proof.
  intros expected Hj Hs. assert (Hexpected : 0 < expected) by (unfold expected; positivity).
  assert (Hnext : expected = supply M j * INR T + supply M j) by (unfold expected; rewrite S_INR; ring).
  destruct (weight_range _ _ j (supply_distribution M Hmarket) Hj) as [_ Hchance].
  exists (fun h => 4 / expected ^ 2 * (INR (arrivals h j) - supply M j * INR T) ^ 2). repeat split.
  - intros h. positivity.
  - rewrite expect_scale. replace (4 / expected) with (4 / expected ^ 2 * expected) by (field; lra).
    apply Rmult_le_compat_l; [positivity|]. pose proof (arrivals_variance T j Hj) as Hvariance. lra.
  - intros h _ _ Hfew. rewrite S_INR in Hfew.
    replace 1 with (4 / expected ^ 2 * (expected / 2) ^ 2) by (field; lra).
    apply Rmult_le_compat_l; [positivity|].
    assert (Hfar : expected / 2 <= supply M j * INR T - INR (arrivals h j)) by lra.
    clear - Hfar Hexpected. clearbody expected. nra.
Qed.

(** ** All agents *)

Variable curiosity : R.
Hypothesis Hcuriosity : 0 < curiosity <= 1.

Local Notation n := (INR (agents M)).
Local Notation index := (kl_index (agents M) curiosity).

(** The most by which any agent's index for the type j is below its value. *)
Definition kl_pessimism (h : history) (j : nat) : R :=
  let shortfall i := value M i j - index h i j in Rmax 0 (shortfall (argmax (agents M) shortfall)).

Lemma kl_pessimism_ge h i j : (i < agents M)%nat -> value M i j - index h i j <= kl_pessimism h j.
Proof.
  intros Hi. eapply Rle_trans; [|apply Rmax_r].
  now apply (argmax_largest _ (fun k => value M k j - index h k j)).
Qed.

Lemma kl_pessimism_le h j : (j < types M)%nat -> possible M p h -> kl_pessimism h j <= 1.
Proof.
  intros Hj Hh. unfold kl_pessimism. set (i := argmax _ _). apply Rmax_lub; [lra|].
  destruct (value_range i j (argmax_lt _ _ agents_pos) Hj) as [_ Hvalue].
  pose proof (kl_index_range curiosity h i j (proj1 Hcuriosity) Hh) as Hindex. lra.
Qed.

(** If it exceeds x, and the type has come at least k times, some cell is too low at a kept count. *)
Lemma pessimism_cause h j k x :
  (j < types M)%nat -> 0 < x < kl_pessimism h j -> k <= INR (S (arrivals h j)) ->
  exists i, (i < agents M)%nat /\
    exists N, (N <= length h)%nat /\ too_low i j (curiosity / n * (8 / 9 * k)) (value M i j - x) (kept N) h.
Proof.
  intros Hj [Hx Hlow] Hk. revert Hlow. unfold kl_pessimism. set (i := argmax _ _). apply Rmax_case; [lra|].
  assert (Hi : (i < agents M)%nat) by apply argmax_lt, agents_pos.
  destruct (value_range i j Hi Hj) as [_ Hvalue].
  rewrite kl_index_eq. destruct (Nat.eqb_spec (kept (plays h i j)) 0) as [|Htried]; [lra|]. intros Hlow.
  exists i. split; trivial. exists (plays h i j). split; [apply plays_le_length|].
  split; [pose proof (kept_range (plays h i j)) as Hcounts; lia|].
  exists (reach (agents M) curiosity h j). split; [|lra]. apply Rmult_le_compat_l; [positivity|].
  pose proof (kept_lag (S (arrivals h j))) as Hlag. lra.
Qed.

(** So it has an inverse-square tail. *)
Lemma pessimism_tail T j x :
  let expected := supply M j * INR (S T) in
  (j < types M)%nat -> 0 < supply M j -> 0 < x ->
  unlikely M p T (fun h => x < kl_pessimism h j) (49 * (n ^ 2 / (curiosity * x ^ 2)) / expected).
Proof.
  intros expected Hj Hs Hx. assert (Hexpected : 0 < expected) by (unfold expected; positivity).
  assert (Hn : 1 <= n) by apply (le_INR 1), agents_pos.
  destruct (Rle_lt_dec 1 x) as [Hlarge|Hsmall].
  { apply unlikely_never; [positivity|]. intros h Hh%(kl_pessimism_le h j Hj). lra. }
  set (a := curiosity / n * (8 / 9 * (expected / 2))). assert (Ha : 0 < a) by (unfold a; positivity).
  eapply unlikely_or; [now apply (few_arrivals T j)| | |].
  - apply (unlikely_exists T (agents M)). intros i Hi. apply (too_low_up_to T i j a x Hi Hj Ha Hx T).
  - fold expected. set (ratio := n ^ 2 / (curiosity * x ^ 2)). set (rest := exp _).
    assert (Hratio : 1 <= ratio).
    { apply le_div_iff; [positivity|]. assert (Hsquare : 0 <= x ^ 2 <= 1) by (clear - Hx Hsmall; nra).
      clear - Hsquare Hn Hcuriosity. nra. }
    replace (_ + _) with ((4 + 81 / 2 * ratio * (1 - rest)) / expected) by (unfold ratio, a; field; lra).
    apply Rmult_le_compat_r; [positivity|].
    assert (Hrest : 0 <= ratio * rest) by (unfold rest; positivity). lra.
  - intros h _ <- Hlow. fold expected.
    destruct (Rlt_le_dec (INR (S (arrivals h j))) (expected / 2)); [now left|right].
    now apply pessimism_cause.
Qed.

(** And so its mean in round t + 1 is of order 1 / sqrt(s_j t). *)
Lemma expect_pessimism t j :
  (j < types M)%nat ->
  supply M j * expect M p t (fun h => kl_pessimism h j)
  <= 42 * n / sqrt curiosity * root_step t * sqrt (supply M j).
Proof.
  intros Hj. destruct (proj1 (supply_distribution M Hmarket) j Hj) as [Hs| <-]; [|rewrite sqrt_0; lra].
  assert (Hn : 0 < n) by apply lt_0_INR, agents_pos.
  assert (Hroots : 0 < sqrt curiosity /\ 0 < sqrt (supply M j) /\ 0 < sqrt (INR (S t)))
    by (repeat split; positivity).
  set (sigma := 7 * n / (sqrt curiosity * sqrt (supply M j) * sqrt (INR (S t)))).
  assert (Hsigma : 0 < sigma) by (unfold sigma; positivity).
  eapply Rle_trans; [apply Rmult_le_compat_l, (expect_le_of_tail t _ sigma Hsigma); [lra| |]|].
  - intros h. now apply kl_pessimism_le.
  - intros x Hx. replace (_ ^ 2) with (49 * (n ^ 2 / (curiosity * x ^ 2)) / (supply M j * INR (S t))).
    + now apply pessimism_tail.
    + rewrite <- (sqrt_sqrt curiosity), <- (sqrt_sqrt (supply M j)), <- (sqrt_sqrt (INR (S t))) by positivity.
      unfold sigma. field. lra.
  - eapply Rle_trans; [|apply Rmult_le_compat_r, Rmult_le_compat_l, root_step_ge; positivity].
    rewrite <- (sqrt_sqrt (supply M j)) at 1 by lra. apply Req_le. unfold sigma. field. lra.
Qed.

(** The expected pessimism of all rounds. *)
Theorem expect_kl_pessimism T :
  expect M p T (total (fun h r => kl_pessimism h (item r)))
  <= 42 * sqrt (n / curiosity) * sqrt (cells M * INR T).
Proof.
  assert (Hn : 0 < n) by apply lt_0_INR, agents_pos. assert (Hroot : 0 < sqrt curiosity) by positivity.
  rewrite expect_total_by_type.
  apply Rle_trans with (\sum_(t < T) 42 * n / sqrt curiosity * root_step t * sqrt (INR (types M))).
  - apply sum_le. intros t _. eapply Rle_trans; [apply sum_le, expect_pessimism|].
    rewrite sum_scale. apply Rmult_le_compat_l; [pose proof (root_step_nonneg t) as Hrises; positivity|].
    destruct (supply_distribution M Hmarket) as [Hsupply Hone].
    rewrite <- (Rmult_1_r (INR _)), <- Hone. now apply sum_sqrt_le.
  - rewrite sum_scale_r, sum_scale, sum_root_step. unfold cells. rewrite sqrt_div, !sqrt_mult by positivity.
    rewrite <- (sqrt_sqrt n) at 1 by lra. lra.
Qed.

End Pessimism.
