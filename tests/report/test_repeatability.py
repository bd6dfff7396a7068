"""Repeated conditions: which points are repeats, their spread, and their drift."""

import statistics

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import linregress

from pipeline.report import repeats

RIG = """experiment = "pool_boiling"
fluid = "Water"
rows = "points"
keep = ["surface"]
[inputs]
pressure = "1 bar"
heat_flux = { column = "q", unit = "kW/m^2", accuracy = "1.732 %" }
wall_superheat = { column = "dT", unit = "K" }
"""


@pytest.fixture
def report(tmp_path, process):
    """Make the report of runs that are given as (surface, factor on the flux, factor on the superheat)."""

    def make(runs, more=""):
        folder = tmp_path / "raw_data" / "a"
        folder.mkdir(parents=True)
        (folder / "rig.toml").write_text(RIG + more)
        for day, (surface, flux, superheat) in enumerate(runs, 1):
            rows = [f"{surface},{q * flux},{superheat * 2 * (q * flux) ** 0.33}\n" for q in (100, 300)]
            (folder / f"day{day}.csv").write_text("surface,q,dT\n" + "".join(rows))
            (folder / f"day{day}.toml").write_text(f"date = 2025-03-{day:02}")
        assert process(tmp_path, tmp_path / "out") == []
        return (tmp_path / "out/a/report.html").read_text("utf-8")

    return make


def test_a_surface_that_ages_has_a_larger_spread_and_a_drift(report):
    coefficients = [1.0, 0.97, 0.945, 0.91, 0.88]
    html = report([("plain", 1, 1 / factor) for factor in coefficients])
    ratio = statistics.stdev(coefficients) / (0.01 * statistics.fmean(h**2 for h in coefficients) ** 0.5)
    assert f"the spread is {ratio:.2f} times the standard uncertainty: the spread is larger" in html
    slope = 100 * linregress(range(5), coefficients).slope / statistics.fmean(coefficients)
    assert f"drifts with the date, by {slope:.2g} % a day" in html


def test_a_small_difference_of_the_conditions_is_not_taken_for_spread(report):
    html = report([("plain", 1, 1), ("plain", 1.028, 1), ("plain", 1.01, 1)])
    assert "so the stated uncertainty covers it" in html and "are corrected for with" in html


def test_different_surfaces_are_no_repeats_unless_the_rig_says_so(report):
    assert "Repeatability" not in report([("plain", 1, 1), ("rough", 1, 0.7)])


def test_the_rig_can_say_what_a_repeat_is(report):
    html = report([("plain", 1, 1), ("rough", 1, 0.7)], '[report]\nrepeats = { wall_superheat = ["heat_flux"] }')
    assert "Wall superheat was measured in several runs at 2 conditions" in html


@given(st.lists(st.tuples(st.sampled_from("abc"), st.floats(1e5, 2e5)), min_size=1, max_size=30))
def test_repeats_are_from_several_runs_and_agree_within_3_percent(points):
    rows = pd.DataFrame(points, columns=["run", "pressure"])
    numbers = repeats.repeat_numbers(rows, ["pressure"])
    for _, group in rows[numbers > 0].groupby(numbers[numbers > 0]):
        assert group["run"].nunique() > 1
        assert group["pressure"].min() >= 0.97 * group["pressure"].max() - 1e-6


def test_the_drift_of_one_condition_is_the_ordinary_regression():
    days, values = pd.Series([0.0, 2, 3, 7, 8]), pd.Series([0.3, -0.1, 0.4, 0.2, 0.9])
    found = repeats.drift(pd.DataFrame({"repeat": 1, "run": list("abcde")}), values, days)
    expected = linregress(days, values)
    assert (found.slope, found.standard_error) == pytest.approx((expected.slope, expected.stderr))
    assert found.is_significant == (expected.pvalue < 0.05)


def test_two_runs_show_no_drift_however_many_conditions_they_repeat():
    means = pd.DataFrame({"repeat": np.repeat(range(9), 2), "run": ["a", "b"] * 9})
    assert repeats.drift(means, pd.Series([0.0, 1.0] * 9), pd.Series([0.0, 5.0] * 9)) is None
