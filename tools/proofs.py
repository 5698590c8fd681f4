"""Build notebooks/proofs/ afresh. Fail unless Coq runs, and proves every statement with nothing assumed."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from fairtheory.analysis import coq

PROOFS = Path(__file__).parents[1] / "notebooks/proofs"


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=PROOFS, help="default: the project's proofs")
    parser.add_argument("--coqchk", action="store_true", help="also run Coq's separate checker")
    args = parser.parse_args(argv)
    try:
        answers = coq.check(args.folder, recheck=args.coqchk)
    except (coq.Unavailable, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    for name, answer in answers.items():
        print(f"{name}: {answer}")
    return 0 if coq.CHECKED.judge(answers).verdict == "supported" else 1


if __name__ == "__main__":
    sys.exit(main())
