"""Killing real processes in the middle of a deployment's run."""

import contextlib

import httpx
import psutil

from tailcast.sql.database import Database
from tests.support.servers import wait_for

PATIENCE = 600  # seconds


def kill_family(process_id):
    """As a power cut or a container's end does: none is told."""
    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process_id)
        for member in (parent, *parent.children(recursive=True)):
            with contextlib.suppress(psutil.NoSuchProcess):
                member.kill()


def kill_postgresql(folder_of):
    kill_family(Database(folder_of.file).embedded.process().pid)


def child_running(process_id, words):
    (*_, found) = (
        one for one in psutil.Process(process_id).children(recursive=True) if words in " ".join(one.cmdline())
    )
    return found


class Schedule:
    """The daily deployment of ``work`` on the server at ``api``. ``keep_up`` is called while it waits."""

    def __init__(self, work, api, login=None, keep_up=lambda: None):
        self.work, self.keep_up = work, keep_up
        self.client = httpx.Client(
            base_url=api, auth=login, timeout=60, limits=httpx.Limits(max_keepalive_connections=0)
        )
        deployments = self.client.post("deployments/filter").raise_for_status().json()
        (self.deployment,) = (one["id"] for one in deployments if one["name"] == "daily")

    def wait_for(self, condition, what):
        def is_met():
            self.keep_up()
            with contextlib.suppress(httpx.HTTPError):  # while the server is down
                return condition()

        return wait_for(is_met, what, PATIENCE, pause=0.25)

    def tick(self, day):
        """The run of that evening comes up. Returns its id."""
        state = {"type": "SCHEDULED", "state_details": {"scheduled_time": f"{day}T23:00:00Z"}}
        path = f"deployments/{self.deployment}/create_flow_run"
        return self.wait_for(lambda: self.client.post(path, json={"state": state}).raise_for_status().json(), "a tick")[
            "id"
        ]

    def state_of(self, run):
        return self.client.get(f"flow_runs/{run}").raise_for_status().json()["state_type"]

    def runs(self, **criteria):
        chosen = {"deployment_id": {"any_": [self.deployment]}, **criteria}
        return self.client.post("flow_runs/filter", json={"flow_runs": chosen}).raise_for_status().json()

    @contextlib.contextmanager
    def held_at(self, table, day):
        """Yields the id of that day's run, while it waits to write to the table."""
        with contextlib.closing(self.work.connect()) as blocker:
            blocker.execute(f"LOCK history.{table} IN EXCLUSIVE MODE")
            run, waiting = self.tick(day), "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = %s::regclass"
            self.wait_for(lambda: self.work.value(waiting, f"history.{table}"), f"a write to {table}")
            yield run

    def assert_recovers(self, run, day, ending=("CRASHED",)):
        """With no help, the day gets a run that completes, and no run is left unfinished."""
        due = {"after_": f"{day}T23:00:00Z", "before_": f"{day}T23:00:00Z"}

        def states():
            found = {one["id"]: one["state_type"] for one in self.runs(expected_start_time=due)}
            has_ended = not {"SCHEDULED", "PENDING", "RUNNING", "CANCELLING"} & set(found.values())
            return has_ended and "COMPLETED" in found.values() and found

        found = self.wait_for(states, f"the run of {day}")
        assert (found[run] in ending, len(found) <= 2) == (True, True), found
        assert self.work.value("SELECT count(*) FROM reporting.official_forecasts WHERE as_of = %s", day) == 2
