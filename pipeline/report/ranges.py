"""Explaining why no point is within a model's range."""

from collections import Counter

import pandas as pd

from schemas.vocabulary import split_flags


def range_notes(predictions: pd.DataFrame) -> list[str]:
    """For each model without a point in its range, name the limit that the points break most often."""
    notes = []
    for model, rows in predictions.groupby("model", sort=False, observed=True):
        if not rows["in_range"].any():
            broken = Counter[str]()
            for cell, count in rows["flags"].dropna().astype(str).value_counts().items():
                broken.update(
                    {flag.partition(":")[2]: count for flag in split_flags(cell) if flag.startswith("outside_")}
                )
            notes += [f"No point is in the range of {model}: {limit}." for limit, _ in broken.most_common(1)]
    return notes
