"""Gazebo's car on ROS topics, with a clock that waits for the planner and the controller."""

import math
import time
from contextlib import suppress

from builtin_interfaces.msg import Time
from cusp_planner.msg import Job, JobCommand, PlannerStatus
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from harness import messages
from harness.client import PATIENCE, RELIABLE, Client
from harness.gazebo import PERIOD, DemoCar
from harness.messages import Xyt

# The planner's heartbeat keeps wall time. The clock gets no further ahead of the last one than
# these seconds, so that the planner keeps up and the controller does not take it for dead.
LEAD = 0.2
# The most seconds of wall time that a step waits: less than `replanning.clock_timeout`.
LONGEST_WAIT = 1.0


class Lockstep:
    def __init__(self, client: Client, car: DemoCar) -> None:
        self.client, self.car = client, car
        self.time, self.speed, self.yaw_rate = 100.0, 0.0, 0.0
        # The linear.x and angular.z that the car obeyed in the last step.
        self.command = (0.0, 0.0)
        # Whether the controller answered the last step. It falls silent at rest.
        self.is_commanded = False
        self._statuses = client.listen("cusp_planner/status", PlannerStatus, keep=1)
        self._commands = client.listen("cmd_vel", Twist, RELIABLE)
        self._clock = client.publisher("/clock", Clock)
        self._odometry = client.publisher("odom", Odometry)
        self._goal_stamp = Time()
        self._heartbeat = self.time
        client.node.create_subscription(Time, "cusp_planner/heartbeat", self._hear, RELIABLE)

    @property
    def status(self) -> str:
        """The planner's, or `unanswered` until it has spoken of the last goal."""
        answers = [it.status for it in self._statuses if it.goal_stamp == self._goal_stamp]
        return answers[-1] if answers else "unanswered"

    def connect(self) -> None:
        """Steps until both nodes listen, and the planner lacks only a goal."""
        publishers = (self._clock, self._odometry)
        self.client.wait(
            lambda: all(it.get_subscription_count() >= 2 for it in publishers), "both nodes"
        )
        deadline = time.monotonic() + PATIENCE
        while self.status != "waiting_for_goal":
            if time.monotonic() > deadline:
                raise TimeoutError(f"the planner's status is still {self.status}")
            self.step()

    def give_goal(self, goal: Xyt) -> None:
        message = messages.pose_stamped(goal, stamp=self.time)
        self._goal_stamp = message.header.stamp
        self.client.send("goal_pose", message)

    def give_job(self, job: Job) -> None:
        job.header = messages.header(stamp=self.time)
        self._goal_stamp = job.header.stamp
        self.client.send("job_command", JobCommand(command="drive", job=job))

    def step(self) -> None:
        for twist in self._commands[-1:]:
            self.command = (twist.linear.x, twist.angular.z)
        self._commands.clear()
        self._move()
        odometry = messages.odometry(self.car.pose, stamp=self.time, speed=self.speed)
        odometry.twist.twist.angular.z = self.yaw_rate
        # The reading goes first, since the controller acts on the clock.
        self._odometry.publish(odometry)
        self._clock.publish(Clock(clock=messages.time(self.time)))
        if not self.is_commanded:
            # Real time, since nothing tells whether a silent controller keeps up.
            self.client.spin(PERIOD)
        with suppress(TimeoutError):
            self.client.wait(self._have_kept_up, "the nodes", LONGEST_WAIT)
        self.is_commanded = bool(self._commands)

    def _move(self) -> None:
        x, y, yaw = self.car.pose
        self.car.step(*self.command)
        self.time += PERIOD
        turn = math.remainder(self.car.pose[2] - yaw, math.tau)
        dx, dy, heading = self.car.pose[0] - x, self.car.pose[1] - y, yaw + turn / 2
        self.speed = (dx * math.cos(heading) + dy * math.sin(heading)) / PERIOD
        self.yaw_rate = turn / PERIOD

    def _have_kept_up(self) -> bool:
        is_searching = self.status in ("unanswered", "planning", "blocked")
        owes_command = self.is_commanded and not self._commands
        return not (is_searching or owes_command) and self.time - self._heartbeat < LEAD

    def _hear(self, _: Time) -> None:
        self._heartbeat = self.time
