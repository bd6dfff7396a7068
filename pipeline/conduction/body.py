"""A slab, a cylinder or a sphere, and its temperatures under a known surface flux."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import solveh_banded

from schemas.arrays import Array

EXPONENTS = {"slab": 0, "cylinder": 1, "sphere": 2}  # of the radius, in the area that the heat flows through
NODES = 41  # twice as many change a peak flux by less than 0.2 %
_FINEST, _COARSEST = 1 / 300, 1 / 10  # of the body's depth: the limits of the layer that has the finest cells
_STAGE = 1 - np.sqrt(0.5)  # of a time step: the first stage of Alexander's (1977) L-stable method of second order


@dataclass(frozen=True)
class Body:
    """Heat leaves through the wetted surface only. Beyond the table of properties, its end values hold."""

    shape: str
    depth: float  # m: a slab's thickness, or the radius
    sensor_depths: Array  # m below the wetted surface
    table_temperature: Array  # K, rising
    conductivity: Array  # W/(m K), at those temperatures
    heat_capacity: Array  # J/(m³ K), at those temperatures

    @cached_property
    def nodes(self) -> Array:
        """The depths of the nodes. The cells grow geometrically from the surface, where the gradients are steepest."""
        layer = np.clip(self.sensor_depths.min(), _FINEST * self.depth, _COARSEST * self.depth)
        return layer * ((1 + self.depth / layer) ** np.linspace(0, 1, NODES) - 1)

    @cached_property
    def _radius_of_faces(self) -> Array:
        """As a share of the body's, from the surface to the centre."""
        return np.concatenate([[1], 1 - (self.nodes[1:] + self.nodes[:-1]) / 2 / self.depth, [0]])

    @cached_property
    def volumes(self) -> Array:
        """Of each node's cell, for a square metre of the surface."""
        power = EXPONENTS[self.shape] + 1
        return -np.diff(self._radius_of_faces**power) * self.depth / power

    @cached_property
    def sensor_weights(self) -> Array:
        """[sensor, node]: the parabola through the three nearest nodes gives each sensor's temperature."""
        weights = np.zeros((len(self.sensor_depths), NODES))
        for row, depth in zip(weights, self.sensor_depths, strict=True):
            middle = int(np.clip(np.abs(self.nodes - depth).argmin(), 1, NODES - 2))
            offsets = (self.nodes[middle - 1 : middle + 2] - depth) / self.depth
            row[middle - 1 : middle + 2] = np.linalg.solve(np.vander(offsets, increasing=True).T, [1, 0, 0])
        return weights

    def diffusivity(self, temperature: float) -> float:
        return float(np.interp(temperature, self.table_temperature, self.conductivity / self.heat_capacity))

    def temperature_changes(self, time: Array, flux: Array, field: Array) -> Array:
        """[time, node, case]: the change from a uniform start, for each column of `flux`, by finite volumes.

        `flux` is [time, case] in W/m², positive out of the body and linear between the times. The properties are taken
        at the temperatures `field`, which is [time, node], so the result is linear in the flux.
        """
        during = (field[1:] + field[:-1]) / 2
        steps = _STAGE * np.diff(time)[:, None]
        storage = np.interp(during, self.table_temperature, self.heat_capacity) * self.volumes / steps
        conductivity = np.interp((during[:, 1:] + during[:, :-1]) / 2, self.table_temperature, self.conductivity)
        conductance = conductivity * self._radius_of_faces[1:-1] ** EXPONENTS[self.shape] / np.diff(self.nodes)
        inward, outward = np.pad(conductance, ((0, 0), (0, 1))), np.pad(conductance, ((0, 0), (1, 0)))
        matrices = np.stack([storage + inward + outward, -inward], axis=1)

        def stage(step: int, start: Array, surface_flux: Array) -> Array:
            heat = storage[step, :, None] * start
            heat[0] -= surface_flux
            return solveh_banded(matrices[step], heat, lower=True, overwrite_b=True, check_finite=False)

        changes = np.zeros((len(time), NODES, flux.shape[1]))
        # A case whose flux has not begun needs no solving. That halves the work for a set of unit pulses.
        begun = np.maximum.accumulate(flux.shape[1] - (flux[:, ::-1] != 0).argmax(axis=1))
        for step, cases in enumerate(begun[1:]):
            start, before, after = changes[step, :, :cases], flux[step, :cases], flux[step + 1, :cases]
            first = stage(step, start, before + _STAGE * (after - before))
            changes[step + 1, :, :cases] = stage(step, start + (1 - _STAGE) / _STAGE * (first - start), after)
        return changes
