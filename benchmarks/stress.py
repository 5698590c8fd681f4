"""Validate `ft.stress`: print the tables of docs/stress.md. It takes about ten minutes of CPU."""

import math
import sys
import time

import pandas as pd

import fairtheory as ft
from benchmarks.flawed_rules import RULES
from fairtheory.analysis.stress import LEARNER_EFFORT

SOUND_SEEDS = {1.0: range(1, 3), LEARNER_EFFORT: range(2, 7)}  # by effort; the design saw only lower seeds


def ucb1(mean: float, count: float, t: float) -> float:
    """Twice DA-UCB's bonus."""
    return mean + math.sqrt(2 * math.log(t) / count)


def moss(mean: float, count: float, t: float, n: float, m: float) -> float:
    """A bonus that ends at twice an even share of the items, and comes back with neglect."""
    return mean + math.sqrt(max(0.0, math.log(2 * t / (n * m * count))) / (2 * count))


def slow_bonus(mean: float, count: float, t: float) -> float:
    """A power of t in place of log t."""
    return mean + t**0.125 / math.sqrt(count)


def searched(policy: ft.Policy, seed: int, effort: float) -> dict[str, object]:
    began = time.process_time()
    report = ft.stress(policy, seed, progress=False, effort=effort)
    seconds, worst = time.process_time() - began, report.trials[report.family]
    print(f"effort {effort}, seed {seed}, {seconds:.0f} s: {report}", file=sys.stderr, flush=True)
    found = {"verdict": report.verdict, "family": report.family, "slope": f"{worst.slope:.2f}"}
    return {"policy": policy.name, "effort": effort, **found, "ratio": worst.ratio.value, "CPU s": seconds}


def main() -> None:
    flawed = [searched(policy, 0, effort) for policy in map(ft.IndexPolicy, RULES) for effort in SOUND_SEEDS]
    print(pd.DataFrame(flawed).round(2).to_string(index=False), end="\n\n", flush=True)
    policies = [ft.DAUCB(), ft.RDAUCB(), ft.DAEtC(), ft.DAKL()]
    policies += map(ft.IndexPolicy, (ucb1, moss, slow_bonus))
    # Seed by seed, so that the policies share DA-UCB's runs.
    cases = [(seed, effort) for effort, seeds in SOUND_SEEDS.items() for seed in seeds]
    sound = pd.DataFrame([searched(policy, *case) for case in cases for policy in policies])
    print(pd.crosstab(sound.policy, [sound.effort, sound.verdict]).to_string(), end="\n\n")
    print(sound.groupby("effort")["CPU s"].agg(["min", "median", "max"]).round(1).to_string())


if __name__ == "__main__":
    main()
