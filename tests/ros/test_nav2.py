"""The node in the place of Nav2's planner_server."""

import math
import time

import numpy as np
import pytest
import shapely
from action_msgs.msg import GoalStatus, GoalStatusArray
from bond.msg import Status as Bond
from lifecycle_msgs.msg import State, Transition, TransitionEvent
from lifecycle_msgs.srv import ChangeState, GetState
from nav2_msgs.action import ComputePathThroughPoses as Through
from nav2_msgs.action import ComputePathToPose as ToPose
from nav2_msgs.srv import ClearEntireCostmap, IsPathValid
from rcl_interfaces.srv import GetParameters
from rclpy.action import ActionClient

from harness import messages
from harness.client import RELIABLE
from scene import BOX, ENDLESS, ENDLESS_GOAL, ENDLESS_PARAMETERS, GOAL, OPEN, START, WALL, is_at


class Action:
    def __init__(self, client, kind, name):
        self.client, self.kind = client, kind
        self.action = ActionClient(client.node, kind, name)

    def send(self, *goals, start=START, frame="map", planner_id="GridBased"):
        """Gives the goal's handle. Without a start, the node uses the vehicle's pose."""
        request = self.kind.Goal(planner_id=planner_id, use_start=start is not None)
        request.start = messages.pose_stamped(start or (0, 0, 0))
        poses = [messages.pose_stamped(goal, frame) for goal in goals]
        if self.kind is Through:
            request.goals = poses
        else:
            (request.goal,) = poses
        self.client.wait(self.action.server_is_ready, "the action server")
        return self.client.result(self.action.send_goal_async(request), "an acknowledgement")

    def outcome(self, handle):
        assert handle.accepted
        return self.client.result(handle.get_result_async(), "a result")

    def path(self, *goals, **options) -> np.ndarray:
        outcome = self.outcome(self.send(*goals, **options))
        assert outcome.status == GoalStatus.STATUS_SUCCEEDED, outcome.result.error_msg
        assert outcome.result.error_code == 0 and messages.seconds(outcome.result.planning_time) > 0
        assert outcome.result.path.header.frame_id == "map"
        return messages.poses(outcome.result.path)

    def fails(self, code: str, words: str, *goals, **options) -> None:
        outcome = self.outcome(self.send(*goals, **options))
        result = outcome.result
        assert (outcome.status, result.path.poses) == (GoalStatus.STATUS_ABORTED, [])
        assert result.error_code == getattr(self.kind.Result, code), result.error_msg
        assert words in result.error_msg


@pytest.fixture
def to_pose(client):
    action = Action(client, ToPose, "compute_path_to_pose")
    yield action
    action.action.destroy()


@pytest.fixture
def through(client):
    action = Action(client, Through, "compute_path_through_poses")
    yield action
    action.action.destroy()


def test_a_path_starts_where_it_is_asked_to_or_at_the_vehicle(client, planner, to_pose):
    planner.status("waiting_for_pose", map_stamp=planner.send_map(BOX))
    BOX.check(to_pose.path(GOAL, planner_id=""))
    BOX.check(planner.path())
    here = (6, 4, 0.3)
    client.repeat("/tf", lambda: messages.transform("map", "base_link", here, time.time()), 0.05)
    planner.status("waiting_for_goal")
    BOX.check(to_pose.path(GOAL, start=None), here)


def test_the_planner_id_chooses_the_planner(planner, to_pose):
    planner.prepare(BOX)
    for name in ("lattice", "rrt", "hybrid_astar"):
        BOX.check(to_pose.path(GOAL, planner_id=name))
        planner.wait(lambda name=name: planner.statuses[-1].planner == name, name)


def test_each_failure_has_its_code_and_message(planner, to_pose, through):
    to_pose.fails("TIMEOUT", "no map", GOAL)
    planner.status("waiting_for_pose", map_stamp=planner.send_map(OPEN.plus(WALL)))
    for action in (to_pose, through):
        action.fails("INVALID_PLANNER", "Smac", GOAL, planner_id="Smac")
        action.fails("START_OUTSIDE_MAP", "start", GOAL, start=(-9, 5, 0))
        action.fails("GOAL_OUTSIDE_MAP", "goal", (90, 5, 0))
        action.fails("START_OCCUPIED", "start", GOAL, start=(18, 5, 0))
        action.fails("GOAL_OCCUPIED", "goal", (18, 5, 0))
        action.fails("NO_VALID_PATH", "goal", GOAL)
        action.fails("UNKNOWN", "the goal is refused", (math.nan, 5, 0))
    to_pose.fails("TF_ERROR", "dock", GOAL, frame="dock")
    through.fails("TF_ERROR", "base_link", GOAL, start=None)
    through.fails("NO_VIAPOINTS_GIVEN", "no poses")
    through.fails("UNKNOWN", "the limit is 1000", *[GOAL] * 1002)


def test_a_running_search_is_pre_empted_canceled_or_timed_out(client, start, to_pose):
    planner = start(ENDLESS_PARAMETERS)
    planner.prepare(ENDLESS)
    first = to_pose.send(ENDLESS_GOAL)
    client.spin(0.2)
    ENDLESS.check(to_pose.path(GOAL))
    outcome = to_pose.outcome(first)
    assert outcome.status == GoalStatus.STATUS_ABORTED and "pre-empted" in outcome.result.error_msg

    second = to_pose.send(ENDLESS_GOAL)
    client.spin(0.2)
    assert client.result(second.cancel_goal_async(), "the cancellation").goals_canceling
    assert to_pose.outcome(second).status == GoalStatus.STATUS_CANCELED
    ENDLESS.check(to_pose.path(GOAL))

    assert planner.set("time_limit", 0.05).successful
    to_pose.fails("TIMEOUT", "time", ENDLESS_GOAL)


def test_a_path_through_poses_is_one_drivable_path(planner, through):
    planner.prepare(BOX)
    low, high = (13, 4, 0), (26, 15, math.pi / 2)
    path = through.path(START, low, low, high, GOAL, GOAL)
    BOX.check(path)
    line, vias = shapely.LineString(path[:, :2]), shapely.points([low[:2], high[:2]])
    assert shapely.distance(line, vias).max() < 0.01
    assert line.project(vias[0]) < line.project(vias[1])
    assert all(any(is_at(pose, via, 0.25, 0.05) for pose in path) for via in (low, high))


def test_is_path_valid_checks_what_lies_ahead_of_the_vehicle(client, planner):
    def ask(poses):
        return client.call("is_path_valid", IsPathValid, path=messages.path(poses))

    line = [(x, 10, 0) for x in np.arange(4, 33, 0.25)]
    assert not ask(line).is_valid, "there is no map"
    planner.prepare(OPEN)
    assert ask(line).is_valid and not ask([]).is_valid and not ask([(math.nan, 0, 0)]).is_valid
    planner.send_map(BOX)
    planner.wait(lambda: not ask(line).is_valid, "the box to count")
    (index,) = ask(line).invalid_pose_indices
    assert line[index][0] == pytest.approx(18 - 3.6, abs=0.3)
    assert not ask([START, GOAL]).is_valid, "the box lies between the two poses"
    planner.stand_at((25, 10, 0))
    planner.wait(lambda: ask(line).is_valid, "the box to lie behind")


def test_the_lifecycle_manager_brings_the_node_up_and_down(client, start, to_pose):
    options = {"node.lifecycle": True, "node.clear_costmap_service": True}
    planner = start(options, ["-r", "__node:=planner_server"], name="planner_server")
    beats = client.listen("bond", Bond, RELIABLE)
    events = client.listen("planner_server/transition_event", TransitionEvent, RELIABLE)
    offered = client.call("planner_server/get_parameters", GetParameters, names=["planner_plugins"])
    assert offered.values[0].string_array_value == ["GridBased", "hybrid_astar", "lattice", "rrt"]

    def change(transition: int, state: int, succeeds: bool = True) -> None:
        request = Transition(id=transition)
        answer = client.call("planner_server/change_state", ChangeState, transition=request)
        assert answer.success == succeeds
        assert client.call("planner_server/get_state", GetState).current_state.id == state

    planner.send_map(OPEN)
    change(Transition.TRANSITION_ACTIVATE, State.PRIMARY_STATE_UNCONFIGURED, succeeds=False)
    instances = set()
    for _ in range(2):
        change(Transition.TRANSITION_CONFIGURE, State.PRIMARY_STATE_INACTIVE)
        assert not to_pose.send(GOAL).accepted and not beats
        change(Transition.TRANSITION_ACTIVATE, State.PRIMARY_STATE_ACTIVE)
        planner.wait(lambda: len(beats) >= 3, "heartbeats")
        assert all(beat.active and beat.id == "planner_server" for beat in beats)
        OPEN.check(to_pose.path(GOAL))
        client.call("global_costmap/clear_entirely_global_costmap", ClearEntireCostmap)
        change(Transition.TRANSITION_DEACTIVATE, State.PRIMARY_STATE_INACTIVE)
        planner.wait(lambda: not beats[-1].active, "the end of the bond")
        planner.status("inactive")
        planner.no_path()
        change(Transition.TRANSITION_CLEANUP, State.PRIMARY_STATE_UNCONFIGURED)
        instances |= {beat.instance_id for beat in beats}
        beats.clear()
    assert len(instances) == 2
    change(Transition.TRANSITION_UNCONFIGURED_SHUTDOWN, State.PRIMARY_STATE_FINALIZED)
    planner.wait(lambda: events and events[-1].goal_state.label == "finalized", "the last event")
    steps = [(event.start_state.id, event.transition.id, event.goal_state.id) for event in events]
    assert steps[-2:] == [
        (
            State.PRIMARY_STATE_UNCONFIGURED,
            Transition.TRANSITION_UNCONFIGURED_SHUTDOWN,
            State.TRANSITION_STATE_SHUTTINGDOWN,
        ),
        (
            State.TRANSITION_STATE_SHUTTINGDOWN,
            Transition.TRANSITION_ON_SHUTDOWN_SUCCESS,
            State.PRIMARY_STATE_FINALIZED,
        ),
    ]


def test_finished_goals_are_forgotten(client, planner, to_pose):
    arrays = client.listen("compute_path_to_pose/_action/status", GoalStatusArray)
    planner.prepare(OPEN)
    for _ in range(40):
        to_pose.path((6, 10, 0))
    assert 0 < max(len(array.status_list) for array in arrays) <= 10
    for _ in range(150):
        to_pose.send((6, 10, 0))
    client.spin(0.2)
    assert 100 < len(arrays[-1].status_list) <= 128


def test_an_answer_on_plan_is_withdrawn_when_a_later_map_blocks_it(start, to_pose):
    planner = start()
    planner.prepare(OPEN)
    to_pose.path(GOAL)
    planner.path()
    planner.send_map(BOX)
    planner.status("blocked")
    planner.no_path()

    assert planner.set("replanning.map_timeout", 0.1).successful
    planner.status("stale_map")
    to_pose.fails("TIMEOUT", "map_timeout", GOAL)


def test_asking_again_gives_the_same_side_and_then_the_rest_of_the_path(start, to_pose):
    planner, random = start({"allow_reverse": False}), np.random.default_rng(1)
    planner.status("waiting_for_pose", map_stamp=planner.send_map(BOX))
    sides = set()
    for x, y in random.uniform(-0.03, 0.03, (20, 2)):
        here = (START[0] + x, START[1] + y, 0)
        path = to_pose.path(GOAL, start=here)
        BOX.check(path, here)
        sides.add(path[path[:, 0] > 19.5][0, 1] > 10)
    assert len(sides) == 1
    for index in (len(path) // 2, -3):
        x, y, yaw = path[index]
        rest = to_pose.path(GOAL, start=(x, y + 0.05, yaw))
        assert (
            np.linalg.norm(np.diff(rest[:, :2], axis=0), axis=1).sum()
            < 1.2 * math.dist((x, y), GOAL[:2]) + 0.3
        )
