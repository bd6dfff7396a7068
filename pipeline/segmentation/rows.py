"""The crisis in a table with one point a row, taken in the order in which it was written."""

from dataclasses import dataclass

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.excess import Load, load_of
from pipeline.segmentation.steps import RolesOf, Segmentation
from pipeline.segmentation.thresholds import CUT, SAME_POWER, SUSPECT, WARM
from pipeline.signals.series import Series, Window
from schemas.arrays import Array
from schemas.diagnostics import Diagnostic
from schemas.settings.points import CrisisSettings, SteadySettings
from schemas.vocabulary import described

_ANOTHER_SERIES = 0.15  # relative change of flow or pressure from one row to the next, which no fine step makes
_ANOTHER_BUILD = 0.01  # relative change of a dimension or a composition, which is beyond its rounding
_RISING_ROWS = 2  # a crisis needs an approach
_EASED = 3  # times the threshold: at a lower load, only a wall that is so much too hot has dried out
_LAST_ROWS = 3  # an operator who sees a mild dry-out stops within so many rows


@dataclass(frozen=True)
class RowCrisis:
    critical: int  # the last row before it
    stop: int  # the first row in which the wall is wetted again
    wall: int
    height: float  # K


def segment_rows(series: Series, steady: SteadySettings, crisis: CrisisSettings, roles_of: RolesOf) -> Segmentation:
    """A window for each row, if there is a crisis."""
    binned = BinnedLog(series, steady, 0.0, binned=False)
    roles = roles_of(binned)
    if not (roles.walls and crisis.detect and binned.count > _RISING_ROWS):
        return Segmentation([])
    settings = [signal.filled for signal in roles.watched if signal.trace and _is_a_setting(signal.quantity)]
    walls, load = np.array([wall.values for wall in roles.walls]), load_of(binned, roles, smooth=1)
    mild = roles.dries_mildly and crisis.rise is None
    crises, strays = find_row_crises(walls, load, np.array(settings), crisis.threshold, mild)
    if not (crises or strays):
        return Segmentation([])
    found = Segmentation([Window(row, row + 1, row) for row in range(binned.count)])
    for row, wall in strays:
        label = roles.walls[wall].label
        found.windows[row].flags.append(f"unconfirmed_crisis:{label}")
        message = f"{label} is far too hot at point {row + 1} alone, which is not taken as the boiling crisis"
        found.diagnostics.append(Diagnostic("unconfirmed_crisis", message))
    for dry_out in crises:
        critical, label = found.windows[dry_out.critical], roles.walls[dry_out.wall].label
        step = max(load.severity[dry_out.critical + 1] / load.severity[dry_out.critical] - 1, 0.0)
        critical.values, critical.labels = {"is_critical": 1.0, "relative_power_step": step}, {"crisis_sensor": label}
        for window in found.windows[dry_out.critical + 1 : dry_out.stop]:
            window.flags.append("after_crisis")
        number = dry_out.critical + 1
        later = f"points {number + 1} to {dry_out.stop} are" if dry_out.stop > number + 1 else "the next is"
        message = f"{label} ran away after point {number}, so that is the critical point, and {later} not scored"
        found.diagnostics.append(Diagnostic("after_crisis", message))
    return found


def _is_a_setting(quantity: str) -> bool:
    """Whether the quantity describes the rig's build or its filling."""
    return described(quantity).unit in ("m", "m^2", "rad") or quantity.endswith("_fraction")


def find_row_crises(
    walls: Array, load: Load, settings: Array, threshold: float, mild: bool
) -> tuple[list[RowCrisis], list[tuple[int, int]]]:
    """The crises, and the row and wall of each lone hot reading.

    `walls` and `settings` have a line for each signal. A change in one of the `settings` starts another series.

    With `mild`, a smaller rise of some of the walls is a crisis too, if the operator soon went no further.
    """
    severity, found, strays = load.severity, list[RowCrisis](), []
    with np.errstate(all="ignore"):
        changes = [np.abs(np.diff(line)) > _ANOTHER_SERIES * line[:-1] for line in (load.flow, load.pressure)]
        changes += [np.abs(np.diff(setting)) > _ANOTHER_BUILD * np.abs(setting[:-1]) for setting in settings]
    is_new = np.append(True, np.any(changes, axis=0))
    row = first = reference = peak = 0
    while (row := row + 1) < len(severity):
        change = np.nan_to_num(walls[:, row] - walls[:, peak])
        if is_new[row] or not severity[reference] > 0 or (severity[row] < severity[peak] and change.max() < -WARM):
            first = reference = peak = row
            continue
        excess = _excess(walls, load, reference, row)
        height = float(excess.max())
        has_eased = severity[row] < CUT * severity[peak]
        is_mild = mild and not has_eased and height - max(excess.min(), 0) > SUSPECT * threshold
        is_mild = is_mild and _is_the_end(walls[excess.argmax()], severity, is_new, row)
        if height > threshold and _is_stray(walls, load, is_new, reference, row, threshold):
            strays.append((row, int(excess.argmax())))
        elif (is_mild or height > threshold * (_EASED if has_eased else 1)) and peak - first + 1 >= _RISING_ROWS:
            found.append(RowCrisis(peak, _rewetted(walls, severity, is_new, peak, row), int(excess.argmax()), height))
            row = first = reference = peak = found[-1].stop
        elif height <= SUSPECT * threshold:
            # A flux that is measured at the surface falls as the crisis begins, so the peak stays behind.
            peak = row if severity[row] >= (1 - SAME_POWER / 2) * severity[peak] else peak
            reference = row if height <= 0 and severity[row] >= severity[reference] else reference
    return found, strays


def _is_stray(walls: Array, load: Load, is_new: Array, reference: int, row: int, threshold: float) -> bool:
    """Whether the walls are as they should be in the next row, though its conditions are no milder."""
    if row + 1 == len(is_new) or is_new[row + 1] or load.severity[row + 1] < load.severity[row]:
        return False
    is_read = np.isnan(walls[:, row + 1]).sum() <= np.isnan(walls[:, row]).sum()
    return bool(is_read and _excess(walls, load, reference, row + 1).max() < SUSPECT * threshold)


def _is_the_end(wall: Array, severity: Array, is_new: Array, row: int) -> bool:
    """Whether the approach ends within two rows, with the wall still up."""
    for later in range(row + 1, row + 1 + _LAST_ROWS):
        if later == len(wall) or is_new[later] or severity[later] < (1 - SAME_POWER) * severity[later - 1]:
            return True
        if not wall[later] > wall[row] - WARM:
            return False
    return False


def _excess(walls: Array, load: Load, reference: int, row: int) -> Array:
    fluid = load.fluid_temperature[reference]
    more, compressed = (np.fmax(line[row] / line[reference] - 1, 0) for line in (load.severity, load.pressure))
    rise = load.rise(walls[:, reference], more, np.fmax(load.fluid_temperature[row] - fluid, 0), compressed, fluid)
    excess = np.nan_to_num(walls[:, row] - walls[:, reference] - rise)
    return np.where(walls[:, row] < load.saturation_temperature, 0.0, excess)


def _rewetted(walls: Array, severity: Array, is_new: Array, critical: int, seen: int) -> int:
    is_cool = ~(walls[:, seen + 1 :] > walls[:, critical, None] + WARM).any(axis=0)
    ends = np.flatnonzero((is_cool & (severity[seen + 1 :] < severity[critical])) | is_new[seen + 1 :])
    return seen + 1 + int(ends[0]) if len(ends) else len(severity)
