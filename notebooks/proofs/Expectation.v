(** * Expectation, Hoeffding's lemma and the exponential supermartingale

    An expectation is one round's average, taken T times. What never rises on average stays below its first
    value, and that is the only probabilistic tool. *)

From FairTheory Require Export Histories.

(** The average of g over the round that follows h. *)
Definition average (M : market) (p : planner) (h : history) (g : round -> R) : R :=
  \sum_(j < types M) supply M j *
  \sum_(i < agents M) p h j i *
  \sum_(k < outcomes M) chance M i j k * g (Round j i (payoff M i j k)).

(** [expect_next] is such an average. *)
Lemma expect_next_eq M p f h : expect_next M p f h = average M p h (fun r => f (r :: h)).
Proof. reflexivity. Qed.

(** How far a cell's rewards have fallen short of their expectation. *)
Definition deficit (M : market) (h : history) (i j : nat) : R :=
  INR (plays h i j) * value M i j - earned h i j.

(** It is the count times the mean's error. *)
Lemma deficit_eq M h i j : deficit M h i j = INR (plays h i j) * (value M i j - mean h i j).
Proof. unfold deficit. rewrite earned_eq. ring. Qed.

(** The wealth of a gambler who stakes theta on that deficit in each of the cell's rounds. *)
Definition wealth (M : market) (i j : nat) (theta : R) (h : history) : R :=
  exp (theta * deficit M h i j - theta ^ 2 * INR (plays h i j) / 8).

(** The same, for a gambler who stops after the cell's N-th round. *)
Definition stopped_wealth (M : market) (i j : nat) (theta : R) (N : nat) (h : history) : R :=
  wealth M i j theta (as_of (fun past => plays past i j <=? N) h).

Section Market.
Context {M : market} {Hmarket : is_market M}.

(** ** The market *)

(** There is at least one agent. *)
Lemma agents_pos : (0 < agents M)%nat.
Proof. eapply distribution_inhabited, budget_distribution, Hmarket. Qed.

(** There is at least one type. *)
Lemma types_pos : (0 < types M)%nat.
Proof. eapply distribution_inhabited, supply_distribution, Hmarket. Qed.

(** So there is at least one cell. *)
Lemma cells_ge_1 : 1 <= cells M.
Proof.
  unfold cells. rewrite <- mult_INR. apply (le_INR 1).
  apply Nat.mul_pos_pos; [apply agents_pos|apply types_pos].
Qed.

(** Values lie between 0 and 1. *)
Lemma value_range : every_cell M (fun i j => 0 <= value M i j <= 1).
Proof.
  intros i j Hi Hj. pose proof (chance_distribution M Hmarket i j Hi Hj) as Hchance.
  split; [apply weighted_ge_const|apply weighted_le_const]; trivial; now apply payoff_range.
Qed.

(** An affine function of a cell's reward has the mean that its value gives. *)
Lemma reward_affine i j a c :
  (i < agents M)%nat -> (j < types M)%nat ->
  \sum_(k < outcomes M) chance M i j k * (a + c * payoff M i j k) = a + c * value M i j.
Proof.
  intros Hi Hj.
  rewrite <- (weighted_const _ _ a (chance_distribution M Hmarket i j Hi Hj)) at 1.
  unfold value. rewrite <- sum_scale, <- sum_plus. apply sum_ext.
  intros k _. ring.
Qed.

(** Hoeffding's lemma: a reward between 0 and 1 is no wilder than a coin with the same mean. *)
Lemma hoeffding i j a theta :
  (i < agents M)%nat -> (j < types M)%nat ->
  \sum_(k < outcomes M) chance M i j k * exp (a + theta * payoff M i j k)
  <= exp (a + theta * value M i j + theta ^ 2 / 8).
Proof.
  intros Hi Hj. pose proof (exp_pos a) as Hpos.
  apply Rle_trans with (exp a + exp a * (exp theta - 1) * value M i j).
  - rewrite <- reward_affine by assumption.
    apply weighted_le; [now apply chance_distribution|]. intros k Hk _.
    pose proof (exp_chord theta _ (payoff_range M Hmarket i j Hi Hj k Hk)) as Hchord.
    rewrite exp_plus. nra.
  - pose proof (hoeffding_coin _ theta (value_range i j Hi Hj)) as Hcoin.
    rewrite Rplus_assoc, (exp_plus a). nra.
Qed.

Context {p : planner} {Hplanner : is_planner (agents M) p}.

(** ** One round *)

(** Averages are linear. *)
Lemma average_linear h a f c g :
  average M p h (fun r => a * f r + c * g r) = a * average M p h f + c * average M p h g.
Proof.
  assert (Hlinear : forall n q u v w, (forall i, w i = a * u i + c * v i) ->
            \sum_(i < n) q i * w i = a * (\sum_(i < n) q i * u i) + c * (\sum_(i < n) q i * v i)).
  { intros n q u v w Hw. rewrite <- !sum_scale, <- sum_plus. apply sum_ext.
    intros i _. rewrite Hw. ring. }
  apply Hlinear. intros j. apply Hlinear.
  intros i. now apply Hlinear.
Qed.

(** To compare two averages, compare them in each cell that can be played. *)
Lemma average_le_by_cell h f g :
  every_cell M (fun i j => 0 < p h j i ->
    \sum_(k < outcomes M) chance M i j k * f (Round j i (payoff M i j k))
    <= \sum_(k < outcomes M) chance M i j k * g (Round j i (payoff M i j k))) ->
  average M p h f <= average M p h g.
Proof.
  intros Hle. apply weighted_le; [apply Hmarket|]. intros j Hj _.
  apply weighted_le; [apply Hplanner|]. auto.
Qed.

(** Averages are monotone, and only the possible rounds matter. *)
Lemma average_le h f g :
  (forall r, possible_round M p h r -> f r <= g r) -> average M p h f <= average M p h g.
Proof.
  intros Hle. apply average_le_by_cell. intros i j Hi Hj Hchosen.
  apply weighted_le; [now apply chance_distribution|]. intros k Hk _.
  apply Hle. split; trivial. now apply payoff_range.
Qed.

(** Functions that agree on the possible rounds have the same average. *)
Lemma average_ext h f g :
  (forall r, possible_round M p h r -> f r = g r) -> average M p h f = average M p h g.
Proof.
  intros Hsame. apply Rle_antisym; apply average_le; intros r ->%Hsame; lra.
Qed.

(** The average of what does not depend on the reward. *)
Lemma average_of_cell h (f : matrix) :
  average M p h (fun r => f (winner r) (item r))
  = \sum_(j < types M) supply M j * \sum_(i < agents M) p h j i * f i j.
Proof.
  apply sum_ext. intros j Hj. f_equal.
  apply sum_ext. intros i Hi. f_equal.
  now apply (weighted_const _ _ (f i j)), chance_distribution.
Qed.

(** The average of what depends on the type alone. *)
Lemma average_of_type h f : average M p h (fun r => f (item r)) = \sum_(j < types M) supply M j * f j.
Proof.
  rewrite (average_of_cell h (fun _ j => f j)). apply sum_ext. intros j _.
  f_equal. apply weighted_const, Hplanner.
Qed.

(** The average of a constant. *)
Lemma average_const h c : average M p h (fun _ => c) = c.
Proof. rewrite (average_of_type h (fun _ => c)). apply weighted_const, Hmarket. Qed.

(** The average of a sum. *)
Lemma average_plus h f g : average M p h (fun r => f r + g r) = average M p h f + average M p h g.
Proof.
  rewrite <- (Rmult_1_l (average M p h f)), <- (Rmult_1_l (average M p h g)), <- average_linear.
  apply average_ext. intros r _. ring.
Qed.

(** A constant factor comes out of an average. *)
Lemma average_scale h c f : average M p h (fun r => c * f r) = c * average M p h f.
Proof.
  transitivity (c * average M p h f + 0 * average M p h f); [|ring].
  rewrite <- average_linear. apply average_ext. intros r _. ring.
Qed.

(** On average, a reward may be replaced by its cell's value. *)
Lemma average_reward h (f : matrix) :
  average M p h (fun r => f (winner r) (item r) * reward r)
  = average M p h (fun r => f (winner r) (item r) * value M (winner r) (item r)).
Proof.
  rewrite (average_of_cell h (fun i j => f i j * value M i j)).
  apply sum_ext. intros j _. f_equal.
  apply sum_ext. intros i _. f_equal.
  unfold value. rewrite <- sum_scale. apply sum_ext.
  intros k _. simpl. ring.
Qed.

(** A bound that holds in each cell holds on average. *)
Lemma average_le_const h f c :
  every_cell M (fun i j => 0 < p h j i ->
    \sum_(k < outcomes M) chance M i j k * f (Round j i (payoff M i j k)) <= c) ->
  average M p h f <= c.
Proof.
  intros Hle. rewrite <- (average_const h c). apply average_le_by_cell.
  intros i j Hi Hj Hchosen.
  rewrite weighted_const by now apply chance_distribution. auto.
Qed.

(** ** Many rounds *)

(** Expectation is monotone, and only the possible histories matter. *)
Lemma expect_le T f g :
  (forall h, possible M p h -> length h = T -> f h <= g h) -> expect M p T f <= expect M p T g.
Proof.
  revert f g. induction T as [|T IH]; intros f g Hle; simpl; [auto using possible|].
  apply IH. intros h Hh <-. rewrite !expect_next_eq.
  apply average_le. auto using possible.
Qed.

(** Functions that agree on the possible histories have the same expectation. *)
Lemma expect_ext T f g :
  (forall h, possible M p h -> length h = T -> f h = g h) -> expect M p T f = expect M p T g.
Proof.
  intros Hsame.
  apply Rle_antisym; apply expect_le; intros h Hh ->%(Hsame h Hh); lra.
Qed.

(** The expectation of a constant. *)
Lemma expect_const T c : expect M p T (fun _ => c) = c.
Proof.
  induction T as [|T IH]; [reflexivity|]. rewrite <- IH at 1.
  apply (expect_ext T). intros h _ _. apply (average_const h c).
Qed.

(** The expectation of a sum. *)
Lemma expect_plus T f g : expect M p T (fun h => f h + g h) = expect M p T f + expect M p T g.
Proof.
  revert f g. induction T as [|T IH]; intros f g; simpl; [reflexivity|].
  rewrite <- IH. apply expect_ext. intros h _ _.
  rewrite !expect_next_eq. apply average_plus.
Qed.

(** A constant factor comes out of an expectation. *)
Lemma expect_scale T c f : expect M p T (fun h => c * f h) = c * expect M p T f.
Proof.
  revert f. induction T as [|T IH]; intros f; simpl; [reflexivity|].
  rewrite <- IH. apply expect_ext. intros h _ _.
  rewrite !expect_next_eq. apply average_scale.
Qed.

(** The expectation of a difference. *)
Lemma expect_minus T f g : expect M p T (fun h => f h - g h) = expect M p T f - expect M p T g.
Proof.
  transitivity (expect M p T f + -1 * expect M p T g); [|ring].
  rewrite <- expect_scale, <- expect_plus. apply expect_ext. intros h _ _. ring.
Qed.

(** Expectation passes through a finite sum. *)
Lemma expect_sum T n f :
  expect M p T (fun h => \sum_(i < n) f i h) = \sum_(i < n) expect M p T (f i).
Proof.
  induction n as [|n IH]; simpl; [apply expect_const|now rewrite expect_plus, IH].
Qed.

(** It passes through a sum over the cells too. *)
Lemma expect_sum_cells T f :
  expect M p T (fun h => sum_cells M (fun i j => f i j h)) = sum_cells M (fun i j => expect M p T (f i j)).
Proof.
  unfold sum_cells. rewrite expect_sum. apply sum_ext.
  intros i _. apply expect_sum.
Qed.

(** An expectation is at most any bound that holds on the possible histories. *)
Lemma expect_le_const T f c :
  (forall h, possible M p h -> length h = T -> f h <= c) -> expect M p T f <= c.
Proof. intros Hle. rewrite <- (expect_const T c). now apply expect_le. Qed.

(** The same, from below. *)
Lemma expect_ge_const T f c :
  (forall h, possible M p h -> length h = T -> c <= f h) -> c <= expect M p T f.
Proof. intros Hle. rewrite <- (expect_const T c). now apply expect_le. Qed.

(** The expectation of a total is the sum of each round's expected average. *)
Lemma expect_total T g :
  expect M p T (total g) = \sum_(t < T) expect M p t (fun h => average M p h (g h)).
Proof.
  induction T as [|T IH]; [reflexivity|]. cbn [expect sum].
  rewrite <- IH, <- expect_plus.
  apply expect_ext. intros h _ _. rewrite expect_next_eq.
  simpl. now rewrite average_plus, average_const.
Qed.

(** So a bound on each round's average bounds it. *)
Lemma expect_total_le T g c :
  (forall h, possible M p h -> average M p h (g h) <= c) -> expect M p T (total g) <= INR T * c.
Proof.
  intros Hle. rewrite expect_total. apply sum_le_const.
  intros t _. apply expect_le_const. auto.
Qed.

(** The same, from below. *)
Lemma expect_total_ge T g c :
  (forall h, possible M p h -> c <= average M p h (g h)) -> INR T * c <= expect M p T (total g).
Proof.
  intros Hle. rewrite expect_total, <- sum_const. apply sum_le.
  intros t _. apply expect_ge_const. auto.
Qed.

(** What never rises on average has an expectation of at most its first value. *)
Lemma supermartingale T f :
  (forall h, possible M p h -> (length h < T)%nat -> average M p h (fun r => f (r :: h)) <= f h) ->
  expect M p T f <= f nil.
Proof.
  induction T as [|T IH]; intros Hfalls; simpl; [lra|].
  apply Rle_trans with (expect M p T f); [|auto].
  apply expect_le. intros h Hh Hlength. apply Hfalls; [assumption|lia].
Qed.

(** ** No gambler gains *)

(** Wealth starts at 1. *)
Lemma wealth_nil i j theta : wealth M i j theta nil = 1.
Proof. unfold wealth, deficit. simpl. rewrite <- exp_0. f_equal. lra. Qed.

(** It changes only in the cell's own rounds. *)
Lemma wealth_elsewhere i j theta r h :
  in_cell i j r = false -> wealth M i j theta (r :: h) = wealth M i j theta h.
Proof.
  intros Hother. unfold wealth, deficit. cbn [plays earned].
  now rewrite Hother, Rplus_0_r.
Qed.

(** By Hoeffding's lemma it does not rise on average. *)
Lemma average_wealth i j theta h :
  average M p h (fun r => wealth M i j theta (r :: h)) <= wealth M i j theta h.
Proof.
  apply average_le_const. intros i' j' Hi Hj _.
  destruct (in_cell i j (Round j' i' 0)) eqn:Hcell.
  - destruct (in_cell_spec i j (Round j' i' 0)) as [[Hwinner Hitem]|]; [|discriminate].
    simpl in Hwinner, Hitem. subst i' j'.
    set (a := theta * (deficit M h i j + value M i j) - theta ^ 2 * (INR (plays h i j) + 1) / 8).
    apply Rle_trans with (exp (a + - theta * value M i j + (- theta) ^ 2 / 8));
      [|apply exp_le; unfold a; lra].
    eapply Rle_trans; [|now apply hoeffding]. apply Req_le, sum_ext. intros k _.
    unfold wealth, a, deficit. cbn [plays earned reward]. unfold in_cell.
    cbn [winner item].
    rewrite !Nat.eqb_refl. cbn [andb]. rewrite S_INR.
    do 2 f_equal. lra.
  - apply weighted_le_const; [now apply chance_distribution|]. intros k _.
    now apply Req_le, wealth_elsewhere.
Qed.

(** So its expectation is at most 1. *)
Lemma expect_wealth T i j theta : expect M p T (wealth M i j theta) <= 1.
Proof.
  rewrite <- (wealth_nil i j theta). apply supermartingale.
  auto using average_wealth.
Qed.

(** Once the cell has had N rounds, the stopped wealth stays as it is. *)
Lemma stopped_wealth_stays i j theta N r h :
  (N <= plays h i j)%nat -> stopped_wealth M i j theta N (r :: h) = stopped_wealth M i j theta N h.
Proof.
  intros Hdone. unfold stopped_wealth. cbn [as_of].
  destruct (Nat.leb_spec (plays (r :: h) i j) N) as [Hstill|]; [|reflexivity].
  simpl in Hstill. destruct (in_cell i j r) eqn:Hcell; [lia|].
  rewrite as_of_now by now apply Nat.leb_le. now apply wealth_elsewhere.
Qed.

(** Until then it is the wealth. *)
Lemma stopped_wealth_early i j theta N h :
  (plays h i j <= N)%nat -> stopped_wealth M i j theta N h = wealth M i j theta h.
Proof.
  intros Hearly. unfold stopped_wealth.
  now rewrite as_of_now by now apply Nat.leb_le.
Qed.

(** So it remembers the wealth at any earlier time at which the count was N. *)
Lemma stopped_wealth_earlier i j theta past h :
  earlier past h -> stopped_wealth M i j theta (plays past i j) h = wealth M i j theta past.
Proof.
  induction 1 as [|r h Hpast IH]; [now apply stopped_wealth_early|].
  now rewrite stopped_wealth_stays by now apply plays_earlier.
Qed.

(** Stopping does not help the gambler. *)
Lemma expect_stopped_wealth T i j theta N : expect M p T (stopped_wealth M i j theta N) <= 1.
Proof.
  rewrite <- (wealth_nil i j theta).
  apply (supermartingale T (stopped_wealth M i j theta N)). intros h _ _.
  destruct (Nat.le_gt_cases N (plays h i j)) as [Hdone|Hearly].
  - rewrite <- (average_const h (stopped_wealth M i j theta N h)).
    apply average_le. intros r _. now apply Req_le, stopped_wealth_stays.
  - rewrite (stopped_wealth_early _ _ _ _ h) by lia.
    eapply Rle_trans; [|apply average_wealth].
    apply average_le. intros r _. apply Req_le, stopped_wealth_early.
    simpl. destruct in_cell; lia.
Qed.

End Market.
