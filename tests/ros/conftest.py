"""Each test starts its own node, and fails unless that node ends cleanly."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import pytest

from harness.car import Car
from harness.client import PATIENCE, Client
from harness.process import NodeProcess, private_ros
from planner import Planner
from scene import START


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


@pytest.fixture
def bring_up(client: Client) -> Iterator[Callable[..., Any]]:
    """Starts a real Nav2 round a mock vehicle."""
    # Not at the top, since it cannot be imported without Nav2.
    from harness.nav2 import Configuration, Stack

    with ExitStack() as stacks:

        def bring_up(
            scene, start=START, configuration=None, starts=True, mock=Car, **options
        ) -> Stack:
            car, configuration = mock(client, start), configuration or Configuration()
            stack = stacks.enter_context(Stack(client, car, scene.grid(), configuration, **options))
            stack.callback(lambda: print(stack.log()))
            assert not starts or stack.manage()
            return stack

        yield bring_up
