"""Starts the node beside the double, and judges the drives."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from itertools import groupby
from pathlib import Path
from typing import Protocol

import numpy as np

from double import wire
from double.chain import Chain
from double.geometry import Trajectory
from double.stack import REMAPPINGS, Stack, Tick
from harness.process import NodeProcess
from lots import Lot

FILES = [
    Path(__file__).with_name(f"{it}.param.yaml") for it in ("vehicle_info", "freespace_planner")
]
FAILURES = {"no_path", "goal_blocked", "timeout"}
# The follower brakes almost blind, so its error along the path is the larger one.
END_ALONG = 0.35  # m
END_ACROSS = 0.15  # m
END_HEADING = 0.06  # rad
FRESH = 0.1 + 1e-6  # s
WIDEST_SPACING = 0.25  # m


class Launch(Protocol):
    def __call__(self, lot: Lot, parameters: Mapping[str, object] | None = None) -> Stack: ...


@contextmanager
def launched(lot: Lot, parameters: Mapping[str, object] | None = None) -> Iterator[Stack]:
    """The node as Autoware would start it, ticking but without a route. It must end cleanly."""
    arguments = [word for file in FILES for word in ("--params-file", str(file))]
    arguments += [word for old, new in REMAPPINGS.items() for word in ("-r", f"{old}:={new}")]
    # A busy machine may hold the clock for any time.
    timing = {"use_sim_time": True, "replanning.clock_timeout": 0.0}
    with NodeProcess("freespace_planner", {**timing, **(parameters or {})}, arguments) as process:
        try:
            chain = Chain(lot.start, lot.costmap())
            with closing(Stack(chain, lambda: process.is_running)) as stack:
                stack.connect()
                yield stack
            assert process.stop() == 0 and "panicked" not in process.log
        finally:
            print(process.log)


def park(launch: Launch, lot: Lot, parameters: Mapping[str, object] | None = None) -> Stack:
    stack = launch(lot, parameters)
    stack.send_goal(lot.goal)
    finish(stack)
    return stack


def finish(stack: Stack) -> list[Tick]:
    """Drives until the node says that it has parked, and checks that it has."""
    ticks = stack.run_until(lambda: not stack.is_completed, 1.0)
    ticks += stack.run_until(lambda: stack.is_completed)
    assert_rules_kept(stack)
    chain = stack.chain
    assert chain.goal and abs(chain.vehicle.speed) <= 0.01
    error = chain.vehicle.pose.seen_from(chain.goal)
    assert abs(error.x) < END_ALONG and abs(error.y) < END_ACROSS, error
    assert abs(error.yaw) < END_HEADING, error
    return ticks


def assert_rules_kept(stack: Stack) -> None:
    """Those of the double, and what the node promises beyond them."""
    assert stack.chain.breaches.first == {}
    has_failed = False
    for index, tick in enumerate(stack.ticks):
        # A status may come a tick after its trajectory, or be replaced within the same tick.
        statuses = {it.status for it in stack.ticks[max(index - 1, 0) : index + 2]}
        has_failed = bool(statuses & FAILURES) or (has_failed and tick.status != "ok")
        if tick.received is None:
            continue
        sent = tick.received.trajectory
        assert tick.received.frame == wire.MAP.name
        assert np.abs(tick.received.heights - wire.HEIGHT).max() < 0.001
        assert abs(tick.time - sent.stamp) <= FRESH
        assert sent.speed[-1] == 0
        if len(sent) == 1:
            assert has_failed, f"one point at {tick.time} s, with the status {tick.status}"
        else:
            assert sent.steps.max() <= WIDEST_SPACING
            assert len(set(sent.gears)) == 1, f"points that go both ways at {tick.time} s"


def trajectories(ticks: list[Tick]) -> list[Trajectory]:
    return [tick.received.trajectory for tick in ticks if tick.received]


def strokes(ticks: list[Tick]) -> list[list[Trajectory]]:
    """The trajectories that order motion, in runs of one gear."""
    moving = [it for it in trajectories(ticks) if it.orders_motion]
    return [list(run) for _, run in groupby(moving, lambda it: it.gears[0])]


def gears_driven(ticks: list[Tick]) -> list[int]:
    return [gear for gear, _ in groupby(int(np.sign(it.speed)) for it in ticks if it.speed != 0)]


def is_holding(trajectory: Trajectory | None) -> bool:
    """Whether it is a stop that reaches the follower."""
    return trajectory is not None and len(trajectory) >= 3 and not trajectory.orders_motion
