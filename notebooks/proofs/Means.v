(** * Welfare as a geometric mean *)

From FairTheory Require Export Welfare.

Section Means.
Context {M : market} {Hmarket : is_market M}.

(** The geometric mean is at most the arithmetic mean, for the ratios of u to positive numbers v. *)
Lemma welfare_le_ratios u v :
  (forall i, (i < agents M)%nat -> 0 <= u i) -> all_positive M v ->
  welfare M u <= welfare M v * spending M (fun i => budget M i / v i) u.
Proof.
  intros Hu Hv. apply Rle_trans with (welfare M v * welfare M (fun i => u i / v i)).
  - destruct (positive_or_no_welfare (M := M) u) as [Hpos| ->]; [|auto using Rmult_le_pos, welfare_nonneg].
    rewrite !welfare_exp by (try intros i Hi; auto using Rdiv_lt_0_compat).
    rewrite <- exp_plus. apply exp_le, Req_le. unfold log_welfare. rewrite <- sum_plus.
    apply sum_ext. intros i Hi. rewrite ln_div by auto. ring.
  - apply Rmult_le_compat_l; [apply welfare_nonneg|].
    eapply Rle_trans; [apply welfare_le_mean; auto using div_nonneg|]. apply sum_le. intros i _. lra.
Qed.

(** If each agent has at least c times as much in u as in v, the welfare is at least c times as large. *)
Lemma welfare_scale c u v :
  (forall i, (i < agents M)%nat -> c * v i <= u i) -> c * welfare M v <= welfare M u.
Proof.
  intros Hle. pose proof (welfare_nonneg (M := M) u) as Hu. pose proof (welfare_nonneg (M := M) v) as Hv.
  destruct (Rle_lt_dec c 0) as [Hc|Hc]; [nra|].
  destruct (positive_or_no_welfare (M := M) v) as [Hpos| ->]; [|lra].
  rewrite !welfare_exp; trivial.
  - rewrite <- (exp_ln c Hc), <- exp_plus. apply exp_le. unfold log_welfare.
    rewrite <- (weighted_const _ _ (ln c) (budget_distribution M Hmarket)), <- sum_plus.
    erewrite sum_ext by (intros i Hi; now rewrite <- Rmult_plus_distr_l, <- ln_mult by auto).
    apply weighted_le; [apply Hmarket|]. intros i Hi _. apply ln_le; auto using Rmult_lt_0_compat.
  - intros i Hi. eapply Rlt_le_trans; [|now apply Hle]. auto using Rmult_lt_0_compat.
Qed.

End Means.
