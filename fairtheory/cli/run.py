"""`fairtheory run`: execute notebooks and publish their evidence."""

import argparse
import signal
import sys
from pathlib import Path

from fairtheory._support.text import for_terminal


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    parser = subparsers.add_parser(
        "run",
        help="run the notebooks and write the evidence",
        description="Run notebooks and write index.html, claims.json, figures and tables. The exit status is "
        "1 when a notebook fails or a verdict flips between supported and refuted.",
    )
    parser.add_argument(
        "notebooks", nargs="*", metavar="NOTEBOOK", help="3, slopes, 03-slopes or a file (default: all)"
    )
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter in the notebooks that have it; 1e6 and 1e3,1e4,1e5 are valid values",
    )
    parser.add_argument("--out", default="evidence", metavar="DIR", help="output folder (default: evidence)")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="spread the runs over this Dask cluster")
    parser.add_argument("-j", "--jobs", type=int, metavar="N", help="notebooks at once (default: one a core)")
    parser.set_defaults(handler=run_notebooks)


def run_notebooks(args: argparse.Namespace) -> int:
    from fairtheory._support.validation import whole_number
    from fairtheory.suite import catalogue, ledger

    entries = catalogue.select(args.notebooks)
    settings = catalogue.assign(entries, dict(args.parameter))
    at_once = None if args.jobs is None else whole_number("--jobs", args.jobs)
    if args.scheduler is not None:
        from fairtheory.simulation.cluster import check_scheduler

        check_scheduler(args.scheduler)

    from fairtheory.suite import report, runner  # papermill is slow to import, so refusals come first
    from fairtheory.suite.evidence import Evidence

    evidence = Evidence(Path(args.out).expanduser())
    evidence.prepare([entry.name for entry in entries])
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        results = runner.run_all(entries, settings, evidence, args.scheduler, at_once)
    finally:
        signal.signal(signal.SIGTERM, previous)
        if (evidence.folder / "claims.json").exists():
            for problem in report.publish(evidence):
                print(for_terminal(problem), file=sys.stderr)
            print(f"Open {for_terminal(Path(args.out) / 'index.html')}")

    claims = [claim for result in results if not result.error for claim in result.claims]
    failures = [f"FAILED {result.name}: {result.error}" for result in results if result.error]
    flips = [f"FLIPPED {flip}" for result in results for flip in result.record["flips"]]
    tallies = [f"{title}. {ledger.tally(group)}" for title, group in ledger.grouped(claims).items()]
    counts = {standing: len(group) for standing, group in ledger.standings(claims).items()}
    tested = sum(counts.values())
    if tested:
        listing = ", ".join(f"{count} {standing}" for standing, count in counts.items())
        tallies.insert(0, f"How the {tested} numbered results that were tested stand: {listing}")
    for line in [*tallies, *failures, *flips]:
        print(for_terminal(line))
    return 1 if failures or flips else 0
