"""Growth exponents: the slope of log(mean over runs) against log T."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fairtheory.analysis.intervals import Estimate, jackknife
from fairtheory.market import Floats


@dataclass(frozen=True)
class SlopeFit(Estimate):
    """mean ≈ exp(intercept) · T^slope, with a 95% interval for the slope. `fit_slope` makes it.

    Attributes
    ----------
    slope, value : float
        The exponent, under its own name and under that of every `Estimate`.
    low, high : float
        The ends of its interval.
    intercept : float
    runs : int

    Examples
    --------
    >>> fit = fit_slope([1, 100], [[3, 30], [3, 30]])
    >>> round(fit.slope, 6), round(math.exp(fit.intercept), 6)
    (0.5, 3.0)
    """

    intercept: float = math.nan

    @property
    def slope(self) -> float:
        return self.value


def fit_slope(
    horizons: ArrayLike, samples: ArrayLike, *, log_power: float = 0, strict: bool = True
) -> SlopeFit:
    """Fit a power law to samples: the least-squares slope of log(mean over runs) against log T.

    The runs are averaged before the logarithm is taken. Checkpoints of one run are correlated, so the
    interval resamples whole runs and ignores the regression's own standard error.

    Parameters
    ----------
    horizons : (k,) array
    samples : (runs, k) array
    log_power : float
        Divide the samples by (log T)^log_power first.
    strict : bool
        A mean that is not positive has no logarithm. That is an error, or an unknown slope if this is off.

    Returns
    -------
    SlopeFit

    Examples
    --------
    >>> round(fit_slope([1, 100, 10_000], [[1, 10, 100], [3, 30, 300]]).slope, 6)
    0.5
    """
    x, y = _checked(horizons, samples, log_power)
    means = y.mean(axis=0)
    if (means <= 0).any():
        if not strict:
            return SlopeFit(math.nan, -math.inf, math.inf, len(y))
        k = int(np.argmax(means <= 0))
        raise ValueError(
            f"the mean at horizon {x[k]:g} is {means[k]:g}, which has no logarithm; "
            "use pseudo-regret, more runs or other horizons"
        )
    intercept_weights, slope_weights = _least_squares(x)
    found = jackknife(lambda mean: slope_weights @ np.log(mean), y)
    return SlopeFit(found.value, found.low, found.high, found.runs, float(intercept_weights @ np.log(means)))


def slope_difference(horizons: ArrayLike, first: ArrayLike, second: ArrayLike) -> Estimate:
    """The first samples' slope minus the second's.

    Parameters
    ----------
    horizons : (k,) array
    first, second : (runs, k) arrays
        They must come from independent runs.

    Returns
    -------
    Estimate
        The difference, with its 95% interval.

    Examples
    --------
    >>> round(slope_difference([1, 100], [[1, 100], [2, 200]], [[1, 10], [2, 20]]).value, 6)
    0.5
    """
    (x, a), (_, b) = _checked(horizons, first), _checked(horizons, second)
    _, weights = _least_squares(x)
    return jackknife(lambda mean_a, mean_b: weights @ (np.log(mean_a) - np.log(mean_b)), a, b)


def local_slopes(horizons: ArrayLike, samples: ArrayLike) -> list[SlopeFit]:
    """The slope between each horizon and the next.

    Parameters
    ----------
    horizons : (k,) array
    samples : (runs, k) array

    Returns
    -------
    list of SlopeFit
        k − 1 of them.

    Examples
    --------
    >>> [round(fit.slope, 6) for fit in local_slopes([1, 100, 10_000], [[1, 100, 1000], [2, 200, 2000]])]
    [1.0, 0.5]
    """
    x, y = _checked(horizons, samples)
    return [fit_slope(x[k : k + 2], y[:, k : k + 2], strict=False) for k in range(len(x) - 1)]


def _least_squares(horizons: Floats) -> Floats:
    """The regression is linear in log y: these two rows of weights give its intercept and its slope."""
    x = np.log(horizons)
    slope = (x - x.mean()) / ((x - x.mean()) ** 2).sum()
    return np.array([1 / len(x) - x.mean() * slope, slope])


def _checked(horizons: ArrayLike, samples: ArrayLike, log_power: float = 0) -> tuple[Floats, Floats]:
    x, y = np.asarray(horizons, dtype=float), np.asarray(samples, dtype=float)
    least = 1 if log_power else 0
    if x.ndim != 1 or len(set(x)) < 2 or not (np.isfinite(x) & (x > least)).all():
        raise ValueError(f"horizons must be two or more different numbers above {least}, not {horizons!r}")
    if y.ndim != 2 or y.shape[1] != len(x) or len(y) == 0:
        raise ValueError(f"samples must have shape (runs, {len(x)}), one column per horizon, not {y.shape}")
    if not np.isfinite(y).all():
        run, k = np.argwhere(~np.isfinite(y))[0]
        raise ValueError(f"samples must be finite; run {run} has {y[run, k]} at horizon {x[k]:g}")
    return x, y / np.log(x) ** log_power
