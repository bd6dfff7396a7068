import pytest
from CoolProp.CoolProp import FluidsList

from pipeline.fluids import canonical_names, get_fluid
from schemas.errors import ConfigError


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("HCFC-22", ("R22",)),
        (" r-22 ", ("R22",)),
        ("Ｒ－２２", ("R22",)),
        ("CFC-114", ("R114",)),
        ("Freon 12", ("R12",)),
        ("HFC-134A", ("R134a",)),
        ("HFO-1234ze(E)", ("R1234ze(E)",)),
        ("R-C318", ("RC318",)),
        ("R-717", ("Ammonia",)),
        ("H₂O", ("Water",)),
        ("carbon tetrachloride", ("CarbonTetrachloride",)),
        ("h2o / nh3", ("Water", "Ammonia")),
        (["CCl4", "water"], ("CarbonTetrachloride", "Water")),
        (["R32/R134a"], ("R32", "R134a")),
    ],
)
def test_names_as_labs_write_them(written, expected):
    assert canonical_names(written) == expected == get_fluid(written).components


def test_every_coolprop_fluid_keeps_its_name():
    assert [canonical_names(name)[0] for name in FluidsList()] == FluidsList()


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("Amonia", "Did you mean 'Ammonia'"),
        ("R134", "R134a"),  # an isomer of R134a, not a spelling of it
        ("FC-3283", r"\[properties\]"),
        ("", "Unknown fluid"),
        ("R22/", "Unknown fluid"),
        ([], "0 components"),
        ("R32/R125/R134a", "3 components"),
        ("R22/HCFC-22", "R22 twice"),
    ],
)
def test_bad_names_say_what_to_do(written, message):
    with pytest.raises(ConfigError, match=message):
        get_fluid(written)


def test_an_unknown_fluid_lists_no_others():
    with pytest.raises(ConfigError) as error:
        get_fluid("Unobtainium")
    assert len(str(error.value)) < 150


# From the makers' data sheets, and the CRC Handbook for the alcohols.
@pytest.mark.parametrize(
    ("name", "celsius", "latent_heat", "flags"),
    [
        ("fc 72", 56, 88e3, ["stand_in_fluid:n-Perfluorohexane for FC-72"]),
        ("PF5060", 56, 88e3, ["stand_in_fluid:n-Perfluorohexane for PF-5060"]),
        ("Novec 7000", 34, 142e3, []),
        ("HFE-7100", 61, 112e3, ["estimated_properties:HFE-7100"]),
        ("IPA", 82.3, 663e3, []),
        ("n-butanol", 117.7, 584e3, []),
    ],
)
def test_the_working_fluids_of_boiling_labs(name, celsius, latent_heat, flags):
    fluid = get_fluid(name)
    state = fluid.saturation(101325.0)
    assert state.temperature - 273.15 == pytest.approx(celsius, abs=1.2)
    assert state.latent_heat == pytest.approx(latent_heat, rel=0.07)
    assert [flag for flag, rows in fluid.doubts(101325.0).items() if rows] == flags
