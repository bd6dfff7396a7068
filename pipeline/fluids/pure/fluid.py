"""A pure fluid that takes each property from the first of its sources that has it."""

from collections.abc import Collection, Sequence
from functools import cache, partial

import numpy as np

from pipeline.fluids.base import LIQUID_PROPERTIES, SINGLE_PHASE_PROPERTIES, Fluid, MissingPropertyError, Saturation
from pipeline.fluids.names import ESTIMATED, STAND_INS, TRIPLE_POINTS, is_blend_name
from pipeline.fluids.numerics import continued, distinct_pairs, flatten, invert, on_rows
from pipeline.fluids.pure.blend import ESTIMATED_FOR_BLENDS
from pipeline.fluids.pure.reliability import disagreement_warning, extrapolation_warning, is_extrapolated
from pipeline.fluids.pure.source import CONSTANT_UNITS, GAS_PROPERTIES, SATURATED_UNITS, PropertySource
from pipeline.fluids.pure.tabulated import Tabulated
from schemas.arrays import Array, Mask
from schemas.diagnostics import Diagnostic

_NEARLY_CRITICAL = 0.997  # of the critical temperature; above it, a supercritical state counts as gas
_SUPERCOOLING = 5.0  # K; an inlet near freezing may seem this much colder through a heat balance's errors
_SINGLE_PHASE_NAMES = {LIQUID_PROPERTIES[short]: name for name, short in SINGLE_PHASE_PROPERTIES.items()}
SLIGHT_GLIDE = 0.2  # K; R410A stays below it


class PureFluid(Fluid):
    def __init__(
        self, name: str, providers: Sequence[PropertySource], mixture_sources: dict[str, str] | None = None
    ) -> None:
        self.components, self.sources = (name,), {}
        self._providers, self._mixture_sources = providers, mixture_sources
        self._used_library = False
        self._used: dict[str, Array] = {}  # the lowest and highest temperature at which each property was read

    def component(self, index: int) -> Fluid:
        return (self,)[index]

    def molar_masses(self) -> tuple[float, ...]:
        return (self.provider("molar_mass").constant("molar_mass"),)

    @property
    def is_blend(self) -> bool:
        source = self._find("pressure")
        return source is not None and "dew_temperature" in source.origins

    def freezing_point(self) -> float:
        """The freezing point. It is NaN for a user's table, which may start at any temperature."""
        source = self._find("liquid_enthalpy")
        return (
            TRIPLE_POINTS.get(self.name, source.facts.lowest_temperature) if isinstance(source, Tabulated) else np.nan
        )

    def frozen_enthalpy(self, pressure: Array, fraction: Array | None = None) -> Array:
        source = self.provider("liquid_enthalpy")
        T = source.span("liquid_enthalpy")[0] + np.array([0.0, 1.0])
        coldest, warmer = source.saturated("liquid_enthalpy", T)
        return np.full(
            np.shape(pressure), coldest - (warmer - coldest) * (T[0] - self.freezing_point() + _SUPERCOOLING)
        )

    def doubts(self, pressure: Array, fraction: Array | None = None) -> dict[str, Mask]:
        flags, borrowed = {}, np.full(np.shape(pressure), self._used_library)
        if self.name in STAND_INS:
            flags[f"stand_in_fluid:{STAND_INS[self.name]} for {self.name}"] = borrowed
        if self.name in ESTIMATED:
            flags[f"estimated_properties:{self.name}"] = borrowed
        mixed = [name for name in ESTIMATED_FOR_BLENDS if name in self.sources and is_blend_name(self.name)]
        if any(isinstance(self._find(name), Tabulated) for name in mixed):
            flags[f"estimated_properties:transport and surface tension of {self.name}"] = borrowed
        for name, used in list(self._used.items()):
            if (curve := self._find("pressure")) and is_extrapolated(source := self.provider(name), name, used).any():
                boiling = curve.boiling_point(flatten(pressure)[1][0]).reshape(np.shape(pressure))
                flags[f"extrapolated_property:{name} of {self.name}"] = is_extrapolated(source, name, boiling)
        if self.shows_glide:
            state = self.saturation(pressure)
            glide = np.round(state.dew_temperature - state.temperature, 1)
            flags |= {f"glide:{size:g} K": glide == size for size in np.unique(glide[glide >= SLIGHT_GLIDE])}
        return flags

    def warnings(self, stated: Collection[str] = ()) -> list[Diagnostic]:
        found = []
        for name, used in self._used.items():
            found.append(extrapolation_warning(self.name, self.provider(name), name, used))
            if name not in stated and _SINGLE_PHASE_NAMES.get(name) not in stated:
                found.append(disagreement_warning(self.name, self.provider(name), name, used))
        return [warning for warning in found if warning]

    def provider(self, name: str) -> PropertySource:
        """Return the source of a property, and record it as used."""
        source = self._find(name)
        if source is None and name in GAS_PROPERTIES:
            raise MissingPropertyError(
                f"No library has the {name.replace('_', ' ')} of {self.name}, and a property table describes only "
                "the saturated fluid. Give the value as an input of the rig instead."
            )
        if source is None:
            unit = (SATURATED_UNITS | CONSTANT_UNITS)[name]
            raise MissingPropertyError(
                f"No source has the {name.replace('_', ' ')} of {self.name}. Give it in a CSV file with the columns "
                f"'temperature [K]' and '{name} [{unit}]', and name that file under [properties] in rig.toml: "
                f'"{self.name}" = "properties.csv".'
            )
        label = "saturation_curve" if name == "pressure" else name
        from_library = isinstance(source, Tabulated)
        self._used_library |= from_library
        stand_in = f", as {STAND_INS[self.name]}" if from_library and self.name in STAND_INS else ""
        self.sources[label] = source.origins[name] + stand_in
        if self._mixture_sources is not None:
            self._mixture_sources[f"{label} of {self.name}"] = self.sources[label]
        return source

    def saturation(self, pressure: Array, fraction: Array | None = None) -> Saturation:
        shape, (p, _) = flatten(pressure, 1.0 if fraction is None else fraction)
        p[p <= 0] = np.nan
        boiling = cache(lambda: self.provider("pressure").boiling_point(p))

        def compute(name: str) -> Array:
            match name:
                case "temperature":
                    return boiling().copy()
                case "dew_temperature":
                    return self._dew_point(boiling())
                case "vapour_fraction":
                    return np.where(np.isnan(boiling()), np.nan, 1.0)
                case "reduced_pressure":
                    return p / self.provider("critical_pressure").constant("critical_pressure")
                case "molar_mass":
                    return np.where(np.isnan(p), np.nan, self.molar_masses()[0])
            return self.saturated(name, boiling())

        return Saturation(lambda name: compute(name).reshape(shape))

    def saturated(self, name: str, temperature: Array) -> Array:
        """One of `SATURATED_UNITS`, at a flat array of saturation temperatures."""
        values = self.provider(name).saturated(name, temperature)
        self._note_use(name, temperature[np.isfinite(values)])
        return values

    def saturation_pressure(self, temperature: Array, fraction: Array | None = None) -> Array:
        shape, (T, _) = flatten(temperature, 1.0 if fraction is None else fraction)
        return self.saturated("pressure", T).reshape(shape)

    def liquid(self, name: str, pressure: Array, temperature: Array, fraction: Array | None = None) -> Array:
        shape, (p, T, _) = flatten(pressure, temperature, 1.0 if fraction is None else fraction)
        full_name = LIQUID_PROPERTIES[name]
        source = self.provider(full_name)
        values = continued(partial(source.liquid, full_name), T, source.span(full_name)[0], self._liquid_limit(p), p)
        if name != "enthalpy":
            values[values <= 0] = np.nan
        self._note_use(full_name, T[np.isfinite(values)])
        return values.reshape(shape)

    def single_phase(self, name: str, pressure: Array, temperature: Array, fraction: Array | None = None) -> Array:
        shape, (p, T, _) = flatten(pressure, temperature, 1.0 if fraction is None else fraction)
        is_liquid, is_gas = self._phases(p, T)
        liquid = on_rows(is_liquid, partial(self.liquid, SINGLE_PHASE_PROPERTIES[name]), p, T)
        gas = on_rows(is_gas, partial(self.gas, SINGLE_PHASE_PROPERTIES[name]), p, T)
        return np.where(is_liquid, liquid, gas).reshape(shape)

    def gas(self, name: str, pressure: Array, temperature: Array) -> Array:
        """As `liquid`, for flat arrays of states that are known to be gas."""
        if name == "enthalpy" and not isinstance(self._find("liquid_enthalpy"), Tabulated):
            raise MissingPropertyError(
                f"The enthalpy of {self.name} comes from your property table, which has no values for the gas."
            )
        return self.provider(f"gas_{name}").gas(f"gas_{name}", temperature, pressure)

    def _phases(self, p: Array, T: Array) -> tuple[Mask, Mask]:
        """Find the states that are liquid, and those that are gas. Any other is solid, two-phase or unknown."""
        curve = self._find("pressure")
        if curve is None:  # a table that describes only a liquid
            return p > 0, np.zeros(p.shape, bool)
        lowest, highest = curve.span("pressure")
        is_hot = (_NEARLY_CRITICAL * highest < T) & (p >= curve.highest_pressure()) | (highest <= T)
        boiling = on_rows(~is_hot, curve.boiling_point, p)
        dew = on_rows(~is_hot, partial(curve.saturated, "dew_temperature"), boiling) if self.is_blend else boiling
        below_triple_point = ~is_hot & np.isnan(boiling) & (p < curve.highest_pressure()) & (lowest <= T)
        is_liquid = ~is_hot & ((boiling >= T) | (p >= curve.highest_pressure()))
        return is_liquid, (p > 0) & (is_hot | (dew < T) | below_triple_point)

    def temperature(self, pressure: Array, enthalpy: Array, fraction: Array | None = None) -> Array:
        shape, (p, h, _) = flatten(pressure, enthalpy, 1.0 if fraction is None else fraction)
        # Propagating uncertainties asks for most states many times over.
        first, inverse = distinct_pairs(p, h)
        return self._temperature(p[first], h[first])[inverse].reshape(shape)

    def _temperature(self, p: Array, h: Array) -> Array:
        source = self.provider("liquid_enthalpy")
        liquid_enthalpy = partial(source.liquid, "liquid_enthalpy")
        lowest, highest = source.span("liquid_enthalpy")
        pressures, level = np.unique(p, return_inverse=True)  # a tube's stations all have one pressure
        limits = self._liquid_limit(pressures)
        boils = np.where(np.isinf(limits), np.nan, limits)
        limit, boiling, h_l = limits[level], boils[level], source.saturated("liquid_enthalpy", boils)[level]
        warmest = np.minimum(limit, np.where(np.isinf(limit), _NEARLY_CRITICAL, 1.0) * highest)

        evaporates = np.bincount(level, h >= h_l) > 0
        latent_heat = on_rows(evaporates, partial(self.saturated, "latent_heat"), boils)[level]
        quality = np.where(h >= h_l, (h - h_l) / latent_heat, np.nan)
        result = np.where(quality <= 1, boiling + quality * (self._dew_point(boils) - boils)[level], np.nan)

        def subcooled(h: Array, warmest: Array, p: Array) -> Array:
            found = invert(liquid_enthalpy, h, np.full(h.shape, lowest), warmest, p)
            # A liquid's table and the saturation line's differ by rounding; that must not leave a gap between them.
            gap = h - on_rows(np.isnan(found), liquid_enthalpy, warmest, p)
            return np.where(np.abs(gap) < 1.0, warmest, found)

        liquid = np.isfinite(h + warmest) & ~(h >= h_l)
        result[liquid] = on_rows(liquid, subcooled, h, warmest, p)[liquid]
        gas = (quality > 1) | (np.isinf(limit) & liquid & np.isnan(result))
        result[gas] = on_rows(gas, source.gas_temperature, p, h)[gas]
        return result

    def _find(self, name: str) -> PropertySource | None:
        return next((source for source in self._providers if name in source.origins), None)

    def _note_use(self, name: str, temperature: Array) -> None:
        known = np.append(temperature[np.isfinite(temperature)], self._used.get(name, []))
        if known.size:
            self._used[name] = np.array([known.min(), known.max()])

    def _dew_point(self, boiling: Array) -> Array:
        return self.provider("pressure").saturated("dew_temperature", boiling) if self.is_blend else boiling.copy()

    def _liquid_limit(self, pressure: Array) -> Array:
        """The boiling point; infinite at pressures above the saturation curve, and where no curve is known."""
        if self._find("pressure") is None:
            return np.where(pressure > 0, np.inf, np.nan)
        source = self.provider("pressure")
        boiling = source.boiling_point(pressure)
        return np.where(np.isnan(boiling) & (pressure >= source.highest_pressure()), np.inf, boiling)
