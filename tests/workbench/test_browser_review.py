"""The review page shows what matters first, and never loses or misstates what the user has decided."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.support.browser import at, drag, middle, review, row, saved

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=30_000)
pytestmark = pytest.mark.xdist_group("workbench")


EXAMPLES = Path(__file__).parents[2] / "raw_data"
COMMENTED = """\
[steady]
windows = [  # from the lab book
  { start = "100 s", end = "200 s" },  # quiet
  { start = "360 s", end = "470 s" },
]
"""
# The cells that reach beyond the side of the table's box, or whose text does not fit them.
CUT_CELLS = """box => [...box.querySelectorAll("th, td")].filter((cell) => cell.checkVisibility() && (
  cell.getBoundingClientRect().right > box.getBoundingClientRect().left + box.clientWidth + 1 ||
  cell.scrollWidth > cell.clientWidth + 1)).length"""


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def exclude(page, number, reason):
    row(page, number).click()
    page.keyboard.press("x")
    page.keyboard.type(f"{reason}\n")
    expect(row(page, number)).to_contain_text("excluded")


def test_runs_are_listed_by_importance_and_open_on_the_trace_in_question(page, served, workspace):
    folder = workspace / "raw_data/rod"
    log = pd.read_csv(folder / "1bar.csv")
    log.assign(**{"P [kPa]": log["P [kPa]"] + 0.05 * log["Time [s]"].clip(upper=240)}).to_csv(
        folder / "2bar.csv", index=False
    )
    cold = log[:48].copy()
    cold[cold.filter(regex=r"^T\d").columns] -= 16  # the superheat of the first hold is 11 K
    cold.to_csv(folder / "cold.csv", index=False)
    tube = workspace / "raw_data/tube/run03.csv"
    tube.write_text("".join(tube.read_text().splitlines(keepends=True)[:118]))
    page.goto(served.address)
    doubtful = page.get_by_role("region", name="Need a look")
    expect(doubtful.get_by_role("link")).to_have_text(["cold", "run03", "2bar"])
    expect(doubtful.locator("tr").first).to_contain_text("superheat is not positive")
    expect(doubtful.locator("tr").nth(1)).to_contain_text("No point of this run is scored")
    doubtful.get_by_role("link", name="2bar").click()
    pressure = page.get_by_role("checkbox", name="Pressure")
    expect(pressure).to_be_checked()
    pressure.uncheck()
    expect(page.locator(".stage svg text").filter(has_text="Pressure")).to_have_count(0)
    button(page, "Show").first.click()
    expect(pressure).to_be_checked()


def test_an_exclusion_survives_a_mark_that_removes_its_point(page, served, workspace):
    file = workspace / "raw_data/tube/run01.toml"
    review(page, served, "tube", "run01")
    exclude(page, 2, "Flow dipped")
    page.keyboard.press("Control+s")
    saved(page, file)
    button(page, "Mark a bad sensor").click()
    page.get_by_role("combobox").select_option("Power")
    drag(page, at(page, 28), at(page, 61))
    button(page, "Apply").click()
    expect(page.locator(".corrections")).to_contain_text("(no point lies there now): Flow dipped")
    page.locator(".corrections li").filter(has_text="Bad sensor").get_by_role("button").dblclick()
    expect(page.locator(".corrections li")).to_have_count(1)
    expect(row(page, 2)).to_contain_text("excluded")
    page.keyboard.press("Control+s")
    assert [entry["reason"] for entry in saved(page, file)["exclude"]] == ["Flow dipped"]


def test_a_typed_time_is_previewed_saved_and_undone(page, served, workspace):
    review(page, served, "rod", "1bar")
    end = page.get_by_label("Window end")
    automatic = end.input_value()
    end.fill("190")
    page.keyboard.press("Control+s")
    expect(page.locator("ins").filter(has_text='end = "190 s"')).to_be_visible()
    assert saved(page, workspace / "raw_data/rod/1bar.toml")["steady"]["windows"][0]["end"] == "190 s"
    end.fill("150")
    page.keyboard.press("Control+z")  # first the typing,
    expect(end).to_have_value("190")
    page.keyboard.press("Control+z")  # and then the change
    expect(page.locator(".corrections li")).to_have_count(0)
    expect(end).to_have_value(automatic)


def test_a_double_click_removes_one_window_and_comments_are_kept(page, served, workspace):
    (file := workspace / "raw_data/rod/1bar.toml").write_text(COMMENTED.replace("[steady]\n", "[steady]  # mine\n"))
    review(page, served, "rod", "1bar")
    button(page, "Back to automatic").click()
    expect(page.locator(".window")).to_have_count(6)
    button(page, "Remove window").dblclick(delay=50)
    page.keyboard.press("Control+s")
    assert len(saved(page, file)["steady"]["windows"]) == 5
    assert all(comment in file.read_text() for comment in ("# mine", "# from the lab book", "# quiet"))


def test_a_repair_on_disk_is_seen_while_an_error_is_shown(page, served, workspace):
    rig = workspace / "raw_data/rod/rig.toml"
    sound = rig.read_text()
    rig.write_text(f"{sound}\n[broken")
    page.goto(served.link("rod", "1bar"))
    expect(page.locator(".error-level")).to_contain_text("rig.toml")
    rig.write_text(sound)
    expect(page.locator(".window")).to_have_count(6)
    page.get_by_label("Window end").fill("900")
    page.keyboard.press("Enter")
    expect(page.locator(".error-level")).to_contain_text("overlaps")
    (rig.parent / "1bar.toml").write_text(COMMENTED)
    expect(page.locator(".window")).to_have_count(2)


def test_unsaved_changes_are_applied_to_a_file_that_changed_on_disk(page, served, workspace):
    review(page, served, "rod", "1bar")
    exclude(page, 2, "Bubbles")
    (file := workspace / "raw_data/rod/1bar.toml").write_text(COMMENTED)
    button(page, "Apply them to the new file").click()
    expect(page.locator("ins").filter(has_text="Bubbles")).to_be_visible()
    assert saved(page, file)["exclude"][0]["reason"] == "Bubbles" and file.read_text().startswith(COMMENTED)
    expect(row(page, 2)).to_contain_text("excluded")
    expect(page.locator(".messages .notice")).to_have_count(0)


def test_a_window_that_is_dragged_into_a_rise_is_flagged_and_not_scored(page, served):
    review(page, served, "tube", "run01")
    expect(row(page, 5)).to_have_class("scored")
    drag(page, middle(page.get_by_role("slider", name="Window 5 end")), at(page, 160))
    expect(row(page, 5)).to_contain_text("no longer scored")
    expect(row(page, 5).locator(".tag")).to_contain_text("not steady")


def test_a_doubtful_crisis_is_a_reason_until_the_user_confirms_it(page, served, workspace, reduced):
    log = workspace / "raw_data/tube/run01.csv"
    table = pd.read_csv(log)
    table.drop(range(154, 164)).to_csv(log, index=False)  # the logger missed the start of the rise
    review(page, served, "tube", "run01")
    expect(page.locator(".notices")).to_contain_text("not scored until you confirm it")
    selected = page.locator("tr[aria-selected=true]")
    expect(selected).to_contain_text("doubtful crisis")
    button(page, "Confirm the crisis").click()
    expect(selected).to_contain_text("now scored")
    expect(page.locator(".notices")).not_to_contain_text("confirm")
    page.keyboard.press("Control+s")
    saved(page, log.with_suffix(".toml"))
    assert reduced(log).query("is_critical")["scored"].tolist() == [True]


def test_each_kind_of_run_shows_whole_numbers_and_only_the_tools_that_apply(page, served, workspace):
    for example in ("steel_cylinder_quench", "loop_r134a", "thermistor_bath"):
        shutil.copytree(EXAMPLES / example, workspace / "raw_data" / example)
    runs = {"tube": "run01", "loop_r134a": "boiling_300", "thermistor_bath": "heating"}
    runs["steel_cylinder_quench"] = min((EXAMPLES / "steel_cylinder_quench").glob("*.csv")).stem
    for campaign, run in runs.items():
        page.goto(served.link(campaign, run))
        expect(page.locator("h1")).to_contain_text(campaign)
        expect(page.locator(".curve .point").first).to_be_attached()
        assert page.locator(".rows").evaluate(CUT_CELLS) == 0
        expect(page.locator(".notices .notice")).to_have_count(0)
    expect(page.get_by_text("Drag to zoom")).to_be_visible()
    expect(page.get_by_text("Drag a window")).to_be_hidden()
    expect(button(page, "Add a window")).to_be_hidden()


def test_a_table_that_is_too_wide_shows_its_columns_a_page_at_a_time(page, served, workspace):
    results = "".join(f'multiple_{n} = {{ formula = "{n} * heat_flux", unit = "W/m^2" }}\n' for n in range(2, 9))
    with (workspace / "raw_data/rod/rig.toml").open("a") as file:
        file.write(f"\n[results]\n{results}")
    review(page, served, "rod", "1bar")
    headings, seen = page.locator("thead th:visible"), set()
    for _ in range(3):
        assert page.locator(".rows").evaluate(CUT_CELLS) == 0
        seen |= set(headings.all_inner_texts())
        page.get_by_role("button", name="More columns").click()
    assert len(seen) == page.locator("thead th").count() > headings.count()


def test_one_of_several_runs_in_a_file_is_corrected_in_its_own_file(page, served, workspace):
    folder = workspace / "raw_data/rod"
    logs = [pd.read_csv(folder / f"{name}.csv").assign(Test=name) for name in ("1bar", "2bar")]
    pd.concat(logs).to_csv(folder / "day.csv", index=False)
    (folder / "day.toml").write_text('[log]\nrun_column = "Test"\n\n[[bad_sensor]]\ncolumn = "T4"\n')
    review(page, served, "rod", "day-2bar")
    button(page, "Mark a bad sensor").click()
    page.get_by_role("combobox").select_option("T3")
    button(page, "Apply").click()
    expect(page.locator(".corrections li")).to_have_count(2)
    page.keyboard.press("Control+s")
    assert saved(page, folder / "day-2bar.toml") == {"bad_sensor": [{"column": "T4"}, {"column": "T3"}]}
    page.get_by_role("link", name="Live").click()
    expect(page.locator("tbody tr")).to_have_count(6)
    expect(page.locator("header")).to_contain_text("Log time 23 min 55 s")
