#!/usr/bin/env python3
"""Drives the route of a CSV file with the columns x and y: drive_route.py FILE.csv [LAPS]."""

import csv
import sys

import rclpy
from cusp_planner.action import Drive
from geometry_msgs.msg import Point, Pose
from rclpy.action import ActionClient


def show(message: Drive.Impl.FeedbackMessage) -> None:
    now = message.feedback.progress
    print(f"{now.status}: lap {now.lap}, {now.route_distance:.1f} of {now.route_length:.1f} m")


goal = Drive.Goal()
goal.job.header.frame_id = "map"
with open(sys.argv[1], newline="") as file:
    points = [Point(x=float(row["x"]), y=float(row["y"])) for row in csv.DictReader(file)]
goal.job.route.poses = [Pose(position=point) for point in points]
goal.job.route.laps = int(sys.argv[2]) if len(sys.argv) > 2 else 1

rclpy.init()
node = rclpy.create_node("fleet")
client = ActionClient(node, Drive, "cusp_planner/drive")
client.wait_for_server()
rclpy.spin_until_future_complete(node, sent := client.send_goal_async(goal, show))
rclpy.spin_until_future_complete(node, ended := sent.result().get_result_async())
end = ended.result().result.progress
sys.exit(0 if end.status == "arrived" else f"{end.status}: {end.message}")
