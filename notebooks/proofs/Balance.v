(** * In the default box, DA-UCB feeds its agents evenly

    The box never binds on an agent who has been fed, so the winner has about the best ratio of index to what
    it was fed. An index is rarely below two thirds of its value. So nobody is ever fed much more than
    3/(2l) times as much as anybody else. *)

From FairTheory Require Export Core Earnings Means Rounds.

(** 1 if a cell's index is below two thirds of its value, and else 0. *)
Definition is_low (M : market) (h : history) (i j : nat) : R :=
  if Rlt_dec (ucb h i j) (2 / 3 * value M i j) then 1 else 0.

(** The number of bids so far that were made with such an index. *)
Definition low_bids (M : market) : history -> R :=
  total (fun past r => \sum_(i < agents M) is_low M past i (item r)).

Lemma is_low_nonneg M h i j : 0 <= is_low M h i j.
Proof. unfold is_low. destruct Rlt_dec; lra. Qed.

Lemma low_bids_cons M r h : low_bids M h <= low_bids M (r :: h).
Proof.
  pose proof (sum_nonneg (agents M) _ (fun i _ => is_low_nonneg M h i (item r))) as Hnew.
  unfold low_bids. simpl. lra.
Qed.

Lemma low_bids_nonneg M h : 0 <= low_bids M h.
Proof. induction h as [|r h IH]; [apply Rle_refl|]. pose proof (low_bids_cons M r h) as Hmore. lra. Qed.

Section Balance.
Context {M : market} {Hmarket : is_market M} {p : planner} {Hplanner : is_planner (agents M) p}.

Local Notation F := (fed DA_UCB).

(** ** Low indices are rare *)

(** In round t, a low index makes one fixed gambler's wealth at least t^2. *)
Lemma is_low_le_wealth h i j :
  possible M p h -> 0 <= value M i j <= 1 ->
  is_low M h i j <= / INR (S (length h)) ^ 2 * wealth M i j (8 / 3 * value M i j) h.
Proof.
  intros Hmean%(mean_range h i j) Hvalue. unfold is_low, wealth. destruct Rlt_dec as [Hlow|]; [|positivity].
  revert Hlow. unfold ucb. destruct (Nat.eqb_spec (plays h i j) 0); [lra|]. apply Rmin_case; [lra|].
  rewrite deficit_eq. set (t := INR (S (length h))). set (N := INR (plays h i j)). set (v := value M i j).
  set (b := sqrt _). intros Hlow.
  assert (Ht : 1 <= t) by (apply (le_INR 1); lia). assert (HN : 0 < N) by (unfold N; positivity).
  assert (Hb : 0 <= b) by apply sqrt_pos. pose proof (ln_nonneg t Ht) as Hlog.
  assert (Hsquare : ln t = 2 * N * (b * b)) by (unfold b; rewrite sqrt_sqrt by positivity; field; lra).
  rewrite (Rmult_comm (/ _)). apply le_div_iff; [positivity|].
  replace (1 * t ^ 2) with (exp (ln t + ln t)) by (rewrite exp_plus, exp_ln; lra). apply exp_le.
  assert (Hsmall : 0 <= N * b * (2 / 3 * v - b)) by positivity.
  assert (Hfar : 0 <= N * v * (2 / 3 * v - b - mean h i j)) by positivity. lra.
Qed.

(** So each agent is expected to make at most two low bids in all. *)
Lemma expect_low_bids T : expect M p T (low_bids M) <= 2 * INR (agents M).
Proof.
  unfold low_bids. rewrite (expect_total_by_type T (fun h j => \sum_(i < agents M) is_low M h i j)).
  eapply Rle_trans; [|apply Rmult_le_compat_r, (sum_inverse_squares_le T); positivity].
  rewrite <- sum_scale_r. apply sum_le. intros t _. apply weighted_le_const; [apply Hmarket|]. intros j Hj.
  rewrite expect_sum, Rmult_comm. apply sum_le_const. intros i Hi.
  apply Rle_trans with (expect M p t (fun h => / INR (S t) ^ 2 * wealth M i j (8 / 3 * value M i j) h)).
  - apply expect_le. intros h Hh <-. now apply is_low_le_wealth, value_range.
  - rewrite expect_scale. eapply Rle_trans; [apply Rmult_le_compat_l, expect_wealth; positivity|lra].
Qed.

(** ** What has been fed *)

(** A round feeds at most 1. *)
Lemma fed_step r h i : possible M p h -> F h i <= F (r :: h) i <= F h i + 1.
Proof. intros Hindex%(ucb_range h i (item r)). rewrite fed_cons. destruct (_ =? _); lra. Qed.

Lemma fed_range h i : possible M p h -> 0 <= F h i <= INR (length h).
Proof.
  induction 1 as [|r h Hh IH _]; [simpl; lra|].
  pose proof (fed_step r h i Hh) as Hfeeds. cbn [length]. rewrite S_INR. lra.
Qed.

(** An agent's first item is fed at 1. *)
Lemma fed_or_new h i : possible M p h -> 1 <= F h i \/ F h i = 0 /\ forall j, ucb h i j = 1.
Proof.
  intros Hh. enough (1 <= F h i \/ F h i = 0 /\ forall j, plays h i j = O) as [Hfed|[Hnothing Hnew]].
  - now left.
  - right. split; trivial. intros j. unfold ucb. now rewrite Hnew.
  - induction Hh as [|r h Hh [Hfed|[Hnothing Hnew]] _]; [now right| |].
    + left. pose proof (fed_step r h i Hh) as Hfeeds. lra.
    + rewrite fed_cons, Hnothing. unfold ucb. rewrite Hnew. cbn [plays Nat.eqb]. unfold in_cell.
      destruct (winner r =? i); [left; lra|right]. split; [ring|apply Hnew].
Qed.

(** ** The auction *)

Context {l slack : R} {T : nat} {x : matrix}.
Hypotheses (Hsetting : default_setting M l slack T x) (Hobeys : obeys M default_box DA_UCB slack p).

(** The setting makes the budgets 1/n, the slack less than 1, and the values at least l. *)
Lemma equal_budgets i : (i < agents M)%nat -> budget M i = / INR (agents M).
Proof. intros Hi%(default_budgets _ _ _ _ _ Hsetting). lra. Qed.

Lemma slack_range : 0 <= slack < 1.
Proof.
  destruct Hsetting as [_ _ Hl Hvalues _ _]. specialize (Hvalues O O agents_pos types_pos).
  pose proof (value_range O O agents_pos types_pos) as Hvalue. split; [apply Hobeys|nra].
Qed.

Lemma least_value : every_cell M (fun i j => l <= value M i j).
Proof.
  intros i j Hi Hj. pose proof (default_values _ _ _ _ _ Hsetting i j Hi Hj) as Hleast.
  pose proof (value_range i j Hi Hj) as Hvalue. pose proof slack_range as Hslack. nra.
Qed.

(** An agent who has been fed is not clipped, and its multiplier is well below the top. *)
Lemma multiplier_unclipped h i :
  let beta := INR (length h) / INR (agents M) / F h i in
  possible M p h -> (length h < T)%nat -> (i < agents M)%nat -> 1 <= F h i ->
  multiplier M default_box DA_UCB h i = beta /\ 0 < beta < (1 - slack) * top default_box.
Proof.
  intros beta Hrange%(fed_range h i) Hearly%lt_INR Hi Hfed.
  assert (Hn : 0 < INR (agents M)) by positivity. pose proof slack_range as Hslack.
  assert (Htop : 0 < top default_box) by (unfold top; simpl; lra).
  assert (Hbelow : beta < (1 - slack) * top default_box).
  { apply Rle_lt_trans with (INR (length h) / INR (agents M) / 1); [apply div_le_div; positivity|].
    apply Rmult_lt_reg_r with (INR (agents M)); trivial.
    destruct (default_horizon _ _ _ _ _ Hsetting) as [_ Hshort]. field_simplify; lra. }
  assert (Habove : / INR (agents M) <= beta).
  { apply le_div_iff; [lra|]. rewrite Rmult_comm. apply Rmult_le_compat_r; [positivity|lra]. }
  apply Rinv_0_lt_compat in Hn. split; [|lra].
  unfold multiplier, clip, bottom. destruct Rlt_dec; [|lra].
  rewrite clock_without_restarts, equal_budgets, (Rmult_comm (/ _)) by trivial.
  fold (INR (length h) / INR (agents M)) beta.
  rewrite Rmin_right by (clear - Hbelow Htop Hslack; nra). apply Rmax_right. simpl. lra.
Qed.

(** If the winner was fed before, then so was everybody, and the winner has about the best ratio. *)
Lemma winner_ratio h r k :
  let i := winner r in
  possible M p h -> (length h < T)%nat -> possible_round M p h r -> (k < agents M)%nat -> 1 <= F h i ->
  1 <= F h k /\ (1 - slack) * (ucb h k (item r) / F h k) <= ucb h i (item r) / F h i.
Proof.
  intros i Hh Hearly [_ Hi Hchosen _] Hk Hfed.
  pose proof (obeys_auction _ _ _ _ _ Hobeys h (Nat.le_0_l _) _ _ k Hi Hk Hchosen) as Hbids.
  unfold bid in Hbids. cbn [index DA_UCB] in Hbids. fold i in Hbids.
  destruct (multiplier_unclipped h i Hh Hearly Hi Hfed) as [Hown Hbeta]. rewrite Hown in Hbids.
  destruct (fed_or_new h k Hh) as [Hother|[Hnothing Hnew]].
  - split; trivial. destruct (multiplier_unclipped h k Hh Hearly Hk Hother) as [Hrival [Hpos _]].
    destruct (ucb_range h k (item r) Hh) as [Hindex _]. rewrite Hrival, Rabs_pos_eq in Hbids by positivity.
    destruct (fed_range h k Hh) as [_ Htime].
    apply Rmult_le_reg_l with (INR (length h) / INR (agents M)); [|lra].
    apply Rdiv_lt_0_compat; [lra|positivity].
  - exfalso. unfold multiplier in Hbids. rewrite Hnew, Hnothing in Hbids. destruct Rlt_dec; [lra|].
    rewrite Rabs_pos_eq in Hbids by (unfold top; simpl; lra).
    destruct (ucb_range h i (item r) Hh) as [_ Hindex].
    apply (Rmult_le_compat_l _ _ _ (Rlt_le _ _ (proj1 Hbeta))) in Hindex. lra.
Qed.

(** So an agent who is far ahead of another wins only if the other's index is low. *)
Lemma far_ahead_wins h r k :
  possible M p h -> (length h < T)%nat -> possible_round M p h r -> (k < agents M)%nat ->
  F h (winner r) <= 3 / (2 * l) * F h k \/ is_low M h k (item r) = 1.
Proof.
  intros Hh Hearly Hr Hk. unfold is_low. destruct Rlt_dec as [|Hhigh]; [now right|left].
  destruct Hsetting as [_ _ Hl Hvalues _ _]. specialize (Hvalues k (item r) Hk (item_lt _ _ _ _ Hr)).
  destruct (fed_or_new h (winner r) Hh) as [Hfed|[-> _]];
    [|pose proof (fed_range h k Hh) as Hrange; positivity].
  destruct (winner_ratio h r k Hh Hearly Hr Hk Hfed) as [Hother Hratio].
  assert (Hleast : 2 * l / 3 <= (1 - slack) * ucb h k (item r))
    by (pose proof slack_range as Hslack; clear - Hslack Hvalues Hhigh; nra).
  destruct (ucb_range h (winner r) (item r) Hh) as [_ Hmost].
  apply (Rmult_le_compat_r (/ F h k)) in Hleast; [|positivity].
  apply (Rmult_le_compat_r (/ F h (winner r))) in Hmost; [|positivity].
  replace (3 / (2 * l) * F h k) with (/ (2 * l / 3 * / F h k)) by (field; lra).
  rewrite <- (Rinv_inv (F h (winner r))). apply Rinv_le_contravar; [positivity|lra].
Qed.

(** Hence the agents stay in balance. *)
Lemma balance h i k :
  possible M p h -> (length h <= T)%nat -> (k < agents M)%nat ->
  F h i <= 1 + low_bids M h + 3 / (2 * l) * F h k.
Proof.
  intros Hh Hlength Hk. pose proof (default_least _ _ _ _ _ Hsetting) as Hl.
  induction Hh as [|r h Hh IH Hr]; [unfold low_bids; simpl; lra|].
  cbn [length] in Hlength. specialize (IH ltac:(lia)).
  destruct (fed_step r h k Hh) as [Hother _].
  apply (Rmult_le_compat_l (3 / (2 * l))) in Hother; [|positivity].
  pose proof (low_bids_cons M r h) as Hmore. pose proof (low_bids_nonneg M h) as Hsome.
  destruct (Nat.eq_dec (winner r) i) as [<-|Hloses%Nat.eqb_neq]; [|rewrite fed_cons, Hloses; lra].
  destruct (fed_step r h (winner r) Hh) as [_ Hown].
  destruct (far_ahead_wins h r k Hh Hlength Hr Hk) as [Hclose|Hlow]; [lra|].
  pose proof (term_le_sum _ _ k (fun i _ => is_low_nonneg M h i (item r)) Hk) as Hcounted.
  unfold low_bids in *. cbn [total] in *. lra.
Qed.

(** In particular, nobody is far below the geometric mean. *)
Theorem welfare_balance h k :
  possible M p h -> (length h <= T)%nat -> (k < agents M)%nat ->
  welfare M (F h) <= 1 + low_bids M h + 3 / (2 * l) * F h k.
Proof.
  intros Hh Hlength Hk. eapply Rle_trans; [apply welfare_le_mean; intros i _; now apply fed_range|].
  apply weighted_le_const; [apply Hmarket|]. intros i _. now apply balance.
Qed.

End Balance.
