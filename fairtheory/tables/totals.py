"""Rows and columns that sum up the others."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fairtheory.market import Floats
from fairtheory.tables.grid import Source, loosely, quoted

TOTAL = re.compile(r"(?i)\b(grand |sub-?|row |column )?(totals?|sum|mean|average|avg)\b[:.]?")
COINCIDENCE = 1e-4  # arithmetic alone makes a line a total only if its chance of agreeing is below this


def kept_lines(source: Source, lines: Floats, names: Any, kind: str, places: Sequence[Any]) -> NDArray[Any]:
    """Which lines are not totals. A line without a name is always kept; NaN stands for an empty cell."""
    names = None if names is None else [loosely(name) for name in names]
    suspects = [k for k, name in enumerate(names or ()) if TOTAL.search(name)]
    verdicts = {k: (bool(TOTAL.fullmatch(names[k])), "is named like a total") for k in suspects}
    left = np.delete(np.arange(len(lines)), [k for k in verdicts if verdicts[k][0]])
    with np.errstate(all="ignore"):
        # A few hundred cells of each line are enough to clear nearly every large table.
        is_worth_a_look = any(_summaries(lines[left, :: 1 + lines.shape[1] // 300]))
        for position, what, chance in _summaries(lines[left]) if is_worth_a_look else ():
            is_sure = chance < COINCIDENCE or left[position] in suspects
            if is_sure or chance < 1 or what == "sum" or position in (0, len(left) - 1):
                verdicts[left[position]] = is_sure and names is not None, f"is the {what} of the others"
    kept = np.ones(len(lines), dtype=bool)
    for k, (is_total, why) in verdicts.items():
        line = f"{kind} {places[k]}" + (f" ({quoted(names[k])})" if names else "")
        if is_total:
            source.assume(f"left out {line}, which {why}", keep_totals=True)
            if k in left:  # a hint to leave out other lines lists this one too, as it would no longer add up
                source.options.get(f"ignore_{kind}s", []).append(places[k])
        else:
            source.assume(f"kept {line}, though it {why}", **{f"ignore_{kind}s": [places[k]]})
        kept[k] = not is_total
    return kept


def _summaries(lines: Floats) -> Iterator[tuple[int, str, float]]:
    """Each line that is the sum or the mean of the others, and roughly the chance of that in real values."""
    filled = np.isfinite(lines)
    if filled.any(axis=1).sum() < 3 or lines.shape[1] < 2:
        return
    cells = np.where(filled, lines, 0)
    count, total, spread = filled.sum(axis=0), cells.sum(axis=0), np.ptp(cells, axis=0)
    if not spread.any() or not np.isfinite(spread + total).all():
        return
    digits = max(1, 1 - int(np.floor(np.log10(np.median(spread[spread > 0])))))  # the fewest a mean shows

    def equal_to(expected: Floats) -> NDArray[Any]:
        """The lines that agree throughout, but for rounding and the empty corner of two totals."""
        near = np.flatnonzero((~filled).sum(axis=1) < 2)
        rounding = np.where(cells[near] == cells[near].round(digits), 10.0**-digits / 2, 0)
        agrees = abs(cells[near] - expected) <= np.maximum(spread / 200, rounding)
        return near[(agrees | ~filled[near]).all(axis=1)]

    sums, means = equal_to(total / 2), equal_to(total / count)
    if len(lines) > 4 and not len(sums):  # a sum beside a mean: each counts towards the total
        pair = equal_to(total / (2 + 1 / (count - 2))), equal_to(total / (2 * count - 3))
        sums, means = pair if all(map(len, pair)) else (sums, means)
    if len(sums) == 1:
        terms = (cells > spread / 100).sum(axis=0) - 1
        adds_up = terms.max() > 1  # and is not just the one other value
        yield int(sums[0]), "sum", _chance(lines[sums[0]], terms * spread) if adds_up else 1
    if len(means) == 1:  # the middle of 1, 2, 3 is a mean too, and so may be an agent's 3, 3, 3
        given = filled[means[0]]
        line, middle = lines[means[0], given], np.nanmedian(lines[:, given], axis=0)
        is_skewed = (abs(line - middle) > spread[given] / 100).any()
        yield int(means[0]), "mean", _chance(line, spread[given]) if is_skewed and np.ptp(line) else 1


def _chance(line: Floats, widths: Floats) -> float:
    """The chance of hitting every cell of a line, with numbers as round as its own from ranges this wide.

    >>> _chance(np.array([50.0, 50, 50]), widths=np.array([50, 50, 50]))
    0.125
    """
    given = np.isfinite(line)
    step = np.gcd.reduce((line[given].clip(0, 1e12) * 1e6).round().astype(np.int64)) / 1e6
    chances = np.fmax(step / (step + widths[given].clip(0)), 0.01)  # no agreement is checked to within less
    return float(chances.prod()) if given.sum() > 2 else 1
