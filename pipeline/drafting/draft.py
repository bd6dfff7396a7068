"""A commented `rig.toml` for a log, in which all that the log does not tell is marked to be filled in."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from pipeline.drafting.input_choice import choose_inputs, may_be_timed, may_be_transient
from pipeline.drafting.proposals import fitting_channels, is_cooling_curve, propose, volume_flows
from pipeline.drafting.rig_schema import SCHEMA_FILE, input_meanings
from pipeline.drafting.toml_text import assignment, comment, switched_off, toml_value
from pipeline.experiments.base import Experiment
from pipeline.readers.log import Channel, Log, find_named
from schemas.settings.rig_file import FILL_IN
from schemas.units import conversion, states_no_unit
from schemas.vocabulary import QUANTITIES, unit_of

# Inputs whose names end in these words are usually constants, and are not logged.
_CONSTANTS = (
    *("diameter", "length", "plate_width", "area", "inclination", "fraction", "observation_time", "is_critical"),
    *("conductivity", "conductance", "coefficient", "efficiency", "resistance", "reference_temperature"),
    *("heat_capacity", "volume"),
)
_USUAL_UNITS = {"m": "mm or m", "m^2": "cm^2 or m^2", "rad": "deg"}
_CANDIDATES_SHOWN = 6
CONVERSIONS = """\
# Any input can be a constant, a column, a formula or a list of sensors. Add the keys that fit your sensor:
#   not logged              value = "1 atm"    in place of column
#   its ± limit             accuracy = "0.5 K"    or "1 %" of the reading; without it, it adds no uncertainty
#   a unit the log lacks    unit = "degC"
#   a thermocouple in mV    thermocouple = "K", cold_junction = "0 degC"    or "cold_junction", if that input logs it
#   a Pt100 in ohms         rtd = "Pt100", tolerance_class = "A"
#   a 4–20 mA transmitter   signal = ["4 mA", "20 mA"], range = ["0 kPa", "50 kPa"]
#   any other signal        polynomial = [0, 2.5], output_unit = "kW"    c0 + c1 x + …, with x in the column's unit
#   from other inputs       formula = "flow * liquid_density(T_in, pressure)"    in place of column; those inputs may
#                           have any name, and a number's unit goes in square brackets: 2 [kW]"""


class RigDraft:
    """Writes the draft of a rig file for one log.

    `proposals` are the columns that the draft assigns to inputs by itself. `log_settings` is the table `[log]` to copy.
    """

    def __init__(self, log: Log, experiment: Experiment, fluid: Sequence[str], log_settings: dict[str, Any]) -> None:
        self._log, self._experiment, self._fluid, self._log_settings = log, experiment, list(fluid), log_settings
        self._meanings = input_meanings(experiment)
        self._readable = [channel for channel in log.channels if not np.isnan(channel.values).all()]
        self._plain = propose(self._meanings, self._readable)
        self._timed = log.time is not None
        cools = self._timed and may_be_transient(experiment) and is_cooling_curve(self._readable)
        self._rows = "transient" if cools else "samples" if self._timed else "points"
        self._asked, self._offered = choose_inputs(experiment, self._rows, len(fluid) > 1, self._plain)
        self._settings = list(experiment.draft_settings(self._asked))
        self.proposals = {name: self._column(self._plain[name]) for name in self._asked if name in self._plain}

    def text(self) -> str:
        parts = (self._heading(), self._top_level(), self._inputs(), self._alternatives(), self._further_tables())
        return "\n\n".join("\n".join(part).strip() for part in parts) + "\n"

    def _column(self, channel: Channel) -> str:
        """A column's name without its unit, if that is unambiguous. It then also fits a later log in other units."""
        short = [alias for alias in channel.aliases[:1] if channel.name.startswith(alias)]
        found = find_named(short[0], self._log.channels) if short else []
        return short[0] if len(found) == 1 and found[0] is channel else channel.name

    def _heading(self) -> Iterator[str]:
        yield f"#:schema ../../{SCHEMA_FILE}"
        yield from comment(f"{self._experiment.summary}.")
        yield f'# Replace each "{FILL_IN}", and check each proposed column. `heatrig reduce` lists what is left.'
        yield "#"
        span = "" if self._log.time is None else f" over {np.ptp(self._log.time):.6g} s"
        yield from comment(f"Drafted from {toml_value(self._log.path.name)}, which has {self._log.rows:,} rows{span}:")
        names = [toml_value(self._column(channel)) for channel in self._log.channels]
        width = min(max(map(len, names), default=0), 40)
        for name, channel in zip(names, self._log.channels, strict=True):
            yield f"#   {name:{width}}  {_described(channel)}"

    def _top_level(self) -> Iterator[str]:
        yield assignment("experiment", self._experiment.name)
        yield self._fluid_line()
        if self._rows == "transient":
            yield 'rows = "transient"  # the log looks like a cooling curve; "samples" if it has steady holds'
        elif self._timed:
            if may_be_transient(self._experiment):
                yield '# For a ramp or a quench without holds, write "transient", and give heat_capacity below.'
            yield 'rows = "samples"  # a time series, in which steady points are found; "points" if each row is one'
        else:
            if may_be_timed(self._experiment):
                yield '# The log has no times. If it is a time series, write "samples", and its interval under [log].'
            yield 'rows = "points"  # each row is one point'
        yield from self._own_settings("")
        texts = [
            channel.name
            for channel in self._log.channels
            if channel.text is not None and np.isnan(channel.values).all()
        ]
        yield f"# {assignment('keep', texts or [FILL_IN])}  # columns to carry through to the results"

    def _fluid_line(self) -> str:
        fluid = self._fluid if len(self._fluid) > 1 else next(iter(self._fluid), FILL_IN)
        return assignment("fluid", fluid) + '  # such as "Water" or "R134a", or a pair: ["Ammonia", "Water"]'

    def _own_settings(self, table: str) -> Iterator[str]:
        """The keys that the experiment itself has in one table."""
        for setting in self._settings:
            if setting.table == table:
                line = assignment(setting.key, FILL_IN) + (f"  # {setting.advice}" if setting.advice else "")
                yield line if setting.is_needed else f"# {line}"

    def _inputs(self) -> Iterator[str]:
        yield CONVERSIONS
        yield "[inputs]"
        for name in self._asked:
            yield from comment(" ".join(self._advice(name)))
            yield from self._candidates(name)
            yield from self._entry(name)

    def _advice(self, name: str) -> Iterator[str]:
        yield f"{self._meanings.get(name) or QUANTITIES[name].meaning}."
        sensor, unit = self._sensor(name), unit_of(name)
        if name in self._plain:
            yield "The column is proposed from its name and unit: check it."
        elif "value" in sensor and unit:
            yield f"A number with its unit, such as {_USUAL_UNITS.get(unit, unit)}."
        if "gauge" in sensor:
            yield "Write gauge = true if the sensor reads 0 in the open air, or else gauge = false."
        if name in self._experiment.profiles:
            yield 'Give a line for each sensor, with a position such as "25 mm".'

    def _candidates(self, name: str) -> Iterator[str]:
        fitting = fitting_channels(name, self._readable)
        sensor = self._sensor(name)
        if not unit_of(name) or sensor.get("column") != FILL_IN:
            return
        if fitting:
            shown = ", ".join(toml_value(self._column(channel)) for channel in fitting[:_CANDIDATES_SHOWN])
            yield f"# Columns with such a unit: {shown}{', …' * (len(fitting) > _CANDIDATES_SHOWN)}"
        elif name == "mass_flow" and (meters := volume_flows(self._readable)):
            yield "# For a volume flow meter, write these two lines in place of the next:"
            formula = {"formula": "flow_meter * liquid_density(inlet_temperature, pressure)"}
            yield f"#   {assignment('flow_meter', {'column': self._column(meters[0])})}"
            yield f"#   {assignment(name, formula)}"
        elif "unit" not in sensor:
            yield "# No column has such a unit. Convert a signal as shown above, or write value in place of column."

    def _sensor(self, name: str) -> dict[str, str]:
        channel = self._plain.get(name)
        if channel is None and name.endswith(_CONSTANTS):
            return {"value": FILL_IN}
        sensor = {"column": self._column(channel) if channel else FILL_IN}
        if unit_of(name) and all(states_no_unit(other.unit) for other in self._readable):
            sensor["unit"] = FILL_IN
        if _may_be_gauge(name, channel):
            sensor["gauge"] = FILL_IN
        return sensor

    def _entry(self, name: str) -> list[str]:
        if name not in self._experiment.profiles:
            return [assignment(name, self._sensor(name))]
        return [f"{name} = [", f"  {toml_value(self._sensor(name) | {'position': FILL_IN})},", "]"]

    def _offer(self, name: str) -> list[str]:
        first, *rest = self._entry(name)
        return switched_off([f"{first}  # {self._meanings[name]}", *rest])

    def _alternatives(self) -> Iterator[str]:
        for other in self._offered:
            replaced = " and ".join(name for name in other.replaces if name in self._asked)
            yield f"\n# {other.title}, in place of {replaced}:"
            for name in other.inputs:
                yield from self._offer(name)
        yield "\n# Further inputs that this experiment accepts:"
        offered = {*self._asked, *(name for other in self._offered for name in other.inputs)}
        for name in self._meanings:
            yield from self._offer(name) if name not in offered else ()

    def _further_tables(self) -> Iterator[str]:
        for table in dict.fromkeys(setting.table for setting in self._settings if setting.table):
            is_needed = any(setting.is_needed for setting in self._settings if setting.table == table)
            yield f"[{table}]" if is_needed else f"# [{table}]"
            yield from self._own_settings(table)
        if self._log_settings:
            yield "\n[log]"
            yield from (assignment(key, value) for key, value in self._log_settings.items())
        elif may_be_timed(self._experiment) and not self._timed:
            yield f'\n# [log]\n# {assignment("interval", FILL_IN)}  # the time between rows, such as "0.5 s"'
        yield "\n# Further columns, each with its uncertainty, from the inputs and the results."
        yield from switched_off(
            ["[results]", assignment("my_result", FILL_IN) + '  # a formula, such as "2 * pressure"']
        )
        yield "\n# A model of your own. Its constants are fitted on every `heatrig run`."
        keys = (assignment(key, FILL_IN) for key in ("name", "target", "formula"))
        yield from switched_off(
            ["[[correlation]]", *keys, "constants = { C = 1 }  # starting values, with their units"]
        )
        yield "\n# A model to refit on every `heatrig run`; `heatrig models` lists them."
        yield from switched_off(["[[fit]]", assignment("model", FILL_IN)])


def _may_be_gauge(name: str, channel: Channel | None) -> bool:
    """Whether a pressure could be gauge or absolute, as in plain MPa. A wrong guess would go unnoticed."""
    if unit_of(name) != "Pa" or QUANTITIES[name].difference or name == "barometer":
        return False
    if channel is None:
        return True
    basis = conversion(channel.unit, "Pa")
    return not (basis.gauge or basis.absolute)


def _described(channel: Channel) -> str:
    readings = channel.values[~np.isnan(channel.values)]
    if len(readings):
        unit = "(no unit)" if states_no_unit(channel.unit) else toml_value(channel.unit)[1:-1]
        words = f"{readings.min():.6g} to {readings.max():.6g} {unit}"
    else:
        words = "no valid reading" if channel.text is None else "text"
    aliases = [toml_value(alias) for alias in dict.fromkeys(channel.aliases) if not channel.name.startswith(alias)]
    return words + (f"; also called {' or '.join(aliases)}" if aliases else "")
