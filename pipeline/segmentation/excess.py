"""How far each wall lies above the hottest that it could be while wetted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pipeline.segmentation.binned_log import BinnedLog
from pipeline.segmentation.roles import Roles
from pipeline.segmentation.thresholds import OFF, SAME_POWER, WARM
from pipeline.segmentation.timeline import Stage
from schemas.arrays import Array, Indices

_CHECKPOINTS, _CARRIED = 48, 8  # in a stage, and from each earlier one; these bound the cost
_MOST_GROUPS = 1000  # of bins in a stage, for which the ceiling is found; this bounds the cost
_MARGIN = 1.2  # on the rise that a constant heat transfer coefficient would give
SENSOR_OFFSET = 2.0  # K: a wall's excess over its fluid may read this much too small
SATURATION_SLOPE = 0.16  # an upper bound of d ln T_sat / d ln p
_FLOW_EXPONENT = 0.8  # of the heat transfer coefficient in turbulent flow, by Dittus and Boelter
_LEAST_FLOW = 0.1  # of the highest flow: natural convection cools about as well as this
_LARGE_STEP = 0.2  # from this relative rise on, a wall may not have been boiling before it
_ROOM, _SUBCOOLING = 293.15, 20.0  # K: a fluid that is not logged may be as cold as the room, or this far from boiling
_SMOOTHED = 5  # bins in the running median of a condition, which removes spikes of two bins
_SLOPE_SPAN = 3  # a checkpoint's slope is measured over the last of so many parts of the time before it
_SLOWED = 0.7  # of its steepest slope: a wall that rises more slowly has shown its response to the step
_RESPONDED = 0.75  # of a stage: by then a wall has shown its response, or will not respond any more


@dataclass(frozen=True)
class Load:
    """What a wetted wall's temperature follows, for each bin or row."""

    heat: Array
    flow: Array
    fluid_temperature: Array
    pressure: Array
    saturation_temperature: float

    @cached_property
    def severity(self) -> Array:
        """In proportion to a wall's excess over its fluid in forced convection; boiling makes it less."""
        return self.heat / self.flow**_FLOW_EXPONENT

    def rise(self, wall: Array | float, more: Array, warmer: Array, compressed: Array, fluid: Array | float) -> Array:
        """The most that a wall can rise with `more` severity, a `warmer` fluid and a higher pressure."""
        boiling = np.fmax(wall - np.fmax(self.saturation_temperature, fluid), 0) + SENSOR_OFFSET
        warming = np.fmax(np.fmin(wall, self.saturation_temperature) - fluid, 0) * (
            not np.isnan(self.saturation_temperature)
        )
        driven = boiling + warming * np.minimum(more / _LARGE_STEP, 1)
        return _MARGIN * driven * more + warmer + SATURATION_SLOPE * wall * compressed


def load_of(binned: BinnedLog, roles: Roles, smooth: int = _SMOOTHED) -> Load:
    ones = np.ones(binned.count)

    def level(values: Array | None, otherwise: float = 1.0) -> Array:
        if values is None:
            return otherwise * ones
        # A median keeps a step sharp, so that no wall seems to rise before its cause.
        return np.sort(sliding_window_view(np.pad(values, smooth // 2, "edge"), smooth))[:, smooth // 2]

    flow, drop = binned.mean("mass_flux", "mass_flow"), binned.mean("orifice_pressure_drop")
    flow = level(np.sqrt(np.abs(drop)) if flow is None and drop is not None else flow)
    coldest = np.fmin.reduce([_ROOM, *(np.fmin.reduce(wall.values) for wall in roles.walls)])
    heat = ones if roles.is_heated is None else ones * roles.is_heated
    return Load(
        np.maximum(roles.heating.filled, 0.0) if roles.heating else heat,
        np.maximum(flow, _LEAST_FLOW * flow.max()) if flow.max() > 0 else ones,
        level(roles.fluid_temperature, np.fmin(coldest, roles.saturation_temperature - _SUBCOOLING)),
        level(binned.mean("pressure")),
        roles.saturation_temperature,
    )


@dataclass(frozen=True)
class _Checkpoints:
    """Moments from which a wall's ordinary future can be bounded. NaN where it may still be about to respond."""

    at: Indices
    level: Array  # [wall, checkpoint]
    slope: Array


class Ceiling:
    def __init__(self, time: Array, walls: Array, load: Load) -> None:
        self.time, self.walls, self.load, self.severity = time, walls, load, load.severity
        self.least_heat = OFF * float(load.heat.max())

    def excess(self, which: Indices, earlier: list[Stage], stage: Stage) -> Array:
        """Of the walls `which` over the stage, by checkpoints in it and in the `earlier` ones. NaN if there is none."""
        parts = [self._checkpoints(which, before, _CARRIED) for before in earlier]
        parts.append(self._checkpoints(which, stage, _CHECKPOINTS))
        at = np.concatenate([part.at for part in parts])
        level, slope = (np.hstack([getattr(part, name) for part in parts]) for name in ("level", "slope"))
        if not len(at):
            return np.full((len(which), stage.length), np.nan)
        # The ceiling changes slowly, so in a long stage it is found for groups of bins, at the end of each.
        stride = 1 + stage.length // _MOST_GROUPS
        firsts = np.arange(stage.start, stage.stop, stride)
        lasts, earliest = np.minimum(firsts + stride, stage.stop) - 1, min(int(at[0]), stage.start)
        is_later = np.arange(earliest, stage.stop) >= at[:, None]

        def highest(values: Array) -> Array:
            since = np.where(is_later, values[earliest : stage.stop], values[at, None])
            return np.maximum.accumulate(since, axis=1)[:, lasts - earliest]

        load, fluid = self.load, self.load.fluid_temperature[at, None]
        more = highest(self.severity) / self.severity[at, None] - 1
        warmer = highest(load.fluid_temperature) - fluid
        compressed = highest(load.pressure) / load.pressure[at, None] - 1
        elapsed = np.where(firsts > at[:, None], self.time[lasts] - self.time[at, None], np.nan)
        start = level[:, :, None]
        ceilings = start + slope[:, :, None] * elapsed + load.rise(start, more, warmer, compressed, fluid)
        lowest = np.repeat(np.fmin.reduce(ceilings, axis=1), stride, axis=1)
        return self.walls[which, stage.start : stage.stop] - lowest[:, : stage.length]

    def _checkpoints(self, which: Indices, stage: Stage, most: int) -> _Checkpoints:
        size = -(-stage.length // _CHECKPOINTS)
        count = stage.length // size
        first = stage.stop - count * size
        blocks = self.walls[which, first : stage.stop].reshape(len(which), count, size)
        # The highest so far, so that neither noise nor the end of a dip counts as a rise.
        tops = np.fmax.reduce(blocks, axis=2)
        is_easing = stage.start and self.severity[stage.stop - 1] < (1 - SAME_POWER) * self.severity[stage.start - 1]
        level = tops if is_easing else np.fmax.accumulate(tops, axis=1)
        places, means = np.arange(count), blocks.mean(axis=2)
        at, is_read = first + (places + 1) * size - 1, ~np.isnan(means)
        # A slope is measured from the last block that was read, or else from the first.
        latest = np.maximum.accumulate(np.where(is_read, places, is_read.argmax(axis=1)[:, None]), axis=1)
        since = latest[:, np.maximum(places - np.maximum(places // _SLOPE_SPAN, 1), 0)]
        elapsed = self.time[at] - self.time[at[since]]
        slope = np.maximum(means - np.take_along_axis(means, since, 1), 0) / np.where(elapsed > 0, elapsed, np.inf)

        before = max(stage.start - 1, 0)
        start = self.walls[which, before, None]
        start = np.where(np.isnan(start), np.fmin.reduce(level, axis=1, keepdims=True), start)
        is_late = places >= int(_RESPONDED * count)
        has_slowed = (is_late | (slope < _SLOWED * np.fmax.accumulate(slope, axis=1))) & (level - start > WARM)
        is_unchanged = self.severity[at] <= (1 + SAME_POWER) * self.severity[before]
        if not stage.start:  # the power may have come on just before the log began
            is_unchanged = is_unchanged & np.where(
                np.isnan(self.load.saturation_temperature),
                places >= (1 - _RESPONDED) * count,
                level > self.load.saturation_temperature + SENSOR_OFFSET + WARM,
            )
        is_level = is_late & (slope * (self.time[stage.stop - 1] - self.time[stage.start]) < WARM)
        usable = np.maximum.accumulate(has_slowed, axis=1) | is_unchanged | is_level | (stage.kind == "ramp")
        usable &= (elapsed > 0) & is_read
        kept = np.flatnonzero(self.load.heat[at] > self.least_heat)
        kept = kept[::-1][:: max(1, count // 2 // most)][:most][::-1] if most < _CHECKPOINTS else kept
        return _Checkpoints(at[kept], np.where(usable, level, np.nan)[:, kept], slope[:, kept])
