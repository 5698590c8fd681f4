(** * Finite sums and products

    Every expectation in these proofs is a finite weighted sum, so these facts replace measure theory. *)

From Coq Require Export Lra Lia.
From FairTheory Require Export Statements.

(** ** Equalities *)

(** Sums with the same terms are equal. *)
Lemma sum_ext n f g : (forall i, (i < n)%nat -> f i = g i) -> sum n f = sum n g.
Proof.
  induction n as [|n IH]; intros Hsame; simpl; [reflexivity|].
  rewrite IH, Hsame; auto.
Qed.

(** The sum of sums. *)
Lemma sum_plus n f g : \sum_(i < n) (f i + g i) = sum n f + sum n g.
Proof. induction n as [|n IH]; simpl; lra. Qed.

(** The sum of differences. *)
Lemma sum_minus n f g : \sum_(i < n) (f i - g i) = sum n f - sum n g.
Proof. induction n as [|n IH]; simpl; lra. Qed.

(** A constant factor comes out of a sum. *)
Lemma sum_scale n c f : \sum_(i < n) c * f i = c * sum n f.
Proof. induction n as [|n IH]; simpl; lra. Qed.

(** So does a factor on the right. *)
Lemma sum_scale_r n c f : \sum_(i < n) f i * c = sum n f * c.
Proof. induction n as [|n IH]; simpl; lra. Qed.

(** The sum of a constant. *)
Lemma sum_const n c : \sum_(i < n) c = INR n * c.
Proof.
  induction n as [|n IH]; [simpl; lra|].
  rewrite S_INR. cbn [sum]. lra.
Qed.

(** A sum of zeros. *)
Lemma sum_zero n f : (forall i, (i < n)%nat -> f i = 0) -> sum n f = 0.
Proof. intros Hzero. rewrite (sum_ext _ _ _ Hzero), sum_const. ring. Qed.

(** Two sums can be taken in either order. *)
Lemma sum_swap n m f : \sum_(i < n) \sum_(j < m) f i j = \sum_(j < m) \sum_(i < n) f i j.
Proof.
  induction n as [|n IH]; simpl.
  - now rewrite sum_zero.
  - now rewrite sum_plus, IH.
Qed.

(** A sum with one term that is not zero. *)
Lemma sum_single n k f : (k < n)%nat -> \sum_(i < n) (if k =? i then f i else 0) = f k.
Proof.
  induction n as [|n IH]; intros Hk; simpl; [lia|].
  destruct (Nat.eqb_spec k n) as [->|Hother].
  - rewrite sum_zero; [ring|]. intros i Hi.
    destruct (Nat.eqb_spec n i); [lia|reflexivity].
  - rewrite IH by lia. ring.
Qed.

(** A sum of differences telescopes. *)
Lemma sum_telescope n f : \sum_(i < n) (f (S i) - f i) = f n - f O.
Proof. induction n as [|n IH]; simpl; lra. Qed.

(** ** Inequalities *)

(** Larger terms have a larger sum. *)
Lemma sum_le n f g : (forall i, (i < n)%nat -> f i <= g i) -> sum n f <= sum n g.
Proof.
  induction n as [|n IH]; intros Hle; simpl; [lra|]. apply Rplus_le_compat; auto.
Qed.

(** A sum is at most n times a bound on its terms. *)
Lemma sum_le_const n f c : (forall i, (i < n)%nat -> f i <= c) -> sum n f <= INR n * c.
Proof. rewrite <- sum_const. apply sum_le. Qed.

(** Terms that are not negative have a sum that is not. *)
Lemma sum_nonneg n f : (forall i, (i < n)%nat -> 0 <= f i) -> 0 <= sum n f.
Proof.
  intros Hpos. rewrite <- (sum_zero n (fun _ => 0)) by reflexivity.
  now apply sum_le.
Qed.

(** If no term is negative, the sum is at least each term. *)
Lemma term_le_sum n f k : (forall i, (i < n)%nat -> 0 <= f i) -> (k < n)%nat -> f k <= sum n f.
Proof.
  intros Hpos Hk. rewrite <- (sum_single n k f Hk).
  apply sum_le. intros i Hi. destruct (k =? i); [lra|auto].
Qed.

(** ** Weighted averages *)

(** A distribution has at least one point. *)
Lemma distribution_inhabited n q : distribution n q -> (0 < n)%nat.
Proof. intros [_ Hone]. destruct n; [simpl in Hone; lra|lia]. Qed.

(** Each of its weights lies between 0 and 1. *)
Lemma weight_range n q i : distribution n q -> (i < n)%nat -> 0 <= q i <= 1.
Proof. intros [Hpos <-] Hi. auto using term_le_sum. Qed.

(** Equal weights are a distribution. *)
Lemma uniform_distribution n : (0 < n)%nat -> distribution n (fun _ => / INR n).
Proof.
  intros Hn%lt_0_INR. split.
  - intros _ _. now apply Rlt_le, Rinv_0_lt_compat.
  - rewrite sum_const. field. lra.
Qed.

(** The average of a constant. *)
Lemma weighted_const n q c : distribution n q -> \sum_(i < n) q i * c = c.
Proof. intros [_ Hone]. rewrite sum_scale_r, Hone. ring. Qed.

(** Averages are monotone, and only the points of positive weight matter. *)
Lemma weighted_le n q f g :
  distribution n q -> (forall i, (i < n)%nat -> 0 < q i -> f i <= g i) ->
  \sum_(i < n) q i * f i <= \sum_(i < n) q i * g i.
Proof.
  intros [Hpos _] Hle. apply sum_le. intros i Hi.
  destruct (Hpos i Hi) as [Hweight| <-]; [|lra]. apply Rmult_le_compat_l; auto.
Qed.

(** An average is at most any upper bound on its terms. *)
Lemma weighted_le_const n q f c :
  distribution n q -> (forall i, (i < n)%nat -> f i <= c) -> \sum_(i < n) q i * f i <= c.
Proof.
  intros Hq Hle. rewrite <- (weighted_const n q c Hq). apply weighted_le; auto.
Qed.

(** An average is at least any lower bound on its terms. *)
Lemma weighted_ge_const n q f c :
  distribution n q -> (forall i, (i < n)%nat -> c <= f i) -> c <= \sum_(i < n) q i * f i.
Proof.
  intros Hq Hle. rewrite <- (weighted_const n q c Hq). apply weighted_le; auto.
Qed.

(** ** The largest term *)

(** The first place below n where f is largest. *)
Fixpoint argmax (n : nat) (f : nat -> R) : nat :=
  match n with
  | O => O
  | S k => if Rlt_dec (f (argmax k f)) (f k) then k else argmax k f
  end.

(** That place is below n. *)
Lemma argmax_lt n f : (0 < n)%nat -> (argmax n f < n)%nat.
Proof.
  induction n as [|n IH]; intros Hn; simpl; [lia|].
  destruct Rlt_dec; [lia|]. destruct n; [simpl|]; lia.
Qed.

(** No other place has a larger f. *)
Lemma argmax_largest n f i : (i < n)%nat -> f i <= f (argmax n f).
Proof.
  induction n as [|n IH]; intros Hi; simpl; [lia|].
  assert (i = n \/ i < n)%nat as [->|Hearlier%IH] by lia; destruct Rlt_dec; lra.
Qed.

(** ** Products *)

(** Products with the same factors are equal. *)
Lemma product_ext n f g : (forall i, (i < n)%nat -> f i = g i) -> product n f = product n g.
Proof.
  induction n as [|n IH]; intros Hsame; simpl; [reflexivity|].
  rewrite IH, Hsame; auto.
Qed.

(** One factor of zero makes the product zero. *)
Lemma product_zero n f k : (k < n)%nat -> f k = 0 -> product n f = 0.
Proof.
  induction n as [|n IH]; intros Hk Hzero; simpl; [lia|].
  assert (k = n \/ k < n)%nat as [<-|Hearlier] by lia.
  - rewrite Hzero. ring.
  - rewrite IH by assumption. ring.
Qed.

(** Among finitely many numbers, all are positive or one is not. *)
Lemma all_positive_or_not n (f : nat -> R) :
  (forall i, (i < n)%nat -> 0 < f i) \/ exists i, (i < n)%nat /\ f i <= 0.
Proof.
  destruct n as [|n]; [left; lia|]. set (least := argmax (S n) (fun i => - f i)).
  destruct (Rlt_le_dec 0 (f least)) as [Hpos|Hnot].
  - left. intros i Hi%(argmax_largest _ (fun i => - f i)). fold least in Hi. lra.
  - right. exists least. split; [apply argmax_lt; lia|assumption].
Qed.
