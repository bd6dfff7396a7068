"""The pages as text, from results made by hand or from small workspaces."""

import io
import re
from urllib.parse import unquote

import numpy as np
import openpyxl
import pandas as pd
import pytest

from pipeline.archive.reporting import campaign_report, index_report, run_report
from pipeline.experiments.registry import report_layout
from pipeline.modelling.campaign_analysis import analyse_campaign
from pipeline.modelling.report_models import ReportModels
from pipeline.reduction import reduce_run
from pipeline.report import excel, latex
from pipeline.report.campaign import CampaignDescription, campaign_files
from pipeline.report.display import Display
from pipeline.report.page import HtmlColumn, HtmlTable, prose_column, text_column
from pipeline.report.plots import general
from pipeline.report.scores import comparison_table
from pipeline.workspace import open_campaign
from schemas.errors import ConfigError
from schemas.records import CampaignRecord, Crisis
from schemas.results import CampaignResult
from schemas.settings.report import ReportSettings

RIG = """
experiment = "drop_evaporation"
fluid = "Water"
rows = "points"
[inputs]
drop_mass = { column = "m", unit = "g", accuracy = "5 %" }
surface_temperature = { column = "T", unit = "degC" }
lifetime = { column = "t", unit = "s" }
"""
RUN = {"run": "day", "points": 2, "error": None, "stale": False}


@pytest.fixture
def drops(tmp_path):
    """A campaign with more settings, and its reduced run."""

    def make(more="", log="m,T,t\n0.03,500,60\n0.03,700,40\n"):
        (tmp_path / "rig.toml").write_text(RIG + more, "utf-8")
        (tmp_path / "day.csv").write_text(log)
        campaign = open_campaign(tmp_path)
        return campaign, reduce_run(campaign.runs()[0])

    return make


def analysed(campaign, run):
    result = analyse_campaign(campaign, run.tables["points"], pd.DataFrame(), lambda: run.tables["budget"])
    return CampaignResult(result.tables | {"points": run.tables["points"]}, result.record)


def test_a_run_states_values_with_both_kinds_of_uncertainty(drops):
    html = run_report(*drops(), None)["report.html"].decode()
    # 615.6 cal/g · 0.03 g/60 s = 1.2878 W, and a limit of 5 % is a standard uncertainty of 2.89 %.
    assert "1.288 ± 0.037" in html
    assert "1.288 ± 0.073" in html
    assert "standard uncertainty (k = 1)" in html
    assert re.search("No accuracy is stated for .*lifetime", html)


def test_flags_are_in_plain_words(drops):
    assert "too cool for film boiling" in run_report(*drops(log="m,T,t\n0.03,200,6\n"), None)["report.html"].decode()


def test_traces_mark_windows_rejected_samples_and_the_crisis(drops, figures):
    campaign, result = drops()
    result.tables["points"] = result.tables["points"].assign(window_start=[0.0, 5.0], window_end=[3.0, 7.0])
    values, rejected = [400, 401, 9.9e37, 402, np.nan, 403, 402, 401, 460], [""] * 9
    rejected[2], rejected[4] = "overload", "not_a_number"
    result.tables["traces"] = pd.DataFrame(
        {"sensor": "Tw", "quantity": "wall_temperature", "time": np.arange(9.0), "value": values, "rejected": rejected}
    )
    result.record.crises = [Crisis(time=8.0, sensor="Tw", position=1.5, side="top", rise=59.0)]
    html = run_report(campaign, result, None)["report.html"]
    view = figures(html)["Logged readings, converted"]["Whole log",]
    line, crosses = view["data"]
    assert (line["x0"], line["dx"]) == (0, 1)
    assert np.nanmax(line["y"]) == pytest.approx(460 - 273.15)
    assert crosses["x"].tolist() == [2, 4]
    assert view["layout"]["yaxis"]["range"][1] < 200
    assert [(shape["x0"], shape["x1"]) for shape in view["layout"]["shapes"]] == [(0, 3), (5, 7), (8, 8)]
    assert "Boiling crisis at 8 s: Tw (1.5 m, top) ran away first, and rose by 59 K." in html.decode()


def test_uneven_times_are_drawn_where_they_were_logged(drops, figures):
    campaign, result = drops()
    result.tables["traces"] = pd.DataFrame(
        {"sensor": "Tw", "quantity": "wall_temperature", "time": [0, 1, 2, 3.5], "value": 400.0, "rejected": ""}
    )
    view = figures(run_report(campaign, result, None)["report.html"])["Logged readings, converted"]["Whole log",]
    assert view["data"][0]["x"].tolist() == [0, 1, 2, 3.5]


def test_scores_in_range_are_listed_apart_only_where_they_differ():
    scores = dict.fromkeys(("mean_error", "mean_deviation", "rms_error", "within_20"), 0.1)
    rows = [("a", "all", 9), ("a", "in_range", 9), ("b", "all", 9), ("b", "in_range", 4)]
    frame = pd.DataFrame(rows, columns=["model", "subset", "n"]).assign(constants="published", evaluation="", **scores)
    assert comparison_table(frame, []).columns[1].cells == ["all, each in its range", "all", "in its range"]


def test_chosen_units_reach_the_page_and_both_exports(drops):
    campaign, run = drops('[report]\ntemperature = "degF"\npower = "cal/s"')
    files = campaign_report(campaign, analysed(campaign, run), [RUN])
    assert "<td>932</td>" in files["report.html"].decode()
    assert r"$0.3078 \pm 0.0089$" in files["tables.tex"].decode()
    sheet = pd.read_excel(io.BytesIO(files["tables.xlsx"]), "points", engine="openpyxl")
    assert sheet["surface_temperature [°F]"].tolist() == pytest.approx([932, 1292])
    assert sheet["u(heat_rate) [cal/s]"][0] == pytest.approx(0.3078 * 0.05 / 3**0.5, rel=1e-4)


def test_a_wrong_unit_names_the_rig_file(drops):
    with pytest.raises(ConfigError, match=r"rig.toml: \[report\] pressure: needs a unit like Pa"):
        run_report(*drops('[report]\npressure = "kW"'), None)


def test_the_same_results_give_the_same_bytes(drops):
    campaign, run = drops()
    assert run_report(campaign, run, None) == run_report(campaign, run, None)
    first, second = (campaign_report(campaign, analysed(campaign, run), [RUN]) for _ in range(2))
    assert first == second
    assert openpyxl.load_workbook(io.BytesIO(first["tables.xlsx"])).properties.created.year == 2000


def test_a_failed_fit_is_explained_and_the_rest_stands(drops, figures):
    campaign, run = drops('[[fit]]\nmodel = "moriyama_drop"')
    html = campaign_report(campaign, analysed(campaign, run), [RUN])["report.html"]
    assert b"error-level" in html
    assert "Predicted against measured" in figures(html)


def test_an_unknown_experiment_gets_the_general_plots(drops, figures):
    campaign, run = drops()
    result = analysed(campaign, run)
    files = campaign_files(
        CampaignDescription("new", report_layout("sublimation"), general.figures),
        result,
        [RUN],
        ReportModels(campaign),
        Display(ReportSettings()),
    )
    assert {"Heat rate against surface temperature", "Predicted against measured"} <= figures(
        files["report.html"]
    ).keys()


def test_a_campaign_whose_runs_all_failed_shows_why(drops):
    campaign, _ = drops()
    nothing = CampaignResult({"points": pd.DataFrame(columns=["run", "point", "flags"])}, CampaignRecord())
    html = campaign_report(campaign, nothing, [RUN | {"points": 0, "error": "day.csv: no column"}])["report.html"]
    assert b"day.csv: no column" in html
    assert b"runs/day" not in html


def test_the_index_starts_with_the_failures():
    runs = [RUN, RUN | {"run": "night", "error": "line 7 is short", "stale": True}]
    good = {"name": "a b", "experiment": "tube_chf", "fluid": "R22", "points": 4, "error": None, "runs": runs}
    broken = {"name": "old", "experiment": "", "fluid": "", "points": 0, "error": "no rig.toml", "runs": []}
    html = index_report([good, broken])["index.html"].decode()
    places = [html.index(text) for text in ("no rig.toml", "line 7 is short", "earlier results", "<h2>Campaigns")]
    assert places == sorted(places)
    assert "a%20b/report.html" in html
    assert "old/report.html" not in html


def test_simulated_data_is_labelled_everywhere(examples):
    for name in ("index.html", "tube_r134a/report.html", "tube_r134a/tables.tex", "tube_r134a/runs/run01/report.html"):
        assert "simulated data" in (examples / name).read_text("utf-8").lower()
    assert "simulated data" in openpyxl.load_workbook(examples / "tube_r134a/tables.xlsx")["about"]["A1"].value


def test_links_lead_to_files_and_the_library_is_stored_once(examples):
    assert len(list(examples.rglob("plotly*"))) == 1
    for page in examples.rglob("*.html"):
        assert page.stat().st_size < (examples / "assets/plotly.min.js").stat().st_size / 4
        for link in re.findall(r'(?:href|src)="(?!#|data:)(.*?)"', page.read_text("utf-8")):
            assert (page.parent / unquote(link)).is_file()


def test_a_table_too_large_for_the_workbook_is_named_there(drops, monkeypatch):
    monkeypatch.setattr(excel, "MAX_CELLS", 20)
    campaign, run = drops()
    book = openpyxl.load_workbook(io.BytesIO(campaign_report(campaign, analysed(campaign, run), [RUN])["tables.xlsx"]))
    assert "points" not in book
    assert any("use points.csv" in (row[0] or "") for row in book["about"].values)


def test_latex_sets_numbers_as_mathematics_and_names_as_text():
    names = text_column("Run_1", [r"\input{x} 5% & #", "[a]"])
    table = HtmlTable("Points", [names, HtmlColumn("q", ["(1.89 ± 0.03)e-6", "—"], "kW/m²")])
    text = latex.document([table], "rig").decode()
    assert r"\textbackslash{}input\{x\} 5\% \& \# & $(1.89 \pm 0.03) \times 10^{-6}$ \\" in text
    assert r"{[}a{]} & --- \\" in text
    assert r"kW/m$^{2}$" in text


def test_latex_marks_flagged_points():
    table = HtmlTable("Points", [text_column("Run", "ab"), prose_column("Flags", ["", "The reading was drifting"])])
    assert "a &  \\\\\nb & $\\dagger$ \\\\" in latex.document([table], "rig").decode()
