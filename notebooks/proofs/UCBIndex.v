(** * DA-UCB's index is seldom below the value

    Its bonus is too small for a confidence interval that holds at all times. But a low index still makes a
    gambler rich, and that bounds the expected shortfall in round t by sqrt t - sqrt (t - 1). *)

From FairTheory Require Export Expectation.

Section Index.
Context {M : market} {Hmarket : is_market M} {p : planner} {Hplanner : is_planner (agents M) p}.

(** The index lies between 0 and 1. *)
Lemma ucb_range h i j : possible M p h -> 0 <= ucb h i j <= 1.
Proof.
  intros [Hmean _]%(mean_range h i j). unfold ucb. destruct (_ =? _); [lra|].
  split; [apply Rmin_glb; positivity|apply Rmin_l].
Qed.

(** The bonus after t rounds, for a cell with N plays. *)
Definition bonus (t N : nat) : R := sqrt (ln (INR (S t)) / (2 * INR N)).

(** A gambler who stakes four times the bonus has at least 4 (t + 1) sqrt N times the shortfall. *)
Lemma shortfall_le_wealth h i j :
  let N := plays h i j in
  let shortfall := value M i j - (mean h i j + bonus (length h) N) in
  (0 < N)%nat -> 0 <= shortfall ->
  shortfall * (4 * INR (S (length h)) * sqrt (INR N)) <= wealth M i j (4 * bonus (length h) N) h.
Proof.
  intros N shortfall HN Hlow. set (t := INR (S (length h))).
  set (e := bonus (length h) N) in *.
  assert (Ht : 2 <= t) by (apply (le_INR 2); pose proof (plays_le_length h i j) as Hcount; lia).
  pose proof (ln_ge_half t Ht) as Hln.
  apply lt_0_INR in HN. assert (He : 0 <= e) by apply sqrt_pos.
  assert (Hsquare : ln t = 2 * INR N * (e * e))
    by (unfold e, bonus; fold t; rewrite sqrt_sqrt by positivity; field; lra).
  assert (Hroot : sqrt (INR N) <= 2 * e * INR N).
  { apply sqrt_le_of_square; [positivity|].
    apply (Rmult_le_compat_l (INR N)) in Hln; [|lra]. rewrite Hsquare in Hln. lra. }
  replace (wealth M i j (4 * e) h) with (exp (ln t + 4 * e * INR N * shortfall))
    by (unfold wealth, shortfall; rewrite deficit_eq, Hsquare; fold N; f_equal; field).
  rewrite exp_plus, exp_ln by lra.
  eapply Rle_trans; [|apply Rmult_le_compat_l, double_le_exp; lra].
  apply (Rmult_le_compat_l (t * shortfall)) in Hroot; [lra|positivity].
Qed.

(** Whatever the count is, one of t such gamblers covers the shortfall. *)
Lemma shortfall_le_sum h i j :
  (i < agents M)%nat -> (j < types M)%nat ->
  let t := length h in
  Rmax 0 (value M i j - ucb h i j)
  <= \sum_(k < t) / (4 * INR (S t) * sqrt (INR (S k))) * wealth M i j (4 * bonus t (S k)) h.
Proof.
  intros Hi Hj t. set (term := fun k : nat => _).
  assert (Hterm : forall k, (k < t)%nat -> 0 <= term k) by (intros k _; unfold term, wealth; positivity).
  pose proof (sum_nonneg _ _ Hterm) as Hsum. apply Rmax_lub; [assumption|].
  destruct (value_range i j Hi Hj) as [_ Hvalue].
  pose proof (shortfall_le_wealth h i j) as Hwealth.
  pose proof (plays_le_length h i j) as Hcount. unfold ucb.
  fold t (bonus t (plays h i j)) in Hwealth |- *.
  destruct (plays h i j) as [|k]; cbn [Nat.eqb]; [lra|]. apply Rmin_case; [lra|].
  destruct (Rle_lt_dec 0 (value M i j - (mean h i j + bonus t (S k)))) as [Hlow|Hhigh]; [|lra].
  apply Rle_trans with (term k); [|now apply term_le_sum]. unfold term.
  rewrite Rmult_comm.
  apply le_div_iff; [positivity|]. apply Hwealth; [lia|assumption].
Qed.

(** After t rounds, the index is expected to fall short of the value by at most sqrt (t + 1) - sqrt t. *)
Theorem expect_ucb_shortfall t i j :
  (i < agents M)%nat -> (j < types M)%nat ->
  expect M p t (fun h => Rmax 0 (value M i j - ucb h i j)) <= root_step t.
Proof.
  intros Hi Hj. assert (Ht : 0 < INR (S t)) by positivity.
  apply Rle_trans with (expect M p t (fun h =>
    \sum_(k < t) / (4 * INR (S t) * sqrt (INR (S k))) * wealth M i j (4 * bonus t (S k)) h)).
  { apply expect_le. intros h _ <-. now apply shortfall_le_sum. }
  rewrite expect_sum.
  apply Rle_trans with (\sum_(k < t) / (2 * INR (S t)) * root_step k).
  - apply sum_le. intros k _. rewrite expect_scale.
    assert (Hk : 0 < sqrt (INR (S k))) by positivity.
    eapply Rle_trans; [apply Rmult_le_compat_l, expect_wealth; positivity|].
    eapply Rle_trans; [|apply Rmult_le_compat_l, root_step_ge; positivity].
    apply Req_le. field. lra.
  - rewrite sum_scale, sum_root_step. eapply Rle_trans; [|apply root_step_ge].
    apply Rle_trans with (/ (2 * INR (S t)) * sqrt (INR (S t))).
    + apply Rmult_le_compat_l; [positivity|]. apply sqrt_le_1_alt, le_INR. lia.
    + rewrite <- (sqrt_sqrt (INR (S t))) at 1 by lra. apply Req_le. field.
      now apply Rgt_not_eq, sqrt_lt_R0.
Qed.

End Index.
