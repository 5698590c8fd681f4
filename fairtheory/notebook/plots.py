"""The one figure style: a colour-blind-safe colour per algorithm, intervals, and predicted rates."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from fairtheory._support.text import for_figure
from fairtheory.analysis.intervals import Estimate, mean_band

# The algorithms' colours are Okabe and Ito's, then Paul Tol's. Markers tell them apart in print.
STYLES = {
    "Random": ("#8C8C8C", "x"),
    "UCB": ("#CC79A7", "v"),
    "DA": ("#56B4E9", "P"),
    "DA-Grdy": ("#E69F00", "^"),
    "DA-EtC": ("#D55E00", "s"),
    "DA-UCB": ("#0072B2", "o"),
    "RDA-UCB": ("#009E73", "D"),
    "DA-Wilson": ("#999933", "<"),
    "DA-Thompson": ("#AA4499", ">"),
    "DA-Pooled": ("#332288", "*"),
    "DA-KL": ("#882255", "h"),
    "DA-KL, revalued": ("#000000", "X"),
    "DA-Linear": ("#117733", "p"),
    "DA-Factorised": ("#DDAA33", "d"),
    "Half bonus": ("#88CCEE", "8"),
    "Round robin": ("#663333", "+"),
}
COLOURS = {name: colour for name, (colour, _) in STYLES.items()}
INK = "#222222"  # bounds and predictions
PALETTE = ("#004488", "#DDAA33", "#BB5566", "#44AA99", "#663333", "#6699CC")  # series that are no algorithm


def use_style() -> None:
    """Make this the style of every figure drawn from now on."""
    settings = {
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlesize": 10.5,
        "font.family": "DejaVu Sans",  # ships with matplotlib, and has the Greek and the maths signs
        "grid.color": "#E8E8E8",
        "legend.frameon": False,
        "legend.fontsize": 9,
        "lines.markersize": 4.5,
        "pdf.fonttype": 42,
    }
    sns.set_theme(context="paper", style="whitegrid", palette=list(PALETTE), font_scale=1.1, rc=settings)


def figure(
    title: str, columns: int = 1, rows: int = 1, height: float = 3.6, **options: Any
) -> tuple[Figure, Any]:
    """A figure and its axes. The title should state the finding. `options` go to `Figure.subplots`."""
    width = 7.0 if columns == 1 else 9.6
    fig = Figure(figsize=(width, height * rows + 0.4), layout="constrained")
    fig.suptitle(textwrap.fill(title, int(width * 10)), x=0.01, ha="left", fontsize=12, fontweight="bold")
    return fig, fig.subplots(rows, columns, **options)


def band(ax: Axes, x: ArrayLike, samples: ArrayLike, label: str, algorithm: str = "", **style: Any) -> None:
    """The mean of (runs, k) samples with its 95% band, in the style of `algorithm` (by default the label)."""
    centre, low, high = mean_band(samples)
    known = STYLES.get(algorithm or label)
    if known:
        style = {"color": known[0], "marker": known[1], "markevery": max(1, len(centre) // 8), **style}
    (line,) = ax.plot(x, centre, label=for_figure(label), **style)
    ax.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)


def rate(
    ax: Axes, x: ArrayLike, exponent: float, through: tuple[float, float], label: str, **style: Any
) -> None:
    """The predicted rate x^exponent, as a dashed line through the point `through`."""
    points = np.geomspace(np.min(x), np.max(x))
    style = {"color": INK, "linestyle": "--", "linewidth": 1, **style}
    ax.plot(points, through[1] * (points / through[0]) ** exponent, label=label, **style)


def forest(ax: Axes, estimates: Mapping[str, Estimate]) -> None:
    """One row per estimate, with its interval. A row named after an algorithm takes its style."""
    for row, (label, found) in enumerate(estimates.items()):
        colour, marker = STYLES.get(label, (INK, "o"))
        errors = [[found.value - found.low], [found.high - found.value]] if np.isfinite(found.high) else None
        ax.errorbar(found.value, row, xerr=errors, color=colour, marker=marker, capsize=3)
    ax.set_yticks(range(len(estimates)), [for_figure(label) for label in estimates])
    ax.set_ylim(len(estimates) - 0.5, -0.5)
