"""The live page must never look safer than the rig is. The tests move the clock, and never wait for it."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from pipeline.simulation.signals import write_files

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=30_000)
pytestmark = pytest.mark.xdist_group("workbench")


PLATE = """
experiment = "pool_boiling"
fluid = "Water"

[inputs]
pressure = "1 atm"
heat_flux = { column = "q" }
wall_temperature = { column = "T" }
"""


@pytest.fixture
def watch(page, served, workspace, clock):
    """Logs the first rows of a text and opens its live page. Returns a function that logs on to a later row."""

    def start(campaign, text, first_rows):
        log, lines = workspace / "raw_data" / campaign / "live.csv", text.encode().splitlines(keepends=True)

        def until(time):
            clock.append(log, b"".join(lines[: time + 2])[log.stat().st_size :], after=1)
            expect(page.locator("header")).to_contain_text(re.compile(rf"Log time (\d+ min )?{time % 60} s"))

        clock.append(log, b"".join(lines[: first_rows + 2]))
        page.goto(served.link(campaign, "live", "live"))
        return until

    return start


@pytest.fixture
def tube(workspace):
    """The example's run01, with a row a second. Its third hold begins at 60 s, and Tw4 runs away from 157 s."""
    return pd.read_csv(workspace / "raw_data/tube/run01.csv")


def test_a_pause_keeps_the_last_reading_with_its_age(page, watch, tube, clock):
    watch("tube", tube.to_csv(index=False), 64)
    readings, margin = page.get_by_label("The last readings"), page.locator("[data-part=share]")
    flux = f"{tube['Power [kW]'][60:65].mean() / (np.pi * 0.008 * 1.5):.2f}"
    expect(readings).to_contain_text("Last row 0 s ago")
    expect(margin).to_have_text("7 %")
    clock.now += 4
    expect(page.get_by_role("status")).to_have_text("No new rows")
    expect(page.get_by_text("final points")).to_be_visible()
    expect(readings).to_contain_text("Last row 4 s ago")
    expect(readings).to_contain_text(flux)
    expect(margin).to_have_text("7 %")
    expect(page.locator("tbody tr")).to_have_count(2)
    expect(page.locator("main")).not_to_contain_text("no crisis")


def test_a_stall_shows_no_error_of_a_finished_log_and_does_not_change_the_pace(page, watch, tube, workspace, clock):
    (workspace / "raw_data/tube/live.toml").write_text('[[exclude]]\ntime = "100 s"\nreason = "Still to come"\n')
    until = watch("tube", tube.to_csv(index=False), 50)
    clock.now += 24
    expect(page.get_by_label("The present hold")).to_contain_text("The logger has paused or stopped")
    expect(page.locator("tbody tr")).to_have_count(2)
    expect(page.locator("body")).not_to_contain_text("100 s")
    until(51)
    until(52)
    expect(page.get_by_role("status")).to_have_text("Steady")
    clock.now += 4
    expect(page.get_by_role("status")).to_have_text("No new rows")


def test_a_slow_ramp_is_not_steady_and_a_crisis_has_no_margin(page, watch, workspace, clock):
    time, generator = np.arange(360.0), np.random.default_rng(0)
    flux = 1900 * (1 - np.exp(-time / 110)) + lfilter([0.3], [1, -0.7], generator.normal(0, 2, len(time)))
    wall = 100 + flux / 47 + np.clip(8 * (time - 320), 0, 100) + generator.normal(0, 0.03, len(time))
    flux -= np.clip(150 * (time - 320), 0, 1400)  # a measured flux falls once the wall is dry
    write_files(workspace / "raw_data/plate", {"rig.toml": PLATE})
    log = pd.DataFrame({"Time [s]": time, "q [kW/m^2]": flux, "T [degC]": wall})
    until, state = watch("plate", log.to_csv(index=False), 230), page.get_by_role("status")
    for moment in (260, 290, 315):
        expect(state).to_have_text("Ramping")
        until(moment)
    until(345)
    expect(state).to_have_text("Crisis")
    expect(page.locator("[data-part=share]")).to_have_text("—")
    clock.now += 10
    expect(page.get_by_label("The present hold")).to_contain_text(re.compile(r"Crisis\s+as of 10 s ago"))


@pytest.mark.parametrize(("first_row", "reading"), [(0, np.nan), (45, 9.9e37)])
def test_a_wall_without_a_reading_is_said_to_be_unseen(page, watch, tube, first_row, reading):
    tube.loc[first_row:, tube.columns.str.startswith("Tw")] = reading
    watch("tube", tube.to_csv(index=False), 55)
    expect(page.get_by_role("status")).to_have_text("Wall not seen")
    expect(page.get_by_text("The wall cannot be seen")).to_be_visible()


def test_a_rise_is_a_warning_and_the_margin_names_its_model_and_constants(page, watch, tube):
    until = watch("tube", tube.to_csv(index=False), 148)
    menu = page.get_by_label("Model", exact=True)
    expect(menu.locator("option")).to_have_text(["katto_ohno", "shah"])  # the others need water, a table or a slope
    expect(page.get_by_label("Margin")).to_contain_text("with the published constants")
    until(158)
    expect(page.get_by_role("status")).to_have_text("Wall rising")
    expect(page.locator(".alarms")).to_have_text("Tw4 has risen sharply. This may be the boiling crisis.")
    expect(page.locator("[data-part=share]")).to_have_text("—")


def test_a_general_rig_has_no_wall_and_no_margin(page, watch, workspace):
    rig = (
        'experiment = "general"\n[steady]\ncontrols = ["flow"]\n[inputs]\nflow = { column = "Flow" }\n'
        'rise = { column = "Rise" }\n[results]\nduty = { formula = "flow * 4200 [J/kg/K] * rise", unit = "W" }\n'
    )
    write_files(workspace / "raw_data/cooler", {"rig.toml": rig})
    time, noise = np.arange(100), np.random.default_rng(0).normal(1, 1e-4, (2, 100))
    log = pd.DataFrame({"Time [s]": time, "Flow [kg/s]": 0.05 * noise[0], "Rise [delta_degC]": 10 * noise[1]})
    log.loc[80:, "Rise [delta_degC]"] = np.nan
    until = watch("cooler", log.to_csv(index=False), 70)
    expect(page.get_by_role("status")).to_have_text("Steady")
    expect(page.get_by_label("The last readings")).to_contain_text(re.compile(r"duty, W\s*(2100|2099\.9)"))
    expect(page.get_by_label("Margin")).to_be_hidden()
    until(90)
    expect(page.get_by_role("status")).to_have_text("Sensor lost")
