"""A simulated flow loop, and the example campaign of `tube_flow`. Its physics comes straight from `ht` and `fluids`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import fluids
import ht
import numpy as np
from CoolProp.CoolProp import PropsSI
from scipy.optimize import brentq

from pipeline.simulation.signals import LABEL, Files, csv_text, lagged
from schemas.arrays import Array
from schemas.units import ZERO_CELSIUS

_CELLS, _PASSES = 100, 3  # of the sum over the tube, and of the iteration for the pressure drop
_STEEL = 16.0  # W/(m K)
_HOLD, _TIME_CONSTANT = 40, 2.0  # s
# The standard deviation of each kind of reading: relative, or in its own unit for a temperature and a pressure
_NOISE = {"Flow": 1e-3, "Power": 4e-4, "dP": 4e-3}
_TEMPERATURE_NOISE, _PRESSURE_NOISE = 0.02, 0.1


@dataclass(frozen=True)
class LoopPoint:
    """The true conditions of one hold, in SI units."""

    mass_flux: float
    heat_flux: float
    pressure: float = 7e5  # at the inlet
    inlet_temperature: float = 294.0
    fluid: str = "R134a"
    bore: float = 0.008
    outside: float = 0.010
    length: float = 2.0
    angle: float = 0.0  # in degrees
    positions: Sequence[float] = (0.4, 0.8, 1.2, 1.6, 1.9)
    liquid_factor: float = 1.0  # on Gnielinski's coefficient
    boiling_factor: float = 1.0  # on Liu and Winterton's
    friction_factor: float = 1.0  # on Müller-Steinhagen and Heck's gradient

    @property
    def mass_flow(self) -> float:
        return self.mass_flux * math.pi * self.bore**2 / 4

    def _state(self, position: Array, drop: float) -> dict[str, Array]:
        """The local pressure, quality and properties. The liquid's are at its own temperature where it is subcooled."""
        p = self.pressure - drop * position / self.length
        h_in = PropsSI("H", "P", self.pressure, "T", self.inlet_temperature, self.fluid)
        h = h_in + 4 * self.heat_flux * position / (self.mass_flux * self.bore)
        h_l, h_v, T_sat = (PropsSI(key, "P", p, "Q", x, self.fluid) for key, x in (("H", 0), ("H", 1), ("T", 0)))
        T = np.minimum(PropsSI("T", "P", p, "H", np.minimum(h, h_l), self.fluid), T_sat)
        liquid = {"rhol": "D", "mul": "V", "kl": "L", "Cpl": "C"}
        state = {name: PropsSI(key, "P|liquid", p, "T", T, self.fluid) for name, key in liquid.items()}
        state |= {
            name: PropsSI(key, "P", p, "Q", 1, self.fluid)
            for name, key in (("rhog", "D"), ("mug", "V"), ("sigma", "I"))
        }
        return state | {"P": p, "x": (h - h_l) / (h_v - h_l), "T": T, "T_sat": T_sat}

    def _states(self, position: Sequence[float] | Array, drop: float) -> list[dict[str, float]]:
        state = self._state(np.asarray(position, float), drop)
        return [dict(zip(state, values, strict=True)) for values in np.column_stack(list(state.values())).tolist()]

    def _flow_terms(self, at: dict[str, float]) -> tuple[float, float, float]:
        """The frictional gradient, the density, and the momentum flux over G²."""
        x, rho_l, rho_v, m, D = at["x"], at["rhol"], at["rhog"], self.mass_flow, self.bore
        if x <= 0:
            return fluids.one_phase_dP(m, rho_l, at["mul"], D, L=1), rho_l, 1 / rho_l
        alpha = fluids.Steiner(x, rho_l, rho_v, at["sigma"], m, D)
        gradient = self.friction_factor * fluids.Muller_Steinhagen_Heck(m, x, rho_l, rho_v, at["mul"], at["mug"], D)
        return (
            gradient,
            alpha * rho_v + (1 - alpha) * rho_l,
            x**2 / (alpha * rho_v) + (1 - x) ** 2 / ((1 - alpha) * rho_l),
        )

    @cached_property
    def pressure_drops(self) -> tuple[float, float]:
        """The whole pressure drop, and its frictional part."""
        drop, places = 0.0, np.r_[0, (np.arange(_CELLS) + 0.5) / _CELLS, 1] * self.length
        for _ in range(_PASSES):
            gradient, density, volume = np.transpose([self._flow_terms(at) for at in self._states(places, drop)])
            friction = self.length * gradient[1:-1].mean()
            gravity = fluids.constants.g * self.length * math.sin(math.radians(self.angle)) * density[1:-1].mean()
            drop = friction + gravity + self.mass_flux**2 * (volume[-1] - volume[0])
        return drop, friction

    def _inner_wall(self, at: dict[str, float]) -> float:
        """Convection into the liquid, until boiling carries the heat at a lower wall temperature."""
        Re, Pr = self.mass_flux * self.bore / at["mul"], at["Cpl"] * at["mul"] / at["kl"]
        h_l = self.liquid_factor * ht.turbulent_Gnielinski(Re, Pr, fluids.friction_factor(Re)) * at["kl"] / self.bore
        convecting = at["T"] + self.heat_flux / h_l
        if convecting <= at["T_sat"]:
            return convecting
        given = {name: at[name] for name in ("rhol", "rhog", "mul", "kl", "Cpl", "P")}
        given |= {"MW": 1000 * PropsSI("M", self.fluid), "Pc": PropsSI("Pcrit", self.fluid), "x": max(at["x"], 0)}

        def surplus(superheat: float) -> float:
            h = ht.Liu_Winterton(m=self.mass_flow, D=self.bore, Te=superheat, **given)
            return h * superheat - self.heat_flux

        boiling = at["T_sat"] + brentq(surplus, 1e-6, 100) / self.boiling_factor
        return boiling if at["x"] >= 0 else min(boiling, convecting)

    def readings(self) -> dict[str, float]:
        """What the instruments would show without noise."""
        r_i, r_o, drop = self.bore / 2, self.outside / 2, self.pressure_drops[0]
        through_wall = self.heat_flux * r_i * (r_o**2 * math.log(r_o / r_i) / (r_o**2 - r_i**2) - 0.5) / _STEEL
        *stations, outlet = self._states([*self.positions, self.length], drop)
        walls = {f"Tw{number}": self._inner_wall(at) + through_wall for number, at in enumerate(stations, 1)}
        temperatures = {"T_in": self.inlet_temperature, "T_out": outlet["T"], **walls}
        return {
            "Flow [g/s]": 1000 * self.mass_flow,
            "Power [W]": self.heat_flux * math.pi * self.bore * self.length,
            "P_in [kPa]": self.pressure / 1000,
            "dP [kPa]": drop / 1000,
            **{f"{name} [degC]": value - ZERO_CELSIUS for name, value in temperatures.items()},
        }

    def rig(self) -> str:
        walls = "".join(
            f'  {{ column = "Tw{number}", accuracy = "0.1 K", position = "{position:g} m" }},\n'
            for number, position in enumerate(self.positions, 1)
        )
        return f"""{LABEL}experiment = "tube_flow"
fluid = "{self.fluid}"
wall = {{ a = "0 W/m/K^2", b = "{_STEEL:g} W/m/K", scale = "K" }}

[inputs]
inner_diameter = {{ value = "{self.bore * 1000:g} mm", accuracy = "0.02 mm" }}
outer_diameter = {{ value = "{self.outside * 1000:g} mm", accuracy = "0.02 mm" }}
heated_length = {{ value = "{self.length:g} m", accuracy = "2 mm" }}
inclination = {{ value = "{self.angle:g} deg", accuracy = "0.02 deg" }}
mass_flow = {{ column = "Flow", accuracy = "0.3 %" }}
power = {{ column = "Power", accuracy = "0.5 %" }}
pressure = {{ column = "P_in", gauge = false, accuracy = "2 kPa" }}
pressure_drop = {{ column = "dP", accuracy = "0.02 kPa" }}
inlet_temperature = {{ column = "T_in", accuracy = "0.1 K" }}
outlet_temperature = {{ column = "T_out", accuracy = "0.1 K" }}
outer_wall_temperature = [
{walls}]
"""


def loop_log(holds: Sequence[LoopPoint], generator: np.random.Generator) -> dict[str, Array]:
    """A row a second. The temperatures lag behind each change."""
    readings = [hold.readings() for hold in holds]
    columns = {"Time [s]": np.arange(float(_HOLD * len(holds)))}
    for heading in readings[0]:
        name, values = heading.split()[0], np.repeat([reading[heading] for reading in readings], _HOLD)
        noise = generator.normal(size=len(values))
        if heading.endswith("[degC]"):
            columns[heading] = lagged(values, 1.0, _TIME_CONSTANT) + _TEMPERATURE_NOISE * noise
        else:
            columns[heading] = values + noise * (_NOISE[name] * values if name in _NOISE else _PRESSURE_NOISE)
    return columns


def loop_r134a(generator: np.random.Generator) -> Files:
    """A validation run with liquid, and two runs in which the heat flux is raised at one mass flux."""
    liquid = LoopPoint(0, 0, pressure=1.2e6, inlet_temperature=288.0, liquid_factor=1.02)
    runs = {"validation": [replace(liquid, mass_flux=G, heat_flux=12 * G) for G in (400, 600, 800, 1100)]}
    for G in (300, 500):
        runs[f"boiling_{G}"] = [
            LoopPoint(G, q, boiling_factor=generator.normal(1.12, 0.03), friction_factor=generator.normal(1.08, 0.02))
            for q in (12e3, 22e3, 34e3)
        ]
    rig = liquid.rig() + '\n[[fit]]\nmodel = "liu_winterton"\n'
    return {"rig.toml": rig} | {
        f"{name}.csv": csv_text(loop_log(holds, generator), digits=5) for name, holds in runs.items()
    }


CAMPAIGNS = {"loop_r134a": loop_r134a}
