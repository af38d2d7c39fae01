"""A drive as a picture, made only of what was published."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D
from nav_msgs.msg import OccupancyGrid
from visualization_msgs.msg import MarkerArray

from harness import messages
from harness.drive import Drive

BODIES = 30


def draw(drive: Drive, file: Path) -> None:
    info = drive.maps[-1].info
    figure = Figure(figsize=(12, 1 + 11 * min(info.height / info.width, 1)), layout="constrained")
    axes = figure.subplots()
    for world in drive.worlds:
        draw_map(axes, world, alpha=1)
    draw_map(axes, drive.maps[-1], alpha=0.7)
    for markers in drive.traffic[:: -max(1, len(drive.traffic) // BODIES)]:
        draw_markers(axes, markers)
    paths = [messages.poses(plan) for plan in drive.plans if plan.poses]
    for index, path in enumerate(paths):
        label = None if index else "published plans"
        axes.plot(*path[:, :2].T, color="tab:orange", linewidth=1, label=label)
    axes.plot(*drive.track()[:, :2].T, color="tab:red", linewidth=2, label="driven")
    axes.set(xlabel="x (m)", ylabel="y (m)")
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    file.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(file, dpi=110)


def draw_map(axes: Axes, grid: OccupancyGrid, alpha: float) -> None:
    cells, (x, y, yaw) = messages.cells(grid), messages.xyt(grid.info.origin)
    placed = Affine2D().scale(grid.info.resolution).rotate(yaw).translate(x, y)
    height, width = cells.shape
    image = axes.imshow(
        np.where(cells < 0, 20, cells),
        cmap="Greys",
        alpha=alpha,
        vmin=0,
        vmax=120,
        origin="lower",
        extent=(0, width, 0, height),
    )
    image.set_transform(placed + axes.transData)
    corners = placed.transform([(0, 0), (width, 0), (0, height), (width, height)])
    low, high = corners.min(axis=0), corners.max(axis=0)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))


def draw_markers(axes: Axes, markers: MarkerArray) -> None:
    for marker in markers.markers[1:]:
        origin, colour = marker.pose.position, marker.color
        ends = np.array([(origin.x + point.x, origin.y + point.y) for point in marker.points])
        lines = list(ends.reshape(-1, 2, 2))
        axes.add_collection(LineCollection(lines, colors=[(colour.r, colour.g, colour.b, 0.45)]))
