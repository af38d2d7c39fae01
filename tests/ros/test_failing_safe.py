"""The path is withdrawn when what it rests on has gone, and only then."""

import signal
import time

import numpy as np
import pytest
from cusp_planner.msg import MovingObstacles, Trajectory
from nav_msgs.msg import Path
from rosgraph_msgs.msg import Clock

from harness import messages
from harness.client import BEST_EFFORT, LATCHED, RELIABLE
from harness.process import NodeProcess
from planner import Planner
from scene import OPEN, START, Scene


def test_a_dead_localiser_or_tracker_withdraws_the_path_until_it_is_back(client, planner):
    def transform():
        return messages.transform("map", "odom", (0, 0, 0), time.time() + 1)

    def obstacles():
        return MovingObstacles(header=messages.header(stamp=time.time()))

    localiser = client.repeat("/tf", transform, 0.1)
    tracker = client.repeat("moving_obstacles", obstacles, 0.1)
    planner.send_map(OPEN)
    planner.send_odometry(frame="odom")
    planner.plan()
    for publisher, status, words in [
        (localiser, "waiting_for_transform", "map -> odom is over 2 s old"),
        (tracker, "stale_obstacles", "obstacle_timeout"),
    ]:
        publisher.cancel()
        assert words in planner.status(status).message
        planner.no_path()
        publisher.reset()
        planner.status("ok")
        OPEN.check(planner.path())


def test_odometry_with_old_stamps_is_stale_and_an_initial_pose_does_not_help(client, planner):
    lag = [0.0]
    client.repeat(
        "odom", lambda: messages.odometry(START, stamp=time.time() - lag[0]), 0.05, BEST_EFFORT
    )
    planner.send_map(OPEN)
    planner.plan()
    lag[0] = 30.0
    planner.status("stale_odometry")
    planner.stand_at()
    client.spin(0.5)
    assert planner.statuses[-1].status == "stale_odometry" and not planner.plans[-1].poses


def test_a_simulated_clock_that_is_missing_or_stops_is_named(client, start):
    planner = start({"use_sim_time": True})
    assert "/clock" in planner.status("waiting_for_clock").message
    began = time.monotonic()
    clock = client.repeat(
        "/clock", lambda: Clock(clock=messages.time(1 + time.monotonic() - began)), 0.05
    )
    planner.prepare(OPEN)
    planner.plan()
    clock.cancel()
    planner.status("waiting_for_clock")
    planner.no_path()


def test_a_bad_mask_stops_the_vehicle_and_a_zone_on_it_is_left(client, planner):
    planner.prepare(OPEN)
    planner.plan()
    mask = Scene(((0, 0, START[0] - 0.75, 20),)).grid()
    for frame, status in [("site", "waiting_for_transform"), ("map", "ok")]:
        mask.header.frame_id = frame
        client.send("keepout_mask", mask, LATCHED)
        assert planner.status(status).leads_out == (status == "ok")
    mask.info.height = 1
    client.send("keepout_mask", mask, LATCHED)
    planner.status("invalid_mask")
    planner.no_path()


def test_one_cell_far_ahead_changes_the_path_and_never_empties_it(client, planner):
    planner.prepare(OPEN)
    planner.plan()
    planner.trajectory()
    planner.plans.clear()
    planner.trajectories.clear()
    client.send("map_updates", messages.patch(96, 40, np.full((1, 1), 100)))
    planner.path(Scene(((24, 10, 24.25, 10.25),)).is_free)
    assert all(plan.poses for plan in planner.plans)
    assert all(trajectory.points for trajectory in planner.trajectories)


@pytest.mark.parametrize("how", [signal.SIGHUP, signal.SIGQUIT, signal.SIGUSR1])
def test_each_signal_that_can_be_caught_withdraws_the_path(planner, how):
    planner.prepare(OPEN)
    planner.plan()
    assert planner.process.stop(how) == 0
    planner.client.wait(lambda: not planner.plans[-1].poses, "an empty plan")
    planner.client.wait(lambda: not planner.trajectories[-1].points, "an empty trajectory")


def test_a_respawned_node_withdraws_what_the_crashed_one_left(client, run):
    plans = client.listen("plan", Path, RELIABLE)
    trajectories = client.listen("cusp_planner/trajectory", Trajectory, RELIABLE)
    with NodeProcess("planner_node") as first:
        planner = Planner(client, first, "cusp_planner")
        planner.prepare(OPEN)
        planner.plan()
        client.wait(lambda: plans and plans[-1].poses and trajectories[-1].points, "the path")
        first.stop(signal.SIGKILL)
    run("planner_node")
    client.wait(lambda: not plans[-1].poses and not trajectories[-1].points, "an empty path")


def test_the_node_names_its_vehicle_and_leaves_other_nodes_their_values(start):
    planner = start({"autostart": True})
    planner.send_map(OPEN)
    for words in ("4.60 m by 1.80 m", "none of the vehicle's sizes", "left to other nodes"):
        planner.logged(words)
