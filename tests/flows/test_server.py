"""The embedded server that lasts for one update."""

from concurrent.futures import ThreadPoolExecutor

import httpx

from pipeline.flows.security import PASSWORD, Security
from pipeline.flows.server import embedded_server
from tests.support.labs import LOGIN

SECURITY = Security({PASSWORD: ":".join(LOGIN)}, is_generated=True)


def test_it_turns_away_none_of_many_subflows_that_start_at_once():
    with (
        embedded_server(SECURITY) as server,
        ThreadPoolExecutor(6) as threads,
        httpx.Client(base_url=server.api(), auth=LOGIN, trust_env=False, timeout=60) as client,
    ):
        flow = client.post("flows/", json={"name": "campaign"}).json()["id"]
        parent = client.post("flow_runs/", json={"flow_id": flow}).json()["id"]

        def start_subflow(number):
            task = {"flow_run_id": parent, "task_key": "campaign", "dynamic_key": str(number)}
            task_id = client.post("task_runs/", json=task).raise_for_status().json()["id"]
            return client.post("flow_runs/", json={"flow_id": flow, "parent_task_run_id": task_id}).status_code

        assert set(threads.map(start_subflow, range(30))) == {201}
