"""`[[plot]]` and `heatrig plot`, on small rigs whose answers are known."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from CoolProp.CoolProp import PropsSI
from ht import Cooper, Zuber

from pipeline.archive.status import CURRENT, workspace_status
from pipeline.modelling.pooled_plots import plot_campaigns
from pipeline.report.display import Scale
from pipeline.report.plot import Plot
from pipeline.report.style import Style

POOL = """experiment = "pool_boiling"
fluid = "Water"
rows = "points"
keep = ["surface", "Ra [um]"]
[inputs]
pressure = "1 bar"
heat_flux = { column = "q", unit = "kW/m^2", accuracy = "3 %" }
wall_superheat = { column = "dT", unit = "K" }
is_critical = { column = "last" }
"""
POOL_LOG = """surface,Ra [um],q,dT,last
plain,0.1,100,10,false
plain,0.1,400,16,false
plain,0.1,1000,22,true
_rough $x$ <b>,2.5,100,7,false
_rough $x$ <b>,2.5,400,11,false
_rough $x$ <b>,2.5,1500,18,true
"""
GENERAL = """experiment = "general"
rows = "points"
[inputs]
t = { column = "t", unit = "degC" }
b = { column = "b", unit = "K", difference = true, accuracy = "0.001 K" }
[results]
duty = { formula = "b * 2 [W/K]", unit = "W" }
[[correlation]]
name = "line"
target = "b"
formula = "y1 + y2 * (t - 20 [degC])"
constants = { y1 = "0 K", y2 = 0 }
"""
GENERAL_LOG = "t,b\n21,-0.171\n22,-0.168\n23,-0.167\n24,-0.163\n25,-0.162\n"


@pytest.fixture
def campaign(tmp_path):
    def write(rig, log, name="a"):
        folder = tmp_path / "raw_data" / name
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "rig.toml").write_text(rig)
        (folder / "run.csv").write_text(log)
        return folder

    return write


@pytest.fixture
def view(figures):
    def draw(*folders, **settings):
        found = plot_campaigns(folders, **settings)
        ((_, figure),) = found.figures.items()
        page = f'<figure><h3></h3>application/json">{json.dumps([[[], figure.views[()]]])}</script>'
        return figures(page.encode())[""][()]

    return draw


def lines(view):
    return [trace for trace in view["data"] if trace["mode"] == "lines" and np.isfinite(trace["y"]).any()]


def markers(view):
    return {trace["name"]: trace for trace in view["data"] if "markers" in trace["mode"]}


def test_a_boiling_curve_has_coopers_line_in_the_chosen_units(campaign, view):
    drawn = view(campaign(POOL, POOL_LOG), series=["surface"], models=["cooper"], y_unit="W/cm^2")
    assert markers(drawn)["plain"]["y"] == pytest.approx([10, 40, 100])
    assert markers(drawn)["plain"]["error_y"]["array"] == pytest.approx(np.array([10, 40, 100]) * 0.03 / 3**0.5)
    assert {line["legendgroup"] for line in lines(drawn)} == set(markers(drawn))
    for line in lines(drawn):
        superheat = [q / Cooper(1e5, 22.064e6, 18.015268, q=q) for q in 1e4 * line["y"]]
        assert line["x"] == pytest.approx(superheat, rel=1e-3, nan_ok=True)


def test_names_on_an_axis_each_get_the_models_value(campaign, view):
    drawn = view(campaign(POOL, POOL_LOG), x="surface", y="critical_heat_flux", models=["zuber"])
    assert drawn["layout"]["xaxis"]["ticktext"] == ["plain", "_rough $x$ &lt;b&gt;"]
    assert markers(drawn)[""]["y"] == pytest.approx([1000, 1500])
    (h_l, rho_l, sigma), (h_g, rho_g) = (
        [PropsSI(key, "P", 1e5, "Q", quality, "Water") for key in keys] for quality, keys in ((0, "HDI"), (1, "HD"))
    )
    (line,) = lines(drawn)
    assert line["y"][[0, 3]] == pytest.approx(Zuber(sigma, h_g - h_l, rho_l, rho_g, K=0.131) / 1e3, rel=5e-3)


def test_a_kept_column_of_numbers_is_an_axis_with_a_unit(campaign, view):
    drawn = view(campaign(POOL, POOL_LOG), x="Ra", y="heat_flux", on="critical", x_unit="nm", where=["Ra > 1"])
    assert markers(drawn)[""]["x"] == pytest.approx([2500])


def test_campaigns_are_drawn_in_one_unit(campaign, view):
    first, second = campaign(GENERAL, GENERAL_LOG), campaign(GENERAL.replace('"W" }', '"mW" }'), GENERAL_LOG, "b")
    drawn = markers(view(first, second, x="t", y="duty", x_unit="degF"))
    for name in "ab":
        assert drawn[name]["y"] == pytest.approx([-0.342, -0.336, -0.334, -0.326, -0.324])
        assert drawn[name]["x"][0] == pytest.approx(69.8)


def test_a_labs_own_model_is_drawn_as_refitted_and_a_difference_gets_no_offset(campaign, view):
    (line,) = lines(view(campaign(GENERAL, GENERAL_LOG), x="t", y="b", x_unit="degC", y_unit="degC", models=["line"]))
    expected = np.polyfit(*np.loadtxt(GENERAL_LOG.splitlines()[1:], delimiter=",").T, 1)
    assert line["name"] == "line (refitted)"
    assert line["y"] == pytest.approx(np.polyval(expected, line["x"]), rel=1e-3)


def test_files_have_the_width_asked_for_and_keep_text_as_text(campaign, heatrig, tmp_path):
    folder = campaign("simulated = true\n" + POOL, POOL_LOG)
    for suffix in ("svg", "pdf", "html"):
        options = ("--series", "surface", "--model", "cooper", "--width", "3 in", "--y-scale", "log")
        status, printed, _ = heatrig("plot", folder, *options, "--out", tmp_path / f"figure.{suffix}")
        assert (status, printed) == (0, f"{tmp_path / f'figure.{suffix}'}\n")
    svg = ElementTree.parse(tmp_path / "figure.svg").getroot()
    assert svg.get("width") == "216pt"
    assert {"_rough $x$ <b>", "cooper", "Simulated data", "Heat flux [kW/m²]", "500"} <= set(svg.itertext())
    pdf = (tmp_path / "figure.pdf").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 216 ", pdf) and b"/Type3" not in pdf
    assert b'src="assets' not in (tmp_path / "figure.html").read_bytes()


def test_the_html_figure_needs_no_other_file(campaign, heatrig, opened, tmp_path):
    assert heatrig("plot", campaign(POOL, POOL_LOG), "--out", tmp_path / "figure.html")[0] == 0
    with opened(tmp_path / "figure.html") as page:
        assert page.figure("Heat flux against wall superheat").locator(".scatterlayer .point").count() == 6


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--x", "superheat"], "wall_superheat"),
        (["--x", "surface", "--x-scale", "log"], "holds text"),
        (["--y-unit", "bar"], "y_unit: heat_flux needs a unit like W/m^2"),
        (["--y", "pressure", "--model", "cooper"], "on neither axis"),
        (["--model", "coper"], "cooper"),
        (["--model", "cooper", "--x-range", "100:200"], "no value within the axes"),
        (["--where", "heat_flux > 9 MW/m^2"], "no row meets"),
        (["--on", "stations"], "there are no stations"),
        (["--x-range", "5:1"], "lower end first"),
        (["--width", "90"], "--width"),
        (["--name", "x"], "no rig.toml has a [[plot]]"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_explained(campaign, heatrig, tmp_path, options, words):
    status, _, error = heatrig("plot", campaign(POOL, POOL_LOG), *options, "--out", tmp_path / "figures")
    assert status and words in error
    assert not (tmp_path / "figures").exists()


def test_no_figure_is_written_among_the_raw_data(campaign, heatrig):
    folder = campaign(POOL, POOL_LOG)
    status, _, error = heatrig("plot", folder, "--out", folder.parent / "figures")
    assert status and "raw data" in error


def test_a_declared_plot_is_in_the_report_and_makes_no_run_stale(campaign, process, figures, heatrig, tmp_path):
    campaign(POOL, POOL_LOG)
    assert process(tmp_path, tmp_path / "out") == []
    titles = figures(tmp_path / "out/a/report.html")
    assert "Critical heat flux against surface" in titles and "Critical heat flux against pressure" not in titles
    plots = '[[plot]]\nx = "Ra"\ny = "heat_flux"\ntitle = "Mine"\nname = "mine"\n[[plot]]\nx = "nothing"\ny = "run"\n'
    folder = campaign(POOL + plots, POOL_LOG)
    states = {row["run"]: row["state"] for row in workspace_status(tmp_path, tmp_path / "out")}
    assert states["run"] == CURRENT != states[""]
    process(tmp_path, tmp_path / "out")
    assert {"Mine", "Boiling curve"} <= figures(tmp_path / "out/a/report.html").keys()
    for name in ("report.html", "campaign.json"):
        assert "plot[2]: x: the points have no column" in (tmp_path / "out/a" / name).read_text("utf-8")
    assert heatrig("plot", folder, "--out", tmp_path / "figures")[0] == 1
    assert [path.name for path in (tmp_path / "figures").iterdir()] == ["mine.pdf"]


def test_a_narrow_sweep_of_a_negative_result_has_all_its_figures(campaign, process, figures, tmp_path):
    campaign(GENERAL, GENERAL_LOG)
    assert process(tmp_path, tmp_path / "out") == []
    found = figures(tmp_path / "out/a/report.html")
    assert {"b against t", "Error against t", "The refitted curve and its bands"} <= found.keys()
    parity = found["Predicted against measured"]["line (refitted)",]
    low, high = parity["layout"]["yaxis"]["range"]
    edges = [line for line in lines(parity) if line["name"] == "±20 %"]
    assert len(edges) == 2 and all(((line["y"] > low) & (line["y"] < high)).any() for line in edges)
    headings = next(openpyxl.load_workbook(tmp_path / "out/a/tables.xlsx")["points"].values)
    assert {"duty [W]", "u(duty) [W]"} <= set(headings)


@pytest.mark.parametrize(
    ("x", "y"), [([1], [1]), ([1, 1], [2, 2]), ([1, 2], [-1, -2]), ([1, 2, 3], [1, np.nan, 1]), ([1, 2], [20, 30])]
)
def test_a_line_that_cannot_be_seen_has_no_legend(x, y):
    plot = Plot(Scale("x", "x"), Scale("y", "y", log=True, limits=(0.1, 10)))
    assert not plot.line(x, y, "model", Style("black"))
    assert plot.view()["data"] == []
