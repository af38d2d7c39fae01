"""The chain on Autoware's topics, with a clock that waits for each tick of the planner."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from autoware_internal_debug_msgs.msg import Float64Stamped
from autoware_internal_planning_msgs.msg import Scenario
from autoware_planning_msgs.msg import LaneletRoute
from autoware_planning_msgs.msg import Trajectory as TrajectoryMessage
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseArray
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from . import wire
from .chain import PERIOD, Chain
from .geometry import Pose, Trajectory
from .selector import PARKING

NAMESPACE = "/planning/scenario_planning/parking"
ROUTE = "/planning/mission_planning/route"
SCENARIO = "/planning/scenario_planning/scenario"
GRID = f"{NAMESPACE}/costmap_generator/occupancy_grid"
ODOMETRY = "/localization/kinematic_state"
TRAJECTORY = f"{NAMESPACE}/trajectory"
IS_COMPLETED = f"{NAMESPACE}/is_completed"
WHOLE_PATH = f"{NAMESPACE}/freespace_planner/debug/pose_array"
STROKE = f"{NAMESPACE}/freespace_planner/debug/partial_pose_array"
PROCESSING_TIME = f"{NAMESPACE}/freespace_planner/debug/processing_time_ms"
REMAPPINGS = {
    "__ns": NAMESPACE,
    "~/input/route": ROUTE,
    "~/input/scenario": SCENARIO,
    "~/input/occupancy_grid": GRID,
    "~/input/odometry": ODOMETRY,
    "~/output/trajectory": TRAJECTORY,
    "is_completed": IS_COMPLETED,
}
STATUS_NAME = "freespace_planner: planner"

VOLATILE = QoSProfile(depth=1)
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
QUEUED = QoSProfile(depth=100)

# These are seconds of wall time. Only a failure waits for the first.
PATIENCE = 30.0
# Topics do not keep each other's order, so a tick's trajectory may come after its time.
STRAGGLER_WAIT = 0.2
# The planner may tell of a search's end only at its next tick. So the clock is held briefly at
# first, and twice as long each time: a search takes few ticks, however busy the machine is.
FIRST_HOLD = 0.01
LONGEST_HOLD = 1.0


@dataclass(frozen=True)
class Tick:
    """What the vehicle did, and what the planner said, at one time."""

    time: float
    pose: Pose
    speed: float
    status: str
    is_completed: bool | None
    received: wire.Received | None


class Stack:
    def __init__(self, chain: Chain, is_planner_running: Callable[[], bool]) -> None:
        self.chain = chain
        self.ticks: list[Tick] = []
        self.status = self.reason = ""
        self.diagnostics = DiagnosticArray()
        self.is_completed: bool | None = None
        self.odometry_frame = wire.MAP
        self.is_odometry_silent = False
        self._is_planner_running = is_planner_running
        self._received: wire.Received | None = None
        self._answered_at = 0.0
        self._hold = FIRST_HOLD

        node = self.node = Node("autoware", enable_rosout=False, start_parameter_services=False)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(node)
        self.routes = node.create_publisher(LaneletRoute, ROUTE, LATCHED)
        self.scenarios = node.create_publisher(Scenario, SCENARIO, VOLATILE)
        self.grids = node.create_publisher(OccupancyGrid, GRID, VOLATILE)
        self.odometries = node.create_publisher(Odometry, ODOMETRY, VOLATILE)
        self.transforms = node.create_publisher(TFMessage, "/tf", QUEUED)
        self.static_transforms = node.create_publisher(TFMessage, "/tf_static", LATCHED)
        self._clock = node.create_publisher(Clock, "/clock", VOLATILE)
        listen = node.create_subscription
        self._subscriptions = [
            listen(TrajectoryMessage, TRAJECTORY, self._on_trajectory, VOLATILE, raw=True),
            listen(Bool, IS_COMPLETED, self._on_completed, VOLATILE),
            listen(DiagnosticArray, "/diagnostics", self._on_diagnostics, QUEUED),
            listen(Float64Stamped, PROCESSING_TIME, self._on_processing_time, VOLATILE),
        ]

    def close(self) -> None:
        self._executor.shutdown()
        self.node.destroy_node()

    @property
    def trajectory(self) -> Trajectory | None:
        """That of the last tick."""
        received = self.ticks[-1].received if self.ticks else None
        return received.trajectory if received else None

    def connect(self) -> None:
        """Runs the clock until the planner ticks with it."""
        inputs = (self.routes, self.scenarios, self.grids, self.odometries, self._clock)
        self._require(
            lambda: (
                all(it.get_subscription_count() for it in inputs)
                and all(it.get_publisher_count() for it in self._subscriptions)
            ),
            "the planner's topics",
        )
        # The planner finds this node a little later than this node finds it, and until then
        # volatile messages are lost.
        deadline = time.monotonic() + PATIENCE
        while not (self.status and self._has_answered()):
            assert time.monotonic() < deadline, "the planner does not tick with /clock"
            self.chain.advance()
            self._publish()
            self._wait(self._has_answered, 0.05)
        self._received = None

    def send_goal(self, goal: Pose, frame: wire.Frame = wire.MAP) -> None:
        self.chain.set_goal(goal)
        self.send(self.routes, wire.route(self.chain.vehicle.pose, goal, self.chain.now, frame))

    def send(self, publisher: Any, message: Any) -> None:
        """Gives a message that is sent only once a start on the clock."""
        publisher.publish(message)
        self._wait(lambda: False, FIRST_HOLD)

    def latched(self, topic: str) -> Trajectory:
        """What a viewer that joins now gets on one of the two topics of poses."""
        found: list[bytes] = []
        viewer = self.node.create_subscription(PoseArray, topic, found.append, LATCHED, raw=True)
        self._require(lambda: bool(found), topic)
        self.node.destroy_subscription(viewer)
        message = deserialize_message(found[-1], PoseArray)
        assert message.header.frame_id == wire.MAP.name
        return wire.poses(message)

    def step(self) -> None:
        chain = self.chain
        expects_trajectory = self.trajectory is not None and chain.selector.scenario == PARKING
        chain.advance()
        self._publish()
        self._require(self._has_answered, f"the planner's tick at {chain.now}")
        if expects_trajectory:
            self._wait(lambda: self._received is not None, STRAGGLER_WAIT)
        if self.status == "planning":
            self._wait(lambda: self.status != "planning", self._hold)
        self._hold = min(2 * self._hold, LONGEST_HOLD) if self.status == "planning" else FIRST_HOLD

        received, self._received = self._received, None
        if received:
            chain.receive(received.trajectory)
        pose, speed = chain.vehicle.pose, chain.vehicle.speed
        self.ticks.append(Tick(chain.now, pose, speed, self.status, self.is_completed, received))

    def run(self, seconds: float) -> list[Tick]:
        first = len(self.ticks)
        for _ in range(round(seconds / PERIOD)):
            self.step()
        return self.ticks[first:]

    def run_until(self, condition: Callable[[], object], seconds: float = 120.0) -> list[Tick]:
        first = len(self.ticks)
        for _ in range(round(seconds / PERIOD)):
            self.step()
            if condition():
                return self.ticks[first:]
        raise AssertionError(
            f"not within {seconds} s: the vehicle is at {self.chain.vehicle.pose}, the status is "
            f"{self.status} ({self.reason}), the breaches are {self.chain.breaches.first}"
        )

    def _publish(self) -> None:
        chain, now = self.chain, self.chain.now
        if self.odometry_frame != wire.MAP:
            self.transforms.publish(wire.transform(self.odometry_frame, now))
        if not chain.costmap.is_silent:
            self.grids.publish(wire.occupancy_grid(chain.costmap.grid(chain.vehicle.pose), now))
        if not self.is_odometry_silent:
            self.odometries.publish(wire.odometry(chain.vehicle, now, self.odometry_frame))
        self.scenarios.publish(wire.scenario(chain.selector.scenario))
        self._clock.publish(Clock(clock=wire.time(now)))

    def _has_answered(self) -> bool:
        return self._answered_at > self.chain.now - PERIOD / 2

    def _wait(self, condition: Callable[[], bool], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition():
            left = deadline - time.monotonic()
            if left <= 0:
                return False
            assert self._is_planner_running(), "the planner has ended"
            self._executor.spin_once(timeout_sec=min(left, 0.01))
        return True

    def _require(self, condition: Callable[[], bool], what: str) -> None:
        assert self._wait(condition, PATIENCE), f"waited {PATIENCE:.0f} s for {what}"

    def _on_trajectory(self, serialized: bytes) -> None:
        self._received = wire.trajectory(serialized)

    def _on_completed(self, message: Bool) -> None:
        self.is_completed = self.chain.selector.is_completed = message.data

    def _on_processing_time(self, message: Float64Stamped) -> None:
        self._answered_at = wire.seconds(message.stamp)

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name.endswith(STATUS_NAME):
                self.diagnostics, self.reason = message, status.message
                self.status = next(it.value for it in status.values if it.key == "status")
