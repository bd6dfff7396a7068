"""The workbench in headless Chromium, at a laptop's size."""

import re

import numpy as np
import pytest

from pipeline.simulation.signals import csv_text, write_files
from pipeline.simulation.tube import Tube
from tests.support.browser import at, drag, middle, review, row, saved

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
expect.set_options(timeout=30_000)
pytestmark = pytest.mark.xdist_group("workbench")

MARKUP = "<img src=x onerror=alert(1)><a href=x>%{x}</a>"


def test_a_run_is_corrected_with_the_mouse_and_saved(page, served, workspace, reduced):
    page.goto(served.address)
    page.get_by_role("link", name="1bar").click()
    start = page.get_by_role("slider", name="Window 2 start")
    start.wait_for()
    drag(page, middle(start), at(page, 400))
    expect(page.get_by_label("Window start")).to_have_value("400")
    expect(row(page, 2).locator(".moved").first).to_contain_text(" u")

    row(page, 3).click()
    page.get_by_role("button", name="Remove window").click()
    expect(page.locator(".window")).to_have_count(5)
    page.get_by_role("button", name="Add a window").click()
    drag(page, at(page, 700), at(page, 620))
    expect(page.get_by_label("Window end")).to_have_value("700")
    page.get_by_role("button", name="Exclude").click()
    page.get_by_role("dialog").get_by_label("Reason").fill("Bubbles in the line")
    page.get_by_role("dialog").get_by_role("button", name="Apply").click()
    expect(row(page, 3)).to_contain_text("no longer scored")
    row(page, 6).click()
    page.get_by_role("button", name="Critical point").click()
    expect(row(page, 6)).to_contain_text("critical")
    page.get_by_role("button", name="Mark a bad sensor").click()
    page.get_by_role("combobox").select_option("T2")
    drag(page, at(page, 800), at(page, 900))
    page.get_by_role("button", name="Apply").click()
    expect(row(page, 4)).to_contain_text("bad sensor")

    page.get_by_role("button", name="Save…").click()
    expect(page.locator("ins").filter(has_text="Bubbles in the line")).to_be_visible()
    own = saved(page, workspace / "raw_data/rod/1bar.toml")
    assert own["bad_sensor"] == [{"column": "T2", "start": "800 s", "end": "900 s"}]
    points = reduced(workspace / "raw_data/rod/1bar.csv")
    assert points["window_start"][1:3].tolist() == [400, 620]
    assert points["is_critical"].tolist() == [False] * 5 + [True]
    shown = [float(row(page, number).locator("td").nth(2).inner_text().split()[0]) for number in points["point"]]
    assert shown == pytest.approx(points["heat_flux"] / 1000, rel=2e-3)

    page.get_by_role("button", name="Back to automatic").click()
    expect(row(page, 6)).not_to_contain_text("critical")
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_role("button", name="Save…")).to_be_disabled()


def test_a_run_is_corrected_from_the_keyboard_alone(page, served, workspace):
    def keys(*names):
        for name in names:
            page.keyboard.press(name)

    def typed(*texts):
        for text in texts:
            page.keyboard.type(text)
            keys("Enter" if text == texts[-1] else "Tab")

    review(page, served, "tube", "run01")
    expect(row(page, 5)).to_have_attribute("aria-selected", "true")
    end = int(page.get_by_label("Window end").input_value())
    keys("]", "Shift+ArrowLeft", "ArrowLeft")
    expect(page.get_by_label("Window end")).to_have_value(str(end - 11))
    expect(page.locator("[data-time]")).to_have_count(0)
    keys("ArrowUp", "c")
    expect(row(page, 4)).to_contain_text("critical")
    keys("ArrowUp", "x")
    typed("Flow dipped")
    expect(row(page, 3)).to_contain_text("excluded")
    keys("ArrowUp", "ArrowUp", "Delete")
    expect(page.locator(".window")).to_have_count(4)
    keys("a")
    typed("10", "20")
    expect(page.get_by_label("Window start")).to_have_value("10")
    keys("b")
    typed("Tw2", "100", "110", "Loose")
    expect(row(page, 4)).to_contain_text("+1")
    keys("Control+z")
    expect(page.get_by_text("Bad sensor Tw2")).to_have_count(0)
    keys("Control+y")
    expect(page.get_by_text("Bad sensor Tw2")).to_be_visible()
    keys("Control+s")
    own = saved(page, workspace / "raw_data/tube/run01.toml")
    windows = own["steady"]["windows"]
    assert windows[0] == {"start": "10 s", "end": "20 s"} and windows[4]["end"] == f"{end - 11} s"
    assert windows[3]["critical"] and own["exclude"][0]["reason"] == "Flow dipped"
    assert own["bad_sensor"] == [{"column": "Tw2", "start": "100 s", "end": "110 s", "reason": "Loose"}]


def test_selecting_a_point_anywhere_selects_it_everywhere(page, served):
    review(page, served, "rod", "1bar")
    others, own, ring = (page.locator(".curve .scatterlayer .trace").nth(index).locator(".point") for index in range(3))
    expect(others).to_have_count(6)
    for number, select in {
        2: lambda: row(page, 2).click(),
        4: lambda: page.mouse.click(*at(page, 900)),
        5: lambda: page.mouse.click(*middle(own.nth(4)), delay=50),
    }.items():
        select()
        expect(row(page, number)).to_have_attribute("aria-selected", "true")
        expect(page.locator(".window.selected")).to_have_attribute("data-point", str(number))
        expect(ring).to_have_attribute("transform", own.nth(number - 1).get_attribute("transform"))


def test_a_refused_save_says_why_and_keeps_the_changes(page, served, workspace):
    review(page, served, "rod", "1bar")
    page.get_by_role("button", name="Remove window").click()
    page.get_by_role("button", name="Save…").click()
    (workspace / "raw_data/rod/1bar.toml").write_text('notes = "From an editor"\n')
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_role("dialog")).to_contain_text("changed on disk meanwhile")
    expect(page.locator(".window")).to_have_count(5)
    page.get_by_role("button", name="Discard my changes").click()
    expect(page.locator(".window")).to_have_count(6)


def test_zooming_into_a_long_log_brings_back_every_sample(page, served, workspace):
    tube = Tube([60e3, 80e3], interval=0.002)
    write_files(
        workspace / "raw_data/long", {"rig.toml": tube.rig(), "run.csv": csv_text(tube.log(np.random.default_rng(0)))}
    )
    review(page, served, "long", "run")
    samples = "document.querySelector('.stage .plot')._fullData[0].y.length"
    assert page.evaluate(samples) < 2500  # of 40,000
    drag(page, at(page, 19), at(page, 21))
    page.wait_for_function(f"() => Math.abs({samples} - 1000) < 100")
    is_whole = "document.querySelector('.stage .plot').layout.xaxis.range[1] > 79"
    for _ in range(10):  # on a busy machine, two clicks can be too far apart to count as a double one
        if page.evaluate(is_whole):
            break
        page.mouse.dblclick(*at(page, 20), delay=20)
        page.wait_for_timeout(700)
    assert page.evaluate(is_whole)


def test_a_growing_log_is_watched_to_its_end(page, served, workspace, reduced, clock):
    tube, log = Tube([60e3, 100e3], 102e3, step_duration=60, time_constant=5), workspace / "raw_data/bench/run.csv"
    columns = tube.log(np.random.default_rng(0))
    columns["Tw1 [mV]"][100:] = 9.9e37
    lines = csv_text(columns).splitlines(keepends=True)
    write_files(log.parent, {"rig.toml": tube.rig()})
    state = page.get_by_role("status")
    with log.open("wb", buffering=0) as logger:

        def until(time, cut=9):
            logger.write("".join(lines[: time + 3]).encode()[logger.tell() : -cut or None])

        until(50)
        page.goto(served.link("bench", "run", "live"))
        expect(state).to_have_text("Steady")
        assert state.bounding_box()["height"] > 70
        expect(page.get_by_text("no safety device")).to_be_in_viewport()
        until(70)
        expect(state).to_have_text("Settling")
        until(115)
        expect(state).to_have_text("Steady")
        expect(page.get_by_label("The last readings")).to_contain_text(re.compile(r"(99\.9|100\.0)\d ± 0\.3"))
        expect(page.get_by_label("Margin")).to_contain_text(re.compile(r"\d %"))
        expect(page.locator(".alarms")).to_contain_text("Tw1 is overloaded or open")
        until(136)
        expect(state).to_have_text("Crisis")
        expect(page.locator(".alarms")).to_contain_text("Boiling crisis at Tw4")
        until(len(lines), cut=0)
        expect(state).to_have_text("Power off")
        clock.now += 10
        expect(page.get_by_text("final points")).to_be_visible()
    expect(page.locator(".window")).to_have_count(len(points := reduced(log)))
    assert f"{points['critical_heat_flux'][1] / 1000:.1f}" in row(page, 2).inner_text()


def test_an_example_is_replayed_and_nothing_is_written(page, served, workspace):
    files = sorted(workspace.rglob("*"))
    page.goto(served.link("tube", "run01", "live"))
    page.get_by_label("Speed of the replay").select_option("10")
    page.get_by_role("button", name="Replay").click()
    expect(page.get_by_role("status")).to_have_text("Steady")
    expect(page.get_by_text("are provisional")).to_be_visible()
    page.get_by_label("Speed of the replay").select_option("1000")
    page.get_by_role("button", name="Replay", exact=True).click()
    expect(page.get_by_text("The replay is over")).to_be_visible()
    expect(row(page, 5)).to_contain_text("critical")
    assert sorted(workspace.rglob("*")) == files


def test_users_text_stays_text(page, served, workspace):
    folder, name = (workspace / "raw_data/rod").rename(workspace / "raw_data/沸騰 #1 & 100%"), "a&amp;b #2 'c'"
    (folder / f"{name}.csv").write_text((folder / "1bar.csv").read_text().replace("T2", MARKUP), "utf-8")
    (folder / "rig.toml").write_text((folder / "rig.toml").read_text().replace("T2", MARKUP), "utf-8")
    page.goto(served.address)
    expect(page.locator(".failed .prose").first).to_contain_text(MARKUP)
    page.get_by_role("link", name=name).click()
    expect(page.locator(".stage svg text").filter(has_text=MARKUP)).to_have_count(1)
    page.keyboard.press("x")
    page.keyboard.type(f'{MARKUP}"\\\n')
    expect(page.locator(".corrections")).to_contain_text(MARKUP)
    page.keyboard.press("Control+s")
    expect(page.locator("pre")).to_contain_text(MARKUP)
    assert saved(page, folder / f"{name}.toml")["exclude"][0]["reason"] == f'{MARKUP}"\\'
    assert page.locator("img, a[href=x], svg a").count() == 0
