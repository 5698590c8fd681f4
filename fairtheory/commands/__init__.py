"""The subcommands. Each module has `add_parser(subparsers)`, and its handler returns the exit status."""
