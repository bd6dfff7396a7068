"""The names and units that mark a column as time."""

import re

from pipeline.readers.log import column_key

_SECONDS_IN = {
    1e-9: "ns|nsec|nanoseconds?",
    1e-6: "[uμ]s|[uμ]secs?|microseconds?|micros",
    1e-3: "ms|msecs?|milliseconds?|millis",
    1.0: "s|secs?|seconds?|秒|fractionalseconds?",
    60.0: "min|mins|minutes?|分",
    3600.0: "h|hrs?|hours?|時",
    86400.0: "d|days?",
}
_UNITS = [(re.compile(pattern), seconds) for seconds, pattern in _SECONDS_IN.items()]
_TIME = re.compile(
    r"(?:(?:elapsed|rel(?:ative)?|abs(?:olute)?|test|run|log|sample|scan(?:sweep)?|local|utc|unix|epoch|pc|system)?"
    r"(?:(?:date(?:and)?)?time(?:stamps?|elapsed|ofday|utc)?)|elapsed|epoch|unix|date|clock|xvalue|t(?=[a-zμ])"
    r"|zeit(?:stempel)?|uhrzeit|datum|temps|heure|tiempo|tempo|tijd|(?:経過|測定)?時[間刻]|日時|日付(?:時[間刻])?|时间)"
    r"(?P<unit>[a-zμ]*?)\d*"
)
CALENDAR = {"year": "year", "年": "year", "month": "month", "月": "month", "day": "day", "日": "day"}


def _squeezed(text: str) -> str:
    return re.sub(r"[-_./&#()]", "", column_key(text))


def seconds_in(unit: str) -> float | None:
    """Return the seconds in a unit of time, or None if it is not one."""
    key = column_key(unit).replace("_", "").strip("-./&#()")  # m/s and m.s-1 are not ms
    return next((seconds for pattern, seconds in _UNITS if pattern.fullmatch(key)), None)


def _match(name: str) -> re.Match[str] | None:
    match = _TIME.fullmatch(_squeezed(name)[:60])
    if not match or (match["unit"] and not seconds_in(match["unit"])):
        return None
    # t_s is a time in seconds, but Ts and T_s are surface temperatures.
    return match if match.start("unit") > 1 or not match["unit"] or re.match(r"t[_ /]", name) else None


def names_time(name: str) -> bool:
    """Whether a name, without its bracketed unit, means time. A capital T is a temperature."""
    return name == "t" or _match(name) is not None


def unit_in_name(name: str) -> float | None:
    """Seconds in the unit of a name such as time_ms or Minutes."""
    match = _match(name)
    if match:
        return seconds_in(match["unit"])
    return seconds_in(name) if len(name) > 1 or not name.isascii() else None


def read_duration(text: str) -> float | None:
    """Convert a duration in a header, such as '200ms', to seconds."""
    match = re.fullmatch(r"(\d+\.?\d*)(\D+)", column_key(text))
    unit = seconds_in(match[2]) if match else None
    return float(match[1]) * unit if match and unit else None
