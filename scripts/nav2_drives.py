"""Drives a mock vehicle through a real Nav2 stack, and prints a line for each drive."""

import argparse
import math
import tempfile
from pathlib import Path

import yaml
from matplotlib.figure import Figure
from nav_msgs.msg import OccupancyGrid

from harness.body import Obstacles
from harness.car import Car
from harness.client import Client
from harness.differential import Differential
from harness.map_file import load_map
from harness.nav2 import Configuration, Drive, Stack, read_changes
from harness.picture import draw_map
from harness.process import private_ros

# The scanner of a mock sees no walls, so the local costmap gets them from the map.
LOCAL_WALLS = {
    "local_costmap": {
        "plugins": ["static_layer", "obstacle_layer"],
        "static_layer": {"plugin": "nav2_costmap_2d::StaticLayer"},
    }
}


def draw(drives: dict[str, Drive], grid: OccupancyGrid, file: Path) -> None:
    rows = math.ceil(len(drives) / 3)
    figure = Figure(figsize=(18, 3.8 * rows), layout="constrained")
    for axes, (name, drive) in zip(figure.subplots(rows, 3).flat, drives.items(), strict=False):
        draw_map(axes, grid, alpha=1)
        for plan in drive.plans:
            axes.plot(*plan[:, :2].T, color="tab:orange", linewidth=0.7)
        axes.plot(*drive.track[:, 1:3].T, color="tab:blue")
        axes.set_title(name)
    figure.savefig(file, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path, help="a map_server file")
    parser.add_argument("drives", type=Path, help="as those in benches/nav2")
    parser.add_argument("--differential", action="store_true", help="that robot, and not the car")
    parser.add_argument("--change", type=Path, help="values to replace, as benches/nav2/smac.yaml")
    parser.add_argument("--keep-controller", action="store_true", help="whatever --change says")
    parser.add_argument("--stock-trees", action="store_true", help="Nav2's own behaviour trees")
    parser.add_argument("--plan-once", action="store_true", help="no replanning on the way")
    parser.add_argument("--noise", type=float, default=0.0, help="of the pose, in metres")
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the drives' names")
    parser.add_argument("--plot", type=Path, help="a picture of all drives")
    parser.add_argument("--log", type=Path, help="where to keep the servers' logs")
    options = parser.parse_args()

    grid, configuration = load_map(options.map), Configuration()
    if options.differential:
        configuration.for_differential()
    configuration.change(LOCAL_WALLS)
    if options.change:
        changes = read_changes(options.change)
        if options.keep_controller:
            changes.get("controller_server", {}).pop("FollowPath", None)
        configuration.change(changes)
    if options.stock_trees:
        configuration.use_stock_trees()
    listed = yaml.safe_load(options.drives.read_text())
    routes = {
        name: [(x, y, math.radians(yaw)) for x, y, yaw in poses]
        for name, poses in listed.items()
        if any(part in name for part in options.only)
    }
    drives, obstacles = {}, Obstacles(grid)
    with private_ros(), Client() as client, tempfile.TemporaryDirectory() as folder:
        if options.plan_once:
            configuration.plan_once(Path(folder))
        mock = Differential if options.differential else Car
        car = mock(client, next(iter(routes.values()))[0], options.noise)
        with Stack(client, car, grid, configuration) as stack:
            if options.log:
                stack.callback(lambda: options.log.write_text(stack.log()))
            if not stack.manage():
                raise SystemExit(f"{stack.log()}\nNav2 did not come up")
            print(f"{'drive':26} arrived collided seconds gears planned    cm degrees on the spot")
            for name, (start, *poses) in routes.items():
                car.place(start)
                client.spin(1.5)
                drive = drives[name] = stack.drive(poses, patience=120)
                metres, degrees = drive.miss()
                has_collided = obstacles.are_hit(car.body, drive.track[:, 1:4])
                print(
                    f"{name:26} {drive.has_arrived!s:>7} {has_collided!s:>8} "
                    f"{drive.seconds:7.1f} {drive.gear_changes():5} "
                    f"{drive.planned_gear_changes():7} {100 * metres:5.1f} {degrees:7.2f} "
                    f"{drive.turn_on_the_spot():11.0f}",
                    flush=True,
                )
    if options.plot:
        draw(drives, grid, options.plot)


if __name__ == "__main__":
    main()
