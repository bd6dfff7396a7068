"""Ohno's reduction, one point at a time, against CoolProp, fluids and exact solutions."""

import math

import fluids
import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from pipeline.experiments.tube.settings import NAMED_WALLS, Wall
from pipeline.experiments.tube.stations import inner_wall_temperature
from pipeline.reduction.pooling import reduce_campaign
from pipeline.simulation.signals import write_files
from pipeline.workspace import open_campaign

P, D, L = 2e6, 0.009, 2.0
AREA = math.pi * D**2 / 4
H_L, H_V, T_SAT = (PropsSI(key, "P", P, "Q", quality, "R22") for key, quality in (("H", 0), ("H", 1), ("T", 0)))
USUAL = {"power": '"4 kW"', "mass_flux": '"1000 kg/m^2/s"', "inlet_temperature": '"300 K"'}


def enthalpy(temperature):
    return PropsSI("H", "P", P, "T", temperature, "R22")


@pytest.fixture
def point(reduce):
    """The one point of a rig with these inputs; None takes a usual one away."""

    def run(tables="", fluid='"R22"', pressure=P, table="points", **inputs):
        lines = "".join(f"{name} = {value}\n" for name, value in (USUAL | inputs).items() if value)
        rig = f"""experiment = "tube_chf"\nfluid = {fluid}\nrows = "points"\nwall = "SUS316"\n{tables}
            [inputs]\ninner_diameter = "9 mm"\nheated_length = "2 m"\ninclination = "90 deg"
            pressure = {{ column = "P", unit = "Pa" }}\n{lines}"""
        return reduce(rig, {"n": [1], "P": [pressure]}).tables[table].iloc[0]

    return run


@pytest.mark.parametrize(("wall", "drop"), [("SUS316", 9.1367), ("SUS316-as-printed", 7.3876)])
def test_the_walls_worked_example(wall, drop):
    found = inner_wall_temperature(*np.array([[373.15], [2e5], [0.0045], [0.006]]), Wall(**NAMED_WALLS[wall]))
    assert 373.15 - found == pytest.approx(drop, abs=1e-4)


@given(st.floats(250, 650), st.floats(1e3, 1.5e6), st.floats(0.002, 0.008), st.floats(2e-4, 1.5e-3))
def test_equation_2_3_against_the_conduction_equation(outer, q, r_i, thickness):
    r_o = r_i + thickness
    generation = 2 * q * r_i / (r_o**2 - r_i**2)

    def gradient(r, T):
        return generation * (r_o**2 - r**2) / (2 * r * (0.01341 * (T - 273.15) + 14.24))

    exact = solve_ivp(gradient, (r_o, r_i), [outer], rtol=1e-10, atol=1e-10).y[0, -1]
    found = inner_wall_temperature(*np.array([[outer], [q], [r_i], [r_o]]), Wall(**NAMED_WALLS["SUS316"]))
    assert outer - found[0] == pytest.approx(outer - exact, rel=4e-3)


def test_heat_balance_and_groups(point):
    found, q = point(), 4000 / (math.pi * D * L)
    outlet = (enthalpy(300) + 4000 / (1000 * AREA) - H_L) / (H_V - H_L)
    assert found["heat_flux"] == pytest.approx(q)
    assert found["inlet_quality"] == pytest.approx((enthalpy(300) - H_L) / (H_V - H_L), rel=1e-4)
    assert found["outlet_quality"] == pytest.approx(outlet, rel=1e-4)
    assert found["boiling_number"] == pytest.approx(q / 1000 / (H_V - H_L), rel=1e-5)
    assert found["boiling_length"] == pytest.approx(L * outlet / (outlet - found["inlet_quality"]), rel=1e-4)
    assert found["flags"] == ""


@pytest.mark.parametrize(
    "other",
    [
        {"power": None, "voltage": '"20 V"', "current": '"200 A"'},
        {"power": None, "heat_flux": f'"{4 / (math.pi * D * L)} kW/m2"'},
        {"mass_flux": None, "mass_flow": f'"{3.6e6 * AREA} kg/h"'},
        {"inlet_temperature": None, "inlet_subcooling_enthalpy": f'"{H_L - enthalpy(300)} J/kg"'},
        {"inlet_temperature": None, "outlet_quality": (enthalpy(300) + 4 / AREA - H_L) / (H_V - H_L)},
        {
            "inlet_temperature": None,
            "preheater_inlet_temperature": '"280 K"',
            "preheater_power": f'"{(enthalpy(300) - enthalpy(280)) * 1000 * AREA / 0.95} W"',
            "preheater_efficiency": '"95 %"',
        },
    ],
    ids=["V and I", "flux", "flow", "subcooling", "outlet only", "preheater"],
)
def test_other_ways_to_give_the_same_point(point, other):
    names = ["heat_flux", "mass_flux", "inlet_quality", "outlet_quality"]
    assert list(point(**other)[names]) == pytest.approx(list(point()[names]), rel=1e-4)


def test_near_saturation_the_temperature_is_flagged_and_the_preheater_takes_over(point):
    near = f'"{T_SAT - 0.5} K"'
    assert point(inlet_temperature=near)["flags"] == "inlet_near_saturation"
    preheater = {"preheater_inlet_temperature": '"280 K"', "preheater_power": '"4 kW"'}
    found = point(inlet_temperature=near, **preheater)
    assert (found["inlet_from_preheater"], found["flags"]) == (True, "")
    assert found["inlet_enthalpy"] == pytest.approx(enthalpy(280) + 4 / AREA, rel=1e-5)
    assert point(**preheater)["inlet_enthalpy"] == pytest.approx(enthalpy(300), rel=1e-5)


def test_heat_loss_and_the_local_coefficient(point):
    wall = {"inner_wall_temperature": '{ value = "70 degC", position = "1.9 m" }'}
    loss = {"heat_loss_conductance": '"2 W/K"', "ambient_temperature": '"20 degC"'}
    assert point(**wall, **loss)["heat_flux"] == pytest.approx(3900 / (math.pi * D * L))
    station = point(table="stations", **wall)
    assert station["fluid_temperature"] == pytest.approx(T_SAT, abs=1e-3)
    assert station["heat_transfer_coefficient"] == pytest.approx(4000 / (math.pi * D * L) / (343.15 - T_SAT), rel=1e-4)


def test_the_outlet_temperature_checks_the_heat_balance(point):
    expected = PropsSI("T", "P", P, "H", enthalpy(300) + 0.5 / AREA, "R22")
    for error, flags in ((0.2, ""), (3, "heat_balance_mismatch")):
        found = point(power='"0.5 kW"', outlet_temperature=f'{{ value = "{expected + error} K", accuracy = "0.5 K" }}')
        assert (found["outlet_temperature_residual"], found["flags"]) == (pytest.approx(error, abs=1e-3), flags)


@pytest.mark.parametrize(("bore", "pipe", "flags"), [(0.02, 0.06, ""), (0.005, 0.016, "orifice_out_of_range")])
def test_the_orifice_by_iso_5167(point, bore, pipe, flags):
    orifice = f'[orifice]\nbore = "{bore} m"\npipe = "{pipe} m"\ntaps = "flange"\naccuracy = "1 %"'
    found = point(orifice, mass_flux=None, orifice_pressure_drop='"10 kPa"', orifice_temperature='"290 K"')
    rho, mu = (PropsSI(key, "P", P, "T", 290, "R22") for key in "DV")
    expected = fluids.differential_pressure_meter_solver(
        pipe, rho, mu, 1.1, D2=bore, P1=P, P2=P - 1e4, meter_type="ISO 5167 orifice", taps="flange", epsilon_specified=1
    )
    assert (found["mass_flow"], found["flags"]) == (pytest.approx(expected, rel=1e-5), flags)
    assert found["u_mass_flow"] == pytest.approx(0.01 / 3**0.5 * expected, rel=0.02)


def test_the_orifice_by_the_labs_curve(point):
    orifice = '[orifice]\nbore = "5 mm"\npipe = "16 mm"\ncurve = [[1e4, 0.64], [1e5, 0.60]]'
    found = point(orifice, mass_flux=None, orifice_pressure_drop='"10 kPa"')
    rho, mu = (PropsSI(key, "P", P, "T", 300, "R22") for key in "DV")
    C = np.interp(4 * found["mass_flow"] / (math.pi * 0.016 * mu), [1e4, 1e5], [0.64, 0.60])
    assert found["mass_flow"] == pytest.approx(fluids.flow_meter_discharge(0.016, 0.005, P, P - 1e4, rho, C), rel=1e-5)


def test_above_the_critical_pressure_the_flux_stays_and_the_quality_is_flagged(point):
    found = point(pressure=5.2e6)
    assert (found["flags"], found["heat_flux"]) == ("supercritical", pytest.approx(4000 / (math.pi * D * L)))
    assert np.isnan(found["outlet_quality"])


def test_a_mixture_by_its_mass_fraction(point):
    found = point(fluid='["HFC-32", "HFC-134a"]', mass_fraction=0.3)
    x = 0.3 / 52.024 / (0.3 / 52.024 + 0.7 / 102.032)
    assert found["mole_fraction"] == pytest.approx(x, rel=1e-4)
    bubble = PropsSI("T", "P", P, "Q", 0, f"R32[{x}]&R134a[{1 - x}]")
    assert found["saturation_temperature"] == pytest.approx(bubble, abs=0.01)


def test_inclined_tubes_are_scaled_between_horizontal_and_vertical(tmp_path):
    rig = """experiment = "tube_chf"\nfluid = "R22"\nrows = "points"\n[inputs]\ninner_diameter = "9 mm"
        heated_length = "2 m"\npressure = "2 MPa"\ninlet_quality = -0.2\nis_critical = { column = "CHF?" }
        mass_flux = { column = "G", unit = "kg/m2s" }\ninclination = { column = "angle", unit = "deg" }
        heat_flux = { column = "q", unit = "kW/m2", accuracy = "3 %" }"""
    log = "G,angle,q,CHF?\n700,0,60,yes\n700,30,90,yes\n700,90,100,yes\n700,90,50,no\n2000,30,150,yes\n"
    write_files(tmp_path, {"rig.toml": rig, "all.csv": log})
    points = reduce_campaign(open_campaign(tmp_path)).points
    expected = pd.Series([0, 0.75, 1, np.nan, np.nan], name="reduced_critical_quality")
    pd.testing.assert_series_equal(points["reduced_critical_quality"], expected)
    assert points["reduced_inclination"][1] == pytest.approx(1 / 3)
    assert points["u_reduced_critical_quality"][1] == pytest.approx(0, abs=1e-9)  # a shared scale error cancels
