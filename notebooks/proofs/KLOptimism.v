(** * DA-KL's index is not much too high in the cells that are played

    A play at the count N is too hopeful by three things: the luck of the cell's first rewards, the imagined
    reward, and the width of the limit. Over a cell's plays none of them gathers a logarithm. The width does
    not because it is of order (reach / N)^(1/4) / sqrt N, and the reach is an even share of the type. *)

From FairTheory Require Export Core KLIndex.

(** ** The width *)

Definition fourth_root (x : R) : R := sqrt (sqrt x).

Lemma fourth_root_spec x :
  0 <= x -> 0 <= fourth_root x /\ fourth_root x ^ 2 = sqrt x /\ fourth_root x ^ 4 = x.
Proof.
  intros Hx. unfold fourth_root. change 4%nat with (2 * 2)%nat. rewrite pow_mult, !pow2_sqrt by positivity.
  auto using sqrt_pos.
Qed.

(** The step of the fourth root is at least its slope at the far end. *)
Lemma fourth_root_step N :
  let z := fourth_root (INR (S N)) in 0 < z /\ / (4 * z ^ 3) <= z - fourth_root (INR N).
Proof.
  intros z. assert (Hz : 0 < z) by (unfold z, fourth_root; positivity). split; trivial.
  destruct (fourth_root_spec _ (pos_INR N)) as (Hy & _ & Hold). set (y := fourth_root (INR N)) in *.
  destruct (fourth_root_spec _ (pos_INR (S N))) as (_ & _ & Hnew). fold z in Hnew. rewrite S_INR in Hnew.
  rewrite <- (Rmult_1_l (/ _)). apply div_le_iff; [positivity|].
  assert (Hconvex : 0 <= (z - y) ^ 2 * (3 * z ^ 2 + 2 * z * y + y ^ 2)) by positivity. lra.
Qed.

(** The width at the count N is at most a step of the fourth root of N, times that of the reach. *)
Lemma width_le N a share :
  (0 < N)%nat -> 0 <= a <= share ->
  sqrt (radius (kept N) a / 2)
  <= 16 / 3 * fourth_root share * (fourth_root (INR (S N)) - fourth_root (INR N)).
Proof.
  intros HN Ha. destruct (fourth_root_step N) as [Hz Hstep].
  destruct (fourth_root_spec _ (pos_INR (S N))) as (_ & _ & Hcount). set (z := fourth_root (INR (S N))) in *.
  destruct (fourth_root_spec share) as (Hk & _ & Hshare); [lra|]. set (k := fourth_root share) in *.
  assert (Hkept : 1 <= INR (kept N)) by (apply (le_INR 1); pose proof (kept_range N) as Hcounts; lia).
  assert (Hhalf : z ^ 4 <= 2 * INR (kept N)).
  { rewrite Hcount, <- (mult_INR 2). apply le_INR. pose proof (kept_range N) as Hcounts. lia. }
  pose proof (kept_lag N) as Hlag. rewrite S_INR in Hcount. set (ratio := (k / z) ^ 2).
  assert (Hratio : 0 <= ratio) by apply square_nonneg. assert (Hreach : 0 <= a / INR (kept N)) by positivity.
  assert (Hlevel : ln (1 + a / INR (kept N)) <= ln (1 + 3 / 2 * ratio) + ln (1 + 3 / 2 * ratio)).
  { rewrite <- ln_mult by lra. apply ln_le; [lra|].
    enough (a / INR (kept N) <= 2 * ratio ^ 2) by (pose proof (square_nonneg ratio) as Hsquare; lra).
    replace (2 * ratio ^ 2) with (share / (z ^ 4 / 2)) by (rewrite <- Hshare; unfold ratio; field; lra).
    apply Rmult_le_compat, Rinv_le_contravar; lra || positivity. }
  pose proof (ln_le_sub_1 (1 + 3 / 2 * ratio) ltac:(lra)) as Htangent.
  eapply Rle_trans; [|apply Rmult_le_compat_l, Hstep; positivity]. apply sqrt_le_of_square; [positivity|].
  apply Rle_trans with (256 / 81 * ratio / (8 / 9 * z ^ 4) / 2); [|apply Req_le; unfold ratio; field; lra].
  apply Rmult_le_compat_r; [lra|].
  apply Rmult_le_compat, Rinv_le_contravar; try lra; [apply ln_nonneg; lra|positivity|positivity].
Qed.

(** ** The luck *)

(** What covers the luck beyond alpha of a cell's play at the count N. *)
Definition luck (M : market) (alpha : R) (i j N : nat) (h : history) : R :=
  let rate := 2 * sqrt (INR (S N)) in
  let a := rate / (INR (kept N) + 1) in
  exp (- (alpha * rate)) / rate * gambler a (- a * value M i j - a ^ 2 / 8) (kept N) i j h.

Lemma luck_nonneg M alpha i j N h : 0 <= luck M alpha i j N h.
Proof. unfold luck, gambler. positivity. Qed.

(** The hopeful mean exceeds the value by at most alpha, the luck and the imagined reward. *)
Lemma hopeful_mean_le M alpha i j N h :
  (N <= plays h i j)%nat -> 0 <= value M i j ->
  hopeful_mean (kept N) h i j - value M i j <= alpha + luck M alpha i j N h + 9 / 4 * root_step N.
Proof.
  intros HN Hvalue. unfold luck, gambler. rewrite Nat.min_l by (pose proof (kept_range N) as Hcounts; lia).
  pose proof (kept_lag N) as Hlag. pose proof (root_step_ge N) as Hstep.
  pose proof (pos_INR (kept N)) as Hkept.
  pose proof (sqrt_sqrt _ (pos_INR (S N))) as Hsquare. rewrite S_INR in Hsquare at 3.
  assert (Hroot : 1 <= sqrt (INR (S N)))
    by (apply le_sqrt_of_square; pose proof (pos_INR N) as Hcount; rewrite S_INR; lra).
  set (root := sqrt (INR (S N))) in *. set (count := INR (kept N)) in *. set (a := 2 * root / (count + 1)).
  set (error := (earned_in_first (kept N) h i j - count * value M i j) / (count + 1)).
  replace (hopeful_mean _ h i j - _) with (error + (1 - value M i j) / (count + 1))
    by (unfold hopeful_mean, error; fold count; field; lra).
  apply Rplus_le_compat.
  - assert (Hprice : a ^ 2 / 8 * count <= 1).
    { replace (_ * count) with (root * root * count / (2 * (count + 1) ^ 2)) by (unfold a; field; lra).
      apply div_le_iff; [positivity|]. rewrite Hsquare. clear - Hlag Hkept. nra. }
    set (gain := _ * count + _).
    assert (Hgain : gain = 2 * root * error - a ^ 2 / 8 * count) by (unfold gain, error, a; field; lra).
    enough (Hcovered : error - alpha <= exp (- (alpha * (2 * root))) * exp gain / (2 * root)) by lra.
    apply le_div_iff; [lra|]. rewrite <- exp_plus. eapply Rle_trans; [|apply exp_ineq1_le]. lra.
  - apply Rle_trans with (1 / (8 / 9 * root)).
    + apply Rle_trans with (1 / (count + 1)); [apply Rmult_le_compat_r; positivity|].
      apply div_le_div; [lra|]. clear - Hroot Hsquare Hlag. nra.
    + replace (1 / _) with (9 / 4 * / (2 * root)) by (field; lra). lra.
Qed.

Section Optimism.
Context {M : market} {Hmarket : is_market M} {p : planner} {Hplanner : is_planner (agents M) p}.

Local Notation n := (INR (agents M)).

(** By Hoeffding's lemma, a cell's luck at all counts together has a mean of at most 1 / (2 alpha). *)
Lemma expect_luck T alpha i j :
  (i < agents M)%nat -> (j < types M)%nat -> 0 < alpha ->
  expect M p T (fun h => \sum_(N < T) luck M alpha i j N h) <= / (2 * alpha).
Proof.
  intros Hi Hj Halpha. rewrite expect_sum. pose (decay N := exp (- (alpha * (2 * sqrt (INR N))))).
  apply Rle_trans with (\sum_(N < T) - / (2 * alpha) * (decay (S N) - decay N)).
  - apply sum_le. intros N _. unfold luck. rewrite expect_scale. fold (decay (S N)).
    assert (Hdecay : 0 < decay (S N)) by apply exp_pos.
    eapply Rle_trans; [apply Rmult_le_compat_l, expect_gambler; [positivity|]|].
    + eapply Rle_trans; [now apply hoeffding|]. rewrite <- exp_0. apply exp_le. lra.
    + apply Rle_trans with (decay (S N) * root_step N).
      { rewrite Rmult_1_r. apply Rmult_le_compat_l, root_step_ge. lra. }
      enough (decay (S N) * root_step N <= (decay N - decay (S N)) / (2 * alpha)) by lra.
      apply le_div_iff; [lra|]. unfold decay, root_step.
      pose proof (exp_tangent (- (alpha * (2 * sqrt (INR (S N))))) (- (alpha * (2 * sqrt (INR N)))))
        as Htangent. lra.
  - rewrite sum_scale, sum_telescope.
    assert (Hrest : 0 <= / (2 * alpha) * decay T) by (unfold decay; positivity).
    replace (decay O) with 1 by (unfold decay; simpl; rewrite sqrt_0, <- exp_0; f_equal; ring). lra.
Qed.

(** ** All plays *)

(** A total of terms that depend on the cell and its count is a sum over the cells and their plays. *)
Lemma total_by_play (f : nat -> nat -> nat -> R) h :
  possible M p h ->
  total (fun past r => f (winner r) (item r) (plays past (winner r) (item r))) h
  = sum_cells M (fun i j => sum (plays h i j) (f i j)).
Proof.
  induction 1 as [|r h _ IH [Hitem Hwinner _ _]]; simpl; [rewrite sum_cells_const; ring|].
  rewrite IH, <- (sum_cells_single M r (fun i j => f i j (plays h i j))), <- sum_cells_plus by assumption.
  apply sum_cells_ext. intros i j _ _. destruct in_cell; simpl; ring.
Qed.

(** The types' even shares add up to the time, so their square roots add up to at most sqrt(nmT). *)
Lemma sum_sqrt_shares_le h :
  possible M p h -> sum_cells M (fun _ j => sqrt (INR (arrivals h j) / n)) <= sqrt (cells M * INR (length h)).
Proof.
  intros Hh. assert (Hn : 0 < n) by apply lt_0_INR, agents_pos.
  assert (Hall : \sum_(j < types M) INR (arrivals h j) = INR (length h)).
  { induction Hh as [|r h _ IH [Hitem _ _ _]]; [now apply sum_zero|]. cbn [length arrivals].
    rewrite S_INR, <- IH, <- (sum_single _ _ (fun _ => 1) Hitem), <- sum_plus.
    apply sum_ext. intros j _. destruct (_ =? _); rewrite ?S_INR; ring. }
  unfold sum_cells. rewrite sum_const.
  eapply Rle_trans; [apply Rmult_le_compat_l, sum_sqrt_le; intros; positivity|].
  unfold Rdiv. rewrite sum_scale_r, Hall. rewrite <- (sqrt_square n) at 1 by lra.
  rewrite <- sqrt_mult by positivity. apply Req_le. f_equal. unfold cells. field. lra.
Qed.

Variable curiosity : R.
Hypothesis Hcuriosity : 0 < curiosity <= 1.

(** No reach in a round of the history h exceeds the even share that its type has at the end. *)
Lemma reach_le past r h :
  earlier (r :: past) h -> reach (agents M) curiosity past (item r) <= INR (arrivals h (item r)) / n.
Proof.
  intros Hpast%(arrivals_earlier _ _ (item r)). simpl in Hpast. rewrite Nat.eqb_refl in Hpast.
  pose proof agents_pos as Hn. unfold reach. rewrite Rmult_comm.
  apply Rmult_le_compat; [positivity|positivity| |].
  - apply le_INR. pose proof (kept_range (S (arrivals past (item r)))) as Hcounts. lia.
  - rewrite <- Rmult_1_l. apply Rmult_le_compat_r; positivity.
Qed.

(** What the play of a cell at the count N is charged, once the history h is over. *)
Definition charge (alpha : R) (h : history) (i j N : nat) : R :=
  luck M alpha i j N h + 9 / 4 * root_step N
  + 16 / 3 * fourth_root (INR (arrivals h j) / n) * (fourth_root (INR (S N)) - fourth_root (INR N)).

(** With alpha, that covers the round's optimism. *)
Lemma optimism_le_charge alpha past r h :
  0 <= alpha -> possible M p h -> earlier (r :: past) h ->
  optimism M (DA_KL (agents M) curiosity) past r
  <= alpha + charge alpha h (winner r) (item r) (plays past (winner r) (item r)).
Proof.
  intros Halpha Hh Hround. destruct (possible_step past r h Hh Hround) as [Hpast [Hj Hi _ _]].
  pose proof (reach_le past r h Hround) as Hreach. apply earlier_tail in Hround.
  unfold optimism, charge. cbn [index DA_KL]. rewrite kl_index_eq.
  set (i := winner r) in *. set (j := item r) in *. set (N := plays past i j). set (width := 16 / 3 * _ * _).
  pose proof (reach_nonneg curiosity past j (proj1 Hcuriosity)) as Hpos.
  assert (Hwidth : 0 <= width).
  { apply Rmult_le_pos; [unfold fourth_root; positivity|].
    destruct (fourth_root_step N) as [Hz Hstep]. eapply Rle_trans; [|apply Hstep]. positivity. }
  pose proof (luck_nonneg M alpha i j N h) as Hluck. pose proof (root_step_nonneg N) as Hstep.
  apply Rmax_lub; [lra|]. destruct (value_range i j Hi Hj) as [Hvalue _], (kept_range N) as [Hkept Hlag].
  destruct (Nat.eqb_spec (kept N) 0) as [Hnew|Htried].
  - replace (root_step N) with 1; [lra|]. replace N with O by lia. unfold root_step. simpl.
    rewrite sqrt_1, sqrt_0. ring.
  - pose proof (hopeful_mean_le M alpha i j N h (plays_earlier _ _ i j Hround) Hvalue) as Hmean.
    unfold hopeful_mean in Hmean. rewrite (earned_in_first_earlier _ past) in Hmean by assumption.
    fold (hopeful_mean (kept N) past i j) in Hmean.
    pose proof (width_le N _ _ ltac:(lia) (conj Hpos Hreach)) as Hnarrow. fold width in Hnarrow.
    pose proof (hopeful_mean_range (kept N) past i j Hpast) as Hrange.
    destruct (radius_le (kept N) _ _ ltac:(lia) (conj Hpos Hreach)) as [Hradius _].
    destruct (kl_limit_range (hopeful_mean (kept N) past i j) _ ltac:(lra) Hradius) as [_ Hlimit]. lra.
Qed.

(** A cell's charges telescope. *)
Lemma sum_charge_le alpha h i j :
  sum (plays h i j) (charge alpha h i j)
  <= \sum_(N < length h) luck M alpha i j N h + 59 / 12 * sqrt (INR (plays h i j))
     + 8 / 3 * sqrt (INR (arrivals h j) / n).
Proof.
  unfold charge. rewrite !sum_plus, !sum_scale, sum_root_step.
  rewrite (sum_telescope _ (fun N => fourth_root (INR N))).
  assert (Hluck : \sum_(N < plays h i j) luck M alpha i j N h <= \sum_(N < length h) luck M alpha i j N h).
  { induction (plays_le_length h i j) as [|T _ IH]; [lra|]. pose proof (luck_nonneg M alpha i j T h) as Hluck.
    cbn [sum]. lra. }
  destruct (fourth_root_spec _ (pos_INR (plays h i j))) as (_ & <- & _).
  destruct (fourth_root_spec (INR (arrivals h j) / n)) as (_ & <- & _);
    [pose proof agents_pos as Hagents; positivity|].
  pose proof (square_nonneg (fourth_root (INR (arrivals h j) / n) - fourth_root (INR (plays h i j))))
    as Hsquare.
  replace (fourth_root (INR 0)) with 0 by (unfold fourth_root; simpl; now rewrite !sqrt_0). lra.
Qed.

(** So the optimism of a whole history is at most alpha for each round, the luck, and 7.6 sqrt(nmT). *)
Lemma total_optimism_le alpha h :
  0 <= alpha -> possible M p h ->
  total (optimism M (DA_KL (agents M) curiosity)) h
  <= INR (length h) * alpha + 91 / 12 * sqrt (cells M * INR (length h))
     + sum_cells M (fun i j => \sum_(N < length h) luck M alpha i j N h).
Proof.
  intros Halpha Hh. eapply Rle_trans; [apply total_le; intros past r; now apply (optimism_le_charge alpha)|].
  rewrite total_plus, total_const, (total_by_play (charge alpha h)) by assumption.
  pose proof (sum_cells_le M _ _ (fun i j _ _ => sum_charge_le alpha h i j)) as Hcharges.
  rewrite !sum_cells_plus, !sum_cells_scale in Hcharges.
  pose proof (sum_sqrt_plays_le h Hh) as Hplays. pose proof (sum_sqrt_shares_le h Hh) as Hshares. lra.
Qed.

(** The expected optimism of all rounds, from alpha = sqrt(nm / T). *)
Theorem expect_kl_optimism T :
  (1 <= T)%nat ->
  expect M p T (total (optimism M (DA_KL (agents M) curiosity))) <= 19 / 2 * sqrt (cells M * INR T).
Proof.
  intros HT%lt_0_INR. pose proof cells_ge_1 as Hcells. set (root := sqrt (cells M * INR T)).
  assert (Hroot : 0 < root) by (unfold root; positivity).
  set (alpha := root / INR T). assert (Halpha : 0 < alpha) by (unfold alpha; positivity).
  apply Rle_trans with (expect M p T (fun h =>
    INR T * alpha + 91 / 12 * root + sum_cells M (fun i j => \sum_(N < T) luck M alpha i j N h))).
  { apply expect_le. intros h Hh Hlength. unfold root.
    rewrite <- Hlength. apply total_optimism_le; positivity. }
  rewrite expect_plus, expect_const, expect_sum_cells.
  eapply Rle_trans; [apply Rplus_le_compat_l, sum_cells_le; intros i j Hi Hj; now apply expect_luck|].
  rewrite sum_cells_const.
  replace (cells M) with (root * root / INR T) by (unfold root; rewrite sqrt_sqrt by positivity; field; lra).
  unfold alpha. field_simplify; lra.
Qed.

End Optimism.
