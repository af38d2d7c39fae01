"""The planner and the simulator as two nodes, in a closed loop."""

import json
import math
import subprocess
import sys

import pytest
from ackermann_msgs.msg import AckermannDriveStamped
from cusp_planner.msg import MovingObstacles, YawRates
from geometry_msgs.msg import Twist
from nav_msgs.msg import OccupancyGrid, Path

from harness import messages
from harness.client import RELIABLE
from harness.drive import Drive
from harness.process import ROOT, NodeProcess
from scene import Scene, is_at

# Brisk, since these drives take real time.
PARAMETERS = """
parameters:
  vehicle.margin: 0.2
  limits: {acceleration: 2.0, braking: 2.0, steering_rate: 1.0}
  replanning.odometry_timeout: 0
"""
YARD = "version: 1\nmap: {size: [34, 16], resolution: 0.25}\nstart: [3, 8, 0]" + PARAMETERS


def test_the_demo_drives_round_what_the_range_finder_reveals(tmp_path):
    scenario, picture = tmp_path / "yard.yaml", tmp_path / "yard.png"
    scenario.write_text(
        YARD + "goal: [28, 8, 0]\nrange_finder: {range: 13}\nobstacles: [{box: [19, 6, 20, 8]}]"
    )
    command = [sys.executable, ROOT / "scripts/demo.py", scenario, "--no-rviz", "--picture"]
    demo = subprocess.run([*command, picture], capture_output=True, text=True, timeout=300)
    assert demo.returncode == 0, demo.stdout + demo.stderr
    assert "blocked" in demo.stdout and "arrived" in demo.stdout
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_a_user_sets_the_vehicle_down_and_clicks_a_goal(client, planner, run, tmp_path):
    scenario = tmp_path / "yard.yaml"
    scenario.write_text(
        YARD + "lane: [[0, 8], [34, 8]]\nrestricted: [{box: [0, 0, 2, 2]}]\n"
        "obstacles: [{box: [0, 12, 34, 16]}, {disc: [30, 2, 0.5], velocity: [0.01, 0]}]"
    )
    drive = Drive(client)
    others = [
        client.listen("lane", Path),
        client.listen("restricted_mask", OccupancyGrid),
        client.listen("cusp_sim/world", OccupancyGrid),
        client.listen("moving_obstacles", MovingObstacles, RELIABLE),
    ]
    simulator = run("sim_node", {"vehicle.margin": 0.25}, arguments=[scenario])
    planner.logged("vehicle.margin is now 0.25")
    planner.status("waiting_for_goal")
    planner.wait(lambda: all(others) and drive.odometry, "all of the simulator's topics")

    place, goal = (12, 8, 0), (6, 7, 0)
    client.send("initialpose", messages.initial_pose((math.nan, 0, 0)))
    planner.wait(lambda: "initial pose is refused" in simulator.log, "a refusal")
    planner.stand_at(place)
    planner.wait(lambda: is_at(drive.track()[-1], place), "the vehicle to be set down")
    planner.status("arrived", goal_stamp=planner.send_goal(goal))
    assert is_at(drive.track()[-1], goal, 0.1, math.radians(3))
    assert Scene(((0, 12, 34, 16),), (0, 0, 34, 16)).is_free(drive.track())
    assert [marker.ns for marker in drive.traffic[-1].markers[1:]] == ["vehicle", "obstacles"]


@pytest.mark.parametrize("kind", ["differential", "tricycle"])
def test_the_nodes_turn_a_vehicle_on_the_spot(client, start, run, tmp_path, kind):
    vehicle = {"vehicle.steering": kind, "vehicle.margin": 0.2, "limits.steering_rate": 2.0}
    scenario = tmp_path / "yard.yaml"
    scenario.write_text(
        "version: 1\nmap: {size: [20, 20], resolution: 0.25}\nstart: [10, 10, 0]\n"
        f"parameters: {json.dumps(vehicle)}"
    )
    drive = Drive(client)
    twists = client.listen("cmd_vel", Twist, RELIABLE)
    angles = client.listen("ackermann_cmd", AckermannDriveStamped, RELIABLE)
    planner = start(vehicle)
    rates = client.listen(f"{planner.name}/yaw_rates", YawRates)
    run("controller_node", vehicle)
    run("sim_node", arguments=[scenario])
    planner.status("waiting_for_goal")
    planner.wait(lambda: drive.odometry, "odometry")
    goal = (10, 10, -1.5)
    planner.status("arrived", goal_stamp=planner.send_goal(goal))
    assert is_at(drive.track()[-1], goal, 0.05, math.radians(2))
    assert -0.8 <= min(rate for message in rates for rate in message.yaw_rates) < -0.3
    assert -0.8 <= min(twist.angular.z for twist in twists) < -0.3
    assert bool(angles) == (kind == "tricycle")


@pytest.mark.parametrize("own", [{}, {"vehicle.width": 2.5}])
def test_the_simulator_gives_its_sizes_even_if_they_are_the_defaults(start, run, tmp_path, own):
    scenario = tmp_path / "yard.yaml"
    scenario.write_text(YARD + "goal: [28, 8, 0]")
    planner = start(own)
    run("sim_node", arguments=[scenario])
    planner.status("ok")
    named = [line for line in planner.process.log.splitlines() if "for a vehicle of" in line]
    assert "4.60 m by 1.80 m" in named[-1]
    assert "none of the vehicle's sizes" not in planner.process.log


@pytest.mark.parametrize("topic", ["cmd_vel", "ackermann_cmd"])
def test_commands_alone_drive_the_simulator_until_they_cease(client, run, tmp_path, topic):
    scenario = tmp_path / "yard.yaml"
    scenario.write_text(YARD + "plant: {wheelbase_error: 0.25, delay: 0.1}")
    twist, ackermann = Twist(), AckermannDriveStamped()
    twist.linear.x, twist.angular.z = 1.0, 0.1
    ackermann.drive.speed, ackermann.drive.steering_angle = 1.0, math.atan(0.27)
    odometry = Drive(client).odometry
    run("sim_node", arguments=[scenario])
    timer = client.repeat(topic, lambda: twist if topic == "cmd_vel" else ackermann, 0.05)

    def has(speed: float, yaw_rate: float) -> bool:
        twists = [reading.twist.twist for reading in odometry[-1:]]
        return [(it.linear.x, it.angular.z) for it in twists] == [
            pytest.approx((speed, yaw_rate), abs=1e-4)
        ]

    client.wait(lambda: has(1.0, 0.1 / 1.25), "the wider circle of a longer wheelbase")
    timer.cancel()
    client.wait(lambda: has(0.0, 0.0), "a stop")


@pytest.mark.parametrize(("arguments", "reason"), [([], "usage"), (["absent.yaml"], "absent.yaml")])
def test_the_simulator_needs_a_scenario(arguments, reason):
    with NodeProcess("sim_node", arguments=arguments) as node:
        assert node.process.wait(60) == 2 and reason in node.log
