"""Simulated runs, written a piece at a time. What is expected follows from the simulator's own times and values."""

import numpy as np
import pandas as pd
import pytest
from CoolProp.CoolProp import PropsSI
from ht import Zuber

from pipeline.simulation.signals import csv_text, write_files
from pipeline.simulation.tube import Tube
from pipeline.workbench import feeds, live

FLUXES = [60e3, 80e3, 100e3, 102e3]


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """However slow the machine, a log ends only when a test says so."""
    monkeypatch.setattr(feeds, "_LEAST_SILENCE", 1e9)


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
    assert until(-1)["present"]["state"] == "waiting"
    present = until(68)["present"]
    assert (present["state"], present["time"]) == ("settling", 68) and present["held"] == pytest.approx(8, abs=1)
    view = until(118)
    assert view["present"]["state"] == "steady" and 20 < view["present"]["steady"] < 52
    flux, uncertainty = map(float, view["point"]["points"][0]["cells"][0].split("±"))
    assert flux == pytest.approx(80, abs=0.1) and 0.2 < uncertainty < 0.35  # 0.5 % on power, and the tube's size
    assert until(244)["present"]["crises"] == []
    present = until(254)["present"]
    assert present["state"] == "crisis"
    assert [(each["sensor"], each["time"]) for each in present["crises"]] == [("Tw4", pytest.approx(246, abs=3))]


def test_a_sensor_that_opens_is_named(logger):
    until = logger(Tube(FLUXES), Tw2=(70, 9.9e37))
    assert until(69)["present"]["failing"] == []
    assert until(72)["present"]["failing"] == ["Tw2 is overloaded or open"]


def test_the_margin_is_to_the_chosen_model_with_the_rigs_constants(served, workspace):
    with (workspace / "raw_data/rod/rig.toml").open("a") as file:
        file.write('\n[models]\nconstants = { zuber = "kutateladze" }\n')
    view = served.ask("live", campaign="rod", run="1bar")
    liquid, vapour = ({name: PropsSI(name, "P", 101325, "Q", q, "Water") for name in "DHI"} for q in (0, 1))
    critical = Zuber(liquid["I"], vapour["H"] - liquid["H"], liquid["D"], vapour["D"], K=0.16)
    flux = 1000 * view["point"]["points"][0]["at"][1]
    assert view["margin"]["share"] == pytest.approx(1 - flux / critical, abs=0.002)
    usual, chosen = (served.ask("live", campaign="tube", run="run01", model=name)["margin"] for name in ("", "shah"))
    assert (usual["model"], chosen["model"]) == ("katto_ohno", "shah")


def test_a_long_log_is_not_reduced_again_and_ends_as_reduce_has_it(logger, reduced, monkeypatch):
    fluxes = np.linspace(40e3, 100e3, 40)
    until, sizes, select = logger(Tube(fluxes, 101e3, interval=0.05)), [], live.select_rows
    monkeypatch.setattr(live, "select_rows", lambda log, rows: sizes.append(len(rows)) or select(log, rows))
    logger.path.with_suffix(".toml").write_text('[[exclude]]\ntime = "1590 s"\nreason = "Still to come"\n')
    for time in (1315, 1355, 1395, 1435):
        view = until(time)
    assert sizes[0] <= 20_000 and max(sizes[1:]) < 6000  # of 28,700 rows
    assert [each["at"][1] for each in view["points"]] == pytest.approx(fluxes[:36] / 1000, rel=1e-3)
    assert len(until(1615)["present"]["crises"]) == 1
    monkeypatch.setattr(feeds.Following, "has_ended", True)
    view, points = until(1e5), reduced(logger.path)
    assert view["is_final"] and "excluded" in view["points"][-1]["codes"]
    assert [each["at"][1] for each in view["points"]] == pytest.approx(points["heat_flux"] / 1000, rel=1e-12)


def test_a_replaced_log_starts_again(logger, served):
    assert len(logger(Tube(FLUXES, 103e3))(175)["present"]["crises"]) == 1
    logger.path.unlink()
    assert "no such file" in served.ask("live")["error"]
    view = logger(Tube([50e3]))(30)
    assert view["present"]["crises"] == []
    assert [each["at"][1] for each in view["points"]] == pytest.approx([50], rel=1e-3)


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
        assert (view["present"]["time"], view["present"]["failing"]) == (5 * (rows - 1), [])
    assert [each["at"][1] for each in view["points"]] == pytest.approx([60, 120, 220, 380, 600, 850], rel=0.01)
