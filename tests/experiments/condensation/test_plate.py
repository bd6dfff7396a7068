import math

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from GTC import type_a, ureal

from pipeline.reduction import reduce_run
from pipeline.reduction.pooling import reduce_campaign
from pipeline.workspace import open_campaign
from schemas.errors import ConfigError

# The paper's pair at its azeotrope.
LATENT_HEAT = 0.9617 * 197e3 + 0.0383 * 2341e3
PAIR = '["CarbonTetrachloride", "Water"]'
PLATE = {"plate_length": '"40 mm"', "inclination": '"60 deg"', "pressure": '"1 atm"', "water_mass_fraction": "0.0383"}
BY_HAND = {"wall_subcooling": '{ column = "dT" }', "heat_flux": '{ column = "q" }'}


def rig(fluid=PAIR, rows="points", **inputs):
    entries = "\n".join(f"{name} = {entry}" for name, entry in {**PLATE, **inputs}.items() if entry)
    return f'experiment = "plate_condensation"\nfluid = {fluid}\nrows = "{rows}"\n[inputs]\n{entries}\n'


def points(campaign):
    return reduce_run(campaign.runs()[0]).tables["points"]


def by_hand(*rows):
    return "dT [K],q [kW/m^2]\n" + "".join(f"{dT},{q}\n" for dT, q in rows)


def test_the_reference_campaign(shared):
    found = reduce_campaign(open_campaign(shared / "cases/raw_data/ccl4_water")).points
    expected = pd.read_csv(shared / "cases/expected/ccl4_water/points.csv")
    assert found["run"].tolist() == expected["run"].tolist()
    for header in expected.columns[2:]:
        assert found[header.split()[0]].tolist() == pytest.approx(expected[header].tolist(), rel=3e-3)
    assert set(found["flags"]) == {""}
    assert set(found["enhancement_reference"]) == {"nusselt"}


@pytest.mark.parametrize("fluid", [PAIR, '"H2O/CCl4"'])
def test_a_balance_log_and_its_budget_against_gtc(campaign, fluid):
    time = np.arange(200.0)
    grams = (12 + 0.1 * time + np.random.default_rng(1).normal(0, 0.02, 200)).round(3)
    settings = rig(
        fluid,
        "samples",
        plate_length='{ value = "40 mm", accuracy = "0.3 mm" }',
        plate_width='{ value = "50 mm", accuracy = "1 %" }',
        water_mass_fraction="{ value = 0.0383, accuracy = 0.002 }",
        vapour_temperature='{ value = "66.8 degC", accuracy = "0.2 K" }',
        wall_temperature='{ column = "wall", uncertainty = "0.1 K" }',
        condensate_mass='{ column = "balance", accuracy = "0.5 %" }',
    )
    log = pd.DataFrame({"t [s]": time, "wall [degC]": 56.8, "balance [g]": grams}).to_csv(index=False)
    (point,) = points(campaign(settings, run_csv=log)).itertuples()

    def limit(value, half_width):
        return ureal(value, half_width / math.sqrt(3))

    m = type_a.line_fit(time, grams / 1e3).slope * limit(1, 0.005) / limit(0.04, 3e-4) / limit(0.05, 5e-4)
    M_d, dT = limit(0.0383, 0.002), limit(66.8, 0.2) - ureal(56.8, 0.1)
    q = m * ((1 - M_d) * 197e3 + M_d * 2341e3)
    expected = {"condensation_flux": m, "heat_flux": q, "wall_subcooling": dT, "heat_transfer_coefficient": q / dT}
    for name, number in expected.items():
        assert getattr(point, name) == pytest.approx(number.x, rel=1e-3)
        assert getattr(point, f"u_{name}") == pytest.approx(number.u, rel=0.01)
    assert point.flags == ""


@pytest.mark.parametrize(
    "inputs",
    [
        {"condensate_mass": '"9.6 g"', "collection_time": '"2 min"', "plate_width": '"40 mm"'},
        {"condensate_mass_rate": '"0.08 g/s"', "plate_width": '"40 mm"'},
        {"condensation_flux": '"0.05 kg/m^2/s"'},
        {"heat_flux": f'"{0.05 * LATENT_HEAT} W/m^2"'},
    ],
    ids=lambda inputs: next(iter(inputs)),
)
def test_each_way_to_give_the_rate(campaign, inputs):
    found = points(campaign(rig(wall_subcooling='{ column = "dT" }', **inputs), run_csv="dT [K]\n8\n"))
    assert found["condensation_flux"][0] == pytest.approx(0.05, rel=1e-3)
    assert found["heat_transfer_coefficient"][0] == pytest.approx(0.05 * LATENT_HEAT / 8, rel=1e-3)


def test_steam_without_a_vapour_thermometer(campaign):
    settings = rig(
        '"Water"', water_mass_fraction=None, wall_temperature='{ column = "T" }', condensation_flux='"0.06 kg/m^2/s"'
    )
    found = points(campaign(settings, run_csv="T [K]\n363\n"))
    latent_heat = PropsSI("H", "P", 101325, "Q", 1, "Water") - PropsSI("H", "P", 101325, "Q", 0, "Water")
    assert found["heat_transfer_coefficient"][0] == pytest.approx(0.06 * latent_heat / (373.124 - 363), rel=1e-3)


def test_doubtful_points_are_flagged(campaign):
    columns = {"vapour_temperature": '{ column = "Tv" }', "wall_temperature": '{ column = "Tw" }'}
    log = "Tv [degC],Tw [degC],q [kW/m^2]\n66.8,56.8,18\n63,53,18\n66.8,67,18\n66.8,56.8,-1\n"
    found = points(campaign(rig(heat_flux='{ column = "q" }', **columns), run_csv=log))
    assert found["flags"].tolist() == ["", "saturation_mismatch", "not_condensing", "not_condensing"]
    assert found["heat_transfer_coefficient"].tolist() == pytest.approx([1800, 1800, np.nan, np.nan], nan_ok=True)
    assert found["scored"].tolist() == [True, True, False, False]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (rig('"Ammonia/Water"', **BY_HAND), "mix as liquids"),
        (rig('"R22/R114"', **BY_HAND), "mix as liquids"),
        (rig(wall_subcooling='"5 K"'), "nothing gives the rate of condensation"),
        (rig(**BY_HAND, condensation_flux='"1 kg/m^2/s"'), "keep one"),
        (rig(wall_subcooling='"5 K"', condensate_mass='"1 g"', plate_width='"4 cm"'), "collection_time: is missing"),
        (rig(**BY_HAND, collection_time='"1 s"'), "collection_time: is used only"),
    ],
)
def test_a_rig_that_cannot_be_reduced_says_why(campaign, settings, words):
    with pytest.raises(ConfigError, match=words):
        points(campaign(settings, run_csv=by_hand((5, 10))))


PURE = 'fluid = "CCl4"\n'


def test_enhancement_against_measured_pure_points(campaign):
    files = {
        "mixed_csv": by_hand((5, 9), (20, 36), (30, 50)),
        "pure_csv": by_hand((5, 10), (20, 30)),
        "pure_toml": PURE,
    }
    found = reduce_campaign(campaign(rig(**BY_HAND), **files)).points
    assert found["enhancement_reference"].tolist() == ["measured"] * 3 + ["nusselt"] * 2
    assert found["enhancement_ratio"][:2].tolist() == pytest.approx([9 / 10, 36 / 30])
    # Beyond the pure points q grows as ΔT^(3/4), but for the change in the film's properties.
    assert found["enhancement_ratio"][2] == pytest.approx(50 / (30 * 1.5**0.75), rel=0.015)
    assert found["flags"].tolist() == ["", "", "reference_extrapolated", "", ""]


def test_shared_errors_cancel_in_the_enhancement_as_gtc_says(campaign):
    settings = rig(
        wall_subcooling='{ column = "dT" }',
        plate_width='{ value = "40 mm", uncertainty = "5 %" }',
        condensate_mass_rate='{ column = "rate", uncertainty = "0.002 g/s" }',
        water_mass_fraction="{ value = 0.0383, uncertainty = 0.001 }",
    )
    files = {"mixed_csv": "dT [K],rate [g/s]\n10,0.1\n", "pure_csv": "dT [K],rate [g/s]\n10,0.15\n", "pure_toml": PURE}
    mixed, _ = reduce_campaign(campaign(settings, **files)).points.itertuples()
    offset, M_d = ureal(0, 0.002), ureal(0.0383, 0.001)
    expected = (0.1 + offset) * ((1 - M_d) * 197e3 + M_d * 2341e3) / ((0.15 + offset) * 193.5e3)
    assert mixed.enhancement_ratio == pytest.approx(expected.x, rel=1e-3)
    assert mixed.u_enhancement_ratio == pytest.approx(expected.u, rel=0.01)


@pytest.mark.parametrize(
    "override",
    ['[inputs]\ninclination = "90 deg"', '[[exclude]]\npoint = 1\nreason = "air leak"'],
    ids=["another inclination", "excluded"],
)
def test_an_unfit_pure_run_is_no_reference(campaign, override):
    files = {"mixed_csv": by_hand((5, 9)), "pure_csv": by_hand((5, 10)), "pure_toml": PURE + override}
    mixed = reduce_campaign(campaign(rig(**BY_HAND), **files)).points.iloc[0]
    assert (mixed["enhancement_reference"], mixed["enhancement_ratio"]) == ("nusselt", mixed["nusselt_ratio"])


def test_rows_without_water_are_the_pure_organic(campaign):
    settings = rig(**BY_HAND, water_mass_fraction='{ column = "water" }')
    found = reduce_campaign(campaign(settings, run_csv="dT [K],q [kW/m^2],water [%]\n5,9,3.83\n5,10,0\n")).points
    assert found["saturation_temperature"].tolist() == pytest.approx([273.15 + 66.8, 273.15 + 76.7], abs=0.15)
    assert found["enhancement_ratio"][0] == pytest.approx(0.9)


def test_humid_air_is_not_scored_as_steam(campaign):
    columns = {"vapour_temperature": '{ column = "Tv" }', "wall_temperature": '{ column = "Tw" }'}
    settings = rig('"Water"', water_mass_fraction=None, heat_flux='"1 kW/m^2"', **columns)
    found = points(campaign(settings, run_csv="Tv [degC],Tw [degC]\n22,2\n100,90\n"))
    assert found["scored"].tolist() == [False, True]
    assert "non_condensable_gas" in found["flags"][0]
