"""A run's page, as Prefect's API gives it to the UI."""

import httpx

from tailcast.cli.launch import flush_prefect
from tests.support.servers import ask_prefect, wait_for


class RunPage:
    """Of the project's latest run, which has had so many ``tasks``. The server records them in its own time."""

    def __init__(self, work, tasks):
        flush_prefect()
        self.api = work.prefect_url
        self.id = str(work.value("SELECT prefect_flow_run_id FROM reporting.runs ORDER BY run_id DESC LIMIT 1"))

        def ended():
            found = ask_prefect(self.api, "task_runs/filter", flow_runs={"id": {"any_": [self.id]}})
            return len(found) >= tasks and all(task["end_time"] for task in found) and found

        found = wait_for(ended, f"{tasks} tasks to have ended", 60)
        assert len(found) == tasks
        self.states = {task["name"]: task["state"] for task in found}

    @property
    def red(self):
        return {name: state for name, state in self.states.items() if state["type"] != "COMPLETED"}

    @property
    def parents(self):
        nodes = dict(httpx.get(f"{self.api}/flow_runs/{self.id}/graph-v2", timeout=60).json()["nodes"])

        def name(node):
            return node["label"].split(" - ", 1)[-1]

        return {name(node): {name(nodes[one["id"]]) for one in node["parents"]} for node in nodes.values()}

    @property
    def log(self):
        entries = ask_prefect(self.api, "logs/filter", logs={"flow_run_id": {"any_": [self.id]}})
        return "\n".join(entry["message"] for entry in entries)
