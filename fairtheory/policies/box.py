"""The range that dual averaging keeps its multipliers in."""

from dataclasses import dataclass

import numpy as np

from fairtheory._support.validation import positive_number
from fairtheory.market import Floats


@dataclass(frozen=True)
class Box:
    """β_i is kept in [B_i / (h(1 + δ0)), (1 + δ0) / l].

    By Lemma 22 the box holds β* when every agent's mean value Σ_j s_j v_ij lies in [l, h].

    Parameters
    ----------
    l, h : float
        The lowest and the highest mean value allowed for, with 0 < l ≤ h.
    delta0 : float
        δ0, above 0: the margin by which the box is widened at both ends.

    Examples
    --------
    >>> Box(l=0.5, h=1, delta0=1).limits(np.array([0.25, 0.75]))
    (array([0.125, 0.375]), 4.0)
    """

    l: float
    h: float
    delta0: float

    def __post_init__(self) -> None:
        for name in ("l", "h", "delta0"):
            object.__setattr__(self, name, positive_number(name, getattr(self, name)))
        if self.l > self.h:
            raise ValueError(f"a box needs l ≤ h, not l = {self.l} and h = {self.h}")

    def limits(self, budgets: Floats) -> tuple[Floats, float]:
        """Each agent's lowest multiplier, and the highest, which all agents share."""
        return np.asarray(budgets) / (self.h * (1 + self.delta0)), (1 + self.delta0) / self.l

    def excludes(self, multipliers: Floats, budgets: Floats) -> np.ndarray:
        """Which agents' multipliers lie outside, by more than a solver's rounding."""
        low, high = self.limits(budgets)
        return (multipliers < low * (1 - 1e-6)) | (multipliers > high * (1 + 1e-6))


PAPER_BOX = Box(1, 1, 0.95)

# A small l costs nothing in practice, and this one covers any agent whose mean value is 10⁻⁹ or more.
DEFAULT_BOX = Box(1e-9, 1, 0.95)
