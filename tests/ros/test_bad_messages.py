"""The node reports a bad message, keeps its last good state and keeps running."""

import math

import numpy as np
from cusp_planner.msg import MovingObstacle, MovingObstacles

from harness import messages
from harness.client import LATCHED, RELIABLE
from scene import BOX, GOAL, OPEN, START, WALL


def changed(message, field: str, value):
    *owners, name = field.split(".")
    target = message
    for owner in owners:
        target = getattr(target, owner)
    setattr(target, name, value)
    return message


def wall(field: str, value):
    """A map that would block the path, if it were taken."""
    return changed(OPEN.plus(WALL).grid(), field, value)


def bad_messages():
    nowhere, elsewhere = (math.nan, 1, 0), (30, 4, 0)
    obstacle = MovingObstacle(pose=messages.pose(nowhere), radius=1.0)
    return [
        ("map", wall("info.width", 7)),
        ("map", wall("info.resolution", 0.0)),
        ("map", wall("info.resolution", math.nan)),
        ("map", changed(wall("info.width", 2**32 - 1), "info.height", 2**32 - 1)),
        ("map", messages.grid(np.zeros((0, 0)), 0.1)),
        ("map", wall("info.origin.position.x", math.inf)),
        ("map", wall("header.frame_id", "")),
        ("map_updates", messages.patch(150, 0, np.full((80, 20), 100))),
        ("map_updates", changed(messages.patch(70, 0, np.full((80, 4), 100)), "height", 3)),
        ("goal_pose", messages.pose_stamped(nowhere)),
        ("goal_pose", changed(messages.pose_stamped(elsewhere), "pose.orientation.w", 0.0)),
        ("goal_pose", messages.pose_stamped(elsewhere, frame="")),
        ("odom", messages.odometry(nowhere)),
        ("odom", messages.odometry(elsewhere, speed=math.inf)),
        ("initialpose", messages.initial_pose(nowhere)),
        ("lane", messages.path([START, nowhere])),
        ("moving_obstacles", MovingObstacles(header=messages.header(), obstacles=[obstacle])),
        ("/tf", messages.transform("map", "a", nowhere)),
        ("/tf", messages.transform("a", "a", START)),
    ]


def test_each_bad_message_is_reported_and_changes_nothing(client, planner):
    planner.prepare(BOX)
    path = planner.plan()
    planner.plans.clear()
    for topic, message in bad_messages():
        before = planner.process.log.count("[WARN]")
        sender = None
        if topic in ("odom", "moving_obstacles"):
            sender = client.repeat(topic, lambda message=message: message, 0.5)
        else:
            client.send(topic, message, LATCHED if topic == "map" else RELIABLE)
        planner.wait(
            lambda before=before: planner.process.log.count("[WARN]") > before,
            f"a warning about {topic}",
        )
        if sender:
            sender.cancel()
    client.spin(0.2)
    assert planner.statuses[-1].status == "ok"
    assert all(np.array_equal(messages.poses(plan), path) for plan in planner.plans)
    BOX.check(planner.plan(), START, GOAL)


def test_a_loop_of_transforms_is_reported(client, planner):
    planner.prepare(OPEN)
    for parent, child in ("ab", "bc", "ca"):
        client.send("/tf_static", messages.transform(parent, child, START), LATCHED)
    planner.logged("loop")
    planner.send_goal(frame="a")
    planner.status("waiting_for_transform")
    OPEN.check(planner.plan())


def test_an_all_zero_quaternion_in_a_maps_origin_is_no_rotation(client, planner):
    client.send("map", changed(BOX.grid(), "info.origin.orientation.w", 0.0))
    planner.stand_at()
    BOX.check(planner.plan())
