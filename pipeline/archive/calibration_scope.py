"""Finding the dated calibrations that a run depends on. The settings are not validated, which would be slow."""

from datetime import date
from typing import Any

from schemas.records import RunRecord


def _day(value: Any) -> date:
    return date.fromisoformat(str(value)[:10])


def _in_force(entries: list[dict[str, Any]], day: date) -> list[dict[str, Any]]:
    """Choose the same entry as `signals.calibrations.valid_on`. Its end date is left out, unless that has passed."""
    first_days = [_day(entry.get("from", date.min)) for entry in entries]
    latest = max((first_day for first_day in first_days if first_day <= day), default=None)
    return [
        {key: value for key, value in entry.items() if key != "until"}
        for entry, first_day in zip(entries, first_days, strict=True)
        if first_day == latest and day <= _day(entry.get("until", date.max))
    ]


def _named(settings: Any) -> set[str]:
    """The calibrations that some sensor refers to."""
    if isinstance(settings, dict):
        return {str(settings.get("calibration"))} | _named(list(settings.values()))
    return set().union(*map(_named, settings)) if isinstance(settings, list) else set()


def as_applied(settings: dict[str, Any], record: RunRecord) -> dict[str, Any]:
    """Keep only the calibrations that cover the days of a run's logs. If the days are unknown, keep them all."""
    starts = [record.log.start]
    starts += [record.choices.get("isothermal_start")] if "isothermal" in settings else []
    try:
        days, named = sorted({_day(settings.get("date") or start) for start in starts}), _named(settings)
        applied = {
            name: [entry for day in days for entry in _in_force(entries, day)]
            for name, entries in settings.get("calibrations", {}).items()
            if name in named
        }
    except (ValueError, TypeError, AttributeError):
        return settings
    return settings | {"calibrations": applied}
