"""The robots that Smac and Cusp are compared on, and random cases for them."""

import math
from dataclasses import asdict, dataclass, field
from random import Random
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid

from benchmark.drive_time import Limits
from harness import messages
from harness.body import Body
from harness.messages import Xyt

# What is free round the body at a start and a goal, as a share of its length. Smac needs some,
# since it rounds their headings and places.
ROOM = 0.15
MOST_DRAWS = 100_000


@dataclass(frozen=True)
class Robot:
    # The box round the body, in metres from the base frame.
    rear: float
    front: float
    half_width: float
    # Beyond the body's reach, as Smac's quick collision test needs.
    inflation_radius: float
    cost_scaling_factor: float
    # Smac's block. Cusp gets it too, with only its `plugin` line changed, unless it has its own.
    block: dict[str, Any] = field(default_factory=dict)
    own_block: dict[str, Any] | None = None
    is_round: bool = False
    # For Smac Lattice in place of Smac Hybrid: the folder of one of Nav2's control sets.
    control_set: str | None = None
    # With these, the paths are judged too.
    limits: Limits | None = None

    def box(self) -> Body:
        return Body(rear=self.rear, front=self.front, half_width=self.half_width)

    def body(self) -> dict[str, Any]:
        """As a costmap's parameters."""
        if self.is_round:
            return {"robot_radius": self.half_width}
        ends, side = (self.front, -self.rear), self.half_width
        corners = [[x, side] for x in ends] + [[x, -side] for x in reversed(ends)]
        return {"footprint": str(corners)}


def reversing(radius: float) -> dict[str, Any]:
    """With analytic expansions as long as Smac's guide advises."""
    return {
        "motion_model_for_search": "REEDS_SHEPP",
        "minimum_turning_radius": radius,
        "analytic_expansion_max_length": 5 * radius,
    }


def differential(may_reverse: bool) -> Robot:
    """That of config/vehicles/differential.yaml."""
    limits = Limits(
        forward_speed=1.2,
        reverse_speed=0.5,
        acceleration=0.6,
        braking=0.8,
        lateral_acceleration=0.8,
        yaw_rate=0.9,
        yaw_acceleration=1.2,
    )
    return Robot(
        rear=0.6,
        front=0.6,
        half_width=0.35,
        inflation_radius=1.2,
        cost_scaling_factor=3.0,
        block={"allow_reverse_expansion": may_reverse},
        own_block={
            "vehicle.steering": "differential",
            "allow_reverse": may_reverse,
            "limits": asdict(limits),
            # As Smac's defaults.
            "map.allow_unknown": True,
            "goal.fallback_tolerance": 0.25,
            "time_limit": 5.0,
        },
        control_set="5cm_resolution/0.5m_turning_radius/diff",
        limits=limits,
    )


ROBOTS = {
    # Nav2's stock robot and costmap, with Smac's defaults.
    "round": Robot(
        rear=0.22,
        front=0.22,
        half_width=0.22,
        inflation_radius=0.7,
        cost_scaling_factor=3.0,
        block={"motion_model_for_search": "DUBIN", "minimum_turning_radius": 0.4},
        is_round=True,
    ),
    "cart": Robot(
        rear=0.2,
        front=1.0,
        half_width=0.35,
        inflation_radius=1.2,
        cost_scaling_factor=3.0,
        block=reversing(1.0),
    ),
    "car": Robot(
        rear=1.0,
        front=3.6,
        half_width=0.9,
        inflation_radius=4.0,
        cost_scaling_factor=1.5,
        block=reversing(5.0) | {"downsample_costmap": True, "downsampling_factor": 2},
    ),
    "differential": differential(may_reverse=True),
    "differential_forward": differential(may_reverse=False),
}


@dataclass(frozen=True)
class Case:
    start: Xyt
    goal: Xyt


def draw_cases(robot: Robot, grid: OccupancyGrid, count: int, seed: int) -> list[Case]:
    """Pairs of poses on known, free ground. There need not be a path between them."""
    random, cells, resolution = Random(seed), messages.cells(grid), grid.info.resolution
    # A costmap ignores the yaw of a map's origin.
    origin = complex(*messages.xyt(grid.info.origin)[:2])
    room = max(ROOM * (robot.rear + robot.front), 2 * resolution)
    along = np.arange(-robot.rear - room, robot.front + room, resolution / 2)
    across = np.arange(-robot.half_width - room, robot.half_width + room, resolution / 2)
    body = (along[:, None] + 1j * across).ravel()
    height, width = cells.shape

    def free_pose() -> Xyt:
        for _ in range(MOST_DRAWS):
            at = complex(random.uniform(0, width), random.uniform(0, height))
            yaw = random.uniform(-math.pi, math.pi)
            points = at + body * np.exp(1j * yaw) / resolution
            x, y = np.floor(points.real).astype(int), np.floor(points.imag).astype(int)
            is_inside = min(x.min(), y.min()) >= 0 and x.max() < width and y.max() < height
            if is_inside and not cells[y, x].any():
                place = origin + at * resolution
                return round(place.real, 3), round(place.imag, 3), round(yaw, 3)
        raise SystemExit("the robot fits nowhere on the map")

    return [Case(start=free_pose(), goal=free_pose()) for _ in range(count)]
