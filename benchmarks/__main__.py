"""Print the speed and memory tables of docs/performance.md. Every ratio comes from this one run."""

from collections.abc import Iterator
from itertools import pairwise

import fairtheory as ft
from benchmarks import rounds, solver, tables

POLICIES = [
    ft.Random(), ft.UCB(), ft.DA(), ft.DAGreedy(), ft.DAEtC(), ft.DAUCB(), ft.RDAUCB(),
    ft.DAKL(), ft.DAWilson(), ft.DAPooled(),
    ft.IndexPolicy(lambda mean, count: mean + 1 / count**0.5, name="An IndexPolicy, mean + 1/√count"),
]  # fmt: skip


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))


def comparisons() -> Iterator[tuple[str, float, float, str]]:
    """The work, the baseline's cost, the measured cost, and their unit."""
    for size in (10, 50):
        works = {f"{k} workers": rounds.simulation(ft.DAUCB(), size, k) for k in (1, 2)}
        one, two, numpy = rounds.costs({**works, "NumPy": rounds.baseline(size)}, repeats=11).median()
        yield f"DA-UCB at {size}×{size} against NumPy", numpy, two, "ns"
        yield "the same, 2 workers against 1", one, two, "ns"
    long, short = rounds.long_and_short_jobs()
    yield "DA-UCB at 10×10, 20 runs of 100,000 rounds against 1,000,000, on one worker", long, short, "ns"
    for size in (10, 50):
        ladder = {"DA-UCB": ft.DAUCB(), "DA-KL": ft.DAKL(), "DA-KL, revalued": ft.DAKL(revalue=True)}
        for (baseline, theirs), (name, ours) in pairwise(rounds.one_worker(ladder, size).items()):
            yield f"{name} at {size}×{size} against {baseline}, on one worker", theirs, ours, "ns"
    alone, simulated = rounds.learner_alone_and_simulated()
    yield (
        "a `LearnerPolicy`: the library's share of a round against round robin's own",
        alone,
        simulated - alone,
        "ns",
    )
    seconds = rounds.models_beside_da_kl()
    theirs = seconds.pop("DA-KL")
    for name, ours in seconds.items():
        yield f"{name} against DA-KL, 20 runs of 300,000 at 10×200", theirs, ours, "s"
    short, long = (rounds.peak_memory(horizon) / 1024 for horizon in (10**7, 10**8))  # Linux counts in KiB
    yield "peak memory, T = 10⁸ against 10⁷", short, long, "MiB"
    for label, theirs, ours, gap in solver.rows():
        yield f"{label}, to a gap of {gap:.0e}, against CVXPY", 1000 * theirs, 1000 * ours, "ms"
    yield "100,000 ratings read into 600×10,000, against pandas' pivot", *tables.seconds(), "s"


def beside_baselines() -> None:
    header("Work", "Baseline", "Measured", "Measured / baseline")
    for label, theirs, ours, unit in comparisons():
        costs = (f"{cost:,.{2 if unit == 's' else 1}f} {unit}" for cost in (theirs, ours))
        row(label, *costs, f"1/{theirs / ours:.3g}" if ours < theirs else f"{ours / theirs:.3g}")


def policies() -> None:
    table = rounds.growth(POLICIES, [(10, 10), (100, 10), (10, 100), (100, 100), (10, 1000)])
    header("ns per round, at n×m", *table.columns)
    for name, costs in table.iterrows():
        row(str(name), *(f"{cost:.0f}" for cost in costs))
    worst = (table.loc["RDA-UCB"] / table.loc["DA-UCB"]).max()
    print(f"\nRDA-UCB costs at most {worst:.2f} times what DA-UCB does.")


if __name__ == "__main__":
    beside_baselines()
    print()
    policies()
