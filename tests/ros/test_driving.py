"""The trajectory, arrival, moving obstacles, restricted ground and lanes."""

import math

import numpy as np
import pytest
from cusp_planner.msg import MovingObstacle, MovingObstacles
from rclpy.time import Time

from harness import messages
from harness.client import LATCHED
from scene import GOAL, OPEN, START, Scene, is_at


def test_the_trajectory_keeps_the_limits_and_stops_at_cusps_and_the_goal(start):
    planner = start({"limits.forward_speed": 2.0, "limits.reverse_speed": 0.5})
    planner.prepare(Scene(extent=(0, 4, 40, 16)))
    path = planner.plan((20, 10, math.pi))
    points = planner.trajectory()
    poses = np.array([messages.xyt(point.pose) for point in points])
    speeds = np.array([point.speed for point in points])
    times = np.array([messages.seconds(point.time_from_start) for point in points])
    assert is_at(poses[0], path[0]) and is_at(poses[-1], path[-1])
    assert speeds.max() == pytest.approx(2.0) and speeds.min() == pytest.approx(-0.5)
    assert speeds[0] == speeds[-1] == 0 and (speeds[:-1] * speeds[1:] >= 0).all()
    assert (np.diff(times) > 0).all() and np.abs(np.diff(speeds) / np.diff(times)).max() < 1.51
    for point in points:
        assert point.steering_angle == pytest.approx(math.atan(2.7 * point.curvature))


def test_a_moving_obstacle_stops_the_trajectory_short_until_it_has_gone(client, planner):
    planner.prepare(OPEN)
    planner.plan()

    def end() -> float:
        points = planner.trajectories[-1].points if planner.trajectories else []
        return points[-1].pose.position.x if points else math.nan

    obstacle = MovingObstacle(pose=messages.pose((20, 10, 0)), radius=1.0)
    obstacle.velocity.y = 0.01
    traffic = MovingObstacles(header=messages.header(), obstacles=[obstacle])
    client.repeat("moving_obstacles", lambda: traffic, 0.1)
    planner.wait(lambda: end() < 20 - 1.0 - 3.6, "a trajectory that stops short")
    traffic.obstacles = []
    planner.wait(lambda: end() == pytest.approx(GOAL[0]), "a trajectory to the goal")


def test_a_goal_that_was_reached_is_never_planned_for_again(client, planner):
    planner.prepare(OPEN)
    planner.plan()
    planner.stand_at(GOAL)
    planner.status("arrived")
    planner.no_path()
    planner.plans.clear()
    planner.stand_at(START)
    assert planner.set("vehicle.base_offset", 1.0).successful
    planner.send_map(OPEN)
    client.spin(0.5)
    assert planner.statuses[-1].status == "arrived" and not planner.plans


def test_the_rrt_crosses_restricted_ground_but_never_stops_on_it(client, start):
    planner, crossing = start({"planner": "rrt"}), Scene(((15, 0, 22, 20),), resolution=1.0)
    client.send("restricted_mask", crossing.grid(), LATCHED)
    planner.send_map(OPEN)
    planner.send_odometry()
    status = planner.status("goal_blocked", goal_stamp=planner.send_goal((17, 10, 0)))
    assert "restricted" in status.message
    planner.send_goal()
    planner.path(lambda path: is_at(path[-1], GOAL, 0.5, 0.2))
    # The first goal may have overtaken the mask, which is on another topic.
    masked = Time.from_msg(status.header.stamp)

    def ends():
        since = (it for it in planner.trajectories if Time.from_msg(it.header.stamp) > masked)
        return [messages.xyt(sent.points[-1].pose) for sent in since if sent.points]

    assert crossing.is_free(np.array(planner.wait(ends, "a trajectory under the mask")))


def test_the_rrt_follows_a_lane(client, start):
    planner, road = start({"planner": "rrt"}), Scene(extent=(0, 0, 70, 24))
    along = np.arange(4.0, 61.0)
    bow = 10 + 6 * np.sin(np.pi * (along - 4) / 56) ** 2
    client.send("lane", messages.path(zip(along, bow, 0 * along, strict=True)), LATCHED)
    planner.send_map(road)
    planner.send_odometry()
    planner.send_goal((60, 10, 0))

    def keeps_to_it(path) -> bool:
        offsets = path[:, 1] - np.interp(path[:, 0], along, bow)
        return is_at(path[-1], (60, 10, 0), 0.5, 0.2) and np.abs(offsets).max() < 1.5

    assert road.is_free(planner.path(keeps_to_it))


def test_the_rrt_steers_round_a_moving_obstacle(client, start):
    planner = start({"planner": "rrt"})
    obstacle = MovingObstacle(pose=messages.pose((18, 10, 0)), radius=1.5)
    obstacle.velocity.x = 0.01
    traffic = MovingObstacles(header=messages.header(), obstacles=[obstacle])
    client.repeat("moving_obstacles", lambda: traffic, 0.1)
    planner.send_map(OPEN)
    planner.send_odometry()
    planner.send_goal()
    inside = Scene(((17, 9, 19, 11),))
    planner.path(lambda path: is_at(path[-1], GOAL, 0.5, 0.2) and inside.is_free(path))
