(** * Sums over the rounds of a history, and the histories that can occur

    A history is any list of rounds. Bounds on every path are proved for the possible ones only. *)

From FairTheory Require Export RealFacts.

(** These two facts are found in the context whenever a lemma needs them. *)
Existing Class is_market.
Existing Class is_planner.

(** ** Earlier histories *)

(** The history h began with [past]. The two may be equal. *)
Inductive earlier (past : history) : history -> Prop :=
| earlier_refl : earlier past past
| earlier_cons r h : earlier past h -> earlier past (r :: h).

(** Being earlier is transitive. *)
Lemma earlier_trans a b c : earlier a b -> earlier b c -> earlier a c.
Proof. intros Hab Hbc. induction Hbc as [|r h _ IH]; auto using earlier. Qed.

(** What came before an earlier round is earlier too. *)
Lemma earlier_tail r past h : earlier (r :: past) h -> earlier past h.
Proof. apply earlier_trans. auto using earlier. Qed.

(** An earlier history is no longer. *)
Lemma earlier_length past h : earlier past h -> (length past <= length h)%nat.
Proof. induction 1 as [|r h _ IH]; simpl; lia. Qed.

(** [as_of] gives an earlier history. *)
Lemma as_of_earlier event h : earlier (as_of event h) h.
Proof. induction h as [|r h IH]; simpl; [|destruct event]; auto using earlier. Qed.

(** If the event has just happened, [as_of] changes nothing. *)
Lemma as_of_now event h : event h = true -> as_of event h = h.
Proof. destruct h; simpl; [reflexivity|now intros ->]. Qed.

(** ** Totals *)

(** The sum of [g past r] over the rounds r of a history, where [past] is what came before r. *)
Fixpoint total (g : history -> round -> R) (h : history) : R :=
  match h with nil => 0 | r :: past => total g past + g past r end.

(** The total of sums. *)
Lemma total_plus f g h : total (fun past r => f past r + g past r) h = total f h + total g h.
Proof. induction h as [|r h IH]; simpl; lra. Qed.

(** The total of differences. *)
Lemma total_minus f g h : total (fun past r => f past r - g past r) h = total f h - total g h.
Proof. induction h as [|r h IH]; simpl; lra. Qed.

(** A constant factor comes out of a total. *)
Lemma total_scale c g h : total (fun past r => c * g past r) h = c * total g h.
Proof. induction h as [|r h IH]; simpl; lra. Qed.

(** Larger terms have a larger total. *)
Lemma total_le f g h :
  (forall past r, earlier (r :: past) h -> f past r <= g past r) -> total f h <= total g h.
Proof.
  induction h as [|r h IH]; intros Hle; simpl; [lra|].
  apply Rplus_le_compat; auto using earlier.
Qed.

(** The total of terms that depend only on the time. *)
Lemma total_by_time f h : total (fun past _ => f (length past)) h = sum (length h) f.
Proof. induction h as [|r h IH]; simpl; lra. Qed.

(** The total of a constant. *)
Lemma total_const c h : total (fun _ _ => c) h = INR (length h) * c.
Proof. rewrite <- sum_const. apply (total_by_time (fun _ => c)). Qed.

(** ** Counts *)

(** A round lies in the cell of its winner and its type, and in no other. *)
Lemma in_cell_spec i j r : Bool.reflect (winner r = i /\ item r = j) (in_cell i j r).
Proof.
  apply Bool.iff_reflect. unfold in_cell.
  now rewrite Bool.andb_true_iff, !Nat.eqb_eq.
Qed.

(** A cell's count is at most the time. *)
Lemma plays_le_length h i j : (plays h i j <= length h)%nat.
Proof. induction h as [|r h IH]; simpl; [|destruct in_cell]; lia. Qed.

(** It never falls. *)
Lemma plays_earlier past h i j : earlier past h -> (plays past i j <= plays h i j)%nat.
Proof. induction 1 as [|r h _ IH]; simpl; [|destruct in_cell]; lia. Qed.

(** An untried cell has earned nothing. *)
Lemma earned_untried h i j : plays h i j = O -> earned h i j = 0.
Proof.
  induction h as [|r h IH]; simpl; [reflexivity|].
  destruct in_cell; [discriminate|]. intros ->%IH. ring.
Qed.

(** The rewards add up to their number times their mean. *)
Lemma earned_eq h i j : earned h i j = INR (plays h i j) * mean h i j.
Proof.
  unfold mean. destruct (Nat.eqb_spec (plays h i j) 0) as [Hnone|Hsome].
  - rewrite earned_untried, Hnone by assumption. simpl. ring.
  - field. now apply not_0_INR.
Qed.

(** ** Sums over the cells *)

(** The sum of f over all agents and types. *)
Definition sum_cells (M : market) (f : matrix) : R := \sum_(i < agents M) \sum_(j < types M) f i j.

(** Larger terms have a larger sum. *)
Lemma sum_cells_le M f g : every_cell M (fun i j => f i j <= g i j) -> sum_cells M f <= sum_cells M g.
Proof. intros Hle. apply sum_le. intros i Hi. apply sum_le. auto. Qed.

(** Equal terms have equal sums. *)
Lemma sum_cells_ext M f g : every_cell M (fun i j => f i j = g i j) -> sum_cells M f = sum_cells M g.
Proof. intros Hsame. apply sum_ext. intros i Hi. apply sum_ext. auto. Qed.

(** The sum of sums. *)
Lemma sum_cells_plus M f g : sum_cells M (fun i j => f i j + g i j) = sum_cells M f + sum_cells M g.
Proof.
  unfold sum_cells. rewrite <- sum_plus. apply sum_ext.
  intros i _. apply sum_plus.
Qed.

(** A constant factor comes out. *)
Lemma sum_cells_scale M c f : sum_cells M (fun i j => c * f i j) = c * sum_cells M f.
Proof.
  unfold sum_cells. rewrite <- sum_scale. apply sum_ext.
  intros i _. apply sum_scale.
Qed.

(** The sum of a constant. *)
Lemma sum_cells_const M c : sum_cells M (fun _ _ => c) = cells M * c.
Proof. unfold sum_cells, cells. rewrite !sum_const. ring. Qed.

(** Terms that are not negative have a sum that is not. *)
Lemma sum_cells_nonneg M f : (forall i j, 0 <= f i j) -> 0 <= sum_cells M f.
Proof. intros Hpos. apply sum_nonneg. intros i _. now apply sum_nonneg. Qed.

(** If no term is negative, the sum is at least each term. *)
Lemma term_le_sum_cells M f : (forall i j, 0 <= f i j) -> every_cell M (fun i j => f i j <= sum_cells M f).
Proof.
  intros Hpos i j Hi Hj.
  apply Rle_trans with (sum (types M) (f i)); [now apply term_le_sum|].
  apply (term_le_sum _ (fun i => sum (types M) (f i))); auto using sum_nonneg.
Qed.

(** A round adds to one cell only. *)
Lemma sum_cells_single M r f :
  (winner r < agents M)%nat -> (item r < types M)%nat ->
  sum_cells M (fun i j => if in_cell i j r then f i j else 0) = f (winner r) (item r).
Proof.
  intros Hwinner Hitem. rewrite <- (sum_single _ _ (fun i => f i (item r)) Hwinner).
  apply sum_ext. intros i _. unfold in_cell.
  destruct (winner r =? i); simpl; [now apply sum_single|now apply sum_zero].
Qed.

(** ** What can occur *)

(** The round r can follow h: it names a type, an agent whom the planner may choose, and a reward. *)
Record possible_round (M : market) (p : planner) (h : history) (r : round) : Prop := {
  item_lt : (item r < types M)%nat;
  winner_lt : (winner r < agents M)%nat;
  winner_chosen : 0 < p h (item r) (winner r);
  reward_range : 0 <= reward r <= 1 }.

(** A history is possible if each of its rounds is. *)
Inductive possible (M : market) (p : planner) : history -> Prop :=
| possible_nil : possible M p nil
| possible_cons r h : possible M p h -> possible_round M p h r -> possible M p (r :: h).

Section Possible.
Context {M : market} {p : planner}.

(** A possible history was possible at every earlier time. *)
Lemma possible_earlier past h : possible M p h -> earlier past h -> possible M p past.
Proof.
  intros Hh Hpast. induction Hpast as [|r h _ IH]; [assumption|].
  now inversion Hh; apply IH.
Qed.

(** Each of its rounds could follow what came before. *)
Lemma possible_step past r h :
  possible M p h -> earlier (r :: past) h -> possible M p past /\ possible_round M p past r.
Proof. intros Hh Hpast%(possible_earlier _ _ Hh). now inversion Hpast. Qed.

(** A cell has earned between 0 and its count. *)
Lemma earned_range h i j : possible M p h -> 0 <= earned h i j <= INR (plays h i j).
Proof.
  induction 1 as [|r h _ IH [_ _ _ Hreward]]; [simpl; lra|].
  cbn [earned plays]. destruct in_cell; rewrite ?S_INR; lra.
Qed.

(** So mean rewards lie between 0 and 1. *)
Lemma mean_range h i j : possible M p h -> 0 <= mean h i j <= 1.
Proof.
  intros Hearned%(earned_range h i j). unfold mean.
  destruct (Nat.eqb_spec (plays h i j) 0); [lra|].
  split; [positivity|]. apply div_le_iff; [positivity|lra].
Qed.

(** Utilities are not negative. *)
Lemma utility_nonneg h i : possible M p h -> 0 <= utility h i.
Proof.
  induction 1 as [|r h _ IH [_ _ _ Hreward]]; simpl; [|destruct (_ =? _)]; lra.
Qed.

(** They add up to at most the time. *)
Lemma sum_utility_le h : possible M p h -> sum (agents M) (utility h) <= INR (length h).
Proof.
  induction 1 as [|r h _ IH [_ Hwinner _ Hreward]]; [now rewrite sum_zero by reflexivity; simpl; lra|].
  cbn [utility length].
  rewrite sum_plus, (sum_single _ _ (fun _ => reward r)), S_INR by assumption.
  change (\sum_(i < agents M) utility h i) with (sum (agents M) (utility h)). lra.
Qed.

(** If each round adds the step of f at its own cell's count, the total is the sum of f over the cells. *)
Lemma total_by_cell (f : nat -> R) h :
  possible M p h -> f O = 0 ->
  total (fun past r => f (S (plays past (winner r) (item r))) - f (plays past (winner r) (item r))) h
  = sum_cells M (fun i j => f (plays h i j)).
Proof.
  intros Hh Hzero. induction Hh as [|r h _ IH [Hitem Hwinner _ _]]; simpl.
  - rewrite sum_cells_const, Hzero. ring.
  - rewrite IH, <- (sum_cells_single M r (fun i j => f (S (plays h i j)) - f (plays h i j))) by assumption.
    rewrite <- sum_cells_plus. apply sum_cells_ext. intros i j _ _.
    destruct in_cell; ring.
Qed.

(** The counts add up to the time. *)
Lemma sum_plays h : possible M p h -> sum_cells M (fun i j => INR (plays h i j)) = INR (length h).
Proof.
  intros Hh. rewrite <- (total_by_cell INR) by auto. clear Hh.
  induction h as [|r h IH]; [reflexivity|]. cbn [total length]. rewrite IH, !S_INR. ring.
Qed.

(** So their square roots add up to at most sqrt(nmT). *)
Lemma sum_sqrt_plays_le h :
  possible M p h -> sum_cells M (fun i j => sqrt (INR (plays h i j))) <= sqrt (cells M * INR (length h)).
Proof.
  intros Hh. rewrite <- (sum_plays h Hh). unfold sum_cells, cells.
  rewrite Rmult_assoc, <- (sum_scale _ (INR (types M))).
  eapply Rle_trans; [|apply sum_sqrt_le].
  - apply sum_le. intros i _. apply sum_sqrt_le.
    auto using pos_INR.
  - intros i _. apply Rmult_le_pos; auto using sum_nonneg, pos_INR.
Qed.

(** The same bound, round by round. *)
Lemma total_root_step_le h :
  possible M p h ->
  total (fun past r => root_step (plays past (winner r) (item r))) h <= sqrt (cells M * INR (length h)).
Proof.
  intros Hh. unfold root_step.
  rewrite (total_by_cell (fun N => sqrt (INR N))) by auto using sqrt_0.
  now apply sum_sqrt_plays_le.
Qed.

End Possible.
