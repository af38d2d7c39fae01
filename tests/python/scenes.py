"""Maps and planners that the tests share. The default car is 4.6 m long and 1.8 m wide."""

from pathlib import Path

import numpy as np
import pycusp
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
CAR_PARK = ROOT / "config/maps/car_park.yaml"
START = (5, 5, 0)
GOAL = (30, 12, 0)
# In the first and the second hall of `endless_planner`.
HALLS = ((100, 100, 0), (500, 100, 0))


def box(x_min: float, y_min: float, x_max: float, y_max: float) -> list[tuple[float, float]]:
    return [(x_min, y_min), (x_max, y_min), (x_max, y_max), (x_min, y_max)]


def free_cells() -> NDArray[np.int8]:
    """40 m by 20 m, at 0.1 m a cell."""
    return np.zeros((200, 400), np.int8)


def open_planner(parameters: dict[str, object] | None = None) -> pycusp.Planner:
    planner = pycusp.Planner(parameters)
    planner.set_map(free_cells(), resolution=0.1)
    return planner


def endless_planner(time_limit: float) -> pycusp.Planner:
    """Two large halls, joined by a corridor with too tight corners. Finding that out takes long."""
    cells = np.ones((1600, 2400), bool)
    cells[4:-4, 4:1160] = False
    cells[4:-4, 1240:-4] = False
    cells[800:810, 1160:1205] = False
    cells[800:900, 1195:1205] = False
    cells[890:900, 1195:1240] = False
    planner = pycusp.Planner({"time_limit": time_limit})
    planner.set_map(cells, resolution=0.25)
    return planner
