import re

import pytest

from pipeline.experiments.registry import EXPERIMENTS
from schemas.errors import suggest, suggest_quantity
from schemas.vocabulary import QUANTITIES

TUBE = EXPERIMENTS["tube_chf"].inputs


def offered(sentence):
    return re.findall(r"'(\w+)'", sentence) if sentence.startswith("Did you mean") else []


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("presure", "pressure"),
        ("inlet_pressure", "pressure"),
        ("inlet_temp", "inlet_temperature"),
        ("temperature_inlet", "inlet_temperature"),
        ("MassFlux", "mass_flux"),
        ("mass_flow_rate", "mass_flow"),
        ("heated_lenght", "heated_length"),
        ("heat_flx", "heat_flux"),
        ("volume_flow", None),
        ("pressure_ratio", None),
        ("inlet_velocity", None),
    ],
)
def test_what_was_meant_is_offered_first(written, meant):
    assert offered(suggest_quantity(written, TUBE))[:1] == ([meant] if meant else [])


def test_no_quantity_is_offered_one_of_another_kind():
    for name in ("heat_flux", "mass_flux", "outlet_pressure", "inlet_enthalpy", "liquid_temperature", "drop_mass"):
        others = offered(suggest_quantity(name, QUANTITIES.keys() - {name}))
        assert {QUANTITIES[other].unit for other in others} <= {QUANTITIES[name].unit}


def test_a_thermometers_column_is_not_offered_a_gauges():
    assert offered(suggest("T_in", ["P_in", "T_inlet"])) == ["T_inlet"]
