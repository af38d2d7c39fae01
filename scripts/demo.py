"""Runs the planner, the controller and a simulated vehicle as ROS nodes, and draws the drive."""

import argparse
import os
import shutil
import subprocess
import sys
from contextlib import ExitStack, suppress
from pathlib import Path

from harness.client import Client
from harness.drive import Drive
from harness.picture import draw
from harness.process import ROOT, NodeProcess, private_ros


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default=ROOT / "config/scenarios/car_park.yaml")
    parser.add_argument("--picture", type=Path, default=ROOT / "target/demo.png")
    parser.add_argument("--no-rviz", action="store_true", help="do not open RViz")
    options = parser.parse_args()
    scenario = os.path.relpath(options.scenario)
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")

    with private_ros(), Client() as client, ExitStack() as stack:
        rviz = None
        if has_display and shutil.which("rviz2") and not options.no_rviz:
            rviz = subprocess.Popen(["rviz2", "-d", ROOT / "config/cusp.rviz"])
            stack.callback(rviz.terminate)
        print(f"Starting planner_node, controller_node and sim_node with {scenario}")
        drive = Drive(client)
        # The simulator gives both nodes its vehicle, and obeys nothing but cmd_vel.
        interface = {"controller.interface": "cmd_vel"}
        controller = stack.enter_context(NodeProcess("controller_node"))
        planner = stack.enter_context(NodeProcess("planner_node"))
        # Discovery can take seconds, and only the last status is latched.
        client.wait(lambda: drive.statuses or not planner.is_running, "the planner")
        simulator = stack.enter_context(NodeProcess("sim_node", interface, arguments=[scenario]))
        nodes = [controller, planner, simulator]
        arrived = drive.watch(nodes, print)
        if drive.maps and drive.odometry:
            draw(drive, options.picture)
            print(f"The drive is drawn in {os.path.relpath(options.picture)}")
        if not arrived:
            print("The vehicle has not arrived.", *(node.log for node in nodes), sep="\n")
        elif rviz:
            print("Give more goals with RViz's 2D Goal Pose. Close RViz to end.")
            rviz.wait()
        return 0 if arrived else 1


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        sys.exit(main())
    sys.exit(130)
