"""Scans, point clouds and local maps, as their drivers publish them, against the built nodes."""

import math
import time

import numpy as np
import pytest
from nav_msgs.msg import OccupancyGrid
from sensor_msgs.msg import LaserScan, PointCloud2, PointField
from visualization_msgs.msg import MarkerArray

from harness import messages
from harness.client import BEST_EFFORT, LATCHED, RELIABLE
from harness.drive import Drive
from harness.process import NodeProcess
from scene import FRONT, OPEN, START, Scene, is_at

# The near face of a box between the start and the goal, as a sensor sees it.
FACE = Scene(((18, 8.5, 18.25, 11.5),))
AHEAD = 18.1 - START[0] - FRONT
# No sensor may time out only because the machine is busy.
PATIENT = {"replanning.sensor_timeout": 60.0, "replanning.odometry_timeout": 60.0}


def stand(client, frame: str = "map") -> None:
    """The vehicle at the start, with a sensor on its bumper, half a metre up."""
    transforms = messages.transform("base_link", "sensor", (FRONT, 0, 0))
    transforms.transforms[0].transform.translation.z = 0.5
    transforms.transforms += messages.transform(frame, "base_link", START).transforms
    client.send("/tf_static", transforms, LATCHED)


def scan(sees_box: bool) -> LaserScan:
    angles = np.linspace(-math.pi / 2, math.pi / 2, 721)
    hits = sees_box & (np.abs(AHEAD * np.tan(angles)) < 1.5)
    return LaserScan(
        header=messages.header("sensor", time.time()),
        angle_min=angles[0],
        angle_max=angles[-1],
        angle_increment=angles[1] - angles[0],
        range_min=0.1,
        range_max=30.0,
        ranges=np.where(hits, AHEAD / np.cos(angles), math.inf).tolist(),
    )


def cloud(sees_box: bool) -> PointCloud2:
    """With an intensity, the ground all across the way, and a wall far behind the box."""
    across = np.linspace(-1.49, 1.49, 300)
    scale = 1.0 if sees_box else 3.0
    rows = [(scale * AHEAD, scale * y, 0.0, 1.0) for y in across]
    rows += [(5.0, y, -0.5, 1.0) for y in np.linspace(-10, 10, 300)]
    names = ["x", "y", "z", "intensity"]
    return PointCloud2(
        header=messages.header("sensor", time.time()),
        height=1,
        width=len(rows),
        fields=[
            PointField(name=name, offset=4 * index, datatype=PointField.FLOAT32, count=1)
            for index, name in enumerate(names)
        ],
        point_step=16,
        row_step=16 * len(rows),
        data=np.array(rows, "<f4").tobytes(),
    )


def local_map(sees_box: bool) -> OccupancyGrid:
    return Scene(FACE.boxes if sees_box else (), (10, 5, 22, 15)).grid(time.time())


def cubes(array: MarkerArray) -> list[tuple[float, float]]:
    return [
        (marker.pose.position.x + point.x, marker.pose.position.y + point.y)
        for marker in array.markers
        for point in marker.points
    ]


@pytest.mark.parametrize(
    ("topic", "make", "qos"),
    [("scan", scan, BEST_EFFORT), ("points", cloud, RELIABLE), ("local_map", local_map, RELIABLE)],
    ids=["scan", "points", "local_map"],
)
def test_the_path_goes_round_what_a_sensor_sees(client, start, topic, make, qos):
    planner = start(PATIENT)
    marks = client.listen("cusp_planner/marks", MarkerArray, keep=1)
    stand(client)
    planner.send_map(OPEN)
    assert not FACE.is_free(planner.plan())

    sees_box = [True]
    client.repeat(topic, lambda: make(sees_box[0]), 0.1, qos)
    FACE.check(planner.path(FACE.is_free))
    shown = planner.wait(lambda: marks and cubes(marks[-1]), "the marks")
    np.testing.assert_allclose(sorted(shown), [(18.125, 8.625 + 0.25 * row) for row in range(12)])
    sees_box[0] = False
    planner.wait(lambda: not cubes(marks[-1]), "the marks to be cleared")


def test_an_extra_topic_that_falls_silent_withdraws_the_path_until_it_is_back(client, start):
    planner = start({"sensors.extra_scan_topics": ["left/scan", "right/scan"]})
    stand(client)
    planner.send_map(OPEN)
    scanner = client.repeat("right/scan", lambda: scan(True), 0.1, BEST_EFFORT)
    planner.send_goal()
    planner.path(FACE.is_free)
    scanner.cancel()
    assert "`right/scan` is over 1 s old" in planner.status("stale_sensor").message
    planner.no_path()
    scanner.reset()
    FACE.check(planner.path())
    assert "at the start only" in planner.set("sensors.extra_scan_topics", "other").reason


def test_a_malformed_cloud_is_refused_by_name_and_changes_nothing(client, planner):
    def malformed() -> PointCloud2:
        message = cloud(True)
        message.fields = message.fields[:2]
        return message

    stand(client)
    planner.send_map(OPEN)
    client.repeat("points", malformed, 0.1, BEST_EFFORT)
    planner.logged("on `points`, the point cloud is refused: it has no field `z`")
    assert not FACE.is_free(planner.plan())


def test_sensors_that_are_switched_off_are_not_subscribed_to(client, start):
    start({"sensors.enabled": False}).send_map(OPEN)

    def topics() -> set[str]:
        found = client.node.get_subscriber_names_and_types_by_node("cusp_planner", "/")
        return {name for name, _ in found}

    client.wait(lambda: {"/tf_static", "/cusp_controller/status"} <= topics(), "the subscriptions")
    client.spin(0.5)
    assert not topics() & {"/scan", "/points", "/local_map"}


def test_a_topic_that_cannot_be_is_named():
    with NodeProcess("planner_node", {"sensors.extra_points_topics": "3d-lidar"}) as node:
        assert node.process.wait(60) == 2 and "`3d-lidar` cannot be a topic" in node.log


def test_without_a_map_the_rolling_window_is_planned_in(client, start):
    planner = start(PATIENT | {"sensors.rolling_window": True})
    windows = client.listen("cusp_planner/rolling_window", OccupancyGrid, keep=1)
    stand(client, "odom")
    client.repeat("scan", lambda: scan(True), 0.1, BEST_EFFORT)
    planner.status("waiting_for_goal")
    assert is_at(planner.plan((13, 10, 0), "odom")[-1], (13, 10, 0))
    assert planner.plans[-1].header.frame_id == "odom"
    planner.wait(lambda: windows, "the window")
    assert set(np.unique(messages.cells(windows[-1]))) == {-1, 0, 100}
    # Nothing has been seen behind the vehicle.
    behind = planner.send_goal((-5, 10, 0), "odom")
    assert "unknown" in planner.status("goal_blocked", goal_stamp=behind).message


@pytest.mark.parametrize("has_map", [True, False], ids=["map", "window"])
def test_the_simulated_vehicle_drives_by_its_scan(client, planner, run, tmp_path, has_map):
    window = "" if has_map else "sensors.rolling_window: true, map.allow_unknown: true, "
    scenario = tmp_path / "yard.yaml"
    scenario.write_text(
        "map: {size: [28, 16], resolution: 0.25}\nstart: [3, 8, 0]\ngoal: [22, 8, 0]\n"
        "laser: {beams: 500}\nobstacles: [{box: [15, 6, 16, 8]}]\n"
        f"parameters: {{{window}vehicle.margin: 0.2, sensors.window_size: 60,\n"
        "  sensors.required_topics: scan, replanning.sensor_timeout: 10}"
    )
    drive = Drive(client)
    scans = client.listen("scan", LaserScan, BEST_EFFORT, keep=1)
    run("sim_node", arguments=[scenario])
    planner.status("arrived")
    assert len(scans[-1].ranges) == 500
    assert is_at(drive.track()[-1], (22, 8, 0), 0.25, 0.1)
    assert Scene(((15, 6, 16, 8),), (0, 0, 28, 16)).is_free(drive.track())
