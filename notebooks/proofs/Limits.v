(** * Limits and cluster points

    The compactness that gives an optimal allocation, from the completeness of the reals. *)

From Coq Require Import Classical_Prop Classical_Pred_Type.
From FairTheory Require Export RealFacts.

(** An inequality that holds up to every small error holds. *)
Lemma le_up_to_small a b c : (forall eps, 0 < eps <= 1 / 2 -> a <= b + c * eps) -> a <= b.
Proof.
  intros Hsmall. apply Rnot_lt_le. intros Hgap.
  pose proof (Rabs_pos c) as Habs. set (eps := (a - b) / (2 * (Rabs c + (a - b)))).
  assert (Hpos : 0 < eps) by (unfold eps; positivity).
  assert (Heps : eps * (2 * (Rabs c + (a - b))) = a - b) by (unfold eps; field; lra).
  assert (Hhalf : eps <= 1 / 2) by (apply div_le_iff; lra).
  specialize (Hsmall eps (conj Hpos Hhalf)). pose proof (Rle_abs c) as Hc.
  clearbody eps. nra.
Qed.

(** A function that is bounded above on a set that is not empty has a supremum there. *)
Lemma supremum {A} (P : A -> Prop) (f : A -> R) c :
  (exists a, P a) -> (forall a, P a -> f a <= c) ->
  exists s, (forall a, P a -> f a <= s) /\ forall eps, 0 < eps -> exists a, P a /\ s - eps <= f a.
Proof.
  intros [a0 Ha0] Hbound.
  destruct (completeness (fun y => exists a, P a /\ y = f a)) as (s & Hupper & Hleast).
  - exists c. intros y (a & Ha & ->). auto.
  - eauto.
  - exists s. split; [intros a Ha; apply Hupper; eauto|].
    intros eps Heps. apply NNPP. intros Hnone.
    enough (s <= s - eps) by lra.
    apply Hleast. intros y (a & Ha & ->). apply Rnot_lt_le.
    intros Hclose%Rlt_le. eauto.
Qed.

(** The sets [S eps] shrink as eps falls to 0, but none is empty. *)
Record shrinking {A} (S : R -> A -> Prop) : Prop := {
  shrinking_inhabited : forall eps, 0 < eps -> exists a, S eps a;
  shrinking_nested : forall eps eps' a, eps <= eps' -> S eps a -> S eps' a }.

(** A bounded function has a cluster value along such sets: its upper limit. *)
Lemma cluster_value {A} (S : R -> A -> Prop) (f : A -> R) :
  shrinking S -> (forall eps a, S eps a -> 0 <= f a <= 1) ->
  exists c, shrinking (fun eps a => S eps a /\ c - eps <= f a <= c + eps).
Proof.
  intros [Hinhabited Hnested] Hrange.
  pose (often y := forall eps, 0 < eps -> exists a, S eps a /\ y <= f a).
  destruct (supremum often (fun y => y) 1) as (c & Hupper & Hnear).
  - exists 0. intros eps [a Ha]%Hinhabited. exists a.
    split; [assumption|now apply (Hrange eps)].
  - intros y Hy. destruct (Hy 1 Rlt_0_1) as (a & Ha%Hrange & Habove). lra.
  - exists c. split; [|intros eps eps' a Hle [Ha Hclose]; split; [eauto|lra]].
    intros eps Heps. destruct (Hnear eps Heps) as (y & Hy & Hyc).
    assert (Hrare : ~ often (c + eps)) by (intros Hoften%Hupper; lra).
    apply not_all_ex_not in Hrare as [eps' [Heps' Hnever]%imply_to_and].
    destruct (Hy (Rmin eps eps')) as (a & Ha & Hya); [now apply Rmin_pos|].
    exists a. repeat split; [eauto using Rmin_l|lra|].
    apply Rnot_lt_le. intros Habove%Rlt_le. apply Hnever.
    eauto using Rmin_r.
Qed.

(** Taking one entry at a time, bounded matrices have a cluster point. *)
Lemma cluster_point (entries : list (nat * nat)) (S : R -> matrix -> Prop) :
  shrinking S -> (forall eps x i j, S eps x -> In (i, j) entries -> 0 <= x i j <= 1) ->
  exists z : matrix, forall eps, 0 < eps ->
    exists x, S eps x /\ forall i j, In (i, j) entries -> z i j - eps <= x i j <= z i j + eps.
Proof.
  revert S. induction entries as [|[i0 j0] entries IH]; intros S HS Hrange.
  - exists (fun _ _ => 0). intros eps [x Hx]%(shrinking_inhabited S HS).
    now exists x.
  - destruct (cluster_value S (fun x => x i0 j0) HS) as [c Hc]; [eauto using in_eq|].
    destruct (IH _ Hc) as [z Hz]; [intros eps x i j [Hx _]; eauto using in_cons|].
    exists (fun i j => if ((i =? i0) && (j =? j0))%bool then c else z i j).
    intros eps (x & [Hx Hfirst] & Hrest)%Hz. exists x. split; [assumption|]. intros i j Hin.
    destruct (Nat.eqb_spec i i0), (Nat.eqb_spec j j0); simpl; [now subst|..];
      (destruct Hin; [congruence|auto]).
Qed.
