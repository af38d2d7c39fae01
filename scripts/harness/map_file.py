"""map_server's files, as the message that it would publish."""

from pathlib import Path

import numpy as np
import yaml
from nav_msgs.msg import OccupancyGrid
from PIL import Image

from harness import messages


def load_map(file: Path) -> OccupancyGrid:
    about = yaml.safe_load(file.read_text())
    if about.get("mode", "trinary") != "trinary":
        raise SystemExit(f"{file}: only maps with `mode: trinary` are read")
    shade = np.asarray(Image.open(file.parent / about["image"]).convert("L"))[::-1] / 255
    occupancy = shade if about.get("negate") else 1 - shade
    cells = np.where(occupancy > about["occupied_thresh"], 100, -1)
    cells[occupancy < about["free_thresh"]] = 0
    return messages.grid(cells, about["resolution"], about["origin"])
