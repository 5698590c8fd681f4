"""Re-execute the committed notebooks in place, and rebuild the parts of the docs that come from them."""

import argparse
import base64
import re
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

import nbformat

from fairtheory import datasets
from fairtheory.suite import catalogue, findings, ledger, pictures, runner
from fairtheory.suite.evidence import Evidence, write
from fairtheory.suite.findings import address, plain
from tools import lemma_map

LEDGER_INTRODUCTION = """\
# The claims ledger

Every claim that the notebooks check, at their default parameters. The rule gives the threshold really used.
Each id links to its section, which also gives the assumptions and the control.
[The method](method.md) says how verdicts are decided.
`make docs` builds this page from the committed notebooks.
"""


def tidy(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """Drop whatever differs between two runs with the same results, so that a diff shows only results."""
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata["tags"]} if cell.metadata.get("tags") else {}
        for position in reversed(range(1, len(cell.get("outputs", ())))):
            first, second = cell.outputs[position - 1 : position + 1]
            if first.output_type == second.output_type == "stream" and first.name == second.name:
                first.text += cell.outputs.pop(position).text  # where a stream is cut depends on timing
    return notebook


def blemishes(notebook: nbformat.NotebookNode) -> list[str]:
    """What a committed notebook must not have."""
    text = nbformat.writes(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    outputs = [output for cell in code for output in cell.outputs]
    prose = re.sub(r'"image/png": "[^"]*"', "", text)
    found = {
        "1 MB or more": len(text.encode()) >= 1_000_000,
        "a widget": "vnd.jupyter.widget" in prose,
        "a progress bar": re.search(r"\d%\||\dit/s", prose)
        or any("\r" in o.get("text", "") for o in outputs),
        "an error or a warning": any(o.output_type == "error" or o.get("name") == "stderr" for o in outputs),
        "a path of one machine": re.search(
            r"(?<![\w.])/(home|Users|root|tmp|work|var)/|site-packages", prose
        ),
        "a cell that was never run": any(cell.execution_count is None for cell in code),
        "a cell that nbval would not compare": re.search("(?i)nbval[-_](skip|ignore)|VALIDATE_IGNORE", prose),
        "injected parameters": "injected-parameters" in prose,
    }
    return [blemish for blemish, present in found.items() if present]


def execute(entries: Sequence[catalogue.Entry]) -> list[str]:
    """Replace each notebook that runs cleanly, and return what is wrong with the others."""
    needy = [entry.name for entry in entries if '"real-data"' in entry.path.read_text(encoding="utf-8")]
    if needy and not datasets.available():
        raise ValueError(f"{', '.join(needy)} would lose the real-data results; run `fairtheory data fetch`")
    paths, problems = {entry.name: entry.path for entry in entries}, []
    with tempfile.TemporaryDirectory() as folder:
        for result in runner.run_all(entries, catalogue.assign(entries, {}), Evidence(Path(folder))):
            name, error = result.name, result.error
            for flip in result.record["flips"]:
                print(f"FLIPPED {flip}")
            lost = [
                f"{c['id']} was not run: {c['measured']}" for c in result.claims if c["verdict"] == "not run"
            ]
            faults = [error] if error else lost[:1] + blemishes(tidy(result.notebook))
            if faults:
                problems.append(f"{name} was left as it was: {', '.join(faults)}")
                continue
            write(paths[name], nbformat.writes(result.notebook) + "\n")
    return problems


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def _ledger_page(claims: Sequence[ledger.Row]) -> str:
    def row(claim: ledger.Row) -> list[str]:
        return [
            f"[{claim['id']}]({address(claim)})<br>{claim['kind']} · {claim['basis']}",
            plain(claim["statement"]) + (f"<br>Note: {plain(claim['note'])}" if claim["note"] else ""),
            f"{plain(claim['rule'])}<br>Predicted: {plain(claim['predicted'])}",
            plain(claim["measured"]),
            claim["verdict"],
        ]

    header = ["Claim", "Statement", "Rule", "Measured", "Verdict"]
    return LEDGER_INTRODUCTION + "".join(
        f"\n## {title}\n\n{ledger.tally(group)}.\n\n{_table(header, map(row, group))}"
        for title, group in ledger.grouped(claims).items()
    )


def _parameters_table(entries: Sequence[catalogue.Entry]) -> str:
    rows = [
        [
            "" if position else f"[{entry.name}](../notebooks/{entry.path.name})",
            f"`{name}`",
            f"`{parameter.written}`",
            plain(parameter.meaning),
        ]
        for entry in entries
        for position, (name, parameter) in enumerate(entry.parameters.items())
    ]
    return _table(["Notebook", "Parameter", "Default", "Meaning"], rows)


def _filled(path: Path, parts: Mapping[str, str]) -> str:
    text = path.read_text(encoding="utf-8")
    for marker, content in parts.items():
        before, opening, rest = text.partition(f"<!-- {marker} -->")
        _, closing, after = rest.partition(f"<!-- /{marker} -->")
        if not closing:
            raise ValueError(f"{path.name} needs the lines <!-- {marker} --> and <!-- /{marker} -->")
        text = f"{before}{opening}\n\n{content}\n{closing}{after}"
    return text


def generated_docs() -> dict[Path, str | bytes]:
    """What each generated file should hold, given the committed notebooks."""
    entries, root = catalogue.select(), catalogue.ROOT
    claims = ledger.in_paper_order(claim for entry in entries for claim in entry.claims)
    figures: dict[Path, str | bytes] = {}

    def figure(folder: str, name: str) -> str | None:
        picture = pictures.first(nbformat.read(root / f"notebooks/{name}.ipynb", as_version=4))
        if picture is None:
            return None
        figures[root / f"docs/figures/{name}.png"] = base64.b64decode(picture.partition(",")[2])
        return f"{folder}/{name}.png"

    readme = findings.parts(claims, partial(figure, "docs/figures"), root="")
    pages: dict[Path, str | bytes] = {
        root / "README.md": _filled(root / "README.md", {"findings": readme.in_brief()}),
        root / "docs/report.md": findings.parts(claims, partial(figure, "figures")).report(),
        root / "docs/claims.md": _ledger_page(claims),
        root / "docs/lemmas.svg": lemma_map.svg(claims, address),
        root / "docs/parameters.md": _filled(
            root / "docs/parameters.md", {"parameters": _parameters_table(entries)}
        ),
    }
    return pages | figures


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help="default: all")
    parser.add_argument("--docs-only", action="store_true", help="execute nothing")
    args = parser.parse_args(argv)
    try:
        problems = [] if args.docs_only else execute(catalogue.select(args.notebooks))
        for problem in problems:
            print(problem, file=sys.stderr)
        for path, content in generated_docs().items():
            write(path, content)
    except (ValueError, OSError) as error:
        print(error, file=sys.stderr)
        return 2
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
