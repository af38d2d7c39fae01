"""The node's topics and what it says on them."""

import math
from dataclasses import dataclass

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from shapely import box

import lots
from double import stack as topics
from double import wire
from double.geometry import Pose
from double.selector import LANE_DRIVING, PARKING
from double.vehicle import MAX_STEERING, WHEEL_BASE, body
from drives import Launch, assert_rules_kept, finish, is_holding, park, trajectories

VOLATILE, LATCHED = DurabilityPolicy.VOLATILE, DurabilityPolicy.TRANSIENT_LOCAL
NEARBY = lots.open_ground(Pose(6, 0.5))
TOP_SPEED = 5 / 3.6  # m/s
MARGIN = 0.4 / 2  # m
RADIUS = WHEEL_BASE / math.tan(0.5 * MAX_STEERING)  # m


@dataclass(frozen=True)
class Topic:
    name: str
    kind: str
    durability: DurabilityPolicy
    is_input: bool = False


TOPICS = [
    Topic(topics.ROUTE, "autoware_planning_msgs/msg/LaneletRoute", LATCHED, is_input=True),
    Topic(topics.SCENARIO, "autoware_internal_planning_msgs/msg/Scenario", VOLATILE, is_input=True),
    Topic(topics.GRID, "nav_msgs/msg/OccupancyGrid", VOLATILE, is_input=True),
    Topic(topics.ODOMETRY, "nav_msgs/msg/Odometry", VOLATILE, is_input=True),
    Topic(topics.TRAJECTORY, "autoware_planning_msgs/msg/Trajectory", LATCHED),
    Topic(topics.IS_COMPLETED, "std_msgs/msg/Bool", LATCHED),
    Topic(topics.WHOLE_PATH, "geometry_msgs/msg/PoseArray", LATCHED),
    Topic(topics.STROKE, "geometry_msgs/msg/PoseArray", LATCHED),
    Topic(topics.PROCESSING_TIME, "autoware_internal_debug_msgs/msg/Float64Stamped", VOLATILE),
]


def test_it_has_the_name_and_the_topics_of_autowares_planner(launch: Launch) -> None:
    stack = launch(NEARBY)
    node = stack.node
    name = ("freespace_planner", topics.NAMESPACE)
    stack.run_until(lambda: name in node.get_node_names_and_namespaces())
    subscribers, publishers = (
        node.get_subscriptions_info_by_topic,
        node.get_publishers_info_by_topic,
    )
    for topic in TOPICS:
        (end,) = subscribers(topic.name) if topic.is_input else publishers(topic.name)
        assert end.topic_type == topic.kind
        assert end.qos_profile.durability == topic.durability, topic.name
        assert end.qos_profile.reliability == ReliabilityPolicy.RELIABLE, topic.name


def test_it_sends_a_stroke_at_every_tick_and_then_holds_the_vehicle(launch: Launch) -> None:
    # On a straight, nothing slows it for steering.
    stack = park(launch, lots.open_ground(Pose(6, 0)))
    after = stack.run(4)
    assert all(it.is_completed and it.pose.distance_to(after[0].pose) < 0.002 for it in after)
    assert len(trajectories(after)) == len(after) and all(map(is_holding, trajectories(after)))
    assert stack.status == "arrived"

    first = next(index for index, tick in enumerate(stack.ticks) if tick.received)
    sent = trajectories(stack.ticks)
    assert first <= 2 and len(sent) == len(stack.ticks) - first
    assert np.diff([it.stamp for it in sent]) == pytest.approx(0.1, abs=0.001)
    assert max(it.speed.max() for it in sent) == pytest.approx(TOP_SPEED, abs=0.001)
    assert {it.status for it in stack.ticks if it.speed > 0.5} == {"ok"}
    assert_rules_kept(stack)


def test_it_shows_the_whole_path_and_the_stroke(launch: Launch) -> None:
    lot = lots.back_in()
    stack = launch(lot)
    stack.send_goal(lot.goal)
    stack.run_until(lambda: stack.chain.vehicle.speed != 0)
    whole, stroke = stack.latched(topics.WHOLE_PATH), stack.latched(topics.STROKE)
    assert whole.pose(0).distance_to(lot.start) < 0.2
    assert whole.pose(-1).distance_to(lot.goal) < 0.01
    assert stack.trajectory and stroke.pose(-1).distance_to(stack.trajectory.pose(-1)) < 0.001
    assert len(set(stroke.gears)) == 1 and stroke.length < whole.length - 1

    (status,) = [it for it in stack.diagnostics.status if it.name.endswith(topics.STATUS_NAME)]
    assert status.level == DiagnosticStatus.OK and stack.status == "ok"


def test_it_plans_with_the_margin_and_the_radius_of_autowares_files(launch: Launch) -> None:
    # The straight way clears the post, but by less than the margin.
    post = box(9.05, 1.21, 9.25, 1.45)
    lot = lots.Lot(box(-20, -25, 40, 25), Pose(0, 0.17), Pose(18, 0.17), [post])
    stack = launch(lot)
    stack.send_goal(lot.goal)
    stack.run_until(lambda: stack.trajectory and stack.trajectory.orders_motion)
    path = stack.latched(topics.WHOLE_PATH)
    clearance = min(body(path.pose(it)).distance(post) for it in range(len(path)))
    assert body(Pose(8, lot.start.y)).distance(post) < MARGIN <= clearance

    # Turning round within 16 m takes all the lock that it may use.
    stack.send_goal(Pose(0, -16, math.pi))
    stack.run_until(lambda: stack.trajectory and stack.trajectory.y.min() < -3, 10)
    assert stack.trajectory
    assert 0.9 < np.abs(stack.trajectory.curvatures(reach=3)).max() * RADIUS < 1.01


def test_it_is_silent_outside_parking_and_plans_afresh_on_return(launch: Launch) -> None:
    lot = lots.open_ground(Pose(12, 0))
    stack = launch(lot)
    selector, vehicle = stack.chain.selector, stack.chain.vehicle
    selector.scenario = LANE_DRIVING
    stack.run(0.2)
    stack.send_goal(lot.goal)
    assert trajectories(stack.run(1)) == [] and stack.is_completed is False

    selector.scenario = PARKING
    stack.run_until(lambda: vehicle.pose.x > 1)
    selector.scenario = LANE_DRIVING
    assert trajectories(stack.run(2)[1:]) == [] and stack.is_completed is False

    # Too little to count as leaving the path, so only a fresh plan starts here.
    vehicle.pose = vehicle.pose.moved(0, 0.4)
    stack.run(0.2)
    selector.scenario = PARKING
    stack.run_until(lambda: stack.trajectory and stack.trajectory.orders_motion)
    assert stack.trajectory and abs(stack.trajectory.pose(0).seen_from(vehicle.pose).y) < 0.01
    finish(stack)

    selector.is_in_lane = True
    stack.run_until(lambda: selector.scenario == LANE_DRIVING, 2)
    assert trajectories(stack.run(1)[1:]) == [] and stack.is_completed is False


def test_a_route_may_be_in_another_frame(launch: Launch) -> None:
    stack, frame = launch(NEARBY), wire.Frame("lot", Pose(30, -12, 2.0))
    stack.send(stack.static_transforms, wire.transform(frame, 0.0))
    stack.send_goal(NEARBY.goal, frame)
    finish(stack)


def test_odometry_may_be_in_another_frame(launch: Launch) -> None:
    stack = launch(NEARBY)
    stack.odometry_frame = wire.Frame("odom", Pose(-7, 40, -1.0))
    stack.run(0.5)
    stack.send_goal(NEARBY.goal)
    finish(stack)
