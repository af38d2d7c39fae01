"""Maps of boxes, and a check of paths on them that shares nothing with the planner."""

from dataclasses import dataclass, replace

import numpy as np
import shapely
from nav_msgs.msg import OccupancyGrid

from harness import messages
from harness.messages import Xyt

Box = tuple[float, float, float, float]

# The default vehicle, from its rear axle.
FRONT, REAR, HALF_WIDTH, RADIUS = 3.6, 1.0, 0.9, 5.0
START, GOAL = (4.0, 10.0, 0.0), (33.0, 10.0, 0.0)


@dataclass(frozen=True)
class Scene:
    """Boxes are (left, bottom, right, top) in the map frame, on the edges of cells."""

    boxes: tuple[Box, ...] = ()
    extent: Box = (0, 0, 40, 20)
    resolution: float = 0.25

    def plus(self, *boxes: Box) -> "Scene":
        return replace(self, boxes=self.boxes + boxes)

    def cells(self, value: int = 100) -> np.ndarray:
        def index(box: Box) -> np.ndarray:
            return np.round((np.array(box) - self.extent[:2] * 2) / self.resolution).astype(int)

        cells = np.zeros(index(self.extent)[:1:-1], np.int8)
        for left, bottom, right, top in map(index, self.boxes):
            cells[bottom:top, left:right] = value
        return cells

    def grid(self, stamp: float = 0.0, value: int = 100) -> OccupancyGrid:
        return messages.grid(self.cells(value), self.resolution, (*self.extent[:2], 0), stamp)

    def is_free(self, poses: np.ndarray) -> bool:
        swept = bodies(poses)
        hits = any(shapely.intersects(swept, shapely.box(*box)).any() for box in self.boxes)
        return not hits and bool(shapely.within(swept, shapely.box(*self.extent)).all())

    def check(self, poses: np.ndarray, start: Xyt = START, goal: Xyt = GOAL) -> None:
        """Asserts that the default vehicle can drive these poses of its rear axle."""
        assert len(poses) > 1, "there is no path"
        assert is_at(poses[0], start), f"it starts at {poses[0]}"
        assert is_at(poses[-1], goal), f"it ends at {poses[-1]}"
        steps, turns = np.diff(poses[:, :2], axis=0), wrap(np.diff(poses[:, 2]))
        lengths = np.hypot(*steps.T)
        assert lengths.min() > 1e-4 and lengths.max() < 0.5, "its spacing is off"
        assert (np.abs(turns) <= 1.01 * lengths / RADIUS + 1e-5).all(), "it is too sharp"
        slips = np.sin(np.arctan2(steps[:, 1], steps[:, 0]) - poses[:-1, 2] - turns / 2)
        assert np.abs(slips).max() < 0.03, "it slips sideways"
        assert self.is_free(poses), "it collides"


def wrap(angle):
    return (angle + np.pi) % (2 * np.pi) - np.pi


def is_at(pose, target: Xyt, metres: float = 1e-4, radians: float = 1e-4) -> bool:
    distance = np.hypot(pose[0] - target[0], pose[1] - target[1])
    return bool(distance < metres and abs(wrap(pose[2] - target[2])) < radians)


def bodies(poses: np.ndarray) -> np.ndarray:
    """A millimetre smaller than the vehicle, since touching is no collision."""
    along = np.array([1, 1, 0, 0]) * (FRONT + REAR - 0.002) - REAR + 0.001
    across = np.array([1, -1, -1, 1]) * (HALF_WIDTH - 0.001)
    corners = (
        poses[:, [0]] + 1j * poses[:, [1]] + np.exp(1j * poses[:, [2]]) * (along + 1j * across)
    )
    return shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))


def gears(poses: np.ndarray) -> np.ndarray:
    """For each step, 1 where it goes the way that the body faces, and otherwise -1."""
    steps = np.diff(poses[:, :2], axis=0)
    return np.sign(steps[:, 0] * np.cos(poses[:-1, 2]) + steps[:, 1] * np.sin(poses[:-1, 2]))


def ahead(poses: np.ndarray, metres: float) -> np.ndarray:
    yaw = poses[:, 2]
    return poses + metres * np.column_stack([np.cos(yaw), np.sin(yaw), 0 * yaw])


OPEN = Scene()
# A box between START and GOAL.
BOX = Scene(((18, 8, 21, 12),))
# Across the whole map, between START and GOAL.
WALL: Box = (18, 0, 19, 20)
# A search for a way through this gap, which is just too narrow, takes very long.
ENDLESS = Scene(((100, 0, 103, 9), (100, 10.75, 103, 200)), (0, 0, 200, 200))
ENDLESS_GOAL = (150.0, 10.0, 0.0)
ENDLESS_PARAMETERS = {
    "time_limit": 600.0,
    "heuristic.obstacle": False,
    "heuristic.nonholonomic": False,
}
