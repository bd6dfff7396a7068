from contextlib import suppress

import pytest

from pipeline import reduction
from pipeline.archive import reporting
from pipeline.modelling import campaign_analysis

USUAL = (40.0, 32.0, 25.0)


def broken(*_, **__):
    raise ZeroDivisionError("on purpose")


def test_a_bad_log_fails_alone_and_keeps_its_earlier_results(done, rows):
    earlier = done.snapshot(done.out / "drops/runs/a")
    done.raw("a.csv").write_bytes(b"")
    done.write_log("c")
    summary = done.update()
    (problem,) = summary.problems
    assert (summary.exit_status, problem.run) == (1, "a")
    assert "a.csv" in problem.message and "empty" in problem.message and "outdated" in problem.message
    assert done.snapshot(done.out / "drops/runs/a") == earlier
    assert done.lifetimes() == dict.fromkeys("abc", USUAL)
    (row,) = (row for row in rows("status") if row["state"] != "current")
    assert (row["run"], row["state"]) == ("a", "failed")
    assert "outdated" in row["reason"]
    assert "a.csv" in (done.out / "index.html").read_text(encoding="utf-8")


def test_bad_data_is_not_tried_again_until_it_changes(done, monkeypatch):
    done.raw("a.csv").write_bytes(b"")
    first = done.update()
    before = done.snapshot()
    with monkeypatch.context() as patch:
        patch.setattr(reduction, "reduce_run", broken)
        assert done.update().problems[0].message == first.problems[0].message
    assert done.snapshot() == before
    done.write_log("a")
    assert done.update().problems == []
    assert "a.csv" not in (done.out / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("text", ["this is not TOML", 'nots = "misspelt"', "date = 2024-03-01\nrows = nan"])
def test_a_bad_override_fails_its_run_only(done, rows, text):
    done.raw("a.toml").write_text(text)
    for _ in range(2):
        summary = done.update()
        assert ([problem.run for problem in summary.problems], summary.exit_status) == (["a"], 1)
        assert "a.toml" in summary.problems[0].message
        assert [row["state"] for row in rows("status")] == ["current", "failed", "current"]


@pytest.mark.parametrize("text", ["this is not TOML", "[inptus]\n"])
def test_a_bad_rig_file_lets_other_campaigns_finish(done, text):
    earlier = done.snapshot(done.out / "drops")
    done.append("rig.toml", text)
    done.write_log("c", campaign="other")
    summary = done.update()
    assert summary.exit_status == 2
    assert "rig.toml" in summary.problems[0].message
    assert done.lifetimes("other") == {"c": USUAL}
    assert done.snapshot(done.out / "drops") == earlier


def test_an_unexpected_exception_is_one_runs_failure(lab, monkeypatch):
    real = reduction.reduce_run
    with monkeypatch.context() as patch:
        patch.setattr(reduction, "reduce_run", lambda run, **more: broken() if run.name == "a" else real(run, **more))
        (problem,) = lab.update().problems
    assert "a.csv: unexpected ZeroDivisionError: on purpose" in problem.message
    assert set(lab.lifetimes()) == {"b"}
    assert lab.update().problems == []
    assert set(lab.lifetimes()) == {"a", "b"}


@pytest.mark.parametrize(
    ("module", "name"),
    [
        (reporting, "run_report"),
        (reporting, "campaign_report"),
        (reporting, "index_report"),
        (campaign_analysis, "analyse_campaign"),
    ],
)
def test_a_failed_report_or_analysis_loses_no_points(lab, monkeypatch, command, module, name):
    with monkeypatch.context() as patch:
        patch.setattr(module, name, broken)
        assert lab.update().exit_status == 1
    assert lab.lifetimes() == dict.fromkeys("ab", USUAL)
    summary = lab.update()
    assert (summary.problems, summary.campaigns[0]["reduced"]) == ([], 0)
    assert len(list(lab.out.rglob("*.html"))) == 4
    assert command("verify").returncode == 0


@pytest.mark.parametrize("out", ["raw_data", "raw_data/drops", "raw_data/drops/results", "raw_data/results", "link"])
def test_results_never_go_among_the_raw_data(lab, command, out):
    with suppress(OSError):
        (lab.folder / "link").symlink_to(lab.folder / "raw_data")
    if out == "link" and not (lab.folder / "link").is_dir():
        pytest.skip("this user cannot make symbolic links")
    before = sorted((lab.folder / "raw_data").rglob("*"))
    ran = command("run", "--out", lab.folder / out)
    assert ran.returncode == 2
    assert "raw data" in ran.stderr
    assert sorted((lab.folder / "raw_data").rglob("*")) == before


def test_a_file_in_the_way_of_the_results_is_named(lab, command):
    lab.out.write_text("mine")
    ran = command("run")
    assert (ran.returncode, lab.out.read_text()) == (2, "mine")
    assert "a file is in the way" in ran.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["serve"], "Give one schedule"),
        (["serve", "--every", "1h", "--cron", "0 2 * * *"], "Give one schedule"),
        (["serve", "--every", "soon"], "such as 30s"),
        (["serve", "--cron", "0 2 * * *", "--timezone", "Mars/Olympus"], "Unknown time zone"),
        (["serve", "--cron", "0 0 2 * * *"], "five fields, not 6"),
        (["serve", "--cron", "0 2 30 2 *"], "never comes"),
        (["serve", "--cron", "0 2 31 4,6 *"], "never comes"),
        (["serve", "--cron", "0 25 * * *"], "give minute, hour"),
        (["run", "--workers", "0"], "--workers"),
        (["diff"], "no results are stored"),
        (["verify"], "no results are stored"),
    ],
)
def test_a_wrong_command_says_what_to_do(command, arguments, words):
    ran = command(*arguments)
    assert ran.returncode == 2
    assert words in ran.stderr
