import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from pipeline.report.display import Display, pretty_unit
from pipeline.report.rounding import plain, with_uncertainty
from schemas.settings.report import ReportSettings
from schemas.vocabulary import QUANTITIES


@pytest.mark.parametrize(
    ("value", "uncertainty", "text"),
    [
        (100.021467, 0.000352, "100.02147 ± 0.00035"),  # GUM 7.2.2
        (10.05762, 0.027, "10.058 ± 0.027"),  # GUM 7.2.6
        (1.23456, 0.0996, "1.23 ± 0.10"),
        (123456.0, 1234.0, "123500 ± 1200"),
        (-0.0001, 0.25, "0.00 ± 0.25"),
        (1.8912e-6, 3.4e-8, "(1.891 ± 0.034)e-6"),
        (2.5e10, 1.26e9, "(2.50 ± 0.13)e10"),
        (3.4, 0.0, "3.4"),
        (3.4, math.nan, "3.4"),
        (3.4, 1e-15, "3.4"),
        (math.nan, 1.0, "—"),
    ],
)
def test_value_with_uncertainty(value, uncertainty, text):
    assert with_uncertainty(value, uncertainty) == text


@given(st.floats(1e-12, 1e12), st.floats(1e-8, 10), st.sampled_from([-1, 1]))
def test_rounding_moves_a_value_by_far_less_than_its_uncertainty(size, share, sign):
    numbers, _, power = with_uncertainty(sign * size, share * size).partition("e")
    value, uncertainty = (float(text) * 10.0 ** int(power or 0) for text in numbers.strip("()").split(" ± "))
    assert abs(value - sign * size) <= 0.051 * share * size
    assert uncertainty == pytest.approx(share * size, rel=0.051)


def test_plain_numbers_keep_their_whole_digits():
    assert [plain(1500.4, 3), plain(101325.0), plain(0.000012345678), plain(-0.0)] == [
        "1500",
        "101325",
        "1.2346e-5",
        "0",
    ]


@pytest.mark.parametrize(
    ("settings", "name", "si", "shown", "unit"),
    [
        ({}, "heat_flux", 2e5, 200, "kW/m²"),
        ({}, "pressure", 3.4e6, 3.4, "MPa"),
        ({}, "wall_temperature", 373.15, 100, "°C"),
        ({}, "wall_superheat", 10, 10, "K"),
        ({}, "inner_diameter", 0.009, 9, "mm"),
        ({}, "inclination", math.pi / 2, 90, "°"),
        ({"temperature": "degF"}, "wall_temperature", 373.15, 212, "°F"),
        ({"temperature_difference": "degF"}, "wall_superheat", 10, 18, "°F"),
        ({"temperature_difference": "°C"}, "wall_superheat", 10, 10, "°C"),
        ({"pressure": "psi"}, "pressure", 101325, 14.69595, "psi"),
        ({"pressure": "bar"}, "orifice_pressure_drop", 5000, 5, "kPa"),
        ({"heat_flux": "W/cm2"}, "heat_flux", 2e5, 20, "W/cm²"),
        ({"units": {"mass_flow": "kg/h"}}, "mass_flow", 0.01, 36, "kg/h"),
        ({"units": {"outlet_quality": "%"}}, "outlet_quality", 0.25, 25, "%"),
    ],
)
def test_display_units(settings, name, si, shown, unit):
    scale = Display(ReportSettings(**settings))[name]
    assert (scale(si), scale.unit) == (pytest.approx(shown, rel=1e-6), unit)


def test_an_uncertainty_takes_no_offset():
    assert Display(ReportSettings(temperature="degF"))["wall_temperature"].difference(0.5) == pytest.approx(0.9)


def test_every_quantity_has_a_default_unit():
    display = Display(ReportSettings())
    assert all(display[name].factor > 0 for name in QUANTITIES)


def test_units_are_typeset():
    assert [pretty_unit("kg/m^2/s"), pretty_unit("m^2*s"), pretty_unit("W/(m K)")] == ["kg/(m² s)", "m² s", "W/(m K)"]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"heat_flux": "MPa"}, "needs a unit like W/m"),
        ({"pressure": "psig"}, "gauge"),
        ({"heatflux": "W/m^2"}, "Did you mean 'heat_flux'"),
        ({"units": {"mass_flw": "kg/h"}}, "Did you mean 'mass_flow'"),
        ({"units": {"mass_flow": "kg"}}, "mass_flow needs a unit like kg/s"),
    ],
)
def test_wrong_units_are_refused(settings, words):
    with pytest.raises(ValidationError, match=words):
        ReportSettings(**settings)
