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
