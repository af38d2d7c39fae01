"""Plans, their arrays, and the options of a request."""

import math
import re
import struct
from typing import Any

import numpy as np
import pycusp
import pytest

from scenes import CAR_PARK, GOAL, ROOT, START, box, free_cells, open_planner


def test_the_arrays_of_a_plan_with_a_cusp_agree_with_each_other() -> None:
    planner = pycusp.Planner({"vehicle.margin": 0.1})
    planner.set_map(CAR_PARK)
    goal = (16.6, 34.2, -math.pi / 2)
    plan = planner.plan((6, 6.5, 0), goal)
    assert plan and plan.status == "ok" and plan.cusps
    poses, gears, speeds = plan.poses, plan.gears, plan.speeds
    assert poses[[0, -1]] == pytest.approx(np.array([(6, 6.5, 0), goal]))
    for column in (gears, speeds, plan.curvatures, plan.distances, plan.yaw_rates, plan.times):
        assert column.shape == (len(poses),)

    steps = np.diff(poses[:, :2], axis=0)
    ahead = steps[:, 0] * np.cos(poses[:-1, 2]) + steps[:, 1] * np.sin(poses[:-1, 2])
    assert np.array_equal(np.sign(ahead), gears[:-1])
    assert list(np.flatnonzero(np.diff(gears)) + 1) == plan.cusps
    assert np.diff(plan.distances) == pytest.approx(abs(ahead), abs=1e-3)
    assert plan.distances[-1] == pytest.approx(plan.length)
    turns = np.diff(np.unwrap(poses[:, 2]))
    assert np.median(abs(turns / ahead - plan.curvatures[:-1])) < 0.002
    assert abs(plan.curvatures).max() <= 0.2001

    assert list(np.flatnonzero(speeds == 0)) == [0, *plan.cusps, len(poses) - 1]
    assert (speeds * gears >= 0).all() and speeds.min() >= -1.5 and speeds.max() == 3
    assert plan.yaw_rates == pytest.approx(speeds * plan.curvatures, abs=1e-6)
    assert plan.times[0] == 0 and (np.diff(plan.times) > 0).all()
    rolling = (speeds[:-1] != 0) & (speeds[1:] != 0)
    driven = np.diff(plan.times) * (speeds[:-1] + speeds[1:]) / 2
    assert driven[rolling] == pytest.approx(ahead[rolling], abs=1e-3)


def test_a_vehicle_on_its_goal_stands_still() -> None:
    plan = open_planner().plan(START, START)
    assert plan.status == "ok" and plan.length == 0
    assert plan.speeds.tolist() == plan.times.tolist() == [0] * len(plan.poses)


def test_a_turn_on_the_spot_has_a_yaw_rate_and_no_speed() -> None:
    planner = pycusp.Planner(file=ROOT / "config/vehicles/differential.yaml")
    planner.set_map(free_cells(), 0.1)
    plan = planner.plan(START, (5, 5, 2))
    assert plan.length < 1e-6 and not plan.speeds.any()
    assert plan.yaw_rates.max() == pytest.approx(0.9)
    assert (np.diff(plan.times) > 0).all()


@pytest.mark.parametrize(
    ("start", "goal", "status"),
    [
        (START, GOAL, "no_path"),
        ((19, 5, 0), GOAL, "start_blocked"),
        (START, (19, 5, 0), "goal_blocked"),
        ((-9, 5, 0), GOAL, "start_outside_map"),
        (START, (5, 1e9, 0), "goal_outside_map"),
    ],
)
def test_no_path_is_a_status_with_empty_arrays_and_a_picture(
    start: tuple[float, ...], goal: tuple[float, ...], status: str
) -> None:
    planner = pycusp.Planner()
    planner.set_map(pycusp.Grid.from_polygons([box(20, 0, 20.2, 20)], (0, 0, 40, 20), 0.1))
    plan = planner.plan(start, goal, explain=True)
    assert not plan and plan.status == status and plan.message in repr(plan)
    assert plan.poses.shape == (0, 3)
    assert plan.gears.shape == plan.times.shape == (0,)
    if "outside" not in status:
        assert plan.obstruction and plan.obstruction[0] == pytest.approx(20.1, abs=0.2)
    assert plan.to_png().startswith(b"\x89PNG")


def test_a_plan_keeps_its_own_map_and_parameters() -> None:
    planner = open_planner()
    first, second = planner.plan(START, GOAL), planner.plan(START, GOAL)
    times, picture = first.times, first.to_png()
    assert struct.unpack(">I", picture[16:20])[0] >= 1200
    planner.set_parameters({"limits.forward_speed": 1})
    assert planner.plan(START, GOAL).speeds.max() == 1
    planner.set_map(~free_cells().astype(bool), 0.1)
    assert not planner.plan(START, GOAL)
    first.poses[:] = 0
    assert np.array_equal(second.times, times)
    assert first._repr_png_() == picture and first.poses.any()


def test_poses_are_those_of_the_base_frame() -> None:
    of_axle = open_planner().plan(START, GOAL, via=[(17, 12, 0)]).poses
    planner = open_planner({"vehicle.base_offset": 2})
    of_base = planner.plan((7, 5, 0), (32, 12, 0), via=[(19, 12, 0)]).poses
    yaws = of_axle[:, 2]
    ahead = np.column_stack([np.cos(yaws), np.sin(yaws), 0 * yaws])
    assert of_base == pytest.approx(of_axle + 2 * ahead, abs=1e-6)


def test_via_poses_and_positions_are_passed_in_order() -> None:
    poses = open_planner().plan(START, (33, 5, 0), via=[(14, 9, 0.3), (22, 10)]).poses
    first = np.hypot(*(poses[:, :2] - (14, 9)).T)
    second = np.hypot(*(poses[:, :2] - (22, 10)).T)
    assert max(first.min(), second.min()) < 0.1 and first.argmin() < second.argmin()
    assert poses[first.argmin(), 2] == pytest.approx(0.3, abs=0.02)


def test_each_tolerance_frees_a_goal_for_one_plan() -> None:
    planner = open_planner()
    cases: list[tuple[tuple[float, ...], dict[str, Any]]] = [
        ((36.6, 5, 0), {"position_tolerance": 0.5}),
        ((36.6, 5, 0), {"along_tolerance": 0.5}),
        ((30, 0.7, 0), {"across_tolerance": 0.5}),
        ((30, 1.5, -0.2), {"heading_tolerance": 0.2}),
    ]
    for goal, rule in cases:
        assert planner.plan(START, goal, **rule).status == "ok"
        assert planner.plan(START, goal).status == "goal_blocked"
    assert not planner.plan(START, (36.6, 5, 0), across_tolerance=0.5)
    assert not planner.plan(START, (30, 0.7, 0), along_tolerance=0.5)


def test_the_other_options_shape_the_path() -> None:
    planner = open_planner()
    turned = planner.plan(START, (30, 5, math.pi), heading_mode="either_direction")
    assert turned.poses[-1, 2] == pytest.approx(0)
    assert planner.plan(START, (20, 12, 0), final_gear="reverse").gears[-1] == -1
    assert planner.plan(START, (20, 12, 0), final_gear=None).gears[-1] == 1
    poses = planner.plan(START, GOAL, approach_distance=6).poses
    assert poses[poses[:, 0] > 24, 1] == pytest.approx(12, abs=1e-3)
    steered = planner.plan((5, 10, 0), (30, 10, 0), gear="forward", steering_angle=0.3)
    assert steered.curvatures[0] > 0.1
    u_turn = ((15, 3, 0), (15, 16, 3.1))
    assert abs(planner.plan(*u_turn, reserve=True).curvatures).max() < 0.19

    planner.set_parameters({"vehicle.margin": 0.2})
    assert planner.plan((5, 1, 0), GOAL, way_out=False).status == "start_blocked"
    assert planner.plan((5, 1, 0), GOAL, way_out=True).status == "ok"


def test_the_nearer_slot_is_taken() -> None:
    plan = open_planner().plan(START, slots=[box(30, 12, 33, 18), box(15, 12, 18, 18)])
    assert plan.slot == 1 and 15 < plan.poses[-1, 0] < 18


@pytest.mark.parametrize("name", ["lattice", "rrt"])
def test_the_other_planners_plan(name: str) -> None:
    planner = pycusp.Planner({"planner": name, "time_limit": 60})
    planner.set_map(pycusp.Grid.from_polygons([box(18, 0, 20, 11)], (0, 0, 40, 20), 0.1))
    plan = planner.plan(START, GOAL)
    assert plan.status == "ok" and plan.expansions > 0 and plan.planning_time > 0
    assert len(plan.times) == len(plan.poses)


def test_parameters_come_from_a_file_and_a_dict_and_go_back() -> None:
    footprint = np.array(box(-1, -0.5, 2, 0.5))
    given = {
        "vehicle": {"footprint": footprint, "margin": np.float32(0.25)},
        "allow_reverse": False,
    }
    planner = pycusp.Planner(given, file=ROOT / "config/vehicles/differential.yaml")
    planner.set_parameters({"goal.heading_tolerance": "90deg"})
    values = planner.parameters
    assert values["vehicle.steering"] == "differential" and values["vehicle.margin"] == 0.25
    assert values["allow_reverse"] is False and "[2.0, 0.5]" in values["vehicle.footprint"]
    assert values["goal.heading_tolerance"] == math.pi / 2
    assert pycusp.Planner(values).parameters == values


def test_the_manual_s_code_runs(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(ROOT)
    blocks = re.findall(r"(?s)```python\n(.*?)```", (ROOT / "docs/python.md").read_text())
    names: dict[str, Any] = {}
    for block in blocks:
        exec(block, names)
        assert names["plan"].status == "ok", block
    assert names["controller"].status == "finished"
