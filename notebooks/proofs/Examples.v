(** * The hypotheses can be met

    A planner that picks the first top bidder obeys any rule. Rewards of 0 or 1 give a market any values. *)

From FairTheory Require Import Leader Equilibrium.

(** The planner that explores uniformly, and then gives each item to the first of the top bidders. *)
Definition first_top_bidder (M : market) (X : box) (A : rule) : planner := fun h j i =>
  if length h <? exploration A then / INR (agents M)
  else if argmax (agents M) (fun k => bid M X A h k j) =? i then 1 else 0.

(** It obeys the rule, whatever the slack. *)
Theorem rules_can_be_obeyed_holds : rules_can_be_obeyed.
Proof.
  intros M X A slack Hmarket Hslack. exists (first_top_bidder M X A).
  unfold first_top_bidder. split.
  - assumption.
  - intros h j. destruct (_ <? _); [apply uniform_distribution, agents_pos|]. split.
    + intros i _. destruct (_ =? _); lra.
    + apply (sum_single _ _ (fun _ => 1)), argmax_lt, agents_pos.
  - now intros h j i ->%Nat.ltb_lt.
  - intros h Hlate%Nat.ltb_ge j i k _ Hk. rewrite Hlate.
    destruct (Nat.eqb_spec (argmax (agents M) (fun k => bid M X A h k j)) i) as [<-|]; [intros _|lra].
    pose proof (argmax_largest _ (fun k => bid M X A h k j) k Hk) as Htop.
    cbv beta in Htop. apply Rle_trans with 0; [lra|positivity].
Qed.

(** The optimum was found in Equilibrium.v. *)
Theorem optimum_exists_holds : optimum_exists.
Proof.
  intros M X v b b' Hmarket Hbudgets Hv Hfits.
  pose proof (fitting_box_sound Hmarket Hbudgets Hfits) as Hsound.
  exact (optimal_allocation X v budget_pos Hv Hfits).
Qed.

(** The market whose rewards are 1 with chance v_ij, and otherwise 0. *)
Definition coin_market (n m : nat) (B s : nat -> R) (v : matrix) : market :=
  {| agents := n; budget := B; types := m; supply := s; outcomes := 2;
     chance := fun i j k => if k =? 0 then 1 - v i j else v i j;
     payoff := fun _ _ k => if k =? 0 then 0 else 1 |}.

(** Its values are v. *)
Lemma coin_market_value n m B s v i j : value (coin_market n m B s v) i j = v i j.
Proof. unfold value. simpl. ring. Qed.

(** It is a market if they lie between 0 and 1. *)
Lemma coin_market_is_market n m B s (v : matrix) :
  distribution n B -> distribution m s -> (forall i j, (i < n)%nat -> (j < m)%nat -> 0 <= v i j <= 1) ->
  is_market (coin_market n m B s v).
Proof.
  intros HB Hs Hv. split; trivial; intros i j Hi Hj; simpl.
  - specialize (Hv i j Hi Hj). split; [intros k _; destruct (_ =? _)|simpl]; lra.
  - intros k _. destruct (_ =? _); lra.
Qed.

(** If they lie between l and h too, the box fits it. *)
Theorem hypotheses_can_be_met_holds : hypotheses_can_be_met.
Proof.
  intros n m B s v X b b' T HB Hs Hb Hbetween Hlow Hdelta HT Hv.
  set (M := coin_market n m B s v).
  pose proof (Rmin_l 1 (high X)) as Hone. pose proof (Rmin_r 1 (high X)) as Hhigh.
  assert (Hmarket : is_market M).
  { apply coin_market_is_market; trivial. intros i j Hi Hj.
    specialize (Hv i j Hi Hj). lra. }
  assert (Hvalues : every_cell M (fun i j => low X <= value M i j <= high X)).
  { intros i j Hi Hj. unfold M. rewrite coin_market_value.
    specialize (Hv i j Hi Hj). lra. }
  assert (Hfits : fits M X (value M)).
  { repeat split; trivial; [apply weighted_ge_const|apply weighted_le_const]; trivial;
      intros j Hj; now apply Hvalues. }
  assert (Hbudgets : budgets_between M b b') by now split.
  destruct (optimum_exists_holds M X (value M) b b') as [x Hoptimal]; trivial.
  { intros i j Hi Hj. now apply value_range. }
  exists M, x. do 4 (split; [reflexivity|]). split; [apply coin_market_value|].
  split; [split; trivial; apply Hoptimal|assumption].
Qed.
