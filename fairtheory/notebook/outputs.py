"""What a notebook calls: checked parameters, named random streams, and verdicts, tables and figures."""

import io
import json
import os
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from IPython.display import Image, display
from matplotlib.figure import Figure

from fairtheory._support.files import atomic_write
from fairtheory._support.text import has_labels, write_csv
from fairtheory.analysis.claims import MIME, Claim, Record
from fairtheory.analysis.intervals import Estimate
from fairtheory.notebook import plots, typeset
from fairtheory.notebook.parameters import AS_RUN, check_namespace
from fairtheory.policies.streams import substream
from fairtheory.tables import OPTIONS


class _Parameters(dict[str, object]):
    def __missing__(self, name: str) -> None:
        """A copy of notebook 12 asks for every layout option. One newer than the copy is not given."""
        if name not in OPTIONS:
            raise KeyError(name)


class Notebook:
    """Create one, as `Notebook(name, globals())`, right after the `parameters` cell.

    Figures and tables are also saved under $FAIRTHEORY_OUT, which `fairtheory run` sets.
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        self.name = name
        self.parameters = _Parameters(check_namespace(namespace))
        self._root = substream(namespace["seed"], name)
        if out := os.environ.get("FAIRTHEORY_OUT"):
            Path(out).mkdir(parents=True, exist_ok=True)
            Path(out, AS_RUN).write_text(
                json.dumps({"seed": namespace["seed"], **self.parameters}, default=str)
            )
        plots.use_style()

    def seed(self, *labels: int | str) -> np.random.SeedSequence:
        """The seed of one experiment. Different labels give independent streams."""
        return substream(self._root, *labels)

    def rng(self, *labels: int | str) -> np.random.Generator:
        return np.random.default_rng(self.seed(*labels))

    def judge(
        self,
        claim: Claim,
        evidence: Any,
        control: tuple[str, Any] | None = None,
        assumptions: Mapping[str, bool] | None = None,
    ) -> None:
        """Show a claim's verdict (see `Claim.judge`), and record it for the ledger."""
        _show_record(claim.judge(evidence, control, assumptions))

    def not_run(self, claim: Claim, reason: str) -> None:
        _show_record(claim.not_run(reason))

    def say(self, markdown: str) -> None:
        """Show prose that holds computed numbers. Users' own text belongs in a table, where it is escaped."""
        display({"text/markdown": markdown, "text/plain": markdown}, raw=True)

    def table(self, frame: pd.DataFrame, name: str) -> None:
        """Show a table, whose cells may be estimates, and save it as CSV and LaTeX."""
        text = typeset.as_text(frame).to_string(index=has_labels(frame))
        display({"text/html": typeset.table_html(frame), "text/plain": text}, raw=True)
        if folder := self._folder("tables"):
            write_csv(_with_interval_columns(frame), folder / f"{name}.csv")
            with atomic_write(folder / f"{name}.tex") as file:
                file.write(typeset.table_latex(frame).encode())

    def figure(self, figure: Figure, name: str, data: pd.DataFrame) -> None:
        """Show a figure, and save it as PNG and PDF with its numbers, `data`, as CSV."""
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=110, metadata={"Software": None})
        display(Image(picture.getvalue(), alt=figure.get_suptitle().replace("\n", " ")))
        if folder := self._folder("figures"):
            (folder / f"{name}.png").write_bytes(picture.getvalue())
            figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
            write_csv(_with_interval_columns(data), folder / f"{name}.csv")

    def _folder(self, kind: str) -> Path | None:
        if not (out := os.environ.get("FAIRTHEORY_OUT")):
            return None
        folder = Path(out, kind, self.name)
        folder.mkdir(parents=True, exist_ok=True)
        return folder


def _show_record(record: Record) -> None:
    bundle = {
        "text/html": typeset.claim_html(record),
        "text/plain": typeset.claim_text(record),
        MIME: record,
    }
    display(bundle, raw=True)


def _with_interval_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Spread each column of estimates over three columns of numbers."""
    parts = []
    for name, column in frame.items():
        label = " ".join(map(str, name)) if isinstance(name, tuple) else name
        if column.dtype != object or not any(isinstance(cell, Estimate) for cell in column):
            parts.append(column.rename(label))
            continue
        cells = [asdict(cell) if isinstance(cell, Estimate) else {"value": cell} for cell in column]
        spread = pd.DataFrame(cells, frame.index)[["value", "low", "high"]]
        parts.append(spread.set_axis([label, f"{label} low", f"{label} high"], axis=1))
    return pd.concat(parts, axis=1)
