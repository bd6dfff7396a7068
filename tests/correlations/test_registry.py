"""What every model promises."""

import subprocess
import sys

import numpy as np
import pytest

from pipeline.correlations import MODELS, Conditions, get_model
from pipeline.correlations.base import Limit
from pipeline.fluids import MissingPropertyError, Saturation
from schemas.errors import ConfigError
from schemas.settings.models import ModelSettings
from schemas.vocabulary import QUANTITIES

TUBE_MODELS = [name for name, model in MODELS.items() if "tube_crisis" in model.regimes]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_described_in_the_vocabulary_and_its_own_constants(name):
    model = MODELS[name]
    assert model.citation and model.summary
    assert {model.output, *model.inputs, *model.optional_inputs} <= set(QUANTITIES)
    assert set(model.free or ()).union(*model.constant_sets.values()) <= set(model.constants)


@pytest.mark.parametrize("evaluation", ["heat_balance", "measured_quality"])
@pytest.mark.parametrize("name", TUBE_MODELS)
def test_a_tube_model_needs_one_quality_and_bad_points_fail_alone(points, table, name, evaluation):
    model, settings = MODELS[name], table | {"evaluation": evaluation}
    inputs = model.inputs_for(ModelSettings(**settings))
    assert len({"inlet_quality", "outlet_quality"} & set(inputs)) == 1
    values = {
        "pressure": [2e6, 3e7, np.nan, 2e6, 2e6],
        "mass_flux": [2000, 2000, 2000, -5, 2000],
        "inner_diameter": [0.008, 0.008, 0.008, 0.008, np.nan],
        "heated_length": 2,
        "inlet_quality": -0.1,
        "outlet_quality": 0.3,
        "mole_fraction": 0.5,
    }
    fluid = ["R32", "R134a"] if "mole_fraction" in inputs else "Water"
    prediction = model.predict(points(fluid, settings, **{key: values[key] for key in inputs}))
    assert np.isnan(prediction.values).tolist() == prediction.flags["model_undefined"].tolist() == [0, 1, 1, 1, 1]


def test_a_missing_property_is_a_flag(tube):
    def lacking(name):
        raise MissingPropertyError("no source has it")

    conditions = tube()
    conditions.saturation = Saturation(lacking)
    prediction = MODELS["shah"].predict(conditions)
    assert np.isnan(prediction.values).all()
    assert list(prediction.flags) == ["missing_property:no source has it"]


def test_remembered_work_does_not_hold_constants(tube, table):
    conditions = tube("Water", table | {"evaluation": "measured_quality"}, outlet_quality=0.3)
    first = MODELS["lookup_table"].predict(conditions).values
    assert MODELS["lookup_table"].predict(conditions, {"C": 2}).values == pytest.approx(2 * first)


def test_a_limit_allows_for_rounding_in_units():
    conditions = Conditions({"length": np.array([0.1 * 3, 0.3001])}, None)
    assert Limit("length", high=0.3).broken(conditions, None)["outside_range:length > 0.3"].tolist() == [False, True]


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(ConfigError, match="katto_ohno"):
        get_model("kato_ohno")


def test_importing_the_models_loads_no_heavy_library():
    script = "import sys, pipeline.correlations; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"scipy", "ht", "CoolProp", "thermo", "teqp", "pint"} & set(loaded)
