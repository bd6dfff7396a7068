"""The groups of a fit: rows that share errors, and that cross-validation holds out together."""

import numpy as np
import pandas as pd

from pipeline.estimation.problem import FitError, Groups
from pipeline.modelling.model_points import BoundModel
from pipeline.modelling.point_filters import require_column
from pipeline.modelling.repeated_logs import RunKey
from schemas.arrays import Indices
from schemas.settings.fit import FitSettings

_FEWEST_RUNS = 3  # with fewer, the scatter between runs cannot be judged, so smaller groups are used
_STRETCHES = 4  # with too few runs, the curves of transients are cut into this many groups


def groups_of(bound: BoundModel, settings: FitSettings, twins: list[list[RunKey]]) -> Groups:
    """Group the rows of a fit.

    The stations of one point stay in one group, and so do `twins`: runs with identical logs.
    """
    frame = bound.frame
    first_of = {run: runs[0] for runs in twins for run in runs}
    keys = [first_of.get(key, key) for key in zip(frame["campaign"], frame["run"], strict=True)]
    runs = pd.factorize(pd.Series(keys))[0]
    points = pd.factorize(runs * (frame["point"].max() + 1) + frame["point"].to_numpy())[0]
    repeats = bool(points.max() + 1 < len(points))
    on_curves = "is_minimum_film_boiling" in frame and bool(frame["is_minimum_film_boiling"].notna().any())
    if settings.group_by:
        codes = runs if settings.group_by == "run" else _joined(_by_column(frame, settings.group_by), points)
        if codes.max() == 0:
            raise FitError(
                f"group_by: all points have the same {settings.group_by!r}, so there is no group to hold out."
            )
        return Groups(settings.group_by, codes)
    if runs.max() + 1 < _FEWEST_RUNS and on_curves:
        return Groups("stretch", _stretches(runs[np.unique(points, return_index=True)[1]])[points])
    if runs.max() + 1 < _FEWEST_RUNS and repeats:
        return Groups("point", points)
    return Groups("run", runs, declared=settings.weights == "groups" or on_curves or repeats)


def _by_column(frame: pd.DataFrame, name: str) -> Indices:
    cells = frame[require_column(frame, name, "group_by")]
    if blank := int((cells.isna() | (cells.astype(str) == "")).sum()):
        raise FitError(f"group_by: {name!r} is empty at {blank} points. Fill it in, or leave them out with `where`.")
    # As text, so that a label is one group even where one log holds it as a number.
    return pd.factorize(cells.astype(str).replace(r"^(-?\d+)\.0$", r"\1", regex=True))[0]


def _joined(codes: Indices, points: Indices) -> Indices:
    """The groups, merged wherever two of them hold rows of the same point."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    first_codes, count = codes[np.unique(points, return_index=True)[1]][points], codes.max() + 1
    links = coo_array((np.ones(len(codes)), (codes, first_codes)), shape=(count, count))
    return connected_components(links, directed=False)[1][codes].astype(np.intp)


def _stretches(runs: Indices) -> Indices:
    """Cut the curves of transients into stretches.

    Neighbouring points share their errors, so they must stay together.
    """
    parts, along = _STRETCHES // (runs.max() + 1), pd.Series(runs).groupby(runs)
    share = along.cumcount().to_numpy() / along.transform("size").to_numpy()
    return np.unique(runs * parts + (share * parts).astype(np.intp), return_inverse=True)[1]
