"""Properties, standards and defaults: each is in the budget, listed as unstated, or flagged."""

import math

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from pipeline.experiments.tube.orifice import iso_uncertainty
from schemas.errors import ConfigError

ROOT_3 = math.sqrt(3)
POOL = """experiment = "pool_boiling"\nfluid = "Water"\nrows = "points"\n[inputs]\npressure = "1 atm"
heat_flux = "100 kW/m2"\nwall_temperature = { column = "T", unit = "degC", accuracy = "0.4 K" }\n"""
TUBE = """experiment = "tube_chf"\nfluid = "Water"\nrows = "points"\nwall = "SUS316"\n[inputs]\npressure = "7 MPa"
inner_diameter = "9 mm"\nheated_length = "2 m"\ninclination = "90 deg"\nis_critical = true
heat_flux = { column = "q", unit = "kW/m2" }\n"""
HEATED = (
    TUBE
    + """mass_flux = "1000 kg/m2s"\ninlet_temperature = "250 degC"\nouter_diameter = "12 mm"
outer_wall_temperature = [{ value = "100 degC", position = "0.1 m" }, { value = "300 degC", position = "2 m" }]\n"""
)
PLATE = """experiment = "plate_condensation"\nfluid = "R407C"\nrows = "points"\n[inputs]\npressure = "1.5 MPa"
plate_length = "40 mm"\ninclination = "90 deg"\nheat_flux = "15 kW/m2"
wall_temperature = { column = "T", unit = "K" }"""


def first(result):
    return result.tables["points"].iloc[0]


def water(name, quality=0):
    return PropsSI(name, "P", 7e6, "Q", quality, "Water")


def test_a_propertys_accuracy_is_a_systematic_error(reduce):
    result = reduce(POOL + '[property_accuracy]\nsaturation_temperature = "0.3 K"', {"T": [110]})
    assert first(result)["u_wall_superheat"] == pytest.approx(0.5 / ROOT_3)
    lines = result.tables["budget"].query("source == 'property saturation_temperature of Water'")
    assert set(lines["kind"]) == {"systematic"}
    assert "the fluid's critical_pressure" in result.record.unstated
    assert "fluid properties" in reduce(POOL, {"T": [110]}).record.unstated


@pytest.mark.parametrize("name", ["latent_heat", "liquid_heat_capacity"])
def test_the_inlet_quality_follows_the_latent_heat_and_the_heat_capacity(reduce, name):
    point = first(reduce(HEATED + f'[property_accuracy]\n{name} = "2 %"', {"q": [200]}))
    assert point["u_inlet_quality"] == pytest.approx(-point["inlet_quality"] * 0.02 / ROOT_3, rel=1e-3)


def test_a_warmer_saturation_subcools_the_inlet_and_warms_the_boiling_fluid(reduce):
    result = reduce(HEATED + '[property_accuracy]\nsaturation_temperature = "1 K"', {"q": [400]})
    assert first(result)["u_inlet_subcooling_enthalpy"] == pytest.approx(water("C") / ROOT_3, rel=1e-3)
    subcooled, boiling = result.tables["stations"]["u_fluid_temperature"].fillna(0)
    assert (subcooled, boiling) == pytest.approx((0, 1 / ROOT_3), abs=1e-3)


def test_the_walls_conductivity_is_unstated_or_counted(reduce):
    assert {"wall_conductivity", "the positions of outer_wall_temperature"} < set(
        reduce(HEATED, {"q": [200]}).record.unstated
    )
    result = reduce(HEATED + '[property_accuracy]\nwall_conductivity = "5 %"', {"q": [200]})
    drop = 9.137  # K, by Ohno's Eq. 2.3–2.5
    assert result.tables["stations"]["u_inner_wall_temperature"][0] == pytest.approx(drop * 0.05 / ROOT_3, rel=0.01)
    assert "wall_conductivity" not in result.record.unstated


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ('latent_heet = "1 %"', "latent_heat"),
        ('latent_heat = "1 K"', "J/kg"),
        ('latent_heat = "-1 %"', "negative"),
        ('saturation_temperature = "1 %"', "percentage"),
    ],
)
def test_a_bad_property_accuracy_is_refused(reduce, entry, message):
    with pytest.raises(ConfigError, match=f"property_accuracy.*{message}"):
        reduce(POOL + f"[property_accuracy]\n{entry}", {"T": [110]})


@pytest.mark.parametrize(
    ("d", "D", "reynolds", "percent"),
    [(15, 100, 1e5, 0.55), (50, 100, 8e3, 0.5), (70, 100, 1e5, 0.667), (55, 100, 8e3, 1.0), (20, 60, 1e5, 0.664)],
)
def test_the_expanded_uncertainty_of_iso_5167(d, D, reynolds, percent):
    found = iso_uncertainty(np.array([d / 1e3]), np.array([D / 1e3]), np.array([reynolds]))
    assert 200 * found == pytest.approx(percent, abs=1e-3)


def test_an_orifice_has_the_standards_uncertainty_unless_the_lab_states_one(reduce):
    rig = (
        TUBE
        + 'inlet_temperature = "250 degC"\norifice_pressure_drop = "5 kPa"\n[orifice]\nbore = "40 mm"\npipe = "0.1 m"\n'
    )
    for more, relative in ("", 0.0025), ('accuracy = "1 %"', 0.01 / ROOT_3):
        point = first(reduce(rig + more, {"q": [200]}))
        assert point["u_mass_flux"] / point["mass_flux"] == pytest.approx(relative, rel=0.01)
    assert "the orifice's curve" in reduce(rig + "curve = [[1e3, 0.6], [1e7, 0.6]]", {"q": [200]}).record.unstated


@pytest.mark.parametrize(
    ("sensor", "celsius", "limits"),
    [
        ('thermocouple = "T", tolerance_class = 1', [110, -188], [0.5, 0.015 * 188]),
        ('thermocouple = "K", tolerance_class = 1', [110, 1100], [1.5, 0.0075 * 1100]),
    ],
)
def test_a_tolerance_class_is_flagged_and_widened_outside_its_range(reduce, sensor, celsius, limits):
    points = reduce(POOL.replace('accuracy = "0.4 K"', sensor), {"T": celsius}).tables["points"]
    assert points["flags"].str.contains("outside_tolerance_class").tolist() == [False, True]
    assert points["u_wall_temperature"].to_numpy() * ROOT_3 == pytest.approx(limits)


def test_an_impossible_point_is_flagged_and_not_scored(reduce):
    rig = TUBE + 'mass_flux = { column = "G", unit = "kg/m2s" }\noutlet_quality = 0.1'
    to_ice = (water("H") + 0.1 * (water("H", 1) - water("H"))) * 1000 * 0.009 / (4 * 2) / 1000
    points = reduce(rig, {"q": [0.98 * to_ice, 1.1 * to_ice, 500, -500], "G": [1000, 1000, 0, 1000]}).tables["points"]
    assert points["scored"].tolist() == [True, False, False, False]
    assert all(
        code in flags
        for code, flags in zip(["", "impossible_inlet", "no_flow", "unheated"], points["flags"], strict=True)
    )


def test_a_blend_condenses_from_its_dew_point_and_names_its_glide_in_every_experiment(reduce):
    bubble, dew = (PropsSI("T", "P", 1.5e6, "Q", quality, "R407C") for quality in (0, 1))
    plate = first(reduce(PLATE, {"T": [dew - 9]}))
    assert plate["wall_subcooling"] == pytest.approx(9, abs=1e-3)
    assert np.isfinite(first(reduce(PLATE, {"T": [dew - 0.1]}))["nusselt_ratio"])
    pool = first(reduce(POOL.replace("Water", "R407C").replace("1 atm", "1.5 MPa"), {"T": [50]}))
    rig = TUBE.replace("Water", "R407C").replace("7 MPa", "1.5 MPa") + 'mass_flux = "1000 kg/m2s"\ninlet_quality = -0.1'
    for point in plate, pool, first(reduce(rig, {"q": [50]})):
        assert (point["dew_temperature"], point["boiling_range"]) == pytest.approx((dew, dew - bubble), abs=1e-3)
        assert point["flags"] == f"glide:{dew - bubble:.1f} K"
