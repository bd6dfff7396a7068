"""How much smoothing lowers the peak of a transient's curve."""

import numpy as np

from pipeline.reduction.evaluation import Evaluation
from pipeline.reduction.observations import Observation
from pipeline.reduction.transient.regimes import heat_flux_scatter
from pipeline.signals.averaging import window_fits
from pipeline.signals.series import Window
from schemas.arrays import Array

_RESOLVED = 0.15  # of the peak; beyond that its loss to smoothing is only a lower bound


def allow_for_flattening(observations: list[Observation], windows: list[Window], time: Array) -> None:
    """Widens the uncertainty of the peak's slopes by what a window twice as wide loses, which equals the first loss."""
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
