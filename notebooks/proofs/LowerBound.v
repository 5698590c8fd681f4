(** * Theorem 1: every planner has a bad market

    On the markets of HiddenAgents.v, a planner's welfare is at most its agents' mean utility, which is little
    more than blind luck earns. Someone who knew the good agents could give them a share of the items that is
    larger by 7/48, while still handing each agent 1/n of the supply. The gap is sqrt(nm/T) / 14. *)

From FairTheory Require Import HiddenAgents.

(** ** What knowing the good agents is worth *)

(** The number of the first m types that are good for agent i. *)
Definition good_types (m : nat) (good : nat -> nat) (i : nat) : R := \sum_(j < m) same (good j) i.

(** Drawing one more type adds to that number for one agent. *)
Lemma good_types_assign m good i k : good_types (S m) (assign good m k) i = good_types m good i + same i k.
Proof.
  unfold good_types, assign, same. cbn [sum]. rewrite Nat.eqb_refl, (Nat.eqb_sym k). f_equal.
  apply sum_ext. intros j Hj. destruct (Nat.eqb_spec j m); [lia|reflexivity].
Qed.

(** It is binomial, and this is its variance. *)
Lemma good_types_variance n m i :
  (i < n)%nat ->
  prior n m (fun good => (good_types m good i - INR m / INR n) ^ 2) = INR m / INR n * (1 - / INR n).
Proof.
  intros Hi. assert (Hn : 0 < INR n) by positivity.
  induction m as [|m IH]; [unfold good_types; simpl; lra|]. cbn [prior].
  rewrite (prior_ext _ _ _ (fun good => (good_types m good i - INR m / INR n) ^ 2 + / INR n * (1 - / INR n))).
  - rewrite prior_plus, IH, prior_const, S_INR by lia. lra.
  - intros good. set (y := good_types m good i - INR (S m) / INR n).
    rewrite sum_scale, (sum_ext _ _ (fun k => y ^ 2 + same i k * (2 * y + 1))).
    + rewrite sum_plus, sum_const, sum_same by assumption. unfold y. rewrite S_INR. field. lra.
    + intros k _. rewrite good_types_assign. unfold y, same. destruct (i =? k); ring.
Qed.

Section Benchmark.
Variables n m : nat.
Hypothesis Hsize : (2 <= n <= m)%nat.

(** How much of the supply is good for agent i, and how much of that fits into a bundle of size 1/n. *)
Definition suited (good : nat -> nat) (i : nat) : R := good_types m good i / INR m.
Definition matched (good : nat -> nat) (i : nat) : R := Rmin (/ INR n) (suited good i).

Lemma suited_nonneg good i : 0 <= suited good i.
Proof. apply div_nonneg; [|positivity]. apply sum_nonneg. intros j _. apply same_range. Qed.

Lemma matched_range good i : 0 <= matched good i <= / INR n.
Proof. split; [apply Rmin_glb; [positivity|apply suited_nonneg]|apply Rmin_l]. Qed.

(** min(1, X) lies above a parabola, so the variance bounds the mean of what fits. *)
Lemma matched_ge_parabola good i :
  suited good i / 2 + 5 / 16 / INR n - INR n / (3 * INR m ^ 2) * (good_types m good i - INR m / INR n) ^ 2
  <= matched good i.
Proof.
  assert (Hn : 0 < INR n) by positivity. assert (Hm : 0 < INR m) by positivity.
  set (X := INR n * suited good i).
  apply Rle_trans with ((X / 2 + 5 / 16 - (X - 1) ^ 2 / 3) / INR n).
  - apply Req_le. unfold X, suited. field. lra.
  - pose proof (square_nonneg (X - 7 / 4)) as Hlarge. pose proof (square_nonneg (X - 1 / 4)) as Hsmall.
    apply Rmin_glb; apply div_le_iff; trivial; [rewrite Rinv_l|rewrite Rmult_comm; fold X]; lra.
Qed.

(** Every type is good for exactly one agent. *)
Lemma sum_suited good : (forall j, (good j < n)%nat) -> sum n (suited good) = 1.
Proof.
  intros Hgood. unfold suited, good_types, Rdiv. rewrite sum_scale_r, sum_swap.
  rewrite (sum_ext m _ (fun _ => 1)); [rewrite sum_const; field; apply not_0_INR; lia|].
  intros j _. now apply (sum_single n (good j) (fun _ => 1)).
Qed.

(** On average, the share of the supply that fits is larger than 1/n by 7/48. *)
Lemma prior_matched_ge : / INR n + 7 / 48 <= prior n m (fun good => sum n (matched good)).
Proof.
  assert (Hn : 2 <= INR n) by (apply (le_INR 2); lia). assert (Hm : INR n <= INR m) by (apply le_INR; lia).
  apply Rle_trans with (prior n m (fun good => 13 / 16 +
    - (INR n / (3 * INR m ^ 2)) * \sum_(i < n) (good_types m good i - INR m / INR n) ^ 2)).
  - rewrite prior_plus, prior_const, prior_scale, prior_sum by lia.
    rewrite (sum_ext _ _ _ (fun i => good_types_variance n m i)), sum_const.
    replace (_ * (INR n * _)) with (- (INR n / INR m) * (1 - / INR n) / 3) by (field; lra).
    assert (Hratio : INR n / INR m <= 1) by (apply div_le_iff; lra).
    assert (Hhalf : / INR n <= / 2) by (apply Rinv_le_contravar; lra). nra.
  - apply prior_le; [lia|]. intros good Hgood.
    eapply Rle_trans; [|apply sum_le; intros i _; apply matched_ge_parabola].
    rewrite sum_minus, sum_plus, sum_scale, sum_const. unfold Rdiv at 4.
    rewrite sum_scale_r, sum_suited by assumption. apply Req_le. field. lra.
Qed.

(** ** The even-handed allocation *)

Section Allocation.
Variable good : nat -> nat.
Hypothesis Hgood : forall j, (good j < n)%nat.

(** Each agent takes the same portion of each of its good types, as much as fits. What is spare is split
    in proportion to the room that is left in the bundles. *)
Definition portion (i : nat) : R := matched good i / suited good i.
Definition room (i : nat) : R := / INR n - matched good i.
Definition even_handed : matrix :=
  fun i j => same (good j) i * portion i + (1 - portion (good j)) * (room i / sum n room).

(** A part of a whole is a fraction of it, even if the whole is 0. *)
Lemma fraction_of part whole : 0 <= part <= whole -> 0 <= part / whole <= 1 /\ whole * (part / whole) = part.
Proof.
  intros Hpart. destruct (Req_dec part 0) as [->|Hsome]; [lra|].
  split; [split; [positivity|apply div_le_iff; lra]|field; lra].
Qed.

Lemma portion_spec i : 0 <= portion i <= 1 /\ suited good i * portion i = matched good i.
Proof. apply fraction_of. split; [apply matched_range|apply Rmin_r]. Qed.

Lemma room_nonneg i : 0 <= room i.
Proof. pose proof (matched_range good i) as Hmatched. unfold room. lra. Qed.

Lemma room_spec i :
  (i < n)%nat -> 0 <= room i / sum n room <= 1 /\ sum n room * (room i / sum n room) = room i.
Proof. intros Hi. apply fraction_of. auto using room_nonneg, term_le_sum. Qed.

(** It hands out no more than there is. *)
Lemma even_handed_feasible gap : feasible (hidden n m gap good) even_handed.
Proof.
  split; unfold even_handed.
  - intros i j [[Hroom _] _]%room_spec _. destruct (same_range (good j) i) as [Hsame _].
    destruct (portion_spec i) as [[Hown _] _], (portion_spec (good j)) as [[_ Hother] _]. positivity.
  - intros j _. simpl. unfold Rdiv. rewrite sum_plus, sum_same, sum_scale, sum_scale_r by trivial.
    destruct (fraction_of (sum n room) (sum n room)) as [Hall _].
    { auto using sum_nonneg, room_nonneg, Rle_refl. }
    destruct (portion_spec (good j)) as [Hportion _]. nra.
Qed.

(** Each agent's good types give it what fits. *)
Lemma own_types i : \sum_(j < m) / INR m * (same (good j) i * portion i) = matched good i.
Proof. rewrite sum_scale, sum_scale_r, <- (proj2 (portion_spec i)). unfold suited, good_types. lra. Qed.

(** What is spare equals the room that is left. *)
Lemma spare_eq_room : \sum_(j < m) / INR m * (1 - portion (good j)) = sum n room.
Proof.
  unfold room. erewrite sum_ext by (intros j _; apply Rmult_minus_distr_l).
  rewrite !sum_minus, !sum_const, <- (sum_ext n _ _ (fun i _ => own_types i)), sum_swap. f_equal.
  - field. split; apply not_0_INR; lia.
  - apply sum_ext. intros j _. now rewrite sum_scale, sum_same.
Qed.

(** So each agent gets 1/n of the supply at 1/2 a unit, and the gap on what is matched. *)
Lemma even_handed_worth gap i :
  let M := hidden n m gap good in
  0 <= gap -> (i < n)%nat -> / INR n / 2 + gap * matched good i <= worth M (value M) even_handed i.
Proof.
  intros M Hgap [[Hroom _] Hfilled]%room_spec.
  apply Rle_trans with (\sum_(j < m) ((1 / 2 + gap) * (/ INR m * (same (good j) i * portion i))
                                      + / INR m * (1 - portion (good j)) * (room i / sum n room / 2))).
  - rewrite sum_plus, sum_scale, sum_scale_r, own_types, spare_eq_room.
    assert (Hfull : room i = / INR n - matched good i) by reflexivity. lra.
  - apply sum_le. intros j _. unfold M, hidden, even_handed. rewrite coin_market_value. simpl.
    destruct (portion_spec (good j)) as [Hportion _].
    assert (Hextra : 0 <= gap * / INR m * (1 - portion (good j)) * (room i / sum n room)) by positivity.
    unfold same. destruct (good j =? i); lra.
Qed.

(** As ln is concave and exp convex, the welfare is at least linear in the share that is matched. *)
Lemma even_handed_welfare gap :
  let M := hidden n m gap good in
  0 <= gap -> (1 + ln (1 + 2 * gap) * sum n (matched good)) / (2 * INR n)
              <= welfare M (worth M (value M) even_handed).
Proof.
  intros M Hgap. assert (Hn : 0 < INR n) by positivity.
  assert (Hworth : forall i, (i < n)%nat ->
    exp (- ln (2 * INR n) + ln (1 + 2 * gap) * (INR n * matched good i)) <= worth M (value M) even_handed i).
  { intros i Hi. eapply Rle_trans; [|now apply even_handed_worth].
    rewrite exp_plus, exp_Ropp, exp_ln by lra.
    eapply Rle_trans; [apply Rmult_le_compat_l, exp_chord; [positivity|]|].
    - rewrite <- (Rinv_r (INR n)) by lra. pose proof (matched_range good i) as Hmatched. nra.
    - rewrite exp_ln by lra. apply Req_le. field. lra. }
  rewrite welfare_exp by (intros i Hi; eapply Rlt_le_trans; [apply exp_pos|now apply Hworth]).
  apply Rle_trans with (exp (- ln (2 * INR n) + ln (1 + 2 * gap) * sum n (matched good))).
  - rewrite exp_plus, exp_Ropp, exp_ln, (Rmult_comm (/ _)) by lra.
    apply Rmult_le_compat_r; [positivity|apply exp_ineq1_le].
  - apply exp_le. rewrite <- (weighted_const n _ (- ln _) (uniform_distribution n ltac:(lia))).
    rewrite <- sum_scale, <- sum_plus. apply sum_le. intros i Hi%Hworth.
    apply ln_le in Hi; [|positivity]. rewrite ln_exp in Hi.
    eapply Rle_trans; [|apply Rmult_le_compat_l, Hi; simpl; positivity]. apply Req_le. simpl. field. lra.
Qed.

End Allocation.

(** ** The regret *)

(** On one market: the even-handed allocation's welfare, less the planner's mean utility. *)
Lemma regret_ge gap p T good :
  let M := hidden n m gap good in
  0 < gap < 1 / 2 -> is_planner n p -> (forall j, (good j < n)%nat) ->
  INR T / 2 + (INR T * ln (1 + 2 * gap) / 2 * sum n (matched good)
               + -1 * expect M p T (fun h => sum n (utility h)))
  <= INR n * regret M p T (even_handed good).
Proof.
  intros M Hgap Hplanner Hgood. assert (Hn : 0 < INR n) by positivity.
  assert (Hmarket : is_market M) by (apply hidden_market; trivial; lia).
  change n with (agents M) in Hplanner.
  assert (Hmean : INR n * expect M p T (fun h => welfare M (utility h))
                  <= expect M p T (fun h => sum n (utility h))).
  { rewrite <- expect_scale. apply expect_le. intros h Hh _. rewrite Rmult_comm. apply le_div_iff; trivial.
    unfold Rdiv. rewrite Rmult_comm, <- sum_scale.
    apply (welfare_le_mean (M := M)). eauto using utility_nonneg. }
  pose proof (even_handed_welfare good Hgood gap ltac:(lra)) as Hbest. fold M in Hbest.
  apply div_le_iff, (Rmult_le_compat_l (INR T)) in Hbest; [|positivity..]. unfold regret. lra.
Qed.

(** On average over the markets, at a gap that is small and yields little evidence. *)
Lemma prior_regret_ge gap p T :
  0 < gap <= 1 / 56 -> gap ^ 2 * (INR T / (INR n * INR m)) = 1 / 196 -> is_planner n p ->
  INR T * gap / 14 <= prior n m (fun good => INR n * regret (hidden n m gap good) p T (even_handed good)).
Proof.
  intros Hgap Htuned Hplanner. assert (Hsmall : 0 < gap < 1 / 2) by lra.
  eapply Rle_trans; [|apply prior_le; [lia|]; intros good Hgood; now apply regret_ge].
  rewrite !prior_plus, prior_const, !prior_scale by lia.
  pose proof (prior_sum_utility_le n m gap p ltac:(lia) ltac:(lia) Hsmall Hplanner T) as Hplayed.
  assert (Hevidence : evidence gap * (INR T / (INR n * INR m)) <= 201 / 100 / 196).
  { apply Rle_trans with (201 / 100 * gap ^ 2 * (INR T / (INR n * INR m))); [|lra].
    apply Rmult_le_compat_r; [positivity|]. eapply Rle_trans; [now apply evidence_le|].
    assert (Hsquare : 0 <= gap ^ 2 <= 1 / 1000) by (clear - Hgap; nra).
    apply div_le_iff; clear - Hsquare; nra. }
  assert (Hlog : 56 / 29 * gap <= ln (1 + 2 * gap)).
  { pose proof (ln_tangent (1 + 2 * gap) 1) as Htangent. rewrite ln_1 in Htangent.
    enough (1 / (1 + 2 * gap) <= 1 - 56 / 29 * gap) by lra. apply div_le_iff; clear - Hgap; nra. }
  assert (Hbest : 56 / 29 * gap * (/ INR n + 7 / 48)
                  <= ln (1 + 2 * gap) * prior n m (fun good => sum n (matched good)))
    by (apply Rmult_le_compat; auto using prior_matched_ge; positivity).
  assert (Hhalf : / INR n <= / 2) by (apply Rinv_le_contravar; [lra|apply (le_INR 2); lia]).
  assert (Hstake : 0 <= INR T * gap) by positivity.
  apply (Rmult_le_compat_l _ _ _ Hstake) in Hevidence, Hhalf.
  apply (Rmult_le_compat_l _ _ _ (pos_INR T)) in Hbest. lra.
Qed.

End Benchmark.

Theorem theorem_1_holds : theorem_1.
Proof.
  intros n m T p Hsize Hlong Hplanner.
  assert (Hn : 0 < INR n) by positivity. assert (Hm : 0 < INR m) by positivity.
  assert (Hrounds : 16 * INR n * INR m <= INR T).
  { apply le_INR in Hlong. rewrite !mult_INR in Hlong. simpl in Hlong. lra. }
  set (r := sqrt (INR T / (INR n * INR m))). set (gap := 1 / (14 * r)).
  assert (Hr : 4 <= r) by (apply le_sqrt_of_square, le_div_iff; positivity).
  assert (HT : INR T = r * r * (INR n * INR m)) by (unfold r; rewrite sqrt_sqrt by positivity; field; lra).
  assert (Hgap : 0 < gap <= 1 / 56) by (unfold gap; split; [positivity|apply div_le_div; lra]).
  assert (Htuned : gap ^ 2 * (INR T / (INR n * INR m)) = 1 / 196) by (unfold gap; rewrite HT; field; lra).
  edestruct (prior_witness n ltac:(lia) m) as (good & Hgood & Hworst).
  apply (Rle_trans _ _ _ (prior_regret_ge n m Hsize gap p T Hgap Htuned Hplanner)) in Hworst.
  exists (hidden n m gap good), (even_handed n m good).
  split; [apply hidden_market; lia || lra|]. do 2 (split; [reflexivity|]).
  split; [split; [positivity|simpl; intros; lra]|]. split; [easy|].
  split; [|split; [now apply even_handed_feasible|]].
  - intros i j _ _. unfold hidden. rewrite coin_market_value. pose proof (same_range (good j) i) as Hsame.
    clear - Hsame Hgap. nra.
  - apply Rmult_le_reg_l with (INR n); trivial. eapply Rle_trans; [|apply Hworst].
    rewrite HT. replace (_ / INR n) with ((r * INR m) * (r * INR m)) by (field; lra).
    rewrite sqrt_square by positivity. apply Req_le. unfold gap. field. lra.
Qed.
