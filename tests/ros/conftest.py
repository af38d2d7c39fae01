"""Each test starts its own node, and fails unless that node ends cleanly."""

from contextlib import ExitStack

import pytest

from harness.client import PATIENCE, Client
from harness.process import NodeProcess, private_ros
from planner import Planner


@pytest.fixture(scope="session", autouse=True)
def ros():
    with private_ros():
        yield


@pytest.fixture
def client():
    with Client() as client:
        yield client


@pytest.fixture
def run():
    """Starts a node with the arguments of NodeProcess."""
    processes = []
    with ExitStack() as stack:

        def run(*arguments, **options) -> NodeProcess:
            processes.append(stack.enter_context(NodeProcess(*arguments, **options)))
            return processes[-1]

        yield run
        endings = [(process.stop(), process.log) for process in processes]
    for status, log in endings:
        print(log)
        assert status == 0 and "panicked" not in log


@pytest.fixture
def start(client, run):
    """Starts a planner node, and waits until it has spoken."""

    def start(parameters=None, arguments=(), client=client, name="cusp_planner") -> Planner:
        # No search may run out of time only because the machine is busy.
        parameters = {"time_limit": PATIENCE} | (parameters or {})
        planner = Planner(client, run("planner_node", parameters, arguments), name)
        planner.wait(lambda: planner.statuses, "a first status")
        return planner

    return start


@pytest.fixture
def planner(start) -> Planner:
    return start()
