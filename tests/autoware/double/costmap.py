"""The costmap generator: a window on a parking lot, which rolls with the vehicle."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Polygon

from .geometry import Pose

CELL = 0.3  # m
SIDE = 70.0  # m
BLOCKED = 100


@dataclass(frozen=True)
class Grid:
    corner: Pose
    # Indexed by y, then x.
    cells: NDArray[np.int8]


class Costmap:
    def __init__(self, lot: Polygon, obstacles: list[Polygon]) -> None:
        self.side = SIDE
        self.is_silent = False
        self._lot = lot
        west, south, east, north = lot.bounds
        self._first_column, self._first_row = math.floor(west / CELL), math.floor(south / CELL)
        self._x, self._y = np.meshgrid(
            (np.arange(self._first_column, math.ceil(east / CELL)) + 0.5) * CELL,
            (np.arange(self._first_row, math.ceil(north / CELL)) + 0.5) * CELL,
        )
        self._set(obstacles)

    def add(self, obstacle: Polygon) -> None:
        self._set([*self._obstacles, obstacle])

    def remove(self, obstacle: Polygon) -> None:
        self._set([it for it in self._obstacles if it is not obstacle])

    def touches(self, shape: Polygon) -> bool:
        """Judged on the true outlines. The lot's edge is only paint."""
        return bool(self._union.intersects(shape))

    def grid(self, centre: Pose) -> Grid:
        count = round(self.side / CELL)
        column, row = round(centre.x / CELL) - count // 2, round(centre.y / CELL) - count // 2
        # Beyond the lot's bounds, the index lands on the blocked rim.
        rows = np.arange(count) + row - self._first_row + 1
        columns = np.arange(count) + column - self._first_column + 1
        cells = self._cells.take(columns, axis=1, mode="clip").take(rows, axis=0, mode="clip")
        return Grid(Pose(column * CELL, row * CELL), cells)

    def _set(self, obstacles: list[Polygon]) -> None:
        self._obstacles = obstacles
        self._union = shapely.union_all(obstacles)
        shapely.prepare(self._union)
        x, y, half = self._x, self._y, CELL / 2
        is_blocked = ~shapely.contains_xy(self._lot, x, y)
        # A point of a cloud marks its cell wherever in the cell it lies.
        near = shapely.contains_xy(self._union.buffer(CELL), x, y)
        squares = shapely.box(x[near] - half, y[near] - half, x[near] + half, y[near] + half)
        is_blocked[near] |= shapely.intersects(self._union, squares)
        self._cells = np.pad(is_blocked, 1, constant_values=True).astype(np.int8) * BLOCKED
