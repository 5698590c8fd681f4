(** * Facts about exp, ln and sqrt

    Most follow from a tangent line. Hoeffding's lemma for a coin, at the end, takes two derivatives. *)

From Coq Require Export Rtrigo_def Exp_prop.
From Coq Require Import Ranalysis1 Ranalysis3 Ranalysis4 MVT.
From FairTheory Require Export Sums.

(** ** Signs and fractions *)

(** Quotients keep signs. *)
Lemma div_nonneg a b : 0 <= a -> 0 < b -> 0 <= a / b.
Proof. intros Ha Hb%Rinv_0_lt_compat. apply Rmult_le_pos; lra. Qed.

(** A square is not negative. *)
Lemma square_nonneg x : 0 <= x ^ 2.
Proof. nra. Qed.

(** [positivity] proves 0 < e or 0 <= e from the shape of e and the hypotheses on its parts. *)
Ltac positivity :=
  first
  [ assumption
  | lazymatch goal with
    | |- 0 <= sqrt _ => apply sqrt_pos
    | |- 0 <= Rabs _ => apply Rabs_pos
    | |- 0 <= INR _ => apply pos_INR
    | |- 0 <= _ ^ 2 => apply square_nonneg
    | |- 0 <= Rmax 0 _ => apply Rmax_l
    | |- 0 <= exp _ => apply Rlt_le, exp_pos
    | |- 0 <= _ ^ _ => apply pow_le; positivity
    | |- 0 <= _ * _ => apply Rmult_le_pos; positivity
    | |- 0 <= _ / _ => apply div_nonneg; positivity
    | |- 0 <= / _ => apply Rlt_le, Rinv_0_lt_compat; positivity
    | |- 0 <= _ + _ => apply Rplus_le_le_0_compat; positivity
    | |- 0 < exp _ => apply exp_pos
    | |- 0 < sqrt _ => apply sqrt_lt_R0; positivity
    | |- 0 < INR _ => apply lt_0_INR; lia
    | |- 0 < _ ^ _ => apply pow_lt; positivity
    | |- 0 < _ * _ => apply Rmult_lt_0_compat; positivity
    | |- 0 < _ / _ => apply Rdiv_lt_0_compat; positivity
    | |- 0 < / _ => apply Rinv_0_lt_compat; positivity
    end
  | apply Rlt_le; assumption
  | lra ].

(** A positive denominator can be moved across an inequality. *)
Lemma div_le_iff a b c : 0 < b -> a / b <= c <-> a <= c * b.
Proof.
  intros Hb. replace a with (a / b * b) at 2 by (field; lra).
  split; [apply Rmult_le_compat_r; lra|now apply Rmult_le_reg_r].
Qed.

(** The same, from the other side. *)
Lemma le_div_iff a b c : 0 < b -> c <= a / b <-> c * b <= a.
Proof.
  intros Hb. replace a with (a / b * b) at 2 by (field; lra).
  split; [apply Rmult_le_compat_r; lra|now apply Rmult_le_reg_r].
Qed.

(** A larger denominator gives a smaller quotient. *)
Lemma div_le_div a b c : 0 <= a -> 0 < b <= c -> a / c <= a / b.
Proof.
  intros Ha [Hb Hc]. apply Rmult_le_compat_l; auto using Rinv_le_contravar.
Qed.

(** To compare two numbers, show that their difference is something that is not negative. *)
Lemma le_by_difference d a b : 0 <= d -> b - a = d -> a <= b.
Proof. lra. Qed.

(** A bound on an absolute value is a bound on both sides. *)
Lemma abs_le_bounds x c : Rabs x <= c -> - c <= x <= c.
Proof. unfold Rabs. destruct Rcase_abs; lra. Qed.

(** A clipped number lies in its interval. *)
Lemma clip_range a b x : a <= b -> a <= clip a b x <= b.
Proof. intros Hab. split; [apply Rmax_l|apply Rmax_lub; auto using Rmin_l]. Qed.

(** Clipping leaves x alone, or moves it to the end that it had passed. *)
Lemma clip_cases a b x :
  a <= b -> clip a b x = x \/ (x <= a /\ clip a b x = a) \/ (b <= x /\ clip a b x = b).
Proof. intros Hab. unfold clip, Rmax, Rmin. repeat destruct Rle_dec; lra. Qed.

(** ** exp and ln *)

(** exp is monotone. *)
Lemma exp_le x y : x <= y -> exp x <= exp y.
Proof. intros [Hless| ->]; [now apply Rlt_le, exp_increasing|lra]. Qed.

(** ln is monotone. *)
Lemma ln_le x y : 0 < x -> x <= y -> ln x <= ln y.
Proof. intros Hx [Hless| ->]; [now apply Rlt_le, ln_increasing|lra]. Qed.

(** From 1 on, ln is not negative. *)
Lemma ln_nonneg x : 1 <= x -> 0 <= ln x.
Proof. intros Hx. rewrite <- ln_1. apply ln_le; lra. Qed.

(** From 2 on, ln is at least 1/2. *)
Lemma ln_ge_half x : 2 <= x -> / 2 <= ln x.
Proof.
  intros Hx. apply Rle_trans with (ln 2); [apply Rlt_le, ln_lt_2|apply ln_le; lra].
Qed.

(** The logarithm of a quotient. *)
Lemma ln_div x y : 0 < x -> 0 < y -> ln (x / y) = ln x - ln y.
Proof. intros Hx Hy. unfold Rdiv. now rewrite ln_mult, ln_Rinv by positivity. Qed.

(** exp lies above each of its tangents. *)
Lemma exp_tangent a x : exp a * (1 + x - a) <= exp x.
Proof.
  replace (exp x) with (exp a * exp (x - a)) by (rewrite <- exp_plus; f_equal; ring).
  apply Rmult_le_compat_l; [positivity|].
  pose proof (exp_ineq1_le (x - a)) as Htangent. lra.
Qed.

(** ln lies below its tangent at 1. *)
Lemma ln_le_sub_1 x : 0 < x -> ln x <= x - 1.
Proof.
  intros Hx. pose proof (exp_ineq1_le (ln x)) as Htangent.
  rewrite exp_ln in Htangent; lra.
Qed.

(** It lies below its tangent at any other point too. *)
Lemma ln_tangent a x : 0 < a -> 0 < x -> ln x <= ln a + x / a - 1.
Proof.
  intros Ha Hx.
  assert (Hratio : ln (x / a) <= x / a - 1) by (apply ln_le_sub_1; positivity).
  rewrite ln_div in Hratio; lra.
Qed.

(** exp lies below its chord from 0 to theta. *)
Lemma exp_chord theta x : 0 <= x <= 1 -> exp (theta * x) <= 1 - x + x * exp theta.
Proof.
  intros Hx. pose proof (exp_tangent (theta * x) 0) as Hleft.
  rewrite exp_0 in Hleft. pose proof (exp_tangent (theta * x) theta) as Hright.
  apply (Rmult_le_compat_l (1 - x)) in Hleft; [|lra].
  apply (Rmult_le_compat_l x) in Hright; lra.
Qed.

(** exp y is at least 2y, because e is at least 2. *)
Lemma double_le_exp y : 2 * y <= exp y.
Proof.
  pose proof (exp_tangent 1 y) as Htangent. pose proof (exp_ineq1_le 1) as He.
  pose proof (exp_pos y) as Hpos. nra.
Qed.

(** exp turns a sum into a product. *)
Lemma exp_sum n f : exp (sum n f) = product n (fun i => exp (f i)).
Proof. induction n as [|n IH]; simpl; [apply exp_0|now rewrite exp_plus, IH]. Qed.

(** The harmonic sum up to n is at most 1 + ln n. *)
Lemma harmonic_le n : (1 <= n)%nat -> \sum_(k < n) / INR (S k) <= 1 + ln (INR n).
Proof.
  induction 1 as [|n Hn IH]; [simpl; rewrite ln_1; lra|].
  assert (Hstep : ln (INR n) <= ln (INR (S n)) + INR n / INR (S n) - 1) by (apply ln_tangent; positivity).
  replace (INR n / INR (S n)) with (1 - / INR (S n)) in Hstep.
  - cbn [sum]. lra.
  - rewrite S_INR. field. pose proof (pos_INR n) as Hcount. lra.
Qed.

(** So is any shorter one. *)
Lemma harmonic_le_ln n T : (n <= T)%nat -> (1 <= T)%nat -> \sum_(k < n) / INR (S k) <= 1 + ln (INR T).
Proof.
  intros Hn HT. apply Rle_trans with (2 := harmonic_le T HT). clear HT.
  induction Hn as [|T _ IH]; [lra|].
  cbn [sum]. assert (Hterm : 0 < / INR (S T)) by positivity. lra.
Qed.

(** ** sqrt *)

(** To bound a square root, square the other side. *)
Lemma sqrt_le_of_square x y : 0 <= y -> x <= y * y -> sqrt x <= y.
Proof. intros Hy Hx. rewrite <- (sqrt_square y Hy). now apply sqrt_le_1_alt. Qed.

(** The same, from below. *)
Lemma le_sqrt_of_square x y : y * y <= x -> y <= sqrt x.
Proof.
  intros Hx. destruct (Rle_lt_dec 0 y) as [Hy|Hy].
  - rewrite <- (sqrt_square y Hy). now apply sqrt_le_1_alt.
  - pose proof (sqrt_pos x) as Hroot. lra.
Qed.

(** The step from sqrt n to sqrt (n + 1). *)
Definition root_step (n : nat) : R := sqrt (INR (S n)) - sqrt (INR n).

(** It is at least the slope of sqrt at n + 1. *)
Lemma root_step_ge n : / (2 * sqrt (INR (S n))) <= root_step n.
Proof.
  unfold root_step. rewrite <- (Rmult_1_l (/ _)). apply div_le_iff; [positivity|].
  pose proof (sqrt_sqrt _ (pos_INR n)) as Hold.
  pose proof (sqrt_sqrt _ (pos_INR (S n))) as Hnew.
  pose proof (square_nonneg (sqrt (INR (S n)) - sqrt (INR n))) as Hsquare.
  pose proof (S_INR n) as Hnext. lra.
Qed.

(** So it is not negative. *)
Lemma root_step_nonneg n : 0 <= root_step n.
Proof. eapply Rle_trans; [|apply root_step_ge]. positivity. Qed.

(** The steps add up. *)
Lemma sum_root_step n : sum n root_step = sqrt (INR n).
Proof.
  unfold root_step. rewrite (sum_telescope n (fun k => sqrt (INR k))). simpl.
  rewrite sqrt_0. ring.
Qed.

(** The Cauchy-Schwarz inequality, for a sum of square roots. *)
Lemma sum_sqrt_le n f :
  (forall i, (i < n)%nat -> 0 <= f i) -> \sum_(i < n) sqrt (f i) <= sqrt (INR n * sum n f).
Proof.
  intros Hpos. apply le_sqrt_of_square. rewrite <- sum_scale_r.
  apply Rle_trans with (\sum_(i < n) \sum_(k < n) (f i + f k) * / 2).
  - apply sum_le. intros i Hi. rewrite <- sum_scale.
    apply sum_le. intros k Hk. pose proof (sqrt_sqrt _ (Hpos i Hi)) as Hfirst.
    pose proof (sqrt_sqrt _ (Hpos k Hk)) as Hsecond.
    pose proof (square_nonneg (sqrt (f i) - sqrt (f k))) as Hsquare. lra.
  - erewrite sum_ext by (intros i _; now rewrite sum_scale_r, sum_plus, sum_const).
    rewrite sum_scale_r, sum_plus, sum_scale, sum_const. lra.
Qed.

(** ** Hoeffding's lemma for a coin *)

(** The chain rule for exp. *)
Lemma derivative_exp f x d :
  derivable_pt_lim f x d -> derivable_pt_lim (fun y => exp (f y)) x (exp (f x) * d).
Proof.
  intros Hf. apply (derivable_pt_lim_comp f exp); auto using derivable_pt_lim_exp.
Qed.

(** The chain rule for ln. *)
Lemma derivative_ln f x d :
  derivable_pt_lim f x d -> 0 < f x -> derivable_pt_lim (fun y => ln (f y)) x (/ f x * d).
Proof.
  intros Hf Hpos.
  apply (derivable_pt_lim_comp f ln); auto using derivable_pt_lim_ln.
Qed.

(** A derivative may be written in another form. *)
Lemma derivative_eq f x d d' : derivable_pt_lim f x d' -> d' = d -> derivable_pt_lim f x d.
Proof. now intros Hf <-. Qed.

(** [differentiate] applies the rules of calculus. It leaves their side conditions, and an equation between
    the derivative that it found and the one claimed. *)
Ltac derivative_rule :=
  lazymatch goal with
  | |- derivable_pt_lim (fun _ => ?c) _ _ => apply (derivable_pt_lim_const c)
  | |- derivable_pt_lim (fun y => y) _ _ => apply derivable_pt_lim_id
  | |- derivable_pt_lim (fun y => @?f y + @?g y) _ _ => apply (derivable_pt_lim_plus f g)
  | |- derivable_pt_lim (fun y => @?f y - @?g y) _ _ => apply (derivable_pt_lim_minus f g)
  | |- derivable_pt_lim (fun y => @?f y * @?g y) _ _ => apply (derivable_pt_lim_mult f g)
  | |- derivable_pt_lim (fun y => @?f y / @?g y) _ _ => apply (derivable_pt_lim_div f g)
  | |- derivable_pt_lim (fun y => exp (@?f y)) _ _ => apply (derivative_exp f)
  | |- derivable_pt_lim (fun y => ln (@?f y)) _ _ => apply (derivative_ln f)
  end.
Ltac differentiate := eapply derivative_eq; [repeat derivative_rule|]; cbv beta; unfold Rsqr.

(** A function whose second derivative is never negative lies above its tangent at 0. *)
Lemma above_tangent f f' f'' :
  (forall x, derivable_pt_lim f x (f' x)) -> (forall x, derivable_pt_lim f' x (f'' x)) ->
  (forall x, 0 <= f'' x) -> forall x, f 0 + f' 0 * x <= f x.
Proof.
  intros Hfirst Hsecond Hconvex x.
  assert (Hrising : forall a b, a < b -> f' a <= f' b).
  { intros a b Hab. destruct (MVT_cor2 f' f'' a b Hab) as (c & Hslope & _); [auto|].
    specialize (Hconvex c). nra. }
  destruct (Rtotal_order x 0) as [Hx|[->|Hx]]; [|lra|].
  - destruct (MVT_cor2 f f' x 0 Hx) as (c & Hslope & _ & Hc%Hrising); [auto|nra].
  - destruct (MVT_cor2 f f' 0 x Hx) as (c & Hslope & Hc%Hrising & _); [auto|nra].
Qed.

(** The moment generating function of a coin with mean v is at most that of a normal with variance 1/4. *)
Lemma hoeffding_coin v theta : 0 <= v <= 1 -> 1 - v + v * exp theta <= exp (theta * v + theta ^ 2 / 8).
Proof.
  intros Hv.
  assert (Hpos : forall x, 0 < 1 - v + v * exp x) by (intros x; pose proof (exp_pos x) as Hexp; nra).
  pose (tilted x := v * exp x / (1 - v + v * exp x)).
  pose (gap x := x * v + x * x / 8 - ln (1 - v + v * exp x)).
  pose (slope x := v + x / 4 - tilted x).
  assert (Hgap : gap 0 + slope 0 * theta <= gap theta).
  { apply (above_tangent gap slope (fun x => (tilted x - 1 / 2) ^ 2)); intros x; specialize (Hpos x).
    - unfold gap, slope, tilted. differentiate; [lra|lra|field; lra].
    - unfold slope, tilted. differentiate; [lra|lra|field; lra].
    - positivity. }
  unfold gap, slope, tilted in Hgap. rewrite exp_0 in Hgap.
  replace (1 - v + v * 1) with 1 in Hgap by ring. rewrite ln_1 in Hgap.
  rewrite <- (exp_ln _ (Hpos theta)). apply exp_le. lra.
Qed.
