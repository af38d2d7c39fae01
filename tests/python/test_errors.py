"""Bad input raises an exception that names the cause."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest
from pycusp import (
    Controller,
    Grid,
    MapError,
    ParameterError,
    Planner,
    PlannerError,
    dubins,
    reeds_shepp,
)

from scenes import CAR_PARK, GOAL, START, box, open_planner

# Untyped, since many of these calls are wrong by their types too.
planner: Any = open_planner()
AREA = (0, 0, 9, 9)
ENDLESS_LIST: list[object] = []
ENDLESS_LIST.append(ENDLESS_LIST)
ENDLESS_DICT: dict[str, object] = {}
ENDLESS_DICT["vehicle"] = ENDLESS_DICT

CASES: list[tuple[Callable[[], object], type[Exception], str]] = [
    (lambda: Planner({"vehicle.widht": 2}), ParameterError, "the nearest is `vehicle.width`"),
    (lambda: Planner({"vehicle.width": -2}), ParameterError, "it must be from 0.02"),
    (lambda: Planner({"vehicle.width": None}), ParameterError, "cannot be None"),
    (lambda: Planner({"vehicle.min_turning_radius": 0}), ParameterError, "steering is `front`"),
    (lambda: Planner({"vehicle.footprint": ENDLESS_LIST}), ParameterError, "list corners"),
    (lambda: Planner(ENDLESS_DICT), ParameterError, "there is no parameter"),
    (lambda: Planner(file="missing.yaml"), ParameterError, "missing.yaml"),
    (lambda: Planner({"planner": "lattice", "lattice.file": "no.json"}), ParameterError, "no.json"),
    (lambda: planner.set_parameters("car.yaml"), TypeError, "parameters must be a dict"),
    (lambda: Planner().plan(START, GOAL), PlannerError, "call set_map"),
    (lambda: planner.set_map("missing.yaml"), MapError, "missing.yaml"),
    (lambda: planner.set_map(CAR_PARK, 0.1), TypeError, "its own resolution"),
    (lambda: planner.set_map([[0]]), TypeError, "needs its `resolution`"),
    (lambda: planner.set_map([[0]], math.nan), MapError, "resolution is NaN"),
    (lambda: planner.set_map([[0]], 1, (0,)), ValueError, "origin must be (x, y) or"),
    (lambda: Grid(np.zeros((4, 4, 3)), 1), MapError, "not shape (4, 4, 3)"),
    (lambda: Grid(np.zeros((0, 4)), 1), MapError, "no cells"),
    (lambda: Grid(np.broadcast_to(0, (10**5, 10**5)), 1), MapError, "the limit is"),
    (lambda: Grid(np.array([[0, 255]], np.uint8), 1), MapError, "cells[0, 1] is 255"),
    (lambda: Grid([[0.0], [0.5]], 1), MapError, "cells[1, 0] is 0.5"),
    (lambda: Grid([[math.nan]], 1), MapError, "cells[0, 0] is NaN"),
    (lambda: Grid([["x"]], 1), MapError, "numbers or booleans"),
    (lambda: Grid.from_polygons([], (0, 0, -1, 9), 1), MapError, "maximum above its minimum"),
    (lambda: Grid.from_polygons([], (0, 0, 1e10, 1e10), 0.001), MapError, "the limit is"),
    (lambda: Grid.from_polygons([], AREA, 0), MapError, "resolution is 0"),
    (lambda: Grid.from_polygons([[]], AREA, 1), MapError, "obstacles[0] encloses no area"),
    (lambda: Grid.from_polygons([box(1, 1, 1, 5)], AREA, 1), MapError, "encloses no area"),
    (lambda: Grid.from_polygons([[(1, 2, 3)]], AREA, 1), ValueError, "obstacles[0][0] must be"),
    (lambda: planner.plan((5, 5), GOAL), ValueError, "start must be (x, y, yaw), not (5, 5)"),
    (lambda: planner.plan(START, "far"), TypeError, "goal must be (x, y, yaw), not 'far'"),
    (lambda: planner.plan(START, (5, math.inf, 0)), ValueError, "all finite"),
    (lambda: planner.plan(START), TypeError, "either a goal or slots"),
    (lambda: planner.plan(START, slots=[]), ValueError, "slots is empty"),
    (lambda: planner.plan(START, slots=[[(0, 0)]]), ValueError, "slots[0] is no polygon"),
    (lambda: planner.plan(START, GOAL, via=(9, 9, 0)), TypeError, "via[0] must be"),
    (lambda: planner.plan(START, GOAL, via=[START] * 1001), ValueError, "the limit is 1000"),
    (lambda: planner.plan(START, GOAL, tolerance=1), TypeError, "no option `tolerance`"),
    (lambda: planner.plan(START, GOAL, position_tolerance=-1), ValueError, "from 0 to 100"),
    (lambda: planner.plan(START, GOAL, final_gear="back"), ValueError, "'forward', 'reverse'"),
    (lambda: planner.plan(START, GOAL, steering_angle=math.nan), ValueError, "must be finite"),
    (lambda: planner.plan(START, GOAL, reserve="no"), TypeError, "True or False"),
    (lambda: planner.plan_batch([START], [GOAL] * 2), ValueError, "1 starts but 2 goals"),
    (lambda: planner.plan_batch([START, (1,)], [GOAL] * 2), ValueError, "starts[1] must be"),
    (lambda: planner.plan_batch([], [], threads=0), ValueError, "threads must be from 1"),
    (lambda: Controller().step(math.nan), ValueError, "time must be finite"),
    (lambda: Controller().set_odometry(0, START, math.inf), ValueError, "speed must be finite"),
    (lambda: Controller().set_path(0, [START, (1, 2)]), ValueError, "poses[1] must be"),
    (lambda: reeds_shepp(START, GOAL, 0), ValueError, "turning_radius must be from"),
    (lambda: dubins(START, GOAL, 5).sample(1e-12), ValueError, "spacing must be above"),
]


@pytest.mark.parametrize(("call", "kind", "cause"), CASES, ids=[case[2] for case in CASES])
def test_the_cause_is_named(call: Callable[[], object], kind: type[Exception], cause: str) -> None:
    with pytest.raises(kind) as raised:
        call()
    assert cause in str(raised.value)
    assert planner.plan(START, GOAL).status == "ok"


def test_a_refused_change_changes_nothing() -> None:
    before = planner.parameters
    for wrong in ({"vehicle.width": -1}, {"planner": "lattice", "lattice.file": "no.json"}):
        with pytest.raises(ParameterError):
            planner.set_parameters({"vehicle.margin": 9, **wrong})
        assert planner.parameters == before and planner.plan(START, GOAL)


def test_a_planner_that_cannot_obey_a_rule_says_so() -> None:
    rrt = open_planner({"planner": "rrt"})
    with pytest.raises(PlannerError, match="RRT does not obey"):
        rrt.plan(START, GOAL, approach_distance=3)
    with pytest.raises(PlannerError, match=r"plan 0 of the batch.*RRT"):
        rrt.plan_batch([START], [GOAL], approach_distance=3)
