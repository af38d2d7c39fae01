"""The double itself, without the node: it drives a good trajectory, and each rule can fail."""

import math
from dataclasses import replace

import numpy as np
import pytest
from autoware_planning_msgs.msg import Trajectory as TrajectoryMessage
from autoware_planning_msgs.msg import TrajectoryPoint
from rclpy.serialization import serialize_message
from shapely import box

import lots
from double import wire
from double.breaches import Breaches, Rule
from double.chain import PERIOD, Chain
from double.costmap import BLOCKED, CELL
from double.geometry import Pose, Trajectory
from double.selector import LANE_DRIVING, PARKING
from double.smoother import Course, Pace
from double.validator import Validator
from double.vehicle import STEP, WHEEL_BASE, Command, Vehicle

ORIGIN = Pose(0, 0)
SPEED = 1.39  # m/s
BEND = 1 / 7.64  # 1/m


def stroke(*arcs: tuple[float, float], start: Pose = ORIGIN, cap: float = SPEED) -> Trajectory:
    """Each arc is a length, which is negative in reverse, and a curvature."""
    poses, speeds = [start], []
    for length, curvature in arcs:
        count = max(round(abs(length) / 0.1), 2)
        step = length / count
        for _ in range(count):
            poses.append(poses[-1].moved(step, step**2 * curvature / 2, step * curvature))
            speeds.append(math.copysign(cap, length))
    x, y, yaw = np.array([(it.x, it.y, it.yaw) for it in poses]).T
    return Trajectory(x, y, yaw, np.array([*speeds, 0.0]))


def line(length: float, start: Pose = ORIGIN, cap: float = SPEED) -> Trajectory:
    return stroke((length, 0), start=start, cap=cap)


def changed_speed(trajectory: Trajectory, where: int | slice, value: float) -> Trajectory:
    speed = trajectory.speed.copy()
    speed[where] = value
    return replace(trajectory, speed=speed)


def feed(chain: Chain, trajectory: Trajectory, seconds: float = PERIOD) -> list[Pose]:
    poses = []
    for _ in range(round(seconds / PERIOD)):
        chain.receive(replace(trajectory, stamp=chain.now))
        chain.advance()
        poses.append(chain.vehicle.pose)
    return poses


def broken(chain: Chain) -> set[Rule]:
    return set(chain.breaches.first)


@pytest.fixture
def chain() -> Chain:
    return Chain(ORIGIN, lots.open_ground(ORIGIN).costmap())


@pytest.fixture
def moving(chain: Chain) -> Chain:
    feed(chain, line(20), 4)
    assert chain.vehicle.speed > 1
    return chain


@pytest.mark.parametrize("gear", [1, -1])
def test_an_s_bend_is_tracked_to_centimetres_and_no_better(chain: Chain, gear: int) -> None:
    path = stroke((gear * 5, BEND), (gear * 5, -BEND), (gear * 3, 0))
    poses = feed(chain, path, 14)
    offsets = [abs(it.seen_from(path.pose(path.locate(it).segment)).y) for it in poses]
    error = chain.vehicle.pose.seen_from(path.pose(-1))
    assert broken(chain) == set() and chain.vehicle.speed == 0
    assert 0.05 < max(offsets) < 0.12
    assert 0.05 < abs(error.x) < 0.2 and abs(error.yaw) < 0.05


def test_a_slow_approach_stops_well_short(chain: Chain) -> None:
    feed(chain, line(-1, cap=0.25), 5)
    assert chain.vehicle.speed == 0 and 0.55 < -chain.vehicle.pose.x < 0.7


def test_the_wheel_follows_with_a_delay_and_a_lag() -> None:
    vehicle, angles = Vehicle(ORIGIN), []
    for _ in range(round(0.52 / STEP)):
        vehicle.step(Command(0.5, 0.0, 1))
        angles.append(vehicle.steering)
    assert angles.count(0.0) * STEP == pytest.approx(0.24)
    assert angles[-1] == pytest.approx(0.5 * (1 - 1 / math.e), abs=0.02)


def test_the_profile_keeps_its_limits() -> None:
    path, vehicle = line(30, cap=3), Vehicle(ORIGIN)
    course, pace = Course(path, 1, 30).stopping_at(30), Pace(0.25)
    along, accelerations = 0.0, []
    while along < 29.5:
        vehicle.speed = pace.speed
        pace.step(course, along, vehicle)
        along += pace.speed * STEP
        accelerations.append(pace.acceleration)
        assert 0 < pace.speed < 3.05
    assert np.abs(accelerations).max() <= 1 and np.abs(np.diff(accelerations)).max() < 1.001 * STEP


def test_it_leaves_rest_only_once_the_wheel_has_turned(chain: Chain) -> None:
    left, right = stroke((3, 0.28)), stroke((3, -0.28))
    feed(chain, left, 0.9)
    assert chain.vehicle.speed == 0
    while chain.vehicle.speed == 0:
        feed(chain, right)
    assert chain.vehicle.steering < -math.atan(0.28 * WHEEL_BASE) + 0.1


@pytest.mark.parametrize(
    ("rule", "trajectory"),
    [
        (Rule.SPEED_AFTER_STOP, changed_speed(line(5), 0, 0.0)),
        (Rule.ENGAGE_SPEED, line(5, cap=0.24)),
        (Rule.START_DISTANCE, line(-0.49)),
        (Rule.START_DISTANCE, line(1.1)),
        (Rule.THREE_POINTS, line(5).only([0, 0, -1])),
        (Rule.FINITE, changed_speed(line(5), 7, math.nan)),
    ],
)
def test_what_never_moves_the_vehicle(chain: Chain, rule: Rule, trajectory: Trajectory) -> None:
    feed(chain, trajectory, 4)
    assert broken(chain) == {rule} and chain.vehicle.pose == ORIGIN


@pytest.mark.parametrize("length", [-0.6, 1.25])
def test_the_least_strokes_are_started(chain: Chain, length: float) -> None:
    feed(chain, line(length), 3)
    assert broken(chain) == set() and chain.vehicle.pose.x / length > 0.4


def test_the_first_zero_is_the_stop(chain: Chain) -> None:
    feed(chain, changed_speed(line(10), slice(30, None), 0.0), 6.5)
    assert broken(chain) == set() and chain.vehicle.speed == 0
    assert chain.vehicle.pose.x == pytest.approx(3, abs=0.2)


def test_speeds_of_zero_stop_a_moving_vehicle_and_one_point_does_not(moving: Chain) -> None:
    feed(moving, line(20).only([30]), 1)
    assert broken(moving) == {Rule.ONE_POINT_WHILE_MOVING} and moving.vehicle.speed > 1
    feed(moving, line(20, cap=0), 2)
    assert moving.vehicle.speed == 0


@pytest.mark.parametrize(
    ("rule", "trajectory"),
    [
        (Rule.ONE_GEAR, stroke((3, 0), (-3, BEND))),
        (Rule.SEGMENT_ANGLE, stroke((3, 0), (-3, BEND))),
        (Rule.GEAR_AGAINST_POINTS, changed_speed(line(-5), slice(0, -1), SPEED)),
        (Rule.SPACING, line(250).only([0, 1200, -1])),
        (Rule.CURVATURE, stroke((2, 0), (3, 1.2))),
        (Rule.LATERAL_ACCELERATION, stroke((4, 0.9), (25, 0), cap=4)),
        (Rule.LATERAL_JERK, stroke((5, 0), (3, 0.5), (25, 0), cap=4)),
        (Rule.BEYOND_THE_ENDS, line(5, Pose(1.1, 0))),
        (Rule.BEYOND_THE_ENDS, line(5, Pose(-6.1, 0))),
        (Rule.HEADING, line(5, Pose(0, 0, 1.6))),
    ],
)
def test_a_bad_shape_is_named(chain: Chain, rule: Rule, trajectory: Trajectory) -> None:
    feed(chain, trajectory)
    assert rule in broken(chain)


@pytest.mark.parametrize("rule", [Rule.STEERING_ANGLE, Rule.STEERING_RATE])
def test_the_limits_of_steering_are_checked(rule: Rule) -> None:
    # Points a metre apart that the smoother has spaced evenly cannot bend this much.
    x, y = np.array([0, 0.3, 0.3, 0.6, 0.6, 9]), np.array([0, 0, 0.3, 0.3, 0.6, 0.6])
    breaches = Breaches()
    Validator(breaches).validate(Course(Trajectory(x, y, 0 * x, 0 * x + 4), 1, 9), Vehicle(ORIGIN))
    assert rule in breaches.first


def test_a_fast_vehicle_needs_length_left(chain: Chain) -> None:
    chain.vehicle.speed = 4.1
    feed(chain, line(0.7))
    assert broken(chain) == {Rule.LENGTH_LEFT}


def test_the_gear_changes_only_at_rest(moving: Chain) -> None:
    feed(moving, line(-5, moving.vehicle.pose))
    assert broken(moving) == {Rule.GEAR_CHANGE_WHILE_MOVING}


@pytest.mark.parametrize(
    ("start", "length", "rules"),
    [
        (Pose(-2, 0.45), 10, set()),
        (Pose(-2, 0.55), 10, {Rule.SIDEWAYS_SHIFT}),
        (Pose(0.8, 0), 10, set()),
        (Pose(1.2, 0), 10, {Rule.FORWARD_SHIFT, Rule.BEYOND_THE_ENDS}),
        (Pose(-2, 0), 2.3, set()),
        (Pose(-2, 0), 1.7, {Rule.BACKWARD_SHIFT}),
    ],
)
def test_shifts_at_the_vehicle(moving: Chain, start: Pose, length: float, rules: set[Rule]) -> None:
    feed(moving, line(length, moving.vehicle.pose.moved(start.x, start.y)))
    assert broken(moving) == rules


def test_a_path_may_jump_to_the_vehicle(moving: Chain) -> None:
    moving.vehicle.pose = moving.vehicle.pose.moved(0, 0.8)
    feed(moving, line(10, moving.vehicle.pose))
    assert broken(moving) == set()


def test_a_shifted_path_stops_the_vehicle_on_the_old_one(moving: Chain) -> None:
    feed(moving, line(20, Pose(0, 0.6)), 3)
    assert moving.vehicle.speed == 0 and abs(moving.vehicle.pose.y) < 0.01


def test_an_old_trajectory_is_dropped(chain: Chain) -> None:
    for _ in range(20):
        chain.receive(replace(line(5), stamp=chain.now - 1.05))
        chain.advance()
    assert broken(chain) == {Rule.STAMP_AGE} and chain.vehicle.pose == ORIGIN


@pytest.mark.parametrize(("missed", "rules"), [(2, set()), (3, {Rule.RATE})])
def test_silence_is_noticed(moving: Chain, missed: int, rules: set[Rule]) -> None:
    for _ in range(missed):
        moving.advance()
    assert broken(moving) == rules


def test_one_point_for_three_seconds_leaves_parking(chain: Chain) -> None:
    chain.selector.is_in_lane = True
    point = line(1).only([-1])
    feed(chain, point, 2.5)
    feed(chain, line(1, cap=0))
    feed(chain, point, 2.9)
    assert chain.selector.scenario == PARKING
    feed(chain, point, 0.4)
    assert chain.selector.scenario == LANE_DRIVING


def test_completion_leaves_parking_only_in_a_lane(chain: Chain) -> None:
    chain.selector.is_completed = True
    feed(chain, line(0.2, cap=0), 2)
    assert chain.selector.scenario == PARKING
    chain.selector.is_in_lane = True
    feed(chain, line(0.2, cap=0))
    assert chain.selector.scenario == LANE_DRIVING
    feed(chain, line(5), 2)
    assert chain.vehicle.pose == ORIGIN


@pytest.mark.parametrize(
    ("goal", "is_reached"),
    [
        (Pose(0.9, 0.9, 0), True),
        (Pose(-1.9, 0, 0), True),
        (Pose(1.1, 0, 0), False),
        (Pose(0, 1.1, 0), False),
        (Pose(0, 0, 0.8), False),
    ],
)
def test_a_pause_near_the_goal_ends_the_mission(chain: Chain, goal: Pose, is_reached: bool) -> None:
    chain.set_goal(goal)
    feed(chain, line(1, cap=0), 1.2)
    assert (chain.mission_ended_at is not None) == is_reached and broken(chain) == set()


def test_nothing_but_the_planner_stops_for_an_obstacle(moving: Chain) -> None:
    moving.costmap.add(box(9, 0.9, 10, 2))
    feed(moving, line(20), 3)
    assert broken(moving) == {Rule.CONTACT}


def test_the_costmap_rolls_by_whole_cells() -> None:
    costmap = lots.open_ground(ORIGIN).costmap()
    costmap.add(box(5.0, 1.0, 5.05, 1.05))
    for centre in (ORIGIN, Pose(3.14, -2.72)):
        grid = costmap.grid(centre)
        assert grid.cells.shape == (233, 233) and grid.cells[0, 0] == BLOCKED
        assert grid.corner.x / CELL == pytest.approx(round(grid.corner.x / CELL))
        assert abs(grid.corner.x + 35 - centre.x) < 1.5 * CELL
        row, column = int((1.02 - grid.corner.y) / CELL), int((5.02 - grid.corner.x) / CELL)
        around = grid.cells[row - 1 : row + 2, column - 1 : column + 2]
        assert around[1, 1] == around.sum() == BLOCKED
    costmap.side = 12
    assert costmap.grid(ORIGIN).cells.shape == (40, 40)


@pytest.mark.parametrize("frame", ["", "map", "odom", "base_link"])
def test_trajectories_are_read_as_rclpy_writes_them(frame: str) -> None:
    message = TrajectoryMessage()
    message.header.frame_id, message.header.stamp = frame, wire.time(12.5)
    assert len(wire.trajectory(serialize_message(message)).trajectory) == 0
    message.points = [
        TrajectoryPoint(pose=wire.pose(Pose(it, 2, 0.5)), longitudinal_velocity_mps=-1.5)
        for it in range(3)
    ]
    message.points[2].rear_wheel_angle_rad = math.nan
    received = wire.trajectory(serialize_message(message))
    read = received.trajectory
    assert (received.frame, read.stamp, received.heights[0]) == (frame, 12.5, wire.HEIGHT)
    assert read.x == pytest.approx([0, 1, 2], abs=1e-9) and read.yaw == pytest.approx([0.5] * 3)
    assert read.speed[1] == -1.5 and math.isnan(read.speed[2])
