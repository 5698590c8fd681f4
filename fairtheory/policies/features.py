"""Known features of the types or of the agents: checked, matched by name, and made fit for a regression."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fairtheory._support.validation import distinct_names, mismatch
from fairtheory.market import Floats

CONSTANT = 1e-12  # a column that varies by less than this share of its size varies only by rounding
COLLINEAR = 1e-6  # a direction this much weaker than the strongest is dropped
MOST_PRODUCTS = 50_000_000  # a fit holds every row's x xᵀ


@dataclass(frozen=True)
class Features:
    """A table in plain Python values, so that a policy that holds it can be compared and saved."""

    rows: tuple[tuple[float, ...], ...]
    names: tuple[Hashable, ...]  # none, for an array

    @classmethod
    def read(cls, table: Any, kind: str) -> "Features":
        """`kind` is what a row describes: "type" or "agent"."""
        named = isinstance(table, pd.DataFrame)
        try:
            array = np.asarray(table.astype(object).where(table.notna(), np.nan) if named else table)
            if np.iscomplexobj(array):
                raise TypeError("they are complex")
            array = array.astype(float)
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(
                f"features must be real numbers only, in rows of equal length ({error})"
            ) from None
        if array.ndim != 2 or array.size == 0:
            raise ValueError(
                f"features must be a table with a row for each {kind} and a column for each feature, "
                f"not of shape {array.shape}"
            )
        names = distinct_names(kind, table.index) if named else ()
        if not np.isfinite(array).all():
            row, column = map(int, np.argwhere(~np.isfinite(array))[0])
            who, feature = (names[row], table.columns.tolist()[column]) if named else (row, column)
            cell = f"{kind} {who!r} has {array[row, column]} for feature {feature!r}"
            raise ValueError(f"features must be finite; {cell}")
        return cls(tuple(map(tuple, array.tolist())), names)

    def in_order(self, kind: str, names: Sequence[Hashable]) -> Floats:
        """A row for each of `names`. Rows with no labels, or pandas' default ones, are taken as they come."""
        array = np.array(self.rows)
        if set(self.names) == set(names):
            position = {name: row for row, name in enumerate(self.names)}
            return array[[position[name] for name in names]]
        if self.names not in ((), tuple(range(len(array)))):
            odd = mismatch(self.names, names)
            raise ValueError(f"the features' rows do not match the {kind}s' names: {odd}")
        if len(array) != len(names):
            hint = "; transpose them?" if array.shape[1] == len(names) else ""
            raise ValueError(
                f"features must have a row for each of the {len(names)} {kind}s, not {array.shape}{hint}"
            )
        return array

    def __repr__(self) -> str:
        return f"Features({len(self.rows)} × {len(self.rows[0])})"


def whitened(features: Floats) -> Floats:
    """A column of ones, then uncorrelated columns of mean 0 and variance 1, that span the same functions.

    The columns are fixed only up to a rotation, which the regression's prior does not notice.

    >>> abs(whitened(np.array([[1e9, 7, 2e-9], [3e9, 7, 6e-9]]))).round(9)
    array([[1., 1.],
           [1., 1.]])
    """
    scaled = np.ldexp(features, -np.frexp(abs(features).max(axis=0))[1])  # exact, and nothing can overflow
    shifted = scaled - scaled[0]  # exact for close numbers, as their mean would not be
    varying = shifted[:, abs(shifted).max(axis=0) > CONSTANT]
    centred = varying - varying.mean(axis=0)
    directions, strengths, _ = np.linalg.svd(centred / centred.std(axis=0), full_matrices=False)
    kept = directions[:, strengths > COLLINEAR * strengths.max(initial=0)]
    if kept.size * kept.shape[1] > MOST_PRODUCTS:
        raise ValueError(
            f"{kept.shape[1]:,} independent features of {len(kept):,} rows are too many to fit; "
            "keep their leading principal components"
        )
    return np.column_stack([np.ones(len(kept)), kept * np.sqrt(len(kept))])
