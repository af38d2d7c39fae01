"""What a call from Python costs on top of the plan. Run it after `pip install .`.

Each call is timed from Python, until its plan has been freed. The planner's own time for that same
plan is subtracted. It fails if a call to `plan` costs 50 microseconds or more.
"""

import math
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pycusp

CAR_PARK = Path(__file__).resolve().parents[1] / "config/maps/car_park.yaml"
START = (6, 6.5, 0)
NEAR = (30, 8, 0)
BAY = (16.6, 34.2, -math.pi / 2)
CALLS = 1000
LIMIT = 50


def measure(name: str, call: Callable[[], pycusp.Plan], reads: tuple[str, ...] = ()) -> float:
    """Prints a row, and gives the median microseconds on top of the plan."""
    plans, extras = [], []
    for _ in range(CALLS):
        began = time.perf_counter()
        plan = call()
        for array in reads:
            getattr(plan, array)
        planning_time = plan.planning_time
        del plan
        extras.append(1e6 * (time.perf_counter() - began - planning_time))
        plans.append(1e6 * planning_time)
    plan = call()
    assert plan, plan
    extra = statistics.median(extras)
    print(
        f"| {name} | {len(plan.poses)} | {statistics.median(plans):.0f} | {extra:.1f} "
        f"| {statistics.quantiles(extras, n=10)[-1]:.1f} |"
    )
    return extra


def main() -> int:
    planner = pycusp.Planner({"vehicle.margin": 0.1})
    planner.set_map(CAR_PARK)
    start, near = np.array(START), np.array(NEAR)

    def with_options() -> pycusp.Plan:
        return planner.plan(
            START, NEAR, via=[(18, 7)], position_tolerance=0.1, final_gear="forward"
        )

    print("| call | poses | plan, µs | on top, median µs | on top, 90th percentile |")
    print("|---|---|---|---|---|")
    extras = [
        measure("along the aisle", lambda: planner.plan(START, NEAR)),
        measure("the same, from NumPy arrays", lambda: planner.plan(start, near)),
        measure("the same, with three options", with_options),
        measure("into a bay", lambda: planner.plan(START, BAY)),
        measure("the same, and `poses`", lambda: planner.plan(START, BAY), ("poses",)),
    ]
    # This is mostly the speed profile, which is no part of a plan in Rust either.
    arrays = ("poses", "gears", "curvatures", "speeds", "times")
    measure("the same, and all five arrays", lambda: planner.plan(START, BAY), arrays)
    return int(max(extras) >= LIMIT)


if __name__ == "__main__":
    sys.exit(main())
