"""Words in a column's heading that change the meaning of its readings: "gauge", "absolute" or a power of ten."""

import re
from collections.abc import Iterator

from pipeline.readers.log import Channel, find_named
from pipeline.reduction.sensor_binding import SensorBinding
from schemas.settings.rig import Rig
from schemas.units import split_multiplier, tidy
from schemas.vocabulary import QUANTITIES

_GAUGE = re.compile(r"(?<![a-z])p?gau?ge(?![a-z])|\(g\)|[)\]] ?g$|überdruck|ゲージ|表压", re.IGNORECASE)
_ABSOLUTE = re.compile(r"(?<![a-z])p?abs(?:olute?)?(?![a-z])|絶対|绝对", re.IGNORECASE)
# These may name the instrument, whose readings can still be absolute.
_MAY_BE_GAUGE = re.compile(r"pressure[ _]?gau?ge|gau?ge[ _#]*\d|vacuum|relative?\b|(?<![a-z])p?rel\b", re.IGNORECASE)
_POWER_OF_TEN = re.compile(r"10 ?(?:\^|\*\*) ?[({]?[-+]?\d|(?<![a-wyzA-WYZ\d.])1(?:\.0)?[eE][-+]?\d|[x×*] ?10-\d")
_MAY_BE_FACTOR = re.compile(r"(?:(?<=[\s_(\[])[xX]|[×*/]) ?(?:10+|0\.0*1)(?![\w.])|(?<![a-zA-Z\d])[eE][-+]\d")


def heading_conflicts(channel: Channel, binding: SensorBinding, rig: Rig) -> Iterator[tuple[str, bool]]:
    """Yield each thing that the heading says but the conversion ignores, and whether the result is surely wrong.

    It is not sure for a lab's own input, or under a calibration: a formula or a polynomial may allow for the heading.
    """
    sensor, quantity = binding.sensor, binding.quantity
    heading = tidy("".join(channel.name.rsplit(channel.unit, 1)) if len(channel.unit) > 1 else channel.name)
    is_direct = binding.input in QUANTITIES and not sensor.converts
    column = f"column {channel.name!r} (inputs.{binding.input})"
    if quantity.unit == "Pa" and not quantity.difference and binding.input != "barometer":
        is_gauge, unsure = binding.converter.gauge, _MAY_BE_GAUGE.search(heading)
        is_settled = is_gauge or binding.converter.absolute or sensor.gauge is not None
        if not is_settled and (unsure or _GAUGE.search(heading)) and not _ABSOLUTE.search(heading):
            advice = "Write gauge = true to add the atmosphere, or gauge = false to take the readings as they are"
            yield f"{column} seems to hold gauge pressures. {advice}", is_direct and not unsure
        if is_gauge and _ABSOLUTE.search(heading):
            yield f"{column} is headed as absolute, but is read as a gauge pressure. Check `gauge`", False
    factor = _POWER_OF_TEN.search(heading) or _MAY_BE_FACTOR.search(heading)
    restated = any(find_named(name, [channel]) for table in (rig.log, *rig.files) for name in table.units)
    if factor and not restated and split_multiplier(tidy(sensor.unit or ""))[0] == 1:
        yield (
            f"{column} has a power of ten in its heading, which may multiply the quantity or the unit. State the "
            f'readings\' full unit under [log], as in units = {{ "{channel.name}" = "10^3 {channel.unit or "W"}" }}',
            is_direct and factor.re is _POWER_OF_TEN and sensor.unit is None,
        )
