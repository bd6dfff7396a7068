"""The peak and the minimum of a transient's curve, and which regime each point is in."""

from itertools import pairwise

import numpy as np

from pipeline.experiments.base import Setup
from pipeline.reduction.evaluation import Evaluation
from pipeline.reduction.transient.windows import legs
from pipeline.signals.series import Window
from schemas.arrays import Array, Indices, Mask
from schemas.diagnostics import Diagnostic

_SURE = 2  # standard uncertainties of scatter, by which a peak must stand out from the noise
_LEAST_FALL = 0.15  # a peak needs a hotter point whose heat flux is lower by this share
_HOTTER = 0.03  # a point counts as hotter if it is so by this share of the leg's range of superheat
# the flux is taken to build up within this first share of a cooling leg, until it reaches this share of its level
_START, _SETTLED = 0.1, 0.95
_FLAT = 1.05  # heat fluxes within this ratio count as equal
_HIDDEN = 0.015  # of the leg's range of superheat: a gap that hides less is no wider than two steps between points
_NEAR_PEAK = 0.8  # a gap can hide the peak only if the flux beside it has this share of the highest flux that was seen
NEVER_NUCLEATE = 100.0  # K; at a higher superheat, the boiling cannot be nucleate


def mark_regimes(
    windows: list[Window], evaluation: Evaluation, setup: Setup, mean_temperature: Array | None = None
) -> None:
    """Gives each window the further inputs `is_critical`, `is_minimum_film_boiling`, `past_peak` and `in_film`.

    A thick body's `mean_temperature` tells cooling from heating, since its surface may warm up again while it cools.
    """
    q, superheat = (evaluation.results[name] for name in ("heat_flux", "wall_superheat"))
    margin, valid = _SURE * heat_flux_scatter(evaluation), np.flatnonzero(np.isfinite(q + superheat))
    critical, minimum, past_peak, in_film, starting = np.zeros((5, len(q)), bool)
    peak_superheat, ran_away = None, False  # of the latest leg
    for start, stop, heats in legs((superheat if mean_temperature is None else mean_temperature)[valid]):
        leg = valid[start:stop]
        if not heats:
            starting[leg] = _starting(q[leg], superheat[leg])
        rising = leg if heats else leg[~starting[leg]][::-1]
        if turning := _peak_and_minimum(q[rising] - margin[rising], q[rising] + margin[rising], superheat[rising]):
            peak, film, is_minimum = rising[turning[0]], rising[turning[1]], turning[2]
            peak_superheat = superheat[peak]
            critical[peak] = heats or not ran_away  # after a ramp's crisis, a second peak is only the rewetting
            is_cut_off = not heats and q[rising[: turning[0] + 1]].min() > (1 - _LEAST_FALL) * q[peak]
            if critical[peak] and (is_cut_off or _may_hide_peak(leg, peak, windows, evaluation)):
                doubt_peak(windows, peak, "the true peak may lie in a gap of the log, or after its end", setup)
            # a heater that runs away passes the minimum too quickly to show it
            minimum[film] = is_minimum and not heats
            past_peak[leg] = leg > peak if heats else leg < peak
            in_film[leg] = leg >= film if heats else leg <= film
        elif peak_superheat is not None:
            past_peak[leg] = superheat[leg] > peak_superheat
        else:
            too_hot = superheat[leg] > NEVER_NUCLEATE
            past_peak[leg] = in_film[leg] = too_hot if heats else too_hot.any()
        ran_away = heats and bool(turning)
    marks = {"is_critical": critical, "is_minimum_film_boiling": minimum, "past_peak": past_peak, "in_film": in_film}
    for row, window in enumerate(windows):
        window.values |= {name: float(mark[row]) for name, mark in marks.items()}
        window.flags += ["starting"] if starting[row] else []
    if not critical.any():
        message = "the heat flux passes through no peak, so this run has no critical point"
        setup.warnings.append(Diagnostic("no_peak", message, severity="note" if in_film[valid].all() else "warning"))


def doubt_peak(windows: list[Window], peak: int, cause: str, setup: Setup) -> None:
    if "unresolved_peak" not in windows[peak].flags:
        windows[peak].flags += ["unresolved_peak", f"doubtful_crisis:{cause}"]
        message = f"{cause}, so point {peak + 1} is only a lower bound, and is not scored"
        setup.warnings.append(Diagnostic("doubtful_crisis", message))


def _may_hide_peak(leg: Indices, peak: int, windows: list[Window], evaluation: Evaluation) -> bool:
    """Whether the body passed through part of the curve unseen, close to the highest point that was seen."""
    q, superheat = (evaluation.results[name] for name in ("heat_flux", "wall_superheat"))
    for before, after in pairwise(leg.tolist()):
        hidden = abs(superheat[after] - superheat[before])
        is_unseen = windows[after].step_start < windows[after].start or after > before + 1
        # The points beside a gap are the noisiest, so their superheat counts as well as their heat flux.
        distance = np.abs(superheat[[before, after]] - superheat[peak]).min()
        is_near = max(q[before], q[after]) > _NEAR_PEAK * q[peak] or distance < hidden
        if is_unseen and is_near and hidden > _HIDDEN * np.ptp(superheat[leg]):
            return True
    return False


def heat_flux_scatter(evaluation: Evaluation) -> Array:
    """The random part of the heat flux's uncertainty.

    Systematic errors move neighbouring points alike, so make no peak.
    """
    budget = evaluation.budgets["heat_flux"]
    is_random = np.array([source.kind == "random" for source in evaluation.errors.sources], bool)
    return np.sqrt(np.bincount(budget.cell, budget.contribution**2 * is_random[budget.source], budget.shape[0]))


def _starting(q: Array, superheat: Array) -> Mask:
    """The first points of a cooling curve, while the body is plunged or the spray opens and the flux builds up."""
    settled = int(np.argmax(superheat <= superheat.max() - _START * np.ptp(superheat)))
    weak = np.flatnonzero(q[:settled] < _SETTLED * np.median(q[settled : settled + 3]))
    return np.arange(len(q)) <= (weak[-1] if len(weak) else -1)


def _peak_and_minimum(low: Array, high: Array, superheat: Array) -> tuple[int, int, bool] | None:
    """Find the peak, the start of film boiling, and whether that start is a minimum.

    The points begin at the cold end.
    """
    order = np.arange(len(low))
    beyond = (order > order[:, None]) & (superheat > superheat[:, None] + _HOTTER * np.ptp(superheat))
    fall = low - np.where(beyond, high, np.inf).min(axis=1)
    peak = int(np.where(low > 0, fall, -np.inf).argmax())
    if not fall[peak] > _LEAST_FALL * low[peak] > 0:
        return None
    least = int(np.where(beyond[peak], high, np.inf).argmin())
    if (beyond[least] & (low > _FLAT * high[least])).any():
        return peak, least, True
    return peak, int(np.argmax(beyond[peak] & (low <= _FLAT * high[least]))), False
