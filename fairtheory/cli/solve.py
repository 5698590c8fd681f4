"""`fairtheory solve`: the fair allocation of a table of values."""

import argparse
import json
import sys
import unicodedata
import warnings
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fairtheory._support.text import for_terminal, write_csv

if TYPE_CHECKING:  # imported where they are used, so that --help is quick
    from fairtheory.market import Market
    from fairtheory.solver import Equilibrium

MOST_ROWS, MOST_TYPES = 30, 5
MOST_CELLS_UNCOMPILED = 400
NEGLIGIBLE = 1e-4  # of an agent's utility; the solver leaves traces where the exact share is 0


def add_parser(subparsers: Any) -> None:
    summary = "print the fair allocation of a table of values"
    parser = subparsers.add_parser("solve", help=summary, description=f"{summary.capitalize()}.")
    parser.set_defaults(handler=solve)
    add = parser.add_argument
    add("file", metavar="FILE", help="CSV, TSV or xlsx: a row per agent and a column per type, or see --long")
    add("--budgets", help="agents' weights: 3,1 or north=3,south=1 or a file (default: equal)")
    add("--supply", help="how often each type arrives, given like --budgets (default: equally often)")
    add("--json", action="store_true", help="print the whole result as JSON")
    add("--csv", metavar="OUT", help="also write the shares, agents by types, to this file")
    add("--all", action="store_true", help="print every agent, type and name in full")

    add = parser.add_argument_group("layout", "Worked out from the file unless given.").add_argument
    add("--long", metavar="AGENT,TYPE,VALUE", help="one rating per row: these columns, by heading or number")
    add("--blank", type=float, metavar="VALUE", help="the value of an empty cell or an absent pair")
    add("--columns", metavar="LIST", help="read only these: headings, numbers and ranges, as in name,3-9")
    add("--header", action=argparse.BooleanOptionalAction, help="the first row holds the types' names")
    add("--index", action=argparse.BooleanOptionalAction, help="the first column holds the agents' names")
    add("--keep-totals", action="store_true", help="keep rows and columns that are totals or means")
    add("--skip-unusable", action="store_true", help="leave out the rows and columns that would be refused")
    for kind in "rows", "columns":
        text = f"{kind} to leave out, counted from 1"
        add(f"--ignore-{kind}", type=positions, action="extend", default=[], metavar="N,N", help=text)
    add("--sheet", metavar="NAME", help="the workbook's sheet")
    add("--encoding", metavar="NAME", help="such as cp1251, cp932 or gbk")
    add("--separator", metavar="CHAR", help="between cells: one character, 'tab', or 'tabs' for runs of them")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: '.' or ','")


def positions(text: str) -> list[int]:
    return [int(part) for part in text.split(",")]


def solve(args: argparse.Namespace) -> int:
    from fairtheory.solver import equilibrium

    if args.csv is not None:
        _check_export(Path(args.csv), [args.file, args.budgets, args.supply])
    market, assumptions = _read(args)
    large = market.values.size > MOST_CELLS_UNCOMPILED
    if large and sys.stderr.isatty():
        print("Solving. The first large table also compiles the solver, in about 8 s.", file=sys.stderr)
    result = equilibrium(market, compiled=large)
    if args.csv is not None:
        write_csv(result.allocation_frame(), args.csv)
    print(_as_json(result, assumptions) if args.json else _as_text(result, args.all))
    return 0


def _check_export(target: Path, inputs: list[str | None]) -> None:
    if target.is_dir():
        raise ValueError(f"--csv needs a file name, and {str(target)!r} is a folder")
    for given in filter(None, inputs):
        with suppress(OSError):  # a new target, or weights given inline
            if target.samefile(Path(given).expanduser()):
                raise ValueError(f"--csv would overwrite the input {given!r}; choose another name")


def _read(args: argparse.Namespace) -> tuple["Market", list[str]]:
    from fairtheory import tables

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", tables.LayoutWarning)
        try:
            layout = {option: getattr(args, option) for option in tables.OPTIONS}
            market = tables.read_market(args.file, args.budgets, args.supply, **layout)
        finally:
            assumptions = [str(warning.message) for warning in caught]
            for assumption in assumptions:
                print(f"note: {assumption}", file=sys.stderr)
    return market, assumptions


def _as_json(result: "Equilibrium", assumptions: list[str]) -> str:
    market = result.market
    fields: dict[str, Any] = {"format": 1, "agents": market.agents, "types": market.types}
    fields |= {"budgets": market.budgets.tolist(), "supply": market.supply.tolist()}
    for name in "allocation", "utilities", "prices", "multipliers":
        fields[name] = getattr(result, name).tolist()
    fields |= {"welfare": result.welfare, "gap": result.gap, "assumptions": assumptions}
    return json.dumps(fields, allow_nan=False)


def _as_text(result: "Equilibrium", in_full: bool) -> str:
    market = result.market
    most_rows, most_types = (None, None) if in_full else (MOST_ROWS, MOST_TYPES)
    agent_names, type_names = _names(market.agents, in_full), _names(market.types, in_full)

    def bundle(i: int) -> str:
        shares = result.allocation[i]
        worth = market.supply * market.values[i] * shares / result.utilities[i]
        order = (-worth.round(6)).argsort(kind="stable")
        held = order[worth[order] >= NEGLIGIBLE * worth.max()]
        prefix = "" if isinstance(market.types[0], str) else "type "
        shown = [f"{100 * shares[j]:.3g}% of {prefix}{type_names[j]}" for j in held[:most_types]]
        return ", ".join(shown) + (f" and {len(held) - len(shown):,} more" if len(held) > len(shown) else "")

    agents = [
        [name, f"{market.budgets[i]:.4g}", f"{result.utilities[i]:.6g}", bundle(i)]
        for i, name in enumerate(agent_names[:most_rows])
    ]
    types = [
        [name, f"{market.supply[j]:.4g}", f"{result.prices[j]:.6g}"]
        for j, name in enumerate(type_names[:most_rows])
    ]
    return (
        f"{_table(['agent', 'budget', 'utility', 'gets'], agents, market.n)}\n\n"
        f"{_table(['type', 'supply', 'price'], types, market.m)}\n\n"
        f"Nash welfare {result.welfare:.6g}, gap {result.gap:.1e} "
        f"(agents: {market.n:,}, types: {market.m:,}).\n"
        "Utilities are per arriving item. The gap bounds log(best welfare / this welfare)."
    )


def _names(labels: tuple[object, ...], in_full: bool) -> list[str]:
    """Long names lose their middles, unless two would then print alike."""
    texts = list(map(for_terminal, labels))
    short = [text if len(text) <= 32 else f"{text[:13]}...{text[-16:]}" for text in texts]
    return texts if in_full or len(set(short)) < len(short) else short


def _table(header: list[str], rows: list[list[str]], total: int) -> str:
    widths = [max(map(_width, column)) for column in zip(header, *rows, strict=True)]
    lines = [
        "  ".join(cell + " " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True))
        for row in (header, *rows)
    ]
    if total > len(rows):
        lines.append(f"... and {total - len(rows):,} more; see --all, --json or --csv")
    return "\n".join(map(str.rstrip, lines))


def _width(text: str) -> int:
    """Terminal columns: East Asian letters take two."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)
