"""A mock differential robot of 1.2 x 0.7 m, with its axle in the middle."""

from dataclasses import dataclass

from harness.body import Body
from harness.mock import Mock, clamp

# In metres or radians a second: what is left of a lagging motion when friction ends it.
STANDSTILL = 1e-4


@dataclass(frozen=True)
class Axis:
    """A velocity that follows its command with a lag of `lag` seconds, within limits."""

    least: float
    most: float
    acceleration: float
    braking: float
    lag: float

    def respond(self, value: float, command: float, dt: float) -> float:
        if command == 0 and abs(value) < STANDSTILL:
            return 0.0
        rate = (clamp(command, self.least, self.most) - value) / self.lag
        limit = self.braking if rate * value < 0 else self.acceleration
        return value + dt * clamp(rate, -limit, limit)


# Its motors can do a little more than config/vehicles/differential.yaml asks of them.
SPEED = Axis(least=-0.5, most=1.2, acceleration=0.8, braking=2.0, lag=0.06)
YAW_RATE = Axis(least=-1.0, most=1.0, acceleration=1.5, braking=3.0, lag=0.08)


class Differential(Mock):
    """Its speed and yaw rate lag and saturate each by itself, so it keeps no curvature."""

    body = Body(rear=0.6, front=0.6, half_width=0.35)

    def _respond(self, speed: float, yaw_rate: float, dt: float) -> None:
        self.speed = SPEED.respond(self.speed, speed, dt)
        self.yaw_rate = YAW_RATE.respond(self.yaw_rate, yaw_rate, dt)
