"""A map on cells of another size."""

import math

import numpy as np
from nav_msgs.msg import OccupancyGrid

from harness import messages

# In cells. A message's resolution has single precision, so edges that coincide differ by this.
ROUNDING = 1e-3


def resampled(grid: OccupancyGrid, resolution: float) -> OccupancyGrid:
    """A new cell is occupied if it overlaps one that was, and else unknown if it overlaps such."""
    ratio = resolution / grid.info.resolution
    old = messages.cells(grid)
    ranks = np.select([old == 100, old < 0], [2, 1], 0)
    for _ in range(2):
        count = math.floor(len(ranks) / ratio + ROUNDING)
        edges = ratio * np.arange(count + 1)
        firsts, ends = np.floor(edges[:-1] + ROUNDING), np.ceil(edges[1:] - ROUNDING)
        spans = zip(firsts.astype(int), ends.astype(int), strict=True)
        ranks = np.array([ranks[first:end].max(axis=0) for first, end in spans]).T
    return messages.grid(np.array([0, -1, 100])[ranks], resolution, messages.xyt(grid.info.origin))
