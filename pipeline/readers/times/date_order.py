"""Deciding from a whole column whether 3/04/2023 is in March or April."""

from datetime import date

import numpy as np

from pipeline.readers.log import Log
from pipeline.readers.request import Request
from pipeline.readers.times.stamp_parsing import Stamps, Trait, unpack_date
from schemas.arrays import Array
from schemas.settings.log import DateOrder

DAY = 86400.0


def to_date(packed: float, order: DateOrder) -> date | None:
    """Read a packed date in the given order. If it starts with a four-digit year, the order is always ymd."""
    fields = unpack_date(packed)
    by_letter = dict(zip("ymd" if fields[0] > 99 else order, fields, strict=True))
    year = by_letter["y"]
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, by_letter["m"], by_letter["d"]) if 1800 < year < 2200 else None
    except ValueError:
        return None


def written(packed: float) -> str:
    return "/".join(map(str, unpack_date(packed)))


def resolve_dates(
    stamps: Stamps, order: DateOrder | None, request: Request, log: Log
) -> tuple[list[date], Array | float]:
    """Return the possible first dates, likeliest first, and each row's midnight in seconds from the first row's.

    A row without a date has the date of the row before.
    """
    dates, seconds = stamps.dates, stamps.seconds
    changes = np.flatnonzero(np.append(True, dates[1:] != dates[:-1]) & ~np.isnan(dates))
    distinct, which = np.unique(dates[changes], return_inverse=True)
    stated = request.settings.date_order
    if unpack_date(distinct[-1])[0] > 99:
        order = "ymd"  # also for a stamp that has lost its century
    readings: dict[DateOrder, np.ndarray] = {}
    for candidate in [stated] if stated else _orders(stamps.traits, order):
        days = [day.toordinal() for packed in distinct if (day := to_date(packed, candidate))]
        if len(days) == len(distinct):
            readings[candidate] = np.array(days)[which]
            if candidate == order:
                break
    choice = request.setting('date_order = "dmy", "mdy" or "ymd"')
    if not readings:
        example = next((packed for packed in distinct if not to_date(packed, stated or "dmy")), distinct[0])
        raise request.error(
            f"the dates, such as {written(example)}, do not all fit one order of day and month. Check {choice}."
        )
    # A log is continuous at midnight. With the wrong date order, it would jump by a month or a year there.
    across = seconds[changes[1:]] - seconds[changes[1:] - 1]
    continuous = {key: days for key, days in readings.items() if np.all(np.abs(np.diff(days) * DAY + across) < DAY)}
    readings = continuous or readings
    if Trait.DOTTED in stamps.traits and "dmy" in readings:
        readings.pop("mdy", None)  # hardly anyone writes the month first with dots
    options = list(readings.values())
    if len({tuple(days - days[0]) for days in options}) > 1:
        span = f"the dates, from {written(dates[changes[0]])} to {written(dates[changes[-1]])},"
        if Trait.DOTTED not in stamps.traits:
            raise request.error(f"{span} can be read day first or month first. Set {choice}.")
        options = [min(options, key=np.ptp)]
        log.warn("date_order_guessed", f"{span} are read in the order that makes the log shortest. Set {choice}.")
    firsts = list(dict.fromkeys(date.fromordinal(int(days[0])) for days in options))
    if len(distinct) == 1:
        return firsts, 0.0
    changes[0] = 0
    return firsts, np.repeat((options[0] - options[0][0]) * DAY, np.diff(changes, append=len(dates)))


def _orders(traits: Trait, known: DateOrder | None) -> list[DateOrder]:
    """List the date orders, likeliest first. Dots suggest the day first, and AM/PM suggests the month first."""
    usual: list[DateOrder] = ["dmy", "mdy", "ymd"]
    if Trait.MERIDIEM in traits and Trait.DOTTED not in traits:
        usual = ["mdy", "dmy", "ymd"]
    return sorted(usual, key=lambda order: order != known)
