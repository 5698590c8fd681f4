(** * How close the means stay to the values

    A gambler who bets on a cell's deficit gains nothing on average, yet is rich whenever the mean is far
    from the value. Stopping one gambler at each count makes the bound hold at all times at once. *)

From FairTheory Require Export Expectation.

(** The wealth of two gamblers for each cell and each count N up to T, who bet in opposite directions. *)
Definition excess (M : market) (T : nat) (L : R) (h : history) : R :=
  exp (- (2 * L)) * sum_cells M (fun i j => \sum_(k < T)
    let theta := 4 * sqrt (L / INR (S k)) in
    (stopped_wealth M i j theta (S k) h + stopped_wealth M i j (- theta) (S k) h)).

(** How far all the cells' rewards are from their expectations. *)
Definition noise (M : market) (h : history) : R := sum_cells M (fun i j => Rabs (deficit M h i j)).

(** The excess is not negative. *)
Lemma excess_nonneg M T L h : 0 <= excess M T L h.
Proof.
  apply Rmult_le_pos; [positivity|]. apply sum_cells_nonneg. intros i j.
  apply sum_nonneg. intros k _.
  unfold stopped_wealth, wealth. positivity.
Qed.

(** A radius at a count N' of at least (N + 1) / 2 is a multiple of the step from sqrt N to sqrt (N + 1). *)
Lemma radius_le_root_step L N N' :
  0 <= L -> (S N <= 2 * N')%nat -> sqrt (L / INR N') <= 3 * sqrt L * root_step N.
Proof.
  intros HL Hhalf. assert (Hroot : 0 < sqrt (INR (S N))) by positivity.
  assert (Hcount : 0 < INR N') by positivity.
  apply Rle_trans with (sqrt L / (2 / 3 * sqrt (INR (S N)))).
  - rewrite sqrt_div_alt by assumption. apply div_le_div; [positivity|].
    split; [lra|].
    apply le_sqrt_of_square. pose proof (sqrt_sqrt _ (pos_INR (S N))) as Hsquare.
    apply le_INR in Hhalf. rewrite mult_INR in Hhalf.
    change (INR 2) with 2 in Hhalf. lra.
  - eapply Rle_trans; [|apply Rmult_le_compat_l, root_step_ge; positivity].
    apply Req_le. field. lra.
Qed.

Section Concentration.
Context {M : market} {Hmarket : is_market M} {p : planner} {Hplanner : is_planner (agents M) p}.

(** ** A confidence interval for all cells and all times *)

(** The excess is small on average. *)
Lemma expect_excess T L : expect M p T (excess M T L) <= 2 * cells M * INR T * exp (- (2 * L)).
Proof.
  unfold excess. rewrite expect_scale, expect_sum_cells, Rmult_comm.
  apply Rmult_le_compat_r; [positivity|].
  apply Rle_trans with (sum_cells M (fun _ _ => INR T * (1 + 1))); [|rewrite sum_cells_const; lra].
  apply sum_cells_le. intros i j _ _. rewrite expect_sum.
  apply sum_le_const. intros k _.
  cbv zeta. rewrite expect_plus. apply Rplus_le_compat; apply expect_stopped_wealth.
Qed.

(** At the level L = ln y, even T times the excess is. *)
Lemma expect_excess_ln T y :
  0 < y -> INR T * expect M p T (excess M T (ln y)) <= 2 * cells M * (INR T / y) ^ 2.
Proof.
  intros Hy.
  eapply Rle_trans; [apply Rmult_le_compat_l, expect_excess; positivity|].
  replace (2 * ln y) with (ln y + ln y) by ring.
  rewrite exp_Ropp, exp_plus, exp_ln by assumption. apply Req_le. field. lra.
Qed.

(** At the level ln(nmT), that is at most 2. *)
Lemma expect_excess_all_cells T : 1 <= INR T -> INR T * expect M p T (excess M T (ln (cells M * INR T))) <= 2.
Proof.
  intros HT. pose proof cells_ge_1 as Hcells.
  eapply Rle_trans; [apply expect_excess_ln; positivity|].
  apply Rle_trans with (2 / cells M); [apply Req_le; field|apply div_le_iff]; lra.
Qed.

(** A mean that is further than sqrt(L/N) from the value makes one of the two gamblers rich. *)
Lemma far_mean_wealth L h i j :
  let radius := sqrt (L / INR (plays h i j)) in
  0 <= L -> (0 < plays h i j)%nat -> radius <= Rabs (mean h i j - value M i j) ->
  exp (2 * L) <= wealth M i j (4 * radius) h + wealth M i j (- (4 * radius)) h.
Proof.
  intros radius HL HN%lt_0_INR Hfar. unfold wealth. rewrite deficit_eq.
  set (N := INR (plays h i j)) in *.
  assert (Hsquare : L = N * (radius * radius))
    by (unfold radius; rewrite sqrt_sqrt by positivity; field; lra).
  assert (Hstake : 0 <= N * radius) by (unfold radius; positivity).
  apply (Rmult_le_compat_l _ _ _ Hstake) in Hfar. clearbody radius.
  unfold Rabs in Hfar. destruct Rcase_abs.
  - rewrite <- (Rplus_0_r (exp _)) at 1.
    apply Rplus_le_compat; [apply exp_le; lra|positivity].
  - rewrite <- (Rplus_0_l (exp _)) at 1.
    apply Rplus_le_compat; [positivity|apply exp_le; lra].
Qed.

(** At every time up to T, every tried cell's mean is within sqrt(L/N) plus the final excess of its value. *)
Theorem confidence L h past i j :
  0 <= L -> possible M p h -> earlier past h -> (i < agents M)%nat -> (j < types M)%nat ->
  (0 < plays past i j)%nat ->
  Rabs (mean past i j - value M i j) <= sqrt (L / INR (plays past i j)) + excess M (length h) L h.
Proof.
  intros HL Hh Hpast Hi Hj Htried.
  pose proof (excess_nonneg M (length h) L h) as Hexcess.
  destruct (Rle_lt_dec (sqrt (L / INR (plays past i j))) (Rabs (mean past i j - value M i j)))
    as [Hfar|Hnear]; [|lra].
  enough (Hlarge : 1 <= excess M (length h) L h).
  { pose proof (mean_range past i j (possible_earlier _ _ Hh Hpast)) as Hmean.
    pose proof (value_range i j Hi Hj) as Hvalue.
    pose proof (sqrt_pos (L / INR (plays past i j))) as Hradius.
    apply Rabs_le. lra. }
  apply far_mean_wealth in Hfar; trivial.
  rewrite <- !(stopped_wealth_earlier _ _ _ past h Hpast) in Hfar.
  pose proof (plays_le_length past i j) as Hcount.
  pose proof (earlier_length _ _ Hpast) as Hlength.
  destruct (plays past i j) as [|k]; [lia|].
  replace 1 with (exp (- (2 * L)) * exp (2 * L)) by (now rewrite <- exp_plus, Rplus_opp_l, exp_0).
  apply Rmult_le_compat_l; [positivity|]. apply Rle_trans with (1 := Hfar).
  eapply Rle_trans; [|apply term_le_sum_cells; [|exact Hi|exact Hj]].
  - eapply Rle_trans; [|apply (term_le_sum _ _ k); [|lia]]; [apply Rle_refl|].
    intros k' _. unfold stopped_wealth, wealth. positivity.
  - intros i' j'. apply sum_nonneg. intros k' _.
    unfold stopped_wealth, wealth. positivity.
Qed.

(** Terms that are bounded by their cell's root step, and by what is known at the end, have a small total. *)
Lemma expect_total_by_steps T g a (rest : history -> R) :
  0 <= a ->
  (forall h past r, possible M p h -> length h = T -> earlier (r :: past) h ->
     g past r <= a * root_step (plays past (winner r) (item r)) + rest h) ->
  expect M p T (total g) <= a * sqrt (cells M * INR T) + INR T * expect M p T rest.
Proof.
  intros Ha Hterm.
  rewrite <- expect_scale, <- (expect_const T (a * _)), <- expect_plus.
  apply expect_le. intros h Hh Hlength.
  eapply Rle_trans; [apply total_le; intros past r; now apply (Hterm h)|].
  rewrite total_plus, total_scale, total_const, <- Hlength.
  now apply Rplus_le_compat_r, Rmult_le_compat_l, (total_root_step_le (p := p)).
Qed.

(** ** The noise in the rewards *)

(** A round adds at most 1/4 to the expected square of its cell's deficit. *)
Lemma expect_deficit_square T i j :
  expect M p T (fun h => deficit M h i j ^ 2 - INR (plays h i j) / 4) <= 0.
Proof.
  eapply Rle_trans; [apply supermartingale|unfold deficit; simpl; lra].
  intros h _ _. set (S := deficit M h i j). set (v := value M i j).
  (* As a reward's square is at most itself, the rise is at most a multiple of reward - value. *)
  pose (slope i' j' := if in_cell i j (Round j' i' 0) then 1 - 2 * (S + v) else 0).
  apply Rle_trans with (average M p h (fun r =>
    S ^ 2 - INR (plays h i j) / 4 + slope (winner r) (item r) * reward r
    + -1 * (slope (winner r) (item r) * value M (winner r) (item r)))).
  - apply average_le. intros r [_ _ _ Hreward]. unfold slope, S, deficit.
    cbn [plays earned]. change (in_cell i j (Round _ _ 0)) with (in_cell i j r).
    destruct (in_cell_spec i j r) as [[-> ->]|]; [|lra].
    rewrite S_INR. fold v. pose proof (square_nonneg (v - 1 / 2)) as Hvariance.
    assert (Hsquare : 0 <= reward r * (1 - reward r)) by positivity. lra.
  - rewrite !average_plus, average_scale, average_const, average_reward. lra.
Qed.

(** So the expected noise is at most sqrt(nmT) / 2. *)
Theorem expect_noise T : (1 <= T)%nat -> expect M p T (noise M) <= sqrt (cells M * INR T) / 2.
Proof.
  intros HT. pose proof cells_ge_1 as Hcells. set (root := sqrt (cells M * INR T)).
  assert (Hroot : 0 < root) by (unfold root; positivity).
  assert (Hsquare : INR T = root * root / cells M)
    by (unfold root; rewrite sqrt_sqrt by positivity; field; lra).
  set (a := cells M / root). assert (Ha : 0 < a) by (unfold a; positivity).
  apply Rle_trans with (expect M p T (fun h =>
    a * sum_cells M (fun i j => deficit M h i j ^ 2 - INR (plays h i j) / 4) + root / 2)).
  - apply expect_le. intros h Hh Hlength.
    replace (root / 2) with (a / 4 * INR T + cells M * / (4 * a)) by (rewrite Hsquare; unfold a; field; lra).
    rewrite <- Hlength, <- (sum_plays h Hh), <- sum_cells_const, <- !sum_cells_scale, <- !sum_cells_plus.
    apply sum_cells_le. intros i j _ _.
    rewrite <- (Rsqr_pow2 (deficit M h i j)), Rsqr_abs, Rsqr_pow2.
    assert (Hgap : 0 <= a * (Rabs (deficit M h i j) - / (2 * a)) ^ 2) by positivity.
    apply (le_by_difference _ _ _ Hgap). field. lra.
  - rewrite expect_plus, expect_const, expect_scale, expect_sum_cells.
    pose proof (sum_cells_le M _ (fun _ _ => 0) (fun i j _ _ => expect_deficit_square T i j)) as Hsum.
    rewrite sum_cells_const in Hsum. apply (Rmult_le_compat_l a) in Hsum; lra.
Qed.

End Concentration.
