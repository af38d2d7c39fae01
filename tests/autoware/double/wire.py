"""To and from ROS messages, which are in the coordinates of the map and not of the lot."""

import array
import math
import struct
import uuid
from dataclasses import dataclass
from typing import Any

import numpy as np
from autoware_internal_planning_msgs.msg import Scenario
from autoware_planning_msgs.msg import LaneletRoute
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose as PoseMessage
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from .costmap import CELL, Grid
from .geometry import Floats, Pose, Trajectory
from .selector import PARKING
from .vehicle import Vehicle

# Where the lot lies in the map. Autoware's maps have coordinates of up to 100 km.
EAST = 81234.56  # m
NORTH = 73732.1  # m
HEIGHT = 19.5  # m


@dataclass(frozen=True)
class Frame:
    name: str
    # In the lot's coordinates.
    origin: Pose


MAP = Frame("map", Pose(-EAST, -NORTH))


@dataclass(frozen=True)
class Received:
    """A trajectory message, with the fields that the chain does not need."""

    trajectory: Trajectory
    frame: str
    heights: Floats


def time(seconds: float) -> Time:
    sec, nanosec = divmod(round(seconds * 1e6) * 1000, 10**9)
    return Time(sec=sec, nanosec=nanosec)


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def pose(at: Pose, frame: Frame = MAP) -> PoseMessage:
    seen, message = at.seen_from(frame.origin), PoseMessage()
    message.position.x, message.position.y, message.position.z = seen.x, seen.y, HEIGHT
    message.orientation.z, message.orientation.w = math.sin(seen.yaw / 2), math.cos(seen.yaw / 2)
    return message


def poses(message: Any) -> Trajectory:
    """Reads a PoseArray."""
    x = np.array([it.position.x for it in message.poses]) - EAST
    y = np.array([it.position.y for it in message.poses]) - NORTH
    yaw = np.array([2 * math.atan2(it.orientation.z, it.orientation.w) for it in message.poses])
    return Trajectory(x, y, yaw, np.zeros(len(x)), seconds(message.header.stamp))


def route(start: Pose, goal: Pose, now: float, frame: Frame = MAP) -> LaneletRoute:
    message = LaneletRoute(header=Header(stamp=time(now), frame_id=frame.name))
    message.start_pose, message.goal_pose = pose(start, frame), pose(goal, frame)
    message.uuid.uuid = np.frombuffer(uuid.uuid4().bytes, np.uint8)
    return message


def scenario(name: str) -> Scenario:
    return Scenario(current_scenario=name, activating_scenarios=[name] if name == PARKING else [])


def odometry(vehicle: Vehicle, now: float, frame: Frame = MAP) -> Odometry:
    message = Odometry(header=Header(stamp=time(now), frame_id=frame.name))
    message.child_frame_id = "base_link"
    message.pose.pose = pose(vehicle.pose, frame)
    message.twist.twist.linear.x = float(vehicle.speed)
    message.twist.twist.angular.z = float(vehicle.yaw_rate)
    return message


def occupancy_grid(grid: Grid, now: float) -> OccupancyGrid:
    message = OccupancyGrid(header=Header(stamp=time(now), frame_id=MAP.name))
    message.info.height, message.info.width = grid.cells.shape
    message.info.resolution, message.info.origin = CELL, pose(grid.corner)
    message.data = array.array("b", grid.cells.tobytes())
    return message


def transform(frame: Frame, now: float) -> TFMessage:
    link = TransformStamped(header=Header(stamp=time(now), frame_id=MAP.name))
    link.child_frame_id = frame.name
    origin = pose(frame.origin)
    link.transform.translation.x = origin.position.x
    link.transform.translation.y = origin.position.y
    link.transform.rotation = origin.orientation
    return TFMessage(transforms=[link])


def trajectory(serialized: bytes) -> Received:
    """Reads little-endian CDR in place. rclpy would take longer than all the rest of a tick."""
    data = serialized[4:]
    sec, nanosec, name_size = struct.unpack_from("<iII", data)
    frame = data[12 : 12 + name_size - 1].decode()
    count_at = 12 + name_size + -name_size % 4
    (count,) = struct.unpack_from("<I", data, count_at)
    # A point is a duration of 8 bytes, 7 doubles and 6 floats. Only the first can be padded.
    pose_at = count_at + 12 + -(count_at + 12) % 8
    layout = np.dtype([("duration", "V8"), ("pose", "<f8", 7), ("motion", "<f4", 6)])
    points = np.frombuffer(data[pose_at - 8 :], layout, count)
    x, y, z, _, _, turn_z, turn_w = points["pose"].T
    # The follower refuses a point for any field that is not finite, even one that it never uses.
    is_finite = np.isfinite(points["pose"]).all(axis=1) & np.isfinite(points["motion"]).all(axis=1)
    speed = np.where(is_finite, points["motion"][:, 0].astype(float), np.nan)
    yaw = 2 * np.arctan2(turn_z, turn_w)
    return Received(Trajectory(x - EAST, y - NORTH, yaw, speed, sec + nanosec * 1e-9), frame, z)
