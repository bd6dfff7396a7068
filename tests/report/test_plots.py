"""What the figures hold, read from their JSON."""

import numpy as np
import pandas as pd
import pytest

from pipeline.report.display import Display
from pipeline.report.groups import Group, crossed, levels, matched
from pipeline.report.plot import MAX_MARKERS, Plot
from schemas.settings.report import ReportSettings

DISPLAY = Display(ReportSettings())


def series(view, name, mode):
    return [trace for trace in view["data"] if trace["name"] == name and trace["mode"] == mode]


def curves(view, name):
    return [trace for trace in series(view, name, "lines") if len(trace["x"]) > 1]


def markers(view, key):
    return np.concatenate([trace[key] for trace in view["data"] if "markers" in trace["mode"]])


@pytest.mark.parametrize(
    ("campaign", "titles"),
    [
        (
            "tube_r134a",
            [
                "Critical heat flux against quality",
                "Wall temperature along the tube",
                "Effect of inclination",
                "Inclined tubes, scaled",
            ],
        ),
        ("pool_water_rod", ["Boiling curve"]),
        ("pool_ammonia_wire", ["Coefficient against composition", "Enrichment of the vapour", "Boiling range"]),
        ("drops_on_steel", ["Heat flow against surface temperature", "Heat flux under a water spray"]),
        (
            "plate_ccl4_water",
            ["Coefficient against subcooling", "Enhancement by the water", "Area swept by sliding drops"],
        ),
        ("plate_drop_sizes", ["Distribution of drop sizes"]),
        ("plate_drop_departures", ["Radius of departing drops", "Period of departures, by band"]),
    ],
)
def test_each_experiment_has_the_plots_of_its_paper(examples, figures, campaign, titles):
    found = figures(examples / campaign / "report.html")
    shared = ["Ranking of the models", "Predicted against measured", "The refitted curve and its bands"]
    assert {*titles, *shared, "Change of the refitted constants"} <= found.keys()
    assert any(title.startswith("Error against") for title in found)


def test_points_are_the_stored_ones_in_display_units(examples, figures):
    points = pd.read_csv(examples / "tube_r134a/points.csv").query("scored")
    view, *_ = figures(examples / "tube_r134a/report.html")["Critical heat flux against quality"].values()
    assert np.sort(markers(view, "y")) == pytest.approx(np.sort(points["heat_flux [W/m^2]"]) / 1e3, rel=1e-6)
    with_last_step = np.sort(points["u_critical_heat_flux [W/m^2]"]) / 1e3
    bars = np.concatenate([trace["error_y"]["array"] for trace in view["data"] if "error_y" in trace])
    assert np.sort(bars) == pytest.approx(with_last_step, rel=1e-6)


def test_a_tube_curve_passes_through_the_stored_predictions(examples, figures):
    """By the heat balance, a model's outlet quality rises above the inlet's in proportion to its heat flux."""
    points = pd.read_csv(examples / "tube_r134a/points.csv")
    predictions = pd.read_parquet(examples / "tube_r134a/predictions.parquet").rename(
        columns=lambda name: name.split()[0]
    )
    rows = predictions.query("model == 'katto_ohno' and constants == 'published'").merge(points, on=["run", "point"])
    rise = (rows["outlet_quality"] - rows["inlet_quality"]) * rows["predicted"] / rows["measured"]
    view = figures(examples / "tube_r134a/report.html")["Critical heat flux against quality"]["", "katto_ohno"]
    x, y = (np.concatenate([trace[key] for trace in curves(view, "katto_ohno")]) for key in "xy")
    assert len(rows) > 4
    for quality, flux in zip(rows["inlet_quality"] + rise, rows["predicted"] / 1e3, strict=True):
        assert np.nanmin(np.hypot(x - quality, y / flux - 1)) < 0.01


def test_drop_curves_are_moriyamas_lines(examples, figures):
    view = figures(examples / "drops_on_steel/report.html")["Heat flow against surface temperature"][
        "", "moriyama_drop"
    ]
    assert view["layout"]["yaxis"]["type"] == "log"
    lines = curves(view, "moriyama_drop")
    assert len(lines) >= 3
    for line in lines:
        radius = float(line["legendgroup"].split()[0]) / 10  # cm
        assert line["y"] == pytest.approx(4.184 * np.exp(0.00216 * line["x"] + 8.821 * radius - 3.8949), rel=0.005)


def test_spray_curves_give_the_papers_values(examples, figures):
    view = figures(examples / "drops_on_steel/report.html")["Heat flux under a water spray"]["800 °C", "0.2 mm"]
    for name, calories in (("moriyama_spray", 3.324), ("tanaka_spray", 12.8)):  # at 1 cm³/(cm² s) = 10 L/(m² s)
        (line,) = curves(view, name)
        assert np.exp(np.interp(np.log(10), np.log(line["x"]), np.log(line["y"]))) == pytest.approx(
            41.84 * calories, rel=1e-3
        )
    assert curves(view, "moriyama_spray (refitted)")


def test_unscored_points_are_hollow_and_not_compared(examples, figures):
    points = pd.read_csv(examples / "drops_on_steel/points.csv")
    found = figures(examples / "drops_on_steel/report.html")
    view = found["Lifetime of the drops"]["", ""]
    hollow = sum(len(trace["x"]) for trace in view["data"] if trace["marker"]["symbol"].endswith("-open"))
    assert hollow == (~points["scored"]).sum() > 0
    assert len(markers(found["Predicted against measured"]["moriyama_drop",], "x")) == points["scored"].sum()


def test_parity_has_lines_at_20_percent(examples, figures):
    view = figures(examples / "drops_on_steel/report.html")["Predicted against measured"]["moriyama_drop",]
    ratios = np.array([line["y"] / line["x"] for line in curves(view, "±20 %")])
    assert ratios == pytest.approx(np.array([[1.2, 1.2], [0.8, 0.8]]))


def test_both_bands_are_named_and_nest(examples, figures):
    view = figures(examples / "drops_on_steel/report.html")["The refitted curve and its bands"]["Surface temperature",]
    (fitted,), (inner,), (outer,) = (
        curves(view, name) for name in ("Refitted", "95 % confidence band", "95 % prediction band")
    )
    (inner_low, inner_high), (outer_low, outer_high) = (np.split(band["y"], 2) for band in (inner, outer))
    assert (np.diff([outer_low, inner_low, fitted["y"], inner_high[::-1], outer_high[::-1]], axis=0) >= 0).all()


def test_mixture_properties_vanish_for_the_pure_components(examples, figures):
    found = figures(examples / "pool_ammonia_wire/report.html")
    for title in ("Enrichment of the vapour", "Boiling range"):
        line, *_ = curves(found[title][()], "Phase equilibrium")
        assert line["y"][[0, -1]] == pytest.approx([0, 0], abs=0.01)
        assert (line["y"][1:-1] > 0).all()


def test_a_sample_keeps_the_outliers_and_says_that_it_is_one():
    random = np.random.default_rng(0)
    points = pd.DataFrame(
        {"run": "a", "point": range(30_000), "x": random.normal(size=30_000), "y": random.normal(size=30_000)}
    )
    points.loc[[123, 20_001], ["x", "y"]] = [[9, -9], [0.1, 8]]
    plot = Plot(DISPLAY["x"], DISPLAY["y"])
    plot.points([Group("", points)])
    view = plot.view()
    drawn = view["data"][0]["text"]
    assert 0.8 * MAX_MARKERS < len(drawn) <= MAX_MARKERS + 4
    assert {"a #123", "a #20001"} <= set(drawn)
    assert f"{len(drawn):,} of 30,000 points are drawn" in view["note"]


def test_points_that_a_logarithmic_axis_cannot_show_are_counted():
    plot = Plot(DISPLAY["x"].logarithmic(), DISPLAY["y"])
    points = pd.DataFrame({"run": "a", "point": [1, 2, 3], "x": [-1.0, 0.0, 1.0], "y": 1.0})
    plot.points([Group("first", points[:1]), Group("second", points[1:])])
    assert "2 points" in plot.view()["note"]


def test_scattered_settings_are_one_level_each():
    points = pd.DataFrame({"pressure": [2.99e6, 3.0e6, 3.02e6, 3.4e6, 3.41e6, 3.39e6, np.nan]})
    assert [(group.label, len(group.points)) for group in levels(points, "pressure", DISPLAY)] == [
        ("3 MPa", 3),
        ("3.4 MPa", 3),
        ("not known", 1),
    ]


def test_every_point_is_in_exactly_one_series():
    random = np.random.default_rng(1)
    points = pd.DataFrame({"pressure": random.uniform(1e5, 2e7, 500), "mass_flux": random.choice([500.0, 1000.0], 500)})
    groups = crossed(points, ["pressure", "mass_flux"], DISPLAY, most=20)
    assert sorted(row for group in groups for row in group.points.index) == list(range(500))
    assert all(" to " in group.label for group in groups)


def test_an_effect_is_shown_only_by_points_that_are_otherwise_alike():
    points = pd.DataFrame({"pressure": [1e6, 1e6, 2e6], "inclination": [0.0, 1.5, 0.7]})
    assert matched(points, "inclination", ["pressure"], DISPLAY).index.tolist() == [0, 1]


def test_a_transient_has_no_steady_windows_and_its_numbers_stand_apart(examples, figures):
    layout = figures(examples / "spray_on_copper/runs/run1/report.html")["Logged readings, converted"]["Whole log",][
        "layout"
    ]
    assert {shape["name"].partition(",")[0] for shape in layout["shapes"]} == {"Averaging window"}
    times = [label["x"] for label in layout["annotations"]]
    assert len(times) > 5 and np.diff(times).min() > 0.012 * np.ptp(times)
