import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from scipy.stats import linregress

POOL = 'experiment = "pool_boiling"\nfluid = "Water"\nrows = "points"\n[inputs]\npressure = "1 atm"\n'
DROPS = """experiment = "drop_evaporation"\nfluid = "{fluid}"\nrows = "points"\n{more}
    [inputs]\ndrop_mass = {{ column = "w", unit = "g" }}\nsurface_temperature = {{ column = "T", unit = "degC" }}
    lifetime = {{ column = "life", unit = "s" }}\n"""
DEPTHS = np.array([0.005, 0.02, 0.04, 0.07])
T_SAT = 373.124


def rod(reduce, temperatures, more=""):
    sensors = ", ".join(f'{{ column = "T{n}", unit = "K", position = "{z} m" }}' for n, z in enumerate(DEPTHS))
    rig = f'{POOL}rod_conductivity = "390 W/m/K"\nrod_temperature = [{sensors}]\n{more}'
    return reduce(rig, {f"T{n}": [value] for n, value in enumerate(temperatures)}).tables["points"].iloc[0]


def test_a_rod_is_extrapolated_along_the_least_squares_line(reduce):
    temperatures = 385 + 800 * DEPTHS + [0.2, -0.3, 0.1, 0.05]
    line, found = linregress(DEPTHS, temperatures), rod(reduce, temperatures)
    assert (found["wall_temperature"], found["heat_flux"]) == pytest.approx((line.intercept, 390 * line.slope))
    assert found["heat_transfer_coefficient"] == pytest.approx(390 * line.slope / (line.intercept - T_SAT), rel=1e-4)


def test_a_rod_goes_on_without_a_broken_thermocouple_but_not_with_only_one(reduce):
    found = rod(reduce, np.where([0, 1, 0, 0], 9.9e37, 385 + 800 * DEPTHS))
    assert (found["wall_temperature"], found["flags"]) == (pytest.approx(385), "overload:T1;missing:T1")
    found = rod(reduce, np.where([1, 1, 1, 0], 9.9e37, 385 + 800 * DEPTHS))
    assert np.isnan(found["heat_flux"])
    assert "undefined:heat_flux" in found["flags"]


def test_a_rod_with_side_loss_follows_the_fin_equation(reduce):
    m = math.sqrt(4 * 60 / (390 * 0.01))
    temperatures = 295 + 90 * np.cosh(m * DEPTHS) + 3e5 / (390 * m) * np.sinh(m * DEPTHS)
    loss = 'side_loss_coefficient = "60 W/m2K"\nrod_diameter = "10 mm"\nambient_temperature = "295 K"'
    found = rod(reduce, temperatures, loss)
    assert (found["wall_temperature"], found["heat_flux"]) == pytest.approx((385, 3e5))


def test_a_wire_is_its_own_thermometer(reduce):
    rig = f"""{POOL}voltage = {{ column = "V", unit = "V" }}\ncurrent = {{ column = "I", unit = "A" }}
        wire_diameter = "0.3 mm"\nwire_length = "50 mm"\nwire_resistance = "0.07 ohm"
        wire_reference_temperature = "20 degC"\nwire_temperature_coefficient = "0.0036 1/K" """
    found = reduce(rig, {"V": [15 * 0.07 * 1.36], "I": [15]}).tables["points"].iloc[0]
    assert found["wall_temperature"] == pytest.approx(393.15)
    assert found["heat_flux"] == pytest.approx(15**2 * 0.07 * 1.36 / (math.pi * 3e-4 * 0.05))


def test_a_plate_with_its_checks(reduce):
    rig = f"""{POOL}power = "100 W"\nheater_area = "4 cm2"\nliquid_temperature = {{ column = "Tl", unit = "degC" }}
        wall_temperature = [{{ column = "A", unit = "degC" }}, {{ column = "B", unit = "degC" }}]"""
    log = {"Tl": [100, 96, 100, 100], "A": [115, 115, 115, 99], "B": [115.4, 115.4, 121, 99]}
    points = reduce(rig, log).tables["points"]
    assert list(points["flags"]) == ["", "saturation_mismatch", "sensors_disagree:wall_temperature", "not_boiling"]
    assert points["heat_transfer_coefficient"][0] == pytest.approx(2.5e5 / (388.35 - T_SAT), rel=1e-4)
    assert list(points["scored"]) == [True, True, True, False]


def test_moriyamas_equation_1_and_a_stopwatchs_times(reduce):
    found = reduce(DROPS.format(fluid="Water", more=""), "w,T,life\n0.0569,500,1:23.4\n").tables["points"].iloc[0]
    assert found["heat_rate"] == pytest.approx(615.6 * 0.0569 / 83.4 * 4.184)
    assert found["drop_radius"] == pytest.approx(0.002386, abs=1e-6)


def test_other_drops_take_their_heat_from_properties(reduce):
    log = "w,T,life\n0.02,500,30\n"
    water = reduce(DROPS.format(fluid="Water", more="") + 'initial_temperature = "25 degC"', log)
    assert water.tables["points"]["evaporation_heat"][0] / 4184 == pytest.approx(614.4, abs=0.05)
    ethanol = reduce(DROPS.format(fluid="Ethanol", more=""), log).tables["points"].iloc[0]
    heat = PropsSI("H", "P", 101325, "Q", 1, "Ethanol") - PropsSI("H", "P", 101325, "T", 298.15, "Ethanol")
    assert ethanol["heat_rate"] == pytest.approx(heat * 2e-5 / 30, rel=1e-4)


def test_drops_short_of_film_boiling_are_kept_but_not_scored(reduce):
    log = "w,T,life\n0.01,290,9\n0.01,350,40\n0.08,350,60\n0.08,400,90\n"
    points = reduce(DROPS.format(fluid="Water", more=""), log).tables["points"]
    assert list(points["flags"]) == ["not_film_boiling", "", "not_film_boiling", ""]
    assert list(points["scored"]) == [False, True, False, True]
    lenient = DROPS.format(fluid="Water", more='[drop]\nfilm_boiling_above = "250 degC"')
    assert reduce(lenient, log).tables["points"]["scored"].all()
