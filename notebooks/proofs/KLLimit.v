(** * DA-KL's closed form

    [kl_limit] is the root of a quadratic that stands in for the Kullback-Leibler divergence. The quadratic
    errs on the safe side, so the limit is never below the exact one. Nor is it above Hoeffding's. *)

From Coq Require Import Ranalysis1 MVT.
From FairTheory Require Export RealFacts.

(** ** The divergence of two coins *)

Definition kl (u q : R) : R := u * (ln u - ln q) + (1 - u) * (ln (1 - u) - ln (1 - q)).

(** The variance of a coin whose mean is two thirds of the way from u to q. *)
Definition spread (u q : R) : R := (u + 2 * q) / 3 * (1 - (u + 2 * q) / 3).

Lemma spread_le u q : spread u q <= 1 / 4.
Proof. pose proof (square_nonneg ((u + 2 * q) / 3 - 1 / 2)) as Hsquare. unfold spread. lra. Qed.

(** A rational function below ln. Their difference falls until x = 1, and then rises. *)
Lemma rational_le_ln x : 0 < x -> (x - 1) * (5 * x + 1) / (2 * x * (x + 2)) <= ln x.
Proof.
  intros Hx. pose (gap y := ln y - (y - 1) * (5 * y + 1) / (2 * y * (y + 2))).
  pose (slope y := (y - 1) * ((y - 1) / (y * (y + 2))) ^ 2).
  assert (Hslope : forall y, 0 < y -> derivable_pt_lim gap y (slope y)).
  { intros y Hy. unfold gap, slope. differentiate; [lra|nra|field; lra]. }
  enough (Hleast : gap 1 <= gap x) by (unfold gap in Hleast; rewrite ln_1 in Hleast; lra).
  destruct (Rtotal_order x 1) as [Hless|[->|Hmore]]; [|lra|].
  - destruct (MVT_cor2 gap slope x 1 Hless) as (y & Hmean & Hy); [intros; apply Hslope; lra|].
    assert (Hfalls : 0 <= (1 - x) * (1 - y) * ((y - 1) / (y * (y + 2))) ^ 2) by positivity.
    unfold slope in Hmean. lra.
  - destruct (MVT_cor2 gap slope 1 x Hmore) as (y & Hmean & Hy); [intros; apply Hslope; lra|].
    assert (Hrises : 0 <= slope y * (x - 1)) by (unfold slope; positivity). lra.
Qed.

(** So each half of the divergence has a rational lower bound. *)
Lemma half_kl_ge u q : 0 < u -> 0 < q -> u - q + 3 * (q - u) ^ 2 / (2 * (u + 2 * q)) <= u * (ln u - ln q).
Proof.
  intros Hu Hq. rewrite <- ln_div by assumption.
  eapply Rle_trans; [|apply Rmult_le_compat_l, rational_le_ln; positivity]. apply Req_le. field. lra.
Qed.

(** The divergence is at least the quadratic's stand-in for it. *)
Lemma kl_ge u q : 0 < u < 1 -> 0 < q < 1 -> (q - u) ^ 2 / (2 * spread u q) <= kl u q.
Proof.
  intros Hu Hq. eapply Rle_trans; [|apply Rplus_le_compat; apply half_kl_ge; lra].
  apply Req_le. unfold spread. field. lra.
Qed.

(** Moving on from q to v adds at least what Pinsker's inequality gives. *)
Lemma kl_further u q v : 0 < u <= q -> q <= v < 1 -> kl u q + 2 * (v - q) ^ 2 <= kl u v.
Proof.
  intros Hu Hv. assert (Hpinsker : (v - q) ^ 2 / (1 / 2) <= kl q v).
  { eapply Rle_trans; [|apply kl_ge; lra]. apply div_le_div; [positivity|].
    pose proof (spread_le q v) as Hspread. split; [unfold spread; positivity|lra]. }
  pose proof (ln_le q v ltac:(lra) ltac:(lra)) as Hheads.
  pose proof (ln_le (1 - v) (1 - q) ltac:(lra) ltac:(lra)) as Htails.
  assert (Hrest : 0 <= (q - u) * (ln v - ln q + (ln (1 - q) - ln (1 - v)))) by positivity.
  unfold kl in *. lra.
Qed.

(** ** The quadratic *)

(** The larger root of a y^2 = 2 b y + c is not negative, and a y^2 is the larger side just from there on. *)
Lemma larger_root a b c :
  let root := (b + sqrt (b * b + a * c)) / a in
  0 < a -> 0 <= c ->
  0 <= root /\ a * root ^ 2 = 2 * b * root + c /\ forall y, 0 < y -> root <= y <-> 2 * b * y + c <= a * y ^ 2.
Proof.
  intros root Ha Hc. set (s := sqrt (b * b + a * c)) in *.
  assert (Hsquare : s * s = b * b + a * c) by (apply sqrt_sqrt; nra).
  assert (Hs : b <= s /\ - b <= s) by (split; apply le_sqrt_of_square; nra).
  assert (Hfactors : forall y, a * y ^ 2 - 2 * b * y - c = (y - root) * (a * y - b + s)).
  { intros y. replace c with ((s * s - b * b) / a) by (rewrite Hsquare; field; lra).
    unfold root. field. lra. }
  split; [unfold root; positivity|]. split; [specialize (Hfactors root); lra|].
  intros y Hy. specialize (Hfactors y). assert (Hother : 0 < a * y - b + s) by (clear - Ha Hy Hs; nra).
  clear - Hfactors Hother. split; nra.
Qed.

(** The limit is the mean plus such a root, capped at 1. *)
Lemma kl_limit_root u radius :
  0 <= u <= 1 -> 0 <= radius ->
  exists y, kl_limit u radius = Rmin 1 (u + y) /\ 0 <= y /\ y ^ 2 = 2 * radius * spread u (u + y) /\
    forall q, u + y < q -> 2 * radius * spread u q <= (q - u) ^ 2.
Proof.
  intros Hu Hradius. set (scale := 1 + 8 * radius / 9). set (lean := 2 * radius * (1 - 2 * u) / 3).
  destruct (larger_root scale lean (2 * radius * (u * (1 - u)))) as (Hpos & Hsolves & Hbeyond);
    [unfold scale; lra|positivity|].
  set (y := _ / scale) in *. exists y. repeat split; trivial.
  - unfold kl_limit, y. fold scale lean. do 5 f_equal. ring.
  - unfold spread, scale, lean in *. lra.
  - intros q Hq. destruct (Hbeyond (q - u)) as [Hlarger _]; [lra|].
    unfold spread, scale, lean in *. lra.
Qed.

(** It lies between the mean and 1, and is at most Hoeffding's limit. *)
Lemma kl_limit_range u radius :
  0 <= u <= 1 -> 0 <= radius -> u <= kl_limit u radius <= 1 /\ kl_limit u radius <= u + sqrt (radius / 2).
Proof.
  intros Hu Hradius. destruct (kl_limit_root u radius Hu Hradius) as (y & -> & Hy & Hsolves & _).
  split; [split; [apply Rmin_glb; lra|apply Rmin_l]|].
  eapply Rle_trans; [apply Rmin_r|]. apply Rplus_le_compat_l, le_sqrt_of_square.
  pose proof (Rmult_le_compat_l _ _ _ Hradius (spread_le u (u + y))) as Hspread. lra.
Qed.

(** If the limit is below q, at this radius or a larger one, then the mean is at most a threshold r
    whose divergence from q is at least the radius. *)
Theorem kl_limit_threshold q radius :
  0 < q < 1 -> 0 <= radius ->
  exists r, r <= q /\ (0 < r -> radius <= kl r q) /\
    forall u larger, 0 <= u <= 1 -> radius <= larger -> kl_limit u larger < q -> u <= r.
Proof.
  intros Hq Hradius.
  destruct (larger_root (1 + 2 * radius / 9) (radius * (2 * q - 1) / 3) (2 * radius * (q * (1 - q))))
    as (Hpos & Hsolves & Hbeyond); [lra|positivity|].
  set (y := _ / (1 + _)) in *. exists (q - y). repeat split; [lra| |].
  - intros Hr. eapply Rle_trans; [|apply kl_ge; lra]. apply le_div_iff; unfold spread; [positivity|lra].
  - intros u larger Hu Hlarger.
    destruct (kl_limit_root u larger) as (width & -> & Hwidth & _ & Hfar); [lra..|].
    apply Rmin_case; [lra|]. intros Hbelow. specialize (Hfar q Hbelow).
    enough (y <= q - u) by lra. apply Hbeyond; [lra|].
    assert (Hspare : 0 <= (larger - radius) * spread u q) by (unfold spread; positivity).
    unfold spread in *. lra.
Qed.
