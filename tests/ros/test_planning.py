"""Maps, poses and goals go in, and paths come out."""

import math
import signal
import time

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid, Path
from visualization_msgs.msg import Marker, MarkerArray

from harness import messages
from harness.client import LATCHED, RELIABLE
from harness.messages import Xyt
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


def test_a_map_from_before_the_start_and_best_effort_odometry_give_a_path(client, start):
    client.publisher("map", OccupancyGrid, LATCHED).publish(BOX.grid())
    planner = start()
    raw_plans = client.listen("cusp_planner/raw_plan", Path)
    planner.send_odometry()
    path = planner.plan()
    BOX.check(path)
    assert planner.plans[-1].header.frame_id == "map"
    status = planner.statuses[-1]
    assert status.length == pytest.approx(np.hypot(*np.diff(path[:, :2], axis=0).T).sum(), 1e-3)
    assert status.planner == "hybrid_astar" and status.cycle_time > 0
    planner.wait(lambda: raw_plans and raw_plans[-1].poses, "the raw plan")
    BOX.check(messages.poses(raw_plans[-1]))


@pytest.mark.parametrize("durability", ["transient_local", "volatile"])
def test_a_known_durability_needs_one_subscription(client, start, durability):
    planner = start({"node.map_durability": durability})
    planner.prepare(OPEN)
    (subscription,) = client.node.get_subscriptions_info_by_topic("/map")
    assert subscription.qos_profile.durability.short_key == durability


def test_the_status_and_the_log_say_what_is_missing(client, start):
    planner = start({"replanning.odometry_timeout": 1.0})
    assert "`map`" in planner.status("waiting_for_map").message
    client.send("map", OPEN.grid(), RELIABLE)
    assert "`odom`" in planner.status("waiting_for_pose").message
    odometry = planner.send_odometry()
    planner.status("waiting_for_goal")
    planner.send_goal(frame="dock")
    assert "dock" in planner.status("waiting_for_transform").message
    OPEN.check(planner.plan())
    odometry.cancel()
    planner.status("stale_odometry")
    planner.no_path()
    odometry.reset()
    OPEN.check(planner.path())
    for state in ("waiting_for_map", "waiting_for_pose", "waiting_for_transform", "stale_odometry"):
        planner.logged(state)


def test_a_blocked_path_is_replaced_or_else_withdrawn(planner):
    planner.prepare(OPEN)
    assert not BOX.is_free(planner.plan())
    planner.plans.clear()
    planner.send_map(BOX)
    BOX.check(planner.path(BOX.is_free))
    assert all(plan.poses for plan in planner.plans), "there was time to search first"
    planner.send_map(BOX.plus(WALL))
    planner.status("no_path")
    planner.no_path()


def test_each_failure_has_its_status(planner):
    planner.prepare(BOX)
    planner.plan()
    planner.status("goal_blocked", goal_stamp=planner.send_goal((19, 10, 0)))
    planner.no_path()
    planner.status("goal_outside_map", goal_stamp=planner.send_goal((90, 10, 0)))
    planner.stand_at((18.5, 10, 0))
    planner.status("start_blocked", goal_stamp=planner.send_goal())
    planner.stand_at((-20, 10, 0))
    planner.status("start_outside_map", goal_stamp=planner.send_goal())


def test_the_map_may_change_its_size_cell_and_origin(planner):
    planner.prepare(OPEN)
    planner.plan()
    for scene in (
        Scene(((18, 4, 20, 20),), (-10, -10, 50, 20), 0.1),
        Scene(((18, 0, 20, 16),), (0, 0, 42, 30), 0.5),
    ):
        planner.send_map(scene)
        scene.check(planner.path(scene.is_free))


def test_a_new_goal_ends_a_search_that_would_take_minutes(start):
    planner = start(ENDLESS_PARAMETERS)
    planner.prepare(ENDLESS)
    planner.status("planning", goal_stamp=planner.send_goal(ENDLESS_GOAL))
    planner.client.spin(0.2)
    assert planner.statuses[-1].status == "planning"
    ENDLESS.check(planner.plan())


def test_a_flood_of_maps_starves_no_goal(client, planner):
    scene = Scene(((18, 0, 20, 30), (26, 14, 28, 40)), (0, 0, 60, 40), 0.1)
    planner.prepare(scene)
    grid = scene.grid()

    def changed():
        grid.data[0] ^= 100
        grid.header.stamp = messages.time(time.time())
        return grid

    client.repeat("map", changed, 0.004)
    for goal in (GOAL, (50, 30, 0)):
        planner.status("ok", goal_stamp=planner.send_goal(goal))
        scene.check(planner.path(lambda path, goal=goal: is_at(path[-1], goal)), goal=goal)


def test_goals_and_odometry_come_through_transforms(client, planner):
    planner.send_map(BOX)
    client.send("/tf_static", messages.transform("map", "dock", (30, 5, math.pi / 2)), LATCHED)
    client.repeat("/tf", lambda: messages.transform("map", "odom", (1, 2, 0), time.time()), 0.05)
    planner.send_odometry((3, 8, 0), "odom")
    BOX.check(planner.plan((5, -3, -math.pi / 2), "dock"))


def test_markers_show_the_plan_and_are_deleted_with_it(client, planner):
    footprints = client.listen("cusp_planner/footprints", MarkerArray)
    trees = client.listen("cusp_planner/search_tree", MarkerArray)
    fields = client.listen("cusp_planner/voronoi_field", OccupancyGrid)
    scene = Scene(((12, 0, 14, 13), (24, 7, 26, 20)))
    planner.prepare(scene)
    planner.wait(lambda: fields, "the Voronoi field")
    field = messages.cells(fields[-1])
    assert (field[scene.cells() == 100] == 100).all() and field.min() == 0

    def shown(arrays) -> set[str]:
        return {marker.ns for marker in arrays[-1].markers[1:]} if arrays else set()

    planner.plan((37.5, 10, math.pi))
    planner.wait(lambda: shown(footprints) >= {"forward", "reverse", "cusps", "front_axle"}, "them")
    planner.wait(lambda: shown(trees) >= {"forward", "reverse"}, "the tree")
    planner.send_goal((12, 5, 0))
    planner.wait(lambda: not shown(footprints) and not shown(trees), "their deletion")
    assert all(array.markers[0].action == Marker.DELETEALL for array in footprints + trees)


def test_a_marker_at_the_goal_says_why_there_is_no_path_until_there_is_one(client, planner):
    reasons = client.listen("cusp_planner/reason", MarkerArray)

    def assert_explained(name: str, goal: Xyt) -> None:
        status = planner.status(name, goal_stamp=planner.send_goal(goal))
        words = f"{name}: {status.message}".split()
        planner.wait(lambda: reasons and reasons[-1].markers[-1].text.split() == words, name)
        clear, text = reasons[-1].markers
        assert (clear.action, text.type) == (Marker.DELETEALL, Marker.TEXT_VIEW_FACING)
        assert text.header.frame_id == "map" and text.scale.z > 0
        assert math.dist(messages.xyt(text.pose)[:2], goal[:2]) < 6

    planner.send_map(OPEN.plus(WALL))
    planner.status("waiting_for_pose")
    assert_explained("waiting_for_pose", GOAL)
    planner.stand_at(START)
    assert_explained("goal_blocked", (18.5, 10, 0))
    assert_explained("goal_outside_map", (99, 10, 0))
    assert_explained("no_path", GOAL)
    planner.plan((10, 10, 0))
    planner.wait(lambda: len(reasons[-1].markers) == 1, "the reason's deletion")
    assert reasons[-1].markers[0].action == Marker.DELETEALL


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_node_and_its_path(client, planner, how):
    planner.prepare(OPEN, START)
    planner.plan()
    planner.trajectory()
    assert planner.process.stop(how) == 0
    client.wait(lambda: not planner.plans[-1].poses, "an empty plan")
    client.wait(lambda: not planner.trajectories[-1].points, "an empty trajectory")
