"""A yard of boxes with four goals, and a check of poses that shares nothing with Cusp."""

import math

import numpy as np
import shapely
from nav_msgs.msg import OccupancyGrid

from harness import gazebo, messages
from harness.messages import Xyt

WIDTH, HEIGHT, CELL = 28.0, 18.0, 0.05
# Left, bottom, right and top, on the edges of cells.
BOXES = (
    # The walls; the top one is the kerb.
    (0.0, 0.0, WIDTH, 0.5),
    (0.0, 17.5, WIDTH, HEIGHT),
    (0.0, 0.0, 0.5, HEIGHT),
    (27.5, 0.0, WIDTH, HEIGHT),
    # The block.
    (8.0, 5.0, 12.0, 11.0),
    # Either side of a bay that is 2.2 m wide.
    (16.0, 0.5, 20.9, 3.5),
    (23.1, 0.5, 27.5, 3.5),
    # Either end of a slot that is 4.4 m long.
    (9.0, 15.7, 13.0, 17.5),
    (17.4, 15.7, 21.4, 17.5),
)
# Poses are those of the model's origin. Each drive starts where the one before has ended.
START = (3.0, 8.0, 0.0)
GOALS: dict[str, Xyt] = {
    "block": (17.0, 8.0, 0.0),
    "bay": (22.0, 2.3, math.pi / 2),
    "slot": (15.0, 16.45, math.pi),
    "turn_round": (10.5, 13.3, 0.0),
}


def grid() -> OccupancyGrid:
    cells = np.zeros((round(HEIGHT / CELL), round(WIDTH / CELL)), np.int8)
    for left, bottom, right, top in np.round(np.array(BOXES) / CELL).astype(int):
        cells[bottom:top, left:right] = 100
    return messages.grid(cells, CELL)


def corners(poses: np.ndarray, body: gazebo.Body = gazebo.CAR) -> np.ndarray:
    """The x and y of the four corners of the car's outline, for each row of x, y and yaw."""
    front, rear, width = body
    outline = np.array([front, front, rear, rear]) + 0.5j * width * np.array([1, -1, -1, 1])
    placed = poses[:, [0]] + 1j * poses[:, [1]] + np.exp(1j * poses[:, [2]]) * outline
    return np.stack([placed.real, placed.imag], axis=-1)


def clearances(poses: np.ndarray, body: gazebo.Body = gazebo.CAR) -> np.ndarray:
    """Metres from the outline at each pose to the nearest box. Zero is contact."""
    obstacles = shapely.union_all([shapely.box(*box) for box in BOXES])
    return np.asarray(shapely.distance(shapely.polygons(corners(poses, body)), obstacles))
