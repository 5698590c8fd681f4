"""95% intervals. The unit of resampling is always a whole run, the first axis of every sample."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fairtheory.market import Floats

MISS = 0.05  # the chance that an interval misses
MOST_BLOCKS = 200


@dataclass(frozen=True)
class Estimate:
    """A measured value, its 95% interval, and the number of runs behind it.

    Parameters
    ----------
    value : float
        The best guess.
    low, high : float
        The ends of the interval.
    runs : int
        How many independent runs it rests on. Rules give no verdict on too few.

    Examples
    --------
    >>> found = Estimate(0.5351, 0.5288, 0.5414, runs=40)
    >>> f"{found}", f"{found:.2f}"
    ('0.535 [0.529, 0.541]', '0.54 [0.53, 0.54]')
    """

    value: float
    low: float
    high: float
    runs: int

    @classmethod
    def unknown(cls, runs: int, value: float = math.nan) -> "Estimate":
        """An estimate from `runs` runs whose interval is the whole line, so that it decides nothing."""
        return cls(value, -math.inf, math.inf, runs)

    def __format__(self, spec: str) -> str:
        if not math.isfinite(self.value):
            return "not measurable"
        ends = (self.value, self.low, self.high)
        size = max(abs(x) for x in ends if math.isfinite(x))
        if not spec and 1e-3 <= size < 1e8:
            # The same decimals for all three, so that the interval's width can be read off.
            decimals = max(0, 2 - math.floor(math.log10(size * 1.0005)))
            spec = f"z,.{decimals}f"
        value, low, high = (format(x, spec or "z.3g") for x in ends)
        return f"{value} [{low}, {high}]"

    def __str__(self) -> str:
        return format(self)


def number(value: float, digits: int = 3) -> str:
    """A number for reading: whole if it is large, and otherwise to a few significant digits.

    Parameters
    ----------
    value : float
        The number.
    digits : int
        How many significant digits a small number keeps.

    Returns
    -------
    str
        With commas between thousands, and an exponent from 1e8 on.

    Examples
    --------
    >>> [number(x) for x in (0.66667, 4158.2, 1.5e9, 2)]
    ['0.667', '4,158', '1.5e+09', '2']
    """
    return f"{value:,.0f}" if 10 ** (digits - 1) <= abs(value) < 1e8 else f"{value + 0.0:.{digits}g}"


def mean_band(samples: ArrayLike, miss: float = MISS) -> tuple[Floats, Floats, Floats]:
    """The mean over runs, and the ends of Student's interval, for every column.

    With R runs of standard deviation s, the interval is the mean ± t·s/√R, for Student's quantile t.

    Parameters
    ----------
    samples : array_like, shape (runs, ...)
        One row for each run. A single run gives an infinite interval.
    miss : float
        The chance that one column's interval misses.

    Returns
    -------
    centre, low, high : ndarray
        Each has the shape of one row.

    Examples
    --------
    >>> [end.round(2).tolist() for end in mean_band([[1, 5], [2, 5], [3, 5]])]
    [[2.0, 5.0], [-0.48, 5.0], [4.48, 5.0]]
    """
    array = np.asarray(samples, dtype=float)
    centre, runs = array.mean(axis=0), len(array)
    error = array.std(axis=0, ddof=1) / math.sqrt(runs) if runs > 1 else np.inf
    half = special.stdtrit(max(1, runs - 1), 1 - miss / 2) * error
    return centre, centre - half, centre + half


def mean(samples: ArrayLike) -> Estimate:
    """The mean of one number per run, with Student's interval.

    Parameters
    ----------
    samples : array_like, shape (runs,)
        The numbers.

    Returns
    -------
    Estimate
        The mean and its 95% interval.

    Examples
    --------
    >>> print(mean([1, 2, 3]))
    2.00 [-0.48, 4.48]
    """
    array = _one_per_run(samples)
    centre, low, high = mean_band(array)
    return Estimate(float(centre), float(low), float(high), len(array))


def frequency(happened: ArrayLike) -> Estimate:
    """How often an event happened, with the Clopper-Pearson interval, which is valid for rare events too.

    Parameters
    ----------
    happened : array_like of bool, shape (runs,)
        Whether it happened in each run.

    Returns
    -------
    Estimate
        The share of runs, and a 95% interval for the chance of the event.

    Examples
    --------
    >>> print(frequency([False] * 100))
    0.0000 [0.0000, 0.0362]
    """
    array = _one_per_run(happened)
    runs, hits = len(array), int(np.count_nonzero(array))
    low = special.betaincinv(hits, runs - hits + 1, MISS / 2) if hits else 0.0
    high = special.betaincinv(hits + 1, runs - hits, 1 - MISS / 2) if hits < runs else 1.0
    return Estimate(hits / runs, float(low), float(high), runs)


def largest_mean(samples: ArrayLike) -> Estimate:
    """The largest of k means. Use it on measured / bound, to test a bound at k points at once.

    The lower end allows for having looked at k columns (Bonferroni). The upper end need not.

    Parameters
    ----------
    samples : array_like, shape (runs, k)
        One column for each point.

    Returns
    -------
    Estimate
        The largest column mean and its 95% interval.

    Examples
    --------
    >>> print(largest_mean([[1, 5], [2, 5], [3, 5]]))
    5.00 [5.00, 5.00]
    """
    array = np.asarray(samples, dtype=float)
    centre, _, high = mean_band(array)
    _, low, _ = mean_band(array, MISS / centre.size)
    return Estimate(float(centre.max()), float(low.max()), float(high.max()), len(array))


def jackknife(statistic: Callable[..., float], *groups: ArrayLike) -> Estimate:
    """A smooth function of the groups' means, with an interval from leaving out one run at a time.

    Each group of R runs adds R − 1 times the variance of its R leave-one-out values to the squared
    standard error. Above `MOST_BLOCKS` runs, blocks of runs are left out instead.

    Parameters
    ----------
    statistic : callable
        Takes each group's mean over its runs, and returns a number.
    *groups : array_like, shape (runs, ...)
        Independent of each other. Put paired measurements in the columns of one group.

    Returns
    -------
    Estimate
        Its `runs` are those of the smallest group. Where the statistic is not finite, nor is the interval.

    Examples
    --------
    >>> print(jackknife(lambda a, b: a - b, [4, 4, 4], [1, 2, 3]))
    2.00 [-0.48, 4.48]
    """
    arrays = [np.asarray(group, dtype=float) for group in groups]
    means, runs = [array.mean(axis=0) for array in arrays], min(map(len, arrays))
    with np.errstate(all="ignore"):
        value, variance = float(statistic(*means)), 0.0
        if runs < 2:
            return Estimate.unknown(runs, value)
        for k, array in enumerate(arrays):
            total, blocks = array.sum(axis=0), np.array_split(array, min(len(array), MOST_BLOCKS))
            without = [(total - block.sum(axis=0)) / (len(array) - len(block)) for block in blocks]
            values = [statistic(*means[:k], x, *means[k + 1 :]) for x in without]
            variance += (len(blocks) - 1) * np.var(values)
    if not math.isfinite(value + variance):
        return Estimate.unknown(runs, value)
    half = float(special.stdtrit(min(runs, MOST_BLOCKS) - 1, 1 - MISS / 2)) * math.sqrt(variance)
    return Estimate(value, value - half, value + half, runs)


def _one_per_run(samples: ArrayLike) -> Floats:
    array = np.asarray(samples, dtype=float)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(f"expected one number per run, not an array of shape {array.shape}")
    return array
