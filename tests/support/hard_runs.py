"""Simulated runs that are no clean staircase. A script says what the operator did, and so what must be found."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from pipeline.simulation.signals import LABEL, lagged

TICK = 0.25  # s
STATIONS = {"T1": 0.4, "T2": 0.9, "T3": 1.3, "T4": 1.48}  # m
TUBE_AREA, PLATE_AREA, WIRE_AREA = np.pi * 0.008 * 1.5, 1e-4, np.pi * 2e-4 * 0.05
_WALLS = ", ".join(f'{{ column = "{name}", position = "{place} m" }}' for name, place in STATIONS.items())
TUBE = f"""{LABEL}experiment = "tube_chf"
fluid = "R134a"
wall = "SUS316"
[inputs]
inner_diameter = "8 mm"
outer_diameter = "10 mm"
heated_length = "1.5 m"
inclination = "90 deg"
power = {{ column = "Q", accuracy = "0.5 %" }}
pressure = {{ column = "p" }}
mass_flux = {{ column = "G" }}
inlet_temperature = {{ column = "Tin" }}
outer_wall_temperature = [{_WALLS}]
"""
_POOL = f'{LABEL}experiment = "pool_boiling"\nfluid = "Water"\n[inputs]\npressure = "1 atm"\n'
PLATE = f"""{_POOL}power = {{ column = "Q" }}
heater_area = "1 cm^2"
wall_temperature = [{{ column = "T1" }}, {{ column = "T2" }}, {{ column = "T3" }}]
"""
WIRE = f"""{_POOL}voltage = {{ column = "V" }}
current = {{ column = "I" }}
wire_diameter = "0.2 mm"
wire_length = "50 mm"
wire_resistance = "0.16 ohm"
wire_reference_temperature = "0 degC"
wire_temperature_coefficient = "0.0039 1/K"
"""
DEPTHS = {"T1": 0.005, "T2": 0.015, "T3": 0.025}
_ROD = ", ".join(f'{{ column = "{name}", position = "{depth} m" }}' for name, depth in DEPTHS.items())
ROD = f'{_POOL}rod_conductivity = "400 W/m/K"\nrod_temperature = [{_ROD}]\n'


def by_hand(rig):
    return 'rows = "points"\n' + rig


@dataclass
class Script:
    """The set values at every tick: heat flux, mass flux, inlet temperature in °C, and a dry wall's excess in K."""

    now: dict = field(default_factory=lambda: {"flux": 0.0, "flow": 1000.0, "inlet": 45.0, "dry": 0.0})
    parts: list = field(default_factory=list)
    holds: list = field(default_factory=list)  # start, end and heat flux of each that should be a point
    time: float = 0.0

    def ramp(self, seconds, **goals):
        ticks, before = round(seconds / TICK), dict(self.now)
        self.now |= goals
        self.parts.append(pd.DataFrame({key: np.linspace(before[key], self.now[key], ticks) for key in before}))
        self.time += seconds
        return self

    def stay(self, seconds, **values):
        self.now |= values
        return self.ramp(seconds)

    def hold(self, seconds, **values):
        start = self.time
        self.stay(seconds, **values)
        self.holds.append((start, self.time, self.now["flux"]))
        return self

    def steps(self, seconds, *fluxes):
        for flux in fluxes:
            self.hold(seconds, flux=flux)
        return self

    def crisis(self, rise=50.0, seconds=12, delay=6, **values):
        """A last move, a runaway and a trip."""
        return self.stay(delay, **values).ramp(seconds, dry=rise).stay(30, flux=0.0, dry=0.0)

    def values(self):
        return pd.concat(self.parts, ignore_index=True)


def _logged(signals, noise, scan, seed):
    """With noise that is correlated from scan to scan, and three decimals."""
    table = pd.DataFrame(signals)[:: round(scan / TICK)].reset_index(drop=True)
    generator = np.random.default_rng(seed)
    for name in table:
        table[name] += noise.get(name, 0.05) * lfilter([0.8], [1, -0.6], generator.normal(size=len(table)))
    return table.round(3).assign(**{"t [s]": scan * np.arange(len(table))})[["t [s]", *signals]]


def tube_log(script, scan=1.0, seed=0, supply=lambda flux, time: flux, dries="T4"):
    """R134a at 2 MPa, which boils at 67.5 °C."""
    given = script.values()
    flux = supply(given["flux"].to_numpy(), TICK * np.arange(len(given)))
    flow, inlet = lagged(given["flow"].to_numpy(), TICK, 1.5), lagged(given["inlet"].to_numpy(), TICK, 10)
    signals = {"Q [W]": flux * TUBE_AREA, "p [kPa]": 2000.0, "G [kg/m^2/s]": flow, "Tin [degC]": inlet}
    for name, place in STATIONS.items():
        convective = inlet + flux * (place / (3.0 * flow) + 1 / (3.5 * flow))
        wall = np.minimum(convective, 67.5 + 0.13 * flux**0.3) + 3.5e-5 * flux + (name == dries) * given["dry"].values
        signals[f"{name} [degC]"] = lagged(wall, TICK, 2.5)
    return _logged(signals, {"Q [W]": 1.5, "p [kPa]": 1.0, "G [kg/m^2/s]": 3.0}, scan, seed)


def _surface(flux, dry, time_constant):
    return lagged(100 + 20 * (flux / 1e6) ** (1 / 3) + dry, TICK, time_constant)


def plate_log(script, scan=1.0, seed=0):
    given = script.values()
    wall = _surface(given["flux"].to_numpy(), given["dry"].to_numpy(), 4)
    signals = {"Q [W]": given["flux"] * PLATE_AREA} | {f"T{number} [degC]": wall for number in (1, 2, 3)}
    return _logged(signals, {"Q [W]": 0.02}, scan, seed)


def wire_log(script, scan=1.0, seed=0):
    given = script.values()
    ohms = 0.16 * (1 + 0.0039 * _surface(given["flux"].to_numpy(), given["dry"].to_numpy(), 0.3))
    current = np.sqrt(given["flux"].to_numpy() * WIRE_AREA / ohms)
    return _logged(
        {"V [mV]": 1e3 * current * ohms, "I [mA]": 1e3 * current}, {"V [mV]": 0.1, "I [mA]": 0.5}, scan, seed
    )


def rod_log(script, scan=4.0, seed=0):
    """Behind a block that takes 40 s to follow its heater. The power is not logged."""
    given = script.values()
    flux = lagged(given["flux"].to_numpy(), TICK, 40)
    wall = _surface(flux, given["dry"].to_numpy(), 2)
    return _logged({f"{name} [degC]": wall + flux * depth / 400 for name, depth in DEPTHS.items()}, {}, scan, seed)


def assert_holds(points, script, tolerance=0.004):
    """Each hold is one steady point, with a window inside it, and there is no other point but on a ramp."""
    points = points[~points["flags"].str.contains("ramp|after_crisis")]
    start, end, flux = np.array(script.holds).T
    np.testing.assert_allclose(points["heat_flux"], flux, rtol=tolerance)
    assert (points["window_start"] >= start - 1).all() and (points["window_end"] <= end).all()
    assert not points["flags"].str.contains("not_steady").any()


def critical(points):
    return points[points["is_critical"]] if "is_critical" in points else points[:0]
