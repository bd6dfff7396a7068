"""A run's log as traces of validated SI readings, with the bad samples set aside."""

from collections import Counter
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import call

import numpy as np

from pipeline.experiments.base import Setup
from pipeline.readers.log import Channel, Log, column_key
from pipeline.readers.text.parsing import thread_count
from pipeline.reduction.dependencies import sensor_needs, with_needs
from pipeline.reduction.formula_traces import fill_formula
from pipeline.reduction.headings import heading_conflicts
from pipeline.reduction.plan import Plan
from pipeline.reduction.sensor_binding import SensorBinding
from pipeline.segmentation.moments import rows_between
from pipeline.segmentation.sensors import thermometers
from pipeline.signals.alignment import at_every_row
from pipeline.signals.bad_samples import keeps_failing, reject_dead_readings, reject_spikes
from pipeline.signals.conversion import Converter, constant_reading
from pipeline.signals.series import Series, Trace
from pipeline.signals.thermometry import thermocouple_emf
from schemas.arrays import Array, Indices
from schemas.diagnostics import Diagnostic
from schemas.errors import DataError, listing
from schemas.tables import impossible_readings
from schemas.units import STANDARD_ATMOSPHERE, parse_quantity
from schemas.vocabulary import own_column

Work = Callable[[], None]

_CHUNK = 1 << 16  # samples converted at once: they stay in the processor's cache, and a long log is not copied
_PLACES_LISTED = 10
_TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "1", "1.0", "x", "wahr", "vrai"), 1.0),
    **dict.fromkeys(("false", "no", "n", "0", "0.0", "", "-", "falsch", "faux"), 0.0),
}
_CAUSES = {
    "overload": "marked as overloaded or open",
    "not_a_number": "not a number",
    "dead": "at the fixed reading of a disconnected thermometer",
    "out_of_range": "outside the range of the sensor or the quantity",
}


class LogConverter:
    """Converts a log's channels to SI traces. `names` picks some of the inputs.

    The channels are converted in place, because a copy of a long log might not fit in memory.
    """

    def __init__(self, log: Log, plan: Plan, setup: Setup, names: Collection[str] | None = None) -> None:
        self.log, self.rig, self.bindings = log, plan.rig, plan.bindings_for(log, names)
        self.warnings = [*log.warnings, *self.bindings.warnings]
        self.time = np.arange(log.rows, dtype=float) if log.time is None else log.time
        self._plan, self._setup = plan, setup
        # marks of bad sensors do not apply to an isothermal run
        self._marked = self.rig.bad_sensor if names is None else []
        self._faults: list[str] = []
        self._emfs: dict[tuple[str, str], Array | float] = {}
        self._traces = [
            self._raw(binding) for binding in self.bindings.sensors.values() if names is None or binding.input in names
        ]
        self._uses = Counter(id(log.channel(column)) for column in plan.columns(names))

    def series(self) -> Series:
        """Convert the log. Raises one DataError that lists every reason why it cannot be used."""
        self._check_headings()
        # The barometer and the junctions come first, since other readings are converted with them.
        first = with_needs(("barometer", *self._plan.junctions), self._plan.needs)
        for is_first in (True, False):
            traces = [trace for trace in self._traces if (trace.input in first) == is_first]
            sensors = [trace for trace in traces if trace.sensor.formula is None]
            logged = [(sensor, work) for sensor in sensors if (work := self._prepare(sensor))]
            self._run([work for _, work in logged])
            self._screen([sensor for sensor, _ in logged])
            self._compute({trace.label: trace for trace in traces})
        if self.rig.timed:
            self._check_time()
        self._check_something_is_left()
        if self._faults:
            raise DataError(listing(self.log.path, [*self._faults, *map(str, self.warnings)]))
        return Series(self.time, self._traces, self.log.start)

    def _raw(self, binding: SensorBinding) -> Trace:
        quantity, found = binding.quantity, binding.converter
        name = quantity.name if binding.input in self._plan.known else own_column(binding.input, quantity.unit)
        is_constant = binding.sensor.value is not None
        return Trace(
            binding.label, binding.input, name, binding.sensor, np.empty(0), is_constant, found.zero, found.gauge
        )

    def _compute(self, traces: dict[str, Trace]) -> None:
        for binding in (formula for formula in self.bindings.formulas if formula.label in traces):
            needed = sensor_needs(binding.sensor, self.rig)
            sources = [trace for trace in self._traces if trace.input in needed]
            fill_formula(traces[binding.label], binding, sources, self.time, self._setup)

    def _prepare(self, trace: Trace) -> Work | None:
        """Take a sensor's readings, and return the rest of its conversion, which may run in a thread.

        A constant gives None.
        """
        sensor, found = trace.sensor, self.bindings.sensors[trace.label].converter
        junction = self._junction_emf(str(sensor.thermocouple), sensor.cold_junction) if sensor.cold_junction else 0.0
        atmosphere = self._reference("barometer") if found.gauge else 0.0
        if sensor.column is None:
            value = found.convert(np.array([constant_reading(sensor)[0]]), junction) + atmosphere
            trace.constant = len(value) == 1
            trace.values = np.broadcast_to(value, self.log.rows) if trace.constant else value
            return None if trace.constant else lambda: None
        self._take(trace, self.log.channel(sensor.column))
        return partial(_convert, trace, found, junction, atmosphere)

    def _run(self, works: list[Work]) -> None:
        """Do the conversions, in threads if the log is long. NumPy releases Python's lock for large arrays."""
        with ThreadPoolExecutor(thread_count()) as pool:
            list((pool.map if self.log.rows > _CHUNK else map)(call, works))

    def _take(self, trace: Trace, channel: Channel) -> None:
        self._uses[id(channel)] -= 1
        trace.values = channel.values.copy() if self._uses[id(channel)] else channel.values
        if trace.input in self._plan.experiment.switches and channel.text is not None:
            trace.values = np.array([_TRUTH.get(str(cell).strip().casefold(), np.nan) for cell in channel.text])
            trace.reject("not_a_number", np.flatnonzero(np.isnan(trace.values)))
            return
        trace.reject("overload", channel.overloads)
        trace.reject("not_a_number", np.array(sorted(channel.unreadable), np.intp))

    def _junction_emf(self, letter: str, name: str) -> Array | float:
        if (letter, name) not in self._emfs:
            emf = thermocouple_emf(letter, self._reference(name))
            self._emfs[letter, name] = emf if emf.ndim else float(emf)
        return self._emfs[letter, name]

    def _reference(self, name: str) -> Array | float:
        """A cold junction or barometer at every row. Only rows at which it was not sampled are interpolated."""
        if name not in self.rig.inputs:
            return STANDARD_ATMOSPHERE if name == "barometer" else parse_quantity(name, "K")
        trace = next(trace for trace in self._traces if trace.input == name)
        if trace.constant or not len(trace.values):
            return float(trace.values[0]) if len(trace.values) else np.nan
        return at_every_row(trace, self.time) if self.rig.timed else trace.values

    def _screen(self, traces: list[Trace]) -> None:
        if not traces:
            return
        declared = {trace.label: self.bindings.sensors[trace.label].declared for trace in traces}
        impossible = impossible_readings({trace.label: trace.values for trace in traces}, declared)
        for trace in traces:
            trace.reject("out_of_range", impossible.get(trace.label, np.empty(0, np.intp)))
        self._run([partial(reject_dead_readings, thermometer) for thermometer in thermometers(traces)])
        for trace in traces:
            faulty = dict(trace.rejected)
            marked = self._leave_out_marked(trace)  # the user knows of these already, so they get no warning
            news = {code: np.setdiff1d(rows, marked) if len(marked) else rows for code, rows in faulty.items()}
            self.warnings += [self._describe(trace, code, rows) for code, rows in news.items() if len(rows)]
        if self.rig.timed:
            self._run([partial(self._judge_samples, trace) for trace in traces])

    def _leave_out_marked(self, trace: Trace) -> Indices:
        marked = np.empty(0, np.intp)
        for number, bad in enumerate(self._marked, 1):
            if column_key(bad.column) == column_key(trace.sensor.column or ""):
                key = f"{self.log.path}: bad_sensor[{number}]"
                rows = rows_between(Series(self.time, [], self.log.start), bad.start, bad.end, key)
                marked = np.union1d(marked, np.arange(*rows))
                when = f" from {self.time[rows[0]]:g} s to {self.time[rows[1] - 1]:g} s" * self.rig.timed
                why = f": {bad.reason}" * bool(bad.reason)
                self.warnings.append(Diagnostic("bad_sensor", f"{trace.label} is left out{when}{why}", severity="note"))
        trace.reject("bad_sensor", marked)
        return marked

    def _judge_samples(self, trace: Trace) -> None:
        trace.unreliable = keeps_failing(trace)
        reject_spikes(trace, self.time, trace.tolerance(self.rig.steady))

    def _describe(self, trace: Trace, code: str, rows: Indices) -> Diagnostic:
        column = trace.sensor.column or trace.label
        texts = self.log.channel(column).unreadable if code == "not_a_number" else {}
        stretches = np.split(rows, np.flatnonzero(np.diff(rows) > 1)[:_PLACES_LISTED] + 1)
        places = [
            self._place(column, int(stretch[0]))
            + (f" ({texts[stretch[0]][:30]!r})" if stretch[0] in texts else "")
            + (f" and the next {len(stretch) - 1}" if len(stretch) > 1 else "")
            for stretch in stretches[:_PLACES_LISTED]
        ]
        more = f", and {len(stretches[-1])} more" if len(stretches) > _PLACES_LISTED else ""
        return Diagnostic(code, f"column {column!r} is {_CAUSES[code]} at {', '.join(places)}{more}")

    def _place(self, column: str, row: int) -> str:
        place = self.log.place(column, row)
        return place.part if place.file == self.log.path.name else str(place)

    def _check_headings(self) -> None:
        for trace in self._traces:
            if trace.sensor.column is not None:
                channel, binding = self.log.channel(trace.sensor.column), self.bindings.sensors[trace.label]
                for cause, is_sure in heading_conflicts(channel, binding, self.rig):
                    if is_sure:
                        self._faults.append(cause)
                    else:
                        self.warnings.append(Diagnostic("heading_ignored", cause))

    def _check_time(self) -> None:
        if self.log.time is None:
            self._faults.append(
                'no time column was found. Name it, or the sampling interval, under [log]; or write rows = "points" '
                "if each row is one point"
            )
        elif len(backwards := np.flatnonzero(~(self.time[1:] >= self.time[:-1]))):
            lines = ", ".join(str(self.log.line(int(row) + 1)) for row in backwards[:_PLACES_LISTED])
            self._faults.append(f"the time is missing or runs backwards at line {lines}")
            # the error says it
            self.warnings = [warning for warning in self.warnings if warning.code != "time_backwards"]

    def _check_something_is_left(self) -> None:
        """Refuse a log in which no channel has a valid reading.

        A single dead channel only empties the results that need it.
        """
        logged = [trace for trace in self._traces if trace.sensor.column is not None]
        if not self._faults and all(np.isnan(trace.values).all() for trace in logged):
            self._faults.append("none of the rig's columns holds a valid reading")


def _convert(trace: Trace, found: Converter, junction: Array | float, atmosphere: Array | float) -> None:
    outside = [np.empty(0, np.intp)]
    for start in range(0, len(trace.values), _CHUNK):
        rows = slice(start, start + _CHUNK)
        raw, added = trace.values[rows], _part(atmosphere, rows)
        converted = found.convert(raw, _part(junction, rows))
        if len(lost := np.flatnonzero(np.isnan(converted))):
            outside.append(start + lost[~np.isnan(raw + added + _part(junction, rows))[lost]])
        np.add(converted, added, out=raw)
    trace.reject("out_of_range", np.concatenate(outside))


def _part(values: Array | float, rows: slice) -> Array | float:
    return values[rows] if isinstance(values, np.ndarray) else values
