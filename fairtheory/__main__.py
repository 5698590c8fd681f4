"""`python -m fairtheory` is the `fairtheory` command."""

import sys

from fairtheory.cli import main

if __name__ == "__main__":
    sys.exit(main())
