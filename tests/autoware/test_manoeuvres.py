"""Whole manoeuvres, and the faults that users of Autoware's own planner complain of."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from shapely import box

import lots
from double.geometry import Pose
from double.stack import Tick
from double.vehicle import FRONT, REAR, WIDTH, body
from drives import Launch, finish, gears_driven, launched, park, strokes, trajectories

MIN_STROKE = 0.6  # m
APPROACH = 1.0  # m
LOTS = [lots.nose_in, lots.back_in, lots.angled, lots.parallel]

MakeLot = Callable[[], lots.Lot]
Parked = Callable[[MakeLot], list[Tick]]


@pytest.fixture(scope="module")
def parked(ros: None) -> Parked:
    """Drives into each lot once, for all the tests that only look at the drive."""

    @cache
    def parked(make: MakeLot) -> list[Tick]:
        with launched(make()) as stack:
            stack.send_goal(make().goal)
            return finish(stack)

    return parked


@pytest.mark.parametrize("make", LOTS)
def test_it_parks_without_breach_or_contact(parked: Parked, make: MakeLot) -> None:
    assert parked(make)[-1].is_completed


@pytest.mark.parametrize(
    ("make", "most"), [(lots.nose_in, 2), (lots.angled, 0), (lots.back_in, 1), (lots.parallel, 1)]
)
def test_it_changes_gear_no_more_than_needed(parked: Parked, make: MakeLot, most: int) -> None:
    assert len(gears_driven(parked(make))) - 1 <= most


@pytest.mark.parametrize("make", LOTS)
def test_the_path_ends_exactly_at_the_goal(parked: Parked, make: MakeLot) -> None:
    error = strokes(parked(make))[-1][0].pose(-1).seen_from(make().goal)
    assert math.hypot(error.x, error.y) < 0.001 and abs(error.yaw) < 0.001


def assert_ends_straight(ticks: list[Tick], goal: Pose) -> None:
    last = strokes(ticks)[-1][0]
    assert last.length >= APPROACH - 0.01
    for index in np.flatnonzero(last.along > last.length - APPROACH + 0.01):
        error = last.pose(int(index)).seen_from(goal)
        assert abs(error.y) < 0.001 and abs(error.yaw) < 0.001


@pytest.mark.parametrize("make", [lots.nose_in, lots.back_in, lots.angled])
def test_the_path_into_a_bay_ends_on_a_straight(parked: Parked, make: MakeLot) -> None:
    assert_ends_straight(parked(make), make().goal)


def test_a_straight_that_costs_a_change_of_gear_is_driven_on_demand(launch: Launch) -> None:
    lot = lots.parallel()
    assert_ends_straight(park(launch, lot, {"goal.approach_distance": APPROACH}).ticks, lot.goal)


def test_a_cusp_is_the_same_point_in_both_strokes(parked: Parked) -> None:
    runs = strokes(parked(lots.back_in))
    assert len(runs) > 1
    for before, after in pairwise(runs):
        gap = after[0].pose(0).seen_from(before[-1].pose(-1))
        assert math.hypot(gap.x, gap.y) < 0.001 and abs(gap.yaw) < 0.001


@pytest.mark.parametrize("make", [lots.back_in, lots.parallel])
def test_reverse_points_are_in_order_with_steady_headings(parked: Parked, make: MakeLot) -> None:
    reversing = [it for it in trajectories(parked(make)) if it.speed[0] < 0]
    assert reversing
    for sent in reversing:
        assert np.all(sent.gears == -1) and sent.steps.min() > 0.001
        assert np.abs(np.diff(np.unwrap(sent.yaw))).max() < 0.04
        assert np.abs(np.sin(sent.bearings - sent.yaw[:-1])).max() < 0.02


def test_it_leaves_from_close_before_another_car(launch: Launch) -> None:
    # The gap is free on the map, and narrower than the margin.
    start = Pose(0.05, 0)
    behind = body(start.moved(-(FRONT + REAR + 0.17)))
    park(launch, replace(lots.open_ground(Pose(10, 1)), start=start, obstacles=[behind]))


def test_a_goal_too_near_to_start_for_is_reached_by_longer_strokes(launch: Launch) -> None:
    # The shortest way is one stroke of 0.45 m, which the follower would never start.
    lot = lots.open_ground(Pose(0.45, 0))
    stack = park(launch, lot, {"longitudinal_goal_range": 0.7})
    runs = strokes(stack.ticks)
    assert len(runs) > 1 and all(run[0].length >= MIN_STROKE - 0.001 for run in runs)
    assert gears_driven(stack.ticks) == [run[0].gears[0] for run in runs]


def test_a_short_first_stroke_is_not_skipped(launch: Launch) -> None:
    # To turn past the wall's end it must first back off, by about 0.3 m.
    wall = box(6.01, -0.29, 7, 20)
    lot = replace(lots.open_ground(Pose(17, -5)), obstacles=[wall])
    stack = park(launch, lot)
    runs = strokes(stack.ticks)
    assert runs[0][0].gears[0] == -1 and MIN_STROKE - 0.001 <= runs[0][0].length < 3
    assert gears_driven(stack.ticks) == [run[0].gears[0] for run in runs]


def test_the_least_stroke_can_be_set_on_top_of_autowares_files(launch: Launch) -> None:
    stack = park(launch, lots.open_ground(Pose(1.5, 0)), {"path.min_stroke": 2.0})
    assert all(run[0].length >= 1.999 for run in strokes(stack.ticks))


def test_it_does_not_take_the_right_place_with_a_wrong_heading_for_the_goal(launch: Launch) -> None:
    stack = park(launch, lots.open_ground(Pose(0, 0, 0.35)))
    assert gears_driven(stack.ticks)


def test_it_parks_at_the_very_edge_of_the_lot(launch: Launch) -> None:
    # Outside the lot every cell is blocked. The goal leaves 5 cm more than the margin.
    goal = Pose(15 - FRONT - 0.25, -3 + WIDTH / 2 + 0.25)
    lot = lots.Lot(box(-9, -3, 15, 9), Pose(-3, 0), goal)
    stack = park(launch, lot)
    assert all(lot.outline.contains(body(tick.pose)) for tick in stack.ticks)


@pytest.mark.parametrize("push", [Pose(0, 0.45), Pose(0, 0, 0.2)], ids=["sideways", "turned"])
def test_it_parks_again_if_it_ends_too_far_off(launch: Launch, push: Pose) -> None:
    lot = lots.open_ground(Pose(4, 0))
    stack = launch(lot, {"replanning.arrival_distance": 0.14, "replanning.arrival_heading": 0.05})
    vehicle = stack.chain.vehicle
    stack.send_goal(lot.goal)
    stack.run_until(lambda: vehicle.pose.x > 3.7)
    vehicle.pose = vehicle.pose.moved(push.x, push.y, push.yaw)
    assert -1 in gears_driven(finish(stack))
