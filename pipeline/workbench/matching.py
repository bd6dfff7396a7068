"""Match the points of two reductions of one run. Their numbers shift when a window is added or removed."""

import numpy as np
import pandas as pd


def successors(before: pd.DataFrame, after: pd.DataFrame) -> dict[int, int]:
    """Map each point's old number to its new one. The windows that overlap most are matched."""
    if before.empty or after.empty:
        return {}
    if "window_start" not in before:
        return {number: number for number in range(1, min(len(before), len(after)) + 1)}
    old, new = (points[["window_start", "window_end"]].to_numpy() for points in (before, after))
    shared = np.minimum.outer(old[:, 1], new[:, 1]) - np.maximum.outer(old[:, 0], new[:, 0])
    covered = np.maximum.outer(old[:, 1], new[:, 1]) - np.minimum.outer(old[:, 0], new[:, 0])
    pairs = np.argwhere(shared >= 0)
    likeness = (shared / np.maximum(covered, 1e-12))[shared >= 0]
    found: dict[int, int] = {}
    for one, other in (pairs[np.argsort(-likeness, kind="stable")] + 1).tolist():
        if one not in found and other not in found.values():
            found[one] = other
    return found
