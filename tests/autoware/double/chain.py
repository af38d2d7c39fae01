"""Everything from the planner's trajectory to the vehicle's wheels, without ROS."""

from . import mission_planner
from .breaches import Breaches, Rule
from .costmap import Costmap
from .follower import Follower
from .geometry import Pose, Trajectory
from .selector import PARKING, Selector
from .smoother import Smoother
from .validator import Validator
from .vehicle import STEP, Vehicle, body

PERIOD = 0.1  # s
START_TIME = 1000.0  # s
REST_SPEED = 0.01  # m/s


class Chain:
    def __init__(self, start: Pose, costmap: Costmap) -> None:
        self.breaches = Breaches(START_TIME)
        self.costmap = costmap
        self.vehicle = Vehicle(start)
        self.selector = Selector(self.breaches)
        self.smoother = Smoother(self.breaches)
        self.validator = Validator(self.breaches)
        self.follower = Follower(self.breaches)
        self.time_at_rest = 0.0
        self.goal: Pose | None = None
        # Where the mission planner first took the goal for reached. An early one is no breach,
        # since some manoeuvres must stop that close.
        self.mission_ended_at: Pose | None = None

    @property
    def now(self) -> float:
        return self.breaches.now

    def set_goal(self, goal: Pose) -> None:
        self.goal, self.mission_ended_at = goal, None

    def receive(self, trajectory: Trajectory) -> None:
        if self.selector.forward(trajectory) is None:
            return
        self.validator.check_spacing(trajectory)
        if course := self.smoother.smooth(trajectory, self.vehicle):
            self.follower.accept(self.validator.validate(course, self.vehicle), self.vehicle)

    def advance(self) -> None:
        """Lets one period of the planner pass."""
        vehicle = self.vehicle
        self.selector.update(vehicle.pose, self.time_at_rest)
        if self.selector.scenario != PARKING:
            self.validator.forget()
            self.follower.release()
        for _ in range(round(PERIOD / STEP)):
            vehicle.step(self.follower.command(vehicle))
        self.breaches.now = round(self.now + PERIOD, 6)
        self.time_at_rest = self.time_at_rest + PERIOD if abs(vehicle.speed) < REST_SPEED else 0.0
        if self.costmap.touches(body(vehicle.pose)):
            self.breaches.record(Rule.CONTACT, str(vehicle.pose))
        if (
            self.goal
            and self.mission_ended_at is None
            and mission_planner.has_arrived(vehicle.pose, self.goal, self.time_at_rest)
        ):
            self.mission_ended_at = vehicle.pose
