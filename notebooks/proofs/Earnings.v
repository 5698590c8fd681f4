(** * What DA-UCB's index feeds an agent is nearly what the agent earns

    If no value is below l, then a share alpha of what is fed pays for the index's optimism, up to a logarithm
    for each cell. One exponential supermartingale for each agent shows it, whoever wins the rounds. *)

From FairTheory Require Export UCBIndex.

(** A round feeds its winner the index. *)
Lemma fed_cons r h i :
  fed DA_UCB (r :: h) i = fed DA_UCB h i + (if winner r =? i then ucb h i (item r) else 0).
Proof. reflexivity. Qed.

(** Before round T the bonus is at most a step of sqrt(2 N ln T). *)
Lemma ucb_le_step T h i j :
  let N := plays h i j in
  (length h < T)%nat ->
  ucb h i j <= mean h i j + sqrt (2 * ln (INR T)) * (sqrt (INR N) - sqrt (INR (pred N))).
Proof.
  intros N Hearly%le_INR. unfold ucb, mean. fold N. destruct N as [|k]; cbn [Nat.eqb pred]; [lra|].
  eapply Rle_trans; [apply Rmin_r|]. apply Rplus_le_compat_l.
  eapply Rle_trans; [|apply Rmult_le_compat_l, (root_step_ge k); positivity].
  assert (Hroot : 0 < sqrt (INR (S k))) by positivity. apply ln_le in Hearly; [|positivity].
  assert (Hlog : 0 <= ln (INR (S (length h)))) by (apply ln_nonneg, (le_INR 1); lia).
  apply sqrt_le_of_square; [positivity|].
  replace (_ * _ * (_ * _))
    with (sqrt (2 * ln (INR T)) * sqrt (2 * ln (INR T)) / 2 / (2 * (sqrt (INR (S k)) * sqrt (INR (S k)))))
    by (field; lra).
  rewrite !sqrt_sqrt by positivity. apply Rmult_le_compat_r; [positivity|lra].
Qed.

Section Earnings.
Context {M : market} {Hmarket : is_market M} {p : planner} {Hplanner : is_planner (agents M) p}.
Variables (l alpha : R) (T : nat).
Hypotheses (Hl : 0 < l) (Hvalues : every_cell M (fun i j => l <= value M i j)).
Hypotheses (Halpha : 0 < alpha <= 1) (HT : 1 <= INR T).

Let stake := 2 * alpha * l.
Let stake_pos : 0 < stake.
Proof. unfold stake. positivity. Qed.

(** What a cell with N plays is forgiven, and its squared error less that. *)
Definition allowance (N : nat) : R :=
  \sum_(k < N) / INR (S k) + stake * sqrt (2 * ln (INR T)) * sqrt (INR (pred N)) - stake ^ 2 * INR N / 4.
Definition cell_error (h : history) (i j : nat) : R :=
  INR (plays h i j) * (mean h i j - value M i j) ^ 2 - allowance (plays h i j).

(** How far agent i was overfed, corrected by its cells' errors so that it drifts down. *)
Definition overfed (i : nat) (h : history) : R :=
  stake * ((1 - alpha) * fed DA_UCB h i - utility h i) + sum (types M) (cell_error h i).

(** The allowance is at most logarithmic. *)
Lemma allowance_le N : (N <= T)%nat -> allowance N <= 1 + 3 * ln (INR T).
Proof.
  intros HN. pose proof (ln_nonneg _ HT) as Hlog. unfold allowance.
  destruct N as [|k]; [simpl; rewrite sqrt_0; lra|]. cbn [pred].
  pose proof (harmonic_le (S k) ltac:(lia)) as Hharmonic.
  apply le_INR, ln_le in HN; [|positivity].
  pose proof (square_nonneg (sqrt (2 * ln (INR T)) - stake * sqrt (INR k) / 2)) as Hsquare.
  pose proof (sqrt_sqrt (2 * ln (INR T)) ltac:(lra)) as Hfirst. pose proof (square_nonneg stake) as Hstake.
  pose proof (f_equal (Rmult (stake ^ 2)) (sqrt_sqrt _ (pos_INR k))) as Hsecond.
  rewrite (S_INR k) at 1. lra.
Qed.

(** A round changes the error of its own cell only. *)
Lemma cell_error_elsewhere r h i j : in_cell i j r = false -> cell_error (r :: h) i j = cell_error h i j.
Proof. intros Hother. unfold cell_error, mean. cbn [plays earned]. now rewrite Hother, Rplus_0_r. Qed.

(** There, the change is at most this. *)
Lemma cell_error_step h i j X :
  possible M p h -> (length h < T)%nat -> 0 <= X <= 1 ->
  cell_error (Round j i X :: h) i j - cell_error h i j
  <= (X - value M i j) ^ 2 - (X - mean h i j) ^ 2 - stake * (ucb h i j - mean h i j) + stake ^ 2 / 4.
Proof.
  intros Hmean%(mean_range h i j) Hbonus%(ucb_le_step T h i j) HX.
  apply (Rmult_le_compat_l stake) in Hbonus; [|lra].
  unfold cell_error. unfold mean at 1. cbn [plays earned reward]. unfold in_cell. cbn [winner item].
  rewrite !Nat.eqb_refl, earned_eq. cbn [andb Nat.eqb]. unfold allowance. cbn [sum pred]. rewrite S_INR.
  set (N := INR (plays h i j)) in *. set (mu := mean h i j) in *. assert (HN : 0 <= N) by apply pos_INR.
  replace ((N + 1) * _ ^ 2)
    with (N * (mu - value M i j) ^ 2 + (X - value M i j) ^ 2 - (X - mu) ^ 2 + (X - mu) ^ 2 * / (N + 1))
    by (field; lra).
  assert (Hrest : (X - mu) ^ 2 * / (N + 1) <= 1 * / (N + 1))
    by (apply Rmult_le_compat_r; [positivity|clear - HX Hmean; nra]).
  lra.
Qed.

(** So a round that agent i wins changes [overfed] by at most an affine function of the reward. *)
Lemma overfed_step h i j X :
  let mu := mean h i j in
  possible M p h -> (length h < T)%nat -> (j < types M)%nat -> 0 <= X <= 1 ->
  overfed i (Round j i X :: h)
  <= overfed i h + stake * (1 - alpha) * mu + value M i j ^ 2 - mu ^ 2 + stake ^ 2 / 4
     + (2 * (mu - value M i j) - stake) * X.
Proof.
  intros mu Hh Hearly Hj HX. pose proof (cell_error_step h i j X Hh Hearly HX) as Hstep. fold mu in Hstep.
  assert (Hcells : sum (types M) (cell_error (Round j i X :: h) i) - sum (types M) (cell_error h i)
                   = cell_error (Round j i X :: h) i j - cell_error h i j).
  { rewrite <- sum_minus.
    rewrite <- (sum_single _ j (fun k => cell_error (Round j i X :: h) i k - cell_error h i k) Hj).
    apply sum_ext. intros k _. destruct (j =? k) eqn:Hsame; [reflexivity|].
    rewrite cell_error_elsewhere; [ring|]. now apply Bool.andb_false_intro2. }
  assert (Hoptimistic : 0 <= ucb h i j - mu).
  { pose proof (mean_range h i j Hh) as Hmean. unfold ucb, mu. destruct (_ =? _); [lra|].
    apply Rmin_case; [lra|]. ring_simplify. positivity. }
  assert (Hspare : 0 <= stake * alpha * (ucb h i j - mu)) by positivity.
  unfold overfed. rewrite fed_cons. cbn [utility winner item reward]. rewrite Nat.eqb_refl. lra.
Qed.

(** Other agents' rounds leave it alone. *)
Lemma overfed_elsewhere r h i : winner r <> i -> overfed i (r :: h) = overfed i h.
Proof.
  intros Hother%Nat.eqb_neq. unfold overfed. rewrite fed_cons. cbn [utility]. rewrite Hother, !Rplus_0_r.
  f_equal. apply sum_ext. intros j _. now apply cell_error_elsewhere, Bool.andb_false_intro1.
Qed.

(** By Hoeffding's lemma its exponential does not rise on average. *)
Lemma expect_exp_overfed i : expect M p T (fun h => exp (overfed i h)) <= 1.
Proof.
  eapply Rle_trans; [apply supermartingale|].
  - intros h Hh Hearly. apply average_le_const. intros k j Hk Hj _.
    destruct (Nat.eq_dec k i) as [->|Hother].
    + eapply Rle_trans; [apply weighted_le; [now apply chance_distribution|]|].
      { intros o Ho _. apply exp_le, overfed_step; trivial. now apply payoff_range. }
      eapply Rle_trans; [now apply hoeffding|]. apply exp_le. specialize (Hvalues i j Hk Hj).
      pose proof (square_nonneg (mean h i j - value M i j - stake * (1 - 2 * alpha) / 2)) as Hsquare.
      assert (Hshare : 0 <= stake ^ 2 * alpha * (1 - alpha)) by positivity.
      assert (Hleast : 0 <= stake * alpha * (value M i j - l)) by positivity.
      unfold stake in *. lra.
    + apply weighted_le_const; [now apply chance_distribution|]. intros o _.
      rewrite overfed_elsewhere by assumption. lra.
  - rewrite <- exp_0. apply exp_le. unfold overfed, cell_error, allowance. simpl.
    rewrite sum_zero; [lra|]. intros j _. rewrite sqrt_0. lra.
Qed.

(** There is a random debt, of logarithmic mean, that covers every agent's lack. *)
Theorem fed_is_nearly_earned :
  exists debt : history -> R,
    expect M p T debt <= 3 * INR (types M) * (1 + ln (INR (agents M) * INR T)) / (2 * alpha * l) /\
    forall h, length h = T -> 0 <= debt h /\
      forall i, (i < agents M)%nat -> (1 - alpha) * fed DA_UCB h i - utility h i <= debt h.
Proof.
  set (n := INR (agents M)). set (m := INR (types M)). fold stake.
  assert (Hn : 1 <= n) by apply (le_INR 1), agents_pos. assert (Hm : 1 <= m) by apply (le_INR 1), types_pos.
  pose proof (ln_nonneg _ Hn) as Hlogn. pose proof (ln_nonneg _ HT) as HlogT. rewrite ln_mult by lra.
  exists (fun h => / stake *
    (3 * m * (1 + (ln n + ln (INR T))) - 1 + / n * \sum_(i < agents M) exp (overfed i h))).
  split; [|intros h Hlength; split].
  - rewrite expect_scale, expect_plus, expect_const, expect_scale, expect_sum, Rmult_comm.
    apply Rmult_le_compat_r; [positivity|].
    enough (/ n * (\sum_(i < agents M) expect M p T (fun h => exp (overfed i h))) <= 1) by lra.
    rewrite <- sum_scale. apply weighted_le_const; [apply uniform_distribution, agents_pos|].
    auto using expect_exp_overfed.
  - apply Rmult_le_pos, Rplus_le_le_0_compat, Rmult_le_pos, sum_nonneg; intros; try positivity. nra.
  - intros i Hi. rewrite (Rmult_comm (/ stake)). apply le_div_iff; trivial.
    assert (Herrors : m * - (1 + 3 * ln (INR T)) <= sum (types M) (cell_error h i)).
    { unfold m. rewrite <- sum_const. apply sum_le. intros j _. unfold cell_error.
      pose proof (allowance_le (plays h i j)) as Hallowance. pose proof (plays_le_length h i j) as Hcount.
      assert (Hsquare : 0 <= INR (plays h i j) * (mean h i j - value M i j) ^ 2) by positivity.
      specialize (Hallowance ltac:(lia)). lra. }
    assert (Hown : / n * exp (overfed i h) <= / n * (\sum_(k < agents M) exp (overfed k h))).
    { apply Rmult_le_compat_l, (term_le_sum _ (fun k => exp (overfed k h))); intros; positivity. }
    pose proof (ln_tangent n (exp (overfed i h)) ltac:(lra) (exp_pos _)) as Htangent.
    rewrite ln_exp in Htangent. unfold overfed at 1 in Htangent.
    assert (Hspare : 0 <= (m - 1) * ln n) by positivity. lra.
Qed.

End Earnings.
