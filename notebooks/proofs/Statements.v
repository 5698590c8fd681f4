(** * What is proved

    The model, the paper's algorithms and the claims about them. This file holds no proof, and it is the
    only one that a reader must check by eye: the others show, for each claim [foo], [foo_holds : foo].
    For the paper's results alone, stop at "Beyond the paper".

    Agents, types and outcomes are numbered from 0. [INR] turns a whole number into a real one.
    Arithmetic is exact, so the package's floating-point rounding is outside these claims.
    Its handicap for ties is inside: see [slack]. They cover only its default feed, in which the winner is
    fed its index, and only rewards that are seen at once, before the next item. *)

From Coq Require Export Rbase Rfunctions Rpower R_sqrt List.
Open Scope R_scope.

(** ** Arithmetic *)

(** The sum f 0 + ... + f (n - 1). In the notation, the summand ends at the next + or -. *)
Fixpoint sum (n : nat) (f : nat -> R) : R :=
  match n with O => 0 | S k => sum k f + f k end.
Notation "\sum_ ( i < n ) x" := (sum n (fun i => x)) (at level 41, x at level 41, i name, n at level 50).

(** The product f 0 * ... * f (n - 1). *)
Fixpoint product (n : nat) (f : nat -> R) : R :=
  match n with O => 1 | S k => product k f * f k end.

(** x to the power y. It is 0 at x = 0, where the library's [Rpower] gives 1. *)
Definition power (x y : R) : R := if Rlt_dec 0 x then Rpower x y else 0.

(** The point of the interval from a to b that is nearest to x: the paper's Proj. *)
Definition clip (a b x : R) : R := Rmax a (Rmin b x).

(** The numbers q 0, ..., q (n - 1) are not negative and add up to 1. *)
Definition distribution (n : nat) (q : nat -> R) : Prop :=
  (forall i, (i < n)%nat -> 0 <= q i) /\ sum n q = 1.

(** ** Markets *)

(** A number for each cell, that is, for each pair of an agent i and a type j. *)
Definition matrix : Type := nat -> nat -> R.

(** A market has n agents with budgets B_i, and m types that arrive with chances s_j. An item of type j
    pays agent i [payoff i j k] with probability [chance i j k], for one of finitely many outcomes k.
    This is narrower than the paper, which allows any sub-Gaussian noise: here a reward takes finitely many
    values, all between 0 and 1. *)
Record market : Type := {
  agents : nat;   budget : nat -> R;
  types : nat;    supply : nat -> R;
  outcomes : nat; chance : nat -> nat -> nat -> R; payoff : nat -> nat -> nat -> R }.

(** The number of cells, nm. *)
Definition cells (M : market) : R := INR (agents M) * INR (types M).

(** P holds in every cell. *)
Definition every_cell (M : market) (P : nat -> nat -> Prop) : Prop :=
  forall i j, (i < agents M)%nat -> (j < types M)%nat -> P i j.

(** Budgets, supplies and each cell's chances are distributions, and rewards lie between 0 and 1. *)
Record is_market (M : market) : Prop := {
  budget_distribution : distribution (agents M) (budget M);
  supply_distribution : distribution (types M) (supply M);
  chance_distribution : every_cell M (fun i j => distribution (outcomes M) (chance M i j));
  payoff_range : every_cell M (fun i j => forall k, (k < outcomes M)%nat -> 0 <= payoff M i j k <= 1) }.

(** The value v_ij is the cell's expected reward. *)
Definition value (M : market) : matrix :=
  fun i j => \sum_(k < outcomes M) chance M i j k * payoff M i j k.

(** Every budget lies between b > 0 and b'. With equal budgets, b = b' = 1/n. *)
Definition budgets_between (M : market) (b b' : R) : Prop :=
  0 < b /\ forall i, (i < agents M)%nat -> b <= budget M i <= b'.

(** Every type is as likely as any other. *)
Definition uniform_supply (M : market) : Prop :=
  forall j, (j < types M)%nat -> supply M j = / INR (types M).

(** ** Planners and expectation *)

(** A round records the item's type, who won it and what it paid. A history lists rounds, latest first. *)
Record round : Type := Round { item : nat; winner : nat; reward : R }.
Definition history : Type := list round.

(** After the history h, a planner p gives an item of type j to agent i with probability [p h j i]. *)
Definition planner : Type := history -> nat -> nat -> R.
Definition is_planner (n : nat) (p : planner) : Prop := forall h j, distribution n (p h j).

(** The average of f over the round that follows h: a type arrives, an agent wins, a reward is drawn. *)
Definition expect_next (M : market) (p : planner) (f : history -> R) (h : history) : R :=
  \sum_(j < types M) supply M j *
  \sum_(i < agents M) p h j i *
  \sum_(k < outcomes M) chance M i j k * f (Round j i (payoff M i j k) :: h).

(** The expected value of f after T rounds. *)
Fixpoint expect (M : market) (p : planner) (T : nat) (f : history -> R) : R :=
  match T with O => f nil | S t => expect M p t (expect_next M p f) end.

(** ** Regret *)

(** Agent i's utility U_i is the sum of its rewards. *)
Fixpoint utility (h : history) (i : nat) : R :=
  match h with
  | nil => 0
  | r :: past => utility past i + (if winner r =? i then reward r else 0)
  end.

(** The Nash welfare of the utilities u is their geometric mean, weighted by the budgets. *)
Definition welfare (M : market) (u : nat -> R) : R :=
  product (agents M) (fun i => power (u i) (budget M i)).

(** An allocation gives agent i a share x_ij of type j, and hands out no more than there is. *)
Definition feasible (M : market) (x : matrix) : Prop :=
  every_cell M (fun i j => 0 <= x i j) /\
  forall j, (j < types M)%nat -> \sum_(i < agents M) x i j <= 1.

(** What the allocation x is worth to agent i in a round, if the values are v. *)
Definition worth (M : market) (v x : matrix) (i : nat) : R :=
  \sum_(j < types M) supply M j * v i j * x i j.

(** No allocation has a higher welfare than x: it solves the Eisenberg-Gale program for the values v.
    At the market's own values, that welfare is the paper's ONSW, the optimal Nash social welfare. *)
Definition optimal (M : market) (v x : matrix) : Prop :=
  feasible M x /\ forall y, feasible M y -> welfare M (worth M v y) <= welfare M (worth M v x).

(** The expected regret against the allocation x. It is largest for an optimal x, and is then the paper's. *)
Definition regret (M : market) (p : planner) (T : nat) (x : matrix) : R :=
  INR T * welfare M (worth M (value M) x) - expect M p T (fun h => welfare M (utility h)).

(** ** Dual averaging (Algorithm 2) *)

(** A box has [low], [high] and [delta]: the paper's l, h and delta_0. It keeps agent i's multiplier
    between [bottom] and [top]. *)
Record box : Type := Box { low : R; high : R; delta : R }.
Definition bottom (M : market) (X : box) (i : nat) : R := budget M i / (high X * (1 + delta X)).
Definition top (X : box) : R := (1 + delta X) / low X.

(** A box fits the values v if each agent's average value lies between [low] and [high], and both [low]
    and [delta] are positive. *)
Definition fits (M : market) (X : box) (v : matrix) : Prop :=
  0 < low X /\ 0 < delta X /\
  forall i, (i < agents M)%nat -> low X <= \sum_(j < types M) supply M j * v i j <= high X.

(** The algorithms differ only in their rule: how many of the first items go out at random, after which
    histories dual averaging starts afresh, and the index that stands in for the values after a history. *)
Record rule : Type := Rule { exploration : nat; restarts : history -> bool; index : history -> matrix }.

(** The number of rounds since the last restart. *)
Fixpoint clock (A : rule) (h : history) : nat :=
  match h with
  | nil => O
  | _ :: past => if restarts A h then O else S (clock A past)
  end.

(** The sum of the indices with which agent i has won since then. The paper's u-bar is [fed / clock]. *)
Fixpoint fed (A : rule) (h : history) (i : nat) : R :=
  match h with
  | nil => 0
  | r :: past =>
      if restarts A h then 0
      else fed A past i + (if winner r =? i then index A past i (item r) else 0)
  end.

(** The multiplier is B_i / u-bar_i, clipped to the box. An agent who was fed nothing is at the top. *)
Definition multiplier (M : market) (X : box) (A : rule) (h : history) (i : nat) : R :=
  if Rlt_dec 0 (fed A h i)
  then clip (bottom M X i) (top X) (budget M i * INR (clock A h) / fed A h i)
  else top X.

(** Agent i's bid for an item of type j. *)
Definition bid (M : market) (X : box) (A : rule) (h : history) (i j : nat) : R :=
  multiplier M X A h i * index A h i j.

(** Whoever can win falls short of no bid by more than the fraction [slack] of it. At slack 0 this is the
    paper's auction, with ties broken in any way. The package favours lower-numbered agents by under
    1e-12 of a bid for each place, so with up to 2047 agents it has a slack of n * 1e-12. *)
Definition auction (M : market) (X : box) (A : rule) (slack : R) (p : planner) (h : history) : Prop :=
  forall j i k, (i < agents M)%nat -> (k < agents M)%nat -> 0 < p h j i ->
    bid M X A h k j - bid M X A h i j <= slack * Rabs (bid M X A h k j).

(** A planner obeys a rule if it draws the winner uniformly while it explores, and then holds auctions. *)
Record obeys (M : market) (X : box) (A : rule) (slack : R) (p : planner) : Prop := {
  slack_nonneg : 0 <= slack;
  obeys_planner : is_planner (agents M) p;
  obeys_exploration : forall h j i, (length h < exploration A)%nat -> p h j i = / INR (agents M);
  obeys_auction : forall h, (exploration A <= length h)%nat -> auction M X A slack p h }.

(** ** The paper's rules *)

(** Whether a round gave an item of type j to agent i. *)
Definition in_cell (i j : nat) (r : round) : bool := (winner r =? i) && (item r =? j).

(** The number N_ij of such rounds. *)
Fixpoint plays (h : history) (i j : nat) : nat :=
  match h with
  | nil => O
  | r :: past => if in_cell i j r then S (plays past i j) else plays past i j
  end.

(** The sum of their rewards. *)
Fixpoint earned (h : history) (i j : nat) : R :=
  match h with
  | nil => 0
  | r :: past => earned past i j + (if in_cell i j r then reward r else 0)
  end.

(** Their mean reward. For an untried cell the paper has 0/0, and the package has 1. *)
Definition mean (h : history) : matrix :=
  fun i j => if plays h i j =? 0 then 1 else earned h i j / INR (plays h i j).

(** The history as it stood when [event] last happened; empty if it never has. *)
Fixpoint as_of (event : history -> bool) (h : history) : history :=
  match h with
  | nil => nil
  | _ :: past => if event h then h else as_of event past
  end.

(** Algorithm 1, DA, bids with a known matrix v. *)
Definition DA (v : matrix) : rule :=
  {| exploration := 0; restarts := fun _ => false; index := fun _ => v |}.

(** Algorithm 3, DA-EtC, explores for T0 rounds, and then starts dual averaging on the means found. *)
Definition DA_EtC (T0 : nat) : rule :=
  let exploring (h : history) := length h <=? T0 in
  {| exploration := T0; restarts := exploring; index := fun h => mean (as_of exploring h) |}.

(** Algorithm 4, DA-UCB, bids in round t with min(1, mean + sqrt(ln(t) / (2N))), or 1 while N = 0. *)
Definition ucb (h : history) : matrix := fun i j =>
  let t := INR (S (length h)) in
  if plays h i j =? 0 then 1 else Rmin 1 (mean h i j + sqrt (ln t / (2 * INR (plays h i j)))).
Definition DA_UCB : rule := {| exploration := 0; restarts := fun _ => false; index := ucb |}.

(** The latest round brought its cell to 2, 4, 8, ... plays. *)
Definition doubled (h : history) : bool :=
  match h with
  | nil => false
  | r :: _ => let N := plays h (winner r) (item r) in (2 <=? N) && (N =? 2 ^ Nat.log2 N)
  end.

(** Algorithm 5, RDA-UCB, as the paper's text describes it; its pseudo-code differs (see the errata).
    It restarts at each doubling. Until the next it bids with mean + sqrt(ln(T^2) / (2N)) as it then stood,
    clipped to lie between [low] and [high], and with [high] if N was 0. *)
Definition clipped_ucb (X : box) (T : nat) (h : history) : matrix := fun i j =>
  if plays h i j =? 0 then high X
  else clip (low X) (high X) (mean h i j + sqrt (ln (INR T ^ 2) / (2 * INR (plays h i j)))).
Definition RDA_UCB (X : box) (T : nat) : rule :=
  {| exploration := 0; restarts := doubled; index := fun h => clipped_ucb X T (as_of doubled h) |}.

(** ** The paper's results *)

(** Theorem 1. Let 2 <= n <= m and T >= 16nm. Every planner, even one that knows n, m and T, has regret at
    least sqrt(mT/n) / 196 on some market with equal budgets, uniform supply and no value below 1/2.
    This is weaker than the paper's wording: the market depends on the planner and on T, and the order is
    sqrt(mT) only for a fixed n. *)
Definition theorem_1 : Prop :=
  forall n m T p, (2 <= n <= m)%nat -> (16 * n * m <= T)%nat -> is_planner n p ->
  exists M x,
    is_market M /\ agents M = n /\ types M = m /\
    budgets_between M (/ INR n) (/ INR n) /\ uniform_supply M /\
    every_cell M (fun i j => 1 / 2 <= value M i j) /\ feasible M x /\
    sqrt (INR m * INR T / INR n) / 196 <= regret M p T x.

(** The paper's constant C_DA, for values of at most G and budgets of at least b. *)
Definition C_DA (X : box) (G b : R) : R :=
  G ^ 2 * (1 + delta X) ^ 6 / (low X ^ 4 * b ^ 4) *
  (high X ^ 3 * G ^ 2 / low X * (1 / delta X) ^ 2 + high X ^ 4).

(** Lemma 1. On known values v, in a box that fits them, DA's mean utilities approach the optimal ones:
    at slack 0 the expected squared distance is at most C_DA (6 + ln T) / T.
    The paper's statement omits [fits], which its proof uses. *)
Definition lemma_1 : Prop :=
  forall M X v G b b' slack p T x,
  is_market M -> budgets_between M b b' -> every_cell M (fun i j => 0 <= v i j <= G) -> fits M X v ->
  obeys M X (DA v) slack p -> (1 <= T)%nat -> optimal M v x ->
  expect M p T (fun h => \sum_(i < agents M) (fed (DA v) h i / INR T - worth M v x i) ^ 2)
    <= C_DA X G b * ((6 + ln (INR T)) / INR T + slack).

(** What the regret bounds below assume: a market, bounds on its budgets, a box that fits its values,
    at least one round, and an allocation to compare with. *)
Record setting (M : market) (X : box) (b b' : R) (T : nat) (x : matrix) : Prop := {
  setting_market : is_market M;
  setting_budgets : budgets_between M b b';
  setting_box : fits M X (value M);
  setting_horizon : (1 <= T)%nat;
  setting_allocation : feasible M x }.

(** The factor that they share. It depends on the box and on how unequal the budgets are.
    It is large, so the bounds with K give rates and not usable numbers, and in the package's default box
    they say nothing. Their orders are quoted at slack 0; a slack adds a term that is linear in T. *)
Definition K (X : box) (b b' : R) : R := 7 * (b' / b) * (1 + delta X) ^ 3 / (low X * delta X) ^ 2.

(** Theorem 2. With uniform supply, DA-EtC's regret is of order T0 + T sqrt(nm / T0), up to logarithms. *)
Definition theorem_2 : Prop :=
  forall M X b b' T x T0 slack p,
  setting M X b b' T x -> uniform_supply M -> (1 <= T0)%nat -> obeys M X (DA_EtC T0) slack p ->
  regret M p T x <= K X b b' *
    (3 * INR T0 + 5 * INR T * sqrt (cells M * ln (cells M * INR T) / INR T0)
     + 12 * top X / b * (1 + ln (INR T)) + slack * INR T).

(** Theorem 2, tuned. Let T0 be within a factor 2 of u = T^(2/3) (nm)^(1/3), or be cut short by the horizon.
    Then the regret is of order u, up to logarithms. *)
Definition theorem_2_tuned : Prop :=
  forall M X b b' T x T0 slack p,
  let u := Rpower (INR T) (2 / 3) * Rpower (cells M) (1 / 3) in
  setting M X b b' T x -> uniform_supply M -> Rmin (INR T) (u / 2) <= INR T0 <= 2 * u ->
  obeys M X (DA_EtC T0) slack p ->
  regret M p T x <= K X b b' *
    (u * (6 + 8 * sqrt (ln (cells M * INR T))) + 12 * top X / b * (1 + ln (INR T)) + slack * INR T).

(** Theorem 3. If every value lies between [low] and [high], RDA-UCB's regret is of order
    sqrt(nmT ln T). *)
Definition theorem_3 : Prop :=
  forall M X b b' T x slack p,
  setting M X b b' T x -> every_cell M (fun i j => low X <= value M i j <= high X) ->
  obeys M X (RDA_UCB X T) slack p ->
  regret M p T x <= K X b b' *
    ((3 * high X + 7 * sqrt (ln (INR T))) * sqrt (cells M * INR T)
     + 12 * cells M * (1 + high X ^ 2 * top X / b) * (1 + ln (INR T)) ^ 2 + slack * high X * INR T).

(** ** Beyond the paper *)

(** The paper's open question. In a box that fits, DA-UCB's regret is of order sqrt(T ln T) too. *)
Definition da_ucb_bound : Prop :=
  forall M X b b' T x slack p,
  setting M X b b' T x -> obeys M X DA_UCB slack p ->
  regret M p T x <= K X b b' *
    ((3 + 7 * sqrt (ln (cells M * INR T))) * sqrt (cells M * INR T) + INR (agents M) * sqrt (INR T)
     + 8 * top X / b * (1 + ln (INR T)) + slack * INR T).

(** The package's default box. Its top is 1.95e9. *)
Definition default_box : box := {| low := / 10 ^ 9; high := 1; delta := 95 / 100 |}.

(** What the next bound assumes: equal budgets, no value below [least] > 0 even after the slack is taken off,
    and a horizon too short for the top of the default box to bind (about 1.95e9 rounds for each agent). *)
Record default_setting (M : market) (least slack : R) (T : nat) (x : matrix) : Prop := {
  default_market : is_market M;
  default_budgets : budgets_between M (/ INR (agents M)) (/ INR (agents M));
  default_least : 0 < least;
  default_values : every_cell M (fun i j => least <= (1 - slack) * value M i j);
  default_horizon : 1 <= INR T <= (1 - slack) * top default_box * INR (agents M);
  default_allocation : feasible M x }.

(** The bound. For an optimal x, [best] is T times ONSW: the trivial bound, which is at most T/n. *)
Definition default_box_bound (M : market) (least slack : R) (T : nat) (x : matrix) : R :=
  let best := INR T * welfare M (worth M (value M) x) in
  let Lambda := 1 + ln (INR (agents M) * INR T) in
  3 / least * sqrt (INR (types M) * Lambda * best) + sqrt (INR T) / least
  + (2 * INR (agents M) + 3 / least) * Lambda + slack * best.

(** DA-UCB as the package runs it, in the default box. With equal budgets, no value below [least] and T up
    to about 1.95e9 n, its regret at slack 0 is of order
    (sqrt(mT ln(nT) / n) + sqrt T) / least + (n + 1 / least) ln(nT). *)
Definition da_ucb_default_box : Prop :=
  forall M least slack T x p,
  default_setting M least slack T x -> obeys M default_box DA_UCB slack p ->
  regret M p T x <= default_box_bound M least slack T x.

(** DA-KL brings a count up to date only when it has grown by an eighth: at 1, 2, ..., 9, 11, 13, 15, ... *)
Fixpoint kept (N : nat) : nat :=
  match N with
  | O => O
  | S previous => if 9 * kept previous <=? 8 * N then N else kept previous
  end.

(** The number of items of type j so far. *)
Fixpoint arrivals (h : history) (j : nat) : nat :=
  match h with
  | nil => O
  | r :: past => if item r =? j then S (arrivals past j) else arrivals past j
  end.

(** The sum of a cell's first N rewards. *)
Definition earned_in_first (N : nat) (h : history) (i j : nat) : R :=
  earned (as_of (fun past => plays past i j <=? N) h) i j.

(** The package's [kl_limit] for rewards between 0 and 1: a closed form for an upper Kullback-Leibler
    confidence limit around the mean u. It is the larger root q of (q - u)^2 = 2 radius r (1 - r), with
    r = (u + 2q) / 3, capped at 1. *)
Definition kl_limit (u radius : R) : R :=
  let scale := 1 + 8 * radius / 9 in
  let lean := 2 * radius * (1 - 2 * u) / 3 in
  Rmin 1 (u + (lean + sqrt (lean * lean + 2 * radius * scale * (u * (1 - u)))) / scale).

(** DA-KL, for n agents. A cell uses its first N rewards and an imagined reward of 1, and this is the k-th
    item of its type, where N and k are the kept counts. It bids 1 while N = 0. *)
Definition kl_index (n : nat) (curiosity : R) (h : history) : matrix := fun i j =>
  let N := kept (plays h i j) in
  let k := kept (S (arrivals h j)) in
  if N =? 0 then 1
  else kl_limit ((earned_in_first N h i j + 1) / (INR N + 1))
                (ln (1 + curiosity / INR n * INR k / INR N) / (INR N + 1)).
Definition DA_KL (n : nat) (curiosity : R) : rule :=
  {| exploration := 0; restarts := fun _ => false; index := kl_index n curiosity |}.

(** In a box that fits, and with 0 < curiosity <= 1, DA-KL's regret is of order n sqrt(mT / curiosity), with
    no logarithm on that term. This is the package's DAKL(revalue=False), whose default curiosity is 1/8.
    No claim here covers its recommended(), which revalues. *)
Definition da_kl_bound : Prop :=
  forall M X b b' T x curiosity slack p,
  setting M X b b' T x -> 0 < curiosity <= 1 -> obeys M X (DA_KL (agents M) curiosity) slack p ->
  regret M p T x <= K X b b' *
    ((10 + 42 * sqrt (INR (agents M) / curiosity)) * sqrt (cells M * INR T)
     + 3 * top X / b * (1 + ln (INR T)) + slack * INR T).

(** ** Nothing above is true for want of an example *)

(** Every rule is obeyed by some planner, in any box and with any slack. *)
Definition rules_can_be_obeyed : Prop :=
  forall M X A slack, is_market M -> 0 <= slack -> exists p, obeys M X A slack p.

(** Values that a box fits have an optimal allocation. *)
Definition optimum_exists : Prop :=
  forall M X v b b',
  is_market M -> budgets_between M b b' -> every_cell M (fun i j => 0 <= v i j) -> fits M X v ->
  exists x, optimal M v x.

(** Any positive budgets, any supplies and any values between [low] and min(1, [high]) are those of a
    market that meets the hypotheses of the regret bounds, with an optimal allocation to compare with. *)
Definition hypotheses_can_be_met : Prop :=
  forall n m B s (v : matrix) X b b' T,
  distribution n B -> distribution m s -> 0 < b -> (forall i, (i < n)%nat -> b <= B i <= b') ->
  0 < low X -> 0 < delta X -> (1 <= T)%nat ->
  (forall i j, (i < n)%nat -> (j < m)%nat -> low X <= v i j <= Rmin 1 (high X)) ->
  exists M x,
    agents M = n /\ budget M = B /\ types M = m /\ supply M = s /\ (forall i j, value M i j = v i j) /\
    setting M X b b' T x /\ optimal M (value M) x.

(** The default box's hypotheses can be met, at the package's slack for two agents, and in a case where its
    bound is below the trivial one after 4096 rounds. *)
Definition default_box_says_something : Prop :=
  let slack := 2 / 10 ^ 12 in
  exists M least T x p,
    agents M = 2%nat /\ INR T = 4096 /\
    default_setting M least slack T x /\ obeys M default_box DA_UCB slack p /\
    default_box_bound M least slack T x < INR T * welfare M (worth M (value M) x).
