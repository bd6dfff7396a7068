"""The workbench answers only its own page, about its own workspace."""

import signal
import subprocess
import sys
from urllib.parse import urlsplit

import httpx
import pytest


def test_the_command_prints_its_address_and_stops_on_ctrl_c(workspace):
    command = [sys.executable, "-c", "import sys; from pipeline.cli import main; sys.exit(main())"]
    arguments = ["open", workspace, "--no-browser"]
    with subprocess.Popen([*command, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            assert urlsplit(address).hostname == "127.0.0.1"
            assert "no safety device" in httpx.get(address, trust_env=False, timeout=60).text
            if sys.platform != "win32":
                process.send_signal(signal.SIGINT)
                assert process.wait(30) == 0 and "Traceback" not in process.stderr.read()
        finally:
            process.kill()


def test_a_missing_workspace_and_a_busy_port_are_named(served, workspace, heatrig):
    status, _, error = heatrig("open", workspace / "raw_data", "--no-browser")
    assert status == 2 and "not a workspace" in error
    status, _, error = heatrig("open", workspace, "--no-browser", "--port", urlsplit(served.address).port)
    assert status == 2 and "Give another --port" in error


def test_nothing_is_answered_without_the_token(served):
    for path in ("/", "/?token=", "/?token=é", "/assets/main.js", f"/{served.token[:-1]}/assets/main.js"):
        response = served.client.get(path)
        assert response.status_code == 403 and served.token not in response.text
    assert served.client.post("/api/runs", json={}).status_code == 403
    assert served.client.get(f"/{served.token}/assets/main.js").status_code == 200


@pytest.mark.parametrize(
    "headers",
    [{"Host": "rig.example"}, {"Origin": "http://rig.example"}, {"Origin": "null"}, {"Origin": "http://127.0.0.1:1"}],
)
def test_another_host_or_origin_is_refused_even_with_the_token(served, headers):
    runs = f"/{served.token}/api/runs"
    assert served.client.post(runs, json={}, headers=headers).status_code == 403
    assert served.client.post(runs, json={}, headers={"Origin": served.origin}).status_code == 200


def test_names_are_never_paths(served):
    assert served.client.get(f"/{served.token}/assets/..%2Froutes.py").status_code == 404
    assert "There is no run" in served.review("rod", "../tube/run01")["refusal"]
    assert "There is no run" in served.review("..", "1bar")["refusal"]


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege there")
@pytest.mark.parametrize("name", ["1bar.csv", "1bar.toml", "rig.toml"])
def test_a_link_out_of_the_workspace_is_not_followed(served, workspace, name):
    (outside := workspace.parent / "private").write_text("secret words")
    (link := workspace / "raw_data/rod" / name).unlink(missing_ok=True)
    link.symlink_to(outside)
    answers = [served.runs()[0], served.review("rod", "1bar"), *map(served.ask, ("live", "traces", "save"))]
    assert all("out of the workspace" in str(answer) and "secret" not in str(answer) for answer in answers)


def test_settings_cannot_name_a_log_outside(served, workspace):
    (workspace.parent / "other.csv").write_text("Time [s],T9\n0,1\n")
    (workspace / "raw_data/rod/1bar.toml").write_text('[[files]]\npath = "../../../other.csv"\n')
    assert "out of the workspace" in served.review("rod", "1bar")["refusal"]
