"""The plugins and the stand-in on a real Nav2, in real time, wherever that is installed."""

import math
import os
import re
import signal
import subprocess
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np
import pytest
import yaml
from ament_index_python.packages import get_packages_with_prefixes

if "nav2_bt_navigator" not in get_packages_with_prefixes():
    pytest.skip(
        "NOT RUN: the plugins and the tests on a real Nav2 stack need Nav2; install and source it",
        allow_module_level=True,
    )

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import Point32, Polygon, Twist
from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import ComputePathThroughPoses, ComputePathToPose, FollowPath
from nav2_msgs.msg import SpeedLimit
from rcl_interfaces.srv import SetParameters, SetParametersAtomically
from rclpy.parameter import Parameter

from harness import messages
from harness.body import Obstacles
from harness.differential import Differential
from harness.messages import Xyt
from harness.nav2 import Configuration, Stack, read_changes
from harness.process import ROOT
from launching import launched, needs_launch
from scene import (
    BOX,
    ENDLESS,
    ENDLESS_GOAL,
    ENDLESS_PARAMETERS,
    GOAL,
    OPEN,
    START,
    WALL,
    Scene,
    is_at,
)

STREET = Scene(((0, 0, 40, 5), (0, 14, 40, 20)))
TURN_ROUND = [(20.0, 7.0, 0.0), (16.0, 11.5, math.pi)]
SLALOM = [START, (14.0, 13.0, 0.0), (24.0, 9.0, 0.0), (34.0, 11.0, 0.0)]
SMAC = yaml.safe_load((ROOT / "benches/nav2/smac.yaml").read_text())
# A hall, with a dead end on its right that is too narrow for the differential robot to turn in.
AISLE = Scene(((5, 0, 9, 2.4), (5, 3.6, 9, 6)), (0, 0, 9, 6), 0.05)


def ask(stack, goal=GOAL, start=START):
    start, goal = messages.pose_stamped(start), messages.pose_stamped(goal)
    fields = {"start": start, "goal": goal, "use_start": True, "planner_id": "GridBased"}
    return stack.send("compute_path_to_pose", ComputePathToPose, **fields)


def outcome(stack, handle):
    return stack.client.result(handle.get_result_async(), "a result")


def plan(stack, *poses):
    return outcome(stack, ask(stack, *poses)).result


def set_parameter(stack, name, value, node="planner_server"):
    parameters = [Parameter(name, value=value).to_parameter_msg()]
    return stack.client.call(
        f"{node}/set_parameters", SetParameters, parameters=parameters
    ).results[0]


def set_together(stack: Stack, node: str, values: Mapping[str, object], copies: int = 1) -> Any:
    parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
    service = f"{node}/set_parameters_atomically"
    return stack.client.call(
        service, SetParametersAtomically, parameters=parameters * copies
    ).result


def follow(stack):
    """Has the controller drive straight from START to GOAL, and waits until it is under way."""
    path = messages.path((x, 10.0, 0.0) for x in np.linspace(START[0], GOAL[0], 200))
    handle = stack.send("follow_path", FollowPath, path=path)
    stack.client.wait(lambda: stack.car.speed > 2.0, "the car to get going")
    return handle


def assert_parked(drive, scene):
    metres, degrees = drive.miss()
    assert drive.has_arrived and metres <= 0.03 and degrees <= 1
    assert scene.is_free(drive.track[:, 1:4])
    assert drive.gear_changes() == drive.planned_gear_changes()


@pytest.mark.parametrize("trees", ["own", "stock"])
def test_the_pair_turns_round_as_planned(bring_up, trees):
    configuration = Configuration().use_stock_trees() if trees == "stock" else Configuration()
    drive = bring_up(STREET, TURN_ROUND[0], configuration).drive(TURN_ROUND[1:])
    assert_parked(drive, STREET)
    assert drive.gear_changes() >= 2 and len(drive.plans) > 10


def test_the_stock_tree_is_never_sent_back_to_a_via_pose(bring_up):
    drive = bring_up(OPEN, START, Configuration().use_stock_trees()).drive(SLALOM[1:])
    assert_parked(drive, OPEN)
    assert drive.gear_changes() == 0
    for x, y, _ in SLALOM:
        assert np.hypot(*(drive.track[:, 1:3] - (x, y)).T).min() < 0.1


@pytest.mark.parametrize("replans", [True, False])
def test_the_controller_follows_smacs_paths(bring_up, tmp_path, replans):
    changes = {name: SMAC[name] for name in ("planner_server", "global_costmap")}
    changes["controller_server"] = {
        "general_goal_checker": SMAC["controller_server"]["general_goal_checker"]
    }
    configuration = Configuration().change(changes)
    if not replans:
        configuration.plan_once(tmp_path)
    drive = bring_up(BOX, START, configuration).drive([GOAL])
    assert drive.has_arrived and BOX.is_free(drive.track[:, 1:4])
    # Obeying the shunt with which many of Smac's paths begin made it over 20 a minute.
    assert drive.gear_changes() <= 8


def test_each_status_is_nav2s_error_code(bring_up):
    stack, codes = bring_up(OPEN.plus(WALL)), ComputePathToPose.Result
    in_wall, outside = (18.5, 10.0, 0.0), (99.0, 10.0, 0.0)
    for goal, start, code in [
        (GOAL, START, codes.NO_VALID_PATH),
        (in_wall, START, codes.GOAL_OCCUPIED),
        (GOAL, in_wall, codes.START_OCCUPIED),
        (outside, START, codes.GOAL_OUTSIDE_MAP),
        (GOAL, outside, codes.START_OUTSIDE_MAP),
        ((math.nan, 0.0, 0.0), START, codes.UNKNOWN),
        ((10.0, 10.0, 0.0), START, codes.NONE),
    ]:
        assert plan(stack, goal, start).error_code == code


def test_a_goal_beyond_the_map_is_driven_towards_and_fails_before_the_edge(bring_up):
    configuration, codes = Configuration(), ComputePathToPose.Result
    configuration["planner_server"]["GridBased"]["goal.beyond_map"] = True
    stack, beyond = bring_up(OPEN, START, configuration), (99.0, 10.0, 0.0)
    answer = plan(stack, beyond)
    assert answer.error_code == codes.NONE
    edge = messages.poses(answer.path)[-1]
    assert 30 < edge[0] < 40 and OPEN.is_free(messages.poses(answer.path))
    near_edge = (edge[0] - 2, edge[1], 0.0)
    assert plan(stack, beyond, near_edge).error_code == codes.GOAL_OUTSIDE_MAP
    # A path as short as that is no failure if it reaches its goal.
    assert plan(stack, tuple(edge), near_edge).error_code == codes.NONE

    # Nav2 would report success if the controller came to the path's end.
    result = outcome(stack, stack.navigate([beyond]))
    assert result.status == GoalStatus.STATUS_ABORTED
    assert result.result.error_code == codes.GOAL_OUTSIDE_MAP
    stack.car.rest()
    track = np.array(stack.car.track)[:, 1:4]
    assert track[-1, 0] > edge[0] - 8 and OPEN.is_free(track)


def test_a_search_ends_when_it_is_canceled_or_out_of_time(bring_up):
    configuration = Configuration()
    configuration["planner_server"]["GridBased"].update(ENDLESS_PARAMETERS)
    stack = bring_up(ENDLESS, START, configuration)
    handle = ask(stack, ENDLESS_GOAL)
    stack.client.spin(0.5)
    handle.cancel_goal_async()
    assert outcome(stack, handle).status == GoalStatus.STATUS_CANCELED
    assert set_parameter(stack, "GridBased.time_limit", 0.01).successful
    assert plan(stack, ENDLESS_GOAL).error_code == ComputePathToPose.Result.TIMEOUT


def test_parameters_and_the_footprint_take_effect_while_it_runs(bring_up):
    gap = Scene(((18, 0, 19, 8.75), (18, 11.25, 19, 20)))
    stack, blocked = bring_up(gap), ComputePathToPose.Result.NO_VALID_PATH
    gap.check(messages.poses(plan(stack).path))
    assert "it must be from 0" in set_parameter(stack, "GridBased.vehicle.margin", -1.0).reason
    assert set_parameter(stack, "GridBased.vehicle.margin", 1).successful
    assert plan(stack).error_code == blocked
    assert set_parameter(stack, "GridBased.vehicle.margin", 0.0).successful
    assert plan(stack).path.poses
    corners = [(3.6, 1.5), (3.6, -1.5), (-1.0, -1.5), (-1.0, 1.5)]
    load = Polygon(points=[Point32(x=x, y=y) for x, y in corners])
    # The costmap subscribes with best effort.
    stack.client.repeat("global_costmap/footprint", lambda: load, 0.2)
    stack.client.wait(lambda: plan(stack).error_code == blocked, "the wider footprint")


def test_a_set_during_a_request_of_four_legs_is_answered(bring_up: Callable[..., Stack]) -> None:
    stack = bring_up(BOX)
    legs = [GOAL, (30.0, 16.0, math.pi), (8.0, 4.0, 0.0), (30.0, 4.0, math.pi)]
    goals = [messages.pose_stamped(pose) for pose in legs]
    fields = {"start": messages.pose_stamped(START), "goals": goals, "use_start": True}
    handle = stack.send("compute_path_through_poses", ComputePathThroughPoses, **fields)
    result = handle.get_result_async()
    # Without a pause, so that one comes between two legs however fast they are planned.
    while not result.done():
        assert set_parameter(stack, "GridBased.vehicle.margin", 0.2).successful
    assert result.result().status == GoalStatus.STATUS_SUCCEEDED
    assert set_parameter(stack, "GridBased.vehicle.margin", 5.0).successful
    assert not plan(stack).path.poses


def test_a_value_that_another_plugin_refuses_is_not_applied(bring_up: Callable[..., Stack]) -> None:
    configuration = Configuration()
    server = configuration["planner_server"]
    # The last plugin is asked first, so GridBased has agreed by the time that the other refuses.
    server.update(planner_plugins=["Other", "GridBased"], Other=server["GridBased"])
    stack, too_wide = bring_up(BOX, START, configuration), {"GridBased.vehicle.margin": 5.0}
    refused = set_together(stack, "planner_server", too_wide | {"Other.vehicle.margin": -1.0})
    assert not refused.successful and plan(stack).path.poses
    assert set_together(stack, "planner_server", too_wide).successful
    assert not plan(stack).path.poses


def test_the_controller_drives_on_during_a_slow_set(bring_up: Callable[..., Stack]) -> None:
    stack = bring_up(OPEN)
    commands: list[float] = []
    stack.client.node.create_subscription(
        Twist, "cmd_vel_nav", lambda _: commands.append(time.time()), 100
    )
    handle = follow(stack)
    began = time.time()
    # So many that checking them holds the node's parameter mutex for many cycles.
    slower = {"FollowPath.limits.forward_speed": 1.0}
    assert set_together(stack, "controller_server", slower, copies=15_000).successful
    ended = time.time()
    times = [began, *(at for at in commands if began < at < ended), ended]
    assert np.diff(times).max() < (ended - began) / 2
    stack.client.spin(2.5)
    assert stack.car.speed == pytest.approx(1.0, abs=0.03)
    assert outcome(stack, handle).status == GoalStatus.STATUS_SUCCEEDED


def test_the_turning_radius_is_the_one_parameter_that_is_needed(bring_up):
    bare = {"plugin": "cusp_planner::Planner"}
    configuration = Configuration().change({"planner_server": {"GridBased": bare}})
    stack = bring_up(BOX, START, configuration, starts=False)
    assert not stack.manage()
    assert "set `GridBased.vehicle.min_turning_radius`" in stack.log()


def test_smacs_block_works_with_only_its_plugin_changed(bring_up):
    block = SMAC["planner_server"]["GridBased"] | {"plugin": "cusp_planner::Planner"}
    stack = bring_up(BOX, START, Configuration().change({"planner_server": {"GridBased": block}}))
    BOX.check(messages.poses(plan(stack).path))
    assert "goal.fallback_tolerance = 0.25 (tolerance)" in stack.log()
    assert "in Cusp: analytic_expansion_max_length" in stack.log()
    assert "is ignored" not in stack.log()
    assert stack.manage("RESET") and stack.manage() and plan(stack).path.poses


def test_smacs_tolerance_ends_near_a_blocked_goal_and_the_log_says_why(bring_up):
    block = SMAC["planner_server"]["GridBased"] | {"plugin": "cusp_planner::Planner"}
    changes = {"planner_server": {"GridBased": block | {"tolerance": 6.0}}}
    stack = bring_up(BOX, START, Configuration().change(changes))
    # The car's nose would be 0.3 m into the box.
    goal = (BOX.boxes[0][0] - 3.3, (BOX.boxes[0][1] + BOX.boxes[0][3]) / 2, 0.0)
    poses = messages.poses(plan(stack, goal).path)
    assert 0.3 <= np.hypot(*(poses[-1][:2] - goal[:2])) < 0.8
    stack.client.wait(lambda: "m from the goal: at the goal" in stack.log(), "the warning")


def test_the_imported_blocks_load(bring_up):
    command = ["cusp", "params", "import", "--plugins", ROOT / "tests/files/nav2_params.yaml"]
    blocks = yaml.safe_load(subprocess.run(command, capture_output=True, check=True).stdout)
    changes = {node: section["ros__parameters"] for node, section in blocks.items()}
    stack = bring_up(BOX, START, Configuration().change(changes))
    assert plan(stack).path.poses and "is ignored" not in stack.log()


def test_the_controller_stops_for_the_local_costmap_and_obeys_a_speed_limit(bring_up):
    stack = bring_up(
        OPEN, START, Configuration().change({"controller_server": {"failure_tolerance": -1.0}})
    )
    car, client = stack.car, stack.client
    car.seen = [(22.0, 10.5)]
    handle = follow(stack)
    client.wait(lambda: "shows an obstacle" in stack.log(), "the stop")
    car.rest()
    assert 0.3 < 22.0 - 3.6 - car.pose[0] < 0.8
    client.send("speed_limit", SpeedLimit(percentage=True, speed_limit=50.0))
    client.spin(0.5)
    car.place(car.pose)
    car.seen = []
    assert outcome(stack, handle).status == GoalStatus.STATUS_SUCCEEDED
    assert np.array(car.track)[:, 4].max() == pytest.approx(1.5, abs=0.03)


def test_the_controller_brakes_gently_when_canceled_and_stops_without_a_localiser(bring_up):
    stack = bring_up(OPEN)
    car, handle = stack.car, follow(stack)
    speed, x = car.speed, car.pose[0]
    handle.cancel_goal_async()
    assert outcome(stack, handle).status == GoalStatus.STATUS_CANCELED
    car.rest()
    assert car.pose[0] - x > speed**2 / (2 * 1.5)

    car.is_localised = False
    result = outcome(stack, follow(stack)).result
    assert result.error_code == FollowPath.Result.TF_ERROR


@pytest.mark.parametrize(
    ("start", "goal", "least_turn"),
    [
        pytest.param((2.0, 3.0, 0.0), (2.0, 3.0, 2.5), 140, id="on the same position"),
        pytest.param((7.5, 3.0, 0.0), (5.8, 3.0, 0.0), 0, id="backing down an aisle"),
        pytest.param((4.2, 1.0, -math.pi / 2), (6.5, 3.0, 0.0), 0, id="into an aisle"),
    ],
)
def test_the_pair_parks_a_differential_robot(
    bring_up: Callable[..., Stack], start: Xyt, goal: Xyt, least_turn: float
) -> None:
    stack = bring_up(AISLE, start, Configuration().for_differential(), mock=Differential)
    drive = stack.drive([goal], patience=40)
    metres, degrees = drive.miss()
    assert drive.has_arrived and metres <= 0.03 and degrees <= 1
    assert not Obstacles(AISLE.grid()).are_hit(Differential.body, drive.track[:, 1:4])
    assert drive.gear_changes() == drive.planned_gear_changes()
    assert drive.turn_on_the_spot() >= least_turn
    assert "is ignored" not in stack.log()


def test_a_differential_robot_needs_no_turning_radius(bring_up: Callable[..., Stack]) -> None:
    configuration = Configuration().for_differential()
    for server, plugin in [("planner_server", "GridBased"), ("controller_server", "FollowPath")]:
        configuration[server][plugin]["vehicle"] = {"steering": "differential"}
    stack = bring_up(AISLE, (2.0, 3.0, 0.0), configuration, mock=Differential)
    assert plan(stack, (7.0, 3.0, 0.0), (2.0, 3.0, 0.0)).path.poses
    assert "wheelbase" not in stack.log()


def test_smac_lattices_block_for_a_differential_robot_works_with_only_its_plugin_changed(
    bring_up: Callable[..., Stack],
) -> None:
    changes = read_changes(ROOT / "benches/nav2/smac_lattice.yaml")
    changes["planner_server"]["GridBased"]["plugin"] = "cusp_planner::Planner"
    configuration = Configuration().for_differential().change(changes)
    start, turned, in_aisle = (2.0, 3.0, 0.0), (2.0, 3.0, 2.0), (7.0, 3.0, math.pi)
    stack = bring_up(AISLE, start, configuration, mock=Differential)
    turn = messages.poses(plan(stack, turned, start).path)
    assert is_at(turn[-1], turned) and np.ptp(turn[:, :2], axis=0).max() < 1e-6
    poses = messages.poses(plan(stack, in_aisle, start).path)
    assert is_at(poses[-1], in_aisle)
    assert not Obstacles(AISLE.grid()).are_hit(Differential.body, poses)
    assert "vehicle.steering = differential" in stack.log() and "planner = lattice" in stack.log()
    assert "is ignored" not in stack.log()


@pytest.fixture
def stand_in(bring_up, tmp_path):
    """Gives a stack with stock trees round planner_node, and the launch's log."""
    with ExitStack() as launches:

        def stand_in(scene, start):
            goals = {"general_goal_checker": SMAC["controller_server"]["general_goal_checker"]}
            configuration = Configuration().use_stock_trees().change({"controller_server": goals})
            stack = bring_up(scene, start, configuration, False, elsewhere=["planner_server"])
            files = (
                f"cusp_params_file:={ROOT}/config/vehicles/car.yaml",
                f"params_file:={stack.file}",
            )
            options = "autostart:=false", "use_respawn:=true"
            _, log = launches.enter_context(launched(tmp_path, "nav2.launch.py", *files, *options))
            launches.callback(lambda: print(log()))
            assert stack.manage()
            return stack, log

        yield stand_in


@needs_launch
@pytest.mark.parametrize(("scene", "poses"), [(STREET, TURN_ROUND), (OPEN, SLALOM)])
def test_the_stand_in_takes_the_planned_gear_changes(stand_in, scene, poses):
    drive = stand_in(scene, poses[0])[0].drive(poses[1:])
    assert drive.has_arrived and drive.gear_changes() == drive.planned_gear_changes()


@needs_launch
def test_the_stand_ins_costmap_follows_its_lifecycle_and_is_missed_when_it_dies(stand_in):
    stack, log = stand_in(BOX, START)

    def state():
        return stack.client.call(
            "global_costmap/global_costmap/get_state", GetState
        ).current_state.id

    for command, expected in [
        ("PAUSE", State.PRIMARY_STATE_INACTIVE),
        ("RESET", State.PRIMARY_STATE_UNCONFIGURED),
        ("STARTUP", State.PRIMARY_STATE_ACTIVE),
    ]:
        assert stack.manage(command) and state() == expected
    stack.client.wait(lambda: plan(stack).path.poses, "a path")

    costmap = int(re.search(r"nav2_costmap_2d-\d+\]: process started with pid \[(\d+)", log())[1])
    os.kill(costmap, signal.SIGSTOP)
    try:
        stack.client.wait(lambda: "map_timeout" in plan(stack).error_msg, "a refusal")
    finally:
        os.kill(costmap, signal.SIGKILL)
    stack.client.wait(lambda: plan(stack).path.poses, "a path from the new costmap")
