"""Whether a body that moves through poses meets a map's lethal cells, by no code of Cusp's."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from nav_msgs.msg import OccupancyGrid

from harness import messages

# In metres: the most that a corner moves between two tests, and the overlap that is only a touch.
STEP, TOUCH = 0.01, 0.001


@dataclass(frozen=True)
class Body:
    """A box, in metres from the base frame."""

    rear: float
    front: float
    half_width: float

    def sweep(self, poses: np.ndarray) -> np.ndarray:
        """Its polygons on rows of x, y and yaw, and between them."""
        rear, front, side = self.rear - TOUCH, self.front - TOUCH, self.half_width - TOUCH
        corners = np.array([front, front, -rear, -rear]) + 1j * side * np.array([1, -1, -1, 1])
        places, yaws = poses[:, 0] + 1j * poses[:, 1], np.unwrap(poses[:, 2])
        moves = np.abs(np.diff(places)) + np.abs(corners).max() * np.abs(np.diff(yaws))
        along = np.concatenate([[0], np.cumsum(moves)])
        tests = np.linspace(0, along[-1], math.ceil(along[-1] / STEP) + 1)
        places, yaws = np.interp(tests, along, places), np.interp(tests, along, yaws)
        points = places[:, None] + np.exp(1j * yaws)[:, None] * corners
        return np.asarray(shapely.polygons(np.stack([points.real, points.imag], axis=-1)))


class Obstacles:
    """Each lethal cell as a whole square. As in a costmap, the yaw of the origin is ignored."""

    def __init__(self, grid: OccupancyGrid) -> None:
        rows, columns = np.nonzero(messages.cells(grid) == 100)
        size, origin = grid.info.resolution, grid.info.origin.position
        left, bottom = origin.x + columns * size, origin.y + rows * size
        self._squares = shapely.STRtree(shapely.box(left, bottom, left + size, bottom + size))

    def are_hit(self, body: Body, poses: np.ndarray) -> bool:
        return bool(self._squares.query(body.sweep(poses), predicate="intersects").size)
