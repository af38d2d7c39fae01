"""Between plain numbers and ROS messages. A pose is (x, y, yaw)."""

import array
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Pose, PoseStamped, PoseWithCovarianceStamped, TransformStamped
from map_msgs.msg import OccupancyGridUpdate
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

Xyt = tuple[float, float, float]


def time(seconds: float) -> Time:
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return Time(sec=sec, nanosec=nanosec)


def seconds(stamp: Any) -> float:
    return float(stamp.sec + 1e-9 * stamp.nanosec)


def header(frame: str = "map", stamp: float = 0.0) -> Header:
    return Header(frame_id=frame, stamp=time(stamp))


def pose(at: Xyt) -> Pose:
    message = Pose()
    message.position.x, message.position.y = float(at[0]), float(at[1])
    message.orientation.z, message.orientation.w = math.sin(at[2] / 2), math.cos(at[2] / 2)
    return message


def xyt(message: Pose) -> Xyt:
    turn = message.orientation
    return message.position.x, message.position.y, 2 * math.atan2(turn.z, turn.w)


def pose_stamped(at: Xyt, frame: str = "map", stamp: float = 0.0) -> PoseStamped:
    return PoseStamped(header=header(frame, stamp), pose=pose(at))


def initial_pose(at: Xyt, frame: str = "map") -> PoseWithCovarianceStamped:
    message = PoseWithCovarianceStamped(header=header(frame))
    message.pose.pose = pose(at)
    return message


def odometry(at: Xyt, frame: str = "map", stamp: float = 0.0, speed: float = 0.0) -> Odometry:
    message = Odometry(header=header(frame, stamp), child_frame_id="base_link")
    message.pose.pose, message.twist.twist.linear.x = pose(at), float(speed)
    return message


def transform(parent: str, child: str, at: Xyt, stamp: float = 0.0) -> TFMessage:
    link = TransformStamped(header=header(parent, stamp), child_frame_id=child)
    link.transform.translation.x, link.transform.translation.y = float(at[0]), float(at[1])
    link.transform.rotation = pose(at).orientation
    return TFMessage(transforms=[link])


def path(poses: Iterable[Xyt], frame: str = "map") -> Path:
    return Path(header=header(frame), poses=[pose_stamped(at, frame) for at in poses])


def poses(message: Path) -> np.ndarray:
    """One row of x, y and yaw for each pose."""
    return np.array([xyt(stamped.pose) for stamped in message.poses]).reshape(-1, 3)


def grid(
    cells: np.ndarray, resolution: float, origin: Xyt = (0, 0, 0), stamp: float = 0.0
) -> OccupancyGrid:
    message = OccupancyGrid(header=header("map", stamp), data=_data(cells))
    message.info.height, message.info.width = cells.shape
    message.info.resolution, message.info.origin = float(resolution), pose(origin)
    return message


def cells(message: OccupancyGrid) -> np.ndarray:
    return np.frombuffer(message.data, np.int8).reshape(message.info.height, message.info.width)


def patch(column: int, row: int, values: np.ndarray) -> OccupancyGridUpdate:
    height, width = values.shape
    return OccupancyGridUpdate(
        header=header(), x=column, y=row, width=width, height=height, data=_data(values)
    )


def _data(values: np.ndarray) -> "array.array[int]":
    return array.array("b", values.astype(np.int8).tobytes())
