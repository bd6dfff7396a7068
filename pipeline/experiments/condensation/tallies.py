"""What the experiments that count drops have in common."""

import numpy as np

from schemas.arrays import Array, Mask
from schemas.settings.rig import Rig


def needs_points(rig: Rig, row: str) -> list[str]:
    return [] if rig.rows == "points" else [f'rows: each row of the log is {row}, not a sample; set rows = "points"']


def count_flags(count: Array) -> dict[str, Mask]:
    return {"none_counted": count == 0, "not_a_count": np.abs(count - np.round(count)) > 1e-6}
