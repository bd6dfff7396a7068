"""`heatrig predict`, `compare` and `models`."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI

from pipeline.correlations import MODELS

TUBE = ["pressure=70 bar", "inner_diameter=8 mm", "heated_length=200 cm", "mass_flux=2000 kg/m2s"]
WATER = ["--fluid", "Water", *TUBE]


def test_predict_prints_si_values_and_flags(heatrig_json):
    printed = heatrig_json("predict", "katto_ohno", *WATER, "inlet_quality=-0.1")
    assert printed["heat_flux"] == pytest.approx(1.565e6, rel=1e-3)
    assert (printed["pressure"], printed["heated_length"], printed["flags"]) == (7e6, 2, [])


def test_predict_takes_the_inlet_temperature_for_the_quality(heatrig_json):
    h_l, h_v = (PropsSI("H", "P", 7e6, "Q", x, "Water") for x in (0, 1))
    printed = heatrig_json("predict", "shah", *WATER, "inlet_temperature=250 degC")
    expected = (PropsSI("H", "P", 7e6, "T", 523.15, "Water") - h_l) / (h_v - h_l)
    assert printed["inlet_quality"] == pytest.approx(expected, rel=1e-4)


def test_an_undefined_prediction_is_null_and_flagged(heatrig_json):
    printed = heatrig_json("predict", "katto_ohno", *WATER, "inlet_quality=0.1")
    assert (printed["heat_flux"], printed["flags"]) == (None, ["model_undefined"])


def test_the_table_has_units_and_a_warning_names_the_broken_limit(heatrig):
    status, printed, messages = heatrig("predict", "konkov", *TUBE[:3], "mass_flux=100 kg/m2s", "inlet_quality=-0.1")
    assert (status, "W/m^2" in printed, "mass_flux < 200" in messages) == (0, True, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["kato_ohno"], "Did you mean 'katto_ohno'"),
        (["shah", *TUBE, "inlet_quality=0"], "needs a fluid"),
        (["shah", *WATER], "also needs inlet_quality"),
        (["shah", *WATER, "inlet_qualty=0"], "Did you mean 'inlet_quality'"),
        (["shah", *WATER, "inlet_temperature=3 bar"], "inlet_temperature"),
        (["shah", *WATER, "inlet_temperature=300 degC"], "above the saturation temperature"),
        (["konkov", *TUBE, "inlet_quality=0", "outlet_quality=0.3"], "not both"),
        (["lookup_table", *WATER, "inlet_quality=0"], "--lookup-table"),
    ],
)
def test_predict_explains_a_wrong_command(heatrig, arguments, words):
    status, printed, messages = heatrig("predict", *arguments)
    assert (status, printed) == (2, "")
    assert words in messages


def test_reference_predictions(shared, heatrig_json):
    for row in pd.read_csv(shared / "cases/expected/predictions.csv").to_dict("records"):
        model, fluid, expected = row.pop("model"), row.pop("fluid"), row.pop("heat_flux [W/m^2]")
        headers = {header: header.rstrip("]").partition(" [") for header in row}
        inputs = [f"{name}={row[header]} {unit}" for header, (name, _, unit) in headers.items()]
        printed = heatrig_json("predict", model, "--fluid", fluid, *inputs)
        assert printed["heat_flux"] == pytest.approx(expected, rel=0.005), (model, fluid)


def test_compare_scores_the_pooled_and_filtered_points(drops, heatrig_json):
    campaigns = [drops("one", runs=1), drops("other", runs=1, seed=1)]
    rows = heatrig_json("compare", *(campaign.folder for campaign in campaigns), "--where", "size = small")
    e = np.expm1(
        np.concatenate([(campaign.design @ [0.00216, 8.821, -3.8949] - campaign.ln_q)[:4] for campaign in campaigns])
    )
    expected = {"n": 8, "mean_error": e.mean()}
    expected |= {
        "mean_deviation": np.abs(e).mean(),
        "rms_error": np.sqrt(np.mean(e**2)),
        "within_20": np.mean(np.abs(e) <= 0.2),
    }
    assert (rows[0]["model"], rows[0]["subset"]) == ("moriyama_drop", "all")
    assert {key: rows[0][key] for key in expected} == pytest.approx(expected, rel=1e-5)


def test_compare_says_why_a_model_is_skipped_or_refused(example, heatrig):
    folder = example("pool_water_rod")
    status, printed, messages = heatrig("compare", folder)
    assert (status, "cooper" in printed) == (0, True)
    assert "skipped schlunder: it is for binary mixtures" in messages
    assert heatrig("compare", folder, "--model", "schlunder")[:2] == (2, "")


def test_models_shows_inputs_constants_range_and_source(heatrig, heatrig_json):
    assert [each["name"] for each in heatrig_json("models")] == list(MODELS)
    assert len(heatrig("models", "--format", "csv")[1].splitlines()) == len(MODELS) + 1
    _, printed, _ = heatrig("models", "konkov")
    for words in ("pressure [Pa]", "C37* = 46", "200 ≤ mass_flux ≤ 5000", "Kon'kov (1965)"):
        assert words in printed
    assert "heatrig's own" in heatrig("models", "heatrig_chf")[1]


def test_the_list_of_models_is_short_and_can_be_filtered(heatrig):
    printed = heatrig("models")[1]
    assert all(name in printed for name in MODELS) and len(printed.splitlines()) < 40
    of_loops = heatrig("models", "--experiment", "tube_flow")[1]
    assert "friedel" in of_loops and "gnielinski" in of_loops and "katto_ohno" not in of_loops
    assert "tube_flow" in heatrig("models", "--experiment", "tube_flo")[2]
