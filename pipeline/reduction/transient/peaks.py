"""How much smoothing lowers the peak of a transient's curve."""

import numpy as np

from pipeline.reduction.evaluation import Evaluation
from pipeline.reduction.observations import Observation
from pipeline.reduction.transient.regimes import heat_flux_scatter
from pipeline.signals.averaging import window_fits
from pipeline.signals.series import Window
from schemas.arrays import Array

_RESOLVED = 0.15  # a peak whose random uncertainty exceeds this share of it is unresolved


def allow_for_flattening(observations: list[Observation], windows: list[Window], time: Array) -> None:
    """Add the loss from smoothing to the uncertainty of the slopes at the peak.

    That loss is estimated as the further loss in a window of twice the width.
    """
    for row in (row for row, window in enumerate(windows) if window.values["is_critical"]):
        start, stop = windows[row].start, windows[row].stop
        extra = min((stop - start) // 2, start, len(time) - stop)
        for observation in observations:
            if trend := observation.trend:
                wider = window_fits(observation.trace, [Window(start - extra, stop + extra, 0)], time, degree=3)[1]
                trend.scatter[row] = np.hypot(trend.scatter[row], np.nan_to_num(wider.value[0] - trend.slope[row]))


def flag_unresolved_peaks(evaluation: Evaluation) -> None:
    vague = heat_flux_scatter(evaluation) > _RESOLVED * evaluation.results["heat_flux"]
    evaluation.point_flags.add([("unresolved_peak", vague & (evaluation.found.points["is_critical"] == 1))])
