"""Gazebo's demo car drives a job into a slot, round a crate that only its laser sees."""

import math
from collections.abc import Callable

import numpy as np
import shapely
from cusp_planner.msg import Job, JobProgress, Region
from geometry_msgs.msg import Point
from sensor_msgs.msg import LaserScan
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

import yard
from harness import gazebo, messages
from harness.client import LATCHED, Client
from harness.lockstep import Lockstep
from harness.messages import Xyt
from harness.process import NodeProcess, private_ros
from test_demo_car import VARIANTS, parameters

START = (14.0, 13.0, -math.pi / 2)
# It is not on the map, and stands on the straight way to the bay.
CRATE = shapely.box(16.0, 7.5, 18.0, 9.5)
BAY = shapely.box(20.9, 0.8, 23.1, 4.0)
WORLD = shapely.union_all([CRATE, *(shapely.box(*box) for box in yard.BOXES)])
BEAMS, RANGE, SCAN_STEPS = 360, 15.0, 5
# Simulated seconds.
PAUSE_AT, PAUSE_FOR, LONGEST_DRIVE = 6.0, 15.0, 180.0


def scan(pose: Xyt, time: float) -> LaserScan:
    """The rays are cast here, since the car has no sensor of its own."""
    step = math.tau / BEAMS
    angles = pose[2] + step * np.arange(BEAMS)
    ends = np.array(pose[:2]) + RANGE * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    rays = shapely.linestrings([[pose[:2], end] for end in ends])
    ranges = shapely.distance(shapely.Point(pose[:2]), shapely.intersection(rays, WORLD))
    message = LaserScan(header=messages.header("base_link", time), angle_increment=step)
    message.angle_max, message.range_max = step * (BEAMS - 1), RANGE
    message.ranges = np.nan_to_num(ranges, nan=math.inf).tolist()
    return message


def test_a_job_is_paused_and_ends_in_its_slot(record_property: Callable[[str, str], None]) -> None:
    settings = parameters(VARIANTS[1])
    with (
        private_ros(),
        Client() as client,
        gazebo.DemoCar(START, True) as car,
        NodeProcess("planner_node", settings),
        NodeProcess("controller_node", settings),
    ):
        lockstep = Lockstep(client, car)
        progress = client.listen("cusp_planner/progress", JobProgress, keep=1)
        scans, links = client.publisher("scan", LaserScan), client.publisher("/tf", TFMessage)
        client.send("map", yard.grid(), LATCHED)
        lockstep.connect()
        track: list[Xyt] = []

        def drive(seconds: float) -> None:
            end = lockstep.time + seconds
            while lockstep.time < end and lockstep.status != "arrived":
                lockstep.step()
                links.publish(messages.transform("map", "base_link", car.pose, lockstep.time))
                if len(track) % SCAN_STEPS == 0:
                    scans.publish(scan(car.pose, lockstep.time))
                track.append(car.pose)

        drive(1.0)
        slot = Region(corners=[Point(x=x, y=y) for x, y in BAY.exterior.coords])
        job = Job(slots=[slot], heading_mode="either_direction", final_gear="reverse")
        lockstep.give_job(job)
        drive(PAUSE_AT)
        speed, ordered = abs(lockstep.speed), car.pose
        assert client.call("cusp_planner/pause", Trigger).success
        drive(PAUSE_FOR / 3)
        stop = car.pose
        drive(2 * PAUSE_FOR / 3)
        assert speed > 0.2 and math.dist(ordered[:2], stop[:2]) < 1.0
        assert lockstep.status == "paused" and math.dist(car.pose[:2], stop[:2]) < 0.005
        assert client.call("cusp_planner/resume", Trigger).success
        drive(LONGEST_DRIVE)
        client.wait(lambda: progress[-1].status == lockstep.status, "the last progress")

    bodies = shapely.polygons(yard.corners(np.array(track)))
    clearance, end = shapely.distance(bodies, WORLD).min(), progress[-1]
    record_property(
        "drive",
        f"job: {end.status}, paused within {math.dist(ordered[:2], stop[:2]):.2f} m from "
        f"{speed:.2f} m/s, off by {100 * end.position_error:.1f} cm and "
        f"{math.degrees(end.heading_error):.1f} deg, clearance {100 * clearance:.1f} cm",
    )
    assert end.status == "arrived" and clearance > 0 and BAY.contains(bodies[-1])
