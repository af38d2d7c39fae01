"""controller_node, with the real planner node and a mock vehicle."""

import math
import signal

import numpy as np
import pytest
from ackermann_msgs.msg import AckermannDriveStamped
from cusp_planner.msg import PlannerStatus
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Path

from harness import messages
from harness.client import LATCHED, PATIENCE
from harness.process import NodeProcess
from scene import Scene, is_at
from vehicle import Plant, Vehicle

SIMULATED = {"use_sim_time": True}
# The clock runs faster than the planner's heartbeat, and stands while the machine is busy.
PLANNER = SIMULATED | {"time_limit": PATIENCE, "replanning.clock_timeout": 0.0}
STRAIGHT = [(0.5 * index, 0.0, 0.0) for index in range(200)]


def give_goal(client, vehicle: Vehicle, scene: Scene, goal) -> list[PlannerStatus]:
    statuses = client.listen("cusp_planner/status", PlannerStatus)
    client.send("map", scene.grid(0, 100), LATCHED)
    vehicle.drive_until(lambda: vehicle.reports() and statuses, "both nodes")
    vehicle.drive_until(lambda: statuses[-1].status == "waiting_for_goal", "the planner's inputs")
    client.send("goal_pose", messages.pose_stamped(goal))
    return statuses


def under_way(client, run, kind=TwistStamped) -> tuple[Vehicle, NodeProcess]:
    """At top speed on a plain path."""
    vehicle = Vehicle(client, STRAIGHT[0], Plant(), kind)
    node = run("controller_node", SIMULATED | {"controller.stamped_cmd_vel": True})
    client.send("path", messages.path(STRAIGHT))
    vehicle.drive_until(lambda: vehicle.speed > 2.9, "top speed")
    return vehicle, node


def stop_of(vehicle: Vehicle, status: str) -> float:
    """The metres until the vehicle stands and the controller is silent, for that reason."""
    x = vehicle.pose[0]
    vehicle.drive_until(lambda: vehicle.values()["status"] == status, status)
    vehicle.drive_until(vehicle.is_left_alone, "silence")
    return vehicle.pose[0] - x


def test_a_vehicle_that_is_not_as_described_backs_into_a_bay_by_cmd_vel(client, run, tmp_path):
    file = tmp_path / "car.yaml"
    file.write_text(
        "cusp_planner: {ros__parameters: {vehicle.margin: 0.15, limits.forward_speed: 2.0}}\n"
        "cusp_controller: {ros__parameters: {controller.planner_timeout: 30.0}}"
    )
    plant = Plant(2.75, delay=0.1, offset=0.0175, speed_lag=0.15, dead_band=0.03, noise=0.01)
    vehicle = Vehicle(client, (6, 8.5, 0), plant)
    run("planner_node", PLANNER, ["--params-file", str(file)])
    run("controller_node", SIMULATED, ["--params-file", str(file)])
    scene = Scene(((0, 0, 14.25, 5), (17.75, 0, 30, 5)), (0, 0, 30, 13))
    goal = (16, 1.5, math.pi / 2)
    statuses = give_goal(client, vehicle, scene, goal)
    vehicle.drive_until(lambda: statuses[-1].status == "arrived", "arrival")
    vehicle.drive_until(vehicle.is_left_alone, "silence")

    assert is_at(vehicle.pose, goal, 0.03, math.radians(1))
    assert scene.is_free(np.array(vehicle.track[::5]))
    speeds = [command.linear.x for command in vehicle.commands]
    assert min(speeds) < -0.5 and max(speeds) == pytest.approx(2.0, abs=0.01) and speeds[-1] == 0
    assert float(vehicle.values()["steering_offset_rad"]) == pytest.approx(0.0175, abs=0.007)


def test_a_planner_that_is_killed_stops_the_vehicle(client, run):
    vehicle = Vehicle(client, (4, 6, 0), Plant(), AckermannDriveStamped)
    run("controller_node", SIMULATED)
    with NodeProcess("planner_node", PLANNER) as planner:
        give_goal(client, vehicle, Scene(extent=(0, 0, 90, 12)), (80, 6, 0))
        vehicle.drive_until(lambda: vehicle.pose[0] > 10 and vehicle.speed > 2.9, "top speed")
        planner.stop(signal.SIGKILL)
    # A second of silence, and then `limits.braking`.
    assert 3.0 < stop_of(vehicle, "planner_silent") < 7.0
    assert vehicle.reports()[-1].level == DiagnosticStatus.ERROR


def test_it_stops_for_silent_odometry_a_bad_path_and_being_off_the_path(client, run):
    vehicle, _ = under_way(client, run)
    assert vehicle.commands[-1].header.frame_id == "base_link"
    vehicle.has_odometry = False
    assert stop_of(vehicle, "odometry_silent") < 3.0
    vehicle.has_odometry = True
    vehicle.drive_until(lambda: vehicle.speed > 1, "going on")

    client.send("path", messages.path([*STRAIGHT[:5], (math.nan, 0, 0)]))
    stop_of(vehicle, "empty_trajectory")
    assert "the path is refused" in vehicle.reports("inputs")[-1].message
    client.send("path", messages.path(STRAIGHT))
    vehicle.drive_until(lambda: vehicle.speed > 1, "joining the path where the vehicle is")
    vehicle.pose = (vehicle.pose[0], 0.8, 0.0)
    assert stop_of(vehicle, "off_path") < 0.5


def test_a_path_that_is_sent_again_and_again_is_driven_through_its_cusp(client, run):
    vehicle = Vehicle(client, (0, 0, 0), Plant(), AckermannDriveStamped)
    run("controller_node", SIMULATED)

    def arc(start, curvature, length):
        x, y, yaw = start
        ends = yaw + curvature * np.linspace(0, length, 21)[1:]
        xs = x + (np.sin(ends) - math.sin(yaw)) / curvature
        return list(zip(xs, y - (np.cos(ends) - math.cos(yaw)) / curvature, ends, strict=True))

    poses = [(0.0, 0.0, 0.0), *arc((0, 0, 0), 0.15, 2.0)]
    poses += arc(poses[-1], -0.15, -2.0)
    client.send("path", messages.path(poses))
    vehicle.drive_until(lambda: vehicle.speed < -0.1, "reversing")
    client.publisher("path", Path).publish(messages.path(poses))
    stop_of(vehicle, "finished")
    assert is_at(vehicle.pose, poses[-1], 0.015, math.radians(0.5))
    # Only `ackermann_cmd` has a subscriber, so the wheels turn at rest.
    drives = [command.drive for command in vehicle.commands[60:]]
    assert {drive.speed for drive in drives if abs(drive.steering_angle) < 0.2} == {0}


def test_a_signal_brakes_the_vehicle_before_the_node_ends(client, run):
    vehicle, node = under_way(client, run)
    node.process.send_signal(signal.SIGINT)
    vehicle.drive_until(lambda: not node.is_running, "the node's end")
    speeds = [command.twist.linear.x for command in vehicle.commands]
    assert speeds[-1] == 0 and any(0.5 < speed < 2.5 for speed in speeds[np.argmax(speeds) :])
    assert vehicle.values()["status"] == "canceled"


def test_a_twist_can_hold_the_steering_angle(client, run):
    vehicle = Vehicle(client, (0, 0, 0), Plant(takes_angle=True))
    run("controller_node", SIMULATED | {"controller.interface": "cmd_vel_angle"})
    arc = [(8 * math.sin(turn), 8 - 8 * math.cos(turn), turn) for turn in np.linspace(0, 1, 41)]
    client.send("path", messages.path(arc))
    vehicle.drive_until(lambda: vehicle.values().get("status") == "finished", "the end")
    assert is_at(vehicle.pose, arc[-1], 0.03, math.radians(1))
    assert any(twist.linear.x == 0 and twist.angular.z > 0.2 for twist in vehicle.commands[:100])


def test_it_says_what_to_set_for_a_vehicle_that_takes_only_stamped_twists(client, run):
    vehicle = Vehicle(client, STRAIGHT[0], Plant(), TwistStamped)
    node = run("controller_node", SIMULATED)
    client.send("path", messages.path(STRAIGHT))
    advice = "controller.stamped_cmd_vel: true"
    vehicle.drive_until(lambda: any(advice in it.message for it in vehicle.reports()), "advice")
    assert vehicle.reports()[-1].level == DiagnosticStatus.WARN
    client.wait(lambda: advice in node.log, "the advice in the log")
