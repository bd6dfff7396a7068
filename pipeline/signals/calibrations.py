"""Calibrations with dates of validity, so that an old run keeps the calibration of its day."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import pairwise

from schemas.errors import suggest
from schemas.settings.sensor import Calibration, DatedCalibration, Sensor


def _stated(entry: Calibration) -> dict[str, object]:
    return {key: getattr(entry, key) for key in Calibration.model_fields if getattr(entry, key) is not None}


def calibration_problems(sensor: Sensor, calibrations: Mapping[str, Sequence[DatedCalibration]]) -> list[str]:
    if (name := sensor.calibration) is None:
        return []
    if not calibrations.get(name):
        return [f"there is no [[calibrations.{name}]]. {suggest(name, calibrations)}"]
    entries = sorted(calibrations[name], key=lambda entry: entry.first_day)
    twice = sorted({key for entry in entries for key in _stated(entry)} & _stated(sensor).keys())
    problems = [f"{key} is given both here and in calibrations.{name}" for key in twice]
    return problems + [
        f"two entries of calibrations.{name} hold on {later.first_day}"
        for earlier, later in pairwise(entries)
        if later.first_day <= (earlier.last_day or earlier.first_day)
    ]


def valid_on(entries: Sequence[DatedCalibration], day: date) -> DatedCalibration | None:
    begun = max((entry for entry in entries if entry.first_day <= day), key=lambda entry: entry.first_day, default=None)
    return begun if begun and day <= (begun.last_day or date.max) else None


def with_calibration(sensor: Sensor, entry: DatedCalibration) -> Sensor:
    """The sensor with the entry's keys. Its `calibration` then names that entry, as the budget does."""
    dated = f"{sensor.calibration} from {entry.first_day}" if entry.first_day != date.min else sensor.calibration
    calibrated = sensor.model_copy(update={**_stated(entry), "calibration": dated})
    calibrated.check_consistency()
    return calibrated
