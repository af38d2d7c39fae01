"""Parking lots for a car of 4.89 by 1.9 m that plans with a radius of 7.64 m."""

import math
from dataclasses import dataclass, field

from shapely import Polygon, box

from double.costmap import Costmap
from double.geometry import Pose
from double.vehicle import FRONT, REAR, body

BAY_PITCH = 2.8  # m
# From the rear axle to the middle of the body.
MIDDLE = (FRONT - REAR) / 2  # m


@dataclass(frozen=True)
class Lot:
    outline: Polygon
    start: Pose
    goal: Pose
    obstacles: list[Polygon] = field(default_factory=list)
    has_costmap: bool = True

    def costmap(self) -> Costmap:
        costmap = Costmap(self.outline, self.obstacles)
        costmap.is_silent = not self.has_costmap
        return costmap


def centred(x: float, y: float, yaw: float) -> Pose:
    """The pose of a car whose middle is at x, y."""
    return Pose(x, y, yaw).moved(-MIDDLE)


def _row(yaw: float) -> list[Polygon]:
    """Parked cars along the x axis, with the bay at the origin left free."""
    pitch = BAY_PITCH / abs(math.sin(yaw))
    return [body(centred(bay * pitch, 0, yaw)) for bay in range(-5, 6) if bay != 0]


def open_ground(goal: Pose) -> Lot:
    return Lot(box(-20, -20, 40, 20), Pose(0, 0), goal)


def nose_in() -> Lot:
    south = -math.pi / 2
    return Lot(box(-18, -3.5, 18, 12.5), Pose(-11, 8), centred(0, 0, south), _row(south))


def back_in() -> Lot:
    north = math.pi / 2
    return Lot(box(-18, -3.5, 18, 12.5), Pose(-2, 6), centred(0, 0, north), _row(north))


def angled() -> Lot:
    slant = -math.pi / 4
    return Lot(box(-20, -3.5, 20, 9.5), Pose(-12, 6), centred(0, 0, slant), _row(slant))


def parallel() -> Lot:
    cars = [body(centred(x, 0, 0)) for x in (-7.0, 8.5)]
    kerb = box(-18, -2.5, 22, -1.9)
    return Lot(box(-18, -2.5, 22, 8), Pose(2, 3.2), centred(0, 0, 0), [*cars, kerb])


def aisle(width: float, length: float) -> Lot:
    """A straight way between walls, with the goal `length` ahead."""
    side, end = width / 2, length + 8
    walls = [box(-5, side, end, side + 1), box(-5, -side - 1, end, -side)]
    return Lot(box(-5, -side - 1, end, side + 1), Pose(0, 0), Pose(length, 0), walls)
