"""The main job on the six reference campaigns, judged by their own checker."""

import subprocess
import sys

import pytest


def listing(folder):
    return {each: (each.lstat().st_size, each.lstat().st_ctime_ns) for each in (folder, *folder.rglob("*"))}


@pytest.mark.xdist_group("prefect")
def test_every_case_is_right_and_the_workspace_is_not_written_to(shared, lab, api, tmp_path):
    cases, out = shared / "cases", tmp_path / "out"
    before = listing(cases)
    ran = lab.run("run", cases, "--out", out, api=api)
    assert ran.returncode == 0, ran.stderr
    assert "Traceback" not in ran.stderr
    checked = subprocess.run([sys.executable, cases / "check.py", out], capture_output=True, text=True)
    assert (checked.returncode, checked.stdout) == (0, "6 of 6 campaigns right\n"), checked.stderr
    assert lab.run("verify", cases, "--out", out).returncode == 0
    assert "Runs: 0 reduced" in lab.run("run", cases, "--out", out).stdout
    assert listing(cases) == before
