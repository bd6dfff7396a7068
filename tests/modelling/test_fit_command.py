"""`heatrig fit` and `[[fit]]`, from logs to constants."""

import numpy as np
import pytest

from pipeline.modelling.campaign_analysis import analyse_campaign
from pipeline.modelling.pooled_analysis import fit
from pipeline.reduction.pooling import reduce_campaign
from pipeline.workspace import open_campaign

MODEL = "moriyama_drop"
STATISTICS = {"n", "mean_error", "mean_deviation", "rms_error", "within_20"}


def of_constants(printed, key="value"):
    return [constant[key] for constant in printed["constants"].values()]


def test_json_holds_the_analytic_fit_and_all_three_scores(drops, heatrig_json):
    campaign = drops()
    printed = heatrig_json("fit", campaign.folder, "--model", MODEL)
    values, inverse = campaign.least_squares(), np.linalg.inv(campaign.design.T @ campaign.design)
    residuals, roots = campaign.design @ values - campaign.ln_q, np.sqrt(np.diag(inverse))
    assert list(printed["constants"]) == ["a", "c", "b"]
    assert of_constants(printed) == pytest.approx(values, rel=1e-5)
    assert of_constants(printed, "published") == [0.00216, 8.821, -3.8949]
    assert of_constants(printed, "standard_error") == pytest.approx(np.std(residuals, ddof=3) * roots, rel=1e-4)
    assert np.array(printed["correlation"]) == pytest.approx(inverse / np.outer(roots, roots), abs=1e-4)
    assert printed["training"]["rms_error"] == pytest.approx(np.sqrt(np.mean(np.expm1(residuals) ** 2)))
    assert all(printed[key].keys() >= STATISTICS for key in ("training", "cross_validation", "published"))
    assert (printed["cross_validation"]["group_by"], printed["better"]) == ("run", True)


def test_the_table_shows_the_scores_side_by_side_with_a_verdict(drops, heatrig):
    status, printed, messages = heatrig("fit", drops().folder, "--model", MODEL, "--group-by", "size", "--folds", 5)
    assert status == 0
    for words in ("correlation", "published", "training", "held out (3 folds by size)", "prediction band", "is better"):
        assert words in printed
    assert "only 3 groups" in messages
    assert "No accuracy is stated for" in messages


def test_csv_has_the_columns_of_the_result_file(drops, heatrig):
    _, printed, _ = heatrig("fit", drops(runs=1).folder, "--model", MODEL, "--format", "csv")
    assert printed.startswith("model,constant,value,standard_error,low,high,published")
    assert len(printed.splitlines()) == 4


def test_campaigns_are_pooled_and_their_runs_kept_apart(drops, heatrig_json):
    one, other = drops("one", runs=1), drops("other", runs=1, seed=1)
    printed = heatrig_json("fit", one.folder, other.folder, "--model", MODEL)
    assert of_constants(printed) == pytest.approx((one.least_squares() + other.least_squares()) / 2, rel=1e-5)
    assert (printed["training"]["n"], printed["cross_validation"]["groups"]) == (24, 2)


@pytest.mark.parametrize(
    ("options", "weights"),
    [
        (["--where", "surface_temperature >= 500 degC"], "surface >= 500"),
        (["--where", "surface_temperature < 973.15 K", "--where", "size != medium"], "surface < 700 & mass != 0.03"),
        (["--where", "drop_mass = 10 mg, 60 mg"], "mass != 0.03"),
        (["--weights", "trust"], "trust"),
        (["--weights", "uncertainty"], "life ** 2"),
    ],
)
def test_filters_and_weights(drops, heatrig_json, options, weights):
    campaign = drops(runs=1, life=', accuracy = "0.01 s"')
    printed = heatrig_json("fit", campaign.folder, "--model", MODEL, *options)
    assert of_constants(printed) == pytest.approx(campaign.least_squares(campaign.table.eval(weights)), rel=1e-5)


def test_held_and_bounded_constants(drops, heatrig_json):
    campaign = drops(runs=1)
    options = ["--free", "a,b", "--start", "c=8", "--bound", "a=:0.002"]
    printed = heatrig_json("fit", campaign.folder, "--model", MODEL, *options)
    assert of_constants(printed) == pytest.approx([0.002, np.mean(campaign.ln_q - campaign.design @ [0.002, 8, 0])])
    assert (printed["held"], of_constants(printed, "status")) == ({"c": 8}, ["at_bound", "determined"])


def test_a_robust_loss_ignores_a_misread_stopwatch(drops, heatrig_json):
    campaign = drops(runs=1, scatter=0.002)
    campaign.ln_q[0] += 1
    campaign.write()
    assert campaign.least_squares() != pytest.approx(campaign.truth, rel=0.1)
    printed = heatrig_json("fit", campaign.folder, "--model", MODEL, "--loss", "cauchy")
    assert of_constants(printed) == pytest.approx(campaign.truth, rel=0.01)


def test_the_two_stage_method_recovers_exact_data(drops, heatrig_json):
    campaign = drops(runs=2, scatter=1e-7)
    printed = heatrig_json("fit", campaign.folder, "--model", MODEL, "--method", "two_stage")
    assert of_constants(printed) == pytest.approx(campaign.truth, rel=1e-5)


def test_calibration_errors_of_an_input_and_the_output_carry_into_the_constants(drops):
    campaign = drops(surface=', uncertainty = "8 K"', life=', uncertainty = "3 %"')
    a, _, b = fit(campaign.folder, MODEL).record.constants.values()
    assert b.systematic_error == pytest.approx(np.hypot(8 * a.value, 0.03), rel=1e-3)
    assert a.systematic_error == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize(("key", "expected"), [("", 0.03 / np.sqrt(2)), (', shared = "stopwatch"', 0.03)])
def test_an_error_is_common_to_campaigns_that_name_it(drops, key, expected):
    folders = [drops(name, life=f', uncertainty = "3 %"{key}').folder for name in ("spring", "autumn")]
    assert fit(folders, MODEL).record.constants["b"].systematic_error == pytest.approx(expected, rel=1e-3)


def test_offsets_between_runs_widen_the_intervals_unasked(drops):
    campaign, offsets = drops(scatter=1e-3), np.array([-0.1, 0, 0.1])
    campaign.ln_q += np.repeat(offsets, 12)
    campaign.write()
    record = fit(campaign.folder, MODEL).record
    assert "between 3 groups by run" in record.intervals
    assert record.constants["b"].standard_error == pytest.approx(0.1 / np.sqrt(3), rel=0.05)


def test_a_broken_run_fails_alone(drops, heatrig):
    folder = drops(runs=1).folder
    (folder / "broken.csv").write_text("size,trust,mass\nsmall,1,0.01\n")
    status, printed, messages = heatrig("fit", folder, "--model", MODEL)
    assert (status, "determined" in printed, "broken.csv" in messages) == (1, True, True)


def test_in_a_campaign_a_failed_fit_leaves_the_others(drops):
    fits = f'[[fit]]\nmodel = "{MODEL}"\nname = "small"\nwhere = ["size = small"]\n[[fit]]\nmodel = "{MODEL}"\n'
    simulated = drops(runs=2, more=fits)
    campaign = open_campaign(simulated.folder)
    reduced = reduce_campaign(campaign)
    result = analyse_campaign(campaign, reduced.points, reduced.stations, lambda: reduced.budget)
    assert "the fit small failed" in result.record.errors[0]
    assert result.tables["constants"]["value"].tolist() == pytest.approx(simulated.least_squares(), rel=1e-5)
    assert result.tables["comparison"]["subset"].tolist() == ["training", "held_out", "all", "in_range"]
    bands = result.tables["predictions"].query("constants == 'refitted'")
    assert bands.eval("prediction_low < confidence_low < predicted < confidence_high < prediction_high").all()


def test_katto_ohno_refitted_on_the_nrc_database(shared, heatrig_json):
    options = ["--model", "katto_ohno", "--group-by", "Reference ID", "--folds", 5]
    printed = heatrig_json("fit", shared / "cases/raw_data/nrc_chf", *options)
    held_out = printed["cross_validation"]
    assert printed["published"]["rms_error"] == pytest.approx(0.178, abs=0.001)
    assert printed["training"]["rms_error"] < held_out["rms_error"] <= 0.115
    assert (held_out["n"], printed["better"]) == (printed["published"]["n"], True)
    assert held_out["prediction_band_coverage"] > 0.9
