"""Claims and tables as HTML, plain text and LaTeX. Every cell is escaped, so text stays text."""

import math
from html import escape
from numbers import Integral, Real
from typing import Any

import pandas as pd

from fairtheory._support.text import for_terminal, has_labels
from fairtheory.analysis.claims import Record
from fairtheory.analysis.intervals import number
from fairtheory.notebook import latex

NOT_MATHS = "tex2jax_ignore mathjax_ignore"  # MathJax 2 and 3 leave these classes alone
VERDICT_COLOURS = {
    "supported": "#007A5A",
    "refuted": "#B84A00",
    "inconclusive": "#8A6D00",
    "not run": "#666666",
}


def claim_rows(record: Record) -> dict[str, str]:
    """What a claim shows once it is unfolded."""
    rows = {
        "Measured": record["measured"],
        "Predicted": record["predicted"],
        "Rule": record["rule"],
        "Assumptions": "; ".join(record["assumptions"]),
    }
    control = record["control"]
    if control:
        rows["Control"] = f"{control['description']} → {control['verdict']}: {control['measured']}"
    rows |= {"Note": record["note"], "Kind and basis": f"{record['kind']}; {record['basis']}"}
    return {label: text for label, text in rows.items() if text}


def claim_text(record: Record) -> str:
    lines = [f"  {label}: {text}" for label, text in claim_rows(record).items()]
    return "\n".join([f"{record['verdict'].upper()} {record['id']}: {record['statement']}", *lines])


def claim_html(record: Record) -> str:
    """One line that unfolds. A viewer that knows no <details> shows the line and then a list."""
    colour = VERDICT_COLOURS[record["verdict"]]
    rows = "".join(f"<li><b>{label}:</b> {escape(text)}</li>" for label, text in claim_rows(record).items())
    return (
        f'<details class="claim {NOT_MATHS}" style="border-left: 4px solid {colour}; padding: 0.2em 0.9em">'
        '<summary style="display: list-item; cursor: pointer">'
        f'<b style="color: {colour}">{record["verdict"].upper()}</b> {escape(record["statement"])} '
        f"<code>{record['id']}</code></summary><ul>{rows}</ul></details>"
    )


def cell_text(cell: Any) -> str:
    """One cell, for reading.

    >>> [cell_text(cell) for cell in (12000, 0.12345, float("nan"), True, "north")]
    ['12,000', '0.123', '', 'yes', 'north']
    """
    if pd.api.types.is_bool(cell):
        return "yes" if cell else "no"
    if isinstance(cell, Integral):
        return f"{int(cell):,}"
    if isinstance(cell, Real):
        return "" if math.isnan(cell) else number(float(cell))
    return "" if cell is None else for_terminal(cell)


def as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """The table with every cell and label as text."""
    return frame.astype(object).map(cell_text).rename(index=cell_text, columns=cell_text)


def table_html(frame: pd.DataFrame) -> str:
    with pd.option_context("display.max_colwidth", None):
        table = as_text(frame).to_html(index=has_labels(frame), border=0)
    return f'<div class="{NOT_MATHS}" style="overflow-x: auto">{table}</div>'


def table_latex(frame: pd.DataFrame) -> str:
    """A booktabs `tabular`, ready for \\input."""
    text = as_text(frame)
    labels = text.index.nlevels if has_labels(frame) else 0
    corner = [str(name or "") for name in text.index.names][:labels]
    header = [*corner, *(" ".join(_levels(column)) for column in text.columns)]
    body = [[*_levels(label)[:labels], *row] for label, *row in text.itertuples(name=None)]
    top, *lines = [" & ".join(map(latex.escape, row)) + r" \\" for row in [header, *body]]
    opening = rf"\begin{{tabular}}{{{'l' * labels}{'r' * text.shape[1]}}}"
    return "\n".join([opening, r"\toprule", top, r"\midrule", *lines, r"\bottomrule", r"\end{tabular}", ""])


def _levels(label: Any) -> tuple[str, ...]:
    return label if isinstance(label, tuple) else (label,)
