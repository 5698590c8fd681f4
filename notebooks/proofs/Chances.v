(** * Bounds on the chance of an event

    An event is unlikely if it forces a variable of small mean up to 1. This is Markov's inequality, taken
    as a definition. It has a union bound, and turns a bound on a tail into one on a mean. *)

From FairTheory Require Export Rounds.

(** After T rounds, the chance of the event P is at most c. *)
Definition unlikely (M : market) (p : planner) (T : nat) (P : history -> Prop) (c : R) : Prop :=
  exists g, (forall h, 0 <= g h) /\ expect M p T g <= c /\
    forall h, possible M p h -> length h = T -> P h -> 1 <= g h.

Section Chances.
Context {M : market} {Hmarket : is_market M} {p : planner} {Hplanner : is_planner (agents M) p}.
Variable T : nat.

(** An event that cannot happen is unlikely. *)
Lemma unlikely_never (P : history -> Prop) c :
  0 <= c -> (forall h, possible M p h -> ~ P h) -> unlikely M p T P c.
Proof.
  intros Hc Hnever. exists (fun _ => 0). rewrite expect_const. repeat split; [intros; lra|trivial|].
  intros h Hh _ HP. now destruct (Hnever h).
Qed.

(** The union bound, for two events. *)
Lemma unlikely_or (P Q either : history -> Prop) a b c :
  unlikely M p T P a -> unlikely M p T Q b -> a + b <= c ->
  (forall h, possible M p h -> length h = T -> either h -> P h \/ Q h) -> unlikely M p T either c.
Proof.
  intros (f & Hf & Hfmean & HP) (g & Hg & Hgmean & HQ) Hc Hcases. exists (fun h => f h + g h).
  rewrite expect_plus. repeat split; [auto using Rplus_le_le_0_compat|lra|].
  intros h Hh Hlength Heither. specialize (Hf h). specialize (Hg h).
  destruct (Hcases h Hh Hlength Heither) as [Hfirst%HP|Hsecond%HQ]; trivial; lra.
Qed.

(** The union bound, for n events. *)
Lemma unlikely_exists n (P : nat -> history -> Prop) c :
  (forall i, (i < n)%nat -> unlikely M p T (P i) c) ->
  unlikely M p T (fun h => exists i, (i < n)%nat /\ P i h) (INR n * c).
Proof.
  induction n as [|n IH]; intros Heach.
  - apply unlikely_never; [simpl; lra|]. intros h _ (i & Hi & _). lia.
  - eapply unlikely_or; [apply IH; auto|apply (Heach n); lia|rewrite S_INR; lra|].
    intros h _ _ (i & Hi & HP). assert (i < n \/ i = n)%nat as [Hearlier| ->] by lia; eauto.
Qed.

(** A variable whose tail is at most (sigma / x)^2 has a mean of at most 3 sigma. Cut it into layers. *)
Lemma expect_le_of_tail (Y : history -> R) sigma :
  0 < sigma -> (forall h, possible M p h -> Y h <= 1) ->
  (forall x, 0 < x -> unlikely M p T (fun h => x < Y h) ((sigma / x) ^ 2)) -> expect M p T Y <= 3 * sigma.
Proof.
  intros Hsigma HY Htail.
  assert (Hlayers : forall k,
    expect M p T (fun h => Rmin (Y h) (INR (S k) * sigma)) <= sigma + sigma * (\sum_(t < k) / INR (S t) ^ 2)).
  { induction k as [|k IH].
    - apply expect_le_const. intros h _ _. eapply Rle_trans; [apply Rmin_r|simpl; lra].
    - assert (Hk : 0 < INR (S k)) by positivity.
      destruct (Htail (INR (S k) * sigma)) as (g & Hg & Hmean & Hcovers); [positivity|].
      replace (_ ^ 2) with (/ INR (S k) ^ 2) in Hmean by (field; lra).
      apply Rle_trans with (expect M p T (fun h => Rmin (Y h) (INR (S k) * sigma) + sigma * g h)).
      + apply expect_le. intros h Hh Hlength. specialize (Hg h). specialize (Hcovers h Hh Hlength).
        rewrite (S_INR (S k)). clear - Hg Hcovers Hsigma. unfold Rmin. repeat destruct Rle_dec; nra.
      + rewrite expect_plus, expect_scale. cbn [sum]. apply (Rmult_le_compat_l sigma) in Hmean; lra. }
  destruct (archimed_cor1 sigma Hsigma) as (k & Hk%Rlt_le & Hpos%lt_0_INR).
  rewrite <- (Rmult_1_l (/ _)) in Hk. apply div_le_iff in Hk; trivial.
  eapply Rle_trans; [|eapply Rle_trans; [apply (Hlayers k)|]].
  - apply expect_le. intros h Hh%HY _. rewrite S_INR. apply Rmin_glb; lra.
  - pose proof (Rmult_le_compat_l sigma _ _ ltac:(lra) (sum_inverse_squares_le k)) as Hsum. lra.
Qed.

End Chances.
