"""The embedded server's password and origins, and the user's own Prefect settings."""

import json
import re

import httpx
import pytest

from pipeline.flows.security import ORIGINS, PASSWORD, users_security
from schemas.errors import ConfigError
from tests.support.labs import LOGIN

PROFILE = 'active = "mine"\n[profiles.mine]\n'


@pytest.fixture
def profile(tmp_path):
    """Of the commands that `lab` starts."""
    (tmp_path / "own-prefect").mkdir()
    return tmp_path / "own-prefect" / "profiles.toml"


def allows(api, origin):
    headers = {"Origin": origin, "Access-Control-Request-Method": "POST"}
    return httpx.options(f"{api}/flows/filter", headers=headers, trust_env=False, timeout=60).is_success


def status(api, login):
    return httpx.get(f"{api}/admin/version", auth=login, trust_env=False, timeout=60).status_code


@pytest.mark.xdist_group("prefect")
def test_the_server_asks_for_its_password_and_allows_only_its_own_pages(api):
    assert [status(api, login) for login in (None, ("tests", "wrong"), LOGIN)] == [401, 401, 200]
    assert allows(api, api.removesuffix("/api"))
    assert not allows(api, "https://elsewhere.example")


@pytest.mark.xdist_group("prefect")
def test_a_named_server_that_refuses_says_which_setting_is_missing(lab, api):
    ran = lab.run("run", api=api, settings={"PREFECT_API_AUTH_STRING": "tests:wrong"})
    assert ran.returncode == 2
    assert "Set PREFECT_API_AUTH_STRING" in ran.stderr
    ran = lab.run("run", api=api, settings={"PREFECT_API_AUTH_STRING": "tests:contraseña"})
    assert (ran.returncode, "not ASCII" in ran.stderr) == (2, True)


def test_the_password_is_new_each_time_unless_the_user_has_one(monkeypatch, tmp_path):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    monkeypatch.setenv(PASSWORD, "")
    first, second = users_security(), users_security()
    assert first.is_generated and first.password != second.password and len(first.password) > 32
    assert list(first.settings) == [PASSWORD]
    monkeypatch.setenv("PREFECT_API_AUTH_STRING", "me:mine")
    monkeypatch.setenv("PREFECT_SERVER_CORS_ALLOWED_ORIGINS", "https://lab.example")  # its older name
    assert users_security().settings == {PASSWORD: "me:mine", ORIGINS: "https://lab.example"}


def test_a_password_that_is_not_ascii_is_refused_by_name(monkeypatch, tmp_path):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    monkeypatch.setenv(PASSWORD, "me:contraseña")
    with pytest.raises(ConfigError, match=f"{PASSWORD} has characters that are not ASCII"):
        users_security()


def test_serve_honours_the_users_profile_and_does_not_print_their_password(lab, profile, wait_for):
    profile.write_text(f'{PROFILE}{PASSWORD} = "me:my-secret"\nPREFECT_SERVER_CSRF_PROTECTION_ENABLED = true\n')
    process = lab.start("serve", "--every", "1h", "--settle", 0, settings={ORIGINS: "https://lab.example"})
    api = wait_for(lambda: re.search(r"http://127\.0\.0\.1:\d+/api", process.output()[0]))[0]
    login = ("me", "my-secret")
    assert [status(api, each) for each in (None, login)] == [401, 200]
    assert allows(api, "https://lab.example") and not allows(api, "https://elsewhere.example")
    assert "CSRF" in httpx.post(f"{api}/flows/filter", auth=login, trust_env=False, timeout=60).text
    wait_for(lambda: "2 reduced" in process.output()[1])
    assert "my-secret" not in "".join(process.output())


NOTEBOOK = """
import json, logging, os
from pipeline import api
{first}
before = dict(os.environ)
api.run()
from prefect.settings import get_current_settings
now = get_current_settings()
changed = [key for key in os.environ | before if os.environ.get(key) != before.get(key) and "PREFECT" in key]
print(json.dumps([now.home.name, now.api.url, now.api.auth_string, now.server.analytics_enabled, changed]))
logging.getLogger("prefect").warning("my own warning")
"""


@pytest.mark.parametrize("first", ["", "from prefect import flow"])
def test_a_notebook_has_its_own_settings_back(lab, profile, closed_port, first):
    own = f"http://127.0.0.1:{closed_port}/api"
    profile.write_text(f'{PROFILE}PREFECT_API_URL = "{own}"\n')
    ran = lab.run(prelude=NOTEBOOK.format(first=first), guard=False, settings={"DO_NOT_TRACK": "1"})
    assert json.loads(ran.stdout) == ["own-prefect", own, None, True, []], ran.stderr
    assert ["my own warning" in line for line in ran.stderr.splitlines()] == [True]
    assert set(lab.lifetimes()) == {"a", "b"}
