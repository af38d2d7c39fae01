"""The site's rules and the job's, as they reach the node."""

import json
import math

import numpy as np
import pytest
import shapely
from geometry_msgs.msg import Point32, Polygon, PoseArray, Quaternion
from nav2_msgs.msg import SpeedLimit
from nav_msgs.msg import Path
from visualization_msgs.msg import MarkerArray

from harness import messages
from harness.client import LATCHED
from scene import GOAL, OPEN, START, is_at


def top_speed(planner, low=-math.inf, high=math.inf):
    points = planner.trajectories[-1].points if planner.trajectories else []
    speeds = [point.speed for point in points if low <= point.pose.position.x <= high]
    return max(speeds, default=math.nan)


def test_a_speed_mask_and_a_speed_limit_slow_the_trajectory(client, planner):
    planner.prepare(OPEN)
    planner.plan()
    zone = OPEN.plus((15, 0, 22, 20))
    client.send("speed_mask", zone.grid(1, 80), LATCHED)
    planner.wait(lambda: top_speed(planner, 15, 22) == pytest.approx(0.6), "a slow zone")
    assert top_speed(planner) > 2
    client.send("speed_limit", SpeedLimit(speed_limit=0.4))
    planner.wait(lambda: top_speed(planner) == pytest.approx(0.4), "a limit everywhere")
    client.send("speed_limit", SpeedLimit(speed_limit=0.0))
    planner.wait(lambda: top_speed(planner) > 2, "the limit to be lifted")


def test_a_load_that_does_not_fit_the_gate_withdraws_the_path_until_it_is_put_down(client, planner):
    planner.prepare(OPEN.plus((20, 0, 21, 8.5), (20, 11.5, 21, 20)))
    planner.plan()
    corners = [(-1.0, -1.6), (3.6, -1.6), (3.6, 1.6), (-1.0, 1.6)]
    client.send("footprint", Polygon(points=[Point32(x=x, y=y) for x, y in corners]))
    planner.status("no_path")
    planner.no_path()
    client.send("footprint", Polygon(points=[Point32(x=1.0), Point32(y=1.0)]))
    planner.status("invalid_footprint")
    client.send("footprint", Polygon())
    assert is_at(planner.path()[-1], GOAL)


def test_goal_poses_passes_a_waypoint_without_a_heading(client, planner):
    planner.prepare(OPEN)
    waypoint = messages.pose((18, 14, 0))
    waypoint.orientation = Quaternion(w=0.0)
    poses = [waypoint, messages.pose(GOAL)]
    client.send("goal_poses", PoseArray(header=messages.header(), poses=poses))
    path = planner.path()
    assert shapely.LineString(path[:, :2]).distance(shapely.Point(18, 14)) < 0.01
    assert is_at(path[-1], GOAL)
    assert (np.diff(path[:, 0]) > 0).all()


def test_a_route_is_followed_waits_at_an_obstacle_and_is_canceled_by_an_empty_one(client, planner):
    planner.prepare(OPEN, (5, 10, 0))
    assert planner.set("route.width", 0.0).successful
    poses = [messages.pose_stamped((x, 10, 0)) for x in (5, 30)]
    client.send("route", Path(header=messages.header(), poses=poses))
    assert np.abs(planner.path()[:, 1] - 10).max() < 1e-6

    planner.send_map(OPEN.plus((18, 9.5, 19, 10.5)))
    assert "route.width is 0" in planner.status("route_blocked").message
    planner.path(lambda path: path[-1, 0] < 14.5)
    assert planner.set("route.width", -1.0).successful
    detour = planner.path(lambda path: path[-1, 0] > 29.9)
    assert 1.4 < np.abs(detour[:, 1] - 10).max() < 5.4

    client.send("route", Path(header=messages.header()))
    planner.no_path()


def test_a_lane_graph_takes_effect_when_it_is_set_and_a_bad_one_is_refused(
    client, planner, tmp_path
):
    def graph(start, end):
        nodes = [
            {"properties": {"id": index}, "geometry": {"type": "Point", "coordinates": [x, 10]}}
            for index, x in enumerate([0, 40])
        ]
        edge = {"properties": {"startid": start, "endid": end}, "geometry": {"type": "LineString"}}
        file = tmp_path / "lanes.geojson"
        file.write_text(json.dumps({"features": [*nodes, edge]}))
        return planner.set("site.lanes", str(file))

    markers = client.listen(f"{planner.name}/site", MarkerArray)
    planner.prepare(OPEN)
    planner.plan()
    assert graph(1, 0).successful
    assert "one-way" in planner.status("goal_blocked").message
    planner.no_path()
    assert "features[2].properties.endid" in graph(0, 7).reason
    assert graph(0, 1).successful
    assert is_at(planner.path()[0], START)
    planner.wait(lambda: markers and any(it.points for it in markers[-1].markers), "the lanes")


def test_a_goal_beyond_the_map_has_its_own_status(start):
    planner = start({"goal.beyond_map": True})
    planner.prepare(OPEN)
    planner.status("beyond_map", goal_stamp=planner.send_goal((300, 10, 0)))
    assert planner.path()[-1][0] > 28
