import hashlib
import json
import math
from pathlib import Path

import pytest

from pipeline.modelling.campaign_analysis import analyse_campaign
from pipeline.modelling.constant_sets import read_set
from pipeline.modelling.pooled_analysis import fit
from pipeline.reduction.pooling import reduce_campaign
from pipeline.workspace import open_campaign

MODEL = "moriyama_drop"
# Saved by heatrig from the simulated example drops_on_steel. Never regenerate it: users hold files like it.
FORMAT_1 = Path(__file__).parent / "fixtures/steel-v1.json"
DROP = ["surface_temperature=500 degC", "drop_radius=2 mm"]


def test_a_set_records_its_data_and_range(drops, tmp_path):
    folder = drops(runs=2).folder
    path = fit(folder, MODEL, save="mine", where=["run = run1"]).saved.path
    assert path == tmp_path / "constants/mine-v1.json"
    saved = read_set(path)
    digests = {name: hashlib.sha256((folder / name).read_bytes()).hexdigest() for name in ("rig.toml", "run1.csv")}
    assert saved.data == {"drops": digests}
    assert saved.fit.range["surface_temperature"] == pytest.approx((673.15, 973.15))


def test_a_refit_is_a_new_version_and_names_what_moved(drops, heatrig, tmp_path):
    first = fit(drops(runs=1, truth=(0.00216, 8.821, -3.5)).folder, MODEL, save="mine").saved
    assert (first.reference, list(first.moved)) == ("published", ["b"])
    before = first.path.read_bytes()

    later = drops("later", runs=1, truth=(0.003, 8.821, -3.5)).folder
    _, _, messages = heatrig("fit", later, "--model", MODEL, "--save", "mine")
    (moved,) = (line for line in messages.splitlines() if line.startswith("Moved from mine-v1"))
    assert ": a 0.002" in moved
    assert moved.count("→") == 1
    assert first.path.read_bytes() == before
    assert read_set(tmp_path / "constants/mine-v2.json").version == 2


@pytest.mark.parametrize("settings", [{"bounds": {"a": (0, 0.002)}}, {"free": ["c", "b"]}])
def test_a_constant_that_is_no_longer_free_has_moved_too(drops, settings):
    folder = drops(runs=1).folder
    fit(folder, MODEL, save="mine")
    assert "a" in fit(folder, MODEL, save="mine", **settings).saved.moved


def test_compare_and_later_runs_score_a_saved_set(drops, heatrig_json):
    found = fit(drops(runs=1).folder, MODEL, save="mine")
    same = drops("same", runs=1, more=f'[models]\nconstants = {{ {MODEL} = "../../constants/mine-v1.json" }}')
    campaign = open_campaign(same.folder)
    reduced = reduce_campaign(campaign)
    stored = (
        analyse_campaign(campaign, reduced.points, reduced.stations, lambda: reduced.budget)
        .tables["comparison"]
        .to_dict("records")
    )
    for rows in (stored, heatrig_json("compare", same.folder.with_name("drops"), "--constants", found.saved.path)):
        errors = {row["constants"]: row["rms_error"] for row in rows if row["subset"] == "all"}
        assert errors == pytest.approx(
            {"mine-v1": found.record.training.rms_error, "published": found.record.published.rms_error}
        )


def test_a_set_keeps_the_choices_that_it_was_fitted_under(example, heatrig, heatrig_json):
    path = fit(example("pool_water_rod"), "cooper", save="rough", options={"roughness": "3 um"}).saved.path
    command = ["predict", "cooper", "--constants", path, "pressure=1.5 bar", "heat_flux=300 kW/m^2"]
    assert heatrig_json(*command) == heatrig_json(*command, "--set", "roughness=0.003 mm")
    assert "fitted with another roughness" in heatrig(*command, "--set", "roughness=1 um")[2]


def test_a_set_of_format_1_still_predicts_with_both_bands(heatrig_json):
    a, c, b = (load["value"] for load in json.loads(FORMAT_1.read_text())["fit"]["constants"].values())
    printed = heatrig_json("predict", MODEL, "--constants", FORMAT_1, *DROP)
    assert printed["heat_rate"] == pytest.approx(4.184 * math.exp(500 * a + 0.2 * c + b))
    ends = [printed[key] for key in ("prediction_low", "confidence_low", "heat_rate", "confidence_high")]
    assert sorted({*ends, printed["prediction_high"]}) == [*ends, printed["prediction_high"]]
    assert (printed["constants"], printed["flags"]) == ("steel-v1", [])


def test_a_prediction_beyond_the_fitted_data_is_flagged(heatrig_json):
    printed = heatrig_json("predict", MODEL, "--constants", FORMAT_1, "surface_temperature=1200 degC", DROP[1])
    assert printed["flags"][0].startswith("outside_fitted_range:surface_temperature >")
    assert printed["prediction_high"] > printed["confidence_high"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"format": 1', '"format": 3', "format 3 is newer than 2. Upgrade heatrig"),
        ('"format": 1,', "", "format: Field required"),
        ("}", "", "not valid JSON"),
        (f'"model": "{MODEL}"', '"model": "cooper"', "constants of cooper, not of moriyama_drop"),
        ('"c": {', '"d": {', "has no constant 'd'"),
    ],
)
def test_a_set_that_cannot_be_used_is_refused(heatrig, tmp_path, old, new, words):
    path = tmp_path / "changed.json"
    path.write_text(FORMAT_1.read_text().replace(old, new))
    status, printed, messages = heatrig("predict", MODEL, "--constants", path, *DROP)
    assert (status, printed) == (2, "")
    assert "changed.json" in messages
    assert words in messages
