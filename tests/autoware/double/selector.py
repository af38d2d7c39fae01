"""The scenario selector, and the monitor of the trajectory's rate."""

from .breaches import Breaches, Rule
from .geometry import Pose, Trajectory

PARKING = "Parking"
LANE_DRIVING = "LaneDriving"

MAX_AGE = 1.0  # s
# The monitor warns below 5 Hz. The extra allows for rounding.
MAX_SILENCE = 0.2 + 1e-6  # s
NO_PATH_TIME = 3.0  # s
STOPPED_TIME = 1.0  # s
END_DISTANCE = 1.0  # m


class Selector:
    def __init__(self, breaches: Breaches) -> None:
        self._breaches = breaches
        self.scenario = PARKING
        # Stands for the lanelet map: Parking is left only where there is a lane to go on with.
        self.is_in_lane = False
        self.is_completed = False
        self._newest: Trajectory | None = None
        self._heard_at: float | None = None
        self._no_path_since: float | None = None

    def forward(self, trajectory: Trajectory) -> Trajectory | None:
        self._newest = trajectory
        if self.scenario != PARKING:
            return None
        now = self._heard_at = self._breaches.now
        is_old = self._breaches.limit(Rule.STAMP_AGE, now - trajectory.stamp, MAX_AGE)
        return None if is_old else trajectory

    def update(self, pose: Pose, time_at_rest: float) -> None:
        if self.scenario != PARKING:
            self._heard_at = self._no_path_since = None
            return
        if self._heard_at is not None:
            self._breaches.limit(Rule.RATE, self._breaches.now - self._heard_at, MAX_SILENCE)
        if self._has_long_had_no_path() or self._has_finished(pose, time_at_rest):
            self.scenario = LANE_DRIVING

    def _has_long_had_no_path(self) -> bool:
        if self._newest is None or len(self._newest) > 1 or not self.is_in_lane:
            self._no_path_since = None
            return False
        if self._no_path_since is None:
            self._no_path_since = self._breaches.now
        return self._breaches.now - self._no_path_since > NO_PATH_TIME

    def _has_finished(self, pose: Pose, time_at_rest: float) -> bool:
        if not (self._newest and self.is_completed and self.is_in_lane):
            return False
        is_at_end = pose.distance_to(self._newest.pose(-1)) < END_DISTANCE
        return is_at_end and time_at_rest >= STOPPED_TIME
