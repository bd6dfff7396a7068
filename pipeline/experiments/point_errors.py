"""The uncertainty of a quantity that combines several points of a campaign."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from schemas.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


class PointErrors:
    """The points' errors in one quantity, by source, so that those they share can cancel."""

    def __init__(self, points: pd.DataFrame, budget: pd.DataFrame, quantity: str) -> None:
        rows = points[["run", "point"]].assign(row=np.arange(len(points)))
        budget = budget[budget["quantity"] == quantity].merge(rows, on=["run", "point"])
        self._shared, self._random = (
            budget[budget["kind"] == kind]
            .pivot_table(index="row", columns="source", values="contribution", aggfunc="sum", observed=True)
            .reindex(rows["row"])
            .fillna(0.0)
            .to_numpy(float)
            for kind in ("systematic", "random")
        )

    def of_sum(self, rows: list[int], weights: Array) -> float:
        """The standard uncertainty of Σ weight · quantity; NaN where no source contributes. Rows may repeat."""
        distinct, which = np.unique(rows, return_inverse=True)
        weights = np.bincount(which, weights).astype(float)
        shared, random = self._shared[distinct], self._random[distinct]
        if not (shared.any() or random.any()):
            return np.nan
        return float(np.sqrt(np.sum((weights @ shared) ** 2) + np.sum((weights[:, None] * random) ** 2)))
