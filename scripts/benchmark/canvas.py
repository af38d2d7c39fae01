"""A map that is drawn in metres, and saved in map_server's format."""

import math
from collections.abc import Sequence
from pathlib import Path

Xy = tuple[float, float]
FREE, BLOCKED = 254, 0


class Canvas:
    def __init__(self, size: Xy, resolution: float, ground: int = FREE) -> None:
        self.resolution = resolution
        self.columns, rows = (round(side / resolution) for side in size)
        self.rows = [bytearray([ground]) * self.columns for _ in range(rows)]

    def box(self, x0: float, y0: float, x1: float, y1: float, value: int = BLOCKED) -> None:
        left, bottom, right, top = (max(round(at / self.resolution), 0) for at in (x0, y0, x1, y1))
        for row in self.rows[bottom:top]:
            row[left:right] = bytes([value]) * len(row[left:right])

    def clear(self, corners: Sequence[Xy]) -> None:
        """Frees every cell whose centre is in a convex polygon."""
        points = [(x / self.resolution - 0.5, y / self.resolution - 0.5) for x, y in corners]
        edges = list(zip(points, [*points[1:], points[0]], strict=True))
        heights = [y for _, y in points]
        for y in range(
            max(math.ceil(min(heights)), 0), min(math.ceil(max(heights)), len(self.rows))
        ):
            crossings = [
                x0 + (x1 - x0) * (y - y0) / (y1 - y0)
                for (x0, y0), (x1, y1) in edges
                if (y0 <= y) != (y1 <= y)
            ]
            span = slice(max(math.ceil(min(crossings)), 0), max(math.ceil(max(crossings)), 0))
            self.rows[y][span] = bytes([FREE]) * len(self.rows[y][span])

    def save(self, file: Path) -> None:
        with file.with_suffix(".pgm").open("wb") as image:
            image.write(b"P5 %d %d 255\n" % (self.columns, len(self.rows)))
            image.writelines(reversed(self.rows))
        file.write_text(
            f"image: {file.stem}.pgm\nresolution: {self.resolution}\norigin: [0, 0, 0]\n"
            "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.2\n"
        )
