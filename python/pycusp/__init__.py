"""Cusp plans paths that a car-like vehicle can really drive.

    planner = pycusp.Planner({"vehicle.margin": 0.1})
    planner.set_map(cells, resolution=0.1)
    plan = planner.plan((5, 5, 0), (30, 12, 0))
    print(plan.status, plan.poses)

A pose is (x, y, yaw) in metres and radians. It is that of the rear axle's centre, unless the
parameter `vehicle.base_offset` moves it forward.
"""

from pycusp._native import (
    Controller,
    Curve,
    DriveCommand,
    Grid,
    MapError,
    ParameterError,
    Plan,
    Planner,
    PlannerError,
    __version__,
    dubins,
    reeds_shepp,
)

__all__ = [
    "Controller",
    "Curve",
    "DriveCommand",
    "Grid",
    "MapError",
    "ParameterError",
    "Plan",
    "Planner",
    "PlannerError",
    "__version__",
    "dubins",
    "reeds_shepp",
]
