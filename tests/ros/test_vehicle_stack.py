"""Costmaps, patches, masks, the base frame, goal headings and what controllers need."""

import math

import numpy as np
import pytest

from harness import messages
from harness.client import LATCHED
from scene import BOX, OPEN, START, WALL, Scene, ahead, gears, is_at


def test_a_costmap_is_read_as_nav2_means_it(client, start):
    planner = start({"map.kind": "costmap"})
    walled = OPEN.plus(WALL)
    planner.prepare(walled, value=90)
    OPEN.check(planner.plan())
    assert planner.set("map.kind", "occupancy").successful
    planner.status("no_path")
    assert planner.set("map.kind", "costmap").successful

    # A door of 2.5 m, inflated to a slit of 0.5 m: the body may cover 99, its centre may not.
    door = Scene(((18, 0, 19, 8.75), (18, 11.25, 19, 20)))
    inflated = Scene(((17, 0, 20, 9.75), (17, 10.25, 20, 20)))
    client.send("map", messages.grid(np.maximum(door.cells(), inflated.cells(99)), 0.25, stamp=5))
    planner.status("ok", map_stamp=5)
    path = planner.plan()
    door.check(path)
    assert (np.abs(path[(path[:, 0] > 17) & (path[:, 0] < 20), 1] - 10) <= 0.25).all()
    planner.status("goal_blocked", goal_stamp=planner.send_goal((19.5, 5, 0)))

    planner.status("ok", map_stamp=planner.send_map(Scene(((14, 7, 24, 13),)), 98))
    assert np.abs(planner.plan()[:, 1] - 10).max() > 2.5, "a costly patch is worth going round"


def test_patches_apply_and_one_that_does_not_fit_is_dropped(client, planner):
    planner.prepare(OPEN)
    planner.plan()
    client.send("map_updates", messages.patch(72, 32, np.full((16, 12), 100)))
    BOX.check(planner.path(BOX.is_free))
    client.send("map_updates", messages.patch(100, 0, np.full((81, 4), 100)))
    planner.logged("a map patch is dropped")
    BOX.check(planner.plan())


def test_a_keep_out_mask_blocks_in_its_own_cells_on_every_map(client, planner):
    planner.prepare(OPEN)
    planner.plan()
    mask = Scene(BOX.boxes, (15, 5, 25, 15), 1.0)
    client.send("keepout_mask", mask.grid(), LATCHED)
    BOX.check(planner.path(BOX.is_free))
    planner.status("ok", map_stamp=planner.send_map(Scene(extent=(-5, 0, 40, 20), resolution=0.2)))
    BOX.check(planner.plan())


def test_goals_odometry_and_paths_all_follow_the_base_frame(start):
    planner = start({"vehicle.base_offset": 1.4})
    axle_goal = (33, 12, math.pi / 2)
    base_start, base_goal = map(tuple, ahead(np.array([START, axle_goal]), 1.4))
    planner.send_map(BOX)
    planner.send_odometry(base_start)
    BOX.check(ahead(planner.plan(base_goal), -1.4), START, axle_goal)
    assert is_at(messages.xyt(planner.trajectory()[-1].pose), base_goal)


def test_the_goals_heading_counts_as_the_mode_says(planner):
    planner.prepare(OPEN)
    for mode, given, expected in [
        ("as_given", math.pi, math.pi),
        ("either_direction", math.pi, 0),
        ("any", math.pi / 2, 0),
    ]:
        assert planner.set("goal.heading_mode", mode).successful
        end = (25, 10, expected)
        planner.status("ok", goal_stamp=planner.send_goal((25, 10, given)))
        path = planner.path(lambda path, end=end: is_at(path[-1], end, radians=0.1))
        OPEN.check(path, START, tuple(path[-1]))


@pytest.mark.parametrize("kind", ["hybrid_astar", "lattice"])
def test_nav2s_controllers_find_every_cusp_and_no_false_one(start, kind):
    planner, street = start({"planner": kind}), Scene(extent=(0, 4, 40, 16))
    planner.prepare(street)
    for goal, has_cusps in [((20, 10, math.pi), True), ((30, 11, 0), False), ((5, 12, 0), True)]:
        path = planner.plan(goal)
        street.check(path, START, goal)
        # MPPI subtracts in f32.
        steps = np.diff(path[:, :2].astype(np.float32), axis=0)
        found = np.flatnonzero((steps[:-1] * steps[1:]).sum(axis=1) < 0)
        assert list(found) == list(np.flatnonzero(np.diff(gears(path))))
        assert len(found) == planner.statuses[-1].cusps and bool(len(found)) == has_cusps
