#!/usr/bin/env python3
"""Drives one job, prints its progress, and exits with 0 if the vehicle has arrived."""

import sys

import rclpy
from cusp_planner.action import Drive
from geometry_msgs.msg import Point, Pose
from rclpy.action import ActionClient


def show(message: Drive.Impl.FeedbackMessage) -> None:
    now = message.feedback.progress
    print(f"{now.status}: {now.distance_left:.1f} m and {now.time_left:.0f} s left")


goal = Drive.Goal()
goal.job.header.frame_id, goal.job.id = "map", "order 17"
goal.job.via = [Pose(position=Point(x=12.0, y=4.0))]
goal.job.goal.position = Point(x=24.0, y=6.0)
goal.job.approach_distance, goal.job.speed_limit = 2.0, 2.0

rclpy.init()
node = rclpy.create_node("fleet")
client = ActionClient(node, Drive, "cusp_planner/drive")
client.wait_for_server()
rclpy.spin_until_future_complete(node, sent := client.send_goal_async(goal, show))
rclpy.spin_until_future_complete(node, ended := sent.result().get_result_async())
end = ended.result().result.progress
sys.exit(0 if end.status == "arrived" else f"{end.status}: {end.message}")
