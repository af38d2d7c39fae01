"""Writes and reads bags with PyPI's `rosbags`, which shares no code with Cusp."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)
EPOCH = 1_700_000_000
CELL = 0.25

Pose = tuple[float, float, float]
Box = tuple[float, float, float, float]


class Record(NamedTuple):
    """A message on a topic, `time` seconds after `EPOCH`."""

    time: float
    topic: str
    message: Any


def new(name: str, *fields: Any) -> Any:
    """A message such as `geometry_msgs/Point`, from its fields in order."""
    kind: Any = STORE.types[name.replace("/", "/msg/")]
    return kind(*fields)


def header(time: float, frame: str) -> Any:
    seconds, nanoseconds = divmod(round(time * 1e9), 10**9)
    stamp = new("builtin_interfaces/Time", EPOCH + seconds, nanoseconds)
    return new("std_msgs/Header", stamp, frame)


def placed(at: Pose) -> Any:
    rotation = new("geometry_msgs/Quaternion", 0.0, 0.0, math.sin(at[2] / 2), math.cos(at[2] / 2))
    return new("geometry_msgs/Pose", new("geometry_msgs/Point", at[0], at[1], 0.0), rotation)


def uncertain(at: Pose) -> Any:
    return new("geometry_msgs/PoseWithCovariance", placed(at), numpy.zeros(36))


def grid(time: float, boxes: Iterable[Box] = (), topic: str = "/map", cell: float = CELL) -> Record:
    """A yard of 40 m x 20 m."""
    cells = numpy.zeros((round(20 / cell), round(40 / cell)), numpy.int8)
    for box in boxes:
        x0, y0, x1, y1 = (round(metres / cell) for metres in box)
        cells[y0:y1, x0:x1] = 100
    head, (height, width) = header(time, "map"), cells.shape
    info = new("nav_msgs/MapMetaData", head.stamp, cell, width, height, placed((0, 0, 0)))
    return Record(time, topic, new("nav_msgs/OccupancyGrid", head, info, cells.ravel()))


def goal(time: float, at: Pose, frame: str = "map") -> Record:
    message = new("geometry_msgs/PoseStamped", header(time, frame), placed(at))
    return Record(time, "/goal_pose", message)


def odometry(time: float, at: Pose, frame: str = "map") -> Record:
    still = new("geometry_msgs/Vector3", 0.0, 0.0, 0.0)
    twist = new("geometry_msgs/Twist", still, still)
    motion = new("geometry_msgs/TwistWithCovariance", twist, numpy.zeros(36))
    message = new("nav_msgs/Odometry", header(time, frame), "base_link", uncertain(at), motion)
    return Record(time, "/odom", message)


def localized(time: float, at: Pose) -> Record:
    message = new("geometry_msgs/PoseWithCovarianceStamped", header(time, "map"), uncertain(at))
    return Record(time, "/amcl_pose", message)


def link(time: float, parent: str, child: str, at: Pose, topic: str = "/tf") -> Record:
    offset = new("geometry_msgs/Vector3", at[0], at[1], 0.0)
    transform = new("geometry_msgs/Transform", offset, placed(at).orientation)
    stamped = new("geometry_msgs/TransformStamped", header(time, parent), child, transform)
    return Record(time, topic, new("tf2_msgs/TFMessage", [stamped]))


def scan(time: float, ranges: Iterable[float], topic: str = "/scan") -> Record:
    """Half a turn, in the frame `sensor`."""
    values = numpy.array(list(ranges), numpy.float32)
    angles = -math.pi / 2, math.pi / 2, math.pi / (len(values) - 1)
    none = numpy.zeros(0, numpy.float32)
    fields = header(time, "sensor"), *angles, 0.0, 0.1, 0.1, 30.0, values, none
    return Record(time, topic, new("sensor_msgs/LaserScan", *fields))


def cloud(time: float, points: Iterable[Iterable[float]], topic: str = "/points") -> Record:
    """In the frame `sensor`."""
    data = numpy.array(list(points), "<f4").view(numpy.uint8).ravel()
    fields = [new("sensor_msgs/PointField", name, 4 * at, 7, 1) for at, name in enumerate("xyz")]
    layout = 1, len(data) // 12, fields, False, 12, len(data)
    message = new("sensor_msgs/PointCloud2", header(time, "sensor"), *layout, data, True)
    return Record(time, topic, message)


def clock(time: float) -> Record:
    return Record(time, "/clock", new("rosgraph_msgs/Clock", header(time, "").stamp))


def write(
    folder: Path,
    records: Iterable[Record],
    storage: StoragePlugin = StoragePlugin.MCAP,
    compression: CompressionMode = CompressionMode.NONE,
) -> Path:
    writer = Writer(folder, version=9, storage_plugin=storage)
    writer.set_compression(compression, CompressionFormat.ZSTD)
    connections = {}
    with writer:
        for time, topic, message in records:
            name = message.__msgtype__
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, name, typestore=STORE)
            data = STORE.serialize_cdr(message, name)
            writer.write(connections[topic], EPOCH * 10**9 + round(time * 1e9), data)
    return folder


def read(bag: Path) -> list[Record]:
    """Decodes every message by the schema that the bag itself carries."""
    with AnyReader([bag]) as reader:
        return [
            Record(
                (time - EPOCH * 10**9) / 1e9,
                connection.topic,
                reader.deserialize(data, connection.msgtype),
            )
            for connection, time, data in reader.messages()
        ]


def planar(pose: Any) -> Pose:
    yaw = 2 * math.atan2(pose.orientation.z, pose.orientation.w)
    return pose.position.x, pose.position.y, math.remainder(yaw, math.tau)
