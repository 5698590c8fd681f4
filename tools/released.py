"""Run every notebook of each release, with small parameters, against today's package.

Users copy notebooks, so each is a program that must keep working. They come from git's history.
"""

import argparse
import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Sequence
from pathlib import Path

from fairtheory.suite import catalogue, runner
from fairtheory.suite.evidence import Evidence

RELEASES = {"a44b782": "0.1.0", "d8d6114": "0.1.0"}  # each commit, and the version that it reports
SMALL = {
    "runs": 3,
    "scouts": 2,
    "horizon": 4_000,
    "long_horizon": 4_000,
    "horizons": [2_000, 4_000, 8_000],
    "every_round_until": 1_000,
    "sizes": [2, 4],
    "type_counts": [16, 32],
    "agent_counts": [2, 4],
    "draws": 3,
    "uniform_draws": 3,
    "random_markets": 3,
    "generations": 3,
}


def notebooks_of(commit: str, folder: Path) -> list[catalogue.Entry]:
    archive = subprocess.run(["git", "archive", commit, "notebooks"], cwd=catalogue.ROOT, capture_output=True)
    if archive.returncode:
        raise ValueError(f"cannot read the commit {commit}; a shallow clone needs `git fetch --unshallow`")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return [catalogue.read(path) for path in sorted(folder.glob("notebooks/*.ipynb"))]


def failures(entries: Sequence[catalogue.Entry], folder: Path) -> list[str]:
    """The notebooks that no longer run. At these sizes their verdicts mean nothing."""
    settings = {
        entry.name: {name: value for name, value in SMALL.items() if name in entry.parameters}
        for entry in entries
    }
    results = runner.run_all(entries, settings, Evidence(folder / "evidence"))
    return [f"{result.name}: {result.error}" for result in results if result.error]


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("numbers", nargs="*", metavar="NN", help="the notebooks' numbers (default: all)")
    numbers, broken, count = tuple(parser.parse_args(argv).numbers), [], 0
    for commit in RELEASES:
        with tempfile.TemporaryDirectory() as folder:
            entries = [
                each for each in notebooks_of(commit, Path(folder)) if each.name.startswith(numbers or "")
            ]
            print(f"The notebooks of {commit}")
            broken += [f"BROKEN {commit} {failure}" for failure in failures(entries, Path(folder))]
            count += len(entries)
    print(*broken, f"{count - len(broken)} passed, {len(broken)} failed", sep="\n")
    return 1 if broken or not count else 0


if __name__ == "__main__":
    sys.exit(main())
