"""Batches, the interpreter's lock, and Ctrl-C."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pycusp
import pytest

from scenes import CAR_PARK, HALLS, endless_planner


def test_a_batch_and_python_s_threads_give_the_plans_of_a_loop() -> None:
    planner = pycusp.Planner({"time_limit": 60})
    planner.set_map(CAR_PARK)
    goals = np.random.default_rng(1).uniform((5, 4, -3), (35, 12, 3), (24, 3))
    starts = np.tile((6, 6.5, 0), (len(goals), 1))

    def plan(start: tuple[float, ...], goal: tuple[float, ...]) -> pycusp.Plan:
        return planner.plan(start, goal, final_gear="forward")

    looped = list(map(plan, starts, goals))
    assert {"ok", "goal_blocked"} <= {plan.status for plan in looped}
    with ThreadPoolExecutor(3) as pool:
        threaded = list(pool.map(plan, starts, goals))
    for plans in (threaded, planner.plan_batch(starts, goals, final_gear="forward")):
        for expected, found in zip(looped, plans, strict=True):
            assert found.status == expected.status
            assert np.array_equal(found.poses, expected.poses)
    assert planner.plan_batch([], []) == []


def test_a_batch_runs_a_plan_on_each_core_at_once() -> None:
    cores = min(len(os.sched_getaffinity(0)), 2)
    planner = endless_planner(time_limit=1)
    starts, goals = [HALLS[0]] * cores, [HALLS[1]] * cores
    # The first batch builds each thread's tables.
    planner.plan_batch(starts, starts)
    began = time.monotonic()
    plans = planner.plan_batch(starts, goals)
    assert [plan.status for plan in plans] == ["timeout"] * cores
    assert time.monotonic() - began < 1.9


def test_python_runs_while_a_thread_plans() -> None:
    planner = endless_planner(time_limit=1)
    ticks = 0
    with ThreadPoolExecutor(1) as pool:
        planning = pool.submit(planner.plan, *HALLS)
        while not planning.done():
            time.sleep(0.01)
            ticks += 1
    assert planning.result().status == "timeout" and ticks > 20


@pytest.mark.parametrize("is_batch", [False, True])
def test_ctrl_c_ends_a_long_plan(is_batch: bool) -> None:
    planner = endless_planner(time_limit=60)
    # A process that was started in the background ignores this signal.
    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, signal.raise_signal, [signal.SIGINT])
    began = time.monotonic()
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            if is_batch:
                planner.plan_batch([HALLS[0]] * 50, [HALLS[1]] * 50, threads=2)
            else:
                planner.plan(*HALLS)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, former)
    assert time.monotonic() - began < 2
    assert planner.plan(HALLS[0], (120, 100, 0)).status == "ok"
