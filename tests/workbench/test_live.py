"""Simulated runs, written a piece at a time. What is expected follows from the simulator's own times and values."""

import shutil

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from ht import Zuber

from pipeline.simulation.signals import csv_text, write_files
from pipeline.simulation.tube import Tube
from pipeline.workbench import live

FLUXES = [60e3, 80e3, 100e3, 102e3]


pytestmark = pytest.mark.usefixtures("clock")  # however slow the machine, a log ends only when a test says so


@pytest.fixture
def logger(served, workspace):
    """Starts a run of a tube, and gives a function that logs it up to a time and returns the live view."""
    path = workspace / "raw_data/bench/run.csv"
    served.place = {"campaign": "bench", "run": "run"}

    def start(tube, **replaced):
        columns = tube.log(np.random.default_rng(0))
        for name, (row, value) in replaced.items():
            columns[f"{name} [mV]"][row:] = value
        lines = csv_text(columns).encode().splitlines(keepends=True)
        write_files(path.parent, {"rig.toml": tube.rig(), "run.csv": ""})

        def until(time, **query):
            data = b"".join(lines[: 3 + round(time / tube.interval)])
            with path.open("ab") as file:
                file.write(data[file.tell() : -9 if time < 1e5 else None])  # the last line is half written
            return served.ask("live", **query)

        return until

    start.path = path
    return start


def test_a_hold_settles_becomes_steady_and_ends_in_a_crisis(logger):
    until = logger(Tube(FLUXES, 103e3, step_duration=60, time_constant=5))
    assert until(-1)["status"]["state"] == "waiting"
    status = until(68)["status"]
    assert (status["state"], status["time"]) == ("settling", 68) and status["held"] == pytest.approx(8, abs=1)
    view = until(118)
    assert view["status"]["state"] == "steady" and 20 < view["status"]["steady"] < 52
    flux, uncertainty = map(float, view["readings"][0]["value"].split("±"))
    assert flux == pytest.approx(80, abs=0.1) and 0.2 < uncertainty < 0.35  # 0.5 % on power, and the tube's size
    assert until(244)["status"]["crises"] == []
    status = until(254)["status"]
    assert status["state"] == "crisis"
    assert [(crisis["sensor"], crisis["time"]) for crisis in status["crises"]] == [("Tw4", pytest.approx(246, abs=3))]


def test_a_sensor_that_opens_is_named(logger):
    until = logger(Tube(FLUXES), Tw2=(70, 9.9e37))
    assert until(69)["status"]["failing"] == []
    assert until(72)["status"]["failing"] == ["Tw2 is overloaded or open"]


def test_the_margin_is_to_the_chosen_model_with_the_rigs_constants(served, workspace):
    with (workspace / "raw_data/rod/rig.toml").open("a") as file:
        file.write('\n[models]\nconstants = { zuber = "kutateladze" }\n')
    view = served.ask("live", campaign="rod", run="1bar")
    liquid, vapour = ({name: PropsSI(name, "P", 101325, "Q", q, "Water") for name in "DHI"} for q in (0, 1))
    critical = Zuber(liquid["I"], vapour["H"] - liquid["H"], liquid["D"], vapour["D"], K=0.16)
    flux = 1000 * float(view["readings"][0]["value"].split()[0])
    assert view["margin"]["share"] == pytest.approx(1 - flux / critical, abs=0.002)
    usual, chosen = (served.ask("live", campaign="tube", run="run01", model=name)["margin"] for name in ("", "shah"))
    assert (usual["model"], chosen["model"]) == ("katto_ohno", "shah")


def test_a_long_log_is_not_reduced_again_and_ends_as_reduce_has_it(logger, reduced, monkeypatch, clock):
    fluxes = np.linspace(40e3, 100e3, 40)
    until, sizes, select = logger(Tube(fluxes, 101e3, interval=0.05)), [], live.select_rows
    monkeypatch.setattr(live, "select_rows", lambda log, rows: sizes.append(len(rows)) or select(log, rows))
    logger.path.with_suffix(".toml").write_text('[[exclude]]\ntime = "1590 s"\nreason = "Still to come"\n')
    for time in (1315, 1355, 1395, 1435):
        view = until(time)
    assert sizes[0] <= 20_000 and max(sizes[1:]) < 6000  # of 28,700 rows
    assert [point["at"][1] for point in view["points"]] == pytest.approx(fluxes[:36] / 1000, rel=1e-3)
    assert len(until(1615)["status"]["crises"]) == 1
    until(1e5)
    clock.now += 10
    view, points = until(1e5), reduced(logger.path)
    assert view["is_final"] and "excluded" in view["points"][-1]["codes"]
    assert [point["at"][1] for point in view["points"]] == pytest.approx(points["heat_flux"] / 1000, rel=1e-12)


def test_a_replaced_log_starts_again(logger, served):
    assert len(logger(Tube(FLUXES, 103e3))(175)["status"]["crises"]) == 1
    logger.path.unlink()
    assert "no such file" in served.ask("live")["error"]
    view = logger(Tube([50e3]))(30)
    assert view["status"]["crises"] == []
    assert [point["at"][1] for point in view["points"]] == pytest.approx([50], rel=1e-3)


def test_a_growing_log_heads_the_list(logger, served):
    until = logger(Tube(FLUXES))
    until(50)
    served.runs()
    until(60)
    assert (served.runs()[0]["run"], served.runs()[0]["state"]) == ("run", "growing")


def test_a_run_of_two_growing_files_is_followed(served, workspace):
    folder = workspace / "raw_data/rod"
    table = pd.read_csv(folder / "1bar.csv")
    (folder / "1bar.toml").write_text('[[files]]\npath = "{run}_meter.csv"\n')
    for rows in (230, 260, 288):
        table[:rows].drop(columns="Heater [W]").to_csv(folder / "1bar.csv", index=False)
        table[: rows - 1][["Time [s]", "Heater [W]"]].to_csv(folder / "1bar_meter.csv", index=False)
        view = served.ask("live", campaign="rod", run="1bar")
        assert (view["status"]["time"], view["status"]["failing"]) == (5 * (rows - 1), [])
    assert [point["at"][1] for point in view["points"]] == pytest.approx([60, 120, 220, 380, 600, 850], rel=0.01)


@pytest.mark.parametrize(("gaps", "limit"), [([10] * 4, 25), ([1, 1, 25, 1], 3), ([25], 3), ([25, 25], 3)])
def test_the_loggers_pace_is_the_median_of_its_gaps(served, workspace, clock, gaps, limit):
    """Rows are 1 s apart, and are written in batches. The next is overdue after 2.5 usual gaps, or 3 s."""
    log = workspace / "raw_data/tube/run01.csv"
    lines, served.place = log.read_bytes().splitlines(keepends=True), {"campaign": "tube", "run": "run01"}
    log.write_bytes(b"")
    clock.append(log, b"".join(lines[:20]))
    for line, gap in zip(lines[20:], gaps, strict=False):
        served.ask("live")
        clock.append(log, line, after=gap)
    served.ask("live")
    clock.append(log, lines[30][:9], after=limit - 0.1)  # half a line is no row
    assert not served.ask("live")["is_silent"]
    clock.now += 0.2
    assert served.ask("live")["is_silent"]


def test_a_row_that_came_while_no_page_was_open_has_its_true_age(served, workspace, clock):
    log = workspace / "raw_data/tube/run01.csv"
    lines, served.place = log.read_bytes().splitlines(keepends=True), {"campaign": "tube", "run": "run01"}
    log.write_bytes(b"")
    clock.append(log, b"".join(lines[:20]))
    served.ask("live")
    clock.append(log, lines[20], after=1)
    clock.now += 300
    assert served.ask("live")["age"] == pytest.approx(300)


def test_the_first_row_of_a_step_ends_the_steady_state(logger):
    until = logger(Tube(FLUXES))
    assert until(39)["status"]["state"] == "steady"
    assert until(40)["status"]["state"] == "settling"


def test_the_real_ramp_to_burnout_is_never_steady_and_has_no_margin_after_it(served, workspace, shared, clock):
    shutil.copytree(shared / "field/points/burnout", workspace / "raw_data/burnout", copy_function=shutil.copyfile)
    (workspace / "raw_data/burnout").chmod(0o755)
    served.place = {"campaign": "burnout", "run": "boiling32"}
    served.ask("replay", speed=1)
    for seconds in (190, 30, 30, 30, 35):
        clock.now += seconds
        assert served.ask("live")["status"]["state"] == "changing"
    clock.now += 35
    view = served.ask("live")
    assert (view["status"]["state"], view["margin"]["share"]) == ("crisis", None)


def test_a_labs_own_law_of_the_critical_heat_flux_gives_a_margin(served, workspace):
    with (workspace / "raw_data/rod/rig.toml").open("a") as file:
        file.write(
            '\n[[correlation]]\nname = "ours"\non = "critical"\ntarget = "heat_flux"\n'
            'formula = "C * 1 [MW/m^2] * pressure / (1 [atm])"\nconstants = { C = 1.7 }\n'
        )
    margin = served.ask("live", campaign="rod", run="1bar", model="ours")["margin"]
    assert margin["share"] == pytest.approx(1 - 850 / 1700, abs=0.005)
    assert margin["constants"] == "the declared constants (C = 1.7)"


def test_an_unexpected_fault_does_not_leave_the_old_state_standing(logger, served, monkeypatch):
    until = logger(Tube(FLUXES))
    assert until(35)["status"]["state"] == "steady"
    monkeypatch.setattr(live, "status_of", lambda *_: 1 / 0)
    with pytest.raises(AssertionError, match="Unexpected ZeroDivisionError"):
        until(36)
    view = served.ask("live")
    assert (view["status"]["state"], view["error"]) == ("waiting", "division by zero")
