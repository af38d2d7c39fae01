"""On a real Nav2: a vehicle that stands where its path is of no use gets another."""

import math
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from ament_index_python.packages import get_packages_with_prefixes

if "nav2_bt_navigator" not in get_packages_with_prefixes():
    pytest.skip(
        "NOT RUN: the corrections on a real Nav2 stack need Nav2; install and source it",
        allow_module_level=True,
    )

from action_msgs.msg import GoalStatus
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from harness import messages
from harness.messages import Xyt
from harness.nav2 import Configuration, Stack
from scene import GOAL, OPEN, START, is_at

NEAR = (9.0, 10.0, 0.0)
# The controller sees the same map as the planner.
LOCAL_WALLS = {
    "local_costmap": {
        "plugins": ["static_layer"],
        "static_layer": {"plugin": "nav2_costmap_2d::StaticLayer"},
    }
}


def assert_arrives_unaided(stack: Stack, handle: Any, goal: Xyt) -> None:
    """The tree's recoveries can free the car in the end, which would hide the fault."""
    result = handle.get_result_async()
    stack.client.wait(
        lambda: result.done() or re.search("Failed to make progress|Running backup", stack.log()),
        "the drive's end",
    )
    last, stands = messages.poses(stack.plans[-1]).round(3), np.round(stack.car.pose, 3)
    assert result.done(), f"it stands at {stands}, and gets {len(last)} poses from {last[0]}"
    assert result.result().status == GoalStatus.STATUS_SUCCEEDED
    stack.car.rest()
    # The goal checker's tolerances, and a little for rolling out.
    assert is_at(stack.car.pose, goal, 0.035, 0.02)


@pytest.mark.parametrize(("ahead", "left"), [(-0.07, 0.0), (-0.05, 0.05), (0.0, 0.07), (0.07, 0.0)])
def test_a_jump_of_the_pose_at_the_goal_is_corrected(
    bring_up: Callable[..., Stack], ahead: float, left: float
) -> None:
    # The jump has to come between the stop and the task's end, so the goal checker is held back.
    configuration = Configuration()
    checker = configuration["controller_server"]["general_goal_checker"]
    tolerance = Parameter(
        "general_goal_checker.xy_goal_tolerance", value=checker["xy_goal_tolerance"]
    )
    checker["xy_goal_tolerance"] = 0.0
    stack = bring_up(OPEN, START, configuration)
    car, client, handle = stack.car, stack.client, stack.navigate([NEAR])
    client.wait(lambda: is_at(car.pose, NEAR, 0.03, 0.02) and car.speed == 0, "the stop")
    car.place((NEAR[0] + ahead, NEAR[1] + left, NEAR[2]))
    client.spin(0.3)
    parameters = [tolerance.to_parameter_msg()]
    answer = client.call("controller_server/set_parameters", SetParameters, parameters=parameters)
    assert answer.results[0].successful
    assert_arrives_unaided(stack, handle, NEAR)


def test_a_car_that_is_stuck_beside_a_free_path_gets_a_new_one(
    bring_up: Callable[..., Stack],
) -> None:
    stack = bring_up(OPEN, START, Configuration().change(LOCAL_WALLS))
    car, client, handle = stack.car, stack.client, stack.navigate([GOAL])
    client.wait(lambda: stack.plans, "a path")
    scene = OPEN.plus((10.0, 11.25, 12.0, 13.0))
    client.publisher("map", OccupancyGrid).publish(scene.grid())
    # As after a swerve that it could not finish. The path clears the box, but its nose does not.
    stands = (6.0, 10.2, math.radians(7))
    client.wait(lambda: car.pose[0] > stands[0], "the car to near the box")
    car.place(stands)
    assert_arrives_unaided(stack, handle, GOAL)
    assert any(is_at(messages.xyt(plan.poses[0].pose), stands, 0.4, 0.05) for plan in stack.plans)
    assert scene.is_free(np.array(car.track)[:, 1:4])
