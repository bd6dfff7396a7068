"""The crisis in a table with one point a row, taken in the order in which it was written."""

from dataclasses import dataclass

import numpy as np

from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.excess import Load, load_of
from pipeline.segmentation.excursion import SUSPECT
from pipeline.segmentation.steps import RolesOf, Segmentation
from pipeline.signals.series import Series, Window
from schemas.arrays import Array
from schemas.diagnostics import Diagnostic
from schemas.settings.points import CrisisSettings, SteadySettings
from schemas.vocabulary import described

_ANOTHER_SERIES = 0.15  # relative change of flow or pressure from one row to the next
_RISING_ROWS = 2  # a crisis needs an approach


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
    settings = [each.filled for each in roles.watched if each.trace and _is_a_setting(each.trace.quantity)]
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
    for each in crises:
        critical, label = found.windows[each.critical], roles.walls[each.wall].label
        step = max(load.severity[each.critical + 1] / load.severity[each.critical] - 1, 0.0)
        critical.values, critical.labels = {"is_critical": 1.0, "relative_power_step": step}, {"crisis_sensor": label}
        for window in found.windows[each.critical + 1 : each.stop]:
            window.flags.append("after_crisis")
        later = f"points {each.critical + 2} to {each.stop} are" if each.stop > each.critical + 2 else "the next is"
        message = (
            f"{label} ran away after point {each.critical + 1}, so that is the critical point, and {later} not scored"
        )
        found.diagnostics.append(Diagnostic("after_crisis", message))
    return found


def _is_a_setting(quantity: str) -> bool:
    """Of the rig's build or its filling."""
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
        changes = [np.abs(np.diff(each)) > _ANOTHER_SERIES * each[:-1] for each in (load.flow, load.pressure)]
        changes += [np.abs(np.diff(setting)) > 0.01 * np.abs(setting[:-1]) for setting in settings]
    is_new = np.append(True, np.any(changes, axis=0))
    row = first = reference = peak = 0
    while (row := row + 1) < len(severity):
        change = np.nan_to_num(walls[:, row] - walls[:, peak])
        if is_new[row] or not severity[reference] > 0 or (severity[row] < severity[peak] and change.max() < -1):
            first = reference = peak = row
            continue
        excess = _excess(walls, load, reference, row)
        height = float(excess.max())
        has_eased = severity[row] < 0.9 * severity[peak]
        is_mild = mild and not has_eased and height - max(excess.min(), 0) > SUSPECT * threshold
        is_mild = is_mild and _is_the_end(walls[excess.argmax()], severity, is_new, row)
        if height > threshold and _is_stray(walls, load, is_new, reference, row, threshold):
            strays.append((row, int(excess.argmax())))
        elif (is_mild or height > threshold * (3 if has_eased else 1)) and peak - first + 1 >= _RISING_ROWS:
            found.append(RowCrisis(peak, _rewetted(walls, severity, is_new, peak, row), int(excess.argmax()), height))
            row = first = reference = peak = found[-1].stop
        elif height <= SUSPECT * threshold:
            # A flux that is measured at the surface falls as the crisis begins, so the peak stays behind.
            peak = row if severity[row] >= 0.995 * severity[peak] and not _has_fallen(severity, first, row) else peak
            reference = row if height <= 0 and severity[row] >= severity[reference] else reference
    return found, strays


def _is_stray(walls: Array, load: Load, is_new: Array, reference: int, row: int, threshold: float) -> bool:
    """Whether the walls are as they should be in the next row, though its conditions are no milder."""
    if row + 1 == len(is_new) or is_new[row + 1] or load.severity[row + 1] < load.severity[row]:
        return False
    is_read = np.isnan(walls[:, row + 1]).sum() <= np.isnan(walls[:, row]).sum()
    has_fallen = np.nan_to_num(walls[:, row] - walls[:, row + 1]).max() > threshold / 2
    return bool(is_read and has_fallen and _excess(walls, load, reference, row + 1).max() < SUSPECT * threshold)


def _is_the_end(wall: Array, severity: Array, is_new: Array, row: int) -> bool:
    """Whether the approach ends within two rows, with the wall still up."""
    for later in range(row + 1, row + 4):
        if later == len(wall) or is_new[later] or severity[later] < 0.99 * severity[later - 1]:
            return True
        if not wall[later] > wall[row] - 1:
            return False
    return False


def _has_fallen(severity: Array, first: int, row: int) -> bool:
    return severity[row] < 0.995 * severity[max(first, row - 200) : row].max()


def _excess(walls: Array, load: Load, reference: int, row: int) -> Array:
    fluid = load.fluid_temperature[reference]
    more, compressed = (np.fmax(each[row] / each[reference] - 1, 0) for each in (load.severity, load.pressure))
    rise = load.rise(walls[:, reference], more, np.fmax(load.fluid_temperature[row] - fluid, 0), compressed, fluid)
    excess = np.nan_to_num(walls[:, row] - walls[:, reference] - rise)
    return np.where(walls[:, row] < load.saturation_temperature, 0.0, excess)


def _rewetted(walls: Array, severity: Array, is_new: Array, critical: int, seen: int) -> int:
    is_cool = ~(walls[:, seen + 1 :] > walls[:, critical, None] + 1.5).any(axis=0)
    ends = np.flatnonzero((is_cool & (severity[seen + 1 :] < severity[critical])) | is_new[seen + 1 :])
    return seen + 1 + int(ends[0]) if len(ends) else len(severity)
