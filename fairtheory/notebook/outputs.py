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
    """A notebook's parameters, seeds and outputs. Create one right after the `parameters` cell.

    Figures and tables are also saved under $FAIRTHEORY_OUT, which `fairtheory run` sets.

    Parameters
    ----------
    name : str
        The notebook's file name, without its suffix. Each name has random streams of its own.
    namespace : dict
        The notebook's `globals()`, which must hold `seed`. Its parameters are checked and converted in place.

    Attributes
    ----------
    parameters : dict
        The checked values, by name.

    Examples
    --------
    >>> from fairtheory.notebook.parameters import Runs
    >>> Notebook("demo", {"__annotations__": {"runs": Runs}, "seed": 0, "runs": "1e2"}).parameters
    {'runs': 100}
    """

    def __init__(self, name: str, namespace: dict[str, Any]) -> None:
        self.name = name
        self.parameters = _Parameters(check_namespace(namespace))
        self._root = substream(namespace["seed"], name)
        out = _output_folder()
        if out:
            (out / AS_RUN).write_text(json.dumps({"seed": namespace["seed"], **self.parameters}, default=str))
        plots.use_style()

    def seed(self, *labels: int | str) -> np.random.SeedSequence:
        """The seed of one experiment.

        Parameters
        ----------
        *labels : int or str
            They name the experiment. Different labels give independent streams.

        Returns
        -------
        SeedSequence

        Examples
        --------
        >>> nb = Notebook("demo", {"seed": 0})
        >>> nb.seed("slopes", 1).spawn_key == nb.seed("slopes", 2).spawn_key
        False
        """
        return substream(self._root, *labels)

    def rng(self, *labels: int | str) -> np.random.Generator:
        """A new generator, started from `seed(*labels)`.

        Parameters
        ----------
        *labels : int or str
            As for `seed`.

        Returns
        -------
        Generator

        Examples
        --------
        >>> nb = Notebook("demo", {"seed": 0})
        >>> nb.rng("values").random() == nb.rng("values").random()
        True
        """
        return np.random.default_rng(self.seed(*labels))

    def judge(
        self,
        claim: Claim,
        evidence: Any,
        control: tuple[str, Any] | None = None,
        assumptions: Mapping[str, bool] | None = None,
    ) -> None:
        """Show a claim's verdict, and record it for the ledger.

        Parameters
        ----------
        claim : Claim
        evidence, control, assumptions
            As for `Claim.judge`.

        Examples
        --------
        >>> from fairtheory.analysis.rules import always
        >>> claim = Claim("squares", "Squares are not negative.", "0 ≤ x²", always("0 ≤ x²"))
        >>> Notebook("demo", {"seed": 0}).judge(claim, (0, [1, 4]), ("cubes", (0, [-1, 8])))
        ... # doctest: +ELLIPSIS
        {...SUPPORTED squares: Squares are not negative...}
        """
        _show_record(claim.judge(evidence, control, assumptions))

    def not_run(self, claim: Claim, reason: str) -> None:
        """Show and record a claim with the verdict "not run".

        Parameters
        ----------
        claim : Claim
        reason : str
            Why there is no evidence.

        Examples
        --------
        >>> from fairtheory.analysis.rules import equal
        >>> claim = Claim("sizes", "There are 100 jokes.", "100", equal("m = 100"))
        >>> Notebook("demo", {"seed": 0}).not_run(claim, "no data")  # doctest: +ELLIPSIS
        {...NOT RUN sizes: There are 100 jokes...}
        """
        _show_record(claim.not_run(reason))

    def say(self, markdown: str) -> None:
        """Show prose that holds computed numbers.

        Parameters
        ----------
        markdown : str
            It is not escaped, so users' own text belongs in a table.

        Examples
        --------
        >>> Notebook("demo", {"seed": 0}).say(f"The slope is {2 / 3:.2f}.")
        {'text/markdown': 'The slope is 0.67.', 'text/plain': 'The slope is 0.67.'}
        """
        display({"text/markdown": markdown, "text/plain": markdown}, raw=True)

    def table(self, frame: pd.DataFrame, name: str) -> None:
        """Show a table, and save it as CSV and LaTeX.

        Parameters
        ----------
        frame : DataFrame
            A cell may be an `Estimate`.
        name : str
            The files' name, without a suffix.

        Examples
        --------
        >>> nb = Notebook("demo", {"seed": 0})
        >>> nb.table(pd.DataFrame({"slope": [Estimate(0.5, 0.4, 0.6, 20)]}), "slopes")  # doctest: +ELLIPSIS
        {...0.500 [0.400, 0.600]...}
        """
        text = typeset.as_text(frame).to_string(index=has_labels(frame))
        display({"text/html": typeset.table_html(frame), "text/plain": text}, raw=True)
        folder = _output_folder("tables", self.name)
        if folder:
            write_csv(_with_interval_columns(frame), folder / f"{name}.csv")
            with atomic_write(folder / f"{name}.tex") as file:
                file.write(typeset.table_latex(frame).encode())

    def figure(self, figure: Figure, name: str, data: pd.DataFrame) -> None:
        """Show a figure, and save it as PNG and PDF.

        Parameters
        ----------
        figure : Figure
        name : str
            The files' name, without a suffix.
        data : DataFrame
            The figure's numbers, which are saved beside it as CSV.

        Examples
        --------
        >>> data = pd.DataFrame({"T": [10, 100], "regret": [3, 10]})
        >>> figure, ax = plots.figure("Regret grows")
        >>> _ = ax.plot(data["T"], data["regret"])
        >>> Notebook("demo", {"seed": 0}).figure(figure, "regret", data)
        <IPython.core.display.Image object>
        """
        picture = io.BytesIO()
        figure.savefig(picture, format="png", dpi=110, metadata={"Software": None})
        display(Image(picture.getvalue(), alt=figure.get_suptitle().replace("\n", " ")))
        folder = _output_folder("figures", self.name)
        if folder:
            (folder / f"{name}.png").write_bytes(picture.getvalue())
            figure.savefig(folder / f"{name}.pdf", metadata={"CreationDate": None})
            write_csv(_with_interval_columns(data), folder / f"{name}.csv")


def _output_folder(*parts: str) -> Path | None:
    """A folder under $FAIRTHEORY_OUT, made if need be, or None if nothing is to be saved."""
    if not os.environ.get("FAIRTHEORY_OUT"):
        return None
    folder = Path(os.environ["FAIRTHEORY_OUT"], *parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _show_record(record: Record) -> None:
    html, text = typeset.claim_html(record), typeset.claim_text(record)
    display({"text/html": html, "text/plain": text, MIME: record}, raw=True)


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
