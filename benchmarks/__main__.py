"""Print the speed and memory tables of docs/performance.md. Every ratio comes from this one run."""

from itertools import pairwise

import fairtheory as ft
from benchmarks import release, rounds, solver, tables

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


def outcome(target: str, met: bool) -> str:
    return f"{target}: {'met' if met else 'MISSED'}"


def targets() -> None:
    header("Work", "Baseline", "Measured", "Ratio", "Target")
    for size, least in ((10, 150), (50, 60)):
        works = {f"{k} workers": rounds.simulation(ft.DAUCB(), size, k) for k in (1, 2)}
        one, two, numpy = rounds.costs({**works, "NumPy": rounds.baseline(size)}, repeats=11).median()
        for label, theirs, ours, target in (
            (f"DA-UCB at {size}×{size} against NumPy", numpy, two, least),
            ("the same, 2 workers against 1", one, two, 1.7),
        ):
            verdict = outcome(f"≥ {target}×", theirs / ours >= target)
            row(label, f"{theirs:,.1f} ns", f"{ours:.1f} ns", f"{theirs / ours:.3g}×", verdict)
    for size in (10, 50):
        ladder = {"DA-UCB": ft.DAUCB(), "DA-KL": ft.DAKL(), "DA-KL, revalued": ft.DAKL(revalue=True)}
        for (baseline, theirs), (name, ours) in pairwise(rounds.one_worker(ladder, size).items()):
            verdict = outcome("≤ 1.5×", ours <= 1.5 * theirs)
            label = f"{name} at {size}×{size} against {baseline}, on one worker"
            row(label, f"{theirs:.1f} ns", f"{ours:.1f} ns", f"{ours / theirs:.2f}×", verdict)
    seconds = rounds.models_beside_da_kl()
    theirs = seconds.pop("DA-KL")
    for name, ours in seconds.items():
        label = f"{name} against DA-KL, 20 runs of 300,000 at 10×200"
        row(label, f"{theirs:.2f} s", f"{ours:.2f} s", f"{ours / theirs:.1f}×", outcome("< 20 s", ours < 20))
    short, long = rounds.peak_memory(10**7), rounds.peak_memory(10**8)
    sizes = (f"{peak / 1024:,.0f} MiB" for peak in (short, long))  # Linux counts in KiB
    row(
        "peak memory, T = 10⁸ against 10⁷",
        *sizes,
        f"{long / short:.2f}×",
        outcome("≤ 1.1×", long <= 1.1 * short),
    )
    for label, theirs, ours, gap in solver.rows():
        verdict = outcome("≥ 10×, gap ≤ 10⁻⁹", theirs >= 10 * ours and gap <= 1e-9)
        measured = f"{1000 * ours:,.1f} ms, gap {gap:.0e}"
        row(f"{label} against CVXPY", f"{1000 * theirs:,.0f} ms", measured, f"{theirs / ours:.0f}×", verdict)
    theirs, ours = tables.seconds()
    label = "100,000 ratings read into 600×10,000, against pandas' pivot"
    row(label, f"{theirs:.2f} s", f"{ours:.2f} s", f"{theirs / ours:.2f}×", outcome("< 3 s", ours < 3))


def policies() -> None:
    table = rounds.growth(POLICIES, [(10, 10), (100, 10), (10, 100), (100, 100), (10, 1000)])
    header("ns per round, at n×m", *table.columns)
    for name, costs in table.iterrows():
        row(str(name), *(f"{cost:.0f}" for cost in costs))
    worst = (table.loc["RDA-UCB"] / table.loc["DA-UCB"]).max()
    print(f"\nRDA-UCB costs at most {worst:.2f} times what DA-UCB does ({outcome('≤ 2×', worst <= 2)}).")


def against_the_release() -> None:
    header("Work", release.RELEASE, "Today", "Ratio", "Target")
    for label, theirs, ours, ratio, target, met in release.rows():
        row(label, theirs, ours, f"{ratio:.2f}×", outcome(target, met))


if __name__ == "__main__":
    targets()
    print()
    against_the_release()
    print()
    policies()
