"""The reports in headless Chromium. The `opened` fixture fails on any console error or network request."""

import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest

EXAMPLES = Path(__file__).parents[2] / "raw_data"
MARKUP = "</script><a href=x>%{x}</a><img src=x onerror=alert(1)>"
CAMPAIGN, RUN, SENSOR, NOTES = "沸騰 #1 & 100%", "=1+1 試験's #2", f"壁 {MARKUP}", f"=SUM(A1) 備考 {MARKUP}"


@pytest.mark.parametrize("campaign", sorted(rig.parent.name for rig in EXAMPLES.glob("*/rig.toml")))
def test_every_figure_of_a_campaign_is_drawn(examples, opened, campaign):
    with opened(examples / campaign / "report.html") as report:
        assert len(report.draw_all()) >= 5


def test_links_lead_from_the_index_to_a_run_whose_traces_zoom(examples, opened):
    with opened(examples / "index.html") as report:
        report.page.get_by_role("link", name="tube_r134a").click()
        report.page.get_by_role("link", name="run01").first.click()
        traces = report.figure("Logged readings, converted")
        assert "Boiling crisis" in traces.inner_text()

        def span():
            return traces.locator(".plot").evaluate("plot => plot.layout.xaxis.range[1] - plot.layout.xaxis.range[0]")

        whole = span()
        panel = traces.locator(".nsewdrag").nth(1)
        panel.drag_to(panel, source_position={"x": 100, "y": 50}, target_position={"x": 300, "y": 50}, force=True)
        assert span() < whole / 3
        traces.locator("select").select_option("Last windows, magnified")
        report.page.wait_for_function("document.querySelector('.plot').layout.yaxis.range[0] > 1000")
        assert len(report.draw_all()) == 2


def test_samples_without_a_value_stay_marked_in_a_magnified_view(examples, opened):
    with opened(examples / "tube_r134a/runs/run02/report.html") as report:
        traces = report.figure("Logged readings, converted")
        traces.locator("select").select_option("Last windows, magnified")
        report.page.wait_for_function("document.querySelector('.plot').layout.yaxis.range[0] > 1000")
        assert traces.locator(".cartesianlayer .point:visible").count() > 30  # of a thermocouple that broke


def test_the_model_menus_switch_together(examples, opened):
    with opened(examples / "tube_r134a/report.html") as report:
        report.figure("Critical heat flux against quality").get_by_label("Model").select_option("shah")
        report.page.locator(".legendtext", has_text="shah").first.wait_for()
        assert report.figure("Error against pressure").get_by_label("Model").input_value() == "shah"


def test_a_figure_saves_as_vectors(examples, opened):
    with opened(examples / "drops_on_steel/report.html") as report:
        figure = report.figure("Lifetime of the drops")
        with report.page.expect_download() as download:
            figure.get_by_role("button", name="Save SVG").click()
        assert download.value.suggested_filename == "drops_on_steel_lifetime_of_the_drops.svg"
        svg = ElementTree.parse(download.value.path()).getroot()
        assert len(svg.findall(".//{*}path[@class='point']")) == figure.locator(".scatterlayer .point").count() > 20
        assert not svg.findall(".//{*}image")
        assert {"Lifetime [s]", "Simulated data"} <= set(svg.itertext())
        with report.page.expect_download() as download:
            report.figure("The refitted curve and its bands").get_by_role("button", name="Save SVG").click()
        assert "Model: moriyama_drop (refitted)" in "".join(
            ElementTree.parse(download.value.path()).getroot().itertext()
        )


def test_the_budget_of_any_point_can_be_opened(examples, opened):
    folder = examples / "tube_r134a/runs/run01"
    budget = pd.read_csv(folder / "budget.csv").query("point == 1 and quantity == 'heat_flux' and sensor.isna()")
    largest = budget.loc[budget["share"].idxmax()]
    with opened(folder / "report.html") as report:
        figure = report.figure("Budget of a point")
        figure.get_by_label("Quantity").select_option("Heat flux")
        figure.get_by_label("Point").select_option("1")
        bar = f"Math.abs(Math.max(...plot.data.flatMap((bars) => bars.x)) / {abs(largest['contribution']) / 1e3} - 1)"
        report.page.wait_for_function(f"(plot) => {bar} < 1e-3", arg=figure.locator(".plot").element_handle())
        assert figure.locator(".ytick").first.text_content().strip() == largest["source"]


@pytest.fixture(scope="module")
def awkward(tmp_path_factory, process):
    """A campaign in which every name is Japanese, markup or a formula, and one run fails."""
    workspace = tmp_path_factory.mktemp("awkward")
    folder = workspace / "raw_data" / CAMPAIGN
    folder.mkdir(parents=True)
    (folder / "rig.toml").write_text(
        f"""
        experiment = "pool_boiling"
        fluid = "Water"
        notes = {json.dumps(NOTES)}
        keep = ["=who"]
        [inputs]
        pressure = "1 atm"
        heat_flux = {{ column = "q", unit = "kW/m^2" }}
        wall_temperature = {{ column = {json.dumps(SENSOR)}, unit = "degC", accuracy = "0.5 K" }}
        """
    )
    rows = [f"{t},{100 + t // 40 * 100},{'BURNOUT' if t == 30 else 110 + t // 40 * 3},=A1" for t in range(80)]
    (folder / f"{RUN}.csv").write_text("\n".join([f"time,q,{SENSOR},=who", *rows, ""]), "utf-8")
    (folder / "broken.csv").write_text("time,q\n0,1\n1,1\n")
    assert len(process(workspace, workspace / "reduced")) == 1
    return workspace / "reduced"


def test_names_stay_text_in_the_pages(awkward, opened):
    with opened(awkward / "index.html") as report:
        page = report.page
        for link, texts in ((None, [SENSOR]), (CAMPAIGN, [NOTES, "=A1"]), (RUN, [NOTES])):
            if link:
                page.get_by_role("link", name=link).first.click()
                page.get_by_role("heading", name=link).wait_for()
            report.draw_all()
            assert all(text in page.inner_text("main") for text in texts)
            assert page.locator("img, svg a").count() == 0
        assert (
            SENSOR
            in report.figure("Logged readings, converted").locator(".legendtext, [class$=text]").all_text_contents()
        )


def test_names_stay_text_in_the_workbook(awkward):
    cells = [
        cell for sheet in openpyxl.load_workbook(awkward / CAMPAIGN / "tables.xlsx") for row in sheet for cell in row
    ]
    assert {RUN, NOTES, "=who", "=A1"} <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


def stays_light(report, points):
    """Figures wait until they are in view, say that they are sampled, and the points are paged."""
    page = report.page
    report.figure(page.locator("figure h3").first.inner_text())
    assert page.locator("figure:not([data-drawn])").count() > 0
    assert f"of {points:,} points are drawn" in report.figure("Predicted against measured").inner_text()
    assert page.locator("*").count() < 30_000
    table = page.locator(".paged").first
    table.get_by_role("button", name="Next").click()
    assert table.locator("output").inner_text() == f"Rows 51–100 of {points:,}"
    return table


def test_many_points_stay_light(tmp_path, process, opened):
    folder = tmp_path / "raw_data/many"
    folder.mkdir(parents=True)
    (folder / "rig.toml").write_text(
        """
        experiment = "pool_boiling"
        fluid = "Water"
        rows = "points"
        keep = ["tag"]
        [inputs]
        pressure = "1 atm"
        heat_flux = { column = "q", unit = "kW/m^2" }
        wall_temperature = { column = "T", unit = "degC" }
        """
    )
    rows = "".join(f"{50 + row / 10},{110 + row % 97 / 10},<b>{row}</b>\n" for row in range(3000))
    (folder / "all.csv").write_text(f"q,T,tag\n{rows}")
    assert process(tmp_path, tmp_path / "reduced") == []
    with opened(tmp_path / "reduced/many/report.html") as report:
        table = stays_light(report, 3000)
        table.get_by_role("searchbox").fill("<b>2998<")
        assert table.locator("td").all_inner_texts()[:3] == ["all", "2999", "<b>2998</b>"]
        assert table.get_by_role("link").get_attribute("href") == "runs/all/report.html"


def test_the_nrc_database_stays_light(shared, tmp_path, process, opened):
    folder = shutil.copytree(
        shared / "cases/raw_data/nrc_chf", tmp_path / "raw_data/nrc", copy_function=shutil.copyfile
    )
    (folder / "rig.toml").write_text((folder / "rig.toml").read_text().replace("../../..", shared.as_posix()))
    assert process(tmp_path, tmp_path / "reduced") == []
    with opened(tmp_path / "reduced/nrc/report.html") as report:
        stays_light(report, 24_579)
