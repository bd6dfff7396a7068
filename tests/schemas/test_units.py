"""Factors are those of NIST Special Publication 811, appendix B."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas.units import UnitError, conversion, parse_quantity

SPELLINGS = {
    "kg": {"gr": 1e-3, "GR": 1e-3, "Kg": 1, "MG": 1e-6, "lbm": 0.4535924, "grain": 6.479891e-5, "short_ton": 907.1847},
    "kg/s": {"ton/h": 1 / 3.6, "T/H": 1 / 3.6, "Kg/h": 1 / 3600, "lbm/hr": 1.259979e-4, "gr/min": 1e-3 / 60},
    "kg/m^2/s": {"kg/m2-s": 1, "KG/M2S": 1, "kg m-2 s-1": 1, "kg/(m².s)": 1, "lbm/hr-ft2": 1.356230e-3, "kg/sm2": 1},
    "m": {"MM": 1e-3, "Mm": 1e-3, "mil": 2.54e-5, "µm": 1e-6, "inches": 0.0254, "microns": 1e-6, "metres": 1},
    "V": {"MV": 1e-3, "Mv": 1e-3, "MVDC": 1e-3, "KV": 1e3, "Volts": 1, "UV": 1e-6},
    "A": {"MA": 1e-3, "a": 1, "AMPS": 1},
    "W": {"MW": 1e6, "mW": 1e-3, "KW": 1e3, "kcal/h": 1.162222, "kcal_it/h": 1.163, "BTU/HR": 0.2930711, "W": 1},
    "W/m^2": {"Btu/hr-ft2": 3.154591, "KW/M2": 1e3, "MW/m²": 1e6, "kcal/m2h": 1.162222, "W/CM2": 1e4},
    "W/m/K": {"W/m-K": 1, "W/m.K": 1, "kcal/mh°C": 1.162222, "W/m-°C": 1, "Btu/hr-ft-F": 1.730735, "W/cmK": 100},
    "W/m^2/K": {"W/m2-K": 1, "W/m2C": 1, "Btu/(h ft² °F)": 5.678263, "kcal/m2h℃": 1.162222, "W/m^2/degC": 1},
    "J/kg/K": {"kJ/kg-K": 1e3, "KJ/KgK": 1e3, "Btu/lbm-R": 4186.8, "cal/g°C": 4184, "J kg-1 K-1": 1},
    "Pa": {
        **dict.fromkeys(("mm Hg", "mm of Hg", "MMHG", "Torr"), 133.3224),
        **dict.fromkeys(("in H2O", "inWC", "in. w.c.", "inches of water", "in H₂O"), 249.0889),
        **{"mWS": 9806.65, "mmWS": 9.80665, "cm H2O": 98.0665, "psid": 6894.757, "lb/in2": 6894.757, "MPA": 1e6},
        **{"Mbar": 100, "kg/cm2": 98066.5, "KG/CM2G": 98066.5, "ata": 98066.5, "N/mm2": 1e6, "inHg": 3386.389},
    },
    "m^3/s": {"gpm": 6.309020e-5, "LPM": 1e-3 / 60, "ML/MIN": 1e-6 / 60, "M3/H": 1 / 3600, "cc/min": 1e-6 / 60},
    "Pa*s": {"cp": 1e-3, "mPas": 1e-3, "mPa·s": 1e-3, "uPa-s": 1e-6, "kg/ms": 1, "Pa*s": 1},
    "N/m": {"dyn/cm": 1e-3, "MN/M": 1e-3},
    "rad": {"Grad": 0.01745329, "°": 0.01745329, "deg": 0.01745329},
    "s": {"MS": 1e-3, "Sec": 1, "hrs": 3600, "分": 60},
    "ohm": {"Ω": 1, "mΩ": 1e-3, "kΩ": 1e3, "Ohms": 1},
    "1/K": {"1/°C": 1, "ppm/K": 1e-6, "1/degF": 1.8, "%/K": 0.01},
}


@pytest.mark.parametrize(
    ("unit", "target", "factor"),
    [(unit, target, f) for target, units in SPELLINGS.items() for unit, f in units.items()],
)
def test_the_labs_meaning_wins(unit, target, factor):
    assert conversion(unit, target).scale == pytest.approx(factor, rel=3e-5)


@pytest.mark.parametrize("text", ["25 C°", "77 F°", "25 Grad C", "536.67 degR"])
def test_temperatures(text):
    assert parse_quantity(text, "K") == pytest.approx(298.15)


def test_inches_of_water_gauge_count_from_the_atmosphere():
    assert parse_quantity("1 in wg", "Pa") == pytest.approx(101325 + 249.0889, abs=0.01)


@pytest.mark.parametrize(
    ("unit", "target", "both"),
    [("mPa", "Pa", "MPa or millipascal"), ("mPa abs", "Pa", "MPa or"), ("MBtu/h", "W", "kBtu/h or MMBtu/h")],
)
def test_two_meanings_are_refused_by_name(unit, target, both):
    with pytest.raises(UnitError, match=both):
        conversion(unit, target)


@pytest.mark.parametrize(
    ("unit", "target"), [("PV", "V"), ("Ts", "s"), ("pt", "m^3"), ("ct", "kg"), ("a", "s"), ("pm", "m"), ("Pas", "Pa")]
)
def test_what_only_pint_takes_for_a_unit_is_refused(unit, target):
    with pytest.raises(UnitError):
        conversion(unit, target)


def test_a_target_is_read_as_a_lab_writes_it_too():
    assert conversion("V", "MV").scale == pytest.approx(1000)


@given(st.text("mkgsWKC°/-^2(). ", max_size=10))
def test_any_text_is_converted_or_refused(text):
    try:
        assert conversion(text, "W/m/K").scale != 0
    except UnitError as error:
        assert "W/m/K" in str(error) or "may mean" in str(error)
