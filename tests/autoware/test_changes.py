"""What the node does when its goal, its map or its inputs change or fail under way."""

import array
import math
from dataclasses import replace

import pytest
from autoware_internal_planning_msgs.msg import Scenario
from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import OccupancyGrid, Odometry
from shapely import Polygon, box

import lots
from double import wire
from double.breaches import Rule
from double.geometry import Pose
from double.selector import LANE_DRIVING, PARKING
from double.stack import STATUS_NAME, Stack, Tick
from double.vehicle import body
from drives import (
    FAILURES,
    Launch,
    assert_rules_kept,
    finish,
    gears_driven,
    is_holding,
    trajectories,
)


def under_way(launch: Launch, lot: lots.Lot, parameters: dict[str, object] | None = None) -> Stack:
    stack = launch(lot, parameters)
    stack.send_goal(lot.goal)
    stack.run_until(lambda: stack.chain.vehicle.speed > 1)
    return stack


def slowest_before(ticks: list[Tick], x: float) -> float:
    return min(tick.speed for tick in ticks if tick.pose.x < x)


def test_an_obstacle_far_ahead_is_passed_without_a_stop(launch: Launch) -> None:
    stack = under_way(launch, lots.open_ground(Pose(32, 0)))
    stack.chain.costmap.add(box(19, -0.5, 20, 0.5))
    assert slowest_before(finish(stack), 30) > 0.2


def test_it_stops_where_the_way_closes_and_drives_on_when_it_clears(launch: Launch) -> None:
    stack = under_way(launch, lots.aisle(width=5, length=14))
    vehicle, barrier = stack.chain.vehicle, box(10, -2.5, 10.5, 2.5)
    stack.chain.costmap.add(barrier)
    # During a slow search it may stop, and then roll up to the barrier.
    stack.run_until(lambda: vehicle.speed == 0 and stack.status == "no_path", 30)
    waiting = stack.run(4)
    assert not any(it.is_completed for it in waiting)
    assert vehicle.pose.distance_to(waiting[0].pose) < 0.001
    assert {it.status for it in waiting} & {"blocked", "no_path"}
    assert body(vehicle.pose).distance(barrier) > 0.2
    stack.chain.costmap.remove(barrier)
    assert gears_driven(finish(stack)) == [1]


@pytest.mark.parametrize(
    ("obstacle", "status"),
    [(box(14, -20, 15, 20), "no_path"), (box(20, -1, 22, 1), "goal_blocked")],
    ids=["walled off", "taken"],
)
def test_an_unreachable_goal_is_reported_and_a_new_one_is_taken(
    launch: Launch, obstacle: Polygon, status: str
) -> None:
    stack = launch(replace(lots.open_ground(Pose(20, 0)), obstacles=[obstacle]))
    selector = stack.chain.selector
    selector.is_in_lane = True
    stack.send_goal(Pose(20, 0))
    stack.run_until(lambda: stack.status in FAILURES, 5)
    (told,) = [it for it in stack.diagnostics.status if it.name.endswith(STATUS_NAME)]
    assert stack.status == status and told.level != DiagnosticStatus.OK
    assert len(stack.reason.split()) > 2
    # It must not waver while it tries again, or the selector would never go back to the lanes.
    stack.run_until(lambda: selector.scenario == LANE_DRIVING, 3.6)
    assert stack.is_completed is False and gears_driven(stack.ticks) == []

    selector.is_in_lane, selector.scenario = False, PARKING
    stack.run_until(lambda: stack.status == status, 5)
    stack.send_goal(Pose(4, 0))
    finish(stack)


def test_an_unreachable_goal_under_way_stops_the_vehicle_first(launch: Launch) -> None:
    stack = under_way(launch, lots.aisle(width=5, length=25))
    stack.send_goal(Pose(12, 3))
    stack.run_until(lambda: stack.trajectory and len(stack.trajectory) == 1, 10)
    stack.run(1)
    assert stack.chain.vehicle.speed == 0 and stack.chain.vehicle.pose.x < 8
    assert_rules_kept(stack)


def test_a_new_goal_ahead_is_taken_without_a_stop(launch: Launch) -> None:
    stack = under_way(launch, lots.open_ground(Pose(12, 0)))
    stack.send_goal(Pose(18, 3))
    assert slowest_before(finish(stack), 16) > 0.2


def test_a_new_goal_behind_is_taken_under_way_and_another_after_arrival(launch: Launch) -> None:
    stack = under_way(launch, lots.open_ground(Pose(20, 0)))
    stack.send_goal(Pose(-2, 0))
    assert gears_driven(finish(stack)) == [1, -1]
    stack.send_goal(Pose(1, 0))
    assert gears_driven(finish(stack)) == [1]


def test_it_goes_on_when_the_goal_rolls_off_the_costmap(launch: Launch) -> None:
    # Turning round takes it away from the goal at first.
    lot = lots.Lot(box(-25, -25, 20, 10), Pose(0, 0), Pose(-14, -16, math.pi))
    stack = launch(lot, {"allow_reverse": False})
    costmap = stack.chain.costmap
    costmap.side = 40
    stack.step()
    stack.send_goal(lot.goal)
    assert max(it.pose.x for it in finish(stack)) - lot.goal.x > costmap.side / 2


def test_it_keeps_its_path_when_the_costmap_loses_the_next_stroke(launch: Launch) -> None:
    lot = lots.back_in()
    stack = launch(lot)
    stack.send_goal(lot.goal)
    stack.run_until(lambda: stack.chain.vehicle.speed != 0)
    costmap = stack.chain.costmap
    costmap.side = 14
    ticks = finish(stack)
    offsets = [max(abs(it.pose.x - lot.goal.x), abs(it.pose.y - lot.goal.y)) for it in ticks]
    assert max(offsets) > costmap.side / 2


def test_it_goes_on_with_the_last_costmap(launch: Launch) -> None:
    stack = under_way(launch, lots.open_ground(Pose(14, 2)))
    stack.chain.costmap.is_silent = True
    assert slowest_before(finish(stack), 12) > 0.2


def test_it_orders_a_stop_without_odometry(launch: Launch) -> None:
    stack = under_way(launch, lots.open_ground(Pose(14, 0)))
    stack.is_odometry_silent = True
    stack.run_until(lambda: stack.status == "stale_odometry", 2.5)
    stack.run_until(lambda: stack.chain.vehicle.speed == 0, 3)
    assert all(map(is_holding, trajectories(stack.run(4))))
    stack.is_odometry_silent = False
    finish(stack)


def bad_grids(stack: Stack) -> list[OccupancyGrid]:
    chain = stack.chain
    grids = [wire.occupancy_grid(chain.costmap.grid(Pose(0, 0)), chain.now) for _ in range(7)]
    grids[0].data = array.array("b", [0] * 10)
    grids[1].info.width = grids[1].info.height = 2**32 - 1
    grids[2].info.resolution = 0.0
    grids[3].info.resolution = math.nan
    grids[4].info.origin.position.x = math.inf
    grids[5].info.origin.orientation.w = 0.0
    grids[6].header.frame_id = ""
    return [OccupancyGrid(), *grids]


def bad_odometries(stack: Stack) -> list[Odometry]:
    messages = [wire.odometry(stack.chain.vehicle, stack.chain.now) for _ in range(5)]
    messages[0].pose.pose.position.x = math.nan
    messages[1].pose.pose.position.z = math.nan
    messages[2].twist.twist.linear.x = math.inf
    messages[3].header.frame_id = ""
    messages[4].header.frame_id = "nowhere"
    return [Odometry(), *messages]


def test_bad_routes_move_nothing_and_end_nothing(launch: Launch) -> None:
    lot = lots.open_ground(Pose(4, 0))
    stack = launch(lot)
    routes = [wire.route(lot.start, lot.goal, stack.chain.now) for _ in range(5)]
    routes[0].goal_pose.position.x = math.nan
    routes[1].goal_pose.orientation.z = math.inf
    routes[2].goal_pose.position.y = 1e300
    routes[3].header.frame_id = "nowhere"
    routes[4].header.frame_id, routes[4].goal_pose.position.x = "", 0.0
    for route in routes:
        stack.send(stack.routes, route)
        assert not any(it.orders_motion for it in trajectories(stack.run(0.5)))
        assert not stack.is_completed
    stack.send_goal(lot.goal)
    stack.run_until(lambda: stack.is_completed)
    assert stack.chain.breaches.first == {}


def test_bad_grids_odometry_and_scenarios_end_nothing(launch: Launch) -> None:
    lot = lots.open_ground(Pose(4, 0))
    stack = launch(lot)
    stack.send_goal(lot.goal)
    # Each is alone on its topic for a tick, or the next good message would hide it.
    stack.chain.costmap.is_silent = True
    for grid in bad_grids(stack):
        stack.send(stack.grids, grid)
        stack.step()
    stack.chain.costmap.is_silent, stack.is_odometry_silent = False, True
    for odometry in bad_odometries(stack):
        odometry.header.stamp = wire.time(stack.chain.now)
        stack.send(stack.odometries, odometry)
        stack.step()
    stack.is_odometry_silent = False
    stack.send(stack.scenarios, Scenario(activating_scenarios=["", "parking"]))
    stack.run_until(lambda: stack.is_completed)
    assert stack.chain.vehicle.pose.distance_to(lot.goal) < 0.5
    assert Rule.FINITE not in stack.chain.breaches.first


def test_it_holds_the_vehicle_until_it_has_a_costmap(launch: Launch) -> None:
    lot = replace(lots.open_ground(Pose(4, 0)), has_costmap=False)
    stack = launch(lot)
    stack.chain.selector.is_in_lane = True
    stack.send_goal(lot.goal)
    waiting = stack.run(4)[2:]
    assert stack.status == "waiting_for_map" and stack.chain.selector.scenario == PARKING
    assert all(it.received and is_holding(it.received.trajectory) for it in waiting)
    stack.chain.costmap.is_silent = False
    finish(stack)
